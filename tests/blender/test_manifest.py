"""plugin_manifest.json agrees with the code, and the build follows it. Blender's side is in installed/."""

import ast
import io
import pkgutil
import re
import sys
import tomllib
import zipfile

import pytest

import ifc_evac
from ifc_evac.blender import wheels
from ifc_evac.blender.build import ROOT, extension_zip, read_manifest, targets
from ifc_evac.errors import InputError
from ifc_evac.ifc.properties import INPUT_SET
from ifc_evac.ifc.source import SCHEMAS
from ifc_evac.ifc.write import RESULT_SETS

MANIFEST = read_manifest()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def wheel(folder, name, *requirements):
    path = folder / f"{name}-1.0-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        lines = [f"Name: {name}", *(f"Requires-Dist: {each}" for each in requirements)]
        archive.writestr(f"{name}-1.0.dist-info/METADATA", "\n".join(lines) + "\n")
    return path


def test_the_manifest_states_the_codes_version_schemas_and_sets():
    assert MANIFEST["version"] == ifc_evac.__version__
    assert MANIFEST["ifc_schemas"] == [schema for schema, _, _ in SCHEMAS]
    assert MANIFEST["property_sets"]["written"] == [*RESULT_SETS, INPUT_SET]
    required = re.findall(r"Pset_\w+", (ROOT / "ifc_evac" / "egress-ready.ids").read_text("utf-8"))
    assert {INPUT_SET, *required} <= set(MANIFEST["property_sets"]["read"])


def test_the_entry_points_outside_blender_exist():
    points = MANIFEST["entry_points"]
    assert points["command"] == PROJECT["scripts"]["ifc-evac"]
    assert pkgutil.resolve_name(points["python"]) is ifc_evac.analyze


def test_every_platform_has_pip_tags_and_bonsai_provides_only_dependencies():
    platforms = {name for build in MANIFEST["hosts"]["blender"]["builds"] for name in build["platforms"]}
    assert platforms == wheels.PIP_PLATFORMS.keys()
    assert set(MANIFEST["hosts"]["bonsai"]["provides"]) <= set(map(wheels.name_of, PROJECT["dependencies"]))


@pytest.mark.parametrize(
    ("python", "blender", "claimed"),
    [
        ("3.11", None, ("4.2.0", "5.1.0")),
        ("3.12", None, ("4.2.0", "5.1.0")),
        ("3.13", None, ("5.1.0", None)),
        ("3.14", None, ("5.1.0", None)),
        ("3.15", None, ("5.1.0", None)),
        ("3.13", "4.3", ("4.3.0", "4.4.0")),
    ],
)
def test_a_zip_claims_only_the_blenders_that_its_python_fits(python, blender, claimed):
    (target,) = targets(MANIFEST, ["linux-x64"], [python], blender)
    with zipfile.ZipFile(io.BytesIO(extension_zip(MANIFEST, target, []))) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
    assert (manifest["blender_version_min"], manifest.get("blender_version_max")) == claimed


def test_other_pythons_than_those_of_blender_org_are_built_only_on_request():
    assert [each.python for each in targets(MANIFEST)] == ["3.11"] * 4 + ["3.13"] * 3
    assert [each.label for each in targets(MANIFEST, ["macos-x64"])] == ["py311-macos-x64"]
    assert [each.label for each in targets(MANIFEST, pythons=["3.14"])] == ["py314-linux-x64"]


@pytest.mark.parametrize(
    ("pythons", "blender"), [(["3.9"], None), (["311"], None), (["3.13"], "4.1"), ([], "4.3")]
)
def test_a_version_that_cannot_work_is_refused(pythons, blender):
    with pytest.raises(InputError, match="--blender" if blender else "--python"):
        targets(MANIFEST, (), pythons, blender)


def test_the_package_allows_the_numpy_of_the_oldest_blender():
    assert f"numpy>={targets(MANIFEST)[0].numpy}" in PROJECT["dependencies"]


def test_every_library_that_the_package_imports_is_a_dependency_and_reaches_blender():
    imported = {
        (getattr(node, "module", None) or node.names[0].name).partition(".")[0]
        for path in (ROOT / "ifc_evac").rglob("*.py")
        if path.parent.name != "ui"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    renamed = {"PIL": "pillow", "bcf": "bcf-client"}
    libraries = {wheels.name_of(renamed.get(n, n)) for n in imported - {"ifc_evac", *sys.stdlib_module_names}}
    assert libraries <= set(map(wheels.name_of, PROJECT["dependencies"]))
    assert libraries & set(wheels.UNUSED) == {"typer", "rich"}


def test_blender_is_imported_by_the_interface_alone_and_bonsai_by_its_adapter():
    package = ROOT / "ifc_evac" / "blender"
    users = {"bpy": set(), "bonsai": set()}
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                library = (getattr(node, "module", None) or node.names[0].name).partition(".")[0]
                users.get(library, set()).add(path.relative_to(package))
    assert {path.parts[0] for path in users["bpy"]} == {"ui"}
    assert {path.name for path in users["bonsai"]} == {"host.py"}


def test_a_wheel_is_bundled_only_if_something_that_is_bundled_needs_it(tmp_path):
    found = [
        wheel(tmp_path, "solver", "numpy>=1.20", "Sparse.Maths (>=1)", "osqp", 'plots; extra == "doc"'),
        wheel(tmp_path, "sparse_maths", 'tomli; python_version < "3.11"'),
        wheel(tmp_path, "osqp", "joblib"),
        *(wheel(tmp_path, name) for name in ("numpy", "joblib", "plots")),
    ]
    assert wheels.needed(["solver>=1.7"], {"numpy", "osqp"}, found) == found[:2]


def test_blenders_manifest_lists_the_wheels_that_the_zip_holds(tmp_path):
    bundled = [wheel(tmp_path, "ifc_evac"), wheel(tmp_path, "solver")]
    with zipfile.ZipFile(
        io.BytesIO(extension_zip(MANIFEST, targets(MANIFEST, ["windows-x64"])[0], bundled))
    ) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        assert manifest["wheels"] == [f"./{name}" for name in archive.namelist() if name.endswith(".whl")]
    assert (manifest["version"], manifest["platforms"]) == (ifc_evac.__version__, ["windows-x64"])
    assert len(manifest["wheels"]) == 2


def test_the_project_the_manifest_and_the_zip_state_one_licence():
    with zipfile.ZipFile(io.BytesIO(extension_zip(MANIFEST, targets(MANIFEST)[0], []))) as archive:
        assert tomllib.loads(archive.read("blender_manifest.toml").decode())["license"] == [
            "SPDX:GPL-3.0-or-later"
        ]
        assert "SPDX-License-Identifier: GPL-3.0-or-later" in archive.read("LICENSE").decode()
    assert PROJECT["license"] == "GPL-3.0-or-later"


def test_a_wheel_for_both_kinds_of_mac_is_named_for_the_zips_own(tmp_path):
    both = wheel(tmp_path, "solver").rename(tmp_path / "solver-1.0-cp311-cp311-macosx_10_9_universal2.whl")
    for platform, processor in (("macos-arm64", "arm64"), ("macos-x64", "x86_64")):
        name = f"wheels/solver-1.0-cp311-cp311-macosx_10_9_{processor}.whl"
        with zipfile.ZipFile(
            io.BytesIO(extension_zip(MANIFEST, targets(MANIFEST, [platform])[0], [both]))
        ) as archive:
            assert tomllib.loads(archive.read("blender_manifest.toml").decode())["wheels"] == [f"./{name}"]
            assert archive.read(name) == both.read_bytes()
