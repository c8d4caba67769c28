"""The number of people in each space, against the code's load factors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ifc_evac.building.evidence import Doubt, Measure, Missing, Sourced
from ifc_evac.building.people import Occupants
from ifc_evac.building.records import Space
from ifc_evac.building.uses import LOADED_ROLES, ROUNDING_SLACK_PERSONS
from ifc_evac.results.records import Check
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject


def known_occupant_load(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Unknown for each space whose use is in doubt, since every other check rests on the loads."""
    rule.used.add((rule.name, ""))  # every load comes from it
    for own in subject.population.occupants:
        if subject.occupancy.load_is_guess(own.space):
            message = "Its use is in doubt. The other checks take it as " + own.count.source + "."
            remedy = "Give its use or occupants in [[space]]."
            check = rule.state(own.space.ref, "unknown", message, remedy, own.count.value)
            yield replace(check, cause=Missing.LOAD.value[0])


def designed_occupant_load(subject: Subject, rule: Rule) -> Iterator[Check]:
    """As `known_occupant_load`. A designed number of people stands in for the factor, so nothing can fail."""
    return known_occupant_load(subject, rule)


def least_occupant_load(subject: Subject, rule: Rule) -> Iterator[Check]:
    """As `known_occupant_load`. A head count below the table's load is unknown."""
    yield from known_occupant_load(subject, rule)
    for own, table in _loaded(subject):
        space, count = own.space, own.count
        is_corridor = any(subject.graph.is_corridor(space, patch) for patch in space.patches)
        if count.value > table.value or not subject.needs_approval(own) or (is_corridor and not count.value):
            continue
        doubt = "A load below the table's value needs the building official's approval, or fixed seats."
        remedy = "Remove the head count, so that the table's load is checked, or have it approved."
        found = Measure(count.value, count.value, table.value, Doubt.of(Missing.LOAD, doubt))
        message = (
            "Its load is from " + count.source + ". The table's is " + _basis(subject, space, table) + "."
        )
        yield rule.at_least(space.ref, found, table.value, "persons", message, remedy)


def densest_load(subject: Subject, rule: Rule) -> Iterator[Check]:
    """A head count above the table's load leaves each person the least floor area."""
    for own, table in _loaded(subject):
        if own.count.value > table.value:
            most = math.floor((own.space.area_m2 or 0.0) / rule.get() + ROUNDING_SLACK_PERSONS)
            message = "Its head count (" + own.count.source + f") is above the table's {table.value:g} ("
            message += _basis(subject, own.space, table) + ")."
            remedy = "Admit fewer people, or enlarge it."
            yield rule.at_most(
                own.space.ref, Measure.exact(own.count.value), most, "persons", message, remedy
            )


def _loaded(subject: Subject) -> Iterator[tuple[Occupants, Sourced[float]]]:
    """The occupants of each space whose use is sure, with the load that the table would give it."""
    for own in subject.population.occupants:
        space, use = own.space, subject.uses.get(own.space.use.value)
        is_loaded = use.role in LOADED_ROLES or own.count.value
        if is_loaded and space.area_m2 and not space.left_out and not subject.occupancy.load_is_guess(space):
            yield own, subject.code.load_factors.load(use, space.area_m2)


def _basis(subject: Subject, space: Space, table: Sourced[float]) -> str:
    factor = subject.code.load_factors.of(subject.uses.get(space.use.value))
    return table.source + (f", {factor.basis}" if factor else "")
