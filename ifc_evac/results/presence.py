"""When people leave each space in the unmanaged flow, those who only pass through it too."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import networkx as nx
import numpy as np

from ifc_evac.building.records import Space
from ifc_evac.flow import OUTSIDE, Solution
from ifc_evac.flow.timed import PERSON_TOLERANCE, Floats, Ints, entries
from ifc_evac.network.build import Egress
from ifc_evac.network.portals import Crossing

_MIN_OVERLAP_M2 = 0.01


@dataclass(frozen=True)
class Passing:
    """The movement of some people from these `nodes` of the network, which ends `end_s` after the alarm."""

    end_s: float
    nodes: frozenset[str]


class Presence:
    """Reads a `flow` through the network `egress`. Its times count from the alarm.

    The flow does not place people within a zone or a flight, so a space holds all who are on any that it
    overlaps. That errs on the late side.
    """

    def __init__(self, egress: Egress, flow: Solution) -> None:
        self._egress, self._flow, network = egress, flow, egress.network
        area = {node.name: node.area for node in network.nodes}
        self._heads = [area.get(arc.head) for arc in network.arcs]
        self._leaving: dict[str | None, list[int]] = defaultdict(list)
        self._back = nx.DiGraph()  # the arcs in use, turned round
        for number in np.flatnonzero(flow.arc_persons > PERSON_TOLERANCE).tolist():
            self._leaving[area[network.arcs[number].tail]].append(number)
            self._back.add_edge(network.arcs[number].head, network.arcs[number].tail)
        self._starts: dict[str, list[tuple[float, Space]]] = defaultdict(list)
        for group, time, own in zip(network.groups, flow.group_times_s, egress.group_occupants, strict=True):
            self._starts[group.node].append((time, own.space))
        self._own: dict[Space, dict[str, float]] = defaultdict(dict)
        for node, starts in self._starts.items():
            for time, space in starts:
                self._own[space][node] = max(time, self._own[space].get(node, 0.0))
        self._departures: dict[Space, tuple[Ints, Floats, Floats]] = {}
        self._flights = [(portal, portal.flight) for portal in egress.portals if portal.flight]
        self._slowest = min((group.speed_factor for group in network.groups), default=1.0)

    def leaving(self, space: Space) -> Passing | None:
        """That of everybody who is ever in a `space`, until they have left it. None if nobody is."""
        arcs, times_s, _ = self.departures(space)
        tails = frozenset(self._egress.network.arcs[arc].tail for arc in set(arcs.tolist()))
        return Passing(float(times_s.max()), tails) if tails else None

    def escaping(self, space: Space) -> Passing:
        """That of the occupants of a `space`, until they are outside."""
        return Passing(max(self._own[space].values(), default=0.0), frozenset(self._own[space]))

    def departures(self, space: Space) -> tuple[Ints, Floats, Floats]:
        """The arc, the time and the persons of each move out of a `space`."""
        if space not in self._departures:
            self._departures[space] = self._moves_out(space)
        return self._departures[space]

    def _moves_out(self, space: Space) -> tuple[Ints, Floats, Floats]:
        egress, step_s, regions = self._egress, self._flow.time_step_s, {p.region for p in space.patches}
        areas = set()
        for zone in egress.zones:
            if zone.region in regions or (not regions and zone.storey == space.storey):
                floors = [p.polygon for p in space.patches if p.region == zone.region] or [space.footprint]
                if any(floor.intersection(zone.polygon).area > _MIN_OVERLAP_M2 for floor in floors):
                    areas.add(zone.name)
                areas |= {zone.name for crowd in zone.crowds if crowd.occupants.space is space}
        walks_s: dict[int, float] = {}  # a flight that ends outside is an arc, and no area
        for portal, flight in self._flights:
            is_near = space.storey in flight.storeys or any(z and z.region in regions for z in portal.zones)
            if is_near and space.footprint.intersection(flight.footprint).area > _MIN_OVERLAP_M2:
                areas |= {Crossing(portal, side).name for side in (0, 1)}
                last = (n for n in egress.arcs_of[portal] if egress.network.arcs[n].head == OUTSIDE)
                walks_s |= dict.fromkeys(last, math.ceil(portal.transit_s / self._slowest / step_s) * step_s)
        out = {n: 0.0 for area in areas for n in self._leaving[area] if self._heads[n] not in areas} | walks_s
        arcs = np.array(sorted(out), dtype=np.int64)
        row, step, persons = entries(self._flow.flow[arcs])
        times_s = (step + 1) * step_s + np.array([out[arc] for arc in arcs.tolist()])[row]
        real = persons > PERSON_TOLERANCE
        return arcs[row][real], np.minimum(times_s, self._flow.evacuation_time_s)[real], persons[real]

    def origins(self, arcs: Ints, after_s: float) -> list[Space]:
        """The spaces whose people take these `arcs` and are not all outside by `after_s`, latest first."""
        tails = {self._egress.network.arcs[arc].tail for arc in arcs.tolist()}
        upstream = (node for layer in nx.bfs_layers(self._back, sorted(tails)) for node in layer)
        late = [start for node in upstream for start in self._starts[node] if start[0] > after_s]
        return list(dict.fromkeys(space for _, space in sorted(late, key=lambda start: -start[0])))
