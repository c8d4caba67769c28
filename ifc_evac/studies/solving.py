"""Solves a varied case as `analyze` would, and tells a real change of time from the solver's margin."""

from __future__ import annotations

from dataclasses import dataclass

from ifc_evac.building.people import Population
from ifc_evac.flow import Evacuation, Solution
from ifc_evac.flow.evacuation import evacuate_until
from ifc_evac.flow.search.bracket import Settled
from ifc_evac.network.build import Egress, build_network
from ifc_evac.population.case import Case
from ifc_evac.results.elements import people, rounded
from ifc_evac.results.studies import Times


@dataclass(frozen=True)
class Solver:
    """The options of `analyze` with which each case of a study is solved."""

    time_step_s: float | None = None
    exact: bool = False
    time_limit_s: float | None = None

    def times(self, case: Case, settled: Settled | None = None) -> Times:
        """Those of this `case`. `settled` may end the search early, unless it is to be exact."""
        return self.solve(case, settled)[0]

    def solve(
        self, case: Case, settled: Settled | None = None
    ) -> tuple[Times, tuple[Egress, Solution] | None]:
        """As `times`, and the network with its nearest-exit flow unless nobody walks."""
        if not case.population.walking:
            return _nobody_walks(case.population, self.time_step_s or 0.0), None
        egress = build_network(case)
        settled = None if self.exact else settled
        flows = evacuate_until(settled, egress.network, self.time_step_s, self.exact, self.time_limit_s)
        return times_of(case.population, egress, flows), (egress, flows.nearest)


def _nobody_walks(population: Population, time_step_s: float) -> Times:
    time_s = None if population.trapped else 0.0
    return Times(
        people(population.total), people(population.trapped), time_s, time_s, time_s, time_step_s, ()
    )


def times_of(population: Population, egress: Egress, flows: Evacuation) -> Times:
    """Those of the two `flows` of a `population` through its network `egress`."""
    shortest, nearest = flows.shortest, flows.nearest
    if not egress.group_occupants:
        return _nobody_walks(population, shortest.time_step_s)
    return Times(
        occupants=people(population.total),
        trapped_occupants=people(population.trapped),
        shortest_evacuation_time_s=rounded(shortest.evacuation_time_s, 2),
        lower_bound_s=rounded(shortest.lower_bound_s, 2),
        nearest_exit_time_s=rounded(nearest.evacuation_time_s, 2),
        time_step_s=shortest.time_step_s,
        notes=doubts(egress, shortest, nearest),
    )


def doubts(egress: Egress, *flows: Solution) -> tuple[str, ...]:
    """The notes of the `flows` and the overcrowding warnings of their network `egress`, without repeats."""
    crowded = (f"{n.about.label}: {n.message}" for n in egress.notices if n.code == "overcrowded" and n.about)
    return tuple(dict.fromkeys([*(note for flow in flows for note in flow.notes), *crowded]))


def within(times: Times, time_s: float) -> bool:
    """Whether there is a shortest time, and it is `time_s` or less."""
    return times.shortest_evacuation_time_s is not None and times.shortest_evacuation_time_s <= time_s


def shortest_change(before: Times, after: Times) -> float | None:
    """0 if the two brackets meet, since the true times may then be the same."""
    first, second = before.shortest_evacuation_time_s, after.shortest_evacuation_time_s
    if first is None or second is None:
        return None
    apart = max((after.lower_bound_s or 0) - first, (before.lower_bound_s or 0) - second)
    return round(second - first, 2) if apart > _rounding(before, after) else 0.0


def nearest_change(before: Times, after: Times) -> float | None:
    """The seconds by which the nearest-exit time grew: 0 within one step, and None if either has none."""
    first, second = before.nearest_exit_time_s, after.nearest_exit_time_s
    if first is None or second is None:
        return None
    return round(second - first, 2) if abs(second - first) > _rounding(before, after) else 0.0


def _rounding(before: Times, after: Times) -> float:
    """Walks are rounded to whole steps, and may round another way in another network."""
    return max(before.time_step_s, after.time_step_s)
