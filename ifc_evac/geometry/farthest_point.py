"""Finds the point of a floor from which some walk is longest, to about 5 cm."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.geometry.polygons import CLEAR_M, Array

SPACING_M = 2.0  # of the first samples
_MAX_SAMPLES = 150
_FEW_COLUMNS = 20
_KEPT = (3, 2, 1, 1)  # the best points so far, round which each step looks three times closer
_AROUND = np.array([(x, y) for x in np.linspace(-1, 1, 5) for y in np.linspace(-1, 1, 5)]) * 2 / 3


@dataclass(frozen=True, eq=False)
class Farthest:
    """For each kind of walk that was measured: its greatest length, and the point where that starts."""

    lengths: Array
    points: Array


def sample_points(floor: Geometry, *, corners_only: bool) -> Array:
    """Points all over `floor`. With one way out and nothing to walk round, `corners_only` are enough."""
    if corners_only:
        return np.asarray(shapely.get_coordinates(floor))
    (x0, y0, x1, y1), spacing = floor.bounds, _spacing(floor)
    across = np.meshgrid(np.arange(x0 + spacing / 2, x1, spacing), np.arange(y0 + spacing / 2, y1, spacing))
    grid = np.stack(across, axis=-1).reshape(-1, 2)
    return np.concatenate([_rim(floor, spacing), grid[shapely.contains_xy(floor, *grid.T)]])


def _rim(floor: Geometry, spacing: float) -> Array:
    """Points along its outlines. A column has no niche, so one corner is as good a sample as all."""
    if isinstance(floor, shapely.Polygon) and shapely.get_num_interior_rings(floor) > _FEW_COLUMNS:
        rings = shapely.get_rings(floor)
        is_convex = shapely.length(rings) < shapely.length(shapely.convex_hull(rings)) + CLEAR_M
        is_column = is_convex & (shapely.length(rings) <= 2 * SPACING_M)
        is_column[0] = False
        floor = np.where(is_column, shapely.get_point(rings, 0), rings)
    return np.asarray(shapely.get_coordinates(shapely.segmentize(floor, spacing)))


def by_cloud(values: Array, clouds: Sequence[Array]) -> list[Array]:
    """Splits `values`, whose last axis runs over the points of all `clouds`, into those of each cloud."""
    return np.split(values, np.cumsum([len(cloud) for cloud in clouds])[:-1], axis=-1)


def farthest_points(
    floors: Sequence[Geometry],
    samples: Sequence[Array],
    lengths: Array,
    measure: Callable[[Array], Array] | None,
) -> list[Farthest]:
    """The farthest points of each of several `floors`, which are measured together because that is quicker.

    Args:
        samples: The `sample_points` of each floor.
        lengths: Kinds of walk by points, for all those samples.
        measure: Gives the same for any points. None if the samples are corners and need no closer look.
    """
    clouds, found = list(samples), by_cloud(lengths, samples)
    for step, kept in enumerate(_KEPT):
        if measure is None:
            break
        best = (np.unique(np.argsort(-own, axis=1, kind="stable")[:, :kept]) for own in found)
        clouds = [
            _around(floor, cloud[centres], _spacing(floor) / 3**step)
            for floor, cloud, centres in zip(floors, clouds, best, strict=True)
        ]
        found = by_cloud(measure(np.concatenate(clouds)), clouds)
    return [
        Farthest(own.max(axis=1), cloud[own.argmax(axis=1)]) for own, cloud in zip(found, clouds, strict=True)
    ]


def _spacing(floor: Geometry) -> float:
    return float(max(SPACING_M, (floor.area / _MAX_SAMPLES) ** 0.5))


def _around(floor: Geometry, centres: Array, spacing: float) -> Array:
    """The centres and points near them, each once, with those beyond the floor moved onto its edge."""
    points = (centres[:, None] + _AROUND * spacing).reshape(-1, 2)
    off = ~shapely.intersects_xy(floor, *points.T)
    points[off] = shapely.get_coordinates(shapely.shortest_line(floor, shapely.points(points[off])))[::2]
    points = np.concatenate([centres, points])
    return points[np.sort(np.unique((points @ [1, 1j]).round(6), return_index=True)[1])]
