"""Speeds, effective widths and capacity functions, after the SFPE hydraulic model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ifc_evac.building.corrections import Settings
from ifc_evac.building.evidence import Reason
from ifc_evac.building.records import Building, Door, Flight
from ifc_evac.building.tolerances import WIDEST_LEAF_M
from ifc_evac.flow import Capacity
from ifc_evac.flow.capacity import (
    FREE_DENSITY,
    JAM_DENSITY,
    PEAK_DENSITY,
    SFPE_A,
    SFPE_LEVEL_K,
    sfpe_specific_flow,
)

DOOR_BOUNDARY_M = 0.15  # each side; stairs have the same
CORRIDOR_BOUNDARY_M = 0.20  # each side; ramps have the same
MIN_EFFECTIVE_WIDTH_M = 0.10  # the boundary layers would leave a gap that people do pass with nothing
DOOR_ZONE_M = 2.0  # the depth of the floor before an opening on which density is taken
# SFPE's k for four stairs, by tread over riser: 10/7.5, 11/7, 12/6.5 and 13/6.5 inches.
_STAIR_RATIOS = (10 / 7.5, 11 / 7, 12 / 6.5, 13 / 6.5)
_STAIR_K = (1.00, 1.08, 1.16, 1.23)
_SLOWEST_SHARE = 0.5  # of its peak rate that the way out of an overfull space keeps
SELF_CLOSING_PER_MINUTE = 50  # people through one leaf: C/VM2 3.2.5
DRILL_MEAN_M_S, DRILL_SD_M_S = 0.44, 0.19  # down the stairs of 14 buildings, crowding included: NIST TN 1839
# The network adds the crowding, so it is taken out here. The density in those drills is assumed to have been
# midway between free walking and peak flow.
_DRILL_K = DRILL_MEAN_M_S / (1 - SFPE_A * (FREE_DENSITY + PEAK_DENSITY) / 2)


@dataclass(frozen=True)
class Rate:
    """The peak flow of a way as a function of its clear width, in persons per second.

    Attributes:
        per_m: For each metre of effective width. It is infinite for a flow that the user has given.
        boundary_m: The unused width on each side.
        most: No width passes more.
    """

    per_m: float
    boundary_m: float
    most: float = math.inf

    def at(self, clear_width_m: float) -> float:
        """The peak flow at this `clear_width_m`."""
        return min(self.per_m * max(clear_width_m - 2 * self.boundary_m, MIN_EFFECTIVE_WIDTH_M), self.most)

    @property
    def widest_m(self) -> float:
        """The clear width beyond which the flow rises no more."""
        return 0.0 if math.isinf(self.per_m) else self.most / self.per_m + 2 * self.boundary_m


def flight_k(flight: Flight) -> float:
    """Steeper than SFPE's table, k falls with the root of the ratio, as in the New Zealand design guide."""
    if flight.riser_m is None or flight.tread_m is None:
        return SFPE_LEVEL_K
    ratio = flight.tread_m / flight.riser_m
    return float(np.interp(ratio, _STAIR_RATIOS, _STAIR_K) * min(ratio / _STAIR_RATIOS[0], 1) ** 0.5)


def level_speed(settings: Settings) -> float:
    """The walking speed on level floor in m/s: the user's, or else SFPE's for free walking."""
    return settings.walking_speed_m_s or SFPE_LEVEL_K * (1 - SFPE_A * FREE_DENSITY)


def drill_speed(settings: Settings) -> float:
    """The free speed along a stair that the drills imply, in proportion to the speed on the level."""
    return level_speed(settings) * _DRILL_K / SFPE_LEVEL_K


def flight_speed(flight: Flight, settings: Settings) -> float:
    """Along the slope. Slower walkers on the level are slower on stairs in the same proportion."""
    design = level_speed(settings) * flight_k(flight) / SFPE_LEVEL_K
    if not flight.riser_m:
        return design
    if settings.stair_speed_m_s:
        return settings.stair_speed_m_s
    return min(design, drill_speed(settings)) if settings.movement == "drill" else design


def peak_flow(effective_width_m: float, k: float = SFPE_LEVEL_K) -> float:
    """The most persons per second through this width. `k` is SFPE's speed constant."""
    return k / (4 * SFPE_A) * effective_width_m


def corridor_rate(settings: Settings) -> Rate:
    """That of a narrow place in a floor, or of a ramp."""
    boundary = CORRIDOR_BOUNDARY_M if settings.corridor_boundary_m is None else settings.corridor_boundary_m
    return Rate(settings.corridor_flow_per_s_m or peak_flow(1.0), boundary)


def flight_rate(flight: Flight, settings: Settings) -> Rate:
    """That of a `flight` of a stair or a ramp."""
    if not flight.riser:
        return corridor_rate(settings)
    boundary = DOOR_BOUNDARY_M if settings.stair_boundary_m is None else settings.stair_boundary_m
    return Rate(settings.stair_flow_per_s_m or peak_flow(1.0, flight_k(flight)), boundary)


def opening_rate(settings: Settings) -> Rate:
    """That of a door or a gate of which nothing more is known."""
    boundary = DOOR_BOUNDARY_M if settings.door_boundary_m is None else settings.door_boundary_m
    return Rate(settings.door_flow_per_s_m or peak_flow(1.0), boundary)


def door_rate(door: Door, settings: Settings) -> Rate:
    """That of a `door` alone. A flow that is given for it outranks its width and its closer."""
    if door.flow_per_s:
        return Rate(math.inf, 0.0, door.flow_per_s.value)
    rate = opening_rate(settings)
    if door.boundary_m:
        rate = replace(rate, boundary_m=door.boundary_m.value)
    if not door.is_self_closing:
        return rate
    leaves = door.leaves.count or (2 if door.line and math.dist(*door.line) > WIDEST_LEAF_M else 1)
    return replace(rate, most=leaves * SELF_CLOSING_PER_MINUTE / 60)


def door_rates(building: Building, settings: Settings) -> dict[str, Rate]:
    """By id. Of two doors right behind each other only one is a route, so it takes the other's limit too."""
    rates = {door.ref.id: door_rate(door, settings) for door in building.doors}
    for door in building.doors:
        if door.refusal and door.refusal.reason is Reason.IN_SERIES and door.refusal.other:
            first = door.refusal.other.id
            rates[first] = replace(rates[first], most=min(rates[first].most, rates[door.ref.id].most))
    return rates


def opening_capacity(peak: float, zone_m2: float, stream: float = 0.0) -> Capacity:
    """Rises with the density before the opening, from the flow of free walking to the peak.

    A `stream` of persons per second that has queued just before passes without a second queue.
    """
    free = max(peak * sfpe_specific_flow(FREE_DENSITY) / sfpe_specific_flow(PEAK_DENSITY), stream)
    if free >= peak:
        return Capacity.constant(peak)
    return Capacity((((peak - free) / (PEAK_DENSITY * zone_m2), free), (0.0, peak)))


def crowding(limit: float, load: float) -> Capacity | None:
    """The falling side: chords of the flow curve, from a space's holding limit to twice that.

    Nobody enters a full space, so only one that starts overfull is slowed. The curve is stretched where
    it would stop the flow, which people at a door never quite do.
    """
    if load <= limit:
        return None
    middle = (PEAK_DENSITY + JAM_DENSITY) / 2
    kept = sfpe_specific_flow(middle) / sfpe_specific_flow(PEAK_DENSITY)
    slowest_at = 1 - 0.5 * _SLOWEST_SHARE / kept  # as a share of the way from the limit to the jam
    span = max(limit, (load - limit) / slowest_at)
    return Capacity.from_points([(0, 1), (limit, 1), (limit + span / 2, kept), (limit + span, 0)])


def crowded_share(persons: float, area_m2: float) -> float:
    """The share of its peak flow that a way out keeps with this many `persons` on `area_m2` before it."""
    slowing = crowding(PEAK_DENSITY * area_m2, persons) if area_m2 else None
    return slowing(persons) if slowing else 1.0
