"""The rise, the landings and the curves of stairs, and the slope of ramps."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ifc_evac.building.evidence import Measure
from ifc_evac.phrases import square_metres
from ifc_evac.results.records import Check, Status
from ifc_evac.rules.checks.steps import flights_of, is_guessed, is_private, is_spiral, stairs_in_scope, worst
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import people

_FLATTEST_RAMP = 1 / 20 + 1e-4  # a gentler slope is a floor, in the IBC's definition


def flight_rise(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The greatest rise between two landings of each stair in use."""
    for stair, moves, groups in stairs_in_scope(subject, rule):
        if stair.kind != "assumed" and (limit := rule.strictest(groups, "at most")) is not None:
            rise = max(rise for flight in flights_of(moves) for rise in flight.rises)
            doubt = "Its landings could not be measured. Model its steps."
            found = Measure(rise, 0.0, rise, doubt) if is_guessed(moves) else Measure.exact(rise)
            message = "Its greatest rise between landings."
            yield rule.at_most(stair.ref, found, limit, "m", message, "Add a landing.")


def ramp_rise(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The greatest rise between two landings of each ramp in use."""
    for ramp, moves, groups in stairs_in_scope(subject, rule, ramps=True):
        rises = [
            rise for flight in flights_of(moves) if flight.slope > _FLATTEST_RAMP for rise in flight.rises
        ]
        if rises and (limit := rule.strictest(groups, "at most")) is not None:
            message = "Its greatest rise between landings."
            yield rule.at_most(ramp.ref, Measure.exact(max(rises)), limit, "m", message, "Add a landing.")


def ramp_slope(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The run for each unit of rise, on the steepest part of each ramp in use."""
    for ramp, moves, groups in stairs_in_scope(subject, rule, ramps=True):
        if (limit := rule.strictest(groups, "at least")) is not None:
            run = Measure.exact(round(1 / max(flight.slope for flight in flights_of(moves)), 2))
            message = "Its horizontal length for each unit of rise, where it is steepest."
            yield rule.at_least(ramp.ref, run, limit, "", message, "Lengthen the ramp.")


def landing_depth(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Each landing of a stair in use is as deep as the stair is wide, or as the limit if that is less."""
    for stair, moves, groups in stairs_in_scope(subject, rule):
        landings = [(depth, flight.full_width_m) for flight in flights_of(moves) for depth in flight.landings]
        if landings and not is_guessed(moves) and (most := rule.strictest(groups, "at least")) is not None:
            checks = []
            for depth, width in sorted(landings, key=lambda one: one[0].value - min(one[1], most)):
                found = Measure.of(depth, "The model does not show exactly where it starts. Measure it.")
                message = f"The depth of the landing {depth.source}."
                checks.append(rule.at_least(stair.ref, found, min(width, most), "m", message, "Deepen it."))
            yield from worst(checks)


def ibc_winders(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1011.5.3 and 1011.9: outside a dwelling, tapered treads belong to a wide curve."""
    for stair, moves, _ in stairs_in_scope(subject, rule):
        radii = [flight.winders.radius for flight in flights_of(moves) if flight.winders]
        private = is_private(subject, moves)
        if radii and not private and not is_spiral(moves):
            is_few = max(map(subject.traffic.served, moves)) < rule.other("few_people").get()
            limit = rule.get() * rule.other("stair_width").get("for few people" if is_few else "limit")
            found = min(radii, key=lambda radius: radius.value)
            if private is None:
                found = Measure(found.value, found.low, math.inf, "It may be inside one dwelling.")
            message = "The inner radius of its tapered treads."
            yield rule.at_least(stair.ref, found, limit, "m", message, "Replace the winders with a landing.")


def ibc_spiral_stairs(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1011.10: a spiral stair serves only a dwelling, or a small space with few people."""
    for stair, moves, _ in stairs_in_scope(subject, rule):
        if not is_spiral(moves):
            continue
        spaces = {space for move in moves for space in subject.spaces_served(move.tail)}
        area = sum(space.area_m2 or 0.0 for space in spaces if space.role != "stair")
        load, private = max(map(subject.traffic.served, moves)), is_private(subject, moves)
        message = f"It serves {people(load)} on " + square_metres(area, ".1f") + "."
        status: Status = "fail"
        if private:
            status, message = "pass", "It is inside one dwelling."
        elif area <= rule.get() + 1e-6 and load <= rule.other("spiral_people").get():
            status = "pass"
        elif private is None or any(space.use.value == "stage" for space in spaces):
            status = "unknown"
            message += " It is allowed if it is inside one dwelling, or serves a technical production area."
        yield rule.state(stair.ref, status, message, "Provide a straight stair for escape.")
