"""All that touches numba: structs, calls between stages, lanes, the checked mode, and compiling itself.

Much of this is numba's private API, so pyproject.toml admits only the versions that it was tested with. Whatever is
registered here applies to our own types and functions alone, and a caller's numba code compiles as it would without us.
A process that finds all its machine code in the cache never imports this file.
"""

import ctypes
import operator
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from typing import Any, NamedTuple, get_args, get_origin

from ..arrays import FloatArray, IntArray
from . import primitives
from .structs import CHECKED, LANES, Struct, Table, Vector, fields_of, is_struct, is_tuple, whole_lanes, words_in

# numba's extension modules have no type annotations to check against.
ir: Any = import_module("llvmlite.ir")
numba: Any = import_module("numba")
cgutils, compiler, compiler_lock, compiler_machinery, extending, imputils, lowering, models = (
    import_module(f"numba.core.{name}")
    for name in (
        "cgutils", "compiler", "compiler_lock", "compiler_machinery", "extending", "imputils", "lowering",
        "datamodel.models",
    )
)  # fmt: skip
codegen, registry, templates, typed_passes, types = (
    import_module(f"numba.core.{name}") for name in ("codegen", "registry", "typing.templates", "typed_passes", "types")
)

BYTES, DOUBLE, _WORD, _INT = ir.IntType(8).as_pointer(), ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_LANES = ir.VectorType(DOUBLE, LANES)


# Types


class StructType(types.Type):
    def __init__(self, kind: type[Struct]) -> None:
        self.kind = kind
        super().__init__(f"{kind.__module__}.{kind.__qualname__}.{id(kind)}")


class SpanType(types.IterableType):
    """With `row_words`, its items are structs that lie end to end."""

    def __init__(self, item: Any, row_words: int = 0) -> None:
        self.item, self.row_words = item, row_words
        super().__init__(f"span({item}, {row_words})")

    @property
    def iterator_type(self) -> Any:
        return WalkType(self)


class WalkType(types.SimpleIteratorType):
    def __init__(self, span: SpanType) -> None:
        self.span = span
        super().__init__(f"walk({span})", span.item)


class LanesType(types.Type):
    pass


def _model(kind: type, make: Callable[[Any, Any], Any]) -> None:
    extending.register_model(kind)(make)


_SPAN_MEMBERS = [("data", types.voidptr), ("length", types.int64)]
_model(StructType, models.OpaqueModel)
_model(SpanType, lambda manager, kind: models.StructModel(manager, kind, _SPAN_MEMBERS))
_model(
    WalkType,
    lambda manager, kind: models.StructModel(
        manager, kind, [("span", kind.span), ("index", types.EphemeralPointer(types.int64))]
    ),
)
_model(LanesType, lambda manager, kind: models.PrimitiveModel(manager, kind, _LANES))
_lanes = LanesType("lanes")
VECTOR = SpanType(types.float64) if CHECKED else types.CPointer(types.float64)


@cache
def numba_type(kind: Any) -> Any:
    if is_struct(kind):
        return StructType(kind)
    if is_tuple(kind):
        return types.NamedUniTuple(types.float64, len(kind._fields), kind)
    if get_origin(kind) in (list, Table):
        (item,) = get_args(kind)
        return SpanType(numba_type(item), words_in(item) if get_origin(kind) is Table else 0)
    return {
        float: types.float64, int: types.int64, bool: types.boolean, complex: types.complex128, None: types.none,
        Vector: VECTOR, FloatArray: SpanType(types.float64), IntArray: SpanType(types.int64),
    }[kind]  # fmt: skip


# The checked mode


def _require(context: Any, builder: Any, holds: Any, error: type[Exception], problem: str) -> None:
    with cgutils.if_unlikely(builder, builder.not_(holds)):
        context.call_conv.return_user_exc(builder, error, (problem,), getattr(builder, "source_line", None))


def _check_set(context: Any, builder: Any, pointer: Any, what: str) -> None:
    if CHECKED:
        _require(context, builder, cgutils.is_not_null(builder, pointer), ReferenceError, f"{what} is not set.")


def _check_bounds(context: Any, builder: Any, span: Any, first: Any, count: int) -> None:
    if CHECKED:
        last_start = builder.sub(builder.extract_value(span, 1), _WORD(count))
        inside = builder.and_(builder.icmp_signed(">=", first, _WORD(0)), builder.icmp_signed("<=", first, last_start))
        _require(context, builder, inside, IndexError, "An index is out of bounds.")


def _vector(builder: Any, data: Any, length: Callable[[], Any]) -> Any:
    """Only the checked mode carries its length."""
    if not CHECKED:
        return data
    return cgutils.pack_struct(builder, [builder.bitcast(data, BYTES), length()])


def _floats_at(context: Any, builder: Any, vector: Any, first: Any, count: int, to: Any) -> Any:
    """A pointer to `count` floats of a vector."""
    _check_bounds(context, builder, vector, first, count)
    return word_pointer(builder, builder.extract_value(vector, 0) if CHECKED else vector, first, to)


# Structs and spans


@extending.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        field = fields_of(struct.kind).get(name)
        return field and numba_type(field.kind)


def word_pointer(builder: Any, base: Any, word: Any, to: Any) -> Any:
    words = builder.bitcast(base, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [word], inbounds=True), to.as_pointer())


def _field(context: Any, builder: Any, kind: type[Struct], struct: Any, name: str) -> tuple[Any, Any]:
    field = fields_of(kind)[name]
    held = numba_type(field.kind)
    _check_set(context, builder, struct, f"The {kind.__name__} whose `{name}` is wanted")
    return held, word_pointer(builder, struct, _WORD(field.word), context.get_data_type(held))


@extending.lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    return context.unpack_value(builder, *_field(context, builder, kind.kind, struct, name))


@extending.lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    held, pointer = _field(context, builder, signature.args[0].kind, arguments[0], name)
    context.pack_value(builder, held, context.cast(builder, arguments[1], signature.args[1], held), pointer)


def _item_pointer(context: Any, builder: Any, kind: SpanType, span: Any, index: Any) -> Any:
    word = builder.mul(index, _WORD(kind.row_words or 1))
    return word_pointer(builder, builder.extract_value(span, 0), word, context.get_data_type(kind.item))


def _item(context: Any, builder: Any, kind: SpanType, span: Any, index: Any) -> Any:
    pointer = _item_pointer(context, builder, kind, span, index)
    return builder.bitcast(pointer, BYTES) if kind.row_words else builder.load(pointer)


def operation(function: Any, first: Any, typer: Callable[..., Any]) -> Callable[[Any], Any]:
    """Defines `function` where its first argument is a `first`. `typer` gives the types of result and arguments."""

    def define(lower: Callable[..., Any]) -> Callable[..., Any]:
        class Template(templates.AbstractTemplate):
            key = function

            def generic(self, arguments: Any, keywords: Any) -> Any:
                if first is None or (arguments and isinstance(arguments[0], first)):
                    return templates.signature(*typer(*arguments))
                return None

        templates.infer_global(function, types.Function(Template))
        kinds = (first, types.VarArg(types.Any)) if first else (types.VarArg(types.Any),)
        extending.lower_builtin(function, *kinds)(
            lambda context, builder, signature, values: lower(context, builder, signature.args, *values)
        )
        return lower

    return define


def primitive(function: Any, *signature: Any) -> Callable[[Any], Any]:
    return operation(function, None, lambda *_: signature)


@operation(bool, StructType, lambda struct: (types.boolean, struct))
def _is_set(context: Any, builder: Any, kinds: Any, struct: Any) -> Any:
    return cgutils.is_not_null(builder, struct)


@operation(len, SpanType, lambda span: (types.int64, span))
def _length(context: Any, builder: Any, kinds: Any, span: Any) -> Any:
    return builder.extract_value(span, 1)


@operation(operator.getitem, SpanType, lambda span, _: (span.item, span, types.int64))
def _get_item(context: Any, builder: Any, kinds: Any, span: Any, index: Any) -> Any:
    _check_bounds(context, builder, span, index, 1)
    return _item(context, builder, kinds[0], span, index)


@operation(operator.setitem, SpanType, lambda span, *_: (types.none, span, types.int64, span.item))
def _set_item(context: Any, builder: Any, kinds: Any, span: Any, index: Any, value: Any) -> Any:
    _check_bounds(context, builder, span, index, 1)
    builder.store(value, _item_pointer(context, builder, kinds[0], span, index))
    return context.get_dummy_value()


@extending.lower_builtin("getiter", SpanType)
def _start_walk(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    walk = context.make_helper(builder, signature.return_type)
    walk.span, walk.index = arguments[0], cgutils.alloca_once_value(builder, _WORD(0))
    return walk._getvalue()


@extending.lower_builtin("iternext", WalkType)
@imputils.iternext_impl(imputils.RefType.UNTRACKED)
def _walk_on(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    walk = context.make_helper(builder, signature.args[0], arguments[0])
    index = builder.load(walk.index)
    more = builder.icmp_signed("<", index, builder.extract_value(walk.span, 1))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(_item(context, builder, signature.args[0].span, walk.span, index))
        builder.store(builder.add(index, _WORD(1)), walk.index)


# Primitives


@primitive(primitives.call, types.float64, numba_type(primitives.Call), types.float64, VECTOR, VECTOR)
def _call(context: Any, builder: Any, kinds: Any, bound: Any, *values: Any) -> Any:
    function, part = (
        builder.load(_field(context, builder, primitives.Call, bound, name)[1]) for name in ("function", "part")
    )
    _check_set(context, builder, function, "The stage that is called")
    convention = context.call_conv
    callee = builder.inttoptr(function, convention.get_function_type(types.float64, kinds).as_pointer())
    arguments = [builder.inttoptr(part, BYTES), *values]
    status, result = convention.call_function(builder, callee, types.float64, kinds, arguments)
    with cgutils.if_unlikely(builder, status.is_user_exc):
        convention.return_status_propagate(builder, status)
    return result


@primitive(primitives.float_at, types.float64, types.int64)
def _float_at(context: Any, builder: Any, kinds: Any, address: Any) -> Any:
    _check_set(context, builder, address, "The address that is read")
    return builder.load(builder.inttoptr(address, DOUBLE.as_pointer()))


@operation(primitives.as_vector, StructType, lambda struct: (VECTOR, struct))
def _as_vector(context: Any, builder: Any, kinds: Any, struct: Any) -> Any:
    kind = kinds[0].kind
    _check_set(context, builder, struct, f"The {kind.__name__} that is used as a vector")
    return _vector(builder, builder.bitcast(struct, DOUBLE.as_pointer()), lambda: _WORD(whole_lanes(words_in(kind))))


@primitive(primitives.from_place, VECTOR, VECTOR, types.int64)
def _from_place(context: Any, builder: Any, kinds: Any, vector: Any, first: Any) -> Any:
    data = _floats_at(context, builder, vector, first, 0, DOUBLE)
    return _vector(builder, data, lambda: builder.sub(builder.extract_value(vector, 1), first))


def _intrinsic(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _LANES:
        return value
    one = builder.insert_element(ir.Constant(_LANES, None), value, _INT(0))
    return builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(_INT, LANES), None))


@primitive(primitives.spread, _lanes, types.float64)
def _spread_value(context: Any, builder: Any, kinds: Any, value: Any) -> Any:
    return _spread(builder, value)


@primitive(primitives.load_lanes, _lanes, VECTOR, types.int64)
def _load_lanes(context: Any, builder: Any, kinds: Any, vector: Any, first: Any) -> Any:
    return builder.load(_floats_at(context, builder, vector, first, LANES, _LANES), align=8)


@primitive(primitives.store_lanes, types.none, VECTOR, types.int64, _lanes)
def _store_lanes(context: Any, builder: Any, kinds: Any, vector: Any, first: Any, lanes: Any) -> Any:
    builder.store(lanes, _floats_at(context, builder, vector, first, LANES, _LANES), align=8)
    return context.get_dummy_value()


@primitive(primitives.stream_lanes, types.none, VECTOR, types.int64, _lanes)
def _stream_lanes(context: Any, builder: Any, kinds: Any, vector: Any, first: Any, lanes: Any) -> Any:
    store = builder.store(lanes, _floats_at(context, builder, vector, first, LANES, _LANES), align=8 * LANES)
    store.set_metadata("nontemporal", builder.module.add_metadata([_INT(1)]))
    return context.get_dummy_value()


def _arithmetic(function: Any, instruction: str) -> None:
    @operation(function, LanesType, lambda _, other: (_lanes, _lanes, other if other == _lanes else types.float64))
    def lower(context: Any, builder: Any, kinds: Any, lanes: Any, other: Any) -> Any:
        return getattr(builder, instruction)(lanes, _spread(builder, other), flags=["contract"])


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _arithmetic(getattr(operator, _name), _instruction)
_arithmetic(operator.iadd, "fadd")


@operation(abs, LanesType, lambda _: (_lanes, _lanes))
def _sizes(context: Any, builder: Any, kinds: Any, lanes: Any) -> Any:
    return _intrinsic(builder, f"llvm.fabs.v{LANES}f64", _LANES, lanes)


@primitive(primitives.floor, types.float64, types.float64)
def _floor(context: Any, builder: Any, kinds: Any, value: Any) -> Any:
    return _intrinsic(builder, "llvm.floor.f64", DOUBLE, value)


@primitive(primitives.if_above, *[_lanes] * 5)
def _if_above(context: Any, builder: Any, kinds: Any, lanes: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", lanes, bound), then, otherwise)


@primitive(primitives.higher, *[_lanes] * 3)
def _higher(context: Any, builder: Any, kinds: Any, lanes: Any, other: Any) -> Any:
    return _intrinsic(builder, f"llvm.maxnum.v{lanes.type.count}f64", lanes.type, lanes, other)


@primitive(primitives.lower, *[_lanes] * 3)
def _lower(context: Any, builder: Any, kinds: Any, lanes: Any, other: Any) -> Any:
    return _intrinsic(builder, f"llvm.minnum.v{LANES}f64", _LANES, lanes, other)


def _fold(builder: Any, lanes: Any, join: Callable[[Any, Any], Any]) -> Any:
    """One half with the other, until one lane is left."""
    while (half := lanes.type.count // 2) > 0:
        picks = (ir.Constant(ir.VectorType(_INT, half), list(range(at, at + half))) for at in (0, half))
        lanes = join(*(builder.shuffle_vector(lanes, lanes, pick) for pick in picks))
    return builder.extract_element(lanes, _INT(0))


@primitive(primitives.greatest, types.float64, _lanes)
def _greatest(context: Any, builder: Any, kinds: Any, lanes: Any) -> Any:
    return _fold(builder, lanes, partial(_higher, context, builder, kinds))


@primitive(primitives.sum_of, types.float64, _lanes)
def _sum_of(context: Any, builder: Any, kinds: Any, lanes: Any) -> Any:
    return _fold(builder, lanes, builder.fadd)


@primitive(primitives.has_nonzero, types.boolean, _lanes)
def _has_nonzero(context: Any, builder: Any, kinds: Any, lanes: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_unordered("!=", lanes, ir.Constant(_LANES, None)), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


# Compiling


class _Lower(lowering.Lower):
    """Turns our functions, and no one else's, into LLVM instructions."""

    def lower_inst(self, inst: Any) -> None:
        self.builder.source_line = inst.loc
        super().lower_inst(inst)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        """numba's own complex product is a function apart, which is slow to compile and looks for infinities."""
        if op not in (operator.mul, operator.imul) or resty != types.complex128:
            return super().lower_binop(resty, expr, op)
        builder, names = self.builder, (expr.lhs.name, expr.rhs.name)
        factors = (self.context.cast(builder, self.loadvar(name), self.typeof(name), resty) for name in names)
        (a, b), (c, d) = (cgutils.unpack_tuple(builder, each, 2) for each in factors)
        product = self.context.make_helper(builder, resty)
        product.real = builder.fsub(builder.fmul(a, c), builder.fmul(b, d))
        product.imag = builder.fadd(builder.fmul(a, d), builder.fmul(b, c))
        return product._getvalue()


class _Library(codegen.CPUCodeLibrary):
    """It only collects instructions. numba's own would optimise each helper, and make machine code that never runs."""

    def _skip(self, *_: Any) -> int:
        return 0

    _optimize_functions = _optimize_final_module = get_pointer_to_function = set_env = _skip
    codegen = property(lambda self: self)  # numba asks this only for `set_env`.

    def _finalize_final_module(self) -> None:
        self._finalized = True


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(typed_passes.NativeLowering):
    _name, lowering_class = "walkwheel_lowering", _Lower


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        self.state.library = _Library(self.state.targetctx.codegen(), "walkwheel")
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_LoweringPass if each is typed_passes.NativeLowering else each, name) for each, name in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


# Nothing compiled allocates, so reference counting (_nrt) is off: it would cost more than the physics.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "pipeline_class": _Pipeline,
    "no_cpython_wrapper": True, "no_cfunc_wrapper": True,
}  # fmt: skip
_subroutines: dict[Any, Any] = {}


@contextmanager
def _own_subroutines() -> Iterator[None]:
    """numba shares such routines as the complex quotient between all functions, whatever options built them."""
    context = registry.cpu_target.target_context
    with compiler_lock.global_compiler_lock:
        shared, context.cached_internal_func = context.cached_internal_func, _subroutines
        try:
            yield
        finally:
            context.cached_internal_func = shared


class Compiled(NamedTuple):
    assembly: str  # LLVM's, not yet optimised
    symbol: str
    returns: str  # numba's name for the result's type


def register_helper(helper: Callable[..., Any], inlined: bool) -> None:
    """Let compiled code call a plain function."""
    extending.register_jitable(**_OPTIONS, forceinline=inlined)(helper)


def compile_function(function: Callable[..., Any], arguments: Sequence[Any], as_float: bool) -> Compiled:
    """`arguments` are annotations."""
    kinds = tuple(map(numba_type, arguments))
    with _own_subroutines():
        made = numba.njit(types.float64(*kinds) if as_float else kinds, **_OPTIONS)(function)
        compiled = made.overloads[kinds]
        compiled.library.finalize()
    return Compiled(made.inspect_llvm(kinds), compiled.fndesc.mangled_name, str(compiled.signature.return_type))


def load_runtime() -> None:
    """numba supplies the functions that the C library lacks."""
    registry.cpu_target.target_context.refresh()


class _ExceptionInfo(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


def exception_at(address: int) -> BaseException:
    """From the record that a compiled function leaves when it raises."""
    record = _ExceptionInfo.from_address(address)
    kind, arguments, place = pickle.loads(ctypes.string_at(record.pickled, record.size))
    error = kind(*arguments)
    if place:
        error.add_note("Raised in compiled code, by {} ({}, line {}).".format(*place))
    return error
