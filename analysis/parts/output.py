"""What each maker of parts hands back, and its tables as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..csv_cells import text_cell


@dataclass
class Output:
    files: dict[str, bytes] = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)  # in SI
    warnings: list[str] = field(default_factory=list)


def table(columns: Mapping[str, Iterable[Any]]) -> bytes:
    def cell(value: Any) -> str:
        return text_cell(value) if isinstance(value, str) else f"{round(float(value), 9) + 0.0:.10g}"

    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([cell(value) for value in row] for row in zip(*columns.values(), strict=True))
    return stream.getvalue().encode()
