"""Signs that a model lacks a part of its building, or that its spaces are older than its walls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from shapely import Point

from ifc_evac.building.evidence import Notice
from ifc_evac.building.survey import Solid
from ifc_evac.building.tolerances import CRACK_M, HEADROOM_M, REACH_M, STEP_M
from ifc_evac.geometry import meshes
from ifc_evac.geometry.meshes import Body
from ifc_evac.geometry.polygons import grown, opened, polygons, union
from ifc_evac.layout.doors.connections import Site
from ifc_evac.layout.floors.missing_walls import wall_across
from ifc_evac.layout.floors.walkable import LevelPlan
from ifc_evac.layout.passages import PassageDraft
from ifc_evac.phrases import metres, square_metres

_LARGEST_PORCH_M2 = 25.0
_WALLED_SHARE = 0.52  # of its outline: more than a canopy in a corner has
_TALLEST_ROOM_M = 20.0


def gaps_in_the_model(
    site: Site, passages: Sequence[PassageDraft], solids: Sequence[Solid]
) -> Iterator[Notice]:
    """Warnings about the plans of a `site`, whose doors are among the `passages` and roofs among `solids`."""
    covers = [solid.body for solid in solids if solid.kind in ("slab", "roof")]
    for plan in site.plans:
        level = plan.level
        doors = [p for p in passages if p.kind == "door" and p.line and abs(p.z - level.z) <= STEP_M]
        yield from _open_rooms(plan, doors, covers, site)
        for space in level.spaces:
            if space.role in ("room", "circulation") and not space.slope and wall_across(space, level):
                message = (
                    "A wall runs across it, and its parts are taken as separate rooms. If the wall has "
                    "moved, draw the spaces again; if it is too long, shorten it."
                )
                yield Notice("wall_across_space", message, space.ref)


def _open_rooms(
    plan: LevelPlan, doors: Sequence[PassageDraft], covers: Sequence[Body], site: Site
) -> Iterator[Notice]:
    """A floor with a roof, and walls on most sides, counts as the open air only if a facade is missing."""
    level = plan.level
    outer = [door for door in doors if any(end.outside for end in door.ends)]
    if not outer or not level.is_walled:
        return
    recesses = opened(
        level.barriers.convex_hull.difference(union([plan.envelope, level.space_outline])), REACH_M
    )
    if recesses.area < _LARGEST_PORCH_M2:
        return
    above = (body for body in covers if HEADROOM_M < body.top - level.z < _TALLEST_ROOM_M)
    roofed = recesses & union(
        meshes.footprint(body) for body in above if meshes.hull(body).intersects(recesses)
    )
    for part in polygons(opened(roofed, REACH_M), _LARGEST_PORCH_M2):
        open_m = part.boundary.difference(grown(plan.envelope, STEP_M / 3)).length
        at = [door for door in outer if any(part.dwithin(Point(end.point), CRACK_M) for end in door.ends)]
        at = [door for door in at if not door.refusal and not site.corrections.of(door.ref.id).is_exit]
        if at and open_m < (1 - _WALLED_SHARE) * part.length:
            message = "The model looks incomplete. Beside this door, " + square_metres(part.area)
            message += (
                " have a roof and walls, with " + metres(open_m, ".0f") + " open. They count as outdoors: "
            )
            message += "nobody is in them, and doors onto them are exits. Add the missing facade or its file."
            yield Notice("model_incomplete", message, at[0].ref, at[0].ref.override(is_exit=False))
