"""A result in a notebook: its verdict, its moving machine and its summary."""

import re
from html import escape

from ..analysis.report.assets import embedded, viewer_script, viewer_style
from ..analysis.report.view import view_of
from ..sim.results.result import Result

_FRAME_PIXELS = 370


def result_html(result: Result) -> str:
    """The text needs no script, so it stays where a notebook is not trusted. The machine runs in a frame."""
    view = view_of([result])

    def part(pattern: str) -> str:
        return "".join(re.findall(pattern, view.html, re.DOTALL))

    shown = {"html": part(r'<section id="machine".*?(?=<nav)'), "data": view.data | {"charts": []}}
    frame = (
        f'<!DOCTYPE html><meta charset="utf-8"><style>{viewer_style()} body {{ margin: 0; overflow: hidden; }} '
        f"#view #machine {{ margin: 0; }} #view .stage {{ height: calc(100vh - 62px); }}</style><main id=view></main>"
        f"<script>{viewer_script()}\nnew walkwheel.Viewer(document.getElementById('view')).update({embedded(shown)});"
        "</script>"
    )
    verdict, figures = (part(rf'<section id="{name}".*?</section>') for name in ("verdict", "figures"))
    return (
        f"<style>{viewer_style()}</style>"
        '<div class="walkwheel mathjax_ignore tex2jax_ignore" style="max-width: 960px; padding: 8px">'
        f'<h1 style="margin-bottom: 10px; font-size: 20px">{escape(view.title)}</h1>{verdict}'
        f'<iframe title="The machine" sandbox="allow-scripts" srcdoc="{escape(frame)}" '
        f'style="width: 100%; height: {_FRAME_PIXELS}px; margin-top: 12px; border: 0"></iframe>{figures}</div>'
    )
