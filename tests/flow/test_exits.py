import numpy as np
import pytest

from ifc_evac.flow import OUTSIDE, Arc, Capacity, Group, Network, Node, minimax, routing
from ifc_evac.flow.discretise import discretise
from ifc_evac.flow.search.exits import over_exits
from ifc_evac.flow.search.level import levelled
from ifc_evac.flow.simulate import simulate
from ifc_evac.flow.solver import Deadline, Relaxation, Rows


def hall():
    """The far crowd is out at T if (T - 20) + (T - 22) = 20, so at 31 s, with 11 and 9 at the two exits."""
    walks = {("far", "west"): 20, ("far", "east"): 22, ("near", "west"): 2, ("near", "east"): 1}
    arcs = [Arc(tail, head, transit_s) for (tail, head), transit_s in walks.items()]
    arcs += [Arc(name, OUTSIDE, 0, Capacity.constant(1)) for name in ("west", "east")]
    nodes = tuple(map(Node, ("far", "near", "west", "east")))
    return Network(nodes, tuple(arcs), (Group("far", 20), Group("near", 20)))


def test_those_who_come_late_are_shared_by_the_time_that_is_left_at_each_exit():
    timed = discretise(hall(), 1.0).timed
    totals = over_exits(timed, 31).sum(axis=1)
    assert totals[:2] == pytest.approx([11, 9], abs=0.2)
    assert totals[4:].sum() == pytest.approx(40)
    assert over_exits(timed, 20) is None
    found = minimax(hall(), time_step_s=1)
    assert found.lower_bound_s <= 31 <= found.evacuation_time_s <= 33


def test_a_plan_is_levelled_until_its_exits_are_clear_together():
    """All 60 take the near exit. Both are clear at T if (T - 1) + 2 (T - 4) = 60, so at 23 s."""
    arcs = [Arc("room", "near", 1, length_m=1), Arc("room", "far", 4, length_m=4)]
    arcs += [Arc("near", OUTSIDE, 0, Capacity.constant(1)), Arc("far", OUTSIDE, 0, Capacity.constant(2))]
    network = Network(tuple(map(Node, ("room", "near", "far"))), tuple(arcs), (Group("room", 60),))
    timed = discretise(network, 1.0).timed
    nearest = simulate(timed, routing.nearest_exit(timed))
    assert nearest.sum(axis=1) == pytest.approx([60, 0, 60, 0])
    assert levelled(timed, nearest, 23, Deadline()).sum(axis=1) == pytest.approx([22, 38, 22, 38], abs=0.01)


def test_an_unlikely_column_is_used_if_it_is_cheaper():
    equal, at_most = Rows(), Rows()
    equal.put(equal.add(np.array([10.0])).repeat(4), np.arange(4), 1.0)
    at_most.put(at_most.add(np.array([4.0])), np.array([1]), 1.0)
    program = Relaxation(4, equal, at_most, unlikely=np.array([1, 2, 3]))
    found = program.minimise(np.array([5.0, 1, 2, 9]), Deadline())
    assert found.values == pytest.approx([0, 4, 6, 0])
    assert found.cost == pytest.approx(4 * 1 + 6 * 2)
