"""The walkable floor of each level: that of its spaces, and that derived from slabs and walls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import shapely
from shapely import Geometry

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import (
    Notice,
)
from ifc_evac.building.tolerances import (
    CRACK_M,
    FLIGHT_END_M,
    HEAD_M,
    HEADROOM_M,
    NARROWEST_M,
    STEP_M,
    THRESHOLD_M,
)
from ifc_evac.geometry.polygons import (
    EMPTY,
    HAIRLINE_M,
    Array,
    filled,
    grown,
    normal,
    opened,
    polygons,
    union,
)
from ifc_evac.geometry.surfaces import Surfaces
from ifc_evac.layout.floors.levels import Level, envelope, recesses
from ifc_evac.layout.floors.slabs import is_covered
from ifc_evac.layout.floors.spaces import SpaceDraft
from ifc_evac.layout.stairs.flights import FlightDraft, FlightEnd
from ifc_evac.phrases import square_metres

_MIN_FLOOR_M2 = 0.3
_UNSUPPORTED_SHARE = 0.1  # a space with less slab under it than this has none
WIDEST_GAP_M = 2.5  # a covered place behind a narrower gap is not yet the open air
_MIN_RECESS_M2 = 6.0  # a smaller one is a porch
_MIN_WELL_M2 = 0.25
_LARGEST_LANDING_M2 = 40.0


@dataclass(eq=False)
class Floor:
    """A piece of walkable floor on one level: that of a space, or one derived from slabs and walls."""

    polygon: Geometry
    z: float
    level: Level
    space: SpaceDraft | None = None  # a derived floor gets one when it is named
    upper: bool = False  # a higher floor inside a tall space
    open_air: bool = False  # outside the walls
    outdoors: bool = False  # open air, a courtyard or a terrace
    recess: bool = False  # covered, behind a gap in the outer walls
    assumed: bool = False  # no slab carries it
    safe: bool = False

    @property
    def modelled_space(self) -> SpaceDraft | None:
        """Its room, if that is an IfcSpace."""
        return self.space if self.space and self.space.surveyed else None

    @property
    def sloping(self) -> SpaceDraft | None:
        """Its room, if this floor slopes."""
        return self.space if self.space and self.space.slope and not self.upper else None

    def height_at(self, point: Array) -> float:
        """Its height at `point`, following any slope."""
        return self.sloping.height_at(point) if self.sloping else self.z


@dataclass(eq=False)
class LevelPlan:
    """One level, understood."""

    level: Level
    envelope: Geometry
    floors: list[Floor]
    holes: Geometry  # voids, wells and flights: never floor, even where no wall stands
    voids: Geometry  # where it is open to a floor below, and no low roof or raised floor closes that


@dataclass(frozen=True)
class Surroundings:
    """The whole building, for questions about what lies above or below a level."""

    spaces: Sequence[SpaceDraft]
    floors: Surfaces  # slab tops and the footprints of spaces
    covers: Surfaces
    has_stair: set[SpaceDraft]
    corrections: Corrections
    outlines: Sequence[SpaceDraft]  # rooms that are left out because others lie in them
    flights: Sequence[FlightDraft]


def plan_level(level: Level, surroundings: Surroundings, notices: list[Notice]) -> LevelPlan:
    """Finds the envelope, the floors and the holes of one `level`."""
    passing = _passing_spaces(level, surroundings)
    # A landing, a stage or a gallery may stand in a room well above its floor.
    tall = [space for space in passing if _stands_in(level, space, surroundings.flights)]
    indoors = [space for space in (*level.spaces, *passing) if not space.is_outdoors and space.role != "roof"]
    if not level.is_walled:
        # With no walls to go by, only its outline shows the floor of a hall round the spaces in it.
        indoors += [r for r in surroundings.outlines if r.role != "overlay" and abs(r.z - level.z) <= STEP_M]
    enclosed = envelope(level, indoors)
    if level.spaces and not level.is_walled:
        enclosed = filled(union([enclosed, *_behind_lone_doors(level)]))
    shapely.prepare(enclosed)
    carried = union([level.support, *(pad.polygon for pad in level.pads)])
    unsupported = _unsupported(level, enclosed, surroundings)
    voids = union(
        part for part in polygons(unsupported, _MIN_WELL_M2) if _looks_down(part, level, surroundings)
    )
    voids = voids.difference(grown(carried, HAIRLINE_M))
    floors = [
        floor for space in level.spaces if (floor := _space_floor(space, level, voids, surroundings, notices))
    ]
    assumed = _assumed_floor(level, unsupported, voids, tall, surroundings)
    voids = voids.difference(union([assumed, *(floor.polygon for floor in floors)]))
    claiming = [space for space in (*level.spaces, *passing) if space not in tall and space.role != "void"]
    floors += _derived(
        _unclaimed(union([carried, assumed]), level, claiming, surroundings),
        level,
        enclosed,
        tall,
        surroundings,
    )
    for floor in floors:
        if floor.space and floor.space.is_outdoors:
            floor.outdoors = True
            floor.open_air = not enclosed.contains(floor.polygon.point_on_surface())
    lids = (s.polygon for s in surroundings.covers.between(level.z, level.z + HEADROOM_M) if s.is_level)
    open_voids = voids if voids.is_empty else voids.difference(union(lids))
    return LevelPlan(level, enclosed, floors, union([voids, level.stairs]), open_voids)


def _stands_in(level: Level, space: SpaceDraft, flights: Sequence[FlightDraft]) -> bool:
    """Whether a `level` is a floor of its own in a `space`. A low one must lie between two `flights`."""
    height = level.z - space.span[1]
    if not FLIGHT_END_M < height <= THRESHOLD_M:
        return height > THRESHOLD_M

    def is_here(end: FlightEnd) -> bool:
        return abs(end.z - level.z) <= STEP_M and bool(shapely.intersects_xy(space.footprint, *end.point))

    return any(is_here(f.upper) for f in flights) and any(is_here(f.lower) for f in flights)


def _behind_lone_doors(level: Level) -> Iterator[Geometry]:
    """With no walls, a door at the edge of a slab and at no space shows that the slab is indoors."""
    spaces = level.space_outline
    for frame in (frame for frame in level.frames if frame.opening.filling == "door"):
        across = normal(frame.axis) * (frame.thickness / 2 + CRACK_M)
        spots = shapely.points([frame.centre + across, frame.centre - across])
        on_slab = spots[shapely.intersects(level.support, spots)]
        if len(on_slab) == 1 and not spaces.intersects(shapely.multipoints(spots).convex_hull):
            yield from (
                part for part in polygons(level.support.difference(spaces)) if part.covers(on_slab[0])
            )


def _passing_spaces(level: Level, surroundings: Surroundings) -> list[SpaceDraft]:
    """The rooms of other levels that reach through this one."""
    own = set(level.spaces)
    near = (
        space for space in surroundings.spaces if level.z < space.top - HEAD_M + STEP_M and space not in own
    )
    return [space for space in near if space.span[0] - THRESHOLD_M <= level.z]


def _unclaimed(
    floor: Geometry, level: Level, spaces: Sequence[SpaceDraft], surroundings: Surroundings
) -> Geometry:
    """The part of a floor on which there is no space, wall, flight or higher floor."""
    at_doors = _pads_at_doors(level)
    claimed = (r.footprint.difference(at_doors) if r.z < level.z - STEP_M else r.footprint for r in spaces)
    free = floor.difference(union([*claimed, level.screens])).difference(level.barriers)
    free = union(polygons(free, _MIN_FLOOR_M2)).difference(level.stairs)
    return opened(free.difference(_built_over(level, surroundings)) if free.area else free, NARROWEST_M)


def _pads_at_doors(level: Level) -> Geometry:
    """Steps up to a door end on a floor of their own, so that people take the steps and then the door."""
    doors = [f.seal for f in level.frames if f.opening.filling == "door" and abs(f.sill - level.z) <= STEP_M]
    return union(pad.polygon for pad in level.pads if shapely.intersects(pad.polygon, doors).any())


def _built_over(level: Level, surroundings: Surroundings) -> Geometry:
    """Where a higher floor leaves no room. A half landing lies in a well, whatever is drawn over it."""
    raised = surroundings.floors.between(level.z + STEP_M + 0.01, level.z + HEAD_M)
    low = union(surface.polygon for surface in raised if surface.z <= level.z + THRESHOLD_M)
    high = union(surface.polygon for surface in raised if surface.z > level.z + THRESHOLD_M)
    if level.pads and not high.is_empty:
        pads = union(pad.polygon for pad in level.pads)
        small = (slab.polygon for slab in level.slabs if slab.polygon.area <= _LARGEST_LANDING_M2)
        high = high.difference(union([pads, *(slab for slab in small if slab.intersects(pads))]))
    return union([low, high])


def _unsupported(level: Level, enclosed: Geometry, surroundings: Surroundings) -> Geometry:
    inside = union([enclosed, *(space.footprint for space in level.spaces)])
    # A floor may lie on a slab well under it, where the build-up is not modelled.
    lower = [
        s.polygon for s in surroundings.covers.between(level.z - THRESHOLD_M, level.z + STEP_M) if s.is_level
    ]
    return inside.difference(union([level.support, *lower])).difference(level.barriers)


def _looks_down(part: Geometry, level: Level, surroundings: Surroundings) -> bool:
    """A gap in the slab is a void only if the level has a slab, and there is a floor below to fall to."""
    return bool(level.slabs) and surroundings.floors.share_of(part, float("-inf"), level.z - HEAD_M) > 0.3


def _space_floor(
    space: SpaceDraft, level: Level, voids: Geometry, surroundings: Surroundings, notices: list[Notice]
) -> Floor | None:
    polygon = space.footprint.difference(voids) if voids.intersects(space.footprint) else space.footprint
    unsupported = polygon.area < _UNSUPPORTED_SHARE * space.footprint.area
    if space.role == "void":
        space.left_out = "it is a void"
        return None
    if space.slope:
        return Floor(space.footprint, space.z, level, space)
    if space.use.value == "atrium" and not _has_people(space, surroundings.corrections):
        return _atrium_floor(space, polygon, level, surroundings, notices)
    if not unsupported or (space in surroundings.has_stair and not polygon.is_empty):
        is_mostly_open = space.role == "room" and polygon.area < space.footprint.area / 2
        if is_mostly_open and not is_said_to_be_used(space, surroundings.corrections):
            message = (
                "Only "
                + square_metres(polygon.area, ".1f")
                + " of it has a floor, and the rest is open to below. "
            )
            message += "Its occupant load is calculated from the whole footprint."
            notices.append(Notice("area_mismatch", message, space.ref, space.ref.override(occupants=0)))
        return Floor(polygon, space.z, level, space)
    doors = (f for f in level.frames if f.opening.filling == "door" and abs(f.sill - space.z) <= THRESHOLD_M)
    has_door = any(space.footprint.dwithin(frame.seal, CRACK_M / 2) for frame in doors)
    if space.role != "room" or has_door or is_said_to_be_used(space, surroundings.corrections):
        if space.role not in ("stair", "lift", "shaft", "roof"):
            notices.append(Notice("floor_assumed", "It has no slab under it. A floor is assumed.", space.ref))
        return Floor(space.footprint, space.z, level, space, assumed=True)
    space.left_out = "it has no slab under it and no door"
    message = "It has no slab under it and no door, so it is taken as a void with nobody in it."
    notices.append(Notice("space_is_void", message, space.ref, space.ref.override(use=space.use.value)))
    return None


def _atrium_floor(
    space: SpaceDraft, carried: Geometry, level: Level, surroundings: Surroundings, notices: list[Notice]
) -> Floor | None:
    """An atrium is often drawn again on each storey, so its floor is only what is `carried`."""
    below = (s for s in surroundings.spaces if s.use.value == "atrium" and s.z < space.z - HEAD_M)
    if not level.slabs:
        carried = carried.difference(union(other.footprint for other in below))
    if not opened(carried, NARROWEST_M).is_empty:
        return Floor(carried, space.z, level, space)
    space.left_out = "it is the open part of an atrium"
    message = "No slab carries this part of the atrium, so it is taken as a void with nobody in it."
    notices.append(Notice("space_is_void", message, space.ref, space.ref.override(use="lobby")))
    return None


def _has_people(space: SpaceDraft, corrections: Corrections) -> bool:
    stated = space.surveyed.occupants if space.surveyed else None
    return corrections.has_people.get(space.ref.id, bool(stated and stated.value))


def is_said_to_be_used(space: SpaceDraft, corrections: Corrections) -> bool:
    """Whether the model or the user's `corrections` put people or a use in a `space`."""
    return bool(corrections.of(space.ref.id).use) or _has_people(space, corrections)


def _assumed_floor(
    level: Level, unsupported: Geometry, voids: Geometry, tall: list[SpaceDraft], surroundings: Surroundings
) -> Geometry:
    """Enclosed ground that lacks a slab, and the landings of stair rooms that lack a stair or all slabs."""
    no_slabs = bool(level.spaces) and all(slab.polygon.area <= _LARGEST_LANDING_M2 for slab in level.slabs)
    bare = (
        space for space in tall if space.role == "stair" and (no_slabs or space not in surroundings.has_stair)
    )
    landings = [space.footprint for space in bare if level.z - space.z > HEADROOM_M]
    has_doors = any(
        abs(frame.sill - level.z) <= THRESHOLD_M for frame in level.frames if frame.opening.filling == "door"
    )
    parts = [
        part
        for part in polygons(unsupported.difference(voids) if has_doors else EMPTY, _MIN_FLOOR_M2)
        if surroundings.floors.share_of(part, level.z - HEAD_M, level.z - STEP_M) < 0.3
        and not (surroundings.floors.share_of(part, float("-inf"), level.z - HEAD_M) > 0.3 and level.spaces)
    ]
    return union([*parts, *landings])


def _derived(
    free: Geometry, level: Level, enclosed: Geometry, tall: list[SpaceDraft], surroundings: Surroundings
) -> Iterator[Floor]:
    slabs = Surfaces(level.slabs)

    def floor(polygon: Geometry, space: SpaceDraft | None = None, **flags: bool) -> Floor:
        z = slabs.height_under(polygon, level.z - 2 * STEP_M, level.z + 2 * STEP_M)
        pads = [pad.z for pad in level.pads if pad.polygon.intersects(polygon)]
        return Floor(
            polygon, max(pads, default=level.z) if z is None else z, level, space, assumed=z is None, **flags
        )

    for space in tall:
        if space.role not in ("void", "roof") and space.footprint.intersects(free):
            for part in polygons(free.intersection(space.footprint), _MIN_FLOOR_M2):
                yield floor(part, space, upper=True)
            free = free.difference(space.footprint)
    free = opened(free, NARROWEST_M) if tall else free
    # A model without a roof has no courtyards either.
    has_roof = cache(lambda: is_covered(enclosed, level.z, surroundings.covers))
    spaces_have_roof = cache(lambda: is_covered(level.space_outline, level.z, surroundings.covers))
    for part in polygons(free.intersection(enclosed), _MIN_FLOOR_M2):
        is_yard = not is_covered(part, level.z, surroundings.covers) and (
            has_roof() or (level.is_among_spaces(part) and spaces_have_roof())
        )
        yield floor(part, outdoors=is_yard)
    outside = opened(free.difference(enclosed), NARROWEST_M)
    if outside.area > _MIN_RECESS_M2:
        for recess in recesses(enclosed, WIDEST_GAP_M):
            for part in polygons(outside.intersection(recess), _MIN_RECESS_M2):
                if is_covered(part, level.z, surroundings.covers):
                    yield floor(part, recess=True, outdoors=bool(level.spaces))
                    outside = outside.difference(part)
    for part in polygons(outside, _MIN_FLOOR_M2):
        yield floor(part, open_air=True, outdoors=True)
