import typer

from .options import JsonOption, ResultArgument
from .printing import print_summary


def command(result: ResultArgument, as_json: JsonOption = False) -> None:
    """Print the summary of a saved result."""
    from ..sim import open_result

    raise typer.Exit(print_summary(open_result(result), as_json))
