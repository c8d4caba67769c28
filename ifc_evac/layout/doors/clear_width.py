"""The clear width of a door, from its opening, lining and leaves."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ifc_evac.building.corrections import Correction
from ifc_evac.building.evidence import (
    UNBOUNDED,
    Notice,
    Origin,
    Sourced,
)
from ifc_evac.building.tolerances import HEAD_M, NARROWEST_M, WIDEST_LEAF_M, WIDTH_SLACK_M
from ifc_evac.layout.doors.frames import DoorFrame
from ifc_evac.phrases import metres

USUAL_LINING_M = 0.03  # each side, with its stop
USUAL_LEAF_M = 0.04  # an open leaf stands in the way by its thickness
ONE_PERSON_WIDE_M = 0.8  # the most that a revolving or garage door is credited with
_NARROWEST_LEAF_M = 0.8  # a door with a fixed panel still has a leaf of a usual size
_ESTIMATE_M = 0.05  # linings, stops and leaves differ by about this between makers
_STOPS_M = 0.03  # where the model gives the lining, only the stops and the leaf are unknown
_UNSEEN_FRAME_M = 0.15  # the most that a lining and a leaf take from an opening


def clear_width(frame: DoorFrame, correction: Correction, notices: list[Notice]) -> Sourced[float]:
    """That of the door in `frame`, unless its `correction` gives one. Doubts are added to `notices`."""
    opening, leaves = frame.opening, frame.opening.leaves
    stated = leaves.stated_clear_width if leaves.operation not in ("revolving", "overhead") else None
    if given := correction.clear_width_m or stated:
        notices += _doubts_about_given(frame, given)
        return given
    if opening.filling != "door":
        return Sourced(frame.width, Origin.MEASURED, "measured opening")
    width, doubt = _from_parts(frame, *_nominal(frame, notices))
    if doubt:
        code, words = doubt
        message = words + " Its clear width is taken as " + metres(width.value) + "."
        override = opening.ref.override(clear_width_m=round(width.value, 2))
        notices.append(Notice(code, message, opening.ref, override))
    return width


def _from_parts(frame: DoorFrame, width: float, basis: str) -> tuple[Sourced[float], tuple[str, str] | None]:
    """The clear width that a nominal `width` leaves, with the code and the words of any doubt."""
    leaves = frame.opening.leaves
    lining = 2 * (leaves.lining_m or USUAL_LINING_M)

    def estimate(value: float, source: str, less: float, more: float) -> Sourced[float]:
        most = min(value + more, max(value, frame.width))
        return Sourced(value, Origin.ESTIMATED, source, (max(value - less, 0.0), most))

    narrow = min(ONE_PERSON_WIDE_M, width - lining)
    if leaves.operation == "overhead":
        return estimate(narrow, "garage door, one person wide", math.inf, math.inf), None
    if leaves.operation == "revolving":
        words = "A revolving door is not a reliable exit, so it counts as one person wide."
        found = estimate(narrow, "revolving door, one person wide", math.inf, math.inf)
        return found, ("revolving_door", words)
    if leaves.operation == "sliding":
        share = min(leaves.widest_share, 0.5) if width > WIDEST_LEAF_M else 1.0
        found = estimate(width * share - lining, f"one sliding leaf of the {basis}", _ESTIMATE_M, math.inf)
        return found, ("sliding_door", "A sliding door may not open in an emergency. One leaf is counted.")
    if leaves.operation == "folding":
        found = estimate(narrow, "folding door, one leaf", _ESTIMATE_M, math.inf)
        return found, ("sliding_door", "A folding door may not open in an emergency. One leaf is counted.")
    if leaves.shares_are_assumed:
        leaf = min(
            max(width * leaves.moving_share, _NARROWEST_LEAF_M), width, (leaves.count or 1) * WIDEST_LEAF_M
        )
        found = estimate(
            leaf - lining - USUAL_LEAF_M, f"an assumed share of the {basis}", _ESTIMATE_M, math.inf
        )
        return found, (
            "door_leaf_assumed",
            "It seems to have a fixed panel, and no property says how wide that is.",
        )
    if not frame.measured and frame.opening.overall_width_m is None:
        found = Sourced(width - lining - USUAL_LEAF_M, Origin.ASSUMED, "assumed", UNBOUNDED)
        return found, ("door_width_assumed", "It has no width and no body.")
    if not leaves.detailed and not leaves.lining_m:
        words = "The model shows no lining or leaf, which would take about "
        words += metres(lining + USUAL_LEAF_M) + "."
        moving = width * leaves.moving_share
        found = estimate(moving, f"{basis}; no lining modelled", _UNSEEN_FRAME_M, 0.0)
        return found, ("door_without_lining", words)
    count = leaves.count or (2 if width > WIDEST_LEAF_M else 1)
    counted = "two leaves" if count > 1 else "one leaf"
    clear = (width - lining) * leaves.moving_share - count * (leaves.thickness_m or USUAL_LEAF_M)
    if clear > count * WIDEST_LEAF_M:
        words = (
            "At " + metres(width) + f" it is too wide for {counted}. It may have fixed panels, or be a gate."
        )
        found = Sourced(
            count * WIDEST_LEAF_M, Origin.ASSUMED, f"assumed from the widest {counted}", UNBOUNDED
        )
        return found, ("door_too_wide", words)
    lined, error = ("its lining", _STOPS_M) if leaves.lining_m else ("a usual lining", _ESTIMATE_M)
    clear = max(clear, width / 2 * leaves.moving_share)
    return estimate(clear, f"{basis} less {lined} and {counted}", error, error), None


def _doubts_about_given(frame: DoorFrame, given: Sourced[float]) -> Iterator[Notice]:
    ref, operation = frame.opening.ref, frame.opening.leaves.operation
    width = metres(given.value) + f" ({given.source})"
    if frame.measured and given.value > frame.width + WIDTH_SLACK_M:
        message = "Its clear width of " + width + " is more than its opening of " + metres(frame.width) + "."
        yield Notice("clear_width_over_opening", message, ref)
    message = f"A {operation} door is not a reliable exit, but all its " + width + " is counted."
    if operation == "revolving":
        yield Notice("revolving_door", message, ref, ref.override(blocked=True))
    elif operation == "sliding":
        yield Notice("sliding_door", message, ref, ref.override(blocked=True))


def _nominal(frame: DoorFrame, notices: list[Notice]) -> tuple[float, str]:
    stated, height = frame.opening.overall_width_m, frame.opening.overall_height_m
    if stated and height and height < HEAD_M < stated and frame.head - frame.sill > HEAD_M:
        message = "Its width of " + metres(stated) + " and its height of " + metres(height)
        message += " are swapped. The smaller is used."
        notices.append(Notice("door_size_swapped", message, frame.opening.ref))
        stated = height
    if not frame.measured or (stated and NARROWEST_M <= stated < frame.width - 0.005):
        return stated or frame.width, "OverallWidth"
    return frame.width, "measured opening" if frame.opening.body_is_opening else "measured door"
