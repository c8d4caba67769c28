"""England's Approved Document B, volume 2, Table 2.1: travel by purpose group."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ifc_evac.building.evidence import Measure
from ifc_evac.building.records import Space
from ifc_evac.phrases import joined
from ifc_evac.results.exhibits import Topic
from ifc_evac.results.records import Check
from ifc_evac.rules.adb_premises import Premises, all_premises, is_domestic
from ifc_evac.rules.exhibits import walked
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject

# These limits hold inside the room. The whole route has those of the building.
_WHOLE_ROUTE = {
    "bedroom": "other residential",
    "seating in rows": "office, shop, assembly",
    "plant room": "from a plant room",
}

_Walk = tuple[str, Measure, str]  # its row of the table, its length, and where it ends


def adb_travel(subject: Subject, rule: Rule) -> Iterator[Check]:
    """From the farthest point of each space to its exit, and in some rooms to their door."""
    suites = _suites(subject)
    for space, _, purpose, rows in _spaces(subject):
        found = subject.distances[space]
        walks = [(row, found.travel, found.to) for row in rows]
        if inside := _inside(subject, space, purpose, suites):
            walks.append((*inside, "to its nearest door"))
        yield from _unless_for_flats(subject, space, _closest(subject, rule, space, walks, Topic.TRAVEL))


def adb_one_direction(subject: Subject, rule: Rule) -> Iterator[Check]:
    """From the farthest point of each space to where two routes part. Small premises may have more."""
    suites = _suites(subject)
    for space, premises, purpose, rows in _spaces(subject):
        one_way, to = subject.distances[space].one_way, "to where two routes diverge, or else to the exit"
        walks = [(row, one_way, to) for row in rows]
        storey = subject.storey_of[subject.region_of(space)]
        if space.use.value == "corridor" and any(_is_bedroom(subject, other) for other in storey.spaces):
            walks.append(("bedroom corridor", one_way, to))
        if inside := _inside(subject, space, purpose, suites, one_way):
            walks.append((*inside, "to where two routes diverge, or else to its door"))
        check = _closest(subject, rule, space, walks, Topic.COMMON_PATH)
        if check.status != "pass" and not inside and premises.is_small(rule):
            table, row = (
                rule.other("small_premises_travel"),
                "other storey" if storey.number else "ground storey",
            )
            if (on_storey := subject.distances[space].on_storey_m) < one_way.low and storey.number:
                one_way, to = Measure.exact(on_storey), "to the stair"
            small = _closest(subject, table, space, [(row, one_way, to)], Topic.COMMON_PATH)
            if small.status == "pass" or table.get(row) >= (check.limit or 0.0):
                check = replace(small, message=small.message + " The building counts as small premises.")
        yield from _unless_for_flats(subject, space, check)


def _spaces(subject: Subject) -> Iterator[tuple[Space, Premises, str, list[str]]]:
    """Each space outside dwellings with its purpose, and the rows for all whose shared route it is."""
    houses = all_premises(subject)
    for space in (space for space in subject.measured_spaces() if not is_domestic(subject, space)):
        premises = houses[subject.graph.house[subject.region_of(space)]]
        users = [user for user in _users(subject, space) if user.use.value != "plant"]
        purposes = [_purpose(subject, premises, one) for one in (space, *users)]
        rows = [_WHOLE_ROUTE.get(purpose, purpose) for purpose in dict.fromkeys(purposes)]
        beyond = subject.distances.reaches[space][0].first.head
        if purposes == ["plant room"] and beyond is not None and subject.graph.regions[beyond].outdoors:
            rows = ["from a plant room, in the open air"]
        yield space, premises, purposes[0], rows


def _users(subject: Subject, space: Space) -> list[Space]:
    """The occupied spaces of its storey whose route is along `space`, if that is a corridor or a lobby."""
    if space.role != "circulation":
        return []
    users = subject.traffic.users.get(subject.region_of(space), ())
    return [user for user in users if user.storey == space.storey and subject.population.count(user)]


def _unless_for_flats(subject: Subject, space: Space, check: Check) -> Iterator[Check]:
    """Volume 1 is stricter on a corridor that serves flats too, so volume 2 cannot pass it."""
    if check.status != "pass" or not any(is_domestic(subject, user) for user in _users(subject, space)):
        yield check


def _is_bedroom(subject: Subject, space: Space) -> bool:
    is_residential = subject.occupancy.group(space)[0] == "R" and not is_domestic(subject, space)
    return is_residential and space.use.value in ("bedroom", "dormitory")


def _suites(subject: Subject) -> dict[int, int]:
    """By region, the bedroom to which it belongs: note 2 counts its own lobby, bathroom and sitting room."""
    routes, beds = subject.routes, [s for s in subject.distances.reaches if _is_bedroom(subject, s)]
    passing: dict[int, set[int]] = defaultdict(set)
    for bedroom in map(subject.region_of, beds):
        region: int | None = bedroom
        while region is not None and subject.storey_of[region] is subject.storey_of[bedroom]:
            own = subject.graph.patches[region]
            is_common = any(s.role == "stair" or s.use.value == "corridor" for s, _ in own)
            if region != bedroom and (is_common or len(routes.outs[region]) > 1):
                break
            passing[region].add(bedroom)
            region = routes.must_pass.get(region)
    suites = {region: min(own) for region, own in passing.items() if len(own) == 1}
    suites |= {bedroom: bedroom for bedroom in map(subject.region_of, beds)}
    for start in subject.storey_of if beds else ():
        region = start
        while region is not None and region not in suites:
            region = routes.must_pass.get(region)
        if region is not None and subject.storey_of[start] is subject.storey_of[region]:
            suites[start] = suites[region]
    return suites


def _purpose(subject: Subject, premises: Premises, space: Space) -> str:
    group = subject.occupancy.group(space)
    if space.use.value == "plant" and group[0] != "H":
        return "plant room"
    if premises.is_institutional(space):
        return "institutional"
    if group[0] == "H":
        return "higher hazard"
    if group[0] == "R":
        return "bedroom" if _is_bedroom(subject, space) else "other residential"
    if space.use.value == "assembly":
        return "seating in rows"
    return "industrial, storage" if group[0] in "FS" else "office, shop, assembly"


def _inside(
    subject: Subject, space: Space, purpose: str, suites: Mapping[int, int], sooner: Measure | None = None
) -> tuple[str, Measure] | None:
    """The row and the walk within a room that has a limit of its own. It may end `sooner` than its door."""
    reaches, suite = subject.distances.reaches[space], suites.get(subject.region_of(space))
    lengths = [reach.to_door_m for reach in reaches]
    if suite is not None:
        purpose, to_exit = "bedroom", subject.routes.to_exit
        for reach in reaches:
            route = list(to_exit.route(reach.first))
            door = next((m for m in route if m.head is None or suites.get(m.head) != suite), route[-1])
            if door is not reach.first:
                lengths.append(reach.travel_m - to_exit.remaining[door])
    elif purpose not in _WHOLE_ROUTE and space.use.value != "plant":
        return None
    walk = Measure.exact(max(lengths))
    if sooner and sooner.value <= walk.value:
        walk = sooner
    if purpose == "seating in rows":
        doubt = "That applies only if it has seats in rows, which the model does not show."
        walk = replace(walk, low=0.0, doubt=walk.doubt if walk.low < walk.high else doubt)
    return "plant room" if space.use.value == "plant" else purpose, walk


def _closest(subject: Subject, rule: Rule, space: Space, walks: Sequence[_Walk], topic: Topic) -> Check:
    """One check for a space: that of the limit which it comes closest to."""
    row, found, to = max(
        walks, key=lambda one: (one[1].low > rule.get(one[0]), one[1].high / rule.get(one[0]))
    )
    distances = subject.distances[space]
    detour = distances.detour if found is distances.travel else ""
    detour = distances.one_way_detour if found is distances.one_way else detour
    message = joined([f"From its farthest point {to}.", detour, f"The limit is for: {row}."])
    remedy = "Add a route in another direction, or a nearer exit."
    check = rule.at_most(space.ref, found, rule.get(row), "m", message, remedy)
    return walked(subject, check, topic, space, found.value)
