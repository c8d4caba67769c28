"""IBC 1023 and 1028.2: the doors of a stair enclosure, and where it lets people out."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ifc_evac.building.evidence import Measure, Reason
from ifc_evac.building.records import Door
from ifc_evac.phrases import joined
from ifc_evac.results.records import Check, Status
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.checks.ibc_open_stairs import OpenStairs, rated_doors
from ifc_evac.rules.checks.stair_protection import wells_in_use
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject

_UNOCCUPIED = {"storage", "plant", "shaft"}
_NEED_NOT_BE = (
    "The stair may be allowed without an enclosure, but the other checks count it as an exit. "
    "To check it as an open stair, set protected = false in [[stair]]."
)


def _enclosures(subject: Subject, stairs: OpenStairs) -> Iterator[tuple[Stairwell, str]]:
    """Each stair room that counts as an exit, with the reason why it may not have to be one."""
    for well, _ in wells_in_use(subject):
        if well.walled and not well.assumed and not stairs.is_private(well):
            is_short = stairs.levels.joined_by(well).low <= stairs.most
            status = stairs.may_be_open(well)[0] if is_short else "fail"
            if status != "pass" or well.protection == "protected":
                yield well, "" if status == "fail" else _NEED_NOT_BE


def ibc_stair_doors(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1023.2 and Table 716.1(2): the FireRating of the doors into an enclosure, where they have one."""
    stairs = OpenStairs(subject, rule)
    for well, excuse in _enclosures(subject, stairs):
        doors, needed = rated_doors(well), stairs.door_minutes(well)
        if not doors:
            continue
        door, time = min(doors, key=lambda one: one[1] or needed - 1)
        storeys = stairs.levels.joined_by(well)
        message = (
            f"It joins {storeys.value:g} storeys. The lowest rating is that of {door.ref.label}, in minutes."
        )
        remedy = f"Give every door into it a FireRating of {needed:g} min or more."
        if time is None:
            yield rule.state(
                well.ref, "unknown", f"The FireRating of {door.ref.label} does not state a time.", remedy
            )
        elif time < needed or len(doors) == len(well.doors):
            if storeys.low < rule.other("two_hour_enclosure").get() and time >= rule.get("1-hour enclosure"):
                excuse = excuse or storeys.doubt
            found = Measure(time, time, math.inf if excuse else time, excuse)
            yield rule.at_least(well.ref, found, needed, "", message, remedy)


def ibc_stair_openings(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1023.4: no elevator, and no room that is normally empty, opens into an enclosure."""
    for well, excuse in _enclosures(subject, OpenStairs(subject, rule)):
        doors = (door for door in subject.building.doors if well.regions.intersection(door.regions))
        found = [fault for door in doors if (fault := _wrong_opening(subject, well, door))]
        sure = [words for status, words in found if status == "fail"]
        remedy = "Move that door out of the enclosure, or put a lobby between them."
        if found:
            more = f"{len(found) - 1} more of its doors must be checked." if len(found) > 1 else ""
            message = joined([(sure or [found[0][1]])[0], more, excuse])
            yield rule.state(well.ref, "fail" if sure and not excuse else "unknown", message, remedy)
        else:
            yield rule.state(well.ref, "pass", "No elevator, store or plant room opens into it.")


def _wrong_opening(subject: Subject, well: Stairwell, door: Door) -> tuple[Status, str] | None:
    beyond = [space for r in door.regions if r not in well.regions for space in subject.spaces_on(r)]
    uses = {space.use.value for space in beyond}
    if "lift" in uses or (door.refusal and door.refusal.reason is Reason.INTO_SHAFT):
        return "fail", f"An elevator or a shaft opens into it by {door.ref.label}."
    if not uses or not uses <= {*_UNOCCUPIED, "toilet"}:
        return None
    words = f"{beyond[0].ref.label} opens into it by {door.ref.label}"
    is_small = sum(space.footprint.area for space in beyond) < subject.code.routes.large_room_m2
    if uses <= _UNOCCUPIED and is_small:
        return "fail", f"{words}, and is not normally occupied."
    return "unknown", f"{words}, which is allowed only if that room is normally occupied."


def ibc_discharge_share(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1028.2: few stairs end inside the storey, and only with sprinklers.

    It gives only failures. `stair_discharge` passes a stair, or says what is left to show.
    """
    required = [well for well, excuse in _enclosures(subject, OpenStairs(subject, rule)) if not excuse]
    inside = [well for well in required if not _may_lead_outside(subject, well)]
    exits = [well for well, _ in wells_in_use(subject) if well.protection != "open"]
    house, said = subject.graph.house, subject.occupancy.sprinklers
    for number in sorted({house[min(well.regions)] for well in inside}):
        own, every = ([w for w in wells if house[min(w.regions)] == number] for wells in (inside, exits))
        most, why = math.floor(rule.get() * len(every)), f"The building has {len(every)} exit stairs."
        if said and not said.value:
            most, why = 0, f"That needs sprinklers, and there are none ({said.source})."
        if len(own) > most:
            names = ", ".join(well.ref.label for well in own)
            message = (
                f"These stairs end in a room that is not an exit passageway or vestibule: {names}. {why}"
            )
            remedy = "Give the stair a door to the outside, or a protected passage to it."
            yield rule.at_most(own[0].ref, Measure.exact(len(own)), most, "", message, remedy)


def _may_lead_outside(subject: Subject, well: Stairwell) -> bool:
    """Whether a `well` leads outside straight, or by floors that could be an exit passageway."""
    graph, queue = subject.graph, sorted(well.regions)
    for region in queue:
        for move in subject.routes.outs[region]:
            if move.head is None or graph.regions[move.head].outdoors:
                return True
            if move.head not in queue and _is_passage(subject, move.head):
                queue.append(move.head)
    return False


def _is_passage(subject: Subject, region: int) -> bool:
    """Whether `region` is for walking only, and is open to no room or elevator (IBC 1024.5)."""
    spaces = subject.spaces_on(region)
    for move in (move for move in subject.graph.moves if move.head == region):
        is_gap = move.passage.element.kind == "opening"
        spaces += [space for space in subject.spaces_on(move.tail) if is_gap or space.role == "lift"]
    return all(space.role in ("circulation", "stair") or space.use_is_guess for space in spaces)
