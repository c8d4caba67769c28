"""What is the least widening of doors and stairs that reaches a given time?"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

import numpy as np

from ifc_evac.building.evidence import Reason
from ifc_evac.building.records import Building, Door, Stair
from ifc_evac.errors import SolverError
from ifc_evac.files import StrPaths
from ifc_evac.network.build import build_network
from ifc_evac.network.cuts import Cuts, Gate, StaticModel
from ifc_evac.network.hydraulics import door_rates
from ifc_evac.network.portals import Neck
from ifc_evac.phrases import metres
from ifc_evac.population.case import Case
from ifc_evac.population.variants import routes, widened
from ifc_evac.results.elements import element, width_of
from ifc_evac.results.studies import Proposal, Times, Widening
from ifc_evac.scenario.values import WIDTH
from ifc_evac.studies import programs
from ifc_evac.studies.defaults import INCREMENT_M, MOST_WIDENING_M
from ifc_evac.studies.naming import named_ways
from ifc_evac.studies.proposal_file import proposal_text
from ifc_evac.studies.solving import Solver, within
from ifc_evac.studies.study import LONGEST_TIME_S, Baseline, Options, Study, require_range
from ifc_evac.studies.workers import Workers, job_count

_MIN_INCREMENT_M = 0.01
_MAX_AIMS = 10
_NAMED = 4  # of the ways in a reason

_Steps = Mapping[str, int]  # increments, by the id of each way that is widened
_Task = tuple[_Steps, float]  # with a time below which the flow need not be improved


def improve(
    model: StrPaths,
    *,
    time_s: float,
    increment_m: float = INCREMENT_M,
    most_widening_m: float = MOST_WIDENING_M,
    lock: Sequence[str] = (),
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Study[Proposal]:
    """Widens doors and stairs until the shortest time meets a target, or says why it cannot.

    The study's `write` adds the proposal as the scenario improve.toml.

    Args:
        model: As for `analyze`.
        time_s: The target, in seconds.
        increment_m: Widths grow by multiples of this many metres.
        most_widening_m: The most metres that are added to one width.
        lock: Doors and stairs to leave alone, by name or id; * is a wildcard.
        jobs: The number of processes. None is one for each core.
        **options: The keywords of `analyze`.
    """
    require_range(time_s, 1, LONGEST_TIME_S, "The time", " s")
    require_range(increment_m, _MIN_INCREMENT_M, WIDTH.most, "The increment", " m")
    require_range(most_widening_m, increment_m, WIDTH.most, "The most that one way is widened", " m")
    job_count(jobs)
    base = Baseline(model, options)
    base.require_walkers()
    building, locked = base.building, named_ways(base.building, lock, "lock")
    # A gap or a connection has no element of its own that a scenario could widen.
    free = [
        w
        for w in routes(building)
        if w not in locked and (isinstance(w, Stair) or w.kind in ("door", "opening"))
    ]
    trial = _Trial(base.case, base.solver, {way.ref.id: width_of(way) for way in free}, increment_m)
    results = Proposal(
        **base.header("improve"),
        time_s=time_s,
        increment_m=increment_m,
        most_widening_m=most_widening_m,
        locked=tuple(element(building, way) for way in locked),
        outcome="already met",
        reason=None,
        total_widening_m=0.0,
        widenings=(),
        times=base.times,
    )
    if not within(base.times, time_s):
        with Workers(trial, jobs, seconds_each=base.solve_s) as workers:
            results = _Search(base, trial, workers, results).run(free, locked)
    model_as_run = base.analysis._model
    text = partial(proposal_text, model_as_run.scenario, model_as_run.options, results.widenings)
    # It is written even without widenings, so that an earlier run's proposal cannot pass for this one's.
    return Study(results, base.analysis, lambda folder: {"improve.toml": text(folder).encode()})


def _room_to_widen(building: Building) -> dict[str, float]:
    """A door with another right behind it counts only up to that one's width."""
    widest: dict[str, float] = {}
    for door in building.doors:
        if door.refusal and door.refusal.reason is Reason.IN_SERIES and door.refusal.other:
            first = door.refusal.other.id
            widest[first] = min(widest.get(first, WIDTH.most), width_of(door))
    return widest


@dataclass(frozen=True)
class _Trial:
    case: Case
    solver: Solver
    widths: Mapping[str, float]  # of the ways that may be widened
    increment_m: float

    def width(self, id: str, steps: int) -> float:
        return round(self.widths[id] + steps * self.increment_m, 3)

    def widened(self, steps: _Steps) -> Case:
        return widened(self.case, {id: self.width(id, count) for id, count in steps.items() if count})

    def __call__(self, task: _Task) -> Times:
        steps, enough_s = task
        settled = (lambda _, time_s: time_s <= enough_s) if enough_s else None
        return self.solver.times(self.widened(steps), settled)


class _Search:
    def __init__(
        self, base: Baseline, trial: _Trial, workers: Workers[_Task, Times], asked: Proposal
    ) -> None:
        self.base, self.trial, self.workers, self.asked = base, trial, workers, asked
        widest = _room_to_widen(base.building)
        self.most = {
            id: math.floor(
                min(asked.most_widening_m, max(widest.get(id, WIDTH.most) - width, 0)) / trial.increment_m
                + 1e-6
            )
            for id, width in trial.widths.items()
        }
        # A door with a closer or a given flow passes no more beyond some width.
        self.limited = []
        for id, rate in door_rates(base.building, base.case.settings).items():
            if id in self.most and rate.widest_m < trial.width(id, self.most[id]):
                self.most[id] = max(math.ceil((rate.widest_m - trial.widths[id]) / trial.increment_m), 0)
                self.limited.append(id)
        self._solved: dict[frozenset[tuple[str, int]], Times] = {frozenset(): base.times}
        self._cut_short: set[frozenset[tuple[str, int]]] = set()  # solved only until they met the time
        # Wider doors move the queues to narrow places of the floor, which only the widest building shows.
        self.widest = trial.widened(self.most)
        self.egress = build_network(self.widest)
        self.static_model = StaticModel(self.egress)

    def solve(self, *trials: _Steps, enough_s: float = 0.0) -> list[Times]:
        keys = [_key(steps) for steps in trials]
        fresh = [key for key in dict.fromkeys(keys) if key not in self._solved]
        solved = self.workers.map([(dict(key), enough_s) for key in fresh])
        self._solved.update(zip(fresh, solved, strict=True))
        if enough_s:
            self._cut_short.update(fresh)
        return [self._solved[key] for key in keys]

    def meets(self, *trials: _Steps) -> list[bool]:
        time_s = self.asked.time_s
        return [within(times, time_s) for times in self.solve(*trials, enough_s=time_s)]

    def run(self, free: Sequence[Door | Stair], locked: Sequence[Door | Stair]) -> Proposal:
        steps = self._aim()
        if steps is None:
            reason = self._reason({way.ref.id for way in locked})
            return replace(self.asked, outcome="not met", reason=reason, times=self.solve(self.most)[0])
        self.base.progress("Trying to do with less of each widening")
        steps = self._trim(steps)
        widenings = tuple(
            Widening(
                element(self.base.building, way),
                round(width_of(way), 3),
                self.trial.width(way.ref.id, steps[way.ref.id]),
                self.solve(_less(steps, way.ref.id))[0].shortest_evacuation_time_s,
            )
            for way in free
            if steps.get(way.ref.id)
        )
        total = round(sum(steps.values()) * self.trial.increment_m, 3)
        return replace(
            self.asked, outcome="met", total_widening_m=total, widenings=widenings, times=self._final(steps)
        )

    def _final(self, steps: _Steps) -> Times:
        """The search stops at any flow that is quick enough. This is the one that `analyze` would find."""
        times = self.trial((steps, 0.0)) if _key(steps) in self._cut_short else self.solve(steps)[0]
        if not within(times, self.asked.time_s):
            raise SolverError(
                f"The proposal was found to meet {self.asked.time_s:g} s, but as a scenario it gives "
                f"{times.shortest_evacuation_time_s} s. "
                "Raise --time-limit, or ask for a slightly shorter time."
            )
        return times

    def _aim(self) -> _Steps | None:
        """The picture is hopeful by some seconds, so it is aimed that much earlier until its widths do."""
        static_model, time_s = self.static_model, self.asked.time_s
        ids, views = list(self.most), static_model.views()
        column = {id: number for number, id in enumerate(ids)}
        owners = [-1 if isinstance(g.way, Neck) else column.get(g.way.ref.id, -1) for g in static_model.gates]
        gates = np.flatnonzero(np.array(owners) >= 0)
        gain = np.array([self._gain(static_model.gates[gate], ids[owners[gate]]) for gate in gates])
        gains = programs.matrix(gates, np.array(owners)[gates], gain, (len(owners), len(ids)))
        most = np.array([self.most[id] for id in ids], dtype=float)
        peaks = static_model.peaks - gains @ most

        best: _Steps | None = None
        least_s, today = Cuts(static_model).limit(static_model.peaks)[0], self.base.times
        hopeful_s = max((today.lower_bound_s or 0) - Cuts(static_model).limit(peaks)[0], 0)
        low, high, aim = least_s, time_s + today.time_step_s, max(time_s - hopeful_s, (least_s + time_s) / 2)
        close_s = today.time_step_s / 2
        for attempt in range(_MAX_AIMS if ids and least_s <= time_s else 0):
            found = programs.fewest_increments(static_model, views, aim, peaks, gains, most)
            steps = self.most if found is None else dict(zip(ids, found.tolist(), strict=True))
            self.base.progress(f"Solving with {sum(steps.values()) * self.trial.increment_m:g} m of widening")
            late_s = (self.solve(steps)[0].shortest_evacuation_time_s or 0) - time_s
            if late_s <= 0:
                low, best = aim, steps
            elif attempt == 1 and best is None and not self.meets(self.most)[0]:
                return None
            else:
                high = aim
            if high - low <= close_s or -close_s <= late_s <= 0:
                break
            aim = aim - late_s if low < aim - late_s < high else (low + high) / 2
        return best or (self.most if self.meets(self.most)[0] else None)

    def _gain(self, gate: Gate, id: str) -> float:
        """The mean flow that an increment adds to a `gate` of the widest building."""
        rate, most = gate.portals[0].rate, self.most[id]
        return (rate.at(self.trial.width(id, most)) - rate.at(self.trial.width(id, 0))) / max(most, 1)

    def _trim(self, steps: _Steps) -> _Steps:
        """Takes increments away until each one that is left has been shown to be needed."""
        steps = self._halve(steps)
        while True:
            widened_ids = [id for id, count in steps.items() if count]
            answers = self.meets(*(_less(steps, id) for id in widened_ids))
            spare = [id for id, meets in zip(widened_ids, answers, strict=True) if meets]
            if not spare:
                return steps
            for id in spare:
                while steps[id] and self.meets(_less(steps, id))[0]:
                    steps = _less(steps, id)

    def _halve(self, steps: _Steps) -> _Steps:
        """If only the widest building would do, most of its widenings are needless and can go in batches."""
        batches = [list(steps)] if steps is self.most else []
        while batches:
            batch = batches.pop()
            fewer = {**steps, **dict.fromkeys(batch, 0)}
            if self.meets(fewer)[0]:
                steps = fewer
            elif len(batch) > 1:
                batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
        return steps

    def _reason(self, locked: set[str]) -> str:
        static_model, widest = self.static_model, self.solve(self.most)[0]
        last = self.egress.group_occupants[int(static_model.last_out.argmax())]
        delay_s = last.last_start_s
        walk = (
            f'the last person from "{last.space.ref.label}" '
            f"needs {static_model.walk_s:.1f} s without any queue"
            + (f", of which {delay_s:g} s pass before setting off" if delay_s else ", for the walk alone")
        )
        if static_model.walk_s > self.asked.time_s:
            return f"No widening can reach it: {walk}."
        reason = "With every unlocked door and stair " + metres(self.asked.most_widening_m, "g")
        reason += f" wider, the time is still {widest.shortest_evacuation_time_s:g} s"
        if (widest.lower_bound_s or 0) <= self.asked.time_s:
            return reason + f". Its lower bound is {widest.lower_bound_s:g} s, so --exact may yet reach it."
        cut = Cuts(static_model).limit(static_model.peaks)[1]
        if cut is None:
            return reason + f", as {walk}."
        ways = [
            element(self.widest.building, way)
            for way in dict.fromkeys(static_model.gates[g].way for g in cut.gates)
        ]
        states = dict.fromkeys(self.most, "at its widest") | dict.fromkeys(locked, "locked")
        states |= dict.fromkeys(self.limited, "self-closing, or with a given flow")
        named = [f'"{way.label}" ({states.get(way.id or "", "no door or stair")})' for way in ways]
        more = f" and {len(named) - _NAMED} more" if len(named) > _NAMED else ""
        return reason + f". It is set by {', '.join(named[:_NAMED])}{more}."


def _key(steps: _Steps) -> frozenset[tuple[str, int]]:
    return frozenset(item for item in steps.items() if item[1])


def _less(steps: _Steps, id: str) -> _Steps:
    return {**steps, id: steps[id] - 1}
