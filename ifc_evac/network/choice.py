"""The ways that people take when nobody guides them, as a share for each arc.

Each rule is continuous in the plan, so that a small change to a door gives a small change in the time.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ifc_evac.flow import Network, routing
from ifc_evac.flow.discretise import discretise
from ifc_evac.flow.plan import FlowPlan
from ifc_evac.flow.queues import Queues, cheapest_totals
from ifc_evac.flow.simulate import simulate
from ifc_evac.flow.solver import Deadline
from ifc_evac.flow.timed import NONE, Floats, Ints, Mask, Timed, shortest_ways

# A crowd does not tell apart walks that differ by less than this. A few people have no such spread.
_SAME_WALK_M, _SAME_WALK_PER_PERSON_M = 2.0, 0.05
# A queue is a half disc at about 2 people per m². It covers the ways in the inner third of its reach fully.
NEIGHBOURS_M, _PERSONS_PER_RADIUS_M2, _FULL_REACH = 5.0, 3.0, 1 / 3
_OTHER_ROUTE_M = 10.0  # a neighbouring way from which the walk out is this much longer is not shared
_ROUNDS = 6
_WAITS_S = 2.0 ** np.arange(17)  # the tiers of a queue's cost, either side of its present length


@dataclass(frozen=True, eq=False)
class Outlets:
    """The ways out of one floor: the `queues` before them, their `peaks`, and the wall between each two.

    `may_change` says whether those who wait at the way of a row would take the way of a column instead.
    """

    queues: Sequence[str]
    peaks: Floats
    gaps_m: Floats
    may_change: Mask


def with_shares(
    network: Network, floors: Sequence[Outlets], exits: Mapping[tuple[int, ...], float], is_quickest: bool
) -> Network:
    """The `network` with a share on each arc where people do not simply take the shortest way.

    Args:
        floors: Those on which two ways out are neighbours.
        exits: By the arcs of an exit, the share of those who can reach it that heads for it.
        is_quickest: People leave a long queue for another way from the same floor.
    """
    if not network.persons or len({arc.tail for arc in network.arcs}) == len(network.arcs):
        return network
    alike = tuple(replace(group, speed_factor=1.0) for group in network.groups)
    choice = _Choice(discretise(replace(network, groups=alike), 1.0).timed, network, floors)
    timed = choice.timed
    heading, load, is_open = choice.heading_for(exits)
    # An exit with a share of 0 is still taken by those who have no other.
    shut_in = load * ~_reaches(timed, is_open)
    if shut_in.any():
        heading += routing.totals(timed, choice.nearest(np.ones_like(is_open), shut_in), shut_in)
    shares = choice.nearest(is_open, load := load - shut_in)
    quota = heading + routing.totals(timed, shares, load)
    if is_quickest:
        quota = min(choice.quickest(shares, heading, load, is_open), key=lambda tried: tried[0])[1]
    shares, plain = (
        _as_shares(timed, quota),
        _as_shares(timed, routing.detours(timed, timed.length) < routing.TIE),
    )
    differs = np.bincount(timed.tail, abs(shares - plain), timed.size) > 1e-9
    arcs = list(network.arcs)
    for arc in np.flatnonzero(differs[timed.tail] & (shares > 1e-9)).tolist():
        arcs[arc] = replace(arcs[arc], share=min(float(shares[arc]), 1.0))
    return replace(network, arcs=tuple(arcs))


def _as_shares(timed: Timed, weights: Floats | Mask) -> Floats:
    return np.asarray(weights / np.bincount(timed.tail, weights).clip(min=1e-300)[timed.tail])


class _Choice:
    """People choose at the arcs without a passage: the walks across a floor to the queue at a way out."""

    def __init__(self, timed: Timed, network: Network, floors: Sequence[Outlets]) -> None:
        self.timed, self.floors = timed, floors
        self.number = {node.name: number for number, node in enumerate(network.nodes)}
        self.way = np.full(timed.size + 1, NONE)  # the arc through the way out that each queue is before
        self.way[timed.tail[timed.passage != NONE]] = np.flatnonzero(timed.passage != NONE)

    def heading_for(self, exits: Mapping[tuple[int, ...], float]) -> tuple[Floats, Floats, Mask]:
        """The people on each arc who head for an exit, the load of the rest, and the arcs open to those."""
        timed, is_open = self.timed, np.ones(len(self.timed.tail), bool)
        trees = []
        for arcs, share in exits.items():
            is_open[list(arcs)] = False
            is_own = np.isin(np.arange(len(is_open)), arcs)
            toward = replace(timed, head=np.where(is_own, timed.size, timed.head))
            usable = is_own | (timed.head != timed.size)
            trees.append((toward, usable, share * _reaches(toward, usable)))
        wanted = np.sum([np.zeros(timed.size), *(reach for *_, reach in trees)], axis=0)
        # Those who have no other exit all take these, and nobody takes more than one.
        scale = np.where((wanted > 1) | (~_reaches(timed, is_open) & (wanted > 0)), wanted, 1.0)
        heading, load = np.zeros(len(is_open)), timed.load * (1 - wanted / scale).clip(min=0)
        for toward, usable, part in trees:
            own = timed.load * part / scale
            carried = routing.totals(toward, _soft_nearest(toward, usable, own), own)
            past = (toward.head != timed.head) * carried
            heading, load = heading + carried, load + np.bincount(timed.head, past, timed.size + 1)[:-1]
        return heading, load, is_open

    def nearest(self, is_open: Mask, load: Floats) -> Floats:
        """The shares of the arcs that are open, when one crowd shares neighbouring ways by their capacity."""
        timed, shares = self.timed, _soft_nearest(self.timed, is_open, load)
        if not self.floors:
            return shares
        arriving = np.bincount(timed.head, routing.totals(timed, shares, load), timed.size + 1)
        distance, onward = _ways_out(timed, is_open, timed.length)
        for floor in self.floors:
            known = [place for place, name in enumerate(floor.queues) if name in self.number]
            queues = np.array([self.number[floor.queues[place]] for place in known], dtype=int)
            gaps = shortest_path(floor.gaps_m[np.ix_(known, known)].clip(min=1e-6))
            reach = np.sqrt(arriving[queues] / _PERSONS_PER_RADIUS_M2).clip(1e-3, NEIGHBOURS_M)[:, None]
            near = ((1 - gaps / reach) / (1 - _FULL_REACH)).clip(0, 1)
            ahead = np.nan_to_num(distance[queues], posinf=1e9)
            near *= (2 - 2 * (ahead - ahead[:, None]) / _OTHER_ROUTE_M).clip(0, 1) * (ahead < 1e9)
            near *= floor.may_change[np.ix_(known, known)]
            near[:, self._comes_back(queues, onward)] = 0
            np.fill_diagonal(near, 1.0)
            self._share_out(shares, queues, near * floor.peaks[known])
        return shares

    def _share_out(self, shares: Floats, queues: Ints, weights: Floats) -> None:
        """Those who walk to each of the `queues` go to the others in proportion to its row of `weights`."""
        timed, place = self.timed, np.full(self.timed.size + 1, NONE)
        place[queues] = np.arange(len(queues))
        passage = timed.passage[self.way[queues]]
        lanes = passage == passage[:, None]  # of one wide door, in which nobody needs to change
        weights = np.where(lanes, 0.0, weights) + np.diag((weights * lanes).sum(axis=1))
        arcs = np.flatnonzero((place[timed.head] != NONE) & (timed.passage == NONE))
        _, row = np.unique(timed.tail[arcs], return_inverse=True)
        heads, walks = np.zeros((2, row.max(initial=0) + 1, len(queues)))
        heads[row, place[timed.head[arcs]]], walks[row, place[timed.head[arcs]]] = shares[arcs], 1.0
        moved = (heads / (walks @ weights.T).clip(min=1e-300)) @ weights
        shares[arcs] = moved[row, place[timed.head[arcs]]]

    def _comes_back(self, queues: Ints, onward: Ints) -> Mask:
        """For each of these `queues`, whether the shortest way on crosses its floor again."""
        timed, back = self.timed, np.zeros(len(queues), bool)
        step = np.append(timed.head, timed.size)[onward]
        at = step[queues]
        while (at != timed.size).any():
            back |= timed.area[at] == timed.area[queues]
            at = step[at]
        return back

    def quickest(
        self, shares: Floats, heading: Floats, load: Floats, is_open: Mask
    ) -> Iterator[tuple[tuple[float, float], Floats]]:
        """Each round's time and totals, when people weigh the last round's queues on their floor."""
        timed, nodes = self.timed, np.arange(self.timed.size)
        remaining, onward = _ways_out(timed, is_open, timed.steps.astype(float))
        is_useful = np.append(~self._comes_back(nodes, onward), True) & np.isfinite(remaining)
        is_walk = (
            (timed.passage == NONE) & (timed.out_degree[timed.tail] > 1) & (self.way[timed.head] != NONE)
        )
        arcs = np.flatnonzero(is_walk & (is_useful[timed.head] | (shares > 0)))
        choices = replace(timed.only(arcs), head=np.full(len(arcs), timed.size))
        passage = timed.passage[self.way[timed.head[arcs]]]
        for _ in range(_ROUNDS):
            free = routing.totals(timed, shares, load)
            flow = simulate(timed, routing.by_quota(timed, heading + free))
            plan = None if flow is None else FlowPlan.of(timed, flow)
            yield (plan.steps, plan.turnstile) if plan else (np.inf, np.inf), heading + free
            if plan is None or not len(arcs):
                return
            queues, choosing = Queues.of(timed, plan.flow), np.bincount(passage, free[arcs], len(timed.peak))
            offsets = np.r_[-np.inf, -_WAITS_S[::-1], 0, _WAITS_S]
            bounds = (choosing[:, None] + queues.rate[:, None] * offsets).clip(0, timed.persons)
            bounds[:, -1] = timed.persons
            middles = (bounds[:, 1:] + bounds[:, :-1]) / 2 - choosing[:, None]
            tiers = np.diff(bounds), (queues.wait[:, None] + middles / queues.rate[:, None]).clip(min=0)
            cost = choices.steps + remaining[timed.head[arcs]] + 1e-3 * choices.length
            present = np.bincount(choices.tail, free[arcs], timed.size).astype(float)
            chosen = cheapest_totals(choices, present, cost, passage, tiers, Deadline()).clip(min=0)
            shares[arcs] = np.where(present[choices.tail] > 1e-6, _as_shares(choices, chosen), shares[arcs])


def _ways_out(timed: Timed, usable: Mask, cost: Floats) -> tuple[Floats, Ints]:
    """From each node by the `usable` arcs: the least `cost` to the outside, and the first arc or NONE."""
    arcs = np.flatnonzero(usable)
    least, first = shortest_ways(timed.size + 1, timed.head[arcs], timed.tail[arcs], cost[arcs], timed.size)
    return least, np.append(arcs, NONE)[first]


def _reaches(timed: Timed, usable: Mask) -> Mask:
    return np.isfinite(_ways_out(timed, usable, timed.length)[0][:-1])


def _soft_nearest(timed: Timed, usable: Mask, load: Floats) -> Floats:
    """A way's share falls evenly with its detour. Each leads nearer to the outside, so there is no loop."""
    detour = np.full(len(usable), np.inf)
    detour[usable] = routing.detours(timed.only(usable), timed.length[usable])

    def within(metres: Floats | float) -> Floats:
        same = np.minimum(metres, timed.length).clip(min=routing.TIE)
        return _as_shares(timed, (1 - np.where(detour < routing.TIE, 0, detour) / same).clip(min=0))

    passing = np.bincount(timed.tail, routing.totals(timed, within(_SAME_WALK_M), load))
    return within(np.minimum(_SAME_WALK_PER_PERSON_M * passing[timed.tail], _SAME_WALK_M))
