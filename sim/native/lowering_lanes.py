"""Teaching numba about lanes, and the other primitives that are single instructions."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from . import primitives
from .lowering import BYTES, DOUBLE, VECTOR, cgutils, extending, ir, models, operation, primitive, types, word_pointer
from .structs import LANES

_LANES, _INT = ir.VectorType(DOUBLE, LANES), ir.IntType(32)


class LanesType(types.Type):
    pass


_lanes = LanesType("lanes")


extending.register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LANES))


def _intrinsic(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@primitive(primitives.prefetch, types.none, VECTOR, types.int64)
def _prefetch(context: Any, builder: Any, kinds: Any, vector: Any, place: Any) -> Any:
    to_write, to_second_level, as_data = map(_INT, (1, 2, 1))
    _intrinsic(
        builder, "llvm.prefetch.p0", ir.VoidType(), builder.bitcast(builder.gep(vector, [place]), BYTES),
        to_write, to_second_level, as_data,
    )  # fmt: skip
    return context.get_dummy_value()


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
    return builder.load(word_pointer(builder, vector, first, _LANES), align=8)


@primitive(primitives.store_lanes, types.none, VECTOR, types.int64, _lanes)
def _store_lanes(context: Any, builder: Any, kinds: Any, vector: Any, first: Any, lanes: Any) -> Any:
    builder.store(lanes, word_pointer(builder, vector, first, _LANES), align=8)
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
