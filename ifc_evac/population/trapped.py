"""Warnings about spaces that nobody can leave or that may hold more people, each with its likely remedy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ifc_evac.building.evidence import Notice, Override, connection
from ifc_evac.building.people import Occupants
from ifc_evac.building.records import Space
from ifc_evac.building.tolerances import ASSUMED_WIDTH_M, CRACK_M, HEADROOM_M, THRESHOLD_M
from ifc_evac.phrases import square_metres
from ifc_evac.routes.graph import RouteGraph

_LARGE_LOBBY_M2 = 100.0  # a larger one is a foyer, where a crowd may wait
_MIN_ATTIC_M2 = 5.0
_THROUGH_ROLES = ("stair", "circulation")

_Remedy = tuple[str, Override | None]


def doubts_about(occupants: Sequence[Occupants], graph: RouteGraph) -> Iterator[Notice]:
    """At most one warning for each space's `occupants`, who are placed on this `graph`."""
    remedies = _Remedies(graph)
    for own in occupants:
        space, trapped = own.space, own.trapped
        if space.footprint.is_empty:
            people = f"Its {trapped:g} occupants count as trapped" if trapped else "Nobody is counted in it"
            message = f"It has no geometry, so it cannot be placed. {people}. Export it with a body."
            yield Notice("trapped" if trapped else "space_without_geometry", message, space.ref)
        elif trapped:
            cause, override = remedies.of(own)
            yield Notice("trapped", f"{trapped:g} trapped: {cause}", space.ref, override)
        elif space.left_out or space.derived:
            continue
        elif not own.reachable and space.role in ("room", "service", *_THROUGH_ROLES):
            yield Notice("space_unreachable", "It has no way out. Nobody is counted in it.", space.ref)
        elif own.reachable and own.counted_by_use and not own.count.value:
            yield from _doubt_emptiness(space)


def _doubt_emptiness(space: Space) -> Iterator[Notice]:
    ref, area = space.ref, space.footprint.area
    if space.role == "roof" and area >= _MIN_ATTIC_M2:
        message = "It is taken as an unused attic or roof, with nobody in it, but one can walk there."
        yield Notice("roof_space_empty", message, ref, ref.override(use="storage"))
    elif space.use.value in ("lobby", "atrium") and area > _LARGE_LOBBY_M2:
        message = (
            ("As a lobby" if space.use.value == "lobby" else "As an atrium")
            + ", its "
            + square_metres(area)
            + " hold nobody. "
        )
        message += "If people wait there, give a use or a count."
        yield Notice("large_space_empty", message, ref, ref.override(use="lounge"))


class _Remedies:
    """Why people are trapped. Those who are shut in together share one answer."""

    def __init__(self, graph: RouteGraph) -> None:
        self._graph = graph
        on_floors = (space for own in graph.patches for space, _ in own)
        self._spaces = list(dict.fromkeys(on_floors))
        self._free = [
            space
            for space in self._spaces
            if all(p.region in graph.reachable and graph.regions[p.region].enterable for p in space.patches)
            and not space.safe_patches
            and space.role != "outdoor"
        ]
        self._known: dict[int, _Remedy] = {}

    def of(self, occupants: Occupants) -> _Remedy:
        space, regions = occupants.space, self._graph.regions
        if space.left_out or not space.patches:
            cause = space.left_out or "it has no floor wide enough to walk on"
            return f"{cause}. Correct its use or its count.", space.ref.override(occupants=0)
        if occupants.reachable:
            return "part of it is walled off from the rest. Model the door, or make it two spaces.", None
        region = space.patches[0].region
        if region not in self._known:
            together = self._graph.joined_to(region)
            sharing = (other for other in together if regions[other].enterable or other == region)
            self._known |= dict.fromkeys(sharing, self._remedy(together))
        return self._known[region]

    def _remedy(self, together: set[int]) -> _Remedy:
        building, cause = self._graph.building, "no door, opening or stair leads from it to an exit"
        passages = [(door.ref, door.refusal, door.regions) for door in building.doors]
        passages += [(s.ref, flight.refusal, flight.regions) for s in building.stairs for flight in s.flights]
        for ref, refusal, regions in passages:
            if refusal and refusal.by_user and together.intersection(regions):
                return f"{ref.label} is closed: {refusal.words}.", None
        firsts = ((space, space.patches[0].region) for space in self._spaces)
        spaces = [
            space for space, region in firsts if region in together and building.regions[region].enterable
        ]
        if not spaces:
            return f"{cause}. Model the missing door or stair.", None
        start, end = self._likeliest_passage(spaces)
        if end is None:
            missing = f"a door from {start.ref.label} to the outside"
        else:
            kind = "stair" if abs(end.z - start.z) > THRESHOLD_M else "door"
            missing = f"a {kind} from {start.ref.label} to {end.ref.label}"
        override = connection(start.ref, end.ref if end else None, ASSUMED_WIDTH_M)
        return f"{cause}. If the model lacks {missing}, add it.", override

    def _likeliest_passage(self, spaces: Sequence[Space]) -> tuple[Space, Space | None]:
        """To a neighbour on the level before one above or below, and by corridors before other spaces."""

        def rank(pair: tuple[Space, Space]) -> tuple[float, ...]:
            first, second = pair
            through = sum(space.role in _THROUGH_ROLES for space in pair)
            return abs(first.z - second.z) // HEADROOM_M, -through, -min(s.footprint.area for s in pair)

        near = (
            (space, other)
            for space in spaces
            for other in self._free
            if abs(space.z - other.z) < 3 * HEADROOM_M and space.footprint.dwithin(other.footprint, CRACK_M)
        )
        lowest = min(spaces, key=lambda space: (space.z // HEADROOM_M, space.role not in _THROUGH_ROLES))
        return min(near, key=rank, default=None) or (lowest, None)
