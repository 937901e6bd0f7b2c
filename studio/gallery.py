"""The designs that the studio offers: the folder's scenarios, and the bundled examples."""

import re
from collections.abc import Iterator
from typing import Any

from ..scenarios import examples
from ..sim.errors import InputError
from ..sim.scenario.document import parse_document
from .drafts import Drafts
from .folder import Folder


def cards(folder: Folder, drafts: Drafts) -> Iterator[dict[str, Any]]:
    for name in [*folder.names(), *sorted(examples(), key=lambda name: (name != "rig", name))]:
        card = {"name": name, "isExample": folder.is_example(name), "title": name, "about": "", "isEdited": False}
        try:
            text, card["isEdited"] = drafts.latest(name)
        except InputError as error:
            yield card | {"about": error.problem}
            continue
        try:
            document = {key.lower(): value for key, value in parse_document(text).items()}
        except InputError as error:
            yield card | {"about": f"{error.key}: {error.problem}".lstrip(": ")}
            continue
        if {"run", "mechanisms"} & document.keys():  # Other tools keep TOML files too.
            question = re.match(r"# *(.*?[?.](?= |$)|.*)", text, re.MULTILINE)
            yield card | {"title": str(document.get("title") or name), "about": question[1] if question else ""}
