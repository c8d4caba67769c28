"""Who depends on each floor and passage when everybody takes the nearest exit."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from ifc_evac.building.records import Space
from ifc_evac.building.uses import LOADED_ROLES, ROUNDING_SLACK_PERSONS, LoadFactors, UseTable
from ifc_evac.geometry.polygons import closed, union
from ifc_evac.population.case import Case
from ifc_evac.routes.escape import EscapeRoutes
from ifc_evac.routes.escape_distances import EscapeDistances
from ifc_evac.routes.passages import Move, Passage
from ifc_evac.rules.storeys import EscapeStorey

_CROWD = 50  # from here on codes ask for a second door, so every door of the floor is an egress door
_THICKEST_WALL_M = 0.6  # a wider gap between rooms is a court or a shaft, which gross area leaves out


def whole(persons: float) -> int:
    """A share of a room's `persons` is rounded up."""
    return math.ceil(persons - ROUNDING_SLACK_PERSONS)


def with_gross_loads(
    case: Case,
    storeys: Sequence[EscapeStorey],
    persons: Sequence[float],
    distances: EscapeDistances,
    uses: UseTable,
    factors: LoadFactors,
) -> tuple[list[EscapeStorey], list[float]]:
    """The `storeys` of a `case` and its `persons` by region, with corridors, stairs and walls loaded too.

    That floor takes the gross one of the `factors` whose use has the most floor on the storey. Its people
    start on a region that `distances` has measured.
    """
    loaded, totals, regions = [], list(persons), case.graph.regions
    for storey in storeys:
        added, use = _gross_load(case, storey, uses, factors) if storey.load else (0, "")
        walked = {reach.first.tail for space in storey.spaces for reach in distances.reaches.get(space, ())}
        starts = [r for r in storey.hubs if r in walked] or sorted(walked.intersection(storey.regions))
        if added and starts:
            totals[max(starts, key=lambda r: (not persons[r], regions[r].polygon.area))] += added
            words = f", of whom {added} for the gross area of corridors, stairs and walls, loaded as {use}"
            storey = replace(storey, load=storey.load + added, gross_words=words)
        loaded.append(storey)
    return loaded, totals


def _gross_load(case: Case, storey: EscapeStorey, uses: UseTable, factors: LoadFactors) -> tuple[int, str]:
    graph, population, loaded = case.graph, case.population, 0.0
    gross: dict[str, float] = defaultdict(float)
    for space, patch in (own for region in storey.regions for own in graph.patches[region]):
        use = uses.get(space.use.value)
        loaded += patch.polygon.area if use.role in LOADED_ROLES or population[space].placed[patch] else 0.0
        factor = factors.of(use)
        if use.role == "room" and factor and factor.basis == "gross" and population[space].counted_by_use:
            gross[use.key] += patch.polygon.area
    if not gross:
        return 0, ""
    outlines = [graph.regions[region].polygon for region in storey.regions]
    outlines += [space.footprint for space in storey.spaces if space.role == "stair"]
    rest = closed(union(outlines), _THICKEST_WALL_M).area - loaded
    key = max(gross, key=lambda key: gross[key])
    area_m2 = factors.by_use[key].area_m2
    # Each room's load was rounded up, which has already paid for some of that floor.
    same = (population[space] for space in storey.spaces if space.use.value == key)
    prepaid = sum(
        own.count.value - (own.space.area_m2 or 0.0) / area_m2 for own in same if own.counted_by_use
    )
    return max(0, whole(rest / area_m2 - max(prepaid, 0.0))), key


class Traffic:
    """Sends everybody along the `routes` to the nearest exit. A floor's people share its ways out by width.

    Args:
        distances: They say which ways out are the nearest.
        storey_of: By region.
        persons: By region, those who start on it.
        joining: The regions whose load takes in more people, such as those of a mezzanine, with their number.

    Attributes:
        carried: By move, those whose nearest route it is on. A move with 0 is an egress way all the same.
    """

    def __init__(
        self,
        routes: EscapeRoutes,
        distances: EscapeDistances,
        storey_of: Mapping[int, EscapeStorey],
        persons: Sequence[float],
        joining: Iterable[tuple[int, float]],
    ) -> None:
        self._routes, self._distances, self._storey_of, self.persons = routes, distances, storey_of, persons
        nearest: dict[int, dict[Move, None]] = defaultdict(dict)
        for space, reaches in distances.reaches.items():
            for reach, region in ((reach, reach.first.tail) for reach in reaches):
                # Garden steps from an empty landing are no egress way.
                if persons[region] or not (space.derived and routes.graph.regions[region].outdoors):
                    nearest[region] |= dict.fromkeys(reach.used)
        self._from_storey: dict[int, Counter[EscapeStorey]] = defaultdict(Counter)
        self.carried = self._assign(nearest)
        self._through: dict[int, float] = defaultdict(float)
        for move, count in self.carried.items():
            self._through[move.tail] += count
        spare = [move for storey in dict.fromkeys(storey_of.values()) if storey.load for move in storey.exits]
        spare += [move for region, outs in enumerate(routes.outs) for move in outs if self.is_crowded(region)]
        for move in (move for first in spare for move in routes.route_outside(first)):
            self.carried.setdefault(move, 0.0)
        self._shares: dict[Move, float] = {}  # each exit of a storey serves its share, wherever people sit
        for storey in dict.fromkeys(storey_of.values()):
            share = (storey.load - storey.apart) / max(len(set(map(routes.exit_key, storey.shared))), 1)
            for move in (move for first in storey.shared for move in routes.route_outside(first)):
                self._shares[move] = max(share, self._shares.get(move, 0.0))
        self.crossing: dict[int, float] = {}  # by region, those of its storey who must cross it
        for region, count in (*((region, persons[region]) for region in nearest), *joining):
            step = region
            while storey_of.get(step) is storey_of[region]:
                self.crossing[step] = self.crossing.get(step, 0.0) + count
                step = routes.must_pass[step]

    def _assign(self, nearest: Mapping[int, Iterable[Move]]) -> dict[Move, float]:
        carried: dict[Move, float] = defaultdict(float)
        for region, moves in nearest.items():
            width = sum(move.passage.width.value for move in moves)
            for first in moves:
                count = self.persons[region] * first.passage.width.value / width
                for move in self._routes.route_outside(first):
                    carried[move] += count
                    self._from_storey[move.tail].update({self._storey_of[region]: count})
        for bank in (bank for own in self._routes.banks for bank in own if len(bank) > 1):
            if count := sum(carried.get(move, 0.0) for move in bank):
                width = sum(move.passage.width.value for move in bank)
                carried.update({move: count * move.passage.width.value / width for move in bank})
        return dict(carried)

    def is_passed(self, region: int) -> bool:
        """Whether `region` is on the nearest route from some floor, even an empty one."""
        return region in self._through

    def through(self, region: int) -> float:
        """Those whose nearest route passes `region`."""
        return self._through.get(region, 0.0)

    def served(self, move: Move) -> int:
        """The people on the floor that `move` leaves, with all who come through it, or else its share."""
        return whole(max(self.through(move.tail), self._shares.get(move, 0.0)))

    def is_crowded(self, region: int) -> bool:
        """Whether so many pass `region` that all its doors are egress doors."""
        return whole(self.through(region)) >= _CROWD

    def from_one_storey(self, region: int) -> float:
        """The most people of any one storey whose nearest route passes `region`."""
        return max(self._from_storey[region].values(), default=0.0) if region in self._from_storey else 0.0

    @cached_property
    def in_use(self) -> Mapping[Passage, Move]:
        """Each egress way, in the direction that most people take, or else away from the fuller floor."""
        moves = sorted(self.carried, key=lambda move: (self.carried[move], self.through(move.tail)))
        return {move.passage: move for move in moves}

    @cached_property
    def users(self) -> Mapping[int, Sequence[Space]]:
        """By region, the spaces whose nearest routes pass it."""
        found: dict[int, dict[Space, None]] = defaultdict(dict)
        for space, reaches in self._distances.reaches.items():
            for first in (first for reach in reaches for first in reach.used):
                for move in self._routes.route_outside(first):
                    found[move.tail][space] = None
        return {region: list(spaces) for region, spaces in found.items()}

    def diverted(self, most_with_one: float, share: float) -> dict[int, float]:
        """By region, the people to serve when a floor with over `most_with_one` people has lost a way out.

        That is a `share` of its load.
        """
        found: dict[int, float] = defaultdict(float)
        banks = self._routes.banks
        for region, persons in self.crossing.items():
            if persons <= most_with_one or len(banks[region]) < 2:
                continue
            widths = [sum(move.passage.width.value for move in bank) for bank in banks[region]]
            sent: dict[int, float] = defaultdict(float)
            for n, bank in enumerate(banks[region]):
                left = sum(widths) - max(widths[:n] + widths[n + 1 :])
                for move in self._routes.route_outside(bank[0])[1:]:
                    sent[move.tail] += share * persons * widths[n] / left
                    if len(banks[move.tail]) > 1:
                        break
            for beyond, count in sent.items():
                found[beyond] = max(found[beyond], min(count, share * persons))
        return dict(found)
