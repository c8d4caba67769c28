"""The installed package runs the main job away from the checkout. The git URL installs the last commit."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def call(*arguments, cwd=ROOT):
    ran = subprocess.run(list(map(str, arguments)), cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def from_a_wheel(folder):
    """The wheel, and the files that it must hold."""
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, "--wheel-dir", folder)
    files = (path for path in (ROOT / "ifc_evac").rglob("*.*") if path.suffix != ".pyc")
    return next(folder.glob("*.whl")), [path.relative_to(ROOT) for path in files if path.name[0] != "."]


def from_git(folder):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}", call(
        "git", "ls-tree", "-r", "--name-only", "HEAD", "ifc_evac"
    ).splitlines()


@pytest.mark.parametrize("origin", [from_a_wheel, from_git])
def test_an_installed_copy_has_every_file_and_analyses_a_sample(tmp_path, origin):
    base = str(tmp_path / "venv")
    venv.create(base, symlinks=os.name != "nt")
    site, scripts = (
        Path(sysconfig.get_path(name, "venv", {"base": base})) for name in ("purelib", "scripts")
    )
    requirement, files = origin(tmp_path)
    python = shutil.which("python", path=scripts)
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-compile", requirement)
    # The libraries are borrowed. Their .pth files, such as the link to the checkout, are not followed.
    (site / "libraries.pth").write_text(f"{sysconfig.get_path('purelib')}\n{sysconfig.get_path('platlib')}\n")

    assert len(files) > 100 and [name for name in files if not (site / name).exists()] == []
    (installed,) = metadata.distributions(name="ifc-evac", path=[str(site)])
    assert installed.metadata["License-Expression"] == "GPL-3.0-or-later"
    assert "https://www.gnu.org/licenses/" in installed.read_text("licenses/LICENSE")

    shutil.copy(ROOT / "sample_models" / "hall.ifc", tmp_path)
    where = call(python, "-c", "import ifc_evac; print(ifc_evac.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(site)
    call(shutil.which("ifc-evac", path=scripts), "analyze", "hall.ifc", cwd=tmp_path)
    results = json.loads((tmp_path / "hall-evac" / "results.json").read_text())
    assert results["building"]["occupants"] > 600 and results["building"]["trapped_occupants"] == 0
    assert results["version"] == installed.version
