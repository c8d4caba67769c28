import json
import math
import re
from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

from ifc_evac import flow
from ifc_evac.commands.solve import solve
from ifc_evac.errors import EvacError
from sample_models.maker import Maker
from tests import running
from tests.flow.examples import ROOT, TWO_STAIRS

MANUAL = (ROOT / "docs" / "networks.md").read_text(encoding="utf-8")
SWITCH_S = 20 - 10 * math.log(3)
EASED = math.exp(-0.05 * SWITCH_S)


def run(*arguments):
    app = typer.Typer()
    app.command()(solve)
    result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def blocks(language):
    found = re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)
    assert found
    return found


def test_json_output():
    result = json.loads(run(TWO_STAIRS, "--json", "--exact", "--time-step", 1))
    assert (result["format_version"], result["model"], result["time_step_s"]) == (1, "minimax", 1)
    assert result["lower_bound_s"] == result["evacuation_time_s"] == 94
    assert result["groups"] == [{"node": "office", "persons": 120, "evacuation_time_s": 94}]
    assert result["arcs"][3] == {"from": "wide stair", "to": "outside", "persons": 64.8}
    assert result["outside_by_step"] == [0] * 25 + [0.8] * 15 + [2] * 54


@pytest.mark.parametrize(
    ("options", "persons", "time"),
    [
        (["--model", "turnstile"], 120, 94),
        (["--model", "nearest-exit"], 120, 175),
        (["--model", "maximum-flow", "--horizon", 60], 0.8 * 35 + 1.2 * 20, 60),
    ],
)
def test_each_model(options, persons, time):
    result = json.loads(run(TWO_STAIRS, "--json", *options))
    assert (result["persons"], result["evacuation_time_s"], result["lower_bound_s"]) == (persons, time, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "maximum-flow"], "Give --horizon"),
        (["--model", "maximum-flow", "--horizon", "nan"], "horizon must be at least"),
        (["--horizon", 60], "--horizon does not apply to minimax"),
        (["--model", "greedy"], "several ways on"),
        (["--model", "continuous"], "Give --horizon"),
        (["--model", "one-floor", "--horizon", 60], "has 3 node.* and 4 arc.*maximum-flow"),
        (["--model", "continuous", "--horizon", 60], "one floor with one exit"),
    ],
)
def test_unusable_options_are_named(options, message):
    with pytest.raises(EvacError, match=message):
        run(TWO_STAIRS, *options)


def test_a_network_without_people_is_not_given_a_time(tmp_path):
    (tmp_path / "net.json").write_text(TWO_STAIRS.read_text().replace("120}", "0}"))
    with pytest.raises(EvacError, match="nobody"):
        run(tmp_path / "net.json")


def test_the_networks_in_the_manual_can_be_solved(tmp_path):
    for block in blocks("json"):
        (tmp_path / "net.json").write_text(block)
        result = json.loads(run(tmp_path / "net.json", "--json"))
        assert result["persons"] == sum(group["persons"] for group in json.loads(block)["groups"])
        assert result["notes"] == []


def floor(folder, pieces, transit_s=0):
    arc = {"from": "hall", "to": "outside", "transit_s": transit_s}
    arc |= {"capacity": {"pieces": pieces}} if pieces else {}
    (folder / "floor.json").write_text(
        json.dumps({"format_version": 1, "nodes": [{"name": "hall"}], "arcs": [arc]})
    )
    return folder / "floor.json"


def solved(path, model, *options):
    return json.loads(run(path, "--json", "--model", model, *options))


@pytest.mark.parametrize(
    ("pieces", "periods", "method", "leaving"),
    [
        # After (1.9): B / (1 - A)^(T + 1 - t) leave in period t.
        ([[0.1, 2]], 10, "linear closed form", [2 / 0.9 ** (11 - t) for t in range(1, 11)]),
        # (1.7), backwards: q - c(q) is 0 at q = 2, 2 at q = 6, and 6 at q = 10.4.
        ([[0.5, 1], [-0.25, 7]], 3, "one-floor recursion", [4.4, 4, 2]),
    ],
)
def test_the_one_floor_model(tmp_path, pieces, periods, method, leaving):
    result = solved(floor(tmp_path, pieces), "one-floor", "--horizon", periods, "--time-step", 1)
    assert (result["method"], result["notes"]) == (method, [])
    assert result["outside_by_step"] == pytest.approx(leaving, abs=1e-4)
    assert result["groups"][0]["persons"] == pytest.approx(sum(leaving), abs=1e-4)


@pytest.mark.parametrize(
    ("pieces", "persons", "switch_s", "first_rate"),
    [
        ([[0, 2]], 40, 0, 2),
        ([[0.1, 2]], 20 * (math.e**2 - 1), 0, 2 * math.e**2),
        # The pieces cross at q = 40 and 6 a second. From there the floor empties in 10 ln 3 s.
        ([[0.1, 2], [0, 6]], 40 + 6 * SWITCH_S, SWITCH_S, 6),
        ([[-0.05, 8], [0.1, 2]], 160 - 120 * EASED, SWITCH_S, 6 * EASED),
    ],
)
def test_the_continuous_model_has_20_s_before_a_walk_of_3_s(tmp_path, pieces, persons, switch_s, first_rate):
    result = solved(floor(tmp_path, pieces, 3), "continuous", "--horizon", 23, "--time-step", 8)
    found = [result[key] for key in ("persons", "dual_persons", "switch_s")]
    assert found == pytest.approx([persons, persons, switch_s], abs=1e-4)
    times, rates = zip(
        *((each["time_s"], each["persons_per_s"]) for each in result["exit_rate"]), strict=True
    )
    assert (times, rates[0], rates[-1]) == ((0, 8, 16, 20), pytest.approx(first_rate, abs=1e-4), 2)


@pytest.mark.parametrize(
    ("pieces", "options", "message"),
    [
        ([[0.2, 1], [0.1, 2]], [10], "another shape"),
        ([[-0.1, 2]], [10], "another shape"),
        ([[0.1, 2], [0, 5], [-0.05, 8]], [10], "another shape"),
        (None, [10], "Give hall -> outside a capacity"),
        ([[0.1, 2]], [3], "longer than the exit's transit time of 3 s"),
        ([[0.1, 2]], ["nan"], "horizon must be"),
        ([[0.1, 2]], [200], "More than 1,000,000"),
        ([[0.1, 2]], [10, "--time-step", 0], "time step must be above 0"),
    ],
)
def test_what_does_not_fit_the_continuous_model_is_named(tmp_path, pieces, options, message):
    with pytest.raises(EvacError, match=message):
        run(floor(tmp_path, pieces, 3), "--model", "continuous", "--horizon", *options)


def exported(model, folder):
    assert running.run("export", model, "--out", folder / "net.json").status == 0
    return folder / "net.json"


def test_the_export_of_one_room_fits_every_model(tmp_path):
    maker = Maker("IFC4", "m")
    ground = maker.storey("Ground", 0)
    maker.room(ground, "1", (0, 0, 8, 5), long_name="Classroom", occupants=30)
    maker.door(ground, (8.1, 2.5), 1.0)
    path = exported(maker.write(tmp_path / "room.ifc"), tmp_path)
    for model in ("minimax", "turnstile", "greedy", "nearest-exit"):
        assert solved(path, model)["persons"] == 30
    # 0.7 m of effective width pass 0.92 a second at the peak. The last few people are slower.
    for model, notes in (("maximum-flow", 0), ("one-floor", 1), ("continuous", 1)):
        result = solved(path, model, "--horizon", 60)
        assert 0.92 * 55 < result["persons"] < 0.92 * 60 and len(result["notes"]) == notes


def test_the_maximum_flow_of_an_exported_sample_can_leave_in_time(tmp_path):
    path = exported(ROOT / "sample_models" / "hall.ifc", tmp_path)
    result = solved(path, "maximum-flow", "--horizon", 100, "--time-step", 4)
    hall = flow.read_network(path)
    loads = {group["node"]: group["persons"] for group in result["groups"]}
    today = {node: sum(group.persons for group in hall.groups if group.node == node) for node in loads}

    def shortest(factor):
        groups = tuple(
            replace(g, persons=factor * g.persons * loads[g.node] / today[g.node]) for g in hall.groups
        )
        return flow.minimax(replace(hall, groups=groups), time_step_s=4)

    assert shortest(0.999).lower_bound_s <= 100 < shortest(1.05).evacuation_time_s
