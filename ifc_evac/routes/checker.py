"""Moves a body along every route in use, against all the solids of the model, and names what it meets.

It shares no logic with `layout`, so a fault there becomes a warning and not a wrong number.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
import shapely

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Notice, Override, Ref
from ifc_evac.building.records import Building, Space
from ifc_evac.building.survey import Survey
from ifc_evac.geometry import meshes
from ifc_evac.geometry.meshes import Body
from ifc_evac.geometry.polygons import XYZ, Array, grown, union
from ifc_evac.phrases import metres

_KNEE_M, _HEAD_M = 0.37, 1.79
_OVER_STEPS_M = 0.6  # people step onto the first treads of a stair from the side
# A shortest walk grazes corners, so the body is stopped only by what is on both sides of its middle.
_SHOULDERS_M = (0.03, 0.1, 0.17)
_ABREAST_M = 0.2
_CORNER_M = 0.4  # a walk bends in corners, where the shoulders turn with it
_IN_OPENING_M = 0.06
_LONGEST_STRIDE_M, _BELOW_FLOOR_M = 0.8, 0.7
_MAX_PAIRS = 200_000  # of strides and triangles at once, which bounds the memory
_ONE_PLACE_M = 1.0
_NAMED = 5


@dataclass(frozen=True, eq=False)
class _Thing:
    ref: Ref
    box: Body
    body: Callable[[], Body | None]
    cuts: tuple[Body, ...] = ()
    knee_m: float = _KNEE_M

    @cached_property
    def _openings(self) -> tuple[shapely.STRtree, Array]:
        heights = [(cut.bottom - _KNEE_M, cut.top + _IN_OPENING_M) for cut in self.cuts]
        return shapely.STRtree([meshes.hull(cut) for cut in self.cuts]), np.array(heights)

    def in_openings(self, pieces: Array) -> np.ndarray:
        """For each of some straight `pieces`, whether it lies in an opening. A threshold is stepped over."""
        inside = np.zeros(len(pieces), bool)
        if len(pieces) and self.cuts:
            (plans, heights), ends = self._openings, shapely.points(pieces[..., :2])
            piece, cut = plans.query(ends[:, 0], "dwithin", _IN_OPENING_M)
            z = pieces[piece, :, 2]
            level = (z.min(axis=1) >= heights[cut, 0]) & (z.max(axis=1) <= heights[cut, 1])
            inside[piece[level & shapely.dwithin(plans.geometries[cut], ends[piece, 1], _IN_OPENING_M)]] = (
                True
            )
        return inside


class _Strides:
    """The straight pieces of some `routes`, each with the heights that the body takes up along it."""

    def __init__(self, routes: Sequence[Sequence[XYZ]]) -> None:
        pieces = dict.fromkeys(
            pair for route in routes for pair in pairwise(route) if pair[0][:2] != pair[1][:2]
        )
        ends = np.array(list(pieces)).reshape(-1, 2, 3)
        self.start, run = ends[:, 0, :2], ends[:, 1, :2] - ends[:, 0, :2]
        self.length = np.hypot(*run.T)
        self.ahead = run / self.length[:, None]
        self.floor, self.top = ends[..., 2].max(axis=1), ends[..., 2].min(axis=1) + _HEAD_M
        self.lines = shapely.linestrings(ends[..., :2])
        self._tree = shapely.STRtree(self.lines)

    def near(self, thing: _Thing) -> np.ndarray:
        plan, found = meshes.hull(thing.box), self._tree.query(meshes.hull(thing.box))
        found = found[
            (thing.box.top > self.floor[found] + thing.knee_m) & (thing.box.bottom < self.top[found])
        ]
        return np.sort(found[shapely.intersects(plan, self.lines[found])]) if len(found) else found

    def first_met(self, thing: _Thing) -> Array | None:
        """A place on the floor where `thing` stops the body."""
        near = self.near(thing)
        if not len(near):
            return None
        strides, triangles = self._beside(near, thing)
        for shoulder in _SHOULDERS_M:
            if len(left := self._hits(strides, thing, triangles, shoulder)):
                both = np.isin(strides, left[:, 0])
                right = self._hits(strides[both], thing, triangles[both], -shoulder)
                if (
                    place := self._abreast(left, right, _CORNER_M * (shoulder > _SHOULDERS_M[0]))
                ) is not None:
                    return place
        return None

    def _beside(self, near: np.ndarray, thing: _Thing) -> tuple[np.ndarray, Array]:
        """Pairs of a stride `near` a `thing`, and a triangle of it that the body might touch there."""
        body, reach = thing.body() or thing.box, _SHOULDERS_M[-1] + _IN_OPENING_M
        x0, y0, x1, y1 = shapely.total_bounds(self.lines[near]) + np.repeat([-reach, reach], 2)
        triangles = body.reaching(
            (x0, y0, self.floor[near].min() + thing.knee_m), (x1, y1, self.top[near].max())
        )
        corners, pairs = triangles[..., :2].transpose(1, 2, 0), []
        low, high = triangles[..., 2].min(axis=1), triangles[..., 2].max(axis=1)
        for some in np.array_split(near, len(near) * len(triangles) // _MAX_PAIRS + 1):
            ahead, start = self.ahead[some], self.start[some]
            close = (high >= self.floor[some, None] + thing.knee_m) & (low <= self.top[some, None])
            for axis, most in ((ahead[:, ::-1] * [-1, 1], 0.0), (ahead, self.length[some, None])):
                places = axis @ corners - (start * axis).sum(axis=1)[:, None]
                close &= (places.max(axis=0) >= -reach) & (places.min(axis=0) <= most + reach)
            stride, face = np.nonzero(close)
            pairs.append((some[stride], face))
        strides, faces = map(np.concatenate, zip(*pairs, strict=True))
        return strides, triangles[faces]

    def _hits(self, strides: np.ndarray, thing: _Thing, triangles: Array, aside: float) -> Array:
        """Where an upright sheet, this far `aside` of each stride, cuts its triangle: stride, from and to."""
        ahead, start = self.ahead[strides], self.start[strides]
        left = ahead[:, ::-1] * [-1, 1]
        lateral = np.einsum("nck,nk->nc", triangles[..., :2] - start[:, None], left) - aside
        pair, edge = np.nonzero((lateral > 0) != (lateral[:, [1, 2, 0]] > 0))
        if not len(pair):
            return np.empty((0, 3))
        here, there = lateral[pair, edge], lateral[pair, (edge + 1) % 3]
        first, second = triangles[pair, edge], triangles[pair, (edge + 1) % 3]
        cuts = (first + (here / (here - there))[:, None] * (second - first)).reshape(-1, 2, 3)
        stride = pair[::2]
        along = np.einsum("nck,nk->nc", cuts[..., :2] - start[stride, None], ahead[stride])
        stride, enter, leave = strides[stride], np.zeros(len(cuts)), np.ones(len(cuts))
        bounds = (
            (along, 0.0, self.length[stride]),
            (cuts[..., 2], self.floor[stride] + thing.knee_m, self.top[stride]),
        )
        for values, low, high in bounds:
            change = values[:, 1] - values[:, 0]
            change = np.where(abs(change) < 1e-9, 1e-9, change)
            at_low, at_high = (low - values[:, 0]) / change, (high - values[:, 0]) / change
            enter, leave = (
                np.maximum(enter, np.minimum(at_low, at_high)),
                np.minimum(leave, np.maximum(at_low, at_high)),
            )
        shares = np.column_stack([enter, leave])
        points = cuts[:, :1] + shares[..., None] * (cuts[:, 1:] - cuts[:, :1])
        solid = enter < leave
        solid[solid] = ~thing.in_openings(points[solid])
        spans = np.sort(along[:, :1] + shares * (along[:, 1:] - along[:, :1]), axis=1)
        return np.asarray(np.column_stack([stride, spans])[solid])

    def _abreast(self, left: Array, right: Array, clear_of_ends: float) -> Array | None:
        for stride in np.intersect1d(left[:, 0], right[:, 0]).astype(int):
            first, second = left[left[:, 0] == stride], right[right[:, 0] == stride]
            low, high = (
                np.maximum.outer(first[:, 1], second[:, 1]),
                np.minimum.outer(first[:, 2], second[:, 2]),
            )
            met = (
                (low - high <= _ABREAST_M)
                & (high >= clear_of_ends)
                & (low <= self.length[stride] - clear_of_ends)
            )
            if met.any():
                return np.append(self.start[stride] + self.ahead[stride] * low[met].min(), self.floor[stride])
        return None


def check_routes(
    routes: Sequence[Sequence[XYZ]],
    survey: Survey,
    building: Building,
    corrections: Corrections,
    named: Collection[str],
) -> Iterator[Notice]:
    """Warnings about what the `routes` of a `building` meet in its `survey`.

    Elements whose ids are `named` in a warning already, or that `corrections` call passable, get none.
    """
    strides, seen = _Strides(routes), set(named)
    fixed, furniture = _things(survey, corrections)
    places: list[tuple[Array, list[Ref]]] = []
    for thing in fixed:
        if thing.ref.id not in seen and (place := strides.first_met(thing)) is not None:
            seen.add(thing.ref.id)
            # The layers of one wall or roof are one fault.
            together = next((refs for known, refs in places if abs(known - place).max() < _ONE_PLACE_M), [])
            if not together:
                places.append((place, together))
            together.append(thing.ref)
    for place, (ref, *others) in places:
        also = "".join(f" and {other.label}" for other in others)
        message = f"A route passes through it{also} {_where(place, building)}. The times take no account of "
        message += (
            "that. If it is in the way, block the door or stair that leads there, or correct the model."
        )
        override = ref.override(passable=True) if ref.kind == "obstacle" else None
        yield Notice("route_obstructed", message, ref, override, tuple(others))
    yield from _without_floor(strides, survey, building)
    if furniture:
        yield _furniture_notice(furniture, strides)


def _things(survey: Survey, corrections: Corrections) -> tuple[list[_Thing], list[_Thing]]:
    """What must not be met, and the furniture that the analysis leaves out."""

    def plain(ref: Ref, body: Body, cuts: tuple[Body, ...] = (), knee_m: float = _KNEE_M) -> _Thing:
        return _Thing(ref, body, lambda: body, cuts, knee_m)

    fixed = [plain(solid.ref, solid.body, solid.cuts) for solid in survey.solids]
    fixed += [_Thing(o.ref, o.body, o.window) for o in survey.openings if o.window and o.body]
    fixed += [plain(stair.ref, body, (), _OVER_STEPS_M) for stair in survey.stairs for body in stair.bodies]
    furniture = []
    for fitting in survey.fittings:
        given = corrections.of(fitting.ref.id).passable or corrections.of(fitting.whole.id).passable
        thing = _Thing(fitting.whole, fitting.box, fitting.mesh, fitting.cuts)
        if fitting.is_furniture and not corrections.settings.furniture and not given:
            furniture.append(thing)
        elif not (given and given.value):
            fixed.append(thing)
    return fixed, furniture


def _without_floor(strides: _Strides, survey: Survey, building: Building) -> Iterator[Notice]:
    """Strides that leave a slab and come to one again, farther on than a person steps."""
    carriers = [(solid.body, solid.cuts) for solid in survey.solids if solid.kind in ("slab", "roof")]
    slabs = len(carriers)
    carriers += [(body, ()) for stair in survey.stairs for body in stair.bodies]
    spans = np.array([(body.bottom, body.top) for body, _ in carriers]).reshape(-1, 2)
    is_long = strides.length > _LONGEST_STRIDE_M
    heights, spaces = np.round(strides.floor, 1), set()

    @cache
    def plan(index: int) -> shapely.Geometry:
        body, cuts = carriers[index]
        outline = meshes.hull(body) if len(body.triangles) > 2000 else meshes.footprint(body)
        return outline.difference(
            union(meshes.hull(cut) for cut in cuts if cut.bottom < body.top - _KNEE_M / 3)
        )

    for z in np.unique(heights[is_long]):
        under = np.flatnonzero((spans[:, 0] < z + _KNEE_M) & (spans[:, 1] > z - _BELOW_FLOOR_M))
        lines = strides.lines[is_long & (heights == z)]
        # Stairs are slow to draw, and are needed only where the slabs are not enough.
        for drawn in (under[under < slabs], under):
            floor = grown(union(map(plan, drawn.tolist() if len(lines) else ())), _ABREAST_M / 2)
            shapely.prepare(floor)
            lines = lines[~shapely.covers(floor, lines)]
        for line in lines[shapely.crosses(floor, lines)]:
            gaps = shapely.get_parts(line.difference(floor))
            for gap in gaps[
                (shapely.length(gaps) > _LONGEST_STRIDE_M) & shapely.disjoint(gaps, line.boundary)
            ]:
                space = _space_at(np.append(shapely.get_coordinates(gap.centroid)[0], z), building)
                if space and space not in spaces:
                    spaces.add(space)
                    message = "A route crosses " + metres(gap.length, ".1f") + " of it that has no slab. "
                    yield Notice(
                        "route_without_floor",
                        message + "Model the floor, or a railing at its edge.",
                        space.ref,
                    )


def _furniture_notice(furniture: Sequence[_Thing], strides: _Strides) -> Notice:
    crossed = sorted((t for t in furniture if len(strides.near(t))), key=lambda t: -meshes.hull(t.box).length)
    labels = list(dict.fromkeys(thing.ref.label for thing in crossed))
    message = f"{len({thing.ref for thing in furniture})} piece(s) of furniture are left out. "
    if crossed:
        more = " and others" if labels[_NAMED:] else ""
        message += (
            f"Routes cross {len({thing.ref for thing in crossed})}: {', '.join(labels[:_NAMED])}{more}. "
        )
    message += "With furniture = true, they count as obstacles."
    return Notice("furniture_left_out", message, None, Override.of("settings", {"furniture": True}))


def _space_at(place: Array, building: Building) -> Space | None:
    point = shapely.Point(place[:2])
    level = (
        s
        for s in building.spaces
        if any(abs(building.regions[p.region].z - place[2]) < _HEAD_M for p in s.patches)
    )
    return min(level, key=lambda space: space.footprint.distance(point), default=None)


def _where(place: Array, building: Building) -> str:
    space = _space_at(place, building)
    return f"at {space.ref.label}" if space else "outside"
