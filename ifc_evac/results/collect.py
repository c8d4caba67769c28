"""Reads the solved flows back onto the building's storeys, spaces, doors and stairs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ifc_evac import __version__
from ifc_evac.building.evidence import Notice
from ifc_evac.building.people import Occupants, Population
from ifc_evac.flow import Evacuation
from ifc_evac.network.build import Egress
from ifc_evac.population.case import Case
from ifc_evac.results.bottleneck import bottleneck
from ifc_evac.results.elements import (
    Pair,
    cautions,
    door_result,
    element,
    people,
    ranked,
    rounded,
    space_result,
    stair_result,
)
from ifc_evac.results.idle_exits import idle_exits
from ifc_evac.results.movement import movement_assumptions, movement_notices
from ifc_evac.results.records import (
    FORMAT_VERSION,
    NEAREST_MEANS,
    SHORTEST_MEANS,
    Bottleneck,
    BuildingResult,
    Check,
    InputFile,
    Limit,
    Results,
    Saving,
    SpaceResult,
    StoreyResult,
)
from ifc_evac.results.savings import savings
from ifc_evac.results.solved import Solved
from ifc_evac.routes.travel import XYZ


def collect(origin: InputFile, solved: Solved, notices: Sequence[Notice], code: str, factors: str) -> Results:
    """The results of a `solved` case from the file `origin`, without checks.

    `notices` are those of the model, `code` is the name of its code, and `factors` that of its load factors.
    """
    building, population, egress, flows = (
        solved.case.building,
        solved.case.population,
        solved.egress,
        solved.flows,
    )
    times, persons = _space_times(solved), persons_by_way(egress, flows)

    @cache  # the routes of a tower share most of their points
    def in_world(point: XYZ) -> XYZ:
        x, y, z = (np.add(point, (*building.origin[:2], 0.0)).round(3) + 0.0).tolist()
        return x, y, z

    spaces = {own.space: _space(solved, own, times.get(own), in_world) for own in population.occupants}
    notes = (Notice("solver", note) for flow in (flows.shortest, flows.nearest) for note in flow.notes)
    limiting = savings(building, egress, flows.shortest)
    return Results(
        format_version=FORMAT_VERSION,
        version=__version__,
        input=origin,
        building=_building(solved, limiting, code, factors),
        bottlenecks=limiting,
        storeys=tuple(_storeys(solved.case, times)),
        spaces=tuple(result for space, result in spaces.items() if not space.derived),
        derived_floors=tuple(result for space, result in spaces.items() if space.derived),
        doors=tuple(door_result(building, door, persons[door]) for door in building.doors),
        stairs=tuple(
            stair_result(building, stair, _most([persons[flight] for flight in stair.flights]))
            for stair in building.stairs
        ),
        checks=(),
        limits=(),
        warnings=cautions(
            [*notices, *egress.notices, *notes, *movement_notices(solved), *idle_exits(solved)]
        ),
    )


def with_checks(
    results: Results,
    checks: Sequence[Check],
    limits: Sequence[Limit],
    notices: Sequence[Notice],
    assumptions: Sequence[str],
) -> Results:
    """The checks come last, because the time check reads the results."""
    building = results.building
    return replace(
        results,
        building=replace(
            building,
            assumptions=(*building.assumptions, *assumptions),
            key_assumptions=(*building.key_assumptions, *assumptions),
        ),
        checks=tuple(checks),
        limits=(*limits, *results.limits),
        warnings=ranked([*results.warnings, *cautions(notices)]),
    )


def _space(solved: Solved, own: Occupants, times: Pair | None, in_world: Callable[[XYZ], XYZ]) -> SpaceResult:
    travel_m = solved.travel.distance_m.get(own.space, 0.0 if own.is_safe else None)
    return replace(
        space_result(own, travel_m, times), route=tuple(map(in_world, solved.travel.route(own.space)))
    )


def _most(pairs: list[Pair]) -> Pair:
    return max((pair[0] for pair in pairs), default=0.0), max((pair[1] for pair in pairs), default=0.0)


def _space_times(solved: Solved) -> dict[Occupants, Pair]:
    """A space has a time only if it has occupants, and all of them get out."""
    flows, everybody = solved.flows, solved.case.population.occupants
    times: dict[Occupants, list[Pair]] = {own: [] for own in everybody if own.count.value and not own.trapped}
    for own, shortest, nearest in zip(
        solved.egress.group_occupants, flows.balanced_times_s, flows.nearest.group_times_s, strict=True
    ):
        if own in times:
            times[own].append((shortest, nearest))
    return {own: _most(pairs) for own, pairs in times.items()}


def persons_by_way(egress: Egress, flows: Evacuation) -> Mapping[object, Pair]:
    """The people of both `flows` who pass each door and flight of an `egress`, both ways."""
    carried = np.array([flows.shortest.arc_persons, flows.nearest.arc_persons])
    totals: dict[object, Pair] = defaultdict(lambda: (0.0, 0.0))
    for portal, arcs in egress.arcs_of.items():
        shortest, nearest = carried[:, list(arcs)].sum(axis=1) + totals[portal.flight or portal.element]
        totals[portal.flight or portal.element] = shortest, nearest
    return totals


def _storeys(case: Case, times: Mapping[Occupants, Pair]) -> Iterator[StoreyResult]:
    for index, storey in enumerate(case.building.storeys):
        here = [own for own in case.population.occupants if own.space.storey == index]
        known = [times[own] for own in here if own in times]
        shortest, nearest = _most(known) if known else (None, None)
        yield StoreyResult(
            id=storey.ref.id,
            global_id=storey.ref.global_id,
            name=storey.ref.name,
            elevation_m=round(storey.elevation_m, 3) + 0.0,
            occupants=people(sum(own.count.value for own in here)),
            trapped_occupants=people(sum(own.trapped for own in here)),
            evacuation_time_s=rounded(shortest, 2),
            nearest_exit_time_s=rounded(nearest, 2),
        )


def _bottleneck(solved: Solved, limiting: Sequence[Saving]) -> Bottleneck | None:
    """One of the minimum cut if possible: the busiest way of all may be busy only by the plan's choice."""
    in_cut = {way for saving in limiting for way in (saving.element, *saving.widen_with)}
    portals = [p for p in solved.egress.portals if element(solved.case.building, p.element) in in_cut]
    found = bottleneck(solved, solved.flows.shortest, portals) if portals else None
    if found and found.kind not in ("walk", "delay"):
        return found
    return bottleneck(solved, solved.flows.shortest, solved.egress.portals)


def _building(solved: Solved, limiting: Sequence[Saving], code: str, factors: str) -> BuildingResult:
    case, flows = solved.case, solved.flows
    exists = bool(solved.egress.group_occupants) or not case.population.trapped
    pre_movement = _pre_movement(case.population)
    return BuildingResult(
        name=case.building.ref.label,
        occupants=people(case.population.total),
        trapped_occupants=people(case.population.trapped),
        shortest_evacuation_time_s=rounded(flows.shortest.evacuation_time_s, 2) if exists else None,
        lower_bound_s=rounded(flows.shortest.lower_bound_s, 2) if exists else None,
        nearest_exit_time_s=rounded(flows.nearest.evacuation_time_s, 2) if exists else None,
        bottleneck=_bottleneck(solved, limiting),
        nearest_exit_bottleneck=bottleneck(solved, flows.nearest, solved.egress.portals),
        code=code,
        method=flows.shortest.method,
        time_step_s=flows.shortest.time_step_s,
        assumptions=tuple(_assumptions(case, pre_movement, factors)),
        key_assumptions=(pre_movement, *_route_choice(case)),
    )


def _pre_movement(population: Population) -> str:
    if latest := max((own.last_start_s for own in population.occupants if own.count.value), default=0):
        return f"Pre-movement and phased release are included: the last people set off at {latest:g} s."
    return (
        "Pre-movement is 0 s: everybody sets off at once. "
        "Add detection and pre-movement, or set pre_movement_s."
    )


def _route_choice(case: Case) -> Iterator[str]:
    for door in case.building.doors:
        if door.share and door.is_exit:
            share, name = door.share.value, door.ref.label
            yield f"In the nearest-exit flow, {share:.0%} of those who can reach {name} head for it."
    if case.settings.route_choice == "quickest":
        yield "In the nearest-exit flow, people leave a long queue for another way from the same floor."


def _assumptions(case: Case, pre_movement: str, factors: str) -> Iterator[str]:
    yield f"The shortest time is {SHORTEST_MEANS}."
    yield f"The nearest-exit time is {NEAREST_MEANS}."
    yield from _route_choice(case)
    if trapped := case.population.trapped:
        yield f"Both times leave out the {trapped:g} trapped people, who never get out."
    yield pre_movement
    yield from movement_assumptions(case)
    for group in case.population.groups:
        yield (
            f"{group.share:.0%} of the people named in {group.source} walk at "
            f"{group.speed_factor:g} times that speed."
        )
    yield f"Spaces with no head count are loaded by their use, with the factors of {factors}."
    yield (
        "Ground: "
        + case.building.ground
        + ". People are safe once they are on it, if a way leads on to open ground."
    )
    furniture = "Furniture is in the way" if case.settings.furniture else "Furniture is left out"
    yield f"Doors are open and unlocked. {furniture}. Fire and smoke neither slow people nor turn them back."
