"""The building as one code sees it. Every check reads it, and none changes it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Doubt, Measure, Missing, Origin, Sourced
from ifc_evac.building.people import Occupants
from ifc_evac.building.records import Space
from ifc_evac.building.uses import UseTable
from ifc_evac.geometry.polygons import union
from ifc_evac.population.case import Case
from ifc_evac.population.placing import placed
from ifc_evac.population.variants import with_people
from ifc_evac.routes.escape import EscapeRoutes
from ifc_evac.routes.escape_distances import EscapeDistances
from ifc_evac.routes.policy import RoutePolicy
from ifc_evac.routes.travel import Travel
from ifc_evac.rules.code import Code
from ifc_evac.rules.dwellings import Dwelling
from ifc_evac.rules.occupancy import Occupancy, stated_group
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey, find_storeys
from ifc_evac.rules.traffic import Traffic, with_gross_loads


class Subject:
    """A `case` under a `code`.

    Args:
        travel: The shortest walks, by any passage.
        uses: What each use of a space is.
        corrections: They may give a space's group and available time.

    Attributes:
        routes: Those that the code accepts, and `distances` the walks along them.
        storeys: All that have a way out. `occupied` are those with people, and `storey_of` is by region.
        traffic: Who depends on each floor and passage.
        gross_persons: The people that gross load factors add outside the rooms.
        used: The tables and rows of the code that were read to find all this.
    """

    def __init__(
        self, code: Code, case: Case, travel: Travel, uses: UseTable, corrections: Corrections
    ) -> None:
        self.code, self.uses, self.corrections = code, uses, corrections
        self.graph, self.building = case.graph, case.building
        angle = Rule(code, "alternative_routes")
        self._as_given, self._travel, self._angle_deg = case, travel, angle.get()
        self.routes, self.distances = self._measure(code.routes)
        self._fill(case, angle)
        self.used = frozenset(angle.used)

    def at_its_fullest(self) -> Subject | None:
        """The same building with the higher reading of every load that is in doubt. None if there is none."""
        occupants = [self._fullest(own) for own in self.population.occupants]
        if all(new is old for new, old in zip(occupants, self.population.occupants, strict=True)):
            return None
        fuller = copy(self)
        fuller._fill(with_people(self.case, occupants), Rule(self.code, "alternative_routes"))
        return fuller

    def with_group(self, group: str, spaces: Iterable[Space]) -> Subject:
        """The same building with these `spaces` in this occupancy `group`."""
        said, other = Sourced(group, Origin.ASSUMED, "a trial"), copy(self)
        changed = {s.ref.id: replace(self.corrections.of(s.ref.id), occupancy_group=said) for s in spaces}
        other.corrections = replace(self.corrections, elements={**self.corrections.elements, **changed})
        if other._hazardous() != self._hazardous():  # the routes change too
            return Subject(self.code, self.case, self._travel, self.uses, other.corrections)
        other.occupancy = Occupancy(self.case, other.corrections, self.code.groups, self.storeys)
        other._relying = other._find_relying()
        return other

    def _fullest(self, own: Occupants) -> Occupants:
        """A room of unknown use may be a meeting room. A low head count may need the table's load."""
        space, use = own.space, self.uses.get(own.space.use.value)
        if space not in self.distances.reaches or any(
            self.graph.is_corridor(space, p) for p in space.patches
        ):
            return own
        if self.occupancy.load_is_guess(space):
            use = self.uses.get("meeting")
        elif not self.needs_approval(own):
            return own
        most = self.code.load_factors.load(use, space.area_m2 or 0.0).value
        if most <= own.count.value:
            return own
        return placed(replace(own, count=replace(own.count, value=most)), self.graph.reachable)

    def needs_approval(self, own: Occupants) -> bool:
        """Whether the code would take its table's load instead of a lower count of these occupants, `own`."""
        is_least = any(clause.kind == "least_occupant_load" for clause in self.code.tables.values())
        return is_least and own.count.origin in (Origin.GIVEN, Origin.PROPERTY)

    def _fill(self, case: Case, angle: Rule) -> None:
        """Sets all that depends on the people of the `case`."""
        code, uses, corrections = self.code, self.uses, self.corrections
        self.case, self.population = case, case.population
        self._in_rooms = [
            sum(self.population[s].placed[patch] for s, patch in own) for own in self.graph.patches
        ]
        storeys = find_storeys(self.routes, self.population, self._in_rooms)
        self.storeys, persons = with_gross_loads(
            case, storeys, self._in_rooms, self.distances, uses, code.load_factors
        )
        self.gross_persons = round(sum(persons) - sum(self._in_rooms))
        self.occupied = [storey for storey in self.storeys if storey.load]
        self.storey_of = {region: storey for storey in self.storeys for region in storey.regions}
        self.occupancy = Occupancy(case, corrections, code.groups, self.storeys)
        self.mezzanines: dict[EscapeStorey, int] = {}  # each with the region that it stands in
        if "mezzanine" in code.tables:
            below = ((storey, self._room_below(storey, angle.other("mezzanine"))) for storey in self.occupied)
            self.mezzanines = {storey: region for storey, region in below if region is not None}
        joining = [(region, storey.load) for storey, region in self.mezzanines.items()]
        self.traffic = Traffic(self.routes, self.distances, self.storey_of, persons, joining)
        self._relying = self._find_relying()

    def _room_below(self, storey: EscapeStorey, ratio: Rule) -> int | None:
        """A mezzanine is small, over one floor, and left only into that floor."""
        heads = {move.head for move in storey.exits if move.rise_m < 0}
        below = next(iter(heads), None)
        if below is None or len(heads) > 1 or any(move in self.routes.exits for move in storey.exits):
            return None
        room = self.graph.regions[below].polygon
        floor = union([self.graph.regions[region].polygon for region in storey.regions])
        small = floor.area <= room.area / ratio.get()
        return below if small and floor.intersection(room).area > floor.area / 2 else None

    def with_mezzanines(self, storey: EscapeStorey) -> float:
        """The load of a `storey` and of the mezzanines that are left through it."""
        return storey.load + sum(m.load for m, region in self.mezzanines.items() if region in storey.regions)

    @cached_property
    def distances_avoiding_rooms(self) -> EscapeDistances:
        """The distances if every room may be locked, however large."""
        policy = replace(self.code.routes, open_to_all=frozenset(), large_room_m2=math.inf)
        return self._measure(policy)[1]

    def _measure(self, policy: RoutePolicy) -> tuple[EscapeRoutes, EscapeDistances]:
        population = self._as_given.population
        routes = EscapeRoutes(self.graph, population, policy, self._hazardous())
        return routes, EscapeDistances(routes, population, self._travel, self._angle_deg)

    def _hazardous(self) -> set[Space]:
        """The spaces of group H, which routes avoid."""
        population = self._as_given.population
        groups = (
            (space, stated_group(self._as_given, self.corrections, space)) for space in self.building.spaces
        )
        hazardous = {space for space, group in groups if group and group[0] == "H"}
        if all(space in hazardous for space in self.building.spaces if population.count(space)):
            return set()  # nobody comes from a lesser hazard
        return hazardous

    def spaces_on(self, region: int | None) -> list[Space]:
        """Those that share `region`. There are none in safety."""
        return [] if region is None else [space for space, _ in self.graph.patches[region]]

    def spaces_served(self, region: int) -> list[Space]:
        """Those on `region` and those whose routes pass it. If they are all empty, those of its storey."""
        spaces = [*self.spaces_on(region), *self.traffic.users.get(region, ())]
        return spaces if any(map(self.population.count, spaces)) else list(self.storey_of[region].spaces)

    def spaces_relying(self, region: int) -> list[Space]:
        """Those served, and one of each group and use on its storey with any route through `region`."""
        return [*self.spaces_served(region), *self._relying.get(region, ())]

    def _find_relying(self) -> dict[int, list[Space]]:
        found: dict[int, dict[tuple[str, str], Space]] = defaultdict(dict)
        for space in filter(self.population.count, self.distances.reaches):
            key, queue = (self.occupancy.group(space), space.use.value), [self.region_of(space)]
            for region in queue:
                if key not in found[region]:
                    found[region][key] = space
                    onward = (m for m in self.routes.outs[region] if m not in self.routes.exits)
                    queue += (m.head for m in onward if m.head is not None and not m.passage.climbs)
        return {region: list(spaces.values()) for region, spaces in found.items()}

    def exits_from(self, region: int) -> set[object]:
        """The exits and stairs that one reaches from `region` on its storey, as they are counted."""
        leaving, queue, found = set(self.storey_of[region].exits), [region], set[object]()
        seen = {region}
        for tail in queue:
            for move in self.routes.outs[tail]:
                if move in leaving or move in self.routes.exits:
                    found.add(self.routes.exit_key(move))
                elif move.head is not None and move.head not in seen:
                    seen.add(move.head)
                    queue.append(move.head)
        return found

    def region_of(self, space: Space) -> int:
        """The first region from which `space` was measured."""
        return self.distances.reaches[space][0].first.tail

    def in_dwelling(self, region: int | None) -> bool:
        """Whether all of `region` may be inside a house or a flat."""
        spaces = self.spaces_on(region)
        return bool(spaces) and all(map(self.occupancy.in_dwelling, spaces))

    def dwelling_at(self, region: int | None) -> Dwelling | None:
        """The house or flat that `region` is known to be part of."""
        return next((one for one in self.occupancy.dwellings if region in one.regions), None)

    def measured_spaces(self) -> Iterator[Space]:
        """Limits on travel hold from every point of a floor, whether or not anybody is counted there."""
        for space in self.distances.reaches:
            region = self.region_of(space)
            if self.population.count(space) or space.use.value == "toilet":
                yield space
            elif space.derived or region in self.graph.enclosure or self.graph.regions[region].outdoors:
                continue
            elif space.role == "room" or (space.role == "circulation" and self.storey_of[region].load):
                yield space

    def rooms(self) -> Iterator[tuple[int, Space, float]]:
        """Each region that people must cross, but no stair room: with its main space, and their number."""
        for region, persons in self.traffic.crossing.items():
            own = self.graph.patches[region]
            porch = self.graph.regions[region].outdoors and not self._in_rooms[region]
            if persons and own and region not in self.graph.enclosure and not porch:
                main = max(own, key=lambda one: (self.population[one[0]].placed[one[1]], one[1].polygon.area))
                yield region, main[0], persons

    def ways_out(self, region: int, most_with_one: float, *, by_bank: bool = True) -> Measure:
        """Their number for `region`. `by_bank` counts doors side by side as one.

        One is not sure to be enough for a room of unknown use that could hold over `most_with_one` people.
        """
        found = self.routes.ways_out(region, by_bank=by_bank)
        area = sum(
            patch.polygon.area
            for space, patch in self.graph.patches[region]
            if self.occupancy.load_is_guess(space) and not self.graph.is_corridor(space, patch)
        )
        persons = self.code.load_factors.load(self.uses.get("meeting"), area).value
        if found.value > 1 or persons <= most_with_one:
            return found
        doubt = Doubt.of(
            Missing.LOAD,
            f"Its use is in doubt, and as a meeting room it would hold {persons:g}. "
            "Give its use or occupants.",
        )
        return Measure(found.value, 0.0, found.high, doubt)
