"""(P.1): the most people who can be in the network and still get out in time."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from ifc_evac.errors import AssumptionError, InputError, SolverError
from ifc_evac.flow import one_floor
from ifc_evac.flow.capacity import Capacity
from ifc_evac.flow.checker import violations
from ifc_evac.flow.discretise import MAX_PERSONS, Discretised, discretise, whole_steps
from ifc_evac.flow.expanded import STEP_LENGTHENED, Expanded, check_fits, longer_step
from ifc_evac.flow.model import Group, Network, Node
from ifc_evac.flow.plan import FlowPlan
from ifc_evac.flow.solution import Solution, solution
from ifc_evac.flow.solver import Deadline, finishing
from ifc_evac.flow.time_step import step_for
from ifc_evac.flow.timed import NEVER, NONE, PERSON_TOLERANCE, Floats, Flow, Ints, Mask, Timed, tabulate


def maximum_flow(
    network: Network, horizon_s: float, *, time_step_s: float | None = None, time_limit_s: float | None = None
) -> Solution:
    """The flow of the most people who can start inside and be out in time.

    The result's `start_loads` says how many start at each node, and its groups are those loads.

    Args:
        network: The nodes that have a group are filled, whatever its size, or every node if none has.
            The groups of one node keep their proportions, start times and speeds.
        horizon_s: The seconds within which everybody must be outside, rounded down to whole steps.
        time_step_s: In seconds. None chooses it by the horizon and the size of the network.
        time_limit_s: The seconds of solving after which SolverError is raised. None is 600.
    """
    deadline = Deadline.after(time_limit_s, thorough=True)
    mix = _Mix.of(network, step_for(horizon_s) if time_step_s is None else time_step_s)
    timed = mix.empty.timed
    horizon = whole_steps(horizon_s, timed.time_step_s)
    in_time = mix.largest(mix.empty.group_last + timed.to_outside[mix.empty.group_node]) < horizon
    at_once = mix.nodes[mix.largest(mix.empty.group_last) == 0]

    with contextlib.suppress(AssumptionError):
        loads, flow, method = _floor_by_floor(timed, at_once, horizon)
        # The shortcut leaves limits and crowding aside, so it is the optimum only if it keeps to them.
        if found := _checked(mix, loads, flow, method, in_time):
            return found

    if time_step_s is None and (step_s := longer_step(timed, horizon)):
        found = maximum_flow(network, horizon_s, time_step_s=step_s, time_limit_s=time_limit_s)
        return replace(found, notes=(*found.notes, STEP_LENGTHENED))
    check_fits(timed, horizon)
    usable = in_time & (timed.holding_limit[mix.nodes] > 0)
    load_of = np.full(len(network.nodes), NONE)
    load_of[mix.nodes[usable]] = np.arange(usable.sum())
    tight = _tight_exits(timed, at_once)
    one_each = replace(timed, supply=mix.empty.supply(mix.persons(usable.astype(float))))
    program = Expanded(one_each, horizon, load_of=np.resize(load_of, timed.size), tight=tight)
    cost = np.zeros(program.width)
    cost[program.filled] = -1.0
    with finishing(deadline):
        optimum = program.solve(cost, deadline)
    method = "maximum flow LP" + (", tight exits (Lemma 2.1)" if tight.any() else "")
    if optimum is not None:
        loads = np.zeros(len(mix.nodes))
        loads[usable] = optimum.values[program.filled]
        if found := _checked(mix, loads, program.flow(optimum), method, in_time):
            return found
    raise SolverError("The maximum flow failed its check. Try another time step.")


@dataclass(frozen=True, eq=False)
class _Mix:
    """How the load of each node that is filled divides into groups.

    Attributes:
        empty: The network with nobody in its groups.
        nodes: The numbers of the nodes that are filled. Loads are in this order.
        load, share: For each group, the number of its load and its share of that.
    """

    empty: Discretised
    nodes: Ints
    load: Ints
    share: Floats

    @classmethod
    def of(cls, network: Network, time_step_s: float) -> _Mix:
        """The groups of a node that are all empty get equal shares."""
        peopled = {group.node for group in network.groups if group.persons}
        groups = [group for group in network.groups if group.persons or group.node not in peopled]
        groups = groups or [Group(node.name, 0) for node in network.nodes]
        number = {node.name: n for n, node in enumerate(network.nodes)}
        nodes, load = np.unique(np.array([number[group.node] for group in groups], int), return_inverse=True)
        weight = np.array([group.persons or 1 for group in groups], float)
        empty = replace(network, groups=tuple(replace(group, persons=0) for group in groups))
        return cls(discretise(empty, time_step_s), nodes, load, weight / np.bincount(load, weight)[load])

    def persons(self, loads: Floats) -> Floats:
        """The size of each group under these `loads`."""
        return loads[self.load] * self.share

    def largest(self, by_group: Floats | Ints) -> Floats:
        """For each load, the largest of its groups' values in `by_group`."""
        found = np.zeros(len(self.nodes))
        np.maximum.at(found, self.load, by_group)
        return found


def _checked(mix: _Mix, loads: Floats, flow: Flow, method: str, in_time: Mask) -> Solution | None:
    """The solution for the network with these loads, or None if it breaks a constraint."""
    network, timed, nodes = mix.empty.network, mix.empty.timed, mix.nodes
    in_areas = np.bincount(timed.area[nodes] + 1, loads, len(timed.area_limit) + 1)[1:]
    excess = np.append(loads - timed.holding_limit[nodes], in_areas - timed.area_limit)
    if (excess > PERSON_TOLERANCE).any():
        return None
    check_persons(loads.sum())
    loads = np.minimum(loads, timed.holding_limit[nodes])
    persons = mix.persons(np.where(loads > PERSON_TOLERANCE / 100, loads, 0.0))
    filled = replace(timed, supply=mix.empty.supply(persons), area_load=in_areas.astype(float))
    if violations(filled, flow):
        return None
    groups = tuple(replace(group, persons=n) for group, n in zip(network.groups, persons, strict=True))
    # The limits are checked, and the groups of a full node could add up to a rounding error more.
    unlimited = tuple(Node(node.name) for node in network.nodes)
    problem = replace(mix.empty, network=Network(unlimited, network.arcs, groups), timed=filled)
    found = solution(problem, FlowPlan.of(filled, flow), method, checked=True)
    names = [network.nodes[node].name for node in nodes]
    notes = []
    if late := [name for name, fits in zip(names, in_time, strict=True) if not fits]:
        notes.append(
            f"Nobody starts at {len(late)} of the {len(names)} nodes, such as {late[0]!r}: "
            "even without queues, not all of their people would be outside in time."
        )
    return replace(
        found,
        start_loads=dict(zip(names, loads.tolist(), strict=True)),
        group_times_s=mix.largest(found.group_times_s),
        notes=tuple(notes),
    )


def check_persons(persons: float) -> None:
    """Raises InputError if the `persons` who can leave in time are over MAX_PERSONS."""
    if persons > MAX_PERSONS:
        raise InputError(
            f"More than {MAX_PERSONS:,} people, the limit, can leave in time. "
            "Give each way out a capacity that levels off, or shorten the horizon."
        )


def _own_exits(timed: Timed) -> Ints:
    """Exits whose capacity is theirs alone."""
    users = np.bincount(timed.passage + 1)[timed.passage + 1]
    return np.flatnonzero((timed.head == timed.size) & (timed.passage != NONE) & (users == 1))


def _is_linear(timed: Timed, passages: Ints) -> Mask:
    slope, intercept = timed.capacity.slope[passages], timed.capacity.intercept[passages]
    single = ((slope == slope[:, :1]) & (intercept == intercept[:, :1])).all(axis=1)
    return np.asarray(single & (slope[:, 0] >= 0) & (slope[:, 0] < 1))


def _floor_by_floor(timed: Timed, fillable: Ints, horizon: int) -> tuple[Floats, Flow, str]:
    """Each node empties through its own exit, where moving between nodes gains nothing (Lemma 2.2)."""
    exits = _own_exits(timed)
    exits = exits[np.argsort(timed.tail[exits])]
    inner = np.setdiff1d(np.arange(len(timed.tail)), exits)
    each_has_one = np.array_equal(timed.tail[exits], fillable) and 0 < len(fillable) == timed.size
    if not each_has_one or (timed.head[inner] == timed.size).any():
        raise AssumptionError("Every node must be filled and have one exit.")
    passages = timed.passage[exits]
    linear, slope = _is_linear(timed, passages), timed.capacity.slope[passages, 0]
    gains = (slope[timed.tail[inner]] > slope[timed.head[inner]]) | (timed.steps[inner] == 0)
    if len(inner) and (gains.any() or not linear.all()):
        raise AssumptionError("Exits must be linear, and their slopes may not fall along an arc.")
    leaving = []
    for arc, passage, is_linear in zip(exits, passages, linear, strict=True):
        pieces = tuple(zip(timed.capacity.slope[passage], timed.capacity.intercept[passage], strict=True))
        periods = max(horizon - int(timed.steps[arc]), 0)
        if is_linear:
            leaving.append(one_floor.linear(pieces[0][0], pieces[0][1], periods).leaving)
        else:
            leaving.append(one_floor.recursion(Capacity(pieces), periods).leaving)
    arcs = np.repeat(exits, [len(floor) for floor in leaving])
    steps = np.concatenate([np.arange(len(floor)) for floor in leaving])
    flow = tabulate(arcs, steps, np.concatenate(leaving), len(timed.tail))
    method = "linear closed form" if linear.all() else "one-floor recursion"
    loads = np.array([math.fsum(floor) for floor in leaving])
    return loads, flow, method + (", floor by floor (Lemma 2.2)" if len(inner) else "")


def _tight_exits(timed: Timed, fillable: Ints) -> Mask:
    """Lemma 2.1: an exit runs full if one more person could always start at it without harming anybody.

    Only a single linear piece makes that a linear equation. People at the `fillable` nodes set off at once.
    """
    harmless = np.zeros(timed.size, dtype=bool)
    harmless[fillable] = True
    harmless &= np.isinf(timed.holding_limit) & (timed.to_outside[:-1] < NEVER)
    harmless &= np.isinf(np.append(timed.area_limit, np.inf)[timed.area[:-1]])
    passage, node = timed.watched
    harmless[node[timed.capacity.falls[passage]]] = False
    exits = _own_exits(timed)
    exits = exits[harmless[timed.tail[exits]] & _is_linear(timed, timed.passage[exits])]
    # A crowding share below 1 keeps an exit under its capacity whatever the number of people.
    exits = exits[timed.outlets[0][exits] == NONE]
    return np.isin(np.arange(len(timed.peak)), timed.passage[exits])
