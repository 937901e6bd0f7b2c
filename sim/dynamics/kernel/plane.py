"""Products of plane vectors, for compiled code."""

from ...compiled import inlined


@inlined
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inlined
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inlined
def scaled(a: complex, factor: float) -> complex:
    """numba would make `factor` complex, and multiply out its zero."""
    return complex(a.real * factor, a.imag * factor)


@inlined
def turned(a: complex) -> complex:
    """i·a"""
    return complex(-a.imag, a.real)


@inlined
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
