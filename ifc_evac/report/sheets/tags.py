"""Tags the rooms, exits and stairs of a plan, and draws the walks that the checks measured."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.evidence import Origin, Sourced
from ifc_evac.building.records import Door, Space, Stair
from ifc_evac.geometry.polygons import Array, mended, polygons, union, unit
from ifc_evac.phrases import AREA, DISTANCE, WIDTH
from ifc_evac.population.case import Case
from ifc_evac.report.figures.drawing import FAIL, INK, MUTED, PAPER, PASS, Style, circle
from ifc_evac.report.fonts import width_of, wrapped
from ifc_evac.report.sheets.fabric import EXIT_ARROW_MM, Fabric, outwards
from ifc_evac.report.sheets.marks import PENS, STATUS_INK, TEXT_MM, Mark, Path, Words, arrowhead, ruled
from ifc_evac.report.sheets.paper import View
from ifc_evac.report.sheets.placing import Placer, Row, Tag
from ifc_evac.report.sheets.storeys import StoreyContent
from ifc_evac.report.units import compared, in_units
from ifc_evac.report.writers.console import printable
from ifc_evac.results.exhibits import Exhibit, Exhibits, Topic

LINE_PENS = {
    Topic.TRAVEL: "travel",
    Topic.COMMON_PATH: "common path",
    Topic.DEAD_END: "dead end",
    Topic.SEPARATION: "separation",
}
_UNDER = {Topic.SEPARATION: 2, Topic.COMMON_PATH: 1}  # these lie under the other lines
_NAMES = {Topic.TRAVEL: "Travel", Topic.SEPARATION: "Exits apart"}
_COUNTED = {Origin.GIVEN: "given", Origin.PROPERTY: "stated", Origin.MEASURED: "seats"}
_FACTOR = replace(AREA, metric_digits=2)
_TEXT_MM = ((64, 2.8), (100, 2.4))  # the larger text of tags, up to each scale ratio
_MAX_KEY = 8  # letters; a room with a longer number gets a key
_NAME_WIDTHS = (14.0, 8.0, 5.5)  # in text heights
_UNSEEN_M = 0.05  # more of a walk than this is on a slope or another storey
_ARROWS_MM = 28.0  # from one arrowhead of a walk to the next


class Tags:
    """The `lines` and `marks` over the `fabric` of one `storey` of a `case` in a `view`.

    Args:
        persons: Those who pass each door and flight in the nearest exit flow.
        edges: The match lines with their words.

    Attributes:
        rooms: Rows of key, name, area, load factor, load and findings, for tags that did not fit.
        others: Rows of label and figures, likewise.
        used: The names of the pens in it, for the legend.
    """

    def __init__(
        self,
        case: Case,
        storey: StoreyContent,
        view: View,
        fabric: Fabric,
        exhibits: Exhibits,
        persons: Mapping[object, float],
        units: str,
        edges: Sequence[Mark],
    ) -> None:
        self._tag = partial(Tag, size=next((mm for most, mm in _TEXT_MM if view.ratio <= most), TEXT_MM))
        self._case, self._storey, self._view, self._units = case, storey, view, units
        self._exhibits, self._persons = exhibits, persons
        floors = view.shape(union(floor for space, floor in storey.rooms if not space.derived))
        self._placer, self._core = Placer(view.window, floors), shapely.box(*view.core).buffer(0.01)
        self.lines: list[Mark] = []
        self.rooms: list[list[str]] = []
        self.others: list[list[str]] = []
        self.used: set[str] = set()
        outlines = ([*line, line[0]] if path.closed else line for path in fabric.paths for line in path.lines)
        self._placer.avoid(outlines, 1.5)
        arrows = (path for path in fabric.paths if path.style.fill == PASS)
        for path in arrows:  # a gap round each shows which leader is whose
            self._placer.reserve(shapely.Polygon(path.lines[0]).buffer(1.5).bounds)
        for mark in edges:
            if isinstance(mark, Words):
                left = mark.x - mark.shift * mark.width
                self._placer.reserve((left, mark.y - mark.size, left + mark.width, mark.y + 1))
            else:
                self._placer.avoid(mark.lines, 1.5)
        widest_first = sorted(storey.figures, key=lambda figure: _UNDER.get(figure.topic, 0), reverse=True)
        labels = [label for figure in widest_first for label in self._measured(figure)]
        for start, direction in fabric.starts:
            if self._is_here(start):
                self._placer.beside(self._tag([Row(direction)]), start[None], leader=False)
        keyed = list(self._rooms())
        for door in storey.doors:
            self._door(door)
        self._flights()
        for tag, anchors in labels:
            self._beside(tag, self._here(anchors))
        for void in fabric.voids:
            self._void(void.intersection(self._core))
        for tag, anchor, row in keyed:
            if not self._placer.beside(tag, anchor, far=True):
                row[0] += " (no room for its key)"
        self.marks = self._placer.marks

    def _is_here(self, point: Array) -> bool:
        return bool(shapely.contains_xy(self._core, *point))

    def _here(self, points: Array) -> Array:
        return np.asarray(points[shapely.contains_xy(self._core, *points.T)])

    def _beside(self, tag: Tag, anchors: Array) -> None:
        """A tag with no room near its `anchors` keeps only its first row. The schedule has the rest."""
        if len(anchors) and not self._placer.beside(tag, anchors):
            key, *rest = tag.rows
            is_keyed = self._placer.beside(self._tag([key], tag.colour), anchors, far=True)
            label = key.text + " (no room for its key)" * (not is_keyed)
            self.others.append([label, "; ".join(row.text for row in rest)])

    def _void(self, outline: Geometry) -> None:
        """Where the words do not fit in the `outline`, the legend explains its hatching."""
        for lines in (["OPEN TO BELOW"], ["OPEN TO", "BELOW"]):
            if outline.area and self._placer.inside(self._tag([Row(line) for line in lines]), outline):
                return

    def _findings(self, id: str) -> list[Row]:
        tags = ((self._storey.tags_of(id, status), STATUS_INK[status]) for status in ("fail", "unknown"))
        return [Row(line, ink == FAIL, ink) for own, ink in tags if own for line in wrapped(own, 9)]

    def _measured(self, figure: Exhibit) -> Iterator[tuple[Tag, Array]]:
        """Draws the lines of a `figure`, and yields their tags with the points that they may lead to."""
        legs = [leg for leg in figure.trace() if leg.storey == self._storey.number]
        if not legs or figure.topic not in LINE_PENS:
            return
        pen, name = LINE_PENS[figure.topic], _NAMES.get(figure.topic, figure.topic.value)
        lines = [shapely.LineString(self._view.points(leg.points)) for leg in legs]
        colour = PENS[pen].stroke or INK
        provided, required = (self._text(v) for v in compared("m", figure.provided, figure.required))
        rows = [Row(f"{name} {provided}", True, colour)]
        if figure.topic is Topic.SEPARATION:
            diagonal = lines.pop()
            length = self._text(DISTANCE.of(diagonal.length / self._view.mm_per_m))
            yield (
                self._tag([Row(f"Diagonal {length}", colour=colour)], colour),
                self._draw("diagonal", diagonal),
            )
            rows.append(Row(f"at least {required}"))
        else:
            rows.append(Row(f"limit {required}" if required else "no limit checked"))
            drawn_m = sum(line.length for line in lines) / self._view.mm_per_m
            if (figure.provided or 0.0) - drawn_m > _UNSEEN_M:
                rows.append(Row(f"{self._text(DISTANCE.of(drawn_m))} on this plan"))
        if figure.check and figure.check.status != "pass":
            rows.append(Row(figure.check.status.upper(), True, STATUS_INK[figure.check.status]))
        yield self._tag(rows, colour), np.concatenate([self._draw(pen, line) for line in lines])

    def _draw(self, pen: str, line: Geometry) -> Array:
        """Returns some points on the `line`. A straight measure has an arrow at both ends."""
        points, colour = shapely.get_coordinates(line), PENS[pen].stroke
        is_walk = pen not in ("separation", "diagonal")
        self.used.add(pen)
        if pen == "separation":  # it often runs along a wall
            self.lines.append(Path(Style(PAPER, 0.6), [points.tolist()]))
        self.lines.append(ruled(pen, *points.tolist()))
        self._placer.avoid([points.tolist()], 5 if is_walk else 1)
        tips = [(line.length, -1.0), (0.0, 1.0)]
        if is_walk:
            self.lines.append(
                Path(Style(colour, 0.3, PAPER), [circle(points[0, 0], points[0, 1], 0.8)], True)
            )
            tips = [(along, -1.0) for along in np.arange(line.length, 4, -_ARROWS_MM).tolist()] or tips[:1]
        for along, back in tips if line.length > 1 else ():
            tip, tail = shapely.get_coordinates(line.interpolate([along, max(along + back, 0)]))
            self.lines.append(
                arrowhead(colour, tip.tolist(), unit(tip - tail).tolist(), 1.4 + 2.2 * PENS[pen].width)
            )
        seen = line.intersection(self._core) if line.length else line
        shares = np.linspace(0.1, 0.9, 7)
        if not seen.length:
            return np.asarray(points[:1])
        return np.asarray(shapely.get_coordinates(seen.interpolate(shares, normalized=True)))

    def _text(self, phrase: str | None) -> str:
        return in_units(phrase or "", self._units)

    def _rooms(self) -> Iterator[tuple[Tag, Array, list[str]]]:
        """Tags each room, the smallest first. Yields the keys that need a leader, with their rows."""
        own = [(space, floor) for space, floor in self._storey.rooms if self._is_tagged(space)]
        stairs = self._view.shape(union(flight.footprint for _, flight in self._storey.flights))
        numbers = Counter(space.ref.name for space, _ in own)
        keys = (key for n in count(1) if (key := f"R{n}") not in numbers)
        for space, floor in sorted(own, key=lambda room: round(room[1].area, 2)):
            outline = self._view.shape(floor if space.derived else space.footprint)
            whole = max(polygons(mended(outline).difference(stairs)), key=lambda p: p.area, default=outline)
            anchor = shapely.get_coordinates(whole.point_on_surface())
            if not self._is_here(anchor[0]):
                continue
            seen = shapely.clip_by_rect(whole, *self._view.window).buffer(-0.15, join_style="mitre")
            seen = whole if seen.is_empty else seen
            figures, findings = self._load(space), self._findings(space.ref.id)
            if any(
                self._placer.inside(self._tag([*rows, *findings]), seen) for rows in _forms(space, *figures)
            ):
                continue
            key, name = _plain(space.ref.name), _plain(space.ref.long_name)
            if not 0 < len(key) <= _MAX_KEY or numbers[space.ref.name] > 1:
                key, name = next(keys), _plain(space.ref.label)
            self.rooms.append([key, name, *figures, " ".join(row.text for row in findings)])
            row = Row(key, True, FAIL if self._storey.tags_of(space.ref.id, "fail") else INK)
            if not self._placer.inside(self._tag([row]), seen):
                yield self._tag([row]), anchor, self.rooms[-1]

    def _is_tagged(self, space: Space) -> bool:
        """Floor that no space covers needs a tag only if it has people or a finding."""
        has_news = self._case.population.count(space) or self._findings(space.ref.id)
        return space.storey == self._storey.number and bool(has_news or not space.derived)

    def _load(self, space: Space) -> tuple[str, str, str]:
        """Its area, the factor or the other origin of its load, and its load."""
        load, factor = self._case.population[space].count, self._exhibits.factors.get(space.ref.id)
        basis = _COUNTED.get(load.origin, "shared count") if load.value else ""
        if factor:
            basis = f"{self._text(_FACTOR.of(factor.area_m2))}/p {factor.basis}"
        area = self._text(None if space.area_m2 is None else AREA.of(space.area_m2))
        return area, basis, f"{round(load.value, 1):,g}"

    def _door(self, door: Door) -> None:
        assert door.line
        key, middle = (door.ref.id, 0), self._view.points(door.line).mean(axis=0)
        if not self._is_here(middle):
            return
        label, findings = _plain(door.ref.label), self._findings(door.ref.id)
        if door.sides and door.clear_width and (door.is_exit or key in self._exhibits.storey_exits):
            if door.is_exit:
                middle = middle + outwards(self._case.building, door, self._view) * EXIT_ARROW_MM
            rows = self._way(label, door.clear_width, key, self._persons.get(door, 0.0), PASS)
            self._beside(self._tag([*rows, *findings], PASS), middle[None])
        elif failed := self._storey.tags_of(door.ref.id, "fail"):
            self._beside(self._tag([Row(f"{label} {failed}", True, FAIL)], FAIL), middle[None])
        elif self._storey.is_named(door.ref.id):
            self._beside(self._tag([Row(label, colour=STATUS_INK["unknown"])]), middle[None])

    def _flights(self) -> None:
        """Of flights that lie one above another, that by which people leave this storey gets the figures."""
        storey, leaves = self._storey, self._exhibits.leaves
        own = {(s.ref.id, s.flights.index(f)): (s, f) for s, f in storey.flights if f.sides and f.path[1:]}
        tagged: list[tuple[Stair, Geometry]] = []
        for key in sorted(
            own, key=lambda k: (leaves.get(k) != storey.number, -self._persons.get(own[k][1], 0))
        ):
            stair, flight = own[key]
            label, findings, outline = _plain(stair.ref.label), self._findings(stair.ref.id), flight.footprint
            over = [one for one, other in tagged if outline.intersection(other).area > outline.area / 2]
            path = shapely.LineString(flight.path).interpolate([0.25, 0.5, 0.75], normalized=True)
            anchors = self._here(self._view.points(shapely.get_coordinates(path)))
            if not over or leaves.get(key) == storey.number:
                rows = self._way(label, flight.width, key, self._persons.get(flight, 0.0), INK)
                self._beside(self._tag([*rows, *findings], INK), anchors)
                tagged.append((stair, outline))
            elif findings and stair not in over:
                where = "above" if flight.storeys[0] == storey.number else "below"
                self._beside(self._tag([Row(f"{label} {where}", True), *findings], INK), anchors)

    def _way(
        self, label: str, width: Sourced[float], key: tuple[str, int], persons: float, colour: str
    ) -> list[Row]:
        about = "*" * (width.range is not None or width.origin is Origin.ASSUMED)
        rows = [Row(line, True, colour) for line in wrapped(label, 14, True)]
        rows.append(Row(f"{self._text(WIDTH.of(width.value))} clear{about}"))
        if key in self._exhibits.capacities:
            capacity, is_by_storey = self._exhibits.capacities[key]
            rows.append(Row(f"capacity {math.floor(capacity + 1e-6):,}" + "/storey" * is_by_storey))
        return [*rows, Row(f"used by {persons:,.0f}")]


def _plain(name: str) -> str:
    return " ".join(printable(name).split())


def _forms(space: Space, area: str, basis: str, load: str) -> Iterator[Sequence[Row]]:
    """The ways to set a room's tag: on few lines first, then ever narrower."""
    number, name = _plain(space.ref.name), _plain(space.ref.long_name)
    name = "" if name == number else name
    figures = [Row(area)] if area else []
    if basis:
        figures += [Row(basis, colour=MUTED), Row(f"load {load}", True)]
    for width in _NAME_WIDTHS:
        words = [(line, True) for line in wrapped(number, max(width, _longest(number)), True) if line]
        words += [(line, False) for line in wrapped(name, max(width, _longest(name))) if line]
        if words or figures:
            yield [*(Row(*line) for line in words), *figures]
    whole = "  ".join(row.text for row in figures)
    yield [Row(f"{number} {name}".strip(), True), Row(whole)]
    yield [Row(f"{number} {name}  {whole}".strip())]


def _longest(name: str) -> float:
    """So that no word of usual length is broken."""
    return min(max((width_of(word, True) for word in name.split()), default=0.0) + 0.01, _NAME_WIDTHS[0])
