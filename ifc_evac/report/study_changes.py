"""A comparison of two results, in words and tables."""

from __future__ import annotations

from operator import attrgetter

from ifc_evac.phrases import (
    AREA,
    DISTANCE,
    STEP,
    WIDTH,
)
from ifc_evac.report import tables
from ifc_evac.report.element_tables import about, element_column, seconds
from ifc_evac.report.findings import Status, counted
from ifc_evac.report.study_blocks import Answer
from ifc_evac.report.tables import Column
from ifc_evac.report.units import compared
from ifc_evac.results.records import InputFile
from ifc_evac.results.studies import Changes, FigureChange

_FIGURES = {
    "shortest_evacuation_time_s": "Shortest evacuation time",
    "nearest_exit_time_s": "Nearest-exit time",
    "occupants": "People",
    "trapped_occupants": "Trapped",
}
_LENGTHS = {"area_m2": AREA, "travel_distance_m": DISTANCE, "riser_m": STEP, "tread_m": STEP}
_NOT_CHECKED = "not checked"


def answer(changes: Changes) -> Answer:
    """Words and tables for the `changes`. It fails if more people are trapped or a check newly fails."""
    figures = {figure.field: figure for figure in changes.figures}
    failing = sum(check.after == "fail" != check.before for check in changes.checks)
    fixed = sum(check.before == "fail" and check.after == "pass" for check in changes.checks)
    unsettled = sum(check.before == "fail" and check.after in ("unknown", None) for check in changes.checks)
    more_trapped = max(figures["trapped_occupants"].change or 0, 0)
    time = figures["shortest_evacuation_time_s"]
    if more_trapped:
        headline = f"{counted(more_trapped, 'more person is', 'more people are')} trapped"
    elif time.change == 0:
        headline = "The shortest time is the same, within the solver's margin"
    else:
        headline = f"The shortest time goes from {seconds(time.before)} to {seconds(time.after)}"
    lines = [
        f"Before: {_origin(changes.before)}. After: {_origin(changes.after)}.",
        f"Checks: {failing} newly failing, {fixed} fixed"
        + (f", {unsettled} that failed and are now unknown or not made." if unsettled else "."),
        f"Elements added, removed or changed: {len({change.element for change in changes.elements})}.",
    ]
    figure_columns = [
        Column("Figure", lambda figure: _FIGURES[figure.field]),
        Column("Before", lambda figure: _figure(figure, figure.before), "number"),
        Column("After", lambda figure: _figure(figure, figure.after), "number"),
        Column(
            "Change", lambda figure: _figure(figure, figure.change, "+" if figure.change else ""), "number"
        ),
    ]
    check_columns = [
        element_column("Element"),
        tables.words("Rule", "rule"),
        Column("Before", lambda check: check.before or _NOT_CHECKED, "status"),
        Column("After", lambda check: check.after or _NOT_CHECKED, "status"),
        Column(
            "Measured before", lambda check: _measured(check.unit, check.measured_before, check.limit_before)
        ),
        Column(
            "Measured after", lambda check: _measured(check.unit, check.measured_after, check.limit_after)
        ),
    ]
    element_columns = [
        tables.words("Kind", "element.kind"),
        element_column("Name"),
        Column("Change", lambda change: _field(change.field) if change.field else change.change),
        Column("Before", lambda change: _value(change.field, change.before)),
        Column("After", lambda change: _value(change.field, change.after)),
    ]
    listed = [
        tables.tabulated(
            "Figures", figure_columns, changes.figures, "A change within the solver's margin counts as 0 s."
        ),
        about("Checks that changed", check_columns, changes.checks, attrgetter("element")),
        about("Elements that changed", element_columns, changes.elements, attrgetter("element")),
    ]
    status: Status | None = "fail" if more_trapped or failing else None
    return Answer("What changed", status, headline, lines, listed, changes.notes)


def _origin(origin: InputFile) -> str:
    return origin.names + (f" with {origin.scenario}" if origin.scenario else "")


def _figure(figure: FigureChange, value: float | None, sign: str = "") -> str | None:
    return None if value is None else f"{value:{sign},.10g}" + (" s" if figure.field.endswith("_s") else "")


def _measured(unit: str, measured: float | None, limit: float | None) -> str | None:
    value, against = compared(unit, measured, limit)
    return (value + ", limit " + against) if value and against else value


def _field(field: str) -> str:
    return field.removesuffix("_m2").removesuffix("_m").replace("_", " ")


def _value(field: str | None, value: float | str | bool | None) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and field:
        return _LENGTHS.get(field, WIDTH).of(value) if field.endswith(("_m", "_m2")) else f"{value:,g}"
    return None if value is None else str(value)
