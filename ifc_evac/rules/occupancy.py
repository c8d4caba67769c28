"""Occupancy groups, sprinklers and voice alarm: as given, as the model says, or the stricter case."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Notice, Origin, Override, Sourced, T, given
from ifc_evac.building.records import Space
from ifc_evac.population.case import Case
from ifc_evac.rules.dwellings import Dwelling, find_dwellings
from ifc_evac.rules.storeys import EscapeStorey

ASSEMBLY_FROM = 50  # IBC 303.1.2: a smaller meeting room belongs to the occupancy round it
STRICTEST_ORDINARY = "A"  # of the groups in which nobody sleeps and nothing explodes
# These serve whatever is round them, and so do small assembly rooms.
_ACCESSORY = ("storage", "plant", "kitchen", "changing", "balcony", "garden")
_NEVER_ACCESSORY = ("I-2", "H-1", "H-2", "H-3", "H-4", "H-5")  # one such room keeps its group among others
_ACCESSORY_SHARE = 0.1  # of its storey: IBC 508.2.3
_HOUSEHOLD_PERSONS = 30  # up to this, bedrooms with living rooms make a home, whatever else is there
_DOMESTIC_PERSONS = 10  # up to this, a study or garage among dwellings is part of a home


def stated_group(case: Case, corrections: Corrections, space: Space) -> str | None:
    """The group that the `corrections` or the model of a `case` state for `space`."""
    own, whole = corrections.of(space.ref.id).occupancy_group, case.settings.occupancy_group
    if not own and whole:
        return whole
    said = own or space.occupancy_group or case.building.fire_safety.occupancy_group
    return said.value if said else None


class Occupancy:
    """The group of each space of a `case`, and what is known of its `sprinklers` and `voice_alarm`.

    Args:
        corrections: They may give a space's group.
        by_use: The code's group for each use.
        storeys: Spaces take the group of their storey, and an empty storey that of its house.

    Attributes:
        dwellings: The houses and flats that were recognised.
    """

    def __init__(
        self, case: Case, corrections: Corrections, by_use: Mapping[str, str], storeys: Sequence[EscapeStorey]
    ) -> None:
        settings, sources, model = case.settings, corrections.from_model, case.building.fire_safety
        self._population, self._corrections, self._by_use = case.population, corrections, by_use
        self.sprinklers = _said(settings.sprinklers, sources.get("sprinklers"), model.sprinklers)
        self.voice_alarm = _said(settings.voice_alarm, sources.get("voice_alarm"), model.voice_alarm)
        self._stated = _said(settings.occupancy_group, sources.get("occupancy_group"), model.occupancy_group)
        self.dwellings = find_dwellings(case.graph, partial(stated_group, case, corrections))
        self._dwelling_of = {space: dwelling for dwelling in self.dwellings for space in dwelling.spaces}
        peopled = filter(self._population.count, case.building.spaces)
        self._is_for_two_families = len(self.dwellings) <= 2 and all(
            map(self.dwelling_of, peopled)
        )  # IBC 310.4
        self._groups: dict[Space, str] = {}
        self._inferred: dict[str, str] = {}  # each group, and the first space that suggested it
        for house in dict.fromkeys(storey.house for storey in storeys):
            self._classify([storey.spaces for storey in storeys if storey.house == house])

    @property
    def sprinklered(self) -> bool:
        """Whether the building has sprinklers throughout."""
        return bool(self.sprinklers and self.sprinklers.value)

    def group(self, space: Space) -> str:
        """That of `space`."""
        return self._groups.get(space, STRICTEST_ORDINARY)

    def groups(self, spaces: Iterable[Space]) -> list[str]:
        """Those of the occupied ones among `spaces`, if there are any."""
        every = list(spaces)
        found = {self.group(space) for space in list(filter(self._population.count, every)) or every}
        return sorted(found) or [STRICTEST_ORDINARY]

    def is_assembly(self, space: Space) -> bool:
        """Whether `space` is in group A, or is an assembly room of another group, like a school's hall."""
        return self.group(space) == "A" or self._holds_crowd(space)

    def _holds_crowd(self, space: Space) -> bool:
        return self._suggested(space) == "A" and self._population.count(space) >= ASSEMBLY_FROM

    def in_dwelling(self, space: Space) -> bool:
        """Whether `space` may be part of a house or a flat. The common parts of known flats are not."""
        is_common = self.dwellings and space.role in ("circulation", "stair") and not self.dwelling_of(space)
        return self.group(space) in ("R-2", "R-3") and space.use.value != "dormitory" and not is_common

    def dwelling_of(self, space: Space) -> Dwelling | None:
        """The house or flat that `space` is known to be part of."""
        return self._dwelling_of.get(space)

    def load_is_guess(self, space: Space) -> bool:
        """Whether the load of `space` rests on a doubtful use. Among offices, a living room is a lounge."""
        misread = space.use.value == "dwelling" and self._groups.get(space, "R")[0] not in "IR"
        if self.dwelling_of(space):
            return False  # whatever the room is, it is a household's
        is_given = space.use.origin is Origin.GIVEN
        return self._population[space].counted_by_use and not is_given and (space.use_is_guess or misread)

    def _classify(self, storeys: Sequence[Sequence[Space]]) -> None:
        everything = [space for spaces in storeys for space in spaces]
        whole = self._main(everything) if self._people(everything) else self._largest_use(everything)
        is_school = self._main([s for s in everything if self._suggested(s) != "A"]) == "E"
        for spaces in storeys:
            domestic = whole and whole[0] == "R" and self._people(spaces) <= _DOMESTIC_PERSONS
            main = whole if domestic else self._main(spaces) or whole
            if is_school and main == "A":
                main = "E"
            large = self._large_groups(spaces) if not domestic else set()
            for space in spaces:
                self._groups[space] = self._own(space, main or STRICTEST_ORDINARY, large)

    def _large_groups(self, spaces: Sequence[Space]) -> set[str]:
        """Those too large on their storey to be accessory. A classroom may be for adults, so not E."""
        areas: dict[str, float] = defaultdict(float)
        for space in filter(self._population.count, spaces):
            group = self._suggested(space)
            if group and group[0] in "BFMS" and space.use.value not in _ACCESSORY:
                areas[group] += space.area_m2 or 0.0
        whole = sum(space.area_m2 or 0.0 for space in spaces)
        return {group for group, area in areas.items() if area > _ACCESSORY_SHARE * whole}

    def _own(self, space: Space, main: str, large: set[str]) -> str:
        if said := self._corrections.of(space.ref.id).occupancy_group:
            return said.value
        if space.occupancy_group and not (self._stated and self._stated.origin is Origin.GIVEN):
            return space.occupancy_group.value
        by_use, persons = self._suggested(space), self._population.count(space)
        # IBC 303.1.3: the hall or gym of a school is no separate occupancy.
        is_school = (self._stated.value if self._stated else main) == "E"
        crowd = self._holds_crowd(space) and not is_school
        if self._stated:
            return "A" if crowd and self._stated.value[0] not in "HI" else self._stated.value
        if dwelling := self.dwelling_of(space):
            group = "R-3" if dwelling.is_house or self._is_for_two_families else "R-2"
            self._inferred.setdefault(group, space.ref.label)
            return group
        # A small lounge is read as domestic, so only beds make a room residential among other uses.
        sleeping = by_use == "R-1" and main[0] not in "IR"
        is_large = by_use in large and space.use.value not in _ACCESSORY and main[0] not in "HI"
        is_own = crowd or sleeping or is_large or by_use in _NEVER_ACCESSORY
        group = by_use if by_use and is_own else main
        if persons or by_use:
            self._inferred.setdefault(group, space.ref.label)
        return group

    def _suggested(self, space: Space) -> str | None:
        return None if space.use_is_guess else self._by_use.get(space.use.value)

    def _main(self, spaces: Sequence[Space]) -> str | None:
        """The group with the most floor. Rooms of unknown use count for the strictest."""
        areas: dict[str, float] = defaultdict(float)
        accessory: dict[str, float] = defaultdict(float)
        for space in filter(self._population.count, spaces):
            group = self._suggested(space)
            small = group == "A" and self._population.count(space) < ASSEMBLY_FROM
            serving = small or space.use.value in _ACCESSORY
            (accessory if serving else areas)[group or STRICTEST_ORDINARY] += space.area_m2 or 0.0
        if self._people(spaces) <= _HOUSEHOLD_PERSONS and "R-1" in areas and "R-2" in areas:
            return "R-2"
        if "R-2" in areas:
            areas["R-2"] += areas.pop("R-1", 0.0)  # bedrooms beside living rooms are no hotel
        if not areas and self._people(spaces) <= _DOMESTIC_PERSONS:
            return None
        found = areas or accessory
        return max(found, key=lambda group: found[group]) if found else None

    def _largest_use(self, spaces: Sequence[Space]) -> str | None:
        largest = max(filter(self._suggested, spaces), key=lambda space: space.area_m2 or 0.0, default=None)
        return self._suggested(largest) if largest else None

    def _people(self, spaces: Sequence[Space]) -> float:
        return sum(map(self._population.count, spaces))

    def group_words(self) -> str:
        """The groups and where they came from, for the line that states the rules."""
        if self._stated:
            return f"occupancy group {self._stated.value} ({self._stated.source})"
        if not self._inferred:
            return "no occupancy group assumed"
        return f"occupancy group {', '.join(sorted(self._inferred))} (assumed from room uses)"

    def group_notices(self) -> list[Notice]:
        """The warning that the groups were taken from room uses, if they were."""
        if not self._inferred:
            return []
        found = "; ".join(f"{group} as in {room}" for group, room in sorted(self._inferred.items()))
        message = (
            f"No occupancy group is given, so the checks take it from room uses: {found}. Unknown uses "
            f"count as group {STRICTEST_ORDINARY}. No space is taken as high hazard."
        )
        override = Override.of("settings", {"occupancy_group": next(iter(self._inferred))})
        return [Notice("occupancy_group_assumed", message, None, override)]


def _said(setting: T | None, source: str | None, in_model: Sourced[T] | None) -> Sourced[T] | None:
    return in_model if setting is None else given(setting, source or "the scenario")
