"""Loads err on the high side."""

import math

import ifcopenshell.guid
import pytest

from sample_models.maker import Maker
from tests.layout.cases import named, two_rooms, understand
from tests.layout.halls import box, hall, travel

COUNTS = "Pset_SpaceOccupancyRequirements"
BY_AREA = 247  # 160 m2 at the 7 ft2 of IBC Table 1004.5


@pytest.mark.parametrize(
    ("usual", "peak", "people"), [(30, 150, 150), (30, 0, 30), (30, 20, 30), (0, 80, 80)]
)
def test_the_greater_of_the_usual_and_the_peak_count_holds(usual, peak, people):
    maker, _, room, _ = hall(people=usual)
    maker.properties(room, COUNTS, {"OccupancyNumberPeak": peak})
    assert understand(maker).occupants == people


@pytest.mark.parametrize(("count", "people"), [(5.6, BY_AREA), (12, BY_AREA), (300.2, 301)])
def test_an_energy_model_can_only_raise_the_load(count, people):
    maker, _, room, _ = hall(people=None)
    maker.properties(room, "Energy Analysis", {"Number of People": count})
    assert understand(maker).occupants == people


@pytest.mark.parametrize("holder", ["zone", "storey", "building"])
@pytest.mark.parametrize(("count", "people"), [(60, 60), (8, 14)])
def test_a_count_on_several_spaces_is_the_least_that_they_hold(holder, count, people):
    maker, ground = two_rooms()
    maker.properties(maker.building if holder == "building" else ground, COUNTS, {"OccupancyNumber": count})
    file = maker.build()
    if holder == "zone":
        zone = file.createIfcZone(ifcopenshell.guid.new(), Name="Tenant")
        file.createIfcRelAssignsToGroup(
            ifcopenshell.guid.new(), RelatedObjects=file.by_type("IfcSpace"), RelatingGroup=zone
        )
        named(file, "IfcBuildingStorey", "Ground floor").IsDefinedBy[0].RelatedObjects = [zone]
    assert understand(file).occupants == pytest.approx(people)


def test_every_floor_of_a_tall_space_is_loaded():
    maker = Maker()
    ground, first = maker.storey("Ground floor", 0), maker.storey("Gallery", 3.5)
    maker.room(ground, "Shop", (0, 0, 16, 10), long_name="Shop", height=7)
    maker.slab(first, (8.32, 0, 16, 10))
    maker.stair(ground, first, (3, 0.6), 0)
    maker.door(ground, (0, 6), overall_width=2.0)
    seen = understand(maker)
    # 160 and 76.8 m2 at the 60 ft2 of IBC Table 1004.5.
    assert seen.occupants == 43
    upstairs = [
        n for patch, n in seen.people("Shop").placed.items() if seen.building.regions[patch.region].z > 3
    ]
    assert sum(upstairs) == pytest.approx(43 * 76.8 / 236.8, abs=0.5)


def test_a_room_that_is_drawn_round_another_keeps_the_rest_of_its_floor():
    maker, ground, *_ = hall(people=None)
    maker.room(ground, "Stage", (4, 0, 16, 10), long_name="Office", occupants=3, walls=False, slab=False)
    assert understand(maker).people("Hall").count.value == 62  # 40 m2 at 7 ft2


@pytest.mark.parametrize(
    ("name", "pitch", "people"),
    [("Auditorium seat", 0.55, 60), ("Fixed seat", 1.0, 60), ("Chair", 1.0, BY_AREA)],
)
def test_fixed_seats_give_the_head_count(name, pitch, people):
    maker, ground, *_ = hall(people=None)
    for row in range(5):
        for x in (3 + pitch * n for n in range(12)):
            maker.element(ground, "IfcFurniture", name, [box(x, 3 + row, x + 0.5, 3.5 + row, 0, 0.9)])
    assert understand(maker).occupants == people


@pytest.mark.parametrize(
    ("name", "metres"),
    [("Fixed seat", math.hypot(12, 4.7) + 0.5 + math.hypot(10, 4.8)), ("Chair", math.hypot(14, 10))],
)
def test_walks_go_round_fixed_seats_and_through_loose_chairs(name, metres):
    """The row leaves one aisle, at x = 12. The exit is at (2, 0), in a wall 0.2 m thick."""
    maker, ground, *_ = hall()
    for x in (n / 2 for n in range(24)):
        maker.element(ground, "IfcFurniture", name, [box(x, 4.8, x + 0.5, 5.3, 0, 0.9)])
    assert travel(understand(maker)) == pytest.approx(metres + 0.2, abs=0.4)


def test_a_model_with_nobody_in_it_looks_incomplete():
    maker = Maker()
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "C", (0, 0, 10, 2), long_name="Corridor")
    maker.door(ground, (0, 1), 1.0)
    assert "model_incomplete" in understand(maker).codes


@pytest.mark.parametrize(("value", "people"), [("400", 400), ("Assembly", BY_AREA), (20, BY_AREA)])
def test_a_count_under_another_name_can_only_raise_the_load(value, people):
    maker, _, room, _ = hall(people=None)
    maker.properties(room, "Identity Data", {"Occupancy": value})
    seen = understand(maker)
    assert seen.occupants == people and bool(seen.about("Hall")) == (people == 400)
