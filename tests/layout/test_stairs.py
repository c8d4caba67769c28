"""Stairs and ramps are measured from their geometry, and assumed only in the open."""

import math
from itertools import pairwise

import pytest
import shapely

from sample_models.buildings import hall
from sample_models.maker import Maker
from sample_models.parts import Prism
from tests.layout.cases import landing, named, steps, two_rooms, two_storeys, understand, without

SLOPE_M = 20 * math.hypot(0.175, 0.28)  # of a storey's twenty steps


def sizes(flight):
    return flight.width_m, flight.riser_m, flight.tread_m, flight.rise_m


def test_a_straight_stair_is_measured_whatever_its_attributes_say():
    file = two_storeys()[0].build()
    (stated,) = file.by_type("IfcStairFlight")
    stated.RiserHeight, stated.TreadLength = 0.574, 0.919  # feet
    (flight,) = understand(file).flights
    assert sizes(flight) == pytest.approx((1.2, 0.175, 0.28, 3.5), abs=0.003)
    assert flight.length_m == pytest.approx(SLOPE_M, rel=0.03)


def test_flights_without_a_stair_still_lead_down():
    seen = understand(without(stair_rooms(3), "IfcStair"))
    assert seen.trapped == 0
    assert sum(flight.rise_m for flight in seen.flights) == pytest.approx(7, abs=0.05)
    assert "stair_assumed" not in seen.codes


def test_an_empty_stair_beside_its_loose_flights_is_no_cause_for_a_warning():
    file = two_storeys()[0].build()
    file.remove(named(file, "IfcStair", "Stair").IsDecomposedBy[0])
    seen = understand(file)
    assert (seen.trapped, len(seen.flights), seen.codes) == (0, 1, set())


def test_a_stair_without_a_body_is_reported_and_its_people_are_trapped():
    seen = understand(without(two_storeys()[0], "IfcStairFlight"))
    assert (seen.trapped, seen.about("Stair")) == (6, {"stair_unmeasured"})


def odd_stair(well, *bodies):
    maker = Maker()
    ground, first = maker.storey("Ground floor", 0), maker.storey("First floor", 3.5)
    maker.room(ground, "Lower", (0, 0, 12, 12), occupants=10)
    maker.room(first, "Upper", (0, 0, 12, 12), occupants=6, slab=False)
    maker.slab(first, shapely.box(-0.2, -0.2, 12.2, 12.2) - shapely.box(*well))
    maker.door(ground, (0, 1), 1.0, name="Exit")
    for number, body in enumerate(bodies, 1):
        maker.element(ground, "IfcStair", f"Stair {number}", body)
    seen = understand(maker)
    assert (seen.exits, seen.trapped) == ({"Exit"}, 0)
    return seen


def test_an_l_shaped_stair_turns_on_its_landing():
    lower, upper = steps((2.48, 4.4), (1, 0), 9, 0), steps((5.6, 5), (0, 1), 9, 1.75)
    (flight,) = odd_stair((2.48, 3.8, 6.2, 7.52), [*lower, landing((5, 3.8, 6.2, 5), 1.75), *upper]).flights
    assert sizes(flight) == pytest.approx((1.2, 0.175, 0.28, 3.5), abs=0.003)
    assert flight.length_m == pytest.approx(SLOPE_M + 1.2 - 0.28, rel=0.05)


def test_a_t_shaped_stair_has_one_wide_flight_and_two_narrow_ones():
    arms = [*steps((5, 5.6), (-1, 0), 9, 1.75), *steps((7, 5.6), (1, 0), 9, 1.75)]
    body = [*steps((6, 2.48), (0, 1), 9, 0, width=2.0), landing((5, 5, 7, 6.2), 1.75), *arms]
    flights = odd_stair((2.48, 2.48, 9.52, 6.2), body).flights
    assert [f.width_m for f in flights] == pytest.approx([2.0, 1.2, 1.2], abs=0.01)
    assert [f.rise_m for f in flights] == pytest.approx([1.75] * 3, abs=0.01)


@pytest.mark.parametrize("one_element", [False, True])
@pytest.mark.parametrize("between", [0.0, 0.2])
def test_scissor_stairs_are_two_ways(one_element, between):
    east, west = steps((3, 5), (1, 0), 19, 0), steps((8.32, 6.2 + between), (-1, 0), 19, 0)
    flights = odd_stair(
        (3, 4.4, 8.32, 6.8 + between), *([east + west] if one_element else [east, west])
    ).flights
    # In one mesh with nothing between them, their middle treads are one, and part each stair in two.
    halves = 2 if one_element and not between else 1
    assert [sizes(f) for f in flights] == [
        pytest.approx((1.2, 0.175, 0.28, 3.5 / halves), abs=0.003)
    ] * 2 * halves


def test_a_stair_that_runs_through_a_wall_is_pointed_out():
    maker, ground, _ = two_storeys()
    maker.wall(ground, (4.5, 6), (4.5, 8))
    assert understand(maker).about("Stair") == {"stair_through_wall"}


def test_a_railing_in_the_mesh_of_a_stair_does_not_make_it_taller():
    rails = [
        Prism(shapely.box(3 + n * 0.28, 4.4, 3.28 + n * 0.28, 4.44), 0, 1.2 + n * 0.175) for n in range(19)
    ]
    (flight,) = odd_stair((3, 4.4, 8.32, 5.6), steps((3, 5), (1, 0), 19, 0) + rails).flights
    assert (flight.rise_m, flight.riser_m) == pytest.approx((3.5, 0.175), abs=0.003)


def test_a_spiral_stair_is_followed_round():
    def at(radius, step):
        return 6 + radius * math.cos(step * math.pi / 10), 6 + radius * math.sin(step * math.pi / 10)

    wedges = [shapely.Polygon([at(0.3, n), at(1.3, n), at(1.3, n + 1), at(0.3, n + 1)]) for n in range(19)]
    body = [Prism(wedge, (n + 1) * 0.175 - 0.05, (n + 1) * 0.175) for n, wedge in enumerate(wedges)]
    (flight,) = odd_stair((4.7, 4.7, 7.3, 7.3), body).flights
    going = 2 * 0.8 * math.sin(math.pi / 20)
    assert sizes(flight) == pytest.approx((1.0, 0.175, going, 3.5), abs=0.02)
    # People step off in the middle of its width, not towards the wide side of the last winder.
    radii = [math.dist(point[:2], flight.path[len(flight.path) // 2][:2]) for point in flight.path]
    assert max(radii) < 2 * 0.8 + 0.1


@pytest.mark.parametrize("shape", ["block", "wedge"])
def test_a_stair_without_steps_is_assumed_with_a_warning(shape):
    wedge = Prism(shapely.Polygon([(3, 0), (8.6, 0), (8.6, 3.5)]), 4.4, 5.6, sideways=True)
    block = Prism(shapely.box(3, 4.4, 8.6, 5.6), 0, 3.5)
    seen = odd_stair((3, 4.4, 8.6, 5.6), [block if shape == "block" else wedge])
    (flight,) = seen.flights
    assert (flight.width_m, flight.rise_m) == pytest.approx((1.2, 3.5), abs=0.02)
    assert seen.about("Stair 1") == {"stair_size_assumed"}


def test_a_stair_that_is_in_the_file_twice_has_the_capacity_of_one():
    seen = odd_stair((3, 4.4, 8.32, 5.6), *[steps((3, 5), (1, 0), 19, 0)] * 2)
    assert (len(seen.flights), seen.about("Stair 2")) == (1, {"duplicate_stair"})


def test_impossible_steps_are_pointed_out():
    maker, ground, first = two_storeys(stair=False)
    maker.stair(ground, first, (3, 7.4), 0, riser=0.35, name="Stair")
    seen = understand(maker)
    assert (seen.trapped, seen.about("Stair")) == (0, {"stair_steps_unusual"})


def stair_rooms(storeys, *, stairs=True, spaces=True, tall=False):
    """An office for 5 on each storey, beside a stair room that has the only exit."""
    maker = Maker()
    levels = [maker.storey(f"Level {n}", n * 3.5) for n in range(storeys)]
    for n, level in enumerate(levels):
        maker.room(level, f"Office {n}", (0, 0, 8, 6), occupants=5)
        if not tall:
            maker.room(level, f"Stair {n}", (8.2, 0, 10.7, 6), space=spaces)
        elif not n:
            maker.room(level, "Stair", (8.2, 0, 10.7, 6), height=storeys * 3.5 - 0.5)
        elif stairs:
            maker.slab(level, (8.2, 0, 10.7, 2.28))
        maker.door(level, (8.1, 1), 0.9)
    for lower, upper in pairwise(levels) if stairs else ():
        maker.stair(lower, upper, (10.1, 2.28), shape="dog-leg")
    maker.door(levels[0], (10.7, 1), 1.0, name="Exit")
    maker.roof()
    return maker


@pytest.mark.parametrize("how", [{}, {"spaces": False}, {"tall": True}], ids=str)
def test_a_dog_leg_stair_leads_down_however_its_room_is_modelled(how):
    seen = understand(stair_rooms(3, **how))
    assert (seen.exits, seen.occupants, seen.trapped) == ({"Exit"}, 15, 0)
    assert [sizes(f) for f in seen.flights] == [pytest.approx((1.2, 0.175, 0.28, 3.5), abs=0.003)] * 2
    assert seen.codes <= {"floor_derived"}


def test_a_stair_leads_down_in_a_model_of_spaces_doors_and_stairs_alone():
    file = without(stair_rooms(3), "IfcWall", "IfcOpeningElement")
    for slab in [slab for slab in file.by_type("IfcSlab") if slab.PredefinedType != "LANDING"]:
        file.remove(slab)
    seen = understand(file)
    assert (seen.exits, seen.trapped, len(seen.flights)) == ({"Exit"}, 0, 2)


@pytest.mark.parametrize("tall", [False, True])
def test_stacked_stair_rooms_get_an_assumed_stair_unless_it_is_refused(tall):
    maker = stair_rooms(3, stairs=False, tall=tall)
    seen = understand(maker)
    assert (seen.trapped, [stair.kind for stair in seen.building.stairs]) == (0, ["assumed"] * 2)
    assert [flight.rise_m for flight in seen.flights] == pytest.approx([3.5, 3.5])
    assert "stair_assumed" in seen.codes
    refused = understand(maker, "[settings]\nassume_stairs = false")
    assert (refused.trapped, refused.flights) == (10, [])
    assert "stair_missing" in refused.codes


def test_no_stair_is_assumed_between_ordinary_rooms():
    assert understand(two_storeys(stair=False)[0]).trapped == 6
    assert understand(stair_rooms(2, stairs=False, spaces=False)).people("Office 1").trapped == 5


def test_a_blocked_stair_is_not_replaced_by_an_assumed_one():
    assert understand(stair_rooms(2), '[[stair]]\nname = "*"\nblocked = true').trapped == 5


def test_a_stair_that_ends_at_a_wall_does_not_lead_through_it():
    maker = Maker()
    ground, first = maker.storey("Ground floor", 0), maker.storey("First floor", 3.5)
    maker.room(ground, "Lower", (0, 0, 14, 5), occupants=1)
    maker.room(first, "Void", (0, 0, 8.4, 5), slab=False)
    maker.room(first, "Sealed", (8.6, 0, 14, 5), occupants=6)
    maker.stair(ground, first, (3, 2.5), 0)
    maker.door(ground, (0, 1), 1.0)
    assert understand(maker).trapped == 6


@pytest.mark.parametrize("stair", [True, False])
@pytest.mark.parametrize("space", [True, False])
def test_a_mezzanine_is_left_by_its_stair_alone(stair, space):
    maker = Maker()
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "Hall", (0, 0, 20, 10), height=7, occupants=30)
    maker.door(ground, (0, 5), 1.0, name="Exit")
    maker.slab(ground, (14, 0, 20, 10), offset=3.5)
    if space:
        upper = maker.storey("Mezzanine", 3.5)
        maker.room(upper, "Gallery", (14, 0, 20, 10), walls=False, slab=False, occupants=8)
    if stair:
        maker.stair(ground, ground, (14 - 19 * 0.28, 1), 0, upper_offset=3.5)
    seen = understand(maker)
    assert (seen.exits, seen.occupants, seen.trapped) == ({"Exit"}, 30 + 8 * space, 8 * (space and not stair))
    assert len(seen.flights) == stair


def split_level(step):
    maker, ground = two_rooms()
    maker.room(ground, "Raised", (12, 0, 18, 5), offset=step, occupants=3)
    return maker, ground


@pytest.mark.parametrize(
    ("step", "trapped", "codes"), [(0.17, 0, set()), (0.5, 0, {"way_assumed"}), (1.4, 3, {"trapped"})]
)
def test_a_change_of_level_without_a_stair_is_crossed_only_if_it_is_small(step, trapped, codes):
    seen = understand(split_level(step)[0])
    assert (seen.trapped, seen.codes - {"use_unknown"}) == (trapped, codes)


@pytest.mark.parametrize("risers", [2, 3, 8])
def test_split_levels_are_joined_by_their_steps(risers):
    maker, ground = split_level(risers * 0.175)
    maker.stair(ground, ground, (12 - (risers - 1) * 0.28, 1), 0, upper_offset=risers * 0.175)
    seen = understand(maker)
    assert (seen.trapped, seen.codes) == (0, {"stair_size_assumed"} if risers == 2 else set())
    assert [flight.rise_m for flight in seen.flights] == pytest.approx([risers * 0.175], abs=0.01)


def test_the_stage_of_the_hall_is_left_by_its_steps():
    seen = understand(hall())
    assert (seen.trapped, len(seen.exits), seen.codes) == (0, 5, set())
    assert [flight.rise_m for flight in seen.flights] == pytest.approx([0.7, 0.7], abs=0.01)


@pytest.mark.parametrize("as_slab", [False, True])
def test_a_ramp_joins_two_levels(as_slab):
    maker, ground = two_rooms()
    maker.room(ground, "Raised", (0, 5, 3, 9), offset=0.0, occupants=0)
    maker.room(ground, "Platform", (12, 0, 18, 5), offset=0.5, occupants=3)
    if as_slab:
        section = shapely.Polygon([(7, 0), (12, 0.5), (12, 0.3), (7, -0.2)])
        maker.element(ground, "IfcSlab", "Slope", [Prism(section, 0, 1.5, sideways=True)], kind="FLOOR")
    else:
        maker.ramp(ground, ground, (7, 0.75), (12, 0.75), upper_offset=0.5)
    seen = understand(maker)
    (flight,) = seen.flights
    assert (seen.trapped, seen.codes, flight.riser_m) == (0, set(), None)
    assert (flight.width_m, flight.rise_m, flight.length_m) == pytest.approx((1.5, 0.5, 5.02), abs=0.05)


@pytest.mark.parametrize(
    ("rise", "as_slabs", "has_landing"), [(0.5, False, True), (0.5, False, False), (0.6, True, True)]
)
def test_a_low_landing_between_two_ramps_in_one_room_is_a_floor(rise, as_slabs, has_landing):
    """Each ramp is 8 m long, and the landing between them is 1.5 m."""
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, 20.5, 8), occupants=10, height=5)
    maker.room(ground, "Top", (20.5, 0, 25, 8), offset=2 * rise, occupants=7, height=5 - 2 * rise)
    maker.door(ground, (0, 4), 1.2)
    for x, z in ((3, 0), (12.5, rise)):
        if as_slabs:
            side = shapely.Polygon([(x, z), (x + 8, z + rise), (x + 8, z + rise - 0.2), (x, z - 0.2)])
            maker.element(ground, "IfcSlab", "Slope", [Prism(side, 0, 1.5, sideways=True)], kind="FLOOR")
        else:
            maker.ramp(ground, ground, (x, 0.75), (x + 8, 0.75), lower_offset=z, upper_offset=z + rise)
    if has_landing:
        maker.slab(ground, (11, 0, 12.5, 1.5), offset=rise)
    seen = understand(maker)
    assert (seen.occupants, seen.trapped, seen.codes) == (17, 0, set())
    heights = [seen.building.regions[side.region].z for flight in seen.flights for side in flight.sides]
    assert sorted(heights) == pytest.approx([0, rise, rise, 2 * rise], abs=0.02)


@pytest.mark.parametrize("floor", ["sloping", "stepped", "unmodelled"])
@pytest.mark.parametrize("follows_floor", [False, True])
def test_a_raked_auditorium_is_left_at_the_front_and_at_the_back(floor, follows_floor):
    """The floor rises 1.5 m between x = 3 and x = 18, to a foyer whose door is on higher ground."""
    maker = Maker()
    ground = maker.storey("Ground floor", 0)
    room = maker.room(ground, "Auditorium", (0, 0, 20, 12), height=7, occupants=200, slab=False)
    maker.room(ground, "Foyer", (20.2, 0, 24, 12), offset=1.5, occupants=10, slab=False)
    maker.slab(ground, (20, 0, 24, 12), offset=1.5)
    maker.door(ground, (0, 6), 1.6, name="Front exit")
    maker.door(ground, (20.1, 6), 1.6, name="Back door", offset=1.5)
    rows = [(3 + 1.5 * n + 1.5 * back, 0.15 * (n + 1)) for n in range(10) for back in (0, 1)]
    top = [(0, 0), (3, 0), *(rows if floor == "stepped" else [(18, 1.5)]), (20, 1.5)]
    if floor != "unmodelled":
        slab = Prism(shapely.Polygon([*top, (20, -0.2), (0, -0.2)]), 0, 12, sideways=True)
        maker.element(ground, "IfcSlab", "Rake", [slab], kind="FLOOR")
    if follows_floor:
        shaped = maker.element(
            ground, "IfcSlab", "Air", [Prism(shapely.Polygon([*top, (20, 7), (0, 7)]), 0, 12, sideways=True)]
        )
    file = maker.build()
    if follows_floor:
        air = file.by_guid(shaped.global_id)
        file.by_guid(room.global_id).Representation = air.Representation
        file.remove(air)
    seen = understand(file)
    assert (seen.exits, seen.occupants) == ({"Front exit"}, 210)
    if floor == "unmodelled" and not follows_floor:
        assert (seen.people("Foyer").trapped, seen.about("Back door")) == (10, {"door_to_nowhere"})
    else:
        assert (seen.trapped, seen.joins("Back door")) == (0, {"Auditorium", "Foyer"})
        assert sum(p.polygon.area for p in seen.space("Auditorium").patches) == pytest.approx(240, rel=0.02)


def test_a_ramp_that_ends_at_a_blank_wall_says_so_and_is_not_offered_as_an_exit():
    maker = Maker()
    ground, upper = maker.storey("Ground", 0), maker.storey("Upper", 1)
    maker.room(upper, "Hall", (-12, -6, 0, 6), occupants=200, height=3)
    maker.room(ground, "Passage", (0, -2, 16, 2), occupants=0, height=4)
    maker.ramp(ground, upper, (12, 0), (0, 0), width=1.5)
    maker.door(ground, (16, 0), 2.8)
    seen = understand(maker)
    notice = seen.notice("stair_to_nowhere")
    assert (seen.trapped, notice.override) == (200, None)
    assert "its top ends at a wall with no door" in notice.message
