"""Rooms that are judged together with those before or behind them."""

import pytest

from sample_models.maker import Maker


def ground_floor():
    maker = Maker()
    return maker, maker.storey("Ground", 0)


@pytest.mark.parametrize(("length", "status"), [(26, "pass"), (31, "fail")])
def test_one_small_office_needs_one_exit_within_100_ft(check, room, length, status):
    found = check(room(length, 4, people=15), occupancy_group="B")
    assert found.one("Exits from a storey").status == status


@pytest.mark.parametrize(("group", "ways"), [("F-1", 2), ("H-3", 1)])
def test_a_way_through_a_hazardous_room_is_no_second_way(check, room, group, ways):
    maker = room(20, 14, people=80, doors=[((0, 2), 1.0)])
    maker.room(maker.ground, "Works", (20.2, 3, 31, 14), long_name="Factory", occupants=5)
    maker.door(maker.ground, (20.1, 12), 1.0)
    maker.door(maker.ground, (31.1, 13), 1.0)
    found = check(maker, f'[[space]]\nname = "Works"\noccupancy_group = "{group}"', sprinklers=True)
    assert [c.measured for c in found.all("", "Room") if "1006.2.1" in c.rule and c.unit == ""] == [ways]


def test_the_doors_of_a_suite_are_held_to_the_diagonal_of_the_whole_suite(check):
    maker, ground = ground_floor()
    maker.room(ground, "Suite", (0, 0, 8, 2), long_name="Corridor")
    for name, outline, door in (
        ("North", (0, 2.2, 8, 14), (4, 2.1)),
        ("South", (0, -12, 8, -0.2), (4, -0.1)),
    ):
        maker.room(ground, name, outline, long_name="Office", occupants=30)
        maker.door(ground, door, 1.0)
    for x in (0, 8):
        maker.door(ground, (x, 1), 1.0)
    (found,) = [c for c in check(maker).all("", "Suite") if "1007.1.1" in c.rule]
    assert (found.status, found.limit) == ("fail", pytest.approx((8**2 + 26**2) ** 0.5 / 2, abs=0.02))


@pytest.mark.parametrize(("width", "status"), [(1.0, "fail"), (1.2, "pass")])
def test_a_slender_lobby_between_two_doors_is_a_corridor(check, room, width, status):
    maker = room(16, 10, people=120, doors=[((0, 5), 1.2)])
    maker.room(maker.ground, "Back", (16.2, 4, 26, 4 + width), long_name="Lobby")
    for x in (16.1, 26.1):
        maker.door(maker.ground, (x, 4 + width / 2), 0.85)
    assert check(maker).one("Corridor width", "Back").status == status


def test_everybody_passes_a_narrow_place_between_a_corridors_only_two_doors(check, hall):
    maker = hall(200, 1.5)
    maker.column(maker.ground, (-4, 9.25), 0.5)
    assert check(maker).one("Corridor width", "West").status == "fail"


@pytest.mark.parametrize(("above", "status"), [(5, "pass"), (6, "fail")])
def test_a_mezzanine_counts_for_the_single_exit_of_its_storey(check, block, above, status):
    maker = block({0: 1, 1: 24}, stairs=(1.2,))
    upper, gallery = maker.storeys[1], maker.storey("Gallery", 6.3)
    maker._levels[upper].rooms[0].height = 6
    maker.room(gallery, "Loft", (14, 0, 20, 6), long_name="Office", occupants=above, walls=False, height=3)
    maker.stair(upper, gallery, (14 - 15 * 0.28, 1), 0, name="Loft stair")
    found = check(maker, occupancy_group="B", sprinklers=True)
    assert "for " + str(24 + above) in found.one("Exits from a storey", "Level 1").message
    assert ("up to 29 people." in found.one("Exits from a storey", "Level 1").message) == (status == "fail")


def test_a_dead_end_that_only_a_large_room_relieves_does_not_pass(check, corridor):
    maker = corridor(dead_end=11)
    maker.room(maker.ground, "Studio", (-23.2, -6, -11.2, 4), long_name="Office", occupants=10)
    for x in (-11.1, -23.3):
        maker.door(maker.ground, (x, -0.75), 1.0)
    assert check(maker).one("Dead end", "Corridor").status == "unknown"


@pytest.mark.parametrize(("lobby", "status"), [(1.5, "pass"), (4.0, "fail")])
def test_a_hotel_bedroom_is_measured_through_its_own_lobby(check, lobby, status):
    maker, ground = ground_floor()
    maker.room(ground, "Corridor", (0, 0, 8.2, 1.6))
    for x in (0, 8.2):
        maker.door(ground, (x, 0.8), 1.0)
    for n, x in enumerate((0, 4.2)):
        maker.room(ground, f"Entry {n}", (x, 1.8, x + 4, 1.8 + lobby), long_name="Lobby")
        maker.room(ground, f"Bed {n}", (x, 2 + lobby, x + 4, 8 + lobby), long_name="Bedroom", occupants=2)
        for y in (1.7, 1.9 + lobby):
            maker.door(ground, (x + 2, y), 0.9)
    found = check(maker, code="adb-2", occupancy_group="R-1").one("one direction", "Bed 0")
    assert found.status == status
    if status == "fail":
        assert (found.measured, found.limit) == (pytest.approx(40**0.5 + 0.2 + lobby, abs=0.25), 9)


@pytest.mark.parametrize(("words", "status"), [("Residential care home", "fail"), ("Hospitality", "unknown")])
def test_a_building_that_is_called_a_care_home_is_institutional(check, room, words, status):
    maker = room(12, 6, people=20, use="Dining room")
    maker.properties(maker.building, "Pset_BuildingCommon", {"OccupancyType": words})
    found = check(maker, code="adb-2")
    assert found.one("one direction", "Room").status == status
    assert any(words in notice.message for notice in found.notices) == (status == "unknown")


def test_garden_steps_that_nobody_needs_are_not_checked(check, room):
    maker = room()
    maker.slab(maker.ground, (10.2, 0, 14.2, 4), offset=1.4)
    maker.stair(
        maker.ground, maker.ground, (14.2 + 7 * 0.28, 2), 180, width=0.7, upper_offset=1.4, name="Steps"
    )
    assert not check(maker).all("Stair width")
