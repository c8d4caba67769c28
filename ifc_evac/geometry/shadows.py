"""What a body takes up in plan between two heights."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from ifc_evac.geometry import meshes
from ifc_evac.geometry.meshes import Body
from ifc_evac.geometry.polygons import (
    EMPTY,
    HAIRLINE_M,
    Array,
    closed,
    filled,
    grown,
    long_axis,
    mended,
    normal,
    strip,
    union,
)

_FEW_TRIANGLES, _MANY_TRIANGLES = 200, 2000
_COARSE_M = 0.04  # a body with more triangles is drawn on this grid
_FINE_M = 0.005
_THIN_M, _SMALL_M = 0.3, 1.0  # a body that is no wider, or no longer, is drawn as rectangles in a row
_BETWEEN_BARS_M = 0.25
_FIRST_HULLS = 16


def shadow(body: Body, low: float, high: float, within: Geometry | None = None) -> Geometry:
    """The plan of the part of `body` between `low` and `high`. It may lack what is not `within` an area."""
    if body.top <= low or body.bottom >= high:
        return EMPTY
    middle = (max(low, body.bottom) + min(high, body.top)) / 2
    is_simple = len(body.triangles) <= _FEW_TRIANGLES
    if is_simple and body.is_upright:
        return meshes.section(body, middle)
    crop = None if is_simple else within
    x0, y0, x1, y1 = (-np.inf, -np.inf, np.inf, np.inf) if crop is None else crop.bounds
    corners = _clipped(body.reaching((x0, y0, low), (x1, y1, high)), low, high)
    if crop is not None:
        corners = corners[shapely.intersects(crop, shapely.convex_hull(shapely.linestrings(corners)))]
    if not len(corners):
        return EMPTY
    if len(corners) > _MANY_TRIANGLES:  # most are those of screws and hinges, which fall in one place
        cells = np.round(np.hstack([corners.min(axis=1), corners.max(axis=1)]) / _FINE_M).astype(np.int64)
        is_tiny = (cells[:, 2:] - cells[:, :2]).max(axis=1) <= 1
        firsts = np.unique(cells[is_tiny], axis=0, return_index=True)[1]
        corners = np.concatenate([corners[~is_tiny], corners[is_tiny][firsts]])
    outline = shapely.convex_hull(shapely.linestrings(corners.reshape(-1, 2)))
    axis = long_axis(outline)
    along, across = corners @ axis, corners @ normal(axis)
    if np.ptp(across) <= _THIN_M or np.ptp(along) <= _SMALL_M:
        return union(_rectangles(along, across, axis))
    if len(corners) > _FEW_TRIANGLES:
        grid = _COARSE_M * (2 if len(corners) > _MANY_TRIANGLES else 1)
        corners = np.round(corners / grid) * grid
    hulls = shapely.normalize(shapely.convex_hull(shapely.linestrings(corners)))
    _, firsts = np.unique(shapely.to_wkb(hulls), return_index=True)
    shape = _merged(hulls[firsts])
    if filled(shape).area > shape.area + _BETWEEN_BARS_M**2:  # its sides alone are in the band
        shape = union([shape, meshes.section(body, middle)])
    return mended(shapely.simplify(shape, _COARSE_M / 2))


def _merged(hulls: NDArray[np.object_]) -> Geometry:
    """Their union, with the gaps between bars closed. The longest go first, and cover most of the others."""
    hulls = hulls[np.argsort(-shapely.length(hulls), kind="stable")]
    shape, count = EMPTY, _FIRST_HULLS
    while len(hulls):
        shape = closed(union([shape, *grown(hulls[:count], HAIRLINE_M)]), _BETWEEN_BARS_M)
        shapely.prepare(shape)
        hulls, count = hulls[count:][~shapely.covers(shape, hulls[count:])], 2 * count
    return shape


def _rectangles(along: Array, across: Array, axis: Array) -> Iterator[Geometry]:
    """One round each run of triangles that leave no gap along an `axis`."""
    order = np.argsort(along.min(axis=1))
    starts, ends = along.min(axis=1)[order], np.maximum.accumulate(along.max(axis=1)[order])
    for run in np.split(order, np.flatnonzero(starts[1:] > ends[:-1] + _BETWEEN_BARS_M) + 1):
        low, high = along[run].min(), max(along[run].max(), along[run].min() + HAIRLINE_M)
        middle = normal(axis) * (across[run].min() + across[run].max()) / 2
        yield strip(middle + axis * low, middle + axis * high, max(np.ptp(across[run]), 2 * HAIRLINE_M))


def _clipped(triangles: Array, low: float, high: float) -> Array:
    """For each of the `triangles`, nine points in plan that span its part between two heights."""
    start, end = triangles, triangles[:, [1, 2, 0]]
    points, valid = [start], [(low <= start[..., 2]) & (start[..., 2] <= high)]
    for z in (low, high):
        crosses = (start[..., 2] < z) != (end[..., 2] < z)
        share = (z - start[..., 2]) / np.where(crosses, end[..., 2] - start[..., 2], 1.0)
        points.append(start + share[..., None] * (end - start))
        valid.append(crosses)
    found, is_valid = np.concatenate(points, axis=1)[..., :2], np.concatenate(valid, axis=1)
    first = found[np.arange(len(found)), is_valid.argmax(axis=1)]
    return np.asarray(np.where(is_valid[..., None], found, first[:, None]))
