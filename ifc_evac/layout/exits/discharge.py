"""The exit discharge: the way from each exit to open ground, and the width that is free along it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.evidence import Notice, Origin, Reason, Sourced
from ifc_evac.building.tolerances import NARROWEST_M, OPEN_GROUND_M, STEP_M, THRESHOLD_M
from ifc_evac.geometry.free_width import widths_across
from ifc_evac.geometry.polygons import Array, grown, normal, opened, strip, union, unit
from ifc_evac.layout.doors.connections import Site
from ifc_evac.layout.exits.ground import GRADE_M
from ifc_evac.layout.exits.places_of_safety import edges_of_decks
from ifc_evac.layout.passages import PassageDraft
from ifc_evac.phrases import metres

_FACE_M = 0.1  # an exit's people set off from this close to it


def judge_discharge(site: Site, passages: Sequence[PassageDraft]) -> Iterator[Notice]:
    """Narrows the exits among `passages` to what is free outside. Those into a closed yard are held back."""
    levels: dict[float, list[PassageDraft]] = defaultdict(list)
    for passage in passages:
        inner, outer = sorted(passage.ends, key=lambda end: end.safe) if passage.ends else (None, None)
        if inner and outer and outer.safe and outer.outside and not inner.safe and not passage.refusal:
            z = _height(passage)
            levels[next((known for known in levels if abs(known - z) <= STEP_M), z)].append(passage)
    gates = [p for p in passages if p.line and p.refusal and p.refusal.reason is Reason.BOTH_SIDES_SAFE]
    widths = {
        p: w for z, own in levels.items() for p, w in zip(own, _free_widths(own, gates, z, site), strict=True)
    }
    for passage, (free, sharing) in widths.items():
        ref, given = passage.ref, site.corrections.of(passage.ref.id)
        if given.is_passable or given.declared_exit:
            continue
        if sharing > 1 and free:
            message = f"It and {sharing - 1} other exit(s) lead into a yard whose way out is only " + metres(
                free
            )
            message += " wide. None counts as wider, but their joint queue there is not timed."
            yield Notice("exit_into_yard", message, ref, ref.override(is_exit=False))
        if free:
            width = given.clear_width_m or passage.width or Sourced(passage.clear_width, Origin.MEASURED, "")
            found = passage.narrow(free, width, "on the way to open ground")
            yield from (replace(notice, code="exit_into_yard") for notice in found if sharing == 1)
        elif any(width for width, _ in widths.values()):
            passage.hold_back("it leads to a yard, to water or into a solid, with no way on to open ground")
        else:
            message = "No way leads from it to open ground. People count as safe outside it. Model the gate."
            yield Notice("exit_into_yard", message, ref, ref.override(is_exit=False))


def _height(passage: PassageDraft) -> float:
    """Of the ground that people step onto."""
    outer = next(end for end in passage.ends if end.safe)
    z = passage.flight.upper.z if passage.flight and outer is passage.ends[1] else passage.z
    return z if outer.z is None else min(outer.z, z)


def _mouth(passage: PassageDraft) -> tuple[Array, Array, float]:
    """The middle of its outer face, the direction away from it, and its width there."""
    inner, outer = sorted(passage.ends, key=lambda end: end.safe)
    if flight := passage.flight:
        end = flight.upper if outer is passage.ends[1] else flight.lower
        return end.point, end.outward, flight.width
    assert passage.line is not None
    start, stop = passage.line
    middle, away = (start + stop) / 2, normal(unit(stop - start))
    away *= 1 if away @ (outer.point - inner.point) > 0 else -1
    return middle + away * (away @ (outer.point - middle)), away, float(np.hypot(*(stop - start)))


def _free_widths(
    exits: Sequence[PassageDraft], gates: Sequence[PassageDraft], z: float, site: Site
) -> list[tuple[float, int]]:
    plans = [plan for plan in site.plans if -THRESHOLD_M <= plan.level.z - z <= GRADE_M]
    outdoors = union(floor.polygon for plan in plans for floor in plan.floors if floor.safe)
    # A wall that stands alone is taken as an obstacle, which has its openings cut.
    building = opened(
        union(plan.envelope for plan in plans).difference(grown(outdoors, STEP_M)), 2 * THRESHOLD_M
    )
    mouths = [_mouth(passage) for passage in exits]
    around = union([building, *(shapely.Point(middle) for middle, _, _ in mouths)]).buffer(OPEN_GROUND_M, 2)
    ways = [strip(*gate.line, 2 * NARROWEST_M) for gate in gates if gate.line and abs(gate.z - z) <= GRADE_M]
    ways += [strip(at - away * _FACE_M, at + away * NARROWEST_M, width) for at, away, width in mouths]

    def blocked(area: Geometry) -> Geometry:
        near = site.obstacles.on(area.difference(grown(building, -STEP_M)), z)
        shapes = [
            obstacle.shape for obstacle in near if obstacle.sort != "slab" or obstacle.top > z + GRADE_M
        ]
        shapes.append(edges_of_decks(plans, site.ground, site.obstacles, area))
        return union([building, *shapes, site.obstacles.water(z).difference(outdoors)]).difference(
            union(ways)
        )

    lanes = (strip(at + away * _FACE_M, at + away * OPEN_GROUND_M, width) for at, away, width in mouths)
    ahead = union(grown(lane, -_FACE_M / 2) for lane in lanes)
    if not blocked(ahead).intersects(ahead):
        return [(passage.clear_width, 1) for passage in exits]
    places: list[Geometry] = [strip(at, at + away * _FACE_M, width) for at, away, width in mouths]
    entries = [(place, passage.clear_width) for place, passage in zip(places, exits, strict=True)]
    return widths_across(around.difference(blocked(around)), entries, around.boundary.buffer(_FACE_M))
