"""Margins agree with their checks, and allow for uncertain widths and narrow yards. Values are by hand."""

import pytest

from ifc_evac import analyze, what_if
from ifc_evac.report.figures.colourings import by_margin
from ifc_evac.report.figures.drawing import RAMP
from ifc_evac.report.findings import findings
from ifc_evac.report.study_answers import answer
from ifc_evac.report.summary import summarise
from ifc_evac.report.writers.console_summary import summary
from sample_models.maker import Maker
from tests.layout.halls import box
from tests.studies.cases import START_AND_END_S, door_flow

HALL_BY = '[[space]]\nname = "Hall"\navailable_time_s = {}\n'
ALL_BY = "[settings]\navailable_time_s = {}\n"


@pytest.fixture
def run(tmp_path):
    def run(maker, scenario="", study=analyze, **options):
        (tmp_path / "s.toml").write_text(scenario)
        return study(maker.write(tmp_path / "m.ifc"), scenario=tmp_path / "s.toml", **options)

    return run


def hall(people=100):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, 10, 8), long_name="Office", occupants=people)
    return maker, ground


def hall_and_lobby():
    """100 people leave the hall by a 2 m door in 45 s, and then need 109 s for the lobby's 1 m exit."""
    maker, ground = hall()
    maker.room(ground, "Lobby", (10.2, 0, 20, 8), occupants=0)
    maker.door(ground, (10.1, 4), 2.0)
    maker.door(ground, (20, 4), 1.0)
    return maker, ground


def yard(gate, people=200, doors=(3, 13), **door):
    """Doors of 1 m lead from a hall into a fenced yard with one `gate`."""
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, 16, 10), long_name="Office", occupants=people)
    for x in doors:
        maker.door(ground, (x, 10), name=f"At {x}", **(door or {"clear_width": 1.0}))
    sides = [(0, 10.2, 0.1, 16), (15.9, 10.2, 16, 16), (0, 16, 7, 16.1), (7 + gate, 16, 16, 16.1)]
    maker.element(ground, "IfcRailing", "Fence", [box(*side, 0, 2) for side in sides])
    return maker, ground


def checks(results, rule="RSET"):
    return [check for check in results.checks if rule in check.rule]


def space(results, name="Hall"):
    return next(one for one in results.spaces if one.name == name)


def test_a_given_aset_has_the_margin_of_its_check_on_every_screen(run):
    results = run(hall_and_lobby()[0], HALL_BY.format(90)).results
    (check,), own = checks(results), space(results)
    assert (check.status, own.caught_occupants) == ("fail", 0)
    assert 100 / door_flow(1) <= check.measured <= 100 / door_flow(1) + 2 * START_AND_END_S
    assert (own.required_time_s, own.margin_s) == (check.measured, 90 - check.measured)
    assert by_margin(results.spaces)[0].bands == {own.id: len(RAMP)}
    words = f"In Hall Office: RSET {check.measured:g} s, ASET 90 s. The check fails."
    figure = summarise(results, findings(results)).figures[0]
    assert figure.value == f"{own.margin_s:g} s" and figure.meaning.startswith(words)
    assert f"  Least margin: {own.margin_s:g} s. {words}" in summary(results)


def test_an_earlier_aset_from_a_fire_does_not_hide_an_overrun(run, tmp_path):
    # The visibility is 10 m at 80 s, when the hall is empty.
    (tmp_path / "f.csv").write_text("s,m\nTime,V\n0,30\n80,10\n600,0\n")
    fire = '[fire]\nfds = "f.csv"\ncolumns.visibility = { V = "Hall" }'
    results = run(hall_and_lobby()[0], HALL_BY.format(90) + fire).results
    given, in_fire = checks(results)
    assert (given.status, in_fire.status, in_fire.limit) == ("fail", "pass", 80)
    assert space(results).margin_s == 90 - given.measured


def test_the_last_term_of_rset_is_called_a_remainder(run):
    results = run(hall_and_lobby()[0], "[settings]\npre_movement_spread_s = 60").results
    rest = results.building.required_time_s - 60
    assert rest < 100 / door_flow(1)  # less than the queue alone takes
    assert any(row.endswith(f"pre-movement 60 + remaining travel {rest:g} s") for row in summary(results))


@pytest.mark.parametrize(("people", "status"), [(0, "unknown"), (400, "fail")])
def test_only_widths_on_the_way_of_those_judged_give_leeway(run, people, status):
    # At 0.86 m +- 0.03 m, 400 people need 543 s +- 29 s, and 100 people need 136 s +- 7 s.
    maker, ground = hall()
    maker.door(ground, (0, 4), **({"clear_width": 0.86} if people else {"overall_width": 1.0}))
    maker.room(ground, "Annex", (10.2, 0, 40, 8), long_name="Office", occupants=people)
    maker.door(ground, (40, 4), overall_width=1.0)
    results = run(maker, HALL_BY.format(134)).results
    assert [check.status for check in checks(results)] == [status]
    assert any("ASET 134 s. The check " in row for row in summary(results))


def test_the_width_of_a_door_before_a_shared_queue_gives_leeway(run):
    # The hall is out after about 45 + 10 s. The annex's 543 s +- 29 s feed the same exit.
    maker, ground = hall()
    maker.room(ground, "Lobby", (10.2, 0, 20, 8), occupants=0)
    maker.room(ground, "Annex", (10.2, 8.2, 40, 16), long_name="Office", occupants=400)
    maker.door(ground, (10.1, 4), 2.0)
    maker.door(ground, (20, 4), 3.0)
    maker.door(ground, (15, 8.1), overall_width=1.0, name="Feeder")
    (check,) = checks(run(maker, HALL_BY.format(75)).results)
    assert check.status == "unknown" and "Feeder" in check.message


@pytest.mark.parametrize(
    ("gate", "available", "status"),
    [(1.0, 100, "fail"), (1.0, 200, "unknown"), (1.0, 240, "pass"), (3.0, 200, "pass")],
)
def test_a_shared_gate_bounds_the_check(run, gate, available, status):
    # 200 people pass two doors in 109 s, and a gate of 1 m in 217 s.
    (check,) = checks(run(yard(gate)[0], ALL_BY.format(available)).results)
    assert check.status == status and check.measured < 109 + START_AND_END_S
    if gate == 1.0:
        assert "Beyond At 3, At 13, the way to open ground is only 1.00 m wide" in check.message
        assert 217 <= int(check.message.split("would be ")[1].split()[0]) <= 217 + START_AND_END_S


def test_a_gate_does_not_bear_on_those_who_leave_elsewhere(run):
    maker, ground = yard(1.0)
    maker.room(ground, "Annex", (0, -8.2, 16, -0.2), long_name="Office", occupants=100)
    maker.door(ground, (8, -8.2), 1.0)
    (check,) = checks(run(maker, HALL_BY.format(130).replace("Hall", "Annex")).results)
    assert check.status == "pass" and "open ground" not in check.message


@pytest.mark.parametrize(("people", "status"), [(150, "pass"), (300, "unknown")])
def test_a_shared_gate_bounds_the_exit_capacity_and_is_on_the_sheet(run, tmp_path, people, status):
    # At 5.08 mm each, the doors serve 393 people and the gate 196.
    found = run(yard(1.0, people)[0])
    (check,) = [one for one in checks(found.results, "1005.3") if one.element == "Ground"]
    assert check.status == status
    found.write(tmp_path / "out", formats=["pdf"])
    (sheet,) = (tmp_path / "out").glob("sheet-*.svg")
    assert "Exit discharge" in sheet.read_text()


def test_the_warning_says_which_width_counts(run):
    maker, _ = yard(1.0, overall_width=2.0)
    results = run(maker, '[[door]]\nname = "At 3"\nclear_width_m = 1.8').results
    said = {w.label: w.message for w in results.warnings if w.code == "exit_into_yard"}
    assert "counts as" not in said["At 3"] and "counts as 1.00 m wide, not 1.82 m" in said["At 13"]


@pytest.mark.parametrize(
    ("gate", "width", "status"), [(1.0, 0.91, "pass"), (0.82, 0.82, "unknown"), (0.7, 0.7, "fail")]
)
def test_a_gate_does_not_halve_the_leaf_of_a_pair(run, gate, width, status):
    # Two metres less linings of 0.1 m and two leaves of 0.04 m make 1.82 m.
    results = run(yard(gate, 40, doors=[3], overall_width=2.0)[0]).results
    (check,) = checks(results, "Door width")
    assert (check.measured, check.status) == (pytest.approx(width, abs=0.01), status)
    assert check.remedy == (None if status == "pass" else "Widen the way from it to open ground.")


def test_a_fenced_patio_says_that_it_has_no_way_out(run):
    maker, ground = yard(0.0, 10, doors=[3])
    maker.door(ground, (8, 0), 1.0)
    maker.room(ground, "Patio", (0.1, 10.2, 15.9, 16), long_name="Terrace", occupants=30, walls=False)
    said = {warning.code: warning for warning in run(maker).results.warnings}
    assert "no way leads from it to open ground" in said["space_is_safe"].message
    assert "it leads to Patio Terrace, with no way on" in said["way_held_back"].message
    corrected = run(maker, said["space_is_safe"].override).results
    assert max(door.nearest_exit_persons for door in corrected.doors) == pytest.approx(40)


def three_doors():
    """120 people in a hall with two 1 m doors side by side, and a third far from them."""
    maker, ground = hall(120)
    for name, at in {"A": (0, 3.3), "B": (0, 4.7), "C": (10, 4)}.items():
        maker.door(ground, at, 1.0, name=name)
    return maker


@pytest.mark.parametrize("aset", [HALL_BY.format(130), "available_time_s = 130"])
def test_what_if_loses_doors_side_by_side_together_and_gives_margins(run, aset):
    study = run(three_doors(), "[settings]\ndetection_s = 30\n" + aset, what_if, jobs=1)
    worst, *others = study.results.losses
    assert (worst.name, sorted(loss.name for loss in others)) == ("A and B", ["A", "B", "C"])
    assert 0 <= worst.required_time_s - (30 + 120 / door_flow(1)) <= START_AND_END_S
    assert worst.least_margin_s == 130 - worst.required_time_s
    assert all(loss.least_margin_s > 0 for loss in others)
    said = answer(study.results, study.analysis.results)
    assert said.status == "fail"
    assert said.lines[0].startswith('Losing "A and B" adds the most to the nearest-exit time')
    assert said.lines[1].endswith(f"{worst.least_margin_s:g} s. It is negative in 1 of 4 cases.")


def test_a_later_loss_has_a_margin_only_to_an_aset_of_the_whole_building(run):
    options = {"lose": ["A", "B"], "from_s": 10, "jobs": 1}
    (loss,) = run(three_doors(), ALL_BY.format(200), what_if, **options).results.losses
    assert loss.least_margin_s == pytest.approx(200 - (120 - 20 * door_flow(1)) / door_flow(1), abs=10)
    (loss,) = run(three_doors(), HALL_BY.format(200), what_if, **options).results.losses
    assert loss.least_margin_s is None
