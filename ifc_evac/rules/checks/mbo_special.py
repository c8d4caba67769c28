"""Germany's special buildings, and the escape routes of places of assembly."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import shapely

from ifc_evac.building.evidence import Measure
from ifc_evac.building.records import Space
from ifc_evac.phrases import joined, metres, square_metres
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Move
from ifc_evac.rules.checks.doors import door_swing
from ifc_evac.rules.corridors import corridor_widths, corridors
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.scope import is_habitable
from ifc_evac.rules.storeys import floor_area
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.traffic import whole
from ifc_evac.rules.words import listed, people, side_by_side

_ALWAYS_SPECIAL = ("ward", "dormitory", "classroom")
_LARGE_ONLY = ("meeting", "classroom")  # small ones are no assembly rooms


@dataclass(frozen=True, eq=False)
class _Hall:
    """An assembly room with its `visitors`, their number `by_area`, and the `moves` of all its routes."""

    region: int
    space: Space
    visitors: int
    by_area: int
    moves: frozenset[Move]


def mbo_special_building(subject: Subject, rule: Rule) -> Iterator[Check]:
    """MBO 2(4): one unknown with all that makes it a special building."""
    if reasons := list(_reasons(subject, rule)):
        message = "It seems to be a special building: " + joined(reasons, "; ") + ". Further rules apply."
        remedy = "Check it against the state's rules for such buildings, and agree them with the authority."
        yield rule.state(subject.building.ref, "unknown", message, remedy)


def _reasons(subject: Subject, rule: Rule) -> Iterator[str]:
    count, most, height = (
        subject.population.count,
        rule.other("special_people"),
        rule.other("high_rise").get(),
    )
    rooms = [s for s in subject.building.spaces if count(s) and not subject.occupancy.dwelling_of(s)]
    by_use: dict[str, list[Space]] = defaultdict(list)
    for room in (room for room in rooms if not room.use_is_guess):
        by_use[room.use.value].append(room)
    if any(s.height_m > height and any(map(is_habitable, filter(count, s.spaces))) for s in subject.occupied):
        yield "a floor is over " + metres(height, "g") + " up"
    largest = max((floor_area(subject.graph, storey) for storey in subject.storeys), default=0.0)
    areas = {
        "a storey": largest if any(map(is_habitable, rooms)) or not subject.occupancy.dwellings else 0.0,
        "the sales area": sum(room.footprint.area for room in by_use["shop"]),
        "an office": max((r.footprint.area for r in by_use["office"] + by_use["call-centre"]), default=0.0),
    }
    for row in (row for row, area in areas.items() if round(area, 2) > rule.get(row)):
        yield f"{row} has over " + square_metres(rule.get(row), "g")
    persons = {
        "one room": max(map(count, rooms), default=0.0),
        "restaurants": sum(map(count, by_use["dining"] + by_use["bar"])),
        "guest rooms": sum(map(count, by_use["bedroom"])),
        "day care": sum(map(count, by_use["day-care"])),
    }
    for row in (row for row, number in persons.items() if number > most.get(row)):
        yield f"over {most.get(row):g} people are in {row}"
    yield from (f"{by_use[use][0].ref.label} is a {use}" for use in _ALWAYS_SPECIAL if by_use[use])
    groups = {subject.occupancy.group(room) for room in rooms}
    yield from (f"it has occupancy group {group}" for group in sorted(groups) if group[0] in "HI")
    if _halls(subject, rule):
        yield "it is a place of assembly"


def vst_visitors(subject: Subject, rule: Rule) -> Iterator[Check]:
    """VStättV §1: a head count below the regulation's density needs approval."""
    for hall in _halls(subject, rule, lambda hall: max(hall.visitors, hall.by_area)):
        if hall.visitors < hall.by_area:
            message = f"By its area it holds {people(hall.by_area)}. The other checks take its head count."
            remedy = "Have the lower number approved, or remove the head count."
            yield rule.state(hall.space.ref, "unknown", message, remedy, hall.visitors)


def vst_exits(subject: Subject, rule: Rule) -> Iterator[Check]:
    """VStättV §6(5): a large assembly room has two exits that lie far apart."""
    for hall in _halls(subject, rule):
        floor, outs = subject.graph.regions[hall.region].polygon, subject.routes.outs[hall.region]
        if round(floor.area, 2) > rule.get():
            found = subject.routes.ways_out(hall.region)
            apart = max((math.dist(a.start, b.start) for a, b in combinations(outs, 2)), default=0.0)
            if apart < 2 * shapely.minimum_bounding_radius(floor) * rule.other("exits_apart").get():
                found = replace(found, low=1, doubt="They must be on opposite sides, but are close together.")
            message = f"Its exits ({listed(outs)})." + side_by_side(subject.routes, outs)
            yield rule.enough(hall.space.ref, found, 2, message, "Add an exit on the opposite side.")


def vst_travel(subject: Subject, rule: Rule) -> Iterator[Check]:
    """VStättV §7(1), (3): the walk to the exit of an assembly room, and that in the corridors beyond."""
    halls, remedy = _halls(subject, rule), "Add a nearer exit."
    for hall in halls:
        reaches = (r for s in subject.spaces_on(hall.region) for r in subject.distances.reaches.get(s, ()))
        length = max(reach.to_door_m for reach in reaches if reach.first.tail == hall.region)
        low = 0.0 if length <= rule.get("in a high room") else length
        found = Measure(length, low, length, "A room with a high ceiling may be allowed more.")
        yield rule.at_most(
            hall.space.ref, found, rule.get(), "m", "From its farthest point to its exit.", remedy
        )
    passed = {move.tail for hall in halls for move in hall.moves} - {hall.region for hall in halls}
    for space in subject.measured_spaces():
        if space.role == "circulation" and subject.region_of(space) in passed:
            walk = subject.distances[space]
            yield rule.at_most(
                space.ref, walk.travel, rule.get(), "m", f"From its farthest point {walk.to}.", remedy
            )


def vst_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """VStättV §7(4): doors, stairs and corridors are wide enough for the visitors of each storey."""
    halls, per_m = _halls(subject, rule), rule.other("assembly_capacity").get() / rule.get()
    for storey in dict.fromkeys(subject.storey_of[hall.region] for hall in halls):
        own = [hall for hall in halls if hall.region in storey.regions]
        message = "The visitors that its doors and stairs serve. One below the minimum width is not counted."
        about = own[0].space.ref if len(own) == 1 else storey.ref
        visitors, remedy = sum(hall.visitors for hall in own), "Widen the exits, or add one."
        yield rule.at_least(about, _served(subject, rule, own), visitors, "persons", message, remedy)
    passed = {move.tail for hall in halls for move in hall.moves}
    found = (corridor for corridor in corridors(subject) if corridor.region in passed)
    yield from corridor_widths(
        subject, rule, found, lambda corridor, load: max(rule.get(), load / corridor.directions / per_m)
    )


def vst_door_swing(subject: Subject, rule: Rule) -> Iterator[Check]:
    """VStättV §9(3): `door_swing`, for the routes from assembly rooms alone."""
    doors = {move.passage.ref.id for hall in _halls(subject, rule) for move in hall.moves}
    return (check for check in (door_swing(subject, rule) if doors else ()) if check.id in doors)


def _served(subject: Subject, rule: Rule, halls: Sequence[_Hall]) -> Measure:
    """The state text counts widths in whole steps. Later models are said to count those between too."""
    most, step = rule.other("assembly_capacity").get(), rule.get("step")
    small = {hall.region for hall in halls if hall.visitors <= most}

    def flow(width: Callable[[Measure], float], in_steps: bool) -> float:
        def capacity(move: Move) -> float:
            clear = min(width(move.passage.width), 1e3) + 0.0005
            if clear < rule.get():
                return most if move.tail in small and clear >= rule.get("from a small room") else 0.0
            return math.floor(most / rule.get() * (clear // step * step if in_steps else clear) + 1e-6)

        supply = {hall.region: float(hall.visitors) for hall in halls}
        return subject.routes.most_flow(supply, subject.routes.onward, capacity)[0]

    doubts = sorted(move.passage.width.doubt for hall in halls for move in hall.moves)
    doubt = doubts[-1] or "It would pass if widths between the steps count, which depends on the state."
    return Measure(
        flow(lambda m: m.value, True), flow(lambda m: m.low, True), flow(lambda m: m.high, False), doubt
    )


def _halls(
    subject: Subject, rule: Rule, number: Callable[[_Hall], int] = lambda hall: hall.visitors
) -> list[_Hall]:
    """The assembly rooms whose `number` is over the threshold, with that of those who share their routes."""
    density, routes, found = rule.other("visitors"), subject.routes, []
    for region, own in enumerate(subject.graph.patches):
        rooms = [
            (space, patch)
            for space, patch in own
            if density.has(space.use.value) and subject.population[space].placed.get(patch)
            if space.use.value not in _LARGE_ONLY or space.footprint.area > rule.other("assembly_exits").get()
            if not subject.occupancy.dwelling_of(space) and routes.outs[region]
        ]
        by_area = {space: patch.polygon.area / density.get(space.use.value) for space, patch in rooms}
        visitors = sum(
            by_area[space]
            if subject.population[space].counted_by_use
            else subject.population[space].placed[patch]
            for space, patch in rooms
        )
        if rooms:
            moves = frozenset(move for out in routes.outs[region] for move in routes.route_outside(out))
            main = max(by_area, key=by_area.__getitem__)
            found.append(_Hall(region, main, whole(visitors), whole(sum(by_area.values())), moves))

    def together(hall: _Hall) -> int:
        regions = {move.tail for move in hall.moves}
        return sum(number(other) for other in found if any(move.tail in regions for move in other.moves))

    return [hall for hall in found if together(hall) > rule.other("place_of_assembly").get()]
