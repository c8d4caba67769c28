"""What attributes and properties say about spaces, doors and stairs: hints, where geometry is evidence."""

from __future__ import annotations

import re
from typing import Any

import ifcopenshell.util.classification

from ifc_evac.building.evidence import Origin, Sourced
from ifc_evac.ifc.properties import Properties, Property
from ifc_evac.ifc.units import Units

Entity = Any
_HEAD_COUNT_NAMES = ("OccupancyNumber", "OccupancyNumberPeak")
_OTHER_COUNT_NAMES = (
    *("Number of People", "Occupancy", "Occupants", "Occupant Load", "Occupancy Load", "Max Occupancy"),
    *("Design Occupancy", "Number of Occupants", "Seats", "Personenzahl", "Anzahl Personen", "Belegung"),
    *("Aantal personen", "Effectif", "Aforo"),
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def text(value: object) -> str:
    """The `value` without surrounding spaces, or "" if it is not a string."""
    return value.strip() if isinstance(value, str) else ""


def positive(value: object, scale: float) -> float | None:
    """The `value` times `scale`, or None unless it is a number above zero."""
    return float(value) * scale if isinstance(value, int | float) and value > 0 else None


def descriptions(space: Entity, properties: Properties) -> tuple[Sourced[str], ...]:
    """The texts that may tell the use of a `space`, the most trusted first."""
    found = []
    if occupancy := properties.find("OccupancyType"):
        found.append(occupancy.stating(text(occupancy.value)))
    names = [
        Sourced(text(space.LongName), Origin.PROPERTY, "name"),
        Sourced(text(space.Name), Origin.PROPERTY, "name"),
    ]
    classes = [
        Sourced(f"{text(reference[1])} {text(reference.Name)}".strip(), Origin.PROPERTY, "classification")
        for reference in sorted(ifcopenshell.util.classification.get_references(space), key=lambda r: r.id())
        if reference.is_a("IfcClassificationReference")
    ]
    if category := properties.find("OmniClass Table 13 Category", "Category Description", "Nutzungsart"):
        classes.append(category.stating(text(category.value)))
    others = [
        Sourced(text(space.ObjectType), Origin.PROPERTY, "type"),
        Sourced(text(space.Description), Origin.PROPERTY, "description"),
    ]
    if predefined := text(getattr(space, "PredefinedType", None)):
        others.append(
            Sourced("parking" if predefined == "PARKING" else "", Origin.PROPERTY, "predefined type")
        )
    return tuple(item for item in (*found, *classes, *names, *others) if item.value)


def head_count(properties: Properties) -> Sourced[float] | None:
    """The greater of the usual and the peak count. Exporters write a peak of 0 where none is known."""
    usual, peak = (_count(properties, name) for name in _HEAD_COUNT_NAMES)
    return peak if peak and peak.value > (usual.value if usual else 0) else usual


def usual_head_count(properties: Properties) -> Sourced[float] | None:
    """The greatest count that is not known to be an egress load, such as the average of an energy model."""
    counts = filter(None, (_count(properties, name) for name in _OTHER_COUNT_NAMES))
    return max(counts, key=lambda count: count.value, default=None)


def unread_head_count(properties: Properties) -> str | None:
    """Words for a stated head count that is no plain number, if there is one."""
    stated = filter(None, (properties.find(name, is_count=True) for name in _HEAD_COUNT_NAMES))
    return next((f"{found.source} of {found.value!r}" for found in stated if _people(found) is None), None)


def _count(properties: Properties, name: str) -> Sourced[float] | None:
    found = properties.find(name, is_count=True)
    return found.stating(count) if found and (count := _people(found)) is not None else None


def _people(found: Property) -> float | None:
    """In text, 1,200 may be more than a thousand or little more than one."""
    return (
        None if isinstance(found.value, str) and _THOUSANDS.fullmatch(found.value.strip()) else found.number
    )


def area_per_occupant(properties: Properties, units: Units) -> Sourced[float] | None:
    """The AreaPerOccupant property in square metres, or None if it is missing or zero."""
    found = properties.find("AreaPerOccupant")
    area = found.scaled(units.square_metres) if found else None
    return found.stating(area) if found and area else None


def stated_area(properties: Properties, units: Units) -> float | None:
    """The floor area that the `properties` state, in square metres, or None."""
    found = properties.find("NetFloorArea", "GrossFloorArea", "NetPlannedArea", "GSA BIM Area")
    return (found.scaled(units.square_metres) or None) if found else None


def is_external(space: Entity, properties: Properties) -> bool:
    """Whether the attributes or `properties` of a `space` say that it is outdoors."""
    kind = getattr(space, "InteriorOrExteriorSpace", None) or getattr(space, "PredefinedType", None)
    return kind == "EXTERNAL" or properties.is_true("IsExternal")


def step_size(parts: list[Entity], properties: Properties, name: str, units: Units) -> float | None:
    """RiserHeight or TreadLength, for a stair whose steps cannot be measured."""
    found = properties.find(name)
    stated = [found.scaled(units.metres) if found else None]
    stated += [positive(getattr(part, name, None), units.metres) for part in parts]
    return next(filter(None, stated), None)


def door_mark(door: Entity, properties: Properties) -> str:
    """The number of a `door` on the drawings, from its `properties` or its Tag. Empty if it has none."""
    if found := properties.find("Mark", "DoorNumber", "Kennzeichen", "Türnummer"):
        return str(found.value).strip()
    tag = str(getattr(door, "Tag", None) or "").strip()
    return "" if tag.isdigit() and len(tag) > 4 else tag  # Revit writes its element id there
