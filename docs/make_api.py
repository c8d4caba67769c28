"""Writes docs/api.md from the signatures and docstrings of the public names: `python -m docs.make_api`."""

from __future__ import annotations

import dataclasses
import inspect
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tests.surface import public_names

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """# API reference

This page is made from the docstrings. [Python](python.md) and [Networks](networks.md) have examples.
Numbers such as (1.6) are equations of [the paper](flow-method.md)."""
MODULES = ("ifc_evac", "ifc_evac.flow", "ifc_evac.flow.one_floor")
_HEAD = "| Name | Description and arguments |\n|---|---|"
_SECTION = re.compile(r"^(?:Args|Attributes):\n", re.MULTILINE)
_ENTRY = re.compile(r"^    (\S[^:]*): (.*(?:\n        .*)*)", re.MULTILINE)


def parameters(thing: Any) -> list[inspect.Parameter]:
    """The public arguments of a function, or the fields of a record, if `thing` is one of these."""
    if not (inspect.isroutine(thing) or dataclasses.is_dataclass(thing)):
        return []
    every = inspect.signature(thing).parameters.values()
    return [each for each in every if each.name != "self" and not each.name.startswith("_")]


def described(thing: Any) -> tuple[str, dict[str, str]]:
    """The opening text of the docstring of `thing`, and the text for each argument or list of arguments."""
    opening, *sections = _SECTION.split(inspect.getdoc(thing) or "")
    return opening, dict(_ENTRY.findall("".join(sections)))


def _arguments(thing: Any) -> Iterator[str]:
    has_star = False
    for each in parameters(thing):
        if each.kind is each.KEYWORD_ONLY and not has_star:
            has_star = True
            yield "*"
        if each.kind is each.VAR_KEYWORD:
            yield f"**{each.name}"
        elif each.default is each.empty:
            yield each.name
        elif callable(each.default):
            yield f"{each.name}=..."
        else:
            yield f"{each.name}={'math.inf' if each.default == math.inf else repr(each.default)}"


def _row(name: str, thing: Any) -> str:
    if inspect.isroutine(thing):
        name += f"({', '.join(_arguments(thing))}) -> {inspect.signature(thing).return_annotation}"
    elif hasattr(thing, "__post_init__"):  # a record that checks its input is one that users make
        name += f"({', '.join(_arguments(thing))})"
    opening, entries = described(thing)
    lines = [opening, *(f"`{names}`: {words}" for names, words in entries.items())]
    text = "<br>".join(" ".join(line.split()).replace("<", "&lt;") for line in lines)
    return f"| `{name}` | {text} |"


def page() -> str:
    """The text of the page."""
    entries: dict[str, dict[str, str]] = {module: {} for module in MODULES}
    for name, thing in public_names().items():
        module = next((module for module in reversed(MODULES) if name.startswith(f"{module}.")), MODULES[0])
        if inspect.isroutine(thing) or isinstance(thing, type | property):
            short = name.removeprefix(f"{module}.")
            entries[module][short] = _row(short, thing)
    parts = [INTRODUCTION]
    for module, own in entries.items():
        functions_first = sorted(own, key=lambda name: (name[0].isupper(), name.endswith("Error"), name))
        parts += [f"## {module}", "\n".join([_HEAD, *(own[name] for name in functions_first)])]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
