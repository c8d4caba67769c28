"""Takes obstacles and holes out of the regions. Where that would trap people, they get past, with a warning.

A wall parts floors for good. Anything else may have a gate or a gap that the model does not show.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import shapely
from shapely import Geometry, Polygon

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Notice
from ifc_evac.building.tolerances import (
    ASSUMED_WIDTH_M,
    HEAD_M,
    NARROWEST_M,
    NICHE_M2,
    NICHE_SHARE,
    STEP_M,
    THRESHOLD_M,
)
from ifc_evac.geometry.polygons import (
    CLEAR_M,
    EMPTY,
    filled,
    grown,
    meeting,
    nearest_point,
    opened,
    polygons,
    union,
)
from ifc_evac.geometry.surfaces import Surfaces
from ifc_evac.geometry.visibility import Walks
from ifc_evac.layout.doors.connections import Site
from ifc_evac.layout.floors.regions import RegionDraft, Regions
from ifc_evac.layout.floors.walkable import Floor, is_said_to_be_used
from ifc_evac.layout.obstacles import Obstacle, Obstacles, Sort, names_of
from ifc_evac.layout.passages import PassageDraft, PassageEnd
from ifc_evac.phrases import metres

_ON_FLOORS: tuple[Sort, ...] = ("slab", "stair", "railing", "fitting")
_ALL_OF_IT = 0.9  # a slab or a hole over more of a floor shows only that its height is not as it seems
_UPRIGHT_M = 1.8
_SPECK_M2 = 0.1
_POCKET_M2 = 1.5
_SAFETY = "safety"


@dataclass(eq=False)
class _Cleared:
    """The `free` floor of a `region` among its `obstacles`, with the `ends` of the routes that meet it."""

    region: RegionDraft
    obstacles: list[Obstacle]
    free: Geometry
    ends: dict[PassageEnd, PassageDraft]
    corrections: Corrections
    pieces: list[Polygon] = field(default_factory=list)

    def add(self, floor: Geometry) -> None:
        self.free = union([self.free, floor.intersection(self.region.polygon)])
        self.pieces = polygons(self.free, CLEAR_M)

    @property
    def apart(self) -> int:
        """The number of its pieces that hold people or an end."""
        return len({*map(self.piece_at, self.ends), *(piece for _, piece in _peopled(self.region, self))})

    def piece_at(self, end: PassageEnd) -> int:
        return int(shapely.distance(self.pieces, shapely.Point(end.point)).argmin())


def cleared(site: Site, passages: Sequence[PassageDraft], slabs: Surfaces, notices: list[Notice]) -> Regions:
    """The regions of a `site` less its obstacles and the holes in its `slabs`. `passages` move to them."""
    regions = site.regions
    routes = [passage for passage in passages if not passage.refusal]
    ends: dict[RegionDraft | None, dict[PassageEnd, PassageDraft]] = defaultdict(dict)
    for passage in routes:
        for end in passage.ends:
            ends[end.key][end] = passage
    used = (region for region in regions.all if region.enterable and ends[region])
    cut = {region: own for region in used if (own := _cleared(region, ends[region], site, slabs))}
    if any(len(own.pieces) > 1 for own in cut.values()):
        notices += _open_lanes(regions, cut, routes)
    for own in cut.values():
        _close_pockets(own)
    parts = {region: [_region(region, piece) for piece in own.pieces] for region, own in cut.items()}
    for end in (end for passage in passages for end in passage.ends):
        if end.region in cut:
            end.region = parts[end.region][cut[end.region].piece_at(end)]
            end.point = nearest_point(end.region.polygon, end.point)
    return Regions([part for region in regions.all for part in parts.get(region, [region])])


def _cleared(
    region: RegionDraft, ends: dict[PassageEnd, PassageDraft], site: Site, slabs: Surfaces
) -> _Cleared | None:
    """People keep their heads clear. They stoop only where the floor would otherwise be cut apart."""
    holes = _holes(region, slabs)
    upright = _without(region, ends, list(_standing(region, site.obstacles, _UPRIGHT_M)), holes, site)
    if upright is None or len(upright.pieces) == 1:
        return upright
    stooping = _without(region, ends, list(_standing(region, site.obstacles, HEAD_M)), holes, site)
    return stooping if stooping is None or stooping.apart < upright.apart else upright


def _without(
    region: RegionDraft,
    ends: dict[PassageEnd, PassageDraft],
    standing: list[Obstacle],
    holes: Geometry,
    site: Site,
) -> _Cleared | None:
    taken = union([holes, *(obstacle.shape for obstacle in standing)]).intersection(region.polygon)
    if taken.area < _SPECK_M2 / 100:
        return None
    free = union(polygons(opened(region.polygon.difference(taken), NARROWEST_M), _SPECK_M2))
    own = _Cleared(region, standing, free, ends, site.corrections)
    # No space loses all its floor, and no passage its end. What is left of them may lie apart.
    lost = [part for _, part in region.parts if part.intersection(free).area < _SPECK_M2]
    spots = [spot for end in ends if not free.dwithin(spot := shapely.Point(end.point), STEP_M)]
    own.add(union([*map(_island, lost), *grown(np.array(spots, dtype=object), STEP_M / 2)]))
    return own if own.pieces else None


def _island(floor: Geometry) -> Geometry:
    inner = grown(floor, -STEP_M / 2)
    return inner if inner.area > _SPECK_M2 else floor


def _standing(region: RegionDraft, obstacles: Obstacles, height: float) -> Iterator[Obstacle]:
    if region.sloping:
        yield from _on_a_rake(region, obstacles)
        return
    heights: dict[float, list[Geometry]] = defaultdict(list)
    for floor, part in region.parts:
        heights[round(floor.z, 2)].append(part)
    for z, parts in heights.items():
        area = region.polygon if len(heights) == 1 else grown(union(parts), STEP_M)
        for obstacle in obstacles.on(area, z, _ON_FLOORS, height=height):
            shape = obstacle.shape.intersection(area)
            if obstacle.sort != "slab" or shape.area < _ALL_OF_IT * sum(part.area for part in parts):
                yield replace(obstacle, shape=shape)


def _on_a_rake(region: RegionDraft, obstacles: Obstacles) -> Iterator[Obstacle]:
    """Each obstacle is taken at the height of the floor under its middle."""
    assert region.sloping is not None
    low, high = region.sloping.span
    for z in np.arange(low, high + STEP_M, STEP_M):
        for obstacle in obstacles.on(region.polygon, z, ("railing", "fitting")):
            middle = shapely.get_coordinates(obstacle.shape.point_on_surface())[0]
            if abs(region.sloping.height_at(middle) - z) <= STEP_M / 2:
                yield obstacle


def _holes(region: RegionDraft, slabs: Surfaces) -> Geometry:
    """Basins, pits and sunken floors: holes in the slab, and parts whose slab is more than a step down."""
    level = region.plan.level
    if region.sloping or not level.slabs or level.support.covers(region.polygon):
        return EMPTY
    carried = [
        level.support,
        *(pad.polygon for pad in level.pads),
        *(f.polygon for f, _ in region.parts if f.assumed),
    ]
    bare = opened(region.polygon.difference(union(carried)), STEP_M)
    if not bare.area or bare.area > _ALL_OF_IT * region.polygon.area:
        return EMPTY
    holes = []
    for part in polygons(bare):
        below = slabs.near(grown(part, -STEP_M / 3), -np.inf, region.z - STEP_M / 2)
        # A slab that runs on under the rest of the floor carries a finish that is not modelled here.
        runs_on = any(
            s.z >= region.z - THRESHOLD_M and (s.polygon & level.support).area > part.area for s in below
        )
        if not runs_on and (below or filled(level.support).contains(part.point_on_surface())):
            holes.append(part)
    return union(holes)


def _open_lanes(
    regions: Regions, cut: dict[RegionDraft, _Cleared], routes: Sequence[PassageDraft]
) -> Iterator[Notice]:
    """Joins each piece that holds people to safety, through as little as possible."""

    def node(end: PassageEnd) -> object:
        if end.key is None:
            return _SAFETY
        return end.key, cut[end.key].piece_at(end) if end.key in cut else 0

    back = nx.DiGraph()  # from safety inwards
    back.add_node(_SAFETY)
    for near, far in (pair for passage in routes for pair in permutations(passage.ends)):
        if near.key is None or near.key.enterable:
            back.add_edge(node(near), node(far), weight=0.0)
    free = nx.descendants(back, _SAFETY)
    for region, own in cut.items():
        for first, second in permutations(range(len(own.pieces)), 2):
            if (region, second) not in free:
                weight = 1.0 + own.pieces[first].distance(own.pieces[second])
                back.add_edge((region, first), (region, second), weight=weight, lane=True)
    paths = nx.single_source_dijkstra_path(back, _SAFETY)
    needed = (piece for region in regions.all for piece in _peopled(region, cut.get(region)))
    steps = (step for piece in needed if piece not in free for step in pairwise(paths.get(piece, ())))
    lanes = [(cut[a[0]], a[1], b[1]) for a, b in dict.fromkeys(steps) if "lane" in back[a][b]]
    for own, lane, width in [(own, *_lane(own, first, second)) for own, first, second in lanes]:
        own.add(lane)
        if not any(p.doubt and lane.dwithin(shapely.Point(end.point), STEP_M) for end, p in own.ends.items()):
            yield _lane_notice(own, lane, width)


def _peopled(region: RegionDraft, own: _Cleared | None) -> Iterator[tuple[RegionDraft, int]]:
    """The pieces whose people could not be placed on the rest of their space."""
    for floor, part in region.parts:
        areas = shapely.area(shapely.intersection(own.pieces, part)) if own else np.array([part.area])
        least = min(max(NICHE_M2, NICHE_SHARE * areas.sum()), areas.max())
        if (
            own
            and floor.space
            and floor.space.role != "room"
            and not is_said_to_be_used(floor.space, own.corrections)
        ):
            least = areas.max()
        yield from ((region, piece) for piece in np.flatnonzero(areas >= least).tolist())


def _lane(own: _Cleared, first: int, second: int) -> tuple[Geometry, float]:
    """One person wide, unless it serves only a door or a stair, which keeps its width."""
    pieces, width = own.pieces, ASSUMED_WIDTH_M
    for end, passage in own.ends.items():
        if own.piece_at(end) in (first, second) and pieces[own.piece_at(end)].area < _POCKET_M2:
            width = max(width, passage.clear_width)
    start, end_point = meeting(pieces[first], pieces[second])
    _, path = Walks(own.region.polygon, end_point[None]).path(start, np.zeros(1))
    return grown(shapely.LineString([*path, end_point]), width / 2), width


def _lane_notice(own: _Cleared, lane: Geometry, width: float) -> Notice:
    inner = grown(lane, -width / 4)
    crossed = [obstacle for obstacle in own.obstacles if obstacle.shape.intersects(inner)]
    space = own.region.floor_at(lane).space
    assert space is not None
    message = (
        f"{names_of(crossed) or 'A hole in the floor or a narrow gap'} blocks the only route of some people. "
    )
    message += "They are assumed to get past, by a passage " + metres(width) + " wide."
    fitting = next((obstacle.ref for obstacle in crossed if obstacle.ref.kind == "obstacle"), None)
    override = fitting.override(passable=True) if fitting else None
    return Notice("way_needed", message, space.ref, override, tuple(obstacle.ref for obstacle in crossed))


def _close_pockets(own: _Cleared) -> None:
    """A door or a stair that leads only into a pocket behind an obstacle is no route."""
    places = [own.piece_at(end) for end in own.ends]
    for passage, place in zip(own.ends.values(), places, strict=True):
        if place and places.count(place) == 1 and not any(p == place for _, p in _peopled(own.region, own)):
            around = [o for o in own.obstacles if o.shape.dwithin(own.pieces[place], NARROWEST_M)]
            words = f"{names_of(around) or 'a hole in the floor'} blocks the route to it"
            passage.hold_back(words, (obstacle.ref for obstacle in around))


def _region(whole: RegionDraft, polygon: Polygon) -> RegionDraft:
    shared: list[tuple[Floor, Geometry]] = [
        (floor, union(polygons(shapely.intersection(part, polygon, grid_size=CLEAR_M))))
        for floor, part in whole.parts
    ]
    parts = [(floor, part) for floor, part in shared if part.area > _SPECK_M2 / 2]
    return replace(whole, polygon=polygon, parts=parts or [(whole.floor_at(polygon), polygon)])
