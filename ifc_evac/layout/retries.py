"""Second tries for geometry on which the plane operations fail."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import cache
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from ifc_evac.building.evidence import (
    Notice,
    Ref,
    T,
)
from ifc_evac.building.survey import Solid, Survey, SurveyedOpening, SurveyedSpace, SurveyedStair
from ifc_evac.errors import InputError
from ifc_evac.geometry import meshes
from ifc_evac.geometry.meshes import Body
from ifc_evac.layout.doors.frames import find_frames
from ifc_evac.layout.floors import slabs
from ifc_evac.layout.stairs.treads import find_chains

# Shapely raises its own errors on shapes that cross themselves. NumPy raises these on shapes that have
# collapsed, and so does any bug. They earn another try, but never count against the model.
_NUMERIC_ERRORS = (ValueError, IndexError, ArithmeticError)
# Edges that all but coincide are the usual cause, and rounding parts or merges them. Neither grid divides
# the round dimensions of buildings, and both are far below any that matters here.
_GRIDS_M = (0.00037, 0.0011)


def with_retries(work: Callable[[Survey], T], survey: Survey) -> T:
    """The `work` on the `survey` as it is, else rounded, else also without the elements that fail alone."""
    failures: list[Exception] = []
    for attempt in _attempts(survey):
        try:
            with np.errstate(divide="ignore", invalid="ignore"):
                return work(attempt)
        except (ShapelyError, *_NUMERIC_ERRORS) as error:
            failures.append(error)
    for failure in failures:
        if not isinstance(failure, ShapelyError):
            raise failure
    raise InputError(
        f"The model's geometry cannot be drawn in plan ({failures[-1]}). "
        "Check it in a viewer for broken walls, slabs and spaces, and export it again."
    ) from failures[-1]


def _attempts(survey: Survey) -> Iterator[Survey]:
    yield survey
    yield _rounded(survey, _GRIDS_M[0])
    yield _without_unsound(_rounded(survey, _GRIDS_M[1]))


def _rounded(survey: Survey, grid: float) -> Survey:
    @cache  # a wall and the host of its doors must stay one object
    def rounded(body: Body) -> Body:
        return Body(np.round(body.triangles / grid) * grid)

    def copy(item: Any) -> Any:
        if isinstance(item, Survey | SurveyedSpace | Solid | SurveyedOpening | SurveyedStair):
            return replace(item, **{field.name: copy(getattr(item, field.name)) for field in fields(item)})
        if isinstance(item, tuple):
            return tuple(map(copy, item))
        return rounded(item) if isinstance(item, Body) else item

    return copy(survey)


def _without_unsound(survey: Survey) -> Survey:
    notices = list(survey.notices)

    def is_sound(ref: Ref, work: Callable[[Any], object], shape: object) -> bool:
        try:
            if shape:
                work(shape)
        except ShapelyError:
            message = (
                "Its body cannot be drawn in plan, so it is left out (a wall becomes a box). Correct it."
            )
            notices.append(Notice("geometry_failed", message, ref))
            return False
        return True

    solids = tuple(solid for solid in survey.solids if is_sound(solid.ref, _draw, solid))
    lost = [solid for solid in survey.solids if solid.kind == "wall" and solid not in solids]
    gone = {solid.body for solid in lost}
    openings = [replace(o, host=tuple(b for b in o.host if b not in gone)) for o in survey.openings]
    return replace(
        survey,
        # A wall must go on parting its rooms, if only as the box round it.
        solids=(*solids, *(replace(solid, body=_boxed(solid.body)) for solid in lost)),
        spaces=tuple(
            s if is_sound(s.ref, meshes.footprint, s.body) else replace(s, body=None) for s in survey.spaces
        ),
        openings=tuple(o if is_sound(o.ref, find_frames, [o]) else replace(o, body=None) for o in openings),
        stairs=tuple(
            s if is_sound(s.ref, find_chains, s.bodies) else replace(s, bodies=()) for s in survey.stairs
        ),
        notices=tuple(notices),
    )


def _draw(solid: Solid) -> None:
    slabs.slab_tops([solid])
    meshes.section(solid.body, (solid.body.bottom + solid.body.top) / 2)


def _boxed(body: Body) -> Body:
    """The upright sides of its convex outline."""
    ring = shapely.get_coordinates(meshes.hull(body).buffer(_GRIDS_M[1], quad_segs=1))
    low, high = (np.column_stack([ring, np.full(len(ring), z)]) for z in (body.bottom, body.top))
    halves = ([low[:-1], low[1:], high[1:]], [low[:-1], high[1:], high[:-1]])
    return Body(np.concatenate([np.stack(half, axis=1) for half in halves]))
