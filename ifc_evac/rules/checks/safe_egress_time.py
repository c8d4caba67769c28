"""RSET against ASET, where a scenario gives the available time or a fire model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Measure, Ref
from ifc_evac.fire.exposure import Fire
from ifc_evac.network.portals import passage_rates
from ifc_evac.phrases import joined
from ifc_evac.population.case import Case
from ifc_evac.results.margins import own_times
from ifc_evac.results.records import Check, Results, SpaceResult
from ifc_evac.rules.rule import judged, stated

_TITLE = "RSET/ASET Safe egress time"
_REMEDY = "Relieve the bottleneck, add an exit, or shorten detection and pre-movement."
_RUN_LONGER = "Run the fire model until everybody is outside."
_MAX_NAMED = 6


def is_timed(case: Case, corrections: Corrections) -> bool:
    """Whether any available time is given, in the settings of the `case` or in the `corrections`."""
    return (
        bool(own_times(case, corrections) or corrections.fire) or case.settings.available_time_s is not None
    )


def safe_egress_time(case: Case, corrections: Corrections, results: Results) -> Iterator[Check]:
    """Compares the nearest-exit times in `results` with the available times. It is made under every code."""
    if not is_timed(case, corrections):
        return
    times, fire, available = own_times(case, corrections), corrections.fire, case.settings.available_time_s
    judge = _Judge(case, results)
    if available is not None:
        rest = [space.ref for space in case.building.spaces if space not in times]
        yield from judge.given(case.building.ref, rest, available, "the scenario's settings")
    for space, said in times.items():
        yield from judge.given(space.ref, [space.ref], said.value, said.source)
    if fire:
        yield from _whole_fire(case.building.ref, fire, results)
        checks = [check for id in fire.spaces for check in judge.in_fire(judge.refs[id], fire)]
        yield from checks
        if not checks:
            message = f"Nobody is in, or passes through, a space that {fire.file} covers."
            remedy = "Extend the fire model to the occupied spaces and their routes."
            yield stated(_TITLE, case.building.ref, "unknown", message, remedy)


def _whole_fire(building: Ref, fire: Fire, results: Results) -> Iterator[Check]:
    required = results.building.required_time_s or 0.0
    if results.building.trapped_occupants:
        yield stated(_TITLE, building, "fail", "Some people never get out.", "Give them a way out.")
    if fire.unmatched:
        message = f"These compartments of {fire.file} match no space: {', '.join(fire.unmatched)}."
        remedy = "Map each in compartments of [fire], to its spaces or to [] if it has none."
        yield stated(_TITLE, building, "unknown", joined([message, remedy]), remedy)
    if fire.end_s < required:
        message = f"{fire.file} ends at {fire.end_s:g} s, before the evacuation does at {required:g} s."
        yield stated(_TITLE, building, "unknown", message, _RUN_LONGER)


class _Judge:
    def __init__(self, case: Case, results: Results) -> None:
        self.refs = {space.ref.id: space.ref for space in case.building.spaces}
        self._records = {space.id: space for space in (*results.spaces, *results.derived_floors)}
        self._alarm_s, self._leeway = case.settings.alarm_s, _leeway(case, results)
        delay = max((own.last_start_s for own in case.population.occupants if own.walking), default=0)
        self._terms = f"with {self._alarm_s:g} s to the alarm and up to {delay:g} s of pre-movement"

    def given(self, about: Ref, spaces: Sequence[Ref], available: float, source: str) -> Iterator[Check]:
        """A scenario says nothing of the way beyond these `spaces`, so their own people must be outside."""
        records = [self._records[ref.id] for ref in spaces]
        times = [r.required_time_s for r in records if r.required_time_s is not None]
        times += [self._alarm_s + (r.nearest_exit_time_s or 0.0) for r in records if r.occupants]
        if times:
            message = (
                "Until its last occupant is outside by the nearest exit, and all who pass through have left, "
                f"{self._terms}. The available time is from {source}."
            )
            yield self._check(about, records, max(times), available, message)

    def in_fire(self, about: Ref, fire: Fire) -> Iterator[Check]:
        """A space that reaches no limit is tenable only for as long as the simulation runs."""
        record, found = self._records[about.id], fire.spaces[about.id]
        if record.required_time_s is None and not record.trapped_occupants:
            return
        limit = fire.end_s if found.available_s is None else round(found.available_s, 2)
        message = (
            f"Until the last person leaves it, {self._terms}. The available time is from {found.source}."
        )
        check = self._check(about, [record], record.required_time_s or 0.0, limit, message)
        if found.available_s is None and check.status == "fail" and not record.trapped_occupants:
            message += " The simulation ends before the last person leaves."
            check = replace(check, status="unknown", message=message, remedy=_RUN_LONGER)
        elif check.status == "pass" and not found.shows_smoke:
            message += " Its visibility is not judged."
            remedy = "Add its visibility or smoke density to the fire model's output."
            check = replace(check, status="unknown", message=message, remedy=remedy)
        yield check

    def _check(
        self, about: Ref, records: Sequence[SpaceResult], required: float, available: float, message: str
    ) -> Check:
        sooner, later, doubt = self._leeway
        found, remedy = Measure(required, required - sooner, required + later, doubt), _REMEDY
        if any(record.trapped_occupants for record in records):
            found, remedy = Measure.exact(math.inf), "Give them a way out."
            message = "Some of its people never get out. " + message
        late = [r for r in records if r.caught_occupants and r.available_time_s == available]
        if worst := max(late, key=lambda record: record.caught_occupants, default=None):
            names = [self.refs[id].label for id in worst.caught_from]
            more = f" and {len(names) - _MAX_NAMED} more spaces" if len(names) > _MAX_NAMED else ""
            caught = (
                f"Caught in {self.refs[worst.id].label}: {math.ceil(worst.caught_occupants):,}, "
                f"among the people of {', '.join(names[:_MAX_NAMED])}{more}."
            )
            message = joined([caught, message])
        return judged(_TITLE, about, found, "at most", available, "s", message, remedy)


def is_time_check(check: Check) -> bool:
    """Whether `safe_egress_time` made this `check`."""
    return check.rule == _TITLE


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


def _leeway(case: Case, results: Results) -> tuple[float, float, str]:
    """How much sooner and later the last person could be out, given the widths that are not certain."""
    persons = {door.id: door.nearest_exit_persons for door in results.doors}
    persons |= {stair.id: stair.nearest_exit_persons for stair in results.stairs}
    sooner, later, doubt = 0.0, 0.0, ""
    for passage, rate in passage_rates(case).items():
        count, width = persons.get(passage.ref.id, 0.0), passage.width
        if not count or not width.doubt:
            continue
        if math.isinf(width.high):
            return math.inf, math.inf, width.doubt
        slowest, likely, quickest = (
            count / flow if (flow := rate.at(w)) > 0 else math.inf
            for w in (width.low, width.value, width.high)
        )
        sooner = max(sooner, likely - quickest)
        if slowest - likely > later:
            later, doubt = slowest - likely, width.doubt
    return sooner, later, doubt
