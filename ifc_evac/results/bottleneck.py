"""Names what sets the time of a flow: a queue, a walk or a delay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ifc_evac.building.evidence import Ref
from ifc_evac.building.records import Building, Door, Stair
from ifc_evac.flow import Solution
from ifc_evac.network.portals import Neck, Portal
from ifc_evac.phrases import metres
from ifc_evac.results.elements import storey_name
from ifc_evac.results.records import Bottleneck
from ifc_evac.results.solved import Solved

_BUSY_SHARE = 0.5  # of the time on the move that a way must need at full flow, to be the bottleneck
_EQUAL_SHARE = 0.97


def bottleneck(solved: Solved, flow: Solution, among: Sequence[Portal]) -> Bottleneck | None:
    """What sets the time of one `flow` of a `solved` case. A queue is sought `among` these portals."""
    building, egress = solved.case.building, solved.egress
    if not egress.group_occupants:
        return None
    carried = flow.arc_persons
    lanes: dict[str, list[Portal]] = defaultdict(list)
    for portal in among:
        lanes[portal.passage].append(portal)
    loads = [
        (
            sum(carried[arc] for p in portals for arc in egress.arcs_of[p]),
            sum(p.peak for p in portals),
            portals,
        )
        for portals in lanes.values()
    ]
    latest = egress.group_occupants[int(np.argmax(flow.group_times_s))]
    last, delay = latest.space, latest.last_start_s
    persons, peak, portals = max(loads, key=lambda load: round(load[0] / load[1], 1))
    busy = persons / peak
    if busy >= _BUSY_SHARE * (flow.evacuation_time_s - min(own.start_s for own in egress.group_occupants)):
        equals = sum(n / rate >= _EQUAL_SHARE * busy for n, rate, _ in loads) - 1
        words = f"{persons:.0f} people need {busy:.0f} s to pass it"
        if equals:
            words += f"; {equals} other {'place is' if equals == 1 else 'places are'} equally busy"
        return _queue(building, portals, words)
    where = _named(last.ref, storey_name(building, last.storey))
    if delay >= _BUSY_SHARE * flow.evacuation_time_s:
        return Bottleneck(
            "delay", last.ref.id, last.ref.global_id, f"the late start from {where}, up to {delay:.0f} s"
        )
    words = (
        f"the walk from {where}, "
        + metres(solved.travel.distance_m.get(last, 0), ".0f")
        + " to the nearest exit"
    )
    return Bottleneck("walk", last.ref.id, last.ref.global_id, words)


def _named(ref: Ref, storey: str | None) -> str:
    return f'"{ref.label}"' + (f" on {storey}" if storey else "")


def _queue(building: Building, portals: list[Portal], words: str) -> Bottleneck:
    element, flight = portals[0].element, portals[0].flight
    size = metres(sum(portal.width for portal in portals)) + f" wide: {words}"
    if isinstance(element, Stair):
        where = _named(element.ref, storey_name(building, flight.storeys[0]) if flight else None)
        return Bottleneck("stair", element.ref.id, element.ref.global_id, f"stair {where}, " + size)
    storey = storey_name(building, element.storey)
    if isinstance(element, Door):
        kind = "exit" if element.is_exit else "door"
        return Bottleneck(
            "door", element.ref.id, element.ref.global_id, f"{kind} {_named(element.ref, storey)}, " + size
        )
    assert isinstance(element, Neck)
    ref = element.space.ref if element.space else Ref("", "other", "a floor")
    return Bottleneck(
        "narrow place", ref.id or None, ref.global_id, f"a narrow place in {_named(ref, storey)}, " + size
    )
