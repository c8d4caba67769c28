"""Files each level under a storey, by its height rather than by where its elements were filed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ifc_evac.building.evidence import (
    Notice,
    Ref,
)
from ifc_evac.building.records import Building
from ifc_evac.building.survey import Survey
from ifc_evac.building.tolerances import HEADROOM_M, THRESHOLD_M
from ifc_evac.layout.floors.levels import Level


class Storeys:
    """The storeys that have a floor, from the bottom up. One is made up for a floor that has none."""

    def __init__(self, survey: Survey, levels: Sequence[Level]) -> None:
        heights = {storey.ref: storey.elevation_m for storey in survey.storeys}
        filed = Counter(item.ref.storey for items in (survey.spaces, survey.openings) for item in items)
        chosen: dict[Level, Ref] = {}
        for level in sorted(levels, key=lambda level: (not level.spaces, not level.frames, not level.slabs)):
            near = [ref for ref, z in heights.items() if abs(level.z - z) < HEADROOM_M]
            named = Counter(space.ref.storey for space in level.spaces)
            # A landing belongs with the floor below it.
            below = [
                ref for ref in chosen.values() if heights[ref] <= level.z + THRESHOLD_M and not level.spaces
            ]
            if near:
                chosen[level] = min(
                    near,
                    key=lambda r: (
                        -named[r.name],
                        not filed[r.name],
                        r not in chosen.values(),
                        abs(heights[r] - level.z),
                    ),
                )
            elif below and not any(frame.sill > level.z - THRESHOLD_M for frame in level.frames):
                chosen[level] = max(below, key=heights.__getitem__)
            else:
                name = f"Level {level.z - survey.datum_m:+.2f} m"
                chosen[level] = Ref(name, "storey", name)
                heights[chosen[level]] = level.z
        self.refs = sorted(set(chosen.values()), key=lambda ref: (heights[ref], ref.id))
        self.heights = [heights[ref] for ref in self.refs]
        self._index = {level: self.refs.index(ref) for level, ref in chosen.items()}

    def of(self, level: Level) -> int:
        """The index of the storey that `level` is filed under."""
        return self._index[level]

    def at(self, z: float, filed_under: str | None = None) -> int:
        """The storey at the height `z`. An element with no geometry goes by the one it is `filed_under`."""
        names = [_name(ref) for ref in self.refs]
        if filed_under in names:
            return names.index(filed_under)
        level = min(self._index, key=lambda level: abs(level.z - z), default=None)
        return 0 if level is None else self._index[level]

    def main_level(self, storey: int) -> Level:
        """The level of `storey` with the most spaces. Of equals, it is the nearest to the storey's height."""
        levels = (level for level, index in self._index.items() if index == storey)
        return max(levels, key=lambda level: (len(level.spaces), -abs(level.z - self.heights[storey])))


def _name(storey: Ref) -> str:
    return storey.name or storey.id


def with_storeys_by_height(building: Building) -> Building:
    """With every reference in `building` naming the storey that its element stands on."""
    if not building.storeys:
        return building
    numbers = {item.ref.id: item.storey for items in (building.spaces, building.doors) for item in items}
    numbers |= {stair.ref.id: stair.flights[0].storeys[0] for stair in building.stairs if stair.flights}

    def placed(ref: Ref) -> Ref:
        return replace(ref, storey=_name(building.storeys[numbers[ref.id]].ref)) if ref.id in numbers else ref

    spaces = tuple(replace(space, ref=placed(space.ref)) for space in building.spaces)
    notices = [replace(n, about=placed(n.about)) if n.about else n for n in building.notices]
    for ref in (space.ref for space in spaces if space.patches and space.role not in ("lift", "shaft")):
        if ref.filed_under not in (None, ref.storey):
            message = (
                f"The model assigns it to {ref.filed_under}, but by its height it is on {ref.storey}. "
                "It counts there, also for a scenario's storeys and phases. Correct its height or its storey."
            )
            notices.append(Notice("storey_differs", message, ref))
    return replace(
        building,
        spaces=spaces,
        doors=tuple(
            replace(d, ref=placed(d.ref), spaces=tuple(map(placed, d.spaces))) for d in building.doors
        ),
        stairs=tuple(replace(stair, ref=placed(stair.ref)) for stair in building.stairs),
        notices=tuple(notices),
    )
