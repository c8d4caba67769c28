"""What a model says about occupancy groups, sprinklers, fire exits and fire doors."""

from __future__ import annotations

import re
from collections.abc import Sequence

import ifcopenshell

from ifc_evac.building.corrections import occupancy_group
from ifc_evac.building.evidence import Origin, Sourced
from ifc_evac.building.survey import FireSafety
from ifc_evac.ifc.properties import Properties

_SPRINKLERS = ("SprinklerProtectionAutomatic", "SprinklerProtection")
_VOICE_ALARM = ("VoiceAlarm", "EmergencyVoiceAlarm")
_GROUP = ("OccupancyGroup", "OccupancyClassification", "OccupancyType", "MainFireUse")
# Words may only make the checks stricter. Room uses cannot tell these buildings from a hotel.
_INSTITUTIONS = {
    "I-2": r"\bhospitals?\b|nursing|hospice|krankenhaus|pflegeheim",
    "I-3": r"prison|\bjail|detention|justizvollzug",
    "I-1": r"care home|residential care|assisted living|institutional|\b2 ?\(a\)|(alten|senioren)heim",
}
# Exporters fill FireRating with its own name, "none" or 0. A real rating has minutes or hours.
_RATING = re.compile(r"(?<![\d.])(?:[1-9]\d*|0?\.\d+)|\b(?:one|two|three)\b", re.IGNORECASE)
_UNRATED = re.compile(r"\b(?:no|non|not|none|ohne|kein\w*|geen)\b|^\s*(?:RS|S ?200|Sa)\b", re.IGNORECASE)


def fire_safety(
    building: Sequence[Properties], storeys: Sequence[Properties], spaces: Sequence[Properties]
) -> FireSafety:
    """From the properties of the `building` (none if there are several), its `storeys` and its `spaces`."""
    return FireSafety(
        sprinklers=_throughout(_SPRINKLERS, building, storeys, spaces),
        voice_alarm=_throughout(_VOICE_ALARM, building, storeys, spaces),
        occupancy_group=stated_group(building[0]) if building else None,
        occupancy_words=occupancy_words(building[0]) if building else None,
    )


def _throughout(names: Sequence[str], *levels: Sequence[Properties]) -> Sourced[bool] | None:
    """True if the building, all its storeys or all its spaces have it, and nothing says otherwise."""
    said = [[properties.find(*names) for properties in level] for level in levels]
    said = [[None if p and str(p.value) == "UNKNOWN" else p for p in level] for level in said]
    if denial := next((p for level in said for p in level if p and not p.is_true), None):
        return denial.stating(False)
    return next((first.stating(True) for level in said if all(level) for first in level if first), None)


def occupancy_words(properties: Properties) -> Sourced[str] | None:
    """The text with which these `properties` state an occupancy, whether or not it names a group."""
    found = properties.find(*_GROUP)
    return found.stating(str(found.value).strip()) if found else None


def stated_group(properties: Properties) -> Sourced[str] | None:
    """The occupancy group that these `properties` name."""
    found = properties.find(*_GROUP)
    if found is None:
        return None
    named = (group for group, words in _INSTITUTIONS.items() if re.search(words, str(found.value).casefold()))
    group = occupancy_group(str(found.value)) or next(named, None)
    return found.stating(group) if group else None


def fire_exit(properties: Properties) -> Sourced[bool] | None:
    """FireExit among these `properties`, if it is true."""
    found = properties.find("FireExit")
    return found.stating(True) if found and found.is_true else None


def fire_rating(properties: Properties) -> Sourced[str] | None:
    """FireRating among these `properties`, if it is a real one."""
    found = properties.find("FireRating")
    if found and _RATING.search(str(found.value)) and not _UNRATED.search(str(found.value)):
        return found.stating(str(found.value))
    return None


def swing_origin(file: ifcopenshell.file) -> Origin:
    """How far the swings in `file` can be trusted. Revit places a door as its family was drawn."""
    makers = (str(tool.ApplicationFullName).casefold() for tool in file.by_type("IfcApplication"))
    return Origin.ASSUMED if any("revit" in maker for maker in makers) else Origin.PROPERTY
