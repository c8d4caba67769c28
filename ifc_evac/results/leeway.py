"""How much sooner or later people could be out, given uncertain widths and queues that are not timed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from ifc_evac.building.evidence import Doubt, Measure, Missing
from ifc_evac.building.records import Discharge, Door, Stair
from ifc_evac.flow import OUTSIDE
from ifc_evac.flow.timed import PERSON_TOLERANCE
from ifc_evac.network.hydraulics import opening_rate
from ifc_evac.network.portals import passage_rates
from ifc_evac.phrases import metres
from ifc_evac.results.presence import Passing
from ifc_evac.results.solved import Solved


@dataclass(frozen=True)
class _Shift:
    """The `seconds` by which a `doubt` can move the people who queue at these `nodes`."""

    seconds: float = 0.0
    doubt: str = ""
    nodes: tuple[str, ...] = ()


class Leeway:
    """That of the nearest-exit flow of a `solved` case.

    A passage bears on the people who pass it, and on those who share a later queue with them. It can also
    delay those who only share a floor with them, by filling it.
    """

    def __init__(self, solved: Solved) -> None:
        self._solved, network = solved, solved.egress.network
        self._persons = solved.flows.nearest.arc_persons
        used = [arc for arc, n in zip(network.arcs, self._persons, strict=True) if n > PERSON_TOLERANCE]
        self._arcs: dict[Any, list[int]] = defaultdict(list)  # those in use, by door or flight, and by id
        for portal, arcs in solved.egress.arcs_of.items():
            if isinstance(portal.element, Door | Stair):
                for key in (portal.flight or portal.element, portal.element.ref.id):
                    self._arcs[key] += [arc for arc in arcs if self._persons[arc] > PERSON_TOLERANCE]
        queues = nx.DiGraph()
        queues.add_nodes_from(arc.tail for arc in used)
        queues.add_edges_from((arc.tail, arc.head) for arc in used if arc.head != OUTSIDE)
        floors = queues.copy()
        floors.add_edges_from(
            (n.name, ("floor", n.area)) for n in network.nodes if n.area and n.name in queues
        )
        shifts = list(self._shifts())
        is_quickest = solved.case.settings.route_choice == "quickest"  # people change queues on one floor
        self._sooner = _greatest(floors if is_quickest else queues, [sooner for sooner, _ in shifts])
        self._later = _greatest(floors, [later for _, later in shifts])
        self._yards = {
            way: _greatest(floors, [_Shift(1.0, "", self._tails(self._exit_arcs(way)))]).keys()
            for way in solved.case.building.discharges
            if not way.is_timed
        }

    def measure(self, passings: Sequence[Passing], available_s: float) -> tuple[Measure, str]:
        """When these `passings` end, from ignition, and words on any queue beyond the exits that follows.

        Its doubt is the one that could take the end across `available_s`.
        """
        alarm_s = self._solved.case.settings.alarm_s
        value = round(alarm_s + max((passing.end_s for passing in passings), default=0.0), 2)
        lows, highs, yards = [], [], []
        for passing in passings or [Passing(0.0, frozenset())]:
            end = round(alarm_s + passing.end_s, 2)
            sooner, later = (_most(shifts, passing.nodes) for shifts in (self._sooner, self._later))
            lows.append((end - sooner.seconds, end, sooner.doubt))
            highs.append((end + later.seconds, later.doubt))
            for way in (way for way, nodes in self._yards.items() if not nodes.isdisjoint(passing.nodes)):
                if (through := round(alarm_s + self._through_s(way, passing.end_s), 2)) > end:
                    yards.append((through, way))
                    highs.append((through + later.seconds, later.doubt))
        high, doubt = max(highs)
        words = self._yard_words(*max(yards, key=lambda yard: yard[0])) if yards else ""
        if value > available_s:
            doubt = max(lows, key=lambda low: low[1])[2]
        elif any(through > available_s for through, _ in yards):
            doubt = Doubt.of(Missing.DISCHARGE, "The queue outside may reach back into the building.")
        return Measure(value, max(lows)[0], high, doubt), words

    def _shifts(self) -> Iterator[tuple[_Shift, _Shift]]:
        """For each passage in use whose width is not certain: if it is at its widest, and its narrowest."""
        for passage, rate in passage_rates(self._solved.case).items():
            arcs, width = self._arcs[passage.flight or passage.element], passage.width
            if arcs and width.doubt:
                count, nodes = float(self._persons[arcs].sum()), self._tails(arcs)
                slowest, likely, quickest = (count / rate.at(w) for w in (width.low, width.value, width.high))
                sooner = math.inf if passage.assumed else likely - quickest
                later = math.inf if math.isinf(width.high) else slowest - likely
                yield _Shift(sooner, width.doubt, nodes), _Shift(later, width.doubt, nodes)

    def _tails(self, arcs: Iterable[int]) -> tuple[str, ...]:
        return tuple(self._solved.egress.network.arcs[arc].tail for arc in arcs)

    def _exit_arcs(self, way: Discharge) -> list[int]:
        arcs = self._solved.egress.network.arcs
        return [arc for id in way.exits for arc in self._arcs[id] if arcs[arc].head == OUTSIDE]

    def _through_s(self, way: Discharge, end_s: float) -> float:
        """When all who have reached a `way` by `end_s` have passed it, at the peak flow of an opening."""
        flow = self._solved.flows.nearest
        arriving = np.asarray(flow.flow[self._exit_arcs(way)].sum(axis=0)).ravel()
        arriving = arriving[: math.ceil(end_s / flow.time_step_s)]
        passing_s = arriving[::-1].cumsum()[::-1] / opening_rate(self._solved.case.settings).at(way.width_m)
        ends = np.arange(len(arriving)) * flow.time_step_s + passing_s
        return float(ends[arriving > PERSON_TOLERANCE].max(initial=0.0))

    def _yard_words(self, through_s: float, way: Discharge) -> str:
        refs = self._solved.case.building.refs
        names = ", ".join(ref.label for ref in refs if ref.id in way.exits and self._arcs[ref.id])
        return (
            f"Beyond {names}, the way to open ground is only "
            + metres(way.width_m)
            + f" wide. With the queue there, the time would be {math.ceil(through_s):,} s."
        )


def _most(shifts: Mapping[Hashable, _Shift], nodes: Iterable[str]) -> _Shift:
    found = (shifts[node] for node in sorted(nodes) if node in shifts)
    return max(found, key=lambda shift: shift.seconds, default=_Shift())


def _greatest(graph: nx.DiGraph, shifts: Sequence[_Shift]) -> dict[Hashable, _Shift]:
    """For each node of a `graph`, the greatest of the `shifts` whose people meet its own, there or later."""
    ahead: dict[Hashable, _Shift] = {}
    behind: dict[Hashable, _Shift] = {}
    for shift in sorted(shifts, key=lambda shift: -shift.seconds):
        met: list[Hashable] = list(shift.nodes)
        for marked, neighbours in ((ahead, graph.successors), (behind, graph.predecessors)):
            waiting, met = list(met), []
            while waiting:
                if (node := waiting.pop()) not in marked:
                    marked[node] = shift
                    met.append(node)
                    waiting += neighbours(node)
    return behind
