from typing import Annotated

import typer


def command(
    scenario: Annotated[
        str | None, typer.Argument(metavar="[SCENARIO]", help="A TOML file or a bundled example. Default: a gallery.")
    ] = None,
    port: Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="Default: a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Design in the browser: move a slider and watch the machine."""
    from ..studio.serving import serve

    serve(scenario, port, open_browser=not no_browser)
