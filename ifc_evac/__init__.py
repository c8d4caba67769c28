"""Evacuation times for IFC building models. docs/python.md describes the API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ifc_evac.errors import AssumptionError, EvacError, InputError, NoExitError, OutputError, SolverError

if TYPE_CHECKING:
    from ifc_evac.analysis import Analysis, analyze
    from ifc_evac.studies.capacity import capacity
    from ifc_evac.studies.compare import Comparison, compare
    from ifc_evac.studies.guidance import guidance
    from ifc_evac.studies.improve import improve
    from ifc_evac.studies.study import Study
    from ifc_evac.studies.uncertainty import uncertainty
    from ifc_evac.studies.what_if import what_if

__version__ = "0.2.0"
__all__ = [
    "Analysis",
    "AssumptionError",
    "Comparison",
    "EvacError",
    "InputError",
    "NoExitError",
    "OutputError",
    "SolverError",
    "Study",
    "analyze",
    "capacity",
    "compare",
    "guidance",
    "improve",
    "uncertainty",
    "what_if",
]

# Loaded on first use, so that `ifc-evac --help` need not wait for the geometry kernel.
_HOMES = {
    "Analysis": "analysis",
    "analyze": "analysis",
    "Study": "studies.study",
    "what_if": "studies.what_if",
    "capacity": "studies.capacity",
    "improve": "studies.improve",
    "guidance": "studies.guidance",
    "uncertainty": "studies.uncertainty",
    "Comparison": "studies.compare",
    "compare": "studies.compare",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"ifc_evac.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'ifc_evac' has no attribute {name!r}")
