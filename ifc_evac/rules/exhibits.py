"""Lets a check hand over what it measured, and gathers that for the life-safety sheets."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial

from ifc_evac.building.records import Space
from ifc_evac.building.uses import LoadFactor
from ifc_evac.phrases import INCH_M, Dimension
from ifc_evac.results.exhibits import Exhibit, Exhibits, Topic, WayKey, way_key
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Move, Passage
from ifc_evac.routes.travel import Leg
from ifc_evac.rules.capacity import Capacity
from ifc_evac.rules.storeys import EscapeStorey, exit_count
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import people

_PER_PERSON = Dimension("mm", "in", INCH_M * 1000, 2, 2)
_NAMED = 6  # the exits that a row of widths names
_Capacities = Callable[[], Iterable[tuple[Passage, float]]]


@dataclass(frozen=True)
class Sizing:
    """How a code sizes the exits of a `storey`.

    Attributes:
        capacity: The people that a width serves. It is infinite for a way that another rule sizes.
        width_for: The width that a passage needs for some people.
        discounts: The widest exit does not count.
    """

    storey: EscapeStorey
    capacity: Capacity
    width_for: Callable[[Passage, float], float]
    discounts: bool = False


@dataclass(frozen=True)
class _Shown(Check):
    """A check that carries the arguments of `shown` through every `replace`."""

    topic: Topic = Topic.EXITS
    storeys: frozenset[int] = frozenset()
    trace: Callable[[], Sequence[Leg]] = field(default=tuple, compare=False)
    sizing: Sizing | None = field(default=None, compare=False)
    capacities: _Capacities = field(default=tuple, compare=False)


def shown(
    subject: Subject,
    check: Check,
    topic: Topic,
    regions: Sequence[int],
    trace: Callable[[], Sequence[Leg]] = tuple,
    sizing: Sizing | None = None,
    capacities: _Capacities = tuple,
) -> Check:
    """The `check`, marked for the sheets of these `regions` under a `topic`.

    Args:
        trace: As in `Exhibit`.
        sizing: Gives the widths and capacities behind it.
        capacities: Gives those of ways that no `sizing` covers.
    """
    own, storeys = vars(plain(check)), _plans_of(subject, regions)
    return _Shown(**own, topic=topic, storeys=storeys, trace=trace, sizing=sizing, capacities=capacities)


def walked(subject: Subject, check: Check, topic: Topic, space: Space, length_m: float) -> Check:
    """As `shown`, for a `check` of the walk from a `space` that has this `length_m`."""
    trace = partial(subject.distances.walk, space, length_m)
    return shown(subject, check, topic, [subject.region_of(space)], trace)


def plain(check: Check) -> Check:
    """The `check` as results.json holds it."""
    if not isinstance(check, _Shown):
        return check
    return Check(**{own.name: getattr(check, own.name) for own in fields(Check)})


def gather(subject: Subject, checks: Sequence[Check], basis: str) -> Exhibits:
    """What these `checks` of a `subject` handed over, with their `basis` and the figures that they lack."""
    figures: list[Exhibit] = []
    capacities: dict[WayKey, tuple[float, bool]] = {}
    for check in (check for check in checks if isinstance(check, _Shown)):
        values = (check.measured, check.limit, check.unit, check.label or check.element)
        figures.append(Exhibit(check.topic, check.storeys, *values, plain(check), trace=check.trace))
        ways = [(passage, persons, False) for passage, persons in check.capacities()]
        if check.sizing:
            figures += _widths(subject, check.sizing, check.storeys)
            ways += [(*way, len(subject.occupied) > 1) for way in _capacities(subject, check.sizing)]
        for passage, persons, is_by_storey in ways:
            if persons < capacities.get(way_key(passage), (math.inf,))[0]:
                capacities[way_key(passage)] = persons, is_by_storey
    figures += list(_unlimited(subject, figures))
    regions, in_use = subject.graph.regions, subject.traffic.in_use
    carried = subject.traffic.carried
    exits = (m for own in subject.storeys for m in own.exits if m in own.shared or carried.get(m))
    return Exhibits(
        figures,
        basis,
        capacities,
        leaves={way_key(passage): regions[move.tail].storey for passage, move in in_use.items()},
        storey_exits=frozenset(way_key(move.passage) for move in exits),
        factors=dict(_factors(subject)),
        gross_persons=_gross_persons(subject),
    )


def _plans_of(subject: Subject, regions: Sequence[int]) -> frozenset[int]:
    """A stair room's landings do not put a storey's figures on the plan above."""
    occupied = [region for region in regions if subject.traffic.persons[region]]
    return frozenset(subject.graph.regions[region].storey for region in occupied or regions)


def _widths(subject: Subject, sizing: Sizing, plans: frozenset[int]) -> Iterator[Exhibit]:
    """The storey's shared exits take its load in proportion to their capacity, and so do their stairs."""
    storey, routes = sizing.storey, subject.routes
    banks: dict[object, list[Move]] = defaultdict(list)
    for move in storey.shared:
        banks[routes.bank_key(move)].append(move)
    load, counted = storey.load - storey.apart, list(banks.values())
    basis = f"for {people(load)}" + " at its shared exits" * bool(storey.apart)
    if sizing.discounts and len(counted) > 1:
        counted.remove(max(counted, key=lambda bank: sum(move.passage.width.value for move in bank)))
        basis += ", without the widest exit"

    def serves(passage: Passage) -> float:
        return sizing.capacity(passage, passage.width.value)

    def row(topic: Topic, ways: Sequence[Passage], others: Sequence[Passage]) -> Iterator[Exhibit]:
        total = sum(map(serves, (*ways, *others)))
        if ways and math.isfinite(total):
            shares = (serves(way) / total if total else 1 / len(ways) for way in ways)
            needed = sum(sizing.width_for(way, load * share) for way, share in zip(ways, shares, strict=True))
            words = ", ".join(way.ref.label for way in ways[:_NAMED]) + ", …" * (len(ways) > _NAMED)
            words += f" together, {basis}" if len(ways) > 1 else f", {basis}"
            words += ", less the share of the other exits" * bool(others)
            rates = {
                (way.climbs, round(sizing.width_for(way, n) / n * 1000, 6)) for way in ways for n in (1, 2)
            }
            if len(rates) == len(dict(rates)) == 1:  # the code gives a width for each person
                words += ", at " + _PER_PERSON.of(min(rates)[1]) + " each"
            elif len(rates) == len(dict(rates)):
                door, stair = (_PER_PERSON.of(rate) for _, rate in sorted(rates))
                words += ", shared by capacity, at " + door + " each in doors and " + stair + " on stairs"
            provided = sum(way.width.value for way in ways)
            yield Exhibit(topic, plans, provided, needed, "m", storey.ref.label, basis=words)

    moves = [move for bank in counted for move in bank]
    yield from row(Topic.EXIT_WIDTH, [move.passage for move in moves], [])
    stairs: dict[Passage, None] = {}
    level = []
    for move in moves:
        if flights := [step.passage for step in routes.route_outside(move) if step.passage.climbs]:
            stairs[min(reversed(flights), key=lambda flight: flight.width.value)] = None
        else:
            level.append(move.passage)
    if not all(move.passage.climbs for move in moves):
        yield from row(Topic.STAIR_WIDTH, list(stairs), level)


def _capacities(subject: Subject, sizing: Sizing) -> list[tuple[Passage, float]]:
    routes, storey = subject.routes, sizing.storey
    moves = [move for region in storey.regions for move in routes.outs[region]]
    moves += [move for first in storey.exits for move in routes.route_outside(first)]
    return [(move.passage, sizing.capacity(move.passage, move.passage.width.value)) for move in moves]


def _unlimited(subject: Subject, figures: Sequence[Exhibit]) -> Iterator[Exhibit]:
    """Every sheet gives its exits, their width and its longest travel, whatever the code checks."""
    given = {(figure.topic, plan) for figure in figures for plan in figure.storeys}
    for storey in subject.occupied:
        plans, name = _plans_of(subject, storey.regions), storey.ref.label
        if lacking := frozenset(plan for plan in plans if (Topic.EXITS, plan) not in given):
            yield Exhibit(Topic.EXITS, lacking, exit_count(subject.routes, storey).value, None, "", name)
        if lacking := frozenset(plan for plan in plans if (Topic.EXIT_WIDTH, plan) not in given):
            width = sum(move.passage.width.value for move in storey.shared)
            yield Exhibit(Topic.EXIT_WIDTH, lacking, width, None, "m", name)
    checked = {(f.check.id, f.provided) for f in figures if f.check and f.topic is Topic.TRAVEL}
    for space in subject.measured_spaces():
        length = subject.distances[space].travel.value
        if (space.ref.id, round(length, 3)) not in checked:
            plans = _plans_of(subject, [subject.region_of(space)])
            trace = partial(subject.distances.walk, space, length)
            yield Exhibit(Topic.TRAVEL, plans, round(length, 3), None, "m", space.ref.label, trace=trace)


def _factors(subject: Subject) -> Iterator[tuple[str, LoadFactor]]:
    for own in subject.population.occupants:
        factor = subject.code.load_factors.of(subject.uses.get(own.space.use.value))
        if factor and own.counted_by_use and factor.persons(own.space.area_m2 or 0.0) == own.count.value:
            yield own.space.ref.id, factor


def _gross_persons(subject: Subject) -> Mapping[int, float]:
    found: dict[int, float] = defaultdict(float)
    for region, patches in enumerate(subject.graph.patches):
        in_rooms = sum(subject.population[space].placed[patch] for space, patch in patches)
        found[subject.graph.regions[region].storey] += subject.traffic.persons[region] - in_rooms
    return {storey: round(persons) for storey, persons in found.items()}
