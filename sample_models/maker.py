"""Makes valid IFC buildings from a few lines of Python, for samples, tests and benchmarks.

    maker = Maker("IFC4", "mm")
    ground = maker.storey("Ground floor", 0)
    maker.room(ground, "1", (0, 0, 8, 5), long_name="Classroom", occupants=30)
    maker.door(ground, at=(8, 2.5), clear_width=1.0)
    maker.write(Path("classroom.ifc"))

Every argument is in metres or degrees, whatever the file's unit. An `offset` is a height above the storey.
"""

from __future__ import annotations

import math
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import ifcopenshell
import shapely

from sample_models.encoder import Encoder
from sample_models.fabric import Level, Piercing, assemble, global_id
from sample_models.geometry import Schema, Unit
from sample_models.parts import (
    SLAB_THICKNESS,
    WALL_THICKNESS,
    Frame,
    FurnitureStyle,
    Outline,
    Part,
    Point,
    Prism,
    PropertySet,
    PropertyValue,
    Room,
    Stair,
    Storey,
    as_polygon,
)
from sample_models.shapes import ramp_body, stair_shape
from sample_models.walls import Wall

DOOR_HEIGHT = 2.1
DOOR_LINING = 0.05
# Wider doors get two leaves. It is about the 48 in that building codes have allowed for one.
WIDEST_LEAF = 1.22
LIFT_DOOR_WIDTH = 1.0
LIFT_CAR_HEIGHT = 2.2
LIFT_CAR_CLEARANCE = 0.2


class Maker:
    """Collects a design. Walls, slabs and openings are worked out by `build`, so order does not matter."""

    def __init__(
        self,
        schema: Schema = "IFC4",
        unit: Unit = "m",
        origin: tuple[float, float, float] = (0, 0, 0),
        turn_deg: float = 0,
        *,
        name: str = "Building",
    ) -> None:
        self.schema, self.unit, self.name = schema, unit, name
        self._made: Counter[str] = Counter()
        self._levels: dict[Storey, Level] = {}
        self._sets: dict[tuple[tuple[Part, ...], str], PropertySet] = {}
        self._roofed = False
        self.site = Part(*self._identity("IfcSite", "Site"), frame=Frame(*origin, math.radians(turn_deg)))
        self.building = Part(*self._identity("IfcBuilding", name))

    def storey(self, name: str, elevation: float) -> Storey:
        storey = Storey(
            *self._identity("IfcBuildingStorey", name), frame=Frame(z=elevation), elevation=elevation
        )
        storey.attributes["Elevation"] = float(elevation)
        self._levels[storey] = Level(storey)
        return storey

    def room(
        self,
        storey: Storey,
        name: str,
        outline: Outline,
        *,
        long_name: str | None = None,
        occupants: int | None = None,
        height: float | None = None,
        offset: float = 0.0,
        walls: bool = True,
        slab: bool = True,
        space: bool = True,
    ) -> Room:
        """`outline` is the clear floor. Rooms 0.2 m apart share a wall, and rooms that touch are open-plan.

        `height` reaches the slab above unless given. Without `space` the room has no IfcSpace.
        """
        _, identity, _ = self._identity("IfcSpace", name)
        room = Room("IfcSpace" if space else "", identity, name, storey, Frame(z=offset))
        room.plan, room.height, room.has_walls, room.has_slab = as_polygon(outline), height, walls, slab
        if long_name is not None:
            room.attributes["LongName"] = long_name
        if occupants is not None and space:
            self.properties(room, "Pset_SpaceOccupancyRequirements", {"OccupancyNumber": occupants})
        self._levels[storey].rooms.append(room)
        return room

    def door(
        self,
        storey: Storey,
        at: Point,
        clear_width: float | None = None,
        *,
        overall_width: float | None = None,
        name: str | None = None,
        height: float = DOOR_HEIGHT,
        offset: float = 0.0,
        operation: str | None = None,
        lining: float | None = DOOR_LINING,
        swing_towards: Point | None = None,
    ) -> Part:
        """A door centred on `at`, which is in a wall or on its face.

        A `clear_width` is stated in Evac_Input, and the opening is wider by the lining. With `overall_width`
        instead, the clear width is left for the reader to estimate, as in an architect's export.
        `operation` is an IfcDoorTypeOperationEnum value. `lining=None` leaves out the lining and its data.
        """
        part = Part(*self._identity("IfcDoor", name), storey, kind="DOOR")
        if overall_width is None and clear_width is not None:
            overall_width = clear_width + 2 * (lining or 0)
            self.properties(part, "Evac_Input", {"ClearWidth": float(clear_width)})
        elif overall_width is None or clear_width is not None:
            raise ValueError("A door needs one width. Give either clear_width or overall_width.")
        single = overall_width - 2 * (lining or 0) <= WIDEST_LEAF
        operation = operation or ("SINGLE_SWING_LEFT" if single else "DOUBLE_DOOR_SINGLE_SWING")
        wish = Piercing(part, at, round(overall_width, 6), height, offset, operation, lining, swing_towards)
        self._levels[storey].piercings.append(wish)
        return part

    def opening(
        self,
        storey: Storey,
        at: Point,
        width: float,
        *,
        name: str | None = None,
        height: float = DOOR_HEIGHT,
        offset: float = 0.0,
    ) -> Part:
        """A hole in a wall, with nothing in it."""
        part = Part(*self._identity("IfcOpeningElement", name), storey)
        self._levels[storey].piercings.append(Piercing(part, at, width, height, offset))
        return part

    def window(
        self, storey: Storey, at: Point, width: float, *, height: float = 1.5, offset: float = 0.9
    ) -> Part:
        part = Part(*self._identity("IfcWindow", None), storey, kind="WINDOW")
        self._levels[storey].piercings.append(Piercing(part, at, width, height, offset))
        return part

    def wall(
        self,
        storey: Storey,
        start: Point,
        end: Point,
        *,
        thickness: float = WALL_THICKNESS,
        height: float | None = None,
        name: str | None = None,
    ) -> Part:
        """A free-standing wall along this centre line. It takes doors, and it is not cut out of any space."""
        part = Part(*self._identity("IfcWall", name), storey)
        plan = shapely.LineString([start, end]).buffer(thickness / 2, cap_style="flat")
        angle = math.atan2(end[1] - start[1], end[0] - start[0])
        self._levels[storey].walls.append((part, Wall(plan, angle, 0.0, height or math.nan)))
        return part

    def column(self, storey: Storey, at: Point, size: float = 0.4, *, height: float | None = None) -> Part:
        """A square column. It is not cut out of the space that it stands in."""
        body = Prism(shapely.box(-size / 2, -size / 2, size / 2, size / 2), 0, height or math.nan, "slab")
        part = Part(*self._identity("IfcColumn", None), storey, Frame(*at), (body,), "COLUMN")
        self._levels[storey].columns.append(part)
        return part

    def slab(
        self,
        storey: Storey,
        outline: Outline,
        *,
        name: str | None = None,
        offset: float = 0.0,
        kind: str = "FLOOR",
    ) -> Part:
        """A slab with no room, such as a balcony or paving. `kind` is an IfcSlabTypeEnum value."""
        body = Prism(as_polygon(outline), -SLAB_THICKNESS, 0, "slab")
        part = Part(*self._identity("IfcSlab", name), storey, Frame(z=offset), (body,), kind)
        self._levels[storey].slabs.append(part)
        return part

    def element(
        self, storey: Storey, ifc_class: str, name: str, body: Sequence[Prism], *, kind: str | None = None
    ) -> Part:
        """Any other element, such as a railing or an odd stair. It cuts no well."""
        part = Part(*self._identity(ifc_class, name), storey, body=tuple(body), kind=kind)
        self._levels[storey].others.append(part)
        return part

    def furniture(self, storey: Storey, at: Point, style: FurnitureStyle) -> Part:
        """A copy of the body of a `style`, with its origin at `at`."""
        part = Part(*self._identity("IfcFurniture", style.name), storey, Frame(*at), style=style)
        if self.schema == "IFC2X3":
            part.ifc_class = "IfcFurnishingElement"
        self._levels[storey].others.append(part)
        return part

    def roof(self) -> None:
        """Puts a flat roof over every walled room that has no room above it."""
        self._roofed = True

    def stair(
        self,
        lower: Storey,
        upper: Storey,
        start: Point,
        direction_deg: float = 90,
        *,
        width: float = 1.2,
        riser: float = 0.175,
        tread: float = 0.28,
        shape: Literal["straight", "dog-leg"] = "straight",
        landing_depth: float | None = None,
        turn: Literal["left", "right"] = "left",
        lower_offset: float = 0.0,
        upper_offset: float = 0.0,
        name: str | None = None,
    ) -> Stair:
        """Climbs from `start`, the middle of its first riser, and cuts a well in every slab that it reaches.

        A direction of 0 is +x and 90 is +y. A flight of n risers is n - 1 treads long. A dog-leg has its
        flights 0.1 m apart and a landing as deep as it is wide, unless given. A straight stair has a
        landing half-way only if `landing_depth` is given.
        """
        if shape not in ("straight", "dog-leg"):
            raise ValueError(f"There is no stair shape {shape!r}. Choose 'straight' or 'dog-leg'.")
        rise = _rise(lower, lower_offset, upper, upper_offset)
        risers = max(round(rise / riser), 1)
        side = 0 if shape == "straight" else {"left": 1, "right": -1}[turn]
        foot = Frame(*start, lower_offset, math.radians(direction_deg))
        landing = landing_depth or (width if side else 0.0)
        made = stair_shape(foot, width, risers, rise / risers, tread, landing, side)
        kind = "HALF_TURN_STAIR" if side else "TWO_STRAIGHT_RUN_STAIR" if landing else "STRAIGHT_RUN_STAIR"
        stair = Stair(*self._identity("IfcStair", name), lower, foot, kind=kind)
        stair.rise, stair.risers, stair.riser = rise, risers, rise / risers
        stair.end, stair.well = made.end, made.well
        self._levels[lower].stairs.append(stair)
        for run in made.runs:
            ifc_class, label = ("IfcStairFlight", "flight") if run.risers else ("IfcSlab", "landing")
            part = Part(*self._identity(ifc_class, f"{stair.name} {label}"), lower, run.frame, (run.body,))
            part.whole, part.kind = stair, "STRAIGHT" if run.risers else "LANDING"
            if run.risers:
                part.attributes = {
                    "NumberOfRiser" if self.schema == "IFC2X3" else "NumberOfRisers": run.risers,
                    "NumberOfTreads": run.risers - 1,
                    "RiserHeight": stair.riser,
                    "TreadLength": float(tread),
                }
            self._levels[lower].others.append(part)
        return stair

    def ramp(
        self,
        lower: Storey,
        upper: Storey,
        start: Point,
        end: Point,
        *,
        width: float = 1.5,
        lower_offset: float = 0.0,
        upper_offset: float = 0.0,
        name: str | None = None,
    ) -> Stair:
        """A straight ramp up from `start` to `end`, the middles of its two ends. It cuts its well too."""
        rise, length = _rise(lower, lower_offset, upper, upper_offset), math.dist(start, end)
        foot = Frame(*start, lower_offset, math.atan2(end[1] - start[1], end[0] - start[0]))
        ramp = Stair(
            *self._identity("IfcRamp", name), lower, foot, kind="STRAIGHT_RUN_RAMP", rise=rise, end=end
        )
        ramp.well = as_polygon(foot.to_plan(shapely.box(0, -width / 2, length, width / 2)))
        body = (ramp_body(width, length, rise),)
        flight = Part(*self._identity("IfcRampFlight", f"{ramp.name} flight"), lower, foot, body, whole=ramp)
        self._levels[lower].stairs.append(ramp)
        self._levels[lower].others.append(flight)
        return ramp

    def lift(
        self,
        storeys: Sequence[Storey],
        outline: Outline,
        door_at: Point,
        *,
        name: str = "Lift",
        space: bool = True,
        car: bool = True,
    ) -> list[Part]:
        """A shaft with a sliding door on each storey; returns the doors. `car` is an IfcTransportElement."""
        lowest = min(storeys, key=lambda storey: storey.elevation)
        if car:
            plan = as_polygon(outline).buffer(-LIFT_CAR_CLEARANCE, join_style="mitre")
            body = (Prism(plan, 0, LIFT_CAR_HEIGHT, "frame"),)
            part = Part(*self._identity("IfcTransportElement", name), lowest, body=body, kind="ELEVATOR")
            self._levels[lowest].others.append(part)
        for storey in storeys:
            self.room(storey, name, outline, slab=storey is lowest, space=space)
        return [
            self.door(storey, door_at, overall_width=LIFT_DOOR_WIDTH, operation="DOUBLE_DOOR_SLIDING")
            for storey in storeys
        ]

    def properties(
        self, element: Part | Sequence[Part], name: str, values: Mapping[str, PropertyValue]
    ) -> None:
        """Adds to an element's property set. Several elements share one set.

        Numbers are lengths in metres under names that end in Width, Height, Length or Depth, and areas in
        square metres under names that hold Area. A `Typed` value is written as it is.
        """
        owners = (element,) if isinstance(element, Part) else tuple(element)
        self._sets.setdefault((owners, name), PropertySet(owners, name, {})).values.update(values)

    def build(self) -> ifcopenshell.file:
        """A new file each time. `file.by_guid(part.global_id)` finds a part in it."""
        encoder = Encoder(self.schema, self.unit, self.site, self.building)
        return encoder.encode(assemble(list(self._levels.values()), roofed=self._roofed), self._sets.values())

    def to_bytes(self) -> bytes:
        """The same design always gives the same bytes, so the header holds no true date."""
        text = self.build().to_string().replace("\r\n", "\n")
        view = "CoordinationView_V2.0" if self.schema == "IFC2X3" else "DesignTransferView"
        header = (
            f"ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('ViewDefinition [{view}]'),'2;1');\n"
            "FILE_NAME('','1970-01-01T00:00:00',(''),(''),'IfcOpenShell','ifc-evac sample maker','');\n"
        )
        return (header + text[text.index("FILE_SCHEMA") :]).encode("ascii")

    def write(self, path: Path) -> Path:
        """Zipped if the name ends in .ifczip."""
        if path.suffix.lower() == ".ifczip":
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr(zipfile.ZipInfo(f"{path.stem}.ifc"), self.to_bytes(), zipfile.ZIP_DEFLATED)
        else:
            path.write_bytes(self.to_bytes())
        return path

    def _identity(self, ifc_class: str, name: str | None) -> tuple[str, str, str]:
        self._made[ifc_class] += 1
        number = self._made[ifc_class]
        default = f"{ifc_class.removeprefix('Ifc').removesuffix('Element')} {number}"
        return ifc_class, global_id(self.name, ifc_class, number), default if name is None else name


def _rise(lower: Storey, lower_offset: float, upper: Storey, upper_offset: float) -> float:
    rise = upper.elevation + upper_offset - lower.elevation - lower_offset
    if rise <= 0:
        raise ValueError(f"{upper.name} is not above {lower.name}. Give the lower end first, or an offset.")
    return rise
