"""Data that Python and compiled code share. A struct's fields are declared once, as a class's annotations.

| annotation | holds |
|---|---|
| `float`, `int`, `bool`, `complex`, a NamedTuple of floats | the value |
| another struct | a reference, which is false until it is set |
| `list[Struct]` | references. Assign a whole list: changing it in place doesn't reach compiled code |
| `Table[Struct]` | many plain structs, end to end |
| `FloatArray`, `IntArray` | a contiguous array and its length |
| `Vector` | floats, without their length |

Compiled code doesn't count negative indices from the end. It checks indices and references only in the checked mode,
which WALKWHEEL_CHECKED=1 turns on. Then it raises IndexError or ReferenceError.
"""

import math
import os
from array import array
from collections.abc import Iterator
from ctypes import addressof, c_char, c_double, c_int64
from functools import cache
from typing import Annotated, Any, Generic, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from ..arrays import FloatArray, IntArray

CHECKED = os.environ.get("WALKWHEEL_CHECKED", "") not in ("", "0")
LANES = 8  # floats that vector instructions take at once. Every struct has room for a whole number of them.
Vector = Annotated[FloatArray, "without its length"]
Slot = int  # a place in the state vector
_NO_BYTES = c_char * 0
_NUMPY_TYPES = {float: np.float64, int: np.int64, bool: np.int64, complex: np.complex128}


class Recorded(NamedTuple):
    path: str
    unit: str


def recorded(path: str, unit: str) -> Any:
    """Declares a field to be a channel of the result."""
    return Recorded(path, unit)


def whole_lanes(count: int) -> int:
    return -(-count // LANES) * LANES


def address_of(values: np.ndarray) -> int:
    """It refuses an array that isn't contiguous and writable."""
    return addressof(_NO_BYTES.from_buffer(values))  # pyright: ignore[reportArgumentType]


def aligned_zeros(*shape: int) -> FloatArray:
    return _aligned(np.zeros(math.prod(shape) + LANES)).reshape(shape)


def aligned_empty(*shape: int) -> FloatArray:
    return _aligned(np.empty(math.prod(shape) + LANES)).reshape(shape)


def _aligned(memory: FloatArray) -> FloatArray:
    """All but LANES of it, from the start of a cache line, so that no lanes straddle two."""
    first = -address_of(memory) // 8 % LANES
    return memory[first : first - LANES]


def is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Struct)


def is_tuple(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple)


class Field:
    """A descriptor over some 8-byte words of its struct's memory."""

    words = 1

    def __init__(self, name: str, kind: Any, word: int, channel: Recorded | None) -> None:
        self.name, self.kind, self.word, self.channel = name, kind, word, channel

    def __get__(self, struct: "Struct | None", owner: type) -> Any:
        return self if struct is None else struct._floats[self.word]

    def __set__(self, struct: "Struct", value: Any) -> None:
        struct._floats[self.word] = value


class _Whole(Field):
    def __get__(self, struct: "Struct | None", owner: type) -> Any:
        return self if struct is None else self.kind(struct._ints[self.word])

    def __set__(self, struct: "Struct", value: Any) -> None:
        struct._ints[self.word] = int(value)


class _Several(Field):
    def __init__(self, name: str, kind: Any, word: int, channel: Recorded | None) -> None:
        super().__init__(name, kind, word, channel)
        self.words = 2 if kind is complex else len(kind._fields)

    def __get__(self, struct: "Struct | None", owner: type) -> Any:
        return self if struct is None else self.kind(*struct._floats[self.word : self.word + self.words])

    def __set__(self, struct: "Struct", value: Any) -> None:
        struct._floats[self.word : self.word + self.words] = (value.real, value.imag) if self.kind is complex else value


class _Reference(Field):
    """The struct keeps alive what it points to."""

    def __get__(self, struct: "Struct | None", owner: type) -> Any:
        return self if struct is None else struct._held.get(self.name)

    def __set__(self, struct: "Struct", value: Any) -> None:
        struct._held[self.name], struct._ints[self.word] = value, 0 if value is None else value.address


class _Span(_Reference):
    """An address and a length. Compiled code reads a `Vector`'s length only in the checked mode."""

    words = 2

    def __init__(self, name: str, kind: Any, word: int, channel: Recorded | None) -> None:
        super().__init__(name, kind, word, channel)
        self._form = get_origin(kind) if get_origin(kind) in (list, Table) else np.int64 if kind == IntArray else float

    def __set__(self, struct: "Struct", value: Any) -> None:
        if self._form is list:
            value = tuple(value)
            struct._held[self.word] = addresses = array("q", [each.address for each in value])
            address = addresses.buffer_info()[0]
        elif self._form is Table:
            address = value.address
        else:
            value = np.ascontiguousarray(value, self._form)
            address = address_of(value)
        struct._held[self.name] = value
        struct._ints[self.word], struct._ints[self.word + 1] = address, getattr(value, "size", len(value))


def _field_class(kind: Any) -> type[Field]:
    if kind is float:
        return Field
    if kind in (int, bool):
        return _Whole
    if kind is complex or is_tuple(kind):
        return _Several
    if is_struct(kind):
        return _Reference
    if kind in (Vector, FloatArray, IntArray) or get_origin(kind) in (list, Table):
        return _Span
    raise TypeError(f"A struct can't hold {kind}.")


@cache
def fields_of(kind: type["Struct"]) -> dict[str, Field]:
    """A subclass has its base's fields first, so it can stand in for it."""
    fields, word = {}, 0
    for name, hint in get_type_hints(kind, include_extras=True).items():
        declared = getattr(kind, name, None)
        channel = declared.channel if isinstance(declared, Field) else declared
        fields[name] = field = _field_class(hint)(name, hint, word, channel)
        setattr(kind, name, field)
        word += field.words
    return fields


@cache
def channels_of(kind: type["Struct"]) -> dict[str, Recorded]:
    return {name: field.channel for name, field in fields_of(kind).items() if field.channel}


@cache
def words_in(kind: type["Struct"]) -> int:
    return sum(field.words for field in fields_of(kind).values())


@cache
def _memory_of(kind: type["Struct"]) -> tuple[Any, Any]:
    """Its types as floats and as whole numbers."""
    words = whole_lanes(max(words_in(kind), 1))
    return c_double * words, c_int64 * words


def structs_in(kind: Any) -> Iterator[type["Struct"]]:
    """Those that an annotation names."""
    return (each for each in (kind, *get_args(kind)) if is_struct(each))


class _Slotted(type):
    """Its instances have no `__dict__`, so setting a field that wasn't declared raises AttributeError."""

    def __new__(cls, name: str, bases: tuple[type, ...], members: dict[str, Any]) -> "_Slotted":
        return super().__new__(cls, name, bases, {"__slots__": ()} | members)


class Struct(metaclass=_Slotted):
    """Every field starts as zero, empty or unset. The fields' memory is at `address`."""

    __slots__ = ("_floats", "_held", "_ints", "address")

    def __init__(self, _row: "tuple[Table[Any], int] | None" = None, /, **values: Any) -> None:
        floats, ints = _memory_of(type(self))
        self._floats: Any = floats() if _row is None else floats.from_address(_row[1])
        self.address = address = addressof(self._floats)
        self._ints: Any = ints.from_address(address)
        self._held: dict[Any, Any] = {} if _row is None else {None: _row[0]}
        self.update(**values)

    def update(self, **values: Any) -> None:
        for name, value in values.items():
            setattr(self, name, value)

    def keep_alive(self, other: object) -> None:
        """For as long as this struct, which holds its bare address."""
        self._held[id(other)] = other

    def address_of(self, name: str) -> int:
        return self.address + 8 * fields_of(type(self))[name].word


Row = TypeVar("Row", bound=Struct)


class Table(Generic[Row]):
    """`rows` is a NumPy record array over the same memory, for work on whole columns."""

    def __init__(self, kind: type[Row], count: int) -> None:
        self._kind = kind
        memory = np.zeros(max(count, 1) * words_in(kind))
        self.rows: np.ndarray = memory.view(record_type(kind))[:count]
        self.address = address_of(memory)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> Row:
        return self._kind((self, self.address + range(len(self.rows))[index] * self.rows.itemsize))

    def __iter__(self) -> Iterator[Row]:
        return (self[index] for index in range(len(self)))


@cache
def record_type(kind: type[Struct]) -> np.dtype:
    return np.dtype(
        [
            (name, float, (field.words,)) if is_tuple(field.kind) else (name, _NUMPY_TYPES[field.kind])
            for name, field in fields_of(kind).items()
        ]
    )
