"""What `analyze` prints: the most important results, in a fixed number of rows."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ifc_evac.building.warning_codes import GRAVE, OTHER_COUNTRY
from ifc_evac.report.bottlenecks import saving_sentence
from ifc_evac.report.check_tables import case
from ifc_evac.report.findings import against_limit, counted, coverage, findings, verdict
from ifc_evac.report.margins import margin_lines
from ifc_evac.report.scenarios import scenarios_table
from ifc_evac.report.units import UNITS, in_units
from ifc_evac.report.writers.console import duration, first_of_each, grouped, printable, table, where
from ifc_evac.results.governing import severity
from ifc_evac.results.ranking import weightiest
from ifc_evac.results.records import TRAPPED_RULE, Results

MAX_ROWS, MAX_COLUMNS = 25, 100
_ALWAYS, _FIRST, _SECOND, _THIRD = range(4)
_LISTED = 3
_SCENARIO_COLUMNS = ("Scenario", "Verdict", "Trapped", "RSET", "Least margin", "Failed", "Unknown")
_SCENARIO_NAME = 40
# Not the full stop in a name such as "1. Obergeschoss" or "R.R.", and not between a figure and its limit.
_CLAUSE_END = re.compile(r"(?<!\b\d)(?<!\b[A-Z])\. (?=[A-Z])|; (?!at (?:least|most) |\d)")
_MORE = ". The report has more."


@dataclass(frozen=True)
class _Line:
    """A `text` of at most so many `rows`. Those with the lowest `rank` get room first."""

    text: str
    rank: int = _ALWAYS
    rows: int = 2


def summary(results: Results, units: str = UNITS[0], rows: int = MAX_ROWS) -> list[str]:
    """The `results` in these `units`, in at most so many `rows`. The report holds all that is left out."""
    lines = [*_alarms(results), *_verdict(results), *_times(results), *_doubts(results)]
    texts = [in_units(line.text, units) for line in lines]
    shown: dict[int, list[str]] = {}
    for index in sorted(range(len(lines)), key=lambda index: lines[index].rank):
        if len(short := abridged(texts[index], lines[index].rows)) <= rows:
            shown[index] = short
            rows -= len(short)
    for index, short in shown.items():  # spare rows complete the lines that were shortened
        if len(whole := wrapped(texts[index])) - len(short) <= rows:
            shown[index] = whole
            rows -= len(whole) - len(short)
    return [row for index in sorted(shown) for row in shown[index]]


def abridged(text: str, rows: int) -> list[str]:
    """The whole sentences or clauses of `text` that fit in so many `rows`. A long first one gets one more."""
    ends = (text[: end.start()] for end in _CLAUSE_END.finditer(text))
    choices = [part + _MORE for part in ends if part.count("(") == part.count(")")]
    for choice in (text, *reversed(choices)):
        if len(found := wrapped(choice)) <= rows:
            return found
    return wrapped(choices[0] if choices else text, rows + 1)


def wrapped(text: str, rows: int | None = None) -> list[str]:
    """The `text` in at most so many `rows`, with its own indent."""
    text = printable(text).replace("\n", " ")
    indent = " " * (len(text) - len(text.lstrip()) + 2)
    wrapper = textwrap.TextWrapper(
        MAX_COLUMNS, subsequent_indent=indent, break_on_hyphens=False, max_lines=rows, placeholder=" ..."
    )
    return wrapper.wrap(text)


def _listed(texts: Iterable[str]) -> Iterator[_Line]:
    """The first few `texts`, each of lower rank than the one before."""
    for place, text in zip(range(_LISTED), texts, strict=False):
        yield _Line("  " + text, _FIRST + place)


def _alarms(results: Results) -> Iterator[_Line]:
    building = results.building
    if building.trapped_occupants:
        yield _Line(
            f"TRAPPED: {building.trapped_occupants:g} of {building.occupants:g} people have no way out. "
            "The times below leave them out."
        )
        yield from _listed(
            where(one) + ": " + one.message for one in results.warnings if one.code == "trapped"
        )
    for place, line in enumerate(first_of_each(results.warnings, GRAVE)):
        yield _Line("! " + line, _FIRST if place else _ALWAYS, rows=3)


def _verdict(results: Results) -> Iterator[_Line]:
    exits, found = sum(door.is_exit for door in results.doors), verdict(results)
    sizes = (results.building.occupants, "person", "people"), (len(results.spaces), "space"), (exits, "exit")
    names = results.input.names if len(results.input.names) < 50 else results.input.names[:47] + "..."
    yield _Line(f"{names}: {', '.join(counted(*size) for size in sizes)}")
    yield _Line(f"Verdict: {found.headline}. {found.tally}.")
    if found.note:
        yield _Line("  " + found.note, rows=3)
    texts = []
    for finding in (finding for finding in findings(results) if finding.rule != TRAPPED_RULE):
        worst = finding.worst
        figures = case(worst if finding.status == "fail" else replace(worst, limit=None))
        words = "" if finding.status == "fail" and against_limit(worst) else " " + worst.message
        texts.append(f"{finding.tag} {finding.title}. " + figures + "." + words)
    yield from (_Line("  " + text, _FIRST) for text in texts[:_LISTED])
    for place, line in enumerate(coverage(results)):
        yield _Line(line, _FIRST + 2 * place)
    yield from _scenarios(results)


def _scenarios(results: Results) -> Iterator[_Line]:
    """The worst come first, since there may be no room for all."""
    rows = sorted(results.scenarios, key=lambda row: (row.governs, severity(row)), reverse=True)
    if listed := scenarios_table(rows):
        kept = [n for n, column in enumerate(listed.columns) if column.heading in _SCENARIO_COLUMNS]
        cells = [[row[n] for n in kept] for row in listed.rows[: 2 * _LISTED]]
        for row in cells:
            name = str(row[0])
            row[0] = name if len(name) <= _SCENARIO_NAME else "..." + name[3 - _SCENARIO_NAME :]
        _, title, heading, *others = table(
            replace(listed, columns=[listed.columns[n] for n in kept], rows=cells)
        )
        yield from (_Line(title, rows=1), _Line(heading, _FIRST, 1))
        yield from (_Line(row, _FIRST if n < _LISTED else _SECOND, 1) for n, row in enumerate(others))


def _times(results: Results) -> Iterator[_Line]:
    building = results.building
    bound = "" if building.lower_bound_s is None else f", lower bound {building.lower_bound_s:g} s"
    shortest, nearest = duration(building.shortest_evacuation_time_s), duration(building.nearest_exit_time_s)
    yield _Line(f"Shortest evacuation time: {shortest}{bound}. This is a best case.")
    if building.bottleneck:
        yield _Line("  Bottleneck: " + building.bottleneck.description + ".", _SECOND)
    yield from (_Line("  " + saving_sentence(saving), _SECOND) for saving in results.bottlenecks[:1])
    yield _Line(f"Nearest-exit time: {nearest}. This is an unmanaged estimate.")
    if building.nearest_exit_bottleneck:
        yield _Line("  Bottleneck: " + building.nearest_exit_bottleneck.description + ".", _FIRST)
    for place, line in enumerate(margin_lines(results)):
        yield _Line(line, _ALWAYS if place < 2 else _THIRD)
    for place, line in enumerate(building.key_assumptions):
        yield _Line(line, _SECOND if place else _FIRST)


def _doubts(results: Results) -> Iterator[_Line]:
    """Those that could change the result most, then one of each kind."""
    weighty = weightiest(results)
    others = [one for one in results.warnings if one.code not in (*GRAVE, "trapped", OTHER_COUNTRY)]
    kinds = grouped([one for one in others if one.code not in {first.code for first in weighty}])
    if others:
        yield _Line(f"{counted(len(others), 'warning')} in the report. Check these first:")
        doubts = [*weighty, *(same[0] for same in kinds.values())][:_LISTED]
        for place, one in enumerate(doubts):
            rank = _ALWAYS if place == 0 else _FIRST if one in weighty else _SECOND + place - 1
            yield _Line("  " + where(one) + ": " + one.message, rank, rows=3)
