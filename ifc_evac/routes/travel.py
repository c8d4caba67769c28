"""The shortest walks to safety when every passage counts, as it does for the flow."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ifc_evac.building.evidence import Ref
from ifc_evac.building.records import Space
from ifc_evac.geometry.farthest_point import farthest_points, sample_points
from ifc_evac.geometry.polygons import XY, XYZ, Array, xy
from ifc_evac.routes.distances import Routes
from ifc_evac.routes.graph import RouteGraph
from ifc_evac.routes.passages import Move, moves_along
from ifc_evac.routes.reachability import without_detours

_CORNER_M = 0.5
_RAKE_PITCH_M = 1.0  # a walk over a raked floor has a point this often


@dataclass(frozen=True)
class Leg:
    """A walk across one floor of a `storey`, as `points` on its plan."""

    storey: int
    points: tuple[XY, ...]


class Travel:
    """The walk from the farthest point of each space of a `graph`.

    Attributes:
        distance_m: Its length to the far side of the exit, for each space that has a way out.
    """

    def __init__(self, graph: RouteGraph) -> None:
        self._graph = graph
        lanes = ((passage, lane) for passage in graph.passages for lane in graph.lanes(passage))
        moves = [move for passage, lane in lanes for move in moves_along(passage, lane, graph.building)]
        self._routes = Routes(without_detours(moves)[0], graph.areas.walks)
        to_safety = self._routes.to_safety()
        self._beyond = {region: to_safety.beyond(outs) for region, outs in self._routes.outs.items()}
        self.distance_m: dict[Space, float] = {}
        self._starts: dict[Space, tuple[int, Array]] = {}
        self._paths: dict[tuple[int | None, bytes], tuple[int, Array]] = {}
        self._onward: dict[tuple[int | None, bytes], list[XYZ]] = {}
        for region in sorted(self._beyond):
            self._measure(region)

    def _measure(self, region: int) -> None:
        own = [(space, patch.polygon) for space, patch in self._graph.patches[region]]
        if not own or np.isinf(self._beyond[region]).all():
            return

        def measure(points: Array) -> Array:
            return self._routes.walks[region].shortest(points, self._beyond[region])[None]

        floors, is_plain = [floor for _, floor in own], self._routes.is_plain(region)
        samples = [sample_points(floor, corners_only=is_plain) for floor in floors]
        found = farthest_points(
            floors, samples, measure(np.concatenate(samples)), None if is_plain else measure
        )
        for (space, _), farthest in zip(own, found, strict=True):
            if (length := float(farthest.lengths[0])) > self.distance_m.get(space, -1.0):
                self.distance_m[space], self._starts[space] = length, (region, farthest.points[0])

    def walk(self, region: int | None, point: Array) -> Iterator[tuple[Array, Move]]:
        """From a `point` in a `region` to safety: the bends across each floor, and the move off it."""
        while region is not None:
            choice, bends = self._path(region, point)
            move = self._routes.outs[region][choice]
            yield bends, move
            region, point = move.head, move.end

    def _path(self, region: int, point: Array) -> tuple[int, Array]:
        """The checker, the results and the plans all ask for it, and so does each room behind a door."""
        key = _key(region, point)
        if key not in self._paths:
            self._paths[key] = self._routes.walks[region].path(point, self._beyond[region])
        return self._paths[key]

    def route(self, space: Space) -> list[XYZ]:
        """The walk that `distance_m` measures for `space`, on the floor. It is empty if there is none."""
        if space not in self._starts:
            return []
        legs, start = [], self._starts[space]
        key = _key(*start)
        for bends, move in self.walk(*start):
            if key in self._onward:
                break
            legs.append((key, [*self._across(move.tail, bends), *self._through(move)]))
            key = _key(move.head, move.end)
        points = self._onward.get(key, [])
        for key, leg in reversed(legs):
            leg = [
                point
                for point, after in zip(leg, [*leg[1:], *points[:1], None], strict=False)
                if point != after
            ]
            points = self._onward[key] = leg + points
        return points

    def in_use(self, vouched_for: Callable[[Ref], bool]) -> Iterator[list[XYZ]]:
        """Each passage that leads to safety, and the walks to it and from it.

        A passage is left out if it is `vouched_for`, or if its line is only assumed.
        """
        starts: dict[int | None, list[Array]] = defaultdict(list)
        for region, point in self._starts.values():
            starts[region].append(self._out_of_corner(region, point))
        moves = [move for outs in self._routes.outs.values() for move in outs]
        for move in moves:
            passage = move.passage
            is_drawn = passage.element.kind not in ("assumed", "added")
            is_traced = passage.flight is None or len(passage.flight.path) > 2
            if is_drawn and is_traced and not vouched_for(passage.ref):
                yield self._through(move)
            starts[move.head].append(move.end)
        for region, outs in self._routes.outs.items():
            walks, beyond = self._routes.walks[region], self._beyond[region]
            if np.isinf(beyond).all():
                continue
            for point in starts[region]:
                yield self._across(region, self._path(region, point)[1])
            if len(outs) == 1 or not starts[region]:
                continue
            for only in np.where(np.eye(len(outs), dtype=bool), 0.0, np.inf):
                yield self._across(region, walks.path(starts[region][0], only)[1])

    def _out_of_corner(self, region: int, point: Array) -> Array:
        """A walk is measured from the very corner, where no body fits."""
        _, bends = self._path(region, point)
        return np.asarray(shapely.get_coordinates(shapely.LineString(bends).interpolate(_CORNER_M))[0])

    def _across(self, region: int, bends: Array) -> list[XYZ]:
        floor = self._graph.regions[region]
        if floor.relief and np.ptp(bends, axis=0).any():
            bends = shapely.get_coordinates(shapely.segmentize(shapely.LineString(bends), _RAKE_PITCH_M))
        return [(*xy(point), floor.height_at(point)) for point in bends]

    def _through(self, move: Move) -> list[XYZ]:
        regions, flight = self._graph.regions, move.passage.flight
        start = (*xy(move.start), regions[move.tail].height_at(move.start))
        beyond = start[2] + move.rise_m if move.head is None else regions[move.head].height_at(move.end)
        steps = [(*point, z) for point, z in zip(flight.path, flight.heights, strict=True)] if flight else []
        return [start, *steps[1:-1][:: 1 if move.rise_m > 0 else -1], (*xy(move.end), beyond)]

    def legs(self, spaces: Iterable[Space]) -> list[Leg]:
        """The routes from the farthest points of these `spaces`, with each shared stretch once."""
        legs: list[Leg] = []
        passed: set[Move] = set()
        for space in (space for space in spaces if space in self._starts):
            for bends, move in self.walk(*self._starts[space]):
                through = [] if move.passage.flight else [move.end]
                legs.append(Leg(self._graph.regions[move.tail].storey, tuple(map(xy, [*bends, *through]))))
                if move in passed:
                    break
                passed.add(move)
        return legs


def _key(region: int | None, point: Array) -> tuple[int | None, bytes]:
    return region, point.tobytes()
