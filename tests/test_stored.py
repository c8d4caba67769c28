"""What users have stored must open whole in every release. Never edit a file under stored/: add a folder."""

import json
import shutil
import tomllib
from dataclasses import replace
from importlib import resources
from pathlib import Path

import ifcopenshell
import pytest
from jsonschema import Draft202012Validator

import ifc_evac
from ifc_evac import flow
from ifc_evac.scenario.reading import read_scenario
from ifc_evac.scenario.rules_file import read_code
from tests.running import run
from tests.surface import surface

STORED = Path(__file__).parent / "stored" / "format-1"  # of release 0.1.0
SECOND = STORED.with_name("release-0.2.0")
RELEASES = (STORED, SECOND)
SAMPLES = Path(__file__).parents[1] / "sample_models"


def schema(name):
    found = json.loads((resources.files("ifc_evac") / "schemas" / f"{name}.schema.json").read_text("utf-8"))
    Draft202012Validator.check_schema(found)
    return found


def stored(name, release=STORED):
    return json.loads((release / name).read_text("utf-8"))


def by_name(records):
    return {record.name: record for record in records}


def result_properties(path):
    file = ifcopenshell.open(str(path))
    return {
        (found.Name, each.Name, each.NominalValue.is_a())
        for relation in file.by_type("IfcRelDefinesByProperties")
        if (found := relation.RelatingPropertyDefinition).Name.startswith("Evac_")
        for each in found.HasProperties
    }


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_every_name_argument_flag_and_field_of_the_release_is_still_there(release):
    assert set((release / "surface.txt").read_text("utf-8").splitlines()) - surface() == set()


def test_every_public_name_is_promised_in_one_of_the_lists():
    """Each release lists what it added. Names since the last release are in surface-additions.txt."""
    lists = (*(release / "surface.txt" for release in RELEASES), STORED.parent / "surface-additions.txt")
    assert {line for path in lists for line in path.read_text("utf-8").splitlines()} == surface()


def test_the_documented_members_do_what_the_manual_says(tmp_path):
    analysis = ifc_evac.analyze(STORED / "house.ifc")
    results, network = analysis.results, analysis.network
    assert results.to_json() == analysis.write(tmp_path)[0].read_text("utf-8")
    assert results.passes is False  # the four people in the vault are trapped
    safe = replace(results, building=replace(results.building, trapped_occupants=0))
    for status, passes in (("pass", True), ("unknown", True), ("fail", False)):
        assert replace(safe, checks=(replace(results.checks[0], status=status),)).passes is passes
    assert isinstance(network, flow.Network) and network.persons == pytest.approx(15)
    carried = zip(network.arcs, flow.minimax(network).arc_persons, strict=True)
    assert sum(persons for arc, persons in carried if arc.head == flow.OUTSIDE) == pytest.approx(15)


def test_a_stored_scenario_applies_with_its_schedule_uses_and_rules():
    results = ifc_evac.analyze(STORED / "house.ifc", scenario=STORED / "scenario.toml").results
    spaces, (stair,) = by_name(results.spaces), results.stairs
    assert (spaces["Ground room"].use, spaces["Ground room"].occupants) == ("rehearsal", 8 * 6 / 4)
    assert (spaces["First room"].use, spaces["First room"].occupants) == ("meeting", 8)
    assert (spaces["Vault"].occupants, results.building.trapped_occupants) == (4, 0)
    assert by_name(results.doors)["Way out"].clear_width_m == 0.95
    assert (stair.width_m, stair.riser_m, stair.tread_m) == (1.1, 0.17, 0.29)
    assert results.building.time_step_s == 1
    assert spaces["Ground room"].evacuation_time_s < 100 < 100 + 30 + 20 < spaces["Vault"].evacuation_time_s
    assert {check.limit for check in results.checks if "AC 1017.2" in check.rule} <= {55, 75}
    assert {600, 300, 55} <= {check.limit for check in results.checks}


def test_stored_property_sets_are_read_and_replaced_without_loss(tmp_path):
    analysis = ifc_evac.analyze(STORED / "house.ifc")
    vault = by_name(analysis.results.spaces)["Vault"]
    assert (vault.occupants, vault.occupants_source, vault.use) == (4, "Evac_Input", "storage")
    written = analysis.write(tmp_path)[1]
    # Which rules fail, or are unknown, may be corrected.
    lost = {each[1] for each in result_properties(STORED / "house.ifc") - result_properties(written)}
    assert lost <= {"FailedRules", "UnknownRules"}
    file = ifcopenshell.open(str(written))
    assert [found.Name for found in file.by_type("IfcPropertySet")].count("Evac_Building") == 1


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_stored_results_compare_with_new_ones(tmp_path, release):
    new = ifc_evac.analyze(STORED / "house.ifc").write(tmp_path)[0]
    assert run("compare", release / "results.json", new, "--out", tmp_path).status == 0


def test_a_stored_network_gives_its_hand_calculated_time():
    """60 people start at 15 s, pass a door at 1 a second, and walk for 10 s."""
    assert flow.minimax(flow.read_network(STORED / "network.json")).evacuation_time_s == pytest.approx(
        85, abs=1
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_stored_files_obey_the_schemas(release):
    Draft202012Validator(schema("results")).validate(stored("results.json", release))
    Draft202012Validator(schema("network")).validate(stored("network.json", release))


def test_new_results_obey_the_schema_and_it_names_every_field():
    strict = schema("results")
    for part in (strict, *strict["$defs"].values()):
        part["additionalProperties"] = False
    for model in (STORED / "house.ifc", SAMPLES / "hall.ifc"):
        analysis = ifc_evac.analyze(model)
        Draft202012Validator(strict).validate(json.loads(analysis.results.to_json()))
        Draft202012Validator(schema("network")).validate(json.loads(flow.network_json(analysis.network)))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("format_version",), 2),
        (("nodes", 2, "name"), "outside"),
        (("nodes", 1, "holding"), 5),
        (("arcs", 2, "transit_s"), -1),
        (("arcs", 2, "capacity"), 0),
        (("arcs", 2, "capacity", "constant"), 1),
        (("arcs", 4, "capacity", "fitted", "curve"), "fruin"),
        (("groups", 0, "persons"), "60"),
        (("groups", 0, "speed_factor"), 0),
        (("areas", 0, "holding_limit"), None),
    ],
    ids=str,
)
def test_the_network_schema_and_the_reader_refuse_the_same_faults(tmp_path, place, value):
    network = part = stored("network.json")
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    (tmp_path / "bad.json").write_text(json.dumps(network))
    assert not Draft202012Validator(schema("network")).is_valid(network)
    with pytest.raises(ifc_evac.InputError):
        flow.read_network(tmp_path / "bad.json")


# Release 0.2.0


@pytest.fixture(scope="module")
def second():
    """The model names its scenario and its rules file."""
    return ifc_evac.analyze(SECOND / "house.ifc")


def test_every_key_of_a_stored_scenario_and_its_base_is_read():
    base, own = (tomllib.loads((SECOND / name).read_text("utf-8")) for name in ("base.toml", "scenario.toml"))
    scenario = read_scenario(SECOND / "scenario.toml")
    settings = base["settings"] | own["settings"]
    assert {key: getattr(scenario.settings, key) for key in settings} == settings
    entries = [*base["obstacle"], *own["door"], *own["stair"]]
    stated = [{key: v for key, v in entry.items() if key not in ("name", "selector")} for entry in entries]
    read = [{key: v.value for key, v in change.values.items()} for change in scenario.changes]
    assert [values for values in stated if values not in read] == []
    limits = {key: value for key, value in own["fire"].items() if key not in ("cfast", "compartments")}
    assert {key: scenario.fire.limits[key].value for key in limits} == limits


def test_the_stored_settings_of_a_building_apply_with_its_scenario_and_fire(second):
    building, spaces = second.results.building, by_name(second.results.spaces)
    assert (building.occupants, building.detection_s, building.warning_s) == (15, 45, 15)
    # PreMovementTime is 20 s. Upstairs the last people set off at the 99th percentile, 90 s.
    assert 20 < spaces["Ground room"].evacuation_time_s < 90 < spaces["First room"].evacuation_time_s
    # The layer falls from 3 m to 1 m in 600 s, and its limit is 2 m.
    assert spaces["Ground room"].available_time_s == pytest.approx(300)
    assert by_name(second.results.doors)["Back door"].nearest_exit_persons == pytest.approx(0.2 * 15)
    assert len(second.results.scenarios) == 3  # intact, and without each of two exits


def test_a_stored_rules_file_that_stands_alone_makes_its_checks(second):
    """The limits are those for group B with sprinklers, as the building states."""
    checks = [check for check in second.results.checks if check.rule.startswith("AC")]
    assert {(check.rule[:4], check.status, check.limit) for check in checks} == {
        ("AC 2", "pass", 0),
        ("AC 4", "pass", 60.96),
        ("AC 5", "fail", 2),
        ("AC 6", "pass", 0.19),
    }
    building = second.results.building
    assert "AC 7" in str(building.check_on_site) and "AC 8" in str(building.not_judged)


def test_a_stored_later_edition_keeps_only_its_unchanged_tables_confirmed():
    code = read_code(str(SECOND / "edition.toml"))
    assert {name for name, table in code.tables.items() if table.confirmed} == {"way_out", "door_width"}
    assert code.load_factors.by_use["office"].area_m2 == 10


def test_a_stored_fds_scenario_gives_its_hand_calculated_times():
    """Each device changes evenly over 1,000 s, towards the default limits."""
    results = ifc_evac.analyze(SECOND / "house.ifc", scenario=SECOND / "fds.toml").results
    assert {space.name: space.available_time_s for space in results.spaces} == pytest.approx(
        {"Ground room": 800, "First room": 500, "First stair": 900, "Ground stair": 500}
    )
    assert by_name(results.spaces)["Ground room"].evacuation_time_s > 120  # the preset "shop"


def test_stored_shares_split_the_nearest_exit_flow():
    """30 of 40 people take the second door at 1 a second, and walk for 10 s."""
    found = flow.nearest_exit(flow.read_network(SECOND / "network.json"))
    assert (*found.arc_persons, found.evacuation_time_s) == pytest.approx((10, 30, 40))


def fields(name, value):
    if isinstance(value, list):
        return {field for item in value for field in fields(name, item)}
    items = value.items() if isinstance(value, dict) else ()
    return {field for key, item in items for field in (f"{name}.{key}", *fields(f"{name}.{key}", item))}


@pytest.mark.parametrize(
    ("name", "record"),
    [
        ("results", "Results"),
        ("what-if", "WhatIf"),
        ("capacity", "MostPeople"),
        ("improve", "Proposal"),
        ("guidance", "Guidance"),
        ("uncertainty", "Uncertainty"),
        ("compare", "Changes"),
    ],
)
def test_every_field_of_a_stored_answer_is_still_in_its_record(name, record):
    found = fields(f"json {record}", stored(f"{name}.json", SECOND))
    assert len(found) > 20 and found - surface() == set()


def test_a_stored_folder_is_written_again_without_loss_unless_a_listed_file_was_edited(second, tmp_path):
    kept, edited = (shutil.copytree(SECOND, tmp_path / name) for name in ("kept", "edited"))
    written = second.write(kept)[1]
    lost = {each[1] for each in result_properties(SECOND / "house.ifc") - result_properties(written)}
    assert lost <= {"FailedRules", "UnknownRules"}
    assert stored(".ifc-evac-files.json", kept)["sha256"].keys() >= {"furniture.ifc", "results.json"}
    with (edited / "house.ifc").open("a") as stream:
        stream.write("\n")
    with pytest.raises(ifc_evac.EvacError, match=r"house\.ifc has been edited since ifc-evac wrote it"):
        second.write(edited)
