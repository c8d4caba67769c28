"""The first screen of the report: the verdict, the figures, and what to do first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ifc_evac.building.warning_codes import GRAVE
from ifc_evac.phrases import (
    joined,
)
from ifc_evac.report.bottlenecks import saving_sentence
from ifc_evac.report.check_tables import case
from ifc_evac.report.findings import Finding, Verdict, against_limit, counted, coverage, verdict
from ifc_evac.report.margins import least_margin, margin_lines
from ifc_evac.report.scenarios import scenarios_table
from ifc_evac.report.tables import Table, warning_kind
from ifc_evac.report.writers.console import clock, first_of_each, where
from ifc_evac.results.ranking import weightiest
from ifc_evac.results.records import NEAREST_MEANS, SHORTEST_MEANS, Bottleneck, Results, Status

_MAX_ACTIONS = 5
_MAX_KINDS = 4


@dataclass(frozen=True)
class Figure:
    """A headline number. `target` is the id of its bottleneck's element."""

    title: str
    value: str
    aside: str
    meaning: str
    bottleneck: str = ""
    target: str | None = None


@dataclass(frozen=True)
class Action:
    """A finding to deal with first. `target` is the id and the storey of its worst check's element."""

    tag: str
    status: Status
    title: str
    detail: str
    target: tuple[str | None, str | None]


@dataclass(frozen=True)
class Summary:
    """The first screen's content. `basis` lists what the results rest on."""

    verdict: Verdict
    scenarios: Table | None
    alarms: list[str]
    figures: list[Figure]
    actions: list[Action]
    after_actions: str
    basis: list[str]


def summarise(results: Results, findings: Sequence[Finding]) -> Summary:
    """The first screen for the `results`. The first few `findings` become its actions."""
    more = findings[_MAX_ACTIONS:]
    failed = sum(finding.status == "fail" for finding in more)
    if more:
        counts = ((failed, "failed"), (len(more) - failed, "unknown"))
        kinds = " and ".join(f"{count} {status}" for count, status in counts if count)
        rest = f"The section Findings lists {len(more)} more ({kinds})."
    elif findings:
        rest = ""
    elif results.checks:
        rest = "No check failed and none is unknown."
    else:
        rest = "Nobody is trapped. No rule was checked."
    return Summary(
        verdict=verdict(results),
        scenarios=scenarios_table(results.scenarios),
        alarms=list(_alarms(results)),
        figures=list(_figures(results)),
        actions=[_action(finding) for finding in findings[:_MAX_ACTIONS]],
        after_actions=rest,
        basis=list(_basis(results)),
    )


def _alarms(results: Results) -> Iterator[str]:
    building = results.building
    if note := verdict(results).note:
        yield note
    if building.trapped_occupants:
        yield (
            f"Trapped: {building.trapped_occupants:,g} of {counted(building.occupants, 'person', 'people')}. "
            "Both times leave them out."
        )
    yield from first_of_each(results.warnings, GRAVE)


def _figures(results: Results) -> Iterator[Figure]:
    building = results.building
    bound = building.lower_bound_s
    if least := least_margin(results):
        required = building.required_time_s
        whole = "" if required is None else f" RSET of the building: {required:,g} s."
        yield Figure("Least margin to ASET", least[0], "", least[1] + whole)
    yield _time(
        "Nearest-exit time",
        building.nearest_exit_time_s,
        f"This is {NEAREST_MEANS}.",
        building.nearest_exit_bottleneck,
    )
    yield _time(
        "Shortest evacuation time",
        building.shortest_evacuation_time_s,
        f"This is {SHORTEST_MEANS}." + ("" if bound is None else f" Its lower bound is {bound:,g} s."),
        building.bottleneck,
        saving_sentence(results.bottlenecks[0]) if results.bottlenecks else "",
    )
    exits = counted(sum(door.is_exit for door in results.doors), "exit door")
    where_they_are = (
        f"{counted(len(results.spaces), 'space')}, {counted(len(results.storeys), 'storey')}, {exits}."
    )
    trapped = f"{building.trapped_occupants:,g} trapped" if building.trapped_occupants else ""
    yield Figure("People", f"{building.occupants:,.10g}", trapped, where_they_are)


def _time(
    title: str, seconds: float | None, meaning: str, bottleneck: Bottleneck | None, saving: str = ""
) -> Figure:
    if seconds is None:
        return Figure(title, "none", "", "Nobody can get out, so there is no such time.")
    words = joined([bottleneck.description + ".", saving]) if bottleneck else ""
    return Figure(
        title, f"{seconds:,g} s", clock(seconds), meaning, words, bottleneck.id if bottleneck else None
    )


def _action(finding: Finding) -> Action:
    worst, others = finding.worst, finding.checks[1:] or finding.elsewhere
    is_failure = finding.status == "fail"
    title = ("" if is_failure else "Unknown: ") + finding.title
    # Figures explain a failure. Otherwise the message must, and an unknown needs facts before a remedy.
    why = "" if is_failure and worst.remedy and against_limit(worst) else worst.message
    advice = joined([why, worst.remedy or ""]) if is_failure else why
    opening = ""
    if others:
        opening = "At worst, " if is_failure and against_limit(worst) else "For example, "
    detail = opening + case(worst) + ". " + advice
    return Action(finding.tag, finding.status, title, detail, (worst.id, worst.storey))


def _basis(results: Results) -> Iterator[str]:
    yield from (where(warning) + ": " + warning.message for warning in weightiest(results))
    if results.building.required_time_s != results.building.nearest_exit_time_s or least_margin(results):
        yield from (line.strip().rstrip(".") + "." for line in margin_lines(results))
    yield from results.building.key_assumptions
    yield from coverage(results)
    if doubtful := sum(not limit.confirmed for limit in results.limits):
        yield f"Not confirmed against the printed code: {doubtful} of the {len(results.limits)} limits used."
    if kinds := Counter(warning.code for warning in results.warnings if warning.code != "trapped"):
        named = [f"{warning_kind(code).lower()} ({number:,})" for code, number in kinds.items()]
        more = f", and {counted(len(named) - _MAX_KINDS, 'more kind')}" if len(named) > _MAX_KINDS else ""
        yield f"Warnings to check: {', '.join(named[:_MAX_KINDS])}{more}."
