"""Describes what outside programs may rely on. Run with a release's Python, it prints that release's record."""

import dataclasses
import inspect
import json
import tempfile
from importlib import import_module
from pathlib import Path

import typer

SHORT = {"run.duration": "20 ms", "run.settle": "0 s"}
WITH_CHANNELS = ("dc-start", "cam", "soil", "step", "slider-crank", "chain")


def arguments(function):
    """Each as "name", "name=default" or, if it can only be given by name, "*name=default"."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + name + ("" if each.default is each.empty else f"={each.default!r}")
        for name, each in inspect.signature(function).parameters.items()
    ]


def public_names():
    """Functions and methods with their arguments, and other members with none."""
    found = {}
    for package in ("sim", "analysis", "scenarios"):
        module = import_module(f"walkwheel.{package}")
        for name in getattr(module, "__all__", ["examples"]):
            thing = getattr(module, name)
            found[f"{package}.{name}"] = arguments(thing) if inspect.isfunction(thing) else []
            own = [base for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("walkwheel")]
            members = {key: value for base in own for key, value in vars(base).items()}
            if dataclasses.is_dataclass(thing):
                members |= {field.name: None for field in dataclasses.fields(thing)}
            for key, value in members.items():
                if not key.startswith("_") and key != "count":
                    found[f"{package}.{name}.{key}"] = arguments(value) if inspect.isfunction(value) else []
    return found


def flags():
    commands = typer.main.get_command(import_module("walkwheel.cli").build_app()).commands
    return {name: [flag for each in command.params for flag in each.opts] for name, command in commands.items()}


def dotted(summary, prefix=""):
    for key, value in summary.items():
        yield from dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else [prefix + key]


def outputs(name, text):
    """The summary keys of a short run of this scenario, and for some the channels with their units."""
    from walkwheel.analysis import summarize
    from walkwheel.sim import load_scenario, simulate

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "old.toml").write_text(text, encoding="utf-8")
        result = simulate(load_scenario(Path(folder, "old.toml"), SHORT))
    channels = [f"{path} [{result.units(path)}]" for path in result] if name in WITH_CHANNELS else []
    return {"summary": list(dotted(summarize(result))), "channels": channels}


if __name__ == "__main__":
    texts = {name: path.read_text("utf-8") for name, path in import_module("walkwheel.scenarios").examples().items()}
    scenarios = {name: {"text": text, **outputs(name, text)} for name, text in texts.items()}
    print(json.dumps({"names": public_names(), "flags": flags(), "scenarios": scenarios}))
