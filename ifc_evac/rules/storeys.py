"""What a code calls a storey, and the exits that it has."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ifc_evac.building.evidence import Measure, Ref
from ifc_evac.building.people import Population
from ifc_evac.building.records import Space
from ifc_evac.routes import reachability
from ifc_evac.routes.escape import EscapeRoutes
from ifc_evac.routes.graph import RouteGraph
from ifc_evac.routes.passages import STEPS_RISE_M, Move
from ifc_evac.routes.stairwells import Stairwell

_MIN_STOREY_M = 2.2  # floors closer together than this are levels of one storey
_MAIN_SHARE = 0.25  # the exits of a private room count for its storey if it holds this share of the people


@dataclass(frozen=True, eq=False)
class EscapeStorey:
    """The `regions` of one `house` that are joined without a change of storey.

    Attributes:
        height_m: Above its house's exit level.
        load: Its people, of whom `gross_words` names those beyond the rooms' own.
        exits: The moves that leave it.
        hubs: The regions whose exits are open to all.
        shared: The exits that can be reached from those.
        apart: The people in private rooms that have an exit of their own.
        number: 0 is the exit level, and basements are negative.
    """

    ref: Ref
    regions: Sequence[int]
    spaces: Sequence[Space]
    house: int
    height_m: float
    load: float
    exits: Sequence[Move]
    hubs: Sequence[int]
    shared: Sequence[Move]
    apart: float
    number: int = 0
    gross_words: str = ""


def find_storeys(
    routes: EscapeRoutes, population: Population, persons: Sequence[float]
) -> list[EscapeStorey]:
    """Those that these `routes` lead out of. `persons` are those of the `population`, by region."""
    graph, members = routes.graph, defaultdict(list)
    on_the_level = (move for move in graph.moves if not move.passage.climbs)
    for region, number in enumerate(reachability.joined(len(graph.regions), on_the_level)):
        if routes.outs[region]:
            members[number].append(region)
    storeys = [_storey(routes, regions, persons) for regions in members.values()]
    ids = Counter(storey.ref.id for storey in storeys if storey.load)
    for n, storey in enumerate(storeys):
        if storey.load:
            fullest = max(storey.spaces, key=population.count)
            part = replace(storey.ref, long_name=f"(the part with {fullest.ref.label})")
            ref = part if ids[storey.ref.id] > 1 else storey.ref
            storeys[n] = replace(storey, ref=ref, number=_number(graph, storey))
    return storeys


def _storey(routes: EscapeRoutes, regions: list[int], persons: Sequence[float]) -> EscapeStorey:
    graph = routes.graph
    fullest = max(regions, key=lambda r: (persons[r], graph.regions[r].polygon.area))
    ref, load = graph.building.storeys[graph.regions[fullest].storey].ref, sum(persons[r] for r in regions)
    rooms = [r for r in regions if r not in graph.enclosure] or regions
    exits = [m for r in rooms for m in routes.outs[r] if m in routes.exits or m.passage.climbs]
    exits += [m for r in regions if r not in rooms for m in routes.outs[r] if routes.exits.get(m)]
    hubs = [r for r in rooms if not routes.privacy[r] and not graph.regions[r].outdoors]
    main = max(rooms, key=lambda r: persons[r])
    if main not in hubs and (not hubs or persons[main] >= _MAIN_SHARE * load):
        hubs.append(main)
    shared = _open_to_all(routes, regions, exits, hubs)
    private = {move.tail for move in set(exits).difference(shared) if routes.leads_outside(move)}
    return EscapeStorey(
        ref=replace(ref, storey=ref.name, long_name="" if ref.name else ref.long_name),
        regions=regions,
        spaces=list(dict.fromkeys(space for r in regions for space, _ in graph.patches[r])),
        house=graph.house[fullest],
        height_m=graph.height(fullest),
        load=load,
        exits=exits,
        hubs=hubs,
        shared=shared,
        apart=sum(persons[region] for region in private),
    )


def _open_to_all(routes: EscapeRoutes, regions: list[int], exits: list[Move], hubs: list[int]) -> list[Move]:
    """The garden door of one office is no exit for the others."""
    leaving, queue = set(exits), list(hubs)
    unreached = set(regions).difference(queue)
    for region in queue:
        for move in routes.outs[region]:
            if move not in leaving and move.head in unreached:
                unreached.remove(move.head)
                queue.append(move.head)
    return [move for move in exits if move.tail not in unreached] or exits


def _number(graph: RouteGraph, storey: EscapeStorey) -> int:
    """An empty storey between two occupied ones is a storey too."""
    if abs(storey.height_m) <= STEPS_RISE_M:
        return 0
    sign, tiers = (1 if storey.height_m > 0 else -1), [0.0]
    floors = (r for r, house in enumerate(graph.house) if house == storey.house and r not in graph.enclosure)
    for height in sorted(sign * graph.height(r) for r in floors if graph.patches[r]):
        if height - tiers[-1] > _MIN_STOREY_M:
            tiers.append(height)
    return sign * sum(tier < abs(storey.height_m) - STEPS_RISE_M for tier in tiers)


def exit_count(routes: EscapeRoutes, storey: EscapeStorey, *, by_bank: bool = True) -> Measure:
    """The `routes` from a `storey` that share no door or flight. `by_bank` joins doors side by side."""

    def count(passes: Callable[[Move], float]) -> float:
        return routes.most_flow(dict.fromkeys(storey.hubs, math.inf), routes.outs.__getitem__, passes)[0]

    independent = count(lambda move: 1.0)
    keys = set(map(routes.bank_key if by_bank else routes.exit_key, storey.shared))
    value = min(independent, len(keys))
    low = min(value, count(lambda move: float(move.passage.dependable)))
    if low < value:
        passages = (move.passage for first in storey.shared for move in routes.route_outside(first))
        doubts = (passage.doubt for passage in passages if not passage.dependable)
        return Measure(value, low, value, next(doubts, "It depends on a way that is assumed."))
    if by_bank:
        independent -= len(set(map(routes.exit_key, storey.shared))) - len(keys)
    if independent > value and any(isinstance(k, Stairwell) and k.protection == "enclosed" for k in keys):
        doubt = "Its routes cross one stair room, which is one exit if the stair is protected."
        return Measure(value, value, independent, doubt)
    return Measure.exact(value)


def floor_area(graph: RouteGraph, storey: EscapeStorey) -> float:
    """That of the indoor spaces of a `storey` of `graph`."""
    indoors = (s for s in storey.spaces if not all(graph.regions[p.region].outdoors for p in s.patches))
    return sum(space.footprint.area for space in indoors)
