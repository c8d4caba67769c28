"""IBC 403.5 and 1027.2: the stairs of tall buildings. Heights are above the exit level."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from itertools import combinations

import shapely

from ifc_evac.building.evidence import Measure
from ifc_evac.geometry.polygons import union
from ifc_evac.phrases import metres
from ifc_evac.results.records import Check
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.checks.stair_protection import others_would_do, wells_in_use
from ifc_evac.rules.ibc_exits_needed import exits_for_crowd
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey
from ifc_evac.rules.subject import Subject

_TOP_STOREY_M = 6.0  # the most that the roof is taken to lie above the highest occupied floor
_WALLS_M = 0.8  # the most that the walls of two enclosures take from the distance between their floors


def _above(subject: Subject, height_m: float) -> list[EscapeStorey]:
    """The occupied storeys of the houses that have one above `height_m`."""
    houses = {storey.house for storey in subject.occupied if storey.height_m > height_m}
    return [storey for storey in subject.occupied if storey.house in houses]


def _enclosed_stairs(subject: Subject, storey: EscapeStorey) -> list[Stairwell]:
    wells = dict.fromkeys(subject.routes.exits.get(move) for move in storey.shared)
    return [well for well in wells if well and well.protection != "outdoors"]


def _plan(subject: Subject, regions: Collection[int]) -> shapely.Geometry:
    """The floor of these `regions`, with their whole spaces: a landing is only part of a stair room."""
    outlines = [space.footprint for region in regions for space in subject.spaces_on(region)]
    return union([*outlines, *(subject.graph.regions[region].polygon for region in regions)])


def ibc_enclosure_separation(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 403.5.1: two stair enclosures of a high-rise lie apart. The worst storey stands for all."""
    checks = []
    for storey in _above(subject, rule.other("high_rise").get()):
        own = [well.regions.intersection(storey.regions) for well in _enclosed_stairs(subject, storey)]
        plans = [_plan(subject, one) for one in own if one]
        if len(plans) < 2 or not storey.number:
            continue
        apart = max(first.distance(second) for first, second in combinations(plans, 2))
        outline = _plan(subject, storey.regions).convex_hull
        diagonal = max(math.dist(*pair) for pair in combinations(shapely.get_coordinates(outline), 2))
        limit = min(rule.get(), diagonal / rule.other("enclosure_diagonal").get())
        found = Measure(apart, apart - _WALLS_M, apart, "The thickness of their walls decides. Measure it.")
        message = (
            "Between the floors of two enclosures, compared with a diagonal of "
            + metres(diagonal, ".1f")
            + "."
        )
        checks.append(
            (apart - limit, rule.at_least(storey.ref, found, limit, "m", message, "Move one stair."))
        )
    if checks:
        yield min(checks, key=lambda one: one[0])[1]


def ibc_extra_stair(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 403.5.2: a very tall building has one more stair, except in group R-2."""
    counts = [
        (
            storey,
            len(_enclosed_stairs(subject, storey)),
            exits_for_crowd(rule.other("storey_exits"), storey.load),
        )
        for storey in _above(subject, rule.get() - _TOP_STOREY_M)
        if storey.number > 0 and subject.occupancy.groups(storey.spaces) != ["R-2"]
    ]
    if counts:
        storey, count, needed = min(counts, key=lambda one: one[1] - one[2])
        doubt = "It is not needed with evacuation elevators (3008), or if the roof is no higher than that."
        message = "Above " + metres(rule.get(), ".0f") + ", a building needs one more enclosed stair."
        found = Measure(count, count, count + 1, doubt)
        yield rule.enough(storey.ref, found, needed + 1, message, "Add a stair.", "stair")


def ibc_outside_stair(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1027.2: no required stair is outside in group I-2 or in a tall building."""
    for well, moves in wells_in_use(subject):
        if well.protection != "outdoors" and not all(subject.graph.regions[r].outdoors for r in well.regions):
            continue
        own = [s for s in subject.occupied if s.house == subject.graph.house[moves[0].tail]]
        served = [s for s in own if s.number > 0 and any(move.passage in well.passages for move in s.exits)]
        if not served:
            continue
        is_hospital = any("I-2" in subject.occupancy.groups(storey.spaces) for storey in served)
        top = max(own, key=lambda storey: storey.height_m)
        too_tall = (top.number + 1 > rule.get(), top.height_m > rule.other("high_rise").get())
        message = (
            f"An outside stair is not an exit in group I-2, a high-rise or more than {rule.get():g} storeys."
        )
        remedy = "Enclose it. If it is not needed, check again with blocked = true for it in [[stair]]."
        if not is_hospital and not any(too_tall):
            yield rule.state(well.ref, "pass", message)
        else:
            is_sure = (is_hospital or all(too_tall)) and not others_would_do(subject, well)
            yield rule.state(well.ref, "fail" if is_sure else "unknown", message, remedy)
