"""Ties each check to its cause, where that is another check, a doubtful head count or a narrow yard."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ifc_evac.building.evidence import Missing
from ifc_evac.building.records import Space
from ifc_evac.phrases import joined, metres
from ifc_evac.results.records import Check
from ifc_evac.rules.subject import Subject

_LOAD_TITLE, _LOAD_REMEDY = Missing.LOAD.value
_DISCHARGE_TITLE, _ = Missing.DISCHARGE.value


def unless_fuller(checks: Sequence[Check], fuller: Sequence[Check]) -> Iterator[Check]:
    """These `checks`, where none passes that fails among those of the `fuller` building."""
    failed = {(check.rule, check.id): check for check in fuller if check.status == "fail"}
    for check in checks:
        if check.status == "pass" and (check.rule, check.id) in failed:
            message = joined([check.message, "It fails if the spaces whose load is in doubt are full."])
            yield replace(check, status="unknown", message=message, remedy=_LOAD_REMEDY, cause=_LOAD_TITLE)
        else:
            yield check
    made = {(check.rule, check.id) for check in checks}
    for check in (check for key, check in failed.items() if key not in made):
        message = joined(
            ["If the spaces whose load is in doubt are full, this applies and fails.", check.message]
        )
        yield replace(check, status="unknown", message=message, remedy=_LOAD_REMEDY, cause=_LOAD_TITLE)


def with_causes(checks: Sequence[Check], subject: Subject) -> Iterator[Check]:
    """A distance that is too long follows from an open stair or a single exit, if that fails too."""
    failed = [check for check in checks if check.status == "fail"]
    without_figures = {check.id: check for check in reversed(failed) if check.limit is None}
    single = {c.id: c for c in failed if c.counts and (c.measured or 0) <= 1}
    spaces = {space.ref.id: space for space in subject.distances.reaches}
    for check in checks:
        space, root = spaces.get(check.id or ""), None
        if space and check.status == "fail" and (check.unit, check.comparison) == ("m", "at most"):
            if subject.distances[space].on_storey_m <= (check.limit or 0.0):
                root = next(filter(None, map(without_figures.get, _open_stairs(subject, space))), None)
            root = root or single.get(subject.storey_of[subject.region_of(space)].ref.id)
        elif space and single.get(check.id) is check:
            storey = subject.storey_of[region := subject.region_of(space)]
            root = single.get(storey.ref.id) if any(move.tail == region for move in storey.exits) else None
        if root and root.rule != check.rule:
            yield replace(check, cause=root.rule)
        else:
            yield _with_discharge(check, subject)


def _with_discharge(check: Check, subject: Subject) -> Check:
    """Where the width of an exit is that of its way to open ground, widening the exit does not help."""
    if check.status == "pass" or (check.unit, check.comparison) != ("m", "at least"):
        return check
    for discharge in subject.case.building.discharges:
        own = discharge.own_widths.get(check.id or "")
        if own and (check.measured == round(discharge.width_m, 3) or check.cause == _DISCHARGE_TITLE):
            words = "It is " + metres(own.value) + " wide, but only " + metres(discharge.width_m)
            words += " is free on its way to open ground. If more is free, give it passable = true."
            also = check.remedy if own.value < (check.limit or 0.0) else None
            remedy = joined(["Widen the way from it to open ground.", also or ""])
            return replace(
                check, message=joined([words, check.message]), remedy=remedy, cause=_DISCHARGE_TITLE
            )
    return check


def _open_stairs(subject: Subject, space: Space) -> list[str]:
    route = subject.routes.to_exit.route(subject.distances.reaches[space][0].first)
    wells = filter(None, (subject.graph.stairwell_of.get(move.passage) for move in route))
    return [well.ref.id for well in wells if well.protection == "open"]
