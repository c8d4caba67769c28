"""Follows docs/getting-started.md once, and holds its figures and the sample school to hand calculation."""

import contextlib
import json
import math
import re
import shutil

import pytest
from pytest import approx

from benchmarks import hand
from tests.test_examples import FENCE, ROOT, follow

PAGE = (ROOT / "docs" / "getting-started.md").read_text("utf-8")
FT2_M2 = 0.3048**2
# A stage of 14 x 5 m at 15 ft² each, and 3 blocks of 12 rows of 12 seats.
HALL = math.ceil(14 * 5 / (15 * FT2_M2)) + 3 * 12 * 12
# A door of 1 m, less two linings of 50 mm and a leaf of 40 mm.
SINGLE_M = 1.0 - 2 * 0.05 - 0.04
WIDTH_EACH_M = 0.15 * 0.0254  # with sprinklers and a voice alarm


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("getting-started")
    shutil.copytree(ROOT / "sample_models", folder / "sample_models")
    fences = FENCE.findall(PAGE)
    assert 2 * len(fences) == PAGE.count("```")
    with contextlib.chdir(folder):
        for fence in fences:
            follow(*fence, None)
    return folder


def read(folder, run, name="results.json"):
    return json.loads((folder / run / name).read_text("utf-8"))


def stated(pattern):
    """The figure that stands on the page in place of # in this `pattern`."""
    (figure,) = re.findall(re.escape(pattern).replace(r"\#", r"(\d[\d,.]*)"), " ".join(PAGE.split()))
    return float(figure.replace(",", ""))


def test_the_readme_runs_the_same_command():
    (command,) = re.findall(r"&& \.venv/bin/(ifc-evac .*)", (ROOT / "README.md").read_text("utf-8"))
    assert f"\n{command}\n" in PAGE


def test_the_school_holds_the_people_of_the_ibc_table(folder):
    # Each kind of room: how many there are, the m² of one, and the ft² for each person.
    rooms = {
        "classrooms": (4 + 8 + 6, 7.8 * 7, 20),
        "laboratories": (2, 11.8 * 7, 50),
        "workshop": (1, 7.8 * 7, 50),
        "library": (1, 15.8 * 7, 50),
        "dining room": (1, 15.8 * 7, 15),
        "staff room": (1, 7.8 * 7, 15),
        "kitchen": (1, 7.8 * 7, 200),
        "front offices": (2, 4.4 * 7, 150),
        "other offices": (5, 3.8 * 7, 150),
        "stores and plant room": (6, 3.8 * 7, 300),
    }
    loads = {name: count * math.ceil(area / (ft2 * FT2_M2)) for name, (count, area, ft2) in rooms.items()}
    building = read(folder, "school-evac")["building"]
    assert building["occupants"] == HALL + sum(loads.values()) == stated("People | # |")
    assert (HALL, loads["dining room"]) == (stated("stage hold # people"), stated("which holds # people"))
    assert building["trapped_occupants"] == 0


def test_only_its_two_faults_fail(folder):
    results = read(folder, "school-evac")
    others = [check for check in results["checks"] if check["status"] != "pass"]
    hall = ("fail", "0.22 Assembly hall", approx(SINGLE_M / WIDTH_EACH_M, abs=0.01), HALL / 2)
    assert {c["rule"]: (c["status"], c["element"], c["measured"], c["limit"]) for c in others} == {
        "IBC 1010.1.2.1 Door swing": ("fail", "Dining room west", None, None),
        "IBC 1005.5 Capacity with one exit lost": hall,
        "IBC 1030.2, 1030.3 Main exit": hall,
    }
    assert len(others) == len(results["findings"]) == stated("Fails # rules")
    assert [check["label"] for check in others if check["label"]] == ["D0.02"]
    assert "Door swing" in results["findings"][0]["rules"][0]
    assert (stated("clear width of # m"), stated("At # mm")) == approx((SINGLE_M, WIDTH_EACH_M * 1000))
    assert sorted(warning["code"] for warning in results["warnings"]) == ["exit_idle", "head_count_low"]
    assert len(results["warnings"]) == stated("Warnings | # |")


@pytest.mark.parametrize(
    ("run", "width", "words"),
    [("school-evac", SINGLE_M, "Nearest-exit time | about # s"), ("corrected", 1.72, "falls to about # s")],
)
def test_the_queue_at_the_hall_exit_sets_the_nearest_exit_time(folder, run, width, words):
    results = read(folder, run)
    (people,) = [door["nearest_exit_persons"] for door in results["doors"] if door["label"] == "D0.30"]
    seconds = results["building"]["nearest_exit_time_s"]
    assert 0.9 * HALL < people <= HALL
    assert seconds == approx(hand.time(people, hand.door(width)), rel=0.02)
    assert seconds == approx(stated(words), rel=0.03)


def test_the_shortest_time_is_that_of_the_page(folder):
    seconds = read(folder, "school-evac")["building"]["shortest_evacuation_time_s"]
    # Even with no walk, the hall needs this long for its two doors. The main door is 2.22 m clear.
    assert seconds > hand.time(HALL, hand.door(SINGLE_M) + hand.door(2.22))
    assert seconds == approx(stated("Shortest evacuation time | about # s"), rel=0.03)


def test_the_correction_passes_every_check(folder):
    results = read(folder, "corrected")
    assert {check["status"] for check in results["checks"]} == {"pass"}
    assert "clear_width_over_opening" in {warning["code"] for warning in results["warnings"]}
    changed = read(folder, "corrected", "compare.json")["checks"]
    assert [(check["before"], check["after"]) for check in changed] == [("fail", "pass")] * 3


def test_the_hall_has_its_margin_and_each_storey_its_sheet(folder):
    results = read(folder, "fire")
    rset = results["building"]["required_time_s"]
    assert rset == approx(60 + 60 + read(folder, "corrected")["building"]["nearest_exit_time_s"], abs=2)
    assert rset == approx(stated("RSET is about # s"), abs=6)
    (hall,) = [space for space in results["spaces"] if space["long_name"] == "Assembly hall"]
    assert hall["margin_s"] == approx(420 - rset, abs=2)
    assert hall["margin_s"] == approx(stated("margin of about # s"), abs=6)
    assert {check["status"] for check in results["checks"]} == {"pass"}
    assert (folder / "fire" / "report.pdf").exists() and len(list(folder.glob("fire/sheet-*.svg"))) == 3
