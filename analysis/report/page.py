"""The report: the viewer, with its data and all its scripts, as one page."""

from collections.abc import Callable, Sequence
from datetime import datetime
from importlib.metadata import version

from markupsafe import Markup

from ...sim.results.result import Result
from ..measuring.trace import Comparison
from .assets import embedded, plotly_script, template, viewer_script, viewer_style
from .view import view_of

_NOTICE = (
    '<section id="verdict"><article class="verdict fail"><header><h2>{}</h2><p>{}</p></header></article></section>'
)


def render_page(
    results: Sequence[Result], progress: Callable[[float], None] | None = None, comparisons: Sequence[Comparison] = ()
) -> str:
    view = view_of(results, None, progress, comparisons)
    return template("page.html").render(
        title=view.title,
        dated=_dated(results),
        version=version("walkwheel"),
        style=Markup(viewer_style()),
        view=Markup(view.html),
        data=embedded(view.data),
        script=Markup(viewer_script()),
        plotly=Markup(plotly_script()),
    )


def render_notice(title: str, headline: str, detail: str) -> str:
    """A page with nothing but a failed verdict."""
    return template("page.html").render(
        title=title,
        dated=_dated([]),
        version=version("walkwheel"),
        style=Markup(viewer_style()),
        view=Markup(_NOTICE).format(headline, detail),
        data=None,
    )


def _dated(results: Sequence[Result]) -> str:
    """So that an old page is never taken for that of a new run."""
    now, minute = datetime.now().astimezone(), "%Y-%m-%d %H:%M UTC%z"
    saved = [result.path.stat().st_mtime for result in results if result.path and result.path.exists()]
    if len(saved) < max(len(results), 1):
        return f"Made on {now:{minute}}"
    latest = datetime.fromtimestamp(max(saved)).astimezone()
    source = "a result saved on" if len(saved) == 1 else "results saved up to"
    return f"Made on {now:%Y-%m-%d}, from {source} {latest:{minute}}"
