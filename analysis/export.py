"""Channels as the columns of a CSV file."""

import csv
import os
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..sim.arrays import FloatArray
from ..sim.errors import InputError, excerpt, within
from ..sim.output import replacing
from ..sim.results.result import Result
from ..sim.scenario.units import spell, to_si
from .csv_cells import text_cell
from .selection import select

_BLOCK = 4096
_ON_SAMPLE = 1e-6  # of the time between samples


def export_csv(
    result: Result,
    path: str | os.PathLike[str],
    channels: Iterable[str] = (),
    every: str | None = None,
    *,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Write time and `channels` in SI, with units in the header. Without `channels`, all that are stored.

    `every` is a step of time, or of the first mechanism's shaft angle: "10 ms", "5 deg".
    """
    channels = [channels] if isinstance(channels, str) else list(channels)
    stored = [name for name, channel in result._channels.items() if not channel.compute or channel.group]
    lead = f"mechanisms/{next(iter(result._machine.mounts))}/shaft/"
    with within("--every"):
        places, by_angle = _places(result, every, lead)
    columns = select(result, ["time", *[lead + "angle"] * by_angle, *(channels or stored)])
    paths = list(dict.fromkeys(column.path for column in columns))
    with (
        replacing(path, (".csv", ".txt")) as temporary,
        temporary.open("w", newline="", encoding="utf-8") as file,
    ):
        csv.writer(file, lineterminator="\n").writerow(text_cell(f"{each.name} [{each.unit}]") for each in columns)
        for done, values in _blocks(result, paths, places):
            table = np.column_stack([column.of(values[column.path]) for column in columns]) + 0.0
            line = ",".join(["%.15g"] * len(columns)) + "\n"
            # Where a curvature or a centre is undefined, the cell is left empty.
            file.write("".join(line % tuple(row) for row in table.tolist()).replace("nan", ""))
            if progress:
                progress(done)


def _places(result: Result, every: str | None, shaft: str) -> tuple[FloatArray, bool]:
    """The rows to write, as fractional sample numbers, and whether they are steps of angle."""
    rows = np.arange(result._samples, dtype=float)
    if every is None:
        return rows, False
    for unit, path in (("s", "time"), ("deg", shaft + "angle")):
        try:
            step = to_si(every, unit)
        except InputError:
            continue
        values = result._read([path], slice(None))[0]
        # Angle counts either way round, so a shaft that turns back is still followed.
        passed = np.append(0, np.cumsum(np.abs(np.diff(values))))
        if step <= 0 or passed[-1] / step > 100 * len(rows):
            least = spell(passed[-1] / len(rows), unit, 2)
            raise InputError(f"{excerpt(every)} is far finer than the samples. Use at least {least}.")
        steps = np.arange(int(passed[-1] / step + 1e-9) + 1) * step
        moved = np.append(True, np.diff(passed) > 0)
        places = np.interp(steps, passed[moved], rows[moved])
        return np.where(np.abs(places - places.round()) < _ON_SAMPLE, places.round(), places), unit == "deg"
    raise InputError(f'{excerpt(every)} is not a time or an angle. Write it as "10 ms" or "5 deg".')


def _blocks(result: Result, paths: list[str], places: FloatArray) -> Iterator[tuple[float, dict[str, FloatArray]]]:
    """Between samples a channel is interpolated: as a cubic where its rate is a channel too, or else linearly."""
    for start in range(0, len(places), _BLOCK):
        part = places[start : start + _BLOCK]
        rows = part.astype(np.int64)
        if np.array_equal(rows, part):
            values = dict(zip(paths, result._read(paths, rows), strict=True))
        else:
            rates = {path: rate for path in paths if (rate := _rate_of(result, path))}
            wanted = list({*paths, *rates.values()})
            before, after = (
                dict(zip(wanted, result._read(wanted, each), strict=True))
                for each in (rows, np.minimum(rows + 1, result._samples - 1))
            )
            share, lasting, values = part - rows, after["time"] - before["time"], {}
            for path in paths:
                change = (after[path] - before[path]).T
                between = before[path].T + share * change
                if path in rates:
                    early, late = (lasting * side[rates[path]].T - change for side in (before, after))
                    between += share * (1 - share) * ((1 - share) * early - share * late)
                values[path] = between.T
        yield (start + len(part)) / len(places), values


def _rate_of(result: Result, path: str) -> str | None:
    group, _, name = path.rpartition("/")
    rates = {"position": ["velocity"], "angle": ["speed", "angular_velocity"]}.get(name, [])
    return next((f"{group}/{rate}" for rate in rates if f"{group}/{rate}" in result), None)
