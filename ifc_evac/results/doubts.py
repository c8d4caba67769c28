"""Finds what the other reading of a doubtful door or stair would give, and ranks the warnings by that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from ifc_evac.building.evidence import Notice
from ifc_evac.building.records import Door, Stair
from ifc_evac.building.tolerances import ASSUMED_WIDTH_M, NARROWEST_M
from ifc_evac.building.warning_codes import GRAVE, RANK
from ifc_evac.errors import EvacError
from ifc_evac.flow import nearest_exit
from ifc_evac.network.build import build_network
from ifc_evac.phrases import metres
from ifc_evac.population.case import Case
from ifc_evac.population.variants import widened, without
from ifc_evac.results.elements import cautions, people, rounded, width_of
from ifc_evac.results.ranking import change
from ifc_evac.results.records import BuildingResult, Caution, Results
from ifc_evac.results.solved import Solved

_UNDEPENDABLE = ("sliding", "revolving")  # whether these open matters more than their width
# These bound the work by counts, so that no result depends on the speed of the machine.
_MOST_READINGS = 12  # for which the trapped are counted
_MOST_SIMULATIONS = 3
_SIMULATED_ARCS = 1000  # in all simulations together; one is always made


@dataclass(frozen=True)
class _Reading:
    """A `way` with another `width_m`. A width of 0 closes it."""

    way: Door | Stair
    width_m: float

    def applied_to(self, case: Case) -> Case:
        id = self.way.ref.id
        return widened(case, {id: self.width_m}) if self.width_m else without(case, [id])

    def stake(self, persons: Mapping[str, float]) -> float:
        """The people who pass the way, times the share of its width that changes."""
        return persons[self.way.ref.id] * abs(1 - self.width_m / width_of(self.way))


def with_doubts_ranked(results: Results, solved: Solved, notices: Iterable[Notice]) -> Results:
    """The `results` of a `solved` case, with a figure in the warnings of those `notices` that matter most."""
    case, building = solved.case, results.building
    elements: list[Door | Stair] = [*case.building.doors, *case.building.stairs]
    ways = {way.ref.id: way for way in elements}
    persons = {w.id: w.nearest_exit_persons for each in (results.doors, results.stairs) for w in each}
    doubts = {}
    for notice in notices:
        if found := _other_reading(notice, ways, persons):
            doubts[cautions([notice])[0]] = found
    readings = dict.fromkeys(reading for reading, _ in doubts.values())
    outcomes = dict(_outcomes(solved, sorted(readings, key=lambda reading: -reading.stake(persons))))
    warnings = []
    for warning in results.warnings:
        reading, words = doubts.get(warning, (None, ""))
        if reading in outcomes:
            trapped, time_s = outcomes[reading]
            message = warning.message + " If " + words + ", " + _consequence(building, trapped, time_s)
            warning = replace(
                warning, message=message, otherwise_trapped=trapped, otherwise_nearest_exit_time_s=time_s
            )
        warnings.append(warning)

    def weight(warning: Caution) -> tuple[float, ...]:
        gravity = len(RANK) - RANK[warning.code] if warning.code in ("trapped", *GRAVE) else 0
        return gravity, *change(warning, building)

    return replace(results, warnings=tuple(sorted(warnings, key=weight, reverse=True)))


def _other_reading(
    notice: Notice, ways: Mapping[str, Door | Stair], persons: Mapping[str, float]
) -> tuple[_Reading, str] | None:
    """What the override of a `notice` would make of a door or stair in use, and that in words.

    A way that is no route is not tried: only a new layout can tell what opening it would give.
    """
    values = dict(notice.override.values) if notice.override else {}
    way = ways.get(values.get("id") or (notice.about.id if notice.about else ""))
    if way is None or not way.is_route or not persons[way.ref.id]:
        return None
    noun: str = way.kind
    if way.kind in ("assumed", "added"):
        noun = "stair" if isinstance(way, Stair) else "way"
    if values.get("is_exit") is False and (isinstance(way, Stair) or way.is_exit):
        return _Reading(way, 0.0), f"this {noun} is not an exit"
    width = values.get("clear_width_m")
    may_fail = way.kind == "assumed" or (isinstance(way, Door) and way.leaves.operation in _UNDEPENDABLE)
    if values.get("blocked") or (width and may_fail):
        width = 0.0
    elif not values or (width and abs(width - width_of(way)) < 0.01):  # it only repeats the guess
        width = _least_width(way)
    if width is None:
        return None
    if width < NARROWEST_M:
        return _Reading(way, 0.0), f"this {noun} cannot be used"
    return _Reading(way, width), f"this {noun} is " + metres(width) + " wide"


def _least_width(way: Door | Stair) -> float | None:
    """The low end of its range. If that is open, the width for one person, or else 0."""
    sizes = [way.clear_width] if isinstance(way, Door) else [f.width for f in way.flights if f.sides]
    least = min((size.range[0] for size in sizes if size and size.range), default=None)
    if least == 0 and width_of(way) > ASSUMED_WIDTH_M + 0.01:
        return ASSUMED_WIDTH_M
    return None if least is None or least >= width_of(way) else round(least, 2)


def _outcomes(
    solved: Solved, readings: list[_Reading]
) -> Iterator[tuple[_Reading | None, tuple[float, float | None]]]:
    """For the first few `readings`: all who are trapped, and the time if they are as many as now."""
    arcs = max(len(solved.egress.network.arcs), 1)
    simulations = min(_MOST_SIMULATIONS, max(1, _SIMULATED_ARCS // arcs))
    for reading in readings[:_MOST_READINGS]:
        if reading.width_m and not simulations:
            continue
        case = reading.applied_to(solved.case)
        trapped = people(case.population.trapped)
        if trapped != people(solved.case.population.trapped):
            yield reading, (trapped, None)
        elif simulations and case.population.walking:
            simulations -= 1
            try:
                flow = nearest_exit(build_network(case).network, time_step_s=solved.flows.nearest.time_step_s)
            except EvacError:  # such as too many steps; the warning then stands without a figure
                continue
            if not flow.notes:
                yield reading, (trapped, rounded(flow.evacuation_time_s, 2))


def _consequence(building: BuildingResult, trapped: float, time_s: float | None) -> str:
    if time_s is None:
        who = "1 person has" if trapped == 1 else f"{trapped:g} people have"
        now = f" instead of {building.trapped_occupants:g}" if building.trapped_occupants else ""
        return f"{who} no way out{now}."
    if time_s == building.nearest_exit_time_s:
        return f"the nearest-exit time is still {time_s:g} s."
    return f"the nearest-exit time is {time_s:g} s instead of {building.nearest_exit_time_s:g} s."
