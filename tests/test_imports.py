"""Data passes through the packages one way, and each heavy library has one home."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "ifc_evac"
EVERYWHERE = {"cores", "errors", "files", "phrases", "__version__"}
MAY_IMPORT = {
    "files": set(),
    "geometry": set(),
    "flow": set(),
    "fire": set(),
    "building": {"geometry", "fire"},
    "routes": {"geometry", "building"},
    "layout": {"geometry", "building", "routes"},
    "population": {"geometry", "building", "routes"},
    "network": {"geometry", "building", "routes", "population", "flow"},
    "results": {"fire", "building", "routes", "population", "network", "flow"},
    "rules": {"fire", "geometry", "building", "routes", "population", "network", "results"},
    "scenario": {"fire", "building", "routes", "rules"},
    "ifc": {"geometry", "building", "results"},
    "report": {"geometry", "building", "routes", "population", "network", "flow", "results"},
    "studies": {
        *("geometry", "building", "routes", "population", "network", "flow", "results"),
        *("scenario", "report", "loading", "analysis"),
    },
}
HOMES = {"ifcopenshell": "ifc", "cvxpy": "flow", "bpy": "blender", "typer": "commands cli"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*(node.module or "").split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_before_it(package):
    used = {
        name[1]
        for path in (PACKAGE / package).rglob("*.py")
        for name in imports(path)
        if name[0] == "ifc_evac"
    }
    assert package in used
    assert used <= MAY_IMPORT[package] | EVERYWHERE | {package}


@pytest.mark.parametrize("library", HOMES)
def test_a_library_is_imported_in_its_home_alone(library):
    users = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for path in PACKAGE.rglob("*.py")
        if any(name[0] == library for name in imports(path))
    }
    assert users <= set(HOMES[library].split())
