"""Small buildings whose distances and capacities can be worked out by hand."""

from itertools import pairwise

import pytest

from ifc_evac.loading import load_model
from ifc_evac.routes.travel import Travel
from ifc_evac.rules.review import review
from ifc_evac.rules.subject import Subject
from sample_models.maker import Maker


class Checked:
    def __init__(self, found, population):
        self.loads = {own.space.ref.name: own.count for own in population.occupants}
        self.not_judged, self.on_site = found.not_judged, found.on_site
        self.checks, self.limits = found.checks, found.limits
        self.notices, self.assumption = found.notices, found.assumption

    def all(self, rule, element=""):
        return [c for c in self.checks if c.rule.endswith(rule) and c.element.startswith(element)]

    def one(self, rule, element=""):
        (found,) = self.all(rule, element)
        return found


@pytest.fixture
def check(tmp_path):
    """Checks a design without solving its flows. Keywords are the scenario's settings."""

    def run(maker, entries="", **settings):
        lines = [f"{key} = {value!r}".replace("True", "true") for key, value in settings.items()]
        scenario = tmp_path / "scenario.toml"
        scenario.write_text("\n".join(["[settings]", *lines, entries]))
        model = load_model(maker.write(tmp_path / "model.ifc"), scenario)
        subject = Subject(
            model.code, model.case, Travel(model.case.graph), model.scenario.uses, model.corrections
        )
        return Checked(review(subject)[0], subject.population)

    return run


@pytest.fixture
def room():
    """A room from (0, 0), by default with one door in the middle of its west wall."""

    def make(length=10.0, depth=8.0, *, people=10, use="Office", doors=None, **door):
        maker = Maker()
        ground = maker.ground = maker.storey("Ground", 0)
        maker.room(ground, "Room", (0, 0, length, depth), long_name=use, occupants=people)
        for number, (at, width) in enumerate(doors or [((0, depth / 2), 1.0)], 1):
            width = None if "overall_width" in door else width
            maker.door(ground, at, width, name=f"Door {number}", **door)
        return maker

    return make


@pytest.fixture
def corridor():
    """A corridor 30 m long with an exit at each end of its south wall, and an office on its north side.

    It runs on for `dead_end` to the west of the first exit's middle, which is at x = 0.
    """

    def make(width=1.5, dead_end=1.0, people=60, office=(10, 20), use="Office"):
        maker = Maker()
        ground = maker.ground = maker.storey("Ground", 0)
        maker.room(ground, "Corridor", (-dead_end, -width, 30, 0))
        maker.door(ground, (0, -width), 1.1, name="West exit")
        maker.door(ground, (29, -width), 1.1, name="East exit")
        maker.room(ground, "Room", (office[0], 0.2, office[1], 8.2), long_name=use, occupants=people)
        maker.door(ground, (sum(office) / 2, 0.1), 1.1, name="Room door")
        return maker

    return make


@pytest.fixture
def block():
    """Storeys with one 20 x 6 m office each, and dog-leg stairs at the ends of its north side.

    `people` is by storey number, where 0 is the ground. Each stair has its own door to the street.
    """

    def make(
        people, stairs=(1.2, 1.2), *, riser=0.175, tread=0.28, doors=1.2, exits=1.2, way="door", marked=True
    ):
        maker = Maker()
        numbers = range(min(0, *people), max(0, *people) + 1)
        storeys = {n: maker.storey(f"Level {n}", n * 20 * riser) for n in numbers}
        maker.storeys = list(storeys.values())
        for n in people:
            maker.room(storeys[n], f"Room {n}", (0, 0, 20, 6), long_name="Office", occupants=people[n])
        for side, width in zip(("West", "East"), stairs, strict=False):
            west = 0 if side == "West" else 20 - 2 * width - 0.1
            east = west + 2 * width + 0.1
            for n, storey in storeys.items():
                maker.room(storey, f"{side} {n}", (west, 6.2, east, 12.4), long_name="Stair")
                at = (1.0 if side == "West" and width > 0.9 else 19.0 if width > 0.9 else west + width, 6.1)
                if n in people and way == "door":
                    maker.door(storey, at, doors, name=f"{side} door {n}", swing_towards=(at[0], 9))
                elif n in people:
                    maker.opening(storey, at, doors, name=f"{side} opening {n}")
            foot = (east - width / 2, 12.4 - width - 9 * tread)
            for n, upper in pairwise(numbers):
                size = {"width": width, "riser": riser, "tread": tread, "shape": "dog-leg"}
                stair = maker.stair(storeys[n], storeys[upper], foot, name=f"{side} stair {n}", **size)
                if marked:
                    maker.properties(stair, "Pset_StairCommon", {"FireExit": True})
            exit = maker.door(storeys[0], (0 if side == "West" else 20, 7.4), exits, name=f"{side} exit")
            maker.properties(exit, "Evac_Input", {"IsExit": True})
        maker.properties(storeys[0], "Pset_BuildingStoreyCommon", {"EntranceLevel": True})
        return maker

    return make


@pytest.fixture
def hall():
    """A hall of 30 x 20 m that is left by a corridor 8 m long at each end."""

    def make(people, width):
        maker = Maker()
        ground = maker.ground = maker.storey("Ground", 0)
        maker.room(ground, "Room", (0, 0, 30, 20), long_name="Office", occupants=people)
        maker.room(ground, "West", (-8.2, 9, -0.2, 9 + width), long_name="Corridor")
        maker.room(ground, "East", (30.2, 9, 38.2, 9 + width), long_name="Corridor")
        for x in (-8.2, -0.1, 30.1, 38.2):
            maker.door(ground, (x, 9 + width / 2), width - 0.15)
        return maker

    return make


@pytest.fixture
def two_floors():
    """Two offices 8 m deep, one above the other, with an open stair and one door to the street."""

    def make(lower=12.0, upper=12.0, people=(10, 10), width=1.2):
        maker = Maker()
        storeys = maker.storeys = [maker.storey("Ground", 0), maker.storey("Upper", 3.5)]
        for storey, name, length, count in zip(
            storeys, ("Below", "Above"), (lower, upper), people, strict=True
        ):
            maker.room(storey, name, (0, 0, length, 8), long_name="Office", occupants=count)
        maker.stair(*storeys, (2, 1), 0, width=width, name="Stair")
        maker.door(storeys[0], (0, 5), 1.2)
        return maker

    return make
