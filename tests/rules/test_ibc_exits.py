"""IBC loads, exits and distances. A foot is 0.3048 m."""

from math import hypot

import pytest
import shapely
from pytest import approx

from sample_models.maker import Maker

NEAR = 0.06  # the farthest point is searched for, and a door's face is found from its mesh
# From an office door at (-15, 0), head for the far exit at (29, -1.5). The near one, at (0, -1.5), is 0.99 m
# to the side of that line and 15.04 m along it, so it is 45° away after 15.04 - 0.99 m.
TO_THE_FORK = 14.05
ENDS = [((0, 4), 1.2), ((10, 4), 1.2)]


def test_a_net_factor_loads_only_the_room(check, corridor):
    # 80 m² of classroom at 20 ft² = 1.858 m² is 43.06.
    found = check(corridor(people=None, use="Classroom"))
    assert found.loads["Room"].value == 44
    assert found.one("capacity of a storey").limit == 44


def test_a_gross_factor_loads_the_corridor_and_walls_too(check, corridor):
    # 80 m² of office, 31 x 1.5 of corridor and 10 x 0.2 of wall make 128.5 m²; at 13.94 m² that is 9.2.
    found = check(corridor(people=None))
    assert found.loads["Room"].value == 6
    assert found.one("capacity of a storey").limit == 10
    assert "4 more people than the times count" in found.assumption


@pytest.mark.parametrize(("people", "status"), [(6, "pass"), (5, "unknown")])
def test_a_head_count_below_the_table_needs_approval(check, room, people, status):
    assert check(room(people=people)).one("1004.5 Occupant load").status == status


@pytest.mark.parametrize(("people", "status"), [(123, "pass"), (124, "fail")])
def test_nobody_gets_less_than_seven_square_feet(check, room, people, status):
    found = check(room(people=people)).one("Increased occupant load")
    assert (found.status, found.limit) == (status, 123)  # 80 / 0.6503


def test_a_room_of_unknown_use_has_an_unknown_load_and_the_strictest_ordinary_group(check, room):
    found = check(room(people=None, use="Xyzzy"), sprinklers=True)
    assert found.one("Occupant load").status == "unknown"
    assert found.one("Travel distance").limit == approx(250 * 0.3048)
    assert "occupancy_group_assumed" in [notice.code for notice in found.notices]


@pytest.mark.parametrize(
    ("group", "people", "status"),
    [("B", 49, "pass"), ("B", 50, "fail"), ("S-1", 29, "pass"), ("S-1", 30, "fail")],
)
def test_one_door_serves_a_small_room(check, room, group, people, status):
    assert check(room(people=people), occupancy_group=group).one("Exits from a space").status == status


@pytest.mark.parametrize(
    ("people", "needed", "status"), [(500, 2, "pass"), (501, 3, "fail"), (1001, 4, "fail")]
)
def test_a_crowd_needs_more_exits(check, room, people, needed, status):
    found = check(room(people=people, doors=ENDS))
    for about in (found.one("space", "Room"), found.one("Exits from a storey")):
        assert (about.measured, about.limit, about.status) == (2, needed, status)


def test_an_inner_room_adds_to_the_load_of_the_room_it_is_left_through(check):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Outer", (0, 0, 8, 8), long_name="Office", occupants=25)
    maker.room(ground, "Inner", (8.2, 0, 16, 8), long_name="Office", occupants=25)
    maker.door(ground, (0, 4), 1.0)
    maker.door(ground, (8.1, 4), 1.0)
    found = check(maker)
    assert [found.one("Exits from a space", name).status for name in ("Inner", "Outer")] == ["pass", "fail"]


@pytest.mark.parametrize(("length", "status"), [(22.6, "pass"), (22.9, "fail")])
def test_a_storey_with_one_exit_is_at_most_75_ft_deep(check, room, length, status):
    assert check(room(length, 4, people=31)).one("Exits from a storey").status == status  # 22.69 and 22.99 m


@pytest.mark.parametrize(("people", "status"), [({1: 29}, "pass"), ({1: 30}, "fail"), ({1: 9, 2: 9}, "fail")])
def test_one_stair_serves_only_a_small_second_storey(check, block, people, status):
    assert check(block(people, (1.2,))).one("Exits from a storey", f"Level {max(people)}").status == status


def test_a_stair_going_up_is_no_exit_from_the_ground_storey(check, block):
    maker = block({0: 60, 1: 10}, way="opening")
    found = check(maker, '[[door]]\nname = "East opening 0"\nblocked = true')
    assert found.one("Exits from a storey", "Level 0").measured == 1
    assert found.one("Exits from a storey", "Level 1").measured == 2


def test_two_stairs_that_end_at_one_door_are_one_route(check, block):
    found = check(block({0: 10, 1: 40}), '[[door]]\nname = "East exit"\nblocked = true')
    upper = found.one("Exits from a storey", "Level 1")
    assert (upper.measured, upper.status) == (1, "fail")
    assert found.one("Stair discharge", "East").status == "unknown"
    assert found.one("Stair discharge", "West").status == "pass"


def test_separate_houses_on_one_storey_do_not_share_their_exits(check):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    for name, west, people in (("Small", 0, 30), ("Full", 20, 50)):
        maker.room(ground, name, (west, 0, west + 10, 8), long_name="Office", occupants=people)
        maker.door(ground, (west, 4), 1.0)
    found = check(maker).all("Exits from a storey")
    assert {("Small" in c.element, c.measured, c.status) for c in found} == {
        (True, 1, "pass"),
        (False, 1, "fail"),
    }


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ({"occupancy_group": "R-2"}, "unknown"),
        ({"occupancy_group": "R-2", "sprinklers": True}, "pass"),
        ({}, "pass"),
    ],
)
def test_one_exit_from_a_dwelling_depends_on_what_kind_it_is(check, room, settings, status):
    maker = room(people=None, use="Apartment")
    maker.room(maker.ground, "Bedroom", (10.2, 0, 14, 8))
    maker.door(maker.ground, (10.1, 4), 0.9)
    assert check(maker, **settings).one("Exits from a storey").status == status


@pytest.mark.parametrize(("settings", "status"), [({}, "fail"), ({"sprinklers": True}, "pass")])
def test_a_hotel_needs_sprinklers(check, room, settings, status):
    assert check(room(people=5, use="Bedroom"), **settings).one("for this group").status == status


@pytest.mark.parametrize(
    ("apart", "settings", "limit", "status"),
    [
        (4.1, {}, 5, "pass"),
        (3.9, {}, 5, "fail"),
        (2.4, {"sprinklers": True}, 10 / 3, "pass"),
        (2.3, {"sprinklers": True}, 10 / 3, "fail"),
    ],
)
def test_exits_lie_half_or_a_third_of_the_diagonal_apart(check, room, apart, settings, limit, status):
    # The room's diagonal is 10 m. Doors 1 m wide are measured between their far edges.
    maker = room(8, 6, people=60, doors=[((1, 0), 1.0), ((1 + apart, 0), 1.0)])
    found = check(maker, **settings).one("Exit separation", "Room")
    assert (found.measured, found.limit, found.status) == (
        approx(apart + 1, abs=0.01),
        approx(limit, 1e-3),
        status,
    )


@pytest.mark.parametrize(
    ("length", "settings", "status"),
    [
        (60.8, {}, "pass"),
        (61.1, {}, "fail"),
        (91.3, {"sprinklers": True}, "pass"),
        (91.6, {"sprinklers": True}, "fail"),
    ],
)
def test_travel_in_an_office_is_at_most_200_or_300_ft(check, room, length, settings, status):
    found = check(room(length, 4, people=30), **settings).one("Travel distance")
    assert (found.measured, found.status) == (approx(hypot(length, 2), abs=NEAR), status)


def test_the_farthest_point_between_two_exits_is_no_corner(check, room):
    found = check(room(21, 6, doors=[((0, 3), 1.0), ((21, 3), 1.0)])).one("Travel distance")
    assert found.measured == approx(hypot(10.5, 3), abs=NEAR)


def test_travel_ends_at_the_door_of_a_protected_stair(check, block):
    found = check(block({2: 20}, (1.2,))).one("Travel distance", "Room")
    assert found.measured == approx(hypot(19, 6), abs=NEAR)
    assert "Pset_StairCommon.FireExit" in found.message


def test_travel_runs_on_down_an_open_stair(check, block):
    # Two storeys of 3.5 m on a slope of 175 in 280 are 13.2 m of flights, before any landing.
    found = check(block({2: 20}, (1.2,), way="opening"))
    assert found.one("Travel distance", "Room").measured > hypot(19, 6) + 13.2
    assert found.one("Stair enclosure").status == "fail"


def test_an_open_stair_may_join_two_storeys(check, block):
    assert check(block({1: 20}, (1.2,), way="opening")).one("Stair enclosure").status == "pass"


@pytest.mark.parametrize(
    ("entry", "status"), [("", "unknown"), ("protected = true", "pass"), ("protected = false", "fail")]
)
def test_walls_alone_do_not_prove_a_stair_protected(check, block, entry, status):
    # 19.9 m to the stair door, and seven storeys of at least 6.6 m each beyond it.
    found = check(block({7: 20}, (1.2,), marked=False), entry and f'[[stair]]\nname = "*"\n{entry}')
    assert found.one("Travel distance", "Room").status == status
    assert found.one("Stair enclosure").status == status


@pytest.mark.parametrize(
    ("length", "people", "status"),
    [(30.3, 30, "pass"), (30.6, 30, "fail"), (22.6, 31, "pass"), (22.9, 31, "fail")],
)
def test_the_common_path_is_100_ft_up_to_30_people_and_then_75(check, room, length, people, status):
    found = check(room(length, 4, people=people)).one("Common path")
    assert (found.measured, found.status) == (approx(hypot(length, 2), abs=NEAR), status)


def test_the_common_path_ends_in_a_corridor_with_two_directions(check, corridor):
    assert check(corridor()).one("Common path", "Room").measured == approx(hypot(5, 8) + 0.2, abs=NEAR)


def test_the_common_path_runs_on_along_a_dead_end(check, corridor):
    found = check(corridor(dead_end=20, office=(-20, -10))).one("Common path", "Room")
    assert found.measured == approx(hypot(5, 8) + 0.2 + TO_THE_FORK, abs=NEAR)


def test_two_doors_into_one_dead_end_are_no_choice(check, corridor):
    maker = corridor(dead_end=20, office=(-20, -10))
    maker.door(maker.ground, (-19, 0.1), 1.1)
    assert check(maker).one("Common path", "Room").measured == approx(
        hypot(5, 8) + 0.2 + TO_THE_FORK, abs=NEAR
    )


@pytest.mark.parametrize(
    ("length", "settings", "status"),
    [
        (6.0, {}, "pass"),
        (6.2, {}, "fail"),
        (15.1, {"sprinklers": True}, "pass"),
        (15.3, {"sprinklers": True}, "fail"),
    ],
)
def test_a_dead_end_is_at_most_20_or_50_ft(check, corridor, length, settings, status):
    found = check(corridor(dead_end=length), **settings).one("Dead end")
    assert (found.measured, found.status) == (approx(length, abs=NEAR), status)


def test_a_wide_dead_end_may_be_two_and_a_half_widths_long(check, corridor):
    found = check(corridor(width=4, dead_end=8)).one("Dead end")
    assert (found.limit, found.status) == (approx(10), "pass")


def test_a_corridor_round_a_core_has_no_dead_end(check):
    # Both exits are on the south side, so both shortest routes from the north pass the core on one side.
    maker = Maker()
    ground = maker.storey("Ground", 0)
    ring = shapely.box(0, 0, 30, 14).difference(shapely.box(2, 2, 28, 12))
    maker.room(ground, "Corridor", ring)
    maker.room(ground, "Core", (2.2, 2.2, 27.8, 11.8), long_name="Office", occupants=60)
    maker.door(ground, (5, 12), 1.0)
    for x in (8, 22):
        maker.door(ground, (x, 0), 1.0)
    assert check(maker).one("Dead end").measured <= hypot(2, 2) + NEAR


def test_a_room_with_no_way_out_fails(check, room):
    maker = room()
    maker.room(maker.ground, "Sealed", (10.2, 0, 15, 8), long_name="Office", occupants=3)
    found = check(maker)
    assert (found.one("Way out").element, found.one("Way out").status) == ("Sealed Office", "fail")
    assert not found.all("Travel distance", "Sealed")


def test_nothing_that_rests_on_an_assumed_stair_passes(check):
    maker = Maker()
    ground, upper = maker.storey("Ground", 0), maker.storey("Upper", 3.5)
    for storey in (ground, upper):
        maker.room(storey, "Stair", (0, 0, 3, 6))
    maker.room(upper, "Room", (3.2, 0, 10, 6), long_name="Office", occupants=5)
    maker.door(upper, (3.1, 1), 1.0)
    maker.door(ground, (0, 1), 1.0)
    found = check(maker)
    rules = ("Travel distance", "Exits from a storey", "capacity of a storey", "Stair width", "Riser height")
    assert {found.one(rule).status for rule in (*rules, "Tread depth", "Stair enclosure")} == {"unknown"}


@pytest.mark.parametrize(
    ("people", "doors", "expected"),
    [
        # The doors of the two rooms are 3 m apart, and the diagonal of both is that of 20.2 x 8 m.
        ((60, 60), (9.1, 11.1), ("fail", 3.0, hypot(20.2, 8) / 2)),
        ((60, 5), (9.1, 11.1), ("fail", 3.0, hypot(20.2, 8) / 2)),
        ((60, 60), (1, 19.2), ("pass", hypot(9.6, 7.6), hypot(10, 8) / 2)),
        # The west room has two doors of its own, and does not need the other room.
        ((60, 5), (1, 9.1, 11.1), ("pass", hypot(9.6, 7.6), hypot(10, 8) / 2)),
        ((30, 30), (9.1, 11.1), None),
    ],
)
def test_rooms_that_are_each_others_second_way_out_are_judged_together(check, people, doors, expected):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Corridor", (-5, -2.2, 25, -0.2))
    for name, west, count in zip(("West", "East"), (0, 10.2), people, strict=True):
        maker.room(ground, name, (west, 0, west + 10, 8), long_name="Office", occupants=count)
    for at in [(-5, -1.2), (25, -1.2), (10.1, 7), *((x, -0.1) for x in doors)]:
        maker.door(ground, at, 1.0)
    found = [(c.status, c.measured, c.limit) for c in check(maker).all("Exit separation", "West")]
    assert found == ([approx(expected, abs=0.15)] if expected else [])
