"""Times, warnings and tables as plain text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ifc_evac.report.tables import Table
from ifc_evac.report.units import UNITS, in_units
from ifc_evac.results.records import Caution

_CLOCK_FROM_S = 120
# Controls, overrides of the writing direction, and what XML and UTF-8 cannot hold.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Names from a model may not steer the terminal or break a file."""
    return _CONTROL.sub(" ", text)


def clock(seconds: float) -> str:
    """Empty for a time that is as easily read in seconds."""
    minutes, rest = divmod(round(seconds), 60)
    return "" if seconds < _CLOCK_FROM_S else f"{minutes} min {rest:02d} s"


def duration(seconds: float | None) -> str:
    """Such as "150 s (2 min 30 s)", with minutes only for a long time; "none" for None."""
    if seconds is None:
        return "none"
    return f"{seconds:g} s ({clock(seconds)})" if clock(seconds) else f"{seconds:g} s"


def grouped(warnings: Sequence[Caution]) -> dict[str, list[Caution]]:
    """The warnings by code, in order of first appearance."""
    groups: dict[str, list[Caution]] = {}
    for warning in warnings:
        groups.setdefault(warning.code, []).append(warning)
    return groups


def where(warning: Caution) -> str:
    """The warning's element, or "The model", with any storey in brackets."""
    return (warning.label or warning.element or "The model") + (
        f" ({warning.storey})" if warning.storey else ""
    )


def first_of_each(warnings: Sequence[Caution], codes: Sequence[str]) -> Iterator[str]:
    """For each of the `codes`, the first of the `warnings` that has it, and how many more there are."""
    for code in codes:
        if same := [warning for warning in warnings if warning.code == code]:
            more = f" Further warnings of this kind: {len(same) - 1}." if len(same) > 1 else ""
            yield where(same[0]) + ": " + same[0].message + more


def table(listed: Table) -> Iterator[str]:
    """The lines of a table in aligned columns and metric units; none if it has no rows."""
    if listed.rows:
        cells = [[column.heading for column in listed.columns]]
        cells += [[in_units(cell, UNITS[0]).replace("\n", " ") for cell in row] for row in listed.rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        yield from ("", listed.title)
        yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
