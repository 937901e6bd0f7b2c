"""Teaching numba about structs, and calls between stages. Only a process that compiles imports this."""

import operator
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, get_args, get_origin

from ..arrays import FloatArray, IntArray
from . import primitives
from .structs import Struct, Table, Vector, fields_of, is_struct, is_tuple, words_in

# numba's extension modules have no type annotations to check against.
ir: Any = import_module("llvmlite.ir")
cgutils, extending, imputils, models, templates, types = (
    import_module(f"numba.{name}")
    for name in (
        "core.cgutils", "extending", "core.imputils", "core.datamodel.models", "core.typing.templates", "core.types",
    )
)  # fmt: skip

BYTES, DOUBLE, _WORD = ir.IntType(8).as_pointer(), ir.DoubleType(), ir.IntType(64)
VECTOR = types.CPointer(types.float64)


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
    return _item(context, builder, kinds[0], span, index)


@operation(operator.setitem, SpanType, lambda span, *_: (types.none, span, types.int64, span.item))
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


@primitive(primitives.call, types.float64, numba_type(primitives.Call), types.float64, VECTOR, VECTOR)
def _call(context: Any, builder: Any, kinds: Any, bound: Any, time: Any, state: Any, rates: Any) -> Any:
    """By numba's own convention: the places for a result and for an exception come first."""
    function, part = (
        builder.load(_field(context, builder, primitives.Call, bound, n)[1]) for n in ("function", "part")
    )
    result, exception = cgutils.alloca_once(builder, DOUBLE), cgutils.alloca_once(builder, BYTES)
    arguments = [result, exception, builder.inttoptr(part, BYTES), time, state, rates]
    kind = ir.FunctionType(ir.IntType(32), [each.type for each in arguments])
    builder.call(builder.inttoptr(function, kind.as_pointer()), arguments)
    return builder.load(result)


@primitive(primitives.float_at, types.float64, types.int64)
def _float_at(context: Any, builder: Any, kinds: Any, address: Any) -> Any:
    return builder.load(builder.inttoptr(address, DOUBLE.as_pointer()))


@operation(primitives.as_vector, StructType, lambda struct: (VECTOR, struct))
def _as_vector(context: Any, builder: Any, kinds: Any, struct: Any) -> Any:
    return builder.bitcast(struct, DOUBLE.as_pointer())


@primitive(primitives.from_place, VECTOR, VECTOR, types.int64)
def _from_place(context: Any, builder: Any, kinds: Any, vector: Any, first: Any) -> Any:
    return builder.gep(vector, [first])
