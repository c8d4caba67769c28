"""IBC 903.2 and 403.3: which buildings need sprinklers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ifc_evac.building.records import Space
from ifc_evac.phrases import joined, metres, square_metres
from ifc_evac.results.records import Check, Status
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey, floor_area
from ifc_evac.rules.subject import Subject

_REMEDY = "Fit sprinklers throughout. If it has them, set sprinklers = true in [settings]."
_HOUSE_STOREYS = 3  # IBC 101.2: up to this, houses may follow the residential code
_FOOD_AND_DRINK = ("dining", "bar")  # group A-2

_Room = tuple[EscapeStorey, list[Space]]  # the spaces of one open floor, which no fire barrier divides
_Reason = tuple[bool, str]  # whether it holds however the fire areas lie, and its words


def _has_words(subject: Subject) -> str:
    said = subject.occupancy.sprinklers
    return (
        f"It has {'them' if said.value else 'none'} ({said.source})." if said else "No sprinklers are stated."
    )


def ibc_sprinklers(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Groups H, I and R have sprinklers. The other checks of these groups rest on them."""
    occupancy = subject.occupancy
    spaces = [space for storey in subject.occupied for space in storey.spaces]
    groups = [group for group in occupancy.groups(spaces) if group[0] in "HIR"]
    if not groups or (groups == ["I-4"] and _is_day_care_at_grade(subject)):
        return
    status: Status = "pass" if occupancy.sprinklered else "fail"
    message = f"Group {', '.join(groups)} is permitted only with sprinklers. {_has_words(subject)}"
    may_be_house = groups == ["R-3"] or (occupancy.groups(spaces) == ["R-2"] and not occupancy.dwellings)
    if status == "fail" and may_be_house and all(s.number < _HOUSE_STOREYS for s in subject.occupied):
        status = "unknown"
        message += (
            " A house for one or two families, or a townhouse, may follow the residential code (101.2)."
        )
    yield rule.state(subject.building.ref, status, message, _REMEDY)


def _is_day_care_at_grade(subject: Subject) -> bool:
    """Whether every room in which care is given has its own door to the outside."""
    rooms = [s for s in subject.distances.reaches if s.use.value in ("day-care", "classroom", "bedroom")]
    return bool(rooms) and all(
        not subject.storey_of[region].number
        and any(map(subject.routes.leads_outside, subject.routes.outs[region]))
        for region in map(subject.region_of, rooms)
    )


def ibc_sprinkler_thresholds(subject: Subject, rule: Rule) -> Iterator[Check]:
    """Sprinklers by size, load and height. A fire area is at least one open floor, and at most its house."""
    reasons: list[_Reason] = []
    is_judged = False
    for house in dict.fromkeys(storey.house for storey in subject.occupied):
        storeys = [storey for storey in subject.storeys if storey.house == house]
        reasons += _by_height(subject, rule, storeys)
        for group, rooms in _rooms_by_group(subject, rule, storeys).items():
            reasons += _by_fire_area(subject, rule, group, rooms, storeys)
            is_judged = True
    reasons = list(dict.fromkeys(reasons))
    sure = [words for is_sure, words in reasons if is_sure]
    status: Status = "unknown"
    if not reasons or subject.occupancy.sprinklered:
        status = "pass"
    elif sure and subject.occupancy.sprinklers:
        status = "fail"
    if reasons:
        message = joined([*(sure or [words for _, words in reasons])[:3], _has_words(subject)])
        remedy = _REMEDY if sure else f"{_REMEDY} Or show that fire barriers keep each fire area below that."
        yield rule.state(subject.building.ref, status, message, remedy)
    elif is_judged:
        yield rule.state(subject.building.ref, status, "Its area, load and height need no sprinklers.")


def _by_height(subject: Subject, rule: Rule, storeys: Sequence[EscapeStorey]) -> Iterator[_Reason]:
    height, high_rise = rule.other("sprinkler_height").get(), rule.other("high_rise").get()
    crowd = rule.other("sprinkler_people").get("on a high storey")
    filled = [s for s in storeys if s.load >= crowd and subject.occupancy.groups(s.spaces) != ["F-2"]]
    if any(storey.load and storey.height_m > high_rise for storey in storeys):
        yield True, "An occupied storey above " + metres(high_rise, ".1f") + " needs sprinklers (403.3)."
    elif any(storey.height_m >= height for storey in filled):
        yield True, f"A storey for {crowd:g} people from " + metres(height, ".1f") + " up needs sprinklers."


def _rooms_by_group(subject: Subject, rule: Rule, storeys: Sequence[EscapeStorey]) -> dict[str, list[_Room]]:
    """The indoor rooms of the groups that have a threshold. A school's hall belongs to the school."""
    occupancy, count = subject.occupancy, subject.population.count
    is_school = any("E" in occupancy.groups(storey.spaces) for storey in storeys if storey.load)
    found: dict[str, dict[int, _Room]] = defaultdict(dict)
    for storey in storeys:
        for space in filter(count, storey.spaces):
            group, region = occupancy.group(space), space.patches[0].region
            if group == "A" and is_school:
                group = "E"
            elif group == "A" and (space.use.value in _FOOD_AND_DRINK or space.use_is_guess):
                group = "A-2"
            if rule.clause.row_of(group) and not subject.graph.regions[region].outdoors:
                found[group].setdefault(region, (storey, []))[1].append(space)
    assembly = [own for group in found if group[0] == "A" for _, own in found[group].values()]
    is_small = sum(count(s) for own in assembly for s in own) < rule.other("sprinkler_people").get("assembly")
    return {group: list(rooms.values()) for group, rooms in found.items() if group[0] != "A" or not is_small}


def _by_fire_area(
    subject: Subject, rule: Rule, group: str, rooms: Sequence[_Room], storeys: Sequence[EscapeStorey]
) -> Iterator[_Reason]:
    people, words = rule.other("sprinkler_people"), f"Group {group} needs sprinklers "
    # A room of unknown use may be in another group, and a car park may be an open one.
    known = [
        (storey, [s for s in own if not s.use_is_guess and s.use.value != "parking"]) for storey, own in rooms
    ]
    areas = [sum(space.footprint.area for space in own) for _, own in known]
    loads = [sum(map(subject.population.count, own)) for _, own in known]
    most = rule.for_groups([group])
    if sum(floor_area(subject.graph, storey) for storey in storeys) > most:
        yield max(areas) > most, words + "in a fire area of over " + square_metres(most) + "."
    if group[0] not in "AE":
        if sum(areas) > (total := rule.get("all fire areas of F-1, M or S-1")):
            yield True, words + "with over " + square_metres(total) + " in all."
        if high := [own for storey, own in known if storey.number >= rule.other("sprinkler_storeys").get()]:
            yield any(high), words + f"above storey {rule.other('sprinkler_storeys').get():g}."
        return
    if sum(storey.load for storey in storeys) >= (crowd := people.for_groups([group])):
        yield max(loads) >= crowd, words + f"in a fire area for {crowd:g} people or more."
    for (storey, own), area, load in zip(known, areas, loads, strict=True):
        if storey.number and not any(map(subject.routes.leads_outside, storey.exits)):
            is_assembly = load >= people.get("assembly") and area >= rule.get("accessory assembly room")
            is_sure = bool(own) and storey.number > 0 if group == "E" else is_assembly
            yield is_sure and storey not in subject.mezzanines, words + "on a storey off the exit level."
