"""One floor with one exit: the most people it can pass in a given time (section 1 of the paper).

Time is in periods and capacities in persons per period, as in the paper.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ifc_evac.errors import AssumptionError

Rate = Callable[[float], float]

_MAX_PRESENT = 1e15  # where the search for q - c(q) gives up
_SAMPLES = 64  # points at which the assumptions are tested; a function cannot be checked everywhere


@dataclass(frozen=True)
class Discharge:
    """The optimum in discrete time.

    Attributes:
        persons: The most who can leave.
        leaving: The persons who leave in each period.
    """

    persons: float
    leaving: tuple[float, ...]  # in each period


def recursion(capacity: Rate | Sequence[Rate], periods: int) -> Discharge:
    """The most `persons` who can leave one floor, and those `leaving` in each period: (1.6)-(1.8).

    Args:
        capacity: Persons per period as a function of the number present, or one such function for each
            period.
        periods: The number of periods.
    """
    rates = [capacity] * periods if callable(capacity) else list(capacity)
    if periods < 0 or len(rates) != periods:
        raise AssumptionError("Give 0 or more periods, and one capacity function or one for each period.")
    present = [0.0]
    for rate in reversed(rates):
        present.append(_present_before(rate, present[-1]))
    present.reverse()
    distinct = rates[:1] if callable(capacity) else rates
    for rate in distinct:
        _check_admissible(rate, present[0])
    return Discharge(present[0], tuple(present[t] - present[t + 1] for t in range(periods)))


def _present_before(rate: Rate, staying: float) -> float:
    """The q with q - c(q) = staying, by bisection."""
    if not (rate(0) > 0 and rate(staying) >= -1e-9):
        raise AssumptionError("Assumption (A2) fails: c(0) must be above 0, and c(q) not below 0.")
    low, high = staying, staying + 1
    while high - rate(high) < staying:
        low, high = high, staying + 2 * (high - staying)
        if high > _MAX_PRESENT:
            raise AssumptionError("Assumption (A3) fails: q - c(q) must grow without bound.")
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if middle - rate(middle) < staying else (low, middle)
    if abs(high - rate(high) - staying) > 1e-9 * (1 + high):
        raise AssumptionError(f"Assumption (A1) fails: the capacity jumps at q = {high:g}.")
    return high


def _check_admissible(rate: Rate, most: float) -> None:
    staying = [q - rate(q) for q in (most * i / _SAMPLES for i in range(_SAMPLES + 1))]
    if any(staying[i + 1] < staying[i] - 1e-9 for i in range(_SAMPLES)):
        raise AssumptionError("Assumption (A3) fails: q - c(q) must rise with q.")


def linear(slope: float, intercept: float, periods: int) -> Discharge:
    """As `recursion`, in closed form for c(q) = A q + B. Its total is (B / A) ((1 - A)^-T - 1).

    Args:
        slope, intercept: A per period, from 0 to under 1, and B in persons per period.
        periods: T, the number of periods.
    """
    if not (0 <= slope < 1 and intercept > 0 and periods >= 0):
        raise AssumptionError("The closed form needs 0 <= slope < 1, an intercept above 0, and periods >= 0.")
    growth = -math.log1p(-slope)
    persons = intercept * _growth_integral(growth, periods) * (growth / slope if slope else 1)
    return Discharge(persons, tuple(intercept * math.exp(growth * (periods - t)) for t in range(periods)))


def _growth_integral(rate: float, time: float) -> float:
    """The integral of exp(rate * t) from 0 to `time`."""
    if rate * time > math.log(_MAX_PRESENT):
        raise AssumptionError(
            "The capacity rises for ever, so the number of people grows beyond all reason. "
            "Give it a piece that levels off, or shorten the horizon."
        )
    return math.expm1(rate * time) / rate if rate else time


@dataclass(frozen=True)
class Continuous:
    """The optimum in continuous time for c(q) = min(A1 q + B1, B2 - A2 q), and that of its dual.

    Attributes:
        a1, b1, a2, b2, horizon: As for `two_piece`.
        switch: The time in periods until which the falling piece binds. From then on the rising one does.
    """

    a1: float
    b1: float
    a2: float
    b2: float
    horizon: float
    switch: float

    def rate(self, time: float) -> float:
        """The exit rate g(t) in persons per period, at a `time` in periods."""
        rising = self.a1 * (self.horizon - max(time, self.switch))
        return self.b1 * math.exp(rising - self.a2 * max(self.switch - time, 0))

    @property
    def persons(self) -> float:
        """The most people who can leave by the horizon."""
        early = self.rate(self.switch) * _growth_integral(-self.a2, self.switch)
        return early + self.b1 * _growth_integral(self.a1, self.horizon - self.switch)

    def prices(self, time: float) -> tuple[float, float]:
        """The dual's theta 1 and theta 2: people gained per unit of extra capacity on each piece."""
        if time < self.switch:
            return 0.0, math.exp(-self.a2 * time)
        return math.exp(self.a1 * (time - self.switch) - self.a2 * self.switch), 0.0

    @property
    def dual_value(self) -> float:
        """(1.12) or (1.19). That it equals `persons` proves both optimal."""
        late = self.b1 * self.prices(self.switch)[0] * _growth_integral(self.a1, self.horizon - self.switch)
        return late + (self.b2 * _growth_integral(-self.a2, self.switch) if self.switch else 0.0)


def francis(slope: float, intercept: float, horizon: float) -> Continuous:
    """The most `persons` and their `rate(time)` in continuous time, for c(q) = A q + B: (1.10)-(1.14).

    Args:
        slope, intercept: A per period, and B in persons per period.
        horizon: In periods.
    """
    if not (slope >= 0 and intercept > 0 and horizon >= 0):
        raise AssumptionError("Francis's solution needs slope >= 0, an intercept above 0, and horizon >= 0.")
    return Continuous(slope, intercept, 0.0, math.inf, horizon, 0.0)


def two_piece(a1: float, b1: float, a2: float, b2: float, horizon: float) -> Continuous:
    """As `francis`, for c(q) = min(A1 q + B1, B2 - A2 q): (1.15)-(1.21).

    Args:
        a1, a2: The slopes, per period.
        b1, b2: The intercepts, in persons per period.
        horizon: In periods.
    """
    if not (a1 > 0 and a2 >= 0 and 0 < b1 < b2 and horizon >= 0):
        raise AssumptionError("The two-piece solution needs A1 > 0, A2 >= 0, 0 < B1 < B2, and horizon >= 0.")
    rising_for = math.log((a2 * b1 + a1 * b2) / (b1 * (a1 + a2))) / a1
    return Continuous(a1, b1, a2, b2, horizon, max(horizon - rising_for, 0.0))
