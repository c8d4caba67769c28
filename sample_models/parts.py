"""What a building is made of, in metres and free of any one IFC schema."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import shapely
from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

WALL_THICKNESS = 0.2
SLAB_THICKNESS = 0.2
# Plans snap to this grid, so that 5.2 - 0.2 meets 5.0 without leaving a sliver.
GRID = 1e-6
# A piece of less than a square centimetre is left over from rounding.
SLIVER_AREA = 1e-4

Point = tuple[float, float]
# (x_min, y_min, x_max, y_max), a list of corners, or a Shapely polygon, which may have holes.
Outline: TypeAlias = tuple[float, float, float, float] | Sequence[Point] | Polygon


@dataclass(frozen=True)
class Typed:
    """A property value that is written as given, such as Typed("IfcLengthMeasure", 900.0)."""

    ifc_type: str
    value: str | bool | int | float


PropertyValue = str | bool | int | float | Typed


@dataclass(frozen=True)
class Frame:
    """A local coordinate system. `z` is the height above the storey, and `angle` is in radians."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    angle: float = 0.0

    def point(self, x: float, y: float) -> Point:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return self.x + x * cos - y * sin, self.y + x * sin + y * cos

    def moved(self, x: float, y: float, z: float = 0.0, turn: float = 0.0) -> Frame:
        return Frame(*self.point(x, y), self.z + z, self.angle + turn)

    def to_plan(self, shape: BaseGeometry) -> BaseGeometry:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return affinity.affine_transform(shape, (cos, -sin, sin, cos, self.x, self.y))

    def to_local(self, shape: BaseGeometry) -> BaseGeometry:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        shift = (-self.x * cos - self.y * sin, self.x * sin - self.y * cos)
        return affinity.affine_transform(shape, (cos, sin, -sin, cos, *shift))


@dataclass(frozen=True)
class Prism:
    """A plan (x, y) drawn up from z = `low` to `high`; if `sideways`, a section (x, z) drawn along y."""

    profile: Polygon
    low: float
    high: float
    finish: str | None = None
    sideways: bool = False


@dataclass(frozen=True)
class DoorStyle:
    """Doors of one style share a type and a body."""

    width: float
    height: float
    operation: str
    lining: float | None
    body: tuple[Prism, ...]


@dataclass(frozen=True)
class FurnitureStyle:
    """Pieces of one style share a type and a body."""

    name: str
    body: tuple[Prism, ...]


@dataclass(eq=False)
class Part:
    """One IFC object. Its GlobalId is the same in every schema, unit and position of the building."""

    ifc_class: str
    global_id: str
    name: str
    storey: Storey | None = None
    frame: Frame = Frame()
    body: tuple[Prism, ...] = ()
    kind: str | None = None  # its PredefinedType
    attributes: dict[str, str | int | float] = field(default_factory=dict)  # every float is a length
    whole: Part | None = None  # the stair or ramp that it belongs to
    voids: Part | None = None
    fills: Part | None = None
    style: DoorStyle | FurnitureStyle | None = None


@dataclass(eq=False)
class Storey(Part):
    elevation: float = 0.0


@dataclass(eq=False)
class Room(Part):
    plan: Polygon = field(default_factory=Polygon)
    height: float | None = None
    has_walls: bool = True
    has_slab: bool = True


@dataclass(eq=False)
class Stair(Part):
    """A stair or a ramp. `riser` is the true one: the rise divided by a whole number."""

    rise: float = 0.0
    risers: int = 0
    riser: float = 0.0
    end: Point = (0.0, 0.0)  # the middle of its top edge
    well: Polygon = field(default_factory=Polygon)


@dataclass(frozen=True)
class PropertySet:
    owners: tuple[Part, ...]
    name: str
    values: dict[str, PropertyValue]


def as_polygon(outline: Outline) -> Polygon:
    if isinstance(outline, Polygon):
        polygon = outline
    elif isinstance(outline[0], Sequence):
        polygon = Polygon(outline)
    else:
        polygon = shapely.box(*outline)
    if not polygon.is_valid or polygon.area < SLIVER_AREA:
        raise ValueError(f"The outline {outline} crosses itself or has no area. List its corners in order.")
    return shapely.set_precision(polygon, GRID)


def pieces(shape: BaseGeometry) -> list[Polygon]:
    """The polygons of a shape, in an order that does not depend on the version of GEOS."""
    found = [part for part in shapely.get_parts(shape) if part.area > SLIVER_AREA]
    # An older GEOS never drops a ring's first point, so start the ring at a corner.
    return sorted((part.normalize().simplify(GRID) for part in found), key=lambda part: part.bounds)


def union(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    return shapely.union_all(shapes, grid_size=GRID)


def with_walls(plan: Polygon) -> Polygon:
    return shapely.set_precision(plan.buffer(WALL_THICKNESS, join_style="mitre"), GRID)
