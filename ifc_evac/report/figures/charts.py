"""The evacuation curves, the queues over time, and the use of exits and stairs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ifc_evac.flow.timed import Floats
from ifc_evac.report.figures.colourings import FLOWS
from ifc_evac.report.figures.drawing import (
    TEXT_SIZES,
    Drawing,
    Shape,
    Text,
    rectangle,
    round_step,
    text_width,
)
from ifc_evac.report.timeline import Timeline

_WIDTH, _HEIGHT = 490, 250  # two fit beside each other, under a plan
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 22, 12, 38
_TICKS = 6
_BAR, _BAR_ROW, _BAR_LEFT = 10, 28, 215
_TIMELINE_ROW, _TIMELINE_LEFT = 22, 150
MAX_BARS = 12  # the tables have the rest
MAX_SERIES = 4


@dataclass(frozen=True)
class Chart:
    """A drawing with its title and legend."""

    title: str
    drawing: Drawing
    legend: Sequence[tuple[str, str]]  # style, meaning


def evacuation_curves(timelines: Mapping[str, Timeline], occupants: float, trapped: float) -> Chart:
    """Counted down to the trapped people, so that the curves never suggest an empty building."""
    series = {
        flow: (line.times_s, trapped + line.outside[-1] - line.outside) for flow, line in timelines.items()
    }
    title = "People still inside" + (", including those who are trapped" if trapped else "")
    return Chart(title, _lines(series, occupants), [(flow, FLOWS[flow]) for flow in series])


def queue_curves(times_s: Floats, longest: Sequence[tuple[str, Floats]]) -> Chart:
    """People waiting over time. `longest` has each queue's name and its head counts at `times_s`."""
    series = {f"series-{n}": (times_s, waiting) for n, (_, waiting) in enumerate(longest)}
    drawing = _lines(series, max(float(waiting.max()) for _, waiting in longest))
    legend = [(style, _shortened(name, 20)) for style, (name, _) in zip(series, longest, strict=True)]
    return Chart("People in the longest queues, nearest exit flow", drawing, legend)


def _lines(series: Mapping[str, tuple[Floats, Floats]], most: float) -> Drawing:
    drawing, bottom, right = Drawing(_WIDTH, _HEIGHT), _HEIGHT - _BOTTOM, _WIDTH - _RIGHT
    times, counts = _ticks(max(float(times[-1]) for times, _ in series.values())), _ticks(most)
    per_second, per_person = (right - _LEFT) / times[-1], (bottom - _TOP) / counts[-1]
    for count in counts:
        y = bottom - count * per_person
        drawing.shapes.append(Shape("grid", [[(_LEFT, y), (right, y)]]))
        drawing.texts.append(Text(_LEFT - 6, y, (f"{count:,g}",), anchor="end"))
    for time in times:
        x = _LEFT + time * per_second
        drawing.shapes.append(Shape("axis", [[(x, bottom), (x, bottom + 4)]]))
        drawing.texts.append(Text(x, bottom + 13, (f"{time:,g}",)))
    drawing.shapes.append(Shape("axis", [[(_LEFT, bottom), (right, bottom)]]))
    drawing.texts.append(Text((_LEFT + right) / 2, _HEIGHT - 8, ("Time in seconds",)))
    for style, (seconds, people) in series.items():
        xs, ys = _LEFT + seconds * per_second, bottom - people * per_person
        drawing.shapes.append(Shape(style, [list(zip(xs.tolist(), ys.tolist(), strict=True))]))
    return drawing


def _ticks(most: float) -> list[float]:
    step = round_step(max(most / _TICKS, 1))
    return [step * n for n in range(max(math.ceil(most / step - 1e-6), 1) + 1)]


def use_bars(kind: str, ways: Sequence[tuple[str, float, float]]) -> Chart:
    """Each way has its name, then its people by the nearest exit and under the shortest plan."""
    shown = sorted(ways, key=lambda way: -max(way[1:]))[:MAX_BARS]
    drawing = Drawing(_WIDTH, len(shown) * _BAR_ROW + 6)
    per_person = (_WIDTH - _BAR_LEFT - 45) / max(*shown[0][1:], 1)
    for row, (name, *counts) in enumerate(shown):
        top = 5 + row * _BAR_ROW
        drawing.texts.append(Text(_BAR_LEFT - 7, top + _BAR, (_shortened(name, 18.5),), anchor="end"))
        for number, (flow, count) in enumerate(zip(FLOWS, counts, strict=True)):
            y, end = top + number * (_BAR + 1), _BAR_LEFT + count * per_person
            drawing.shapes.append(Shape(f"{flow}-bar", [rectangle(_BAR_LEFT, y, end, y + _BAR)], True))
            drawing.texts.append(Text(end + 4, y + _BAR / 2, (f"{count:,.0f}",), TEXT_SIZES[1], "start"))
    drawing.shapes.append(Shape("axis", [[(_BAR_LEFT, 0), (_BAR_LEFT, drawing.height)]]))
    title = f"People using each {kind}" + (f": the {len(shown)} busiest" if len(ways) > len(shown) else "")
    return Chart(title, drawing, [(f"{flow}-bar", words) for flow, words in FLOWS.items()])


def rset_timeline(terms: Mapping[str, float], spaces: Sequence[tuple[str, float, float]]) -> Chart:
    """RSET in its `terms`. Below it, for each of the `spaces`: its name, its RSET and its ASET."""
    styles = ["band-1", "band-3", "band-5", "nearest-bar"]
    rows: list[tuple[str, list[tuple[str, float]], float | None]] = [
        ("RSET of the building", list(zip(styles, terms.values(), strict=True)), None)
    ]
    rows += [(name, [("shortest-bar", left)], available) for name, left, available in spaces[:MAX_BARS]]
    bottom, left = len(rows) * _TIMELINE_ROW + 4, _TIMELINE_LEFT
    drawing = Drawing(_WIDTH, bottom + _BOTTOM)
    times = _ticks(max([sum(terms.values()), *(space[2] for space in spaces[:MAX_BARS])]))
    per_second = (_WIDTH - _RIGHT - left) / times[-1]
    for time in times:
        drawing.shapes.append(Shape("grid", [[(left + time * per_second, y) for y in (0, bottom)]]))
        drawing.texts.append(Text(left + time * per_second, bottom + 10, (f"{time:,g}",)))
    drawing.texts.append(Text((left + _WIDTH - _RIGHT) / 2, bottom + 28, ("Seconds from ignition",)))
    for row, (name, bars, available) in enumerate(rows):
        x, y = float(left), 6 + row * _TIMELINE_ROW
        drawing.texts.append(Text(left - 7, y + _BAR / 2, (_shortened(name, 12.5),), anchor="end"))
        for style, seconds in bars:
            drawing.shapes.append(Shape(style, [rectangle(x, y, x + seconds * per_second, y + _BAR)], True))
            x += seconds * per_second
        if available is not None:
            limit = left + available * per_second
            if limit < x:
                drawing.shapes.append(Shape("band-6", [rectangle(limit, y, x, y + _BAR)], True))
            drawing.shapes.append(Shape("series-0", [[(limit, y - 4), (limit, y + _BAR + 4)]]))
    legend = [
        (style, f"{name} {time:g} s") for style, (name, time) in zip(styles, terms.items(), strict=True)
    ]
    if spaces:
        legend += [
            ("shortest-bar", "RSET of the space"),
            ("series-0", "ASET"),
            ("band-6", "after ASET"),
        ]
    return Chart("RSET" + (", and the spaces with the least margin" if spaces else ""), drawing, legend)


def _shortened(name: str, most_width: float) -> str:
    """Exported names differ at the end, so the middle goes."""
    name = " ".join(name.split())
    keep = min(len(name) // 2, 40)
    shown = name
    while text_width(shown) > most_width:
        keep -= 1
        shown = f"{name[:keep]}…{name[-keep:]}"
    return shown
