"""Builds the static network of a building.

Each direction through a door has a node of its own, whose queue is the q of the capacity function. Walks
between them have no capacity; the floor limits how many people are on it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import networkx as nx
import numpy as np

from ifc_evac.building.corrections import SlowerGroup
from ifc_evac.building.evidence import Notice
from ifc_evac.building.people import Occupants
from ifc_evac.building.records import NO_REGION, Door, Space
from ifc_evac.flow import OUTSIDE, Arc, Area, Capacity, Group, Network, Node
from ifc_evac.flow.capacity import JAM_DENSITY, PEAK_DENSITY
from ifc_evac.geometry.polygons import Array
from ifc_evac.geometry.visibility import Walks
from ifc_evac.network import hydraulics
from ifc_evac.network.choice import NEIGHBOURS_M, Outlets, with_shares
from ifc_evac.network.crowds import cells
from ifc_evac.network.necks import find_necks, split_at
from ifc_evac.network.portals import (
    Crossing,
    Crowd,
    Portal,
    Zone,
    connect,
    pool_capacity,
    zones_and_portals,
    zones_before,
)
from ifc_evac.population.case import Case
from ifc_evac.routes.distances import Field, Routes

_TURNOVER_S = 2.0  # a place that one person leaves is free for the next only a time step later


@dataclass(frozen=True, eq=False)
class Egress:
    """A building's network, and what its parts stand for."""

    network: Network
    zones: tuple[Zone, ...]  # each is the network's area of the same name
    portals: tuple[Portal, ...]
    arcs_of: Mapping[Portal, tuple[int, ...]]  # the arcs by which each is entered
    group_occupants: tuple[Occupants, ...]  # those whom each of the network's groups is a part of
    notices: tuple[Notice, ...]


def build_network(case: Case) -> Egress:
    """The network in which the people of this `case` walk and queue."""
    speed, areas = hydraulics.level_speed(case.settings), case.graph.areas
    regions, portals = zones_and_portals(case)
    connect(regions, portals)
    everybody = sum(region.persons for region in regions)
    # Cutting a floor moves its portals, so all necks are found before the first cut.
    rate = hydraulics.corridor_rate(case.settings)
    necks = {region: find_necks(region, everybody, rate) for region in regions if region.outs}
    zones: list[Zone] = []
    for region in regions:
        parts, between = split_at(region, necks.get(region, []), speed, rate)
        zones += parts
        portals += between
    connect(zones, portals)
    zones = [zone for zone in zones if zone.outs]

    def walks_on(zone: Zone, targets: Array) -> Walks:
        if zone.polygon is not areas.polygons[zone.region]:
            return Walks(zone.corners, targets)
        zone.corners = areas.corners(zone.region)
        return areas.walks(zone.region, targets)

    routes = Routes((out for zone in zones for out in zone.outs), walks_on)
    draft = _Draft(case.population.groups, speed, routes, routes.to_safety())
    draft.add_portals(zones)
    for zone in zones:
        draft.add_zone(zone)
    egress = draft.finish(zones, portals)
    depths = _depths(zones)
    floors = [found for zone in zones if (found := _neighbours(zone, routes.walks[zone], depths))]
    is_quickest = case.settings.route_choice == "quickest"
    shares = _exit_shares(egress, case)
    network = with_shares(egress.network, floors, dict(shares.values()), is_quickest)
    return replace(egress, network=network, notices=(*egress.notices, *_unused_shares(case, shares)))


def _region_beyond(way: Crossing) -> int:
    return way.head.region if way.head else NO_REGION


def _depths(zones: Sequence[Zone]) -> dict[int, int]:
    """By region of these `zones`, the fewest doors and flights between it and safety."""
    inwards = nx.DiGraph((_region_beyond(out), zone.region) for zone in zones for out in zone.outs)
    inwards.add_node(NO_REGION)
    return dict(nx.single_source_shortest_path_length(inwards, NO_REGION))


def _neighbours(zone: Zone, walks: Walks, depths: Mapping[int, int]) -> Outlets | None:
    """The ways out of a `zone`, if one crowd could stand before two of them.

    People change only to a way that leads to the same region as their own, stays in the region where they
    are, or leads to one that is less deep by `depths`. Otherwise two crowds would swap floors through a door.
    """
    if len({out.portal.passage for out in zone.outs}) < 2:
        return None
    starts, halves = (
        np.array([out.start for out in zone.outs]),
        np.array([o.portal.width / 2 for o in zone.outs]),
    )
    widths = halves + halves[:, None]
    if (np.linalg.norm(starts - starts[:, None], axis=2) - widths < NEIGHBOURS_M).sum() == len(starts):
        return None
    peaks = np.array([out.portal.peak for out in zone.outs])
    beyond = np.array([_region_beyond(out) for out in zone.outs])
    leads_out = np.array([depths[region] < depths[zone.region] for region in beyond.tolist()])
    may_change = (beyond == beyond[:, None]) | (beyond == zone.region) | leads_out
    queues = [queue_node(out) for out in zone.outs]
    return Outlets(queues, peaks, walks.distances(starts) - widths, may_change)


def _exit_shares(egress: Egress, case: Case) -> dict[Door, tuple[tuple[int, ...], float]]:
    """The outward arcs and the share of each exit that the user gave one, if anybody can reach it."""
    found: dict[Door, tuple[tuple[int, ...], float]] = {}
    for portal, own in egress.arcs_of.items():
        if isinstance(door := portal.element, Door) and door.share and door.is_exit:
            _, inner = min(
                (case.graph.regions[zone.region].outdoors, side)
                for side, zone in enumerate(portal.zones)
                if zone
            )
            tail = queue_node(Crossing(portal, inner))
            if arcs := tuple(arc for arc in own if egress.network.arcs[arc].tail == tail):
                found[door] = found.get(door, ((), 0))[0] + arcs, door.share.value
    return found


def _unused_shares(case: Case, used: Container[Door]) -> Iterator[Notice]:
    for door in case.building.doors:
        if door.share and door.is_route and door not in used:
            why = "nobody reaches it" if door.is_exit else "it is not an exit"
            message = (
                f"Its share is not used, because {why}. Give the share to an exit that people can reach."
            )
            yield Notice("correction_unused", message, door.ref)


def queue_node(crossing: Crossing) -> str:
    """The name of the node at which people wait to pass `crossing`."""
    return f"{crossing.name} queue"


@dataclass
class _Draft:
    slower: Sequence[SlowerGroup]
    speed: float
    routes: Routes[Crossing]
    to_safety: Field[Crossing]
    graph: nx.DiGraph = field(default_factory=lambda: nx.empty_graph([OUTSIDE], nx.DiGraph))
    areas: list[Area] = field(default_factory=list)
    groups: list[tuple[Group, Occupants]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    queue_at_peak: dict[Portal, float] = field(default_factory=dict)

    def add_portals(self, zones: list[Zone]) -> None:
        crossings = [crossing for zone in zones for crossing in zone.outs]
        before: dict[Portal, float] = defaultdict(float)
        for crossing, area in zip(crossings, zones_before(crossings).tolist(), strict=True):
            before[crossing.portal] = max(before[crossing.portal], area)
        pools: dict[str, list[Portal]] = defaultdict(list)
        for portal, area in before.items():
            self.queue_at_peak[portal] = PEAK_DENSITY * area
            pools[portal.passage].append(portal)
        capacities = {name: pool_capacity(pool, before) for name, pool in pools.items()}
        for crossing in crossings:
            self._add_crossing(crossing, capacities[crossing.portal.passage])

    def _add_crossing(self, crossing: Crossing, capacity: Capacity) -> None:
        portal = crossing.portal
        assert crossing.tail is not None
        tail, head = queue_node(crossing), f"{crossing.name} past" if crossing.head else OUTSIDE
        self.graph.add_node(tail, area=crossing.tail.name)
        if crossing.head:
            self.graph.add_node(head, area=crossing.head.name)
        way = {
            "transit_s": portal.transit_s,
            "length_m": portal.length,
            "capacity": capacity,
            "passage": portal.passage,
        }
        if portal.flight is None or head == OUTSIDE:
            self.graph.add_edge(tail, head, portal=portal, **way)
            return
        # The flight holds people too. Each direction is an area, so that two queues cannot lock each other.
        end = f"{crossing.name} end"
        walking = portal.peak * (portal.transit_s + _TURNOVER_S)
        self.areas.append(Area(crossing.name, max(PEAK_DENSITY * portal.flight.footprint.area, walking)))
        self.graph.add_node(end, area=crossing.name)
        self.graph.add_edge(tail, end, portal=portal, **way)
        self.graph.add_edge(end, head, transit_s=0.0, length_m=0.0, capacity=Capacity.constant(portal.peak))

    def add_zone(self, zone: Zone) -> None:
        between = np.reshape([self.routes.onward[crossing] for crossing in zone.ins], (-1, len(zone.outs)))
        longest = between.max(axis=0, initial=0)
        for crossing, row in zip(zone.ins, between.tolist(), strict=True):
            for out, distance in zip(zone.outs, row, strict=True):
                if out.portal is not crossing.portal:
                    walk = {"transit_s": distance / self.speed, "length_m": distance}
                    self.graph.add_edge(f"{crossing.name} past", queue_node(out), **walk)
        # A floor must hold all who walk on it and queue at its ways out, or it would throttle them.
        needed = sum(
            self.queue_at_peak[out.portal] + out.portal.peak * (walk / self.speed + _TURNOVER_S)
            for out, walk in zip(zone.outs, longest.tolist(), strict=True)
        )
        limit = max(PEAK_DENSITY * zone.polygon.area, needed)
        self.areas.append(Area(zone.name, limit, hydraulics.crowding(limit, zone.persons)))
        for number, crowd in enumerate(zone.crowds, 1):
            if crowd.persons:
                self._add_people(f"{zone.name} start {number}", zone, crowd)
        if zone.persons > max(JAM_DENSITY * zone.polygon.area, 2):
            fullest = max(zone.crowds, key=lambda crowd: crowd.persons).occupants
            ref = fullest.space.ref
            message = (
                f"It starts with {zone.persons / zone.polygon.area:.1f} people per m², past the "
                f"standstill density of {JAM_DENSITY:.1f}. The method does not hold there, and the real "
                "time may be far longer."
            )
            self.notices.append(
                Notice("overcrowded", message, ref, ref.override(occupants=fullest.count.value))
            )

    def _add_people(self, name: str, zone: Zone, crowd: Crowd) -> None:
        """Each cell's people reach a way out evenly between its nearest and its farthest point."""
        occupants, beyond = crowd.occupants, self.to_safety.beyond(zone.outs)
        for number, cell in enumerate(cells(crowd, self.routes.walks[zone], beyond), 1):
            own = cell.distances
            far, centre = own.max(axis=0), own[0]
            near = np.maximum(np.minimum(own.min(axis=0), 2 * centre - far), 0)
            spread = float((far - near)[centre.argmin()])
            node, lead = queue_node(zone.outs[0]), float(near[0])
            if len(zone.outs) > 1:
                node, lead = f"{name}.{number}", 0.0
                self.graph.add_node(node, area=zone.name)
                for out, farthest, length in zip(zone.outs, far.tolist(), centre.tolist(), strict=True):
                    transit = max(farthest - spread, 0) / self.speed
                    self.graph.add_edge(node, queue_node(out), transit_s=transit, length_m=length)
            kinds = product(self._paces(occupants.space), occupants.starts())
            for (share, factor), (part, start_s, spread_s) in kinds:
                pace, persons = self.speed * factor, crowd.persons * cell.share * share * part
                group = Group(node, persons, start_s + lead / pace, spread_s + spread / pace, factor)
                self.groups.append((group, occupants))

    def _paces(self, space: Space) -> Iterator[tuple[float, float]]:
        slower = [g for g in self.slower if g.spaces is None or space.ref.id in g.spaces]
        yield from ((group.share, group.speed_factor) for group in slower if group.share)
        if (rest := 1 - sum(group.share for group in slower)) > 1e-9:
            yield rest, 1.0

    def finish(self, zones: list[Zone], portals: list[Portal]) -> Egress:
        """Only what somebody can reach goes to the solver."""
        graph, root = self.graph, "everybody"
        graph.add_node(root)
        graph.add_edges_from((root, group.node) for group, _ in self.groups)
        reached = nx.descendants(graph, root)
        graph.remove_node(root)
        nodes = tuple(
            Node(name, area=area) for name, area in graph.nodes(data="area") if name in reached and area
        )
        arcs: list[Arc] = []
        arcs_of: dict[Portal, list[int]] = defaultdict(list)
        for tail, head, data in graph.edges(data=True):
            if tail in reached:
                if portal := data.get("portal"):
                    arcs_of[portal].append(len(arcs))
                arcs.append(
                    Arc(
                        tail,
                        head,
                        data["transit_s"],
                        data.get("capacity"),
                        data.get("passage"),
                        data["length_m"],
                    )
                )
        used = {node.area for node in nodes}
        areas = tuple(area for area in self.areas if area.name in used)
        return Egress(
            network=Network(nodes, tuple(arcs), tuple(group for group, _ in self.groups), areas),
            zones=tuple(zones),
            portals=tuple(portals),
            arcs_of={portal: tuple(arcs_of[portal]) for portal in portals},
            group_occupants=tuple(occupants for _, occupants in self.groups),
            notices=tuple(self.notices),
        )
