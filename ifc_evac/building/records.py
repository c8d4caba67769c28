"""The fabric of a building as it was understood: floors to walk on, and the passages between them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from shapely import Geometry, Polygon

from ifc_evac.building.evidence import Measure, Notice, Origin, Ref, Refusal, Sourced
from ifc_evac.building.survey import FireSafety, Leaves
from ifc_evac.building.uses import Role
from ifc_evac.geometry.meshes import Relief
from ifc_evac.geometry.polygons import XY, Array

NO_REGION = -1  # that of a patch which is a place of safety
_SLENDER_TURN = 1 / 3  # radians. The layout trims the tip of a tread that turns less


@dataclass(frozen=True, eq=False)
class Storey:
    """One plan: a storey of the model, with the `walls` as cut at its main floor and the `voids` in that."""

    ref: Ref
    elevation_m: float
    walls: Geometry
    voids: Geometry


@dataclass(frozen=True, eq=False)
class Region:
    """Floor that one can cross without passing a door or a stair. Open-plan rooms share one."""

    polygon: Polygon
    z: float
    storey: int
    enterable: bool = True  # a lift or a blocked room can only be left
    outdoors: bool = False
    relief: Relief | None = None  # of a raked floor

    def height_at(self, point: Array) -> float:
        """The height of its floor at a `point` in plan."""
        height = self.relief.height(point) if self.relief else None
        return self.z if height is None else height


@dataclass(frozen=True)
class Side:
    """Where a passage begins or ends: a `region`, or None for a place of safety, and a `point` in plan."""

    region: int | None
    point: XY


@dataclass(frozen=True, eq=False)
class Patch:
    """The part of a `region` that belongs to one space. Nobody starts on an `upper` one: a landing."""

    region: int
    polygon: Geometry
    upper: bool = False


@dataclass(frozen=True, eq=False)
class Space:
    """An IfcSpace, or a floor that was `derived` from slabs and walls.

    Attributes:
        z: The height of its floor.
        role: That of its use, unless the model says that it is a gross area.
        patches: Its floor, by region.
        safe_patches: The parts of its floor that are places of safety.
        is_ground: All of it lies in the open, on the ground.
        left_out: Why it is no floor, if it is none.
        within: The ids of the spaces that it lies over, if it is an outline round them.
        occupancy_group: As the model states it. `occupancy_words` is the text in which it was looked for.
        fire_exit: Its FireExit property, if that is true.
        ceiling: The clear height that half its floor has. Its source names what is there.
        lowest_crossing: The height under a low beam or duct that runs right across it, likewise.
    """

    ref: Ref
    derived: bool
    storey: int
    z: float
    footprint: Geometry
    area_m2: float | None
    use: Sourced[str]
    role: Role
    patches: tuple[Patch, ...]
    safe_patches: tuple[Patch, ...] = ()
    is_ground: bool = False
    left_out: str | None = None
    within: tuple[str, ...] = ()
    occupancy_group: Sourced[str] | None = None
    fire_exit: Sourced[bool] | None = None
    ceiling: Sourced[float] | None = None
    lowest_crossing: Sourced[float] | None = None
    occupancy_words: Sourced[str] | None = None

    @property
    def use_is_guess(self) -> bool:
        """Whether it has the default use, because nothing tells its own."""
        return self.use.origin is Origin.DEFAULT


@dataclass(frozen=True, eq=False)
class Door:
    """A passage on the level: a door, an opening, one that was assumed, or one that the user added.

    Attributes:
        line: From jamb to jamb.
        sides: None if it is no route; `refusal` then says why.
        verdict: How it was understood, in words.
        spaces: Those that it joins.
        length_m: Of the walk through it; by default the distance between its sides.
        regions: Those at its sides, even if it is no route.
        leaves: Its operation and swing.
        flow_per_s, boundary_m: Its peak flow and its boundary layer, as the user gave them.
        self_closing: The user's word, or else the SelfClosing property.
        swings_with_escape, share: As the user gave them.
        marked_exit: The user's word or the FireExit property, if either calls it an exit.
        doubt: Why it counts only because people have no other way.
        clear_height: None if it is not in the model, or is a gate with nothing over it.
    """

    ref: Ref
    kind: Literal["door", "opening", "assumed", "added"]
    storey: int
    line: tuple[XY, XY] | None
    clear_width: Sourced[float] | None
    sides: tuple[Side, Side] | None
    verdict: str
    spaces: tuple[Ref, ...] = ()
    is_exit: bool = False
    length_m: float | None = None
    refusal: Refusal | None = None
    regions: tuple[int, ...] = ()
    leaves: Leaves = field(default_factory=Leaves)
    flow_per_s: Sourced[float] | None = None
    boundary_m: Sourced[float] | None = None
    self_closing: Sourced[bool] | None = None
    swings_with_escape: Sourced[bool] | None = None
    fire_rating: Sourced[str] | None = None
    marked_exit: Sourced[bool] | None = None
    doubt: str = ""
    clear_height: Sourced[float] | None = None
    share: Sourced[float] | None = None

    @property
    def is_route(self) -> bool:
        """Whether people may pass it."""
        return self.sides is not None

    @property
    def is_self_closing(self) -> bool:
        """Whether each person must hold its leaf open."""
        return bool(self.self_closing and self.self_closing.value)


@dataclass(frozen=True)
class Winders:
    """Tapered treads that each `turn` by an angle in radians, with their narrow edges on a `radius_m`."""

    radius_m: float
    turn: float
    is_spiral: bool

    @property
    def radius(self) -> Measure:
        """With the error that comes of measuring the narrow tips of treads."""
        doubt = "The narrow edges of its treads are not measured exactly. Check them on the drawings."
        less = 0.05 if self.turn < _SLENDER_TURN else 0.005
        return Measure(self.radius_m, self.radius_m - less, self.radius_m + 0.05, doubt)

    def depth_at(self, offset_m: float) -> Measure:
        """The depth of a tread at `offset_m` from its narrow edge."""
        radius, chord = self.radius, 2 * math.sin(self.turn / 2)
        value, low, high = ((size + offset_m) * chord for size in (radius.value, radius.low, radius.high))
        return Measure(value, low, high, radius.doubt)


@dataclass(frozen=True, eq=False)
class Flight:
    """A stair or ramp from one floor to the next, with the landings on the way.

    Attributes:
        sides: The lower, then the upper. None if it is no route; `refusal` then says why.
        storeys: Those of its lower and upper ends.
        path: Its walking line in plan, upwards.
        length_m: Along the slope.
        riser: None for a ramp, and so is `tread`.
        origin: Whether its size was measured or assumed, apart from what the user gave.
        regions: Those at its ends, even if it is no route.
        heights: Those of the points of its `path`.
        doubt: Why it counts only because people have no other way.
        rises: From each landing to the next. `landings` are the depths of those that the model shows.
        full_width_m: That of its treads, whatever narrows it.
        slope: Rise over run, where a ramp is steepest.
        unevenness: By how much the steps between two landings differ.
        headroom: None if nothing is over it. Its source names what is.
        treads: The outline of each that the model shows, after its height above the lower end.
    """

    sides: tuple[Side, Side] | None
    storeys: tuple[int, int]
    path: tuple[XY, ...]
    footprint: Geometry
    length_m: float
    rise_m: float
    width: Sourced[float]
    riser: Sourced[float] | None
    tread: Sourced[float] | None
    origin: Origin = Origin.MEASURED
    refusal: Refusal | None = None
    regions: tuple[int, ...] = ()
    heights: tuple[float, ...] = ()
    doubt: str = ""
    rises: tuple[float, ...] = ()
    landings: tuple[Sourced[float], ...] = ()
    full_width_m: float = 0.0
    slope: float = 0.0
    winders: Winders | None = None
    unevenness: Sourced[float] | None = None
    headroom: Sourced[float] | None = None
    treads: tuple[tuple[float, Geometry], ...] = ()

    @property
    def width_m(self) -> float:
        """The width of its treads."""
        return self.width.value

    @property
    def riser_m(self) -> float | None:
        """The height of a step."""
        return self.riser.value if self.riser else None

    @property
    def tread_m(self) -> float | None:
        """The depth of a step."""
        return self.tread.value if self.tread else None


@dataclass(frozen=True, eq=False)
class Stair:
    """An IfcStair or IfcRamp with its flights, or a stair that the model lacks.

    Attributes:
        rise_m: From its lowest floor to its highest.
        source: Where its dimensions came from, in words.
        verdict: How it was understood, in words.
        protected: As the user gave it.
        fire_exit: Its FireExit property, if that is true.
        declared_exit: The user's word, if that calls it an exit.
    """

    ref: Ref
    kind: Literal["stair", "ramp", "assumed"]
    flights: tuple[Flight, ...]
    rise_m: float | None
    source: str
    verdict: str
    protected: Sourced[bool] | None = None
    fire_exit: Sourced[bool] | None = None
    declared_exit: Sourced[bool] | None = None

    @property
    def is_route(self) -> bool:
        """Whether people may pass any of its flights."""
        return any(flight.sides for flight in self.flights)

    @property
    def marked_exit(self) -> Sourced[bool] | None:
        """The user's word or the FireExit property, if either calls it an exit."""
        return self.declared_exit or self.fire_exit


@dataclass(frozen=True, eq=False)
class Discharge:
    """A way to open ground that is narrower than the exits before it. It is no passage of the network.

    Attributes:
        exits: The ids of the doors and stairs that lead to it.
        own_widths: By id, the width that an exit has itself, where `width_m` counts instead.
    """

    width_m: float
    exits: tuple[str, ...]
    own_widths: Mapping[str, Sourced[float]]

    @property
    def is_timed(self) -> bool:
        """Whether the flows show its queue, because its only exit was narrowed to it."""
        return len(self.exits) == len(self.own_widths) == 1


@dataclass(frozen=True, eq=False)
class Building:
    """The fabric alone. Its people are a `Population`.

    Attributes:
        origin: Add it to plan coordinates and storey elevations to get the file's own.
        ground: How the ground was found, in words.
        no_exit: The cause and the remedy, if nothing leads to safety.
        storeys: From the bottom up. Other records name a storey or a region by its place here.
        notices: What the layout assumed.
    """

    ref: Ref
    origin: tuple[float, float, float]
    ground: str
    no_exit: str | None
    storeys: tuple[Storey, ...]
    regions: tuple[Region, ...]
    spaces: tuple[Space, ...]
    doors: tuple[Door, ...]
    stairs: tuple[Stair, ...]
    fire_safety: FireSafety
    notices: tuple[Notice, ...]
    discharges: tuple[Discharge, ...] = ()

    @property
    def refs(self) -> list[Ref]:
        """Of its storeys, spaces, doors and stairs."""
        return [item.ref for items in (self.storeys, self.spaces, self.doors, self.stairs) for item in items]
