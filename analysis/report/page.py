"""Putting the page together."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from importlib.resources import files
from typing import Any, NamedTuple

import tomlkit
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from ...sim.results.result import Result, recording_of
from ...sim.scenario.load import source_of
from ..pictures import palette
from ..pictures.display import display_unit
from ..pictures.labels import result_labels, shared_title
from .chart import Chart, chart_data, overlay, run_style
from .load_charts import energy_charts, load_charts
from .motion_charts import gait_charts, speed_charts
from .peaks import Moment, joint_peaks, load_peaks
from .stage import stage_data
from .survey import Survey
from .tables import energy_table, figure_tables, input_table, mechanism_slots
from .verdict import verdict

_SCRIPTS = ("common.js", "painter.js", "stage.js", "charts.js", "player.js")

Figure = tuple[int, Chart]  # its place in the page's data
Cards = dict[str, list[tuple[int, Moment]]]  # for each load, its peak in each result


class LoadSection(NamedTuple):
    heading: str
    figures: list[Figure]
    loads: Cards
    joints: Cards


def render_page(results: Sequence[Result], progress: Callable[[float], None]) -> str:
    labels, several = result_labels(results), len(results) > 1
    crowd = sum(len(recording_of(result).machine.mounts) for result in results)
    surveys = [
        Survey(result, label, crowd, lambda share, run=run: progress((run + share) / len(results)))
        for run, (result, label) in enumerate(zip(results, labels, strict=True))
    ]
    charts: list[Chart] = []

    def figures(by_run: Iterable[Iterable[Chart]]) -> list[Figure]:
        first = len(charts)
        charts.extend(chart for chart in overlay([list(own) for own in by_run], labels) if not chart.is_idle)
        return list(enumerate(charts))[first:]

    speed = figures(map(speed_charts, surveys))
    gait = figures(gait_charts(survey, run if several else None) for run, survey in enumerate(surveys))
    loads = [
        LoadSection(
            heading,
            figures(load_charts(survey, name) if name else () for survey, name in zip(surveys, names, strict=True)),
            _cards(load_peaks, surveys, names),
            _cards(joint_peaks, surveys, names),
        )
        for heading, names in mechanism_slots(surveys).items()
    ]
    energy = figures(map(energy_charts, surveys))
    differing, same = figure_tables(surveys)
    return _template().render(
        title=shared_title(results) or f"{len(results)} runs compared",
        runs=[_run(run, survey) for run, survey in enumerate(surveys)],
        several=several,
        speed=speed,
        gait=gait,
        loads=loads,
        energy=energy,
        energy_table=energy_table(surveys),
        differing_inputs=input_table(surveys),
        differing_figures=differing,
        same_figures=same,
        end=max(survey.span.end for survey in surveys),
        version=version("walkwheel"),
        colours=_colours(),
        style=Markup(_asset("report.css")),
        data=_embedded(_data(surveys, charts, loads, crowd)),
        plotly=Markup(get_plotlyjs()),
        script=Markup("\n".join(map(_asset, _SCRIPTS))),
    )


def _cards(
    peaks: Callable[[Survey, str], Iterable[Moment]], surveys: Sequence[Survey], names: Sequence[str | None]
) -> Cards:
    cards: Cards = {}
    for run, (survey, name) in enumerate(zip(surveys, names, strict=True)):
        for moment in peaks(survey, name) if name else ():
            cards.setdefault(moment.name, []).append((run, moment))
    return {name: card for name, card in cards.items() if not all(moment.is_zero for _, moment in card)}


def _run(run: int, survey: Survey) -> dict[str, Any]:
    source, path = source_of(survey.result.scenario), survey.result.path
    return {
        "label": survey.label,
        "colour": run_style(run)["colour"],
        "status": survey.result.status,
        "verdict": verdict(survey),
        "file": path.name if path else "",
        "toml": re.split(r"(?<=\n\n)(?=\[)", tomlkit.dumps(source.document).strip()),  # by table
        "tables": list(source.files),
    }


def _data(surveys: Sequence[Survey], charts: list[Chart], loads: list[LoadSection], crowd: int) -> dict[str, Any]:
    end = max(survey.span.end for survey in surveys)
    unit = display_unit("s", end)
    moments = [each for section in loads for cards in (section.loads, section.joints) for each in cards.values()]
    return {
        "end": end,
        "sample": min(survey.machine.spec.run.sample for survey in surveys),
        "timeUnit": unit._asdict(),
        "colours": _colours(),
        "charts": [chart_data(chart, unit) for chart in charts],
        "stages": [
            stage_data(survey, (moment.row for card in moments for own, moment in card if own == run), crowd)
            for run, survey in enumerate(surveys)
        ],
    }


def _colours() -> dict[str, Any]:
    return {name.lower(): value for name, value in vars(palette).items() if name.isupper()}


def _embedded(data: dict[str, Any]) -> Markup:
    """JSON in which nothing can close its <script>."""
    return Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def _asset(name: str) -> str:
    return files(__package__ or "").joinpath(name).read_text(encoding="utf-8")


def _template() -> Any:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(_asset("page.html"))
