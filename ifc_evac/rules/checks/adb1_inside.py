"""Approved Document B, volume 1: escape inside a house or a flat."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ifc_evac.building.evidence import Measure
from ifc_evac.building.records import Space
from ifc_evac.phrases import metres
from ifc_evac.results.records import Check, Status
from ifc_evac.routes.passages import STEPS_RISE_M
from ifc_evac.rules.homes import Home, homes, is_hall
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.scope import is_habitable
from ifc_evac.rules.storeys import exit_count
from ifc_evac.rules.subject import Subject

_GIVE_USES = "The result depends on a room whose use is unknown. Give its use in [[space]]."


def adb1_dwellings(subject: Subject, rule: Rule) -> Iterator[Check]:
    """One unknown for the rooms that are in no dwelling, and one for dwellings whose rooms are not drawn."""
    known, building = subject.occupancy.dwellings, subject.building
    others = [
        s for s in building.spaces if subject.population.count(s) and not subject.occupancy.dwelling_of(s)
    ]
    if others := [space for space in others if is_habitable(space) or not known]:
        message = f"These rooms are in no house or flat that was recognised: {_names(others)}."
        remedy = "Check them under volume 2 (adb-2). If they are part of a home, give their use in [[space]]."
        yield rule.state(building.ref, "unknown", message, remedy)
    if outlines := [dwelling.spaces[0] for dwelling in known if dwelling.is_outline]:
        message = f"These are drawn as one space, so escape inside them is not judged: {_names(outlines)}."
        yield rule.state(building.ref, "unknown", message, "Model their rooms and doors.")


def adb1_escape_windows(subject: Subject, rule: Rule) -> Iterator[Check]:
    """2.1, 2.2, 2.16, 3.9, 3.15, 3.16: one unknown for the low rooms that have no other accepted way out."""
    low, needing = rule.get(), []
    for home in homes(subject):
        for room in (room for room in home.rooms if home.height(room) <= low):
            if any(door.tail == room and subject.routes.leads_outside(door) for door in home.doors):
                continue
            is_served = home.by_halls(room, sure=True)
            if abs(home.height(room)) > STEPS_RISE_M and home.levels > 1:
                is_served = _stairway(home, room)[0] == "pass"
            elif abs(home.height(room)) > STEPS_RISE_M:  # 3.14: it may be planned like a high flat
                is_served &= home.entrance_m > 0 and _plan(home, rule.other("flat_travel")).status == "pass"
            if not is_served:
                needing.append(home.rooms[room])
    if needing:
        message = f"These rooms need an escape window, and windows are not measured: {_names(needing)}."
        remedy = "Check their windows, or give them a hall or a protected stair that leads to the exit."
        yield rule.state(subject.building.ref, "unknown", message, remedy)


def adb1_inner_rooms(subject: Subject, rule: Rule) -> Iterator[Check]:
    """2.11, 3.7: too high for an escape window, no habitable room is left only through another room."""
    for home in homes(subject):
        high = [room for room in home.rooms if home.height(room) > rule.other("escape_windows").get()]
        inner = [room for room in high if not home.by_halls(room, sure=True, off_storey=True)]
        for room in inner:
            space, words = (
                home.rooms[room],
                "Its only route is through another room, and it is too high for escape by a window.",
            )
            status: Status = "unknown"
            if space.use_is_guess or home.by_halls(room, sure=False, off_storey=True):
                words += f" {_GIVE_USES}"
            elif len(home.doors_from(room)) > 1:
                words += " That may be accepted if its two exits lie in different directions."
            else:
                status = "fail"
            yield rule.state(space.ref, status, words, "Give it a door to the hall, or another exit.")
        if high and not inner:
            yield rule.state(home.ref, "pass", "No habitable room of this dwelling is an inner room.")


def adb1_flat_travel(subject: Subject, rule: Rule) -> Iterator[Check]:
    """3.18: a high flat on one storey has a short protected hall, or is small, or has another exit."""
    for home in homes(subject):
        if home.levels == 1 and home.entrance_m > rule.other("escape_windows").get():
            yield _plan(home, rule)


def adb1_private_stair(subject: Subject, rule: Rule) -> Iterator[Check]:
    """2.5, 3.21: the stair of a house or a maisonette with a high storey is a protected stairway."""
    for home in homes(subject):
        if home.levels == 1 or max(map(home.height, home.rooms)) <= rule.other("escape_windows").get():
            continue
        room = max(home.rooms, key=lambda room: abs(home.height(room) - home.entrance_m))
        status, words = _stairway(home, room)
        if status != "pass" and exit_count(subject.routes, subject.storey_of[room]).high > 1:
            status, words = (
                "unknown",
                f"{words} The second route may be accepted if it is separated from this one.",
            )
        remedy = "Enclose the stair as far as the exit. If it is, set protected = true in [[stair]]."
        yield rule.state(home.rooms[room].ref, status, words, remedy)


def adb1_high_storeys(subject: Subject, rule: Rule) -> Iterator[Check]:
    """2.6, 3.21: a storey far from the dwelling's entrance has a second route, or sprinklers."""
    for home in homes(subject):
        storeys = list(dict.fromkeys(subject.storey_of[room] for room in home.rooms))
        if sum(storey.height_m > rule.other("escape_windows").get() for storey in storeys) < 2:
            continue
        for storey in (s for s in storeys if abs(s.height_m - home.entrance_m) > rule.get()):
            words = "It is over " + metres(rule.get(), "g") + " from the dwelling's entrance level."
            if subject.occupancy.sprinklered:
                yield rule.state(storey.ref, "pass", words + " It has sprinklers.")
            else:
                count, remedy = exit_count(subject.routes, storey), "Add a second route, or sprinklers."
                yield rule.enough(storey.ref, count, 2, words + " It needs two routes.", remedy)


def _plan(home: Home, rule: Rule) -> Check:
    """The walk in the entrance hall if it serves every room, and else that from the farthest point."""
    subject, routes = home.subject, home.subject.routes
    reaches = [
        r for s in home.rooms.values() for r in subject.distances.reaches[s] if r.first.tail in home.rooms
    ]
    ends = [routes.to_exit.remaining[home.route(reach.first)[-1]] for reach in reaches]
    length = max(reach.travel_m - end for reach, end in zip(reaches, ends, strict=True))
    in_hall = max(
        routes.to_exit.remaining[reach.first] - reach.first.length_m - end
        for reach, end in zip(reaches, ends, strict=True)
    )
    found, words = Measure.exact(length), "From the farthest point of a habitable room to the flat's door."
    if home.has_hall(sure=True):
        found, words = (
            Measure.exact(in_hall),
            "From the farthest room's door along the hall to the flat's door.",
        )
    elif home.has_hall(sure=False) or any(space.use_is_guess for space in home.rooms.values()):
        found = Measure(length, 0.0, length, _GIVE_USES)
    if len(home.doors) > 1:
        found = replace(found, low=0.0, doubt="Its other exit may be accepted if it meets 3.19 and 3.22.")
    if doubt := next(filter(None, (m.passage.assumed for r in reaches for m in home.route(r.first))), ""):
        found = Measure.resting_on(found.value, doubt)
    remedy = "Serve all its rooms by a short protected hall, or add an exit."
    return rule.at_most(home.ref, found, rule.get(), "m", words, remedy)


def _stairway(home: Home, room: int) -> tuple[Status, str]:
    """Whether a protected stairway leads from `room` out of the dwelling."""
    subject, graph = home.subject, home.subject.graph
    route = home.route(min(subject.routes.outs[room], key=subject.routes.to_exit.remaining.__getitem__))
    flights = [move for move in route if move.passage.climbs]
    if doubt := next(filter(None, (move.passage.assumed for move in route)), ""):
        return "unknown", doubt
    wells = [graph.stairwell_of[move.passage] for move in flights]
    stair = home.open_to({move.tail for move in flights})
    rooms = {region for region in stair if not is_hall(graph, region, sure=False)}
    if rooms == {room} and any(move.passage.element.kind == "door" for move in route[:-1]):
        return (
            "unknown",
            "It is open to its stair. That may be accepted if a fire door shuts off that flight.",
        )
    if rooms and not all(well.protection == "protected" for well in wells):
        spaces = [space for space in subject.spaces_on(min(rooms)) if space.role == "room"]
        return "fail", f"Its stair is open to {_names(spaces)}."
    if not rooms and not home.by_halls(room, sure=False):
        if len(home.doors) > 1:
            return (
                "unknown",
                "Its stair leads out through rooms. That may be accepted if two such ways are separated.",
            )
        return "fail", "Its stair leads out only through another room."
    if unproven := next((well for well in wells if well.protection != "protected"), None):
        return "unknown", f"Its stair is not shown to be protected: {unproven.evidence}."
    if not home.by_halls(room, sure=True):
        return "unknown", "Its stair is protected, but the way to the exit crosses what may be a room."
    return "pass", "A protected stairway leads from it out of the dwelling."


def _names(spaces: list[Space], most: int = 6) -> str:
    more = f" and {len(spaces) - most} more" if len(spaces) > most else ""
    return ", ".join(space.ref.label for space in spaces[:most]) + more
