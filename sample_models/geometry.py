"""Writes units, placements and coloured solids as IFC entities."""

from __future__ import annotations

import math
from typing import Any, Literal

import ifcopenshell
from ifcopenshell import entity_instance as Entity
from shapely import LinearRing, Polygon
from shapely.geometry.polygon import orient

from sample_models.parts import Frame, Prism

Schema = Literal["IFC2X3", "IFC4", "IFC4X3"]
Unit = Literal["m", "mm", "ft"]

METRES_PER_UNIT = {"m": 1.0, "mm": 0.001, "ft": 0.3048}
# Red, green, blue and transparency.
FINISHES = {
    "wall": (0.92, 0.90, 0.85, 0.0),
    "slab": (0.70, 0.70, 0.70, 0.0),
    "roof": (0.40, 0.42, 0.45, 0.0),
    "stair": (0.55, 0.62, 0.70, 0.0),
    "door": (0.65, 0.42, 0.22, 0.0),
    "frame": (0.30, 0.30, 0.32, 0.0),
    "seat": (0.60, 0.15, 0.15, 0.0),
    "glass": (0.55, 0.78, 0.90, 0.6),
    "space": (0.55, 0.80, 0.65, 0.8),
}
# Lengths are rounded to a micrometre, so that last digits do not differ between machines.
LENGTH_DECIMALS = 6
DIRECTION_DECIMALS = 12
MODEL_PRECISION = 1e-5


class Geometry:
    """Takes metres, and writes the file's unit. Equal points, directions and profiles are written once."""

    def __init__(self, file: ifcopenshell.file, unit: Unit) -> None:
        self._file, self._unit = file, unit
        self._shared: dict[tuple[Any, ...], Entity] = {}
        self.model = file.create_entity(
            "IfcGeometricRepresentationContext",
            None,
            "Model",
            3,
            self.length(MODEL_PRECISION),
            self.axes(Frame()),
        )
        self._body = file.create_entity(
            "IfcGeometricRepresentationSubContext",
            ContextIdentifier="Body",
            ContextType="Model",
            ParentContext=self.model,
            TargetView="MODEL_VIEW",
        )

    def length(self, metres: float) -> float:
        # Adding zero turns -0.0 into 0.0.
        return round(round(metres, LENGTH_DECIMALS) / METRES_PER_UNIT[self._unit], 9) + 0.0

    def area(self, square_metres: float) -> float:
        return square_metres / METRES_PER_UNIT["ft"] ** 2 if self._unit == "ft" else float(square_metres)

    def units(self) -> Entity:
        new = self._file.create_entity
        units = [new("IfcSIUnit", UnitType="PLANEANGLEUNIT", Name="RADIAN")]
        for power, (kind, stem) in enumerate((("Length", ""), ("Area", "SQUARE_"), ("Volume", "CUBIC_")), 1):
            prefix = "MILLI" if self._unit == "mm" and power == 1 else None
            unit = new("IfcSIUnit", UnitType=f"{kind.upper()}UNIT", Prefix=prefix, Name=f"{stem}METRE")
            if self._unit == "ft":
                factor = new(f"Ifc{kind}Measure", round(METRES_PER_UNIT["ft"] ** power, 12))
                unit = new(
                    "IfcConversionBasedUnit",
                    new("IfcDimensionalExponents", power, 0, 0, 0, 0, 0, 0),
                    unit.UnitType,
                    f"{stem}FOOT".replace("_", " "),
                    new("IfcMeasureWithUnit", factor, unit),
                )
            units.append(unit)
        return new("IfcUnitAssignment", units)

    def axes(self, frame: Frame) -> Entity:
        along = self._direction(math.cos(frame.angle), math.sin(frame.angle), 0)
        origin = self._point(frame.x, frame.y, frame.z)
        return self._once("IfcAxis2Placement3D", origin, self._direction(0, 0, 1), along)

    def body(self, prisms: tuple[Prism, ...]) -> Entity:
        solids = [self._solid(prism) for prism in prisms]
        return self._file.create_entity("IfcShapeRepresentation", self._body, "Body", "SweptSolid", solids)

    def copy_of(self, source: Entity) -> Entity:
        """A body that shows an IfcRepresentationMap."""
        in_place = self._once("IfcCartesianTransformationOperator3D", None, None, self._point(0, 0, 0))
        item = self._file.create_entity("IfcMappedItem", source, in_place)
        return self._file.create_entity(
            "IfcShapeRepresentation", self._body, "Body", "MappedRepresentation", [item]
        )

    def _solid(self, prism: Prism) -> Entity:
        if prism.sideways:
            origin, normal = self._point(0, prism.high, 0), self._direction(0, -1, 0)
            position = self._once("IfcAxis2Placement3D", origin, normal, self._direction(1, 0, 0))
        else:
            position = self.axes(Frame(z=prism.low))
        solid = self._file.create_entity(
            "IfcExtrudedAreaSolid",
            self._profile(prism.profile),
            position,
            self._direction(0, 0, 1),
            self.length(prism.high - prism.low),
        )
        if prism.finish:
            self._file.create_entity("IfcStyledItem", solid, [self._style(prism.finish)])
        return solid

    def _profile(self, polygon: Polygon) -> Entity:
        polygon = orient(polygon)
        outer = self._ring(polygon.exterior)
        if not polygon.interiors:
            return self._once("IfcArbitraryClosedProfileDef", "AREA", None, outer)
        holes = tuple(self._ring(ring) for ring in sorted(polygon.interiors, key=lambda ring: ring.bounds))
        return self._once("IfcArbitraryProfileDefWithVoids", "AREA", None, outer, holes)

    def _ring(self, ring: LinearRing) -> Entity:
        corners = [(round(x, LENGTH_DECIMALS), round(y, LENGTH_DECIMALS)) for x, y in ring.coords[:-1]]
        # GEOS is free to start a ring anywhere.
        first = corners.index(min(corners))
        closed = corners[first:] + corners[: first + 1]
        return self._once("IfcPolyline", tuple(self._point(*corner) for corner in closed))

    def _style(self, finish: str) -> Entity:
        *colour, transparency = FINISHES[finish]
        rgb = self._once("IfcColourRgb", None, *colour)
        rendering = self._once("IfcSurfaceStyleRendering", rgb, transparency, *[None] * 6, "NOTDEFINED")
        style = self._once("IfcSurfaceStyle", finish, "BOTH", (rendering,))
        return (
            self._once("IfcPresentationStyleAssignment", (style,)) if self._file.schema == "IFC2X3" else style
        )

    def _point(self, *metres: float) -> Entity:
        return self._once("IfcCartesianPoint", tuple(map(self.length, metres)))

    def _direction(self, *ratios: float) -> Entity:
        return self._once("IfcDirection", tuple(round(ratio, DIRECTION_DECIMALS) + 0.0 for ratio in ratios))

    def _once(self, ifc_class: str, *attributes: Any) -> Entity:
        key = (ifc_class, *map(_key, attributes))
        if key not in self._shared:
            self._shared[key] = self._file.create_entity(ifc_class, *attributes)
        return self._shared[key]


def _key(value: Any) -> Any:
    """Entities are slow to hash and compare, and the shared ones live as long as their table."""
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return id(value) if isinstance(value, Entity) else value
