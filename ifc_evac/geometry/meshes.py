"""Plan shapes of triangle meshes: footprints, sections and top surfaces."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely import Geometry

from ifc_evac.geometry.polygons import EMPTY, GRID_M, HAIRLINE_M, Array, closed, mended, polygons, union

LEVEL_SLOPE = 0.03  # falls for drainage are below this, ramps above
_SAME_HEIGHT_M = 0.012
_BOX_TRIANGLES = 12
_AREA_SLACK = 1e-4  # relative
_THICKEST_LAYER_M = 0.8  # a thinner gap between a solid's own faces is taken as solid


@dataclass(frozen=True, eq=False)
class Body:
    """Triangles by corners by x, y, z. Openings have not been cut out."""

    triangles: Array

    @cached_property
    def bottom(self) -> float:
        """The height of its lowest corner."""
        return float(self.triangles[..., 2].min())

    @cached_property
    def top(self) -> float:
        """The height of its highest corner."""
        return float(self.triangles[..., 2].max())

    @cached_property
    def _hull(self) -> Geometry:
        return shapely.convex_hull(shapely.linestrings(self.triangles[..., :2].reshape(-1, 2)))

    def reaching(self, low: ArrayLike, high: ArrayLike) -> Array:
        """Its triangles whose boxes reach into the box from the corner `low` to the corner `high`."""
        least, most = self._boxes
        inside = (most > np.reshape(low, (3, 1))) & (least < np.reshape(high, (3, 1)))
        return np.asarray(self.triangles[inside[0] & inside[1] & inside[2]])

    @cached_property
    def _boxes(self) -> tuple[Array, Array]:
        first, second, third = self.triangles.transpose(1, 2, 0)
        return np.minimum(np.minimum(first, second), third), np.maximum(np.maximum(first, second), third)

    @cached_property
    def is_upright(self) -> bool:
        """Its plan is the same at every height."""
        heights = self.triangles[..., 2]
        low, high = heights < self.bottom + GRID_M, heights > self.top - GRID_M
        if not (low | high).all():
            return False
        sides = self.triangles[low.any(axis=1) & high.any(axis=1)]
        return bool((_plan_areas(sides) < GRID_M).all())


# A wall is cut once for each level and once for each of its openings.
_sections: WeakKeyDictionary[Body, dict[float, Geometry]] = WeakKeyDictionary()


def moved(points: Array, matrix: Array) -> Array:
    """These `points` in the coordinates that a 4 x 4 `matrix` leads to."""
    return np.asarray(points @ matrix[:3, :3].T + matrix[:3, 3])


def normals(triangles: Array) -> Array:
    """Outward, and twice as long as each triangle's area."""
    first, second = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    found = first[:, [1, 2, 0]] * second[:, [2, 0, 1]] - first[:, [2, 0, 1]] * second[:, [1, 2, 0]]
    inside_out = np.einsum("ij,ij->", found, triangles[:, 0] - triangles[:, 0].mean(axis=0)) < -1e-9
    return np.asarray(-found if inside_out else found)


def projected(triangles: Array) -> Geometry:
    """The plan area that these triangles cover."""
    if not len(triangles):
        return EMPTY
    flat = shapely.polygons(np.round(triangles[..., :2] / GRID_M) * GRID_M)
    flat = flat[shapely.area(flat) > 1e-9]
    whole = _tiled(flat) or union(flat)
    cracked = whole.geom_type != "Polygon" or whole.interiors
    return mended(shapely.simplify(closed(whole, HAIRLINE_M) if cracked else whole, 10 * GRID_M))


def _tiled(triangles: NDArray[np.object_]) -> Geometry | None:
    """The quick union of triangles that meet edge to edge, as the faces of one surface do."""
    try:
        whole = shapely.coverage_union_all(triangles)
    except shapely.errors.GEOSException:
        return None
    return whole if whole.is_valid and abs(whole.area - shapely.area(triangles).sum()) < 1e-6 else None


def hull(body: Body) -> Geometry:
    """The convex hull of the `body` in plan."""
    return body._hull


def footprint(body: Body) -> Geometry:
    """The area that the `body` covers in plan."""
    if len(body.triangles) == _BOX_TRIANGLES and body.top > body.bottom:
        corners = set(map(tuple, np.round(body.triangles[..., :2].reshape(-1, 2), 4).tolist()))
        if len(corners) == 4 and shapely.get_num_coordinates(box := hull(body)) == 5:
            return box
    upward = normals(body.triangles)[:, 2]
    # The underside of a closed solid covers all of it, with half the triangles.
    is_closed = abs(upward.sum()) < 1e-3 * abs(upward).sum()
    under = projected(body.triangles[upward < -1e-9])
    if is_closed and not under.is_empty and (under.area > 0.999 * hull(body).area or _is_prism(body, under)):
        return under
    return projected(body.triangles[abs(upward) > 1e-9])


def _is_prism(body: Body, under: Geometry) -> bool:
    bottom = body.triangles[(body.triangles[..., 2] < body.bottom + GRID_M).all(axis=1)]
    return body.is_upright and abs(_plan_areas(bottom).sum() - under.area) < 1e-3 * under.area


def _plan_areas(triangles: Array) -> Array:
    first, second = (triangles[:, corner, :2] - triangles[:, 0, :2] for corner in (1, 2))
    return np.asarray(abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2)


def section(body: Body, z: float) -> Geometry:
    """What a level cut at this height goes through."""
    if not body.bottom < z < body.top:
        return EMPTY
    known, at = _sections.setdefault(body, {}), (body.bottom + body.top) / 2 if body.is_upright else z
    if at not in known:
        known[at] = _cut(body, at)
    return known[at]


def _cut(body: Body, z: float) -> Geometry:
    start, end = body.triangles, body.triangles[:, [1, 2, 0]]
    crossing = (start[..., 2] < z) != (end[..., 2] < z)
    start, end = start[crossing], end[crossing]
    if not len(start):
        return EMPTY
    share = (z - start[:, 2]) / (end[:, 2] - start[:, 2])
    points = (start + share[:, None] * (end - start))[:, :2]
    outline = shapely.convex_hull(shapely.linestrings(points))
    segments = points.reshape(-1, 2, 2)
    is_ring = abs(np.hypot(*(segments[:, 1] - segments[:, 0]).T).sum() - outline.length) < HAIRLINE_M
    area = _area_within(segments, start[::2, 2] < z)
    if outline.area > 0 and (is_ring or abs(area / outline.area - 1) < _AREA_SLACK):
        return outline
    return _plain_rings(segments, area) or _tangle(segments)


def _plain_rings(segments: Array, area: float) -> Geometry | None:
    """The quick answer for a cut whose outlines close, and neither cross nor lie in each other."""
    ends = np.round(segments / GRID_M) * GRID_M
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(ends)))
    rounding = GRID_M * shapely.length(faces).sum()
    is_whole = abs(shapely.length(faces).sum() - shapely.length(shapely.linestrings(ends)).sum()) < HAIRLINE_M
    if not (len(faces) and is_whole and abs(shapely.area(faces).sum() - area) < rounding):
        return None
    return shapely.simplify(union(faces), GRID_M)


def _tangle(segments: Array) -> Geometry:
    lines = shapely.union_all(shapely.linestrings(segments), grid_size=GRID_M)
    faces = polygons(shapely.polygonize(shapely.get_parts(lines)))
    solid = [face for face in faces if _is_thin(face) or _is_inside(segments, face)]
    # The lines themselves count too, for walls that are modelled as bare surfaces.
    loose = (
        lines
        if not solid
        else shapely.difference(lines, shapely.buffer(union(solid), HAIRLINE_M, quad_segs=1))
    )
    return union([*solid, *([] if loose.is_empty else [shapely.buffer(loose, HAIRLINE_M, quad_segs=1)])])


def _area_within(segments: Array, forwards: NDArray[np.bool_]) -> float:
    """Of a cut through closed solids. The faces between layers and pieces cancel out."""
    start, end = (segments - segments[0, 0]).transpose(1, 0, 2)
    swept = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
    return abs(float(np.where(forwards, swept, -swept).sum())) / 2


def _is_thin(face: Geometry) -> bool:
    return bool(4 * face.area / face.length < _THICKEST_LAYER_M)


def _is_inside(segments: Array, face: Geometry) -> bool:
    x, y = shapely.get_coordinates(face.point_on_surface())[0]
    start, end = segments[(segments[:, 0, 1] < y) != (segments[:, 1, 1] < y)].transpose(1, 0, 2)
    at = start[:, 0] + (y - start[:, 1]) / (end[:, 1] - start[:, 1]) * (end[:, 0] - start[:, 0])
    return bool((at > x).sum() % 2)


def facing_up(body: Body, least_slope: float, most_slope: float, *, either_way: bool = False) -> Array:
    """Its upward triangles within these slopes. `either_way` is for faces that are turned at random."""
    directions = normals(body.triangles)
    rise, flat = np.hypot(directions[:, 0], directions[:, 1]), directions[:, 2]
    flat = abs(flat) if either_way or body.top - body.bottom < GRID_M else flat
    return body.triangles[(flat > 1e-9) & (rise >= least_slope * flat) & (rise < most_slope * flat)]


def facing_down(body: Body, most_slope: float) -> Array:
    """The triangles of `body` that face down and slope less than `most_slope`, as rise over run."""
    directions = normals(body.triangles)
    return body.triangles[np.hypot(directions[:, 0], directions[:, 1]) < -most_slope * directions[:, 2]]


def height_at(triangle: Array, x: float, y: float) -> float:
    """Of the plane of a triangle that is not upright."""
    (x0, y0, z0), (x1, y1, z1), (x2, y2, z2) = triangle.tolist()
    area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
    first = ((x - x0) * (y2 - y0) - (x2 - x0) * (y - y0)) / area
    second = ((x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)) / area
    return float(z0 + first * (z1 - z0) + second * (z2 - z0))


class Relief:
    """Uneven ground or floor, as triangles that face up."""

    def __init__(self, triangles: Array, reach: float) -> None:
        self.triangles, self._reach = triangles, reach
        self._tree = shapely.STRtree(shapely.polygons(triangles[..., :2]))

    def height(self, point: Array) -> float | None:
        """The highest at this point, or at the nearest within reach."""
        place = shapely.points(point)
        if len(over := self._tree.query(place, predicate="intersects")):
            return max(height_at(self.triangles[index], *point) for index in over)
        near = self._tree.query_nearest(place, max_distance=self._reach)
        spots = shapely.get_coordinates(shapely.shortest_line(self._tree.geometries[near], place))[::2]
        return max(
            (height_at(self.triangles[i], *at) for i, at in zip(near, spots, strict=True)), default=None
        )


def by_height(triangles: Array, least_area: float) -> Iterator[tuple[float, Geometry]]:
    """Level triangles gathered into one shape per height."""
    if not len(triangles):
        return
    low, high = triangles[..., 2].min(axis=1), triangles[..., 2].max(axis=1)
    order = np.argsort(low, kind="stable")
    steps = np.flatnonzero(low[order][1:] > np.maximum.accumulate(high[order])[:-1] + _SAME_HEIGHT_M) + 1
    areas = _plan_areas(triangles)
    for group in np.split(order, steps):
        if areas[group].sum() >= least_area:
            yield (
                float(np.average((low + high)[group] / 2, weights=areas[group])),
                projected(triangles[group]),
            )
