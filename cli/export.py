from pathlib import Path
from typing import Annotated

import typer

from .options import ResultArgument
from .terminal import announce, printable, progress_bar, warn_of_early_ends


def command(
    result: ResultArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: the result's name, with .csv."),
    ] = None,
    channels: Annotated[
        list[str] | None,
        typer.Option("--channels", metavar="NAME...", help="Paths, groups or patterns. Default: all."),
    ] = None,
    every: Annotated[
        str | None, typer.Option("--every", metavar="STEP", help='A time or a shaft angle: "10 ms", "5 deg".')
    ] = None,
    only_list: Annotated[bool, typer.Option("--list", help="Print the channels' paths and units instead.")] = False,
) -> None:
    """Write channels as the columns of a CSV file, in SI."""
    from ..analysis.export import export_csv
    from ..sim import open_result

    opened = open_result(result)
    if only_list:
        print(printable("\n".join(f"{path} [{opened.units(path)}]" for path in opened)))
        return
    output = output or result.with_suffix(".csv")
    with progress_bar("Exporting") as progress:
        export_csv(opened, output, channels or (), every, progress=progress)
    warn_of_early_ends([opened])
    announce(output)
