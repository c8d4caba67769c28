"""IBC 1005 and 1020.3: doors, stairs and corridors serve their loads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from ifc_evac.building.records import Space
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Passage
from ifc_evac.rules.capacity import Capacity, passing, storey_capacity, without_each_exit
from ifc_evac.rules.checks.doors import moves_beds
from ifc_evac.rules.corridors import Corridor, corridor_widths, corridors
from ifc_evac.rules.exhibits import Sizing, shown
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import listed


def ibc_storey_capacity(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1005.3: each storey's own load is served all the way outside."""
    for storey in subject.occupied:
        capacity = _capacity(subject, rule, storey)
        found, limiting = storey_capacity(subject, [storey], capacity)
        message = (
            f"How many people its doors and stairs can serve all the way outside, "
            f"limited by {listed(limiting)}. Its load is {storey.load:.0f}{storey.gross_words}."
        )
        remedy = "Widen those doors or stairs, or add an exit."
        check = rule.at_least(storey.ref, found, storey.load, "persons", message, remedy)
        sizing = Sizing(storey, capacity, partial(_width_for, capacity))
        yield shown(subject, check, Topic.CAPACITY, storey.regions, sizing=sizing)


def ibc_room_capacity(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1005.3: the ways out of each crowded room serve it. Stairs are checked under [stair_capacity]."""
    for region, space, load, capacity in _crowded_rooms(subject, rule):
        outs = subject.routes.outs[region]
        table = rule.other("stair_capacity") if all(move.passage.has_steps for move in outs) else rule
        about = outs[0].passage.ref if len(outs) == 1 else space.ref
        message = f"How many people {listed(outs)} can serve, of those who must cross {space.ref.label}."
        remedy = "Widen its ways out, or add one."
        yield table.at_least(about, passing(outs, capacity), load, "persons", message, remedy)


def ibc_exit_lost(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1005.5: with one exit of a storey or a crowded room lost, the rest serve a share of its load."""
    for storey in subject.occupied:
        if worst := without_each_exit(subject, storey, _capacity(subject, rule, storey)):
            message = (
                f"How many of its {storey.load:.0f} people the exits can serve without {worst[1].label}."
            )
            remedy = "Widen the smaller exits."
            yield rule.at_least(storey.ref, worst[0], storey.load * rule.get(), "persons", message, remedy)
    for region, space, load, capacity in _crowded_rooms(subject, rule):
        banks = subject.routes.banks[region]
        if (
            load > rule.other("one_exit_space").for_groups([subject.occupancy.group(space)])
            and len(banks) > 1
        ):
            widest = max(banks, key=lambda bank: passing(bank, capacity).value)
            found = passing([move for move in subject.routes.outs[region] if move not in widest], capacity)
            message = f"How many of its {load:.0f} people its ways out can serve without {listed(widest)}."
            yield rule.at_least(
                space.ref, found, load * rule.get(), "persons", message, "Widen the smaller doors."
            )


def ibc_converging(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1005.6: the fullest storeys above and below the exit level are served together."""
    for house in dict.fromkeys(storey.house for storey in subject.occupied):
        own = [storey for storey in subject.occupied if storey.house == house]
        above, below = ([storey for storey in own if storey.number * sign > 0] for sign in (1, -1))
        if not above or not below:
            continue
        pair = [max(storeys, key=lambda storey: storey.load) for storeys in (above, below)]
        capacities = [_capacity(subject, rule, storey) for storey in pair]
        found, limiting = storey_capacity(subject, pair, partial(_least, capacities))
        message = (
            f"How many can be served from {pair[0].ref.label} and {pair[1].ref.label} together, the fullest "
            f"storeys above and below the exit level. It is limited by {listed(limiting)}."
        )
        about, load = limiting[0].passage.ref if limiting else pair[0].ref, pair[0].load + pair[1].load
        yield rule.at_least(
            about,
            found,
            load,
            "persons",
            message,
            "Widen the route after the point where the two flows meet.",
        )


def ibc_corridor_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1020.3: each corridor has the least width for its group, and serves its load."""
    few = rule.other("few_people").get()
    diverted = subject.traffic.diverted(few - 1, rule.other("exit_lost").get())

    def needed(corridor: Corridor, load: float) -> float:
        spaces = subject.spaces_relying(corridor.region)
        groups = subject.occupancy.groups(spaces)
        if moves_beds(subject, corridor.region):
            case = "for beds in group I-2"
        elif "E" in groups and load >= rule.other("school_corridor").get():
            case = "in group E with many people"
        else:
            case = "for few people" if load < few else "limit"
        own = max(subject.traffic.from_one_storey(corridor.region), diverted.get(corridor.region, 0.0))
        per_person = _width_per_person(
            subject, rule.other("door_capacity"), subject.storey_of[corridor.region]
        )
        return max(rule.get(case), min(load, own) * per_person / corridor.directions)

    return corridor_widths(subject, rule, corridors(subject, diverted), needed)


def _crowded_rooms(subject: Subject, rule: Rule) -> Iterator[tuple[int, Space, float, Capacity]]:
    for region, space, load in subject.rooms():
        if subject.traffic.is_crowded(region):
            yield region, space, load, _capacity(subject, rule, subject.storey_of[region])


def _width_per_person(subject: Subject, table: Rule, storey: EscapeStorey) -> float:
    occupancy = subject.occupancy
    reduced = occupancy.sprinklered and occupancy.voice_alarm and occupancy.voice_alarm.value
    reduced = reduced and not any(g[0] == "H" or g == "I-2" for g in occupancy.groups(storey.spaces))
    return table.get("with sprinklers and voice alarm" if reduced else "otherwise")


def _capacity(subject: Subject, rule: Rule, storey: EscapeStorey) -> Capacity:
    level, steps = (
        _width_per_person(subject, rule.other(n), storey) for n in ("door_capacity", "stair_capacity")
    )
    return lambda passage, width: width / (steps if passage.has_steps else level)


def _width_for(capacity: Capacity, passage: Passage, persons: float) -> float:
    return persons / capacity(passage, 1.0)


def _least(capacities: Sequence[Capacity], passage: Passage, width: float) -> float:
    return min(capacity(passage, width) for capacity in capacities)
