"""Which rooms should use which stair and exit? Whole rooms are assigned, as signs could do it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ifc_evac.building.people import Occupants
from ifc_evac.building.records import Door, Stair
from ifc_evac.files import StrPaths
from ifc_evac.flow import OUTSIDE, Arc, Network, Node, Solution, nearest_exit
from ifc_evac.flow.timed import NONE, Floats, Ints, shortest_ways
from ifc_evac.network.build import Egress
from ifc_evac.network.cuts import StaticModel
from ifc_evac.results.elements import element, people
from ifc_evac.results.studies import Assignment, Guidance
from ifc_evac.routes.graph import RouteGraph
from ifc_evac.studies import programs
from ifc_evac.studies.solving import doubts
from ifc_evac.studies.study import Baseline, Options, Study

_AVOID_M = 1e4  # added to a flight of another stairway, which is then taken only where it must be
_TIE_M = 2e-4  # for each arc, so that arcs of no length form no loop
_MAX_OPTIONS = 6  # the quickest for each room, beside its nearest way
_ROUNDS = 4
_BUSY_SHARE = 0.5  # of its time in use that a gate must be full, for its delay to be put down to its load
# Against seconds of evacuation time: what redirecting everybody costs, and a second more of mean walk.
_REDIRECTION_COST, _DETOUR_COST = 1.0, 0.02
_AS_MANY = 0.99  # at a fork, only the ways that most of a room's people take are listed
_GAP = 0.005
_SAME_PERSONS = 1e-6


def guidance(model: StrPaths, **options: Unpack[Options]) -> Study[Guidance]:
    """Assigns each occupied space a stair and an exit, or its nearest way, to shorten the evacuation.

    Args:
        model: As for `analyze`.
        **options: The keywords of `analyze`.
    """
    base = Baseline(model, options)
    base.require_walkers()
    base.progress("Assigning rooms to stairs and exits")
    signs = _Signs(base.case.graph, base.egress, base.flows.nearest)
    chosen, flow = signs.search(base.flows.nearest, base.flows.shortest.lower_bound_s or 0.0)
    out_s: dict[Occupants, float] = {}
    for own, time_s in zip(base.egress.group_occupants, flow.group_times_s.tolist(), strict=True):
        out_s[own] = max(out_s.get(own, 0.0), time_s)
    assignments = []
    for own, option in zip(signs.occupants, chosen, strict=True):
        ways = signs.ways_of(option.arcs)
        assignments.append(
            Assignment(
                space=element(base.building, own.space),
                occupants=people(own.walking),
                redirected=option.layer > 0,
                stairs=tuple(element(base.building, way) for way in ways if isinstance(way, Stair)),
                exits=tuple(
                    element(base.building, way) for way in ways if isinstance(way, Door) and way.is_exit
                ),
                evacuation_time_s=round(out_s[own], 2),
            )
        )
    results = Guidance(
        **base.header("guidance"),
        guided_time_s=round(flow.evacuation_time_s, 2),
        notes=doubts(base.egress, flow),
        assignments=tuple(assignments),
    )
    return Study(results, base.analysis)


@dataclass(frozen=True, eq=False)
class _Option:
    """The routes of one room in one layer."""

    layer: int
    groups: Ints
    arcs: Ints
    loads: Floats  # per gate
    walk_s: float  # until its last person is out, if nobody waits
    person_s: float
    ending: tuple[Door | Stair, ...]  # its last stair, if it has one, and its exit


class _Signs:
    """A layer gives each node one arc on: the nearest way (layer 0), or that by one stairway to one exit."""

    def __init__(self, graph: RouteGraph, egress: Egress, nearest: Solution) -> None:
        self.egress, self.network, self.static_model = egress, egress.network, StaticModel(egress)
        self.length = np.array([arc.length_m or 0.0 for arc in self.network.arcs]) + _TIE_M
        self.layers = [self._tree(self.length), *self._trees(graph)]
        tail, head, size = (
            self.static_model.arc_tail,
            self.static_model.arc_head,
            self.static_model.outside + 1,
        )
        self._share = (
            nearest.arc_persons / np.bincount(tail, nearest.arc_persons).clip(min=_SAME_PERSONS)[tail]
        )
        passed_on = sparse.csc_matrix((self._share, (head, tail)), shape=(size, size))
        self._unguided = splu(sparse.identity(size, format="csc") - passed_on)
        groups: dict[Occupants, list[int]] = {}
        for number, occupants in enumerate(egress.group_occupants):
            groups.setdefault(occupants, []).append(number)
        self.occupants = list(groups)
        self.options = [self._options(np.array(own)) for own in groups.values()]

    def _tree(self, cost: Floats) -> Ints:
        p, arcs = self.static_model, np.flatnonzero(np.isfinite(cost))
        onward = shortest_ways(p.outside + 1, p.arc_head[arcs], p.arc_tail[arcs], cost[arcs], p.outside)[1]
        return np.append(arcs, NONE)[onward]

    def _trees(self, graph: RouteGraph) -> Iterator[Ints]:
        static_model = self.static_model
        stairway = {stair: number for number, stairs in enumerate(graph.stairways) for stair in stairs}
        of_gate = [
            stairway.get(gate.way, NONE) if isinstance(gate.way, Stair) else NONE
            for gate in static_model.gates
        ]
        on_stairway = np.array([*of_gate, NONE])[static_model.gate_of]
        leaving = static_model.arc_head == static_model.outside
        for last in np.unique(static_model.gate_of[leaving]):
            cost = np.where(leaving & (static_model.gate_of != last), np.inf, self.length)
            nearest = self._tree(cost)
            yield nearest
            usable = np.append(nearest != NONE, False)[static_model.arc_tail] & (on_stairway != NONE)
            for preferred in np.unique(on_stairway[usable]):
                yield self._tree(cost + _AVOID_M * ((on_stairway != NONE) & (on_stairway != preferred)))

    def _options(self, groups: Ints) -> list[_Option]:
        """The nearest way first. Another counts only if it differs from it in a stair or an exit."""
        found: dict[frozenset[Door | Stair], _Option] = {}
        for layer, tree in enumerate(self.layers):
            if (tree[self.static_model.node[groups]] != NONE).all():
                option = self._option(layer, groups)
                ways = self.ways_of(option.arcs)
                found.setdefault(frozenset(w for w in ways if isinstance(w, Stair) or w.is_exit), option)
        nearest, *others = found.values()
        return [
            self._as_unguided(nearest),
            *sorted(others, key=lambda option: option.person_s)[:_MAX_OPTIONS],
        ]

    def _option(self, layer: int, groups: Ints) -> _Option:
        static_model, tree = self.static_model, self.layers[layer]
        loads, walk = np.zeros(len(static_model.gates) + 1), np.zeros(len(groups))
        at, walking, taken = static_model.node[groups], np.arange(len(groups)), []
        while len(walking):
            arcs = tree[at]
            taken.append(arcs)
            walk[walking] += static_model.transit[arcs]
            np.add.at(loads, static_model.gate_of[arcs], static_model.persons[groups[walking]])
            inside = static_model.arc_head[arcs] != static_model.outside
            at, walking = static_model.arc_head[arcs][inside], walking[inside]
        last_s = static_model.start[groups] + static_model.spread[groups] + walk / static_model.pace[groups]
        arcs = np.array(list(dict.fromkeys(np.concatenate(taken).tolist())))
        ways = self.ways_of(arcs)
        ending = (*[way for way in ways if isinstance(way, Stair)][-1:], *ways[-1:])
        person_s = float(walk @ static_model.persons[groups])
        return _Option(layer, groups, arcs, loads[:-1], float(last_s.max()), person_s, ending)

    def ways_of(self, arcs: Ints) -> list[Door | Stair]:
        """The doors and stairs of these `arcs`, in their order."""
        ways = (self.static_model.gates[gate].way for gate in self.static_model.gate_of[arcs] if gate != NONE)
        return list(dict.fromkeys(way for way in ways if isinstance(way, Door | Stair)))

    def _as_unguided(self, option: _Option) -> _Option:
        """With no sign, a room's people split as they do in the nearest-exit flow."""
        model, persons = self.static_model, self.static_model.persons[option.groups]
        load = np.bincount(model.node[option.groups], persons, model.outside + 1)
        carried = self._unguided.solve(load)[model.arc_tail] * self._share
        loads = np.bincount(model.gate_of % (len(model.gates) + 1), carried, len(model.gates) + 1)
        most = np.zeros(model.outside + 1)
        np.maximum.at(most, model.arc_tail, carried)
        is_main = (carried > _SAME_PERSONS) & (carried >= _AS_MANY * most[model.arc_tail])
        at, taken = np.flatnonzero(load), []
        while len(arcs := np.flatnonzero(is_main & np.isin(model.arc_tail, at))):
            taken.append(arcs)
            is_main[arcs], at = False, model.arc_head[arcs]
        return replace(
            option, loads=loads[:-1].astype(float), arcs=np.concatenate(taken) if taken else option.arcs
        )

    def search(self, nearest: Solution, bound_s: float) -> tuple[list[_Option], Solution]:
        """The best assignment tried, and its flow."""
        best, best_flow = [options[0] for options in self.options], nearest
        if nearest.evacuation_time_s <= bound_s and not nearest.notes:
            return best, best_flow
        # A stair mixes its people, so some of each room are among its last. A sign to a farther exit then
        # adds its whole detour to the time, which loads alone do not show. So such signs are tried second.
        usual = {option.ending for option in best}
        direct = [[o for o in own if len(o.ending) == 1 or o.ending in usual] for own in self.options]
        tried = {tuple(best)}
        stages = [direct]
        if direct != self.options:
            stages.append(self.options)
        for choices in stages:
            for chosen, flow in self._tries(choices, tried, nearest.time_step_s, bound_s):
                # A gain of one step could be rounding alone, and is worth no sign.
                if best_flow.notes or flow.evacuation_time_s < min(
                    best_flow.evacuation_time_s, nearest.evacuation_time_s - flow.time_step_s
                ):
                    best, best_flow = chosen, flow
        return best, best_flow

    def _tries(
        self,
        choices: list[list[_Option]],
        tried: set[tuple[_Option, ...]],
        time_step_s: float,
        bound_s: float,
    ) -> Iterator[tuple[list[_Option], Solution]]:
        """Each flow corrects the delays for the next try."""
        lost_s = np.minimum(self.static_model.view(0.0).lost_s, bound_s)
        for _ in range(_ROUNDS):
            chosen = self._assign(choices, lost_s)
            if chosen is None or tuple(chosen) in tried:
                return
            tried.add(tuple(chosen))
            network, origin = self._layered(chosen)
            flow = nearest_exit(network, time_step_s=time_step_s)
            if flow.notes:  # the routes lock each other, so its time is too short
                return
            yield chosen, flow
            lost_s = self._corrected(lost_s, flow, origin)

    def _assign(self, choices: list[list[_Option]], lost_s: Floats) -> list[_Option] | None:
        """One option a room, such that the last gate and the last walker finish soonest."""
        static_model = self.static_model
        options = [option for own in choices for option in own]
        room = np.repeat(np.arange(len(choices)), [len(own) for own in choices])
        columns, shape = np.arange(len(options)), (len(choices), len(options))
        busy = sparse.vstack([sparse.csr_array(o.loads[None] / static_model.peaks) for o in options]).T
        walks = programs.matrix(room, columns, np.array([option.walk_s for option in options]), shape)
        ends = sparse.vstack([busy, walks])
        one_each = sparse.hstack([programs.matrix(room, columns, 1.0, shape), np.zeros((shape[0], 1))])
        cost = [
            _DETOUR_COST * (option.person_s - self.options[number][0].person_s)
            + _REDIRECTION_COST * static_model.persons[option.groups].sum() * (option.layer > 0)
            for number, option in zip(room, options, strict=True)
        ]
        found = programs.least(
            np.append(np.divide(cost, static_model.persons.sum()), 1.0),
            np.append(np.ones(len(options)), np.inf),
            [
                (one_each, 1.0, 1.0),
                (
                    sparse.hstack([ends, -np.ones((ends.shape[0], 1))]),
                    -np.inf,
                    np.append(-lost_s, np.zeros(shape[0])),
                ),
            ],
            whole=len(options),
            gap=_GAP,
        )
        return None if found is None else [options[number] for number in np.flatnonzero(found[:-1] > 0.5)]

    def _layered(self, chosen: Sequence[_Option]) -> tuple[Network, Ints]:
        """The nodes once for each layer, all sharing passages and areas; and each arc's original."""
        network, groups = self.network, list(self.network.groups)
        area = {node.name: node.area for node in network.nodes}
        used: dict[tuple[int, int], None] = dict.fromkeys((0, arc) for arc in range(len(network.arcs)))

        def copy(node: str, layer: int) -> str:
            return node if node == OUTSIDE else f"{layer}: {node}"

        for option in chosen:
            used |= dict.fromkeys((option.layer, arc) for arc in option.arcs.tolist())
            for number in option.groups:
                groups[number] = replace(groups[number], node=copy(groups[number].node, option.layer))
        nodes = {copy(name, 0): Node(copy(name, 0), area=area[name]) for name in area}
        arcs: list[Arc] = []
        for layer, number in used:
            arc = network.arcs[number]
            tail, passage = copy(arc.tail, layer), arc.passage or (f"arc {number}" if arc.capacity else None)
            nodes.setdefault(tail, Node(tail, area=area[arc.tail]))
            arcs.append(replace(arc, tail=tail, head=copy(arc.head, layer), passage=passage))
        layered = Network(tuple(nodes.values()), tuple(arcs), tuple(groups), network.areas)
        return layered, np.array([number for _, number in used])

    def _corrected(self, lost_s: Floats, flow: Solution, origin: Ints) -> Floats:
        """For each busy gate, the time by which its last user was later than its load alone explains."""
        static_model, moves = self.static_model, flow.flow.tocoo()
        arcs = origin[moves.row]
        real = (moves.data > _SAME_PERSONS) & (static_model.gate_of[arcs] != NONE)
        arcs, out_s = arcs[real], np.zeros(len(lost_s))
        left_s = static_model.transit[arcs] + static_model.to_outside[static_model.arc_head[arcs]]
        np.maximum.at(out_s, static_model.gate_of[arcs], (moves.col[real] + 1) * flow.time_step_s + left_s)
        busy_s = np.bincount(static_model.gate_of[arcs], moves.data[real], len(lost_s)) / static_model.peaks
        return np.where(busy_s > _BUSY_SHARE * out_s, (lost_s + out_s - busy_s) / 2, lost_s)
