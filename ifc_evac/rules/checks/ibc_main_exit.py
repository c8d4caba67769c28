"""IBC 1030.2 and 1030.3: the main exit of a place of assembly, and its other exits."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ifc_evac.building.evidence import Measure, Ref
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

    keys = {move: subject.routes.bank_key(move) for move in moves}
    named = dict.fromkeys(key for move, key in keys.items() if _MAIN.search(move.passage.ref.full_name))
    if len(named) > 1 or len(set(keys.values())) < 2:
        return  # with several main exits the total decides, and one exit fails another check
    cases = []
    for key in named or dict.fromkeys(keys.values()):
        main, others = [m for m in moves if keys[m] is key], [m for m in moves if keys[m] is not key]
        name = main[0].passage.ref.label
        cases += [
            (passing(main, capacity), name),
            (passing(others, capacity), f"the exits other than {name}"),
        ]
    found, name = min(cases, key=lambda case: case[0].low)
    if not named:
        doubt = "No door is named as the main exit. If there is none, or several, this rule does not apply."
        found = Measure(found.value, found.low, float("inf"), doubt)
    message = f"The people who can leave by {name}, of {load:.0f} in assembly rooms."
    remedy = "Widen that exit, or put Main in the name of each main exit."
    yield rule.at_least(about, found, load * rule.other("main_exit_share").get(), "persons", message, remedy)
