"""The maker's buildings are valid IFC, and have the dimensions that were asked for."""

import math
import zipfile
from pathlib import Path

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import numpy as np
import pytest
import shapely
from ifcopenshell.util.element import get_psets, get_type

from sample_models import buildings
from sample_models.maker import Maker
from sample_models.parts import Typed
from sample_models.school import SEAT

SAMPLES = Path(buildings.__file__).parent


def triangles(element):
    settings = ifcopenshell.geom.settings()
    settings.set("use-world-coords", True)
    shape = ifcopenshell.geom.create_shape(settings, element)
    return np.reshape(shape.geometry.verts, (-1, 3))[np.reshape(shape.geometry.faces, (-1, 3))]


def bounds(element):
    corners = triangles(element).reshape(-1, 3)
    return (*corners.min(axis=0), *corners.max(axis=0))


def volume(elements):
    return sum(np.linalg.det(triangles(element)).sum() / 6 for element in elements)


def wall_volume(maker):
    file = maker.build()  # held in a name, as its entities die with it
    return volume(file.by_type("IfcWall"))


def one_room(**options):
    maker = Maker(**options)
    ground = maker.storey("Ground", 0)
    maker.room(ground, "A", (0, 0, 8, 5), height=3, occupants=100)
    return maker, ground


def two_storeys():
    maker = Maker()
    storeys = maker.storey("Lower", 0), maker.storey("Upper", 3.5)
    for storey in storeys:
        maker.room(storey, storey.name, (0, 0, 10, 10))
    return maker, *storeys


def with_every_part(schema, unit):
    """The hall has no lift, ramp, column, seat, balcony or upper storey, so it gets an annex with them."""
    maker = buildings.hall(schema, unit, origin=(500_000, 5_400_000, 120), turn_deg=30)
    lower, upper = maker.storey("Annex", 0), maker.storey("Annex loft", 3)
    for storey in (lower, upper):
        maker.room(storey, "Court", shapely.box(30, 0, 45, 15) - shapely.box(40, 10, 43, 13))
    maker.lift([lower, upper], (45.2, 0, 47.2, 2), door_at=(45.1, 1))
    maker.stair(lower, upper, (33, 2), shape="dog-leg")
    maker.ramp(lower, lower, (35, -6), (35, -0.2), lower_offset=-0.4)
    maker.opening(lower, (35, 0), 1.5)
    maker.column(lower, (38, 5))
    maker.furniture(lower, (38, 7), SEAT)
    maker.slab(upper, (28, 0, 29.8, 4))
    maker.wall(lower, (36, 2), (39, 4))
    maker.door(lower, (37.5, 3), overall_width=0.9, lining=None)
    return maker


@pytest.mark.parametrize(
    ("design", "schema", "unit"),
    [
        (with_every_part, "IFC2X3", "mm"),
        (with_every_part, "IFC4", "ft"),
        (with_every_part, "IFC4X3", "m"),
        (buildings.office, "IFC4", "m"),
    ],
)
def test_buildings_obey_their_schema_and_its_rules(design, schema, unit):
    log = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(design(schema, unit).build(), log, express_rules=True)
    assert log.statements == []


def flattened(value):
    if isinstance(value, tuple):
        return [item for part in value for item in flattened(part)]
    if isinstance(value, ifcopenshell.entity_instance):
        return [f"#{value.id()}"] if value.id() else [value.is_a(), *flattened(value[0])]
    return [value]


def contents(file):
    """Values, not text: versions of IfcOpenShell print numbers differently."""
    entities = sorted(file, key=lambda entity: entity.id())
    return [item for entity in entities for item in (entity.is_a(), *flattened(tuple(entity)))]


@pytest.mark.parametrize("design", [buildings.school, buildings.office, buildings.hall])
def test_the_committed_samples_are_what_the_script_makes(design):
    committed = ifcopenshell.open(str(SAMPLES / f"{design.__name__}.ifc"))
    assert contents(committed) == pytest.approx(contents(design().build()), abs=1e-6), (
        "Run python -m sample_models.buildings"
    )


def test_a_design_gives_the_same_bytes_every_time_zipped_or_not(tmp_path):
    maker = buildings.hall()
    with zipfile.ZipFile(maker.write(tmp_path / "hall.ifczip")) as archive:
        assert archive.read("hall.ifc") == maker.to_bytes() == buildings.hall().to_bytes()


@pytest.mark.parametrize(("schema", "unit"), [("IFC2X3", "ft"), ("IFC4", "mm"), ("IFC4X3", "m")])
def test_a_room_lands_where_the_site_is_in_any_unit(schema, unit):
    maker, _ = one_room(schema=schema, unit=unit, origin=(500_000, 5_400_000, 10), turn_deg=90)
    file = maker.build()
    expected = (499_995, 5_400_000, 10, 500_000, 5_400_008, 13)
    assert bounds(file.by_type("IfcSpace")[0]) == pytest.approx(expected, abs=1e-4)


def test_neighbours_share_one_wall_and_a_door_cuts_through_it():
    maker, ground = one_room()
    maker.room(ground, "B", (8.2, 0, 12, 5), height=3)
    door = maker.door(ground, (8, 2), clear_width=1.0)
    file = maker.build()
    assert len(file.by_type("IfcWall")) == 5
    band = 12.4 * 5.4 - 8 * 5 - 3.8 * 5
    assert volume(file.by_type("IfcWall")) == pytest.approx(band * 3 - 1.1 * 2.1 * 0.2)
    assert bounds(file.by_guid(door.global_id)) == pytest.approx((8, 1.45, 0, 8.2, 2.55, 2.1), abs=1e-6)


def test_an_opening_goes_through_two_walls_that_lie_against_each_other():
    maker, ground = one_room()
    maker.room(ground, "B", (8.3, 1, 12, 4), height=3)
    solid = wall_volume(maker)
    maker.opening(ground, (8, 2), 1.0)
    assert solid - wall_volume(maker) == pytest.approx(1.0 * 2.1 * 0.3)


def test_rooms_that_touch_have_no_wall_between_them():
    maker, ground = one_room()
    maker.room(ground, "B", (8, 0, 12, 5), height=3)
    assert wall_volume(maker) == pytest.approx((12.4 * 5.4 - 12 * 5) * 3)
    maker.door(ground, (8, 2.5), 1.0)
    with pytest.raises(ValueError, match="in no wall"):
        maker.build()


def test_walls_and_doors_follow_a_skewed_room():
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "A", [(0, 0), (4, 3), (1, 7), (-3, 4)], height=3)
    maker.door(ground, (2, 1.5), overall_width=1.0)
    file = maker.build()
    assert volume(file.by_type("IfcWall")) == pytest.approx((5.4**2 - 25) * 3 - 2.1 * 0.2, abs=1e-3)


def test_a_clear_width_is_stated_in_the_unit_of_the_file_and_an_overall_width_is_not():
    maker, ground = one_room(unit="mm")
    stated, plain = maker.door(ground, (2, 0), 0.9), maker.door(ground, (6, 0), overall_width=1.6)
    file = maker.build()
    assert get_psets(file.by_guid(stated.global_id))["Evac_Input"]["ClearWidth"] == 900
    door = file.by_guid(plain.global_id)
    assert "Evac_Input" not in get_psets(door)
    assert (door.OverallWidth, get_type(door).OperationType) == (1600, "DOUBLE_DOOR_SINGLE_SWING")
    assert get_type(door).HasPropertySets[0].LiningThickness == 50


@pytest.mark.parametrize(("towards", "y_axis"), [(None, -1), ((4, 3), 1)])
def test_a_door_swings_outwards_unless_told_otherwise(towards, y_axis):
    maker, ground = one_room()
    maker.door(ground, (4, 0), 0.9, swing_towards=towards)
    file = maker.build()
    along = file.by_type("IfcDoor")[0].ObjectPlacement.RelativePlacement.RefDirection
    assert along.DirectionRatios == (y_axis, 0, 0)


def test_several_elements_can_share_one_property_set():
    maker, ground = one_room(unit="mm")
    rooms = [maker.room(ground, name, (x, 0, x + 2, 5)) for name, x in (("B", 8.2), ("C", 10.4))]
    maker.properties(rooms, "Shared", {"Raw": Typed("IfcLengthMeasure", 2.0), "SillHeight": 2.0})
    file = maker.build()
    first, second = (get_psets(file.by_guid(room.global_id))["Shared"] for room in rooms)
    assert first == second == {"Raw": 2, "SillHeight": 2000, "id": first["id"]}


@pytest.mark.parametrize(
    ("options", "end", "well_area"),
    [
        ({}, (5, 2 + 19 * 0.28), 1.2 * 19 * 0.28),
        ({"landing_depth": 1.0}, (5, 3 + 18 * 0.28), 1.2 * (1 + 18 * 0.28)),
        ({"shape": "dog-leg"}, (3.7, 2), 2.5 * (1.2 + 9 * 0.28)),
        ({"shape": "dog-leg", "turn": "right", "landing_depth": 2.0}, (6.3, 2), 2.5 * (2 + 9 * 0.28)),
    ],
)
def test_a_stair_has_even_steps_and_a_well_in_the_slab_above(options, end, well_area):
    maker, lower, upper = two_storeys()
    stair = maker.stair(lower, upper, (5, 2), width=1.2, riser=0.175, tread=0.28, **options)
    file = maker.build()
    assert stair.end == pytest.approx(end)
    parts = file.by_guid(stair.global_id).IsDecomposedBy[0].RelatedObjects
    faces = np.concatenate([triangles(part) for part in parts])
    upward = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])[:, 2] > 1e-9
    assert np.unique(faces[upward][..., 2].round(6)) == pytest.approx(0.175 * np.arange(1, 21))
    floors = [volume([slab]) / 0.2 for slab in file.by_type("IfcSlab") if slab.PredefinedType == "FLOOR"]
    assert floors == pytest.approx([10.4**2, 10.4**2 - well_area])


def test_a_ramp_joins_its_two_ends():
    maker, ground = one_room()
    maker.ramp(ground, ground, (4, -6.2), (4, -0.2), width=2, lower_offset=-0.5)
    file = maker.build()
    assert bounds(file.by_type("IfcRampFlight")[0]) == pytest.approx((3, -6.2, -0.7, 5, -0.2, 0), abs=1e-6)


def test_a_lift_shaft_has_a_floor_only_at_the_bottom():
    maker, lower, upper = two_storeys()
    maker.lift([lower, upper], (10.2, 0, 12.2, 2), door_at=(10, 1))
    file = maker.build()
    bottom, top = (volume([slab]) / 0.2 for slab in file.by_type("IfcSlab"))
    assert bottom - top == pytest.approx(4)


def test_a_tower_has_the_rooms_and_people_asked_for():
    file = buildings.tower(3, 5, 7).build()
    stated = [get_psets(space).get("Pset_SpaceOccupancyRequirements") for space in file.by_type("IfcSpace")]
    assert [values["OccupancyNumber"] for values in stated if values] == [7] * 15
    assert len(file.by_type("IfcStair")) == 4
    assert math.isclose(max(storey.Elevation for storey in file.by_type("IfcBuildingStorey")), 7)
