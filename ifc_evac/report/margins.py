"""RSET and the margins to ASET, as sentences and as a table."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ifc_evac.phrases import SECONDS
from ifc_evac.report import tables
from ifc_evac.report.findings import counted, space_label
from ifc_evac.results.records import TIME_RULE, BuildingResult, Results, SpaceResult

_MAX_NAMED = 3
REMAINDER = (
    "Pre-movement lasts until the last people set off. Others walk and queue before that, so the remaining "
    "travel is only the time from then until all are outside."
)
UNTIL = (
    "The RSET of a space ends when the last person leaves it. If a scenario gives its ASET, its occupants "
    "must also be outside."
)


def rset_terms(building: BuildingResult) -> dict[str, float]:
    """The seconds of the four terms that add up to RSET."""
    return {
        "detection": building.detection_s,
        "warning": building.warning_s,
        "pre-movement": building.pre_movement_s,
        "remaining travel": round((building.nearest_exit_time_s or 0.0) - building.pre_movement_s, 2),
    }


def by_margin(results: Results) -> list[SpaceResult]:
    """All spaces: those with trapped people and an ASET, then by margin, then those with no ASET."""

    def order(space: SpaceResult) -> tuple[float, bool]:
        without = -math.inf if space.caught_occupants else math.inf
        return without if space.margin_s is None else space.margin_s, space.available_time_source is None

    return sorted((*results.spaces, *results.derived_floors), key=order)


def margin_lines(results: Results) -> Iterator[str]:
    """RSET with its terms, then the least margin, and the next spaces in which people are caught."""
    if (required := results.building.required_time_s) is not None:
        terms = " + ".join(f"{name} {time:g}" for name, time in rset_terms(results.building).items())
        but = ", without the trapped" if results.building.trapped_occupants else ""
        yield f"RSET: {required:g} s from ignition = {terms} s{but}"
    if least := least_margin(results):
        yield f"  Least margin: {least[0]}. {least[1]}"
    caught = [space for space in by_margin(results)[1:] if space.caught_occupants]
    yield from ("  " + _against(space) for space in caught[: _MAX_NAMED - 1])
    if more := caught[_MAX_NAMED - 1 :]:
        yield f"  People are caught in {counted(len(more), 'more space')}."


def least_margin(results: Results) -> tuple[str, str] | None:
    """Its value, and sentences with its space, RSET and ASET. None if no available time is given."""
    space = next(iter(by_margin(results)), None)
    if space is None or not any(s.available_time_source for s in (*results.spaces, *results.derived_floors)):
        return None
    if space.margin_s is None and not space.caught_occupants:
        value, words = "none", "No space that people use has an ASET."
    else:
        value = "none" if space.margin_s is None else f"{space.margin_s:,g} s"
        words = _against(space)
    statuses = {check.status for check in results.checks if check.rule == TIME_RULE}
    if "fail" in statuses:
        words += " The check fails."
    elif "unknown" in statuses:
        words += " The check is unknown."
    return value, words


def _against(space: SpaceResult) -> str:
    required = "no way out" if space.required_time_s is None else f"RSET {space.required_time_s:,g} s"
    who = counted(math.ceil(space.caught_occupants), "person is", "people are")
    start = f"{who} caught in" if space.caught_occupants else "In"
    return f"{start} {space_label(space)}: {required}, ASET {space.available_time_s:,g} s."


def margins_table(results: Results) -> tables.Table:
    """A row for each space, the least margin first."""
    spaces = by_margin(results)
    labels = {space.id: space_label(space) for space in spaces}

    def origins(space: SpaceResult) -> str:
        more = len(space.caught_from) - 2 * _MAX_NAMED
        names = ", ".join(labels[id] for id in space.caught_from[: 2 * _MAX_NAMED])
        return names + (f" and {more} more" if more > 0 else "")

    columns = [
        tables.words("Storey", "storey"),
        tables.Column("Space", space_label),
        tables.measure("ASET", "available_time_s", SECONDS),
        tables.measure("RSET", "required_time_s", SECONDS),
        tables.measure("Margin", "margin_s", SECONDS),
        tables.Column(
            "Caught",
            lambda s: tables.head_count(math.ceil(s.caught_occupants)) if s.caught_from else None,
            "number",
        ),
        tables.Column("Among the people of", origins),
        tables.Column("ASET from", lambda space: space.available_time_source or "not covered"),
    ]
    note = (
        f"Times count from ignition. {UNTIL} Those who pass through count, so one person can be caught in "
        "several spaces. Spaces with no door between them count all the people on their shared floor."
    )
    return tables.tabulated("Margins", columns, spaces, note)
