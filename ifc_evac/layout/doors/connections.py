"""Finds what lies on each side of a door or opening, and whether it is a route."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import (
    Notice,
    Origin,
    Reason,
    Refusal,
)
from ifc_evac.building.survey import SurveyedOpening
from ifc_evac.building.tolerances import (
    CRACK_M,
    HEAD_M,
    HEADROOM_M,
    KNEE_M,
    NARROWEST_M,
    REACH_M,
    STEP_M,
    THRESHOLD_M,
    WIDTH_SLACK_M,
)
from ifc_evac.geometry.free_width import as_one
from ifc_evac.geometry.polygons import Array, extent, nearest_point, normal, strip, unit
from ifc_evac.geometry.surfaces import boxed_near
from ifc_evac.layout.doors.clear_width import clear_width
from ifc_evac.layout.doors.doorways import Doorway, doorway, moved_to_gap, obstruct
from ifc_evac.layout.doors.frames import DoorFrame, off_its_opening
from ifc_evac.layout.exits.ground import GRADE_M, Ground
from ifc_evac.layout.exits.places_of_safety import is_outside
from ifc_evac.layout.floors.levels import nearest_level
from ifc_evac.layout.floors.regions import RegionDraft, Regions
from ifc_evac.layout.floors.spaces import SpaceDraft
from ifc_evac.layout.floors.walkable import LevelPlan
from ifc_evac.layout.headroom import door_height
from ifc_evac.layout.obstacles import Obstacles, names_of
from ifc_evac.layout.passages import PassageDraft, PassageEnd
from ifc_evac.phrases import metres

_LOWEST_OPENING_M = 1.75  # a hole with no door is a passage only if one can walk through it upright
_NARROWEST_OPENING_M = 0.55
_HIGHEST_SILL_M = 0.45  # more than a floor finish that is not modelled
_LARGEST_LIFT_M2 = 12.0


@dataclass(frozen=True)
class Site:
    """What is needed to find what lies at the ends of a door, an opening or a flight."""

    plans: Sequence[LevelPlan]
    regions: Regions
    ground: Ground
    corrections: Corrections
    spaces: Sequence[SpaceDraft]
    lifts: Geometry  # the plan of every lift
    obstacles: Obstacles


def door_passages(
    openings: Sequence[SurveyedOpening], frames: Sequence[DoorFrame], site: Site, notices: list[Notice]
) -> Iterator[PassageDraft]:
    """One link for every door, and one for each bare opening that people can pass."""
    framed = {frame.opening: frame for frame in frames}
    doors = [frame for frame in frames if frame.opening.filling == "door"]
    tree = shapely.STRtree([door.seal for door in doors])
    ways, sills = {}, np.array([door.sill for door in doors])
    for door in doors:
        boxed = boxed_near(tree, door.seal, REACH_M)
        level = boxed[abs(sills[boxed] - door.sill) < THRESHOLD_M]
        beside = level[shapely.dwithin(tree.geometries[level], door.seal, REACH_M)]
        ways[door] = doorway(door, site.obstacles, [doors[n] for n in beside if doors[n] is not door])
    # An exporter that cuts only one layer of each wall leaves most doors covered.
    is_usual = sum(way.is_walled_up for way in ways.values()) > max(len(ways) / 2, 2)
    for opening in openings:
        frame = framed.get(opening)
        if opening.filling == "door" and frame is None:
            notices.append(Notice("door_unplaced", "It has neither a body nor a placement.", opening.ref))
            refusal = Refusal(Reason.NO_GEOMETRY, "it has neither a body nor a placement")
            yield PassageDraft(opening.ref, "door", 0.0, refusal=refusal)
        elif opening.filling == "door" and frame:
            yield _door(frame, ways[frame], is_usual, site, notices)
        elif opening.filling == "nothing" and frame and (passage := _bare_opening(frame, site, notices)):
            yield passage


def drop_doors_in_series(passages: Sequence[PassageDraft], notices: list[Notice]) -> None:
    """Two doors behind each other, with no floor between them, pass what the narrower passes."""
    joining: dict[frozenset[RegionDraft | None], list[PassageDraft]] = defaultdict(list)
    routes = (passage for passage in passages if not passage.refusal and passage.line and passage.width)
    for passage in sorted(
        routes, key=lambda passage: round(passage.width.value if passage.width else 0.0, 2)
    ):
        sides = frozenset(end.key for end in passage.ends)
        others = joining[sides] if len(sides) > 1 else []
        if first := next((other for other in others if _is_behind(passage, other)), None):
            passage.refusal = Refusal(Reason.IN_SERIES, f"it stands right behind {first.ref.id}", first.ref)
            notices.append(passage.refusal.notice("duplicate_door", passage.ref))
        else:
            others.append(passage)


def hold_back_lift_doors(passages: Sequence[PassageDraft], frames: Sequence[DoorFrame], site: Site) -> None:
    """A small floor of no known use that only sliding doors lead to, from indoors, is a lift car."""
    sliding = {frame.opening.ref for frame in frames if frame.opening.leaves.operation == "sliding"}
    ways: dict[RegionDraft | None, list[PassageDraft]] = defaultdict(list)
    for passage in (passage for passage in passages if not passage.refusal):
        for end in filter(_may_be_a_lift_car, passage.ends):
            ways[end.region].append(passage)
    for own in (own for own in ways.values() if len(own) > 1):
        if all(p.ref in sliding and not any(end.outdoors for end in p.ends) for p in own):
            for passage in (p for p in own if not site.corrections.of(p.ref.id).is_passable):
                passage.hold_back("it leads into what looks like a lift")


def _is_behind(passage: PassageDraft, other: PassageDraft) -> bool:
    assert passage.line and other.line
    (start, end), (other_start, other_end) = passage.line, other.line
    if math.dist(start, other_start) > 2 * (math.dist(start, end) + math.dist(*other.line)) + REACH_M:
        return False
    axis, offset = unit(end - start), (other_start + other_end - start - end) / 2
    widest = max(np.hypot(*(end - start)), np.hypot(*(other_end - other_start)))
    in_line = abs(axis @ unit(other_end - other_start)) > 0.9 and abs(offset @ axis) < widest / 2
    return bool(in_line and abs(offset @ normal(axis)) < REACH_M and abs(passage.z - other.z) < THRESHOLD_M)


def _door(frame: DoorFrame, way: Doorway, is_usual: bool, site: Site, notices: list[Notice]) -> PassageDraft:
    ref, about_width = frame.opening.ref, list[Notice]()
    correction = site.corrections.of(ref.id)
    width = clear_width(frame, correction, about_width)
    free = moved_to_gap(frame, way) if as_one(way.gaps) < width.value - WIDTH_SLACK_M else frame
    passage = PassageDraft(ref, "door", frame.sill, _sides(free, site), frame.ends, width)
    height = frame.head - frame.sill
    is_gate = height < _LOWEST_OPENING_M and _is_open_above(frame, site)
    passage.height = None if is_gate else door_height(frame, [end.z for end in passage.ends], site.obstacles)
    if frame.same_as:
        other = frame.same_as.opening.ref
        passage.refusal = Refusal(
            Reason.DUPLICATE, f"it stands in the same place as {other.label} ({other.id})", other
        )
        notices.append(passage.refusal.notice("duplicate_door", ref))
    elif (height < HEAD_M and not is_gate) or width.value < NARROWEST_M:
        size = metres(width.value) + " by " + metres(height)
        passage.refusal = Refusal(Reason.TOO_SMALL, "at " + size + " it is too small to walk through")
        notices.append(passage.refusal.notice("door_too_small", ref))
    elif _opens_onto_lift(frame, passage, site):
        passage.refusal = Refusal(Reason.INTO_SHAFT, "it leads into a lift or a shaft")
    else:
        _judge(passage, site, notices)
    if passage.refusal or any(map(_is_lift, passage.ends)):
        return passage
    is_vouched_for = correction.is_passable or bool(correction.declared_exit)
    if frame.opening.leaves.operation == "overhead":
        _hold_back_garage_door(passage, is_vouched_for, notices)
    elif not is_vouched_for and (words := _why_a_hatch(frame, passage, is_gate)):
        passage.hold_back(words)
    elif not correction.is_passable:
        notices += obstruct(passage, way, is_vouched_for or (is_usual and way.is_walled_up))
    if not passage.held_back:
        notices += [*about_width, *off_its_opening(frame)]
    return passage


def _is_open_above(frame: DoorFrame, site: Site) -> bool:
    """A low door stands on a floor, and nothing is over it: it is a gate."""
    line = shapely.LineString(frame.ends)
    over = site.obstacles.on(shapely.Point(frame.centre), frame.head - KNEE_M + 0.1)
    stands = site.regions.near(line, frame.sill, STEP_M, STEP_M) and frame.head - frame.sill > 2 * KNEE_M
    return bool(stands and not any(o.element.body.bottom < frame.sill + HEADROOM_M for o in over))


def _why_a_hatch(frame: DoorFrame, passage: PassageDraft, is_gate: bool) -> str:
    floors = [end.z for end in passage.ends if end.z is not None]
    if frame.opening.leaves.operation == "hatch":
        return "it is a hatch"
    if frame.head - frame.sill < _LOWEST_OPENING_M and not is_gate:
        return "it is only " + metres(frame.head - frame.sill) + " high"
    if len(floors) == 2 and frame.sill - max(floors) > _HIGHEST_SILL_M:
        return "its sill is " + metres(frame.sill - max(floors)) + " above the floor on both sides"
    return ""


def _is_lift(end: PassageEnd) -> bool:
    return end.space is not None and end.space.role in ("lift", "shaft")


def _may_be_a_lift_car(end: PassageEnd) -> bool:
    """Whether it is on a small floor of no known use."""
    is_unnamed = end.space is None or end.space.surveyed is None or end.space.use.origin is Origin.DEFAULT
    return bool(
        is_unnamed and end.region and not end.outdoors and end.region.polygon.area <= _LARGEST_LIFT_M2
    )


def _opens_onto_lift(frame: DoorFrame, passage: PassageDraft, site: Site) -> bool:
    """A lift's door has no floor behind it, and that is no fault in the model."""
    lost = [end for end in passage.ends if not end.exists and not end.outside]
    given = site.corrections.of(passage.ref.id)
    if frame.opening.leaves.named_for_lift and not given.is_passable:
        lost += filter(_may_be_a_lift_car, passage.ends)
    return not given.is_exit and any(
        _is_lift(end)
        or frame.opening.leaves.named_for_lift
        or site.lifts.dwithin(shapely.Point(end.point), CRACK_M)
        for end in lost
    )


def _hold_back_garage_door(passage: PassageDraft, is_declared: bool, notices: list[Notice]) -> None:
    if is_declared:
        return
    ref = passage.ref
    passage.refusal = Refusal(Reason.LAST_RESORT, "a garage door may not open in an emergency")
    override = ref.override(is_exit=True) if any(end.safe for end in passage.ends) else None
    message = "A garage door may not open in an emergency. It counts only for those who have no other way."
    notices.append(Notice("garage_door", message, ref, override))
    message = "People have no other way out, so this garage door is counted."
    passage.last_resort = Notice("garage_door_needed", message, ref, ref.override(blocked=True))


def _bare_opening(frame: DoorFrame, site: Site, notices: list[Notice]) -> PassageDraft | None:
    if frame.same_as or frame.head - frame.sill < _LOWEST_OPENING_M:
        return None
    ref, ends = frame.opening.ref, _sides(frame, site)
    correction = site.corrections.of(ref.id)
    if not correction.declared_exit and not _is_a_passage(frame, ends):
        return None
    way = doorway(frame, site.obstacles)
    if not correction.is_passable:
        frame = moved_to_gap(frame, way)
        if way.is_walled_up or frame.width < _NARROWEST_OPENING_M:
            return None
    width = clear_width(frame, correction, notices)
    if len(way.gaps) > 1 and width.origin is Origin.MEASURED and not correction.is_passable:
        width = replace(width, value=as_one(way.gaps))
    passage = PassageDraft(ref, "opening", frame.sill, _sides(frame, site), frame.ends, width)
    passage.height = door_height(frame, [end.z for end in passage.ends], site.obstacles)
    _judge(passage, site, notices)
    if passage.refusal or correction.is_passable or correction.is_exit:
        return passage
    if frame.opening.doubt:
        passage.hold_back(frame.opening.doubt)
    elif frame.is_niche:
        passage.hold_back("it is a niche, and does not go through its wall")
    elif not way.gaps:
        passage.hold_back(f"{names_of(way.obstacles)} stands across it", (o.ref for o in way.obstacles))
    elif any(end.safe for end in passage.ends):
        message = "This opening in an outer wall has no door or window in it, and counts as a way out."
        notices.append(Notice("opening_is_exit", message, ref, ref.override(blocked=True)))
    return passage


def _is_a_passage(frame: DoorFrame, ends: list[PassageEnd]) -> bool:
    """It may as well be a window that is not glazed, so no steps are assumed on either side."""
    if not all(end.exists for end in ends) or ends[0].key is ends[1].key is None:
        return False
    floor = max(end.z for end in ends if end.floor and end.z is not None)
    drop = max((frame.sill - end.ground_z for end in ends if end.ground_z is not None), default=0.0)
    return frame.sill <= floor + KNEE_M and frame.head >= floor + _LOWEST_OPENING_M and drop <= THRESHOLD_M


def _sides(frame: DoorFrame, site: Site) -> list[PassageEnd]:
    return [_side(frame, normal(frame.axis) * sign, site) for sign in (1, -1)]


def _side(frame: DoorFrame, outward: Array, site: Site) -> PassageEnd:
    face = frame.centre + outward * frame.thickness / 2
    found = _first_floor_beyond(frame, face, outward, site)
    if found and found[0] <= STEP_M:
        return found[1]
    spot = _clear_spot(frame, face, outward, site)
    outside = is_outside(site.plans, spot, frame.sill)
    if found and _is_adjoining(face, *found, outside):
        return found[1]
    if outside:
        return PassageEnd(
            face, safe=site.ground.reaches(spot, frame.sill), outside=True, ground_z=site.ground.height(spot)
        )
    return PassageEnd(face, beyond=_space_at(spot, frame.sill, site))


def _clear_spot(frame: DoorFrame, face: Array, outward: Array, site: Site) -> Array:
    """A place just beyond a door. Where a post stands there, it is one in the open beside the post."""
    ahead = face + outward * CRACK_M
    level = nearest_level([plan.level for plan in site.plans], frame.sill, THRESHOLD_M)
    if level is None or is_outside(site.plans, ahead, frame.sill):
        return ahead
    for aside in (frame.axis * way * max(frame.width - NARROWEST_M, 0.0) / 2 for way in (1, -1)):
        spot = ahead + aside + unit(aside) * NARROWEST_M / 2
        walk = shapely.LineString([face + aside + outward * STEP_M / 3, spot])
        if is_outside(site.plans, spot, frame.sill) and not walk.intersects(level.barriers):
            return spot
    return ahead


def _first_floor_beyond(
    frame: DoorFrame, face: Array, outward: Array, site: Site
) -> tuple[float, PassageEnd] | None:
    """The floor nearest to a door's face and sill, and how far from the face it begins."""
    beyond = strip(face, face + outward * REACH_M, max(frame.width - 0.2, frame.width / 2))
    found = []
    for region in site.regions.near(beyond, frame.sill, THRESHOLD_M):
        met = region.polygon.intersection(beyond)
        if (area := met.area) > 0.01:
            depth = extent(met, outward)[0] - float(face @ outward)
            point = nearest_point(met, face)
            floor = region.floor_at(shapely.points(point))
            rank = round(depth + abs(floor.height_at(point) - frame.sill), 1), -area
            found.append((rank, (depth, PassageEnd(point, region, floor, region.safe, floor.open_air))))
    return min(found, key=lambda item: item[0])[1] if found else None


def _is_adjoining(face: Array, depth: float, landing: PassageEnd, outside: bool) -> bool:
    """Past open air, or past a shaft and its far wall, a floor is not this door's."""
    assert landing.region is not None
    gap = shapely.LineString([face, landing.point]).difference(landing.region.plan.level.barriers).length
    return bool(gap < STEP_M or (depth - gap < STEP_M and (landing.outside or not outside)))


def _space_at(spot: Array, z: float, site: Site) -> SpaceDraft | None:
    around = (space for space in site.spaces if space.z - THRESHOLD_M <= z < space.top and not space.within)
    return next((space for space in around if shapely.intersects_xy(space.footprint, *spot)), None)


def _judge(passage: PassageDraft, site: Site, notices: list[Notice]) -> None:
    ref, (first, second) = passage.ref, passage.ends
    correction = site.corrections.of(ref.id)
    if closure := correction.closure(leads_out=any(end.outdoors for end in passage.ends)):
        passage.refusal = closure
    elif correction.declared_exit:
        return  # settled once all other passages are known
    elif first.safe and second.safe:
        passage.refusal = Refusal(Reason.BOTH_SIDES_SAFE, "both its sides are outdoors")
        notices += _doubt_lone_door(passage, site)
    elif not (first.exists and second.exists):
        _lead_nowhere(passage, notices)
    elif first.safe or second.safe:
        _doubt_exit(passage, site, notices)


def _doubt_lone_door(passage: PassageDraft, site: Site) -> Iterator[Notice]:
    """With no walls, nothing else shows that a corridor or a lobby has no space."""
    level = min((plan.level for plan in site.plans), key=lambda level: abs(level.z - passage.z))
    if passage.kind == "door" and not level.is_walled:
        message = (
            "It has no space on either side. If it closes a corridor or a lobby, model that as a space: "
            "the doors onto it now count as exits."
        )
        yield Notice("door_to_nowhere", message, passage.ref)


def _lead_nowhere(passage: PassageDraft, notices: list[Notice]) -> None:
    ref, lost = passage.ref, next(end for end in passage.ends if not end.exists)
    if lost.ground_z is None:
        passage.refusal = Refusal(Reason.NO_FLOOR, "it opens onto a shaft or a void, with no floor")
        notice = passage.refusal.notice("door_to_nowhere", ref)
    else:
        above = passage.z - lost.ground_z
        where = metres(abs(above), ".1f") + f" {'above' if above > 0 else 'below'} the ground"
        passage.refusal = Refusal(
            Reason.NOT_AT_GROUND, "it is in an outer wall, " + where + ", with no stair"
        )
        notice = passage.refusal.notice("door_not_at_ground", ref, ref.override(is_exit=True))
    if any(end.region for end in passage.ends):
        notices.append(notice)


def _doubt_exit(passage: PassageDraft, site: Site, notices: list[Notice]) -> None:
    end = next(end for end in passage.ends if end.safe)
    above = passage.z - (site.ground.level if end.ground_z is None else end.ground_z)
    if end.floor and end.floor.modelled_space:
        return
    if above < -GRADE_M and site.ground.terrain is None:
        message = "It is " + metres(-above, ".1f") + " below the ground floor. "
        message += "The ground outside is assumed to slope down to it."
        notices.append(Notice("exit_below_ground", message, passage.ref, passage.ref.override(is_exit=False)))
    elif above > THRESHOLD_M and end.floor is None:
        message = "It is " + metres(above, ".1f") + " above the ground. Steps outside it are assumed."
        notices.append(
            Notice("exit_steps_assumed", message, passage.ref, passage.ref.override(is_exit=False))
        )
