"""Turns the layout's drafts into the building's frozen records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from shapely import Geometry

from ifc_evac.building.corrections import Correction
from ifc_evac.building.evidence import Notice, Ref, Sourced
from ifc_evac.building.records import NO_REGION, Building, Door, Patch, Region, Space, Storey
from ifc_evac.building.survey import Leaves, Survey
from ifc_evac.building.tolerances import HEADROOM_M
from ifc_evac.cores import spread
from ifc_evac.geometry.polygons import union, xy
from ifc_evac.layout.doors.connections import Site
from ifc_evac.layout.exits import exit_doors
from ifc_evac.layout.floors.regions import RegionDraft
from ifc_evac.layout.floors.spaces import SpaceDraft
from ifc_evac.layout.floors.storeys import Storeys, with_storeys_by_height
from ifc_evac.layout.headroom import ceiling_height, lowest_crossing
from ifc_evac.layout.labels import with_labels
from ifc_evac.layout.obstacles import Obstacles
from ifc_evac.layout.passages import PassageDraft, RegionNumbers
from ifc_evac.layout.stairs.records import stair_records

_LARGEST_LANDING_M2 = 10.0
_SPACES_FOR_A_CORE = 100


def freeze(
    survey: Survey,
    site: Site,
    storeys: Storeys,
    spaces: Sequence[SpaceDraft],
    passages: Sequence[PassageDraft],
    notices: Sequence[Notice],
) -> Building:
    """The building of these `spaces` and `passages`, with the regions of the `site` that they use."""
    kept, notes = set(spaces), list(notices)
    ends = {end.region for passage in passages if not passage.refusal for end in passage.ends}
    used = (r for r in site.regions.all if r in ends or any(floor.space in kept for floor, _ in r.parts))
    numbers = RegionNumbers((region, n) for n, region in enumerate(r for r in used if not r.safe))
    levels = [storeys.main_level(number) for number in range(len(storeys.refs))]
    voids = {plan.level: plan.voids for plan in site.plans}
    building = Building(
        ref=survey.building,
        origin=(*survey.offset, survey.datum_m),
        ground=site.ground.evidence,
        no_exit=exit_doors.why_no_exit(passages, site.regions, site.ground),
        storeys=tuple(
            Storey(ref, storeys.heights[number] - survey.datum_m, level.walls, voids[level])
            for number, (ref, level) in enumerate(zip(storeys.refs, levels, strict=True))
        ),
        regions=tuple(
            Region(r.polygon, r.z, storeys.of(r.plan.level), r.enterable, r.outdoors, r.relief)
            for r in numbers
        ),
        spaces=tuple(_with_ceilings(list(_spaces(spaces, site, storeys, numbers, ends)), site.obstacles)),
        doors=tuple(_doors(survey, passages, kept, site, storeys, numbers, notes)),
        stairs=tuple(stair_records(survey.stairs, passages, numbers, storeys, site, notes)),
        fire_safety=survey.fire_safety,
        notices=tuple(notes),
        discharges=tuple(dict.fromkeys(passage.discharge for passage in passages if passage.discharge)),
    )
    marks = {opening.ref.id: opening.mark for opening in survey.openings}
    return with_labels(with_storeys_by_height(building), marks)


def _spaces(
    spaces: Sequence[SpaceDraft],
    site: Site,
    storeys: Storeys,
    numbers: RegionNumbers,
    entered: set[RegionDraft | None],
) -> Iterator[tuple[Space, SpaceDraft, Geometry]]:
    """Each record without its heights, with its draft and its indoor floor."""
    parts: dict[SpaceDraft | None, list[tuple[RegionDraft, Geometry, bool]]] = defaultdict(list)
    for region in site.regions.all:
        for floor, part in region.parts:
            parts[floor.space].append((region, part, floor.upper))
    floors = [floor for plan in site.plans for floor in plan.floors]
    ground = {floor.space for floor in floors}
    ground -= {floor.space for floor in floors if not (floor.safe and floor.open_air)}
    for space in spaces:
        own, surveyed = parts[space], space.surveyed
        if own:
            storey = storeys.of(next((r for r, _, upper in own if not upper), own[0][0]).plan.level)
        else:
            storey = storeys.at(space.z, space.ref.filed_under if space.footprint.is_empty else None)
        galleries = [r for r, part, upper in own if upper and r in entered and _is_a_gallery(space, r, part)]
        own = [(r, part, upper and r not in galleries) for r, part, upper in own]
        above = sum(part.area for r, part, _ in own if r in galleries and r.z - space.span[1] >= HEADROOM_M)
        indoors = union(part for r, part, _ in own if not r.outdoors and abs(r.z - space.z) < HEADROOM_M / 2)
        record = Space(
            ref=space.ref,
            derived=surveyed is None,
            storey=storey,
            z=space.z,
            footprint=space.footprint,
            area_m2=space.footprint.area + above or (surveyed.stated_area_m2 if surveyed else None),
            use=space.use,
            role=space.role,
            patches=tuple(Patch(numbers[r], part, upper) for r, part, upper in own if not r.safe),
            safe_patches=tuple(Patch(NO_REGION, part, upper) for r, part, upper in own if r.safe),
            is_ground=space in ground,
            left_out=space.left_out,
            within=tuple(inner.ref.id for inner in space.within),
            occupancy_group=surveyed.occupancy_group if surveyed else None,
            occupancy_words=surveyed.occupancy_words if surveyed else None,
            fire_exit=surveyed.fire_exit if surveyed else None,
        )
        yield record, space, indoors


def _with_ceilings(
    spaces: Sequence[tuple[Space, SpaceDraft, Geometry]], obstacles: Obstacles
) -> Iterator[Space]:
    def heights(own: tuple[Space, SpaceDraft, Geometry]) -> tuple[Sourced[float] | None, ...]:
        _, draft, floor = own
        return ceiling_height(draft, floor, obstacles), lowest_crossing(draft, floor, obstacles)

    for (space, _, _), (ceiling, crossing) in zip(
        spaces, spread(heights, spaces, _SPACES_FOR_A_CORE), strict=True
    ):
        yield replace(space, ceiling=ceiling, lowest_crossing=crossing)


def _is_a_gallery(space: SpaceDraft, region: RegionDraft, part: Geometry) -> bool:
    """A higher floor in a tall room is loaded like the room, unless it is a mere landing."""
    return space.role == "room" and not region.is_only_implied and part.area > _LARGEST_LANDING_M2


def _doors(
    survey: Survey,
    passages: Sequence[PassageDraft],
    kept: set[SpaceDraft],
    site: Site,
    storeys: Storeys,
    numbers: RegionNumbers,
    notices: list[Notice],
) -> Iterator[Door]:
    leading_out = exit_doors.exit_doors(passages)
    openings = {opening.ref: opening for opening in survey.openings}
    for passage in passages:
        if passage.kind == "flight":
            continue
        ref, refusal, is_exit = passage.ref, passage.refusal, passage in leading_out
        given, opening = site.corrections.of(ref.id), openings.get(ref)
        spaces = list(dict.fromkeys(end.space.ref for end in passage.ends if end.space and end.space in kept))
        fire_exit = opening.fire_exit if opening else None
        if passage.kind == "assumed" and passage.last_resort and not refusal:
            message = passage.last_resort.message + f" See {ref.name} on the plan."
            about = next(iter(spaces), ref)
            notices.append(Notice(passage.last_resort.code, message, about, ref.override(blocked=True)))
        if fire_exit and refusal and not refusal.by_user:
            override = None if all(end.exists for end in passage.ends) else ref.override(is_exit=True)
            message = "It is marked FireExit, but " + refusal.words + "."
            notices.append(Notice("fire_exit_unused", message, ref, override))
        if floor := next((end.floor for end in passage.ends if end.floor), None):
            storey = storeys.of(floor.level)
        else:
            storey = storeys.at(passage.z, None if passage.line else ref.filed_under)
        yield Door(
            ref=ref,
            kind=passage.kind,
            storey=storey,
            line=None if passage.line is None else (xy(passage.line[0]), xy(passage.line[1])),
            clear_width=passage.width,
            sides=numbers.sides(passage),
            verdict=refusal.words if refusal else _verdict(passage, spaces, is_exit, given),
            spaces=tuple(spaces),
            is_exit=is_exit,
            length_m=passage.length,
            refusal=refusal,
            regions=numbers.beside(passage),
            leaves=opening.leaves if opening else Leaves(),
            flow_per_s=given.flow_per_s,
            boundary_m=given.boundary_m,
            self_closing=given.self_closing or (opening.leaves.self_closing if opening else None),
            swings_with_escape=given.swings_with_escape,
            share=given.share,
            fire_rating=opening.fire_rating if opening else None,
            marked_exit=given.declared_exit or fire_exit,
            doubt=passage.doubt,
            clear_height=passage.height,
        )


def _verdict(passage: PassageDraft, spaces: Sequence[Ref], is_exit: bool, given: Correction) -> str:
    if is_exit and given.is_exit:
        return f"given as an exit ({given.is_exit.source})"
    if is_exit:
        indoors = next(
            (end.space for end in passage.ends if end.safe and end.floor and not end.floor.open_air), None
        )
        return (
            f"it leads into {indoors.ref.label}, a place of safety"
            if indoors
            else "it leads to the ground outside"
        )
    if closed := next((end.space for end in passage.ends if end.region and not end.region.enterable), None):
        return f"nobody may go through it into {closed.ref.label}"
    if len(spaces) == 2:
        return f"it joins {spaces[0].label} and {spaces[1].label}"
    return f"it stands within {spaces[0].label}" if spaces else "it is a route"
