"""Approved Document B, volume 1: the common corridors and stairs of blocks of flats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from ifc_evac.building.evidence import Measure
from ifc_evac.phrases import joined, metres
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check, Status
from ifc_evac.routes.passages import STEPS_RISE_M, Move
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.checks.stair_protection import stair_discharge
from ifc_evac.rules.exhibits import shown
from ifc_evac.rules.homes import Home, is_hall
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.scope import is_habitable
from ifc_evac.rules.storeys import EscapeStorey, exit_count
from ifc_evac.rules.subject import Subject

_LOW = "A block of this height is exempt if its flats have escape windows (3.25)."


@dataclass(frozen=True)
class _Block:
    """Flats with their `top` storey and the common stairs that lead down. It `is_small` by 3.28."""

    flats: list[Home]
    top: EscapeStorey
    wells: list[Stairwell]
    is_small: bool
    is_low: bool

    def breach(self, words: str) -> tuple[Status, str]:
        return ("unknown", f"{words} {_LOW}") if self.is_low else ("fail", words)


def adb1_one_direction(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Table 3.1: from the door of a flat to where two routes part, or else to the stair or its lobby."""
    return _travel(subject, rule, "to where two routes diverge, or else ")


def adb1_several_directions(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Table 3.1: from the door of a flat with a choice of routes to the nearest stair or its lobby."""
    return _travel(subject, rule, "")


def adb1_common_stair(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.62, 3.66: a common stair is protected. One in the open air serves low floors only."""
    for block in _blocks(subject, rule):
        for well in block.wells:
            status: Status = "pass" if well.protection == "protected" and not well.assumed else "unknown"
            words = well.assumed or f"As modelled, {well.evidence}."
            is_too_high = well.protection == "outdoors" and _span(subject, well)[1] > rule.get()
            if is_too_high:
                words += " Such a stair serves floors up to " + metres(rule.get(), "g") + "."
            if not well.assumed and (well.protection == "open" or (is_too_high and len(block.wells) == 1)):
                status, words = block.breach(words)
            remedy = (
                "Enclose it in fire-resisting walls and doors. If it is, set protected = true in [[stair]]."
            )
            yield rule.state(well.ref, status, words, remedy)


def adb1_stair_lobby(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.27, 3.28: no flat's only door opens into the stair. A small block may have two such on a storey."""
    for block in _blocks(subject, rule):
        flats = Counter(subject.storey_of[flat.doors[0].tail] for flat in block.flats)
        for well in (well for well in block.wells if well.walled):
            direct = [flat for flat in block.flats if all(door.head in well.regions for door in flat.doors)]
            may_omit = block.is_small and max(flats.values()) <= rule.other("small_block_storeys").get(
                "flats"
            )
            status: Status = "pass"
            words = "A lobby or corridor lies between it and each flat that depends on it."
            if direct:
                words = f"{direct[0].doors[0].passage.ref.label} leads from a flat straight into it."
                drawn = [flat for flat in direct if not flat.dwelling.is_outline]
                if not may_omit or not all(flat.has_hall(sure=False) for flat in drawn):
                    status, words = block.breach(words)
                else:
                    status = "pass" if all(flat.has_hall(sure=True) for flat in direct) else "unknown"
                    words += " A small block may have that, if each flat has a protected entrance hall."
            yield rule.state(
                well.ref, status, words, "Add a protected lobby between the flats and the stair."
            )


def adb1_stair_discharge(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.81: `stair_discharge`, for common stairs alone."""
    common = {well.ref.id for block in _blocks(subject, rule) for well in block.wells}
    return (check for check in stair_discharge(subject, rule) if check.id in common)


def adb1_basement_stair(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.71, 3.72: unless the block is small, one stair from the upper storeys ends at ground level."""
    for block in _blocks(subject, rule):
        has_basement = any(s.house == block.top.house and s.height_m < -STEPS_RISE_M for s in subject.storeys)
        if block.is_small or not block.wells or not has_basement:
            continue
        status: Status = "pass"
        words = "A stair from the upper storeys ends at ground level."
        if all(_goes_on_down(subject, well) for well in block.wells):
            status, words = block.breach("Every stair from the upper storeys goes on down to the basement.")
        yield rule.state(block.wells[0].ref, status, words, "Serve the basement by a separate stair.")


def adb1_firefighting_stair(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.60, 15.2: a tall block has a stair that is wide enough for firefighters."""
    for block in _blocks(subject, rule):
        if block.wells and block.top.height_m > rule.get("above"):
            widths = {w: min((p.width for p in w.passages), key=lambda m: m.low) for w in block.wells}
            highest = max(_span(subject, well)[1] for well in widths)
            full = (well for well in widths if _span(subject, well)[1] > highest - STEPS_RISE_M)
            well = max(full, key=lambda well: widths[well].value)
            words = "The narrowest flight of the widest stair to the top, which must be a firefighting stair."
            yield rule.at_least(well.ref, widths[well], rule.get(), "m", words, "Widen the stair.")


def adb1_second_stair(subject: Subject, rule: Rule) -> Iterator[Check]:
    """From the limit's height, each upper storey of a block has two common stairs."""
    for block in _blocks(subject, rule):
        storeys = dict.fromkeys(subject.storey_of[flat.doors[0].tail] for flat in block.flats)
        counts = {s: exit_count(subject.routes, s) for s in storeys if s.height_m > STEPS_RISE_M}
        if counts and round(block.top.height_m, 3) >= rule.get():
            storey = min(counts, key=lambda storey: (counts[storey].high, counts[storey].low))
            words = "Number of separate stairs. The rule for two is known only from secondary sources."
            yield rule.enough(storey.ref, counts[storey], 2, words, "Add a second common stair.", "stair")


def adb1_sprinklers(subject: Subject, rule: Rule) -> Iterator[Check]:
    """7.4: a block whose top storey is above the limit has sprinklers."""
    for block in _blocks(subject, rule):
        if round(block.top.height_m, 3) > rule.get():
            status: Status = "pass" if subject.occupancy.sprinklered else "fail"
            words = (
                "This top storey is " + metres(block.top.height_m, ".2f") + " up, so flats need sprinklers."
            )
            yield rule.state(block.top.ref, status, words, "Fit sprinklers, and set sprinklers = true.")


def _blocks(subject: Subject, rule: Rule) -> Iterator[_Block]:
    graph, dwellings = subject.graph, subject.occupancy.dwellings
    flats = [flat for flat in (Home(subject, one) for one in dwellings if not one.is_house) if flat.doors]
    for house in dict.fromkeys(graph.house[flat.doors[0].tail] for flat in flats):
        own = [flat for flat in flats if graph.house[flat.doors[0].tail] == house]
        storeys = [storey for storey in subject.storeys if storey.house == house]
        lived_in = [s for s in storeys if any(one.role == "room" and is_habitable(one) for one in s.spaces)]
        top = max(lived_in or storeys, key=lambda storey: storey.height_m)
        firsts = [door for flat in own for door in flat.doors]
        firsts += [move for door in firsts for move in subject.storey_of[door.tail].exits]
        used = {
            graph.stairwell_of.get(move.passage)
            for first in firsts
            for move in subject.routes.route_outside(first)
            if move.rise_m < 0 and not subject.dwelling_at(move.tail)
        }
        is_small = (
            round(top.height_m, 3) <= rule.other("small_block").get("top storey")
            and top.number <= rule.other("small_block_storeys").get("storeys above the ground storey")
            and not any(space.use.value == "parking" for storey in storeys for space in storey.spaces)
        )
        is_low = top.height_m <= rule.other("escape_windows").get()
        yield _Block(own, top, [well for well in graph.stairwells if well in used], is_small, is_low)


def _span(subject: Subject, well: Stairwell) -> tuple[float, float]:
    heights = [subject.graph.height(region) for region in well.regions]
    return min(heights), max(heights)


def _goes_on_down(subject: Subject, well: Stairwell) -> bool:
    """A cellar stair behind a door is a separate stair, although it stands in the same well."""
    moves = [move for move in subject.graph.moves if move.passage in well.passages]
    height = subject.graph.height
    from_above = {move.head for move in moves if height(move.tail) > STEPS_RISE_M / 2}
    return any(move.head in from_above for move in moves if height(move.tail) < -STEPS_RISE_M / 2)


def _travel(subject: Subject, rule: Rule, until_choice: str) -> Iterator[Check]:
    """One check for each corridor, from the farthest of the flats that open into it."""
    for block in _blocks(subject, rule):
        worst: dict[int, tuple[Measure, Move]] = {}
        for flat in (flat for flat in block.flats if not any(map(subject.routes.leads_outside, flat.doors))):
            door = min(flat.doors, key=subject.routes.to_exit.remaining.__getitem__)
            if door in subject.routes.exits or door.head is None or door.passage.climbs:
                continue
            found = _from_door(subject, flat, door, in_one_direction=bool(until_choice))
            if found and (door.head not in worst or found.high > worst[door.head][0].high):
                worst[door.head] = found, door
        for region, (found, door) in worst.items():
            words = f"From {door.passage.ref.label} {until_choice}to a stair, its lobby or the exit."
            if block.is_low and found.low > rule.get():
                words = joined([words, _LOW])
            elif until_choice and block.is_small and found.high > rule.other("small_block").get("travel"):
                words += " At this length, a small block needs a smoke vent here (3.28)."
            about = max(subject.spaces_on(region), key=lambda s: s.footprint.area, default=door.passage).ref
            check = rule.at_most(about, found, rule.get(), "m", words, "Add a nearer stair or stair lobby.")
            if until_choice:
                trace = partial(subject.distances.one_way_from, region, door.end, found.value)
            else:
                onward = list(subject.routes.to_exit.route(door))[1]
                trace = partial(subject.distances.travel_from, door.end, onward, found.value)
            yield shown(subject, check, Topic.COMMON_PATH if until_choice else Topic.TRAVEL, [region], trace)


def _from_door(subject: Subject, flat: Home, door: Move, *, in_one_direction: bool) -> Measure | None:
    """None for travel in several directions, if there is only one."""
    routes, graph = subject.routes, subject.graph
    route = list(routes.to_exit.route(door))
    stair_rooms = {m.head for m in route[1:] if any(s.role == "stair" for s in subject.spaces_on(m.head))}
    end = next((n for n, m in enumerate(route) if m.passage.climbs or m.head in stair_rooms), len(route) - 1)
    beside = (move.tail for move in graph.moves if move.head == route[end].tail)
    is_lobby = not any(subject.dwelling_at(r) or not is_hall(graph, r, sure=False) for r in beside)
    if routes.exits.get(route[end]) and is_lobby and route[end - 1].passage.element.kind == "door":
        end -= 1
    travel = routes.to_exit.remaining[door] - door.length_m - routes.to_exit.remaining[route[end]]
    one_way = min(travel, subject.distances.one_way_after(door))
    if not in_one_direction and one_way >= travel - 1e-6:
        return None
    found, storey = Measure.exact(one_way if in_one_direction else travel), subject.storey_of[door.tail]
    if doubt := next((move.passage.doubt for move in storey.exits if not move.passage.dependable), ""):
        found = Measure(found.value, found.value, travel, doubt)
    if doubt := next(filter(None, (move.passage.assumed for move in route[: end + 1])), ""):
        return Measure.resting_on(found.value, doubt)
    if any(graph.regions[move.tail].outdoors for move in route[: end + 1]):
        return replace(found, low=0.0, doubt="For an open deck, BS 9991 may allow more (3.29).")
    if len(flat.doors) > 1 or abs(storey.height_m) <= STEPS_RISE_M:
        return replace(
            found, low=0.0, doubt="The limit may not apply if the flats have another means of escape."
        )
    return found
