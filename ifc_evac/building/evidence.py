"""Where each value came from. Code decides by the fields of these records; their words are for people."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Generic, Literal, TypeVar

import tomli_w

from ifc_evac.building.warning_codes import RANK

T = TypeVar("T")
Kind = Literal["space", "door", "stair", "obstacle", "storey", "building", "other"]


class Origin(Enum):
    """How a value came about."""

    GIVEN = auto()  # by the user: in a scenario, a room schedule or Evac_Input
    PROPERTY = auto()  # stated by the model
    MEASURED = auto()  # from its geometry
    ESTIMATED = auto()  # from measured values and usual ones, such as an area and a load factor
    BY_NAME = auto()  # from a name or a classification
    ASSUMED = auto()  # the likeliest reading, where the model does not show it
    DEFAULT = auto()  # nothing is known


@dataclass(frozen=True)
class Sourced(Generic[T]):
    """A value with its origin.

    Attributes:
        source: Words that say where it came from, such as "Evac_Input" or "fire.toml line 12".
        range: The least and the most that the true number can be. None if it is exact.
    """

    value: T
    origin: Origin
    source: str
    range: tuple[float, float] | None = None


UNBOUNDED = (0.0, math.inf)  # the range of a size that could be anything


def given(value: T, source: str) -> Sourced[T]:
    """A `value` that the user gave, at the place that `source` names."""
    return Sourced(value, Origin.GIVEN, source)


class Missing(Enum):
    """A kind of fact that would settle many checks: its title in the findings, and how to give it."""

    DOOR_WIDTH = "Clear widths of doors are estimates", "Give their clear_width_m."
    DOOR_HEIGHT = "Clear heights of doors are estimates", "Give them a ClearHeight property."
    STAIR_SIZE = "Stairs could not be measured", "Model their steps, or give their sizes in [[stair]]."
    WAY = "Routes depend on passages that are assumed or uncertain", "Model those passages, or block them."
    DISCHARGE = "The way from exits to open ground is narrow", "Widen that way, or model its other gates."
    PROTECTION = "Stairs may or may not be protected", "Set protected = true or false in [[stair]]."
    LOAD = "Uses or head counts are in doubt", "Give the use or the occupants of those spaces in [[space]]."
    GROUP = "The stated occupancy is not recognised", "Give the occupancy_group in [settings]."


class Doubt(str):
    """Words for a doubt, with the fact that is `missing`."""

    missing: Missing

    @classmethod
    def of(cls, missing: Missing, words: str) -> Doubt:
        """These `words`, which a fact of the kind that is `missing` would settle."""
        doubt = cls(words)
        doubt.missing = missing
        return doubt


@dataclass(frozen=True)
class Measure:
    """A value, the range from `low` to `high` in which the true one lies, and the `doubt` that opens it."""

    value: float
    low: float
    high: float
    doubt: str = ""

    @classmethod
    def exact(cls, value: float) -> Measure:
        """A `value` that is not in doubt."""
        return cls(value, value, value)

    @classmethod
    def of(cls, size: Sourced[float], doubt: str) -> Measure:
        """A `size` with its range, which this `doubt` opens."""
        return cls(size.value, *size.range, doubt) if size.range else cls.exact(size.value)

    @classmethod
    def resting_on(cls, value: float, doubt: str) -> Measure:
        """A `value` that could be anything, if there is a `doubt`."""
        return cls(value, -math.inf, math.inf, doubt) if doubt else cls.exact(value)


@dataclass(frozen=True)
class Override:
    """An entry of a scenario file: the name of its `table`, and its `values` by key."""

    table: str
    values: tuple[tuple[str, Any], ...]

    @classmethod
    def of(cls, table: str, values: Mapping[str, Any]) -> Override:
        """The entry of this `table` that sets these `values`."""
        return cls(table, tuple(values.items()))

    @property
    def lines(self) -> str:
        """As TOML."""
        if self.table in ("settings", "fire"):
            return (tomli_w.dumps({self.table: dict(self.values)})).rstrip("\n")
        return f"[[{self.table}]]\n{tomli_w.dumps(dict(self.values))}".rstrip("\n")


@dataclass(frozen=True)
class Ref:
    """Names one element.

    Attributes:
        id: Unique in the building. It is the GlobalId, unless that is doubled or absent.
        storey: The name of the storey on which it stands. Until the layout has found that by height, it
            is the same as `filed_under`.
        entity: Its #number in `file`. None if it is not in the model.
        file: The name of the IFC file that holds it.
        filed_under: The name of the storey that contains it in that file.
        short_label: The unique one of a door or stair. The layout gives it last.
        mark: The number of a door on the drawings.
        rooms: The labels of the spaces beside a door, or at the foot of a stair. The layout gives them last.
    """

    id: str
    kind: Kind
    name: str = ""
    long_name: str = ""
    storey: str | None = None
    global_id: str | None = None
    entity: int | None = None
    file: str | None = None
    filed_under: str | None = None
    short_label: str = field(default="", compare=False)
    mark: str = field(default="", compare=False)
    rooms: tuple[str, ...] = field(default=(), compare=False)

    @property
    def label(self) -> str:
        """What plans and sentences call it."""
        return self.short_label or self.full_name

    @property
    def full_name(self) -> str:
        """Its name and long name, or else its id."""
        words = " ".join(dict.fromkeys(word for word in (self.name, self.long_name) if word))
        return words or self.id

    @property
    def located(self) -> str:
        """Its label with its rooms and storey, such as "E2 at 7 Hall (Level 1)"."""
        rooms = (" between " if self.rooms[1:] else " at ") + " and ".join(self.rooms) if self.rooms else ""
        return self.label + rooms + (f" ({self.storey})" if self.storey and self.kind != "storey" else "")

    def override(self, **values: float | bool | str) -> Override:
        """The scenario entry that sets these `values` on this element."""
        return Override.of(self.kind, {"id": self.id, **values})


def connection(first: Ref, second: Ref | None, width_m: float) -> Override:
    """The scenario entry that joins the space `first` to `second`, or with None to the outside."""
    ends = {"from": first.id, "to": second.id if second else "outside"}
    return Override.of("connection", {**ends, "width_m": round(width_m, 2)})


@dataclass(frozen=True)
class Notice:
    """An assumption or a fault that needs a look.

    Attributes:
        code: Its kind, from `warning_codes`.
        about: The element concerned. None for the whole model.
        override: The scenario entry that would replace it.
        involves: Other elements that it names, such as the one that stands in a doorway.
    """

    code: str
    message: str
    about: Ref | None = None
    override: Override | None = None
    involves: tuple[Ref, ...] = ()

    def __post_init__(self) -> None:
        if self.code not in RANK:
            raise KeyError(f"{self.code} is not listed in warning_codes")


class Reason(Enum):
    """Why a door or a flight is no route."""

    BLOCKED = auto()  # by the user
    NOT_AN_EXIT = auto()  # by the user's word
    NO_GEOMETRY = auto()
    DUPLICATE = auto()
    IN_SERIES = auto()  # it stands right behind a narrower door
    TOO_SMALL = auto()
    INTO_SHAFT = auto()
    NO_ESCAPE_STAIR = auto()  # an escalator or a ladder
    NO_FLOOR = auto()
    NOT_AT_GROUND = auto()
    BOTH_SIDES_SAFE = auto()
    LAST_RESORT = auto()  # it is held back for people who have no other way


@dataclass(frozen=True)
class Refusal:
    """The `reason` why a door or a flight is no route, in `words`, and the `other` that counts instead."""

    reason: Reason
    words: str
    other: Ref | None = None

    @property
    def by_user(self) -> bool:
        """Whether the user has closed it."""
        return self.reason in (Reason.BLOCKED, Reason.NOT_AN_EXIT)

    def notice(self, code: str, about: Ref, override: Override | None = None) -> Notice:
        """The warning with this `code` and `override`, which says that `about` is no route."""
        return Notice(code, "It is not used as a route: " + self.words + ".", about, override)
