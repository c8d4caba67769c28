"""Writes parts as IFC objects, with their relations and properties, in any of the three schemas."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import ifcopenshell
from ifcopenshell import entity_instance as Entity

from sample_models.fabric import global_id
from sample_models.geometry import METRES_PER_UNIT, Geometry, Schema, Unit
from sample_models.parts import DoorStyle, FurnitureStyle, Part, PropertySet, PropertyValue, Typed

SCHEMA_NAMES = {"IFC2X3": "IFC2X3", "IFC4": "IFC4", "IFC4X3": "IFC4X3_ADD2"}
SPATIAL = ("IfcSite", "IfcBuilding", "IfcBuildingStorey", "IfcSpace")
# Where IFC2X3 keeps what later became PredefinedType. Its other classes have no place for it.
KIND_IN_IFC2X3 = {
    "IfcSlab": "PredefinedType",
    "IfcStair": "ShapeType",
    "IfcRamp": "ShapeType",
    "IfcTransportElement": "OperationType",
}
LENGTH_ENDINGS = ("Width", "Height", "Length", "Depth")
COUNTS = ("Occupants", "OccupancyNumber", "OccupancyNumberPeak")


class Encoder:
    """Fills one file."""

    def __init__(self, schema: Schema, unit: Unit, site: Part, building: Part) -> None:
        if schema not in SCHEMA_NAMES or unit not in METRES_PER_UNIT:
            raise ValueError(
                f"{schema} in {unit} cannot be made. "
                f"Choose from {', '.join(SCHEMA_NAMES)} and from {', '.join(METRES_PER_UNIT)}."
            )
        self._schema, self._site, self._building = schema, site, building
        self._file = ifcopenshell.file(schema=SCHEMA_NAMES[schema])
        self._new = self._file.create_entity
        self._history = self._owner_history() if schema == "IFC2X3" else None
        self._geometry = Geometry(self._file, unit)
        self._objects: dict[str, Entity] = {}
        self._types: dict[DoorStyle | FurnitureStyle, tuple[Entity, list[Entity]]] = {}

    def encode(self, parts: Iterable[Part], sets: Iterable[PropertySet]) -> ifcopenshell.file:
        project = self._rooted(
            "IfcProject",
            global_id(self._building.global_id, "project"),
            Name=self._building.name,
            RepresentationContexts=[self._geometry.model],
            UnitsInContext=self._geometry.units(),
        )
        site = self._object(self._site, None)
        self._relate("IfcRelAggregates", project, [site])
        self._relate("IfcRelAggregates", site, [self._object(self._building, self._site)])
        members: defaultdict[str, list[Entity]] = defaultdict(list)
        contents: defaultdict[str, list[Entity]] = defaultdict(list)
        for part in parts:
            home = part.storey or self._building
            entity = self._object(part, home)
            if part.voids:
                self._relate("IfcRelVoidsElement", self._objects[part.voids.global_id], entity)
            elif part.whole or part.ifc_class in SPATIAL:
                members[(part.whole or home).global_id].append(entity)
            else:
                contents[home.global_id].append(entity)
            if part.fills:
                self._relate("IfcRelFillsElement", self._objects[part.fills.global_id], entity)
        for whole, entities in members.items():
            self._relate("IfcRelAggregates", self._objects[whole], entities)
        for storey, entities in contents.items():
            self._relate("IfcRelContainedInSpatialStructure", entities, self._objects[storey])
        for own_type, entities in self._types.values():
            self._relate("IfcRelDefinesByType", entities, own_type)
        for properties in sets:
            self._property_set(properties)
        return self._file

    def _owner_history(self) -> Entity:
        maker = self._new("IfcOrganization", Name="ifc-evac")
        user = self._new("IfcPersonAndOrganization", self._new("IfcPerson", FamilyName=""), maker)
        application = self._new("IfcApplication", maker, "1", "ifc-evac sample maker", "ifc-evac-samples")
        return self._new("IfcOwnerHistory", user, application, ChangeAction="NOCHANGE", CreationDate=0)

    def _rooted(self, ifc_class: str, identity: str, **attributes: Any) -> Entity:
        return self._new(ifc_class, identity, self._history, **attributes)

    def _relate(self, ifc_class: str, first: Entity | list[Entity], second: Entity | list[Entity]) -> None:
        ends = [(end[0] if isinstance(end, list) else end).GlobalId for end in (first, second)]
        self._new(ifc_class, global_id(ifc_class, *ends), self._history, None, None, first, second)

    def _object(self, part: Part, home: Part | None) -> Entity:
        attributes: dict[str, Any] = {
            name: self._geometry.length(value) if isinstance(value, float) else value
            for name, value in part.attributes.items()
        }
        old = self._schema == "IFC2X3"
        kind = KIND_IN_IFC2X3.get(part.ifc_class) if old else "PredefinedType"
        if part.kind and kind:
            attributes[kind] = part.kind
        if part.ifc_class in SPATIAL:
            attributes["CompositionType"] = "ELEMENT"
        if part.ifc_class == "IfcSpace":
            attributes |= {"InteriorOrExteriorSpace": "INTERNAL"} if old else {"PredefinedType": "SPACE"}
        if part.style:
            body = self._geometry.copy_of(self._type(part.style).RepresentationMaps[0])
        else:
            body = self._geometry.body(part.body) if part.body else None
        within = self._objects[home.global_id].ObjectPlacement if home else None
        entity = self._objects[part.global_id] = self._rooted(
            part.ifc_class,
            part.global_id,
            Name=part.name,
            ObjectPlacement=self._new("IfcLocalPlacement", within, self._geometry.axes(part.frame)),
            Representation=None
            if body is None
            else self._new("IfcProductDefinitionShape", None, None, [body]),
            **attributes,
        )
        if part.style:
            self._types[part.style][1].append(entity)
        return entity

    def _type(self, style: DoorStyle | FurnitureStyle) -> Entity:
        if style not in self._types:
            origin = self._geometry.model.WorldCoordinateSystem
            shape = self._new("IfcRepresentationMap", origin, self._geometry.body(style.body))
            if isinstance(style, DoorStyle):
                made = self._door_type(style, shape)
            else:
                identity = global_id(self._building.global_id, "furniture type", style.name)
                made = self._rooted(
                    "IfcFurnitureType",
                    identity,
                    Name=style.name,
                    RepresentationMaps=[shape],
                    AssemblyPlace="FACTORY",
                )
            self._types[style] = made, []
        return self._types[style][0]

    def _door_type(self, style: DoorStyle, shape: Entity) -> Entity:
        identity = global_id(self._building.global_id, "door type", len(self._types))
        attributes: dict[str, Any] = {
            "Name": f"Door {style.width * 1000:.0f} x {style.height * 1000:.0f}",
            "OperationType": style.operation,
            "ParameterTakesPrecedence": False,
            "RepresentationMaps": [shape],
        }
        if style.lining:
            lining = self._rooted(
                "IfcDoorLiningProperties",
                global_id(identity, "lining"),
                Name="Lining",
                LiningDepth=self._geometry.length(style.body[-1].high),
                LiningThickness=self._geometry.length(style.lining),
            )
            attributes["HasPropertySets"] = [lining]
        if self._schema == "IFC2X3":
            return self._rooted(
                "IfcDoorStyle", identity, ConstructionType="WOOD", Sizeable=False, **attributes
            )
        return self._rooted("IfcDoorType", identity, PredefinedType="DOOR", **attributes)

    def _property_set(self, properties: PropertySet) -> None:
        owners = [owner.global_id for owner in properties.owners]
        values = [
            self._new("IfcPropertySingleValue", name, None, self._value(name, value))
            for name, value in properties.values.items()
        ]
        identity = global_id(properties.name, *owners)
        made = self._rooted("IfcPropertySet", identity, Name=properties.name, HasProperties=values)
        self._relate("IfcRelDefinesByProperties", [self._objects[owner] for owner in owners], made)

    def _value(self, name: str, value: PropertyValue) -> Entity:
        if isinstance(value, Typed):
            return self._new(value.ifc_type, value.value)
        if isinstance(value, str | bool):
            return self._new("IfcLabel" if isinstance(value, str) else "IfcBoolean", value)
        if name.endswith(LENGTH_ENDINGS):
            return self._new("IfcLengthMeasure", self._geometry.length(float(value)))
        if "Area" in name:
            return self._new("IfcAreaMeasure", self._geometry.area(float(value)))
        if name in COUNTS and value == int(value):
            return self._new("IfcCountMeasure", int(value) if self._schema == "IFC4X3" else float(value))
        return (
            self._new("IfcInteger", value) if isinstance(value, int) else self._new("IfcReal", float(value))
        )
