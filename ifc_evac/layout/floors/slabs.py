"""The level surfaces of slabs: what carries a floor and what covers it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from shapely import Geometry, Polygon, get_rings

from ifc_evac.building.evidence import Notice
from ifc_evac.building.survey import Solid
from ifc_evac.building.tolerances import HEADROOM_M, NICHE_M2, STEP_M, THRESHOLD_M
from ifc_evac.geometry import meshes
from ifc_evac.geometry.polygons import polygons, union
from ifc_evac.geometry.surfaces import Surface, Surfaces

_MIN_AREA_M2 = 0.2
_DEEPEST_BASIN_M = 6.0  # a diving pool


def slab_tops(solids: Sequence[Solid]) -> list[Surface]:
    """The level top faces of slabs and roofs, less their holes."""
    tops = []
    for slab in solids:
        if slab.kind not in ("slab", "roof"):
            continue
        level = meshes.facing_up(slab.body, 0, meshes.LEVEL_SLOPE)
        for z, polygon in meshes.by_height(level, _MIN_AREA_M2):
            # A shallow recess is still floor.
            depth = min(z - slab.body.bottom - 0.02, STEP_M)
            holes = [
                meshes.footprint(cut) for cut in slab.cuts if cut.top > z - 0.02 and cut.bottom < z - depth
            ]
            remaining = polygon.difference(union(holes)) if holes else polygon
            tops += [Surface(z, part) for part in polygons(remaining, _MIN_AREA_M2)]
    return tops


def covered_basins(solids: Sequence[Solid], tops: Surfaces, spaces: Surfaces) -> Iterator[Notice]:
    """Names the slabs that may be water: each fills a hole in one of the `tops`, over the floor of a basin.

    There is no basin under a slab that is the ceiling of one of the `spaces`.
    """
    holes = Surfaces(
        [Surface(top.z, Polygon(ring)) for top in tops.all for ring in get_rings(top.polygon)[1:]]
    )
    for slab in (solid for solid in solids if solid.kind == "slab" and holes.all):
        z, plan = slab.body.top, meshes.hull(slab.body)
        if plan.area < NICHE_M2 or not _has_the_plan(holes.near(plan, z - 0.02, z + STEP_M), plan):
            continue
        below = z - _DEEPEST_BASIN_M, z - THRESHOLD_M
        own = union(top.polygon for top in slab_tops([slab]))
        if _has_the_plan(tops.near(plan, *below), own) and spaces.share_of(plan, *below) < 0.5:
            message = "This slab covers a basin or a pit, and counts as floor. If it is water, name it Water."
            yield Notice("floor_assumed", message, slab.ref)


def _has_the_plan(surfaces: Sequence[Surface], plan: Geometry) -> bool:
    return any((s.polygon & plan).area > (s.polygon | plan).area / 2 for s in surfaces)


def covers(solids: Sequence[Solid], tops: Sequence[Surface]) -> Surfaces:
    """Level slabs and pitched roofs, each at its top."""
    pitched = [s for s in solids if s.kind in ("slab", "roof") and s.body.top - s.body.bottom > 2 * STEP_M]
    return Surfaces([*tops, *(Surface(solid.body.top, meshes.hull(solid.body), False) for solid in pitched)])


def is_covered(shape: Geometry, z: float, cover: Surfaces) -> bool:
    """Whether `cover` lies over more than half of `shape`, with headroom above the floor at `z`."""
    return cover.share_of(shape, z + HEADROOM_M, float("inf")) > 0.5
