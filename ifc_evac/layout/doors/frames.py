"""Where each door and wall opening stands: its centre, direction, width and sill."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.corrections import Correction, Corrections
from ifc_evac.building.evidence import Notice
from ifc_evac.building.survey import SurveyedOpening
from ifc_evac.building.tolerances import CRACK_M, HEAD_M, KNEE_M, THRESHOLD_M
from ifc_evac.geometry import meshes
from ifc_evac.geometry.meshes import Body
from ifc_evac.geometry.polygons import EMPTY, Array, extent, grown, long_axis, normal, strip, union, unit
from ifc_evac.phrases import metres

_USUAL_DOOR = (0.9, 2.1)  # width and height of a door that states neither
_THINNEST_M, _THICKEST_UNHOSTED_M = 0.06, 0.2
_AROUND = np.array([-1, -1, 1, 1]) * CRACK_M
_LEAST_BACK_M = 0.03  # less wall behind an opening is careless drawing
_JAMB_M = 0.05  # a seal overlaps the wall by this much


@dataclass(eq=False)
class DoorFrame:
    """The place of a door, window or bare opening in its wall. `sill` and `head` are heights."""

    opening: SurveyedOpening
    centre: Array
    axis: Array  # along the wall
    width: float
    thickness: float
    sill: float
    head: float
    measured: bool  # its width comes from geometry
    hosts: set[Body] = field(default_factory=set)
    same_as: DoorFrame | None = None  # the door or window that already fills this place
    whole_opening: Geometry = EMPTY  # where the door fills only a part of it
    is_niche: bool = False  # the opening does not go through its wall

    @property
    def ends(self) -> tuple[Array, Array]:
        """The plan points of its two jambs."""
        return self.centre - self.axis * self.width / 2, self.centre + self.axis * self.width / 2

    @cached_property
    def seal(self) -> Geometry:
        """Closes the opening in plan, whether or not the wall's own mesh has a gap there."""
        start, end = self.ends
        own = strip(start - self.axis * _JAMB_M, end + self.axis * _JAMB_M, self.thickness)
        return own if self.whole_opening.is_empty else self.whole_opening


def find_frames(openings: Sequence[SurveyedOpening]) -> list[DoorFrame]:
    """Openings with neither a body nor a placement, and those too low to walk through, have none."""
    tall = (o for o in openings if o.filling == "door" or (o.body and o.body.top - o.body.bottom >= HEAD_M))
    return list(filter(None, map(_frame, tall)))


def _frame(opening: SurveyedOpening) -> DoorFrame | None:
    body = opening.body
    if body is None:
        return _from_placement(opening)
    shape = meshes.hull(body)
    if not shape.length:
        return _from_placement(opening) if opening.filling == "door" else None
    wall = _host_near(opening, body, shape)
    if opening.filling == "nothing" and opening.host and not wall.area:
        return None  # exporters give each piece of a split wall the openings of all its pieces
    axis = _axis(opening, shape, wall)
    cut = shape.intersection(wall)
    low, high = extent(shape, axis)
    # In a curved or jointed wall, a door may run on from its host into the next piece.
    is_as_stated = abs(high - low - (opening.overall_width_m or 0.0)) < _JAMB_M
    if cut.area and not is_as_stated:
        # An opening may overshoot the end of its wall. A wall with the gap baked in tells nothing.
        inner = extent(cut, axis)
        low, high = inner if inner[1] - inner[0] > (high - low) / 2 else (low, high)
    # A wall with the gap baked in only touches the opening, at its jambs.
    is_cut_whole = cut.area > shape.area / 2
    beside = cut if is_cut_whole or not wall.area else grown(shape, 0.02).intersection(wall)
    near, far = extent(beside if beside.area else shape, normal(axis))
    thickness = far - near
    if not beside.area and thickness > 2 * _THICKEST_UNHOSTED_M:
        near = far = _leaf_plane(opening, body, normal(axis), near, far)
        thickness = _THICKEST_UNHOSTED_M
    centre = axis * (low + high) / 2 + normal(axis) * (near + far) / 2
    frame = DoorFrame(
        opening,
        centre,
        axis,
        round(high - low, 6),
        max(thickness, _THINNEST_M),
        body.bottom,
        body.top,
        True,
        set(opening.host),
    )
    if opening.filling == "nothing" and cut.area:
        through = strip(centre - normal(axis) * CRACK_M, centre + normal(axis) * CRACK_M, frame.width / 2)
        left = wall.intersection(through).difference(shape).area / (frame.width / 2)
        frame.is_niche = bool(left > _LEAST_BACK_M)
        frame = _at_its_narrowest(frame, body)
    return _where_the_door_is(frame)


def _at_its_narrowest(frame: DoorFrame, body: Body) -> DoorFrame:
    """A bare opening may be splayed, round or arched. It is as wide as it is from knee to head."""
    knee, head = (meshes.section(body, frame.sill + height) for height in (KNEE_M, HEAD_M))
    clear, across = knee.intersection(head), normal(frame.axis) * (frame.thickness / 2 - _LEAST_BACK_M / 2)
    cuts = (shapely.LineString(np.add(frame.ends, across * depth)) & clear for depth in np.linspace(-1, 1, 5))
    least = min((cut for cut in cuts if cut.length), key=lambda cut: cut.length, default=None)
    if least is None or least.length > frame.width - _JAMB_M:
        return frame
    shift = np.mean(extent(least, frame.axis)) - frame.centre @ frame.axis
    return replace(
        frame, centre=frame.centre + frame.axis * shift, width=least.length, whole_opening=frame.seal
    )


def _where_the_door_is(frame: DoorFrame) -> DoorFrame:
    """A door that is much narrower than its opening stands beside fixed glass or panels."""
    box = frame.opening.own_box
    if box is None:
        return frame
    low, high = extent(meshes.hull(box), frame.axis)
    shift = (low + high) / 2 - frame.centre @ frame.axis
    if not CRACK_M < high - low < frame.width - CRACK_M or abs(shift) > frame.width / 2:
        return frame
    return replace(
        frame, centre=frame.centre + frame.axis * shift, width=high - low, whole_opening=frame.seal
    )


def off_its_opening(frame: DoorFrame) -> Iterator[Notice]:
    """The warning for a door that was moved, and whose opening was left behind."""
    box, ref = frame.opening.own_box, frame.opening.ref
    if box is None:
        return
    plan = meshes.hull(box)
    apart = plan.distance(shapely.Point(frame.centre))
    if plan.dwithin(frame.seal, _JAMB_M) and np.ptp(extent(plan, frame.axis)) < frame.width / 2:
        return  # its leaf is drawn open
    if apart > frame.thickness / 2 + CRACK_M / 2 or box.bottom > frame.head or box.top < frame.sill:
        message = (
            "It stands "
            + metres(apart, ".1f")
            + " from the middle of its opening, and the opening's position is used. "
        )
        message += "Move the opening with the door, and export again."
        yield Notice("door_off_opening", message, ref)


def _host_near(opening: SurveyedOpening, body: Body, shape: Geometry) -> Geometry:
    heights = ((body.bottom + body.top) / 2, body.bottom + 0.1, body.top + 0.02)
    around = grown(shape, CRACK_M)
    for z in heights:
        wall = union(meshes.section(host, z) for host in opening.host).intersection(around)
        if wall.area:
            return wall
    return union([])


def _axis(opening: SurveyedOpening, shape: Geometry, wall: Geometry) -> Array:
    """The wall runs on past an opening along one side of its box. Else its width or its placement tells."""
    first = long_axis(shape)
    candidates = [first, normal(first)]
    if wall.area:
        jambs = [_jambs(shape, axis, wall) for axis in candidates]
        if jambs[0] != jambs[1]:
            return candidates[int(np.argmax(jambs))]
        axes = np.transpose(candidates)
        outer, inner = shapely.get_coordinates(wall) @ axes, shapely.get_coordinates(shape) @ axes
        overrun = (inner.min(axis=0) - outer.min(axis=0)).clip(0) + (
            outer.max(axis=0) - inner.max(axis=0)
        ).clip(0)
        if abs(overrun[0] - overrun[1]) > 0.1:
            return candidates[int(np.argmax(overrun))]
    length, depth = (float(np.ptp(extent(shape, axis))) for axis in candidates)
    if (stated := opening.overall_width_m) and abs(depth - stated) < _JAMB_M < CRACK_M < length - stated:
        return candidates[1]  # cut far deeper than the door is wide
    if opening.placement and depth > length / 2:
        placed = unit(np.array(opening.placement.x_axis))
        is_round = shape.area < 0.85 * length * depth
        return placed if is_round else max(candidates, key=lambda axis: abs(axis @ placed))
    return first


def _jambs(shape: Geometry, axis: Array, wall: Geometry) -> int:
    """At how many of its ends along this axis the wall goes on. Walls that only pass nearby do not count."""
    (low, high), (near, far) = extent(shape, axis), extent(shape, normal(axis))
    inset = (far - near) / 10
    across = np.outer([near + inset, far - inset], normal(axis))
    lines = shapely.linestrings([across + axis * (low - _JAMB_M / 2), across + axis * (high + _JAMB_M / 2)])
    return int(shapely.intersects(wall, lines).sum())


def _leaf_plane(opening: SurveyedOpening, body: Body, across: Array, near: float, far: float) -> float:
    """In a deep body, such as a door drawn open, the frame stands where the top is."""
    if opening.leaves.operation == "revolving" or opening.body_is_opening:
        return (near + far) / 2
    corners = body.triangles.reshape(-1, 3)
    top = corners[corners[:, 2] > body.top - 0.01, :2] @ across
    return float(top.min() + top.max()) / 2


def _from_placement(opening: SurveyedOpening) -> DoorFrame | None:
    if opening.placement is None:
        return None
    width, height = opening.overall_width_m or _USUAL_DOOR[0], opening.overall_height_m or _USUAL_DOOR[1]
    width, height = (height, width) if height < HEAD_M < width else (width, height)
    x, y, z = opening.placement.origin
    axis = unit(np.array(opening.placement.x_axis))
    return DoorFrame(
        opening, np.array([x, y]) + axis * width / 2, axis, width, _THICKEST_UNHOSTED_M, z, z + height, False
    )


def mark_doubles(frames: Sequence[DoorFrame]) -> None:
    """Layered walls have an opening in each layer, and some doors are in the file twice."""
    rank = {"door": 0, "window": 1, "nothing": 2}
    leaves = _leaves_of_wider_doors(frames)
    ranked = sorted(
        frames, key=lambda f: (rank[f.opening.filling], f in leaves, not f.measured, round(f.width, 2))
    )
    if not ranked:
        return
    seals = np.array([frame.seal for frame in ranked], dtype=object)
    sills, heads = np.transpose([(frame.sill, frame.head) for frame in ranked])
    later, earlier = shapely.STRtree(seals).query(shapely.box(*(shapely.bounds(seals) + _AROUND).T))
    shared_height = np.minimum(heads[later], heads[earlier]) - np.maximum(sills[later], sills[earlier])
    near = (earlier < later) & (shared_height > THRESHOLD_M)
    for index, other_index in sorted(zip(later[near], earlier[near], strict=True)):
        frame, other = ranked[index], ranked[other_index]
        if frame.same_as is None and other.same_as is None and _share_a_place(frame, other):
            frame.same_as = other
            other.hosts |= frame.hosts


def _leaves_of_wider_doors(frames: Sequence[DoorFrame]) -> set[DoorFrame]:
    """Some exporters write each leaf of a pair as a door too. Together they fill the real door."""
    doors = [frame for frame in frames if frame.opening.filling == "door"]
    tree, leaves = shapely.STRtree([shapely.Point(frame.centre) for frame in doors]), set()
    for frame in doors:
        near = (doors[index] for index in tree.query(frame.seal, predicate="intersects"))
        inside = [f for f in near if abs(f.sill - frame.sill) < THRESHOLD_M and f.width < 0.75 * frame.width]
        if len(inside) > 1 and sum(leaf.width for leaf in inside) > 0.8 * frame.width:
            leaves.update(inside)
    return leaves


def _share_a_place(frame: DoorFrame, other: DoorFrame) -> bool:
    offset = other.centre - frame.centre
    overlap = (frame.width + other.width) / 2 - abs(offset @ frame.axis)
    apart = abs(offset @ normal(frame.axis)) - (frame.thickness + other.thickness) / 2
    in_line = abs(frame.axis @ other.axis) > 0.9 and overlap > min(frame.width, other.width) / 2
    return bool(in_line and apart < CRACK_M / 2)


def shared_corrections(frames: Sequence[DoorFrame], corrections: Corrections) -> Corrections:
    """What is said of a door's double, or of the opening in a second layer of wall, holds for the way."""
    elements = dict(corrections.elements)
    for frame in frames:
        if frame.same_as and (given := elements.get(frame.opening.ref.id)):
            own = elements.get(frame.same_as.opening.ref.id, Correction())
            elements[frame.same_as.opening.ref.id] = replace(
                own,
                blocked=own.blocked or given.blocked,
                is_exit=own.is_exit or given.is_exit,
                clear_width_m=own.clear_width_m or given.clear_width_m,
            )
    return replace(corrections, elements=elements)
