"""Germany's Musterbauordnung, sections 33 and 35: the second route of each unit, and stair rooms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ifc_evac.building.evidence import Measure
from ifc_evac.geometry.polygons import union
from ifc_evac.phrases import joined, metres, square_metres
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import STEPS_RISE_M, Move
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.checks.stair_protection import ENCLOSE_IT, others_would_do, wells_in_use
from ifc_evac.rules.exhibits import shown
from ifc_evac.rules.homes import reached
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.scope import is_habitable
from ifc_evac.rules.storeys import EscapeStorey, exit_count, floor_area
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import listed, people, side_by_side

_WALL_M = 0.5  # the law counts gross area, and few walls are thicker


def mbo_second_route(subject: Subject, rule: Rule) -> Iterator[Check]:
    """MBO §33: each unit with a habitable room has two routes on each storey. The second may be a ladder."""
    for storey in (unit for whole in subject.occupied for unit in _units(subject, whole)):
        deeper = any(other.house == storey.house and other.number < -1 for other in subject.occupied)
        stacked = storey.number < 0 and deeper
        if not stacked and not any(is_habitable(s) for s in storey.spaces if subject.population.count(s)):
            continue
        count = exit_count(subject.routes, storey)
        message = (
            f"Permanent routes to the outside that share no door or flight, from {listed(storey.shared)}."
        )
        message += side_by_side(subject.routes, storey.shared)
        if stacked:
            message += " Basements that lie one above another need two each (§35(2))."
        elif storey.height_m > rule.other("ladder").get("height"):
            message += " At " + metres(storey.height_m, ".1f") + " up, no ladder reaches it."
        elif storey.load - storey.apart > rule.other("ladder_people").get():
            message += (
                f" Its {people(storey.load)} are too many for {'ladders' if storey.number else 'windows'}."
            )
        elif count.low < 2:
            doubt = "The second may be a window that the fire service can reach, which the model cannot show."
            count = Measure(count.value, count.low, math.inf, doubt)
        remedy = "Add a second stair or exit, or show a rescue window or a safety stair."
        check = rule.enough(storey.ref, count, 2, message, remedy)
        yield shown(subject, check, Topic.EXITS, storey.regions)


def _units(subject: Subject, storey: EscapeStorey) -> Iterable[EscapeStorey]:
    """Each dwelling, and the rest, as the part of the `storey` that it reaches. Like ones are named once."""
    owners = {region: subject.dwelling_at(region) for region in storey.regions}
    if not any(owners.values()):
        return [storey]
    moves = [move for region in storey.regions for move in subject.routes.outs[region]]
    units: dict[tuple[bool, tuple[Move, ...]], EscapeStorey] = {}
    for owner in dict.fromkeys(owners.values()):
        own = [region for region in owners if owners[region] is owner and subject.traffic.persons[region]]
        others = {region for region, one in owners.items() if one not in (None, owner)}
        hubs = reached(own, (m for m in moves if m.head not in others), lambda m: m not in storey.exits)
        shared = tuple(move for move in storey.exits if move.tail in hubs)
        if spaces := [space for region in own for space in subject.spaces_on(region)]:
            load = sum(subject.traffic.persons[region] for region in own)
            ref = max(spaces, key=subject.population.count).ref if units else storey.ref
            unit = replace(
                storey, ref=ref, spaces=spaces, load=load, hubs=sorted(hubs), shared=shared, apart=0
            )
            units.setdefault((owner is None, shared), unit)
    return units.values()


def mbo_stair_protection(subject: Subject, rule: Rule) -> Iterator[Check]:
    """MBO §35(1): every necessary stair has its own stair room, except in a small building or dwelling."""
    for well, moves in wells_in_use(subject):
        joins = f"It joins {max(len(well.storeys), 2)} levels and is"
        if well.protection != "protected" and (words := _exemption(subject, rule, well)):
            yield rule.state(well.ref, "pass", words)
        elif well.assumed:
            yield rule.state(well.ref, "unknown", well.assumed, ENCLOSE_IT)
        elif well.protection == "protected":
            yield rule.state(well.ref, "pass", f"{joins} protected: {well.evidence}.")
        elif well.protection != "open":
            yield rule.state(well.ref, "unknown", f"{joins} possibly protected: {well.evidence}.", ENCLOSE_IT)
        else:
            yield _open_stair(subject, rule, well, moves, f"{joins} not protected: {well.evidence}.")


def _open_stair(subject: Subject, rule: Rule, well: Stairwell, moves: list[Move], is_open: str) -> Check:
    area, height = rule.other("small_building").get(), rule.other("small_building_height").get()
    is_high = max(map(subject.graph.height, well.regions)) > height
    if all(map(subject.dwelling_at, well.regions)) and is_high and len(well.storeys) > 2:
        words = f"It joins over two storeys of a dwelling, above building class 2, and {well.evidence}."
        return rule.state(well.ref, "fail", words, "Give it a stair room.")
    spaces = [space for move in moves for space in subject.storey_of[move.tail].spaces]
    if all(map(subject.occupancy.in_dwelling, spaces)):
        return rule.state(well.ref, "unknown", f"{is_open} That is allowed inside one dwelling.", ENCLOSE_IT)
    if others_would_do(subject, well):
        words = "It may be a stair for everyday use only, but the other checks count it as a route."
        remedy = "Check the building again with blocked = true for it in [[stair]]."
        return rule.state(well.ref, "unknown", joined([is_open, words]), remedy)
    house = subject.storey_of[moves[0].tail].house
    above = [s for s in subject.storeys if s.house == house and s.height_m > -STEPS_RISE_M]
    if sum(floor_area(subject.graph, s) for s in above) > area or any(s.height_m > height for s in above):
        return rule.state(well.ref, "fail", is_open, ENCLOSE_IT)
    words = "That is allowed in building classes 1 and 2: up to two units, "
    words += square_metres(area, "g") + " and " + metres(height, "g") + "."
    return rule.state(well.ref, "unknown", joined([is_open, words]), ENCLOSE_IT)


def _exemption(subject: Subject, rule: Rule, well: Stairwell) -> str:
    graph, occupancy = subject.graph, subject.occupancy

    def gross(regions: Iterable[int]) -> float:
        floors: dict[int, list[int]] = {}
        for region in regions:
            floors.setdefault(graph.regions[region].storey, []).append(region)
        outlines = (union([graph.regions[r].polygon for r in own]) for own in floors.values())
        return sum(outline.buffer(_WALL_M, join_style="mitre").area for outline in outlines)

    home = next((one for one in occupancy.dwellings if well.regions <= one.regions), None)
    units = [home] if home and home.is_house else occupancy.dwellings
    rooms = (s for s in subject.building.spaces if subject.population.count(s) and is_habitable(s))
    is_all_homes = bool(home and home.is_house) or all(map(occupancy.dwelling_of, rooms))
    above = [r for unit in units for r in unit.regions if graph.height(r) > -STEPS_RISE_M]
    if is_all_homes and 0 < len(units) <= 2 and above:
        is_low = max(map(graph.height, above)) <= rule.other("small_building_height").get()
        if is_low and gross(above) <= rule.other("small_building").get():
            return "Building classes 1 and 2 need no stair room."
    if home and len(well.storeys) <= 2 and gross(home.regions) <= rule.other("small_unit").get():
        return "It joins two storeys of a small dwelling. It needs no stair room if each has a second route."
    return ""
