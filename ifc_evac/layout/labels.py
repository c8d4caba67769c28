"""Gives each door and stair a short label that no other has, and the rooms by which to find it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import compress, count

import shapely

from ifc_evac.building.evidence import Ref
from ifc_evac.building.records import Building, Door, Stair

MAX_LABEL_LENGTH = 16


def with_labels(building: Building, marks: Mapping[str, str]) -> Building:
    """Each takes its mark or else its name, if that is short and unique, or else E1, D1, S1 and so on.

    Args:
        building: With its exits known.
        marks: By id, the numbers that doors have on the drawings.
    """
    ways: list[Door | Stair] = [*building.doors, *building.stairs]
    ways.sort(key=_place)
    names = Counter(way.ref.name.casefold() for way in ways)
    own_marks = Counter(marks.get(way.ref.id, "").casefold() for way in ways)
    labels: dict[str, str] = {}
    rooms = {space.ref.name for space in building.spaces if len(space.ref.name) < MAX_LABEL_LENGTH - 4}
    for ref in (way.ref for way in ways):
        mark = marks.get(ref.id, "")
        others = names[mark.casefold()] - (ref.name.casefold() == mark.casefold())
        others += names[f"door {mark}".casefold()] if mark in rooms else 0
        if _is_short(mark) and own_marks[mark.casefold()] == 1 and not others:
            labels[ref.id] = f"door {mark}" if mark in rooms else mark
        elif _is_short(ref.name) and names[ref.name.casefold()] == 1:
            labels[ref.id] = ref.name
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
    for way in (way for way in ways if way.ref.id not in labels):
        letter = "S" if isinstance(way, Stair) else "E" if way.is_exit else "D"
        free = (f"{letter}{number}" for number in numbers[letter])
        labels[way.ref.id] = next(
            f for f in free if f.casefold() not in names and f.casefold() not in own_marks
        )

    beside = {way.ref.id: _rooms(way, building) for way in ways}

    def labelled(ref: Ref) -> Ref:
        return replace(ref, short_label=labels[ref.id], rooms=beside[ref.id]) if ref.id in labels else ref

    return replace(
        building,
        doors=tuple(replace(door, ref=labelled(door.ref)) for door in building.doors),
        stairs=tuple(replace(stair, ref=labelled(stair.ref)) for stair in building.stairs),
        notices=tuple(replace(n, about=labelled(n.about)) if n.about else n for n in building.notices),
    )


def _rooms(way: Door | Stair, building: Building) -> tuple[str, ...]:
    if isinstance(way, Door):
        return tuple(ref.label for ref in way.spaces)
    if not way.flights or not way.flights[0].path:
        return ()
    flight = way.flights[0]
    spaces = [space for space in building.spaces if space.storey == flight.storeys[0] and not space.left_out]
    holds = shapely.intersects_xy([space.footprint for space in spaces], *flight.path[0])
    return tuple(space.ref.label for space in compress(spaces, holds))[:1]


def _is_short(text: str) -> bool:
    return 0 < len(text) <= MAX_LABEL_LENGTH and text.isprintable()


def _place(way: Door | Stair) -> tuple[float, ...]:
    """From the lowest storey up, and on each from west to east."""
    if isinstance(way, Door):
        return way.storey, *(round(value, 1) for value in (way.line[0] if way.line else (float("inf"),)))
    if not way.flights or not way.flights[0].path:
        return (float("inf"),)
    return way.flights[0].storeys[0], *(round(value, 1) for value in way.flights[0].path[0])
