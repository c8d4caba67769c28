"""Short labels, the console's size, and the pictures of BCF topics."""

import io
import os
import subprocess
import sys
import zipfile

import pytest
from PIL import Image

import ifc_evac
from sample_models.maker import Maker
from tests.running import run

LONG = "Facade system - single leaf:Ground floor - door 10 mm:2543322"


def terrace(rooms=3, sealed=0):
    """Halls in a row, each with 60 people and one narrow exit that has the exporter's name."""
    maker = Maker()
    ground = maker.storey("Ground", 0)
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
