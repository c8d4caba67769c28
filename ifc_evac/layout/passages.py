"""Ways between places while the layout is being worked out, and who can get out by them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal

from ifc_evac.building.evidence import (
    Notice,
    Origin,
    Reason,
    Ref,
    Refusal,
    Sourced,
)
from ifc_evac.building.records import Discharge, Side
from ifc_evac.building.tolerances import WIDTH_SLACK_M
from ifc_evac.geometry.polygons import Array, xy
from ifc_evac.layout.floors.regions import RegionDraft
from ifc_evac.layout.floors.spaces import SpaceDraft
from ifc_evac.layout.floors.walkable import Floor
from ifc_evac.layout.stairs.flights import FlightDraft
from ifc_evac.phrases import metres
from ifc_evac.routes.reachability import reaching

_WORTH_A_WARNING = 0.9  # a width that keeps more than this share says so only in its source


@dataclass(eq=False)
class PassageEnd:
    """One end of a way. With no place, it is either the ground (`safe`) or nowhere."""

    point: Array
    region: RegionDraft | None = None
    floor: Floor | None = None
    safe: bool = False
    outside: bool = False  # the outer walls
    ground_z: float | None = None  # where it is outside and has no floor
    beyond: SpaceDraft | None = None  # the space that is there, where it has no floor
    walled_off: bool = False  # there is a floor, but behind a wall

    @property
    def space(self) -> SpaceDraft | None:
        """The space at this end, if any."""
        return self.floor.space if self.floor else self.beyond

    @property
    def z(self) -> float | None:
        """The height of the floor or the ground at this end, if known."""
        return self.floor.height_at(self.point) if self.floor else self.ground_z

    @property
    def exists(self) -> bool:
        """Whether there is a region or safety at this end."""
        return self.safe or self.region is not None

    @property
    def key(self) -> RegionDraft | None:
        """Its node in a search for routes: its region, or None for safety."""
        return None if self.safe else self.region

    @property
    def outdoors(self) -> bool:
        """Whether it is safe or on an outdoor floor."""
        return self.safe or bool(self.floor and self.floor.outdoors)


@dataclass(eq=False)
class PassageDraft:
    """A door, an opening or a flight. It is a route unless `refusal` says why not."""

    ref: Ref
    kind: Literal["door", "opening", "assumed", "added", "flight"]
    z: float
    ends: list[PassageEnd] = field(default_factory=list)
    line: tuple[Array, Array] | None = None
    width: Sourced[float] | None = None
    refusal: Refusal | None = None
    # It becomes a route, with this notice, only for people who have no other.
    last_resort: Notice | None = None
    flight: FlightDraft | None = None
    length: float | None = None
    height: Sourced[float] | None = None  # the clear height of a door or an opening
    held_back: Notice | None = None  # the warning for when nobody needs it
    discharge: Discharge | None = None  # the narrow way beyond an exit

    def hold_back(self, words: str, involves: Iterable[Ref] = ()) -> None:
        """Makes it a last resort, for the reason in `words`, which name the elements that it `involves`."""
        ref, others = self.ref, tuple(involves)
        self.refusal = Refusal(Reason.LAST_RESORT, words)
        message = "It is not used as a route: " + words + "."
        self.held_back = Notice("way_held_back", message, ref, ref.override(passable=True), others)
        message = "It counts only because people have no other way out: " + words + "."
        self.last_resort = Notice("way_needed", message, ref, ref.override(blocked=True), others)

    def narrow(
        self, free: float, width: Sourced[float], where: str, involves: Iterable[Ref] = ()
    ) -> list[Notice]:
        """Takes the `free` width that was found `where`, if it is less than `width`, and returns the warning.

        A width that the user gave stays.
        """
        if free > width.value - WIDTH_SLACK_M:
            return []
        message = "Only " + metres(free) + " of its " + metres(width.value) + f" is free {where}"
        if width.origin is Origin.GIVEN:
            message += f", but the width from {width.source} is used."
            override = self.ref.override(clear_width_m=round(free, 2))
        else:
            message += ", and that is used."
            override, span = self.ref.override(passable=True), (free - WIDTH_SLACK_M, free + WIDTH_SLACK_M)
            self.width = Sourced(free, Origin.MEASURED, f"free {where}", span)
        if free > _WORTH_A_WARNING * width.value:
            return []
        return [Notice("width_obstructed", message, self.ref, override, tuple(involves))]

    @property
    def clear_width(self) -> float:
        """As far as it is known."""
        if self.width:
            return self.width.value
        return self.flight.width if self.flight else 0.0

    @property
    def doubt(self) -> str:
        """Why no check may rest on it, if it was held back and is needed."""
        if self.held_back and not self.refusal:
            return f"It depends on {self.ref.label}, which may not be usable. See the warning about it."
        return ""

    @property
    def is_closed_by_user(self) -> bool:
        """Whether the user has blocked it, or said that it is no exit."""
        return self.refusal is not None and self.refusal.by_user


def connected(
    passages: Iterable[PassageDraft],
    start: Iterable[RegionDraft | None],
    may_enter: Callable[[RegionDraft], bool],
) -> set[RegionDraft]:
    """The regions from which `passages` lead to one of `start` (None is safety), through those allowed."""
    pairs = ((p.ends[0].key, p.ends[1].key) for p in passages if not p.refusal)
    found = reaching(pairs, start, lambda region: region is not None and may_enter(region))
    return {region for region in found if region is not None}


def reachable(passages: Iterable[PassageDraft]) -> set[RegionDraft]:
    """The regions from which these `passages` lead to safety."""
    return connected(passages, [None], lambda region: region.enterable)


class RegionNumbers(dict[RegionDraft, int]):
    """The place of each region in the finished building."""

    def sides(self, passage: PassageDraft) -> tuple[Side, Side] | None:
        """The two sides of `passage`, if it is a route."""
        if passage.refusal:
            return None
        first, second = (Side(self[end.key] if end.key else None, xy(end.point)) for end in passage.ends)
        return first, second

    def beside(self, passage: PassageDraft) -> tuple[int, ...]:
        """The regions at the ends of `passage`, even if it is no route."""
        return tuple(self[end.region] for end in passage.ends if end.region and end.region in self)
