"""The width that is free for a crowd: along a line, and as the least cut across a floor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow
from scipy.spatial import Delaunay
from shapely import Geometry

from ifc_evac.geometry.polygons import Array, extent, polygons

_NARROWEST_M = 0.4
_EDGES_M = 0.3  # people keep half of this from each side of every gap
_PITCH_M = 0.1
_MAX_POINTS = 20_000
_UNLIMITED_MM = 10**7


def stretches(low: float, high: float, blocked: Geometry, axis: Array) -> list[tuple[float, float]]:
    """The parts from `low` to `high` along an `axis` that nothing `blocked` covers and a person fits."""
    found = []
    for start, end in [*sorted(extent(part, axis) for part in polygons(blocked, 1e-5)), (high, high)]:
        found.append((low, min(start, high)))
        low = max(low, end)
    return [(start, end) for start, end in found if end - start >= _NARROWEST_M]


def as_one(gaps: Sequence[tuple[float, float]]) -> float:
    """The width of the one gap that passes as many people as these `gaps` side by side."""
    return sum(end - start - _EDGES_M for start, end in gaps) + _EDGES_M if gaps else 0.0


def widths_across(
    floor: Geometry, entries: Sequence[tuple[Geometry, float]], goal: Geometry
) -> list[tuple[float, tuple[int, ...]]]:
    """The least cut across a `floor` between each of the `entries`, a place and a width, and a `goal`.

    The floor is cut into triangles between its edges, so that their sides are its gaps.

    Returns:
        For each entry, the width of one gap that passes as many, and the entries that overload it together.
    """
    if not floor.area:
        return [(0.0, (number,)) for number in range(len(entries))]
    pitch = max(_PITCH_M, floor.length / _MAX_POINTS)
    points = np.unique(shapely.get_coordinates(shapely.segmentize(floor, pitch)), axis=0)
    mesh = Delaunay(points - points[0])
    corners = points[mesh.simplices]
    shapely.prepare([floor, goal])
    is_floor = shapely.contains_xy(floor, *corners.mean(axis=1).T)
    cells = np.where(is_floor, shapely.polygons(corners), None)
    tree, count = shapely.STRtree(cells), len(cells)
    cell, side = np.nonzero(is_floor[:, None] & (mesh.neighbors >= 0) & is_floor[mesh.neighbors])
    gaps = np.hypot(*(corners[cell, side - 1] - corners[cell, side - 2]).T)
    arcs: list[tuple[Any, Any, Any]] = [
        (cell, mesh.neighbors[cell, side], np.where(gaps >= _NARROWEST_M, gaps - _EDGES_M, 0.0) * 1000)
    ]
    source, sink, first = count, count + 1, count + 2
    wanted = np.array([round(max(width - _EDGES_M, 0.01) * 1000) for _, width in entries])
    arcs.append((source, first + np.arange(len(entries)), wanted))
    arcs.append((tree.query(goal, predicate="intersects"), sink, _UNLIMITED_MM))
    for number, (place, _) in enumerate(entries):
        arcs.append((first + number, tree.query(place, predicate="intersects"), _UNLIMITED_MM))
    tails, heads, sizes = np.concatenate([np.broadcast_arrays(*arc) for arc in arcs], axis=1).astype(np.int32)
    graph = csr_matrix(coo_matrix((sizes, (tails, heads)), (first + len(entries),) * 2))
    return list(_cuts(graph, source, sink, len(entries)))


def _cuts(graph: csr_matrix, source: int, sink: int, count: int) -> Iterator[tuple[float, tuple[int, ...]]]:
    """The last `count` nodes are the entries. Those that can still be reached are behind a full cut."""
    flow = csr_matrix(maximum_flow(graph, source, sink).flow)
    spare = csr_matrix((graph - flow) > 0)
    behind = np.sort(breadth_first_order(spare, source, return_predecessors=False)[1:])
    group = -1 - np.arange(graph.shape[0])
    if len(behind):
        group[behind] = connected_components(spare[behind][:, behind], directed=False)[1]
    passed, group = flow[[source]].toarray()[0, -count:], group[-count:]
    for own in group:
        total = float(passed[group == own].sum()) / 1000
        yield total + _EDGES_M if total else 0.0, tuple(np.flatnonzero(group == own).tolist())
