"""What a file says about its elements, in metres, before anything is inferred."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from ifc_evac.building.evidence import Notice, Ref, Sourced
from ifc_evac.geometry.meshes import Body


@dataclass(frozen=True)
class Placement:
    """Where an element's own coordinates start, and the direction of their x axis in plan."""

    origin: tuple[float, float, float]
    x_axis: tuple[float, float]


@dataclass(frozen=True)
class SurveyedStorey:
    """A storey at its stated elevation, whether or not it has a floor."""

    ref: Ref
    elevation_m: float
    is_entrance: bool


@dataclass(frozen=True, eq=False)
class SurveyedSpace:
    """An IfcSpace with its shape, and what its properties say of its use and occupants."""

    ref: Ref
    body: Body | None
    placement: Placement | None
    descriptions: tuple[Sourced[str], ...]  # words that may tell its use, the most trusted first
    occupants: Sourced[float] | None
    area_per_occupant_m2: Sourced[float] | None
    stated_area_m2: float | None
    is_external: bool
    is_gross_area: bool
    occupancy_group: Sourced[str] | None = None
    fire_exit: Sourced[bool] | None = None  # its FireExit property, if that is true
    usual_occupants: Sourced[float] | None = None  # under another name: there are at least so many
    occupancy_words: Sourced[str] | None = None  # the text in which its group was looked for


@dataclass(frozen=True, eq=False)
class SharedCount:
    """The `occupants` that a zone, a storey or the building states for its `spaces` together, by id."""

    ref: Ref
    occupants: Sourced[float]
    spaces: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Solid:
    """A wall, column, pane or slab. `cuts` are the bodies of its openings."""

    ref: Ref
    kind: Literal["wall", "column", "pane", "slab", "roof", "lift", "stair"]
    body: Body
    cuts: tuple[Body, ...] = ()
    named_as_land: bool = False


@dataclass(frozen=True, eq=False)
class Fitting:
    """A solid of any other class, such as a railing, a beam, a duct, a proxy or furniture.

    Attributes:
        whole: The assembly that it is part of, or else itself.
        box: A box round it.
        mesh: Gives its body. Most fittings are in nobody's way, and meshing them all is too slow.
        cuts: The bodies of its openings.
    """

    ref: Ref
    whole: Ref
    kind: Literal["fixed", "railing", "transport", "water", "furniture", "chair", "fixed seat"]
    box: Body
    mesh: Callable[[], Body | None]
    cuts: tuple[Body, ...] = ()

    @property
    def is_furniture(self) -> bool:
        """Whether it is loose furniture, which is left out unless the user asks for it."""
        return self.kind in ("furniture", "chair")

    @property
    def body(self) -> Body:
        """Its mesh, or its box if that cannot be built."""
        return self.mesh() or self.box


@dataclass(frozen=True, eq=False)
class Leaves:
    """What a door's type and properties say about the way through it."""

    operation: Literal["swing", "sliding", "revolving", "overhead", "folding", "hatch"] = "swing"
    count: int | None = None
    widest_share: float = 1.0  # of the width, for the largest leaf that moves
    moving_share: float = 1.0  # of the width, without fixed panels
    lining_m: float | None = None
    thickness_m: float | None = None
    stated_clear_width: Sourced[float] | None = None
    stated_clear_height: Sourced[float] | None = None
    is_powered: bool | None = None
    named_for_lift: bool = False
    detailed: bool = False  # its geometry shows more than one plain box
    shares_are_stated: bool = False  # the model sizes each of several leaves
    shares_are_assumed: bool = False  # it has a fixed panel of unknown width
    swings_both_ways: bool = False
    self_closing: Sourced[bool] | None = None
    opens_to: Sourced[tuple[float, float]] | None = None  # a unit vector in plan
    hinges: Literal["left", "right", "both"] | None = None  # as seen along `opens_to`

    @property
    def leaf_share(self) -> float:
        """The share of the clear width that the wider of its swinging leaves gives."""
        return min(1.0, self.widest_share / self.moving_share) if self.operation == "swing" else 1.0


@dataclass(frozen=True, eq=False)
class SurveyedOpening:
    """A door, or a hole in a wall that holds a window or nothing."""

    ref: Ref
    filling: Literal["door", "window", "nothing"]
    body: Body | None
    body_is_opening: bool
    host: tuple[Body, ...]
    placement: Placement | None
    overall_width_m: float | None = None
    overall_height_m: float | None = None
    leaves: Leaves = Leaves()
    fire_exit: Sourced[bool] | None = None  # its FireExit property, if that is true
    fire_rating: Sourced[str] | None = None  # if it names a time
    own_box: Body | None = None  # round the door itself, where `body` is its opening

    @property
    def mark(self) -> str:
        """Its number on the drawings."""
        return self.ref.mark

    doubt: str = ""  # why it may be no way through, in words
    window: Callable[[], Body | None] | None = None  # meshes the window in it


@dataclass(frozen=True, eq=False)
class SurveyedStair:
    """An IfcStair or IfcRamp with its parts, or a flight that belongs to none."""

    ref: Ref
    is_ramp: bool
    bodies: tuple[Body, ...]
    riser_m: float | None = None
    tread_m: float | None = None
    has_parts: bool = False
    fire_exit: Sourced[bool] | None = None  # its FireExit property, if that is true
    names: str = ""  # its own and those of its type and its parts
    by_shape: bool = False  # its class is not that of a stair


@dataclass(frozen=True, eq=False)
class LostWall:
    """A wall whose geometry could not be built. It starts at its placement and runs along the x axis."""

    ref: Ref
    placement: Placement


@dataclass(frozen=True)
class FireSafety:
    """What the model says of the whole building. None where it says nothing."""

    sprinklers: Sourced[bool] | None = None
    voice_alarm: Sourced[bool] | None = None
    occupancy_group: Sourced[str] | None = None
    occupancy_words: Sourced[str] | None = None  # the text in which that group was looked for


@dataclass(frozen=True, eq=False)
class Survey:
    """Plan coordinates are relative to `offset`, which keeps them small."""

    building: Ref
    offset: tuple[float, float]
    datum_m: float  # the height that the model's storey elevations are measured from
    storeys: tuple[SurveyedStorey, ...]
    spaces: tuple[SurveyedSpace, ...]
    solids: tuple[Solid, ...]
    openings: tuple[SurveyedOpening, ...]
    stairs: tuple[SurveyedStair, ...]
    terrain: tuple[Body, ...]
    fittings: tuple[Fitting, ...] = ()
    shared_counts: tuple[SharedCount, ...] = ()
    inputs: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # Evac_Input, by Ref.id
    notices: tuple[Notice, ...] = ()
    lost_walls: tuple[LostWall, ...] = ()
    fire_safety: FireSafety = FireSafety()

    def of_fabric(self) -> Survey:
        """What the layout may depend on. It gets `Evac_Input` as corrections, and needs no usual counts."""
        spaces = tuple(replace(space, usual_occupants=None) for space in self.spaces)
        return replace(self, inputs={}, spaces=spaces)

    @property
    def refs(self) -> list[Ref]:
        """The references of all storeys, spaces, stairs, fittings and openings other than windows."""
        ways = [opening for opening in self.openings if opening.filling != "window"]
        fittings = dict.fromkeys(ref for fitting in self.fittings for ref in (fitting.ref, fitting.whole))
        return [
            *(item.ref for items in (self.storeys, self.spaces, ways, self.stairs) for item in items),
            *fittings,
        ]
