"""What stands in a doorway or right before it, and the width that is left."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ifc_evac.building.evidence import Notice
from ifc_evac.building.tolerances import CRACK_M, NARROWEST_M, WIDTH_SLACK_M
from ifc_evac.geometry.free_width import as_one, stretches
from ifc_evac.geometry.polygons import HAIRLINE_M, closed, extent, grown, normal, strip, union
from ifc_evac.layout.doors.frames import DoorFrame
from ifc_evac.layout.obstacles import Obstacle, Obstacles, names_of
from ifc_evac.layout.passages import PassageDraft

_AT_THE_FACE_M = 0.05


@dataclass(frozen=True)
class Doorway:
    """The `gaps` of a door that are free, along its axis, past the `obstacles` that stand there.

    Attributes:
        uncut: The walls that run on through the door itself, as when an exporter has not cut them.
    """

    gaps: list[tuple[float, float]]
    obstacles: list[Obstacle]
    uncut: tuple[Obstacle, ...] = ()

    @property
    def is_walled_up(self) -> bool:
        """Whether walls close it."""
        return not self.gaps and any(obstacle.sort == "wall" for obstacle in self.obstacles)


def doorway(frame: DoorFrame, obstacles: Obstacles, doors: Sequence[DoorFrame] = ()) -> Doorway:
    """The way through `frame`. Nobody passes between it and one of the `obstacles` close before it.

    Where one of the `doors` nearby on its floor stands right behind it, that door's wall is judged there.
    """
    start, end = frame.ends
    low, high = float(start @ frame.axis), float(end @ frame.axis)
    inset = frame.axis * min(2 * HAIRLINE_M, frame.width / 4)
    before = strip(start + inset, end - inset, frame.thickness + 2 * NARROWEST_M)
    near = obstacles.on(before, frame.sill, but=frame.hosts)
    near = [obstacle for obstacle in near if obstacle.sort != "slab" or obstacle.top > frame.sill + 1.0]
    uncut = tuple(obstacle for obstacle in near if _runs_through(obstacle, frame))
    near = [obstacle for obstacle in near if obstacle not in uncut]
    for other in (other for other in doors if near and _is_in_line(frame, other)):
        near = [obstacle for obstacle in near if not _runs_through(obstacle, other)]
    if not near:
        return Doorway([(low, high)], [], uncut)
    plane, solid = strip(start, end, frame.thickness), union(o.shape.intersection(before) for o in near)
    squeezed = closed(union([solid, plane]), NARROWEST_M - 2 * HAIRLINE_M).difference(
        grown(plane, HAIRLINE_M)
    )
    blocked = union([solid, squeezed]).intersection(strip(start, end, frame.thickness + 2 * _AT_THE_FACE_M))
    near.sort(key=lambda obstacle: -obstacle.shape.intersection(before).length)
    return Doorway(stretches(low, high, blocked, frame.axis), near, uncut)


def _is_in_line(frame: DoorFrame, other: DoorFrame) -> bool:
    aside = abs((other.centre - frame.centre) @ frame.axis)
    return bool(abs(other.axis @ frame.axis) > 0.9 and aside < min(frame.width, other.width) / 2)


def _runs_through(obstacle: Obstacle, frame: DoorFrame) -> bool:
    """It lies in the plane of a door and goes on past a jamb. An infill is no longer than its opening."""
    inside = obstacle.shape.intersection(shapely.LineString(frame.ends)).length
    if frame.opening.filling != "door" or inside < 2 * WIDTH_SLACK_M or obstacle.element.kind == "column":
        return False
    length, depth = (np.ptp(extent(obstacle.shape, axis)) for axis in (frame.axis, normal(frame.axis)))
    is_a_wall = obstacle.sort == "wall" or inside > frame.width / 2
    return bool(is_a_wall and length > inside + CRACK_M and (depth < length or obstacle.sort == "wall"))


def moved_to_gap(frame: DoorFrame, way: Doorway) -> DoorFrame:
    """The part of `frame` that is the widest gap of its `way`, or all of it if there is none."""
    if not way.gaps or not way.obstacles:
        return frame
    low, high = max(way.gaps, key=lambda gap: gap[1] - gap[0])
    centre = frame.centre + frame.axis * ((low + high) / 2 - frame.centre @ frame.axis)
    return replace(frame, centre=centre, width=high - low)


def obstruct(passage: PassageDraft, way: Doorway, is_believed: bool) -> Iterator[Notice]:
    """Narrows or holds back a `passage` by its `way`. One that `is_believed` counts even if closed."""
    assert passage.width is not None
    ref, names, others = passage.ref, names_of(way.obstacles), tuple(o.ref for o in way.obstacles)
    if not way.gaps and not is_believed:
        passage.hold_back(f"{names} stands across it", others)
        return
    if way.gaps and way.obstacles:
        yield from passage.narrow(as_one(way.gaps), passage.width, f"past {names}", others)
    if uncut := [*way.uncut, *([] if way.gaps else way.obstacles)]:
        message = f"{names_of(uncut)} has no opening for it. An opening is assumed, so the door counts."
        yield Notice(
            "door_in_uncut_wall", message, ref, ref.override(blocked=True), tuple(o.ref for o in uncut)
        )
