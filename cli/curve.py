import math
import sys
from typing import Annotated

import typer

from ..sim.errors import InputError, excerpt, within
from .options import ScenarioArgument, SetOption, load
from .terminal import complain

_MOST_ROWS = 1_000_000


def command(
    scenario: ScenarioArgument,
    to: Annotated[
        str | None,
        typer.Option("--to", metavar="ANGLE", help='The last angle, as in "90 deg". Default: the end of stance.'),
    ] = None,
    step: Annotated[str, typer.Option("--step", metavar="ANGLE", help="The angle between rows.")] = "5 deg",
    series: Annotated[
        int | None,
        typer.Option("--series", metavar="DEGREE", help="Use the power series, cut at this degree, as a cross-check."),
    ] = None,
    mechanism: Annotated[
        str | None, typer.Option("--mechanism", metavar="NAME", help="Which cam mover, where their cams differ.")
    ] = None,
    settings: SetOption = None,
) -> None:
    """Print a cam's curve, the path of its rollers' centres, as CSV."""
    import numpy as np

    from ..sim.inputs.units import spell
    from ..sim.mechanisms.cam_mover.curve_table import choose_cam, curve_table
    from ..sim.scenario.load import description_of, source_of

    loaded = load(scenario, settings)
    with within(source=source_of(loaded).label):
        name, mover = choose_cam(description_of(loaded).mechanisms, mechanism)
    last, spacing = math.pi / mover.legs if to is None else _angle(to, "--to"), _angle(step, "--step")
    if last / spacing > _MOST_ROWS:
        raise InputError(f"{excerpt(step)} gives more than {_MOST_ROWS} rows. Use a larger step.", "--step")
    angles = np.append(spacing * np.arange(max(math.ceil(last / spacing - 1e-6), 1)), last)
    with within(source=source_of(loaded).label):
        columns, series_error = curve_table(name, mover, angles, series)
    rows = np.column_stack(list(columns.values())).round(14) + 0.0
    np.savetxt(sys.stdout, rows, "%.10g", ",", header=",".join(columns), comments="")
    if series_error is not None:
        complain(f"The series is within {spell(series_error, 'mm', 2)} of the ODE's curve.")


def _angle(text: str, option: str) -> float:
    from ..sim.inputs.units import to_si

    with within(option):
        angle = to_si(text, "deg")
        if angle <= 0:
            raise InputError(f"{excerpt(text)} is out of range. It must be more than 0 deg.")
    return angle
