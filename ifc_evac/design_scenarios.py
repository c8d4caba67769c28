"""Several design scenarios in one run: solves each, loses each exit where asked, and keeps the worst."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ifc_evac.building.evidence import Notice
from ifc_evac.building.records import Door, Stair
from ifc_evac.errors import EvacError
from ifc_evac.loading import Model, Progress
from ifc_evac.phrases import joined
from ifc_evac.population.variants import exits, without
from ifc_evac.report.findings import findings
from ifc_evac.results.governing import scenario_row, severity, with_scenarios
from ifc_evac.results.records import TRAPPED_RULE, Check, Results, ScenarioResult
from ifc_evac.rules.checks.safe_egress_time import least_margin_s
from ifc_evac.rules.review import Review
from ifc_evac.rules.rule import stated

if TYPE_CHECKING:
    from ifc_evac.analysis import Analysis

_Solve = Callable[[Model, Review | None], "Analysis"]


def governing(models: Sequence[Model], solve: _Solve, progress: Progress) -> Analysis:
    """The analysis of the worst scenario, with a row for each and the findings of all.

    Args:
        models: One for each scenario file.
        solve: Analyses a model. With a lost exit it also gets the review of the intact building.
        progress: Called with the name of each scenario as it starts.
    """
    rows: list[ScenarioResult] = []
    outcomes: dict[str, Results] = {}
    for row, analysis in _solved(models, solve, progress):
        if all(severity(row) > severity(earlier) for earlier in rows):
            worst = analysis  # the flows of the others are not kept
        rows.append(row)
        outcomes[row.name] = analysis.results
    # No output may replace a file of any scenario.
    read = [path for model in models for path in (*model.scenario.files, model.code.file) if path]
    scenario = replace(worst._model.scenario, files=(*worst._model.scenario.files, *read))
    results = with_scenarios(_with_findings_of(outcomes, worst.results), rows)
    return replace(worst, results=results, _model=replace(worst._model, scenario=scenario))


def _with_findings_of(outcomes: Mapping[str, Results], worst: Results) -> Results:
    """Adds the failed and unknown checks that `worst` lacks, so that no output shows an element as passed."""

    def key(check: Check) -> Hashable:
        return check.rule, check.id, check.status, check.measured, check.limit

    shown = {key(check) for finding in findings(worst) for check in finding.checks}
    checks, limits = list(worst.checks), list(worst.limits)
    for name, results in outcomes.items():
        new = [(one, check) for one in findings(results) for check in one.checks if key(check) not in shown]
        for finding, check in new:
            # An unknown check keeps its cause, because the same missing fact settles it.
            cause = f"{finding.rule}, in other scenarios" if check.status == "fail" else check.cause
            checks.append(replace(check, cause=cause, message=joined([f"In {name}:", check.message])))
            shown.add(key(check))
        if new:
            limits += [limit for limit in results.limits if limit not in limits]
    merged = replace(worst, checks=tuple(checks), limits=tuple(limits))
    return replace(merged, findings=tuple(finding.record for finding in findings(merged)))


def _solved(
    models: Sequence[Model], solve: _Solve, progress: Progress
) -> Iterator[tuple[ScenarioResult, Analysis]]:
    def one(name: str, model: Model, intact: Review | None) -> tuple[ScenarioResult, Analysis]:
        progress(f"Scenario {name}")
        try:
            analysis = solve(model, intact)
        except EvacError as error:
            raise type(error)(f"Scenario {name}: {error}") from None
        return scenario_row(name, analysis.results, least_margin_s(analysis.results)), analysis

    paths = [model.scenario.files[0] for model in models]
    are_distinct = len({path.name for path in paths}) == len(paths)
    for path, model in zip(paths, models, strict=True):
        name = path.name if are_distinct else path.as_posix()
        row, intact = one(name, model, None)
        yield row, intact
        if not model.case.settings.each_exit_lost:
            continue
        for ways, label in _named_exits(model):
            row, analysis = one(f"{name} without {label}", *_without(model, intact._review, ways, label))
            lost = tuple(way.ref.id for way in ways)
            yield replace(row, intact=name, lost=lost), replace(analysis, _exhibits=intact._exhibits)


def _named_exits(model: Model) -> Iterator[tuple[Sequence[Door | Stair], str]]:
    """Many models give all doors of one type the same name, so an id tells those apart."""
    found = exits(model.case.graph)
    labels = [" and ".join(dict.fromkeys(way.ref.label for way in ways)) for ways in found]
    for ways, label in zip(found, labels, strict=True):
        yield ways, label if labels.count(label) == 1 else f"{label} ({ways[0].ref.id})"


def _without(model: Model, intact: Review, ways: Sequence[Door | Stair], label: str) -> tuple[Model, Review]:
    """Each space that is cut off gets a warning and a failed check, so that no output shows it as passed."""
    case = without(model.case, [way.ref.id for way in ways])
    notices, checks = list(model.notices), list(intact.checks)
    for old, new in zip(model.case.population.occupants, case.population.occupants, strict=True):
        if new.trapped > old.trapped:
            message = f"{new.trapped:g} trapped: there is no way out if {label} is lost."
            notices.append(Notice("trapped", message, new.space.ref))
            checks.append(stated(TRAPPED_RULE, new.space.ref, "fail", message, "Give it a second way out."))
    return replace(model, case=case, notices=tuple(notices)), replace(intact, checks=tuple(checks))
