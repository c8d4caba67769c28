"""RSET against ASET, where a scenario gives the available time or a fire model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Measure, Ref
from ifc_evac.building.records import Space
from ifc_evac.fire.exposure import Fire
from ifc_evac.phrases import joined
from ifc_evac.population.case import Case
from ifc_evac.results.leeway import Leeway
from ifc_evac.results.margins import SETTINGS, available_times, caught, own_times, passings
from ifc_evac.results.records import TIME_RULE, Check, Results
from ifc_evac.results.solved import Solved
from ifc_evac.rules.rule import judged, stated

_REMEDY = "Relieve the bottleneck, add an exit, or shorten detection and pre-movement."
_RUN_LONGER = "Run the fire model until everybody is outside."
_MAX_NAMED = 6


def is_timed(case: Case, corrections: Corrections) -> bool:
    """Whether any available time is given, in the settings of the `case` or in the `corrections`."""
    return (
        bool(own_times(case, corrections) or corrections.fire) or case.settings.available_time_s is not None
    )


def safe_egress_time(solved: Solved, corrections: Corrections, results: Results) -> Iterator[Check]:
    """Compares the nearest-exit flow of a `solved` case with the available times, under every code."""
    case = solved.case
    if not is_timed(case, corrections):
        return
    times, fire, available = own_times(case, corrections), corrections.fire, case.settings.available_time_s
    judge, spaces = _Judge(solved), {space.ref.id: space for space in case.building.spaces}
    if available is not None:
        asets = available_times(case, corrections)
        rest = [spaces[id] for id, own in asets.items() if own[0].is_given and spaces[id] not in times]
        yield from judge.given(case.building.ref, rest, available, SETTINGS)
    for space, said in times.items():
        yield from judge.given(space.ref, [space], said.value, said.source)
    if fire:
        yield from _whole_fire(case.building.ref, fire, results)
        checks = [check for id in fire.spaces for check in judge.in_fire(spaces[id], fire)]
        yield from checks
        if not checks:
            message = f"Nobody is in, or passes through, a space that {fire.file} covers."
            remedy = "Extend the fire model to the occupied spaces and their routes."
            yield stated(TIME_RULE, case.building.ref, "unknown", message, remedy)


def _whole_fire(building: Ref, fire: Fire, results: Results) -> Iterator[Check]:
    required = results.building.required_time_s or 0.0
    if results.building.trapped_occupants:
        yield stated(TIME_RULE, building, "fail", "Some people never get out.", "Give them a way out.")
    if fire.unmatched:
        message = f"These compartments of {fire.file} match no space: {', '.join(fire.unmatched)}."
        remedy = "Map each in compartments of [fire], to its spaces or to [] if it has none."
        yield stated(TIME_RULE, building, "unknown", joined([message, remedy]), remedy)
    if fire.end_s < required:
        message = f"{fire.file} ends at {fire.end_s:g} s, before the evacuation does at {required:g} s."
        yield stated(TIME_RULE, building, "unknown", message, _RUN_LONGER)


class _Judge:
    def __init__(self, solved: Solved) -> None:
        self._case, self._presence, self._leeway = solved.case, solved.presence, Leeway(solved)
        case = solved.case
        delay = max((own.last_start_s for own in case.population.occupants if own.walking), default=0)
        self._terms = f"with {case.settings.alarm_s:g} s to the alarm and up to {delay:g} s of pre-movement"

    def given(self, about: Ref, spaces: Sequence[Space], available: float, source: str) -> Iterator[Check]:
        """A scenario says nothing of the way beyond these `spaces`, so their own people must be outside."""
        message = (
            "Until its last occupant is outside by the nearest exit, and all who pass through have left, "
            f"{self._terms}. The available time is from {source}."
        )
        if check := self._check(about, spaces, True, available, message):
            yield check

    def in_fire(self, space: Space, fire: Fire) -> Iterator[Check]:
        """A space that reaches no limit is tenable only for as long as the simulation runs."""
        found = fire.spaces[space.ref.id]
        limit = fire.end_s if found.available_s is None else round(found.available_s, 2)
        message = (
            f"Until the last person leaves it, {self._terms}. The available time is from {found.source}."
        )
        if not (check := self._check(space.ref, [space], False, limit, message)):
            return
        if found.available_s is None and check.status == "fail" and not self._case.population[space].trapped:
            message += " The simulation ends before the last person leaves."
            check = replace(check, status="unknown", message=message, remedy=_RUN_LONGER)
        elif check.status == "pass" and not found.shows_smoke:
            message += " Its visibility is not judged."
            remedy = "Add its visibility or smoke density to the fire model's output."
            check = replace(check, status="unknown", message=message, remedy=remedy)
        yield check

    def _check(
        self, about: Ref, spaces: Sequence[Space], is_given: bool, available: float, message: str
    ) -> Check | None:
        """None if nobody is ever in these `spaces`."""
        case, presence = self._case, self._presence
        timed = [passing for space in spaces for passing in passings(case, presence, space, is_given)]
        if any(case.population[space].trapped for space in spaces):
            found, remedy = Measure.exact(math.inf), "Give them a way out."
            message = "Some of its people never get out. " + message
        elif timed:
            found, beyond = self._leeway.measure(timed, available)
            message, remedy = joined([beyond, message]), _REMEDY
        else:
            return None
        late = ((*caught(case, presence, space, available), space) for space in spaces)
        count, origins, worst = max(late, key=lambda one: one[0])
        if count:
            names = [origin.ref.label for origin in origins]
            more = f" and {len(names) - _MAX_NAMED} more spaces" if len(names) > _MAX_NAMED else ""
            who = (
                f"Caught in {worst.ref.label}: {math.ceil(count):,}, "
                f"among the people of {', '.join(names[:_MAX_NAMED])}{more}."
            )
            message = joined([who, message])
        return judged(TIME_RULE, about, found, "at most", available, "s", message, remedy)


def is_time_check(check: Check) -> bool:
    """Whether `safe_egress_time` made this `check`."""
    return check.rule == TIME_RULE


def least_margin_s(results: Results) -> float | None:
    """The least ASET less RSET in the `results`. None if there is none, or a missing figure may hide it."""
    checks = [check for check in results.checks if is_time_check(check)]
    # Where no limit is reached, a check's limit is only the end of the simulation.
    tenable = {s.id for s in (*results.spaces, *results.derived_floors) if s.available_time_s is None}
    timed = (check for check in checks if check.id not in tenable)
    margins = [c.limit - c.measured for c in timed if c.limit is not None and c.measured is not None]
    is_open = any(c.status != "pass" and None in (c.limit, c.measured) for c in checks)
    if not margins or (is_open and min(margins) >= 0):
        return None
    return round(min(margins), 2) + 0.0
