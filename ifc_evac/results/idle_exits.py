"""Finds a way out that the nearest-exit flow leaves idle beside a long queue."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ifc_evac.building.evidence import Notice, Override
from ifc_evac.building.records import Door, Stair
from ifc_evac.network.build import queue_node
from ifc_evac.network.portals import Crossing
from ifc_evac.results.solved import Solved

_LONG_QUEUE_S = 60.0  # it lasts this much longer than the other way is in use


def idle_exits(solved: Solved) -> Iterator[Notice]:
    """One notice for the floor of a `solved` case on which the two differ most, if that costs time."""
    flows, egress = solved.flows, solved.egress
    lost_s = flows.nearest.evacuation_time_s - flows.shortest.evacuation_time_s
    if solved.case.settings.route_choice != "nearest" or lost_s < _LONG_QUEUE_S / 4:
        return
    carried = np.array([flows.nearest.arc_persons, flows.shortest.arc_persons])
    floors: dict[int, list[Crossing]] = defaultdict(list)  # narrow places divide a region into zones
    for zone in egress.zones:
        floors[zone.region] += zone.outs
    found = []
    for outs in floors.values():
        # People in each flow, and the peak flow.
        ways: dict[Door | Stair, np.ndarray] = defaultdict(lambda: np.zeros(3))
        for out in outs:
            if isinstance(element := out.portal.element, Door | Stair):
                arcs = [
                    a for a in egress.arcs_of[out.portal] if egress.network.arcs[a].tail == queue_node(out)
                ]
                ways[element] += [*carried[:, arcs].sum(axis=1), out.portal.peak]
        busy_s = {way: unguided / peak for way, (unguided, _, peak) in ways.items()}
        relieving = [way for way, (unguided, guided, _) in ways.items() if guided > unguided + 1]
        if relieving:
            full, idle = max(busy_s, key=busy_s.__getitem__), min(relieving, key=busy_s.__getitem__)
            is_idle = ways[idle][0] <= ways[full][0] / 2 and busy_s[idle] <= busy_s[full] / 2
            if is_idle and busy_s[full] >= busy_s[idle] + _LONG_QUEUE_S:
                found.append((busy_s[full], full, idle, ways[full][0], ways[idle][0]))
    if found:
        seconds, full, idle, many, few = max(found, key=lambda one: one[0])
        message = (
            f"In the nearest-exit flow, {many:.0f} people need {seconds:.0f} s to pass {full.ref.label}, "
            f"while {idle.ref.label} on the same floor is used by {few:.0f}. "
            "In reality, people may leave the queue."
        )
        choice = Override.of("settings", {"route_choice": "quickest"})
        yield Notice("exit_idle", message, None, choice)
