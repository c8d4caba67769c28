"""Adds RSET to the results, and to each space its ASET, its margin and the people who are caught in it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Notice, Sourced, given
from ifc_evac.building.records import Space
from ifc_evac.fire.exposure import Fire
from ifc_evac.population.case import Case
from ifc_evac.results.elements import cautions, people, ranked, rounded
from ifc_evac.results.presence import Passing, Presence
from ifc_evac.results.records import BuildingResult, Limit, Results, SpaceResult
from ifc_evac.results.solved import Solved

SETTINGS = "the scenario's settings"


@dataclass(frozen=True)
class Aset:
    """One available time of a space, from ignition, and its `source`.

    Attributes:
        time_s: None if a fire model reaches no limit there.
        is_given: A scenario gives it. That says nothing of the way beyond the space, so the occupants must be
            outside by then.
    """

    time_s: float | None
    source: str
    is_given: bool


def own_times(case: Case, corrections: Corrections) -> dict[Space, Sourced[float]]:
    """The available times of [[space]] entries. An entry with occupied rooms leaves out stair enclosures."""
    count, enclosure = case.population.count, case.graph.enclosure
    times = {s: said for s in case.building.spaces if (said := corrections.of(s.ref.id).available_time_s)}
    # The spaces that one entry of the scenario picks share one record of its value.
    with_rooms = {id(said) for space, said in times.items() if count(space)}
    return {
        space: said
        for space, said in times.items()
        if count(space) or id(said) not in with_rooms or not any(p.region in enclosure for p in space.patches)
    }


def available_times(case: Case, corrections: Corrections) -> dict[str, list[Aset]]:
    """By the id of each space of a `case` that has any, those of the scenario and the fire model."""
    times, setting = own_times(case, corrections), case.settings.available_time_s
    everywhere = None if setting is None else given(setting, SETTINGS)
    found: dict[str, list[Aset]] = {}
    for space in case.building.spaces:
        id = space.ref.id
        # The settings do not make an outline or a void answer for the rooms that it overlaps.
        if said := times.get(space, everywhere if space.patches or case.population.count(space) else None):
            found[id] = [Aset(said.value, said.source, True)]
        if corrections.fire and (exposed := corrections.fire.spaces.get(id)):
            found.setdefault(id, []).append(Aset(rounded(exposed.available_s, 2), exposed.source, False))
    return found


def passings(case: Case, presence: Presence, space: Space, is_given: bool) -> list[Passing]:
    """What must end within an ASET of a `space`. Its margin and its check both measure these."""
    leaving = presence.leaving(space)
    found = [leaving] if leaving else []
    if is_given and case.population.count(space):
        found.append(presence.escaping(space))
    return found


def least_margin(case: Case, presence: Presence, asets: Mapping[str, Sequence[Aset]]) -> float | None:
    """That of any space of a `case` to its `asets`. None if somebody is trapped, or no ASET is reached."""
    spaces = (space for space in case.building.spaces if space.ref.id in asets)
    margins = (_governing(case, presence, space, asets[space.ref.id])[2] for space in spaces)
    least = min((margin for margin in margins if margin is not None), default=None)
    return None if case.population.trapped else least


def caught(case: Case, presence: Presence, space: Space, available_s: float) -> tuple[float, list[Space]]:
    """The people who leave a `space` after `available_s` or never, and the spaces that they may come from."""
    arcs, times_s, persons = presence.departures(space)
    alarm_s, trapped = case.settings.alarm_s, case.population[space].trapped
    late = (alarm_s + times_s).round(2) > available_s
    origins = [space] if trapped else []
    if late.any():
        origins += presence.origins(arcs[late], available_s - alarm_s)
    return people(max(persons[late].sum() + trapped, 0.01 * late.any())), list(dict.fromkeys(origins))


def with_margins(results: Results, solved: Solved, corrections: Corrections) -> Results:
    """The `results` of a `solved` case, with the available times and the fire among the `corrections`."""
    case, fire, setting = solved.case, corrections.fire, solved.case.settings.available_time_s
    asets = available_times(case, corrections)
    records = {record.id: record for record in (*results.spaces, *results.derived_floors)}
    for space in case.building.spaces:
        id = space.ref.id
        if id in asets:
            records[id] = _with_margin(records[id], space, solved, asets[id])
        elif setting is not None:
            records[id] = replace(records[id], available_time_s=setting, available_time_source=SETTINGS)
    results = replace(
        results,
        building=_with_rset(results.building, solved),
        spaces=tuple(records[space.id] for space in results.spaces),
        derived_floors=tuple(records[space.id] for space in results.derived_floors),
    )
    return _with_fire(results, case, fire) if fire else results


def _with_rset(building: BuildingResult, solved: Solved) -> BuildingResult:
    """The pre-movement is that of the space whose people are the last outside."""
    settings, nearest_s = solved.case.settings, building.nearest_exit_time_s
    groups = zip(solved.flows.nearest.group_times_s, solved.egress.group_occupants, strict=True)
    _, start_s = max(((time, own.last_start_s) for time, own in groups), default=(0.0, 0.0))
    return replace(
        building,
        required_time_s=None if nearest_s is None else rounded(settings.alarm_s + nearest_s, 2),
        detection_s=settings.detection_s,
        warning_s=settings.warning_s,
        pre_movement_s=round(min(start_s, nearest_s or 0.0), 2),
    )


def _governing(
    case: Case, presence: Presence, space: Space, asets: Sequence[Aset]
) -> tuple[Aset, float | None, float | None]:
    """The one of its `asets` that leaves a `space` the least margin, with the RSET and that margin."""
    found = []
    for aset in asets:
        ends = [passing.end_s for passing in passings(case, presence, space, aset.is_given)]
        required, margin = None, None
        if ends and not case.population[space].trapped:
            required = round(case.settings.alarm_s + max(ends), 2)
            margin = None if aset.time_s is None else rounded(aset.time_s - required, 2)
        found.append((aset, required, margin))
    return min(found, key=lambda one: [math.inf if t is None else t for t in (one[2], one[0].time_s)])


def _with_margin(record: SpaceResult, space: Space, solved: Solved, asets: Sequence[Aset]) -> SpaceResult:
    aset, required, margin = _governing(solved.case, solved.presence, space, asets)
    earliest = min((one.time_s for one in asets if one.time_s is not None), default=None)
    count, origins = (0, []) if earliest is None else caught(solved.case, solved.presence, space, earliest)
    return replace(
        record,
        available_time_s=aset.time_s,
        available_time_source=aset.source,
        required_time_s=required,
        margin_s=margin,
        caught_occupants=count,
        caught_from=tuple(origin.ref.id for origin in origins),
    )


def _with_fire(results: Results, case: Case, fire: Fire) -> Results:
    floors = [space for space in case.building.spaces if space.patches or space.ref.id in fire.spaces]
    line = f"The fire model {fire.file} runs for {fire.end_s:g} s"
    line += f" and covers {len(fire.spaces)} of {len(floors)} spaces."
    if len(floors) > len(fire.spaces):
        line += " The others are not covered: nothing here shows that they stay tenable."
    building = replace(
        results.building,
        assumptions=(*results.building.assumptions, line, f"SHA-256 of {fire.file}: {fire.sha256}"),
        key_assumptions=(*results.building.key_assumptions, line),
    )
    limits = tuple(
        Limit("Tenability", "[fire]", f"{key}: {own.words}", own.value, own.unit, False, own.source)
        for key, own in fire.limits.items()
    )
    warnings = ranked([*results.warnings, *cautions(_unmeasured(floors, fire))])
    return replace(results, building=building, limits=limits, warnings=warnings)


def _unmeasured(spaces: list[Space], fire: Fire) -> Iterator[Notice]:
    for space in spaces:
        found = fire.spaces.get(space.ref.id)
        if found and (keys := [key for key in found.unmeasured if fire.limits[key].value]):
            words = ", ".join(fire.limits[key].words for key in keys)
            message = f"{fire.file} gives it no reading of {words}, so its ASET may be too long."
            yield Notice("fire_quantity_missing", message, space.ref)
