"""Short labels, the console's size, and the pictures of BCF topics."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile

import pytest
from PIL import Image

import ifc_evac
from ifc_evac.errors import InputError
from ifc_evac.loading import load_model
from ifc_evac.report.check_tables import finding_table
from ifc_evac.report.findings import findings
from sample_models.maker import Maker
from tests.running import run

LONG = "Facade system - single leaf:Ground floor - door 10 mm:2543322"


def terrace(rooms=3, sealed=0):
    """Halls in a row, each with 60 people and one narrow exit that has the exporter's name."""
    maker = Maker()
    ground = maker.ground = maker.storey("Ground", 0)
    maker.doors = []
    for n in range(rooms + sealed):
        maker.room(ground, f"R{n}", (10 * n, 0, 10 * n + 9.8, 8), long_name="Meeting room " * 9, occupants=60)
        if n < rooms:
            maker.doors.append(maker.door(ground, (10 * n + 5, 0), 0.7, name=LONG))
    return maker


def test_a_door_goes_by_its_mark_its_short_name_or_a_number(tmp_path):
    maker = terrace(6)
    maker.properties(maker.doors[0], "Identity Data", {"Mark": "A-101"})
    maker.doors[1].name = "E1"
    maker.doors[2].attributes["Tag"] = "2543322"
    for door in maker.doors[3:5]:
        maker.properties(door, "Identity Data", {"Mark": "7"})
    maker.doors[5].attributes["Tag"] = "R1"
    results = ifc_evac.analyze(maker.write(tmp_path / "model.ifc")).results
    labels = {door.global_id: door.label for door in results.doors}
    assert [labels[door.global_id] for door in maker.doors] == ["A-101", "E1", "E2", "E3", "E4", "door R1"]
    sentences = [one.message for one in (*results.checks, *results.warnings)]
    assert not any(LONG in text for text in [*sentences, results.building.bottleneck.description])
    assert (LONG, "A-101") in {(check.element, check.label) for check in results.checks}


def test_a_scenario_picks_a_door_by_its_mark_unless_another_has_that_name(tmp_path):
    maker = terrace()
    maker.doors[0].attributes["Tag"], maker.doors[1].attributes["Tag"] = "A-101", "B"
    maker.doors[2].name = "B"
    (tmp_path / "wider.toml").write_text('[[door]]\nname = ["a-101", "B"]\nclear_width_m = 0.75')
    results = ifc_evac.analyze(maker.write(tmp_path / "model.ifc"), scenario=tmp_path / "wider.toml").results
    widths = {door.global_id: door.clear_width_m for door in results.doors}
    assert [widths[door.global_id] for door in maker.doors] == [0.75, 0.7, 0.75]


@pytest.fixture
def loaded(tmp_path):
    def load(maker, scenario):
        (tmp_path / "own.toml").write_text(scenario)
        return load_model(maker.write(tmp_path / "model.ifc"), tmp_path / "own.toml")

    return load


def test_a_numbered_label_is_refused_with_the_lines_to_write(loaded):
    maker = terrace(4)
    maker.doors[3].attributes["Tag"] = "R3"
    first, second, _, marked = (door.global_id for door in maker.doors)
    entries = "[[door]]\n{}\nblocked = true\n[[door]]\n{}\nclear_width_m = 0.75"
    with pytest.raises(InputError, match=r"E2 at R1 Meeting room .*\(Ground\)") as caught:
        loaded(maker, entries.format('name = "E1"', 'name = ["e2", "door R3"]'))
    lines = re.findall(r"line (\d): replace this line with (id = .*?) for", str(caught.value))
    assert lines == [("2", f'id = "{first}"'), ("5", f'id = ["{second}", "{marked}"]')]
    doors = loaded(maker, entries.format(*(line for _, line in lines))).building.doors
    assert {door.ref.id for door in doors if door.clear_width.value == 0.75} == {second, marked}


def test_a_label_that_the_scenario_has_moved_is_given_in_both_readings(loaded):
    maker = terrace()
    first, second, third = (door.global_id for door in maker.doors)
    with pytest.raises(InputError) as caught:
        loaded(maker, f'[[door]]\nid = "{first}"\nblocked = true\n[[door]]\nname = "E2"\nblocked = true')
    assert f'made with this scenario, replace this line with id = "{third}"' in str(caught.value)
    assert f'made without this scenario, replace this line with id = "{second}"' in str(caught.value)


def test_no_unrelated_door_is_offered(loaded):
    with pytest.raises(InputError, match="'E9' matches no door") as caught:
        loaded(terrace(), '[[door]]\nname = ["E1", "E9"]\nblocked = true')
    assert "nearest" not in str(caught.value)


def test_pages_and_templates_name_a_door_by_its_label(tmp_path):
    maker = terrace(1)
    maker.door(maker.ground, (0, 4), 1.0, name=LONG, operation="SLIDING_TO_LEFT")
    model = maker.write(tmp_path / "model.ifc")
    run("init", model, "--out", tmp_path / "own.toml")
    assert "## Door E1 at R0 Meeting room" in (tmp_path / "own.toml").read_text()
    run("inspect", model, "--out", tmp_path)
    assert ">Sliding door: E1</a>" in (tmp_path / "inspect.html").read_text("utf-8")
    (tmp_path / "own.toml").write_text('[[door]]\nname = "*"\nclear_width_m = 0.9')
    before = ifc_evac.analyze(model)
    before.write(tmp_path / "a")
    ifc_evac.analyze(model, scenario=tmp_path / "own.toml").write(tmp_path / "b")
    compared = run("compare", tmp_path / "a", tmp_path / "b").out
    assert " E2 " in compared and LONG not in compared
    cells = [cell for one in findings(before.results) for row in finding_table(one).rows for cell in row]
    assert "E2" in cells and LONG not in cells


def test_an_exported_network_says_who_is_left_out(tmp_path):
    (tmp_path / "own.toml").write_text('[[space]]\nname = "R1"\nis_exit = true')
    model, out = terrace(2, sealed=1).write(tmp_path / "model.ifc"), tmp_path / "net.json"
    run("export", model, "--scenario", tmp_path / "own.toml", "--out", out)
    words = json.loads(out.read_text("utf-8"))["description"]
    assert "holds 60 of the building's 180" in words and "60 are left out because they have no way" in words
    assert "60 are left out because they start in a place of safety: R1" in words


def test_a_study_takes_a_label(tmp_path):
    model = terrace().write(tmp_path / "model.ifc")
    assert "60 people" in run("what-if", model, "--lose", "E2", "--out", tmp_path / "out").out


@pytest.mark.parametrize("scenario", ["", "[settings]\neach_exit_lost = true\navailable_time_s = 20"])
def test_the_console_keeps_to_25_rows_of_100_columns(tmp_path, scenario):
    model = terrace(8, sealed=5).write(tmp_path / "model.ifc")
    (tmp_path / "own.toml").write_text(scenario)
    ran = run("analyze", model, "--scenario", tmp_path / "own.toml", "--out", tmp_path / "out", "--csv")
    rows = ran.out.splitlines()
    assert len(rows) <= 25 and max(map(len, rows)) <= 100 and LONG not in ran.out
    for words in ("TRAPPED", "Verdict: Fails", "Shortest evacuation", "Nearest-exit", "report.html"):
        assert words in ran.out


def test_a_missing_exit_is_said_plainly_and_shown_in_the_bcf(tmp_path):
    ran = run("analyze", terrace(1).write(tmp_path / "model.ifc"), "--out", tmp_path / "out", "--bcf")
    assert "1 exit; 2 are required" in " ".join(ran.out.split())
    with zipfile.ZipFile(tmp_path / "out" / "findings.bcf") as archive:
        topics = [name for name in archive.namelist() if name.endswith("markup.bcf")]
        assert topics and all(b"<Snapshot>snapshot.png" in archive.read(name) for name in topics)
        (room,) = [name for name in topics if b"Exits from a space" in archive.read(name)]
        picture = Image.open(io.BytesIO(archive.read(room.replace("markup.bcf", "snapshot.png"))))
    # 800 pixels show 24 m, so the room's 9.8 m reach 163 pixels either side of the middle.
    (red, green, _), outside = picture.getpixel((400 + 150, 360)), picture.getpixel((400 + 180, 360))
    assert red > green + 30 and outside == (255, 255, 255)


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_that_is_taken_away(tmp_path):
    import pty

    reader, terminal = pty.openpty()
    command = [sys.executable, "-m", "ifc_evac", "analyze", terrace(1).write(tmp_path / "model.ifc")]
    environment = {**os.environ, "TERM": "xterm", "PYTHONUTF8": "1"}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stderr=terminal, stdout=terminal
    ) as process:
        os.close(terminal)
        shown = b""
        try:
            while part := os.read(reader, 4096):
                shown += part
        except OSError:  # Linux ends a terminal so
            pass
    os.close(reader)
    before, after = shown.decode().split("model.ifc: ")
    assert process.returncode == 0 and "━" in before and "Solving the flows" in before and "━" not in after
