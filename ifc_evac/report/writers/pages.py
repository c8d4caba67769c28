"""The HTML pages: the report of an analysis, and the inspection of a model. Each is one offline file."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Callable, Sequence
from functools import cache
from importlib import resources

import jinja2
from markupsafe import Markup

from ifc_evac import __version__
from ifc_evac.building.corrections import Corrections
from ifc_evac.cores import beside
from ifc_evac.network.build import Egress
from ifc_evac.phrases import (
    Phrase,
    imperial_of,
)
from ifc_evac.population.case import Case
from ifc_evac.report.content import Report, Section
from ifc_evac.report.figures import colourings, drawing
from ifc_evac.report.figures.plans import draw_plans
from ifc_evac.report.figures.playback import playback
from ifc_evac.report.inferred import Fact, Inferred, inferred
from ifc_evac.report.method import DISCLAIMER
from ifc_evac.report.tables import NOTHING, STATUS_OF, Table, warning_kind, warnings_table
from ifc_evac.report.units import UNITS
from ifc_evac.report.writers import svg
from ifc_evac.report.writers.console import printable
from ifc_evac.results.records import Caution, SpaceResult
from ifc_evac.routes.travel import Travel

_SCRIPTS = (
    "page.js",
    "plan.js",
    "routes.js",
    "playback.js",
    "stack.js",
    "tables.js",
    "scenario.js",
    "panel.js",
)


def report_page(
    report: Report, units: str, template: str = "report.html", title: str = "", **more: object
) -> str:
    """The HTML of an analysis's report, which opens in these `units`. The rest is as for `page`."""
    title, sections = title or report.title, report.sections
    with beside(lambda: playback(report)) as frames:

        def data() -> dict[str, object]:
            return {"playback": frames(), "form": report.form}

        return page(template, title, sections, units, data, report.inferred, report=report, **more)


def inspection_page(
    name: str,
    code: str,
    case: Case,
    corrections: Corrections,
    form: object,
    egress: Egress,
    spaces: Sequence[SpaceResult],
    listed: Sequence[Table],
    warnings: Sequence[Caution],
) -> str:
    """The HTML that shows what was understood of the model `name`, ending with the `listed` tables.

    The `corrections` and the `form` are as for a `Report`.
    """
    plans = draw_plans(case, Travel(case.graph), egress, [colourings.by_occupancy(spaces)])
    sections = [
        Section("plans", "Plans", [plans]),
        Section("assumptions", "Assumptions", [warnings_table(warnings)]),
        Section("elements", "Spaces, doors and stairs", listed),
    ]
    return page(
        "inspect.html",
        f"What was understood of {name}",
        sections,
        UNITS[0],
        lambda: {"form": form},
        inferred(case, corrections),
        case=case,
        code=code,
        warnings=warnings,
    )


def page(
    template: str,
    title: str,
    sections: Sequence[Section],
    units: str,
    data: Callable[[], dict[str, object]],
    facts: Inferred | None = None,
    **more: object,
) -> str:
    """Renders a `template` as one offline file. Its scripts get `data` and `facts`, and itself `more`."""
    script = "\n".join(
        (resources.files("ifc_evac.report") / "templates" / name).read_text("utf-8") for name in _SCRIPTS
    )
    cells = _Cells()
    known = cells.facts(facts) if facts else {}
    page = (
        _templates()
        .get_template(template)
        .render(
            title=title,
            sections=sections,
            units=units,
            add_table=cells.add,
            page_data=lambda: _script_data(data() | known | cells.data()),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            **more,
        )
    )
    return printable(page)


class _Cells:
    """Tables go to the page as data, which it shows a screenful at a time. Equal cells are stored once."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[float | None, str, str] | str | None, int] = {}
        self._tables: list[dict[str, object]] = []

    def add(self, table: Table) -> int:
        rows = [self._numbered(*row, *target) for row, target in zip(table.rows, table.targets, strict=True)]
        self._tables.append({"columns": [[c.heading, c.kind] for c in table.columns], "rows": rows})
        return len(self._tables) - 1

    def facts(self, facts: Inferred) -> dict[str, object]:
        """An element is its id, kind, label, name and storey, and then its facts."""

        def listed(own: Sequence[Fact]) -> list[list[int]]:
            return [self._numbered(fact.title, fact.value, fact.source, fact.key) for fact in own]

        elements = [
            [*self._numbered(ref.id, ref.kind, ref.label, ref.full_name, ref.storey), listed(own)]
            for ref, own in facts.elements
        ]
        return {"elements": elements, "settings": listed(facts.settings)}

    def _numbered(self, *cells: str | None) -> list[int]:
        return [self._numbers.setdefault(_cell_data(cell), len(self._numbers)) for cell in cells]

    def data(self) -> dict[str, object]:
        cells = [
            cell[:2] if isinstance(cell, tuple) and cell[1] == cell[2] else cell for cell in self._numbers
        ]
        return {
            "cells": cells,
            "tables": self._tables,
            "statusOf": STATUS_OF,
            "nothing": NOTHING,
            "ramp": drawing.FILLS,
            "stairColours": drawing.STAIR_COLOURS,
        }


def _script_data(data: dict[str, object]) -> Markup:
    """With no "<" left, no name can end the script element that holds it.

    The form goes back into a file, so it is escaped to ASCII, in which `printable` changes nothing.
    """
    data = data | {"form": json.dumps(data.get("form"))}
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


def _cell_data(cell: str | None) -> tuple[float | None, str, str] | str | None:
    return (cell.order, str(cell), cell.imperial) if isinstance(cell, Phrase) else cell


def _in_both_units(words: str) -> str:
    if imperial_of(words) == words:
        return words
    return Markup('<span class="metric">{}</span><span class="imperial">{}</span>').format(
        str(words), imperial_of(words)
    )


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ifc_evac.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "words": _in_both_units,
        "svg": svg.svg,
        "warning_kind": warning_kind,
        "kind": lambda block: type(block).__name__,
    }
    environment.globals |= {
        "version": __version__,
        "disclaimer": DISCLAIMER,
        "styles": svg.styles,
        "drawing": drawing,
        "colourings": colourings,
        "all_units": UNITS,
    }
    return environment
