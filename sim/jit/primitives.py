"""What compiled code can do that Python has no words for. `numba_backend` gives each its instructions."""

from typing import Any, Protocol

from .structs import Struct, Vector


class Lanes(Protocol):
    """LANES floats in registers. Arithmetic works on each."""

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __abs__(self) -> "Lanes": ...


class Call(Struct):
    """A compiled stage, and the struct that it works on."""

    function: int
    part: int


def _compiled_only() -> Any:
    raise TypeError("Only compiled code can call this.")


def call(bound: Call, time: float, state: Vector, rates: Vector) -> float:
    """Gives 0 if the stage returns nothing. What the stage raises, this raises."""
    return _compiled_only()


def float_at(address: int) -> float:
    return _compiled_only()


def as_vector(struct: Struct) -> Vector:
    return _compiled_only()


def from_place(vector: Vector, first: int) -> Vector:
    """vector[first:]"""
    return _compiled_only()


def spread(value: float) -> Lanes:
    return _compiled_only()


def load_lanes(vector: Vector, first: int) -> Lanes:
    return _compiled_only()


def store_lanes(vector: Vector, first: int, lanes: Lanes) -> None:
    return _compiled_only()


def stream_lanes(vector: Vector, first: int, lanes: Lanes) -> None:
    """Store a whole cache line, which must be aligned, without reading it first."""
    return _compiled_only()


def if_above(lanes: Lanes, bound: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return _compiled_only()


def higher(lanes: Lanes, other: Lanes) -> Lanes:
    """A NaN is ignored."""
    return _compiled_only()


def lower(lanes: Lanes, other: Lanes) -> Lanes:
    """Likewise."""
    return _compiled_only()


def greatest(lanes: Lanes) -> float:
    return _compiled_only()


def sum_of(lanes: Lanes) -> float:
    return _compiled_only()


def has_nonzero(lanes: Lanes) -> bool:
    return _compiled_only()


def floor(value: float) -> float:
    """`math.floor` goes through an integer, which takes three times as long."""
    return _compiled_only()
