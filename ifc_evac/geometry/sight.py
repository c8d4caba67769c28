"""Which straight lines stay on a floor, for many lines from each point."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from ifc_evac.geometry.polygons import Array

_PAST_PI = 4.0
_NOT_ZERO = 1e-300
_KEY_STEP = 16.0  # so that the bearings from one point sort before those from the next


def outlines(floor: Polygon) -> Iterator[Array]:
    """The corners of each ring, the first again at the end, in the order that has the `floor` on the left."""
    for index, ring in enumerate(shapely.get_rings(floor)):
        points = shapely.get_coordinates(ring)
        yield points if shapely.is_ccw(ring) == (index == 0) else points[::-1]


class Sight:
    """Sorts the lines from a point by their bearing, so that each wall meets only those that head for it.

    Attributes:
        size: The number of corners, with which the work for each point grows.
    """

    def __init__(self, floor: Polygon) -> None:
        rings = list(outlines(floor))
        self._x, self._y = np.concatenate(rings).T.copy()
        self.size = len(self._x)
        self._dx, self._dy = np.diff(self._x, append=0), np.diff(self._y, append=0)
        # The step from one ring to the next is no wall. With no length, it faces no point.
        between = np.cumsum([len(ring) for ring in rings]) - 1
        self._dx[between] = self._dy[between] = 0

    def clear(self, points: Array, start: NDArray[np.intp], x: Array, y: Array) -> NDArray[np.bool_]:
        """Whether each line, which runs by `x` and `y` from `points[start]`, touches no wall.

        The `points` must be inside the floor. A line can then leave it only by a wall that faces its start.
        """
        to_x, to_y = self._x - points[:, :1], self._y - points[:, 1:]
        bearings, ahead = _bearings(to_x, to_y), to_x * self._dy - to_y * self._dx
        facing = np.flatnonzero(ahead > 0)
        low, high = bearings.take(facing), bearings.take(facing + 1)
        high[high - low > 1.5 * np.pi] = -_PAST_PI  # it is seen edge on, and rounding has swapped its ends
        # A wall that lies across the bearing of pi is taken in two parts.
        across = np.flatnonzero((high - low < -0.5 * np.pi) & (high > -_PAST_PI))
        facing = np.concatenate([facing, facing[across]])
        low, high = (
            np.concatenate([low, np.full(len(across), -_PAST_PI)]),
            np.concatenate([high, high[across]]),
        )
        high[across] = _PAST_PI

        keys, point = _bearings(x, y) + start * _KEY_STEP, facing // self.size
        order = keys.argsort()
        keys, base = keys.take(order), point * _KEY_STEP
        first = keys.searchsorted(low + base)
        counts = np.maximum(keys.searchsorted(high + base, "right") - first, 0)
        line = order.take(np.arange(counts.sum()) + (first - counts.cumsum() + counts).repeat(counts))
        wall = facing - point * self.size
        dx, dy = self._dx.take(wall).repeat(counts), self._dy.take(wall).repeat(counts)
        reaches = x.take(line) * dy - y.take(line) * dx >= ahead.take(facing).repeat(counts)
        return np.bincount(line, reaches, len(x)) == 0


def _bearings(x: Array, y: Array) -> Array:
    """In the order of the true angles, and pi apart for opposite ones, but far quicker to find."""
    share = x / (abs(x) + abs(y) + _NOT_ZERO)
    return np.copysign((1 - share) * (np.pi / 2), y)
