"""Closes the gaps between obstacles that are too narrow to be routes."""

from __future__ import annotations

import numpy as np
import shapely
from networkx.utils import UnionFind
from numpy.typing import NDArray
from shapely import Polygon

from ifc_evac.geometry.polygons import polygons

_CRACK_M = 0.59  # under 0.6 m people must turn sideways, and a crowd takes another way if there is one
_PLUG_M = 0.01
_EVEN_M = 0.05  # a gap that varies by less is as narrow all along, as between curved rows of seats
_POCKET_M2 = 4.0
_SPECK_M2 = 0.01  # a plug may cut off this much floor beside it


def without_cracks(floor: Polygon) -> Polygon:
    """A crack that is the only way to a part of the floor stays open, and becomes a neck."""
    if not shapely.get_num_interior_rings(floor):
        return floor
    rings = shapely.get_rings(floor)
    first, second = shapely.STRtree(rings).query(rings, "dwithin", _CRACK_M)
    first, second = first[first < second], second[first < second]
    gaps = _across(rings[first], rings[second])
    # Gaps side by side, such as the lanes of a gate line, may together be the only way. Then all stay open.
    every = shapely.buffer(gaps, _PLUG_M, quad_segs=1)
    sides = polygons(floor.difference(shapely.union_all(every)), _POCKET_M2) if len(gaps) > 1 else []
    is_needed = shapely.dwithin(every[:, None], np.array(sides, dtype=object), _PLUG_M / 10).sum(axis=1) > 1
    joined, plugs = UnionFind(), []
    order = np.argsort(np.round(shapely.length(gaps), 3), kind="stable")
    for index in order[~is_needed[order]]:
        # Joining two outlines that are joined already would cut the floor in two.
        if joined[first[index]] != joined[second[index]]:
            joined.union(first[index], second[index])
            plugs.append(every[index])
    if not plugs:
        return floor
    parts = polygons(floor.difference(shapely.union_all(plugs)), _SPECK_M2)
    return parts[0] if len(parts) == 1 else floor


def _across(first: NDArray[np.object_], second: NDArray[np.object_]) -> NDArray[np.object_]:
    """The line across the gap between each outline of `first` and that of `second`, where it is narrowest.

    A long gap is crossed half-way along, so that nobody in it has to walk to its far end.
    """
    gaps = shapely.shortest_line(first, second)
    widest = np.minimum(shapely.length(gaps) + _EVEN_M, _CRACK_M)
    facing = shapely.intersection(first, shapely.buffer(second, widest))
    middles = shapely.get_point(shapely.shortest_line(facing, shapely.centroid(facing)), 0)
    return np.where(shapely.length(facing) > _CRACK_M, shapely.shortest_line(middles, second), gaps)
