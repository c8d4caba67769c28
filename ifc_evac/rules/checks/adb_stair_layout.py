"""England's Approved Document B, volume 2: the enclosure, lobbies, refuges and reach of stairs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np
import shapely

from ifc_evac.building.evidence import Measure
from ifc_evac.geometry.polygons import long_axis, normal, union
from ifc_evac.phrases import joined, metres
from ifc_evac.results.records import Check, Status
from ifc_evac.routes.passages import STEPS_RISE_M, Move
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.adb_premises import STORES, Premises, all_premises, is_dwelling
from ifc_evac.rules.adb_stairways import Stack, Verdict, entrances, fire_doors, lobbies, lobby_behind, stacks
from ifc_evac.rules.checks.adb_exits import needs_two_exits
from ifc_evac.rules.checks.stair_protection import ENCLOSE_IT, wells_in_use
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey, exit_count
from ifc_evac.rules.subject import Subject

_ADD_LOBBIES = (
    "Put a lobby or corridor with fire doors between the stair and the rooms, and give their FireRating."
)
_GRID_M = 0.1  # places for a refuge are tried this far apart


def adb_stair_protection(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.23: every escape stair is protected, except as 4.8 allows in small premises."""
    remedy = ENCLOSE_IT
    houses, every = all_premises(subject), list(stacks(subject))
    for well, moves in wells_in_use(subject):
        premises = houses[subject.graph.house[moves[0].tail]]
        left = [s for s in premises.storeys if any(move.tail in s.regions for move in moves)]
        served = [s for stack in every for s in stack.served.get(well, ())]
        if all(is_dwelling(subject, s) for s in served or left or [subject.storey_of[moves[0].tail]]):
            continue
        doors, words = fire_doors(rule, entrances(subject, well.regions))
        rated = (
            m for m in entrances(subject, well.regions) if getattr(m.passage.element, "fire_rating", None)
        )
        unread = fire_doors(rule, rated)
        is_given = any(getattr(passage.element, "protected", None) for passage in well.passages)
        if well.assumed:
            yield rule.state(well.ref, "unknown", well.assumed, remedy)
        elif well.protection != "protected" and _may_be_open(subject, rule, premises, well, moves):
            message = "It may be open: it joins two storeys of small premises and ends near the final exit."
            yield rule.other("open_stair_foot").state(well.ref, "pass", message)
        elif well.walled and doors == "fail":
            yield rule.state(well.ref, "fail", f"It is not protected: {words}", "Fit fire doors.")
        elif well.walled and unread[0] == "unknown" and not is_given:
            yield rule.state(well.ref, "unknown", f"It may be protected, but {unread[1]}", remedy)
        elif well.protection == "protected":
            yield rule.state(well.ref, "pass", f"It is protected: {well.evidence}.")
        elif well.protection != "open":
            yield rule.state(well.ref, "unknown", f"It may be protected: {well.evidence}.", remedy)
        else:
            excuse = _excuse(subject, well, left)
            message = joined([f"It is not protected: {well.evidence}.", excuse])
            yield rule.state(well.ref, "unknown" if excuse else "fail", message, remedy)


def _may_be_open(
    subject: Subject, rule: Rule, premises: Premises, well: Stairwell, moves: list[Move]
) -> bool:
    if len(well.storeys) > 2 or premises.is_bar or not premises.is_small(rule):
        return False
    walk = min(subject.routes.to_outside.remaining[move] - move.length_m for move in moves)
    others = [
        (other, stack.served[other] == stack.served.get(well))
        for stack in stacks(subject)
        for other in stack.served
        if other is not well and stack.storeys[0] in premises.storeys
    ]
    if walk > rule.other("open_stair_foot").get() or any(
        other.protection != "protected" for other, _ in others
    ):
        return False
    is_second = any(is_beside for _, is_beside in others)
    return is_second or premises.largest_storey_m2() <= rule.other("small_premises").get() + 1e-6


def _excuse(subject: Subject, well: Stairwell, left: list[EscapeStorey]) -> str:
    """Why an open stair by which these storeys are `left` may be allowed."""
    routes = subject.routes
    if all(len({routes.bank_key(m) for m in storey.shared if m in routes.exits}) > 1 for storey in left):
        return "If it is for everyday use only, check again with blocked = true for it in [[stair]]."
    rooms = (space for storey in left for space in storey.spaces if subject.population.count(space))
    if len(well.storeys) <= 2 and all(room.use.value in STORES for room in rooms):
        return "That is allowed for a very short walk by very few people, such as from a raised storeroom."
    return ""


def adb_lobbies(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.34: a single, high or phased stair has protected lobbies on every storey but the top one."""
    judged = set()
    for stack in stacks(subject):
        top = max(storey.height_m for storey in stack.premises.storeys) - STEPS_RISE_M
        for well in (well for well in stack.served if well.walled and well not in judged):
            if why := _why_lobbies(rule, stack, well):
                judged.add(well)
                status, words = lobbies(subject, rule, well, -math.inf, top)
                above = lobbies(subject, rule, well, STEPS_RISE_M, top)[0]
                if status == "fail" and above != "fail" and stack.sign > 0:
                    status, words = "unknown", f"{words} 3.34 may ask for lobbies on upper storeys only."
                message = joined(
                    [f"It needs protected lobbies, because {why}.", words or "It has such lobbies."]
                )
                yield rule.state(
                    well.ref, status, message, _ADD_LOBBIES + " Smoke control may be accepted instead."
                )


def _why_lobbies(rule: Rule, stack: Stack, well: Stairwell) -> str:
    alone = {abs(storey.number) for storey in stack.served[well] if stack.wells_of(storey) == [well]}
    if len(alone) > 1 or (len(stack.served) == 1 and max(alone) > 1):
        return "it is the only stair of more than one storey"
    if stack.served[well][-1].height_m >= rule.get() - 1e-6:
        return "it serves a high storey"
    return "the evacuation is phased" if stack.is_phased else ""


def adb_basement_stairs(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.40 and 3.41: one stair of each upper storey ends at ground level, and the others have lobbies."""
    graph = subject.graph
    for stack in (stack for stack in stacks(subject) if stack.sign > 0):
        deep = [well for well in stack.served if min(map(graph.height, well.regions)) < -STEPS_RISE_M]
        for well in deep:
            stranded = [s for s in stack.served[well] if set(stack.wells_of(s)) <= set(deep)]
            if not stranded:
                status, words = lobbies(subject, rule, well, -math.inf, -STEPS_RISE_M)
                message = joined(["It continues to a basement, where it needs a protected lobby.", words])
                yield rule.other("basement_lobbies").state(well.ref, status, message, _ADD_LOBBIES)
                continue
            verdict: Verdict = (
                "fail",
                f"It continues to a basement, as does every stair that serves {stranded[0].ref.label}.",
            )
            lowest = min(well.regions, key=graph.height)
            if well.assumed or any(map(subject.routes.leads_outside, subject.routes.outs[lowest])):
                verdict = (
                    "unknown",
                    f"{verdict[1]} {well.assumed or 'That level has an exit, so it may not be a basement.'}",
                )
            table = rule if len(stack.wells_of(stranded[0])) == 1 else rule.other("basement_lobbies")
            yield table.state(
                well.ref, *verdict, "End the stair at ground level, and add a separate basement stair."
            )


def adb_both_stairs(subject: Subject, rule: Rule) -> Iterator[Check]:
    """2.4 and 2.14: where two stairs are needed, each room reaches two without passing through either."""
    routes, graph = subject.routes, subject.graph
    for storey in (storey for stack in stacks(subject) for storey in stack.storeys):
        if (
            is_dwelling(subject, storey)
            or not needs_two_exits(rule, storey)
            or exit_count(routes, storey).high < 2
        ):
            continue
        floors = {region for region in storey.regions if region not in graph.enclosure}
        rooms = {
            region: space
            for region in sorted(floors)
            for space in subject.spaces_on(region)
            if subject.population.count(space) and space.use.value not in STORES
        }
        rooms = {r: space for r, space in rooms.items() if not any(m.head is None for m in routes.outs[r])}
        accepted = _exits_reached(subject, storey, [m for region in floors for m in routes.outs[region]])
        physical = _exits_reached(subject, storey, [move for move in graph.moves if move.tail in floors])
        if rooms:
            region = min(rooms, key=lambda r: (min(physical[r], 2), accepted[r]))
            doubt = "The route to another stair leads through a room that may be locked."
            found = Measure(accepted[region], accepted[region], physical[region], doubt)
            message = f"The stairs that {rooms[region].ref.label} reaches without passing through another."
            yield rule.enough(storey.ref, found, 2, message, "Add a corridor that passes the stair.", "stair")


def _exits_reached(subject: Subject, storey: EscapeStorey, moves: list[Move]) -> Counter[int]:
    """By region, the number of exits of a `storey` that these `moves` lead to."""
    backwards = nx.DiGraph((move.head, move.tail) for move in moves if move.head is not None)
    backwards.add_edges_from((subject.routes.bank_key(move), move.tail) for move in storey.exits)
    keys = set(map(subject.routes.bank_key, storey.exits))
    return Counter(region for key in keys for region in nx.descendants(backwards, key))


def adb_refuges(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.4 and 3.6: on each storey, an enclosed stair or its lobby has room for a refuge beside the route."""
    size = metres(rule.get("width")) + " by " + metres(rule.get("length"))
    for stack in stacks(subject):
        for well in (well for well in stack.served if well.walled):
            bare, storeys = [], [s for s in stack.served[well] if not is_dwelling(subject, s)]
            for storey in storeys:
                regions = [region for region in well.regions if region in storey.regions]
                for door in entrances(subject, regions):
                    lobby = lobby_behind(subject, door)
                    regions += lobby if fire_doors(rule, entrances(subject, lobby))[0] == "pass" else []
                is_plant = all(s.use.value == "plant" for s in storey.spaces if s.role == "room")
                if not is_plant and not any(_has_refuge(subject, rule, well, region) for region in regions):
                    bare.append(storey.ref.label)
            message = (
                "A clear floor of " + size + " beside the route, in the stair room or a protected lobby, "
            )
            if bare:
                message += f"was not found on {', '.join(bare)}. A refuge may also be in another compartment."
                yield rule.state(well.ref, "unknown", message, "Make room for a refuge, or show where it is.")
            elif storeys:
                yield rule.state(well.ref, "pass", message + "was found on each storey.")


def _has_refuge(subject: Subject, rule: Rule, well: Stairwell, region: int) -> bool:
    """The route is as wide as the stair, and takes that much room in front of each door and flight."""
    floor, width = subject.graph.regions[region].polygon, max(p.width.value for p in well.passages)
    starts = [move.start for move in subject.routes.outs[region]]
    ends = [move.end for move in subject.graph.moves if move.head == region]
    taken = [shapely.LineString([end, start]).buffer(width / 2) for end in ends for start in starts]
    taken += [shapely.Point(point).buffer(width) for point in (*starts, *ends)]
    free = floor.difference(union([*taken, *(p.flight.footprint for p in well.passages if p.flight)]))
    if free.area < rule.get("width") * rule.get("length"):
        return False
    axes = np.array([long_axis(floor), normal(long_axis(floor))])
    free = shapely.transform(free, lambda points: points @ axes.T).buffer(0.001)
    west, south, east, north = free.bounds
    x, y = np.meshgrid(np.arange(west + 0.0005, east, _GRID_M), np.arange(south + 0.0005, north, _GRID_M))
    shapely.prepare(free)
    sides = rule.get("width"), rule.get("length")
    return any(shapely.contains(free, shapely.box(x, y, x + a, y + b)).any() for a, b in (sides, sides[::-1]))


def adb_phased_sprinklers(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.21d: a high building with phased evacuation has sprinklers."""
    for stack in stacks(subject):
        if stack.is_phased and (top := stack.storeys[-1]).height_m > rule.get() + 1e-6:
            message = "It is " + metres(top.height_m, ".1f") + " up, so phased evacuation needs sprinklers."
            status: Status = "pass" if subject.occupancy.sprinklered else "fail"
            yield rule.state(
                top.ref, status, message, "Fit sprinklers. If it has them, set sprinklers = true."
            )
