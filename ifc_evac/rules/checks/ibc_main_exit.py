"""IBC 1030.2 and 1030.3: the main exit of a place of assembly, and its other exits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from ifc_evac.building.evidence import Measure, Ref
from ifc_evac.building.records import Door
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Move, Passage
from ifc_evac.rules.capacity import passing
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject

_MAIN = re.compile(r"\b(?:main(?![a-z])|haupt|hoofd|principal)", re.IGNORECASE)


def ibc_main_exit(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The main exit serves its share, and so do the others together. Only its name tells which it is.

    Section 1030 holds for every room that is used for assembly, whatever its occupancy group.
    """
    routes, is_assembly, judged = subject.routes, subject.occupancy.is_assembly, []
    places = [
        (space.ref, routes.outs[region], persons)
        for region, space, persons in subject.rooms()
        if is_assembly(space)
    ]
    for storey in (storey for storey in subject.occupied if not storey.number):
        spaces = (space for own in subject.occupied if own.house == storey.house for space in own.spaces)
        load = sum(map(subject.population.count, filter(is_assembly, dict.fromkeys(spaces))))
        places.append((storey.ref, [move for move in storey.exits if routes.leads_outside(move)], load))
    for about, moves, load in places:
        if load > rule.get() and (set(moves), load) not in judged:
            judged.append((set(moves), load))
            yield from _main_exit(subject, rule, about, moves, load)


def _main_exit(
    subject: Subject, rule: Rule, about: Ref, moves: Sequence[Move], load: float
) -> Iterator[Check]:
    alarm = subject.occupancy.voice_alarm
    row = (
        "with sprinklers and voice alarm"
        if subject.occupancy.sprinklered and alarm and alarm.value
        else "otherwise"
    )

    def capacity(passage: Passage, width_m: float) -> float:
        return width_m / rule.other("stair_capacity" if passage.has_steps else "door_capacity").get(row)

    banks: dict[object, list[Move]] = {}
    for move in moves:
        banks.setdefault(subject.routes.bank_key(move), []).append(move)
    exits = list(banks.values())
    given = [bank for bank in exits if True in _said(subject, bank)]
    possible = given or [bank for bank in exits if False not in _said(subject, bank)]
    known = given or [bank for bank in possible if any(_MAIN.search(m.passage.ref.full_name) for m in bank)]
    if len(known) > 1 or len(exits) < 2 or not possible:
        return  # with no main exit or several the total decides, and one exit fails another check

    def weaker_side(main: Sequence[Move]) -> tuple[Measure, str]:
        name, others = main[0].passage.ref.label, [move for move in moves if move not in main]
        sides = (passing(main, capacity), name), (passing(others, capacity), f"the exits other than {name}")
        return min(sides, key=lambda side: side[0].low)

    at_lobby = [bank for bank in possible if _is_at_lobby(subject, bank)]
    main = max(known or at_lobby or possible, key=lambda bank: passing(bank, capacity).value)
    found, name = weaker_side(main)
    message = f"The people who can leave by {name}, of {load:.0f} in assembly rooms."
    remedy = f"Widen {name}. If there are several main exits, set main_exit = true for each in [[door]]."
    if not known:
        why = "the widest exit at a lobby" if at_lobby else "the widest exit"
        message = f"{main[0].passage.ref.label} is assumed to be the main exit, as it is {why}. {message}"
        remedy = "Set main_exit = true in [[door]] for each main exit, or false for all if there is none."
        doubt = "The result depends on which door is the main exit, and on whether there is exactly one."
        found = Measure(found.value, min(weaker_side(bank)[0].low for bank in possible), math.inf, doubt)
    yield rule.at_least(about, found, load * rule.other("main_exit_share").get(), "persons", message, remedy)


def _said(subject: Subject, bank: Sequence[Move]) -> set[bool]:
    """The values of main_exit that the user gave to the doors of this `bank`."""
    given = (subject.corrections.of(move.passage.ref.id).main_exit for move in bank)
    return {said.value for said in given if said}


def _is_at_lobby(subject: Subject, bank: Sequence[Move]) -> bool:
    ways = (move.passage.element for move in bank)
    beside = {ref.id for way in ways if isinstance(way, Door) for ref in way.spaces}
    return any(s.use.value == "lobby" and s.ref.id in beside for s in subject.graph.building.spaces)
