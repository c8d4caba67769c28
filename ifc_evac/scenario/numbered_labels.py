"""Refuses labels such as E2 in a scenario, and gives the lines to write in their place.

The layout numbers them, so a stored scenario would mean another door after any change to the exits.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ifc_evac.building.evidence import Kind, Ref, Sourced
from ifc_evac.errors import InputError
from ifc_evac.scenario.entries import Scenario
from ifc_evac.scenario.picking import Catalogue, comparable

_NUMBERED = re.compile(r"[des]\d+")


def refuse_numbered_labels(
    scenario: Scenario,
    elements: Sequence[Ref],
    select: Callable[[str], set[str]],
    without_entries: Callable[[], Sequence[Ref]],
) -> None:
    """Raises one InputError for all such labels, because mending one entry can renumber the others.

    Args:
        scenario: Its [[door]] and [[stair]] entries are checked.
        elements: As labelled with that scenario.
        select: Runs an IfcOpenShell selector.
        without_entries: Gives them as labelled without its entries, as the user's plan may show them.
    """
    picks = [
        (change.kind, key, values)
        for change in scenario.changes
        for key, values in change.picks.items()
        if change.kind in ("door", "stair") and key in ("id", "name")
        if any(_NUMBERED.fullmatch(comparable(value)) for value in values.value)
    ]
    if not picks:
        return
    catalogue = Catalogue(elements, select, complete=True)
    picks = [pick for pick in picks if _labels(catalogue, pick[0], pick[2].value)]
    layouts = (elements, without_entries()) if picks else ()
    if advice := [words for pick in picks for words in _advice(catalogue, layouts, *pick)]:
        reason = "Labels such as E2 cannot be used in a scenario, because they change when the exits change."
        raise InputError(" ".join([*advice, reason]))


def _labels(catalogue: Catalogue, kind: Kind, values: Sequence[str]) -> list[str]:
    """The `values` that look like numbered labels, and are no name, mark or id in the model."""
    return [
        value
        for value in values
        if _NUMBERED.fullmatch(comparable(value))
        and not (catalogue.named_or_marked(kind, value) or catalogue.identified(kind, value))
    ]


def _advice(
    catalogue: Catalogue,
    layouts: Sequence[Sequence[Ref]],
    kind: Kind,
    key: str,
    values: Sourced[tuple[str, ...]],
) -> Iterator[str]:
    """The line to write for these `values` in each of the `layouts` that has all their labels."""
    known = {comparable(ref.short_label) for refs in layouts for ref in refs if ref.kind == kind}
    labels = [label for label in _labels(catalogue, kind, values.value) if comparable(label) in known]
    readings: dict[tuple[str, ...], tuple[str, list[Ref]]] = {}
    for plan, refs in zip(("with", "without"), layouts, strict=True):
        by_label = {comparable(ref.short_label): ref for ref in refs if ref.kind == kind}
        if labels and all(comparable(label) in by_label for label in labels):
            meant = [by_label[comparable(label)] for label in labels]
            readings.setdefault(tuple(ref.id for ref in meant), (plan, meant))
    others = replace(values, value=tuple(value for value in values.value if value not in labels))
    named = catalogue.pick(kind, {key: others}, values.source) if readings and others.value else []
    for ids, (plan, meant) in readings.items():
        every = list(dict.fromkeys([*ids, *(ref.id for ref in named)]))
        line = f"id = {json.dumps(every if every[1:] else every[0], ensure_ascii=False)}"
        condition = f"if your plan was made {plan} this scenario, " * (len(readings) > 1 or plan == "without")
        places = "; ".join(ref.located for ref in meant)
        yield f"{values.source}: {condition}replace this line with {line} for {places}."
