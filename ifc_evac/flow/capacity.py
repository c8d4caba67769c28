"""Concave piecewise-linear capacity functions, and their fit to published flow curves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, pairwise

import numpy as np

from ifc_evac.errors import InputError, nearest_choice

# SFPE hydraulic model: speed = k (1 - a D) at density D, and free walking below FREE_DENSITY.
SFPE_A = 0.266
SFPE_LEVEL_K = 1.40
FREE_DENSITY = 0.54
PEAK_DENSITY = 1 / (2 * SFPE_A)
JAM_DENSITY = 1 / SFPE_A
# Weidmann 1993, on the level.
WEIDMANN_SPEED = 1.34
WEIDMANN_GAMMA = 1.913
WEIDMANN_JAM_DENSITY = 5.4
MAX_PIECES = 64


@dataclass(frozen=True)
class Capacity:
    """Persons per second as a function of the number q present: the least of some straight lines.

    Attributes:
        pieces: The lines, as (slope in 1/s, intercept in persons/s). The rate at q = 0 must be above 0.
    """

    pieces: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        if not self.pieces or not all(math.isfinite(v) for piece in self.pieces for v in piece):
            raise InputError("A capacity needs at least one piece, made of finite numbers.")
        if self(0) <= 0:
            raise InputError(
                "A capacity must be above 0 when nobody is waiting, or the last person never leaves. "
                "To close an arc, remove it."
            )

    def __call__(self, present: float) -> float:
        """The rate in persons per second when this many people are `present`."""
        return min(slope * present + intercept for slope, intercept in self.pieces)

    @classmethod
    def constant(cls, rate: float) -> Capacity:
        """The same `rate`, in persons per second, however many are present."""
        return cls(((0.0, rate),))

    @classmethod
    def linear(cls, slope: float, intercept: float) -> Capacity:
        """The capacity c(q) = A q + B, with `slope` A in 1/s and `intercept` B in persons/s."""
        return cls(((slope, intercept),))

    @classmethod
    def from_points(cls, points: Sequence[tuple[float, float]]) -> Capacity:
        """Straight lines through `points` of (q, persons/s). The first and the last continue beyond them."""
        if len(points) < 2 or any(b[0] <= a[0] for a, b in pairwise(points)):
            raise InputError("A capacity needs two or more points, in order of rising q.")
        slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)]
        for point, (before, after) in zip(points[1:], pairwise(slopes), strict=False):
            if after > before + 1e-12:
                raise InputError(f"The capacity bends upwards at q = {point[0]:g}. It must be concave.")
        return cls(tuple((s, rate - s * q) for s, (q, rate) in zip(slopes, points, strict=False)))

    @classmethod
    def fitted(cls, curve: str, *, effective_width_m: float, area_m2: float, pieces: int = 4) -> Capacity:
        """Straight lines fitted to a published flow curve for level floors.

        Args:
            curve: "sfpe" or "weidmann".
            effective_width_m: The width of the way without its boundary layers, in metres.
            area_m2: The floor on which people queue, in m².
            pieces: The number of lines, from 1 to 64. One line is the constant peak flow.
        """
        if curve not in _CURVES:
            raise InputError(f"There is no flow curve {curve!r}. {nearest_choice(curve, _CURVES)}")
        if not 1 <= pieces <= MAX_PIECES or effective_width_m <= 0 or area_m2 <= 0:
            raise InputError(
                f"A fitted capacity needs a width and an area above 0, and 1 to {MAX_PIECES} pieces."
            )
        points = [(d * area_m2, flow * effective_width_m) for d, flow in _knots(curve, pieces)]
        return cls.constant(points[0][1]) if pieces == 1 else cls.from_points(points)

    @cached_property
    def _summit(self) -> tuple[float, float]:
        """The largest q at which the rate is greatest, and that rate."""
        if all(slope > 0 for slope, _ in self.pieces):
            return math.inf, math.inf
        crossings = [(d - b) / (a - c) for (a, b), (c, d) in combinations(self.pieces, 2) if a != c]
        corners = [0.0, *(q for q in crossings if q > 0)]
        peak = max(map(self, corners))
        return (max(q for q in corners if self(q) >= peak - 1e-12) if self.falls else math.inf), peak

    @property
    def peak(self) -> float:
        """The greatest rate; infinite if the function rises for ever."""
        return self._summit[1]

    @property
    def falls_from(self) -> float:
        """The q beyond which the rate falls; infinite if it never does."""
        return self._summit[0]

    @property
    def jams_at(self) -> float:
        """The q at which the rate has fallen to 0; infinite if it never falls."""
        return min((-intercept / slope for slope, intercept in self.pieces if slope < 0), default=math.inf)

    @property
    def falls(self) -> bool:
        """Whether the rate drops once enough people are present."""
        return any(slope < 0 for slope, _ in self.pieces)


def sfpe_specific_flow(density: float) -> float:
    """Persons per second and metre of effective width, on the level."""
    return SFPE_LEVEL_K * (1 - SFPE_A * density) * density


def weidmann_specific_flow(density: float) -> float:
    """Persons per second and metre of width by Weidmann's curve, at a `density` in persons/m²."""
    return WEIDMANN_SPEED * -math.expm1(-WEIDMANN_GAMMA * (1 / density - 1 / WEIDMANN_JAM_DENSITY)) * density


_CURVES: dict[str, tuple[Callable[[float], float], float]] = {
    "sfpe": (sfpe_specific_flow, JAM_DENSITY),
    "weidmann": (weidmann_specific_flow, WEIDMANN_JAM_DENSITY),
}


@cache
def _knots(curve: str, pieces: int) -> list[tuple[float, float]]:
    """Points on the concave hull of a curve whose density is floored at FREE_DENSITY."""
    flow, jam = _CURVES[curve]
    densities = np.linspace(FREE_DENSITY, jam, 20001)
    flows = np.array([flow(d) for d in densities])
    peak = float(densities[flows.argmax()])
    if pieces == 1:
        return [(peak, flow(peak))]
    floor = flow(FREE_DENSITY)
    tangent = float(densities[((flows - floor) / densities).argmax()])
    rising = pieces // 2
    up = np.linspace(peak, tangent, rising)[::-1]
    down = np.linspace(peak, jam, pieces - rising + 1)[1:]
    return [(0.0, floor), *((float(d), flow(float(d))) for d in (*up, *down))]
