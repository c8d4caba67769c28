"""Puts the sheets of a building together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from ifc_evac.building.evidence import Sourced
from ifc_evac.geometry.polygons import XY
from ifc_evac.phrases import DISTANCE
from ifc_evac.report.choices import SHEET_SIZES
from ifc_evac.report.content import Report
from ifc_evac.report.sheets import notes
from ifc_evac.report.sheets.columns import PADDING_MM, Block, fill
from ifc_evac.report.sheets.fabric import Fabric
from ifc_evac.report.sheets.marks import PENS, Box, Mark, Sheet, Words, boxed, moved, ruled
from ifc_evac.report.sheets.paper import MARGIN_MM, View, columns_of, views
from ifc_evac.report.sheets.storeys import StoreyContent, contents
from ifc_evac.report.sheets.tags import Tags
from ifc_evac.report.sheets.title_block import bearings, title_block
from ifc_evac.report.units import in_units
from ifc_evac.results.collect import persons_by_way
from ifc_evac.results.exhibits import Exhibits
from ifc_evac.results.solved import Solved

_ZOOMS = (1.2, 1.1, 1.0)
_LEVEL = replace(DISTANCE, metric_digits=2)


class DrawingSet:
    """The life-safety sheets of a `report` on a `solved` case, on `paper` of one of the SHEET_SIZES.

    Args:
        exhibits: What the checks measured.
        north: As the model states it.
    """

    def __init__(
        self,
        report: Report,
        solved: Solved,
        exhibits: Exhibits,
        north: Sourced[XY] | None,
        paper: str,
        units: str,
    ) -> None:
        self._report, self._case, self._exhibits, self._north = report, solved.case, exhibits, north
        self._paper, self._size, self._units = paper, SHEET_SIZES[paper], units
        self._persons = {way: pair[1] for way, pair in persons_by_way(solved.egress, solved.flows).items()}

    def sheets(self) -> Iterator[Sheet]:
        """From the lowest storey up. Notes that a sheet cannot hold follow it on sheets of their own."""
        storeys = contents(self._case, self._exhibits, self._report.findings)
        found = views([own.extent(self._case) for own in storeys], self._size, self._units) if storeys else []
        for place, (storey, own) in enumerate(zip(storeys, found, strict=True), 1):
            numbers = [f"{place:02}" + f".{part}" * (len(own) > 1) for part in range(1, len(own) + 1)]
            for number in numbers:
                yield from self._storey_sheets(storey, dict(zip(numbers, own, strict=True)), number)

    def _storey_sheets(
        self, storey: StoreyContent, parts: Mapping[str, View], number: str
    ) -> Iterator[Sheet]:
        case, view, units = self._case, parts[number], self._units
        name = storey.name
        if len(parts) > 1:
            name += f", part {list(parts).index(number) + 1} of {len(parts)}"
        fabric, edges = Fabric(case, storey, view), list(_match_lines(view, parts))
        tags = Tags(case, storey, view, fabric, self._exhibits, self._persons, units, edges)
        used = fabric.used | tags.used | ({"match"} if edges else set())
        marks, blocks = self._notes(storey, view.columns, tags, used)
        sheet = Sheet(number, f"Life-safety plan: {name}", self._size, view.window)
        sheet.plan = [*fabric.paths, *tags.lines, *edges]
        sheet.marks = [*tags.marks, boxed(PENS["rule"], view.window)]
        columns = view.columns
        left, _, right, top = columns[-1]
        sheet.marks += [moved(mark, left, top) for mark in bearings(view, self._north, right - left, units)]
        for extra in count(1):
            sheet.marks += [*marks, *self._frame(sheet, storey, view, columns)]
            if not blocks:
                yield sheet
                return
            following = f"{number}-{extra}"
            sheet.marks.append(Words(right - 1, top - 1, f"Continued on LS-{following}", bold=True, shift=1))
            yield sheet
            sheet = Sheet(following, f"Notes, continued: {name}", self._size, view.window)
            columns = columns_of(self._size, MARGIN_MM)
            marks, blocks = fill(columns, blocks)

    def _notes(
        self, storey: StoreyContent, columns: Sequence[Box], tags: Tags, used: set[str]
    ) -> tuple[list[Mark], list[Block]]:
        """As `fill`. The text is as large as fits, and each kind has a column of its own if it can."""
        gross, units = self._exhibits.gross_persons.get(storey.number, 0.0), self._units
        words = in_units(self._exhibits.basis, units)
        if any(row.governs and row.lost for row in self._report.results.scenarios):
            words = f"This scenario has lost an exit. The checks and walks are those with all exits. {words}"
        for zoom in _ZOOMS:
            width = (columns[0][2] - columns[0][0] - 2 * PADDING_MM) / zoom
            table = notes.requirements(self._case, storey, gross, width, units)
            legend, findings = notes.legend(used, width), notes.findings(storey, width, units)
            basis = notes.basis(words, width)
            keyed = notes.schedules(tags.rooms, tags.others, width)
            by_count = {
                2: [[table, findings], [legend, basis, *keyed]],
                4: [[table], [findings], [basis, *keyed], [legend]],
            }
            if groups := by_count.get(min(len(columns), 4)):
                chosen = [*columns[: len(groups) - 1], columns[-1]]
                apart = [fill([column], own, zoom) for column, own in zip(chosen, groups, strict=True)]
                if not any(left for _, left in apart):
                    return [mark for marks, _ in apart for mark in marks], []
            marks, left = fill(columns, [table, legend, findings, basis, *keyed], zoom)
            if not left:
                return marks, []
        tight, still_left = fill(columns, [table, legend, findings, basis, *keyed], zoom, is_tight=True)
        return (marks, left) if still_left else (tight, [])

    def _frame(
        self, sheet: Sheet, storey: StoreyContent, view: View, columns: Sequence[Box]
    ) -> Iterator[Mark]:
        results, (width, height) = self._report.results, self._size
        yield boxed(PENS["border"], (MARGIN_MM, MARGIN_MM, width - MARGIN_MM, height - MARGIN_MM))
        yield from (ruled("rule", (left, top), (left, height - MARGIN_MM)) for left, top, _, _ in columns)
        level = _LEVEL.of(self._case.building.storeys[storey.number].elevation_m + 0.0)
        scenario = next((row.name for row in results.scenarios if row.governs), results.input.scenario)
        fields = [
            ("Scale", f"{view.scale} on {self._paper}; floor level {in_units(level, self._units)}"),
            ("Code", results.building.code),
            ("Model", f"{results.input.names}, SHA-256 {results.input.sha256[:8]}"),
            ("Scenario", scenario or "none"),
        ]
        building = self._case.building.ref
        project = building.label if building.name or building.long_name else results.input.name
        left, _, right, top = columns[-1]
        for mark in title_block(project, sheet.title, fields, sheet.number, right - left):
            yield moved(mark, left, top)


def _match_lines(view: View, parts: Mapping[str, View]) -> Iterator[Mark]:
    """Along each edge of a `view` at which another of the `parts` goes on, with the number of that sheet."""
    left, top, right, bottom = view.core
    across = (left + right) / 2
    edges = {
        (-1, 0): ((left, top), (left, bottom), (left + 1, top - 9, 0)),
        (1, 0): ((right, top), (right, bottom), (right - 1, top - 9, 1)),
        (0, -1): ((left, top), (right, top), (across, top - 9, 0.5)),
        (0, 1): ((left, bottom), (right, bottom), (across, bottom + 11, 0.5)),
    }
    for number, other in parts.items():
        step = tuple(((other.middle - view.middle) / view.reach_m).round().astype(int).tolist())
        if step in edges:
            start, end, (x, y, shift) = edges[step]
            yield ruled("match", start, end)
            yield Words(x, y, f"Goes on in LS-{number}", 2.6, bold=True, shift=shift)
