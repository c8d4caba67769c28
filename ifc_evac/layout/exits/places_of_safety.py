"""Decides which floors are places of safety: those in the open from which one can walk to the ground."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import (
    Notice,
)
from ifc_evac.building.tolerances import CRACK_M, HEAD_M, OPEN_GROUND_M, REACH_M, STEP_M, THRESHOLD_M
from ifc_evac.geometry.meshes import footprint
from ifc_evac.geometry.polygons import Array, grown, normal, opened, union
from ifc_evac.geometry.surfaces import Surface, Surfaces
from ifc_evac.layout.doors.frames import DoorFrame
from ifc_evac.layout.exits.ground import GRADE_M, Ground, open_edges
from ifc_evac.layout.floors.regions import is_closed_off
from ifc_evac.layout.floors.slabs import is_covered
from ifc_evac.layout.floors.walkable import Floor, LevelPlan
from ifc_evac.layout.obstacles import Obstacles
from ifc_evac.layout.passages import PassageDraft
from ifc_evac.layout.stairs.flights import FlightDraft

_LARGEST_BALCONY_M2 = 60.0
_YARD_M = 3.0  # a narrower slab beside the building is a footing or a light well
_EDGE_SPOTS = 24


def is_outside(plans: Sequence[LevelPlan], point: Array, z: float) -> bool:
    """`plans` are in order of height."""
    low, high = (bisect(plans, z + way * (THRESHOLD_M + STEP_M), key=lambda p: p.level.z) for way in (-1, 1))
    return not any(shapely.contains_xy(plan.envelope, *point) for plan in plans[low:high])


def thresholds(
    plans: Sequence[LevelPlan], frames: Sequence[DoorFrame], flights: Sequence[FlightDraft]
) -> list[tuple[Array, float]]:
    """Where doors and the feet of stairs meet the open air, other than on a balcony."""
    spots = [(flight.lower.point + flight.lower.outward * STEP_M, flight.lower.z) for flight in flights]
    for frame in frames:
        if frame.opening.filling == "door":
            across = normal(frame.axis) * (frame.thickness / 2 + CRACK_M)
            spots += [(frame.centre + across, frame.sill), (frame.centre - across, frame.sill)]
    balconies = [
        f
        for plan in plans
        for f in plan.floors
        if f.modelled_space and f.modelled_space.use.value == "balcony"
    ]
    return [
        (point, z)
        for point, z in spots
        if is_outside(plans, point, z)
        and not any(
            abs(f.z - z) <= THRESHOLD_M and shapely.intersects_xy(f.polygon, *point) for f in balconies
        )
    ]


def paving(slab_tops: Sequence[Surface], plans: Sequence[LevelPlan], level: float) -> Surfaces:
    """The parts of `slab_tops` up to the ground's `level` that lie beside the building, but for rims."""
    low = [top for top in slab_tops if top.z <= level + GRADE_M]
    if all(top.z >= level - STEP_M for top in low):
        return Surfaces([])
    built = union(plan.envelope for plan in plans if plan.level.z <= level + GRADE_M)
    beside = ((top, top.polygon.difference(built)) for top in low)
    return Surfaces(
        [
            Surface(top.z, part)
            for top, part in beside
            if top.z >= level - STEP_M or opened(part, _YARD_M).area
        ]
    )


def mark_safe_floors(
    plans: Sequence[LevelPlan],
    ground: Ground,
    flights: Sequence[FlightDraft],
    obstacles: Obstacles,
    covers: Surfaces,
    corrections: Corrections,
) -> None:
    """Sets `safe` on the floors that the user marks as exits, or that are in the open and on the `ground`."""
    for plan in plans:
        for floor in plan.floors:
            given = corrections.of(floor.space.ref.id).is_exit if floor.space else None
            if is_closed_off(floor, corrections) or given:
                floor.safe = bool(given and given.value) and not is_closed_off(floor, corrections)
                continue
            in_the_open = floor.open_air and not _is_cut_off_storey(floor, plan, plans)
            if in_the_open and not _is_sunken(floor, ground, flights):
                floor.safe = _opens_onto_ground(floor, plan, ground, obstacles, flights)
            elif _is_the_plot(floor, plan, ground, covers):
                floor.safe = floor.open_air = floor.outdoors = True


def raised_ground(passages: Sequence[PassageDraft], plans: Sequence[LevelPlan]) -> Iterator[Notice]:
    """Warns of doors onto paving that is too high to be the ground, yet is neither a balcony nor a roof."""
    routes = [passage for passage in passages if not passage.refusal]
    with_steps = {end.region for passage in routes if passage.kind == "flight" for end in passage.ends}
    for passage, end in ((p, end) for p in routes if p.kind == "door" for end in p.ends):
        floor = end.floor
        if not floor or end.safe or not floor.open_air or floor.modelled_space or end.region in with_steps:
            continue
        below = union(plan.envelope for plan in plans if plan.level.z < floor.z - HEAD_M)
        if floor.polygon.difference(below).area > max(_LARGEST_BALCONY_M2, floor.polygon.area / 2):
            message = "It opens onto paving from which no steps lead to the ground, so it is no exit. "
            message += "If that paving is the land itself, it is one."
            yield Notice("door_not_at_ground", message, passage.ref, passage.ref.override(is_exit=True))


def edges_of_decks(
    plans: Sequence[LevelPlan], ground: Ground, obstacles: Obstacles, area: Geometry
) -> Geometry:
    """Where people would fall off a safe floor of the `plans` in an `area`, such as the sides of a bridge."""
    edges = []
    for floor in (floor for plan in plans for floor in plan.floors if floor.safe and floor.open_air):
        if (rim := ground.drops(floor.polygon, floor.z, grown(area, CRACK_M))).area:
            near = (element for element, _ in obstacles.boxed(rim, floor.z - GRADE_M, floor.z + STEP_M))
            edges.append(
                rim.difference(union(footprint(e.body) for e in near if e.kind in ("slab", "stair")))
            )
    return union(edges)


def _is_the_plot(floor: Floor, plan: LevelPlan, ground: Ground, covers: Surfaces) -> bool:
    """Open ground inside a boundary wall, which is low, or is far off and has no gate."""
    level, polygon = plan.level, floor.polygon
    is_indoors = floor.modelled_space and not floor.outdoors
    if (
        floor.open_air
        or is_indoors
        or polygon.area <= _LARGEST_BALCONY_M2
        or is_covered(polygon, floor.z, covers)
    ):
        return False
    spot = shapely.get_coordinates(polygon.point_on_surface())[0]
    if abs(floor.z - ground.height(spot)) > GRADE_M:
        return False
    boundary = plan.envelope.boundary.intersection(grown(polygon, CRACK_M))
    if boundary.length < polygon.length / 4:
        return False
    if boundary.intersection(grown(level.tall_walls, STEP_M)).length < boundary.length / 2:
        return bool(level.spaces) or is_covered(plan.envelope.difference(polygon), floor.z, covers)
    building = opened(plan.envelope.difference(polygon), 4 * CRACK_M)
    has_gate = any(f.seal.intersects(boundary) for f in level.frames if f.opening.filling != "window")
    is_far = not building.is_empty and not building.buffer(OPEN_GROUND_M).covers(polygon)
    return is_far and not has_gate and is_covered(building, floor.z, covers)


def _is_sunken(floor: Floor, ground: Ground, flights: Sequence[FlightDraft]) -> bool:
    """A light well, below the ground, with its own stair up."""
    feet = (
        flight.lower
        for flight in flights
        if abs(flight.lower.z - floor.z) <= STEP_M and flight.upper.z <= ground.level + GRADE_M
    )
    sunk = ground.terrain is None and floor.z < ground.level - GRADE_M
    return sunk and any(floor.polygon.intersects(foot.pad) for foot in feet)


def _is_cut_off_storey(floor: Floor, plan: LevelPlan, plans: Sequence[LevelPlan]) -> bool:
    """A model may stop at the top of a stair. What lies there is another storey, not the open air."""
    if any(not p.envelope.is_empty for p in plans if abs(p.level.z - plan.level.z) <= THRESHOLD_M):
        return False
    below = [other for other in plans if other.level.z < floor.z - HEAD_M]
    return any(other.envelope.intersection(floor.polygon).area > floor.polygon.area / 2 for other in below)


def _opens_onto_ground(
    floor: Floor, plan: LevelPlan, ground: Ground, obstacles: Obstacles, flights: Sequence[FlightDraft]
) -> bool:
    if ground.terrain is None and floor.z > ground.level + GRADE_M:
        return False
    around = grown(floor.polygon.envelope, 2 * REACH_M)
    barriers = union(shape.intersection(around) for shape in (plan.level.barriers, plan.envelope))
    drops = _drops(floor, barriers, ground)
    doors = (frame for frame in plan.level.frames if frame.opening.filling == "door")
    may_be_balcony = (
        not floor.assumed
        and floor.polygon.area <= _LARGEST_BALCONY_M2
        and any(floor.polygon.dwithin(door.seal, REACH_M) for door in doors)
    )
    if (first := next(drops, None)) is None or not may_be_balcony:
        return first is not None
    if ground.terrain is not None and any(drop < STEP_M for drop in chain([first], drops)):
        return True
    around = obstacles.on(grown(floor.polygon, CRACK_M), floor.z, ("railing", "fitting"))
    railings = union(grown(obstacle.shape, STEP_M * 2 / 3) for obstacle in around)
    if railings.is_empty:
        return True
    # From a railed landing, the steps are the way down, and are timed.
    down = (f for f in flights if abs(f.upper.z - floor.z) <= STEP_M < f.upper.z - f.lower.z)
    steps = [
        grown(f.upper.floor_ahead(STEP_M), STEP_M / 3) for f in down if f.lower.z <= ground.level + STEP_M
    ]
    return next(_drops(floor, union([barriers, railings, *steps]), ground), None) is not None


def _drops(floor: Floor, barriers: Geometry, ground: Ground) -> Iterator[float]:
    """To the ground just beyond each open edge, where that is within a few steps."""
    for edge in open_edges(floor.polygon, barriers):
        rim = edge.buffer(CRACK_M, cap_style="flat").boundary
        shares = np.linspace(0, 1, max(_EDGE_SPOTS, round(rim.length / CRACK_M)))
        spots = shapely.line_interpolate_point(rim, shares, normalized=True)
        beyond = spots[~(shapely.intersects(floor.polygon, spots) | shapely.intersects(barriers, spots))]
        for spot in shapely.get_coordinates(beyond):
            if ground.reaches(spot, floor.z):
                yield floor.z - ground.height(spot)
