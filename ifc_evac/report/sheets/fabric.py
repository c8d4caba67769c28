"""Draws a storey's floors, enclosures, stairs, walls and doors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry, Polygon
from shapely.ops import substring

from ifc_evac.building.evidence import Origin, Reason
from ifc_evac.building.records import Building, Door, Flight, Stair
from ifc_evac.geometry.polygons import Array, closed, mended, normal, opened, polygons, union, unit
from ifc_evac.population.case import Case
from ifc_evac.report.figures.drawing import INK, PASS
from ifc_evac.report.sheets.marks import PENS, Path, arrowhead, hatched, ruled
from ifc_evac.report.sheets.paper import View
from ifc_evac.report.sheets.storeys import StoreyContent

_CUT_M = 1.2  # the height above the floor at which a plan cuts a stair
_DETAIL_M = 0.005
_WELL_M = 0.6  # a gap between flights that is filled as part of their enclosure
_DOORWAY_M = (0.2, 0.7)  # the least and the most that a doorway is cleared on each side of its line
_TWINS = (Reason.DUPLICATE, Reason.IN_SERIES)  # another door stands for these
_NARROWEST_VOID_M = 1.0  # a narrower one is a duct, or the well of a stair
EXIT_ARROW_MM = 4.2


class Fabric:
    """The `paths` of one `storey` of a `case` in a `view`.

    Attributes:
        used: The names of the pens and symbols in it, for the legend.
        starts: Where each drawn flight is entered, with "UP" or "DN".
        voids: The outlines on paper of the openings in its floor.
    """

    def __init__(self, case: Case, storey: StoreyContent, view: View) -> None:
        self._building, self._view, self._number = case.building, view, storey.number
        self.paths: list[Path] = []
        self.used: set[str] = set()
        self.starts: list[tuple[Array, str]] = []
        self._tints: dict[Flight | None, str | None] = {}
        for space, floor in sorted(storey.rooms, key=lambda room: -room[1].area):
            pen = "circulation" if space.role in ("circulation", "stair") else "room"
            if space.is_ground or (space.patches and case.building.regions[space.patches[0].region].outdoors):
                pen = "outdoors"
            self._area("trapped" if case.population[space].trapped else pen, floor)
        for well in case.graph.stairwells:
            if well.walled and well.protection in ("protected", "enclosed"):
                regions = (case.building.regions[number] for number in sorted(well.regions))
                own = [region.polygon for region in regions if region.storey == storey.number]
                self._tints |= {passage.flight: PENS[well.protection].fill for passage in well.passages}
                own += [f.footprint for _, f in storey.flights if any(f is p.flight for p in well.passages)]
                self._area(well.protection, closed(union(own), _WELL_M))
        self.voids = [self._void(void) for void in _voids(case.building, storey)]
        self._stairs(storey)
        doors = [door for door in storey.doors if not door.refusal or door.refusal.reason not in _TWINS]
        doorways = union(_doorway(door) for door in doors if door.kind in ("door", "opening"))
        walls = mended(case.building.storeys[storey.number].walls).difference(doorways)
        self._area("wall", shapely.simplify(walls, _DETAIL_M))
        for door in doors:
            self._door(door)

    def _area(self, pen: str, geometry: Geometry, tint: str | None = None) -> None:
        if rings := self._view.rings(geometry):
            self.paths.append(Path(replace(PENS[pen], fill=tint) if tint else PENS[pen], rings, True))
            self.used.add(pen)

    def _line(self, pen: str, points: Array) -> None:
        self.paths.append(ruled(pen, *self._view.points(points).tolist()))
        self.used.add(pen)

    def _void(self, void: Polygon) -> Geometry:
        self._area("void", void)
        outline = self._view.shape(void)
        self.paths.append(hatched(shapely.clip_by_rect(outline, *self._view.window)))
        return outline

    def _stairs(self, storey: StoreyContent) -> None:
        """A flight that rises over another is cut off, so that both show."""
        down = [(stair, f) for stair, f in storey.flights if f.storeys[0] != self._number]
        below = union(flight.footprint for _, flight in down)
        for stair, flight in down:
            self._flight(stair, flight, "DN", math.inf)
        for stair, flight in storey.flights:
            if flight.storeys[0] == self._number:
                is_over = flight.footprint.intersection(below).area > flight.footprint.area / 4
                self._flight(stair, flight, "UP", _CUT_M if is_over else math.inf)

    def _flight(self, stair: Stair, flight: Flight, direction: str, cut_m: float) -> None:
        treads = [outline for height, outline in flight.treads if height <= cut_m]
        if flight.riser is None or not flight.treads:
            treads = [flight.footprint] if math.isinf(cut_m) else []
        for outline in treads:
            self._area("tread", outline, self._tints.get(flight))
        if stair.kind == "assumed":
            self._area("guess", flight.footprint)
        if len(flight.path) < 2 or not flight.sides or not treads:
            return
        line = shapely.LineString(self._view.points(flight.path[:: 1 if direction == "UP" else -1]))
        share = min(cut_m / max(flight.rise_m, _DETAIL_M), 1.0) if direction == "UP" else 0.6
        points = shapely.get_coordinates(substring(line.simplify(0.4), 0, share * 0.95, normalized=True))
        if len(points) > 1:
            self.paths.append(ruled("rule", *points.tolist()))
            self.paths.append(
                arrowhead(INK, points[-1].tolist(), unit(points[-1] - points[-2]).tolist(), 1.5)
            )
            self.starts.append((points[0], direction))
            self.used.add("stair")

    def _door(self, door: Door) -> None:
        assert door.line
        ends = np.array(door.line)
        if door.kind in ("assumed", "added"):
            self._line("guess", ends)
            if door.kind == "added" and door.sides:
                self._line("guess", np.array([side.point for side in door.sides]))
        elif not door.sides:
            across = normal(unit(ends[1] - ends[0])) * 0.25
            self._line("shut", ends + np.array([across, -across]))
            self._line("shut", ends - np.array([across, -across]))
        elif leaves := list(_leaves(door)):
            for leaf, swing in leaves:
                self._line("door", leaf)
                self._line("swing", swing)
        elif door.kind == "door":
            self._area("leaf", shapely.LineString(ends).buffer(0.03, cap_style="flat"))
        if door.is_exit and door.sides:
            out = outwards(self._building, door, self._view)
            tip = self._view.points(ends).mean(axis=0) + out * EXIT_ARROW_MM
            self.paths.append(arrowhead(PASS, tip.tolist(), out.tolist(), EXIT_ARROW_MM - 0.8))
            self.used.add("exit")


def _voids(building: Building, storey: StoreyContent) -> list[Polygon]:
    """The openings in the floor of a `storey`, without what its sheet draws in them."""
    drawn = [floor for _, floor in storey.rooms]
    drawn += [flight.footprint for _, flight in storey.flights]
    voids = building.storeys[storey.number].voids
    return list(polygons(opened(voids.difference(union(drawn)), _NARROWEST_VOID_M)))


def outwards(building: Building, door: Door, view: View) -> Array:
    """A unit vector in the `view`, square to an exit `door` of a `building` and away from its indoor side."""
    assert door.line and door.sides
    regions = building.regions
    inner, outer = sorted(door.sides, key=lambda s: 2 if s.region is None else regions[s.region].outdoors)
    start, end, before, after = view.points([*door.line, inner.point, outer.point])
    out = normal(unit(end - start))
    return out if out @ (after - before) >= 0 else -out


def _doorway(door: Door) -> Geometry:
    """The piece of wall that a `door` takes out, from the floor on one side to that on the other."""
    start, end = np.array(door.line)
    out = normal(unit(end - start))
    depths = [float((side.point - start) @ out) for side in door.sides or ()] or [0.0]
    if door.is_exit:  # no floor shows where the outer face is
        depths = [-_DOORWAY_M[1], _DOORWAY_M[1]]
    back, front = np.clip([0.02 - min(depths), 0.02 + max(depths)], *_DOORWAY_M)
    return shapely.Polygon([start - back * out, end - back * out, end + front * out, start + front * out])


def _leaves(door: Door) -> Iterator[tuple[Array, Array]]:
    """Each open leaf and its arc, if the model shows the hinges and the swing and the user gave no other."""
    leaves, ends = door.leaves, np.array(door.line)
    if not leaves.opens_to or leaves.opens_to.origin is Origin.ASSUMED or door.swings_with_escape:
        return
    out = normal(unit(ends[1] - ends[0]))
    along = float(out @ leaves.opens_to.value)
    if abs(along) < 0.5 or leaves.operation != "swing" or leaves.moving_share < 1:
        return
    out = out * math.copysign(1, along)
    right, left = sorted(ends, key=lambda end: float(end @ (-out[1], out[0])))
    middle = (left + right) / 2
    by_hinges = {"left": [(left, right)], "right": [(right, left)], "both": [(left, middle), (right, middle)]}
    angles = np.linspace(0, math.pi / 2, 10)[:, None]
    for hinge, latch in by_hinges.get(leaves.hinges or "", []):
        swing = hinge + np.cos(angles) * (latch - hinge) + np.sin(angles) * out * math.dist(hinge, latch)
        yield np.array([hinge, swing[-1]]), swing
