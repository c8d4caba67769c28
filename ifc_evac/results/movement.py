"""Says which speeds, flows and pre-movement the times rest on, and warns where they matter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ifc_evac.building.evidence import Notice, Origin, Override
from ifc_evac.flow import nearest_exit
from ifc_evac.network import hydraulics
from ifc_evac.network.build import build_network
from ifc_evac.network.cuts import StaticModel
from ifc_evac.phrases import SPEED
from ifc_evac.population.case import Case
from ifc_evac.results.solved import Solved

# The descent governs if the stair speed of drills adds at least this share, and these seconds, to the time.
_DESCENT_SHARE, _DESCENT_S = 0.1, 15.0


def movement_assumptions(case: Case) -> Iterator[str]:
    """Sentences on how the people of a `case` set off and move."""
    settings = case.settings
    spaces = Counter(own.basis for own in case.population.occupants if own.basis and own.count.value)
    for basis, count in spaces.items():
        yield f"Pre-movement in {count} {'space' if count == 1 else 'spaces'} is {basis}."
    keys = [f"{way}_{end}" for way in ("door", "corridor", "stair") for end in ("flow_per_s_m", "boundary_m")]
    given = [f"{key} = {getattr(settings, key):g}" for key in keys if getattr(settings, key) is not None]
    doors = [door for door in case.building.doors if door.is_route]
    if count := sum(bool(door.flow_per_s or door.boundary_m) for door in doors):
        given.append(f"the flow_per_s or boundary_m of {count} of the doors")
    speed = SPEED.in_sentence(hydraulics.level_speed(settings), ".2f")
    rates = f"SFPE flow rates, changed by {', '.join(given)}." if given else "SFPE flow rates."
    yield "People walk at " + speed + " on the level, and pass doors and stairs at " + rates
    if settings.stair_speed_m_s:
        yield "On stairs they walk at " + SPEED.in_sentence(settings.stair_speed_m_s, ".2f") + ", as given."
    elif settings.movement == "drill":
        speed = SPEED.in_sentence(hydraulics.drill_speed(settings), ".2f")
        yield "On stairs they walk at up to " + speed + ", derived from the drills of NIST TN 1839."
    if count := sum(door.is_self_closing and not door.flow_per_s for door in doors):
        limit = f"{hydraulics.SELF_CLOSING_PER_MINUTE} people a minute for each leaf"
        yield f"Self-closing doors ({count}) pass at most {limit} (C/VM2 3.2.5)."


def movement_notices(solved: Solved) -> Iterator[Notice]:
    """Warnings about the doors in use that the model calls self-closing, and about the speed on stairs."""
    case, egress, carried = solved.case, solved.egress, solved.flows.nearest.arc_persons
    used = {portal.element for portal, arcs in egress.arcs_of.items() if carried[list(arcs)].any()}
    for door in (door for door in case.building.doors if door in used and door.is_self_closing):
        assert door.clear_width and door.self_closing
        rate = hydraulics.door_rate(door, case.settings)
        if door.self_closing.origin is not Origin.GIVEN and 0 < rate.widest_m < door.clear_width.value:
            message = (
                f"It is self-closing ({door.self_closing.source}), so it passes at most {rate.most * 60:.0f} "
                "people a minute, which is less than its width allows. "
                "If it is held open, give self_closing = false."
            )
            yield Notice("door_self_closing", message, door.ref, door.ref.override(self_closing=False))
    if (slower_s := _time_at_drill_speed(solved)) is not None:
        message = (
            "The walk on the stairs governs the time, and people in drills are slower there than the design "
            f"speed. At their speed the nearest-exit time is about {slower_s:.0f} s, "
            f"not {solved.flows.nearest.evacuation_time_s:.0f} s."
        )
        yield Notice("descent_governs", message, None, Override.of("settings", {"movement": "drill"}))


def _time_at_drill_speed(solved: Solved) -> float | None:
    """None unless the descent governs. It is simulated only if some walk gets long enough for that."""
    case, egress, flow = solved.case, solved.egress, solved.flows.nearest
    if case.settings.movement == "drill" or case.settings.stair_speed_m_s or not egress.group_occupants:
        return None
    drill = replace(case.settings, movement="drill")
    arcs = list(egress.network.arcs)
    for portal, numbers in egress.arcs_of.items():
        if portal.flight:
            transit_s = portal.length / hydraulics.flight_speed(portal.flight, drill)
            for number in numbers:
                arcs[number] = replace(arcs[number], transit_s=transit_s)
    slowed = replace(egress, network=replace(egress.network, arcs=tuple(arcs)))
    enough_s = max(_DESCENT_SHARE * flow.evacuation_time_s, _DESCENT_S)
    if (StaticModel(slowed).last_out - StaticModel(egress).last_out).max() < enough_s:
        return None
    network = build_network(replace(case, settings=drill)).network
    time_s = nearest_exit(network, time_step_s=flow.time_step_s).evacuation_time_s
    return time_s if time_s >= flow.evacuation_time_s + enough_s else None
