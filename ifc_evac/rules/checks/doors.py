"""The swing of doors, and the width of their leaves."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ifc_evac.building.evidence import Measure, Origin
from ifc_evac.building.records import Door
from ifc_evac.results.records import Check, Status
from ifc_evac.routes.passages import Move, width_doubt
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.scope import covers
from ifc_evac.rules.subject import Subject

_SPARE = (
    "Its room has two outer doors, so it may not be an egress door. Check again with blocked = true for it."
)


def door_swing(subject: Subject, rule: Rule) -> Iterator[Check]:
    """A door swings with the escape where it serves the limit's number of people, or a high-hazard space."""
    for passage, move in subject.traffic.in_use.items():
        door, load = passage.element, subject.traffic.served(move)
        if not isinstance(door, Door) or door.kind != "door":
            continue
        spaces = subject.spaces_served(move.tail)
        hazard = any(subject.occupancy.group(space)[0] == "H" for space in subject.spaces_on(move.tail))
        least = 0.0 if hazard else rule.strictest(subject.occupancy.groups(spaces), "at most")
        if least is not None and load >= least and covers(subject, rule, move.tail, spaces, load):
            status, words = _swing(door, move)
            area = "a high-hazard space" if hazard else f"an area with {load:.0f} people"
            remedy = (
                "Make it open in the direction of escape. "
                "If it does, set swings_with_escape = true in [[door]]."
            )
            if status == "fail" and _is_spare(subject, move):
                status, words = "unknown", f"{words} {_SPARE}"
            yield rule.state(door.ref, status, f"It serves {area}. {words}", remedy)


def _is_spare(subject: Subject, move: Move) -> bool:
    """It leads on into the building, from a room that two other doors leave straight to the outside."""
    routes = subject.routes
    others = [bank for bank in routes.banks[move.tail] if move not in bank]
    outer = [bank for bank in others if any(routes.leads_outside(m) and m.passage.dependable for m in bank)]
    return len(outer) >= 2 and not routes.leads_outside(move)


def moves_beds(subject: Subject, region: int) -> bool:
    """Whether `region` is on a route from a ward of its storey, or a corridor of group I-2 with no wards."""
    storey, occupancy = subject.storey_of[region], subject.occupancy
    own = [s for s in subject.spaces_relying(region) if occupancy.group(s) == "I-2" and s in storey.spaces]
    if own and any(space.use.value == "ward" for space in storey.spaces):
        return any(space.use.value == "ward" for space in own)
    return any(space.use.value in ("bedroom", "corridor") for space in own)


def _swing(door: Door, move: Move) -> tuple[Status, str]:
    if said := door.swings_with_escape:
        words = f"It is given as swinging {'in' if said.value else 'against'} the direction of escape"
        words += f" ({said.source})."
        return "pass" if said.value else "fail", words
    leaves = door.leaves
    if leaves.swings_both_ways:
        return "pass", "It swings both ways (OperationType)."
    if leaves.operation != "swing":
        return (
            "unknown",
            f"It is a {leaves.operation} door, so it needs a break-out leaf or an approval for egress.",
        )
    travel = move.end - move.start
    along = float(np.dot(leaves.opens_to.value, travel)) if leaves.opens_to else 0.0
    if leaves.opens_to is None or abs(along) <= np.hypot(*travel) / 2:
        return "unknown", "The model does not say which way it swings."
    words = f"{'in' if along > 0 else 'against'} the direction of escape ({leaves.opens_to.source})."
    if leaves.opens_to.origin is Origin.ASSUMED:
        return "unknown", f"It seems to swing {words} In a Revit export that depends on the door family."
    return "pass" if along > 0 else "fail", f"It swings {words}"


def ibc_leaf_width(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1010.1.1: the clear width of each egress door, and of one leaf of a pair."""
    for passage, move in subject.traffic.in_use.items():
        if not isinstance(passage.element, Door) or _is_exempt_at_home(subject, move):
            continue
        beds = moves_beds(subject, move.tail) and move.head not in subject.graph.enclosure
        limit = rule.get("for beds in group I-2" if beds else "limit")
        width, leaves, message = passage.width, passage.element.leaves, "Its clear width."
        if leaves.leaf_share < 1:
            leaf = _wider_leaf(subject, passage.element, width)
            # The way to open ground may be narrower still, but that does not narrow a leaf.
            if leaf.value <= width.value:
                message = "The clear width of its wider leaf. One leaf alone must meet the limit."
            doubt = min(leaf, width, key=lambda one: one.low).doubt or leaf.doubt
            width = Measure(
                min(leaf.value, width.value), min(leaf.low, width.low), min(leaf.high, width.high), doubt
            )
        if width.high < limit and subject.in_dwelling(move.tail) and subject.in_dwelling(move.head):
            width = replace(width, high=math.inf, doubt="A door inside a dwelling may be narrower.")
        elif width.high < limit and _is_spare(subject, move):
            width = replace(width, high=math.inf, doubt=_SPARE)
        yield rule.at_least(passage.ref, width, limit, "m", message, "Fit a wider door.")


def _wider_leaf(subject: Subject, door: Door, width: Measure) -> Measure:
    """Of a pair that counts with this `width`."""
    for discharge in subject.case.building.discharges:
        if own := discharge.own_widths.get(door.ref.id):
            width = Measure.of(own, width_doubt(door.ref, own))
    share, is_sized = door.leaves.leaf_share, door.leaves.shares_are_stated
    # Unless the model sizes the leaves, one may be much the wider.
    doubt = width.doubt if is_sized else "The model does not give the widths of its leaves."
    return Measure(width.value * share, width.low * share, width.high * (share if is_sized else 1), doubt)


def _is_exempt_at_home(subject: Subject, move: Move) -> bool:
    """A dwelling needs one egress door. The width does not hold for its other doors."""
    dwelling = subject.dwelling_at(move.tail)
    if dwelling is None or subject.occupancy.groups(dwelling.spaces)[0] not in ("R-2", "R-3"):
        return False

    def leaf(door: Move) -> tuple[bool, float]:
        element = door.passage.element
        share = element.leaves.leaf_share if isinstance(element, Door) else 1.0
        return door.passage.dependable, door.passage.width.value * share

    ways = [door for door in dwelling.doors if door in subject.traffic.carried and not door.passage.flight]
    return move is not max(ways, key=leaf, default=None)
