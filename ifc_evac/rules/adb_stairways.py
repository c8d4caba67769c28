"""The stairs as Approved Document B sees them: the storeys that each serves, and its lobbies."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ifc_evac.building.records import Door
from ifc_evac.results.records import Status
from ifc_evac.routes.passages import Move
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.adb_premises import ASSEMBLY, Premises, all_premises, is_dwelling
from ifc_evac.rules.fire_rating import minutes
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey
from ifc_evac.rules.subject import Subject

WORST_FIRST: tuple[Status, ...] = ("fail", "unknown", "pass")
_NO_FIRE_LOAD = ("lift", "shaft", "service")  # 3.38 lets these open into a stairway

Verdict = tuple[Status, str]  # with its evidence


@dataclass(frozen=True, eq=False)
class Stack:
    """The occupied `storeys` of some `premises` above the exit level (`sign` 1) or below it, nearest first.

    Attributes:
        served: By stair, the storeys that have a route along it.
        is_phased: The scenario releases them in phases, and 3.16 allows that.
    """

    premises: Premises
    sign: int
    storeys: Sequence[EscapeStorey]
    served: Mapping[Stairwell, Sequence[EscapeStorey]]
    is_phased: bool

    def wells_of(self, storey: EscapeStorey) -> list[Stairwell]:
        """The stairs that serve `storey`."""
        return [well for well, own in self.served.items() if storey in own]


def stacks(subject: Subject) -> Iterator[Stack]:
    """Those of the `subject` that have stairs and are not dwellings only."""
    for premises in all_premises(subject).values():
        for sign in (1, -1):
            storeys = sorted(
                (s for s in premises.storeys if s.number * sign > 0), key=lambda s: abs(s.number)
            )
            served: dict[Stairwell, list[EscapeStorey]] = {}
            for storey in storeys:
                moves = (move for first in storey.exits for move in subject.routes.route_outside(first))
                wells = (subject.graph.stairwell_of[move.passage] for move in moves if move.passage.climbs)
                for well in dict.fromkeys(wells):
                    served.setdefault(well, []).append(storey)
            if not served or all(is_dwelling(subject, storey) for storey in storeys):
                continue
            is_held = any(subject.population[space].release_s for s in storeys for space in s.spaces)
            is_open = any(well.protection == "open" for well in served)
            may_wait = sign > 0 and not is_open and premises.share((*ASSEMBLY, "R-1", "R-2", "R-3")) <= 0.5
            yield Stack(premises, sign, storeys, served, is_held and may_wait)


def entrances(subject: Subject, regions: Iterable[int]) -> list[Move]:
    """The doors and openings by which a fire elsewhere in the `subject` could reach these `regions`."""
    graph, inside = subject.graph, set(regions)
    found = []
    for move in graph.moves:
        if move.head not in inside or move.tail in inside or move.passage.climbs:
            continue
        roles = [space.role for space in subject.spaces_on(move.tail)]
        if not graph.regions[move.tail].outdoors and not (roles and set(roles) <= set(_NO_FIRE_LOAD)):
            found.append(move)
    return found


def fire_doors(rule: Rule, moves: Iterable[Move]) -> Verdict:
    """Whether these `moves` all pass a door with the rating that `rule` reads."""
    found: list[Verdict] = [("pass", "")]
    for move in moves:
        door, name = move.passage.element, move.passage.ref.label
        rated = minutes(door.fire_rating.value) if isinstance(door, Door) and door.fire_rating else None
        if door.kind == "opening":
            found.append(("fail", f"{name} has no door."))
        elif rated is None:
            found.append(("unknown", f"{name} has no FireRating that states a time."))
        elif rated < (least := rule.other("fire_doors").get()):
            found.append(("fail", f"{name} is rated for {rated:g} minutes; {least:g} are required."))
    return worst(found)


def lobby_behind(subject: Subject, entrance: Move) -> list[int]:
    """The regions of the lobby or corridor from which `entrance` leads. Empty if it leads from a room."""

    def is_circulation(region: int) -> bool:
        for space, patch in subject.graph.patches[region]:
            may_be = space.use_is_guess and (
                not subject.population.count(space) or subject.graph.is_corridor(space, patch)
            )
            if space.role == "room" and not may_be:
                return False
        return region not in subject.graph.enclosure

    regions = [entrance.tail] if is_circulation(entrance.tail) else []
    for region in regions:
        beside = (m.tail for m in entrances(subject, [region]) if m.passage.element.kind != "door")
        regions += [
            other for other in dict.fromkeys(beside) if other not in regions and is_circulation(other)
        ]
    return regions


def lobbies(subject: Subject, rule: Rule, well: Stairwell, low_m: float, high_m: float) -> Verdict:
    """Whether `well` is entered only from protected lobbies or corridors, from height `low_m` to `high_m`."""
    if not well.walled:
        return "unknown" if well.protection == "protected" else "fail", "The model shows no stair room."
    found: list[Verdict] = [("pass", "")]
    for move in entrances(subject, well.regions):
        if not low_m <= subject.graph.height(move.tail) <= high_m:
            continue
        regions = lobby_behind(subject, move)
        if any(other.passage.climbs and other.tail in regions for other in subject.graph.moves):
            found.append(("fail", f"The lobby at {move.passage.ref.label} has an open stair in it."))
        elif regions:
            found.append(fire_doors(rule, entrances(subject, regions)))
        else:
            found.append(("fail", f"{move.passage.ref.label} leads into it straight from a room."))
    return worst(found)


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The first of the worst of these `verdicts`."""
    return min(verdicts, key=lambda verdict: WORST_FIRST.index(verdict[0]))
