"""From a static network in seconds to a timed one in whole steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ifc_evac.errors import InputError
from ifc_evac.flow.capacity import Capacity
from ifc_evac.flow.model import OUTSIDE, Network
from ifc_evac.flow.timed import (
    NEVER,
    NONE,
    Floats,
    Flow,
    Ints,
    Mask,
    Pieces,
    Timed,
    ranges,
    shortest_ways,
    tabulate,
)

MAX_STEPS = 200_000
MAX_SPEEDS = 8
MAX_PERSONS = 1_000_000  # beyond this, rounding errors would pass the checker's tolerance
MAX_RELEASES = 20_000_000
_ROUNDING = 1e-6  # of a step: a time this close above a whole step is not rounded up


@dataclass(frozen=True, eq=False)
class Discretised:
    """A timed network and the way back. It holds one copy of all nodes and arcs per walking speed."""

    network: Network
    timed: Timed
    group_node: Ints
    group_first: Ints
    group_last: Ints

    def original_arc(self, arcs: Ints) -> Ints:
        """The number in `network` of each of these `arcs` of the timed network."""
        return arcs % max(len(self.network.arcs), 1)

    def supply(self, persons: Floats) -> Flow:
        """Nodes by steps: the people who set off, if the groups have these numbers of `persons`."""
        times = np.reshape([(group.start_s, group.spread_s) for group in self.network.groups], (-1, 2))
        _, _, group, step, share = _releases(*(times / self.timed.time_step_s).T)
        some = persons[group] > 0
        return tabulate(
            self.group_node[group][some], step[some], (persons[group] * share)[some], self.timed.size
        )


def discretise(network: Network, time_step_s: float) -> Discretised:
    """The `network` as arrays, with its times in whole steps of `time_step_s`."""
    check_time_step(time_step_s)
    if network.persons > MAX_PERSONS:
        raise InputError(f"The network holds more than {MAX_PERSONS:,} people, the limit. Check the groups.")
    # Where all groups are empty, their sizes are still to be found, so every speed is kept.
    walking = [group for group in network.groups if group.persons] or network.groups
    speeds = sorted({group.speed_factor for group in walking}, reverse=True) or [1.0]
    if len(speeds) > MAX_SPEEDS:
        raise InputError(
            f"There are {len(speeds)} walking speeds; the limit is {MAX_SPEEDS}. Merge some groups."
        )
    count, copies = len(network.nodes), len(speeds)
    size = count * copies
    node = {n.name: i for i, n in enumerate(network.nodes)}
    if copies > 1 and any(math.isfinite(n.holding_limit) for n in network.nodes):
        raise InputError("With several walking speeds, put holding limits on areas, not on nodes.")

    def ends(names: list[str]) -> Ints:
        local = np.array([NONE if name == OUTSIDE else node[name] for name in names], dtype=np.int64)
        return np.concatenate([np.where(local == NONE, size, local + copy * count) for copy in range(copies)])

    tail, head = ends([arc.tail for arc in network.arcs]), ends([arc.head for arc in network.arcs])
    area_index: dict[str | None, int] = {None: NONE} | {a.name: i for i, a in enumerate(network.areas)}
    area = np.append(np.tile([area_index[n.area] for n in network.nodes], copies), NONE).astype(np.int64)
    crossing = area[tail] != area[head]
    enters, leaves = np.where(crossing, area[head], NONE), np.where(crossing, area[tail], NONE)
    passage_of_arc, capacities = _passages(network)
    passage = np.tile(passage_of_arc, copies)
    holding_limit = np.tile(np.array([n.holding_limit for n in network.nodes], dtype=float), copies)

    transit = np.concatenate(
        [np.array([arc.transit_s for arc in network.arcs]) / (v * time_step_s) for v in speeds]
    )
    start = np.array([group.start_s for group in network.groups]) / time_step_s
    spread = np.array([group.spread_s for group in network.groups]) / time_step_s
    check_steps(max(transit.max(initial=0), (start + spread).max(initial=0)), time_step_s)
    steps = _round_along_routes(
        size, tail, head, transit, _may_be_instant(size, tail, head, passage, crossing)
    )

    copy = {speed: i for i, speed in enumerate(speeds)}
    group_node = np.array([node[g.node] + count * copy.get(g.speed_factor, 0) for g in network.groups], int)
    persons = np.array([group.persons for group in network.groups], dtype=float)
    first, last, group, step, share = _releases(start, spread)
    released = persons[group] > 0
    housed = area[group_node] != NONE
    crowding = [a.crowding or Capacity.constant(1) for a in network.areas]
    jam = np.array([c.jams_at for c in crowding], dtype=float)
    timed = Timed(
        time_step_s=time_step_s,
        holding_limit=holding_limit,
        area=area,
        supply=tabulate(
            group_node[group][released], step[released], (persons[group] * share)[released], size
        ),
        tail=tail,
        head=head,
        steps=steps,
        length=np.tile([a.transit_s if a.length_m is None else a.length_m for a in network.arcs], copies),
        share=np.tile([arc.share or 0.0 for arc in network.arcs], copies),
        passage=passage,
        enters=enters,
        leaves=leaves,
        capacity=_pieces(capacities, time_step_s),
        peak=np.array([c.peak for c in capacities], dtype=float) * time_step_s,
        falls_from=np.array([c.falls_from for c in capacities], dtype=float),
        area_limit=np.minimum([a.holding_limit for a in network.areas], jam),
        area_ease=np.array([c.falls_from or c.jams_at / 2 for c in crowding], dtype=float),
        area_jam=jam,
        area_load=np.bincount(area[group_node][housed], persons[housed], len(network.areas)).astype(float),
        crowding=_pieces(crowding, 1.0),
    )
    for item, at in zip(network.groups, group_node, strict=True):
        if item.persons and timed.to_outside[at] >= NEVER:
            raise InputError(f"The people at {item.node!r} have no way to {OUTSIDE!r}. Add the missing arc.")
    for index in np.flatnonzero(timed.area_load >= jam):
        raise InputError(
            f"Area {network.areas[index].name!r} starts with {timed.area_load[index]:g} people, and its "
            f"crowding stops all movement at {jam[index]:g}. Lower its load or ease its crowding."
        )
    passages, nodes = timed.watched
    at_once = np.bincount(passages, timed.supply[:, [0]].toarray().ravel()[nodes], len(capacities))
    for index in np.flatnonzero(at_once >= [c.jams_at for c in capacities]):
        raise InputError(
            f"{at_once[index]:g} people start at {network.arcs[np.argmax(passage == index)].label}, whose "
            f"capacity falls to 0 at {capacities[index].jams_at:g}. Lower the load or ease the capacity."
        )
    check_steps(timed.walking_bound, time_step_s)
    return Discretised(network, timed, group_node, first, last)


def whole_steps(horizon_s: float, time_step_s: float) -> int:
    """The steps that fit in a horizon."""
    if not time_step_s * (1 - _ROUNDING) <= horizon_s < math.inf:
        raise InputError(
            f"The horizon must be at least one time step of {time_step_s:g} s, not {horizon_s:g}."
        )
    check_steps(horizon_s / time_step_s, time_step_s)
    return math.floor(horizon_s / time_step_s + _ROUNDING)


def check_time_step(time_step_s: float) -> None:
    """Raises InputError unless `time_step_s` is a finite time above 0."""
    if not 0 < time_step_s < math.inf:
        raise InputError(f"The time step must be above 0 seconds, not {time_step_s:g}.")


def check_steps(steps: float, time_step_s: float) -> None:
    """Raises InputError if `steps` is over MAX_STEPS. `time_step_s` is for the message."""
    if steps > MAX_STEPS:
        raise InputError(
            f"This needs more than {MAX_STEPS:,} time steps of {time_step_s:g} s, which is the limit. "
            "Check the head counts, widths and delays, or choose a longer time step."
        )


def _passages(network: Network) -> tuple[Ints, list[Capacity]]:
    index: dict[str | int, int] = {}
    capacities: list[Capacity] = []
    of_arc = np.full(len(network.arcs), NONE)
    for i, arc in enumerate(network.arcs):
        if arc.capacity is not None:
            of_arc[i] = index.setdefault(i if arc.passage is None else arc.passage, len(index))
            if len(capacities) < len(index):
                capacities.append(arc.capacity)
    return of_arc, capacities


def _pieces(functions: Sequence[Capacity], scale: float) -> Pieces:
    width = max((len(f.pieces) for f in functions), default=1)
    padded = [f.pieces + f.pieces[-1:] * (width - len(f.pieces)) for f in functions]
    table = np.array(padded, dtype=float).reshape(len(functions), width, 2) * scale
    return Pieces(table[..., 0], table[..., 1])


def _may_be_instant(size: int, tail: Ints, head: Ints, passage: Ints, crossing: Mask) -> Mask:
    """Arcs that may take no step: to the outside, or a plain walk up to a queue. They form no cycle."""
    walk = (passage == NONE) & ~crossing
    walks_on = np.bincount(tail[walk], minlength=size + 1) > 0
    return np.asarray((head == size) | (walk & ~walks_on[head]))


def _round_along_routes(size: int, tail: Ints, head: Ints, transit: Floats, instant: Mask) -> Ints:
    """Whole steps per arc, such that each node's quickest way out is rounded up once, not arc by arc."""
    exact, onward = shortest_ways(size + 1, head, tail, transit, size)
    exact = np.where(np.isfinite(exact), exact, 0.0)
    least = (~instant).astype(np.int64)
    through = np.ceil(transit + exact[head] - _ROUNDING).astype(np.int64)
    whole = np.zeros(size + 1, dtype=np.int64)
    for node in np.argsort(exact, kind="stable"):
        if (arc := onward[node]) != NONE:
            whole[node] = max(through[arc], whole[head[arc]] + least[arc])
    # An arc that is a whole number of steps already keeps it, so hand-written networks stay as written.
    nearest = np.rint(transit).astype(np.int64)
    return np.maximum(least, np.where(abs(transit - nearest) < _ROUNDING, nearest, through - whole[head]))


def _releases(start: Floats, spread: Floats) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """Each group's first and last step, then the share of each group that sets off in each step."""
    first = np.floor(start + _ROUNDING).astype(np.int64)
    last = np.maximum(first, np.ceil(start + spread - _ROUNDING).astype(np.int64) - 1)
    if (last - first).sum() > MAX_RELEASES:
        raise InputError("The delays are spread over too many time steps. Choose a longer time step.")
    group, step = ranges(first, last - first + 1)
    overlap = np.minimum(step + 1, (start + spread)[group]) - np.maximum(step, start[group])
    overlap = np.maximum(overlap, _ROUNDING)
    return first, last, group, step, overlap / np.bincount(group, overlap)[group]
