"""IBC 1006 and 1007: how many exits, and how far apart."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import shapely

from ifc_evac.building.evidence import Measure, Ref
from ifc_evac.geometry.polygons import XY, Array, xy
from ifc_evac.phrases import joined, metres
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Move
from ifc_evac.routes.travel import Leg
from ifc_evac.rules.exhibits import shown
from ifc_evac.rules.ibc_exits_needed import crowd_words, exits_for_crowd, exits_needed
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey, exit_count
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import ADD_AN_EXIT, routes_words, side_by_side, ways_out_words


def ibc_space_exits(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1006.2.1: the ways out of each room. From three on, the check is that of [space_exits]."""
    for region, space, load in subject.rooms():
        outs, groups = subject.routes.outs[region], subject.occupancy.groups(subject.spaces_on(region))
        most, needed = rule.for_groups(groups), _exits_of_room(subject, rule, region, load)
        table, why = rule, f"In group {', '.join(groups)} one exit serves up to {most:g}."
        if needed > 2:
            table = rule.other("space_exits")
            why = crowd_words(table) + side_by_side(subject.routes, outs)
        count = subject.ways_out(region, most, by_bank=needed > 2)
        remedy = "Add a door that leads to another exit, or lower the load."
        yield table.enough(space.ref, count, needed, f"{ways_out_words(outs, load)} {why}", remedy)


def ibc_storey_exits(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1006.3: the exits from each occupied storey."""
    for storey in subject.occupied:
        need = exits_needed(subject, rule, storey)
        # Where two are needed, the rule on separation judges doors that stand side by side.
        count = exit_count(subject.routes, storey, by_bank=need.exits > 2)
        if need.one_is_enough is None and count.low < need.exits:
            count = Measure(count.value, count.low, math.inf, "The model cannot show whether that applies.")
        message = joined([routes_words(storey, subject.with_mezzanines(storey)), need.why])
        check = rule.enough(storey.ref, count, need.exits, message, ADD_AN_EXIT)
        yield shown(subject, check, Topic.EXITS, storey.regions)
        if need.one_is_enough is False and count.value > 1:
            yield from _rooms_with_one_exit(subject, rule, storey)


def _rooms_with_one_exit(subject: Subject, rule: Rule, storey: EscapeStorey) -> Iterator[Check]:
    """Every space has access to the exits of its storey, unless it leads straight outside at grade."""
    for region, space, _ in subject.rooms():
        beyond = subject.routes.must_pass.get(region)
        if subject.storey_of[region] is not storey or (
            beyond in storey.regions and beyond not in subject.graph.enclosure
        ):
            continue  # the floor that it must cross is judged
        is_at_grade = storey.number == 0 and any(
            map(subject.routes.leads_outside, subject.routes.outs[region])
        )
        if len(reached := subject.exits_from(region)) < 2 and not is_at_grade:
            message = "The exits of its storey that it reaches without passing through another."
            remedy = "Give it a way to a second exit."
            yield rule.enough(space.ref, Measure.exact(len(reached)), 2, message, remedy)


def ibc_exit_separation(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1007.1.1: two exits of a storey or a room that needs two lie far enough apart."""
    routes = subject.routes
    for storey in subject.occupied:
        need = exits_needed(subject, rule.other("storey_exits"), storey)
        if not need.one_is_enough and exit_count(routes, storey, by_bank=need.exits > 2).value > 1:
            pairs = [
                (a, b)
                for a, b in combinations(storey.shared, 2)
                if routes.exit_key(a) is not routes.exit_key(b)
            ]
            excuse = "One exit may be enough here." if need.one_is_enough is None else ""
            yield _separation(subject, rule, storey.ref, storey.regions, pairs, excuse)
    for region, space, load in subject.rooms():
        if (
            _exits_of_room(subject, rule.other("one_exit_space"), region, load) > 1
            and len(routes.outs[region]) > 1
        ):
            yield _room_separation(subject, rule, space.ref, region)


def _room_separation(subject: Subject, rule: Rule, about: Ref, region: int) -> Check:
    """A room that needs a door into an adjoining room to pass is also judged together with that room."""
    outs, served = subject.routes.outs, _area_served(subject, region)

    def judge(regions: Sequence[int], moves: Sequence[Move], remark: str = "") -> Check:
        return _separation(subject, rule, about, regions, list(combinations(moves, 2)), "", remark)

    alone, rooms = judge(served, outs[region]), _adjoining_rooms(subject, region)
    leaving = [move for room in rooms for move in outs[room] if move.head not in rooms]
    if alone.status == "fail" or len(rooms) < 2 or len(leaving) < 2:
        return alone
    direct = [move for move in leaving if move.tail == region]
    if len(direct) > 1 and judge(served, direct).status == "pass":
        return alone
    area = list(dict.fromkeys(own for room in rooms for own in _area_served(subject, room)))
    remark = "A way out of it leads through adjoining rooms, so they are judged together."
    together = judge(area, leaving, remark)
    return alone if together.status == "pass" else together


def _adjoining_rooms(subject: Subject, region: int) -> list[int]:
    """`region`, and the rooms of its storey through which some of its routes lead, but not all."""
    graph, routes, found = subject.graph, subject.routes, [region]

    def is_room(other: int) -> bool:
        own = graph.patches[other]
        is_passage = any(
            space.role in ("circulation", "stair") or graph.is_corridor(space, p) for space, p in own
        )
        is_near = (
            subject.storey_of.get(other) is subject.storey_of[region] and not graph.regions[other].outdoors
        )
        return is_near and not is_passage

    if not is_room(region):
        return found
    for room in found:
        for head in (move.head for move in routes.outs[room]):
            if head is not None and head != routes.must_pass[region] and head not in found and is_room(head):
                found.append(head)
    return found


def _area_served(subject: Subject, region: int) -> list[int]:
    """`region`, and the regions of its storey whose every route passes it."""

    def passes(start: int | None) -> bool:
        while start is not None and start != region:
            start = subject.routes.must_pass.get(start)
        return start == region

    return [r for r in subject.storey_of[region].regions if passes(r) and r not in subject.graph.enclosure]


def _exits_of_room(subject: Subject, one_exit: Rule, region: int, load: float) -> int:
    most = one_exit.for_groups(subject.occupancy.groups(subject.spaces_on(region)))
    return 1 if load <= most + 1e-6 else exits_for_crowd(one_exit.other("space_exits"), load)


def _separation(
    subject: Subject,
    rule: Rule,
    about: Ref,
    regions: Sequence[int],
    pairs: Sequence[tuple[Move, Move]],
    excuse: str,
    remark: str = "",
) -> Check:
    outline = shapely.get_coordinates([subject.graph.regions[region].polygon for region in regions])
    corners = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(outline)))
    diagonal, across = _farthest_apart(corners, corners)
    case = "with sprinklers" if subject.occupancy.sprinklered else "without sprinklers"
    number: dict[Move, int] = {}
    a, b = np.array([[number.setdefault(move, len(number)) for move in pair] for pair in pairs]).T
    jambs = np.array([move.jambs[[0, -1]] for move in number])
    gaps = np.hypot(*(jambs[a][:, None] - jambs[b][:, :, None]).T).max(axis=(0, 1))
    widest = pairs[int(gaps.argmax())]
    apart, between = _farthest_apart(widest[0].jambs, widest[1].jambs)
    first, second = (move.passage for move in widest)
    is_sure = np.array([move.passage.dependable for move in number], dtype=bool)
    sure = float(gaps[is_sure[a] & is_sure[b]].max(initial=0.0))
    doubt = next((passage.doubt for passage in (first, second) if not passage.dependable), "")
    found = Measure(apart, sure, math.inf if excuse else apart, doubt or excuse)
    message = f"In a straight line from {first.ref.label} to {second.ref.label}, compared with a diagonal of "
    message += metres(diagonal, ".1f") + f", {case}."
    remedy = "Move an exit farther from the other, or add one."
    check = rule.at_least(about, found, diagonal / rule.get(case), "m", joined([message, remark]), remedy)
    main = max(regions or [pairs[0][0].tail], key=subject.traffic.persons.__getitem__)
    lines = [Leg(subject.graph.regions[main].storey, ends) for ends in (between, across)]
    return shown(subject, check, Topic.SEPARATION, [main], lines.copy)


def _farthest_apart(first: Array, second: Array) -> tuple[float, tuple[XY, XY]]:
    lengths = np.hypot(*(first[:, None] - second).T)
    of_second, of_first = np.unravel_index(lengths.argmax(), lengths.shape)
    return float(lengths.max()), (xy(first[of_first]), xy(second[of_second]))
