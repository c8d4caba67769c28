"""The clear heights of doors, stairs, ramps and the spaces that routes cross."""

from __future__ import annotations

from collections.abc import Iterator

from ifc_evac.building.evidence import Doubt, Measure, Missing
from ifc_evac.building.records import Door, Space
from ifc_evac.results.records import Check
from ifc_evac.rules.checks.steps import DWELLING, SPIRAL, eased, flights_of, is_spiral, stairs_in_scope, worst
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.scope import covers
from ifc_evac.rules.subject import Subject

SPARE_DOOR = "for a further outside door of a dwelling"
LOWER_ROOMS = "in service rooms, car parks and at mezzanines"
_SERVICE_USES = ("toilet", "kitchen", "storage", "plant", "parking")
_ESTIMATED = Doubt.of(Missing.DOOR_HEIGHT, "Its height is an estimate. Give it a ClearHeight property.")


def door_height(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The clear height of each door and opening that is an egress way."""
    for passage, move in subject.traffic.in_use.items():
        door, spaces = passage.element, subject.spaces_served(move.tail)
        if not isinstance(door, Door) or not door.clear_height:
            continue
        limit = rule.strictest(subject.occupancy.groups(spaces), "at least")
        if limit is None or not covers(subject, rule, move.tail, spaces, subject.traffic.served(move)):
            continue
        found = Measure.of(door.clear_height, _ESTIMATED)
        home = subject.dwelling_at(move.tail)
        # The door of a bathroom in a hotel room is inside a sleeping unit.
        uses = {space.use.value for region in (move.tail, move.head) for space in subject.spaces_on(region)}
        if rule.has(DWELLING) and ((home and move.head in home.regions) or uses == {"toilet", "bedroom"}):
            limit = rule.get(DWELLING)
        elif home and rule.has(SPARE_DOOR):
            others = (m.passage.element for m in home.doors if m.passage is not passage)
            heights = (
                o.clear_height for o in others if isinstance(o, Door) and o.leaves.operation == "swing"
            )
            is_outside = move.head is None or subject.graph.regions[move.head].outdoors
            # Its highest door is taken as the required one.
            if is_outside and any(height and height.value > found.value + 0.001 for height in heights):
                limit = rule.get(SPARE_DOOR)
        elif rule.has(DWELLING) and subject.in_dwelling(move.tail) and subject.in_dwelling(move.head):
            found = eased(found, limit - rule.get(DWELLING), "It may be inside one dwelling.")
        yield rule.at_least(door.ref, found, limit, "m", "Its clear height.", "Fit a higher door.")


def headroom(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The headroom of each stair and ramp in use that has anything over it, and under beams across routes."""
    for stair, moves, groups in (
        *stairs_in_scope(subject, rule),
        *stairs_in_scope(subject, rule, ramps=True),
    ):
        limit, checks = rule.strictest(groups, "at least"), []
        if rule.has(SPIRAL) and is_spiral(moves):
            limit = rule.get(SPIRAL)
        for height in sorted(filter(None, (f.headroom for f in flights_of(moves))), key=lambda h: h.value):
            found = Measure.of(
                height, "The model lacks the slab opening over it, or its real steps. Model them."
            )
            if limit is not None:
                message = f"Its least headroom, under {height.source}."
                checks.append(
                    rule.at_least(stair.ref, found, limit, "m", message, "Raise the element that is over it.")
                )
        yield from worst(checks)
    for space, _, limit in _spaces_in_scope(subject, rule):
        if beam := space.lowest_crossing:
            message = f"The headroom under {beam.source}, which runs across it."
            yield rule.at_least(space.ref, Measure.exact(beam.value), limit, "m", message, "Raise that.")


def ceiling_height(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The height over half the floor of each space that people leave or cross."""
    at_mezzanines = {*subject.mezzanines.values(), *(r for m in subject.mezzanines for r in m.regions)}
    for space, region, limit in _spaces_in_scope(subject, rule):
        if not space.ceiling or space.role == "stair":
            continue
        is_hall = space.role == "circulation" and subject.dwelling_at(region)
        if rule.has(LOWER_ROOMS) and (space.use.value in _SERVICE_USES or is_hall or region in at_mezzanines):
            limit = rule.get(LOWER_ROOMS)
        found = Measure.of(space.ceiling, "The model has no ceiling there. Model it, or correct the space.")
        message = f"The clear height that half of its floor has, up to {space.ceiling.source}."
        yield rule.at_least(space.ref, found, limit, "m", message, "Raise the ceiling.")


def _spaces_in_scope(subject: Subject, rule: Rule) -> Iterator[tuple[Space, int, float]]:
    """The occupied rooms and the circulation that people pass, each with its region and its limit."""
    for space in subject.measured_spaces():
        region = subject.region_of(space)
        load, limit = (
            subject.traffic.through(region),
            rule.strictest(subject.occupancy.groups([space]), "at least"),
        )
        is_used = subject.population.count(space) or (load and space.role == "circulation")
        if is_used and limit is not None and covers(subject, rule, region, [space], load):
            yield space, region, limit
