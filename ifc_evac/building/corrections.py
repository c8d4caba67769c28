"""What users have said about a building, matched to its elements."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ifc_evac.building.evidence import Reason, Refusal, Sourced
from ifc_evac.fire.exposure import Fire

# The IBC's groups. The other codes' purpose groups are read off them.
OCCUPANCY_GROUPS = (
    *("A", "B", "E", "F-1", "F-2", "H-1", "H-2", "H-3", "H-4", "H-5", "I-1", "I-2", "I-3", "I-4"),
    *("M", "R-1", "R-2", "R-3", "R-4", "S-1", "S-2", "U"),
)
ROUTE_CHOICES = ("nearest", "quickest")
_WRITTEN_GROUP = re.compile(r"(?:IBC\s+)?(?:GROUP\s+)?([A-Z])[-\s]?(\d)?(?:\s*[-:(]\s*[A-Z]{3}.*)?")


def occupancy_group(text: str) -> str | None:
    """The group in text such as "B", "Group R2" or "A-3: Assembly". A-1 to A-5 share their egress limits."""
    found = _WRITTEN_GROUP.fullmatch(text.strip().upper())
    if found is None:
        return None
    group = (
        found[1] if not found[2] or (found[1] == "A" and found[2] in "12345") else f"{found[1]}-{found[2]}"
    )
    return group if group in OCCUPANCY_GROUPS else None


MOVEMENTS = ("sfpe", "drill")


@dataclass(frozen=True)
class PreMovement:
    """When people set off, and that in `words`. Each of the `pieces` is a share, its first and last time."""

    pieces: tuple[tuple[float, float, float], ...]
    words: str

    def __str__(self) -> str:
        return self.words


@dataclass(frozen=True)
class Settings:
    """Values for the whole building."""

    code: str | None = None  # a built-in name, or the path of a rules file
    walking_speed_m_s: float | None = None  # unimpeded, on the level
    stair_speed_m_s: float | None = None  # unimpeded, along the slope
    movement: str = "sfpe"  # design speeds, or with "drill" the stair speed measured in drills
    # Peak flows for each metre of effective width, and boundary layers on each side. None is SFPE's.
    door_flow_per_s_m: float | None = None
    corridor_flow_per_s_m: float | None = None
    stair_flow_per_s_m: float | None = None
    door_boundary_m: float | None = None
    corridor_boundary_m: float | None = None
    stair_boundary_m: float | None = None
    pre_movement: PreMovement | None = None  # `pre_movement_s` and its spread are added to it
    pre_movement_s: float = 0.0
    pre_movement_spread_s: float = 0.0  # people set off evenly over this long, after `pre_movement_s`
    time_step_s: float | None = None
    route_choice: str = "nearest"  # of the unmanaged flow: one of ROUTE_CHOICES
    default_use: str | None = None  # for rooms whose use is unknown
    assume_stairs: bool = True
    furniture: bool = False  # loose furniture is in the way
    each_exit_lost: bool = False  # `analyze` adds a design scenario for each exit
    ground_level_m: float | None = None  # in the model's own heights
    occupancy_group: str | None = None
    sprinklers: bool | None = None  # throughout the building
    voice_alarm: bool | None = None
    available_time_s: float | None = None  # ASET, from ignition
    detection_s: float = 0.0  # from ignition
    warning_s: float = 0.0  # from detection to the alarm

    @property
    def alarm_s(self) -> float:
        """The time from ignition to the alarm, at which the clock of the flows starts."""
        return self.detection_s + self.warning_s


@dataclass(frozen=True)
class Correction:
    """What is known about one element. Which fields apply depends on its kind."""

    occupants: Sourced[float] | None = None
    use: Sourced[str] | None = None  # a key of the use table
    clear_width_m: Sourced[float] | None = None
    is_exit: Sourced[bool] | None = None  # a door or stair leads to safety; a space is a place of safety
    blocked: Sourced[bool] | None = None
    share: Sourced[float] | None = None  # of those who can reach this exit, who head for it
    riser_m: Sourced[float] | None = None
    tread_m: Sourced[float] | None = None
    flow_per_s: Sourced[float] | None = None  # the peak flow of a door, whatever its width
    boundary_m: Sourced[float] | None = None
    self_closing: Sourced[bool] | None = None
    pre_movement: Sourced[PreMovement] | None = None
    pre_movement_s: Sourced[float] | None = None
    pre_movement_spread_s: Sourced[float] | None = None
    release_s: Sourced[float] | None = None  # phased release of its storey; pre-movement follows it
    area_per_person_m2: Sourced[float] | None = None  # replaces its use's factor; never set with `occupants`
    occupancy_group: Sourced[str] | None = None
    available_time_s: Sourced[float] | None = None
    protected: Sourced[bool] | None = None  # a stair is in a fire-resisting enclosure
    swings_with_escape: Sourced[bool] | None = None
    main_exit: Sourced[bool] | None = None  # of a place of assembly
    passable: Sourced[bool] | None = None  # people get through it, whatever the geometry shows

    @property
    def is_passable(self) -> bool:
        """Whether the user has said that people get through it."""
        return bool(self.passable and self.passable.value)

    def closure(self, *, leads_out: bool) -> Refusal | None:
        """Why the user has closed this door or stair. `leads_out` says whether it would be an exit."""
        if self.blocked and self.blocked.value:
            return Refusal(Reason.BLOCKED, f"it is blocked ({self.blocked.source})")
        if leads_out and self.is_exit and not self.is_exit.value:
            return Refusal(Reason.NOT_AN_EXIT, f"it is not an exit ({self.is_exit.source})")
        return None

    @property
    def declared_exit(self) -> Sourced[bool] | None:
        """`is_exit`, if it is true."""
        return self.is_exit if self.is_exit and self.is_exit.value else None


@dataclass(frozen=True)
class Connection:
    """A way that the model lacks, between two spaces or from one to the outside (`second` is None)."""

    first: str
    second: str | None
    width_m: float
    length_m: float | None
    source: str


@dataclass(frozen=True)
class SlowerGroup:
    """A share of the occupants of some spaces (all, if `spaces` is None) who walk at another speed."""

    name: str
    share: float
    speed_factor: float
    spaces: frozenset[str] | None
    source: str


@dataclass(frozen=True)
class Corrections:
    """The settings, corrected elements, added connections and slower groups that users have given."""

    settings: Settings = Settings()
    elements: Mapping[str, Correction] = field(default_factory=dict)  # by Ref.id
    connections: tuple[Connection, ...] = ()
    groups: tuple[SlowerGroup, ...] = ()
    fire: Fire | None = None
    from_model: Mapping[str, str] = field(default_factory=dict)  # the sources of the model's own settings
    # From `of_fabric`: for each element with a head count or a load factor, whether that puts anyone there.
    has_people: Mapping[str, bool] = field(default_factory=dict)

    def of(self, element: str) -> Correction:
        """What is said of the `element` with this id, which may be nothing."""
        return self.elements.get(element, _NONE)

    def of_fabric(self) -> Corrections:
        """Those that the layout depends on: all but the numbers, times, paces and groups of people."""
        has_people = {
            id: bool(own.area_per_person_m2 or (own.occupants and own.occupants.value))
            for id, own in self.elements.items()
            if own.occupants or own.area_per_person_m2
        }
        of_people = (
            "occupants",
            "area_per_person_m2",
            "pre_movement",
            "pre_movement_s",
            "pre_movement_spread_s",
            "release_s",
            "occupancy_group",
            "available_time_s",
        )
        rest = {id: replace(own, **dict.fromkeys(of_people)) for id, own in self.elements.items()}
        elements = {id: own for id, own in rest.items() if own != _NONE}
        return replace(self, elements=elements, groups=(), has_people=has_people)


_NONE = Correction()
