"""The ways of colouring a plan: by evacuation time, by travel distance and by density."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ifc_evac.flow.timed import Floats, Ints
from ifc_evac.phrases import (
    FOOT_M,
    Phrase,
)
from ifc_evac.report.figures.drawing import RAMP, round_step
from ifc_evac.report.timeline import NOBODY, Timeline
from ifc_evac.report.units import UNITS
from ifc_evac.results.records import SpaceResult

FLOWS = {"nearest": "Nearest exit", "shortest": "Shortest time"}
FRUIN_LEVELS = "ABCDEF"
FRUIN_FT2 = (
    35,
    25,
    15,
    10,
    5,
)  # floor per person at which each of Fruin's walkway levels gives way to the next
EMPTY = -1
DENSITY_NOTE = (
    "Density is the average over a whole floor or flight, in Fruin's levels for walkways. "
    "People stand closer than that at a door."
)
_BAND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)  # close together, so that a plan uses most of the colours
_MIN_BAND_S, _MIN_BAND_LENGTH = 1.0, 1.0


@dataclass(frozen=True)
class Colouring:
    """Bands are places in RAMP. Spaces are given by id, floors by their row in a timeline."""

    topic: str
    title: str
    note: str
    legend: Sequence[tuple[str, str]]  # style, meaning
    bands: Mapping[str | int, int]
    flow: str | None = None  # None if it holds for both flows
    units: str | None = None


def fruin_levels(persons: Floats, area_m2: Floats) -> Ints:
    """0 for level A to 5 for level F; EMPTY where there is nobody."""
    densities = [1 / (ft2 * FOOT_M**2) for ft2 in FRUIN_FT2]
    return np.where(persons < NOBODY, EMPTY, np.searchsorted(densities, persons / area_m2))


def by_occupancy(spaces: Sequence[SpaceResult]) -> Colouring:
    """Gives one colour to the spaces that have occupants."""
    bands: dict[str | int, int] = {space.id: 0 for space in spaces if space.occupants}
    return Colouring("occupied", "Occupied spaces", "", [("band-0", "occupied"), ("room", "empty")], bands)


def by_time(spaces: Sequence[SpaceResult]) -> list[Colouring]:
    """Both flows share one scale, so that they can be compared."""
    times = {
        "nearest": {s.id: s.nearest_exit_time_s for s in spaces if s.nearest_exit_time_s is not None},
        "shortest": {s.id: s.evacuation_time_s for s in spaces if s.evacuation_time_s is not None},
    }
    step = _band_width([time for flow in times.values() for time in flow.values()], _MIN_BAND_S)
    return [
        Colouring(
            "time",
            f"Evacuation time, {FLOWS[flow].lower()} flow",
            "When the last occupant of each space is outside the building.",
            [*_ranges(step, "s"), ("room", "nobody starts here")],
            _banded(values, step),
            flow=flow,
        )
        for flow, values in times.items()
    ]


def by_margin(spaces: Sequence[SpaceResult]) -> list[Colouring]:
    """The less margin, the darker; red where it is negative. There is none without an ASET."""
    margins = {space.id: space.margin_s for space in spaces if space.margin_s is not None}
    caught = [space.id for space in spaces if space.caught_occupants or (space.margin_s or 0.0) < 0]
    if not margins and not caught:
        return []
    step, last = _band_width([0.0, *margins.values()], _MIN_BAND_S), len(RAMP) - 1
    bands = {id: last - band for id, band in _banded(margins, step).items()}
    bands |= dict.fromkeys(caught, len(RAMP))
    legend = [(f"band-{last - n}", words) for n, (_, words) in enumerate(_ranges(step, "s"))]
    legend = [
        (f"band-{len(RAMP)}", "negative, or people are trapped"),
        *legend,
        ("room", "not covered, no ASET, or nobody"),
    ]
    note = "The ASET of each space less its RSET, in the nearest exit flow."
    return [Colouring("margin", "Margin to ASET", note, legend, bands)]


def by_travel(spaces: Sequence[SpaceResult]) -> list[Colouring]:
    """Each system of units has its own round bands."""
    found = []
    for units, unit, factor in zip(UNITS, ("m", "ft"), (1.0, FOOT_M), strict=True):
        walks = {s.id: s.travel_distance_m / factor for s in spaces if s.travel_distance_m is not None}
        step = _band_width(list(walks.values()), _MIN_BAND_LENGTH)
        note = (
            "From the farthest point of each space, along the floor and stairs, to the outside. "
            "A code's travel distance may end sooner, at a protected stair."
        )
        legend = _ranges(step, unit)
        found.append(Colouring("travel", "Travel distance", note, legend, _banded(walks, step), units=units))
    return found


def by_density(timelines: Mapping[str, Timeline], areas_m2: Floats) -> list[Colouring]:
    """For each flow, colours floors by their peak Fruin level. `areas_m2` follows a timeline's rows."""
    return [
        Colouring(
            "density",
            f"Peak density, {FLOWS[flow].lower()} flow",
            DENSITY_NOTE,
            fruin_legend(),
            {
                row: band
                for row, band in enumerate(fruin_levels(line.peak, areas_m2).tolist())
                if band != EMPTY
            },
            flow=flow,
        )
        for flow, line in timelines.items()
    ]


def fruin_legend() -> list[tuple[str, str]]:
    """The style and meaning of each Fruin level, and of an empty floor."""
    bounds = [*(("over", ft2) for ft2 in FRUIN_FT2), ("under", FRUIN_FT2[-1])]
    legend: list[tuple[str, str]] = []
    for band, (level, (side, ft2)) in enumerate(zip(FRUIN_LEVELS, bounds, strict=True)):
        start, end = f"{level}: {side}", "" if band else " a person"
        words = Phrase(f"{start} {ft2 * FOOT_M**2:.2f} m²{end}", f"{start} {ft2} ft²{end}")
        legend.append((f"band-{band}", words))
    return [*legend, ("room", "nobody")]


def _band_width(values: Sequence[float], least: float) -> float:
    return round_step(max(max(values, default=0) / len(RAMP), least), _BAND_STEPS)


def _banded(values: Mapping[str, float], step: float) -> dict[str | int, int]:
    return {key: min(max(math.ceil(value / step) - 1, 0), len(RAMP) - 1) for key, value in values.items()}


def _ranges(step: float, unit: str) -> list[tuple[str, str]]:
    return [(f"band-{n}", f"{n * step:,g}–{(n + 1) * step:,g} {unit}") for n in range(len(RAMP))]
