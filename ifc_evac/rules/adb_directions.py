"""Whether the ways out of a floor lie in different directions, as ADB 2.10 asks of alternative routes."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from ifc_evac.building.evidence import Measure
from ifc_evac.geometry.farthest_point import sample_points
from ifc_evac.geometry.polygons import HAIRLINE_M
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject

# Nearly every room has corners with one direction, which 2.7 allows. These shares of it are this tool's own.
_DOUBTFUL_SHARE, _ONE_ROUTE_SHARE = 1 / 2, 2 / 3


def count_apart(
    subject: Subject, rule: Rule, region: int, count: Measure, most: float, *, is_strict: bool = False
) -> tuple[Measure, str]:
    """The `count` of ways out of `region`, less those that are too close by the angle of `rule`, and why.

    Args:
        most: The people who may have one direction only.
        is_strict: 2.6a limits them in any part of this room, however small a share of it that is.
    """
    routes, traffic = subject.routes, subject.traffic
    outs, walks = routes.outs[region], routes.routes.walks[region]
    if count.value < 2:
        return count, ""
    polygon = subject.graph.regions[region].polygon
    floor = sample_points(polygon, corners_only=False)
    inside = shapely.contains_xy(polygon.buffer(-HAIRLINE_M), *floor.T)  # its rim would weigh too much
    floor = floor[inside] if inside.any() else floor
    ins = [move for move in traffic.carried if move.head == region and not move.passage.climbs]
    weights = np.array([*[traffic.persons[region] / len(floor)] * len(floor), *map(traffic.carried.get, ins)])
    to_outs, between = (
        walks.distances(np.array([*floor, *(m.end for m in ins)])),
        walks.distances(walks.targets),
    )
    angle, persons = rule.other("alternative_routes").get(), float(weights.sum())
    apart = {}
    for a, b in combinations(range(len(outs)), 2):
        # The cosine rule, on the lengths of the walks, so that it holds round corners too.
        first, second = to_outs[:, a], to_outs[:, b]
        apart[a, b] = first**2 + second**2 - between[a, b] ** 2 <= 2 * first * second * math.cos(
            math.radians(angle)
        )
    if not apart or not persons:
        return count, ""
    share = float(weights[~np.any(list(apart.values()), axis=0)].sum()) / persons
    words = f" For {share:.0%} of these people, the ways out are less than {angle:g} degrees apart (2.10)."
    if share > _ONE_ROUTE_SHARE and traffic.persons[region] > most:
        return Measure.exact(1), words
    if share > _ONE_ROUTE_SHARE or (share * persons > most and (is_strict or share > _DOUBTFUL_SHARE)):
        return replace(
            count, low=1, doubt="Ask the authority whether they count as alternative routes."
        ), words
    good = {pair for pair, own in apart.items() if weights[~own].sum() <= _ONE_ROUTE_SHARE * persons}
    if count.low > 2 and not any(
        good.issuperset(combinations(t, 2)) for t in combinations(range(len(outs)), 3)
    ):
        return replace(count, low=2, doubt=f"No three of them are {angle:g} degrees apart (2.10)."), ""
    return count, ""
