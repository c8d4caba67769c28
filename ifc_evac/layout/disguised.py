"""Stairs, seating tiers and land that are drawn as something else. Their geometry tells what they are."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np
import shapely
from networkx.utils import UnionFind

from ifc_evac.building.evidence import Ref
from ifc_evac.building.survey import Fitting, Solid, Survey, SurveyedStair
from ifc_evac.building.tolerances import CRACK_M, HEAD_M, STEP_M, THRESHOLD_M
from ifc_evac.geometry import meshes
from ifc_evac.geometry.meshes import Body
from ifc_evac.geometry.polygons import least_width, union
from ifc_evac.geometry.surfaces import Surface, Surfaces
from ifc_evac.layout.exits.ground import GRADE_M, nominal_level
from ifc_evac.layout.floors.slabs import slab_tops
from ifc_evac.layout.stairs.flights import PLAUSIBLE_RISER_M
from ifc_evac.layout.stairs.treads import Riser, Stacks, level_chains

_FEWEST_RISERS = 3
_GOINGS_M = (0.18, 0.5)
_DEEPEST_STEP_M = 2.0
_TIER_GOING_M, _TIER_WIDTH_M = 0.6, 3.0
_SMALLEST_LAND_M2, _NARROWEST_LAND_M = 60.0, 5.0

Element = Solid | Fitting


def undisguised(survey: Survey) -> Survey:
    """The `survey` with each element where its shape puts it."""
    survey = _with_land(survey)
    rooms = Surfaces([Surface(s.body.bottom, meshes.hull(s.body)) for s in survey.spaces if s.body])
    floors = Surfaces([*rooms.all, *slab_tops(survey.solids)])
    stairs, tiers, taken = [], [], set[Element]()
    stacks = Stacks(level_chains)
    for stair in survey.stairs:
        is_wide = stair.bodies and least_width(union(map(meshes.hull, stair.bodies))) >= _TIER_WIDTH_M
        if is_wide and not stair.is_ramp and _are_tiers(stacks.chains(stair.bodies), rooms):
            tiers += [Solid(replace(stair.ref, kind="other"), "slab", body) for body in stair.bodies]
        else:
            stairs.append(stair)
    for ref, parts in _candidates(survey, floors):
        bodies = tuple(part.body for part in parts)
        chains = stacks.chains(bodies)
        if _are_tiers(chains, rooms):
            fittings = [part for part in parts if isinstance(part, Fitting)]
            tiers += [Solid(replace(part.ref, kind="other"), "slab", part.body) for part in fittings]
            taken.update(fittings)
        elif _climbs_to_a_floor([chain for chain in chains if _is_a_flight(chain)], floors):
            names = " ".join(dict.fromkeys(part.ref.label for part in parts))
            stairs.append(
                SurveyedStair(replace(ref, kind="stair"), False, bodies, names=names, by_shape=True)
            )
            taken.update(parts)
    return replace(
        survey,
        stairs=tuple(stairs),
        solids=(*(solid for solid in survey.solids if solid not in taken), *tiers),
        fittings=tuple(fitting for fitting in survey.fittings if fitting not in taken),
    )


def _with_land(survey: Survey) -> Survey:
    """Land is a broad slab beside the building, which is named so or rises from the ground's level."""
    slabs = [s for s in survey.solids if s.kind == "slab" and (s.named_as_land or _is_deep(s.body))]
    if not slabs:
        return survey
    rooms = [space.body for space in survey.spaces if space.body and not space.is_external]
    roofs = [solid.body for solid in survey.solids if solid.kind == "roof"]
    built = union(map(meshes.hull, [*rooms, *roofs]))
    ground, *_ = nominal_level(survey, [], [body.bottom for body in rooms])

    def is_land(slab: Solid) -> bool:
        plan = meshes.footprint(slab.body)
        rises = (
            slab.body.bottom <= ground + STEP_M and slab.body.top > ground + GRADE_M and not built.is_empty
        )
        is_broad = plan.area >= _SMALLEST_LAND_M2 and least_width(plan) >= _NARROWEST_LAND_M
        return bool(is_broad and (rises or slab.named_as_land) and (plan & built).area < plan.area / 4)

    land = list(filter(is_land, slabs))
    solids = tuple(solid for solid in survey.solids if solid not in land)
    return replace(survey, solids=solids, terrain=(*survey.terrain, *(slab.body for slab in land)))


def _is_deep(body: Body) -> bool:
    return body.top - body.bottom > GRADE_M


def _candidates(survey: Survey, floors: Surfaces) -> Iterator[tuple[Ref, list[Element]]]:
    """Assemblies, single bodies and runs of loose treads that are large enough to be a stair."""
    wholes: dict[Ref, list[Element]] = defaultdict(list)
    for fitting in survey.fittings:
        if fitting.kind == "fixed":
            wholes[fitting.whole].append(fitting)
    for solid in survey.solids:
        is_tall_wall = (
            solid.kind != "slab" and solid.body.is_upright and solid.body.top - solid.body.bottom > HEAD_M
        )
        if (
            solid.kind not in ("roof", "lift")
            and not is_tall_wall
            and (not solid.body.is_upright or _is_a_step(solid.body))
        ):
            wholes[solid.ref].append(solid)
    loose = [parts[0] for parts in wholes.values() if len(parts) == 1 and _is_a_step(_box(parts[0]))]
    runs = [run for run in _runs(loose) if len(run) >= _FEWEST_RISERS]
    in_runs = {part for run in runs for part in run}
    groups = [
        *((run[0].ref, run) for run in runs),
        *((r, p) for r, p in wholes.items() if p[0] not in in_runs),
    ]
    for ref, parts in groups:
        box = Body(np.concatenate([_box(part).triangles for part in parts]))
        if box.top - box.bottom < _FEWEST_RISERS * PLAUSIBLE_RISER_M[0]:
            continue
        plan = meshes.hull(box)
        beside = floors.near(plan, box.bottom + STEP_M, box.top + STEP_M, CRACK_M)
        if (beside or plan.area >= _TIER_WIDTH_M**2) and plan.area and least_width(plan) >= CRACK_M:
            yield ref, parts


def _box(element: Element) -> Body:
    return element.box if isinstance(element, Fitting) else element.body


def _is_a_step(box: Body) -> bool:
    """A tread, a block under one, or one of several slabs that lie on each other."""
    plan = meshes.hull(box)
    return bool(
        plan.area and plan.length >= 2 * CRACK_M and _GOINGS_M[0] <= least_width(plan) <= _DEEPEST_STEP_M
    )


def _runs(steps: Sequence[Element]) -> list[list[Element]]:
    """The `steps` that touch in plan and are a riser apart, each run from the bottom up."""
    plans, tops = [meshes.hull(_box(step)) for step in steps], np.array([_box(step).top for step in steps])
    if not plans:
        return []
    first, second = shapely.STRtree(plans).query(plans, predicate="dwithin", distance=0.05)
    rise = tops[second] - tops[first]
    joined = UnionFind()
    for pair in np.transpose([first, second])[(rise >= PLAUSIBLE_RISER_M[0]) & (rise <= STEP_M)].tolist():
        joined.union(*pair)
    return [[steps[i] for i in sorted(run, key=lambda i: (tops[i], i))] for run in joined.to_sets()]


def _sizes(chain: Sequence[Riser]) -> tuple[float, float, float]:
    """Its usual riser, going and width."""
    goings = [float(np.hypot(*(b.middle - a.middle))) for a, b in pairwise(chain)]
    return (
        median(r.upper.z - r.lower.z for r in chain),
        median(goings or [0.0]),
        median(r.width for r in chain),
    )


def _is_a_flight(chain: Sequence[Riser]) -> bool:
    riser, going, width = _sizes(chain)
    has_steps = (
        PLAUSIBLE_RISER_M[0] <= riser <= PLAUSIBLE_RISER_M[1] and _GOINGS_M[0] <= going <= _GOINGS_M[1]
    )
    return has_steps and width >= CRACK_M


def _climbs_to_a_floor(flights: Sequence[Sequence[Riser]], floors: Surfaces) -> bool:
    tops = (flight[-1].upper for flight in flights)
    return any(floors.near(top.polygon, top.z - 0.05, top.z + STEP_M, STEP_M) for top in tops)


def _are_tiers(chains: Sequence[Sequence[Riser]], rooms: Surfaces) -> bool:
    """Deep, wide steps that stand in a room are its floor."""
    for chain in chains:
        _, going, width = _sizes(chain)
        low, high = chain[0].lower, chain[-1].upper
        if going >= _TIER_GOING_M and width >= _TIER_WIDTH_M and high.z - low.z > THRESHOLD_M / 2:
            middle = chain[len(chain) // 2].upper.polygon
            return rooms.share_of(middle, low.z - 2 * THRESHOLD_M, high.z + STEP_M) > 0.5
    return False
