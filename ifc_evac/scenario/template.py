"""The commented scenario file that `ifc-evac init` writes."""

from __future__ import annotations

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import tomli_w

from ifc_evac.building.evidence import Kind, Notice, Override, Ref
from ifc_evac.building.uses import default_uses
from ifc_evac.rules import RULE_CODES
from ifc_evac.scenario.entries import FORMAT_VERSION
from ifc_evac.scenario.picking import comparable, names_of
from ifc_evac.scenario.reading import OUTSIDE, VALUE_KEYS

# More guesses of one kind than this are better corrected with one wildcard.
GUESSES_PER_CODE = 20
LINE_WIDTH = 100

# TOML forbids control characters even in comments, and editors break lines at the others.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_SETTINGS = {
    "code": (f'"{RULE_CODES[0]}"', f"load factors and checks: {', '.join(RULE_CODES)} or a rules file"),
    "occupancy_group": ('"B"', "as in the IBC: A, B, E, M, R-2, S-1 and so on; else taken from room uses"),
    "sprinklers": ("true", "throughout the building; else as the model says, or none"),
    "voice_alarm": ("true", "else as the model says, or none"),
    "available_time_s": ("600", "available safe egress time; not checked unless given"),
    "detection_s": ("60", "from ignition to detection; 0 unless given"),
    "warning_s": ("30", "from detection to the alarm; 0 unless given"),
    "pre_movement_s": ("60", "delay before anyone moves; 0 unless given"),
    "pre_movement_spread_s": ("60", "people then set off evenly over this long"),
    "walking_speed_m_s": ("1.0", "unimpeded, on the level"),
    "stair_speed_m_s": ("0.7", "unimpeded, along the slope"),
    "movement": ('"drill"', "the stair speed measured in drills; else sfpe, the design speeds"),
    "pre_movement": ('"office"', "a preset, or { p1 = 30, p99 = 90 }; pre_movement_s is added to it"),
    "door_flow_per_s_m": ("1.3", "peak flow for each metre of effective width"),
    "corridor_flow_per_s_m": ("1.3", "likewise; also for ramps"),
    "stair_flow_per_s_m": ("1.0", "likewise; else from riser and tread"),
    "door_boundary_m": ("0.15", "unused width on each side"),
    "corridor_boundary_m": ("0.2", "likewise; also for ramps"),
    "stair_boundary_m": ("0.15", "likewise"),
    "default_use": ('"classroom"', "for rooms whose use is unknown"),
    "assume_stairs": ("false", "add no stair where the model has only stair rooms"),
    "furniture": ("true", "walks and widths go round loose furniture"),
    "each_exit_lost": ("true", "analyze also loses each exit in turn; the worst case governs"),
    "ground_level_m": ("0.0", "height of the ground, as the model measures heights"),
    "route_choice": ('"quickest"', "people leave a long queue for another way from the same floor"),
    "time_step_s": ("1.0", "smaller is finer and slower"),
}


def scenario_template(model_name: str, elements: Sequence[Ref], notices: Sequence[Notice]) -> str:
    """A scenario that changes nothing until a block of it is uncommented."""
    # A file has only one [settings] table, so guesses about settings join it.
    about_settings = [notice for notice in notices if notice.override and notice.override.table == "settings"]
    blocks = [
        _prose(
            f"Scenario for {model_name}. As it stands it changes nothing. To switch a block on, remove the "
            '"# " before its lines and edit the values. Lines with "##" are explanations. '
            "Then pass this file to ifc-evac analyze with --scenario."
        ),
        f"format_version = {FORMAT_VERSION}",
        _settings(about_settings),
        *_examples(elements),
        *_guesses([notice for notice in notices if notice.override and notice not in about_settings]),
    ]
    return _SURROGATE.sub("\ufffd", "\n\n".join(blocks)) + "\n"


def _prose(text: str) -> str:
    return textwrap.fill(
        _UNPRINTABLE.sub(" ", text), LINE_WIDTH, initial_indent="## ", subsequent_indent="## "
    )


def _commented(toml: str) -> str:
    lines = toml.strip("\n").split("\n")
    return "\n".join("# " + _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", line) for line in lines)


def _block(explanation: str, title: str, **values: object) -> str:
    return _prose(explanation) + "\n" + _commented(Override.of(title, values).lines)


def _settings(notices: Sequence[Notice]) -> str:
    lines = {key: _commented(f"{key} = {value}  # {remark}") for key, (value, remark) in _SETTINGS.items()}
    for notice in notices:
        assert notice.override is not None
        for key, value in notice.override.values:
            lines[key] = _prose(notice.message) + "\n" + _commented(tomli_w.dumps({key: value}))
    return "\n".join(["[settings]", *lines.values()])


def _examples(elements: Sequence[Ref]) -> Iterator[str]:
    yield _prose(
        "An entry picks elements by id (GlobalId), name or mark (* is a wildcard), storey or selector "
        "(IfcOpenShell syntax). Each takes one text or a list, and an element must match all keys. Later "
        "entries have priority over earlier ones, and all have priority over schedules and Evac_Input."
    )
    changes: dict[Kind, dict[str, object]] = {
        "space": {"occupants": 12},
        "door": {"clear_width_m": 0.85},
        "stair": {"clear_width_m": 1.2},
        "obstacle": {"passable": True},
    }
    for kind, values in changes.items():
        explanation = f"[[{kind}]] sets {', '.join(VALUE_KEYS[kind])}."
        key, text = _example_pick(elements, kind)
        if key == "id" and text:
            explanation += f" This example is {next(ref.located for ref in elements if ref.id == text)}."
        yield _block(explanation, kind, **{key: text}, **values) if text else _prose(explanation)
    if space := _example_pick(elements, "space")[1]:
        explanation = (
            f'A way that the model lacks, between two spaces or to "{OUTSIDE}". length_m is optional.'
        )
        yield _block(explanation, "connection", **{"from": space, "to": OUTSIDE, "width_m": 0.9})
    if storeys := [
        ref.storey for ref in elements if ref.kind == "space" and ref.storey and ref.storey.strip()
    ]:
        yield _block(
            "Phased evacuation: a storey waits until it is released.",
            "phase",
            storey=storeys[-1],
            release_s=120,
        )
    yield _block(
        "A share of people who walk more slowly, everywhere or in picked spaces.",
        "group",
        share=0.1,
        speed_factor=0.5,
    )
    yield _block(
        f"A use of your own, or your own words or factor for one of these: {', '.join(default_uses().keys)}.",
        "use",
        key="rehearsal",
        words=["rehearsal", "Probe*"],
        area_per_person_m2=3.0,
    )
    yield _prose('To take ASET from a fire model, add [fire] with cfast = "NAME_compartments.csv".')
    yield _prose(
        "To take head counts from a CSV or xlsx room schedule, add [[schedule]] with "
        'file = "rooms.xlsx". It needs columns such as "Room" and "Occupants"; '
        "sheet, room_column and occupants_column name others."
    )


def _example_pick(elements: Sequence[Ref], kind: Kind) -> tuple[str, str]:
    """A name that only one element has, or else an id."""
    refs = [ref for ref in elements if ref.kind == kind]
    bearers = Counter(name for ref in refs for name in {comparable(name) for name in names_of(ref)})
    for ref in refs:
        name = comparable(ref.full_name)
        if bearers[name] == 1 and ref.full_name != ref.id and name not in ("", OUTSIDE) and "*" not in name:
            return "name", ref.full_name
    return "id", refs[0].id if refs else ""


def _subject(ref: Ref | None) -> str:
    """The words that open a block about an element, such as "Door E2 at 7 Hall (Level 1): "."""
    if ref is None:
        return ""
    return f"{'Element' if ref.kind == 'other' else ref.kind.title()} {ref.located.removeprefix('door ')}: "


def _guesses(notices: Sequence[Notice]) -> Iterator[str]:
    by_code: dict[str, dict[str, Notice]] = defaultdict(dict)
    for notice in notices:
        assert notice.override is not None
        by_code[notice.code].setdefault(notice.override.lines, notice)
    for code, guesses in by_code.items():
        yield _prose(f"---- To check: {code} ({len(guesses)}) ----")
        for override, notice in list(guesses.items())[:GUESSES_PER_CODE]:
            yield _prose(_subject(notice.about) + notice.message) + "\n" + _commented(override)
        if len(guesses) > GUESSES_PER_CODE:
            yield _prose(
                f"{len(guesses) - GUESSES_PER_CODE} more of this kind are listed by ifc-evac inspect."
            )
