"""The one reader for the tables that users supply: ground profiles, gear laws and cams.

table = read_table(file, [Column(("phi", "φ", "angle"), "deg"), Column(("H",), "mm", required=False)])
table["phi"]                                  # in SI
raise table.error(row, "φ falls. Sort it.")   # names the file and that row's line
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from ..arrays import FloatArray, IntArray
from ..bounds import MAX_GROUND_POINTS
from ..errors import InputError
from .files import UserFile, naming
from .table_header import Column, Layout, find_layout, size_of
from .table_numbers import read_numbers
from .table_rows import OPENING_ROWS, Row, find_separator, rows_of

__all__ = ["Column", "Table", "read_table"]

_BATCH = 10_000  # rows
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average", "итого", "всего", "сумма", "среднее")


@dataclass(frozen=True)
class Table:
    """Columns go by their first name. An optional one that the file lacks is not `in` the table."""

    name: str
    values: dict[str, FloatArray]  # in SI, and finite
    units: dict[str, str]  # only those that the file states
    lines: IntArray  # of each row, counted from 1
    header_line: int
    titles: dict[str, str] = field(default_factory=dict)  # as the header has them

    def __getitem__(self, key: str) -> FloatArray:
        return self.values[key]

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int | np.integer | IntArray | None, problem: str) -> InputError:
        """A problem in a row, or with None in the header."""
        return InputError(f"{self.name}, line {self.header_line if row is None else self.lines[row]}: {problem}")


def read_table(file: UserFile, columns: Sequence[Column], most_rows: int = MAX_GROUND_POINTS) -> Table:
    """At least one row. Errors name the file and the line, and the caller adds the scenario key."""
    with naming(file):
        lines = file.lines(2 * most_rows + OPENING_ROWS)
        separator = find_separator(lines)
        rows = rows_of(lines, separator)
        opening = _opening(rows)
        layout = find_layout(opening, columns, separator)
        body = (row for row in chain(opening, rows) if row.line >= layout.first_line and not row.is_comment)
        cells, numbered = _gather(body, layout, separator, most_rows)
        wanted = [column for column in columns if column.required or cells.get(column.key, "").strip()]
        sizes = {column.key: _unit_size(column, layout) for column in wanted}
        # Spreadsheets put semicolons between cells just where the comma marks decimals.
        numbers = read_numbers({key: cells[key] for key in sizes}, numbered, "," if separator == ";" else "")
    units = {key: unit for key in sizes if (unit := layout.places[key].unit)}
    values, titles = {key: numbers[key] * sizes[key] for key in sizes}, {key: layout.places[key].title for key in sizes}
    return Table(file.name, values, units, numbered, layout.header_line, titles)


def _opening(rows: Iterator[Row]) -> list[Row]:
    """However long a comment opens the file, only its end can be a header."""
    comments: list[Row] = []
    for row in rows:
        if not row.is_comment:
            return [*comments, row, *islice(rows, OPENING_ROWS)]
        comments = [*comments[-5:], row]
    return []


def _gather(rows: Iterator[Row], layout: Layout, separator: str, most: int) -> tuple[dict[str, str], IntArray]:
    """Each column as one string with a cell on each line, which takes far less memory than a list."""
    parts: dict[str, list[str]] = {key: [] for key in layout.places}
    lines: list[IntArray] = []
    rows = _without_footnotes(rows)
    while batch := list(islice(rows, _BATCH)):
        lines.append(np.array([row.line for row in batch]))
        if sum(map(len, lines)) > most:
            raise InputError(f"has more rows than the limit of {most}. Thin it out or shorten it.")
        for row in batch:
            if len(row.cells) > layout.width and Row(0, row.cells[layout.width :], False).numbers:
                fix = "If commas mark decimals too, separate the cells with semicolons." * (separator == ",")
                raise InputError(
                    f"line {row.line} has {len(row.cells)} cells, where line {layout.header_line} has "
                    f"{layout.width}. {fix or 'Give each column a name, and each row the same columns.'}"
                )
        for key, (index, *_) in layout.places.items():
            parts[key].append("\n".join([row.cells[index] if index < len(row.cells) else "" for row in batch]))
    return {key: "\n".join(part) for key, part in parts.items()}, np.concatenate(lines)


def _without_footnotes(rows: Iterator[Row]) -> Iterator[Row]:
    """Words or totals after the last row. Between rows they are kept, and refused if they leave a gap."""
    held: list[Row] = []
    for row in rows:
        if len(held) < OPENING_ROWS and not row.cells[0][:1].isdigit() and _is_footnote(row):
            held.append(row)
        else:
            yield from held
            held.clear()
            yield row


def _is_footnote(row: Row) -> bool:
    first = next(cell for cell in row.cells if cell).lower()
    return first[0].isalpha() and (first.rstrip(":") in _TOTALS or (first != "nan" and not row.numbers))


def _unit_size(column: Column, layout: Layout) -> float:
    unit = layout.places[column.key].unit or column.assume
    if unit is None and column.like:
        raise InputError(
            f"line {layout.header_line}: the unit of {column.key} is ambiguous, since the file gives none. "
            f'Put it in the header, as in "{column.key} [{column.like}]".'
        )
    try:
        return size_of(unit or "", column.like)
    except InputError as error:
        raise InputError(f"line {layout.header_line}: for {column.key}, {error.problem}") from None
