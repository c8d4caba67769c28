"""Footprint, floor height and use of each IfcSpace."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import (
    Notice,
    Origin,
    Ref,
    Sourced,
)
from ifc_evac.building.survey import Survey, SurveyedSpace
from ifc_evac.building.tolerances import HEAD_M, NICHE_M2, NICHE_SHARE, STEP_M, THRESHOLD_M
from ifc_evac.building.uses import HOME_USES, Role, UseTable
from ifc_evac.geometry import meshes
from ifc_evac.geometry.polygons import EMPTY, Array, opened, union
from ifc_evac.geometry.surfaces import Surfaces
from ifc_evac.layout.floors.sloping_floors import SlopingFloor, SlopingFloors
from ifc_evac.phrases import metres, square_metres

_CONTAINED = 0.85  # of a room's area, for it to lie inside another
_OVERLAY_SHARE = 0.6  # of a space's area that other rooms fill, for it to be an outline round them
_AREA_MISMATCH, _AREA_MISMATCH_M2 = 0.25, 2.0
_OVERLAP_SHARE, _OVERLAP_M2 = 0.15, 2.0  # of the smaller space; less is sloppy drawing
_NARROWEST_ROOM_M = 1.0
_LIFT_SHAFT_CARS = 4.0  # a space up to this many times the plan of the lift in it is its shaft


@dataclass(eq=False)
class SpaceDraft:
    """A space while the layout is being worked out. A derived one has no `surveyed`."""

    ref: Ref
    surveyed: SurveyedSpace | None
    footprint: Geometry
    z: float
    top: float
    use: Sourced[str]
    role: Role
    left_out: str | None = None
    within: tuple[SpaceDraft, ...] = ()  # the rooms that an outline stands for
    slope: SlopingFloor | None = None
    lies_outdoors: bool = False  # whatever its name and properties say

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and highest of its floor."""
        return (min(self.slope.low, self.z), max(self.slope.high, self.z)) if self.slope else (self.z, self.z)

    @property
    def is_outdoors(self) -> bool:
        """Whether its use, its properties or its geometry put it outdoors."""
        is_stated = self.role == "outdoor" or bool(self.surveyed and self.surveyed.is_external)
        return is_stated or self.lies_outdoors

    def height_at(self, point: Array) -> float:
        """The height of its floor at `point`, following any slope."""
        height = self.slope.relief.height(point) if self.slope else None
        return self.z if height is None else height


def find_spaces(
    survey: Survey, corrections: Corrections, uses: UseTable, slabs: Surfaces, notices: list[Notice]
) -> list[SpaceDraft]:
    """A draft of each surveyed space. Those that only outline other spaces are marked as left out."""
    plain_uses = (use_of(surveyed.ref, surveyed, None, corrections, uses).value for surveyed in survey.spaces)
    in_home = any(use in HOME_USES for use in plain_uses)
    spaces = [_space(surveyed, corrections, uses, slabs, in_home) for surveyed in survey.spaces]
    _name_lift_shafts(spaces, survey)
    slopes = SlopingFloors(survey.solids)
    for space in spaces:
        if space.surveyed and space.surveyed.body and space.role in ("room", "circulation"):
            space.slope = slopes.of(space.surveyed.body, space.footprint, space.z)
    _leave_out_outlines(spaces, notices)
    notices += filter(None, (check(space) for space in spaces for check in (_area_mismatch, _sloping_floor)))
    notices += filter(None, (_split_floor(space, slabs) for space in spaces))
    return spaces


def _area_mismatch(space: SpaceDraft) -> Notice | None:
    stated, measured = space.surveyed.stated_area_m2 if space.surveyed else None, space.footprint.area
    if not (stated and measured and space.role == "room") or space.left_out:
        return None
    if abs(stated - measured) <= max(_AREA_MISMATCH * measured, _AREA_MISMATCH_M2):
        return None
    message = "Its stated area is " + square_metres(stated, ".1f") + ", its footprint "
    message += square_metres(measured, ".1f") + ". The footprint is used."
    return Notice("area_mismatch", message, space.ref)


def _sloping_floor(space: SpaceDraft) -> Notice | None:
    if space.slope is None or space.left_out:
        return None
    message = (
        "Its floor rises by "
        + metres(space.slope.high - space.slope.low, ".1f")
        + ". It is crossed as if level, "
        "so leaving it by stepped aisles may take longer. Rows of seats are obstacles if they are modelled "
        "and named as fixed seats."
    )
    return Notice("floor_sloping", message, space.ref)


def _split_floor(space: SpaceDraft, slabs: Surfaces) -> Notice | None:
    """A dais or a sunken part, too low to be a level of its own."""
    if space.slope or space.left_out or space.role != "room" or space.footprint.is_empty:
        return None
    near = slabs.near(space.footprint, space.z - THRESHOLD_M, space.z + THRESHOLD_M)
    if all(abs(top.z - space.z) <= STEP_M for top in near):
        return None
    left, heights = space.footprint, []
    for top in sorted(near, key=lambda top: -top.z):
        if (left & top.polygon).area > max(NICHE_M2, NICHE_SHARE * space.footprint.area):
            heights.append(top.z)
        left = left.difference(top.polygon)
    if not heights or heights[0] - heights[-1] <= STEP_M:
        return None
    message = "Its floor has two heights, " + metres(heights[0] - heights[-1]) + " apart. The steps between "
    message += (
        "them are not timed, so leaving it may take longer. Model a space for each height, and a stair."
    )
    return Notice("floor_sloping", message, space.ref)


def _name_lift_shafts(spaces: list[SpaceDraft], survey: Survey) -> None:
    """A small space of unknown use, in line with a lift, is its shaft."""
    for lift in (solid for solid in survey.solids if solid.kind == "lift"):
        car = meshes.hull(lift.body)
        for space in spaces:
            fits = space.use.origin is Origin.DEFAULT and space.footprint.area < _LIFT_SHAFT_CARS * car.area
            if fits and space.footprint.intersection(car).area > car.area / 2:
                space.use, space.role = Sourced("lift", Origin.ASSUMED, "it is in line with a lift"), "lift"


def use_of(
    ref: Ref,
    surveyed: SurveyedSpace | None,
    area: float | None,
    corrections: Corrections,
    uses: UseTable,
    in_home: bool = False,
) -> Sourced[str]:
    """The key of a space's use: the user's, or else the one its descriptions name, or else the default."""
    recognised = uses.recognise(surveyed.descriptions, area, in_home=in_home) if surveyed else None
    return (
        corrections.of(ref.id).use
        or recognised
        or Sourced(
            corrections.settings.default_use or uses.default, Origin.DEFAULT, "default for an unknown use"
        )
    )


def _space(
    surveyed: SurveyedSpace, corrections: Corrections, uses: UseTable, slabs: Surfaces, in_home: bool
) -> SpaceDraft:
    footprint = meshes.footprint(surveyed.body) if surveyed.body else EMPTY
    use = use_of(
        surveyed.ref, surveyed, footprint.area or surveyed.stated_area_m2, corrections, uses, in_home
    )
    role = (
        "overlay"
        if surveyed.is_gross_area and not corrections.of(surveyed.ref.id).use
        else uses.get(use.value).role
    )
    if surveyed.body is None or footprint.is_empty:
        z = surveyed.placement.origin[2] if surveyed.placement else 0.0
        return SpaceDraft(surveyed.ref, surveyed, EMPTY, z, z, use, role)
    # Spaces often start at the structural slab, or under it.
    bottom = surveyed.body.bottom
    slab = slabs.height_under(footprint, bottom - 0.02, bottom + THRESHOLD_M)
    z = bottom if slab is None else slab
    return SpaceDraft(surveyed.ref, surveyed, footprint, z, max(surveyed.body.top, z + HEAD_M), use, role)


def _own_floor(space: SpaceDraft, inside: list[SpaceDraft]) -> Geometry | None:
    """What a room keeps that is drawn round the rooms `inside` it, if that is more than their walls."""
    if space.role != "room" or space.use.origin is Origin.DEFAULT or space.use.value in HOME_USES:
        return None
    rest = space.footprint.difference(union(other.footprint for other in inside))
    is_stated = space.surveyed and space.surveyed.occupants
    return rest if not is_stated and opened(rest, _NARROWEST_ROOM_M).area > NICHE_M2 else None


def _leave_out_outlines(spaces: list[SpaceDraft], notices: list[Notice]) -> None:
    """Gross areas, flats and doubled spaces lie over other rooms, whose floor must not count twice."""
    shaped = [space for space in spaces if not space.footprint.is_empty]
    tree = shapely.STRtree([space.footprint for space in shaped])
    heights = np.array([space.z for space in shaped])

    def overlaps(space: SpaceDraft) -> dict[SpaceDraft, float]:
        """The area that it shares with each room whose floor lies in it."""
        near = np.sort(tree.query(space.footprint))
        near = near[(space.z - STEP_M <= heights[near]) & (heights[near] <= space.top - HEAD_M + STEP_M)]
        others = (shaped[i] for i in near.tolist() if shaped[i] is not space and not shaped[i].left_out)
        return {other: other.footprint.intersection(space.footprint).area for other in others}

    done: set[SpaceDraft] = set()
    partly: list[tuple[SpaceDraft, SpaceDraft, float]] = []
    for space in sorted(
        shaped, key=lambda r: (-round(r.footprint.area, 1), r.use.origin is not Origin.DEFAULT)
    ):
        done.add(space)
        # Under raked seating there may be other rooms.
        shared = {other: area for other, area in overlaps(space).items() if not space.slope or other.slope}
        inside = [other for other, area in shared.items() if area > _CONTAINED * other.footprint.area]
        level = [other for other in shared if abs(other.z - space.z) <= THRESHOLD_M]
        share = union(other.footprint for other in level if other in inside).area / space.footprint.area
        is_outline = share > (0 if space.role == "overlay" else _OVERLAY_SHARE)
        if is_outline and (rest := _own_floor(space, [other for other in level if other in inside])):
            space.footprint = rest
        elif is_outline:
            space.left_out, space.within = "it lies over other spaces", tuple(inside)
            message = f"It lies over {len(inside)} other space(s), so its floor is counted with theirs."
            notices.append(Notice("overlapping_space", message, space.ref))
        else:
            partly += [(space, other, shared[other]) for other in level if other not in done]
    for space, other, area in partly:
        is_large = area > max(_OVERLAP_M2, _OVERLAP_SHARE * other.footprint.area)
        if is_large and space.role == other.role == "room" and not other.left_out:
            message = (
                "It shares "
                + square_metres(area)
                + f" with {other.ref.label}. Both keep their full number of people."
            )
            notices.append(Notice("spaces_overlap", message, space.ref))
