from pathlib import Path
from typing import Annotated

import typer

from .options import EndOption, LabelOption, ResultsArgument, StartOption, TitleOption
from .terminal import announce, progress_bar, warn_of_early_ends


def command(
    results: ResultsArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A PNG, SVG or PDF. Default: the first result's name, with .png."
        ),
    ] = None,
    y: Annotated[
        list[str] | None,
        typer.Option("--y", metavar="NAME...", help="Channels to plot, as in chassis/velocity/x shaft/torque."),
    ] = None,
    x: Annotated[
        str | None, typer.Option("--x", metavar="NAME", help="The channel to plot against. Default: time.")
    ] = None,
    start: StartOption = None,
    end: EndOption = None,
    title: TitleOption = None,
    labels: LabelOption = None,
) -> None:
    """Draw the standard figure, or any channels. Several results are overlaid."""
    from ..analysis.pictures.plotting import plot
    from ..sim import open_result

    opened = [open_result(path) for path in results]
    output = output or results[0].with_suffix(".png")
    with progress_bar("Plotting"):
        plot(opened, output, y=y or (), x=x, start=start, end=end, title=title, labels=labels)
    announce(output)
    warn_of_early_ends(opened)
