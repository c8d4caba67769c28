"""How sure is the nearest-exit time, when head counts, speeds and pre-movement are not known exactly?"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Unpack

import numpy as np
from scipy.special import bdtr

from ifc_evac.errors import InputError
from ifc_evac.files import StrPaths
from ifc_evac.flow import nearest_exit
from ifc_evac.network import hydraulics
from ifc_evac.network.build import build_network
from ifc_evac.population.case import Case
from ifc_evac.population.variants import with_people
from ifc_evac.results.studies import Percentile, Sample, Uncertainty
from ifc_evac.studies.defaults import SAMPLES, VARY_OCCUPANTS, VARY_PRE_MOVEMENT, VARY_SPEED
from ifc_evac.studies.solving import doubts
from ifc_evac.studies.study import Baseline, Options, Study, require_range
from ifc_evac.studies.workers import Workers, job_count

_MIN_SAMPLES, _MAX_SAMPLES = 20, 100_000  # fewer than 20 have no 95th percentile
_MAX_VARIATION = 0.9
_TAIL = 0.025  # on each side of a confidence interval
_STAIR_TAIL = 0.01  # on each side of the measured stair speeds, which is cut off

_Factors = tuple[float, float, float, float | None]  # the last is a speed on stairs


def uncertainty(
    model: StrPaths,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    vary_occupants: float = VARY_OCCUPANTS,
    vary_speed: float = VARY_SPEED,
    vary_pre_movement: float = VARY_PRE_MOVEMENT,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Study[Uncertainty]:
    """The median and the 95th percentile of the nearest-exit time.

    Each sample multiplies all head counts, all speeds and all pre-movement times by one factor each. It also
    draws a stair speed from the spread of drills, unless the scenario gives one or `vary_speed` is 0.

    Args:
        model: As for `analyze`.
        samples: How many to draw, from 20 to 100,000.
        seed: The same seed gives the same samples.
        vary_occupants, vary_speed, vary_pre_movement: At most 0.9. With 0.2, the factor is drawn evenly
            from 0.8 to 1.2.
        jobs: The number of processes. None is one for each core.
        **options: The keywords of `analyze`.
    """
    if not isinstance(samples, int) or not isinstance(seed, int):
        raise InputError("The number of samples and the seed must be whole numbers.")
    require_range(samples, _MIN_SAMPLES, _MAX_SAMPLES, "The number of samples")
    shares = {"occupants": vary_occupants, "speed": vary_speed, "pre-movement": vary_pre_movement}
    for name, share in shares.items():
        require_range(share, 0, _MAX_VARIATION, f"The share by which to vary {name}")
    job_count(jobs)
    base = Baseline(model, options)
    base.require_walkers()

    # Python promises this generator's sequence for every version, which NumPy does not.
    draw = random.Random(seed).random
    factors = np.round(
        [[1 + share * (2 * draw() - 1) for share in shares.values()] for _ in range(samples)], 4
    )
    has_stairs = any(passage.has_steps for passage in base.case.graph.passages)
    measured = has_stairs and vary_speed > 0 and not base.case.settings.stair_speed_m_s
    mean = hydraulics.drill_speed(base.case.settings)
    drawn: list[_Factors] = [
        (a, b, c, _stair_speed(mean, draw()) if measured else None) for a, b, c in factors.tolist()
    ]
    work = _Sampler(base.case, base.times.time_step_s)
    with Workers(work, jobs, seconds_each=base.solve_s) as workers:
        outcomes = workers.map(drawn, base.counter("Solving the samples", samples))

    times = np.sort([time_s for time_s, _ in outcomes])
    notes = []
    if not any(own.pre_movement_s + own.spread_s for own in base.case.population.occupants if own.walking):
        notes.append("Pre-movement is 0 s, so it does not vary. Set pre_movement_s in a scenario.")
    if measured and base.case.settings.movement != "drill":
        notes.append("The samples are slower on stairs than the design speed of the analysis, as drills are.")
    if doubtful := [own for _, own in outcomes if own]:
        notes.append(
            f"In {len(doubtful)} of the samples the time is in doubt. In the first: {doubtful[0][0]}"
        )
    results = Uncertainty(
        **base.header("uncertainty"),
        seed=seed,
        vary_occupants=vary_occupants,
        vary_speed=vary_speed,
        vary_pre_movement=vary_pre_movement,
        median=percentile(times.tolist(), 0.5),
        percentile_95=percentile(times.tolist(), 0.95),
        notes=tuple(notes),
        samples=tuple(
            Sample(*own[:3], time_s, own[3]) for own, (time_s, _) in zip(drawn, outcomes, strict=True)
        ),
    )
    return Study(results, base.analysis)


def _stair_speed(mean: float, share: float) -> float:
    """The speed that this `share` stays under, in a log-normal with the relative spread of the drills."""
    sigma = math.sqrt(math.log(1 + (hydraulics.DRILL_SD_M_S / hydraulics.DRILL_MEAN_M_S) ** 2))
    logs = NormalDist(math.log(mean) - sigma**2 / 2, sigma)
    return round(math.exp(logs.inv_cdf(min(max(share, _STAIR_TAIL), 1 - _STAIR_TAIL))), 3)


def percentile(ordered: list[float], share: float) -> Percentile:
    """The least sample with this share at or below it. The interval holds whatever the distribution."""
    count = len(ordered)
    at_most = bdtr(np.arange(count), count, share)  # the chance that no more samples lie below the true value
    low, high = int((at_most <= _TAIL).sum()) - 1, int((at_most < 1 - _TAIL).sum())
    return Percentile(
        float(np.quantile(ordered, share, method="inverted_cdf")),
        ordered[low] if low >= 0 else None,
        ordered[high] if high < count else None,
    )


@dataclass(frozen=True)
class _Sampler:
    case: Case
    time_step_s: float

    def __call__(self, factors: _Factors) -> tuple[float, tuple[str, ...]]:
        """A phase's release is set by a clock, and does not vary."""
        persons, speed, delay, on_stairs = factors
        settings = self.case.settings
        settings = replace(
            settings,
            walking_speed_m_s=hydraulics.level_speed(settings) * speed,
            stair_speed_m_s=on_stairs or (settings.stair_speed_m_s and settings.stair_speed_m_s * speed),
        )
        occupants = (
            replace(
                own.scaled(persons), pre_movement_s=own.pre_movement_s * delay, spread_s=own.spread_s * delay
            )
            for own in self.case.population.occupants
        )
        egress = build_network(with_people(replace(self.case, settings=settings), occupants))
        flow = nearest_exit(egress.network, time_step_s=self.time_step_s)
        return round(flow.evacuation_time_s, 2), doubts(egress, flow)
