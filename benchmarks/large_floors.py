"""Buildings of one large storey, in any size, for `benchmarks.growth`."""

from __future__ import annotations

import math

import shapely

from sample_models.maker import Maker
from sample_models.parts import WALL_THICKNESS, Storey

BAY_M, BAYS_PER_EXIT, PEOPLE_PER_COLUMN = 8.0, 5, 4
OFFICE_M, OFFICE_DEPTH_M, CORRIDOR_M, ROOMS_PER_EXIT = 3.0, 5.0, 2.0, 50
SHOP_M, SHOP_DEPTH_M, MALL_M, SHOPS_PER_EXIT = 5.4, 12.0, 10.0, 10


def open_floor(columns: int) -> Maker:
    """One room with `columns` on a square grid, and an exit in every fifth bay of its walls."""
    maker, storey = _one_storey("Open floor")
    across = max(count for count in range(1, math.isqrt(columns) + 1) if columns % count == 0)
    along = columns // across
    length, width = (along + 1) * BAY_M, (across + 1) * BAY_M
    people = columns * PEOPLE_PER_COLUMN
    maker.room(storey, "1", (0, 0, length, width), long_name="Open office", occupants=people)
    for number in range(columns):
        maker.column(storey, ((number % along + 1) * BAY_M, (number // along + 1) * BAY_M))
    for bay in range(2, along, BAYS_PER_EXIT):
        for y in (0, width):
            _exit(maker, storey, ((bay + 0.5) * BAY_M, y), 1.8)
    for bay in range(2, across, BAYS_PER_EXIT):
        for x in (0, length):
            _exit(maker, storey, (x, (bay + 0.5) * BAY_M), 1.8)
    return maker


def ring_corridor(rooms: int) -> Maker:
    """Offices on both sides of a square ring, with a lobby and an exit for every 50 of these `rooms`."""
    maker, storey = _one_storey("Ring")
    pitch, pairs = OFFICE_M + WALL_THICKNESS, rooms // 8
    lobbies = max(2 * pairs // ROOMS_PER_EXIT, 1)
    slots = pairs + lobbies
    lobby_slots = {int((number + 0.5) * slots / lobbies) for number in range(lobbies)}
    inner = slots * pitch / 2 + OFFICE_DEPTH_M + 2 * WALL_THICKNESS
    outer = inner + CORRIDOR_M
    ring = shapely.box(-outer, -outer, outer, outer) - shapely.box(-inner, -inner, inner, inner)
    maker.room(storey, "C", ring, long_name="Corridor")
    for side, turn in enumerate((1, 1j, -1, -1j)):

        def at(x: float, y: float, turn: complex = turn) -> tuple[float, float]:
            point = complex(x, y) * turn
            return point.real, point.imag

        for slot in range(slots):
            west = (slot - slots / 2) * pitch
            middle, is_lobby = west + OFFICE_M / 2, slot in lobby_slots
            for face, away in ((outer, 1),) if is_lobby else ((outer, 1), (inner, -1)):
                near, far = face + away * WALL_THICKNESS, face + away * (WALL_THICKNESS + OFFICE_DEPTH_M)
                outline = shapely.MultiPoint([at(west, near), at(west + OFFICE_M, far)]).bounds
                name = f"{side}.{slot}{'a' if away > 0 else 'b'}"
                if is_lobby:
                    maker.room(storey, name, outline, long_name="Lobby")
                    maker.door(storey, at(middle, face), 1.8)
                    _exit(maker, storey, at(middle, far), 1.8)
                else:
                    maker.room(storey, name, outline, long_name="Office", occupants=2)
                    maker.door(storey, at(middle, face), 0.85)
    return maker


def mall(shops: int) -> Maker:
    """Shops on both sides of a straight mall with kiosks, and a passage to an exit for every 10 `shops`."""
    maker, storey = _one_storey("Mall")
    pitch = SHOP_M + WALL_THICKNESS
    slots = shops // 2 + shops // 2 // SHOPS_PER_EXIT
    length = slots * pitch
    floor = shapely.box(0, -MALL_M / 2, length, MALL_M / 2)
    for slot in range(2, slots, 4):
        floor -= shapely.box(slot * pitch - 2, -1, slot * pitch + 2, 1)
    maker.room(storey, "M", floor, long_name="Mall", occupants=5 * shops)
    for x in (0, length):
        _exit(maker, storey, (x, 0), 2.4)
    for slot in range(slots):
        middle = slot * pitch + SHOP_M / 2
        for away in (1, -1):
            face = away * MALL_M / 2
            near, far = face + away * WALL_THICKNESS, face + away * (WALL_THICKNESS + SHOP_DEPTH_M)
            outline = (slot * pitch, min(near, far), slot * pitch + SHOP_M, max(near, far))
            name = f"{slot}{'N' if away > 0 else 'S'}"
            if slot % (SHOPS_PER_EXIT + 1) == SHOPS_PER_EXIT // 2:
                maker.room(storey, name, outline, long_name="Corridor")
                _exit(maker, storey, (middle, far), 1.8)
            else:
                maker.room(storey, name, outline, long_name="Shop", occupants=12)
            maker.door(storey, (middle, face), 1.8)
    return maker


def hall(exits: int) -> Maker:
    """A square hall with a quarter of the `exits` along each wall, and 100 m² and 50 people for each."""
    maker, storey = _one_storey("Hall")
    side, per_wall = round(math.sqrt(exits * 100)), exits // 4
    maker.room(storey, "Hall", (0, 0, side, side), occupants=exits * 50)
    for number in range(exits):
        along = (number % per_wall + 0.5) * side / per_wall
        at = [(along, 0), (side, along), (along, side), (0, along)][number // per_wall]
        maker.door(storey, at, (0.9, 1.2, 1.0)[number % 3])
    return maker


def _one_storey(name: str) -> tuple[Maker, Storey]:
    maker = Maker(name=name)
    return maker, maker.storey("Ground", 0.0)


def _exit(maker: Maker, storey: Storey, at: tuple[float, float], clear_width: float) -> None:
    door = maker.door(storey, at, clear_width)
    maker.properties(door, "Pset_DoorCommon", {"IsExternal": True, "FireExit": True})
