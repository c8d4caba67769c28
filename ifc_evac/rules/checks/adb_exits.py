"""England's Approved Document B, volume 2, section 2: the number and width of exits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ifc_evac.building.evidence import Ref
from ifc_evac.building.records import Space
from ifc_evac.phrases import metres
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Passage
from ifc_evac.rules.adb_directions import count_apart
from ifc_evac.rules.adb_premises import Premises, all_premises, is_domestic, is_dwelling
from ifc_evac.rules.adb_stair_loads import SLACK_M
from ifc_evac.rules.capacity import passing, storey_capacity, without_each_exit
from ifc_evac.rules.corridors import corridor_widths, corridors
from ifc_evac.rules.exhibits import Sizing, shown
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey, exit_count
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import ADD_AN_EXIT, listed, people, routes_words, side_by_side, ways_out_words


def adb_dwellings(subject: Subject, rule: Rule) -> Iterator[Check]:
    """One unknown if there are dwellings, which come under volume 1."""
    for storey in subject.occupied:
        if any(is_domestic(subject, space) and subject.population.count(space) for space in storey.spaces):
            message = "The building has dwellings. They and their common parts come under volume 1."
            yield rule.state(storey.ref, "unknown", message, "Check it with --code adb-1.")
            return


def adb_exits(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Table 2.2: the exits of each room and storey. One too high for one stair goes by [single_stair]."""
    routes, houses = subject.routes, all_premises(subject)
    inherited: dict[int, int] = {}  # two doors of a room are no use if both lead to a dead end
    rooms = sorted(_rooms(subject, rule), key=lambda room: room[1].role != "room")
    for region, space, load in rooms:
        premises = houses[subject.graph.house[region]]
        is_care, table = premises.is_institutional(space), rule
        most = (rule.other("care_room") if is_care else rule).get("one exit")
        needed = _exits_for(rule, load) if space.role == "room" else inherited.get(region, 1)
        if space.role == "room" and needed == 1 and load > most + 1e-6:
            table, needed = rule.other("care_room"), 2
        if space.role != "room" and needed == 1:
            continue
        step = routes.must_pass[region] if len(routes.banks[region]) >= needed else None
        while step is not None and subject.storey_of.get(step) is subject.storey_of[region]:
            inherited[step], step = max(inherited.get(step, 1), needed), routes.must_pass[step]
        count, message = subject.ways_out(region, most), ways_out_words(routes.outs[region], load)
        message += side_by_side(routes, routes.outs[region])
        if needed > 1:
            is_strict = is_care or subject.occupancy.is_assembly(space)
            count, words = count_apart(subject, rule, region, count, most, is_strict=is_strict)
            message += words
        check = table.enough(space.ref, count, needed, message, "Add a way out in another direction.")
        yield _in_small_premises(rule, premises, check, space.ref)
    for storey in (storey for storey in subject.occupied if not is_dwelling(subject, storey)):
        load = storey.load - storey.apart
        table, needed, count, why = rule, _exits_for(rule, load), exit_count(routes, storey), ""
        if needed == 1 and _is_too_high(rule, storey):
            table, needed = rule.other("single_stair"), 2
            why = " It is " + metres(storey.height_m, ".1f") + " up, too high for a single stair."
        elif needed > 1 and len({move.tail for move in storey.shared}) == 1:
            count, why = count_apart(subject, rule, storey.shared[0].tail, count, rule.get("one exit"))
        message = routes_words(storey, load) + why + side_by_side(routes, storey.shared)
        check = table.enough(storey.ref, count, needed, message, ADD_AN_EXIT)
        check = _in_small_premises(rule, houses[storey.house], check, storey.ref)
        yield shown(subject, check, Topic.EXITS, storey.regions)


def _in_small_premises(rule: Rule, premises: Premises, check: Check, about: Ref) -> Check:
    """Section 4 allows one exit, but gives the number of people only for bars and restaurants."""
    if check.status != "fail" or not premises.is_small(rule):
        return check
    message = f"{check.message} Small premises may have one exit"
    if premises.is_bar:
        return rule.other("small_premises_people").state(about, "pass", f"{message}.")
    message += ", but section 4 does not say for how many people in this use."
    return replace(check, status="unknown", message=message)


def needs_two_exits(rule: Rule, storey: EscapeStorey) -> bool:
    """Whether `storey` does, for its people or its height, by the figures that `rule` reads."""
    return _exits_for(rule, storey.load - storey.apart) > 1 or _is_too_high(rule, storey)


def adb_exit_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Table 2.3: the only way out of a room is wide enough for its load."""
    for region, space, load in _rooms(subject, rule):
        if len(outs := subject.routes.outs[region]) == 1:
            message = f"Its clear width, as the only way out of {space.ref.label} for {people(load)}."
            passage = outs[0].passage
            yield rule.at_least(passage.ref, passage.width, width_for(rule, load), "m", message, "Widen it.")


def adb_exit_capacity(subject: Subject, rule: Rule) -> Iterator[Check]:
    """2.21: the exits of each room and storey serve it, less the widest where several are needed."""
    capacity = partial(exit_capacity, rule)
    for region, space, load in _rooms(subject, rule):
        if len(subject.routes.outs[region]) == 1:
            continue
        banks = subject.routes.banks[region]
        widest = max(banks, key=lambda bank: sum(move.passage.width.value for move in bank))
        # A room that needs only one exit is no worse for having a second, narrow one.
        discount = _exits_for(rule, load) > 1 and len(banks) > 1
        counted = [move for bank in banks if bank is not widest for move in bank] if discount else widest
        message = f"How many people {listed(counted)} can serve"
        message += f", with the widest ({listed(widest)}) discounted." if discount else "."
        remedy = "Widen the narrower ways out, or add one."
        yield rule.at_least(space.ref, passing(counted, capacity), load, "persons", message, remedy)

    def doors(passage: Passage, width: float) -> float:
        """A stair is sized by its own rule, but a door on the way to or from it is an exit like any other."""
        ends = (side.region for side in passage.sides)
        if passage.climbs and all(region is None or region in subject.graph.enclosure for region in ends):
            return math.inf
        return capacity(passage, width)

    for storey in (storey for storey in subject.occupied if not is_dwelling(subject, storey)):
        worst = without_each_exit(subject, storey, doors) if needs_two_exits(rule, storey) else None
        found = worst[0] if worst else storey_capacity(subject, [storey], doors)[0]
        lost = f" when {worst[1].label} is discounted" if worst else ""
        message = f"The people that its exits can serve{lost}, by Table 2.3."
        check = rule.at_least(storey.ref, found, storey.load, "persons", message, "Widen its exits.")
        sizing = Sizing(storey, doors, lambda _, persons: width_for(rule, persons), discounts=bool(worst))
        yield shown(subject, check, Topic.CAPACITY, storey.regions, sizing=sizing)


def adb_corridor_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Table 2.3: a corridor is as wide as an exit. The ways on that are not discounted share its load."""
    every = corridors(subject, subject.traffic.diverted(rule.other("exits").get("one exit"), 1.0))
    found = (corridor for corridor in every if not is_domestic(subject, corridor.space))
    return corridor_widths(
        subject, rule, found, lambda one, load: width_for(rule, load / max(one.directions - 1, 1))
    )


def _rooms(subject: Subject, rule: Rule) -> Iterator[tuple[int, Space, float]]:
    """Volume 1 gives no widths for the rooms of a home."""
    for region, space, load in subject.rooms():
        if not is_domestic(subject, space) or (space.role == "room" and _exits_for(rule, load) > 1):
            yield region, space, load


def _exits_for(rule: Rule, load: float) -> int:
    return 1 + sum(load > rule.other("exits").get(row) + 1e-6 for row in ("one exit", "two exits"))


def _is_too_high(rule: Rule, storey: EscapeStorey) -> bool:
    return storey.height_m > rule.other("single_stair").get()


def exit_capacity(rule: Rule, passage: Passage, width: float) -> float:
    """The people that a `passage` of this `width` serves, by the Table 2.3 that `rule` reads."""
    steps = rule.other("exit_width").steps()
    fitting = [persons for millimetres, persons in steps if width >= millimetres / 1000 - SLACK_M]
    by_width = (width + SLACK_M) / rule.other("wide_exit").get() if len(fitting) == len(steps) else 0.0
    return max([*fitting, by_width if math.isinf(by_width) else math.floor(by_width)])


def width_for(rule: Rule, load: float) -> float:
    """The width of an exit for this `load`, by the Table 2.3 that `rule` reads."""
    fitting = (
        millimetres / 1000
        for millimetres, persons in rule.other("exit_width").steps()
        if load <= persons + 1e-6
    )
    return next(fitting, None) or load * rule.other("wide_exit").get()
