"""IBC 1016.2: the rooms through which no route may lead."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from shapely import Point

from ifc_evac.building.records import Space
from ifc_evac.results.records import Check, Status
from ifc_evac.routes.passages import Move
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject

_SLEEPING = ("bedroom", "dormitory", "ward")
_SERVING = (
    "storage",
    "plant",
    "toilet",
    "changing",
    "balcony",
    "garden",
)  # each belongs to the room before it
_CLOSET_M2 = 10.0  # a smaller room of unknown use may be one of those


def ibc_intervening_rooms(subject: Subject, rule: Rule) -> Iterator[Check]:
    """One check for each kitchen, store, bedroom or hazardous room that others cannot avoid."""
    uses, occupancy = {*rule.code.routes.no_thoroughfare, *_SLEEPING}, subject.occupancy
    barred = {s for s in subject.building.spaces if s.use.value in uses or occupancy.group(s)[0] == "H"}
    crossed = {
        move: [space for space in _spaces_at(subject, move) if space in barred]
        for outs in subject.routes.outs
        for move in outs
    }
    behind: dict[Space, dict[Space, Status]] = defaultdict(dict)
    for origin in filter(subject.population.count, subject.distances.reaches):
        if origin.use.value in _SERVING or (origin.use_is_guess and origin.footprint.area < _CLOSET_M2):
            continue
        for worst in ("fail", "unknown"):
            if room := _unavoidable(subject, origin, crossed, ("fail", worst)):
                behind[room][origin] = "fail" if worst == "fail" else "unknown"
                break
    for room, origins in behind.items():
        sure = [origin for origin, status in origins.items() if status == "fail"]
        named = sure or list(origins)
        more = f" and {len(named) - 3} more" if len(named) > 3 else ""
        message = f"Every route from {', '.join(s.ref.label for s in named[:3])}{more} leads through it"
        message += f" or a similar room. Its use is {room.use.value}, in group {occupancy.group(room)}."
        if not sure:
            message += " That may be allowed in a house, on one open floor, or if one room serves the other."
        remedy = "Add a way out that avoids it. If it has another use, give that in [[space]]."
        yield rule.state(room.ref, "fail" if sure else "unknown", message, remedy)
    if not behind and any(crossed.values()) and len(subject.distances.reaches) > 1:
        yield rule.state(subject.building.ref, "pass", "No route must cross a kitchen, store or bedroom.")


def _spaces_at(subject: Subject, move: Move) -> Iterator[Space]:
    """Those in which a `move` starts and ends."""
    for region, point in ((move.tail, move.start), (move.head, move.end)):
        if region is not None and (own := subject.graph.patches[region]):
            yield min(own, key=lambda one: one[1].polygon.distance(Point(point)))[0]


def _unavoidable(
    subject: Subject, origin: Space, crossed: Mapping[Move, Sequence[Space]], avoided: Sequence[str]
) -> Space | None:
    """The first room that stops the people of `origin`, if they avoid those with these statuses."""
    stack, stops = [subject.region_of(origin)], []
    seen = set(stack)
    while stack:
        for move in subject.routes.outs[stack.pop()]:
            if rooms := [room for room in crossed[move] if _passing(subject, origin, room) in avoided]:
                stops += rooms
            elif move.head is None:
                return None
            elif move.head not in seen:
                seen.add(move.head)
                stack.append(move.head)
    return next(iter(stops), None)


def _passing(subject: Subject, origin: Space, room: Space) -> Status:
    """Whether the people of `origin` may leave through `room`."""
    occupancy, use = subject.occupancy, room.use.value
    own, other = occupancy.group(origin), occupancy.group(room)
    if room is origin or use == origin.use.value == "kitchen":
        return "pass"
    if other[0] == "H" and own != other:
        return "unknown" if own[0] == "H" else "fail"
    if use not in subject.code.routes.no_thoroughfare and use not in _SLEEPING:
        return "pass"
    home = occupancy.dwelling_of(origin)
    is_at_home = occupancy.in_dwelling(origin) and occupancy.in_dwelling(room)
    if use == "kitchen" and is_at_home and home is occupancy.dwelling_of(room):
        return "pass"
    floor = subject.spaces_on(room.patches[0].region)
    if origin in floor and (is_at_home or use in _SLEEPING):
        return "pass"
    is_open_plan = any(
        space.use.value not in subject.code.routes.no_thoroughfare for space in floor if space is not room
    )
    is_living = origin.use.value in (*_SLEEPING, "dwelling")
    is_accessory = other[0] in "FS" and use != "kitchen"
    if is_open_plan or is_accessory or origin.use_is_guess or own == "R-3" or use == "ward":
        return "unknown"
    return "unknown" if use in (*_SLEEPING, "toilet") and not is_living else "fail"
