"""Ties each run of a stair to the floors at its ends, and assumes stairs where stair rooms have none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely

from ifc_evac.building.evidence import (
    Notice,
    Reason,
    Ref,
    Refusal,
    Sourced,
)
from ifc_evac.building.survey import SurveyedStair
from ifc_evac.building.tolerances import CRACK_M, FLIGHT_END_M, HEADROOM_M, REACH_M, STEP_M, THINNEST_WALL_M
from ifc_evac.geometry.polygons import nearest_point, union
from ifc_evac.layout.doors.connections import Site
from ifc_evac.layout.floors.levels import Level
from ifc_evac.layout.floors.regions import RegionDraft
from ifc_evac.layout.floors.spaces import SpaceDraft
from ifc_evac.layout.floors.walkable import Floor
from ifc_evac.layout.passages import PassageDraft, PassageEnd
from ifc_evac.layout.stairs.flights import (
    USUAL_RISER_M,
    USUAL_TREAD_M,
    FlightDraft,
    FlightEnd,
    flight_in_outline,
)
from ifc_evac.layout.stairs.free_width import obstruct
from ifc_evac.layout.stairs.misfits import judge_misfit
from ifc_evac.phrases import metres

_TALLEST_STOREY_M = 7.0
_STACKED_SHARE = 0.5


def flight_passage(
    stair: SurveyedStair, flight: FlightDraft, site: Site, notices: list[Notice]
) -> PassageDraft:
    """The passage along a `flight` of the stair `ref`, with a refusal if it is no route."""
    ref = stair.ref
    correction = site.corrections.of(ref.id)
    passage = PassageDraft(
        ref,
        "flight",
        flight.lower.z,
        [_landing(end, flight, site) for end in (flight.lower, flight.upper)],
        flight=flight,
    )
    lower, upper = passage.ends
    if closure := correction.closure(leads_out=lower.safe or upper.safe):
        passage.refusal = closure
    elif lower.safe and upper.safe:
        passage.refusal = Refusal(Reason.BOTH_SIDES_SAFE, "both its ends are outdoors, on the ground")
    elif not (lower.exists and upper.exists):
        which, end = ("top", upper) if lower.exists else ("foot", lower)
        fault = "ends at a wall with no door" if end.walled_off else "meets no floor"
        passage.refusal = Refusal(Reason.NO_FLOOR, f"its {which} {fault}")
    if correction.is_passable or passage.is_closed_by_user or (lower.safe and upper.safe):
        return passage
    if not correction.declared_exit:
        notices += judge_misfit(passage, stair)
    if not passage.refusal:
        width = correction.clear_width_m or Sourced(flight.width, flight.origin, flight.source)
        notices += obstruct(passage, width, site.obstacles)
    return passage


def _landing(end: FlightEnd, flight: FlightDraft, site: Site) -> PassageEnd:
    ahead = shapely.Point(end.point + end.outward * STEP_M)
    reach = REACH_M if flight.treads else 3 * REACH_M
    found, near = [], list(site.regions.near(ahead, end.z, FLIGHT_END_M, reach))
    for region in near:
        point = nearest_point(region.polygon, end.point)
        floor, level = region.floor_at(shapely.Point(point)), region.plan.level
        walk = shapely.LineString([end.point - end.outward * STEP_M / 2, point])
        is_shut = walk.intersection(level.barriers).length > THINNEST_WALL_M
        if not (is_shut and _goes_through_wall(walk, level)):
            distance = round(region.polygon.distance(ahead) + abs(floor.height_at(point) - end.z), 2)
            landing = PassageEnd(point, region, floor, region.safe, floor.open_air)
            found.append(((not region.enterable, is_shut, distance), landing))
    best = min(found, key=lambda item: item[0])[1] if found else PassageEnd(end.point)
    best.walled_off = len(found) < len(near)
    return best


def _goes_through_wall(walk: shapely.Geometry, level: Level) -> bool:
    """A stair may end right at a door, but not at a blank wall."""
    ways = (frame for frame in level.frames if frame.opening.filling != "window")
    through = walk.intersection(level.tall_walls)
    return through.length > THINNEST_WALL_M and not any(f.seal.dwithin(through, STEP_M / 2) for f in ways)


def dead_ends(passages: Sequence[PassageDraft]) -> Iterator[Notice]:
    """Flights that stop in mid-air, or at a blank wall."""
    ways = Counter(
        end.region for passage in passages if not passage.refusal for end in passage.ends if not end.safe
    )
    for passage in (passage for passage in passages if passage.kind == "flight" and not passage.refusal):
        for end, which in zip(passage.ends, ("foot", "top"), strict=True):
            if end.region and end.region.is_only_implied and ways[end.region] == 1 and not end.safe:
                fault = "ends at a wall with no door" if end.walled_off else "meets no floor and no ground"
                override = None if end.walled_off else passage.ref.override(is_exit=True)
                yield Notice(
                    "stair_to_nowhere", f"A flight leads nowhere: its {which} {fault}.", passage.ref, override
                )


def drop_doubles(stair_passages: Sequence[PassageDraft], notices: list[Notice]) -> None:
    """A stair that is in the file twice has the capacity of one, and none if either is blocked."""
    seen: list[PassageDraft] = []
    for passage in sorted(stair_passages, key=lambda passage: not passage.is_closed_by_user):
        if passage.flight and (passage.is_closed_by_user or not passage.refusal):
            twin = next(
                (other for other in seen if other.flight and _coincide(other.flight, passage.flight)), None
            )
            if twin and not passage.is_closed_by_user:
                passage.refusal = Refusal(
                    Reason.DUPLICATE, f"it stands in the same place as {twin.ref.id}", twin.ref
                )
                notices.append(passage.refusal.notice("duplicate_stair", passage.ref))
            seen.append(passage)


def _coincide(first: FlightDraft, second: FlightDraft) -> bool:
    pairs = ((first.lower, second.lower), (first.upper, second.upper))
    return all(abs(a.z - b.z) < STEP_M and abs(a.point - b.point).max() < STEP_M for a, b in pairs)


@dataclass(frozen=True)
class _StairFloor:
    """The largest part of one floor of a stair room."""

    space: SpaceDraft
    floor: Floor
    region: RegionDraft
    part: shapely.Geometry

    def landing(self, end: FlightEnd) -> PassageEnd:
        return PassageEnd(nearest_point(self.part, end.point), self.region, self.floor, self.region.safe)


def assumed_flights(
    site: Site, stair_passages: Sequence[PassageDraft], notices: list[Notice]
) -> Iterator[PassageDraft]:
    """One between each stair room and the one straight above it, where no modelled stair climbs."""
    floors = _stair_floors(site)
    flights = [passage.flight for passage in stair_passages if passage.flight]
    for lower in floors:
        outline, z = lower.space.footprint, lower.floor.z
        above = (other for other in floors if HEADROOM_M < other.floor.z - z < _TALLEST_STOREY_M)
        stacked = [other for other in above if _overlap(other.space.footprint, outline) >= _STACKED_SHARE]
        upper = min(stacked, key=lambda other: other.floor.z, default=None)
        if upper is None:
            continue
        # A landing may be a stair room of its own, beside the one that holds the flights.
        beside = (other.space.footprint for other in floors if abs(other.floor.z - z) <= STEP_M)
        stairwell = union(shape for shape in beside if shape.dwithin(outline, CRACK_M))
        if any(_climbs(flight, stairwell, z, upper.floor.z) for flight in flights):
            continue
        if site.corrections.settings.assume_stairs:
            number = 1 + sum(other.space is lower.space and other.floor.z < z for other in floors)
            yield _assumed_flight(lower, upper, number, site, notices)
        else:
            message = f"No stair is modelled from it up to {upper.space.ref.label}, and none is assumed."
            notices.append(Notice("stair_missing", message, lower.space.ref))


def _stair_floors(site: Site) -> list[_StairFloor]:
    found: dict[Floor, _StairFloor] = {}
    for region in site.regions.all:
        for floor, part in region.parts:
            is_largest = floor not in found or part.area > found[floor].part.area
            if floor.space and floor.space.role == "stair" and is_largest:
                found[floor] = _StairFloor(floor.space, floor, region, part)
    return list(found.values())


def _assumed_flight(
    lower: _StairFloor, upper: _StairFloor, number: int, site: Site, notices: list[Notice]
) -> PassageDraft:
    space = lower.space.ref
    shared = lower.space.footprint.intersection(upper.space.footprint)
    flight = flight_in_outline(shared, lower.floor.z, upper.floor.z, USUAL_RISER_M, USUAL_TREAD_M, "assumed")
    unique = f"stair-above-{space.id}" + (f"-{number}" if number > 1 else "")
    ref = Ref(unique, "stair", f"assumed stair above {space.label}", storey=space.storey)
    passage = PassageDraft(
        ref,
        "flight",
        flight.lower.z,
        [lower.landing(flight.lower), upper.landing(flight.upper)],
        flight=flight,
    )
    correction = site.corrections.of(ref.id)
    if closure := correction.closure(leads_out=False):
        passage.refusal = closure
    elif all(end.safe for end in passage.ends):
        passage.refusal = Refusal(Reason.BOTH_SIDES_SAFE, "both its ends are places of safety")
    else:
        width = correction.clear_width_m.value if correction.clear_width_m else flight.width
        message = (
            "No stair is modelled between these stair rooms, so one " + metres(width) + " wide is assumed. "
            "Refuse all such stairs with --no-assumed-stairs."
        )
        notices.append(Notice("stair_assumed", message, ref, ref.override(clear_width_m=round(width, 2))))
    return passage


def _overlap(first: shapely.Geometry, second: shapely.Geometry) -> float:
    return float(first.intersection(second).area / min(first.area, second.area))


def _climbs(flight: FlightDraft, outline: shapely.Geometry, low: float, high: float) -> bool:
    shared_rise = min(flight.upper.z, high) - max(flight.lower.z, low)
    return shared_rise > 2 * STEP_M and bool(outline.dwithin(shapely.LineString(flight.path), STEP_M))
