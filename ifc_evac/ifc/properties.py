"""Properties and quantities of one element, with those of its type, in SI units."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import ifcopenshell.util.element

from ifc_evac.building.evidence import Origin, Sourced, T
from ifc_evac.errors import InputError
from ifc_evac.ifc.units import Units, si_per_unit

Entity = Any
INPUT_SET = "Evac_Input"
_LENGTH_TYPES = ("IfcLengthMeasure", "IfcPositiveLengthMeasure", "IfcNonNegativeLengthMeasure")
_PLAUSIBLE_WIDTH_M = (0.3, 30.0)
_YES = ("true", "yes", "t", ".t.", "1")


def comparable(name: object) -> str:
    """A `name` without its case and punctuation."""
    return _letters(str(name or ""))


@lru_cache(maxsize=4096)
def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _size(wrapped: Any) -> float:
    """For sorting. Text comes last, as it may be any number."""
    value = getattr(wrapped, "wrappedValue", None)
    return value if isinstance(value, int | float) else math.inf


@dataclass(frozen=True)
class Property:
    """One IFC property or quantity, with the name of the set that holds it."""

    set_name: str
    name: str
    entity: Entity
    is_count: bool = False  # of a range or a list, the greatest number is its value

    @property
    def source(self) -> str:
        """Its name as "set.property", for citing it."""
        return f"{self.set_name}.{self.name}"

    def stating(self, value: T) -> Sourced[T]:
        """The `value` that was read from it, with this property as the source."""
        return Sourced(value, Origin.PROPERTY, self.source)

    @property
    def _wrapped(self) -> Any:
        if self.entity.is_a("IfcPropertySingleValue"):
            return self.entity.NominalValue
        if self.entity.is_a("IfcPropertyEnumeratedValue") or self.entity.is_a("IfcPropertyListValue"):
            listed = self.entity[2] or (None,)
            return max(listed, key=_size) if self.is_count else listed[0]
        if self.entity.is_a("IfcPropertyBoundedValue") and self.is_count:
            return (
                self.entity.UpperBoundValue or getattr(self.entity, "SetPointValue", None) or self.entity[3]
            )
        return self.entity[3] if self.entity.is_a("IfcPhysicalSimpleQuantity") else None

    @property
    def value(self) -> object:
        """Its plain value in the file's units. Of a list or an enumeration, this is the first."""
        wrapped = self._wrapped
        return getattr(wrapped, "wrappedValue", wrapped)

    @property
    def number(self) -> float | None:
        """Its value if that is a number of 0 or more, even one stored as text."""
        try:
            number = float(str(self.value).replace(",", "."))
        except ValueError:
            return None
        return number if 0 <= number < math.inf else None

    @property
    def is_true(self) -> bool:
        """Whether its value is true, or a word for yes."""
        return str(self.value).strip().casefold() in _YES

    def scaled(self, project_unit: float) -> float | None:
        """In SI units, by its own unit if it has one."""
        unit = getattr(self.entity, "Unit", None)
        own = unit and (si_per_unit(unit, "METRE") or si_per_unit(unit, "SQUARE_METRE"))
        return self.number and self.number * (own or project_unit)

    def width_m(self, units: Units) -> float | None:
        """A plain number is in project units, unless only metres make sense of it."""
        scaled, wrapped = self.scaled(units.metres), self._wrapped
        if not scaled or (hasattr(wrapped, "is_a") and wrapped.is_a() in _LENGTH_TYPES):
            return scaled
        low, high = _PLAUSIBLE_WIDTH_M
        return self.number if not low <= scaled <= high and low <= (self.number or 0) <= high else scaled

    def seconds(self, units: Units) -> object:
        """Its value, in seconds if it is a number with a unit of its own or an IfcTimeMeasure."""
        value, unit = self.value, getattr(self.entity, "Unit", None)
        is_measure = hasattr(self._wrapped, "is_a") and self._wrapped.is_a() == "IfcTimeMeasure"
        if isinstance(value, bool) or not isinstance(value, int | float) or not (unit or is_measure):
            return value
        size = si_per_unit(unit, "SECOND") if unit else units.seconds
        if size is None:
            raise InputError(
                f"The unit of {self.source} has no size in seconds. Store it as text, such as 120 s."
            )
        return value * size


class Properties:
    """An element's own values come before those of its type. Case and punctuation in names are ignored."""

    def __init__(self, element: Entity, cache: dict[int, dict[str, Property]]) -> None:
        self.type = ifcopenshell.util.element.get_type(element)
        self.definitions = [*_own_definitions(element), *(getattr(self.type, "HasPropertySets", None) or ())]
        for definition in self.definitions:
            if definition.id() not in cache:
                cache[definition.id()] = {comparable(p.name): p for p in _members(definition)}
        self._sets = [cache[definition.id()] for definition in self.definitions]

    def find(self, *names: str, in_set: str = "", is_count: bool = False) -> Property | None:
        """The first of these names that has a value, in a set whose name starts with `in_set`.

        If it `is_count`, a range or a list gives its greatest number.
        """
        for key in map(comparable, names):
            for members in self._sets:
                found = members.get(key)
                found = replace(found, is_count=True) if found and is_count else found
                if found and found.set_name.startswith(in_set) and found.value not in (None, ""):
                    return found
        return None

    def sets(self, name: str) -> list[dict[str, Property]]:
        """The members of each set with this `name`, by their comparable names."""
        return [own for d, own in zip(self.definitions, self._sets, strict=True) if d.Name == name]

    def is_true(self, name: str) -> bool:
        """Whether the property `name` exists and says yes."""
        found = self.find(name)
        return found is not None and found.is_true

    def inputs(self, units: Units) -> dict[str, object]:
        """The filled-in values of `Evac_Input` by name, with numbers in metres and seconds."""
        values: dict[str, object] = {}
        for members in reversed(self._sets):
            for key, item in members.items():
                if comparable(item.set_name) == comparable(INPUT_SET) and item.value not in (None, ""):
                    is_length = key == "clearwidth" and not isinstance(item.value, str | bool)
                    values[item.name] = (is_length and item.width_m(units)) or item.value
                    if key == "premovementtime":
                        values[item.name] = item.seconds(units)
        return values


def _own_definitions(element: Entity) -> Iterator[Entity]:
    for relation in element.IsDefinedBy or ():
        if relation.is_a("IfcRelDefinesByProperties") and (found := relation.RelatingPropertyDefinition):
            if isinstance(found, tuple) or found.is_a("IfcPropertySetDefinitionSet"):
                yield from getattr(found, "wrappedValue", found)
            else:
                yield found


def _members(definition: Entity) -> Iterator[Property]:
    name = str(definition.Name or "")
    if name.startswith("Evac_") and comparable(name) != comparable(INPUT_SET):
        return  # results of an earlier run are no evidence
    if definition.is_a("IfcPropertySet") or definition.is_a("IfcElementQuantity"):
        for member in definition[len(definition) - 1] or ():
            yield Property(name, str(member[0] or ""), member)
