"""(P.2): the flow in which people spend the least time inside, all added up."""

from __future__ import annotations

from dataclasses import replace

from ifc_evac.errors import InputError, SolverError
from ifc_evac.flow.checker import violations
from ifc_evac.flow.discretise import whole_steps
from ifc_evac.flow.earliest_arrival import GREEDY
from ifc_evac.flow.expanded import NO_FLOW, STEP_LENGTHENED, Expanded, check_fits, longer_step
from ifc_evac.flow.model import Network
from ifc_evac.flow.plan import FlowPlan
from ifc_evac.flow.search.fold import fold
from ifc_evac.flow.search.static import Static
from ifc_evac.flow.solution import Solution, solution
from ifc_evac.flow.solver import Deadline, finishing
from ifc_evac.flow.time_step import in_steps
from ifc_evac.flow.timed import PERSON_TOLERANCE, Flow, Timed

_HORIZON_GROWTH = 1.3  # a trade between the number of programs and the size of the last


def turnstile(
    network: Network,
    *,
    horizon_s: float | None = None,
    time_step_s: float | None = None,
    time_limit_s: float | None = None,
) -> Solution:
    """The flow with the least time inside, added up over everybody. Ties go to the least walking.

    Args:
        network: The nodes, arcs and people.
        horizon_s: The seconds within which everybody must be outside. None sets no limit.
        time_step_s: In seconds. None chooses it by the evacuation time and the size of the network.
        time_limit_s: The seconds of solving after which SolverError is raised. None is 600.
    """
    deadline = Deadline.after(time_limit_s, thorough=True)
    problem = in_steps(network, time_step_s)
    timed = problem.timed
    horizon = None if horizon_s is None else whole_steps(horizon_s, timed.time_step_s)
    folded = fold(timed)
    flow: Flow | None
    if not len(folded.arcs) and not violations(timed, folded.flow):
        flow, method = folded.flow, GREEDY
    else:
        with finishing(deadline):
            least = Static(folded.rest, timed.persons).bound(folded.bound, deadline)
            if time_step_s is None and (step_s := longer_step(timed, horizon or least)):
                found = turnstile(network, horizon_s=horizon_s, time_step_s=step_s, time_limit_s=time_limit_s)
                return replace(found, notes=(STEP_LENGTHENED,))
            flow = _open_ended(timed, least, deadline) if horizon is None else _by(timed, horizon, deadline)
        method = "turnstile LP"
    plan = None if flow is None else FlowPlan.of(timed, flow)
    if plan is None or (horizon is not None and plan.steps > horizon):
        raise InputError(
            f"Not everybody can be outside within {horizon_s:g} s, in time steps of {timed.time_step_s:g} s. "
            "The minimax model gives the least horizon for that step."
        )
    return replace(solution(problem, plan, method), ties_exact=True)


def _by(timed: Timed, horizon: int, deadline: Deadline) -> Flow | None:
    check_fits(timed, horizon)
    program = Expanded(timed, horizon)
    optimum = program.solve(program.soonest_out(), deadline)
    return None if optimum is None else program.least_walking(optimum, deadline)


def _open_ended(timed: Timed, horizon: int, deadline: Deadline) -> Flow:
    """Lengthens the horizon until nobody stays beyond it, although they would not be held up there."""
    while True:
        horizon = int(_HORIZON_GROWTH * horizon) + 1
        check_fits(timed, horizon)
        program = Expanded(timed, horizon, open_end=True)
        cost = program.soonest_out()
        optimum = program.solve(cost, deadline)
        if optimum is None:
            raise InputError(NO_FLOW)
        if optimum.values[cost > horizon].sum() < PERSON_TOLERANCE / 100:
            break
    if (flow := _by(timed, horizon, deadline)) is None:
        raise SolverError("The last people leave too slowly for the solver. Raise the smallest capacity.")
    return flow
