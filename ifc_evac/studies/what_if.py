"""What if an exit or a stair is lost?"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Unpack

from ifc_evac.building.records import Door, Stair
from ifc_evac.errors import InputError
from ifc_evac.files import StrPaths
from ifc_evac.flow import Solution, minimax, nearest_exit
from ifc_evac.flow.search.bracket import Gap
from ifc_evac.flow.timed import PROOF_MARGIN
from ifc_evac.network.build import build_network
from ifc_evac.population.case import Case
from ifc_evac.population.variants import exits, without
from ifc_evac.results.elements import element, people, rounded
from ifc_evac.results.margins import SETTINGS, Aset, available_times, least_margin
from ifc_evac.results.presence import Presence
from ifc_evac.results.records import Element
from ifc_evac.results.studies import Loss, Times, Trapped, WhatIf
from ifc_evac.routes.graph import RouteGraph
from ifc_evac.studies.intermediate_state import case_at, steps_before
from ifc_evac.studies.naming import named_ways
from ifc_evac.studies.solving import Solver, nearest_change, shortest_change
from ifc_evac.studies.study import LONGEST_TIME_S, Baseline, Options, Study, require_range
from ifc_evac.studies.workers import Workers, job_count

_MAX_SETS = 5_000  # hours of solving; more is a slip, such as pairs in a terrace of houses
_NAMED = 3  # of the ways in the name of a case
# The times, the people who are newly trapped in each space, and the least margin.
_Outcome = tuple[Times, dict[Element, float], float | None]


@dataclass(frozen=True)
class _Lost:
    name: str
    ways: tuple[Door | Stair, ...]
    is_single: bool

    @property
    def ids(self) -> frozenset[str]:
        return frozenset(way.ref.id for way in self.ways)


def what_if(
    model: StrPaths,
    *,
    lose: Sequence[str] = (),
    pairs: bool = False,
    from_s: float = 0.0,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Study[WhatIf]:
    """Blocks each exit, stair and stairway in turn, and gives the people trapped and the time added.

    Args:
        model: As for `analyze`.
        lose: Block only these doors and stairs, together. By name or id; * is a wildcard.
        pairs: Also block each pair of exits and stairways. It cannot be combined with `lose`.
        from_s: The seconds after the alarm at which they are blocked.
        jobs: The number of processes. None is one for each core.
        **options: The keywords of `analyze`.
    """
    require_range(from_s, 0, LONGEST_TIME_S, "The moment of the loss", " s")
    job_count(jobs)
    if lose and pairs:
        raise InputError("A named set is lost together, so it has no pairs. Leave out --pairs or --lose.")
    base = Baseline(model, options)
    base.require_walkers()
    sets = _sets_to_lose(base.case.graph, lose, pairs)
    asets = available_times(base.case, base.model.corrections)
    work = (
        _LoseLater.of(base, from_s, asets)
        if from_s
        else _LoseAtOnce(base.case, base.times, base.solver, asets)
    )
    with Workers(work, jobs, seconds_each=base.solve_s) as workers:
        outcomes = workers.map([lost.ids for lost in sets], base.counter("Solving the losses", len(sets)))
    losses = [_loss(base, lost, *outcome) for lost, outcome in zip(sets, outcomes, strict=True)]
    losses.sort(
        key=lambda loss: (
            -loss.newly_trapped_occupants,
            -(loss.time_added_s or 0),
            -(loss.nearest_exit_time_added_s or 0),
        )
    )
    return Study(WhatIf(**base.header("what-if"), from_s=from_s, losses=tuple(losses)), base.analysis)


def _sets_to_lose(graph: RouteGraph, lose: Sequence[str], pairs: bool) -> list[_Lost]:
    building = graph.building
    if lose:
        ways = named_ways(building, lose, "lose")
        return [_Lost(_name(ways), tuple(ways), len(ways) == 1)]
    doors = [door for door in building.doors if door.is_exit and door.is_route]
    rows = [ways for ways in exits(graph) if len(ways) > 1]  # doors side by side, which one fire blocks
    whole: list[_Lost] = []
    parts: list[_Lost] = []
    for door in doors:
        is_in_row = any(door in ways for ways in rows)
        (parts if is_in_row else whole).append(_Lost(door.ref.label, (door,), True))
    whole += [_Lost(_name(ways), ways, True) for ways in rows]
    for stairs in graph.stairways:
        name = stairs[0].ref.label
        if len(stairs) > 1:
            name = f"The whole stairway from {name} to {stairs[-1].ref.label}"
            parts += [_Lost(stair.ref.label, (stair,), True) for stair in stairs]
        whole.append(_Lost(name, tuple(stairs), True))
    if pairs and math.comb(len(whole), 2) > _MAX_SETS:
        raise InputError(
            f"{len(whole)} exits and stairways make over {_MAX_SETS:,} pairs. "
            "Name those that matter with --lose."
        )
    both = combinations(whole, 2) if pairs else ()
    return [*whole, *parts, *(_Lost(f"{a.name} and {b.name}", a.ways + b.ways, False) for a, b in both)]


def _name(ways: Sequence[Door | Stair]) -> str:
    labels = [way.ref.label for way in ways]
    return " and ".join(labels) if len(ways) <= _NAMED else f"{labels[0]} and {len(ways) - 1} more"


def _loss(
    base: Baseline, lost: _Lost, times: Times, trapped: dict[Element, float], margin_s: float | None
) -> Loss:
    newly = people(sum(trapped.values()))
    added, nearest_added = shortest_change(base.times, times), nearest_change(base.times, times)
    if newly:
        # With fewer people left to get out the rest may be quicker, which must not read as a gain.
        added, nearest_added = (
            None if change is None or change <= 0 else change for change in (added, nearest_added)
        )
    return Loss(
        name=lost.name,
        lost=tuple(element(base.building, way) for way in lost.ways),
        times=times,
        newly_trapped_occupants=newly,
        trapped_in=tuple(
            Trapped(space, people(count))
            for space, count in sorted(trapped.items(), key=lambda item: -item[1])
            if people(count)
        ),
        time_added_s=added,
        nearest_exit_time_added_s=nearest_added,
        single_point_of_failure=lost.is_single and newly > 0,
        required_time_s=_required_s(base.case, times),
        least_margin_s=margin_s,
    )


def _required_s(case: Case, times: Times) -> float | None:
    nearest_s = times.nearest_exit_time_s
    return None if nearest_s is None else round(case.settings.alarm_s + nearest_s, 2)


def _newly_trapped(before: Case, after: Case) -> dict[Element, float]:
    found: dict[Element, float] = {}
    for old, new in zip(before.population.occupants, after.population.occupants, strict=True):
        if new.trapped > old.trapped:
            space = element(before.building, new.space)
            found[space] = found.get(space, 0.0) + new.trapped - old.trapped
    return found


@dataclass(frozen=True)
class _LoseAtOnce:
    case: Case
    baseline: Times
    solver: Solver
    asets: Mapping[str, Sequence[Aset]]

    def __call__(self, ids: frozenset[str]) -> _Outcome:
        rest = without(self.case, ids)
        trapped = _newly_trapped(self.case, rest)
        # The same people cannot be quicker with fewer ways, so a flow about as quick settles the case.
        settled = None if trapped else Gap().near(self.baseline.shortest_evacuation_time_s or 0.0)
        times, nearest = self.solver.solve(rest, settled)
        margin_s = least_margin(rest, Presence(*nearest), self.asets) if self.asets and nearest else None
        return times, trapped, margin_s


@dataclass(frozen=True)
class _Moment:
    """One flow of the whole building, stopped."""

    case: Case
    now_s: float
    needed: frozenset[str]  # the ways that it would still use
    last_out_s: float | None  # of those who are outside or in the last doorway by then

    @classmethod
    def of(cls, base: Baseline, flow: Solution, moment_s: float) -> _Moment:
        steps = steps_before(flow, moment_s)
        later = flow.flow[:, steps:].sum(axis=1) if steps < flow.flow.shape[1] else flow.arc_persons * 0
        needed = frozenset(
            portal.element.ref.id
            for portal, arcs in base.egress.arcs_of.items()
            if isinstance(portal.element, Door | Stair) and later[list(arcs)].sum() > PROOF_MARGIN
        )
        case = case_at(base.case, base.egress, flow, moment_s)
        gone = flow.persons - case.population.walking
        last = int(flow.outside_by_step.cumsum().searchsorted(gone - PROOF_MARGIN)) + 1
        return cls(
            case,
            steps * flow.time_step_s,
            needed,
            last * flow.time_step_s if gone > PROOF_MARGIN else None,
        )


@dataclass(frozen=True)
class _LoseLater:
    """Nobody knows of the loss beforehand: each flow runs as analysed until then, and is solved anew."""

    planned: _Moment
    nearest: _Moment
    baseline: Times
    solver: Solver
    available_s: float | None  # only if it holds everywhere: a stopped flow forgets whose people are whose

    @classmethod
    def of(cls, base: Baseline, moment_s: float, asets: Mapping[str, Sequence[Aset]]) -> _LoseLater:
        if base.case.population.groups:
            raise InputError(
                "A loss from a given moment cannot follow slower groups through the building. "
                "Leave out --from, or the scenario's [[group]] entries."
            )
        planned, nearest = (_Moment.of(base, f, moment_s) for f in (base.flows.shortest, base.flows.nearest))
        solver = replace(base.solver, time_step_s=base.times.time_step_s)
        setting = base.case.settings.available_time_s
        is_uniform = {aset for own in asets.values() for aset in own} == {Aset(setting, SETTINGS, True)}
        return cls(planned, nearest, base.times, solver, setting if is_uniform else None)

    def __call__(self, ids: frozenset[str]) -> _Outcome:
        times, trapped = self.baseline, list[dict[Element, float]]([{}])
        for moment in (self.planned, self.nearest):
            if ids & moment.needed:
                rest = without(moment.case, ids)
                trapped.append(_newly_trapped(moment.case, rest))
                times = self._continued(times, moment, rest)
        worst = max(trapped, key=lambda spaces: sum(spaces.values()))
        times = replace(times, trapped_occupants=people(times.trapped_occupants + sum(worst.values())))
        required_s = _required_s(self.nearest.case, times)
        if self.available_s is None or required_s is None or times.trapped_occupants:
            return times, worst, None
        return times, worst, rounded(self.available_s - required_s, 2)

    def _continued(self, times: Times, moment: _Moment, rest: Case) -> Times:
        solver, end, bound, notes = self.solver, moment.last_out_s, moment.last_out_s, times.notes
        if rest.population.walking:
            egress = build_network(rest)
            flow = (
                minimax(
                    egress.network,
                    time_step_s=solver.time_step_s,
                    exact=solver.exact,
                    time_limit_s=solver.time_limit_s,
                )
                if moment is self.planned
                else nearest_exit(egress.network, time_step_s=solver.time_step_s)
            )
            end, bound = (
                rounded(max(moment.now_s + (time_s or 0), moment.last_out_s or 0), 2)
                for time_s in (flow.evacuation_time_s, flow.lower_bound_s)
            )
            # Those on their way to a door are placed at it, so a warning of overcrowding would be false.
            notes = tuple(dict.fromkeys([*notes, *flow.notes]))
        if moment is self.planned:
            return replace(times, shortest_evacuation_time_s=end, lower_bound_s=bound, notes=notes)
        return replace(times, nearest_exit_time_s=end, notes=notes)
