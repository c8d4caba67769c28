"""IBC 1006.3: how many exits a storey needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ifc_evac.building.records import Space
from ifc_evac.building.uses import HOME_USES
from ifc_evac.phrases import joined, metres
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.words import people, side_by_side


@dataclass(frozen=True)
class Need:
    """The `exits` that a storey needs, and `why`. `one_is_enough` is None where the model cannot show it."""

    exits: int
    one_is_enough: bool | None
    why: str


def exits_for_crowd(table: Rule, load: float) -> int:
    """By a `table` with rows for two and three exits, for a `load` that one exit cannot serve."""
    if load <= table.get("two exits"):
        return 2
    return 3 if load <= table.get("three exits") else 4


def crowd_words(table: Rule) -> str:
    """What that `table` says."""
    return f"Two serve up to {table.get('two exits'):g}, and three {table.get('three exits'):g}."


def exits_needed(subject: Subject, rule: Rule, storey: EscapeStorey) -> Need:
    """For an occupied `storey`. `rule` is the table of exits from a storey."""
    allowed, why = _one_exit(subject, rule, storey)
    groups = subject.occupancy.groups(storey.spaces)
    is_mezzanine = allowed is False and storey in subject.mezzanines
    if is_mezzanine and storey.load <= rule.other("one_exit_space").for_groups(groups):
        allowed, why = None, why + " If it is a mezzanine, it is not a storey, and one exit may be enough."
    needed = 1 if allowed else exits_for_crowd(rule, subject.with_mezzanines(storey))
    if needed > 2:
        return Need(needed, False, crowd_words(rule) + side_by_side(subject.routes, storey.shared))
    return Need(needed, allowed, why)


def _is_one_small_room(subject: Subject, rule: Rule, storey: EscapeStorey, occupied: Sequence[Space]) -> bool:
    """All its people but those of its stores are in one space at grade that may have one way out."""
    regions = {subject.region_of(space) for space in occupied if space.use.value not in ("storage", "plant")}
    leads_out = all(move.tail in regions and subject.routes.leads_outside(move) for move in storey.exits)
    if storey.number != 0 or len(regions) != 1 or not leads_out:
        return False
    groups, table = subject.occupancy.groups(storey.spaces), rule.other("common_path")
    if subject.occupancy.sprinklered:
        table = table.alternative("with_sprinklers") or table
    elif storey.load <= rule.other("small_space").get():
        table = table.alternative("for_small_spaces") or table
    is_near = all(subject.distances[space].one_way.high <= table.for_groups(groups) for space in occupied)
    return is_near and storey.load <= rule.other("one_exit_space").for_groups(groups)


def _one_exit(subject: Subject, rule: Rule, storey: EscapeStorey) -> tuple[bool | None, str]:
    groups = subject.occupancy.groups(storey.spaces)
    if set(groups) <= {"R-3", "R-4"}:
        return True, f"Group {', '.join(groups)} may have one exit."
    occupied = [s for s in storey.spaces if s in subject.distances.reaches and subject.population.count(s)]
    if _is_one_small_room(subject, rule, storey, occupied):
        return True, "A space that may have one way out needs no more if that leads straight outside."
    if (
        (home := subject.dwelling_at(storey.regions[0]))
        and home.regions.issuperset(storey.regions)
        and not any(d.tail in storey.regions for d in home.doors)
    ):
        return True, "It is a level inside one dwelling."
    walks = [subject.distances[space].travel for space in occupied]
    is_dormitory = any(space.use.value == "dormitory" for space in storey.spaces)
    if (
        groups == ["R-2"]
        and not is_dormitory
        and -1 <= storey.number < rule.other("one_exit_dwellings").get("storeys")
    ):
        units = rule.other("one_exit_dwellings").get("dwellings on a storey")
        limit = rule.other("one_exit_dwelling_travel").get()
        if any(walk.low > limit for walk in walks):
            return False, "Dwellings may have one exit only within " + metres(limit, ".1f") + " of it."
        homes = {
            subject.dwelling_at(subject.region_of(s))
            for s in storey.spaces
            if s in subject.distances.reaches and s.use.value in HOME_USES
        }
        if len(homes - {None}) > units:
            return False, f"It has {len(homes - {None})} dwellings; one exit serves up to {units:g}."
        if homes and None not in homes and subject.occupancy.sprinklered:
            return True, f"One exit serves up to {units:g} dwellings with sprinklers and rescue openings."
        return None, (
            f"One exit is allowed for up to {units:g} dwellings with sprinklers and rescue openings, "
            'and in a house (occupancy_group = "R-3").'
        )
    if not -1 <= storey.number <= 1:
        return False, "One exit is not allowed this far from the exit level."
    most = rule.other("one_exit_second_storey" if storey.number == 1 else "one_exit_first_storey").for_groups(
        groups
    )
    case = f"On this storey in group {', '.join(groups)}, one exit"
    if subject.with_mezzanines(storey) - storey.apart > most + 1e-6:
        return False, f"{case} serves up to {most:g} people." if most else f"{case} is not allowed."
    longer = subject.occupancy.sprinklered and storey.number < 1
    limit = rule.other("one_exit_travel_sprinklered" if longer else "one_exit_travel").for_groups(groups)
    words = f"{case} serves up to {most:g} people within " + metres(limit, ".1f")
    words += "; the longest travel is " + metres(max((walk.value for walk in walks), default=0), ".1f") + "."
    words += f" Rooms with their own exit hold {people(storey.apart)}." if storey.apart else ""
    if any(walk.low > limit for walk in walks):
        return False, words
    doubt = next((walk.doubt for walk in walks if walk.high > limit), "")
    return (None, joined([words, doubt])) if doubt else (True, words)
