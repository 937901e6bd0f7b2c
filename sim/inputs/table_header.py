"""Finding the wanted columns in a table's header, and their units."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from ..errors import InputError, excerpt
from .table_numbers import is_number
from .table_rows import SPACES, Row
from .units import unit_size

_LOOKALIKES = str.maketrans("хунк", "xyhk")
_PLAIN_SIGNS = str.maketrans("º（）［］", "°()[]")
_BRACKETED = re.compile(r"(.*?)[\s,_]*[\[({<]([^\[({<]*)[\])}>]\W*")
_NO_UNIT = ("", "-", "–", "—", "1")
_LONGEST_TITLE = 100


@dataclass(frozen=True)
class Column:
    """`names` are those that a header may use, best first. The first is the column's key in the `Table`.

    `like` is a unit of its kind ("" for plain numbers). `assume` is the unit to take if the file gives none:
    without it, such a file is refused. `by_unit`: the only column in that kind of unit is taken, whatever its name.
    `by_position`: it may be taken by its place, in a table of just the required columns. `by_word`: one word
    of a longer title will do, if it is required. `title`: the user has named the column, and no other will do.
    """

    names: tuple[str, ...]
    like: str = ""
    required: bool = True
    assume: str | None = None
    by_unit: bool = False
    by_position: bool = True
    by_word: bool = True
    may_be_missing: bool = False  # and is then NaN
    title: str | None = None

    @property
    def key(self) -> str:
        return self.names[0]


class Place(NamedTuple):
    cell: int
    unit: str  # as the file has it, or ""
    title: str = ""


class Layout(NamedTuple):
    places: dict[str, Place]
    width: int  # cells in a row
    header_line: int  # or the first row's, if there is no header
    first_line: int
    is_guessed: bool = False  # the header has names that mean nothing here


def size_of(unit: str, like: str) -> float:
    """In a header, MM and Mm are millimetres, m_s is m/s and N_m is N m."""
    for spelling in dict.fromkeys([unit.lower(), unit.replace("_", "/"), unit.replace("_", " ")]):
        with suppress(InputError):
            return unit_size(spelling, like)
    return unit_size(unit, like)


def find_layout(
    rows: list[Row], choices: Sequence[Sequence[Column]], separator: str
) -> tuple[Sequence[Column], Layout]:
    """The first choice of columns that the header names, or else the last one by position.

    `rows` open the file. Whatever stands above the header is a title.
    """
    numbers = [row.numbers for row in rows]
    starts = [at for at, count in enumerate(numbers) if count >= 2]
    if not starts:
        problem = "has no rows with two plain numbers or more"
        if content := [row for row in rows if not row.is_comment][1:2]:
            problem += f": line {content[0].line} is {excerpt(separator.join(content[0].cells))}"
        raise InputError(f"{problem}. {_example(choices[-1])}")
    for start, columns in product((at for at in starts if at - 1 not in starts), choices):
        if layout := _named_layout(rows, start, columns, separator):
            return columns, layout
    start = next((at for at in starts if numbers[at] == len(rows[at].cells)), starts[0])
    return choices[-1], _layout_by_position(rows, start, choices[-1], separator)


def _named_layout(rows: list[Row], start: int, columns: Sequence[Column], separator: str) -> Layout | None:
    """From the nearest row above `start` that names every required column."""
    data = [row for row in rows[start:] if not row.is_comment]
    width = len(data[0].cells)
    for at in reversed(range(start)):
        header = rows[at]
        titles = _titles(header, width, separator)
        if len(titles) == width - 1 and separator != "," and _has_row_numbers(data):
            titles = ["", *titles]
        # Prose has commas and spaces too, so there only the right number of titles makes a header.
        if len(titles) != width and (header.is_comment or separator == SPACES):
            continue
        if not (found := _find_all(columns, titles, header.line)):
            continue
        if len({place.cell for place in found.values()}) < len(found):
            continue
        below = [row for row in rows[at + 1 : start + 1] if not row.is_comment or row.line == header.line + 1]
        if len(below) > 1 and not below[0].numbers and (units := _row_of_units(below[0], found, columns)):
            found, below = units, below[1:]
        first = next(row for row in below if not row.is_comment and not _is_rule(row))
        return Layout(found, len(titles), header.line, first.line)
    return None


def _layout_by_position(rows: list[Row], start: int, columns: Sequence[Column], separator: str) -> Layout:
    """Without names to go by, only a table of just the required columns is clear."""
    first, required = rows[start], [column for column in columns if column.required]
    width = len(first.cells)
    above = rows[start - 1] if start else first
    titles = _titles(above, width, separator)
    has_header = above is not first and not above.numbers and len(titles) == width
    unnamed = [each for each in required if not (has_header and _find(each, titles, above.line))]
    must_be_named = [each for each in unnamed if each.title or not each.by_position]
    if width != len(required) or must_be_named:
        if not has_header:
            raise InputError(f"line {first.line}: no header says what these {width} columns are. {_example(columns)}")
        missing = [*must_be_named, *unnamed, columns[0]][0]
        names = ", ".join(name for name in missing.names if name.isascii())
        raise InputError(
            f"line {above.line}: no column is named {missing.title or missing.key}, among "
            f"{excerpt(', '.join(titles))}. {'Choose one of those.' if missing.title else f'Name it one of: {names}.'}"
        )
    places = {column.key: Place(index, "") for index, column in enumerate(required)}
    if not has_header:
        # A damaged first row is not a title.
        while start and is_number(rows[start - 1].cells[0]) and not rows[start - 1].is_comment:
            if len(rows[start - 1].cells) == 1 and rows[start - 1].cells[0].isdigit() and start == 1:
                break  # the count of points, as some instruments write it
            start -= 1
        return Layout(places, width, rows[start].line, rows[start].line)
    for index, column in enumerate(required):
        named = _find(column, titles, above.line)
        if named and named.cell != index and not above.is_comment:
            raise InputError(f"line {above.line}: it isn't clear which column is which. {_example(columns)}")
        places[column.key] = Place(index, _split_title(titles[index], column.like)[1], titles[index])
    return Layout(places, width, above.line, first.line, is_guessed=bool(unnamed))


def _example(columns: Sequence[Column]) -> str:
    shown = [column for column in columns if column.required]
    shown += [column for column in columns if not column.required][: len(shown) < 2]
    header = ", ".join(f"{column.key} [{column.like}]" if column.like else column.key for column in shown)
    return f'Save it as columns of plain text, under a header such as "{header}".'


def _titles(row: Row, width: int, separator: str) -> list[str]:
    """The row's cells, with units put back that the separator has cut off their names."""
    cells = row.cells
    if separator == SPACES and len(cells) > width:
        joined = re.sub(r"\n(?=[\[(])|(?<=,)\n", " ", "\n".join(cells))
        cells = joined.split("\n") if joined.count("\n") + 1 >= width - 1 else cells
    elif separator == "," and len(cells) > width and not row.is_comment:
        joined = []
        for cell in cells:
            if joined and any(is_unit(cell, like) for like in ("mm", "deg", "1/mm")):
                joined[-1] += f", {cell}"
            else:
                joined.append(cell)
        cells = joined if len(joined) == width else cells
    return [cell[:_LONGEST_TITLE] for cell in cells]


def _has_row_numbers(data: list[Row]) -> bool:
    """R and pandas write them with no title above."""
    counted = [row.cells[0] for row in data]
    return any(counted == [str(number + first) for number in range(len(data))] for first in (0, 1))


def _is_rule(row: Row) -> bool:
    return not "".join(row.cells).strip("-=_:+")


def is_unit(text: str, like: str) -> bool:
    with suppress(InputError):
        return text not in _NO_UNIT and size_of(text, like) > 0
    return False


def _unit(text: str) -> str:
    text = re.sub(r"^in[ _]+(?=\S)", "", text.strip(), flags=re.IGNORECASE)
    text = re.sub(r"^per[ _]+", "1/", text, flags=re.IGNORECASE).rstrip(".")
    return "" if text in _NO_UNIT else text


def _split_title(title: str, like: str) -> tuple[str, str]:
    """Name and unit. Without brackets or a comma, an ending is a unit only if it is of the right kind."""
    title = title.translate(_PLAIN_SIGNS)
    if match := _BRACKETED.fullmatch(title) or re.fullmatch(r"(.+),(.+)", title):
        # U(phi) is a function's name.
        is_argument = not like and "(" in title and not is_unit(match[2], like)
        return match[1], "" if is_argument else _unit(match[2])
    for gap in re.finditer(r"[\s_/.-]+|(?=°)", title):
        if is_unit(unit := _unit(title[gap.end() :]), like):
            return title[: gap.start()], unit
    return ("", title) if len(title) > 1 and is_unit(title, like) else (title, "")


def _words(name: str) -> list[str]:
    words = re.findall(r"[^\W_]+['′]*", unicodedata.normalize("NFKC", name).casefold())
    return [word.translate(_LOOKALIKES) if len(word) == 1 else word for word in words]


def _find_all(columns: Sequence[Column], titles: list[str], line: int) -> dict[str, Place]:
    """Empty if a required one is missing. Only otherwise does it matter that two titles fit one column."""
    found, unclear = {}, []
    for column in columns:
        try:
            if place := _find(column, titles, line):
                found[column.key] = place
            elif column.required:
                return {}
        except InputError as error:
            unclear.append(error)
    if unclear:
        raise unclear[0]
    return found


def _find(column: Column, titles: list[str], line: int) -> Place | None:
    """By its whole name, or else, if it is required, by a word of a longer title."""
    split = [_split_title(title, column.like) for title in titles]
    if column.title is not None:
        spellings = [(_words(title), _words(name)) for title, (name, _) in zip(titles, split, strict=True)]
        at = next((at for at, own in enumerate(spellings) if _words(column.title) in own), None)
        return None if at is None else Place(at, split[at][1], titles[at])
    of_its_kind = [at for at, (_, unit) in enumerate(split) if column.by_unit and is_unit(unit, column.like)]
    if len(of_its_kind) == 1:
        return Place(of_its_kind[0], split[of_its_kind[0]][1], titles[of_its_kind[0]])
    words = {at: _words(split[at][0]) for at in of_its_kind or range(len(titles))}
    for by_word in (False, True)[: 1 + (column.required and column.by_word)]:
        for name in map(_words, column.names):
            found = [
                at for at, own in words.items() if name in (own, _words(titles[at])) or (by_word and {*name} <= {*own})
            ]
            if len(found) > 1:
                raise InputError(
                    f"line {line}: both {excerpt(titles[found[0]])} and {excerpt(titles[found[1]])} could be "
                    f'the column of {column.key}. Name only one of them "{column.key}", or remove the other.'
                )
            if found:
                return Place(found[0], split[found[0]][1], titles[found[0]])
    if of_its_kind:
        first, second = (excerpt(titles[at]) for at in of_its_kind[:2])
        raise InputError(f"line {line}: both {first} and {second} could be {column.key}. Name the column to take.")
    return None


def _row_of_units(row: Row, places: dict[str, Place], columns: Sequence[Column]) -> dict[str, Place] | None:
    cells = {key: "".join(row.cells[place.cell :][:1]).strip("[]()") for key, place in places.items()}
    if not any(is_unit(_unit(cells[column.key]), column.like) for column in columns if column.key in places):
        return None
    return {key: place._replace(unit=_unit(cells[key]) or place.unit) for key, place in places.items()}
