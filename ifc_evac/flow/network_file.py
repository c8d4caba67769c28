"""Reads a network from JSON that a person wrote. Every error names its place in the file."""

from __future__ import annotations

import json
import math
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ifc_evac.errors import InputError, nearest_choice
from ifc_evac.files import read_bytes
from ifc_evac.flow.capacity import MAX_PIECES, Capacity
from ifc_evac.flow.model import Arc, Area, Group, Network, Node

FORMAT_VERSION = 1
MAX_BYTES = 200_000_000
LARGEST_NUMBER = 1e12  # far larger ones overflow in the solver

_Reader = Callable[[Any, str], Any]


class _Object(dict[str, Any]):
    """A JSON object that remembers the keys it was given twice."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


def read_network(path: str | os.PathLike[str]) -> Network:
    """The network in a file. Raises InputError with the place of any mistake.

    Args:
        path: The path of a JSON file in UTF-8 or UTF-16.
    """
    path = Path(path)
    data = read_bytes(path, "network file", MAX_BYTES)
    with _at(str(path)):
        return _network(_parse(data))


def _parse(data: bytes) -> Any:
    try:
        text = data.decode(json.detect_encoding(data))
        if not text.strip():
            raise InputError("The file is empty.")
        if text.lstrip().startswith("ISO-10303-21"):
            raise InputError("This is an IFC model. `ifc-evac export` makes a network file from it.")
        return json.loads(text, object_pairs_hook=_Object, parse_int=float)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"This is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            "JSON has straight double quotes, no comments, and no comma before a closing bracket."
        ) from None
    except RecursionError:
        raise InputError("The brackets are nested too deeply for a network file.") from None


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _wrong(value: Any, place: str, wanted: str) -> InputError:
    shown = f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return InputError(f"{place} must be {wanted}, not {shown if len(shown) <= 40 else shown[:37] + '...'}.")


def _number(value: Any, place: str) -> float:
    if not isinstance(value, float) or not math.isfinite(value):
        raise _wrong(value, place, "a finite number without quotes")
    if abs(value) > LARGEST_NUMBER:
        raise _wrong(value, place, f"a number of at most {LARGEST_NUMBER:g} in size")
    return value


def _count(value: Any, place: str) -> int:
    if not _number(value, place).is_integer():
        raise _wrong(value, place, "a whole number")
    return int(value)


def _text(value: Any, place: str) -> str:
    if not isinstance(value, str) or not value.strip() or any("\ud800" <= c <= "\udfff" for c in value):
        raise _wrong(value, place, "some text in quotes")
    return value


def _anything(value: Any, place: str) -> Any:
    return value


def _items(value: Any, place: str, read: _Reader) -> tuple[Any, ...]:
    if not isinstance(value, list):
        raise _wrong(value, place, "a list in [ ]")
    return tuple(read(item, f"{place}[{i}]") for i, item in enumerate(value))


def _fields(
    value: Any, place: str, required: dict[str, _Reader], optional: dict[str, _Reader]
) -> dict[str, Any]:
    name = place or "The file"
    if not isinstance(value, _Object):
        raise _wrong(value, name, "an object in { }")
    readers = required | optional
    for key in value.repeated:
        raise InputError(f"{name} gives {key!r} twice. Keep one.")
    for key in value:
        if key not in readers:
            raise InputError(f"{name} has the unknown key {key!r}. {nearest_choice(key, readers)}")
    for key in required:
        if key not in value:
            raise InputError(f"{name} lacks the key {key!r}.")
    return {key: readers[key](item, f"{place}.{key}" if place else key) for key, item in value.items()}


def _record(build: Callable[..., Any], required: dict[str, _Reader], **optional: _Reader) -> _Reader:
    def read(value: Any, place: str) -> Any:
        fields = _fields(value, place, required, optional)
        with _at(place):
            return build(**fields)

    return read


def _pair(value: Any, place: str) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise _wrong(value, place, "two numbers in [ ]")
    return _items(value, place, _number)


def _from_pairs(build: Callable[[Any], Capacity]) -> _Reader:
    def read(value: Any, place: str) -> Capacity:
        pairs = _items(value, place, _pair)
        with _at(place):
            if len(pairs) > MAX_PIECES + 1:
                raise InputError(f"A capacity may have up to {MAX_PIECES} pieces. Leave some out.")
            return build(pairs)

    return read


def _constant(value: Any, place: str) -> Capacity:
    rate = _number(value, place)
    with _at(place):
        return Capacity.constant(rate)


_CAPACITY_FORMS: dict[str, _Reader] = {
    "constant": _constant,
    "linear": _record(Capacity.linear, {"slope": _number, "intercept": _number}),
    "points": _from_pairs(Capacity.from_points),
    "pieces": _from_pairs(Capacity),
    "fitted": _record(
        Capacity.fitted, {"curve": _text, "effective_width_m": _number, "area_m2": _number}, pieces=_count
    ),
}


def _capacity(value: Any, place: str) -> Capacity:
    if not isinstance(value, _Object):
        return _constant(value, place)
    forms: list[Capacity] = list(_fields(value, place, {}, _CAPACITY_FORMS).values())
    if len(forms) != 1:
        raise InputError(f"{place} must have exactly one of the keys {', '.join(_CAPACITY_FORMS)}.")
    return forms[0]


def _arc(**fields: Any) -> Arc:
    return Arc(fields.pop("from"), fields.pop("to"), **fields)


def _list_of(read: _Reader) -> _Reader:
    return lambda value, place: _items(value, place, read)


_NODE = _record(Node, {"name": _text}, holding_limit=_number, area=_text)
_AREA = _record(Area, {"name": _text}, holding_limit=_number, crowding=_capacity)
_ARC = _record(
    _arc,
    {"from": _text, "to": _text},
    transit_s=_number,
    capacity=_capacity,
    passage=_text,
    length_m=_number,
    share=_number,
)
_GROUP = _record(
    Group, {"node": _text, "persons": _number}, start_s=_number, spread_s=_number, speed_factor=_number
)


def _network(document: Any) -> Network:
    # Another version may have other keys, so the version is judged before them.
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, float) and version != FORMAT_VERSION:
        raise _wrong(version, "format_version", f"{FORMAT_VERSION}, the only version that this release reads")
    fields = _fields(
        document,
        "",
        {"format_version": _count, "nodes": _list_of(_NODE), "arcs": _list_of(_ARC)},
        {"groups": _list_of(_GROUP), "areas": _list_of(_AREA), "description": _anything, "$schema": _text},
    )
    return Network(fields["nodes"], fields["arcs"], fields.get("groups", ()), fields.get("areas", ()))
