"""Clear heights: through doors, over flights and under the ceilings of spaces."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.evidence import UNBOUNDED, Origin, Sourced
from ifc_evac.building.survey import Fitting, Solid
from ifc_evac.building.tolerances import HEAD_M, HEADROOM_M, KNEE_M, STEP_M
from ifc_evac.geometry.polygons import Array, grown, normal, polygons, strip
from ifc_evac.geometry.shadows import shadow
from ifc_evac.layout.doors.frames import DoorFrame
from ifc_evac.layout.floors.spaces import SpaceDraft
from ifc_evac.layout.obstacles import Obstacles
from ifc_evac.layout.stairs.flights import FlightDraft

_THICKEST_LINING_M, _STOP_M = 0.05, 0.016  # at the head of a door
_FLUSH_M = 0.02
_REACH_M = 8.0  # nothing higher is looked for
_MESHED_BELOW_M = 2.3  # a higher fitting is taken as its box
_PROJECTING_BELOW_M = 2.1  # no code limits a higher beam or duct
_CLASH_M = 1.0  # nobody designs less headroom, so a hole is missing from the model
_SIDE_M = 0.15  # handrails, and the edge of a well, may stand this far over the side of a flight
_ROWS = 7  # of points through a doorway
_GRID = np.array([(x, y) for x in (0.13, 0.37, 0.63, 0.87) for y in (0.13, 0.37, 0.63, 0.87)])


def door_height(frame: DoorFrame, floors: Sequence[float | None], obstacles: Obstacles) -> Sourced[float]:
    """The clear height in a `frame`, whose opening may start below the `floors` at its sides.

    One of the `obstacles` that hangs across the doorway lowers it.
    """
    own = _own_height(frame, floors)
    z = min((z for z in floors if z is not None and abs(z - frame.sill) < STEP_M), default=frame.sill)
    way = strip(*frame.ends, frame.thickness + 2 * _SIDE_M)
    low, high = z + HEAD_M, z + min(own.value, _PROJECTING_BELOW_M)
    if all(bottom < low or element.kind == "stair" for element, bottom in obstacles.boxed(way, low, high)):
        return own
    depths = np.linspace(-1, 1, _ROWS) * (frame.thickness / 2 + _SIDE_M / 2)
    aside = frame.axis * frame.width / 4
    points = [(*frame.centre + normal(frame.axis) * d + aside * s, z) for d in depths for s in (-1, 1)]
    clear, names = _clear_above(np.array(points), obstacles)
    rows = clear.reshape(-1, 2).max(axis=1)
    least, name = float(rows.min()), names[2 * rows.argmin()]
    return Sourced(least, Origin.MEASURED, f"under {name}") if HEAD_M <= least < high - z else own


def _own_height(frame: DoorFrame, floors: Sequence[float | None]) -> Sourced[float]:
    opening = frame.opening
    if opening.leaves.stated_clear_height:
        return opening.leaves.stated_clear_height
    if not frame.measured and not opening.overall_height_m:
        return Sourced(frame.head - frame.sill, Origin.ASSUMED, "assumed", UNBOUNDED)
    sills = [max(z, frame.sill) for z in floors if z is not None and z < frame.sill + STEP_M] or [frame.sill]
    least, most = frame.head - max(sills), frame.head - min(sills)
    if opening.host and max(wall.top for wall in opening.host) < frame.head + _FLUSH_M:
        most = math.inf  # its wall has no lintel
    if opening.filling != "door":
        return Sourced(least, Origin.MEASURED, "measured opening", (least, most))
    if (stated := opening.overall_height_m) and stated > HEAD_M:
        least = min(least, stated)
    is_framed_outside = opening.own_box and opening.own_box.top > frame.head + _THICKEST_LINING_M
    value = least - (opening.leaves.lining_m or (0.0 if is_framed_outside else _THICKEST_LINING_M))
    # Exporters differ on whether the opening and OverallHeight take in the lining.
    return Sourced(value, Origin.ESTIMATED, "its opening less a lining", (value - _STOP_M, most))


def flight_headroom(flight: FlightDraft, obstacles: Obstacles) -> Sourced[float] | None:
    """The least over the nosings and landings of a `flight`. None if none of the `obstacles` is over it."""
    if not flight.risers:
        return None
    line = np.column_stack([flight.path, flight.heights])
    if not flight.risers[0].lower.sloped:
        # The line of the nosings meets the floor one tread before the lowest of them.
        before = [*(flight.lower.point + flight.lower.outward * (flight.tread or 0.0)), flight.lower.z]
        line[0, 2] = flight.treads[0].z
        line = np.vstack([before, line])
    between = (line[1:] + line[:-1]) / 2
    if not flight.risers[0].lower.sloped:
        on_landing = np.hypot(*np.diff(line[:, :2], axis=0).T) > 2 * STEP_M
        between[on_landing, 2] = line[:-1, 2][on_landing]
    points = [line, between]
    for riser in flight.risers:
        aside = riser.axis * max(riser.width / 2 - _SIDE_M, 0.0)
        points.append(np.array([[*(riser.middle + sign * aside), riser.upper.z] for sign in (1, -1)]))
    clear, names = _clear_above(np.vstack(points), obstacles)
    is_clash = clear[: 2 * len(line) - 1].min() < _CLASH_M
    clear[clear < _CLASH_M] = math.inf  # at the sides, that is a handrail
    least, name = float(clear.min()), names[clear.argmin()]
    if math.isinf(least):
        return None
    if is_clash:
        return Sourced(least, Origin.ASSUMED, name, UNBOUNDED)
    # The bands of a slope, and steps that are modelled too high, give the line only to a step.
    step = flight.risers[0].upper.z - flight.risers[0].lower.z
    slack = step if step > STEP_M or any(tread.sloped for tread in flight.treads) else 0.0
    return Sourced(least, Origin.MEASURED, name, (least, least + slack))


def ceiling_height(space: SpaceDraft, floor: Geometry, obstacles: Obstacles) -> Sourced[float] | None:
    """The height that half the `floor` of a `space` has. A lower top of the space may be a ceiling too."""
    clear, names = _clear_above(_spread(space, floor), obstacles)
    if not len(clear):
        return None
    middle = np.argsort(clear)[len(clear) // 2]
    found, own = float(clear[middle]), space.top - space.span[0] if space.surveyed else math.inf
    if own < found - 0.001:
        return Sourced(own, Origin.ESTIMATED, "the top of the space", (own, found))
    return Sourced(found, Origin.MEASURED, names[middle]) if math.isfinite(found) else None


def lowest_crossing(space: SpaceDraft, floor: Geometry, obstacles: Obstacles) -> Sourced[float] | None:
    """The height under the lowest beam, duct or bulkhead that runs right across the `floor` of a `space`."""
    low, high = space.z + HEAD_M, space.z + _PROJECTING_BELOW_M
    hung = [e for e, bottom in obstacles.boxed(floor, low, high) if bottom > low and e.kind != "stair"]
    inner, found = grown(floor, -STEP_M) if hung else floor, []
    for element in (e for e in hung if not isinstance(e, Fitting) or e.kind == "fixed"):
        shape = shadow(element.body, low, high)
        if _pieces(inner.difference(shape)) > _pieces(inner):
            clear, names = _clear_above(_spread(space, inner & shape), obstacles)
            if len(clear) and HEAD_M <= clear.max() < _PROJECTING_BELOW_M:
                found.append(Sourced(float(clear.max()), Origin.MEASURED, names[clear.argmax()]))
    return min(found, key=lambda height: height.value, default=None)


def _pieces(floor: Geometry) -> int:
    """It grows with each cut across the floor, even across a ring."""
    return sum(1 - len(part.interiors) for part in polygons(floor, STEP_M))


def _spread(space: SpaceDraft, floor: Geometry) -> Array:
    """Points spread evenly over a `floor`, at its height."""
    if not floor.area:
        return np.empty((0, 3))
    start, end = np.reshape(floor.bounds, (2, 2))
    grid = start + _GRID * (end - start)
    inside = grid[shapely.contains_xy(floor, *grid.T)]
    points = np.vstack([inside, shapely.get_coordinates(floor.point_on_surface())])
    return np.column_stack([points, [space.height_at(point) for point in points]])


def _clear_above(points: Array, obstacles: Obstacles) -> tuple[Array, list[str]]:
    """For each point, the distance to the first solid that hangs over it, and the name of that."""
    clear, names = np.full(len(points), math.inf), np.full(len(points), "", dtype=object)
    if not len(points):
        return clear, []
    z = points[:, 2]
    for element, bottom in obstacles.boxed(shapely.multipoints(points), z.min() + KNEE_M, z.max() + _REACH_M):
        if bottom >= (z + clear).max():
            break
        if isinstance(element, Fitting) and element.kind != "fixed":
            continue
        for index, height in _undersides(element, points, bottom > z.max() + _MESHED_BELOW_M):
            if height - z[index] < clear[index]:
                clear[index], names[index] = height - z[index], element.ref.label
    return clear, list(names)


def _undersides(element: Solid | Fitting, points: Array, is_high: bool) -> Iterator[tuple[int, float]]:
    """The points that an `element` hangs over, each with the height of its underside there."""
    body = element.box if isinstance(element, Fitting) and is_high else element.body
    heights = _crossings(body.triangles, points)
    is_above = heights > points[:, 2] + KNEE_M
    lowest = np.where(is_above, heights, math.inf).min(axis=0, initial=math.inf)
    if element.kind != "stair":
        # What stands at a point is an obstacle there, and no ceiling.
        lowest[(~is_above & (heights < lowest - HEADROOM_M / 2)).any(axis=0)] = math.inf
    for cut in element.cuts if np.isfinite(lowest).any() else ():
        is_cut = (cut.bottom - _FLUSH_M < lowest) & (lowest < cut.top + _FLUSH_M)
        if is_cut.any():
            is_cut &= np.isfinite(_crossings(cut.triangles, points)).any(axis=0)
            is_recess = (heights > cut.top + _FLUSH_M).any(axis=0)
            lowest[is_cut] = np.where(is_recess, cut.top, math.inf)[is_cut]
    return ((int(index), float(lowest[index])) for index in np.flatnonzero(np.isfinite(lowest)))


def _crossings(triangles: Array, points: Array) -> Array:
    """By triangle and point, the height at which an upright line meets it. It is NaN where it misses."""
    plan = triangles[..., :2]
    near = (plan.max(axis=1) >= points[:, :2].min(axis=0)) & (plan.min(axis=1) <= points[:, :2].max(axis=0))
    triangles = triangles[near.all(axis=1)]
    x, y = (triangles[:, :, None, axis] - points[:, axis] for axis in (0, 1))
    shares = x[:, [1, 2, 0]] * y[:, [2, 0, 1]] - x[:, [2, 0, 1]] * y[:, [1, 2, 0]]
    whole = shares.sum(axis=1, keepdims=True)
    shares = shares / np.where(abs(whole) > 1e-6, whole, math.nan)
    heights = (shares * triangles[:, :, None, 2]).sum(axis=1)
    return np.asarray(np.where((shares >= -1e-9).all(axis=1), heights, math.nan))
