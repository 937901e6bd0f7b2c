"""A table's text as rows of cells, whatever separates them."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from ..errors import InputError
from .table_numbers import is_number

SPACES = " "
OPENING_ROWS = 300  # The header and the first numbers are looked for among these.
_LONGEST_LINE = 100_000
_LINES_IN_A_CELL = 20
_COMMENT = re.compile(r"\s*(?:#(?!N/A|DIV/0|VALUE|REF|NUM|NAME)|%|//|!|```)+")
_LATE_COMMENT = re.compile(r"\s(?:#|//)\s.*")


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped, and without empty ones at the end
    is_comment: bool

    @property
    def numbers(self) -> int:
        return 0 if self.is_comment else sum(map(is_number, self.cells))


def rows_of(lines: list[str], separator: str) -> Iterator[Row]:
    """Empty rows are left out."""
    resume = 0
    for index, text in enumerate(lines):
        if index < resume or not text:
            continue
        if len(text) > _LONGEST_LINE:
            raise InputError(f"line {index + 1} has over {_LONGEST_LINE} characters. Put each row on its own line.")
        comment = None if text[0].isdigit() else _COMMENT.match(text)
        if comment:
            text = text[comment.end() :]
        if '"' in text:
            following = [] if comment else lines[index + 1 : index + _LINES_IN_A_CELL]
            cells, extra_lines = _quoted_cells(text, following, separator)
            resume = index + 1 + extra_lines
        else:
            if "#" in text or "//" in text:
                text = _LATE_COMMENT.sub("", text)
            cells = text.split() if separator == SPACES else list(map(str.strip, text.split(separator)))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(index + 1, cells, bool(comment))


def _quoted_cells(text: str, following: list[str], separator: str) -> tuple[list[str], int]:
    """The cells, and how many more lines they took. A quote that is never closed ends with its line."""
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', text)], 0
    read = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    reader = read([text + " ", *following] if text.count('"') % 2 else [text], strict=True)
    try:
        cells, extra_lines = next(reader), reader.line_num - 1
    except csv.Error:
        cells, extra_lines = next(read([text])), 0
    return [cell.strip() for cell in cells], extra_lines


def find_separator(lines: list[str]) -> str:
    """The one that makes the most numbers of the opening rows."""
    opening = list(islice((line for line in lines if line.strip() and not _COMMENT.match(line)), OPENING_ROWS))
    opening = [line[:2000] for line in opening]
    data = {mark: [row for row in rows_of(opening, mark) if row.numbers >= 2] for mark in ";|\t ,"}
    most = max(map(len, data.values()))
    # These never occur inside a number, so they settle the matter.
    for mark in ";|\t":
        if 2 * len(data[mark]) > most:
            widths = [{len(row.cells) for row in data[each]} for each in (mark, SPACES)]
            above = [row.cells for row in rows_of(opening[: data[mark][0].line - 1], mark)]
            # Under a title for every place, two tabs in a row have an empty cell between them.
            has_titles = any(all(cells) and len(cells) >= max(widths[0]) for cells in above)
            only_aligns = mark == "\t" and len(widths[0]) > 1 and len(widths[1]) == 1 and not has_titles
            return SPACES if only_aligns and len(data[SPACES]) >= len(data[mark]) else mark
    return max(SPACES + ",", key=lambda mark: sum(row.numbers / sum(map(bool, row.cells)) for row in data[mark]))
