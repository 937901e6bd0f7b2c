"""The schema and a document, as the page's form reads them."""

import math
from dataclasses import asdict
from functools import cache
from typing import Any

from ..sim.errors import InputError
from ..sim.inputs.fields import ByKind, Quantity, Spec, Whole, Word
from ..sim.inputs.units import from_si
from ..sim.scenario.document import resolve_likes
from ..sim.scenario.keys import Either, Form, Named, Plain, Repeated, Row, Table, all_tables, keys_of
from .edits import document_of


@cache
def schema() -> list[list[dict[str, Any]]]:
    """The keys of each table, the top level first. A form names a table by its place in this list.

    A table's own keys, such as a leg's length, come before those that it shares with others.
    """
    numbers = {spec: number for number, spec in enumerate(all_tables())}
    return [
        [
            {"name": key.name, "form": _described(key.form, numbers), "required": key.required}
            | {"default": key.default, "meaning": key.meaning.replace("`", "")}
            for key in sorted(keys_of(spec), key=lambda key: spec.__mro__.index(key.owner))
        ]
        for spec in numbers
    ]


def _described(form: Form, numbers: dict[type[Spec], int]) -> dict[str, Any]:
    match form:
        case Quantity(unit, above, least, most):
            bounds = {"above": above, "least": least, "most": most}
            in_unit = {side: from_si(bound, unit) for side, bound in bounds.items() if bound is not None}
            return {"sort": "quantity", "unit": unit, **in_unit}
        case Whole():
            return {"sort": "whole", "unit": "", **asdict(form)}
        case Word(choices):
            return {"sort": "word", "choices": choices}
        case ByKind(kinds, spec_of):
            return {"sort": "kinds", "kinds": {kind: numbers[spec_of(kind)] for kind in kinds}}
        case Table(spec):
            return {"sort": "table", "table": numbers[spec]}
        case Named(item) | Repeated(item):
            return {"sort": type(form).__name__.lower(), "item": _described(item, numbers)}
        case Row(inner) | Either(inner):
            return {"sort": type(form).__name__.lower(), "items": [_described(each, numbers) for each in inner]}
        case Plain(sort):
            return {"sort": sort}


def values_in(text: str) -> dict[str, Any] | None:
    """As they are `written`, and `resolved` with each `like` filled in. None if the text isn't TOML."""
    try:
        written = document_of(text)
    except InputError:
        return None
    try:
        resolved = resolve_likes(written)
    except InputError:
        resolved = written
    return {"written": _for_json(written), "resolved": _for_json(resolved)}


def _for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _for_json(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_for_json, value))
    is_plain = isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)
