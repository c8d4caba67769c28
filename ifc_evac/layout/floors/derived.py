"""Names the floors that no IfcSpace covers, and guesses which of them are rooms."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import shapely

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import (
    Notice,
    Origin,
    Ref,
    Sourced,
)
from ifc_evac.building.tolerances import HEADROOM_M, THRESHOLD_M
from ifc_evac.building.uses import UseTable
from ifc_evac.layout.floors.regions import RegionDraft
from ifc_evac.layout.floors.spaces import SpaceDraft, use_of
from ifc_evac.layout.floors.storeys import Storeys
from ifc_evac.layout.floors.walkable import Floor, LevelPlan
from ifc_evac.layout.passages import PassageDraft
from ifc_evac.phrases import joined, square_metres

_MIN_ROOM_M2 = 5.0  # a smaller floor is a landing, a cupboard or a lift
_MIN_DOORLESS_ROOM_M2 = 20.0
_PASSAGE = Sourced("corridor", Origin.ASSUMED, "a derived floor that people only pass through")


def name_derived(
    plans: Sequence[LevelPlan], storeys: Storeys, corrections: Corrections, uses: UseTable
) -> None:
    """Gives each floor that has no space a derived one, named by storey and number, such as D2.1."""
    numbers: Counter[int] = Counter()
    for plan in plans:
        storey = storeys.of(plan.level)
        for floor in (floor for floor in plan.floors if floor.space is None):
            numbers[storey] += 1
            name = f"D{storey + 1}.{numbers[storey]}"
            ref = Ref(f"derived-{name[1:]}", "space", name, "derived floor", storeys.refs[storey].name)
            use = corrections.of(ref.id).use or _PASSAGE
            floor.space = SpaceDraft(
                ref, None, floor.polygon, floor.z, floor.z + HEADROOM_M, use, uses.get(use.value).role
            )


def adopt_floors(plans: Sequence[LevelPlan], spaces: Sequence[SpaceDraft], notices: list[Notice]) -> None:
    """A space without geometry takes the derived floor that can only be its own."""
    indoors = [floor for plan in plans for floor in plan.floors if not floor.space and not floor.open_air]
    claims: dict[Floor, list[SpaceDraft]] = defaultdict(list)
    for space in spaces:
        if space.footprint.is_empty:
            for floor in _possible_floors(space, indoors):
                claims[floor].append(space)
    for floor, (space, *rivals) in claims.items():
        if not rivals and space.footprint.is_empty:
            floor.space, space.footprint, space.z = space, floor.polygon, floor.z
            message = (
                "It has no geometry, and is taken to be the "
                + square_metres(floor.polygon.area)
                + " that no other space covers there. Export it with a body."
            )
            notices.append(Notice("space_placed", message, space.ref))


def _possible_floors(space: SpaceDraft, floors: Sequence[Floor]) -> list[Floor]:
    """The one on which it is placed, or else the only one at its height."""
    placement = space.surveyed.placement if space.surveyed else None
    if placement is None:
        return []
    level = [floor for floor in floors if abs(floor.z - space.z) <= THRESHOLD_M]
    large = [floor for floor in level if floor.polygon.area >= _MIN_ROOM_M2]
    under = [floor for floor in level if shapely.contains_xy(floor.polygon, *placement.origin[:2])]
    return under or (large if len(large) == 1 else [])


def derived_spaces(
    regions: Sequence[RegionDraft],
    passages: Sequence[PassageDraft],
    corrections: Corrections,
    uses: UseTable,
    notices: list[Notice],
) -> list[SpaceDraft]:
    """The derived floors that a door, a stair or a space leads to, each with its use."""
    ways: dict[RegionDraft | None, list[PassageDraft]] = defaultdict(list)
    for passage in passages:
        if not passage.refusal or passage.kind == "door":
            for end in passage.ends:
                ways[end.region].append(passage)
    found: dict[SpaceDraft, None] = {}
    for region in regions:
        has_space = any(floor.modelled_space for floor, _ in region.parts)
        for floor, _ in region.parts:
            space = floor.space
            if space is None or floor.modelled_space or space in found:
                continue
            is_used = (ways[region] or has_space) and not region.safe
            if is_used or space.ref.id in corrections.elements or space.ref.id in corrections.has_people:
                found[space] = None
                if space.use is _PASSAGE and _is_a_room(floor, ways[region], has_space):
                    space.use, space.role = use_of(space.ref, None, None, corrections, uses), "room"
                if notice := _notice(space, floor, corrections):
                    notices.append(notice)
            elif not floor.outdoors and not floor.assumed and floor.polygon.area >= _MIN_DOORLESS_ROOM_M2:
                found[space] = None
                message = (
                    "No space covers these "
                    + square_metres(floor.polygon.area)
                    + " and no door or stair leads there. Nobody is counted on them."
                )
                override = space.ref.override(use=corrections.settings.default_use or uses.default)
                notices.append(Notice("floor_without_access", message, space.ref, override))
    return list(found)


def _is_a_room(floor: Floor, ways: Sequence[PassageDraft], has_space: bool) -> bool:
    area, doors = floor.polygon.area, [passage for passage in ways if passage.kind == "door"]
    if floor.outdoors or area < _MIN_ROOM_M2:
        return False
    if not floor.level.spaces:
        return bool(doors) or area >= _MIN_DOORLESS_ROOM_M2
    may_be_a_courtyard = floor.assumed and floor.level.is_among_spaces(floor.polygon)
    return not has_space and len(ways) == len(doors) == 1 and not may_be_a_courtyard


def _notice(space: SpaceDraft, floor: Floor, corrections: Corrections) -> Notice | None:
    if floor.polygon.area < _MIN_ROOM_M2 or (floor.open_air and space.use is _PASSAGE):
        return None
    origin = "walls alone, as it has no slab" if floor.assumed else "slabs and walls"
    people = (
        "Nobody is assumed to start there." if space.use is _PASSAGE else f"It is taken as {space.use.value}."
    )
    if corrections.of(space.ref.id).use or space.ref.id in corrections.has_people:
        people = ""
    size = square_metres(floor.polygon.area)
    message = joined(["No space covers these " + size + f". The floor is derived from {origin}.", people])
    return Notice("floor_derived", message, space.ref, space.ref.override(use=space.use.value))
