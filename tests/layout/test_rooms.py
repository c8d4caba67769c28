"""Which floors there are, who stands on them, and which are joined."""

import pytest
import shapely

from ifc_evac.errors import InputError
from sample_models.buildings import office
from sample_models.maker import Maker
from tests.layout.cases import named, two_rooms, two_storeys, understand, without

MAP = (500_000.0, 5_400_000.0, 312.0)


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"schema": "IFC2X3", "unit": "mm"},
        {"schema": "IFC4X3", "unit": "ft"},
        {"origin": MAP},
        {"turn_deg": 37},
        {"origin": MAP, "turn_deg": 211, "unit": "mm"},
    ],
    ids=str,
)
def test_schema_unit_and_position_change_nothing(how):
    seen = understand(two_storeys(**how)[0])
    (flight,) = seen.flights
    assert (seen.exits, seen.occupants, seen.trapped, seen.codes) == ({"Exit"}, 16, 0, set())
    assert seen.space("Lower").area_m2 == pytest.approx(96, abs=0.01)
    assert (flight.width_m, flight.rise_m) == pytest.approx((1.2, 3.5), abs=0.01)


def test_a_clean_office_needs_no_guess():
    seen = understand(office(turn_deg=20))
    assert seen.exits == {"Main entrance", "West exit", "East exit"}
    assert (seen.trapped, len(seen.flights), seen.codes) == (0, 6, set())


def test_rooms_that_touch_are_open_plan():
    seen = understand(two_rooms(inner_door=False, gap=0)[0])
    assert (len(seen.building.regions), seen.trapped, seen.codes) == (1, 0, set())


@pytest.mark.parametrize("missing", [(), ("IfcSlab",), ("IfcSlab", "IfcWall", "IfcOpeningElement")], ids=str)
def test_a_room_with_no_door_is_trapped(missing):
    seen = understand(without(two_rooms(inner_door=False)[0], *missing))
    assert (seen.people("Back").reachable, seen.trapped, seen.exits) == (False, 4, {"Exit"})
    assert "trapped" in seen.about("Back")


def test_a_window_is_no_way_out():
    maker, ground = two_rooms(inner_door=False)
    maker.window(ground, (6.1, 2.5), 2.0, height=2.2, offset=0)
    maker.window(ground, (12, 2.5), 2.0, height=2.2, offset=0)
    assert understand(maker).trapped == 4


def centre_line_rooms(door):
    maker, ground = two_rooms(inner_door=False, gap=0)
    maker.wall(ground, (6, 0), (6, 5), thickness=0.1)
    if door:
        maker.door(ground, (6, 2.5), 0.9, name="Inner")
    return maker


def test_spaces_drawn_to_the_centre_of_a_wall_are_still_parted_by_it():
    assert understand(centre_line_rooms(door=False)).trapped == 4
    seen = understand(centre_line_rooms(door=True))
    assert (seen.joins("Inner"), len(seen.building.regions), seen.trapped) == ({"Front", "Back"}, 2, 0)


@pytest.mark.parametrize("touching", [False, True])
@pytest.mark.parametrize("slabs", [(), ("IfcSlab",)], ids=str)
def test_spaces_and_doors_alone_are_enough(touching, slabs):
    maker = centre_line_rooms(door=True) if touching else two_rooms()[0]
    seen = understand(without(maker, "IfcWall", "IfcOpeningElement", *slabs))
    assert (seen.exits, seen.joins("Inner"), seen.trapped) == ({"Exit"}, {"Front", "Back"}, 0)
    assert (len(seen.building.regions), len(seen.building.doors)) == (2, 2)
    assert "walls_assumed" in seen.codes


def test_without_walls_a_blocked_door_cannot_be_walked_round():
    model = without(centre_line_rooms(door=True), "IfcWall", "IfcOpeningElement")
    assert understand(model, '[[door]]\nname = "Inner"\nblocked = true').trapped == 4


def test_without_walls_touching_rooms_with_no_door_are_joined_with_a_warning():
    seen = understand(without(two_rooms(inner_door=False, gap=0)[0], "IfcWall", "IfcOpeningElement"))
    assert seen.trapped == 0
    assert "way_assumed" in seen.codes


@pytest.mark.parametrize("name", ["Gross floor area", "Flat 1", "Zone 7"])
def test_an_outline_over_rooms_adds_nobody_and_joins_nothing(name):
    maker, ground = two_rooms(inner_door=False)
    outline = maker.room(ground, name, (20, 0, 32.4, 5.4), walls=False, slab=False)
    file = maker.build()
    move(file, file.by_guid(outline.global_id), -20.2, -0.2)
    seen = understand(file)
    assert (seen.occupants, seen.trapped, seen.exits, seen.joins("Exit")) == (14, 4, {"Exit"}, {"Front"})
    assert "overlapping_space" in seen.about(name)


def move(file, element, x, y):
    axes = file.createIfcAxis2Placement3D(file.createIfcCartesianPoint((float(x), float(y), 0.0)))
    element.ObjectPlacement = file.createIfcLocalPlacement(element.ObjectPlacement, axes)


def test_a_head_count_on_an_outline_is_shared_among_its_rooms():
    maker, ground = two_rooms()
    flat = maker.room(ground, "Flat", (20, 0, 32, 5), occupants=20, walls=False, slab=False)
    file = maker.build()
    move(file, file.by_guid(flat.global_id), -20, 0)
    assert understand(file).occupants == pytest.approx(20)


@pytest.mark.parametrize("missing", [(), ("IfcSlab", "IfcWall", "IfcOpeningElement")], ids=str)
def test_a_hall_keeps_its_door_and_its_people_when_a_zone_covers_most_of_it(missing):
    maker = Maker()
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "Hall", (0, 0, 20, 10), occupants=100)
    maker.room(ground, "Seating", (3, 0, 20, 10), occupants=0, walls=False)
    maker.door(ground, (0, 5), 1.0, name="Exit")
    seen = understand(without(maker, *missing))
    assert (seen.exits, seen.occupants, seen.trapped) == ({"Exit"}, 100, 0)


def test_partly_overlapping_spaces_keep_their_people_and_are_pointed_out():
    seen = understand(two_rooms(inner_door=False, gap=-2)[0])
    assert (seen.occupants, seen.trapped) == (14, 0)
    assert seen.building.regions[0].polygon.area == pytest.approx(60, abs=0.1)
    assert "spaces_overlap" in seen.codes


def test_a_space_that_is_in_the_file_twice_counts_once():
    maker, ground = two_rooms()
    maker.room(ground, "Copy", (0, 0, 6, 5), long_name="Office", occupants=10)
    seen = understand(maker)
    assert (seen.occupants, seen.trapped) == (14, 0)
    assert "overlapping_space" in seen.codes


def test_the_footprint_outranks_a_stated_area():
    maker = Maker()
    ground = maker.storey("Ground floor", 0)
    room = maker.room(ground, "1", (0, 0, 10, 5), long_name="Office")
    maker.properties(room, "Dimensions", {"GrossFloorArea": 500.0})
    maker.door(ground, (0, 2), 1.0)
    seen = understand(maker)
    assert seen.occupants == 4  # 50 m² at 13.9 m² each
    assert seen.about("1") == {"area_mismatch"}


def test_a_shared_property_set_counts_in_each_space():
    maker, ground = two_rooms()
    rooms = [maker.room(ground, str(x), (x, 5, x + 3, 8)) for x in (0, 3)]
    maker.properties(rooms, "Pset_SpaceOccupancyRequirements", {"OccupancyNumber": 7})
    assert understand(maker).occupants == 14 + 7 + 7


def test_spaces_with_one_global_id_stay_two():
    file = two_rooms()[0].build()
    named(file, "IfcSpace", "Back").GlobalId = named(file, "IfcSpace", "Front").GlobalId
    seen = understand(file)
    assert (seen.occupants, seen.trapped, seen.joins("Inner")) == (14, 0, {"Front", "Back"})
    assert seen.space("Front").ref.id != seen.space("Back").ref.id
    assert seen.codes == {"duplicate_global_id"}


def test_a_space_without_geometry_takes_the_one_floor_that_is_left():
    file = two_rooms()[0].build()
    named(file, "IfcSpace", "Back").Representation = None
    seen = understand(file)
    assert (seen.occupants, seen.trapped, seen.about("Back")) == (14, 0, {"space_placed"})
    assert seen.space("Back").area_m2 == pytest.approx(29, abs=0.1)


def test_people_in_spaces_that_cannot_be_placed_are_trapped():
    file = two_rooms()[0].build()
    for space in file.by_type("IfcSpace"):
        space.Representation = space.ObjectPlacement = None
    seen = understand(file)
    assert (seen.people("Front").trapped, seen.people("Back").trapped) == (10, 4)


def test_rooms_are_derived_where_there_are_no_spaces():
    maker, _ = two_rooms()
    maker.roof()
    seen = understand(without(maker, "IfcSpace"))
    assert sorted(space.area_m2 for space in seen.building.spaces) == pytest.approx([29, 30], abs=0.1)
    assert (seen.exits, seen.occupants, seen.trapped) == ({"Exit"}, 3 + 3, 0)
    assert "floor_derived" in seen.codes


def test_a_lobby_with_no_space_is_not_the_open_air():
    maker, ground = two_rooms()
    maker.room(ground, "", (12.2, 0, 15, 5), space=False)
    maker.door(ground, (12.1, 2.5), 0.9, name="To the lobby")
    maker.door(ground, (15, 2.5), 0.9, name="Street door")
    maker.roof()
    assert understand(maker).exits == {"Exit", "Street door"}


def test_a_stair_well_is_no_floor():
    upper = understand(two_storeys()[0]).space("Upper")
    (patch,) = upper.patches
    # The last 0.6 m of the well are the top steps, from which one may turn onto the floor.
    assert patch.polygon.area == pytest.approx(96 - (19 * 0.28 - 0.6) * 1.2, abs=0.1)


def test_a_space_over_a_hole_in_the_slab_holds_nobody():
    maker, ground, first = two_storeys()
    maker.room(ground, "Atrium", (12, 0, 18, 8), occupants=0)
    maker.room(first, "1.02", (12, 0, 18, 8), slab=False)
    seen = understand(maker)
    assert (seen.occupants, seen.about("1.02")) == (16, {"space_is_void"})


@pytest.mark.parametrize(("gallery_m", "floor_m2"), [(0, 0), (0.5, 0.5 * 8), (2, 2 * 8)])
def test_an_atrium_has_a_floor_only_where_a_slab_carries_it(gallery_m, floor_m2):
    maker, ground, first = two_storeys()
    maker.room(ground, "Atrium 0", (12, 0, 18, 8))
    maker.room(first, "Atrium 1", (12, 0, 18, 8), slab=False)
    if gallery_m:
        maker.slab(first, (12, 0, 12 + gallery_m, 8))
    seen = understand(maker)
    lower, upper = seen.space("Atrium 0"), seen.space("Atrium 1")
    assert (lower.use.value, upper.use.value, seen.occupants) == ("atrium", "atrium", 16)
    assert sum(patch.polygon.area for patch in lower.patches) == pytest.approx(6 * 8, abs=0.2)
    assert sum(patch.polygon.area for patch in upper.patches) == pytest.approx(floor_m2, abs=0.2)
    assert seen.about("Atrium 1") == (set() if gallery_m else {"space_is_void"})


@pytest.mark.parametrize("has_slabs", [True, False])
def test_nobody_crosses_the_void_of_an_atrium_to_reach_a_stair(has_slabs):
    maker, ground, first = two_storeys()
    for storey in (ground, first):
        maker.room(storey, f"Atrium {storey.name}", (12, 0, 18, 8), slab=storey is ground)
    maker.room(first, "Beyond", (18.2, 0, 24, 8), occupants=5)
    maker.door(first, (18.1, 4), 0.9)
    assert understand(maker if has_slabs else without(maker, "IfcSlab")).people("Beyond").trapped == 5


def test_separate_houses_each_use_their_own_exit():
    maker, ground = two_rooms()
    maker.room(ground, "Annex", (20, 0, 25, 5), occupants=3)
    maker.door(ground, (25, 2), 0.9, name="Annex exit")
    seen = understand(maker)
    assert (seen.exits, seen.trapped) == ({"Exit", "Annex exit"}, 0)


def test_a_column_is_walked_round():
    maker, ground = two_rooms()
    maker.column(ground, (3, 2.5), 0.5)
    (patch,) = understand(maker).space("Front").patches
    assert patch.polygon.area == pytest.approx(30 - 0.25, abs=0.02)
    assert not patch.polygon.intersects(shapely.Point(3, 2.5))


@pytest.mark.parametrize(
    ("name", "side", "code"),
    [("Foyer", 12, "large_space_empty"), ("Attic", 5, "roof_space_empty"), ("Foyer", 4, None)],
)
def test_a_space_that_may_hold_people_is_not_emptied_in_silence(name, side, code):
    maker, ground = two_rooms()
    maker.room(ground, name, (12.2, 0, 12.2 + side, side))
    maker.door(ground, (12.1, 2), 0.9)
    assert understand(maker).about(name) == ({code} if code else set())


def test_too_many_occupants_are_refused():
    maker, ground = two_rooms()
    maker.room(ground, "Arena", (0, 5, 6, 9), occupants=1_000_000)
    with pytest.raises(InputError, match=r"1,000,014 occupants.*Arena"):
        understand(maker)


@pytest.mark.parametrize(("other", "people"), [("Office", 26), ("Bedroom", 2)])
def test_a_small_lounge_is_domestic_only_beside_a_bedroom(other, people):
    """36 m² at 15 ft² or at 200 ft² a person."""
    maker = Maker()
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "Lounge", (0, 0, 6, 6))
    maker.room(ground, other, (6, 0, 9, 6))
    maker.door(ground, (0, 3), 1.0)
    assert understand(maker).people("Lounge").count.value == people


@pytest.mark.parametrize(("name", "people"), [("Outside", 0), ("Assembly point", 0), ("Beer garden", 72)])
def test_the_ground_outside_adds_nobody_but_a_terrace_for_guests_does(name, people):
    maker, ground = two_rooms()
    maker.door(ground, (12, 2.5), 0.9)
    maker.room(ground, name, (12.2, -2, 22.2, 8), walls=False)
    assert understand(maker).occupants == 14 + people
