"""How many people can leave in a given time? The maximum flow problem (P.1) on a building."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, Literal, Unpack

import numpy as np

from ifc_evac.files import StrPaths
from ifc_evac.flow.timed import Floats
from ifc_evac.network.build import build_network
from ifc_evac.network.cuts import StaticModel
from ifc_evac.population.case import Case
from ifc_evac.population.variants import with_people
from ifc_evac.results.elements import element, people
from ifc_evac.results.studies import MORE_SHARE, Growth, MostPeople, SpaceLoad, Times
from ifc_evac.studies import programs
from ifc_evac.studies.defaults import HOLDING_DENSITY
from ifc_evac.studies.solving import Solver, within
from ifc_evac.studies.study import LONGEST_TIME_S, Baseline, Options, Study, require_range
from ifc_evac.studies.workers import Workers, job_count

_MIN_DENSITY = 0.01
_VIEWS = 8
# Among equal totals, loads in proportion to today's are preferred: each further multiple is worth less.
_TIERS = np.array([0, 0.5, 1, 1.5, 2, 3, 5, 10, np.inf])
_TIER_DISCOUNT = 1e-3
_MAX_TRIES = 12
_NEAR_SHARE = 0.005  # of the time; a load that uses all but this much ends the search
_FACTOR_RATIO = 1.02  # between a factor that fits and one that does not, at the end of the search
_MIN_FACTOR = 0.01
_ROUNDING_STEPS = 2  # by which a flow in whole steps can beat the static picture

_Limit = Literal["density", "walk", "ways out"]


def capacity(
    model: StrPaths,
    *,
    time_s: float,
    density_per_m2: float = HOLDING_DENSITY,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Study[MostPeople]:
    """The most people who can be outside in a given time, and the factor by which today's load could grow.

    Args:
        model: As for `analyze`. The spaces that are occupied today are filled.
        time_s: The seconds within which everybody must be outside, pre-movement included.
        density_per_m2: The most persons per m² in each space, up to 1.88.
        jobs: The number of processes. None is one for each core.
        **options: The keywords of `analyze`.
    """
    require_range(time_s, 1, LONGEST_TIME_S, "The time", " s")
    require_range(
        density_per_m2, _MIN_DENSITY, HOLDING_DENSITY, "The density", " people per m², the holding limit"
    )
    job_count(jobs)
    base = Baseline(model, options)
    base.require_walkers()
    base.progress("Searching for the greatest loads")
    loads = _Loads(base.case, base.solver, base.times, time_s, density_per_m2)
    searches: list[Callable[[], Any]] = [loads.greatest, loads.growth]
    with Workers[Callable[[], Any], Any](
        operator.call, jobs, seconds_each=base.solve_s * _MAX_TRIES / 2
    ) as workers:
        greatest, growth = workers.map(searches)
    results = MostPeople(
        **base.header("capacity"), time_s=time_s, density_per_m2=density_per_m2, growth=growth, **greatest
    )
    return Study(results, base.analysis)


class _Loads:
    """Arrays have an entry for each space from which people walk today."""

    def __init__(self, case: Case, solver: Solver, today: Times, time_s: float, density: float) -> None:
        self.case, self.building = case, case.building
        self.solver, self.today_times, self.time_s = solver, today, time_s
        self.walking = [own for own in case.population.occupants if own.walking]
        self.spaces = [own.space for own in self.walking]
        self.today = np.array([own.walking for own in self.walking])
        self.area = np.array(
            [sum(p.polygon.area for p, n in own.placed.items() if n) for own in self.walking]
        )
        self.room_for = density * self.area
        self.cap = np.floor(self.room_for + 1e-6)
        self._solved: dict[bytes, Times] = {self.today.tobytes(): today}

        # Necks are sought only where people could queue, so the picture is that of the full building.
        full = np.maximum(self.cap, 1.0)
        egress = build_network(self._with(full))
        number = {space: n for n, space in enumerate(self.spaces)}
        owner = np.array([number[own.space] for own in egress.group_occupants])
        self.static_model = static_model = StaticModel(egress)
        self.filling = programs.matrix(
            np.arange(len(owner)), owner, static_model.persons / full[owner], (len(owner), len(full))
        )
        self.walk_s = np.zeros(len(full))
        np.maximum.at(self.walk_s, owner, static_model.last_out)
        moments = np.linspace(
            static_model.first_out.min(), min(time_s, static_model.walk_s), _VIEWS, endpoint=False
        )
        self.views = [static_model.view(moment) for moment in moments]

    def _with(self, loads: Floats) -> Case:
        factors = dict(zip(self.walking, (loads / self.today).tolist(), strict=True))
        everybody = self.case.population.occupants
        return with_people(
            self.case, (own.scaled(factors[own]) if own in factors else own for own in everybody)
        )

    def times(self, loads: Floats) -> Times:
        if loads.tobytes() not in self._solved:
            self._solved[loads.tobytes()] = self.solver.times(self._with(loads))
        return self._solved[loads.tobytes()]

    def fits(self, loads: Floats) -> bool:
        return not loads.any() or within(self.times(loads), self.time_s)

    def static(self, time_s: float, discount: float = _TIER_DISCOUNT) -> Floats:
        """The greatest loads that the static picture lets out in this time."""
        most = np.where(self.walk_s <= time_s, self.cap, 0.0)
        tiers = np.diff(np.minimum(np.outer(_TIERS, self.today), most), axis=0)
        worth = np.repeat(1 - discount * np.arange(len(tiers)), len(most))
        filling = self.filling[:, np.tile(np.arange(len(most)), len(tiers))]
        found = programs.most_people(self.static_model, self.views, time_s, filling, tiers.ravel(), worth)
        return np.asarray(np.minimum(found.reshape(tiers.shape).sum(axis=0), most))

    def greatest(self) -> dict[str, Any]:
        """The fields of MostPeople that are about the greatest load."""
        loads = self._aim()
        while loads.any() and self.fits(more := _more(loads)):
            capped = np.minimum(more, self.cap)
            if capped.sum() == loads.sum() or not self.fits(capped):
                break
            loads = capped
        limits: list[_Limit] = []
        for walk_s, load, cap in zip(self.walk_s, loads, self.cap, strict=True):
            if walk_s > self.time_s:
                limits.append("walk")
            else:
                limits.append("density" if load >= cap else "ways out")
        limit: _Limit = "walk"
        if "ways out" in limits:
            limit = "ways out"
        elif "density" in limits:
            limit = "density"
        time_step_s = (self.times(loads) if loads.any() else self.today_times).time_step_s
        bound = self.static(self.time_s + _ROUNDING_STEPS * time_step_s, discount=0).sum()
        return {
            "most_occupants": int(loads.sum()),
            "upper_bound_occupants": int(max(bound + 1e-6, loads.sum())),
            "limited_by": "density" if loads.any() and self.fits(_more(loads)) else limit,
            "times": self.times(loads) if loads.any() else None,
            "times_with_more": self.times(_more(loads)) if loads.any() else None,
            "spaces": tuple(
                SpaceLoad(element(self.building, space), round(area, 2), people(today), int(load), limit)
                for space, area, today, load, limit in zip(
                    self.spaces, self.area.tolist(), self.today, loads, limits, strict=True
                )
            ),
        }

    def _aim(self) -> Floats:
        """The picture is hopeful by some seconds, so it is aimed that much earlier until its loads fit."""
        best, low, high = np.zeros(len(self.cap)), 0.0, self.time_s
        aim, near_s = self.time_s, _NEAR_SHARE * self.time_s
        for _ in range(_MAX_TRIES):
            loads = self.static(aim)
            loads = _whole(loads, math.floor(loads.sum() + 1e-6))
            spare = self.time_s - (self.times(loads).shortest_evacuation_time_s or 0)
            if spare >= 0:
                low, best = aim, max(best, loads, key=np.sum)
            else:
                high = aim
            if 0 <= spare <= near_s or high - low <= near_s:
                break
            aim = aim + spare if low < aim + spare < high else (low + high) / 2
        return best

    def growth(self) -> Growth:
        fullest, farthest = int((self.room_for / self.today).argmin()), int(self.walk_s.argmax())
        most = math.floor(self.room_for[fullest] / self.today[fullest] * 1000) / 1000
        if self.walk_s[farthest] > self.time_s and not self.fits(self.today * _MIN_FACTOR):
            return Growth(0.0, "walk", element(self.building, self.spaces[farthest]), None)

        def time_at(factor: float) -> float:
            return self.times(self.today * factor).shortest_evacuation_time_s or 0.0

        low, high, factor, tried = 0.0, math.inf, min(1.0, most), [(0.0, float(self.walk_s[farthest]))]
        while factor > low:
            tried.append((factor, time_at(factor)))
            low, high = (factor, high) if tried[-1][1] <= self.time_s else (low, factor)
            if low >= most or high <= max(low * _FACTOR_RATIO, _MIN_FACTOR):
                break
            (first, first_s), (second, second_s) = tried[-2:]
            slope = (second_s - first_s) / (second - first)
            guess = second + (self.time_s - second_s) / slope if slope > 0 else math.inf
            if high < math.inf and (
                len(tried) > _MAX_TRIES / 2 or not low / _FACTOR_RATIO < guess < high * _FACTOR_RATIO
            ):
                guess = (low + high) / 2
            inset = math.sqrt(_FACTOR_RATIO)
            factor = min(round(min(max(guess, low * inset, _MIN_FACTOR), high / inset), 4), most)
        times = self.times(self.today * low) if low else None
        if low >= most:
            return Growth(low, "density", element(self.building, self.spaces[fullest]), times)
        return Growth(low, "ways out", None, times)


def _whole(loads: Floats, total: int) -> Floats:
    """Whole people who add up to `total`, by the largest remainders."""
    whole = np.floor(loads + 1e-6)
    whole[np.argsort(whole - loads, kind="stable")[: max(total - int(whole.sum()), 0)]] += 1
    return np.asarray(whole)


def _more(loads: Floats) -> Floats:
    more = loads * (1 + MORE_SHARE)
    return _whole(more, math.ceil(more.sum() - 1e-6))
