"""The paper's greedy algorithm for paths and convergent trees, and Lemma 4.2, which builds on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ifc_evac.errors import AssumptionError
from ifc_evac.flow.checker import violations
from ifc_evac.flow.model import Network
from ifc_evac.flow.plan import FlowPlan
from ifc_evac.flow.routing import Routing
from ifc_evac.flow.simulate import simulate
from ifc_evac.flow.solution import Solution, solution
from ifc_evac.flow.time_step import in_steps
from ifc_evac.flow.timed import NONE, PROOF_MARGIN, Ints, Timed, entries

GREEDY = "greedy earliest arrival"


def greedy(network: Network, *, time_step_s: float | None = None, force: bool = False) -> Solution:
    """The flow in which everybody moves on as soon as possible. It solves `turnstile` and `minimax` at once.

    Raises AssumptionError where that is not proven.

    Args:
        network: A path or a convergent tree: each node has one arc out.
        time_step_s: In seconds. None chooses it by the evacuation time.
        force: Run although a capacity falls or is shared. The flow is feasible, but may be far from the best.
    """
    problem = in_steps(network, time_step_s)
    timed = problem.timed
    arcs = np.flatnonzero(timed.visited[timed.tail] & timed.visited[timed.head])
    for node in np.flatnonzero(np.bincount(timed.tail[arcs]) > 1):
        name = network.nodes[node % len(network.nodes)].name
        raise AssumptionError(
            f"The greedy algorithm needs a path or a convergent tree, but node {name!r} has several "
            "ways on. Use the minimax or turnstile model."
        )
    doubt = _doubt(timed, arcs, [arc.label for arc in network.arcs])
    if doubt and not force:
        raise AssumptionError(
            f"The greedy algorithm may miss the optimum here: {doubt}. "
            "Use the minimax or turnstile model, or force it."
        )
    # The algorithm does not look ahead: nobody is held back for the sake of what lies further on.
    heedless = replace(
        timed,
        holding_limit=np.full(timed.size, np.inf),
        falls_from=np.full(len(timed.peak), np.inf),
        area_limit=np.full(len(timed.area_limit), np.inf),
        area_ease=np.full(len(timed.area_limit), np.inf),
    )
    flow = simulate(heedless, Routing(arcs, np.ones(len(arcs)), {}))
    faults = ["people jam for good"] if flow is None else violations(timed, flow)
    if flow is None or faults:
        raise AssumptionError(
            f"The greedy flow is not feasible here: {'; '.join(faults)}. Use the minimax or turnstile model."
        )
    found = solution(problem, FlowPlan.of(timed, flow), GREEDY, checked=True)
    if doubt:
        return replace(found, method="greedy, forced", notes=(f"This may not be the optimum: {doubt}.",))
    return replace(found, lower_bound_s=found.evacuation_time_s, ties_exact=True)


def _doubt(timed: Timed, arcs: Ints, labels: list[str]) -> str:
    """Which of the algorithm's assumptions the tree breaks. Concave capacities meet (A1')-(A3')."""
    passage, node = timed.watched
    tails = np.bincount(passage, timed.visited[node], len(timed.peak))
    for arc in arcs[timed.passage[arcs] != NONE]:
        label = labels[arc % len(labels)]
        if timed.capacity.falls[timed.passage[arc]]:
            return f"the capacity of {label} falls as more people wait, against assumption (A4')"
        if timed.outlets[0][arc] != NONE:
            return f"crowding can slow {label}, against assumption (A4')"
        if tails[timed.passage[arc]] > 1:
            return f"{label} shares its capacity with another arc, or between walking speeds"
    return ""


def own_exits(timed: Timed) -> FlowPlan | None:
    """Lemma 4.2: everybody takes their own node's exit. None unless that is proven the quickest.

    It is proven if the people who are out last have no other way, since sending others to their
    exit can only delay them. The paper's T(x) <= T(s(x)) along a tree is one such case.
    """
    exits = np.flatnonzero((timed.head == timed.size) & (timed.load[timed.tail] > 0))
    if not np.array_equal(np.sort(timed.tail[exits]), np.flatnonzero(timed.load)):
        return None
    loose = timed.unconfined()
    passage = timed.passage[exits]
    shared = (passage != NONE) & (np.bincount(timed.passage + 1)[passage + 1] > 1)
    if shared.any() or (loose.leaves[exits] != NONE).any() or (timed.out_degree[timed.tail[exits]] > 1).all():
        return None
    flow = simulate(loose, Routing(exits, np.ones(len(exits)), {}))
    if flow is None or violations(timed, flow):
        return None
    plan = FlowPlan.of(timed, flow)
    arc, step, persons = entries(flow)
    last = (step + timed.steps[arc] + 1 == plan.steps) & (persons > PROOF_MARGIN)
    return plan if (timed.out_degree[timed.tail[arc[last]]] == 1).any() else None
