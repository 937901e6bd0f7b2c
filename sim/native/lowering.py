"""Teaching numba about structs and the primitives. Only a process that compiles imports this."""

import operator
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any, get_args, get_origin

from ..arrays import FloatArray, IntArray
from . import primitives
from .structs import LANES, Struct, Table, Vector, fields_of, is_struct, is_tuple, words_in

# numba's extension modules have no type annotations to check against.
ir: Any = import_module("llvmlite.ir")
cgutils, extending, imputils, models, templates, types = (
    import_module(f"numba.{name}")
    for name in (
        "core.cgutils", "extending", "core.imputils", "core.datamodel.models", "core.typing.templates", "core.types",
    )
)  # fmt: skip

_BYTES, _DOUBLE, _WORD = ir.IntType(8).as_pointer(), ir.DoubleType(), ir.IntType(64)
_LANES, _INT = ir.VectorType(_DOUBLE, LANES), ir.IntType(32)
_VECTOR = types.CPointer(types.float64)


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


_lanes = LanesType("lanes")


def _model(kind: type, make: Callable[[Any, Any], Any]) -> None:
    extending.register_model(kind)(make)


_SPAN_MEMBERS = [("data", types.voidptr), ("length", types.int64)]
_model(StructType, models.OpaqueModel)
_model(SpanType, lambda manager, kind: models.StructModel(manager, kind, _SPAN_MEMBERS))
_model(LanesType, lambda manager, kind: models.PrimitiveModel(manager, kind, _LANES))
_model(
    WalkType,
    lambda manager, kind: models.StructModel(
        manager, kind, [("span", kind.span), ("index", types.EphemeralPointer(types.int64))]
    ),
)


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
        Vector: _VECTOR, FloatArray: SpanType(types.float64), IntArray: SpanType(types.int64),
    }[kind]  # fmt: skip


@extending.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        field = fields_of(struct.kind).get(name)
        return field and numba_type(field.kind)


def _word_pointer(builder: Any, base: Any, word: Any, to: Any) -> Any:
    words = builder.bitcast(base, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [word], inbounds=True), to.as_pointer())


def _field(context: Any, builder: Any, kind: type[Struct], struct: Any, name: str) -> tuple[Any, Any]:
    field = fields_of(kind)[name]
    held = numba_type(field.kind)
    return held, _word_pointer(builder, struct, _WORD(field.word), context.get_data_type(held))


@extending.lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    return context.unpack_value(builder, *_field(context, builder, kind.kind, struct, name))


@extending.lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    held, pointer = _field(context, builder, signature.args[0].kind, arguments[0], name)
    context.pack_value(builder, held, context.cast(builder, arguments[1], signature.args[1], held), pointer)


def _item_pointer(context: Any, builder: Any, kind: SpanType, span: Any, index: Any) -> Any:
    word = builder.mul(index, _WORD(kind.row_words or 1))
    return _word_pointer(builder, builder.extract_value(span, 0), word, context.get_data_type(kind.item))


def _item(context: Any, builder: Any, kind: SpanType, span: Any, index: Any) -> Any:
    pointer = _item_pointer(context, builder, kind, span, index)
    return builder.bitcast(pointer, _BYTES) if kind.row_words else builder.load(pointer)


def _operation(function: Any, first: Any, typer: Callable[..., Any]) -> Callable[[Any], Any]:
    """Defines `function` where its first argument is a `first`. `typer` gives the types of result and arguments."""

    def define(lower: Callable[..., Any]) -> Callable[..., Any]:
        class Template(templates.AbstractTemplate):
            key = function

            def generic(self, arguments: Any, keywords: Any) -> Any:
                if first is None or isinstance(arguments[0], first):
                    return templates.signature(*typer(*arguments))
                return None

        templates.infer_global(function, types.Function(Template))
        kinds = (first, types.VarArg(types.Any)) if first else (types.VarArg(types.Any),)
        extending.lower_builtin(function, *kinds)(
            lambda context, builder, signature, values: lower(context, builder, signature.args, *values)
        )
        return lower

    return define


def _primitive(function: Any, *signature: Any) -> Callable[[Any], Any]:
    return _operation(function, None, lambda *_: signature)


@_operation(bool, StructType, lambda struct: (types.boolean, struct))
def _is_set(context: Any, builder: Any, kinds: Any, struct: Any) -> Any:
    return cgutils.is_not_null(builder, struct)


@_operation(len, SpanType, lambda span: (types.int64, span))
def _length(context: Any, builder: Any, kinds: Any, span: Any) -> Any:
    return builder.extract_value(span, 1)


@_operation(operator.getitem, SpanType, lambda span, _: (span.item, span, types.int64))
def _get_item(context: Any, builder: Any, kinds: Any, span: Any, index: Any) -> Any:
    return _item(context, builder, kinds[0], span, index)


@_operation(operator.setitem, SpanType, lambda span, *_: (types.none, span, types.int64, span.item))
def _set_item(context: Any, builder: Any, kinds: Any, span: Any, index: Any, value: Any) -> Any:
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


@extending.lower_builtin(operator.mul, types.complex128, types.complex128)
@extending.lower_builtin(operator.imul, types.complex128, types.complex128)
def _complex_product(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """numba's own takes a second to compile. Code that counts references isn't ours, and keeps it."""
    if context.enable_nrt:
        return import_module("numba.cpython.numbers").complex_mul_impl(context, builder, signature, arguments)
    (a, b), (c, d) = (cgutils.unpack_tuple(builder, each, 2) for each in arguments)
    product = context.make_helper(builder, signature.return_type)
    product.real = builder.fsub(builder.fmul(a, c), builder.fmul(b, d))
    product.imag = builder.fadd(builder.fmul(a, d), builder.fmul(b, c))
    return product._getvalue()


@_primitive(primitives.call, types.float64, numba_type(primitives.Call), types.float64, _VECTOR, _VECTOR)
def _call(context: Any, builder: Any, kinds: Any, bound: Any, time: Any, state: Any, rates: Any) -> Any:
    """By numba's own convention: the places for a result and for an exception come first."""
    function, part = (
        builder.load(_field(context, builder, primitives.Call, bound, n)[1]) for n in ("function", "part")
    )
    result, exception = cgutils.alloca_once(builder, _DOUBLE), cgutils.alloca_once(builder, _BYTES)
    arguments = [result, exception, builder.inttoptr(part, _BYTES), time, state, rates]
    kind = ir.FunctionType(ir.IntType(32), [each.type for each in arguments])
    builder.call(builder.inttoptr(function, kind.as_pointer()), arguments)
    return builder.load(result)


@_primitive(primitives.float_at, types.float64, types.int64)
def _float_at(context: Any, builder: Any, kinds: Any, address: Any) -> Any:
    return builder.load(builder.inttoptr(address, _DOUBLE.as_pointer()))


@_operation(primitives.as_vector, StructType, lambda struct: (_VECTOR, struct))
def _as_vector(context: Any, builder: Any, kinds: Any, struct: Any) -> Any:
    return builder.bitcast(struct, _DOUBLE.as_pointer())


@_primitive(primitives.from_place, _VECTOR, _VECTOR, types.int64)
def _from_place(context: Any, builder: Any, kinds: Any, vector: Any, first: Any) -> Any:
    return builder.gep(vector, [first])


def _intrinsic(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@_primitive(primitives.prefetch, types.none, _VECTOR, types.int64)
def _prefetch(context: Any, builder: Any, kinds: Any, vector: Any, place: Any) -> Any:
    to_write, to_second_level, as_data = map(_INT, (1, 2, 1))
    _intrinsic(
        builder, "llvm.prefetch.p0", ir.VoidType(), builder.bitcast(builder.gep(vector, [place]), _BYTES),
        to_write, to_second_level, as_data,
    )  # fmt: skip
    return context.get_dummy_value()


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _LANES:
        return value
    one = builder.insert_element(ir.Constant(_LANES, None), value, _INT(0))
    return builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(_INT, LANES), None))


@_primitive(primitives.spread, _lanes, types.float64)
def _spread_value(context: Any, builder: Any, kinds: Any, value: Any) -> Any:
    return _spread(builder, value)


@_primitive(primitives.load_lanes, _lanes, _VECTOR, types.int64)
def _load_lanes(context: Any, builder: Any, kinds: Any, vector: Any, first: Any) -> Any:
    return builder.load(_word_pointer(builder, vector, first, _LANES), align=8)


@_primitive(primitives.store_lanes, types.none, _VECTOR, types.int64, _lanes)
def _store_lanes(context: Any, builder: Any, kinds: Any, vector: Any, first: Any, lanes: Any) -> Any:
    builder.store(lanes, _word_pointer(builder, vector, first, _LANES), align=8)
    return context.get_dummy_value()


def _arithmetic(function: Any, instruction: str) -> None:
    @_operation(function, LanesType, lambda _, other: (_lanes, _lanes, other if other == _lanes else types.float64))
    def lower(context: Any, builder: Any, kinds: Any, lanes: Any, other: Any) -> Any:
        return getattr(builder, instruction)(lanes, _spread(builder, other), flags=["contract"])


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _arithmetic(getattr(operator, _name), _instruction)
_arithmetic(operator.iadd, "fadd")


@_operation(abs, LanesType, lambda _: (_lanes, _lanes))
def _sizes(context: Any, builder: Any, kinds: Any, lanes: Any) -> Any:
    return _intrinsic(builder, f"llvm.fabs.v{LANES}f64", _LANES, lanes)


@_primitive(primitives.floor, types.float64, types.float64)
def _floor(context: Any, builder: Any, kinds: Any, value: Any) -> Any:
    return _intrinsic(builder, "llvm.floor.f64", _DOUBLE, value)


@_primitive(primitives.if_above, *[_lanes] * 5)
def _if_above(context: Any, builder: Any, kinds: Any, lanes: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", lanes, bound), then, otherwise)


@_primitive(primitives.higher, *[_lanes] * 3)
def _higher(context: Any, builder: Any, kinds: Any, lanes: Any, other: Any) -> Any:
    return _intrinsic(builder, f"llvm.maxnum.v{lanes.type.count}f64", lanes.type, lanes, other)


@_primitive(primitives.lower, *[_lanes] * 3)
def _lower(context: Any, builder: Any, kinds: Any, lanes: Any, other: Any) -> Any:
    return _intrinsic(builder, f"llvm.minnum.v{LANES}f64", _LANES, lanes, other)


def _fold(builder: Any, lanes: Any, join: Callable[[Any, Any], Any]) -> Any:
    """One half with the other, until one lane is left."""
    while (half := lanes.type.count // 2) > 0:
        picks = (ir.Constant(ir.VectorType(_INT, half), list(range(at, at + half))) for at in (0, half))
        lanes = join(*(builder.shuffle_vector(lanes, lanes, pick) for pick in picks))
    return builder.extract_element(lanes, _INT(0))


@_primitive(primitives.greatest, types.float64, _lanes)
def _greatest(context: Any, builder: Any, kinds: Any, lanes: Any) -> Any:
    return _fold(builder, lanes, partial(_higher, context, builder, kinds))


@_primitive(primitives.sum_of, types.float64, _lanes)
def _sum_of(context: Any, builder: Any, kinds: Any, lanes: Any) -> Any:
    return _fold(builder, lanes, builder.fadd)


@_primitive(primitives.has_nonzero, types.boolean, _lanes)
def _has_nonzero(context: Any, builder: Any, kinds: Any, lanes: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_unordered("!=", lanes, ir.Constant(_LANES, None)), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))
