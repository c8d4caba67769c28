"""A long, narrow gap is no through route, and each half of it is left at its own end."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, affinity, box

from ifc_evac.geometry.cracks import without_cracks


def plug_between(rows):
    floor = box(-20, -20, 20, 20).difference(shapely.union_all(rows))
    closed = without_cracks(floor)
    assert len(closed.interiors) == 1
    return floor.difference(closed.buffer(1e-6)).centroid


@pytest.mark.parametrize("degrees", [0, 37, 90])
def test_the_gap_between_straight_rows_is_closed_half_way(degrees):
    rows = [affinity.rotate(box(-3, y, 3, y + 0.5), degrees, (0, 0)) for y in (-0.75, 0.25)]
    assert plug_between(rows).distance(Point(0, 0)) < 0.02


def test_the_gap_between_curved_rows_is_closed_half_way():
    """Each row has another number of straight seats, so the gap of 0.45 m varies a little."""
    rows = []
    for radius, seats in ((8.0, 11), (8.95, 14)):
        angles = np.linspace(-0.4, 0.4, seats + 1)
        line = LineString(radius * np.column_stack([np.sin(angles), np.cos(angles)]))
        rows.append(line.buffer(0.25, cap_style="flat"))
    assert plug_between(rows).distance(Point(0, 8.475)) < 0.1


def test_two_corners_are_joined_where_they_are_nearest():
    assert plug_between([box(-2, -2, -0.2, -0.1), box(0.2, 0.1, 2, 2)]).distance(Point(0, 0)) < 0.02
