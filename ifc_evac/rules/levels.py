"""Counts the storeys that a stair joins. Half-landings and split levels are no storeys."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Collection

from ifc_evac.building.evidence import Measure
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.subject import Subject

_MIN_STOREY_M, _SAME_LEVEL_M = 2.2, 0.5


class Levels:
    """The heights of the storeys in each house of a `subject`, with its possible mezzanines and without."""

    def __init__(self, subject: Subject) -> None:
        self._graph = graph = subject.graph
        by_size = sorted(range(len(graph.regions)), key=lambda region: graph.regions[region].polygon.area)
        floors = {*{(graph.house[r], graph.regions[r].storey): r for r in by_size}.values()}
        floors |= {r for r in by_size if any(space.role == "room" for space, _ in graph.patches[r])}
        mezzanines = {region for storey in subject.mezzanines for region in storey.regions}
        self._fewest, self._most = self._heights(floors - mezzanines), self._heights(floors)

    def _heights(self, floors: Collection[int]) -> dict[int, list[float]]:
        found: dict[int, list[float]] = {house: [] for house in self._graph.house}
        for z, house in sorted((self._graph.regions[r].z, self._graph.house[r]) for r in floors):
            if not found[house] or z - found[house][-1] > _MIN_STOREY_M:
                found[house].append(z)
        return found

    def spanned(self, regions: Collection[int]) -> Measure:
        """The number of storeys from the lowest of these `regions` to the highest."""
        heights = [self._graph.regions[region].z + _SAME_LEVEL_M for region in regions]
        house = self._graph.house[min(regions)]
        low, high = sorted(
            bisect(own[house], max(heights)) - bisect(own[house], min(heights)) + 1
            for own in (self._fewest, self._most)
        )
        return Measure(high, low, high, "One level may be a mezzanine, which does not count as a storey.")

    def joined_by(self, well: Stairwell) -> Measure:
        """The number of storeys that a `well` joins. Its foot may stand outside."""
        if all(side.region is not None for passage in well.passages for side in passage.sides):
            return self.spanned(well.regions)
        return Measure.exact(max(len(well.storeys), self.spanned(well.regions).high))
