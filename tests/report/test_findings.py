"""The verdict, the order of findings, and how their figures are written."""

import pickle
from dataclasses import replace
from itertools import pairwise

import pytest

from ifc_evac.phrases import SPEED, joined, metres, square_metres
from ifc_evac.report.check_tables import finding_table
from ifc_evac.report.figures.drawing import RAMP
from ifc_evac.report.findings import findings, verdict
from ifc_evac.report.summary import summarise
from ifc_evac.report.units import compared
from ifc_evac.report.writers.console_summary import abridged, summary


@pytest.mark.parametrize(
    ("statuses", "expected", "opening"),
    [
        ((), "unknown", "Undecided"),
        (("pass", "pass"), "pass", "Passes"),
        (("pass", "unknown"), "unknown", "Undecided"),
        (("pass", "unknown", "fail"), "fail", "Fails"),
    ],
)
def test_only_checks_that_all_pass_make_a_pass(one_room, check_of, statuses, expected, opening):
    results = replace(one_room.results, checks=tuple(check_of(one_room, "Way out", s) for s in statuses))
    assert verdict(results).status == expected
    assert any(line.startswith(f"Verdict: {opening}") for line in summary(results))


def test_trapped_people_fail_a_building_whose_checks_pass(two_storeys, check_of):
    results = replace(two_storeys.results, checks=(check_of(two_storeys, "Front door", "pass"),))
    assert verdict(results).status == "fail"
    assert summary(results)[0].startswith("TRAPPED: 3 of 23")


def test_the_console_counts_failed_and_unknown_checks(one_room, check_of):
    checks = tuple(check_of(one_room, "Way out", s) for s in ("fail", "unknown", "unknown", "pass"))
    assert "1 failed, 2 unknown, 1 passed" in "\n".join(summary(replace(one_room.results, checks=checks)))


def test_failures_are_ranked_by_their_reach_and_by_how_far_they_miss(two_storeys, check_of):
    checks = (
        check_of(two_storeys, "Stair", "unknown", "undecided", 0.1, 1.0),
        check_of(two_storeys, "Front door", "fail", "width", 0.9, 1.0),
        check_of(two_storeys, "Studio door", "fail", "width", 0.8, 1.0),
        check_of(two_storeys, "Studio", "fail", "walk", 80, 40, comparison="at most"),
        check_of(two_storeys, "Upper", "fail", "storey", 0.99, 1.0),
    )
    found = findings(replace(two_storeys.results, checks=checks))
    assert [(finding.tag, finding.rule) for finding in found] == [
        ("F1", "No way out"),
        ("F2", "storey"),
        ("F3", "walk"),
        ("F4", "width"),
        ("U1", "undecided"),
    ]
    assert [check.element for check in found[3].checks] == ["Studio door", "Front door"]


def test_a_finding_gives_the_worst_of_its_rule_under_any_cause(two_storeys, check_of):
    def walk(room, length, cause=None):
        return check_of(two_storeys, room, "fail", "walk", length, 18, comparison="at most", cause=cause)

    exits = check_of(two_storeys, "Upper", "fail", "exits", 1, 2)
    checks = (exits, walk("Hall", 30.7), walk("Studio", 67.5, "exits"), walk("Landing", 20, "exits"))
    results = replace(two_storeys.results, checks=checks)
    found = findings(results)
    action, worst = summarise(results, found).actions[2], "Studio (Upper): 67.5 m; at most 18.0 m is allowed."
    assert action.title == "walk (1 check, and 2 more under F2)"
    assert action.detail.startswith(f"At worst, {worst}") and worst in finding_table(found[2]).note
    assert f"F3 {action.title}. {worst}" in " ".join(" ".join(summary(results, rows=60)).split())


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("Rules: no alarm (assumed)", "; an occupant load" + " of many" * 12),
        ("Hall (1. Obergeschoss): it is long", ". It serves 19 R.R. Annex (a; b)" + " and more" * 12),
        ("It is long", ". Hall: 30 m; at most 18 m is allowed" + " in this case" * 8),
    ],
)
def test_a_console_line_is_shortened_by_whole_clauses(start, end):
    assert abridged(start + end, 1) == [start + ". The report has more."]
    assert " ".join(abridged(start + end, 2)).split() == (start + end).split()


@pytest.mark.parametrize(
    ("unit", "measured", "limit", "metric", "imperial"),
    [
        ("m", 0.811, 0.813, ["0.811 m", "0.813 m"], ["31.9 in", "32.0 in"]),
        ("m", 61.0, 60.96, ["61.00 m", "60.96 m"], ["200.1 ft", "200.0 ft"]),
        ("m", 2.0, 6.096, ["2.0 m", "6.1 m"], ["6.6 ft", "20.0 ft"]),
        ("persons", 49.4, 49, ["49.4 persons", "49.0 persons"], ["49.4 persons", "49.0 persons"]),
        ("", 1, 2, ["1", "2"], ["1", "2"]),
    ],
)
def test_a_near_miss_is_never_rounded_onto_its_limit(unit, measured, limit, metric, imperial):
    pair = compared(unit, measured, limit)
    assert [str(value) for value in pair] == metric
    assert [value.imperial for value in pair] == imperial


def test_sentences_gain_imperial_figures_but_names_stay_as_they_are():
    parts = [
        "exit Gate 2 m",
        metres(1.27) + " wide",
        metres(30.48) + " away",
        "at " + SPEED.in_sentence(1.2, ".2f"),
    ]
    sentence = joined(parts, ", ") + " on " + square_metres(10) + " in 5 min"
    assert sentence == "exit Gate 2 m, 1.27 m wide, 30.48 m away, at 1.20 m/s on 10 m² in 5 min"
    assert pickle.loads(pickle.dumps(sentence)).imperial == (
        "exit Gate 2 m, 1.27 m (50.0 in) wide, 30.48 m (100.0 ft) away, "
        "at 1.20 m/s (3.94 ft/s) on 10 m² (108 ft²) in 5 min"
    )


def test_the_plan_colours_keep_their_order_in_grey():
    def luminance(colour):
        channels = (int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5))
        return sum(
            w * ((c + 0.055) / 1.055) ** 2.4 for w, c in zip((0.2126, 0.7152, 0.0722), channels, strict=True)
        )

    greys = [luminance(colour) for colour in RAMP]
    assert all(lighter - darker > 0.1 for lighter, darker in pairwise(greys))
