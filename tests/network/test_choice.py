"""Which way unguided people take, and the times of rooms. Expected times are SFPE hand calculations."""

import random
from itertools import pairwise

import pytest

import ifc_evac
from benchmarks import hand
from sample_models.maker import Maker


@pytest.fixture
def analyse(tmp_path):
    def run(maker, scenario="", **options):
        maker.write(tmp_path / "model.ifc")
        (tmp_path / "scenario.toml").write_text(scenario)
        return ifc_evac.analyze(
            tmp_path / "model.ifc", scenario=tmp_path / "scenario.toml", **options
        ).results

    return run


def hall(doors, people=240, size=(20, 14)):
    """`doors` are (name, place, clear width)."""
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, *size), occupants=people, height=3)
    for name, at, width in doors:
        maker.door(ground, at, width, name=name)
    return maker, ground


def with_foyer(doors, people=240):
    """All come out of one wide door, so the same exit is nearest for everybody."""
    maker, ground = hall([], people)
    maker.room(ground, "Foyer", (20.2, -10, 26, 24), long_name="Foyer", occupants=0, height=3)
    maker.door(ground, (20.1, 7), 3.0, name="Inner")
    for name, y, width in doors:
        maker.door(ground, (26.1, y), width, name=name)
    return maker


def unguided(results):
    return {door.name: door.nearest_exit_persons for door in results.doors if door.is_exit}


def test_doors_side_by_side_are_shared_by_their_capacity(analyse):
    results = analyse(with_foyer([("Narrow", 7, 0.8), ("Wide", 8.7, 1.8)]))
    # Their effective widths are 0.5 and 1.5 m.
    assert unguided(results) == pytest.approx({"Narrow": 60, "Wide": 180}, abs=3)
    expected = hand.time(240, hand.door(0.8) + hand.door(1.8), 6)
    assert expected <= results.building.nearest_exit_time_s <= expected + 12
    assert "exit_idle" not in {warning.code for warning in results.warnings}


@pytest.mark.parametrize("others", [0, 100])
def test_nobody_leaves_the_queue_at_an_exit_for_the_door_to_the_next_room(analyse, others):
    """Each foyer has its exit 2.2 m from the wall between them, and its queue reaches the door in that."""
    maker, ground = hall([], 200, size=(10, 10))
    maker.room(ground, "Other hall", (10.2, 0, 20.2, 10), occupants=others, height=3)
    for name, west, x in (("West", 0, 7.8), ("East", 10.2, 12.4)):
        maker.room(ground, name, (west, -5.2, west + 10, -0.2), long_name="Foyer", occupants=0, height=3)
        maker.door(ground, (x, -0.1), 1.8)
        maker.door(ground, (x, -5.3), 1.0, name=name)
    maker.door(ground, (10.1, -4.4), 1.0, name="Between")
    results = analyse(maker)
    assert unguided(results) == pytest.approx({"West": 200, "East": others}, abs=0.1)
    assert next(door for door in results.doors if door.name == "Between").nearest_exit_persons == 0
    assert results.building.nearest_exit_time_s == pytest.approx(hand.time(200, hand.door(1.0), 5), rel=0.03)


def test_inner_doors_side_by_side_are_shared_though_a_far_exit_is_direct(analyse):
    maker, ground = hall([("Far", (0, 7), 0.9)], 0, size=(40, 14))
    maker.room(ground, "Crowd", (30, 14.2, 40, 30), occupants=240, height=3)
    maker.room(ground, "Foyer", (40.2, 0, 43, 14), long_name="Foyer", occupants=0, height=3)
    maker.door(ground, (35, 14.1), 3.0)
    maker.door(ground, (40.1, 10), 0.8, name="Narrow")
    maker.door(ground, (40.1, 8.3), 1.8, name="Wide")
    maker.door(ground, (43.1, 10), 3.0)
    passing = {door.name: door.nearest_exit_persons for door in analyse(maker).doors}
    # Their effective widths are 0.5 and 1.5 m.
    assert (passing["Narrow"], passing["Wide"]) == pytest.approx((60, 180), abs=3)


FAR_APART = [("Near", 7, 0.9), ("Far", 21, 0.9)]


def test_a_far_exit_stays_idle_and_is_named(analyse):
    results = analyse(with_foyer(FAR_APART))
    assert unguided(results) == pytest.approx({"Near": 240, "Far": 0})
    (warning,) = [warning for warning in results.warnings if warning.code == "exit_idle"]
    assert "while Far " in warning.message and warning.override == '[settings]\nroute_choice = "quickest"'


def test_an_idle_exit_is_named_beyond_a_narrow_place_of_the_same_floor(analyse):
    maker = with_foyer(FAR_APART)
    maker.wall(next(iter(maker._levels)), (20.2, 14), (25.3, 14))
    (warning,) = [warning for warning in analyse(maker).warnings if warning.code == "exit_idle"]
    assert "while Far " in warning.message


def test_people_who_choose_the_quickest_way_leave_the_long_queue(analyse):
    results = analyse(with_foyer(FAR_APART), '[settings]\nroute_choice = "quickest"')
    # The far door is 9 m more to walk: 7.6 s, in which the near one passes 6 people.
    assert unguided(results) == pytest.approx({"Near": 123, "Far": 117}, abs=6)
    assert results.building.nearest_exit_time_s == pytest.approx(hand.time(123, hand.door(0.9), 6), rel=0.07)
    assert "exit_idle" not in {warning.code for warning in results.warnings}


def test_without_a_queue_the_quickest_way_is_the_nearest(analyse):
    results = analyse(with_foyer(FAR_APART, people=4), '[settings]\nroute_choice = "quickest"')
    assert unguided(results) == pytest.approx({"Near": 4, "Far": 0}, abs=0.1)


@pytest.mark.parametrize(("door", "share", "far"), [("Far", 0.75, 180), ("Near", 0.75, 60), ("Near", 0, 240)])
@pytest.mark.parametrize("choice", ["nearest", "quickest"])
def test_a_share_heads_for_an_exit_and_the_rest_for_the_others(analyse, door, share, far, choice):
    scenario = f'[settings]\nroute_choice = "{choice}"\n[[door]]\nname = "{door}"\nshare = {share}'
    results = analyse(with_foyer(FAR_APART), scenario)
    assert unguided(results) == pytest.approx({"Near": 240 - far, "Far": far}, abs=0.1)
    # Guided people take no notice of it.
    assert results.building.shortest_evacuation_time_s < hand.time(130, hand.door(0.9), 15)


@pytest.mark.parametrize("share", [0, 0.5])
def test_people_with_no_other_exit_all_take_it(analyse, share):
    results = analyse(with_foyer(FAR_APART[:1]), f'[[door]]\nname = "Near"\nshare = {share}')
    assert unguided(results) == pytest.approx({"Near": 240})


def test_a_share_on_an_inner_door_is_named(analyse):
    results = analyse(with_foyer(FAR_APART), '[[door]]\nname = "Inner"\nshare = 0.5')
    assert [w.element for w in results.warnings if w.code == "correction_unused"] == ["Inner"]


def random_school(seed, moved=None, extra=None):
    """Four rooms along a corridor with three exits. One door may be 1 cm aside, and one room one fuller."""
    draw, maker = random.Random(seed), Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Corridor", (0, 0, 32.6, 3), long_name="Corridor", occupants=0, height=3)
    # Even seeds have two exits as mirror images about the third room's door, which is the worst case.
    doors = [(8.2 * n + draw.uniform(1, 7), 3.1, 0.9) for n in range(4)]
    gap = draw.uniform(0.9, 8)
    second = doors[2][0] + gap if seed % 2 == 0 else draw.uniform(doors[2][0] + 1, 31)
    for x in (draw.uniform(1, 6), doors[2][0] - gap, second):
        doors.append((x, -0.1, draw.choice([0.8, 0.9, 1.2])))
    for n in range(4):
        people = draw.choice([4, 30, 60, 120]) + (n == extra)
        maker.room(ground, f"R{n}", (8.2 * n, 3.2, 8.2 * n + 8, 13), occupants=people, height=3)
    for number, (x, y, width) in enumerate(doors):
        maker.door(ground, (x + 0.01 * (number == moved), y), width)
    return maker


SEEDS = range(4)


@pytest.mark.parametrize("seed", SEEDS)
def test_moving_a_door_by_1_cm_moves_both_times_little(analyse, seed):
    before = analyse(random_school(seed)).building
    for door in (2, 4, 5, 6):
        after = analyse(random_school(seed, moved=door)).building
        for time in ("shortest_evacuation_time_s", "nearest_exit_time_s"):
            assert getattr(after, time) == pytest.approx(getattr(before, time), rel=0.02, abs=2), (door, time)


@pytest.mark.parametrize("seed", SEEDS)
def test_one_more_person_moves_no_rooms_time_much(analyse, seed):
    def times(results):
        return [(s.evacuation_time_s, s.nearest_exit_time_s) for s in results.spaces if s.occupants]

    before = times(analyse(random_school(seed)))
    for room in (seed % 4, (seed + 1) % 4):
        for old, new in zip(before, times(analyse(random_school(seed, extra=room))), strict=True):
            assert new == pytest.approx(old, rel=0.05, abs=5)


@pytest.mark.parametrize("annex", [2, 250])
def test_a_halls_time_does_not_depend_on_an_unconnected_annex(analyse, annex):
    maker, ground = hall([("Narrow", (10, -0.1), 0.9), ("Wide", (20.1, 12), 1.8)])
    maker.room(ground, "Annex", (40, 0, 55, 12), occupants=annex, height=3)
    maker.door(ground, (45, -0.1), 0.9)
    time = next(space.evacuation_time_s for space in analyse(maker).spaces if space.name == "Hall")
    assert time == pytest.approx(240 / (hand.door(0.9) + hand.door(1.8)), rel=0.08)


@pytest.mark.parametrize("exact", [False, True])
def test_people_beside_an_exit_are_not_held_back(analyse, exact):
    maker = with_foyer([("Near", -8, 0.9), ("Far", 21, 0.9)], people=100)
    ground = next(iter(maker._levels))
    maker.room(ground, "Desk", (16, -10, 20, -6), occupants=3, height=3)
    maker.door(ground, (20.1, -8), 0.9)
    results = analyse(maker, exact=exact, time_step_s=1)
    # They walk 11 m at most, and are out before the first from the hall, who walk 16 m.
    assert next(space.evacuation_time_s for space in results.spaces if space.name == "Desk") <= 16


def random_block(seed, extra=None):
    """Three storeys of four rooms, two stairs with their own exits, and a main door."""
    draw, maker = random.Random(seed), Maker()
    storeys = [maker.storey(f"Level {n}", 3.5 * n) for n in range(3)]
    for level, storey in enumerate(storeys):
        maker.room(storey, f"C{level}", (0, 0, 32.6, 2), long_name="Corridor", occupants=0)
        for n in range(4):
            people = draw.choice([4, 20, 45, 80]) + (extra == (level, n))
            maker.room(storey, f"R{level}{n}", (8.2 * n, 2.2, 8.2 * n + 8, 12), occupants=people)
            maker.door(storey, (8.2 * n + draw.uniform(1, 7), 2.1), 0.9)
        for x in (2, 28):
            maker.room(storey, f"S{level}{x}", (x, -6.2, x + 2.5, -0.2), long_name="Stair")
            maker.door(storey, (x + 1.25, -0.1), 0.9)
    for x, wall in ((2, 2), (28, 30.5)):
        for lower, upper in pairwise(storeys):
            maker.stair(lower, upper, (x + 0.6, -1.8), 270, width=1.2, shape="dog-leg")
        maker.door(storeys[0], (wall, -1), draw.choice([0.9, 1.2]))
    maker.door(storeys[0], (draw.uniform(10, 22), -0.1), 1.2)
    return maker


@pytest.mark.parametrize("seed", [2, 3])
def test_one_more_person_moves_no_rooms_time_much_on_several_storeys(analyse, seed):
    before, after = (analyse(random_block(seed, extra)) for extra in (None, (seed - 1, 0)))
    old, new = ([s.evacuation_time_s for s in results.spaces if s.occupants] for results in (before, after))
    assert new == pytest.approx(old, rel=0.05, abs=5)
    assert max(old) == before.building.shortest_evacuation_time_s
