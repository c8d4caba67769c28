"""Reads a scenario file and checks everything that can be checked without the model."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import fields, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, cast

from ifc_evac.building.corrections import (
    MOVEMENTS,
    OCCUPANCY_GROUPS,
    ROUTE_CHOICES,
    Settings,
    occupancy_group,
)
from ifc_evac.building.evidence import Kind, Sourced, given
from ifc_evac.building.uses import INDOOR_FLOOR_ROLES, ROLES, Role, UseTable, default_uses
from ifc_evac.errors import InputError, nearest_choice
from ifc_evac.rules import RULE_CODES
from ifc_evac.scenario.document import Document, TomlTable
from ifc_evac.scenario.entries import FORMAT_VERSION, Change, ConnectionEntry, GroupEntry, Picks, Scenario
from ifc_evac.scenario.fire import fire_model, read_fire
from ifc_evac.scenario.pre_movement import read_pre_movement
from ifc_evac.scenario.rules_file import is_rules_file
from ifc_evac.scenario.schedule import Schedule, read_schedule
from ifc_evac.scenario.values import RANGES, shown, use_key, whole_people, written_head_count

TABLES = (
    *("settings", "space", "door", "stair", "obstacle", "connection", "group", "phase", "use", "schedule"),
    "fire",
)
PICK_KEYS = ("id", "name", "storey", "selector")
VALUE_KEYS: dict[Kind, tuple[str, ...]] = {
    "space": (
        "occupants",
        "area_per_person_m2",
        "use",
        "is_exit",
        "blocked",
        "pre_movement",
        "pre_movement_s",
        "pre_movement_spread_s",
        "occupancy_group",
        "available_time_s",
    ),
    "door": (
        "clear_width_m",
        "is_exit",
        "blocked",
        "passable",
        "swings_with_escape",
        "share",
        "flow_per_s",
        "boundary_m",
        "self_closing",
        "main_exit",
    ),
    "stair": ("clear_width_m", "riser_m", "tread_m", "is_exit", "blocked", "passable", "protected"),
    "obstacle": ("passable",),
}
COLUMN_KEYS = {f"{column}_column": column for column in ("room", "occupants", "storey", "use")}
OUTSIDE = "outside"


def read_scenario(path: Path | None) -> Scenario:
    """The scenario in a TOML file, with the files that it names. None gives an empty one."""
    if path is None:
        return Scenario()
    document = scenario_document(path)
    uses, uses_files = _uses(document)
    files = [*document.chain, *uses_files]
    settings = _settings(document.table("settings"), uses)
    if settings.code and is_rules_file(settings.code):
        settings = replace(settings, code=str(_beside(path, document.table("settings"), "code")))
    changes = [_change(kind, table, uses, path) for kind in VALUE_KEYS for table in document.entries(kind)]
    schedules = tuple(_schedule(table, path) for table in document.entries("schedule"))
    fire, named = None, [schedule.path for schedule in schedules]
    if any("fire" in file.top.values for file in document.chain):
        table = document.table("fire")
        fire = read_fire(table, _beside(path, table, fire_model(table)))
        named.append(fire.path)
    return Scenario(
        settings=settings,
        uses=replace(uses, default=settings.default_use or uses.default),
        files=(*(file.path for file in files), *named),
        changes=(*changes, *map(_phase, document.entries("phase"))),
        connections=tuple(map(_connection, document.entries("connection"))),
        groups=tuple(map(_group, document.entries("group"))),
        schedules=schedules,
        fire=fire,
        notices=tuple(notice for file in files for notice in file.notices),
        given=frozenset(document.table("settings").values),
        tables=document.merged(),
    )


def scenario_document(path: Path) -> Document:
    """The scenario file at `path`, on top of the `base` that it names."""
    first = last = _opened(path, "scenario file", (*TABLES, "base"))
    while "base" in last.top.values:
        base, what = _beside(path, last.top, "base"), last.top.what("base")
        # The paths in all of them then start from one folder.
        if not base.parent.samefile(path.parent):
            raise InputError(f"{what} must be in the same folder as {path.name}. Move one of them.")
        if any(base.samefile(file.path) for file in first.chain):
            raise InputError(f"{what} would make {base.name} its own base. Remove this line.")
        last.base = _opened(base, "scenario file", (*TABLES, "base"))
        last = last.base
    return first


def _opened(path: Path, what: str, tables: Collection[str]) -> Document:
    document = Document(path, what)
    top = document.top
    document.require_version(FORMAT_VERSION)
    for setting in fields(Settings):
        if setting.name in top.values and "settings" in tables:
            raise InputError(
                f"{top.what(setting.name)} is outside any table. Put a line [settings] above it."
            )
    top.allow(("format_version", *tables))
    return document


def _value(table: TomlTable, key: str, uses: UseTable) -> Sourced[Any]:
    value, where = table.values[key], table.where(key)
    if key == "occupants":
        # As text, 1.200 is caught as a possible thousands mark.
        count = str(value) if isinstance(value, Decimal) and value.is_finite() else value
        if isinstance(value, str):
            raise InputError(f"{table.what(key)} must be a number without quotes, not {shown(value)}.")
        return whole_people(written_head_count(count, table.what(key)), where)
    if key in RANGES:
        return given(_number(table, key), where)
    if key == "movement":
        return given(table.choice(key, MOVEMENTS), where)
    if key == "pre_movement":
        return given(read_pre_movement(table), where)
    if key in ("use", "default_use"):
        return given(use_key(value, uses, table.what(key)), where)
    if key == "occupancy_group":
        return given(_occupancy_group(table, key), where)
    if key == "route_choice":
        return given(table.choice(key, ROUTE_CHOICES), where)
    if key == "code":
        return given(
            table.text(key) if is_rules_file(table.text(key)) else table.choice(key, RULE_CODES), where
        )
    return given(table.flag(key), where)


def _occupancy_group(table: TomlTable, key: str) -> str:
    text = table.text(key)
    group = occupancy_group(text)
    if group is None:
        raise InputError(
            f"{table.what(key)} cannot be {shown(text)}. {nearest_choice(text, OCCUPANCY_GROUPS)} "
            f"The groups are {', '.join(OCCUPANCY_GROUPS)}."
        )
    return group


def _number(table: TomlTable, key: str) -> float:
    return RANGES[key].check(table.values[key], table.what(key))


def _picks(table: TomlTable) -> Picks:
    return {key: given(table.texts(key), table.where(key)) for key in PICK_KEYS if key in table.values}


def _settings(table: TomlTable, uses: UseTable) -> Settings:
    table.allow([setting.name for setting in fields(Settings)])
    settings = Settings(**{key: _value(table, key, uses).value for key in table.values})
    if settings.default_use and uses.get(settings.default_use).role not in INDOOR_FLOOR_ROLES:
        raise InputError(
            f"{table.what('default_use')} cannot be {settings.default_use!r}, "
            "which would take every unknown room out of the building. "
            f"Choose an indoor use such as {uses.default!r}."
        )
    return settings


def _change(kind: Kind, table: TomlTable, uses: UseTable, scenario: Path) -> Change:
    keys = VALUE_KEYS[kind]
    table.allow((*PICK_KEYS, *keys))
    picks = _picks(table)
    values = {key: _value(table, key, uses) for key in keys if key in table.values}
    if not picks:
        raise InputError(
            f"{table.where()}: {table.title} picks no {kind}. "
            'Add id, name, storey or selector; name = "*" picks all.'
        )
    if not values:
        raise InputError(f"{table.where()}: {table.title} changes nothing. Add one of {', '.join(keys)}.")
    if "occupants" in values and "area_per_person_m2" in values:
        raise InputError(
            f"{table.where()}: {table.title} has both occupants and area_per_person_m2. Keep one."
        )
    return Change(kind, picks, values, table.where(), is_of_base=table.file != scenario.name)


def _phase(table: TomlTable) -> Change:
    table.allow(("storey", "storeys", "release_s"))
    if "storey" in table.values and "storeys" in table.values:
        raise InputError(f"{table.where()}: {table.title} has both storey and storeys. Keep one.")
    key = "storeys" if "storeys" in table.values else "storey"
    table.require(key, "release_s")
    release = given(_number(table, "release_s"), table.where("release_s"))
    return Change(
        "space",
        {"storey": given(table.texts(key), table.where(key))},
        {"release_s": release},
        table.where(),
    )


def _connection(table: TomlTable) -> ConnectionEntry:
    table.allow(("from", "to", "width_m", "length_m"))
    table.require("from", "to", "width_m")
    ends = [given(table.text(key), table.where(key)) for key in ("from", "to")]
    inside = [end for end in ends if end.value.strip().casefold() != OUTSIDE]
    if not inside:
        raise InputError(f"{table.where()}: both ends of this connection are outside. Name a space in from.")
    return ConnectionEntry(
        first=inside[0],
        second=inside[1] if len(inside) > 1 else None,
        width_m=_number(table, "width_m"),
        length_m=_number(table, "length_m") if "length_m" in table.values else None,
        source=table.where(),
    )


def _group(table: TomlTable) -> GroupEntry:
    table.allow((*PICK_KEYS, "share", "speed_factor"))
    table.require("share", "speed_factor")
    return GroupEntry(_picks(table), _number(table, "share"), _number(table, "speed_factor"), table.where())


def _uses(document: Document) -> tuple[UseTable, list[Document]]:
    uses, files = default_uses(), []
    for table in document.entries("use"):
        if "file" not in table.values:
            uses = _extended(uses, table)
            continue
        if len(table.values) > 1:
            raise InputError(
                f"{table.where()}: a [[use]] with file takes no other key. Give the others their own entry."
            )
        files.append(_opened(_beside(document.path, table), "uses file", ("use",)))
        for shared in files[-1].entries("use"):
            if "file" in shared.values:
                raise InputError(
                    f"{shared.where('file')}: a uses file cannot name another. Name both in the scenario."
                )
            uses = _extended(uses, shared)
    return uses, files


def _extended(uses: UseTable, table: TomlTable) -> UseTable:
    table.allow(("key", "words", "area_per_person_m2", "role", "file"))
    table.require("key")
    if len(table.values) == 1:
        raise InputError(
            f"{table.where()}: {table.title} changes nothing. Add words, area_per_person_m2 or role."
        )
    return uses.extended(
        table.text("key").strip().casefold(),
        source=table.where(),
        role=cast(Role, table.choice("role", ROLES)) if "role" in table.values else None,
        area_per_person_m2=_number(table, "area_per_person_m2")
        if "area_per_person_m2" in table.values
        else None,
        words=table.texts("words") if "words" in table.values else (),
    )


def _schedule(table: TomlTable, scenario: Path) -> Schedule:
    table.allow(("file", "sheet", *COLUMN_KEYS))
    table.require("file")
    return read_schedule(
        _beside(scenario, table),
        sheet=table.text("sheet") if "sheet" in table.values else None,
        headings={column: table.text(key) for key, column in COLUMN_KEYS.items() if key in table.values},
        source=table.where(),
    )


def _beside(scenario: Path, table: TomlTable, key: str = "file") -> Path:
    # A scenario written on Windows must work elsewhere too.
    path = scenario.parent / table.text(key).replace("\\", "/")
    try:
        found = path.exists()
    except OSError:
        found = False
    if not found:
        raise InputError(
            f"{table.where(key)}: the file {path} does not exist. Give its path from the scenario's folder."
        )
    return path
