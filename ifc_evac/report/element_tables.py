"""Tables and words about elements that a result names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from ifc_evac.phrases import (
    Phrase,
)
from ifc_evac.report import tables
from ifc_evac.report.findings import label_first
from ifc_evac.report.tables import Column, Table
from ifc_evac.results.records import Element

_NAMED = 4  # elements in one cell or sentence, before the rest are only counted


def seconds(value: float | None) -> str:
    """Such as "1,250 s"; "none" for None."""
    return "none" if value is None else f"{value:,g} s"


def time_column(heading: str, value: Callable[[Any], float | None], *, signed: bool = False) -> Column:
    """Not rounded to whole seconds, so that a time just over a target does not look equal to it."""

    def cell(record: Any) -> Phrase | None:
        if (time_s := value(record)) is None:
            return None
        text = ("+" if signed and time_s > 0 else "") + seconds(time_s)
        return Phrase(text, text, time_s)

    return Column(heading, cell, "number")


def names(elements: Sequence[Element], *, quoted: bool = False) -> str:
    """The first few names, then a count of the rest."""
    listed = [f'"{element.label}"' if quoted else element.label for element in elements[:_NAMED]]
    return ", ".join(listed) + (f" and {len(elements) - _NAMED} more" if len(elements) > _NAMED else "")


def element_column(heading: str) -> Column:
    """A column of each record's `element` under this `heading`, with its label first."""
    return Column(heading, lambda record: label_first(record.element.label, record.element.name))


def about(
    title: str,
    columns: Sequence[Column],
    records: Iterable[Any],
    element: Callable[[Any], Element],
    note: str = "",
) -> Table:
    """Each row starts with its element's storey, ends with its id, and leads to it on the plan."""
    listed = list(records)
    columns = [
        Column("Storey", lambda record: element(record).storey),
        *columns,
        Column("Id", lambda record: element(record).id, "code", in_print=False),
    ]
    targets = [(element(record).id, element(record).storey) for record in listed]
    return replace(tables.tabulated(title, columns, listed, note), targets=targets)
