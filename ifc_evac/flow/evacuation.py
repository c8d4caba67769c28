"""The shortest evacuation (P.3), and the one in which everybody takes the nearest exit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ifc_evac.errors import SolverError
from ifc_evac.flow import routing
from ifc_evac.flow.checker import violations
from ifc_evac.flow.discretise import Discretised
from ifc_evac.flow.model import Network
from ifc_evac.flow.plan import FlowPlan
from ifc_evac.flow.search.bracket import Gap, Search, Settled
from ifc_evac.flow.search.parts import parts
from ifc_evac.flow.simulate import simulate
from ifc_evac.flow.solution import Solution, group_steps, solution
from ifc_evac.flow.solver import Deadline
from ifc_evac.flow.time_step import in_steps
from ifc_evac.flow.timed import Floats, Flow, Ints, entries, tabulate

_NEAREST = "nearest exit"
_TIES_CUT_SHORT = (
    "The shortest time holds, but the search for the best of the equally quick flows was cut short, so the "
    "times of single spaces may be too long. Raise the time limit."
)
_DEADLOCK = (
    "People who take the nearest exit would block each other for good. The nearest-exit time leaves out "
    "holding limits and slowing by crowds, so it is too short, and may be under the shortest time."
)


@dataclass(frozen=True, eq=False)
class Evacuation:
    """Two flows of one network, on the same time steps.

    Attributes:
        shortest: The `Solution` of `minimax`.
        nearest: The `Solution` of `nearest_exit`.
        balanced_times_s: The seconds for each group in the balanced flow, at most the shortest time.
    """

    shortest: Solution
    nearest: Solution
    balanced_times_s: Floats = field(default_factory=lambda: np.zeros(0))


def minimax(
    network: Network,
    *,
    time_step_s: float | None = None,
    exact: bool = False,
    time_limit_s: float | None = None,
) -> Solution:
    """The flow that gets the last person out soonest, with a proven `lower_bound_s`.

    Args:
        network: The nodes, arcs and people.
        time_step_s: In seconds. None chooses 0.25 to 2, by the evacuation time.
        exact: Search until the time equals the lower bound.
        time_limit_s: The seconds after which the best flow so far is returned. None is 60, or 600 if `exact`.
    """
    deadline = Deadline.after(time_limit_s, thorough=exact)
    problem = in_steps(network, time_step_s)
    return _shortest(problem, _nearest_plan(problem), exact, deadline)[0]


def nearest_exit(network: Network, *, time_step_s: float | None = None) -> Solution:
    """The flow in which everybody takes the shortest way out and stays on it, whatever the queues.

    Args:
        network, time_step_s: As for `minimax`.
    """
    problem = in_steps(network, time_step_s)
    return _nearest(problem, _nearest_plan(problem))


def evacuate(
    network: Network,
    *,
    time_step_s: float | None = None,
    exact: bool = False,
    time_limit_s: float | None = None,
) -> Evacuation:
    """`minimax` and `nearest_exit` together, on the same time steps.

    Args:
        network, time_step_s, exact, time_limit_s: As for `minimax`.
    """
    return evacuate_until(None, network, time_step_s, exact, time_limit_s)


def evacuate_until(
    settled: Settled | None,
    network: Network,
    time_step_s: float | None,
    exact: bool,
    time_limit_s: float | None,
) -> Evacuation:
    """As `evacuate`, but the search ends once it has settled a question. The gap may then be wider."""
    deadline = Deadline.after(time_limit_s, thorough=exact)
    problem = in_steps(network, time_step_s)
    plan = _nearest_plan(problem)
    shortest, balanced_times_s = _shortest(problem, plan, exact, deadline, settled)
    return Evacuation(shortest, _nearest(problem, plan), balanced_times_s)


def _nearest_plan(problem: Discretised) -> FlowPlan | None:
    """Checked; None if people block each other."""
    timed = problem.timed
    flow = simulate(timed, routing.nearest_exit(timed))
    return None if flow is None or violations(timed, flow) else FlowPlan.of(timed, flow)


def _nearest(problem: Discretised, plan: FlowPlan | None) -> Solution:
    if plan is not None:
        return solution(problem, plan, _NEAREST, checked=True)
    loose = problem.timed.unconfined()
    flow = simulate(loose, routing.nearest_exit(loose))
    if flow is None:
        raise SolverError("Some people move too slowly ever to get out. Check the capacities and crowding.")
    found = solution(
        replace(problem, timed=loose), FlowPlan.of(loose, flow), f"{_NEAREST}, no holding limits"
    )
    return replace(found, notes=(_DEADLOCK,))


def _shortest(
    problem: Discretised,
    nearest: FlowPlan | None,
    exact: bool,
    deadline: Deadline,
    settled: Settled | None = None,
) -> tuple[Solution, Floats]:
    timed, gap = problem.timed, Gap(0, 0) if exact else Gap()
    searches = [
        (arcs, Search(part, gap, deadline, nearest and FlowPlan.of(part, nearest.flow[arcs]), settled))
        for arcs, part in parts(timed)
    ]
    # The part that is likely to decide gets the time first.
    searches.sort(key=lambda pair: -pair[1].best.steps if pair[1].best else 0)
    plans = [search.run(exact_ties=exact) for _, search in searches]
    last = max(zip(plans, searches, strict=True), key=lambda pair: pair[0].steps)[1][1]
    own_arcs = [arcs for arcs, _ in searches]
    plan = FlowPlan.of(timed, _joined(own_arcs, plans, len(timed.tail)))
    low, high = (steps * timed.time_step_s for steps in (max(s.bound for _, s in searches), plan.steps))
    notes = []
    if not last.narrow:
        notes.append(
            f"The shortest time is known only to lie between {low:g} s and {high:g} s. {last.shortfall}"
        )
    elif any(search.ties_cut_short or not search.narrow for _, search in searches):
        notes.append(_TIES_CUT_SHORT)
    found = replace(
        solution(problem, plan, last.method, checked=len(plans) == 1),
        lower_bound_s=low,
        ties_exact=all(search.ties_exact for _, search in searches),
        notes=tuple(notes),
    )
    even = [search.even or own for (_, search), own in zip(searches, plans, strict=True)]
    if even == plans:
        return found, found.group_times_s
    most_s = np.zeros(timed.size)
    for arcs, own in zip(own_arcs, plans, strict=True):
        most_s[timed.tail[arcs]] = own.steps * timed.time_step_s
    steps = group_steps(problem, _joined(own_arcs, even, len(timed.tail)))
    return found, np.minimum(steps * timed.time_step_s, most_s[problem.group_node])


def _joined(own_arcs: Sequence[Ints], plans: Sequence[FlowPlan], size: int) -> Flow:
    moves = [(arcs, *entries(plan.flow)) for arcs, plan in zip(own_arcs, plans, strict=True)]
    columns = zip(*((arcs[arc], step, persons) for arcs, arc, step, persons in moves), strict=True)
    arc, step, persons = map(np.concatenate, columns)
    return tabulate(arc, step, persons, size)
