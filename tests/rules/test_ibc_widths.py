"""IBC capacities, widths, steps and swings. An inch is 0.0254 m."""

import pytest
from pytest import approx

from sample_models.maker import Maker

REDUCED = {"sprinklers": True, "voice_alarm": True}


@pytest.mark.parametrize(
    ("people", "settings", "capacity", "status"),
    [
        (200, {}, 200, "pass"),
        (201, {}, 200, "fail"),
        (201, {"sprinklers": True}, 200, "fail"),
        (266, REDUCED, 800 / 3, "pass"),
        (267, REDUCED, 800 / 3, "fail"),
        (201, {**REDUCED, "occupancy_group": "I-2"}, 200, "fail"),
    ],
)
def test_a_40_in_door_serves_200_people_or_more_with_both_systems(
    check, room, people, settings, capacity, status
):
    found = check(room(20, 10, people=people, doors=[((0, 5), 1.016)]), **settings)
    for about in (found.one("Door capacity"), found.one("capacity of a storey")):
        assert (about.measured, about.status) == (approx(capacity, abs=0.01), status)


@pytest.mark.parametrize(("people", "status"), [(314, "pass"), (316, "fail")])
def test_stairs_serve_each_storey_by_itself(check, block, people, status):
    # Two stairs of 1.2 m at 0.3 in per person serve 314.96. The other storey's 300 are not added.
    found = check(block({1: 300, 2: people})).one("capacity of a storey", "Level 2")
    assert (found.measured, found.status) == (approx(314.96, abs=0.3), status)


@pytest.mark.parametrize(("people", "status"), [(400, "pass"), (402, "fail")])
def test_losing_the_wide_exit_leaves_half_the_capacity(check, room, people, status):
    found = check(room(30, 10, people=people, doors=[((0, 5), 1.016), ((30, 5), 2.4)]))
    assert [(c.measured, c.limit, c.status) for c in found.all("one exit lost")] == [
        (200, people / 2, status)
    ] * 2


@pytest.mark.parametrize(("below", "status"), [(100, "pass"), (101, "fail")])
def test_flows_from_above_and_below_are_added_at_the_exit(check, block, below, status):
    found = check(block({-1: below, 1: 100}, (1.2,), exits=1.016))
    assert {c.status for c in found.all("capacity of a storey")} == {"pass"}
    converging = found.one("Converging flows")
    assert (converging.element, converging.measured, converging.status) == ("West exit", 200, status)


@pytest.mark.parametrize(("width", "status"), [(0.813, "pass"), (0.81, "fail")])
def test_a_door_is_at_least_32_in_clear(check, room, width, status):
    assert check(room(doors=[((0, 4), width)])).one("Door width").status == status


@pytest.mark.parametrize(("overall", "status"), [(1.01, "pass"), (0.96, "unknown"), (0.90, "fail")])
def test_an_estimated_width_near_the_limit_is_unknown(check, room, overall, status):
    # Two linings of 0.05 m and a leaf of about 0.04 m leave 0.87, 0.82 and 0.76 m.
    assert check(room(overall_width=overall)).one("Door width").status == status


@pytest.mark.parametrize(("width", "status"), [(1.63, "pass"), (1.6, "unknown")])
def test_one_leaf_of_a_pair_must_be_wide_enough(check, room, width, status):
    found = check(room(doors=[((0, 4), width)])).one("Door width")
    assert (found.measured, found.status) == (approx(width / 2), status)


@pytest.mark.parametrize(
    ("people", "door", "statuses"),
    [
        (49, {"swing_towards": (5, 4)}, []),
        (50, {"swing_towards": (5, 4)}, ["fail"]),
        (50, {"swing_towards": (-5, 4)}, ["pass"]),
        (50, {"swing_towards": (5, 4), "operation": "DOUBLE_SWING_LEFT"}, ["pass"]),
        (50, {"operation": "NOTDEFINED"}, ["unknown"]),
        (50, {"operation": "SLIDING_TO_LEFT"}, ["unknown"]),
    ],
)
def test_doors_swing_with_the_escape_from_50_people(check, room, people, door, statuses):
    assert [c.status for c in check(room(people=people, **door)).all("Door swing")] == statuses


@pytest.mark.parametrize(("west", "east", "status"), [(200, 60, "pass"), (60, 200, "fail")])
def test_a_door_that_is_nobodys_nearest_swings_away_from_the_larger_crowd(check, west, east, status):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    for x, people in ((0, west), (20.2, east)):
        maker.room(ground, f"Room {x}", (x, 0, x + 20, 10), long_name="Office", occupants=people)
        maker.door(ground, (x + 10, 0), 2.0)
    maker.door(ground, (20.1, 8), 2.0, name="Between", swing_towards=(30, 8))
    assert check(maker).one("Door swing", "Between").status == status


def test_the_scenario_settles_a_swing(check, room):
    found = check(room(people=50, operation="NOTDEFINED"), '[[door]]\nname = "*"\nswings_with_escape = true')
    assert found.one("Door swing").status == "pass"


@pytest.mark.parametrize(
    ("width", "people", "status"),
    [(1.12, 50, "pass"), (1.11, 50, "fail"), (0.92, 49, "pass"), (0.91, 49, "fail")],
)
def test_a_stair_is_44_in_wide_or_36_below_50_people(check, block, width, people, status):
    found = check(block({1: people}, (width,))).one("Stair width")
    assert (found.measured, found.status) == (approx(width, abs=0.002), status)


@pytest.mark.parametrize(("riser", "tread", "status"), [(0.177, 0.28, "pass"), (0.18, 0.277, "fail")])
def test_risers_are_at_most_7_in_and_treads_at_least_11(check, block, riser, tread, status):
    found = check(block({1: 20}, (1.2,), riser=riser, tread=tread))
    assert (found.one("Riser height").measured, found.one("Riser height").status) == (riser, status)
    assert (found.one("Tread depth").measured, found.one("Tread depth").status) == (tread, status)


@pytest.mark.parametrize(
    ("group", "riser", "status"),
    [
        ("R-3", 0.196, "pass"),
        ("R-3", 0.198, "fail"),
        ("R-2", 0.196, "unknown"),
        ("B", 0.102, "pass"),
        ("B", 0.1, "fail"),
    ],
)
def test_risers_in_a_house_and_the_lowest_allowed(check, block, group, riser, status):
    found = check(block({1: 9}, (1.2,)), f'[[stair]]\nname = "*"\nriser_m = {riser}', occupancy_group=group)
    assert found.one("Riser height").status == status


@pytest.mark.parametrize(
    ("width", "people", "use", "status"),
    [
        (1.12, 50, "Office", "pass"),
        (1.11, 50, "Office", "fail"),
        (0.92, 49, "Office", "pass"),
        (0.91, 49, "Office", "fail"),
        (1.83, 100, "Classroom", "pass"),
        (1.82, 100, "Classroom", "fail"),
    ],
)
def test_a_corridor_is_36_44_or_72_in_wide(check, corridor, width, people, use, status):
    found = check(corridor(width, people=people, use=use)).one("Corridor width")
    assert (found.measured, found.status) == (approx(width, abs=0.002), status)


def test_a_corridor_is_as_wide_as_its_narrowest_place(check, corridor):
    maker = corridor(1.5)
    maker.column(maker.ground, (22, -0.25), 0.5)
    found = check(maker).one("Corridor width")
    assert (found.measured, found.status) == (approx(1.0, abs=0.005), "fail")


@pytest.mark.parametrize(("people", "status"), [(157, "pass"), (158, "fail")])
def test_an_open_stair_serves_a_person_for_every_three_tenths_of_an_inch(check, two_floors, people, status):
    found = check(two_floors(20, 20, (10, people))).one("1005.3.1 Stair capacity")
    assert (found.measured, found.status) == (approx(157.48, abs=0.2), status)  # 1.2 / 0.00762


@pytest.mark.parametrize(("people", "status"), [(590, "pass"), (592, "fail")])
def test_each_of_two_corridors_is_wide_enough_for_its_share(check, hall, people, status):
    # 1.5 m at 0.2 in per person serves 295.3.
    assert check(hall(people, 1.5)).one("Corridor width", "West").status == status


@pytest.mark.parametrize(("door", "width", "status"), [(1.055, 2.44, "pass"), (1.05, 2.43, "fail")])
def test_beds_need_doors_of_41_5_in_and_corridors_of_96(check, corridor, door, width, status):
    found = check(
        corridor(width, people=8, use="Ward"), f'[[door]]\nname = "Room door"\nclear_width_m = {door}'
    )
    assert (found.one("Door width", "Room").status, found.one("Corridor width").status) == (status, status)


@pytest.mark.parametrize(("tread", "status"), [(0.254, "pass"), (0.252, "fail")])
def test_treads_in_a_house_are_at_least_10_in(check, block, tread, status):
    assert (
        check(block({1: 9}, (1.2,), tread=tread), occupancy_group="R-3").one("Tread depth").status == status
    )


def test_the_exit_of_an_empty_storey_must_serve_the_crowd_of_its_mezzanine(check):
    maker = Maker()
    ground, upper = maker.storey("Ground", 0), maker.storey("Upper", 3)
    maker.room(ground, "Hall", (0, 0, 40, 20), occupants=0, height=6)
    maker.room(upper, "Mezzanine", (30, 0, 40, 20), long_name="Auditorium", occupants=200, walls=False)
    maker.stair(ground, upper, (30 - 16 * 0.28, 2), 0, width=2.0)
    maker.door(ground, (0, 5), 1.0, name="Exit")
    found = check(maker).one("Door capacity", "Exit")
    assert (found.status, found.limit) == ("fail", 200)
    assert found.measured == pytest.approx(1.0 / 0.0254 / 0.2, abs=1)
