"""The pages and the console text of the studies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ifc_evac.report import study_answers, study_changes
from ifc_evac.report.choices import check_choices
from ifc_evac.report.content import Report
from ifc_evac.report.study_blocks import Answer
from ifc_evac.report.units import in_units
from ifc_evac.report.writers import console
from ifc_evac.report.writers.pages import page, report_page
from ifc_evac.results.studies import Changes, StudyResults

_ROWS = 12  # of a table on the console; the page has them all


def study_page(report: Report, study: StudyResults, units: str) -> str:
    """The report of the building as it is, under the study's section."""
    check_choices((), units)
    answer = study_answers.answer(study, report.results)
    title = f"{answer.title}: {study.input.names}"
    return report_page(report, units, "study.html", title, answer=answer)


def comparison_page(changes: Changes, units: str) -> str:
    """The HTML that shows what changed between two results."""
    check_choices((), units)
    answer = study_changes.answer(changes)
    return page("compare.html", f"{answer.title}: {changes.after.names}", [], units, dict, answer=answer)


def summary(answer: Answer, units: str) -> Iterator[str]:
    """The console lines of a study's `answer`, with the first rows of each table."""
    yield from (f"! {in_units(alarm, units)}" for alarm in answer.alarms)
    yield f"{in_units(answer.headline, units)}."
    yield from (f"  {in_units(line, units)}" for line in answer.lines)
    for table in answer.tables:
        kept = [number for number, column in enumerate(table.columns) if column.in_print]
        rows = [[in_units(row[number], units) for number in kept] for row in table.rows[:_ROWS]]
        yield from console.table(
            replace(table, columns=[table.columns[n] for n in kept], rows=[[*row] for row in rows])
        )
        if len(table.rows) > _ROWS:
            yield f"  and {len(table.rows) - _ROWS:,} more"
