"""The time-expanded network with its side constraints, as a linear program.

Only the copies of an arc that somebody can reach in time, and still get out from, become variables.
"""

from __future__ import annotations

import numpy as np

from ifc_evac.errors import InputError
from ifc_evac.flow.solver import Deadline, Optimum, Rows, minimise
from ifc_evac.flow.timed import NEVER, NONE, Floats, Flow, Ints, Mask, Timed, entries, tabulate

MAX_CELLS = 8_000_000  # arcs times steps; beyond this the program would not fit in a few gigabytes
_QUICK_CELLS = 50_000  # a program of this size takes seconds; one of twice the size takes minutes
_LONGER_STEPS_S = (0.5, 1.0, 2.0, 3.0, 5.0)  # with longer ones, holding limits would throttle the flow
_SLIGHT = 0.01  # steps, for the longest arc
STEP_LENGTHENED = (
    "The time step was lengthened to keep the linear program small. A long step slows people, because each "
    "door takes at least one step. Give a shorter time step for a closer answer; that can take minutes."
)
NO_FLOW = (
    "No flow gets everybody out, however long it takes. "
    "Check for holding limits and falling capacities that the people at the start already fill."
)


def fits(timed: Timed, horizon: int) -> bool:
    """Whether the linear program for a `horizon` in steps is within MAX_CELLS."""
    return (len(timed.tail) + timed.size) * horizon <= MAX_CELLS


def longer_step(timed: Timed, horizon: int) -> float | None:
    """A step in seconds that keeps the program for a `horizon` in steps quick. None if its own will do."""
    needed_s = timed.time_step_s * (len(timed.tail) + timed.size) * horizon / _QUICK_CELLS
    if min(needed_s, _LONGER_STEPS_S[-1]) <= timed.time_step_s:
        return None
    return next((step for step in _LONGER_STEPS_S if step >= needed_s), _LONGER_STEPS_S[-1])


def check_fits(timed: Timed, horizon: int) -> None:
    """Raises InputError if the linear program for a `horizon` in steps is too large."""
    if not fits(timed, horizon):
        raise InputError(
            f"The linear program for {horizon:,} steps of {timed.time_step_s:g} s would be over the limit of "
            f"{MAX_CELLS:,} arc and node copies. Choose a longer time step."
        )


def occupied_steps(timed: Timed, horizon: int, earliest: Ints, out_by: int) -> Mask:
    """Nodes by steps: where somebody may be and still get out in time. The outside is the last row."""
    step = np.arange(horizon)
    occupied = (step >= earliest[:, None]) & (step + timed.to_outside[:, None] < out_by)
    # A source at which nobody may wait is occupied only in the steps in which people set off.
    passing = (timed.holding_limit == 0) & (np.bincount(timed.head, minlength=timed.size + 1)[:-1] == 0)
    setting_off = np.zeros_like(occupied)
    nodes, steps, _ = entries(timed.supply)
    setting_off[nodes[steps < horizon], steps[steps < horizon]] = True
    return np.asarray(occupied & (setting_off | ~np.append(passing, False)[:, None]))


def usable_steps(timed: Timed, occupied: Mask, out_by: int) -> Mask:
    """Arcs by steps: when each arc may be entered."""
    in_time = np.arange(occupied.shape[1]) + (timed.steps + timed.to_outside[timed.head])[:, None] < out_by
    return np.asarray(occupied[timed.tail] & in_time)


class Expanded:
    """Constraints (3.2)-(3.3) of the paper for a horizon in steps.

    With `load_of`, the loads are variables, as in (P.1). It gives each node the number of its load, or NONE,
    and the supply says how one person of that load sets off. The side constraints of `tight` passages are
    equations (Lemma 2.1). With `open_end`, people may be inside at the horizon and are charged as if nothing
    held them up after it.
    """

    def __init__(
        self,
        timed: Timed,
        horizon: int,
        *,
        load_of: Ints | None = None,
        tight: Mask | None = None,
        open_end: bool = False,
    ) -> None:
        self.timed, self.horizon = timed, horizon
        self.equal, self.at_most = Rows(), Rows()
        self.width = 0
        out_by = NEVER if open_end else horizon
        self._occupied = occupied_steps(timed, horizon, timed.earliest, out_by)
        self._occupied[-1] = False
        self.arc, self.step = np.nonzero(usable_steps(timed, self._occupied, out_by))
        self.moving = self._columns(len(self.arc))
        load_of = np.full(timed.size, NONE) if load_of is None else load_of
        self.filled = self._columns(load_of.max(initial=NONE) + 1)
        self._load_column = np.append(self.filled, NONE)[load_of]
        self._conserve(open_end)
        self._limit_passages(np.zeros(len(timed.peak), dtype=bool) if tight is None else tight)
        self._limit_areas()

    def _columns(self, count: int) -> Ints:
        self.width += count
        return np.arange(self.width - count, self.width)

    def _grid(self, where: Mask, numbers: Ints) -> Ints:
        """Row or column numbers laid out by owner and step, with NONE in the spare last row and column."""
        grid = np.full((where.shape[0] + 1, where.shape[1] + 1), NONE)
        grid[:-1, :-1][where] = numbers
        return grid

    def _conserve(self, open_end: bool) -> None:
        timed, occupied = self.timed, self._occupied
        limit = np.append(timed.holding_limit, 0)
        stays_in_time = np.pad(occupied[:, 1:], ((0, 0), (0, 1)), constant_values=open_end)
        may_wait = occupied & stays_in_time & (limit > 0)[:, None]
        self._waiting = self._grid(may_wait, self._columns(may_wait.sum()))
        nodes, steps, persons = entries(timed.supply)
        in_time = steps + timed.to_outside[nodes] < self.horizon
        self.too_late = float(persons[~in_time].sum())
        nodes, steps, persons = nodes[in_time], steps[in_time], persons[in_time]
        supply = np.zeros(occupied.shape)
        supply[nodes, steps] = np.where(self._load_column[nodes] == NONE, persons, 0.0)
        row = self._grid(occupied, self.equal.add(supply[occupied]))
        self.equal.put(row[timed.tail[self.arc], self.step], self.moving, 1.0)
        arrival = np.minimum(self.step + timed.steps[self.arc], self.horizon)
        self.equal.put(row[timed.head[self.arc], arrival], self.moving, -1.0)
        node, step = np.nonzero(may_wait)
        waiting = self._waiting[node, step]
        self.equal.put(row[node, step], waiting, 1.0)
        self.equal.put(row[node, step + 1], waiting, -1.0)
        bounded = np.isfinite(limit[node])
        self.at_most.put(self.at_most.add(limit[node[bounded]]), waiting[bounded], 1.0)
        self.equal.put(row[nodes, steps], self._load_column[nodes], -persons)
        bounded = (self._load_column != NONE) & np.isfinite(timed.holding_limit)
        self.at_most.put(self.at_most.add(timed.holding_limit[bounded]), self._load_column[bounded], 1.0)

    def _limit_passages(self, tight: Mask) -> None:
        """flow <= slope * present + intercept, where present = leaving + staying at the tails."""
        timed, pieces = self.timed, self.timed.capacity
        passage, node = timed.watched
        active = np.zeros((len(timed.peak), self.horizon), dtype=bool)
        limited = timed.passage[self.arc] != NONE
        active[timed.passage[self.arc][limited], self.step[limited]] = True
        np.logical_or.at(active, passage[pieces.falls[passage]], self._occupied[node[pieces.falls[passage]]])
        present = self._present(passage, node)
        for k in range(pieces.slope.shape[1]):
            slope, intercept = pieces.slope[:, k], pieces.intercept[:, k]
            repeated = (pieces.slope[:, :k] == slope[:, None]) & (
                pieces.intercept[:, :k] == intercept[:, None]
            )
            for rows, chosen in ((self.at_most, ~tight), (self.equal, tight)):
                where = active & (chosen & ~repeated.any(axis=1))[:, None]
                row = self._grid(where, rows.add(intercept[np.nonzero(where)[0]]))
                rows.put(row[timed.passage[self.arc], self.step], self.moving, 1.0)
                rows.put(row[present[0], present[1]], present[2], -slope[present[0]])

    def _present(self, passages: Ints, nodes: Ints) -> tuple[Ints, Ints, Ints]:
        """(passage, step, column) for every variable that counts towards a passage's q."""
        tails = self.timed.tail[self.arc]
        order = np.argsort(tails, kind="stable")
        starts = np.searchsorted(tails[order], np.arange(self.timed.size + 1))
        parts = [(np.zeros(0, np.int64),) * 3]
        for passage, node in zip(passages, nodes, strict=True):
            leaving = order[starts[node] : starts[node + 1]]
            steps = np.concatenate([self.step[leaving], np.arange(self.horizon)])
            columns = np.concatenate([self.moving[leaving], self._waiting[node, :-1]])
            parts.append((np.full(len(steps), passage), steps, columns))
        passage_of, step_of, column_of = (np.concatenate(part) for part in zip(*parts, strict=True))
        return passage_of, step_of, column_of

    def _limit_areas(self) -> None:
        """Tracks the people in each area at the start of each step, for holding limits and crowding."""
        timed, horizon = self.timed, self.horizon
        outlet, outlet_passage, outlet_area = timed.outlets
        limit = np.maximum(timed.area_limit, timed.area_load)
        confining = limit < (np.inf if len(self.filled) else timed.persons)
        tracked = confining.copy()
        tracked[outlet_area] = True
        where = np.repeat(tracked[:, None], horizon + 1, axis=1)
        # Raised by the head count, so that it stays positive where newcomers are not counted in.
        lift = timed.persons
        count = self._grid(where, self._columns(where.sum()))
        area, step = np.nonzero(where)
        row = self._grid(where, self.equal.add(np.where(step == 0, timed.area_load[area] + lift, 0.0)))
        self.equal.put(row[area, step], count[area, step], 1.0)
        self.equal.put(row[area, step], count[area, step - 1], -1.0)
        self.equal.put(row[timed.area[:-1], 0], self._load_column, -timed.load)
        self.equal.put(row[timed.enters[self.arc], self.step + 1], self.moving, -1.0)
        self.equal.put(row[timed.leaves[self.arc], self.step + 1], self.moving, 1.0)
        area, step = area[confining[area]], step[confining[area]]
        self.at_most.put(self.at_most.add(limit[area] + lift), count[area, step], 1.0)

        active = np.zeros((len(outlet_area), horizon), dtype=bool)
        crowded = outlet[self.arc] != NONE
        active[outlet[self.arc][crowded], self.step[crowded]] = True
        which, step = np.nonzero(active)
        peak, area = timed.peak[outlet_passage[which]], outlet_area[which]
        for slope, intercept in zip(timed.crowding.slope.T, timed.crowding.intercept.T, strict=True):
            row = self._grid(active, self.at_most.add(peak * (intercept - slope * lift)[area]))
            self.at_most.put(row[outlet[self.arc], self.step], self.moving, 1.0)
            self.at_most.put(row[which, step], count[area, step], -peak * slope[area])

    def soonest_out(self) -> Floats:
        """For the columns through which people leave the program, the steps until they are outside."""
        timed, steps = self.timed, np.zeros(self.width)
        head, arrival = timed.head[self.arc], self.step + timed.steps[self.arc]
        last = (head == timed.size) | (arrival >= self.horizon)
        steps[self.moving[last]] = (arrival + timed.to_outside[head] + 1)[last]
        staying = np.flatnonzero(self._waiting[:, self.horizon - 1] != NONE)
        steps[self._waiting[staying, self.horizon - 1]] = self.horizon + timed.to_outside[staying] + 1
        return steps

    def walking_cost(self) -> Floats:
        """For each column, the length walked by one person in it."""
        cost = np.zeros(self.width)
        cost[self.moving] = self.timed.length[self.arc]
        return cost

    def slight_walking_cost(self) -> Floats:
        """Too small to outweigh time, but it keeps people from wandering."""
        return self.walking_cost() * (_SLIGHT / max(self.timed.length.max(initial=0), 1.0))

    def cap(self, cost: Floats, most: float) -> None:
        """Keeps a cost that has been minimised from rising again."""
        columns = np.flatnonzero(cost)
        self.at_most.put(np.repeat(self.at_most.add(np.array([most])), len(columns)), columns, cost[columns])

    def solve(self, cost: Floats, deadline: Deadline) -> Optimum | None:
        """The optimum for this `cost` of each column, or None if no flow meets the constraints."""
        return None if self.too_late else minimise(cost, self.equal, self.at_most, deadline)

    def least_walking(self, optimum: Optimum, deadline: Deadline) -> Flow:
        """Of the flows whose turnstile cost is as low as that of `optimum`, one with the least walking."""
        turnstile = self.soonest_out()
        self.cap(turnstile, float(turnstile @ optimum.values) * (1 + 1e-10) + 1e-8)
        return self.flow(self.solve(self.walking_cost(), deadline) or optimum)

    def flow(self, optimum: Optimum) -> Flow:
        """The people who enter each arc in each step at this `optimum`."""
        persons = optimum.values[self.moving]
        real = persons > 1e-10
        return tabulate(self.arc[real], self.step[real], persons[real], len(self.timed.tail))
