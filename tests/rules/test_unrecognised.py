"""An occupancy that is stated in unknown words gets no pass that another group would not get."""

import pytest

from ifc_evac.building.corrections import OCCUPANCY_GROUPS
from ifc_evac.building.evidence import Missing
from ifc_evac.loading import load_model
from ifc_evac.routes.travel import Travel
from ifc_evac.rules import RULE_CODES
from ifc_evac.rules.review import review
from ifc_evac.rules.subject import Subject
from sample_models.maker import Maker

CAUSE = Missing.GROUP.value[0]


def called(maker, words):
    maker.properties(maker.building, "Pset_BuildingCommon", {"OccupancyType": words})
    return maker


@pytest.mark.parametrize("words", ["Maison de retraite", "Больница", "Clinic", "Retail", "7"])
def test_only_the_checks_that_depend_on_the_group_become_unknown(check, room, words):
    """The walk is 12.4 m. In one direction, ADB allows 18 m in an office and 9 m in a care home."""
    maker = called(room(12, 6, people=20), words)
    found = check(maker, code="adb-2")
    walk = found.one("one direction", "Room")
    assert (walk.status, walk.cause, walk.limit) == ("unknown", CAUSE, 18)
    assert found.one("Exit width").status == "pass"
    (notice,) = (notice for notice in found.notices if words in notice.message)
    assert notice.override.lines == '[settings]\noccupancy_group = "B"'
    for group, status in (("B", "pass"), ("I-1", "fail")):
        assert check(maker, code="adb-2", occupancy_group=group).one("one direction", "Room").status == status


@pytest.mark.parametrize("words", ["Office", "Büro", "B", " "])
def test_a_group_or_a_use_that_the_rooms_confirm_leaves_no_doubt(check, room, words):
    assert {one.status for one in check(called(room(12, 6), words), code="adb-2").checks} == {"pass"}


def test_a_check_that_only_a_stricter_group_needs_is_added(check, room):
    found = check(called(room(people=6), "Ospedale")).one("Sprinklers for this group")
    assert (found.status, found.cause) == ("unknown", CAUSE)


@pytest.mark.parametrize(("words", "status"), [("Hoivakoti", "unknown"), ("Open office", "pass")])
def test_the_words_of_a_space_count_unless_they_name_its_use(check, words, status):
    maker = called(Maker(), "B")
    ground = maker.storey("Ground", 0)
    space = maker.room(ground, "Room", (0, 0, 12, 6), long_name="Office", occupants=10)
    maker.door(ground, (0, 3), 1.0)
    maker.properties(space, "Classification", {"OccupancyType": words})
    found = check(maker, code="adb-2")
    assert found.one("one direction", "Room").status == status
    corrections = "\n".join(notice.override.lines for notice in found.notices if words in notice.message)
    assert check(maker, corrections, code="adb-2").one("one direction", "Room").status == "pass"


def test_a_rules_file_may_make_any_group_the_strictest(check, room, tmp_path):
    (tmp_path / "ours.toml").write_text('based_on = "ibc-2021"\n[travel]\nunit = "m"\nU = 10\n')
    maker = called(room(12, 6), "Grange")
    assert check(maker).one("Travel distance").status == "pass"
    assert check(maker, code="ours.toml").one("Travel distance").status == "unknown"


@pytest.mark.parametrize("code", RULE_CODES)
@pytest.mark.parametrize("design", ["corridor", "block"])
def test_no_group_gives_a_worse_status(design, code, corridor, block, tmp_path):
    maker = corridor(dead_end=8, people=120) if design == "corridor" else block({0: 25, 1: 25}, (1.05,))
    path = called(maker, "Hoivakoti").write(tmp_path / "model.ifc")
    model = load_model(path, None, code)
    subject = Subject(
        model.code, model.case, Travel(model.case.graph), model.scenario.uses, model.corrections
    )

    def not_passed(one):
        checks = review(one)[0].checks
        return {(check.rule, check.id) for check in checks if check.status != "pass"}

    in_doubt = not_passed(subject)
    for group in OCCUPANCY_GROUPS:
        assert not_passed(subject.with_group(group, subject.building.spaces)) <= in_doubt, group
