"""Finds the treads of a stair in its meshes, and chains them in walking order.

Railings, stringers and undersides are often in the same mesh. A tread is a level face that is big
enough to stand on and has nothing close above it. Slopes are cut into bands that stand in for treads.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.tolerances import NARROWEST_M
from ifc_evac.geometry import meshes
from ifc_evac.geometry.meshes import Body
from ifc_evac.geometry.polygons import (
    GRID_M,
    Array,
    closed,
    extent,
    grown,
    long_axis,
    opened,
    polygons,
    union,
)

BAND_M = 0.1  # of height
_STEEPEST_SLOPE = 1.3
_MIN_TREAD_M2 = 0.04
_SHORTEST_TREAD_M = 0.11
_HIDDEN_WITHIN_M = 0.9  # a face with another this close above is covered by it
_TOUCHING_M = 0.07
_TALLEST_STEP_M = 0.42  # no stair is built so, but some are modelled so


@dataclass(frozen=True, eq=False)
class Tread:
    """A face to stand on at height `z`. A `sloped` one is a band cut from a `slope`, as rise over run."""

    z: float
    polygon: Geometry
    sloped: bool = False
    slope: float = 0.0


@dataclass(frozen=True, eq=False)
class Riser:
    """The edge at which one steps up from one tread to the next."""

    lower: Tread
    upper: Tread
    middle: Array
    width: float
    axis: Array  # along the edge


def level_chains(bodies: Sequence[Body]) -> list[list[Riser]]:
    """The series of risers between level treads alone, for `bodies` that may be no stair at all."""
    return _chains(_level_treads(bodies, either_way=False))


def find_chains(bodies: Sequence[Body]) -> list[list[Riser]]:
    """Unbranched series of risers, from the bottom up."""
    level = _level_treads(bodies, either_way=False)
    chains = _chains(level)
    height = max(body.top for body in bodies) - min(body.bottom for body in bodies)
    if _climb(chains) < height / 3:
        attempts = (
            _chains(_level_treads(bodies, either_way=True)),
            _chains(_visible([*level, *_bands(bodies)])),
        )
        chains = max((chains, *attempts), key=_climb)
    return chains


class Stacks:
    """Lets `find` seek the chains of a stair once, however many storeys repeat it."""

    def __init__(self, find: Callable[[Sequence[Body]], list[list[Riser]]] = find_chains) -> None:
        self._find = find
        self._known: dict[bytes, tuple[float, list[list[Riser]]]] = {}

    def chains(self, bodies: Sequence[Body]) -> list[list[Riser]]:
        """What `find` gives for `bodies`, reused from any stair that differs only in height."""
        base = min(body.bottom for body in bodies)
        shape = np.concatenate([body.triangles for body in bodies]) - [0, 0, base]
        key = np.round(shape / GRID_M).astype(np.int64).tobytes()
        if key not in self._known:
            self._known[key] = base, self._find(bodies)
        first_base, chains = self._known[key]
        treads = {tread for chain in chains for riser in chain for tread in (riser.lower, riser.upper)}
        lifted = {tread: replace(tread, z=tread.z + base - first_base) for tread in treads}
        return [[replace(r, lower=lifted[r.lower], upper=lifted[r.upper]) for r in chain] for chain in chains]


def _climb(chains: list[list[Riser]]) -> float:
    return sum(chain[-1].upper.z - chain[0].lower.z for chain in chains)


def _level_treads(bodies: Sequence[Body], *, either_way: bool) -> list[Tread]:
    faces = np.concatenate(
        [meshes.facing_up(b, 0, meshes.LEVEL_SLOPE, either_way=either_way) for b in bodies]
    )
    if either_way:
        faces = faces[faces[:, 0, 2] > min(body.bottom for body in bodies) + 0.01]
    treads = []
    for z, shape in meshes.by_height(faces, _MIN_TREAD_M2):
        for part in polygons(closed(shape, _TOUCHING_M / 2), _MIN_TREAD_M2):
            if not (core := grown(part, -_SHORTEST_TREAD_M / 2)).is_empty:
                # Thin arms, such as a rail at the same height, are trimmed; the tip of a winder is kept.
                treads += [
                    Tread(z, p) for p in polygons(part.intersection(grown(core, 3 * _SHORTEST_TREAD_M)))
                ]
    return _visible(treads)


def _visible(treads: list[Tread]) -> list[Tread]:
    tree = shapely.STRtree([tread.polygon for tread in treads])
    kept = []
    for tread in treads:
        near = (treads[index] for index in tree.query(tread.polygon))
        above = [other.polygon for other in near if 0 < other.z - tread.z <= _HIDDEN_WITHIN_M]
        shown = opened(tread.polygon.difference(union(above)), _TOUCHING_M / 2) if above else tread.polygon
        least = max(_MIN_TREAD_M2 / 2, 0.3 * min(tread.polygon.area, 0.5))
        kept += [replace(tread, polygon=part) for part in polygons(shown, 0 if tread.sloped else least)]
    return kept


def _bands(bodies: Sequence[Body]) -> Iterator[Tread]:
    faces = np.concatenate([meshes.facing_up(body, meshes.LEVEL_SLOPE, _STEEPEST_SLOPE) for body in bodies])
    walkable = opened(meshes.projected(faces), NARROWEST_M)
    faces = faces[shapely.intersects_xy(walkable, *faces[..., :2].mean(axis=1).T)]
    if not len(faces):
        return
    low, high = faces[..., 2].min(), faces[..., 2].max()
    bounds = np.linspace(low, high, max(round((high - low) / BAND_M), 2) + 1)
    for bottom, top in pairwise(bounds):
        within = faces[(faces[..., 2].max(axis=1) > bottom) & (faces[..., 2].min(axis=1) < top)]
        band = closed(union(_clipped(triangle, bottom, top) for triangle in within), _TOUCHING_M / 2)
        x, y, z = np.cross(within[:, 1] - within[:, 0], within[:, 2] - within[:, 0]).T
        slope = float(np.hypot(x, y).sum() / max(abs(z).sum(), 1e-9))
        yield from (
            Tread(float(bottom + top) / 2, part, True, slope) for part in polygons(band, _MIN_TREAD_M2 / 4)
        )


def _clipped(triangle: Array, bottom: float, top: float) -> Geometry:
    points = [corner for corner in triangle if bottom <= corner[2] <= top]
    for start, end in zip(triangle, np.roll(triangle, 1, axis=0), strict=True):
        for z in (bottom, top):
            if (start[2] - z) * (end[2] - z) < 0:
                points.append(start + (z - start[2]) / (end[2] - start[2]) * (end - start))
    return shapely.multipoints(np.array(points)[:, :2]).convex_hull


def _chains(treads: list[Tread]) -> list[list[Riser]]:
    tree = shapely.STRtree([tread.polygon for tread in treads])
    up: dict[Tread, list[Riser]] = defaultdict(list)
    down: dict[Tread, list[Riser]] = defaultdict(list)
    for tread in treads:
        reach = grown(tread.polygon, _TOUCHING_M)
        higher = [
            treads[i] for i in sorted(tree.query(reach)) if 0.015 < treads[i].z - tread.z <= _TALLEST_STEP_M
        ]
        risers = [riser for other in higher if (riser := _riser(tread, other, reach))]
        for riser in risers:
            # Narrow treads can touch the next but one.
            if not any(
                r.upper.z < riser.upper.z - 0.01 and r.upper.polygon.dwithin(riser.upper.polygon, _TOUCHING_M)
                for r in risers
            ):
                up[tread].append(riser)
                down[riser.upper].append(riser)
    chains = []
    for first in (riser for risers in list(up.values()) for riser in risers):
        if len(down[first.lower]) != 1 or len(up[first.lower]) != 1:
            chain = [first]
            while len(down[top := chain[-1].upper]) == 1 == len(up[top]):
                chain.append(up[top][0])
            chains.append(chain)
    return chains


def _riser(lower: Tread, upper: Tread, reach: Geometry) -> Riser | None:
    contact = next(iter(polygons(upper.polygon.intersection(reach))), None)
    if contact is None:
        return None
    axis = long_axis(contact)
    (a0, a1), (b0, b1), (c0, c1) = (extent(shape, axis) for shape in (lower.polygon, upper.polygon, contact))
    low, high = max(a0, b0, c0), min(a1, b1, c1)
    if high - low < NARROWEST_M:
        return None
    # On a curved or cornered step the edge is longer than its chord, and its middle is off the chord.
    centre = shapely.get_coordinates(contact.centroid)[0]
    centre += axis * ((low + high) / 2 - centre @ axis)
    middle = shapely.get_coordinates(
        shapely.shortest_line(upper.polygon.boundary.intersection(reach), shapely.Point(centre))
    )[0]
    return Riser(lower, upper, middle, high - low, axis)
