import json
from pathlib import Path
from typing import Annotated, Any

import typer

from .options import JsonOption, ScenarioArgument, SetOption, load
from .terminal import announce, print_table, printable, progress_bar, warn

# Each figure, with the unit that an engineer reads it in.
_UNITS = {
    "pinion_teeth": "", "wheel_teeth": "", "module": "mm", "pressure_angle": "deg", "backlash": "mm", "bore": "mm",
    "face_width": "mm", "thinnest_root": "mm", "pinion_mass": "kg", "pinion_unbalance": "g mm",
    "centre_distance": "mm", "transmission_error": "deg", "speed_ripple": "%", "added_speed_ripple": "%",
    "least_contact_ratio": "", "least_backlash": "mm", "interference": "mm", "count": "", "pin_diameter": "mm",
    "width": "mm",
}  # fmt: skip


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FOLDER", help="Default: the scenario's name, with -parts."),
    ] = None,
    settings: SetOption = None,
    pin: Annotated[
        str | None, typer.Option("--pin", metavar="DIAMETER", help='Of the holes for the pins: "6 mm".')
    ] = None,
    step: Annotated[
        bool | None,
        typer.Option("--step/--no-step", help="Write STEP too. Default: if the cad extra is installed."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write every part as a drawing and a solid, check the gears, and stack the parts."""
    from ..analysis.parts import write_parts

    loaded = load(scenario, settings)
    output = output or Path(f"{Path(scenario).stem}-parts")
    with progress_bar("Cutting") as progress:
        report = write_parts(loaded, output, pin=pin, step=step, progress=progress)
    if as_json:
        print(json.dumps(report, indent=2, allow_nan=False))
    else:
        print(printable(report["title"]))
        for name, kinds in report["mechanisms"].items():
            for kind, figures in kinds.items():
                _print_figures(f"{name}: {kind}", figures)
        _print_parts(report["parts"])
        for note in report["notes"]:
            print(printable(note))
    warn(report["warnings"])
    for file in report["files"]:
        announce(output / file)


def _print_figures(heading: str, figures: dict[str, Any]) -> None:
    from ..analysis.summary.figures import label, reading

    print(printable(f"\n{heading}"))
    print_table(
        [(label(key), *reading(figures[key], unit)) for key, unit in _UNITS.items() if figures.get(key) is not None]
    )
    for number, names in enumerate(figures.get("pieces", ()), 1):
        print(printable(f"  Layer {number}: {', '.join(names)}"))
    if "mounted" in figures:
        _print_figures(f"{heading}, as mounted", figures["mounted"])


def _print_parts(parts: list[dict[str, Any]]) -> None:
    from ..analysis.summary.figures import reading

    print("\nParts, with the mass of one")
    print_table(
        [
            (
                f"{part['quantity']} × {part['file'].removesuffix('.stl')}, {part['material']}",
                *reading(part["mass"], "kg"),
            )
            for part in parts
        ]
    )
    print()
