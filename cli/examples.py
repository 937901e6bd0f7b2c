import tomllib
from typing import Annotated

import typer

from ..scenarios import examples
from ..sim.errors import InputError, excerpt, suggest


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to print.")] = None,
) -> None:
    """List the bundled scenarios, or print one to start from."""
    texts = {each: path.read_text(encoding="utf-8") for each, path in examples().items()}
    if name is None:
        for each, text in texts.items():
            print(f"{each:<{max(map(len, texts))}}  {tomllib.loads(text)['title']}")
    elif name.removesuffix(".toml") in texts:
        # As bytes, so that a shell's redirection saves UTF-8 whatever the console's code page.
        typer.echo(texts[name.removesuffix(".toml")].encode(), nl=False)
    else:
        raise InputError(f"There is no bundled example {excerpt(name)}. {suggest(name, texts, 'examples')}")
