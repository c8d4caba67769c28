"""England's Approved Document B, volume 2, 2.11: rooms that can be left only through another room."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ifc_evac.building.records import Space
from ifc_evac.results.records import Check, Status
from ifc_evac.rules.adb_premises import STORES, all_premises, is_domestic
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import people

_CUPBOARD_M2 = 5.0  # nobody stays in a smaller store


def adb_inner_rooms(subject: Subject, rule: Rule) -> Iterator[Check]:
    """An inner room is small and no bedroom, and opens straight into its one access room."""
    houses, graph = all_premises(subject), subject.graph
    rooms = {region: space for region, space, _ in subject.rooms() if space.role == "room"}
    rooms = {region: space for region, space in rooms.items() if not graph.regions[region].outdoors}
    for region, space in rooms.items():
        is_cupboard = space.use.value in STORES and space.footprint.area < _CUPBOARD_M2
        if is_domestic(subject, space) or is_cupboard or not subject.traffic.persons[region]:
            continue
        access, step = [], subject.routes.must_pass[region]
        while subject.storey_of.get(step) is subject.storey_of[region] and step not in graph.enclosure:
            access += [step] if step in rooms else []
            step = subject.routes.must_pass[step]
        if not access:
            continue
        most = rule.get("institutional" if houses[graph.house[region]].is_institutional(space) else "limit")
        sure = [step for step in access if not any(map(_may_be_a_hall, subject.spaces_on(step)))]
        message = f"Its only route leads through {', then '.join(rooms[step].ref.label for step in access)}."
        status: Status = "pass"
        if sure and not _may_be_a_hall(space) and (fault := _fault(subject, region, space, sure, most)):
            status, message = "fail", f"{message} {fault}"
        elif fault := _fault(subject, region, space, access, most):
            status, message = "unknown", f"{message} {fault} One of these may be a hall. Give its use."
        elif rooms[access[0]].use.value == "plant" and space.use.value != "plant":
            status, message = "unknown", f"{message} That must not be a place of special fire hazard."
        yield rule.state(space.ref, status, message, "Give it a door to a corridor or to the outside.")


def _may_be_a_hall(space: Space) -> bool:
    return space.use_is_guess or space.role == "circulation"


def _fault(subject: Subject, region: int, space: Space, access: Sequence[int], most: float) -> str:
    persons = subject.traffic.crossing[region]
    if len(access) > 1:
        return "At most one access room is allowed."
    if space.use.value in ("bedroom", "dormitory", "ward"):
        return "A bedroom must not be an inner room."
    if persons > most + 1e-6:
        return f"It has {people(persons)}; an inner room may have {most:g}."
    beyond = subject.spaces_on(subject.routes.must_pass[region])
    if {other.role for other in beyond} == {"circulation"}:
        return "An inner room must open straight into its access room, not into a corridor."
    return ""
