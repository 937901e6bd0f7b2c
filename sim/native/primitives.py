"""What compiled code can do that Python has no words for. `lowering` gives each its instructions."""

from typing import Any, NewType

from .structs import Struct, Vector

Lanes = NewType("Lanes", object)  # LANES floats in registers


class Call(Struct):
    """A compiled stage, and the struct that it works on."""

    function: int
    part: int


def _compiled_only() -> Any:
    raise TypeError("Only compiled code can call this.")


def call(bound: Call, time: float, state: Vector, rates: Vector) -> float:
    """Gives 0 if the stage returns nothing."""
    return _compiled_only()


def float_at(address: int) -> float:
    return _compiled_only()


def as_vector(struct: Struct) -> Vector:
    return _compiled_only()


def from_place(vector: Vector, first: int) -> Vector:
    """vector[first:]"""
    return _compiled_only()


def zero_lanes() -> Lanes:
    return _compiled_only()


def load_lanes(vector: Vector, first: int) -> Lanes:
    return _compiled_only()


def store_lanes(vector: Vector, first: int, lanes: Lanes) -> None:
    return _compiled_only()


def multiply_add(lanes: Lanes, factor: float, added: Lanes) -> Lanes:
    """lanes·factor + added"""
    return _compiled_only()
