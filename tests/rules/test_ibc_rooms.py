"""IBC 903.2, 1016.2 and 1030.2, and the 2024 edition."""

import pytest

from ifc_evac.scenario.rules_file import built_in, read_code
from sample_models.maker import Maker

NONE = "sprinklers = false"


def statuses(found, rule):
    return [check.status for check in found.all(rule)]


@pytest.mark.parametrize(
    ("use", "area", "people", "entry", "expected"),
    [
        ("Restaurant", 137, 99, NONE, ["pass"]),  # the table gives 99 too
        ("Restaurant", 200, 99, NONE, ["unknown"]),  # the table gives 144
        ("Restaurant", 137, 100, NONE, ["fail"]),
        ("Restaurant", 200, 100, "", ["unknown"]),
        ("Restaurant", 200, 100, "sprinklers = true", ["pass"]),
        ("Restaurant", 464, 60, NONE, ["unknown"]),  # 5,000 ft² are 464.5 m²
        ("Restaurant", 465, 60, NONE, ["fail"]),
        ("Auditorium", 194, 299, NONE, ["pass"]),
        ("Auditorium", 194, 300, NONE, ["fail"]),
        ("Classroom", 600, 300, NONE, ["fail"]),
        ("Shop", 1114, 200, NONE, ["pass"]),  # 12,000 ft² are 1,114.8 m²
        ("Shop", 1116, 200, NONE, ["fail"]),
        ("Xyzzy", 200, 100, NONE, ["unknown"]),
        ("Parking", 1116, 60, NONE, ["unknown"]),
        ("Office", 1116, 400, NONE, []),
    ],
)
def test_sprinklers_by_area_and_load(check, room, use, area, people, entry, expected):
    assert statuses(check(room(area / 20, 20, people=people, use=use), entry), "this size") == expected


def in_a_row(*uses, people=10, gap=0.2):
    """Rooms of 5 x 6 m. Only the last has an exit, and the first has the `people`."""
    maker = Maker()
    ground = maker.storey("Ground", 0)
    for n, use in enumerate(uses):
        west = n * (5 + gap)
        maker.room(ground, f"R{n}", (west, 0, west + 5, 6), long_name=use, occupants=1 if n else people)
        if gap or n == len(uses) - 1:
            maker.door(ground, (west + 5, 3), 1.0)
    return maker


def test_a_wall_between_two_rooms_may_divide_the_fire_area(check):
    maker = in_a_row("Restaurant", "Restaurant", people=99)
    assert statuses(check(maker, NONE), "this size") == ["unknown"]


@pytest.mark.parametrize(
    ("storey", "riser", "people", "use", "expected"),
    [
        (5, 0.167, 30, "office", []),  # 16.7 m, and 55 ft are 16.76 m
        (5, 0.168, 30, "office", ["fail"]),
        (5, 0.168, 20, "office", []),
        (1, 0.175, 49, "dining", ["unknown"]),  # the table gives 87
        (1, 0.175, 50, "dining", ["fail"]),
        (2, 0.175, 20, "shop", ["pass"]),
        (3, 0.175, 20, "shop", ["fail"]),
    ],
)
def test_sprinklers_by_storey(check, block, storey, riser, people, use, expected):
    entries = f'{NONE}\n[[space]]\nname = "Room *"\nuse = "{use}"'
    design = block(dict.fromkeys(range(1, storey), 1) | {storey: people}, (1.2,), riser=riser)
    assert statuses(check(design, entries), "this size") == expected


@pytest.mark.parametrize(
    ("uses", "expected"),
    [
        (("Bedroom", "Living room", "Kitchen"), ["unknown"]),
        (("Day care",), []),
        (("Day care", "Corridor"), ["fail"]),
    ],
)
def test_a_house_or_day_care_at_grade_may_do_without_sprinklers(check, uses, expected):
    assert statuses(check(in_a_row(*uses, people=4), NONE), "for this group") == expected


@pytest.mark.parametrize(
    ("uses", "group", "expected"),
    [
        (("Dining room", "Kitchen"), "B", ["fail"]),
        (("Shop", "Storage", "Corridor"), "M", ["fail"]),
        (("Storage", "Kitchen", "Dining room"), "B", ["pass"]),
        (("Office", "Office"), "B", []),
        (("Office", "Storage"), "S-1", ["unknown"]),
        (("Bedroom", "Living room", "Kitchen"), "R-2", ["pass"]),
        (("Bedroom", "Bedroom", "Living room"), "R-2", ["fail"]),
        (("Bedroom", "Bathroom", "Corridor"), "R-1", ["fail"]),
        (("Bedroom", "Bedroom", "Living room"), "R-3", ["unknown"]),
    ],
)
def test_routes_through_other_rooms(check, uses, group, expected):
    assert statuses(check(in_a_row(*uses), occupancy_group=group), "another room") == expected


def test_an_exit_in_an_open_kitchen_is_in_doubt(check):
    assert statuses(check(in_a_row("Dining room", "Kitchen", gap=0)), "another room") == ["unknown"]


def test_no_route_leads_through_a_hazardous_room(check):
    found = check(in_a_row("Office", "Workshop"), '[[space]]\nname = "R1"\noccupancy_group = "H-2"')
    assert statuses(found, "another room") == ["fail"]


@pytest.mark.parametrize(
    ("people", "widths", "names", "expected"),
    [
        (300, (0.9, 0.9), ("Main", "Side"), []),
        (400, (1.02, 1.02), ("Main", "Side"), ["pass"]),  # 200 people need 1.016 m
        (400, (1.0, 2.0), ("Main", "Side"), ["fail"]),
        (400, (2.0, 1.0), ("Main", "Side"), ["fail"]),
        (400, (1.0, 2.0), ("West", "East"), ["unknown"]),
        (400, (1.02, 1.02), ("West", "East"), ["pass"]),
        (400, (1.0, 2.0), ("Main 1", "Main 2"), []),
    ],
)
def test_the_main_exit_and_the_others_serve_half_each(check, people, widths, names, expected):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, 25, 7.5), long_name="Auditorium", occupants=people)
    for x, width, name in zip((0, 25), widths, names, strict=True):
        maker.door(ground, (x, 4), width, name=name)
    assert statuses(check(maker), "Main exit") == expected


@pytest.mark.parametrize("settings", [{}, {"occupancy_group": "E"}])
def test_the_hall_of_a_school_is_group_e_and_still_needs_its_main_exit(check, settings):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, 25, 12), long_name="Auditorium", occupants=320)
    maker.room(ground, "Passage", (25.2, 3, 33, 4.7), long_name="Corridor")
    maker.room(ground, "Class", (0, 12.2, 10, 20), long_name="Classroom", occupants=40)
    maker.door(ground, (5, 12.1), 1.0)
    maker.door(ground, (0, 4), 0.85, name="Main")
    for x in (25.1, 33):
        maker.door(ground, (x, 3.85), 1.5)
    found = check(maker, **settings)
    # The main exit serves 0.85 m / 0.2 in = 167 people, of the 360 who cross the hall.
    main = found.one("Main exit", "Hall")
    assert (main.status, main.measured, main.limit) == ("fail", pytest.approx(0.85 / 0.00508, abs=0.1), 180)
    # A corridor of group E needs 72 in from 100 people.
    width = found.one("Corridor width")
    assert (width.status, width.limit) == ("fail", pytest.approx(72 * 0.0254, abs=1e-3))


def test_the_main_exit_is_known_by_its_name_where_doors_have_marks(check):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, 25, 7.5), long_name="Auditorium", occupants=400)
    for x, width, name in ((0, 1.0, "Main"), (25, 2.0, "Side")):
        maker.door(ground, (x, 4), width, name=name).attributes["Tag"] = f"D{x}"
    assert statuses(check(maker), "Main exit") == ["fail"]


def hall_with_three_exits(lobby=False):
    """400 people need 1.016 m at the main exit. The doors serve 0.8, 1.1 and 1.6 m at 5.08 mm each."""
    maker = Maker()
    ground = maker.storey("Ground", 0)
    for name, box in (("Hall", (0, 0, 12, 8)), ("Annex", (12.2, 0, 24, 8))):
        maker.room(ground, name, box, long_name="Auditorium", occupants=200)
    maker.door(ground, (12.1, 4), 1.6, name="Inner")
    if lobby:
        maker.room(ground, "Foyer", (0, -4.2, 12, -0.2), long_name="Lobby", occupants=0)
        maker.door(ground, (6, -0.1), 1.6, name="Hall door")
    for name, at, width in (("A", (0, 4), 0.8), ("B", (6, -4.2 * lobby), 1.1), ("C", (24, 4), 1.6)):
        maker.door(ground, at, width, name=name)
    return maker


@pytest.mark.parametrize(("lobby", "door", "width"), [(False, "C", 1.6), (True, "B", 1.1)])
def test_an_unstated_main_exit_is_the_widest_or_the_lobbys_and_does_not_pass(check, lobby, door, width):
    found = check(hall_with_three_exits(lobby)).one("Main exit")
    assert found.status == "unknown" and found.message.startswith(f"{door} is assumed to be the main exit")
    assert found.measured == pytest.approx(width / 0.00508, abs=0.1) and "main_exit = true" in found.remedy


@pytest.mark.parametrize(
    ("names", "value", "expected"),
    [
        (["A"], "true", ["fail"]),
        (["B"], "true", ["pass"]),
        (["A", "B"], "true", []),
        (["A"], "false", ["pass"]),
        (["*"], "false", []),
    ],
)
def test_a_scenario_states_the_main_exit(check, names, value, expected):
    found = check(hall_with_three_exits(), f"[[door]]\nname = {names}\nmain_exit = {value}")
    assert statuses(found, "Main exit") == expected


def test_a_stage_adds_its_people_to_the_main_exit_of_its_hall_and_needs_none_itself(check):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "Hall", (0, 0, 20, 15), long_name="Auditorium", occupants=400, height=5)
    maker.room(ground, "Stage", (3, 15, 17, 21), occupants=60, offset=0.7, height=4.3)
    for x, name in ((4, "Main"), (16, "Side")):
        maker.stair(ground, ground, (x, 15 - 3 * 0.28), upper_offset=0.7)
        maker.door(ground, (x, 0), 1.6, name=name)
    found = check(maker).one("Main exit")
    assert (found.element, found.limit) == ("Hall Auditorium", (400 + 60) / 2)


def test_the_2024_edition_is_a_code_of_its_own(check, room):
    found = check(room(), code="ibc-2024")
    assert found.assumption.startswith("Rules: ibc-2024, with") and "borrowed" not in found.assumption
    assert {limit.edition for limit in found.limits} == {"International Building Code, 2024"}
    assert {limit.confirmed for limit in found.limits if "Travel" in limit.rule} == {True}
    assert not built_in("ibc-2024").tables["alternative_routes"].confirmed


def test_a_later_edition_confirms_only_the_tables_that_it_lists(tmp_path):
    lines = ['code = "ibc-2021"', 'source = "ours"', 'load_factors = "Table 1"', 'unchanged = ["travel"]']
    (tmp_path / "next.toml").write_text("\n".join(['edition = "2027"', "[earlier_edition]", *lines]))
    tables = read_code(str(tmp_path / "next.toml")).tables
    assert [name for name, table in tables.items() if table.confirmed] == ["travel"]
