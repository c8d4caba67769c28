"""IBC 1010.1.2 and 1010.3.1: where a door that does not swing may be used for escape."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from ifc_evac.building.evidence import Measure
from ifc_evac.building.records import Door
from ifc_evac.geometry.polygons import normal, unit
from ifc_evac.results.records import Check, Status
from ifc_evac.routes.passages import Move
from ifc_evac.rules.checks.steps import is_private
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import people

_ANY_DOOR_USES = ("parking", "office", "factory", "workshop", "storage", "warehouse", "plant")
_SAME_WALL_M = 1.5  # the drum of a revolving door may stand this far out of its wall


def ibc_door_type(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Each egress door that slides, folds or lifts needs one of the exceptions of 1010.1.2."""
    for door, move, groups in _doors(subject):
        is_hazard = any(group[0] == "H" for group in groups)
        if door.leaves.operation != "revolving" or is_hazard:
            load = subject.traffic.served(move)
            status, words = _exception(subject, door, move, groups, load <= rule.get() and not is_hazard)
            message = f"This {door.leaves.operation} door serves {people(load)}. {words}"
            yield rule.state(door.ref, status, message, "Fit a swinging door.")


def ibc_revolving_door(subject: Subject, rule: Rule) -> Iterator[Check]:
    """A revolving door has a swinging door near it in the same wall."""
    for door, _, _ in _doors(subject):
        if door.leaves.operation != "revolving" or not door.line:
            continue
        line, gaps = np.array(door.line), []
        for other in (d for d in subject.building.doors if d.kind == "door" and d.is_route and _swings(d)):
            if other.line and set(other.regions) == set(door.regions):
                aside = (np.array(other.line) - line[0]) @ normal(unit(line[1] - line[0]))
                if np.ptp(aside) < _SAME_WALL_M / 3 and abs(aside).max() < _SAME_WALL_M:
                    gaps.append(shapely.LineString(line).distance(shapely.LineString(other.line)))
        remedy = "Add a swinging door beside it."
        if gaps:
            message = "The distance to the nearest swinging door in its wall."
            yield rule.at_most(door.ref, Measure.exact(min(gaps)), rule.get(), "m", message, remedy)
        else:
            yield rule.state(door.ref, "fail", "Its wall has no swinging door.", remedy)


def _doors(subject: Subject) -> Iterator[tuple[Door, Move, list[str]]]:
    for passage, move in subject.traffic.in_use.items():
        if isinstance(passage.element, Door) and passage.element.leaves.operation != "swing":
            yield passage.element, move, subject.occupancy.groups(subject.spaces_served(move.tail))


def _swings(door: Door) -> bool:
    return door.leaves.operation == "swing"


def _exception(
    subject: Subject, door: Door, move: Move, groups: list[str], is_few: bool
) -> tuple[Status, str]:
    operation, private = door.leaves.operation, is_private(subject, [move])
    rooms = [space for space in subject.spaces_served(move.tail) if space.role == "room"]
    if private:
        return "pass", "Any type of door may serve one dwelling."
    if groups == ["I-3"]:
        return "pass", "Any type of door may serve a place of detention."
    if operation == "revolving":
        return "fail", "This type is not allowed in group H."
    if is_few and operation == "sliding":
        return "pass", "This type is allowed for so few people."
    if is_few and all(room.use.value in _ANY_DOOR_USES and not room.use_is_guess for room in rooms):
        return "pass", "It is allowed for so few people in an office, factory, storeroom or private garage."
    if private is None or (is_few and any(room.use_is_guess for room in rooms)) or groups == ["I-2"]:
        return "unknown", "Its room may have a use that allows it. Give the use."
    others = (other.passage.element for other in subject.routes.outs[move.tail])
    if any(not isinstance(other, Door) or _swings(other) for other in others):
        return "unknown", "It is counted as a way out. Set blocked = true to check the building without it."
    if door.leaves.is_powered is False or operation in ("overhead", "hatch"):
        return "fail", "No exception allows it."
    return "unknown", "It is allowed only if it is power-operated and opens by hand when the power fails."
