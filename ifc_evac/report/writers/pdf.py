"""The report as a paginated PDF."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from ifc_evac.report.content import Block, Charts, FindingBlock, Notes, Report
from ifc_evac.report.figures.charts import Chart
from ifc_evac.report.figures.drawing import FAIL, INK, MUTED, PANEL, STATUS_COLOURS
from ifc_evac.report.figures.plans import Plans
from ifc_evac.report.fonts import MISSING
from ifc_evac.report.sheets.marks import Sheet
from ifc_evac.report.summary import Action, Figure
from ifc_evac.report.tables import Table
from ifc_evac.report.writers.pdf_pages import BODY, LINE, MARGIN, SMALL, Pages

_GAP = 8.0
_FIGURE_SHARES = (3, 5, 5, 2)  # the first is of the margin, which may be absent
_MAX_SCENARIOS = 4  # a longer table would push the findings off the first page

_Step = Callable[[Pages], None]


def report_pdf(report: Report, sheets: Sequence[Sheet], units: str) -> bytes:
    """The PDF's bytes: one page of summary, the life-safety `sheets`, then the other sections."""
    steps, rest = _summary(report, sheets)
    trial, fitting = Pages(report.title, units), 0
    for step in steps:
        step(trial)
        fitting += trial.number == 1
    pages = Pages(report.title, units)
    for step in steps[:fitting]:
        step(pages)
    if rest := [*steps[fitting:], *rest]:
        words = "The summary continues after the sheets."
        pages.pen.text(MARGIN + pages.width, pages.bottom + 4, words, SMALL, MUTED, shift=1)
    pages.sheets(sheets)
    if rest:
        pages.heading("Summary, continued", 0)
    for step in rest:
        step(pages)
    for section in report.sections:
        if isinstance(section.blocks[0], Plans):
            continue
        pages.heading(section.title, 0, keep=240)
        for block in section.blocks:
            _block(pages, block)
    if pages.pen.has_missing_letters:
        pages.heading("Letters that could not be printed", 0, keep=20)
        pages.paragraph(
            f"{MISSING} stands for a letter that this PDF cannot show. report.html has every name in full."
        )
    return pages.finish()


def _summary(report: Report, sheets: Sequence[Sheet]) -> tuple[list[_Step], list[_Step]]:
    """The parts for the first page, as far as they fit, and those that follow the sheets in any case."""
    summary = report.summary
    steps: list[_Step] = [partial(_verdict, report=report, sheets=sheets)]
    rest: list[_Step] = []
    steps += [partial(Pages.paragraph, words=alarm, colour=FAIL, bold=True) for alarm in summary.alarms]
    steps.append(partial(_figures, figures=summary.figures))
    if summary.scenarios:
        is_short = len(summary.scenarios.rows) <= _MAX_SCENARIOS
        (steps if is_short else rest).append(partial(_table, table=summary.scenarios))
    steps.append(partial(Pages.heading, title="What to fix first", level=1, keep=20))
    steps += [partial(_action, action=action) for action in summary.actions]
    if summary.after_actions:
        steps.append(partial(Pages.paragraph, words=summary.after_actions, colour=MUTED))
    steps.append(partial(Pages.heading, title="Basis of the results", level=1, keep=20))
    return [*steps, *(partial(Pages.bullets, lines=[line]) for line in summary.basis)], rest


def _verdict(pages: Pages, report: Report, sheets: Sequence[Sheet]) -> None:
    verdict = report.summary.verdict
    pages.heading(report.title, 0)
    pages.paragraph(f"SHA-256 of the input: {report.results.input.sha256}", SMALL, MUTED)
    strong, pale = STATUS_COLOURS[verdict.status]
    pages.y += 3
    pages.pen.box(MARGIN, pages.y, pages.width, 46, pale)
    pages.pen.box(MARGIN, pages.y, 5, 46, strong)
    pages.pen.text(MARGIN + 15, pages.y + 22, verdict.headline, 17, strong, bold=True)
    pages.pen.text(MARGIN + 15, pages.y + 37, verdict.tally, BODY)
    if sheets:
        words = (
            f"Life-safety sheets: pages 2 to {len(sheets) + 1}" if sheets[1:] else "Life-safety sheet: page 2"
        )
        pages.pen.text(MARGIN + pages.width - 10, pages.y + 37, words, BODY, shift=1)
    pages.y += 46 + _GAP


def _action(pages: Pages, action: Action) -> None:
    pages.need(3 * BODY * LINE)
    pages.badge(MARGIN + 2, pages.y + BODY, action.tag, action.status)
    pages.paragraph(action.title, bold=True, left=24)
    pages.y -= 2
    pages.paragraph(action.detail, left=24)


def _figures(pages: Pages, figures: Sequence[Figure]) -> None:
    shares = _FIGURE_SHARES[-len(figures) :]
    widths = [(pages.width - _GAP * (len(figures) - 1)) * share / sum(shares) for share in shares]
    texts: list[list[str]] = [
        [figure.meaning, *([("Bottleneck: " + figure.bottleneck)] if figure.bottleneck else [])]
        for figure in figures
    ]
    height = 48 + max(
        sum(len(pages.lines(words, BODY, width - 2 * _GAP)) * BODY * LINE + 2 for words in own)
        for own, width in zip(texts, widths, strict=True)
    )
    pages.need(height)
    left, top = 0.0, pages.y
    for figure, own, width in zip(figures, texts, widths, strict=True):
        x = MARGIN + left + _GAP
        pages.pen.box(MARGIN + left, top, width, height, PANEL)
        pages.pen.text(x, top + 15, figure.title, BODY, MUTED, bold=True)
        pages.pen.text(x, top + 36, figure.value, 19, bold=True)
        pages.pen.text(x + width - 2 * _GAP, top + 36, figure.aside, BODY, MUTED, shift=1)
        pages.y = top + 42
        for words in own:
            pages.paragraph(words, left=left + _GAP, width=width - 2 * _GAP)
        left += width + _GAP
    pages.y = top + height


def _block(pages: Pages, block: Block) -> None:
    if isinstance(block, Notes):
        pages.heading(block.title, 1)
        pages.bullets(block.lines)
    elif isinstance(block, Charts):
        for first in range(0, len(block.charts), 2):
            _chart_row(pages, block.charts[first : first + 2])
    elif isinstance(block, FindingBlock):
        _table(pages, block.table, STATUS_COLOURS[block.finding.status][0])
    elif isinstance(block, Table):
        _table(pages, block)


def _table(pages: Pages, table: Table, colour: str = INK) -> None:
    pages.heading(table.title, 1, colour, keep=80)
    if table.rows and not table.in_print:
        pages.paragraph(f"There are {len(table.rows):,}. report.html lists them all.")
        return
    if table.note:
        pages.paragraph(table.note, SMALL, MUTED)
    if table.rows:
        pages.table(table)
    else:
        pages.paragraph("None.")


def _chart_row(pages: Pages, charts: Sequence[Chart]) -> None:
    width = (pages.width - 2 * _GAP) / 2
    scale = width / charts[0].drawing.width
    pages.need(max(chart.drawing.height for chart in charts) * scale + 70)
    top, bottom = pages.y + _GAP, 0.0
    for column, chart in enumerate(charts):
        left, pages.y = column * (width + 2 * _GAP), top
        pages.paragraph(chart.title, bold=True, left=left, width=width)
        pages.pen.drawing(chart.drawing, MARGIN + left, pages.y, scale)
        pages.y += chart.drawing.height * scale + 2
        pages.legend(chart.legend, left, width)
        bottom = max(bottom, pages.y)
    pages.y = bottom
