from itertools import cycle
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ifctester import ids

import ifc_evac
from ifc_evac.building.corrections import OCCUPANCY_GROUPS
from ifc_evac.ifc.inputs import TYPES
from ifc_evac.rules import RULE_CODES
from ifc_evac.scenario.evac_input import FIELDS, SETTINGS
from sample_models.buildings import office
from sample_models.maker import Maker
from sample_models.parts import Typed

IDS = Path(ifc_evac.__file__).with_name("egress-ready.ids")
SCHEMAS = ("IFC2X3", "IFC4", "IFC4X3")
COUNT = Typed("IfcCountMeasure", 40.0)


@pytest.fixture(scope="module")
def failures():
    specifications = ids.open(str(IDS), validate=True)
    # ifctester does not keep identifiers.
    identifiers = {node.get("name"): node.get("identifier") for node in ElementTree.parse(IDS).iter()}

    def failures(model):
        specifications.validate(model)
        return {identifiers[spec.name] for spec in specifications.specifications if not spec.status}

    return failures


def classroom(schema="IFC4", on_room=None, on_door=None, on_building=None):
    maker = Maker(schema, "mm")
    ground = maker.storey("Ground floor", 0)
    room = maker.room(ground, "1", (0, 0, 8, 5), long_name="Classroom", occupants=30)
    door = maker.door(ground, at=(8, 2.5), overall_width=1.0)
    for part, values in ((room, on_room), (door, on_door), (maker.building, on_building)):
        if values:
            maker.properties(part, "Evac_Input", values)
    return maker.build()


@pytest.mark.parametrize("schema", SCHEMAS)
def test_the_sample_office_is_ready(failures, schema):
    assert failures(office(schema).build()) == set()


@pytest.mark.parametrize("schema", SCHEMAS)
def test_well_typed_corrections_pass(failures, schema):
    on_room = {"Occupants": 0, "Use": "classroom", "Blocked": False}
    assert failures(classroom(schema, on_room, {"ClearWidth": 0.9, "IsExit": True})) == set()


@pytest.mark.parametrize("schema", SCHEMAS)
@pytest.mark.parametrize(
    ("ifc_class", "attribute", "value", "failure"),
    [
        ("IfcBuildingStorey", "Elevation", None, "storeys"),
        ("IfcSpace", "Representation", None, "spaces"),
        ("IfcSpace", "LongName", None, "space-use"),
        ("IfcSpace", "LongName", "Room 12", "space-use"),
        ("IfcWall", "Representation", None, "walls"),
        ("IfcDoor", "OverallWidth", None, "doors"),
    ],
)
def test_a_missing_fact_fails(failures, schema, ifc_class, attribute, value, failure):
    model = classroom(schema)
    setattr(model.by_type(ifc_class)[0], attribute, value)
    assert failures(model) == {failure}


@pytest.mark.parametrize(
    ("ifc_class", "failure"), [("IfcRelFillsElement", "door-openings"), ("IfcSpace", "spaces")]
)
def test_a_missing_element_fails(failures, ifc_class, failure):
    model = classroom()
    model.remove(model.by_type(ifc_class)[0])
    assert failures(model) == {failure}


def test_it_names_every_input_with_its_type_and_restricts_counts_as_integers():
    named = set()
    for facet in ElementTree.parse(IDS).iterfind(".//{*}property[@dataType]"):
        if facet.findtext("{*}propertySet/{*}simpleValue") == "Evac_Input":
            named.add((facet.findtext("{*}baseName/{*}simpleValue"), facet.get("dataType")))
        if facet.get("dataType") == "IFCCOUNTMEASURE":
            assert facet.find("{*}value/{*}restriction").get("base") == "xs:integer"
    assert named == {(name, TYPES[name].upper()) for name in (*FIELDS, *SETTINGS)}


def test_every_code_and_group_passes_on_the_building(failures):
    settings = {"Sprinklers": True, "PreMovementTime": Typed("IfcTimeMeasure", 60.0), "Scenario": "a/b.toml"}
    model = classroom(on_building=settings | {"Code": "adb-2", "OccupancyGroup": "B"})
    values = {each.Name: each.NominalValue for each in model.by_type("IfcPropertySingleValue")}
    for code, group in zip(cycle([*RULE_CODES, "own.toml"]), OCCUPANCY_GROUPS, strict=False):
        values["Code"].wrappedValue, values["OccupancyGroup"].wrappedValue = code, group
        assert failures(model) == set(), (code, group)


@pytest.mark.parametrize(
    "values",
    [
        {"PreMovementTime": "1"},
        {"PreMovementTime": Typed("IfcTimeMeasure", -1.0)},
        {"Code": "ibc"},
        {"OccupancyGroup": "R"},
        {"Scenario": "fire.txt"},
        {"VoiceAlarm": "yes"},
        {"Occupants": 300},
    ],
    ids=str,
)
def test_a_wrong_setting_on_the_building_fails(failures, values):
    assert failures(classroom(on_building=values)) == {"input-building"}


@pytest.mark.parametrize(
    ("part", "name", "right", "wrong", "failure"),
    [
        ("building", "Pset_BuildingCommon.SprinklerProtection", True, "partly", "fire-safety"),
        ("storey", "Pset_BuildingStoreyCommon.EntranceLevel", True, "G", "fire-safety"),
        ("storey", "Pset_SpaceOccupancyRequirements.OccupancyNumberPeak", COUNT, "many", "head-counts"),
        ("door", "Pset_DoorCommon.SelfClosing", False, "closer", "way-properties"),
        ("door", "Pset_DoorCommon.FireRating", "EI 30", True, "way-properties"),
    ],
)
def test_standard_properties_must_have_their_types(failures, part, name, right, wrong, failure):
    for value, failed in ((right, set()), (wrong, {failure})):
        maker = Maker("IFC4", "mm")
        ground = maker.storey("Ground floor", 0)
        maker.room(ground, "1", (0, 0, 8, 5), long_name="Classroom")
        parts = {"building": maker.building, "storey": ground, "door": maker.door(ground, (8, 2.5), 1.0)}
        maker.properties(parts[part], name.split(".")[0], {name.split(".")[1]: value})
        assert failures(maker.build()) == failed


def test_a_flight_outside_any_stair_fails(failures):
    model = office().build()
    model.remove(model.by_type("IfcStairFlight")[0].Decomposes[0])
    assert failures(model) == {"flights"}


def test_a_negative_head_count_fails(failures):
    model = classroom()
    count = next(item for item in model.by_type("IfcProperty") if item.Name == "OccupancyNumber")
    count.NominalValue = model.create_entity("IfcCountMeasure", -1)
    assert failures(model) == {"head-counts"}


@pytest.mark.parametrize(
    "values",
    [{"Occupants": -1}, {"Occupants": "many"}, {"Blocked": "no"}, {"ClearWidth": 1.0}, {"Code": "adb-2"}],
)
def test_a_wrong_correction_on_a_space_fails(failures, values):
    assert failures(classroom(on_room=values)) == {"input-spaces"}


@pytest.mark.parametrize(
    "values", [{"ClearWidth": 900.0}, {"ClearWidth": 0.0009}, {"IsExit": "x"}, {"Occupants": 3}]
)
def test_a_wrong_correction_on_a_door_fails(failures, values):
    assert failures(classroom(on_door=values)) == {"input-ways"}
