"""How many people doors and stairs can serve on their way outside."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache

from ifc_evac.building.evidence import Doubt, Measure, Missing, Ref
from ifc_evac.phrases import metres
from ifc_evac.routes.passages import Move, Passage
from ifc_evac.rules.storeys import EscapeStorey
from ifc_evac.rules.subject import Subject

Capacity = Callable[[Passage, float], float]  # the people that a passage serves at a given width


def passing(moves: Sequence[Move], capacity: Capacity) -> Measure:
    """The people that these `moves` serve together, each with this `capacity`."""
    passages = [move.passage for move in moves]
    return Measure(
        sum(capacity(passage, passage.width.value) for passage in passages),
        sum(capacity(passage, passage.width.low) for passage in passages),
        sum(capacity(passage, passage.width.high) for passage in passages),
        next((passage.width.doubt for passage in passages if passage.width.doubt), ""),
    )


def storey_capacity(
    subject: Subject, storeys: Sequence[EscapeStorey], capacity: Capacity, lost: Collection[Move] = ()
) -> tuple[Measure, list[Move]]:
    """The people of these `storeys` who are served without the `lost` moves, and the moves that limit them.

    If not all can be served from where they are, it is the number who can. Otherwise it is the most that
    the shared exits could take, which shows the margin.
    """
    routes, supply = subject.routes, _supply(subject, storeys)
    load = sum(supply.values())
    hubs = dict.fromkeys(region for storey in storeys for region in storey.hubs)
    # A shop that leads only into a mall adds nothing to the mall's unlimited supply.
    ample = supply | {r: math.inf for r in hubs if any(move.head not in hubs for move in routes.outs[r])}
    doubtful: list[Move] = []
    shared = {id: way for way in subject.case.building.discharges if not way.is_timed for id in way.exits}

    @cache
    def width_of(passage: Passage) -> Measure:
        """If the way beyond an exit cannot serve everybody, the exit is sure only of its share of it."""
        width, way = passage.width, shared.get(passage.ref.id)
        if way is None or capacity(passage, way.width_m) >= load:
            return width
        words = f"Beyond {passage.ref.label}, the way to open ground is only " + metres(way.width_m)
        doubt = Doubt.of(Missing.DISCHARGE, words + " wide.")
        return Measure(width.value, min(width.low, way.width_m / len(way.exits)), width.high, doubt)

    def moves(region: int) -> list[Move]:
        left = [move for move in routes.onward(region) if move not in lost]
        doubtful.extend(move for move in left if width_of(move.passage).doubt)
        return left

    def at(width: Callable[[Measure], float]) -> tuple[float, list[Move]]:
        def passes(move: Move) -> float:
            return capacity(move.passage, width(width_of(move.passage)))

        served = routes.most_flow(supply, moves, passes)
        return served if served[0] < load - 1e-6 else routes.most_flow(ample, moves, passes)

    value, limiting = at(lambda width: width.value)
    if not doubtful:
        return Measure.exact(value), limiting
    low, weakest = at(lambda width: width.low)
    high = value if value >= load else at(lambda width: width.high)[0]
    doubt = next(filter(None, (width_of(move.passage).doubt for move in (*weakest, *doubtful))))
    return Measure(value, low, high, doubt), limiting


def _supply(subject: Subject, storeys: Iterable[EscapeStorey]) -> dict[int, float]:
    """People by region. Those behind a room's only door start beyond it: it is checked alone."""
    found: dict[int, float] = defaultdict(float)
    outs, persons = subject.routes.outs, subject.traffic.persons
    for storey in storeys:
        for start in (region for region in storey.regions if persons[region]):
            region = start
            while len(outs[region]) == 1 and outs[region][0] not in storey.exits:
                head = outs[region][0].head
                if head is None or subject.storey_of.get(head) is not storey:
                    break
                region = head
            found[region] += persons[start]
    return found


def without_each_exit(
    subject: Subject, storey: EscapeStorey, capacity: Capacity
) -> tuple[Measure, Ref] | None:
    """The least that the shared exits of a `storey` serve when one of several is lost, and that one."""
    exits: dict[object, list[Move]] = {}
    for move in storey.shared:
        exits.setdefault(subject.routes.bank_key(move), []).append(move)
    if len(exits) < 2:
        return None
    return worst_case(
        [
            (storey_capacity(subject, [storey], capacity, lost)[0], lost[0].passage.ref)
            for lost in exits.values()
        ]
    )


def worst_case(cases: Sequence[tuple[Measure, Ref]]) -> tuple[Measure, Ref]:
    """The least of these `cases`, with the range that holds for them all."""
    found, ref = min(cases, key=lambda case: case[0].value)
    weakest = min((case[0] for case in cases), key=lambda measure: measure.low)
    return Measure(found.value, weakest.low, min(case[0].high for case in cases), weakest.doubt), ref
