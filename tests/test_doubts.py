"""A warning's figure is what a scenario with the other reading gives, and the weightiest come first."""

from dataclasses import replace

import pytest

import ifc_evac
from ifc_evac.building.evidence import Notice
from ifc_evac.report.writers.console_summary import summary
from ifc_evac.results import doubts
from ifc_evac.results.elements import cautions
from sample_models.maker import Maker


@pytest.fixture
def analyse(tmp_path):
    """A hall of 100 with two exits, a sliding one and a plain one, and a back room of 7."""
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, 20, 10), long_name="Hall", occupants=100)
    maker.room(ground, "Back", (0, 10.2, 5, 14), long_name="Office", occupants=7)
    maker.door(ground, (-0.1, 5), name="Sliding door", overall_width=1.2)
    maker.door(ground, (20.1, 5), 1.0, name="East")
    maker.door(ground, (2, 10.1), name="Inner", overall_width=0.9, lining=None)
    model = maker.write(tmp_path / "hall.ifc")

    def run(scenario=""):
        (tmp_path / "s.toml").write_text("[settings]\ntime_step_s = 0.5\n" + scenario)
        return ifc_evac.analyze(model, scenario=tmp_path / "s.toml")

    return run


def door(name, line):
    return f'[[door]]\nname = "{name}"\n{line}\n'


def with_notices(analysis, *overrides):
    """The results with these warnings alone. Their code is one that no door or stair has."""
    building = analysis._solved.case.building
    refs = {ref.name: ref for ref in building.refs}
    notices = [
        Notice("floor_assumed", "Hm.", refs[name], refs[name].override(**values))
        for name, values in overrides
    ]
    results = replace(analysis.results, warnings=cautions([*notices, Notice("file_damaged", "Broken.")]))
    return doubts.with_doubts_ranked(results, analysis._solved, notices)


def test_a_sliding_exit_has_the_time_without_it(analyse):
    results = analyse().results
    before = results.building.nearest_exit_time_s
    after = analyse(door("Sliding door", "blocked = true")).results.building.nearest_exit_time_s
    first = results.warnings[0]
    assert (first.code, first.otherwise_trapped, first.otherwise_nearest_exit_time_s) == (
        "sliding_door",
        0,
        after,
    )
    assert first.message.endswith(
        f"cannot be used, the nearest-exit time is {after:g} s instead of {before:g} s."
    )
    assert f"Check these first: Sliding door (Ground): {first.message}" in " ".join(
        " ".join(summary(results)).split()
    )


@pytest.mark.parametrize(
    ("values", "line"),
    [({"is_exit": False}, "is_exit = false"), ({"clear_width_m": 0.5}, "clear_width_m = 0.5")],
)
def test_the_figure_is_that_of_the_override(analyse, values, line):
    warning = with_notices(analyse(), ("East", values)).warnings[1]
    assert (
        warning.otherwise_nearest_exit_time_s
        == analyse(door("East", line)).results.building.nearest_exit_time_s
    )


def test_an_override_that_repeats_the_guess_tries_the_low_end_of_the_range(analyse):
    warning = with_notices(analyse(), ("Inner", {"clear_width_m": 0.9})).warnings[1]
    assert "If this door is 0.75 m wide" in warning.message  # less 0.15 m for an unseen lining and leaf
    assert "29.5 in" in warning.message.imperial


def test_grave_warnings_come_first_then_the_trapped_then_the_time(analyse):
    overrides = ("East", {"clear_width_m": 0.99}), ("East", {"blocked": True}), ("Inner", {"blocked": True})
    grave, trapping, slowing, idle = with_notices(analyse(), *overrides).warnings
    assert grave.code == "file_damaged" and grave.otherwise_trapped is None
    assert trapping.message == "Hm. If this door cannot be used, 7 people have no way out."
    assert (trapping.otherwise_trapped, trapping.otherwise_nearest_exit_time_s) == (7, None)
    assert "blocked" in slowing.override and "0.99" in idle.override


def test_a_door_that_is_no_route_gets_no_figure(analyse):
    closed = analyse(door("Inner", "blocked = true"))
    warning = with_notices(closed, ("Inner", {"blocked": False})).warnings[1]
    assert (warning.message, warning.otherwise_trapped) == ("Hm.", None)


def test_only_a_few_are_simulated_and_the_busiest_first(analyse):
    overrides = [(name, {"clear_width_m": w}) for name in ("Inner", "East") for w in (0.5, 0.6, 0.7)]
    warnings = with_notices(analyse(), *overrides).warnings
    assert [w.element for w in warnings if w.otherwise_nearest_exit_time_s] == ["East"] * 3
