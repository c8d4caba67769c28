"""The flow and the checks walk one graph. Where a code's route is the longer, its check says why."""

import math

from pytest import approx

import ifc_evac
from benchmarks.case_buildings import analysed
from ifc_evac.loading import load_model
from sample_models import buildings
from sample_models.maker import Maker


def distances(maker):
    results = analysed(maker).results
    space = next(space for space in results.spaces if space.name == "Room")
    (check,) = (c for c in results.checks if c.id == space.id and c.rule.endswith("Travel distance"))
    return space.travel_distance_m, check


def test_a_short_cut_through_a_store_is_named():
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Corridor", (0, -2.2, 30, -0.2))
    maker.room(ground, "Room", (0, 0, 4, 4), long_name="Office", occupants=2)
    maker.room(ground, "Store", (0, -4.4, 4, -2.4), long_name="Storage", occupants=0)
    for name, at in (("In", (2, -0.1)), ("Store door", (2, -2.3)), ("Yard", (2, -4.4)), ("Exit", (30, -1.2))):
        maker.door(ground, at, overall_width=1.0, name=name)
    walk, check = distances(maker)
    assert walk == approx(math.hypot(2, 4) + 4.6, abs=0.05)
    assert check.measured == approx(math.hypot(2, 4) + 0.2 + math.hypot(28, 1), abs=0.05)
    assert (
        "outside is 9.1 m, but it leads by Store door into a room that escape routes may not cross (Store"
        in check.message
    )


def test_a_wide_opening_is_named():
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Room", (0, 0, 20, 4), long_name="Office", occupants=2)
    maker.opening(ground, (10, 0), 12, name="Arcade")
    walk, check = distances(maker)
    assert (walk, check.measured) == (
        approx(math.hypot(5.5, 4) + 0.2, abs=0.05),
        approx(math.hypot(10, 4), abs=0.05),
    )
    assert "by the nearest part of Arcade" in check.message


def test_on_a_real_model_every_longer_code_distance_says_why(real_model):
    results = ifc_evac.analyze(real_model("linear-office")).results
    walks = {space.id: space.travel_distance_m for space in (*results.spaces, *results.derived_floors)}
    checks = [check for check in results.checks if check.rule.endswith("Travel distance")]
    longer = [check for check in checks if check.measured > walks[check.id] + 0.02]
    assert longer and all("The shortest walk to the outside is" in check.message for check in longer)


def test_the_stairways_of_a_study_are_the_stairwells_of_the_checks(tmp_path):
    graph = load_model(buildings.tower(4, 4, 5).write(tmp_path / "tower.ifc")).case.graph
    wells = {frozenset(passage.element for passage in well.passages) for well in graph.stairwells}
    assert set(map(frozenset, graph.stairways)) == wells
    assert [len(stairs) for stairs in graph.stairways] == [3, 3]
