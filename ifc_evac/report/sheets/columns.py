"""Sets tables and sentences in the columns of a sheet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ifc_evac.report.figures.drawing import INK, MUTED
from ifc_evac.report.fonts import wrapped
from ifc_evac.report.sheets.marks import LEADING, PENS, TEXT_MM, Box, Mark, Words, boxed, moved, ruled

PADDING_MM = 3.0
_HEADING_MM, _BETWEEN_MM = 2.7, 3.0
_FOOT_MM = 3.6  # of a column, for the words that name the next sheet
_MAX_LINES = 8  # of one cell, so that any row fits in a column


@dataclass(frozen=True)
class Cell:
    """Text that wraps. `shift` is 1 for text that is set to the right."""

    text: str
    bold: bool = False
    colour: str = INK
    shift: float = 0.0
    size: float = TEXT_MM


@dataclass
class Strip:
    """Marks that stay together, placed from their own top left."""

    height: float
    marks: list[Mark] = field(default_factory=list)


@dataclass
class Block:
    """Some `strips` under a `head`, which is repeated in each column."""

    head: Strip
    strips: list[Strip]


def shortened(text: str, width: float, lines: int, bold: bool = False) -> list[str]:
    """At most so many `lines` of a `text`, in a `width` of text heights. An ellipsis marks a cut."""
    found = list(wrapped(text, width, bold))
    if len(found) > lines:
        found[lines - 1 :] = [wrapped(" ".join(found[lines - 1 :]), width - 1, bold)[0] + "…"]
    return found


def row(cells: Sequence[Cell], widths: Sequence[float], *, is_ruled: bool = True, top: float = 0.0) -> Strip:
    """The `cells` side by side in these `widths`, from `top` down."""
    marks: list[Mark] = []
    left, height = 0.0, 0.0
    for cell, width in zip(cells, widths, strict=True):
        lines = shortened(cell.text, (width - 1.2) / cell.size, _MAX_LINES, cell.bold)
        for number, line in enumerate(lines):
            x, y = left + cell.shift * (width - 1.2), top + 0.3 + cell.size * (1 + number * LEADING)
            if line:
                marks.append(Words(x, y, line, cell.size, cell.colour, cell.bold, cell.shift))
        left, height = left + width, max(height, top + cell.size * LEADING * len(lines) + 0.8)
    if is_ruled:
        marks.append(ruled("hairline", (0, height), (left, height)))
    return Strip(height, marks)


def with_note(strip: Strip, note: str, width: float, indent: float = 0.0) -> Strip:
    """An unruled `strip` of this `width`, with a `note` and a rule under it."""
    under = row([Cell(""), Cell(note, colour=MUTED)], [indent, width - indent], top=strip.height - 0.9)
    return Strip(under.height, [*strip.marks, *under.marks])


def heading(title: str, widths: Sequence[float], cells: Sequence[Cell] = ()) -> Strip:
    """A `title` across these `widths`, and under it any `cells` that head a table."""
    marks: list[Mark] = [Words(0, _HEADING_MM, title.upper(), _HEADING_MM, bold=True)]
    top = height = _HEADING_MM + 1.2
    if cells:
        names = row(cells, widths, is_ruled=False, top=top)
        height = names.height
        marks += [boxed(PENS["shade"], (0, top, sum(widths), height)), *names.marks]
    return Strip(height + 0.2, [*marks, ruled("rule", (0, top), (sum(widths), top))])


def fill(
    columns: Sequence[Box], blocks: Sequence[Block], zoom: float = 1.0, *, is_tight: bool = False
) -> tuple[list[Mark], list[Block]]:
    """Sets the `blocks` in these `columns`, enlarged by `zoom`. Returns their marks and what is left.

    With `is_tight`, the blocks are closer together, and no room is left to name a further sheet.
    """
    between, foot = (1.0, 0.5) if is_tight else (_BETWEEN_MM, _FOOT_MM)
    marks: list[Mark] = []
    waiting = [Block(block.head, list(block.strips)) for block in blocks if block.strips]
    for left, top, _, bottom in columns:
        y = top + PADDING_MM - 1
        while waiting:
            block, fitting = waiting[0], [waiting[0].head]
            while (
                block.strips
                and y + zoom * sum(s.height for s in (*fitting, block.strips[0])) <= bottom - foot
            ):
                fitting.append(block.strips.pop(0))
            for strip in fitting if len(fitting) > 1 else ():
                marks += [moved(mark, left + PADDING_MM, y, zoom) for mark in strip.marks]
                y += zoom * strip.height
            if block.strips:
                break
            waiting.pop(0)
            y += between
    return marks, waiting
