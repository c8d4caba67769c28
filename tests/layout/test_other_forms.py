"""Features that only their shape gives away, and counts that are not single numbers."""

import pytest
import shapely

from sample_models import fabric
from sample_models.maker import Maker
from sample_models.parts import Prism
from tests.layout.cases import understand
from tests.layout.halls import box, hall


@pytest.mark.parametrize(
    ("ifc_class", "values"),
    [
        ("IfcPropertyBoundedValue", {"LowerBoundValue": 40, "UpperBoundValue": 300}),
        ("IfcPropertyBoundedValue", {"UpperBoundValue": 300}),
        ("IfcPropertyListValue", {"ListValues": [40, 300, 120]}),
    ],
)
def test_a_range_or_a_list_of_counts_gives_the_greatest(ifc_class, values):
    file = hall()[0].build()

    def counts(value):
        return list(map(counts, value)) if isinstance(value, list) else file.createIfcInteger(value)

    (found,) = (s for s in file.by_type("IfcPropertySet") if s.Name == "Pset_SpaceOccupancyRequirements")
    given = {name: counts(value) for name, value in values.items()}
    found.HasProperties = [file.create_entity(ifc_class, Name="OccupancyNumber", **given)]
    assert understand(file).occupants == 300


@pytest.mark.parametrize(
    ("body", "height"),
    [
        (box(10, 10, 14, 10.2, 1.85, 2.5), 1.85),
        (box(0, 9.6, 16, 10, 1.9, 2.3), 1.9),
        (box(11, 9.9, 11.6, 10, 1.9, 2.0), 2.05),
    ],
    ids=["lintel", "duct", "door closer"],
)
def test_what_hangs_right_across_a_door_lowers_it(body, height):
    maker, ground, *_ = hall(back_door={}, turn_deg=30)
    maker.element(ground, "IfcBeam", "Thing", [body])
    assert understand(maker).door("Back").clear_height.value == pytest.approx(height, abs=0.005)


@pytest.mark.parametrize(
    ("panels", "width", "is_assumed"),
    [
        ([(0.05, 1.0), (0.2, 0.85), (1.05, 1.45)], 0.9, True),
        ([(0.05, 0.45), (0.5, 1.4), (1.4, 2.3), (2.35, 2.75)], 1.75, True),
        ([(0.05, 1.0), (1.0, 1.95)], 1.82, False),
    ],
    ids=["glazed leaf and sidelight", "pair and two sidelights", "pair"],
)
def test_narrower_panels_in_the_body_of_a_door_are_fixed(monkeypatch, panels, width, is_assumed):
    """The clear width is that of the leaves, less about 0.04 m for each that stands open."""
    overall = panels[-1][1] + 0.05
    spans = [(0, overall), *panels]  # the first is the frame
    body = tuple(Prism(shapely.box(a, 0, b, 2.05), 0.1, 0.14, sideways=True) for a, b in spans)
    monkeypatch.setattr(fabric, "door_body", lambda *_: body)
    maker = Maker(unit="mm", turn_deg=50)
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "Hall", (0, 0, 16, 10), occupants=50)
    maker.door(ground, (8, 0), overall_width=overall, name="Front", operation="NOTDEFINED")
    seen = understand(maker)
    assert seen.width("Front") == pytest.approx(width, abs=0.06)
    assert ("door_leaf_assumed" in seen.about("Front")) == is_assumed


@pytest.mark.parametrize(
    ("plans", "width"),
    [
        ([(0, 0.1, 1, 0.14), (1, 0.1, 2, 0.14), (1, -0.9, 1.04, 0.1), (1, 0.1, 1.04, 1.1)], 0.8),
        ([(0, 0, 2, 0.2), (0.05, 0.2, 0.09, 1.15), (1.91, 0.2, 1.95, 1.15)], 1.82),
    ],
    ids=["four wings", "a pair drawn open"],
)
def test_a_revolving_door_is_known_by_its_shape(monkeypatch, plans, width):
    monkeypatch.setattr(fabric, "door_body", lambda *_: tuple(box(*plan, 0, 2.05) for plan in plans))
    maker = Maker()
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "Hall", (0, 0, 16, 10), occupants=50)
    maker.door(ground, (8, 0), overall_width=2.0, name="Front", operation="NOTDEFINED")
    assert understand(maker).width("Front") == pytest.approx(width)


@pytest.mark.parametrize(("bottom", "has_basin"), [(-1.8, True), (-0.06, True), (-0.2, False)])
def test_a_slab_in_a_hole_over_a_basin_is_named(bottom, has_basin):
    maker = Maker()
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "Hall", (0, 0, 16, 10), occupants=20, slab=False)
    maker.door(ground, (8, 0), 1.0)
    maker.slab(ground, shapely.box(-0.2, -0.2, 16.2, 10.2) - shapely.box(2, 2, 14, 8))
    maker.element(ground, "IfcSlab", "Thing", [box(2, 2, 14, 8, bottom, -0.05)])
    if has_basin:
        maker.slab(ground, (2, 2, 14, 8), offset=-1.8)
    named = [n.about.name for n in understand(maker).model.notices if n.code == "floor_assumed"]
    assert named == ["Thing"] * has_basin


def test_the_slab_round_an_open_basin_is_not_taken_for_water():
    maker, ground, *_ = hall()
    deck = maker.slab(ground, (20, 0, 36, 10))
    maker.element(ground, "IfcOpeningElement", "Hole", [box(21, 1, 35, 9, -0.3, 0.1)]).voids = deck
    maker.slab(ground, (21, 1, 35, 9), offset=-1.8)
    assert "floor_assumed" not in understand(maker).codes


@pytest.mark.parametrize(("start", "top", "is_named"), [(8, 0.5, True), (12, 0.5, True), (8, 0.2, False)])
def test_a_room_with_two_floor_heights_is_named(start, top, is_named):
    maker, ground, *_ = hall()
    maker.element(ground, "IfcSlab", "Dais", [box(start, 0, 16, 10, 0, top)])
    assert ("floor_sloping" in understand(maker).about("Hall")) == is_named


@pytest.mark.parametrize("turn_deg", [0, 35])
def test_a_bridge_without_railings_limits_the_exit_before_it(turn_deg):
    maker = Maker(turn_deg=turn_deg)
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "Hall", (0, 0, 16, 10), occupants=100)
    maker.door(ground, (0, 5), overall_width=2.0, name="Front")
    land = shapely.box(-40, -40, 56, 50) - shapely.box(-12, -4, 20, 14)
    body = [Prism(land, -3.2, 0), box(-12, -4, 20, 14, -3.4, -3.2)]
    maker.element(ground, "IfcGeographicElement", "Land", body, kind="TERRAIN")
    maker.slab(ground, shapely.box(-1.6, 3.5, -0.2, 6.5) | shapely.box(-12, 4.5, -1.6, 5.5))
    seen = understand(maker)
    assert seen.width("Front") == pytest.approx(1.0, abs=0.05)
    assert seen.about("Front") == {"exit_into_yard"} and "ground_assumed" not in seen.codes
