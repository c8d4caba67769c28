"""Narrows the bracket round the shortest evacuation time, cheapest means first."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ifc_evac.errors import InputError, SolverError
from ifc_evac.flow import routing
from ifc_evac.flow.checker import violations
from ifc_evac.flow.earliest_arrival import GREEDY, own_exits
from ifc_evac.flow.expanded import NO_FLOW, Expanded, check_fits, fits
from ifc_evac.flow.plan import FlowPlan
from ifc_evac.flow.search.coarse import NO_SPLITS, Coarse
from ifc_evac.flow.search.exits import over_exits
from ifc_evac.flow.search.fold import Folded, fold
from ifc_evac.flow.search.hubs import Hubs, TooLarge, hold_ups
from ifc_evac.flow.search.level import levelled
from ifc_evac.flow.search.static import Static, latecomers
from ifc_evac.flow.search.ties import balanced, tidied
from ifc_evac.flow.search.waves import wave_quotas, wave_starts
from ifc_evac.flow.simulate import simulate
from ifc_evac.flow.solver import Deadline, OutOfTime
from ifc_evac.flow.timed import Flow, Mask, Timed, entries, tabulate

# These figures decide how soon the bracket closes. No value of them can make a bound or a plan wrong.
_BUSY = 0.9  # a passage is a hub if its flow would queue for this share of its capacity,
_MIN_WAIT_S = 0.5  # for this long,
_NEAR_THE_END_S = 4.0  # and this close to the horizon,
_NEAR_GROWTH = 4.0  # or this many times as far after each round without progress
_LEVEL_STEPS = 2  # a plan is levelled to end this much sooner than the best
_LITTLE = 0.1  # a share of the gap closed, or of hubs added, that does not count as progress
_FEW_SPLITS = 0.02  # nor does this share of the periods split
_FEW_CELLS = 1_000  # a program this small gets more hubs without waiting for its splits to help
_MANY_CELLS = 2_000  # a program this large gets shorter periods without waiting
_FINEST = 1 / 64  # the coarseness at which periods are given up for the full program
_POLISH_COLUMNS = 4_000  # a program this small is solved for a better plan even if the bracket is narrow
_TIE_BREAK_COLUMNS = 40_000  # beyond this the two programs that break ties take minutes

_REFINED = "bound and plan, refined by LP"

Settled = Callable[[float, float], bool]  # of the lower bound and the time so far, in seconds


@dataclass(frozen=True)
class Gap:
    """A bracket is narrow enough when it is within either figure."""

    relative: float = 0.02
    seconds: float = 2.0

    def near(self, known_s: float) -> Settled:
        """Settled by a flow that is no slower than this time, within the gap."""
        return lambda _, time_s: time_s <= max(known_s * (1 + self.relative), known_s + self.seconds)

    def least_bound(self, steps: int, time_step_s: float) -> int:
        """The lowest bound that is near enough to a plan of this many steps."""
        return math.ceil(min(steps / (1 + self.relative), steps - self.seconds / time_step_s) - 1e-9)


class Search:
    """Holds the best checked plan and the best proven bound."""

    def __init__(
        self,
        timed: Timed,
        gap: Gap,
        deadline: Deadline,
        nearest: FlowPlan | None = None,
        settled: Settled | None = None,
    ) -> None:
        """`nearest` is a checked plan to start from. Once `settled` holds, any gap is narrow enough."""
        self.timed, self.gap, self.deadline, self.settled = timed, gap, deadline, settled
        self.best, self.method = nearest, "bound and nearest-exit plan"
        self.bound = timed.walking_bound
        self.ties_exact = False
        self.shortfall = "Narrowing it needs too large a program; try a longer time step."
        self.ties_cut_short = False
        self._rounds = self._next_levelling = 0  # counted in coarse programs
        self.even: FlowPlan | None = None  # the balanced flow, where people have a choice
        self._tried = np.zeros(len(timed.tail), dtype=bool)  # arcs that some plan has used

    @property
    def needed(self) -> int:
        """The lowest bound, in steps, that is within the gap of the best plan."""
        assert self.best is not None
        return self.gap.least_bound(self.best.steps, self.timed.time_step_s)

    @property
    def narrow(self) -> bool:
        """Whether there is a plan, and it is within the gap of the bound or settles the question."""
        if self.best is None:
            return False
        bracket_s = self.bound * self.timed.time_step_s, self.best.steps * self.timed.time_step_s
        return self.bound >= self.needed or (self.settled is not None and self.settled(*bracket_s))

    def run(self, *, exact_ties: bool) -> FlowPlan:
        """Searches, and returns the best plan. `exact_ties` asks for least total time and walking as well."""
        try:
            self._narrow()
        except OutOfTime:
            self.shortfall = f"The time limit of {self.deadline.seconds:g} s ended the search."
            if self.best is None:
                raise SolverError(
                    f"{self.shortfall} No feasible flow was found by then. Raise the limit."
                ) from None
        except SolverError as error:
            if self.best is None:
                raise
            self.shortfall = str(error)
        assert self.best is not None
        if self.bound > self.best.steps:
            raise SolverError("The lower bound is above a checked flow, which is a bug. Please report it.")
        try:
            if exact_ties and self.narrow and not self.ties_exact:
                self._break_ties()
            if self.settled is None and self.method != GREEDY:
                if (self._folded.rest.out_degree > 1).any():
                    self.even = balanced(self.timed, self._folded, self.best.steps, self.deadline)
                self.best = tidied(self.timed, self.best, self.even, self.ties_exact)
        except OutOfTime:
            self.ties_cut_short = True
        except SolverError:
            pass
        return self.best

    @cached_property
    def _folded(self) -> Folded:
        return fold(self.timed)

    def _narrow(self) -> None:
        folded = self._folded
        self.bound = folded.bound
        if not len(folded.arcs) and not violations(self.timed, folded.flow):
            self.best, self.method = FlowPlan.of(self.timed, folded.flow), GREEDY
            self.bound, self.ties_exact = self.best.steps, True
            return
        if own := own_exits(self.timed):
            self.best = self.best if self.best and self.best.beats(own) else own
            self.bound, self.method = own.steps, "own exits (Lemma 4.2)"
            return
        if len(folded.arcs):
            self._use_static_flows(folded)
            self._use_waves(folded)
            with contextlib.suppress(TooLarge):
                self._use_exits(folded)
            with contextlib.suppress(TooLarge):
                self._use_hubs(folded)
        else:
            self._follow(routing.nearest_exit(self.timed), self.bound, "bound and plan")
        if not self.narrow:
            self._use_tried_arcs()
            self.threshold()

    def _offer(self, flow: Flow, method: str) -> bool:
        """Keeps the flow if it is the best so far and passes the checker."""
        plan = FlowPlan.of(self.timed, flow)
        if not plan.beats(self.best) or violations(self.timed, flow):
            return False
        self.best, self.method = plan, method
        return True

    def _follow(self, routes: routing.Routing, aim: int, method: str) -> Flow | None:
        flow = simulate(self.timed, routes, aim=aim, horizon=2 * self.best.steps if self.best else None)
        if flow is not None:
            self._tried |= np.diff(flow.indptr) > 0
            self._offer(flow, method)
        return flow

    def _use_static_flows(self, folded: Folded) -> None:
        static = Static(folded.rest, self.timed.persons)
        self.bound = static.bound(self.bound, self.deadline)
        if late := latecomers(folded.rest, self.bound, self.timed.persons):
            self.bound = late.bound(self.bound, self.deadline)
        quota = np.asarray(folded.flow.sum(axis=1), dtype=float).ravel()
        quota[folded.arcs] = static.quotas(self.bound, self.deadline, folded.rest.load)
        self._follow(routing.by_quota(self.timed, quota), self.bound, "bound and plan")

    def _use_waves(self, folded: Folded) -> None:
        if self.narrow or len(starts := wave_starts(folded.rest)) == 1:
            return
        quotas = wave_quotas(folded.rest, starts, self.bound, self.timed.persons, self.deadline)
        self._follow_on(folded, quotas, self.bound, "bound and plan")

    def _use_exits(self, folded: Folded) -> None:
        """If most late queues are at exits: aims at the bound, and later while that gives better plans."""
        if self.best is None or self.narrow:
            return
        heads, horizon = folded.rest.head[self._late_queues(folded)], self.bound
        while not self.narrow and 2 * (heads == folded.rest.size).sum() > len(heads):
            self.deadline.left()
            before = self.best.steps
            if (shared := over_exits(folded.rest, horizon)) is not None:
                self._follow_on(folded, shared, horizon, "bound and plan")
            if self.best.steps == before:
                return
            horizon = (horizon + self.best.steps + 1) // 2

    def _follow_on(self, folded: Folded, rough: Flow, aim: int, method: str) -> Flow | None:
        """Follows the routes of a `rough` flow on the arcs that are not folded."""
        arc, step, persons = entries(rough)
        whole = tabulate(folded.arcs[arc], step, persons, len(self.timed.tail))
        return self._follow(routing.in_order_of(self.timed, whole), aim, method)

    def _use_hubs(self, folded: Folded) -> None:
        """Each coarse program either rules out its horizon, or shows better routes.

        When the routes are no better, it gets more hubs. All periods are shortened only when that does not
        help, or when each round is slow anyway.
        """
        if self.best is None or self.bound == self.best.steps:
            return
        rest, persons = folded.rest, self.timed.persons
        coarseness, splits, near_s = 1.0, NO_SPLITS, _NEAR_THE_END_S
        busy = (rest.head == rest.size) | self._late_queues(folded)
        if self.narrow:
            hubs, horizon = Hubs(rest, busy), self.best.steps - 1
            self._try(folded, Coarse(hubs, horizon, coarseness, persons, most_columns=_POLISH_COLUMNS))
        rose = False  # a bound that has just risen is likely to rise all the way
        while not self.narrow and coarseness >= _FINEST:
            horizon, width = self.needed - 1, self.best.steps - self.bound
            if horizon - self.bound > 1 and not rose:
                horizon = (horizon + self.bound) // 2
            hubs = Hubs(rest, busy, both_ways=True)
            program = Coarse(hubs, horizon, coarseness, persons, splits=splits)
            relaxed, followed = self._try(folded, program)
            if self.narrow:
                return
            rose = self.bound > horizon
            stuck = self.best.steps - self.bound > (1 - _LITTLE) * width
            grows = len(program.splits) - len(splits) > _FEW_SPLITS * program.cells
            if stuck and (not grows or program.cells < _FEW_CELLS):
                near_s *= _NEAR_GROWTH
            while True:
                least_wait_s, near = _MIN_WAIT_S * coarseness, self._before(horizon, near_s)
                more = busy | hold_ups(rest, followed, _BUSY, least_wait_s, near)
                more |= hold_ups(rest, relaxed, 1.0, least_wait_s, near)
                grows |= bool((more & ~busy).sum() > _LITTLE * busy.sum())
                if grows or not stuck or near <= 0:
                    break
                near_s *= _NEAR_GROWTH
            busy, splits = more, program.splits
            if (stuck and not grows) or (coarseness == 1 and program.cells > _MANY_CELLS):
                coarseness /= 2

    def _late_queues(self, folded: Folded) -> Mask:
        """The arcs at which the best plan holds up people who get outside near the bound or after it."""
        assert self.best is not None
        near = self._before(self.bound, _NEAR_THE_END_S)
        return hold_ups(folded.rest, self.best.flow[folded.arcs], _BUSY, _MIN_WAIT_S, near)

    def _before(self, step: int, seconds: float) -> float:
        return step - seconds / self.timed.time_step_s

    def _try(self, folded: Folded, program: Coarse) -> tuple[Flow, Flow]:
        """Raises the bound if the program allows, and follows its routes.

        Returns the program's flow and that of the plan, both on the arcs that are not folded.
        """
        relaxed, ruled_out = program.solve(self.deadline)
        if ruled_out:
            self.bound = program.horizon + 1
        flow = self._follow_on(folded, relaxed, program.horizon, _REFINED)
        self._rounds += 1
        if self.best and self._rounds >= self._next_levelling:
            before = self.best.steps
            self._level(folded, flow)
            # Where it does not help, the plan is probably the best already, so it is tried ever more rarely.
            self._next_levelling = 0 if self.best.steps < before else 2 * self._rounds
        return relaxed, relaxed if flow is None else flow[folded.arcs]

    def _level(self, folded: Folded, flow: Flow | None) -> None:
        """Evens out the passages of a `flow`, again and again while that makes it quicker."""
        assert self.best is not None
        while flow is not None and not self.narrow:
            last, flow = flow, None
            near, far = max(self.best.steps - _LEVEL_STEPS, self.bound), (self.best.steps + self.bound) // 2
            for aim in (near, far) if far < near else (near,):
                rough = levelled(folded.rest, last[folded.arcs], aim, self.deadline)
                followed = self._follow_on(folded, rough, aim, _REFINED)
                if followed is not None and followed.shape[1] < last.shape[1]:
                    flow = followed
                    break

    def _use_tried_arcs(self) -> None:
        """The full program on the arcs that plans have used. It can improve the plan but proves nothing."""
        arcs = np.flatnonzero(self._tried)
        if self.best is None or not 0 < len(arcs) < 0.75 * len(self.timed.tail):
            return
        few, low = self.timed.only(arcs), self.bound
        while not self.narrow and low < self.best.steps and fits(few, self.best.steps):
            horizon = (low + self.best.steps - 1) // 2
            flow = self._least_total_time(few, horizon)
            if flow is not None:
                arc, step, persons = entries(flow)
                flow = tabulate(arcs[arc], step, persons, len(self.timed.tail))
            if flow is None or not self._offer(flow, "threshold method"):
                low = horizon + 1

    def threshold(self) -> None:
        """The paper's threshold method: solve the turnstile problem with the late exits closed.

        The threshold is halved between the bounds where the paper lowers it one flow at a time.
        """
        while self.best is None:
            self._find_any_flow()
        horizon = self.needed - 1
        while not self.narrow and fits(self.timed, horizon):
            flow = self._least_total_time(self.timed, horizon)
            if flow is None:
                self.bound = horizon + 1
            elif not self._offer(flow, "threshold method"):
                raise SolverError("The flow from the linear program failed its check. Try another time step.")
            horizon = (self.bound + self.needed - 1) // 2

    def _find_any_flow(self) -> None:
        horizon = 2 * self.bound
        check_fits(self.timed, horizon)
        flow = self._least_total_time(self.timed, horizon)
        if flow is None:
            # If the first steps cannot be lived through, no horizon will do.
            start = Expanded(self.timed, horizon, open_end=True)
            if start.solve(start.soonest_out(), self.deadline) is None:
                raise InputError(NO_FLOW)
            self.bound = horizon + 1
        elif not self._offer(flow, "threshold method"):
            raise SolverError("The flow from the linear program failed its check. Try another time step.")

    def _least_total_time(self, timed: Timed, horizon: int) -> Flow | None:
        program = Expanded(timed, horizon)
        optimum = program.solve(program.soonest_out() + program.slight_walking_cost(), self.deadline)
        return None if optimum is None else program.flow(optimum)

    def _break_ties(self) -> None:
        assert self.best is not None
        if not fits(self.timed, self.best.steps):
            return
        program = Expanded(self.timed, self.best.steps)
        if program.width <= _TIE_BREAK_COLUMNS and (
            optimum := program.solve(program.soonest_out(), self.deadline)
        ):
            flow = program.least_walking(optimum, self.deadline)
            if not violations(self.timed, flow):
                self.best, self.ties_exact = FlowPlan.of(self.timed, flow), True
                self.method += ", ties by LP"
