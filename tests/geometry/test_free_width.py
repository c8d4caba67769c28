"""Least cuts and shadows, against figures read off the drawings."""

import numpy as np
import pytest
import shapely

from ifc_evac.geometry.cracks import without_cracks
from ifc_evac.geometry.free_width import widths_across
from ifc_evac.geometry.meshes import Body
from ifc_evac.geometry.shadows import shadow

FLOOR, GOAL = shapely.box(0, 0, 10, 10), shapely.box(0, 9.5, 10, 10)


def fence(*gaps):
    return shapely.box(0, 5, 10, 5.05) - shapely.union_all([shapely.box(a, 4, b, 6) for a, b in gaps])


@pytest.mark.parametrize(
    ("gaps", "width"), [([], 0), ([(1, 1.3)], 0), ([(1, 2)], 1), ([(1, 2), (8, 8.8)], 1.5), ([(1, 9)], 3)]
)
@pytest.mark.parametrize("turn", [0, 33])
def test_gaps_side_by_side_add_up_less_their_edges(gaps, width, turn):
    floor, door, goal = (
        shapely.affinity.rotate(shape, turn, origin=(0, 0))
        for shape in (FLOOR - fence(*gaps), shapely.box(3, 0, 6, 0.1), GOAL)
    )
    assert widths_across(floor, [(door, 3.0)], goal) == [(pytest.approx(width, abs=0.01), (0,))]


def test_two_doors_that_overload_one_gap_are_told_so():
    doors = [(shapely.box(x, 0, x + 1, 0.1), 1.0) for x in (1, 7)]
    assert widths_across(FLOOR - fence((4, 5.2)), doors, GOAL) == [(pytest.approx(1.2, abs=0.01), (0, 1))] * 2


def test_a_slope_casts_a_shadow_only_where_it_is_between_the_heights():
    roof = Body(np.array([[(0, 0, 0), (4, 0, 2), (4, 3, 2)], [(0, 0, 0), (4, 3, 2), (0, 3, 0)]], dtype=float))
    assert shadow(roof, 0.5, 1.5).bounds == pytest.approx((1, 0, 3, 3), abs=0.01)


def test_a_short_part_of_a_body_with_many_longer_ones_casts_its_shadow_too():
    """Forty level slats make a shelf of 4 x 2 m. A peg sticks out from it by 0.5 m."""
    slats = [[(0, y, 1), (4, y, 1), (4, y + 0.05, 1)] for y in np.arange(40) * 0.05]
    peg = [(1, 1.9, 1), (1.2, 1.9, 1), (1.1, 2.5, 1.1)]
    shape = shadow(Body(np.array([*slats, peg])), 0.5, 1.5)
    assert shape.bounds == pytest.approx((0, 0, 4, 2.5), abs=0.03)
    assert shape.area == pytest.approx(8, abs=0.25)


def test_narrow_lanes_that_are_the_only_way_all_stay_open():
    posts = [shapely.box(x, 4, x + 0.25, 5) for x in np.arange(0.5, 10, 0.75)]
    floor = FLOOR - shapely.union_all(posts[:-1]) - shapely.box(9.5, 4, 10, 5)
    assert without_cracks(floor).area == pytest.approx(floor.area, abs=1e-6)
