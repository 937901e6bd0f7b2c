"""Finds the constants of contact, friction, soil and drives that set a figure. As a program, it prints them as JSON.

The modules are rewritten as they are imported, so that each constant is read from memory. They are then compiled once
for all values. A constant is a number that a module names, or a float in a function other than 0, 0.5, 1 and 2. Whole
numbers up to 10 count things, and are left alone. So is a number on a line with the comment `# exact`, or whose
comment calls it "the default of `KEY`".

The arguments name the machines to try, by default all. `--also=NAME` varies a constant that is marked as exact.
"""

import ast
import ctypes
import json
import mmap
import sys
import zlib
from importlib import import_module
from importlib.machinery import PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from random import Random
from typing import ClassVar

PACKAGES = tuple(f"walkwheel.sim.{name}." for name in ("contact", "joints", "drivetrain", "vehicle"))
# These two are largely the shapes of gears and the reading of keys. Their friction and impacts are in compiled code,
# so only its modules count, and of their unnamed numbers only its own.
_IF_COMPILED = PACKAGES[2:]
_COMPILERS = {"stage", "inlined", "internal", "entry"}
ALLOWED = 0.03
_SLOTS = 1 << 16
_CONSTANTS = {}  # by name: its address and its usual value


def _memory():
    """At the same address in every process, so that the compiled code can be kept."""
    place = ctypes.CDLL(None).mmap
    place.restype, place.argtypes = (
        ctypes.c_void_p,
        [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long],
    )
    return place(1 << 44, 8 * _SLOTS, mmap.PROT_READ | mmap.PROT_WRITE, mmap.MAP_PRIVATE | mmap.MAP_ANON, -1, 0)


def constant_at(address):
    return ctypes.c_double.from_address(address).value


def _reading(name, value):
    """The expression that stands for a constant."""
    if name not in _CONSTANTS:
        taken, slot = {address for address, _ in _CONSTANTS.values()}, zlib.crc32(name.encode())
        while (address := _START + 8 * (slot % _SLOTS)) in taken:
            slot += 1
        _CONSTANTS[name] = address, value
        ctypes.c_double.from_address(address).value = value
    read = f"constant_at({_CONSTANTS[name][0]})"
    return ast.parse(read if isinstance(value, float) else f"int({read})", mode="eval").body


def _is_compiled(node):
    return isinstance(node, ast.FunctionDef) and bool(_COMPILERS & set(map(ast.unparse, node.decorator_list)))


class _Rewriter(ast.NodeTransformer):
    named: ClassVar = {}  # by module and name, the expression for each constant and for what follows from one

    def __init__(self, module, text):
        self.module, self.lines, self.function = module, text.splitlines(), ""
        self.has_constants = True
        self.own, self.label = self.named.setdefault(module, {}), module.removeprefix("walkwheel.sim.")

    def is_exact(self, node):
        line = self.lines[node.lineno - 1]
        return ("# exact" in line or "the default of `" in line) and f"--also={line.split()[0]}" not in sys.argv

    def visit_ImportFrom(self, node):
        source = ".".join([*self.module.split(".")[: -node.level], node.module or ""]) if node.level else ""
        if f"{source}.".replace("..", ".").startswith(PACKAGES) and not self.function:
            package = import_module(source := source.rstrip("."))
            for each in node.names:
                if found := self.named.get(source, {}).get(each.name):
                    self.own[each.name] = found
                elif hasattr(package, "__path__") and find_spec(inner := f"{source}.{each.name}"):
                    import_module(inner)
                    self.own |= {f"{each.name}.{name}": read for name, read in self.named.get(inner, {}).items()}
        return node

    def visit_Assign(self, node):
        if self.function:
            return self.generic_visit(node)
        names, values = (getattr(each, "elts", [each]) for each in (node.targets[0], node.value))
        for name, value in zip(names, values, strict=False) if len(names) == len(values) else ():
            if not (isinstance(name, ast.Name) and name.id.isupper()) or self.is_exact(node):
                continue
            number = value.value if isinstance(value, ast.Constant) else None
            if (isinstance(number, float) and number) or (type(number) is int and number > 10):
                self.own[name.id] = ast.unparse(_reading(f"{self.label}.{name.id}", number))
            elif any(isinstance(each, ast.Name) and each.id in self.own for each in ast.walk(value)):
                self.function = name.id
                self.own[name.id] = ast.unparse(self.visit(ast.parse(ast.unparse(value), mode="eval").body))
                self.function = ""
        return node

    def visit_FunctionDef(self, node):
        outer, self.function = self.function, node.name
        self.has_constants = not self.module.startswith(_IF_COMPILED) or _is_compiled(node)
        node.body = [self.visit(each) for each in node.body]
        self.function = outer
        return node

    def visit_Name(self, node):
        return ast.parse(self.own[node.id], mode="eval").body if self.function and node.id in self.own else node

    def visit_Attribute(self, node):
        read = self.function and self.own.get(ast.unparse(node))
        return ast.parse(read, mode="eval").body if read else self.generic_visit(node)

    def visit_Constant(self, node):
        if self.function and isinstance(node.value, float) and node.value not in (0, 0.5, 1, 2):  # noqa: SIM102
            if self.has_constants and not self.is_exact(node):
                return _reading(f"{self.label}.{self.function}: {node.value}", node.value)
        return node


class _Loader(SourceFileLoader):
    def get_code(self, fullname):
        text = Path(self.path).read_text(encoding="utf-8")
        tree = ast.parse(text)
        if not fullname.startswith(_IF_COMPILED) or any(map(_is_compiled, tree.body)):
            text = ast.unparse(_Rewriter(fullname, text).visit(tree))
        return compile(text, self.path, "exec")

    def exec_module(self, module):
        module.constant_at = constant_at
        super().exec_module(module)


class _Finder(PathFinder):
    @classmethod
    def find_spec(cls, fullname, path=None, target=None):
        if fullname.startswith(PACKAGES) and (spec := super().find_spec(fullname, path, target)):
            spec.loader = _Loader(fullname, spec.origin)
            return spec


def varied(value, factor):
    """A share that is near 1 has its distance from 1 varied."""
    return 1 + (value - 1) * factor if 0.75 < value < 1.25 and value != 1 else value * factor


def culprits(document, factors, usual):
    """All the constants are varied at once, and a group that moves a figure is split until one constant is left."""
    from seeded_machines import Outcome, beyond

    from walkwheel.sim.recent import forget

    for name, (address, value) in _CONSTANTS.items():
        ctypes.c_double.from_address(address).value = varied(value, factors.get(name, 1))
    forget()
    if usual is None:
        return Outcome(document)
    if not (moved := beyond(ALLOWED, usual.differences(Outcome(document)))):
        return {}
    if len(pairs := list(factors.items())) == 1:
        return {pairs[0][0]: {"factor": pairs[0][1], "moves": dict(list(moved.items())[:4])}}
    first, second = (culprits(document, dict(half), usual) for half in (pairs[::2], pairs[1::2]))
    return first | second


def main(names):
    sys.meta_path.insert(0, _Finder)
    from seeded_machines import MACHINES

    from walkwheel.sim.jit import numba_backend as backend

    @backend.primitive(constant_at, backend.types.float64, backend.types.int64)
    def _(context, builder, kinds, address):
        return builder.load(builder.inttoptr(address, backend.DOUBLE.as_pointer()))

    found = {}
    for machine in names or MACHINES:
        usual, random = culprits(MACHINES[machine], {}, None), Random(machine)
        factors = {name: random.choice([0.5, 2]) for name in sorted(_CONSTANTS)}
        for power in (1, -1):
            left = {name: factor**power for name, factor in factors.items() if name not in found}
            for name, fault in culprits(MACHINES[machine], left, usual).items():
                found[name] = fault | {"in": machine}
    print(json.dumps({"constants": list(_CONSTANTS), "culprits": found}))


if __name__ == "__main__":
    _START = _memory()
    main([each for each in sys.argv[1:] if not each.startswith("--")])
