"""Small cases whose answers can be worked out by hand."""

from dataclasses import replace

import pytest

from ifc_evac.errors import AssumptionError, InputError, SolverError
from ifc_evac.flow import (
    OUTSIDE,
    Arc,
    Area,
    Capacity,
    Group,
    expanded,
    greedy,
    maximum_flow,
    minimax,
    turnstile,
)
from ifc_evac.flow.discretise import discretise
from ifc_evac.flow.search.bracket import Gap, Search
from ifc_evac.flow.solver import Deadline
from tests.flow import reference
from tests.flow.examples import network, rate, two_stairs

# 4 a second with up to 4 people waiting, and half a person less for each one more.
JAMMING = Capacity(((0, 4), (-0.5, 6)))
FALLING_PATH = network(
    [Arc("upstairs", "lobby", 1, rate(10)), Arc("lobby", OUTSIDE, 0, JAMMING)], [Group("upstairs", 10)]
)


def test_greedy_refuses_a_falling_capacity():
    with pytest.raises(AssumptionError, match=r"lobby -> outside falls.*A4'"):
        greedy(FALLING_PATH, time_step_s=1)


def test_greedy_loses_under_a_falling_capacity():
    # All ten reach the lobby in step 1, and then 1, 1.5, 2.25, 3.375 and 1.875 get out.
    forced = greedy(FALLING_PATH, time_step_s=1, force=True)
    assert forced.outside_by_step == pytest.approx([0, 1, 1.5, 2.25, 3.375, 1.875])
    assert forced.lower_bound_s is None and forced.notes
    # Sent down four at a time, they never jam.
    for best in (turnstile(FALLING_PATH, time_step_s=1), minimax(FALLING_PATH, time_step_s=1, exact=True)):
        assert best.outside_by_step == pytest.approx([0, 4, 4, 2])


def test_greedy_refuses_a_choice_of_ways():
    with pytest.raises(AssumptionError, match="'office' has several ways"):
        greedy(two_stairs(), force=True)


def test_turnstile_differs_from_minimax():
    # The door passes 1 + q/2 a second. Four people start at once, three get out, and six more follow.
    arcs = [Arc("hall", OUTSIDE, 0, Capacity.linear(0.5, 1)), Arc("hall", OUTSIDE, 2)]
    hall = network(arcs, [Group("hall", 4), Group("hall", 6, start_s=1)])
    # If the fourth stays, the queue of 7 speeds up the door, but it takes three more seconds to clear.
    least_total = turnstile(hall, time_step_s=1)
    assert least_total.outside_by_step == pytest.approx([3, 4.5, 2.25, 0.25])
    # A queue of 6 clears in two, so the fourth takes the long way.
    soonest = minimax(hall, time_step_s=1, exact=True)
    assert soonest.outside_by_step == pytest.approx([3, 4, 3])
    assert (least_total.total_time_person_s, soonest.total_time_person_s) == pytest.approx((19.75, 20))


def test_the_threshold_method_alone_finds_the_minimax_time():
    search = Search(discretise(two_stairs(), 1).timed, Gap(0, 0), Deadline())
    search.threshold()
    # 0.8 (T - 25) + 1.2 (T - 40) = 120
    assert search.bound == search.best.steps == 94
    assert search.method == "threshold method"


def floors(upper, lower):
    arcs = [
        Arc("upper", OUTSIDE, 0, upper),
        Arc("lower", OUTSIDE, 0, lower),
        Arc("upper", "lower", 1, rate(3)),
    ]
    return network(arcs)


def test_own_exits_are_best_when_the_lower_floor_finishes_last():
    building = replace(floors(rate(1), rate(1)), groups=(Group("upper", 10), Group("lower", 20)))
    found = minimax(building, time_step_s=1)
    assert (found.lower_bound_s, found.evacuation_time_s) == (20, 20)
    assert "Lemma 4.2" in found.method


def test_own_exits_are_not_assumed_when_the_upper_floor_finishes_last():
    building = replace(floors(rate(1), rate(1)), groups=(Group("upper", 20), Group("lower", 10)))
    found = minimax(building, time_step_s=1, exact=True)
    assert found.evacuation_time_s == 15
    assert "Lemma 4.2" not in found.method


def test_maximum_flow_splits_into_floors_when_slopes_rise_downwards():
    building = floors(Capacity.linear(0.1, 2), Capacity.linear(0.2, 1))
    found = maximum_flow(building, 10, time_step_s=1)
    assert found.start_loads == pytest.approx({"upper": 20 * (0.9**-10 - 1), "lower": 5 * (0.8**-10 - 1)})
    assert found.persons == pytest.approx(reference.most_people(building, 10, ["upper", "lower"]))
    assert "Lemma 2.2" in found.method


def test_maximum_flow_uses_the_stair_when_slopes_fall_downwards():
    building = floors(Capacity.linear(0.2, 1), Capacity.linear(0.1, 2))
    found = maximum_flow(building, 10, time_step_s=1)
    assert found.persons == pytest.approx(reference.most_people(building, 10, ["upper", "lower"]))
    assert found.arc_persons[2] > 1
    assert "Lemma 2.1" in found.method


def test_maximum_flow_of_one_floor_uses_the_recursion_unless_a_holding_limit_binds():
    arcs = [Arc("room", OUTSIDE, 2, Capacity(((0.1, 2), (-0.05, 8))))]
    found = maximum_flow(network(arcs), 22, time_step_s=1)
    assert found.method == "one-floor recursion"
    assert found.persons == pytest.approx(reference.most_people(network(arcs), 22, ["room"]))
    assert maximum_flow(network(arcs, limits={"room": 30}), 22, time_step_s=1).persons == pytest.approx(30)


def test_maximum_flow_is_the_inverse_of_minimax():
    assert maximum_flow(two_stairs(), 94).start_loads == pytest.approx({"office": 120})


def test_an_unlimited_exit_has_no_maximum_flow():
    with pytest.raises(InputError, match="Any number of people"):
        maximum_flow(network([Arc("room", OUTSIDE, 1)]), 10)


def test_turnstile_says_when_the_horizon_is_too_short():
    assert turnstile(two_stairs(), horizon_s=94).evacuation_time_s == 94
    with pytest.raises(InputError, match="within 93 s"):
        turnstile(two_stairs(), horizon_s=93)


def test_an_unfinished_program_is_an_error_not_a_result():
    with pytest.raises(SolverError, match="time limit"):
        turnstile(two_stairs(), time_limit_s=1e-9)


@pytest.mark.parametrize(
    ("groups", "persons"),
    [
        # The door passes 2 a second, and must be entered 5 s before the horizon.
        ([Group("room", 1, start_s=10)], 2 * (15 - 10)),
        ([Group("room", 1, speed_factor=0.5)], 2 * (20 - 10)),
        # The late quarter has 2 s for the door, so it is 4 people. The other 12 pass before them.
        ([Group("room", 3), Group("room", 1, start_s=13), Group("room", 0, start_s=99)], 16),
        ([Group("room", 0), Group("room", 0, start_s=13)], 8),
        # Four in five are slow, and have only the first 10 s.
        ([Group("room", 1), Group("room", 4, speed_factor=0.5)], 20 / 0.8),
        ([Group("room", 1, start_s=5, spread_s=10)], 2 * 10),
        ([Group("room", 1, start_s=5, spread_s=11)], 0),
    ],
)
def test_maximum_flow_keeps_the_proportions_start_times_and_speeds_of_a_nodes_groups(groups, persons):
    found = maximum_flow(network([Arc("room", OUTSIDE, 5, rate(2))], groups), 20, time_step_s=1)
    assert found.start_loads == pytest.approx({"room": persons})
    assert (found.persons, len(found.group_times_s)) == (pytest.approx(persons), 1)
    assert bool(found.notes) == (persons == 0)


def test_in_maximum_flow_people_of_all_speeds_fill_an_area_before_they_set_off():
    groups = [Group("room", 1, start_s=3), Group("room", 1, speed_factor=0.5)]
    room = network([Arc("room", OUTSIDE, 5, rate(2))], groups, areas={Area("floor", 9): ["room"]})
    assert maximum_flow(room, 20, time_step_s=1).persons == pytest.approx(9)


def test_only_a_large_program_with_no_given_step_gets_a_longer_one(monkeypatch):
    # Two stairs have 7 nodes and arcs: 1,680 copies in 60 s at 0.25 s, and 1,316 in 94 s at 0.5 s.
    monkeypatch.setattr(expanded, "_QUICK_CELLS", 700)
    for found, figure, by_hand in (
        (maximum_flow(two_stairs(), 60), "persons", 0.8 * 35 + 1.2 * 20),
        (turnstile(two_stairs()), "evacuation_time_s", 94),
    ):
        assert (found.time_step_s, getattr(found, figure), len(found.notes)) == (1, pytest.approx(by_hand), 1)
    given = maximum_flow(two_stairs(), 60, time_step_s=0.25)
    assert (given.time_step_s, given.notes) == (0.25, ())
