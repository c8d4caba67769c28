"""Travel distance, common path and dead ends."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ifc_evac.building.evidence import Measure
from ifc_evac.building.records import Space
from ifc_evac.phrases import joined
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check
from ifc_evac.rules.corridors import corridors
from ifc_evac.rules.exhibits import walked
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.scope import covers
from ifc_evac.rules.subject import Subject


def travel_distance(subject: Subject, rule: Rule) -> Iterator[Check]:
    """From the farthest point of each space to the outside or to a protected stair."""
    for space in subject.measured_spaces():
        limit, case = _limit(subject, rule, [subject.occupancy.group(space)])
        if limit is not None and _covers(subject, rule, space):
            found = subject.distances[space]
            message = joined([f"From its farthest point {found.to}.", found.detour, case])
            remedy = "Add a nearer exit, or enclose a nearer stair."
            check = rule.at_most(space.ref, found.travel, limit, "m", message, remedy)
            yield walked(subject, check, Topic.TRAVEL, space, found.travel.value)


def common_path(subject: Subject, rule: Rule) -> Iterator[Check]:
    """From the farthest point of each space to where two routes part. A small one may have other limits."""
    for space in subject.measured_spaces():
        small = rule.alternative("for_small_spaces")
        if small and _load_of_common_path(subject, space) > rule.other("small_space").get():
            small = None
        limit, case = _limit(subject, rule, [subject.occupancy.group(space)], small)
        if limit is not None and _covers(subject, rule, space):
            found = subject.distances[space]
            message = joined(
                [
                    "From its farthest point to where two routes diverge, or to the exit.",
                    found.one_way_detour,
                    case,
                ]
            )
            remedy = "Add a second door or route in another direction."
            check = rule.at_most(space.ref, found.one_way, limit, "m", message, remedy)
            yield walked(subject, check, Topic.COMMON_PATH, space, found.one_way.value)


def dead_end(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Along each corridor to where two routes part. A wide one may be allowed so many times its width."""
    for corridor in corridors(subject):
        space, region = corridor.space, corridor.region
        served = subject.storey_of[region].spaces
        if space not in subject.distances.reaches or not covers(subject, rule, region, served, corridor.load):
            continue
        limit, case = _limit(subject, rule, subject.occupancy.groups(subject.spaces_relying(region)))
        if limit is None or subject.dwelling_at(region):
            continue
        one_way, most = subject.distances[space].one_way, subject.distances[space].on_storey_m
        if _ends_at_a_room(subject, region) and space in subject.distances_avoiding_rooms.reaches:
            locked = subject.distances_avoiding_rooms[space].one_way.high
            if locked > one_way.high:
                doubt = "Its route crosses a room, which counts only if everybody may escape through it."
                one_way = Measure(one_way.value, one_way.low, locked, doubt)
                most = max(most, subject.distances_avoiding_rooms[space].on_storey_m)
        # With no choice at all, the dead end stops where the storey is left.
        found = Measure(
            min(one_way.value, most), min(one_way.low, most), min(one_way.high, most), one_way.doubt
        )
        message = joined(
            ["From its farthest point to where two routes diverge, or to the storey exit.", case]
        )
        if found.high > limit and (widths := rule.alternative("by_width")):
            by_width = corridor.width_m(corridor.doors, limit) * widths.get()
            if by_width > limit:
                limit, message = by_width, f"{message} A longer dead end is allowed at this width."
        remedy = "Shorten the dead end, or add an exit at its end."
        check = rule.at_most(space.ref, found, limit, "m", message, remedy)
        yield walked(subject, check, Topic.DEAD_END, space, found.value)


def _ends_at_a_room(subject: Subject, region: int) -> bool:
    beyond = (subject.spaces_on(move.head) for move in subject.routes.outs[region])
    return any(spaces and all(space.role == "room" for space in spaces) for spaces in beyond)


def _covers(subject: Subject, rule: Rule, space: Space) -> bool:
    return covers(subject, rule, subject.region_of(space), [space], subject.population.count(space))


def _limit(
    subject: Subject, rule: Rule, groups: Sequence[str], instead: Rule | None = None
) -> tuple[float | None, str]:
    """With a sentence on its case. A group that must have sprinklers gets the limit that will hold."""
    table, wet, sprinklers = instead or rule, rule.alternative("with_sprinklers"), ""
    if wet and subject.occupancy.sprinklered:
        table, sprinklers = wet, " with sprinklers"
    elif wet and table.strictest(groups, "at most") == 0:
        table, sprinklers = wet, ", once it has the required sprinklers"
    elif wet:
        sprinklers = " without sprinklers"
    by_group = any(map(table.clause.row_of, groups))
    case = f"group {', '.join(groups)}" if by_group else "a building"
    words = f"The limit is for {case}{sprinklers}." if by_group or sprinklers else ""
    return table.strictest(groups, "at most"), words


def _load_of_common_path(subject: Subject, space: Space) -> float:
    """Everybody who shares it, up to the first floor that has two ways out."""
    first, crossing = subject.distances.reaches[space][0].first, subject.traffic.crossing
    load = crossing.get(first.tail, 0.0)
    for move in subject.routes.to_exit.route(first):
        if len(subject.routes.outs[move.tail]) > 1:
            break
        load = max(load, crossing.get(move.tail, 0.0))
    return load
