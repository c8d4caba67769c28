"""The lengths and widths of Germany's rule for workplaces, ASR A2.3."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ifc_evac.building.evidence import Measure
from ifc_evac.building.records import Space
from ifc_evac.building.uses import HOME_USES
from ifc_evac.phrases import joined
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Move
from ifc_evac.rules.corridors import Corridor, corridor_widths, corridors
from ifc_evac.rules.exhibits import shown, walked
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.scope import CONDITIONS, is_habitable
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.traffic import whole
from ifc_evac.rules.words import people


def asr_hazard_travel(subject: Subject, rule: Rule) -> Iterator[Check]:
    """ASR A2.3 §5: the shorter routes from spaces with a hazard."""
    for space in subject.measured_spaces():
        group, found = subject.occupancy.group(space), subject.distances[space]
        if group[0] != "H" or (group not in ("H-1", "H-2") and subject.occupancy.sprinklered):
            continue
        if not CONDITIONS["habitable"](subject, rule, subject.storey_of[subject.region_of(space)], [space]):
            continue
        case, walk = "explosives" if group == "H-1" else "raised fire risk", found.travel
        doubt = walk.doubt if walk.low < walk.high else ""
        doubt = doubt or "The limit is for the straight line, and the walk may be 1.5 times as long."
        walk = replace(walk, low=walk.low / rule.other("detour").get(), doubt=doubt)
        message = joined([f"From its farthest point {found.to}.", found.detour, f"Case: {case}."])
        remedy = "Add a nearer exit or protected stair."
        check = rule.at_most(space.ref, walk, rule.get(case), "m", message, remedy)
        yield walked(subject, check, Topic.TRAVEL, space, walk.value)


def asr_door_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """ASR A2.3 Table 1: each door is wide enough for all whose nearest route it is."""
    for move, persons in _at_work(subject):
        if not move.passage.flight:
            yield _width(subject, rule, move, move.passage.width, _width_for(rule, persons), persons)


def asr_stair_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """ASR A2.3 Table 1: so is each flight, by the rows of [corridor_width]."""
    for move, persons in _at_work(subject):
        if not move.passage.flight:
            continue
        table, found = rule.other("corridor_width"), move.passage.width
        limit = _width_for(table, persons)
        if move.passage.climbs and move.tail in subject.graph.enclosure and found.high < limit:
            house = subject.storey_of[move.tail].house
            most = max(storey.load for storey in subject.occupied if storey.house == house)
            if found.high >= _width_for(table, min(most, persons)):
                doubt = "It may be accepted if it is sized storey by storey (section 5, paragraphs 14 to 16)."
                found = replace(found, high=math.inf, doubt=doubt)
        yield _width(subject, rule, move, found, limit, persons)


def asr_corridor_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """ASR A2.3 Table 1: so is each corridor, for the busiest of its ways out."""

    def needed(corridor: Corridor, load: float) -> float:
        outs = subject.routes.outs[corridor.region]
        return _width_for(rule, min(load, max(subject.traffic.carried.get(move, 0.0) for move in outs)))

    for corridor in corridors(subject):
        if _workrooms(subject, corridor.region):
            for check in corridor_widths(subject, rule, [corridor], needed):
                yield _doubted(subject, corridor.region, check)


def _workrooms(subject: Subject, region: int) -> list[Space]:
    """Those that `region` serves. Dwellings are none, and nor are their cellars and garages."""
    occupancy = subject.occupancy
    if subject.dwelling_at(region):
        return []
    rooms = filter(subject.population.count, subject.spaces_served(region))
    rooms_apart = (s for s in rooms if not occupancy.in_dwelling(s) and not occupancy.dwelling_of(s))
    return [space for space in rooms_apart if is_habitable(space) or not occupancy.dwellings]


def _doubted(subject: Subject, region: int, check: Check) -> Check:
    """A failure is unknown unless `region` serves a room that is sure to be a workplace."""
    among_homes = any(space.use.value in HOME_USES for space in subject.building.spaces)
    rooms = _workrooms(subject, region)
    unsure = (subject.occupancy.load_is_guess(s) or (among_homes and s.use_is_guess) for s in rooms)
    if check.status != "fail" or not all(unsure):
        return check
    doubt = f"The rule is for workplaces, and the use of {rooms[0].ref.label} is in doubt. Give its use."
    return replace(check, status="unknown", message=joined([check.message, doubt]))


def _at_work(subject: Subject) -> Iterator[tuple[Move, float]]:
    for move in subject.traffic.in_use.values():
        if subject.traffic.carried[move] and _workrooms(subject, move.tail):
            yield move, subject.traffic.carried[move]


def _width(subject: Subject, rule: Rule, move: Move, found: Measure, limit: float, persons: float) -> Check:
    message = f"Its clear width, as part of the nearest route of {people(persons)}."
    check = rule.at_least(move.passage.ref, found, limit, "m", message, "Widen it, or add another route.")
    check = _doubted(subject, move.tail, check)
    if move in subject.storey_of[move.tail].exits:
        return shown(subject, check, Topic.EXIT_WIDTH, [move.tail])
    return shown(subject, check, Topic.STAIR_WIDTH, [move.tail]) if move.passage.climbs else check


def _width_for(table: Rule, persons: float) -> float:
    steps, persons = table.steps(), whole(persons)
    if persons <= table.other("interpolation").get():
        return next((width for most, width in steps if persons <= most), steps[-1][1])
    # Beyond the last row, the line through the last two goes on.
    lines = list(pairwise(steps))
    (few, narrow), (many, wide) = next((line for line in lines if persons <= line[1][0]), lines[-1])
    return narrow + (wide - narrow) * (persons - few) / (many - few)
