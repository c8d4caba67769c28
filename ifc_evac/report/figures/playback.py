"""The solved flows for the page, in few bytes: the frames of its time slider, the routes and the stairs."""

from __future__ import annotations

import numpy as np

from ifc_evac.report.content import Report
from ifc_evac.report.figures.colourings import EMPTY, FLOWS, fruin_levels
from ifc_evac.report.figures.stack import stack
from ifc_evac.report.figures.streams import streams
from ifc_evac.report.timeline import NOBODY, Timeline

_QUEUE_DENSITY = 4.0  # people per m² as a queue is drawn; about a standing crowd
_LEAST_STREAM = 0.5  # people


def playback(report: Report) -> dict[str, object]:
    """Each series stops at its last frame with anybody in it."""
    flows = {name: _frames(report, line) | {"title": FLOWS[name]} for name, line in report.timelines.items()}
    frame, egress = report.plans.frame, report.egress
    rows = {zone: row for row, zone in enumerate(egress.zones)}
    for name, flow in report.flows.items():
        routes: list[list[list[float]]] = [[] for _ in report.building.storeys]
        for stream in streams(egress, flow):
            if stream.persons >= _LEAST_STREAM:
                line = (round(value, 1) for point in frame.line(stream.points.tolist()) for value in point)
                routes[stream.storey].append([round(stream.persons), *line])
        flows[name] |= {"routes": routes, "stack": stack(egress, flow, frame)}
    flows["nearest"]["queues"] = [
        {
            "storey": queue.storey,
            "floor": rows[queue.zone],
            "at": frame.pixels([queue.point])[0].round(1).tolist(),
            "waiting": _trimmed(np.rint(queue.waiting).astype(int).tolist()),
        }
        for queue in report.queues
    ]
    return {
        "flows": flows,
        "personPitch": round(frame.scale / _QUEUE_DENSITY**0.5, 3),
        "trapped": report.results.building.trapped_occupants,
    }


def _frames(report: Report, line: Timeline) -> dict[str, object]:
    bands = fruin_levels(line.present, report.floor_areas[:, None])
    letters = np.where(bands == EMPTY, ord("."), bands + ord("0")).astype(np.uint8)
    on_storey = np.zeros((len(report.building.storeys), len(line.times_s)))
    zones = report.egress.zones
    np.add.at(on_storey, np.array([zone.storey for zone in zones], dtype=int), line.present[: len(zones)])
    return {
        "times": np.round(line.times_s, 2).tolist(),
        "inside": _whole(line.outside[-1] - line.outside),
        "bands": [row.tobytes().decode().rstrip(".") for row in letters],
        "storeys": [_trimmed(_whole(row)) for row in on_storey],
        "queues": [],
    }


def _whole(persons: np.ndarray) -> list[int]:
    """Rounded up: a floor with part of a person on it is not yet clear."""
    return list(np.ceil(persons - NOBODY).astype(int).tolist())


def _trimmed(counts: list[int]) -> list[int]:
    while counts and not counts[-1]:
        counts.pop()
    return counts
