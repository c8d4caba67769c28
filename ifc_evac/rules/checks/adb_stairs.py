"""England's Approved Document B, volume 2: the width and capacity of stairs, and of their final exits."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ifc_evac.building.evidence import Measure, Ref
from ifc_evac.phrases import metres
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Move, Passage
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.adb_premises import ASSEMBLY
from ifc_evac.rules.adb_stair_loads import (
    BUSY,
    SLACK_M,
    Duty,
    Part,
    duties,
    is_kept,
    phased_parts,
    simultaneous_parts,
)
from ifc_evac.rules.adb_stairways import WORST_FIRST, Stack, stacks
from ifc_evac.rules.capacity import passing, storey_capacity, worst_case
from ifc_evac.rules.checks.adb_exits import exit_capacity, width_for
from ifc_evac.rules.exhibits import shown
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import listed, people

_ANCILLARY_SHARE = 0.2  # of a building's floor; a smaller use takes the purpose group round it
_SAME_WIDTH_M = 0.01  # flights that are drawn alike are measured within this of each other


def adb_stair_capacity(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Tables 3.2 and 3.3: the stairs serve their storeys, with each unlobbied one discounted in turn."""
    for stack in stacks(subject):
        table, parts = rule, simultaneous_parts(stack)
        found = _capacity(subject, table, stack, parts)
        if stack.is_phased and found.status != "pass":
            table, parts = rule.other("phased_width"), phased_parts(stack)
            found = _capacity(subject, table, stack, parts)
        regions = [region for storey in stack.storeys for region in storey.regions]
        capacities = partial(_flight_capacities, subject, table, stack, parts[0])
        yield shown(subject, found, Topic.STAIR_CAPACITY, regions, capacities=capacities)


def _flight_capacities(
    subject: Subject, rule: Rule, stack: Stack, part: Part
) -> Iterator[tuple[Passage, float]]:
    for well, served in stack.served.items():
        for passage in well.passages:
            if stack.sign * sum(subject.graph.height(region) for region in _ends(passage)) > 0:
                yield passage, part.capacity(rule, served, passage.width.value)


def _ends(passage: Passage) -> list[int]:
    return [side.region for side in passage.sides if side.region is not None]


def adb_stair_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Table 3.1: the least width of each stair."""
    for duty in _duties(subject, rule):
        (least, perhaps), width = _least_width(subject, rule, duty), duty.narrowest.width
        if width.high >= least - SLACK_M and width.low < perhaps - SLACK_M and perhaps > least:
            doubt = "That applies only in an assembly building. Give the occupancy_group of the building."
            least, width = perhaps, replace(width, high=math.inf, doubt=doubt)
        message = f"The narrowest flight of a stair that serves {people(duty.persons)} after discounting."
        yield rule.at_least(duty.narrowest.ref, width, least, "m", message, "Widen the stair.")


def adb_stair_as_exits(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.10a and c: a stair is as wide as each exit into it, and does not narrow on the way out."""
    for duty in _duties(subject, rule):
        if found := [*_as_wide_as_doors(subject, rule, duty), *_not_narrowing(subject, rule, duty)]:
            yield _worst(found)


def adb_final_exit(subject: Subject, rule: Rule) -> Iterator[Check]:
    """2.23: each exit from the foot of an enclosed stair to the outside serves it and the ground storey."""
    routes = subject.routes
    passed: dict[int, dict[Duty, list[Move]]] = {}  # by region, each stair with its route up to there
    for duty in (duty for duty in _duties(subject, rule) if duty.well.walled):
        foot = min(duty.moves, key=routes.to_outside.remaining.__getitem__)
        route = list(routes.to_outside.route(foot))
        for n, move in enumerate(route[1:], 1):
            has_people = subject.traffic.persons[move.tail] and move.tail not in duty.well.regions
            if has_people or move.passage.climbs or subject.graph.regions[move.tail].outdoors:
                break
            passed.setdefault(move.tail, {})[duty] = route[: n + 1]
    for region, own in passed.items():
        route = next(iter(own.values()))
        outs = [move for move in routes.outs[region] if routes.leads_outside(move)] or route[-1:]
        if outs := [move for move in outs if not move.passage.flight]:
            yield _final_exit(subject, rule, outs, list(own), [m for way in own.values() for m in way[:-1]])


def _duties(subject: Subject, rule: Rule) -> Iterator[Duty]:
    return (duty for stack in stacks(subject) for duty in duties(subject, rule, stack))


def _worst(checks: Sequence[Check]) -> Check:
    return min(checks, key=lambda c: (WORST_FIRST.index(c.status), (c.measured or 0.0) / (c.limit or 1.0)))


def _least_width(subject: Subject, rule: Rule, duty: Duty) -> tuple[float, float]:
    """By Table 3.1, and what it is instead if the building may be one for assembly."""
    table, premises, storeys = rule.other("stair_width"), duty.stack.premises, duty.stack.served[duty.well]
    is_busy = duty.persons > rule.other("stair_capacity").get("800 mm") + 1e-6
    is_care = any(premises.is_institutional(space) for storey in storeys for space in storey.spaces)
    least, share = table.get(BUSY if is_busy or is_care else "limit"), premises.share(ASSEMBLY)
    if share > _ANCILLARY_SHARE:
        for storey in storeys:
            halls = (s for s in storey.spaces if s.role == "room" and subject.occupancy.is_assembly(s))
            if sum(hall.footprint.area for hall in halls) >= rule.other("assembly_area").get() - 1e-6:
                return table.get("assembly") if share > 0.5 else least, table.get("assembly")
    return least, least


def _as_wide_as_doors(subject: Subject, rule: Rule, duty: Duty) -> Iterator[Check]:
    """The worked examples compare with the width that an exit needs, and the text with the width it has."""
    routes = subject.routes
    for storey in duty.stack.served[duty.well]:
        doors = [m for m in storey.shared if routes.exits.get(m) is duty.well and not m.passage.flight]
        flights = [move.passage for move in duty.moves if move.tail in storey.regions]
        if not doors or not flights:
            continue
        others = {routes.bank_key(m): m.passage for m in storey.shared if m not in doors}.values()
        spare = sum(sorted(exit_capacity(rule, other, other.width.value) for other in others)[:-1])
        door, width = max((m.passage for m in doors), key=lambda p: p.width.value), flights[0].width
        needed = min(door.width.low, width_for(rule, storey.load - storey.apart - spare))
        if needed - SLACK_M <= width.high and width.low < door.width.high - SLACK_M:
            doubt = "It would pass if that exit were only as wide as it needs to be, " + metres(needed) + "."
            width = Measure(width.value, -math.inf, math.inf, door.width.doubt or doubt)
        message = f"Its width, compared with that of the exit into it, {door.ref.label}."
        yield rule.at_least(flights[0].ref, width, door.width.value, "m", message, "Widen the stair.")


def _not_narrowing(subject: Subject, rule: Rule, duty: Duty) -> Iterator[Check]:
    for move in duty.moves:
        before = move.passage.width
        if onward := [other for other in duty.moves if other.tail == move.head]:
            found = passing(onward, lambda passage, width: width)
            found = Measure.resting_on(found.value, found.doubt or before.doubt)
            limit = (
                before.value if found.value < before.value - _SAME_WIDTH_M else min(found.value, before.value)
            )
            message = f"Its width, compared with that of the flight before it, {move.passage.ref.label}."
            yield rule.at_least(onward[0].passage.ref, found, limit, "m", message, "Widen the stair.")


def _final_exit(
    subject: Subject, rule: Rule, outs: Sequence[Move], own: Sequence[Duty], ways: Sequence[Move]
) -> Check:
    """The `outs` of one floor, which the `own` stairs reach by these `ways`."""
    merging, doors = _merging(subject, rule, outs[0].tail, {move.head for move in ways})
    upper = [duty for duty in own if duty.stack.sign > 0] or own
    merging += sum(duty.persons for duty in own if duty not in upper)
    widths = {duty: max((m.passage.width for m in duty.moves), key=lambda w: w.value) for duty in upper}
    stair = sum(width.value for width in widths.values())
    needed = sum(d.needed_m(rule, _least_width(subject, rule, d)[0], widths[d].value) for d in upper)
    found, limit = passing(outs, lambda passage, width: width), needed
    message = f"The clear width of {listed(outs)}, by which {own[0].well.ref.label} is left. "
    message += "Its stair needs to be at least " + metres(needed) + " wide."
    if merging:
        flow = merging / rule.get("minutes")
        lenient, limit = (
            max(needed, (flow + rule.get("stair flow") * width) / rule.get("exit flow"))
            for width in (needed, stair)
        )
        message += " The stair is " + metres(stair) + f" wide, and {people(merging)} more share the exit."
        starts = [m.end for m in (*doors, *ways) if m.head == outs[0].tail]
        gap = min(math.dist(start, out.start) for start in starts for out in outs)
        is_crowd = merging > rule.other("exits").get("one exit") + 1e-6 and subject.routes.leads_outside(
            outs[0]
        )
        if doors and is_crowd and gap < rule.other("merging_distance").get() - SLACK_M:
            limit = max(limit, stair + sum(door.passage.width.value for door in doors))
            lenient = max(lenient, needed + width_for(rule, merging))
            message += " They have only " + metres(gap) + " in which to merge, so the two widths add up."
        if doubt := next((width.doubt for width in widths.values() if width.doubt), ""):
            found = Measure.resting_on(found.value, doubt)
        elif lenient - SLACK_M <= found.high < limit - SLACK_M:
            doubt = "It would pass if the formula took the width that the stair needs, not the width it has."
            found = replace(found, high=math.inf, doubt=doubt)
    return rule.at_least(outs[0].passage.ref, found, limit, "m", message, "Widen the final exit.")


def _merging(
    subject: Subject, rule: Rule, region: int, way: Collection[int | None]
) -> tuple[float, list[Move]]:
    """Those of its storey who join the stairs' `way` by `region` with an exit discounted, and their doors."""
    routes, storey = subject.routes, subject.storey_of[region]
    moves = [move for tail in storey.regions for move in routes.outs[tail] if not move.passage.climbs]
    doors = [move for move in moves if move.head in way and move.tail not in way]
    behind = list(dict.fromkeys(door.tail for door in doors))
    for step in behind:
        behind += {m.tail for m in moves if m.head == step and m.tail not in way}.difference(behind)
    persons = sum(subject.traffic.persons[step] for step in behind)
    others: dict[object, float] = defaultdict(float)
    for move in storey.shared:
        if move.tail not in way and move.head not in way:
            others[routes.bank_key(move)] += move.passage.width.value
    width, left = sum(door.passage.width.value for door in doors), sorted(others.values())
    if storey.load - storey.apart > rule.other("exits").get("one exit") + 1e-6:
        left = left[:-1]
    nearest = min(persons, sum(subject.traffic.carried.get(door, 0.0) for door in doors))
    return (max(nearest, persons * width / (width + sum(left))), doors) if persons else (0.0, [])


def _capacity(subject: Subject, rule: Rule, stack: Stack, parts: Sequence[Part]) -> Check:
    kept = {well: is_kept(subject, rule, stack, well) for well in stack.served}
    checks = []
    for part in parts:
        cases = dict(_discounting(subject, rule, stack, part, [w for w in kept if kept[w] != "pass"]))
        found, ref = worst_case(list(cases.values()))
        sure = [case for lost, case in cases.items() if lost is None or kept[lost] == "fail"]
        if (high := worst_case(sure)[0].high) > found.high:
            doubt = "It is not discounted if its lobbies are protected. Give their doors a FireRating."
            found = replace(found, high=high, doubt=doubt)
        which = "all storeys " + ("above" if stack.sign > 0 else "below") + " the exit level"
        if len(part.storeys) < len(stack.storeys):
            which = " to ".join(dict.fromkeys(part.storeys[end].ref.label for end in (0, -1)))
        message = f"How many people the stairs can serve from {which} at once"
        message += f", with {ref.label} discounted." if found.value < cases[None][0].value else "."
        if part.last < math.inf:
            message += (
                f" The population is uneven, so only the storeys up to number {part.last} count (3.18b)."
            )
        if part.is_phased and _storeys_at_once(subject, stack) > 2:
            doubt = "That needs phases of at most two storeys. Give them in [[phase]]."
            found = replace(found, low=0.0, doubt=doubt)
        remedy = (
            "Widen the stairs, or add one. One with protected lobbies or smoke control is not discounted."
        )
        checks.append(
            rule.at_least(ref, found, sum(s.load for s in part.storeys), "persons", message, remedy)
        )
    return _worst(checks)


def _storeys_at_once(subject: Subject, stack: Stack) -> int:
    phases = {(subject.population[s].release_s, one.number) for one in stack.storeys for s in one.spaces}
    return max(Counter(release for release, _ in phases).values())


def _discounting(
    subject: Subject, rule: Rule, stack: Stack, part: Part, discounted: Collection[Stairwell]
) -> Iterator[tuple[Stairwell | None, tuple[Measure, Ref]]]:
    """What all stairs serve of a `part`, then what is left without each of the `discounted` ones."""

    def capacity(passage: Passage, width: float) -> float:
        if not passage.climbs:
            return math.inf
        return part.capacity(rule, stack.served.get(subject.graph.stairwell_of[passage], ()), width)

    intact, limiting = storey_capacity(subject, part.storeys, capacity)
    yield None, (intact, limiting[0].passage.ref if limiting else next(iter(stack.served)).ref)
    for well in discounted:
        # A storey with one stair is judged by the rule for single stairs, and is not left without it here.
        lost = {move for move in subject.graph.moves if move.passage in well.passages}
        alone = [s for s in part.storeys if not storey_capacity(subject, [s], lambda *_: 1.0, lost)[0].value]
        if set(stack.served[well]).intersection(part.storeys).difference(alone):
            found = storey_capacity(subject, [s for s in part.storeys if s not in alone], capacity, lost)[0]
            spared = sum(storey.load for storey in alone)
            found = Measure(found.value + spared, found.low + spared, found.high + spared, found.doubt)
            yield well, (found, well.ref)
