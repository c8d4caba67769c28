"""The engine against the plain linear program, on seeded random networks."""

from dataclasses import replace

import numpy as np
import pytest

from ifc_evac.flow import (
    OUTSIDE,
    Arc,
    Capacity,
    Group,
    Network,
    Node,
    evacuate,
    greedy,
    maximum_flow,
    minimax,
    turnstile,
)
from ifc_evac.flow.discretise import discretise
from ifc_evac.flow.search.coarse import Coarse
from ifc_evac.flow.search.fold import fold
from ifc_evac.flow.search.hubs import Hubs
from ifc_evac.flow.search.static import Static, latecomers
from ifc_evac.flow.solver import Deadline
from tests.flow import examples, reference
from tests.flow.random_networks import floor_plan, tangle, tree

CASES = [(tangle, seed) for seed in range(40)] + [(floor_plan, seed) for seed in range(12)]


@pytest.mark.parametrize("seed", range(30))
def test_greedy_equals_the_lp_on_convergent_trees(seed):
    network = tree(seed)
    found = greedy(network, time_step_s=1)
    time = found.evacuation_time_s
    assert not reference.can_empty(network, time - 1)
    assert found.total_time_person_s == pytest.approx(
        reference.least_total_time(network, time + 10), abs=1e-3
    )
    assert minimax(network, time_step_s=1).method == turnstile(network, time_step_s=1).method == found.method


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_bound_and_plan_bracket_the_lp_optimum(make, seed):
    network = make(seed)
    both = evacuate(network, time_step_s=1)
    found = both.shortest
    assert not reference.can_empty(network, found.lower_bound_s - 1)
    assert reference.can_empty(network, found.evacuation_time_s)
    assert 0 <= found.evacuation_time_s - found.lower_bound_s <= 2
    assert both.nearest.notes or found.evacuation_time_s <= both.nearest.evacuation_time_s
    assert found.group_times_s.max() == found.evacuation_time_s


@pytest.mark.parametrize(("make", "seed"), CASES[::2])
def test_exact_gives_the_least_time_then_total_time_then_walking(make, seed):
    network = make(seed)
    found = minimax(network, time_step_s=1, exact=True)
    time = found.evacuation_time_s
    assert found.lower_bound_s == time
    assert not reference.can_empty(network, time - 1)
    assert found.total_time_person_s == pytest.approx(reference.least_total_time(network, time), abs=1e-3)
    assert found.walking_person_m == pytest.approx(reference.least_walking(network, time), abs=1e-2)
    assert found.ties_exact


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_no_relaxation_rules_out_a_horizon_that_the_lp_meets(make, seed):
    network = make(seed)
    horizon = round(minimax(network, time_step_s=1, exact=True).evacuation_time_s)
    assert reference.can_empty(network, horizon)
    timed = discretise(network, 1).timed
    folded = fold(timed)
    assert folded.bound <= horizon
    rest = folded.rest
    if len(rest.tail):
        for static in filter(None, [Static(rest, timed.persons), latecomers(rest, horizon, timed.persons)]):
            assert static.bound(1, Deadline()) <= horizon
        draw = np.random.default_rng(seed)
        for share, coarseness in [(1, 0), (1, 0.5), (1, 2), (0.7, 0), (0.7, 1), (0.4, 0.25)]:
            hubs = Hubs(rest, draw.random(len(rest.tail)) < share, both_ways=share < 0.6)
            program = Coarse(hubs, horizon, coarseness, timed.persons)
            assert not program.solve(Deadline())[1]
            finer = Coarse(hubs, horizon, coarseness, timed.persons, splits=program.splits)
            assert not finer.solve(Deadline())[1]


def test_relaxations_allow_for_a_queue_on_the_other_side_of_a_passage():
    # Ten people who wait for the short way keep the passage at 2 a second while six pass for the long
    # way. Those are through in 3 s and out 20 s later, which alone they could not be.
    door = Capacity(((0.15, 0.5), (0, 2)))
    arcs = [Arc("long", OUTSIDE, 20, door, "door"), Arc("short", OUTSIDE, 0, door, "door")]
    timed = discretise(examples.network(arcs, [Group("long", 6), Group("short", 10)]), 1).timed
    assert Static(timed, 16).bound(1, Deadline()) == 23
    for kept in ([True, False], [True, True]):
        ruled_out = [Coarse(Hubs(timed, np.array(kept)), h, 0, 16).solve(Deadline())[1] for h in (22, 23)]
        assert ruled_out == [True, False]


@pytest.mark.parametrize(("make", "seed"), CASES[1::3])
def test_a_wider_door_never_lengthens_the_optimum(make, seed):
    network = make(seed)
    door = next(arc for arc in network.arcs if arc.capacity)
    wider = Capacity(tuple((1.5 * slope, 1.5 * intercept) for slope, intercept in door.capacity.pieces))
    arcs = tuple(
        replace(arc, capacity=wider) if arc.capacity == door.capacity else arc for arc in network.arcs
    )
    before, after = (minimax(n, time_step_s=1, exact=True) for n in (network, replace(network, arcs=arcs)))
    assert after.evacuation_time_s <= before.evacuation_time_s


@pytest.mark.parametrize(("make", "seed"), CASES[2::4])
def test_turnstile_equals_the_lp_with_a_distant_horizon(make, seed):
    network = make(seed)
    found = turnstile(network, time_step_s=1)
    least = reference.least_total_time(network, found.evacuation_time_s + 25)
    assert found.total_time_person_s == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_maximum_flow_equals_the_lp(seed):
    network = tangle(seed)
    arcs = tuple(arc if arc.capacity else replace(arc, capacity=Capacity.constant(2)) for arc in network.arcs)
    network = replace(network, arcs=arcs, groups=())
    found = maximum_flow(network, 9, time_step_s=1)
    assert found.persons == pytest.approx(
        reference.most_people(network, 9, list(found.start_loads)), abs=1e-4
    )
    assert found.evacuation_time_s <= 9


@pytest.mark.parametrize("seed", range(12))
def test_the_maximum_flow_of_mixed_groups_is_the_most_that_the_lp_lets_out(seed):
    network = tangle(seed)
    network = Network(
        tuple(Node(node.name) for node in network.nodes),
        tuple(
            replace(arc, capacity=Capacity.constant(arc.capacity(0) if arc.capacity else 2))
            for arc in network.arcs
        ),
        tuple(replace(group, node=network.groups[0].node) for group in network.groups),
    )
    most = maximum_flow(network, 24, time_step_s=1).persons

    def can_empty(persons):
        groups = tuple(replace(g, persons=g.persons * persons / network.persons) for g in network.groups)
        return reference.can_empty(replace(network, groups=groups), 24)

    assert (not most or can_empty(0.999 * most)) and not can_empty(1.001 * most + 0.01)
