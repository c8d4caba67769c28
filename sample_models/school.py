"""The sample school: two wings of three storeys, an atrium between them, and a hall behind it.

It has two faults under the IBC, on purpose. The hall's exit is a single door where a pair is needed, and one
door of the dining room opens inwards. Like an architect's export, it states no head counts or clear widths.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from shapely import LineString, box

from sample_models.maker import Maker
from sample_models.parts import WALL_THICKNESS, FurnitureStyle, Outline, Part, Point, Prism, Storey

# Twenty-two risers of 175 mm with 280 mm treads.
STOREY_HEIGHT = 3.85
STAIR_WIDTH, FLIGHT_LENGTH = 1.85, 10 * 0.28
# Overall sizes. Less linings and leaves, the clear widths are 0.86 m and 1.72 m.
SINGLE, PAIR, DOOR_HEIGHT = 1.0, 1.9, 2.2
# The wings run along x, with a row of rooms on each side of a corridor.
SOUTH, CORRIDOR, NORTH = (0.0, 7.0), (7.2, 10.0), (10.2, 17.2)
LENGTH = 63.8
FRONT = (-4.0, 3.0)  # the rooms before the atrium
ATRIUM = (24.0, 3.2, 39.8, 17.2)
VOID = (26.8, 6.0, 37.0, 14.4)
HALL = (20.0, 17.4, 43.8, 33.8)
STAGE, STAGE_HEIGHT = (24.9, 33.8, 38.9, 38.8), 0.7
# Each block of seats starts at one of these x.
BLOCKS, SEATS_IN_A_ROW, ROWS = (21.3, 28.9, 36.5), 12, 12
SEAT_WIDTH, ROW_PITCH = 0.5, 0.95
SEAT = FurnitureStyle(
    "Fixed seat",
    (
        Prism(box(0, 0, SEAT_WIDTH, 0.08), 0, 0.9, "seat"),
        Prism(box(0.03, 0.08, SEAT_WIDTH - 0.03, 0.48), 0.38, 0.45, "seat"),
    ),
)

# From west to east, each room's width and name. None is the gap for the atrium.
Row = list[tuple[float, str | None]]
CLASSROOM, GAP = (7.8, "Classroom"), (15.8, None)
TOILETS: Row = [(3.8, "Girls' toilets"), (3.8, "Boys' toilets")]
SOUTH_ROWS: list[Row] = [
    [(7.8, "Kitchen"), (15.8, "Dining room"), GAP, *[CLASSROOM] * 3],
    [*[CLASSROOM] * 3, GAP, *[CLASSROOM] * 3],
    [*[CLASSROOM] * 3, GAP, (11.8, "Physics laboratory"), (11.8, "Biology laboratory")],
]
# These start after the west stair, and their gap takes in the lift.
NORTH_ROWS: list[Row] = [
    [
        (3.8, "Plant room"),
        (7.8, "Workshop"),
        *TOILETS,
        (19.8, None),
        (3.8, "Staff toilets"),
        CLASSROOM,
        (3.8, "Office"),
    ],
    [(3.8, "Store"), CLASSROOM, *TOILETS, (19.8, None), (3.8, "Office"), CLASSROOM, (3.8, "Office")],
    [(3.8, "Store"), CLASSROOM, *TOILETS, (19.8, None), (3.8, "Office"), CLASSROOM, (3.8, "Office")],
]
FRONT_ROWS: list[Row] = [
    [(4.4, "School office"), (6.6, "Entrance lobby"), (4.4, "Head's office")],
    [(15.8, "Library")],
    [(7.8, "Staff room"), (7.8, "Music classroom")],
]


class _Floor:
    """Draws one `storey`, which is `level` above the ground, and numbers its rooms and doors."""

    def __init__(self, maker: Maker, storey: Storey, level: int) -> None:
        self.maker, self.storey, self.level = maker, storey, level
        self.fire_doors: list[Part] = []
        self.exits: list[Part] = []
        self._rooms = self._doors = 0

    def room(self, name: str, outline: Outline, *, offset: float = 0.0, slab: bool = True) -> Part:
        self._rooms += 1
        number = f"{self.level}.{self._rooms:02}"
        return self.maker.room(self.storey, number, outline, long_name=name, offset=offset, slab=slab)

    def door(self, name: str, at: Point, width: float, swing: Point, operation: str | None = None) -> Part:
        """A door of this overall `width` that opens in the direction `swing`."""
        door = self.maker.door(
            self.storey,
            at,
            overall_width=width,
            name=name,
            height=DOOR_HEIGHT,
            operation=operation,
            swing_towards=(at[0] + swing[0], at[1] + swing[1]),
        )
        self._doors += 1
        door.attributes["Tag"] = f"D{self.level}.{self._doors:02}"
        return door

    def exit(self, name: str, at: Point, width: float, swing: Point) -> None:
        self.exits.append(self.door(name, at, width, swing))

    def window(self, at: Point, width: float) -> None:
        self.maker.window(self.storey, at, width, height=1.9)


def school() -> Maker:
    """A secondary school with sprinklers and a voice alarm."""
    maker = Maker(name="School")
    names = ("Ground floor", "First floor", "Second floor")
    floors = [_Floor(maker, maker.storey(name, n * STOREY_HEIGHT), n) for n, name in enumerate(names)]
    for floor in floors:
        _rooms(floor)
        _circulation(floor)
    _hall(*floors[:2])
    floors[0].door("Servery door", (7.9, 1.5), SINGLE, (-1, 0))
    _stairs(maker, [floor.storey for floor in floors])
    maker.lift([floor.storey for floor in floors], (40.0, 14.8, 42.4, NORTH[1]), door_at=(39.9, 16.0))
    fire_doors = [door for floor in floors for door in floor.fire_doors]
    maker.properties(fire_doors, "Pset_DoorCommon", {"FireRating": "60 min"})
    maker.properties(floors[0].exits, "Pset_DoorCommon", {"IsExternal": True, "FireExit": True})
    settings = {"Code": "ibc-2021", "OccupancyGroup": "E", "Sprinklers": True, "VoiceAlarm": True}
    maker.properties(maker.building, "Evac_Input", settings)
    maker.roof()
    return maker


def _along(row: Row, west: float) -> Iterator[tuple[str, float, float]]:
    for width, name in row:
        if name:
            yield name, round(west, 3), round(west + width, 3)
        west += width + WALL_THICKNESS


def _rooms(floor: _Floor) -> None:
    """Each room's doors are in its `inner` wall, and its windows are in the `outer` one."""
    for rows, start, inner, outer in (
        (SOUTH_ROWS, 0.0, SOUTH[1], SOUTH[0]),
        (FRONT_ROWS, ATRIUM[0], FRONT[1], FRONT[0]),
        (NORTH_ROWS, 4.0, NORTH[0], NORTH[1]),
    ):
        inwards, outwards = (0, outer - inner), (0, inner - outer)
        for name, west, east in _along(rows[floor.level], start):
            middle, width = (west + east) / 2, east - west
            floor.room(name, (west, min(inner, outer), east, max(inner, outer)))
            if name == "Entrance lobby":
                for x in (middle - 1.2, middle + 1.2):
                    floor.door("Lobby door", (x, inner), PAIR, inwards)
                    floor.exit("Main entrance", (x, outer), PAIR, inwards)
                continue
            if name == "Dining room":
                floor.door("Dining room west", (west + 1.2, inner), SINGLE, inwards)  # the second fault
                floor.door("Dining room east", (east - 1.2, inner), SINGLE, outwards)
            else:
                floor.door(f"{name} door", (west + 0.9, inner), SINGLE, inwards)
            if not (outer == NORTH[1] and west < HALL[2] and east > HALL[0]):
                floor.window((middle, outer), width - 1.6)


def _circulation(floor: _Floor) -> None:
    middle = sum(CORRIDOR) / 2
    for side, out, end, inner, stair_west in (
        ("West", -1, 0.0, ATRIUM[0] - WALL_THICKNESS, 0.0),
        ("East", 1, LENGTH, ATRIUM[2] + WALL_THICKNESS, LENGTH - 3.8),
    ):
        floor.room(f"{side} corridor", (min(end, inner), CORRIDOR[0], max(end, inner), CORRIDOR[1]))
        floor.room(f"{side} stair", (stair_west, NORTH[0], stair_west + 3.8, NORTH[1]))
        floor.fire_doors += [
            floor.door(f"{side} wing door", (inner, middle), PAIR, (out, 0), "DOUBLE_DOOR_DOUBLE_SWING"),
            floor.door(f"{side} stair door", (stair_west + 1.9, NORTH[0]), PAIR, (0, 1)),
        ]
        if floor.level:
            floor.window((end, middle), PAIR)
        else:
            floor.exit(f"{side} exit", (end, middle), PAIR, (out, 0))
            floor.exit(f"{side} stair exit", (end, NORTH[0] + 1.2), PAIR, (out, 0))
    floor.room("Cleaner's store", box(40.0, NORTH[0], 43.8, NORTH[1]) - box(40.0, 14.6, 42.6, NORTH[1]))
    floor.door("Cleaner's store door", (40.9, NORTH[0]), SINGLE, (0, 1))
    if floor.level:
        atrium = floor.room("Atrium gallery", box(*ATRIUM) - box(*VOID))
        _void(floor)
    else:
        atrium = floor.room("Atrium", ATRIUM)
    floor.maker.properties(atrium, "Pset_SpaceOccupancyRequirements", {"OccupancyType": "Circulation"})


def _void(floor: _Floor) -> None:
    floor.room("Atrium void", VOID, slab=False)
    west, south, east, north = VOID
    # On the first floor the railing stops at the head of the atrium stair.
    start = (west + (2.0 if floor.level == 1 else 0.0), north)
    edge = LineString([start, (east, north), (east, south), (west, south), (west, north)])
    for ends in pairwise(edge.coords):
        glass = Prism(LineString(ends).buffer(0.02, cap_style="flat"), 0, 1.1, "glass")
        floor.maker.element(floor.storey, "IfcRailing", "Atrium railing", [glass], kind="GUARDRAIL")


def _stairs(maker: Maker, storeys: list[Storey]) -> None:
    y = NORTH[1] - STAIR_WIDTH - FLIGHT_LENGTH
    for level, (lower, upper) in enumerate(pairwise(storeys)):
        for side, east in (("West", 3.8), ("East", LENGTH)):
            name, foot = f"{side} stair {level}-{level + 1}", (east - STAIR_WIDTH / 2, y)
            maker.stair(lower, upper, foot, width=STAIR_WIDTH, shape="dog-leg", name=name)
    foot = (VOID[0] + 1.1, VOID[3] - 2 * FLIGHT_LENGTH - 1.8)
    maker.stair(storeys[0], storeys[1], foot, width=1.8, landing_depth=1.8, name="Atrium stair")


def _hall(ground: _Floor, first: _Floor) -> None:
    """The hall and its stage are two storeys high."""
    maker, (west, south, east, north) = ground.maker, HALL
    ground.room("Assembly hall", HALL)
    ground.room("Stage", STAGE, offset=STAGE_HEIGHT)
    first.room("Void over the hall", box(*HALL) | box(*STAGE), slab=False)
    for side, x in (("west", STAGE[0] + 0.8), ("east", STAGE[2] - 0.8)):
        foot = (x, north - 3 * 0.28)
        maker.stair(ground.storey, ground.storey, foot, upper_offset=STAGE_HEIGHT, name=f"Stage steps {side}")
    for x in BLOCKS:
        for row in range(ROWS):
            for seat in range(SEATS_IN_A_ROW):
                maker.furniture(ground.storey, (x + seat * SEAT_WIDTH, south + 2.4 + row * ROW_PITCH), SEAT)
    ground.fire_doors.append(ground.door("Hall main door", ((west + east) / 2, south), 2.4, (0, -1)))
    ground.exit("Hall exit", (east, north - 1.5), SINGLE, (1, 0))  # the first fault
    for x in (west, east):
        for y in (21.0, 25.6, 30.2):
            first.window((x, y), 3.6)
