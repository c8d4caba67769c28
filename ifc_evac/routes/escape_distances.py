"""The distances that a code limits, from the farthest point of each space along the routes it accepts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ifc_evac.building.evidence import Doubt, Measure, Missing
from ifc_evac.building.people import Population
from ifc_evac.building.records import Patch, Space
from ifc_evac.building.uses import INDOOR_FLOOR_ROLES
from ifc_evac.geometry.farthest_point import by_cloud, farthest_points, sample_points
from ifc_evac.geometry.polygons import Array
from ifc_evac.phrases import metres
from ifc_evac.routes.common_path import CommonPath
from ifc_evac.routes.escape import EscapeRoutes
from ifc_evac.routes.passages import Move
from ifc_evac.routes.policy import Exclusion
from ifc_evac.routes.tracing import traced
from ifc_evac.routes.travel import Leg, Travel

_CLOSET_M2 = 1.0  # the door of a smaller space is no egress door
_CUBICLE_M2 = 4.0  # nor is that of a smaller part of a toilet room
_SAME_M = 0.01
_EXCLUSIONS = {
    Exclusion.AWAY_FROM_EXIT_LEVEL: "away from the exit level",
    Exclusion.OUT_OF_ENCLOSURE: "out of a stair enclosure before the exit level",
    Exclusion.PRIVATE_ROOM: "into a room that may be locked",
    Exclusion.NO_THOROUGHFARE: "into a room that escape routes may not cross",
}


@dataclass(frozen=True, eq=False)
class Reach:
    """The distances from one patch. Each is that of its own farthest point.

    Attributes:
        travel_m: To the outside or into an enclosed stair, from `point`.
        proven_m: To the outside or into a stair that is known to be protected.
        one_way_m: Until there are two routes, or else to the exit.
        to_door_m: To the nearest way off its floor.
        first: The first move of the route from `point`.
        used: The moves that are the nearest for some point.
        one_way_point, to_door_point: Where those two walks start.
    """

    travel_m: float
    proven_m: float
    one_way_m: float
    to_door_m: float
    point: Array
    first: Move
    used: tuple[Move, ...]
    one_way_point: Array
    to_door_point: Array


@dataclass(frozen=True)
class Distances:
    """The distances from one space, with their doubts.

    Attributes:
        one_way: The stretch before there is a choice of routes.
        to: Where the farthest point's route ends, and why there, in words.
        on_storey_m: The part of `travel` before any change of storey.
        detour: Why `travel` is longer than the shortest walk to the outside, if it is.
        one_way_detour: The same for `one_way`.
    """

    travel: Measure
    one_way: Measure
    to: str
    on_storey_m: float
    detour: str
    one_way_detour: str


class EscapeDistances:
    """Measures the spaces of a `population` along these `routes`.

    Args:
        travel: The shortest walks, by any passage.
        least_angle_deg: On an open floor, two ways out are a choice once they lie this far apart.

    Attributes:
        reaches: By space, one for each patch that people start on or walk through.
    """

    def __init__(
        self, routes: EscapeRoutes, population: Population, travel: Travel, least_angle_deg: float
    ) -> None:
        self._routes, self._graph, self._population, self._travel = routes, routes.graph, population, travel
        self._common_path = CommonPath(
            routes.routes, routes.exits, routes.goals, routes.to_exit, least_angle_deg
        )
        found = defaultdict(list)
        for region, own in enumerate(self._graph.patches):
            wanted = [(space, patch) for space, patch in own if self._is_walked(space, patch)]
            has_people = any(population[space].placed[patch] for space, patch in own)
            if routes.outs[region] and wanted and (has_people or region not in self._graph.enclosure):
                reaches = self._reaches(region, [patch for _, patch in wanted])
                for (space, _), reach in zip(wanted, reaches, strict=True):
                    found[space].append(reach)
        self.reaches: dict[Space, list[Reach]] = dict(found)
        self._doubts: dict[Move, str] = {}
        self._distances = {space: self._measure(space) for space in self.reaches}

    def __getitem__(self, space: Space) -> Distances:
        return self._distances[space]

    def one_way_after(self, move: Move) -> float:
        """The walk from the end of `move`, which leads indoors, until there is a choice or an exit."""
        assert move.head is not None
        walks = self._routes.routes.onward[move][None]
        return float(self._common_path.lengths(move.head, move.end[None], walks)[0])

    def walk(self, space: Space, length_m: float) -> list[Leg]:
        """The walk from a `space` that was measured as `length_m`: its travel, one way, or way to a door.

        Any other length is a first part of its travel.
        """
        routes, reaches = self._routes.routes, self.reaches[space]
        farthest = max(reaches, key=lambda reach: reach.travel_m)
        for reach in reaches if length_m != farthest.travel_m else ():
            region = reach.first.tail
            if length_m == reach.one_way_m:
                return self.one_way_from(region, reach.one_way_point, length_m)
            if length_m == reach.to_door_m:
                nearest = int(routes.walks[region].distances(reach.to_door_point[None]).argmin())
                return self.travel_from(reach.to_door_point, routes.outs[region][nearest], length_m)
        return self.travel_from(farthest.point, farthest.first, length_m)

    def travel_from(self, point: Array, first: Move, length_m: float) -> list[Leg]:
        """The first `length_m` of the walk from a `point` by the move `first` to the nearest exit."""
        moves = list(self._routes.to_exit.route(first))
        return traced(self._graph, self._routes.routes, point, moves, length_m)

    def one_way_from(self, region: int, point: Array, length_m: float) -> list[Leg]:
        """The first `length_m` of the walk from a `point` in a `region` to a choice or an exit."""
        moves, last = self._common_path.route(region, point)
        return traced(self._graph, self._routes.routes, point, moves, length_m, last)

    def _is_walked(self, space: Space, patch: Patch) -> bool:
        if self._population[space].placed[patch]:
            return True
        if space.role == "room" and self._population.count(space):
            return False  # its people stand on another part of it
        cubicle = space.role == "service" and len(space.patches) > 1 and patch.polygon.area < _CUBICLE_M2
        return space.role in INDOOR_FLOOR_ROLES and patch.polygon.area > _CLOSET_M2 and not cubicle

    def _reaches(self, region: int, patches: Sequence[Patch]) -> Iterator[Reach]:
        outs, walks = self._routes.outs[region], self._routes.routes.walks[region]
        to_exit, to_proven = self._routes.to_exit.beyond(outs), self._routes.to_proven.beyond(outs)

        def lengths(points: Array, to_outs: Array) -> Array:
            travel, proven = ((to_outs + beyond).min(axis=1) for beyond in (to_exit, to_proven))
            one_way = self._common_path.lengths(region, points, to_outs)
            return np.array([travel, proven, one_way, to_outs.min(axis=1)])

        def measure(points: Array) -> Array:
            return lengths(points, walks.distances(points))

        floors, is_plain = [patch.polygon for patch in patches], self._routes.routes.is_plain(region)
        samples = [sample_points(floor, corners_only=is_plain) for floor in floors]
        points = np.concatenate(samples)
        to_outs = walks.distances(points)
        found = farthest_points(floors, samples, lengths(points, to_outs), None if is_plain else measure)
        starts = np.array([farthest.points[0] for farthest in found])
        firsts = (walks.distances(starts) + to_exit).argmin(axis=1) if len(outs) > 1 else [0] * len(found)
        nearest = by_cloud((to_outs + to_exit).argmin(axis=1), samples)
        for farthest, start, first, used in zip(found, starts, firsts, nearest, strict=True):
            travel, proven, one_way, to_door = farthest.lengths.tolist()
            moves = tuple(outs[n] for n in np.unique(used))
            yield Reach(travel, proven, one_way, to_door, start, outs[first], moves, *farthest.points[2:])

    def _doubt(self, move: Move) -> str:
        """A stair room is only as real as the flights that lead on from it."""
        if move not in self._doubts:
            onward = self._routes.route_outside(move) if self._routes.exits.get(move) else [move]
            self._doubts[move] = next(filter(None, (step.passage.assumed for step in onward)), "")
        return self._doubts[move]

    def _measure(self, space: Space) -> Distances:
        routes, reaches = self._routes, self.reaches[space]
        farthest = max(reaches, key=lambda reach: reach.travel_m)
        route, length = list(routes.to_exit.route(farthest.first)), farthest.travel_m
        last = route[-1]
        to = f"to {last.passage.ref.label}, which leads outside"
        if well := routes.exits.get(last):
            to = f"to {last.passage.ref.label}. The stair there counts as the exit because {well.evidence}"
        moves = [move for reach in reaches for first in reach.used for move in routes.to_exit.route(first)]
        one_way, proven = max(r.one_way_m for r in reaches), max(length, *(r.proven_m for r in reaches))
        unproven = Doubt.of(
            Missing.PROTECTION,
            "If the stair is not protected, the distance includes the walk down it. Say whether it is with "
            "protected = true or false in [[stair]].",
        )
        # The walk to a stair room is no shorter if its stair turns out to be missing.
        walked = not any(move.passage.assumed for move in moves)
        travel, choice = Measure(length, length, proven, unproven), Measure.exact(one_way)
        if doubt := next(filter(None, map(self._doubt, moves)), ""):
            travel = Measure(length, length if walked else -math.inf, math.inf, doubt)
        # A choice of routes is only as real as the other route.
        others = (
            self._doubt(out) for region in dict.fromkeys(m.tail for m in moves) for out in routes.outs[region]
        )
        if other := doubt or next(filter(None, others), ""):
            choice = Measure(one_way, one_way if walked else -math.inf, math.inf, other)
        elif len(routes.outs[last.tail]) == 1 and one_way >= length - 1e-6:
            choice = Measure(one_way, one_way, proven, unproven)
        beyond = next((routes.to_exit.remaining[move] for move in route if move.passage.climbs), 0.0)
        detour = self._detour(space, farthest)
        is_longer = one_way > self._travel.distance_m[space] + _SAME_M
        return Distances(travel, choice, to, length - beyond, detour, detour if is_longer else "")

    def _detour(self, space: Space, farthest: Reach) -> str:
        shortest = self._travel.distance_m[space]
        if farthest.travel_m <= shortest + _SAME_M:
            return ""
        words = "The shortest walk to the outside is " + metres(shortest, ".1f")
        excluded = {(move.passage, move.tail): reason for move, reason in self._routes.excluded.items()}
        walk = [move for _, move in self._travel.walk(farthest.first.tail, farthest.point)]
        for move in walk:
            if reason := excluded.get((move.passage, move.tail)):
                beyond = [] if move.head is None else self._graph.patches[move.head]
                where = (
                    f" ({max(beyond, key=lambda own: own[1].polygon.area)[0].ref.label})" if beyond else ""
                )
                return words + (
                    f", but it leads by {move.passage.ref.label} {_EXCLUSIONS[reason]}{where}, "
                    "and the code does not count that as an escape route."
                )
        if wide := next((move.passage for move in walk if len(self._graph.lanes(move.passage)) > 1), None):
            return (
                words + f", by the nearest part of {wide.ref.label}. The code measures along its centre line."
            )
        return ""
