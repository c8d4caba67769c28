"""The blocks beside a plan: required against provided, the findings, the legend and the schedules."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

import shapely

from ifc_evac.phrases import WIDTH, joined
from ifc_evac.population.case import Case
from ifc_evac.report.figures.drawing import INK, MUTED, PASS
from ifc_evac.report.findings import Finding, against_limit, counted
from ifc_evac.report.fonts import wrapped
from ifc_evac.report.sheets.columns import Block, Cell, Strip, heading, row, shortened, with_note
from ifc_evac.report.sheets.marks import (
    LEADING,
    PENS,
    STATUS_INK,
    TEXT_MM,
    Mark,
    Path,
    Words,
    arrowhead,
    boxed,
    hatched,
    moved,
    ruled,
)
from ifc_evac.report.sheets.storeys import NAMED, WALKS, StoreyContent
from ifc_evac.report.units import compared, in_units
from ifc_evac.results.exhibits import Exhibit, Topic

_FIGURE_MM = 2.4
_ALWAYS = (Topic.EXITS, Topic.EXIT_WIDTH, *WALKS)  # these have a row even without a figure
_MEANINGS = {
    "travel": "Travel distance",
    "common path": "Common path",
    "dead end": "Dead end",
    "separation": "Exit separation",
    "diagonal": "Diagonal of the area served",
    "exit": "Exit to the outside",
    "protected": "Protected enclosure",
    "enclosed": "Enclosure, rating not known",
    "wall": "Wall, column or glazing",
    "stair": "Stair or ramp",
    "swing": "Door with its swing",
    "leaf": "Door, swing not known",
    "shut": "Door that is no route",
    "guess": "Assumed or added way",
    "circulation": "Corridor, lobby or stair room",
    "outdoors": "Floor outdoors",
    "void": "Open to below",
    "trapped": "People trapped",
    "match": "Match line",
}
_READING = (
    "Room tags: number, name, area, area per person, load. Exit and stair tags: clear width (* estimated), "
    "capacity by the code, and the people from all storeys who use it if each takes the nearest exit. "
    "F marks a failure and U an unknown check. A common path or dead end stops where two routes diverge."
)


def requirements(case: Case, storey: StoreyContent, gross: float, width: float, units: str) -> Block:
    """The table of a `storey` of a `case`, in this `width`. `gross` people are loaded outside its rooms."""
    widths = [width * share for share in (0.34, 0.24, 0.24, 0.18)]

    def entry(topic: str, required: str, provided: str, status: str, note: str) -> Strip:
        cells = [
            Cell(topic, True, size=_FIGURE_MM),
            Cell(in_units(required, units), shift=1, size=_FIGURE_MM),
            Cell(in_units(provided, units), True, shift=1, size=_FIGURE_MM),
            Cell(status.upper(), True, STATUS_INK.get(status, MUTED), 1),
        ]
        strip = row(cells, widths, is_ruled=not note)
        return with_note(strip, in_units(note, units), width) if note else strip

    people = [own for own in case.population.occupants if own.space.storey == storey.number]
    in_rooms, trapped = sum(own.count.value for own in people), sum(own.trapped for own in people)
    load = counted(round(in_rooms + gross, 1), "person", "people")
    split = f"{in_rooms:,g} in rooms, {gross:,g} for the gross area of corridors, stairs and walls"
    split += ". The times and the tags count only those in rooms"
    strips = [entry("Occupant load", "", load, "", split if gross else "")]
    if (outside := in_rooms - trapped - sum(own.walking for own in people)) >= 0.5:
        strips.append(entry("Outside already", "", counted(round(outside), "person", "people"), "", ""))
    if trapped:
        strips.append(entry("With no way out", "0", counted(trapped, "person", "people"), "fail", ""))
    for topic in Topic:
        figures = [figure for figure in storey.figures if figure.topic is topic]
        if not figures and topic in _ALWAYS:
            strips.append(entry(topic.value, "not checked", "–", "", ""))
        for place, figure in enumerate(figures):
            check, element = figure.check, figure.element if figure.element != storey.name else ""
            words = "for the storeys that share the stairs" if topic is Topic.STAIR_CAPACITY else figure.basis
            note = joined([element, words, check.rule if check else ""], "; ")
            title = "Another case" if place else topic.value
            strips.append(entry(title, *_values(figure), check.status if check else "", note))
    refs = [*(door.ref for door in storey.doors), *(stair.ref for stair, _ in storey.flights)]
    for way in case.building.discharges:
        if exits := ", ".join(dict.fromkeys(ref.label for ref in refs if ref.id in way.exits)):
            note = f"The narrowest place between {exits} and open ground."
            if not way.is_timed:
                note += " The exit capacity and the times do not include this limit."
            strips.append(entry("Exit discharge", "", WIDTH.of(way.width_m), "", note))
    for status, title in (("fail", "Failed findings"), ("unknown", "Open findings")):
        if tags := [finding.tag for finding in storey.findings if finding.status == status]:
            strips.append(entry(title, "", str(len(tags)), status, ", ".join(tags)))
    names = [Cell(""), *(Cell(name, True, shift=1) for name in ("Required", "Provided", "Result"))]
    return Block(heading("Required and provided", widths, names), strips)


def _values(figure: Exhibit) -> tuple[str, str]:
    provided: str | None
    required: str | None
    provided, required = compared(figure.unit, figure.provided, figure.required)
    if figure.topic in (Topic.EXIT_WIDTH, Topic.STAIR_WIDTH) and not figure.check:
        provided, required = (v if v is None else WIDTH.of(v) for v in (figure.provided, figure.required))
    elif figure.unit == "persons" and figure.provided is not None and figure.required is not None:
        provided = counted(math.floor(figure.provided), "person", "people")
        required = counted(round(figure.required, 1), "person", "people")
    if required is None:
        return "see findings" if figure.check else "not checked", provided or "–"
    return ("≤ " if figure.topic in WALKS else "≥ ") + required, provided or "–"


def basis(words: str, width: float) -> Block:
    """The `words` on what the rules assumed, in this `width`."""
    lines = wrapped(words, width / TEXT_MM - 1)
    strips = [Strip(TEXT_MM * LEADING, [Words(0, TEXT_MM + 0.5, line)]) for line in lines]
    return Block(heading("Basis", [width]), strips)


def findings(storey: StoreyContent, width: float, units: str) -> Block:
    """The findings of a `storey` in this `width`, each with its worst elements."""
    strips = []
    for finding in storey.findings:
        cells = [Cell(finding.tag, True, STATUS_INK[finding.status]), Cell(finding.rule, True)]
        cases = " ".join(shortened(in_units(_cases(finding), units), (width - 9) / TEXT_MM, 2))
        strips.append(with_note(row(cells, [7, width - 7], is_ruled=False), cases, width, 7))
    none = row([Cell("No check on this storey fails or is unknown.")], [width])
    return Block(heading("Findings on this storey", [width]), strips or [none])


def _cases(finding: Finding) -> str:
    cases: dict[str | None, str] = {}
    for check in finding.checks:
        words = check.label or check.element
        if finding.status == "fail" and (figures := against_limit(check)):
            words += " (" + figures + ")"
        cases.setdefault(check.id, words)
    listed = joined(list(cases.values())[:NAMED], ", ") + ", …" * (len(cases) > NAMED)
    return (f"{len(cases):,} elements: " if len(cases) > 1 else "") + listed


def legend(used: Collection[str], width: float) -> Block:
    """The pens and symbols that are `used`, two to a row of this `width`, and how to read the tags."""
    names, strips = [name for name in _MEANINGS if name in used], []
    for first in range(0, len(names), 2):
        pair = names[first : first + 2]
        cells = [Cell(words) for name in pair for words in ("", _MEANINGS[name])]
        strip = row(cells, [10, width / 2 - 10] * len(pair), is_ruled=False, top=0.3)
        for place, name in enumerate(pair):
            strip.marks += [moved(mark, place * width / 2, 2) for mark in _sample(name)]
        strips.append(strip)
    strips.append(row([Cell(_READING, colour=MUTED)], [width], is_ruled=False, top=0.5))
    return Block(heading("Legend", [width]), strips)


def _sample(name: str) -> Iterator[Mark]:
    if name == "exit":
        yield arrowhead(PASS, (5.5, 0), (1, 0), 3.4)
    elif name == "stair":
        yield from (boxed(PENS["tread"], (x, -1.2, x + 1, 1.2)) for x in range(8))
        yield from (ruled("rule", (0, 0), (7, 0)), arrowhead(INK, (7.5, 0), (1, 0), 1.5))
    elif name in ("swing", "leaf", "shut"):
        yield from (boxed(PENS["wall"], (x, 0.8, x + 2.6, 1.4)) for x in (0, 5.4))
        arc = [(2.6 + 2.8 * math.cos(n / 4), 1.1 - 2.8 * math.sin(n / 4)) for n in range(7)]
        lines = {
            "swing": [[*arc, (2.6, -1.7), (2.6, 1.1)]],
            "leaf": [[(2.6, y), (5.4, y)] for y in (0.95, 1.25)],
            "shut": [[(2.6, 0.3), (5.4, 1.9)], [(2.6, 1.9), (5.4, 0.3)]],
        }
        yield Path(PENS["door"], lines[name])
    elif name == "void":
        yield from (boxed(PENS[name], (0, -1.1, 8, 1.1)), hatched(shapely.box(0, -1.1, 8, 1.1)))
    elif PENS[name].fill or name == "outdoors":
        yield boxed(PENS[name], (0, -1.1, 8, 1.1))
    else:
        yield ruled(name, (0, 0), (8, 0))


def schedules(rooms: Sequence[Sequence[str]], others: Sequence[Sequence[str]], width: float) -> list[Block]:
    """The figures of the `rooms` and `others` that have only a key on the plan, in this `width`."""
    widths = [width * share for share in (0.12, 0.28, 0.13, 0.25, 0.08, 0.14)]
    shifts = (0, 0, 1, 1, 1, 1)
    titles = ("Key", "Room", "Area", "Load factor", "Load", "Findings")
    names = [Cell(title, True, shift=shift) for title, shift in zip(titles, shifts, strict=True)]
    in_order = sorted(rooms, key=lambda own: (len(own[0]), own[0]))
    rows = [
        row([Cell(text, not n, shift=shifts[n]) for n, text in enumerate(own)], widths) for own in in_order
    ]
    rest = [row([Cell(key, True), Cell(words)], [width * 0.3, width * 0.7]) for key, words in others]
    return [
        Block(heading("Exits, stairs and walks with a key", [width]), rest),
        Block(heading("Rooms with a key", widths, names), rows),
    ]
