"""The exit discharge: the way from each exit to open ground, and the width that is free along it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.evidence import Notice, Origin, Reason, Sourced
from ifc_evac.building.records import Discharge
from ifc_evac.building.tolerances import NARROWEST_M, OPEN_GROUND_M, STEP_M, THRESHOLD_M, WIDTH_SLACK_M
from ifc_evac.geometry.free_width import widths_across
from ifc_evac.geometry.polygons import Array, grown, normal, opened, strip, union, unit
from ifc_evac.layout.doors.connections import Site
from ifc_evac.layout.exits.ground import GRADE_M
from ifc_evac.layout.exits.places_of_safety import edges_of_decks
from ifc_evac.layout.floors.spaces import SpaceDraft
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
        tuple(own[number] for number in numbers): free
        for z, own in levels.items()
        for free, numbers in _free_widths(own, gates, z, site)
    }
    enclosed = {_space_beyond(p) for exits, free in widths.items() if not free for p in exits}
    enclosed -= {_space_beyond(p) for exits, free in widths.items() if free for p in exits}
    yield from _safe_spaces(site, enclosed)
    for exits, free in widths.items():
        said = ((passage, site.corrections.of(passage.ref.id)) for passage in exits)
        doubted = [passage for passage, given in said if not (given.is_passable or given.declared_exit)]
        if free:
            yield from _narrow(doubted, exits, free, site)
            continue
        for passage in doubted:
            ref, space = passage.ref, _space_beyond(passage)
            if any(widths.values()):
                place = f"to {space.ref.label}" if space else "to a yard, to water or into a solid"
                passage.hold_back(f"it leads {place}, with no way on to open ground")
            else:
                message = "No way leads from it to open ground. People count as safe outside it. "
                yield Notice("exit_into_yard", message + "Model the gate.", ref, ref.override(is_exit=False))


def _narrow(
    doubted: Sequence[PassageDraft], exits: Sequence[PassageDraft], free: float, site: Site
) -> Iterator[Notice]:
    """Narrows the `doubted` among the `exits` that share a way of this `free` width, and records that way."""
    if len(exits) == 1 and free > exits[0].clear_width - WIDTH_SLACK_M:
        return
    own_widths = {}
    for passage in doubted:
        ref, before = passage.ref, passage.width
        given = site.corrections.of(ref.id).clear_width_m
        width = given or before or Sourced(passage.clear_width, Origin.MEASURED, "")
        found = passage.narrow(free, width, "on the way to open ground")
        if passage.width is not before:
            own_widths[ref.id] = width
        if len(exits) == 1:
            yield from (replace(notice, code="exit_into_yard") for notice in found)
            continue
        message = f"It is one of {len(exits)} exits into a yard whose way out is only " + metres(free)
        message += " wide. The times do not include the queue there."
        if ref.id in own_widths:
            message += " This exit counts as " + metres(free) + " wide, not " + metres(width.value) + "."
        yield Notice("exit_into_yard", message, ref, ref.override(is_exit=False))
    discharge = Discharge(free, tuple(dict.fromkeys(passage.ref.id for passage in exits)), own_widths)
    for passage in doubted:
        passage.discharge = discharge


def _space_beyond(passage: PassageDraft) -> SpaceDraft | None:
    floor = next(end for end in passage.ends if end.safe).floor
    return floor.modelled_space if floor else None


def _safe_spaces(site: Site, enclosed: Collection[SpaceDraft | None]) -> Iterator[Notice]:
    """Names the spaces that were found to be safe. No way leads from the `enclosed` to open ground."""
    floors = (floor for plan in site.plans for floor in plan.floors if floor.safe)
    for space in dict.fromkeys(floor.modelled_space for floor in floors):
        if space and not site.corrections.of(space.ref.id).is_exit:
            message = "It is outdoors and on the ground, so people in it count as safe."
            if space in enclosed:
                message = (
                    "It is outdoors and on the ground, so the times leave out its people. But no way leads "
                    "from it to open ground. Model its gate, or give is_exit = false so that its people "
                    "must leave through the building."
                )
            yield Notice("space_is_safe", message, space.ref, space.ref.override(is_exit=False))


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
) -> list[tuple[float, tuple[int, ...]]]:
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
        return [(passage.clear_width, (number,)) for number, passage in enumerate(exits)]
    places: list[Geometry] = [strip(at, at + away * _FACE_M, width) for at, away, width in mouths]
    entries = [(place, passage.clear_width) for place, passage in zip(places, exits, strict=True)]
    return widths_across(around.difference(blocked(around)), entries, around.boundary.buffer(_FACE_M))
