"""What changed between two results?"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any, Literal

from ifc_evac import __version__
from ifc_evac.building.warning_codes import GRAVE
from ifc_evac.files import StrPath, protect_inputs, write_together
from ifc_evac.results.records import FORMAT_VERSION, Element, InputFile, OtherFile
from ifc_evac.results.studies import Changes, CheckChange, ElementChange, FigureChange, Times
from ifc_evac.studies.saved_results import COMPARED, read_results
from ifc_evac.studies.solving import nearest_change, shortest_change

_Json = Mapping[str, Any]
_KINDS = {"spaces": "space", "derived_floors": "space", "doors": "door", "stairs": "stair"}
# Less is rounding, or the search for a space's farthest point.
_UNCHANGED = {"area_m2": 0.05, "travel_distance_m": 0.1}
_WORST_FIRST = ("fail", "unknown", None, "pass")


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`.

    Attributes:
        results: What compare.json holds, as records.
    """

    results: Changes
    _inputs: tuple[Path, Path] = field(repr=False)

    def write(self, out: StrPath | None = None, *, units: str = "metric") -> list[Path]:
        """Writes compare.json and compare.html; returns their paths.

        Args:
            out: The folder, by default that of the second result.
            units: "metric" or "imperial", for the page.
        """
        from ifc_evac.report.writers.study_pages import comparison_page

        folder = self._inputs[1].parent if out is None else Path(out)
        contents = {
            folder / "compare.json": self.results.to_json().encode(),
            folder / "compare.html": comparison_page(self.results, units).encode(),
        }
        protect_inputs(self._inputs, contents)
        write_together(contents)
        return list(contents)


def compare(before: StrPath, after: StrPath) -> Comparison:
    """The times, checks and elements that differ between two analyses.

    Args:
        before, after: The paths of two results.json files, or of folders that hold one.
    """
    first, second = (path / "results.json" if path.is_dir() else path for path in (Path(before), Path(after)))
    old, new = read_results(first), read_results(second)
    results = Changes(
        format_version=FORMAT_VERSION,
        version=__version__,
        study="compare",
        before=_origin(old),
        after=_origin(new),
        notes=tuple(_notes(old, new)),
        figures=tuple(_figures(old["building"], new["building"])),
        checks=tuple(sorted(_checks(old, new), key=lambda change: _WORST_FIRST.index(change.after))),
        elements=tuple(change for name in COMPARED for change in _elements(name, old, new)),
    )
    return Comparison(results, (first, second))


def _origin(results: _Json) -> InputFile:
    origin = results["input"]
    others = tuple(OtherFile(file["name"], file["sha256"]) for file in origin.get("other_files", ()))
    return InputFile(origin["name"], origin["sha256"], origin["scenario"], others)


def _notes(old: _Json, new: _Json) -> Iterator[str]:
    """What makes the two less alike than their figures suggest."""
    first, second = old["building"], new["building"]
    if first["trapped_occupants"] or second["trapped_occupants"]:
        yield (
            f"Trapped: {first['trapped_occupants']:g} people before and "
            f"{second['trapped_occupants']:g} after. "
            "The times leave them out, so a shorter time may be no improvement."
        )
    if first["code"] != second["code"]:
        yield f"The codes differ ({first['code']} and {second['code']}), and so do the loads and the rules."
    if old["version"] != new["version"]:
        yield f"They were made by different versions of ifc-evac ({old['version']} and {new['version']})."
    ids = [{entry["id"] for name in COMPARED for entry in results[name]} for results in (old, new)]
    if not ids[0] & ids[1]:
        yield "They share no element: they are different buildings, or the export made new GlobalIds."
    for name, results in (("Before", old), ("After", new)):
        messages = (warning["message"] for warning in results["warnings"] if warning["code"] in GRAVE)
        yield from (f"{name}: {message}" for message in dict.fromkeys(messages))


def _figures(old: _Json, new: _Json) -> Iterator[FigureChange]:
    keys = (
        "occupants",
        "trapped_occupants",
        "shortest_evacuation_time_s",
        "lower_bound_s",
        "nearest_exit_time_s",
    )
    first, second = (Times(**{key: b[key] for key in (*keys, "time_step_s")}, notes=()) for b in (old, new))
    changes = {
        "shortest_evacuation_time_s": shortest_change(first, second),
        "nearest_exit_time_s": nearest_change(first, second),
        **{key: round(new[key] - old[key], 2) for key in ("occupants", "trapped_occupants")},
    }
    yield from (FigureChange(key, old[key], new[key], change) for key, change in changes.items())


def _checks(old: _Json, new: _Json) -> Iterator[CheckChange]:
    """Those whose status changed, and those that still fail with other figures."""
    sides: dict[tuple[str, str], tuple[list[_Json], list[_Json]]] = {}
    for side, results in enumerate((old, new)):
        for check in results["checks"]:
            sides.setdefault((check["rule"], check["id"] or check["element"]), ([], []))[side].append(check)
    for before, after in sides.values():
        # One rule can be checked several times on one element, so those that stayed the same go first.
        for check in list(before):
            if same := next((other for other in after if _outcome(other) == _outcome(check)), None):
                before.remove(check)
                after.remove(same)
        absent: _Json = {}
        for first, second in zip_longest(before, after, fillvalue=absent):
            check = second or first
            yield CheckChange(
                check["rule"],
                Element(
                    "element",
                    check["id"],
                    check["global_id"],
                    check["element"],
                    check["storey"],
                    check.get("label") or check["element"],
                ),
                check["unit"],
                *(side.get(key) for key in ("status", "measured", "limit") for side in (first, second)),
            )


def _outcome(check: _Json) -> tuple[object, ...]:
    return (
        (check["status"], check["measured"], check["limit"])
        if check["status"] == "fail"
        else (check["status"],)
    )


def _elements(name: str, old: _Json, new: _Json) -> Iterator[ElementChange]:
    before, after = ({entry["id"]: entry for entry in results[name]} for results in (old, new))
    for id, entry in (before | after).items():
        label = " ".join(dict.fromkeys(filter(None, (entry["name"], str(entry.get("long_name") or "")))))
        element = Element(
            _KINDS[name],
            id,
            entry["global_id"],
            label or id,
            entry["storey"],
            entry.get("label") or label or id,
        )
        if id not in before or id not in after:
            change: Literal["added", "removed"] = "added" if id in after else "removed"
            yield ElementChange(element, change, None, None, None)
            continue
        for key in ("name", "storey", *COMPARED[name]):
            first, second = before[id][key], after[id][key]
            numbers = isinstance(first, float) and isinstance(second, float)
            if abs(second - first) > _UNCHANGED.get(key, 0) if numbers else first != second:
                yield ElementChange(element, "changed", key, first, second)
