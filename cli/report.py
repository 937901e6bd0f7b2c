from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import ResultsArgument
from .terminal import announce, progress_bar, warn_of_early_ends

if TYPE_CHECKING:
    from ..sim.results.result import Result


def command(
    results: ResultsArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Default: the result's name with .html, or comparison.html."
        ),
    ] = None,
) -> None:
    """Write one HTML page that works offline. Several results are compared."""
    from ..sim import open_result

    opened = [open_result(path) for path in results]
    write_page(opened, output or (results[0].with_suffix(".html") if len(results) == 1 else Path("comparison.html")))
    warn_of_early_ends(opened)


def write_page(results: Sequence["Result"], path: Path) -> None:
    from ..analysis.report import write_report

    with progress_bar("Reporting") as progress:
        write_report(results, path, progress=progress)
    announce(path)
