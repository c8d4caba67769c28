"""Doors and flights as passages between regions, each with a width that is as certain as its origin."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ifc_evac.building.evidence import UNBOUNDED, Doubt, Measure, Missing, Origin, Ref, Sourced
from ifc_evac.building.records import Building, Door, Flight, Side, Stair
from ifc_evac.geometry.polygons import Array

STEPS_RISE_M = 1.5  # up to this, a flight within a storey is a change of level and not a way off it
_HALF_LANDING_M2 = 15.0
_BANK_GAP_M = 1.5  # with no more wall than this between two doors, one fire blocks both
_BANK_M = 6.0  # but it does not block a longer row of doors


@dataclass(frozen=True, eq=False)
class Passage:
    """A door or a `flight` of a stair that is a route.

    Attributes:
        assumed: Why nothing may rest on it. Empty if the model shows it.
        dependable: It certainly counts as a way out.
        climbs: It leads to another storey.
    """

    element: Door | Stair
    flight: Flight | None
    sides: tuple[Side, Side]
    length_m: float
    width: Measure
    assumed: str = ""
    dependable: bool = True
    climbs: bool = False

    @property
    def ref(self) -> Ref:
        """That of its element."""
        return self.element.ref

    @property
    def has_steps(self) -> bool:
        """Whether it is a stair, and no ramp or door."""
        return self.flight is not None and self.flight.riser is not None

    @property
    def doubt(self) -> str:
        """Why it may not be there, or not as wide as it is taken to be."""
        return self.assumed or self.width.doubt


@dataclass(frozen=True, eq=False)
class Lane:
    """A line of walk through a passage, between its two `points`."""

    points: tuple[Array, Array]
    length_m: float


@dataclass(frozen=True, eq=False)
class Move:
    """A passage in one direction, from `start` in the region `tail` to `end` in `head`. None is safety."""

    passage: Passage
    tail: int
    head: int | None
    start: Array
    end: Array
    length_m: float
    rise_m: float  # negative on the way down

    def undoes(self, other: Move) -> bool:
        """Whether it leads back through the passage of `other`."""
        return self.passage is other.passage

    @property
    def jambs(self) -> Array:
        """The points across the way between which a separation may be measured."""
        line = self.passage.element.line if isinstance(self.passage.element, Door) else None
        if line is None:
            return self.start[None]
        ends = np.array(line)
        share = min(1.0, self.passage.width.value / max(math.dist(*line), 1e-6))
        return np.asarray(ends.mean(axis=0) + (ends - ends.mean(axis=0)) * share)


def banks(moves: Sequence[Move]) -> list[list[Move]]:
    """Groups the ways out of one floor, so that doors side by side into the same place are one exit."""
    found: list[list[Move]] = []
    for move in sorted(moves, key=lambda move: move.start.tolist()):
        bank = next((bank for bank in found if _joins(move, bank)), None)
        if bank is None:
            found.append([move])
        else:
            bank.append(move)
    return found


def _joins(move: Move, bank: Sequence[Move]) -> bool:
    if move.head != bank[0].head or any(
        m.passage.flight or m.passage.element.kind == "added" for m in (move, *bank)
    ):
        return False
    apart = {other: math.dist(move.start, other.start) for other in bank}
    gap = min(apart[other] - (move.passage.width.value + other.passage.width.value) / 2 for other in bank)
    return gap <= _BANK_GAP_M and max(apart.values()) <= _BANK_M


def find_passages(building: Building) -> list[Passage]:
    """The doors of `building` that are routes, then its flights that are."""
    flights = [(stair, flight) for stair in building.stairs for flight in stair.flights if flight.sides]
    arriving = Counter(side.region for _, flight in flights for side in flight.sides or ())
    half_landings = {
        region
        for region, count in arriving.items()
        if region is not None and count > 1 and building.regions[region].polygon.area < _HALF_LANDING_M2
    }
    narrowed = {id for discharge in building.discharges for id in discharge.own_widths}
    doors = [_door(door, door.ref.id in narrowed) for door in building.doors if door.sides]
    return [*doors, *(_flight(stair, flight, half_landings) for stair, flight in flights)]


def middle_lane(passage: Passage) -> Lane:
    """The walk through the middle of `passage`."""
    first, second = (np.array(side.point) for side in passage.sides)
    return Lane((first, second), passage.length_m)


def moves_along(passage: Passage, lane: Lane, building: Building) -> Iterator[Move]:
    """The directions in which one may take this `lane` of a `passage` of `building`."""
    rise = passage.flight.rise_m if passage.flight else 0.0
    for first, second, climb in ((0, 1, rise), (1, 0, -rise)):
        tail, head = passage.sides[first].region, passage.sides[second].region
        if tail is not None and (head is None or building.regions[head].enterable):
            yield Move(passage, tail, head, lane.points[first], lane.points[second], lane.length_m, climb)


def _door(door: Door, has_discharge_width: bool) -> Passage:
    assert door.sides and door.clear_width
    length = math.dist(door.sides[0].point, door.sides[1].point) if door.length_m is None else door.length_m
    width = door.clear_width
    if door.kind == "assumed":
        words = f"It depends on {door.ref.label}, which is assumed. Add it to the model."
        doubt = Doubt.of(Missing.WAY, words)
        return Passage(door, None, door.sides, length, Measure(width.value, *UNBOUNDED, doubt), doubt, False)
    if door.doubt:
        doubt = Doubt.of(Missing.WAY, door.doubt)
        return Passage(door, None, door.sides, length, Measure(width.value, *UNBOUNDED, doubt), doubt, False)
    if width.range is None:
        return Passage(door, None, door.sides, length, Measure.exact(width.value))
    doubt = width_doubt(door.ref, width)
    if has_discharge_width:
        words = f"The result depends on the free width from {door.ref.label} to open ground."
        doubt = Doubt.of(Missing.DISCHARGE, words)
    dependable = door.leaves.operation not in ("revolving", "overhead")
    return Passage(door, None, door.sides, length, Measure(width.value, *width.range, doubt), "", dependable)


def width_doubt(door: Ref, width: Sourced[float]) -> Doubt:
    """Why a check that lies within the range of the `width` of a `door` is unknown."""
    words = f"The clear width of {door.label} is an estimate ({width.source}). The result "
    return Doubt.of(Missing.DOOR_WIDTH, words + "depends on it. Give its clear_width_m.")


def _flight(stair: Stair, flight: Flight, half_landings: set[int]) -> Passage:
    assert flight.sides
    climbs = (
        flight.rise_m > STEPS_RISE_M
        or any(side.region in half_landings for side in flight.sides)
        or (flight.storeys[0] != flight.storeys[1] and all(s.region is not None for s in flight.sides))
    )
    assumed, width = "", Measure.exact(flight.width_m)
    if stair.kind == "assumed":
        words = f"It depends on the {stair.ref.label}, which is not in the model. Model that stair."
        assumed = Doubt.of(Missing.WAY, words)
        width = Measure(flight.width_m, *UNBOUNDED, assumed)
    elif flight.doubt:
        assumed = Doubt.of(Missing.WAY, flight.doubt)
        width = Measure(flight.width_m, *UNBOUNDED, assumed)
    elif flight.width.origin is Origin.ASSUMED:
        words = f"The width of {stair.ref.label} could not be measured. Give its clear_width_m."
        width = Measure(flight.width_m, *UNBOUNDED, Doubt.of(Missing.STAIR_SIZE, words))
    return Passage(stair, flight, flight.sides, flight.length_m, width, assumed, not assumed, climbs)
