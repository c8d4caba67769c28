"""A table as the page, the PDF and the console show it, and the tables of spaces, doors and stairs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any, Literal

from ifc_evac.building.warning_codes import TITLES
from ifc_evac.phrases import (
    AREA,
    DISTANCE,
    SECONDS,
    STEP,
    WIDTH,
    Dimension,
    Phrase,
)
from ifc_evac.report.findings import label_first, space_label
from ifc_evac.results.records import Caution, DoorResult, SpaceResult, StairResult, StoreyResult

NOTHING = "–"
UNCONFIRMED = "not confirmed"
# The words that a status column colours. Any other word stays plain, so nothing looks like a pass by default.
STATUS_OF = {"pass": "pass", "fail": "fail", "unknown": "unknown", UNCONFIRMED: "unknown", "trapped": "fail"}


@dataclass(frozen=True)
class Column:
    """A heading, and the function `cell` that gives a record's text under it."""

    heading: str
    cell: Callable[[Any], str | None]
    kind: Literal["text", "number", "status", "code"] = "text"
    in_print: bool = True  # a sheet of paper cannot scroll sideways


@dataclass(frozen=True)
class Table:
    """Rows of finished text under their columns."""

    title: str
    columns: Sequence[Column]
    rows: list[list[str]]
    targets: list[tuple[str | None, str | None]]  # the id and the storey of each row's element
    note: str = ""
    in_print: bool = True


def tabulated(
    title: str, columns: Sequence[Column], records: Iterable[Any], note: str = "", *, in_print: bool = True
) -> Table:
    """A table with a row for each record. An empty cell gets a dash."""
    listed = list(records)
    rows = [[column.cell(record) or NOTHING for column in columns] for record in listed]
    targets = [(getattr(record, "id", None), getattr(record, "storey", None)) for record in listed]
    return Table(title, columns, rows, targets, note, in_print)


def words(heading: str, field: str, *, in_print: bool = True) -> Column:
    """A text column of each record's `field`, which may be a dotted path."""
    return Column(heading, attrgetter(field), in_print=in_print)


def sentence(heading: str, field: str, *, in_print: bool = True) -> Column:
    """A text column of each record's `field`, with "" in place of None."""
    return Column(heading, lambda record: getattr(record, field) or "", in_print=in_print)


def measure(heading: str, field: str, dimension: Dimension) -> Column:
    """A number column of each record's `field`, in the units of `dimension`."""
    return Column(heading, lambda record: measured(getattr(record, field), dimension), "number")


def count(heading: str, field: str) -> Column:
    """A number column of each record's `field`, in whole people."""
    return Column(heading, lambda record: head_count(getattr(record, field)), "number")


def measured(value: float | None, dimension: Dimension) -> Phrase | None:
    """The `value` with its unit in both systems, or None if there is none."""
    return None if value is None else dimension.of(value)


@lru_cache(maxsize=1024)
def head_count(value: float) -> Phrase:
    """Flows are fluid, but a fraction of a person helps nobody."""
    text = "<1" if 0 < value < 1 else f"{value:,.0f}"
    return Phrase(text, text, round(value, 2))


_STOREY = words("Storey", "storey")
ID = Column("Id", attrgetter("id"), "code", in_print=False)
_NAME = Column("Name", lambda record: record.name or record.id)
_TIMES = [
    measure("Out by, nearest exit", "nearest_exit_time_s", SECONDS),
    measure("Out by, shortest", "evacuation_time_s", SECONDS),
]
_USE = [count("People, nearest exit", "nearest_exit_persons"), count("People, shortest", "persons")]


def storeys_table(storeys: Sequence[StoreyResult]) -> Table:
    """A row for each storey, with its people and the times by which they are out."""
    columns = [
        _NAME,
        measure("Elevation", "elevation_m", DISTANCE),
        count("People", "occupants"),
        count("Trapped", "trapped_occupants"),
        *_TIMES,
    ]
    return tabulated(
        "Storeys", columns, storeys, "The times are those at which its last occupant is outside."
    )


def spaces_table(spaces: Sequence[SpaceResult], levels: Mapping[str, str] | None = None) -> Table:
    """`levels` holds Fruin's levels by id. Without it nothing was solved."""
    solved = [
        measure("Walk to outside", "travel_distance_m", DISTANCE),
        *_TIMES,
        Column("Peak level", lambda space: (levels or {}).get(space.id)),
    ]
    columns = [
        _STOREY,
        Column("Space", space_label),
        measure("Area", "area_m2", AREA),
        words("Use", "use"),
        count("People", "occupants"),
        Column("Way out", _way_out, "status"),
        *([] if levels is None else solved),
        sentence("People from", "occupants_source"),
        sentence("Use from", "use_source", in_print=False),
        ID,
    ]
    note = "The peak level is Fruin's, in the nearest exit flow, on the space's most crowded floor."
    return tabulated("Spaces", columns, spaces, "" if levels is None else note)


def _way_out(space: SpaceResult) -> str:
    if space.trapped_occupants:
        return "trapped"
    return "yes" if space.reachable else "no"


def exits_table(doors: Sequence[DoorResult], tags: Mapping[str, str], last_s: Mapping[str, float]) -> Table:
    """The exits in the order of `tags`. Both `tags` and the times of last use `last_s` are by id."""
    columns = [
        Column("Exit", lambda door: tags[door.id]),
        _STOREY,
        _NAME,
        measure("Clear width", "clear_width_m", WIDTH),
        *_USE,
        _last_use(last_s),
        sentence("Why it counts as an exit", "verdict"),
    ]
    by_id = {door.id: door for door in doors}
    return tabulated("Exits", columns, [by_id[id] for id in tags])


def _last_use(last_s: Mapping[str, float]) -> Column:
    return Column("Last used, nearest exit", lambda way: measured(last_s.get(way.id), SECONDS), "number")


def doors_table(doors: Sequence[DoorResult], *, solved: bool) -> Table:
    """All doors and openings, exits first. If `solved`, it counts the people who use each."""
    columns = [
        _STOREY,
        words("Label", "label"),
        _NAME,
        measure("Clear width", "clear_width_m", WIDTH),
        Column("Exit", lambda door: "yes" if door.is_exit else "no"),
        *(_USE if solved else []),
        sentence("Understood as", "verdict"),
        sentence("Width from", "clear_width_source"),
        ID,
    ]
    return tabulated("Doors and openings", columns, sorted(doors, key=lambda door: not door.is_exit))


def stairs_table(stairs: Sequence[StairResult], last_s: Mapping[str, float] | None = None) -> Table:
    """Stairs and ramps. `last_s` holds the times of last use by id. Without it nothing was solved."""
    columns = [
        words("From storey", "storey"),
        words("Label", "label"),
        _NAME,
        measure("Width", "width_m", WIDTH),
        measure("Rise", "rise_m", DISTANCE),
        measure("Riser", "riser_m", STEP),
        measure("Tread", "tread_m", STEP),
        measure("Walk", "walking_length_m", DISTANCE),
        *([] if last_s is None else [*_USE, _last_use(last_s)]),
        sentence("Understood as", "verdict"),
        sentence("Size from", "size_source"),
        ID,
    ]
    note = "A stair of several flights is given by its narrowest, its steepest and its busiest."
    return tabulated("Stairs and ramps", columns, stairs, note)


def warnings_table(warnings: Sequence[Caution]) -> Table:
    """A row for each warning, with the scenario lines that replace its guess."""
    columns = [
        Column("Kind", lambda warning: warning_kind(warning.code)),
        _STOREY,
        Column("Element", lambda warning: label_first(warning.label, warning.element or "The model")),
        sentence("What was assumed", "message"),
        Column("Scenario lines that replace it", attrgetter("override"), "code", in_print=False),
    ]
    note = "The most important come first. A scenario file can correct many; ifc-evac init writes one."
    return tabulated("Assumptions to check", columns, warnings, note)


def warning_kind(code: str) -> str:
    """The title of a warning's `code`."""
    return TITLES.get(code) or code.replace("_", " ").capitalize()
