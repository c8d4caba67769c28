"""Everything that a report says, in order. The page and the PDF only lay it out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.records import Door, Stair
from ifc_evac.building.uses import UseTable
from ifc_evac.flow.timed import Floats
from ifc_evac.network.portals import Neck
from ifc_evac.phrases import (
    SECONDS,
)
from ifc_evac.report import check_tables, margins, method, tables
from ifc_evac.report.bottlenecks import bottlenecks_table
from ifc_evac.report.figures import charts, colourings
from ifc_evac.report.figures.charts import Chart
from ifc_evac.report.figures.plans import Plans, draw_plans
from ifc_evac.report.findings import Finding, findings, named_checks, space_label
from ifc_evac.report.inferred import Inferred, inferred
from ifc_evac.report.overrides import overrides_table
from ifc_evac.report.summary import Summary, summarise
from ifc_evac.report.tables import Table
from ifc_evac.report.timeline import Queue, Timeline, crowd_areas, floor_area, queues, timeline
from ifc_evac.results.records import Results, SpaceResult
from ifc_evac.results.solved import Solved


@dataclass(frozen=True)
class Notes:
    """A titled list of sentences."""

    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Charts:
    """Charts that are laid out as one block."""

    charts: Sequence[Chart]


@dataclass(frozen=True)
class FindingBlock:
    """A finding with the table of its checks."""

    finding: Finding
    table: Table


Block = Notes | Charts | FindingBlock | Table | Plans


@dataclass(frozen=True)
class Section:
    """A titled part of the report. `key` identifies it to the writers."""

    key: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class QueueRow:
    """A queue in the nearest exit flow. `id` is that of its door or stair, or of the space that narrows."""

    id: str | None
    storey: str
    element: str
    persons: float
    longest_queue_persons: float
    longest_queue_at_s: float
    mean_wait_s: float


class Report:
    """The content for a `solved` case and its `results`.

    The user's `corrections` and `uses` are listed. With the `form`, the page takes more and saves them.
    """

    def __init__(
        self, solved: Solved, results: Results, corrections: Corrections, uses: UseTable, form: object
    ) -> None:
        self.building, self.egress, self.results = solved.case.building, solved.egress, results
        self.flows = {"nearest": solved.flows.nearest, "shortest": solved.flows.shortest}
        self._solved, self._corrections, self._uses = solved, corrections, uses
        self.form = form
        self.findings = findings(self.results)
        self.title = f"Egress report: {self.results.input.names}"
        self.spaces: list[SpaceResult] = [*self.results.spaces, *self.results.derived_floors]

    @cached_property
    def summary(self) -> Summary:
        """The content of the first screen."""
        return summarise(self.results, self.findings)

    @property
    def inferred(self) -> Inferred:
        """What was understood of each element and of the building."""
        return inferred(self._solved.case, self._corrections)

    @cached_property
    def timelines(self) -> Mapping[str, Timeline]:
        """The course of each flow, under "nearest" and "shortest"."""
        return {name: timeline(self.egress, flow) for name, flow in self.flows.items()}

    @cached_property
    def floor_areas(self) -> Floats:
        """The area in m² of each row of a timeline."""
        return np.array([floor_area(floor) for floor in crowd_areas(self.egress)], dtype=float)

    @cached_property
    def queues(self) -> list[Queue]:
        """The queues of the nearest exit flow, longest first."""
        return queues(self.egress, self.flows["nearest"])

    @cached_property
    def queue_rows(self) -> list[QueueRow]:
        """The `queues` with names and rounded figures, in the same order."""
        return [self._queue_row(queue) for queue in self.queues]

    @cached_property
    def plans(self) -> Plans:
        """The storey plans, with the colourings by time, travel distance and density."""
        ways = [
            *colourings.by_time(self.spaces),
            *colourings.by_travel(self.spaces),
            *colourings.by_density(self.timelines, self.floor_areas),
            *colourings.by_margin(self.spaces),
        ]
        return draw_plans(self._solved.case, self._solved.travel, self.egress, ways, self.findings)

    @cached_property
    def sections(self) -> list[Section]:
        """Everything after the summary, in the order of the page."""
        results = self.results
        elements = [
            tables.storeys_table(results.storeys),
            tables.spaces_table(self.spaces, self._peak_levels()),
            tables.doors_table(results.doors, solved=True),
        ]
        assumptions: list[Block] = [
            Notes("For the whole building", results.building.assumptions),
            tables.warnings_table(results.warnings),
            overrides_table(self.building, self._corrections, self._uses),
        ]
        about = [
            Notes("Method", method.METHOD),
            Notes("Limits of the method", method.LIMITS_OF_METHOD),
            Notes("This run", list(self._provenance())),
        ]
        return [
            Section("plans", "Plans", [self.plans]),
            Section("findings", "Findings", list(self._findings())),
            Section("rset", "RSET and ASET", list(self._margins())),
            Section("flow", "Exits, stairs and queues", list(self._flow())),
            Section("assumptions", "Assumptions", assumptions),
            Section("method", "Method and input", about),
            Section("elements", "Spaces and doors", elements),
        ]

    def _findings(self) -> Iterator[Block]:
        checks = named_checks(self.results)
        if checks:
            yield check_tables.rules_table(checks, self.findings)
        else:
            yield Notes("Rules", ["No code rule was checked, so nothing here shows compliance."])
        yield from (FindingBlock(finding, check_tables.finding_table(finding)) for finding in self.findings)
        if checks:
            yield check_tables.passes_table(checks)
            yield check_tables.limits_table(self.results.limits)

    def _margins(self) -> Iterator[Block]:
        results = self.results
        lines = [line.strip() for line in margins.margin_lines(results)]
        yield Notes(
            "From ignition",
            [*lines, margins.REMAINDER] if lines else ["Nobody can get out, so there is no RSET."],
        )
        spaces = [
            (space_label(space), space.required_time_s, space.available_time_s)
            for space in margins.by_margin(results)
            if space.required_time_s is not None and space.available_time_s is not None
        ]
        if results.building.required_time_s:
            yield Charts([charts.rset_timeline(margins.rset_terms(results.building), spaces)])
        if any(space.available_time_source for space in self.spaces):
            yield margins.margins_table(results)

    def _flow(self) -> Iterator[Block]:
        results, last = self.results, self._last_use()
        labels = {ref.id: ref.label for ref in self.building.refs}
        people = results.building
        drawn = [charts.evacuation_curves(self.timelines, people.occupants, people.trapped_occupants)]
        if self.queues:
            longest = [
                (f"{row.element} ({row.storey})", queue.waiting)
                for row, queue in zip(self.queue_rows[: charts.MAX_SERIES], self.queues, strict=False)
            ]
            drawn.append(charts.queue_curves(self.timelines["nearest"].times_s, longest))
        exits = [(labels[d.id], d.nearest_exit_persons, d.persons) for d in results.doors if d.is_exit]
        stairs = [
            (f"{labels[s.id]} ({s.storey})", s.nearest_exit_persons, s.persons)
            for s in results.stairs
            if s.is_route
        ]
        drawn += [charts.use_bars(kind, ways) for kind, ways in (("exit", exits), ("stair", stairs)) if ways]
        yield bottlenecks_table(results.bottlenecks)
        yield Charts(drawn)
        doors = sorted(self.building.doors, key=lambda door: door.storey)
        yield tables.exits_table(results.doors, {d.ref.id: d.ref.label for d in doors if d.is_exit}, last)
        yield tables.stairs_table(results.stairs, last)
        columns = [
            tables.words("Storey", "storey"),
            tables.words("Queue before", "element"),
            tables.count("People who pass", "persons"),
            tables.count("Longest queue", "longest_queue_persons"),
            tables.measure("Longest at", "longest_queue_at_s", SECONDS),
            tables.measure("Mean wait", "mean_wait_s", SECONDS),
        ]
        note = (
            "In the nearest exit flow. When a floor is full its queue goes on at the ways into it, "
            "so one person can wait in several."
        )
        yield tables.tabulated("Queues", columns, self.queue_rows, note)

    def _last_use(self) -> dict[str, float]:
        last = self.timelines["nearest"].last_s
        found = {door.ref.id: last[door] for door in self.building.doors if door in last}
        for stair in self.building.stairs:
            if times := [last[flight] for flight in stair.flights if flight in last]:
                found[stair.ref.id] = max(times)
        return found

    def _peak_levels(self) -> dict[str, str]:
        bands = colourings.fruin_levels(self.timelines["nearest"].peak, self.floor_areas).tolist()
        levels: dict[str, str] = {}
        for zone, band in zip(self.egress.zones, bands, strict=False):  # the flights follow the zones
            if band == colourings.EMPTY:
                continue
            for space in (crowd.occupants.space for crowd in zone.crowds):
                levels[space.ref.id] = max(colourings.FRUIN_LEVELS[band], levels.get(space.ref.id, ""))
        return levels

    def _queue_row(self, queue: Queue) -> QueueRow:
        element: Door | Stair | Neck = queue.portal.element
        if isinstance(element, Neck):
            ref = element.space.ref if element.space else None
            id, name = ref.id if ref else None, f"a narrow place in {ref.label if ref else 'a floor'}"
        else:
            id, name = element.ref.id, element.ref.label
        storey = self.building.storeys[queue.storey].ref.name
        figures = (queue.persons, queue.longest, queue.longest_at_s, queue.mean_wait_s)
        return QueueRow(id, storey, name, *(round(figure, 1) for figure in figures))

    def _provenance(self) -> Iterator[str]:
        origin, building = self.results.input, self.results.building
        yield f"Input: {origin.name}, building {building.name}"
        yield f"SHA-256 of the input: {origin.sha256}"
        yield from (f"Further input: {file.name}, SHA-256 {file.sha256}" for file in origin.other_files)
        yield f"Scenario: {origin.scenario or 'none'}"
        yield f"Code: {building.code}"
        yield f"Method of the shortest time: {building.method}, in steps of {building.time_step_s:g} s"
        yield f"Made by ifc-evac {self.results.version}"
