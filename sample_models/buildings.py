"""The sample buildings. `python -m sample_models.buildings` writes their IFC files again."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path

from sample_models.geometry import Schema, Unit
from sample_models.maker import Maker
from sample_models.parts import WALL_THICKNESS, Point, Storey
from sample_models.school import school
from sample_models.shapes import FLIGHT_GAP

Origin = tuple[float, float, float]

# Twenty risers of 175 mm with 280 mm treads: just inside the 7 in and 11 in of most codes.
STOREY_HEIGHT = 3.5
FLIGHT_LENGTH = 9 * 0.28
ROOM_DOOR = 0.9
# The office and the tower have a row of rooms on each side of a corridor that runs along x.
SOUTH, CORRIDOR, NORTH = (0.0, 6.0), (6.2, 8.2), (8.4, 14.4)
# The clear widths of each stair and of its doors.
WEST_STAIR, WEST_DOORS = 1.5, 1.2
EAST_STAIR, EAST_DOORS = 1.15, 0.9


def office(
    schema: Schema = "IFC4", unit: Unit = "m", origin: Origin = (0, 0, 0), turn_deg: float = 0
) -> Maker:
    """Four storeys, two unequal enclosed stairs, a lift and three exits. No head counts are given."""
    maker = Maker(schema, unit, origin, turn_deg, name="Office")
    names = ("Ground floor", "First floor", "Second floor", "Third floor")
    storeys = [maker.storey(name, level * STOREY_HEIGHT) for level, name in enumerate(names)]
    _corridor_and_stairs(maker, storeys, length=42.0)
    maker.lift(storeys, (19.0, NORTH[0], 21.2, 10.6), door_at=(20.1, NORTH[0]))
    for level, storey in enumerate(storeys):
        _office_floor(maker, storey, level)
    maker.properties(
        maker.building, "Pset_BuildingCommon", {"SprinklerProtection": True, "OccupancyType": "B"}
    )
    maker.roof()
    return maker


def _office_floor(maker: Maker, storey: Storey, level: int) -> None:
    south = [(0, 5.8, "Office"), (6, 11.8, "Office"), (12, 17.8, "Meeting room")]
    south += [(18, 23.8, "Meeting room" if level else "Entrance lobby"), (24, 42, "Open-plan office")]
    north = [(3.3, 8, "Office"), (8.2, 12.8, "Office"), (13, 15.8, "Toilets"), (16, 18.8, "Toilets")]
    north += [(24.6, 27.4, "Store"), (27.6, 33.4, "Meeting room"), (33.6, 39.4, "Office")]
    rooms = [(SOUTH, *room) for room in south] + [(NORTH, *room) for room in north]
    for number, (row, west, east, use) in enumerate(rooms, 1):
        name, middle = f"{level}.{number:02}", (west + east) / 2
        inner, outer = row[::-1] if row is SOUTH else row
        maker.room(storey, name, (west, row[0], east, row[1]), long_name=use)
        if use == "Entrance lobby":
            maker.opening(storey, (middle, inner), 3.0, height=2.4)
            _exit(maker, storey, (middle, outer), 1.8, "Main entrance")
            continue
        inside = (middle, sum(row) / 2)
        maker.door(storey, (west + 1, inner), ROOM_DOOR, name=f"Door {name}", swing_towards=inside)
        if use == "Open-plan office":
            maker.door(storey, (east - 3, inner), ROOM_DOOR, name=f"Door {name} east", swing_towards=inside)
            for x in (west + 6, west + 12):
                maker.column(storey, (x, inside[1]))
            for x in (west + 3, east - 3):
                maker.window(storey, (x, outer), 3.6)
        maker.window(storey, (middle, outer), min(east - west - 1.6, 3.6))
    round_lift = [
        (21.4, NORTH[0]),
        (24.4, NORTH[0]),
        (24.4, NORTH[1]),
        (19, NORTH[1]),
        (19, 10.8),
        (21.4, 10.8),
    ]
    maker.room(storey, f"{level}.13", round_lift, long_name="Kitchen")
    maker.door(storey, (22.9, NORTH[0]), ROOM_DOOR, name=f"Door {level}.13", swing_towards=(22.9, NORTH[1]))
    maker.window(storey, (21.7, NORTH[1]), 3.6)


def tower(
    storeys: int = 10,
    rooms_per_storey: int = 20,
    people_per_room: int = 6,
    schema: Schema = "IFC4",
    unit: Unit = "m",
    origin: Origin = (0, 0, 0),
    turn_deg: float = 0,
) -> Maker:
    """Offices of 4 x 6 m on every storey, the ground floor too. Only the two stairs have exits."""
    maker = Maker(schema, unit, origin, turn_deg, name="Tower")
    levels = [maker.storey(f"Level {level}", level * STOREY_HEIGHT) for level in range(storeys)]
    width = 4.0
    bay, first = width + WALL_THICKNESS, _enclosure(WEST_STAIR) + WALL_THICKNESS
    _corridor_and_stairs(maker, levels, first + (rooms_per_storey + 1) // 2 * bay + _enclosure(EAST_STAIR))
    for level, storey in enumerate(levels):
        for number in range(rooms_per_storey):
            name, west = f"{level}.{number + 1:02}", first + number // 2 * bay
            row, inner = (SOUTH, SOUTH[1]) if number % 2 else (NORTH, NORTH[0])
            outline = (west, row[0], west + width, row[1])
            maker.room(storey, name, outline, long_name="Office", occupants=people_per_room)
            maker.door(storey, (west + width / 2, inner), ROOM_DOOR, name=f"Door {name}")
    maker.roof()
    return maker


def _enclosure(stair_width: float) -> float:
    return 2 * stair_width + FLIGHT_GAP


def _corridor_and_stairs(maker: Maker, storeys: list[Storey], length: float) -> None:
    """A dog-leg stair at each end of the north row, each with its own door to the street."""
    for level, storey in enumerate(storeys):
        maker.room(storey, f"{level}.C", (0, CORRIDOR[0], length, CORRIDOR[1]), long_name="Corridor")
    for side, width, doors, west, street in (
        ("West", WEST_STAIR, WEST_DOORS, 0.0, 0.0),
        ("East", EAST_STAIR, EAST_DOORS, length - _enclosure(EAST_STAIR), length),
    ):
        east = west + _enclosure(width)
        middle = (west + east) / 2
        for level, storey in enumerate(storeys):
            maker.room(
                storey, f"{level}.{side[0]}", (west, NORTH[0], east, NORTH[1]), long_name=f"{side} stair"
            )
            name = f"{side} stair door {level}"
            maker.door(storey, (middle, NORTH[0]), doors, name=name, swing_towards=(middle, NORTH[1]))
        foot = (east - width / 2, NORTH[1] - width - FLIGHT_LENGTH)
        for level, (lower, upper) in enumerate(pairwise(storeys)):
            name = f"{side} stair {level}-{level + 1}"
            stair = maker.stair(lower, upper, foot, width=width, shape="dog-leg", name=name)
            maker.properties(stair, "Pset_StairCommon", {"FireExit": True})
        _exit(maker, storeys[0], (street, NORTH[0] + 1), doors, f"{side} exit")


def hall(schema: Schema = "IFC4", unit: Unit = "m", origin: Origin = (0, 0, 0), turn_deg: float = 0) -> Maker:
    """A hall for 600, with a raised stage, three side exits and a way out through the foyer."""
    maker = Maker(schema, unit, origin, turn_deg, name="Assembly hall")
    ground = maker.storey("Ground floor", 0)
    high, low, stage = 7.0, 3.5, 0.7
    maker.room(ground, "1", (0, 6.2, 20, 30.2), long_name="Assembly hall", occupants=600, height=high)
    maker.room(
        ground, "2", (3, 30.2, 17, 36.2), long_name="Stage", occupants=20, offset=stage, height=high - stage
    )
    for side, x in (("West", 4.0), ("East", 16.0)):
        maker.stair(ground, ground, (x, 30.2 - 3 * 0.28), upper_offset=stage, name=f"{side} stage steps")
    maker.room(ground, "3", (4.2, 0, 15.8, 6), long_name="Foyer", occupants=30, height=low)
    for name, use, outline, door in (
        ("4", "Toilets", (0, 0, 4, 2.9), (4, 1.5)),
        ("5", "Toilets", (0, 3.1, 4, 6), (4, 4.0)),
        ("6", "Ticket office", (16, 0, 20, 2.9), (16, 1.5)),
        ("7", "Store", (16, 3.1, 20, 6), (16, 4.0)),
    ):
        maker.room(ground, name, outline, long_name=use, height=low)
        maker.door(ground, door, ROOM_DOOR, name=f"Door {name}", swing_towards=(outline[0] + 2, door[1]))
    for side, x in (("west", 7.0), ("east", 13.0)):
        maker.door(ground, (x, 6.1), 1.6, name=f"Hall door {side}", swing_towards=(x, 0))
        _exit(maker, ground, (x, 0), 1.8, f"Main entrance {side}")
    _exit(maker, ground, (0, 16), 1.6, "West exit")
    _exit(maker, ground, (0, 27), 1.1, "North-west exit")
    _exit(maker, ground, (20, 27), 1.6, "East exit")
    for y in (10, 16, 22):
        for x in (0, 20):
            maker.window(ground, (x, y), 3.6, height=2.4, offset=3.6)
    maker.window(ground, (10, 0), 2.4)
    maker.properties(maker.building, "Pset_BuildingCommon", {"SprinklerProtection": True})
    maker.roof()
    return maker


def _exit(maker: Maker, storey: Storey, at: Point, clear_width: float, name: str) -> None:
    door = maker.door(storey, at, clear_width, name=name)
    maker.properties(door, "Pset_DoorCommon", {"IsExternal": True, "FireExit": True})


def main() -> None:
    for design in (school, office, hall):
        print(design().write(Path(__file__).with_name(f"{design.__name__}.ifc")))


if __name__ == "__main__":
    main()
