"""Finds corridors, and measures their narrowest places."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from ifc_evac.building.evidence import Measure
from ifc_evac.building.records import Space
from ifc_evac.geometry.polygons import Array, extent, long_axis, normal
from ifc_evac.results.records import Check
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.traffic import whole
from ifc_evac.rules.words import people

_AT_DOOR_M = 0.3  # a way this near a corridor is one of its own
_NICHE_M = 0.5  # a door may stand this far back in a recess
_CONVEX = 0.999
_PRECISION_M = 0.0004
_ROUGH_M = 0.02  # enough for a corridor that is well over its limit


@dataclass(frozen=True, eq=False)
class Corridor:
    """The part of a `space` in one `region` that serves a `load` of people on their way out."""

    space: Space
    region: int
    floor: Polygon  # with whatever it is open to
    doors: Array  # where people come in and go out
    outs: Array
    load: float
    directions: int  # its ways out, without those by which people come in

    def width_m(self, points: Array, needed_m: float) -> float:
        """The widest disc that can be rolled between all `points`. It is exact only below `needed_m`."""
        outline = self.space.footprint
        widest = float(np.ptp(extent(outline, normal(long_axis(outline)))))
        if self.is_plain or len(points) < 2:
            return widest
        places = shapely.points(points)

        def fits(width: float) -> bool:
            cores = shapely.get_parts(shapely.buffer(self.floor, -width / 2, quad_segs=8))
            reach = width / math.sqrt(2) + _NICHE_M
            return any(shapely.dwithin(core, places, reach).all() for core in cores)

        if widest >= needed_m and fits(widest - _PRECISION_M):
            return widest
        low, high = (
            (needed_m, widest) if needed_m < widest and fits(needed_m) else (0.0, min(needed_m, widest))
        )
        while high - low > (_ROUGH_M if low >= needed_m else _PRECISION_M):
            middle = (low + high) / 2
            low, high = (middle, high) if fits(middle) else (low, middle)
        return low

    @property
    def is_plain(self) -> bool:
        """Whether it is convex, with nothing standing in it."""
        outline = self.space.footprint
        return bool(outline.intersection(self.floor).area >= _CONVEX * outline.convex_hull.area)


def corridors(subject: Subject, diverted: Mapping[int, float] | None = None) -> Iterator[Corridor]:
    """Those in use. `diverted` gives by region the people to serve although it is not their nearest route."""
    graph, traffic = subject.graph, subject.traffic
    ins = defaultdict(list)
    for move in traffic.carried:
        ins[move.head].append(move.end)
    entries = {(move.passage, move.head) for move, persons in traffic.carried.items() if persons}
    for region, own in enumerate(graph.patches):
        if not traffic.is_passed(region) or region in graph.enclosure or graph.regions[region].outdoors:
            continue
        load = whole(max(traffic.through(region), (diverted or {}).get(region, 0.0)))
        for space, patch in own:
            # A derived scrap of floor beside a room is no corridor.
            if space.derived and len(own) > 1:
                continue
            in_use = load or (subject.storey_of[region].load and not space.derived)
            if in_use and graph.is_corridor(space, patch):
                outs = np.array(
                    [move.start for move in subject.routes.outs[region] if move in traffic.carried]
                )
                doors = np.array([*outs, *ins[region]])
                doors, outs = (
                    p[shapely.dwithin(patch.polygon, shapely.points(p), _AT_DOOR_M)] for p in (doors, outs)
                )
                onward = sum(
                    (bank[0].passage, region) not in entries for bank in subject.routes.banks[region]
                )
                yield Corridor(
                    space, region, graph.regions[region].polygon, doors, outs, load, max(onward, 1)
                )


def corridor_widths(
    subject: Subject, rule: Rule, found: Iterable[Corridor], needed: Callable[[Corridor, float], float]
) -> Iterator[Check]:
    """Checks the corridors `found` under a `rule`. `needed` gives the least width for a number of people."""
    for corridor in found:
        limit = needed(corridor, corridor.load)
        width = corridor.width_m(corridor.doors, limit)
        measure = Measure.exact(width)
        if len(corridor.doors) < 2 and not corridor.is_plain:
            measure = Measure(
                width,
                0.0,
                width,
                "Its width is measured between its doors, and it has too few doors for that.",
            )
        elif needed(corridor, 1) <= width < limit:
            shared = len(subject.graph.patches[corridor.region]) > 1
            if shared or (not corridor.is_plain and len(corridor.doors) > 2):
                main = math.inf if shared else corridor.width_m(corridor.outs, limit)
                measure = Measure(
                    width, width, main, "The narrow place may serve only a few of these people."
                )
        message = f"Its narrowest place between its doors, wall to wall. It serves {people(corridor.load)}."
        remedy = "Widen the corridor, or clear its narrowest place."
        yield rule.at_least(corridor.space.ref, measure, limit, "m", message, remedy)
