"""What a sheet is made of. Places and sizes are millimetres on paper, from the top left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.report.figures.drawing import FAIL, INK, MUTED, PANEL, PAPER, PASS, UNKNOWN, Line, Style
from ifc_evac.report.fonts import width_of

Box = tuple[float, float, float, float]  # left, top, right, bottom

TEXT_MM = 2.1  # 6 pt, the smallest text
LEADING = 1.22  # from line to line, in text sizes
_HATCH_MM = 2.5
STATUS_INK = {"fail": FAIL, "unknown": UNKNOWN, "pass": PASS}
_BLUE, _ORANGE, _PURPLE, _TEAL = "#0058a8", "#c75300", "#7a2fb0", "#00747a"

# The measured lines differ in their dashes too, so that they can be told apart in grey.
PENS = {
    "border": Style(INK, 0.5),
    "rule": Style(INK, 0.18),
    "hairline": Style("#b5bcc5", 0.13),
    "solid": Style(fill=INK),
    "shade": Style(fill=PANEL),
    "blank": Style(fill=PAPER),
    "room": Style("#8a94a0", 0.13),
    "circulation": Style("#8a94a0", 0.13, "#f3f4f6"),
    "outdoors": Style("#8a94a0", 0.13, dash=(0.4, 0.8)),
    "void": Style(MUTED, 0.18, dash=(1.6, 0.8)),
    "hatch": Style("#aab2bc", 0.1),
    "trapped": Style(FAIL, 0.35, "#fbdde1"),
    "protected": Style(PASS, 0.7, "#cfe9dc"),
    "enclosed": Style(UNKNOWN, 0.7, "#fff1c9", (1.6, 0.9)),
    "wall": Style(INK, 0.13, "#69727d"),
    "door": Style(INK, 0.18),
    "leaf": Style(INK, 0.13, PAPER),
    "swing": Style(MUTED, 0.13),
    "guess": Style(_ORANGE, 0.5, dash=(0.5, 0.4)),
    "shut": Style(MUTED, 0.18),
    "tread": Style(MUTED, 0.13, PAPER),
    "exit": Style(fill=PASS),
    "travel": Style(_BLUE, 0.45),
    "common path": Style(_ORANGE, 1.0, dash=(2.2, 1.0)),
    "dead end": Style(_PURPLE, 0.8, dash=(0.7, 0.7)),
    "separation": Style(_TEAL, 0.3, dash=(4, 0.8, 0.6, 0.8)),
    "diagonal": Style(_TEAL, 0.18, dash=(1.2, 1.2)),
    "match": Style(INK, 0.35, dash=(6, 1.2, 1.2, 1.2)),
}


@dataclass(frozen=True)
class Path:
    """Lines in one `style`, or rings if `closed`."""

    style: Style
    lines: Sequence[Line]
    closed: bool = False


@dataclass(frozen=True)
class Words:
    """One line of text on the baseline `y`. `shift` is the share of it that lies left of `x`."""

    x: float
    y: float
    text: str
    size: float = TEXT_MM
    colour: str = INK
    bold: bool = False
    shift: float = 0.0

    @property
    def width(self) -> float:
        """In the fonts of the PDF."""
        return self.size * width_of(self.text, self.bold)


Mark = Path | Words


@dataclass
class Sheet:
    """One drawing, with its `number` such as "01" and its `title`.

    Attributes:
        plan: The marks that are cut off at the `window`.
        marks: Those that lie over them.
    """

    number: str
    title: str
    size: tuple[float, float]
    window: Box
    plan: list[Mark] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


def ruled(pen: str, *points: Sequence[float]) -> Path:
    """A line through these `points` with one of the PENS."""
    return Path(PENS[pen], [points])


def boxed(style: Style, box: Box) -> Path:
    """The outline of a `box` in this `style`."""
    left, top, right, bottom = box
    return Path(style, [[(left, top), (right, top), (right, bottom), (left, bottom)]], True)


def hatched(area: Geometry) -> Path:
    """Slanting lines across an `area` on paper."""
    left, top, right, bottom = (0, 0, 0, 0) if area.is_empty else area.bounds
    height = bottom - top
    lines = [[(x, bottom), (x + height, top)] for x in np.arange(left - height, right, _HATCH_MM)]
    parts = shapely.get_parts(shapely.MultiLineString(lines).intersection(area))
    return Path(PENS["hatch"], [shapely.get_coordinates(part).tolist() for part in parts if part.length])


def arrowhead(colour: str | None, tip: Sequence[float], towards: Sequence[float], length: float) -> Path:
    """A triangle of this `colour` and `length` that ends at `tip`. `towards` is a unit vector."""
    (x, y), (dx, dy) = tip, (length * towards[0], length * towards[1])
    wings = [(x - dx + side * dy, y - dy - side * dx) for side in (0.36, -0.36)]
    return Path(Style(fill=colour), [[(x, y), *wings]], True)


def moved(mark: Mark, x: float, y: float, zoom: float = 1.0) -> Mark:
    """The `mark`, enlarged by `zoom` and then shifted right by `x` and down by `y`."""
    if isinstance(mark, Words):
        return replace(mark, x=mark.x * zoom + x, y=mark.y * zoom + y, size=mark.size * zoom)
    return replace(mark, lines=[[(px * zoom + x, py * zoom + y) for px, py in line] for line in mark.lines])
