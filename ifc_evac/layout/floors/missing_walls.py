"""Walls that the model lacks, and that its spaces, its doors or a damaged element imply."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import shapely
from networkx.utils import UnionFind
from shapely import Geometry

from ifc_evac.building.evidence import (
    Notice,
    connection,
)
from ifc_evac.building.survey import LostWall
from ifc_evac.building.tolerances import CRACK_M, HEAD_M, NICHE_M2, STEP_M, THINNEST_WALL_M
from ifc_evac.geometry.polygons import HAIRLINE_M, closed, grown, normal, opened, polygons, strip, union, unit
from ifc_evac.layout.floors.levels import Level
from ifc_evac.layout.floors.spaces import SpaceDraft

_WIDEST_DOORWAY_M = 3.0  # a longer gap with no wall in it is a wall that is missing
_LONGEST_WALL_M = 200.0
_BARE_SHARE = 0.05  # of a gap that walls may fill, for it to have none


def assume_partitions(level: Level, lost_walls: Sequence[LostWall], notices: list[Notice]) -> None:
    """Sets the level's `partitions`, and the `firm_partitions` that not even trapped people cross."""
    if not level.is_walled:
        outlines = _open_plans([space for space in level.spaces if space.role != "outdoor"], level)
        level.partitions = union(grown(outline.boundary, HAIRLINE_M) for outline in outlines)
        if len(level.spaces) > 1:
            message = "The spaces on its level have no walls round them, so walls are assumed."
            notices.append(Notice("walls_assumed", message, level.spaces[0].ref))
        return
    firm = [*_along_lost_walls(level, lost_walls, notices), *_round_free_doors(level, notices)]
    level.firm_partitions = union(firm)
    level.partitions = union([*firm, *_in_bare_gaps(level, notices)])


def _open_plans(spaces: Sequence[SpaceDraft], level: Level) -> list[Geometry]:
    """On a level without walls, the outlines of its spaces, with those that lie open to each other joined.

    Spaces that touch with no door between them do, if both are corridors or if walls are drawn as gaps.
    """
    shapes = np.array([space.footprint for space in spaces], dtype=object)
    tree = shapely.STRtree(shapes)
    near = zip(*tree.query(shapes, predicate="dwithin", distance=HAIRLINE_M).tolist(), strict=True)
    touching = {(i, j) for i, j in near if i < j}
    doors = (frame for frame in level.frames if frame.opening.filling == "door")
    reaches = ([f.centre + normal(f.axis) * CRACK_M * way for way in (-1, 1)] for f in doors)
    met = (sorted(tree.query(shapely.LineString(ends), predicate="intersects").tolist()) for ends in reaches)
    with_doors = {pair for found in met for pair in combinations(found, 2)}
    walls_are_gaps = bool(with_doors) and not with_doors & touching
    joined = UnionFind(range(len(spaces)))
    for i, j in touching - with_doors:
        roles = {spaces[i].role, spaces[j].role}
        if roles == {"circulation"} or (walls_are_gaps and roles <= {"circulation", "room"}):
            joined.union(i, j)
    groups = [shapes[sorted(group)] for group in joined.to_sets()]
    return [closed(union(group), 4 * HAIRLINE_M) if len(group) > 1 else group[0] for group in groups]


def _along_lost_walls(level: Level, walls: Sequence[LostWall], notices: list[Notice]) -> Iterator[Geometry]:
    """Its length is not known, so every edge of a space in line with a damaged wall is taken as shut."""
    for wall in (wall for wall in walls if abs(wall.placement.origin[2] - level.z) < HEAD_M):
        start, axis = np.array(wall.placement.origin[:2]), unit(np.array(wall.placement.x_axis))
        line = strip(start, start + axis * _LONGEST_WALL_M, 2 * CRACK_M)
        edges = [
            edge
            for space in level.spaces
            for edge in _edges_along(space.footprint.boundary.intersection(line), axis)
        ]
        if edges or not level.spaces:
            message = "Its body is damaged, so a wall is assumed along its line. Correct it in the model."
            notices.append(Notice("walls_assumed", message, wall.ref))
            yield grown(union(edges), HAIRLINE_M) if edges else _up_to_last_wall(level, start, axis)


def _edges_along(lines: Geometry, axis: np.ndarray) -> list[Geometry]:
    corners = [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
    edges = [points[n : n + 2] for points in corners for n in range(len(points) - 1)]
    return [shapely.LineString(edge) for edge in edges if abs(unit(edge[1] - edge[0]) @ axis) > 0.95]


def _up_to_last_wall(level: Level, start: np.ndarray, axis: np.ndarray) -> Geometry:
    return strip(start, start + axis * _LONGEST_WALL_M, THINNEST_WALL_M).intersection(level.walls.convex_hull)


def _round_free_doors(level: Level, notices: list[Notice]) -> Iterator[Geometry]:
    """A door that stands free between two rooms stands in a wall that was not modelled."""
    doors = [frame for frame in level.frames if frame.opening.filling == "door" and not frame.same_as]
    jambs = [f.centre + f.axis * side * (f.width + STEP_M) / 2 for f in doors for side in (-1, 1)]
    held = shapely.dwithin(level.enclosing, shapely.points(np.reshape(jambs, (-1, 2, 2))), STEP_M)
    for frame, by_wall in zip(doors, held, strict=True):
        if by_wall.all() or (by_wall.any() and frame.hosts):
            continue
        across = normal(frame.axis) * CRACK_M
        reach = strip(frame.centre - across, frame.centre + across, frame.width / 2)
        spaces = [space.footprint for space in level.spaces if space.footprint.intersects(reach)]
        if len(spaces) != 2:
            continue
        between = grown(spaces[0], CRACK_M).intersection(grown(spaces[1], CRACK_M))
        wall = between.difference(union(grown(space, -2 * HAIRLINE_M) for space in spaces))
        if not by_wall.any() or _is_bare(_gap(*spaces), level):
            message = "It stands in no wall. One is assumed between the two spaces that it joins."
            notices.append(Notice("walls_assumed", message, frame.opening.ref))
            yield wall


def _gap(first: Geometry, second: Geometry) -> Geometry:
    between = grown(first, CRACK_M).intersection(grown(second, CRACK_M))
    both = union([first, second])
    return closed(both, CRACK_M).difference(both).intersection(between)


def _is_bare(gap: Geometry, level: Level) -> bool:
    return bool(gap.intersection(level.enclosing).area <= _BARE_SHARE * gap.area)


def _in_bare_gaps(level: Level, notices: list[Notice]) -> Iterator[Geometry]:
    """Open-plan spaces touch. Those that keep a wall's thickness apart had a wall between them."""
    for first, second in _pairs_apart(level):
        if wall_across(first, level) or wall_across(second, level):
            continue  # the wall has moved, and the spaces were not drawn anew
        gap = union(polygons(_gap(first.footprint, second.footprint)))
        shut = union([level.firm_partitions, *(f.seal for f in level.frames if f.seal.intersects(gap))])
        if gap.length / 2 > _WIDEST_DOORWAY_M and _is_bare(gap, level) and not shut.intersects(gap):
            message = f"A gap as wide as a wall separates it from {second.ref.label}, so a wall is assumed."
            width = min(gap.length / 2, _WIDEST_DOORWAY_M)
            notices.append(
                Notice("walls_assumed", message, first.ref, connection(first.ref, second.ref, width))
            )
            yield gap


def wall_across(space: SpaceDraft, level: Level) -> bool:
    """Whether walls of its `level` cut a `space` into several large parts."""
    if space.is_outdoors or not level.walls.intersects(grown(space.footprint, -CRACK_M)):
        return False
    shut = union([level.tall_walls, *(f.seal for f in level.frames if f.seal.intersects(space.footprint))])
    least = max(NICHE_M2, space.footprint.area / 20)
    parts = polygons(opened(space.footprint.difference(shut), CRACK_M), least)
    return len(parts) > len(polygons(opened(space.footprint, CRACK_M), least))


def _pairs_apart(level: Level) -> list[tuple[SpaceDraft, SpaceDraft]]:
    """Neighbours with a gap between them, in the middle of which no wall stands."""
    spaces = [space for space in level.spaces if space.role != "void"]
    shapes = np.array([space.footprint for space in spaces], dtype=object)
    left, right = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=CRACK_M)
    apart = (left < right) & ~shapely.dwithin(shapes[left], shapes[right], THINNEST_WALL_M)
    left, right, wider = left[apart], right[apart], grown(shapes, CRACK_M / 2)
    middles = shapely.point_on_surface(shapely.intersection(wider[left], wider[right]))
    bare = ~shapely.is_empty(middles) & ~shapely.dwithin(level.enclosing, middles, THINNEST_WALL_M)
    return [(spaces[i], spaces[j]) for i, j in sorted(zip(left[bare], right[bare], strict=True))]
