"""Builds the extension's zips. In a checkout, run `python -m ifc_evac.blender.build`."""

from __future__ import annotations

import argparse
import io
import json
import re
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ifc_evac.blender import wheels
from ifc_evac.errors import EvacError, InputError
from ifc_evac.files import write_together

ROOT = Path(__file__).resolve().parents[2]
MANIFEST = "plugin_manifest.json"
Manifest = Mapping[str, Any]
# Only the builds of Linux distributions have another Python than blender.org's.
_OF_DISTRIBUTIONS = ("linux-x64",)


@dataclass(frozen=True)
class Target:
    """What one zip is built for.

    Attributes:
        numpy: The oldest that comes with a Blender of this `python`. None if that is not known.
        version_below: The first Blender that it does not fit. None if there is none yet.
        label: What tells it from the other zips, for its file name.
    """

    python: str
    platform: str
    numpy: str | None
    version_min: str
    version_below: str | None
    label: str


def read_manifest() -> Manifest:
    """The checkout's plugin manifest. Raises an InputError outside a checkout."""
    if not (ROOT / MANIFEST).exists():
        raise InputError(f"{ROOT} has no {MANIFEST}. Build the extension in a checkout of ifc-evac.")
    return dict(json.loads((ROOT / MANIFEST).read_text("utf-8")))


def targets(
    manifest: Manifest, platforms: Sequence[str] = (), pythons: Sequence[str] = (), blender: str | None = None
) -> list[Target]:
    """The zips to build. Raises InputError for a Python or a Blender that the extension cannot run in.

    Args:
        platforms: By default those of blender.org's builds for each Python, or else Linux.
        pythons: Such as "3.12". By default those of blender.org's builds.
        blender: A series such as "4.3", which the zips then claim in place of the usual ones.
    """
    host = manifest["hosts"]["blender"]
    builds = {each["python"]: each for each in host["builds"]}
    oldest, *_, newest = builds
    if blender and len(pythons) != 1:
        raise InputError("--blender needs one --python: the version that Blender's Python Console names.")
    found = []
    for python in dict.fromkeys(pythons or [name for name, each in builds.items() if each["platforms"]]):
        _series("--python", python, oldest)
        build = builds.get(python) or {**builds[newest], "numpy_min": None, "platforms": []}
        first, below, label = build["version_min"], build.get("version_below"), f"py{python.replace('.', '')}"
        if blender:
            major, minor = _series("--blender", blender, host["version_min"].removesuffix(".0"))
            first, below, label = f"{blender}.0", f"{major}.{minor + 1}.0", f"{label}-blender{blender}"
        usual = _OF_DISTRIBUTIONS if blender else build["platforms"] or _OF_DISTRIBUTIONS
        for platform in dict.fromkeys(platforms or usual):
            if pythons or platform in usual:
                found.append(
                    Target(python, platform, build["numpy_min"], first, below, f"{label}-{platform}")
                )
    return found


def _series(option: str, text: str, oldest: str) -> list[int]:
    least = [int(part) for part in oldest.split(".")]
    numbers = [int(part) for part in text.split(".")] if re.fullmatch(r"[1-9]\.(0|[1-9][0-9]?)", text) else []
    if numbers < least:
        raise InputError(f"{option} cannot be {text!r}. Give {oldest} or a later version, in two numbers.")
    return numbers


def blender_manifest(manifest: Manifest, target: Target, wheel_names: Sequence[str]) -> str:
    """The text of blender_manifest.toml. JSON's strings and lists are TOML's too."""
    fields = {
        "schema_version": "1.0.0",
        "type": "add-on",
        **{key: manifest[key] for key in ("id", "name", "version", "tagline", "maintainer", "tags")},
        "license": [f"SPDX:{manifest['license']}"],
        "blender_version_min": target.version_min,
        "blender_version_max": target.version_below,  # Blender reads it as the first that does not fit
        "platforms": [target.platform],
        "wheels": [f"./wheels/{name}" for name in wheel_names],
        **{f"permissions.{key}": reason for key, reason in manifest["permissions"].items()},
    }
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in fields.items() if value is not None)


def extension_zip(manifest: Manifest, target: Target, bundled: Sequence[Path]) -> bytes:
    """ifc-evac travels as a wheel like the others, so that it is imported under its own name."""
    packed, names = io.BytesIO(), [wheels.bundled_name(wheel, target.platform) for wheel in bundled]
    entry = f"from {manifest['entry_points']['addon']} import register, unregister\n"
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blender_manifest.toml", blender_manifest(manifest, target, names))
        archive.writestr(MANIFEST, json.dumps(manifest, indent=2) + "\n")
        archive.writestr("__init__.py", entry)
        archive.writestr("LICENSE", (ROOT / "LICENSE").read_bytes())
        for wheel, name in zip(bundled, names, strict=True):
            archive.write(wheel, f"wheels/{name}", zipfile.ZIP_STORED)
    return packed.getvalue()


def build(
    out: Path, platforms: Sequence[str] = (), pythons: Sequence[str] = (), blender: str | None = None
) -> Iterator[Path]:
    """Yields each zip as it is written to the folder `out`. The other arguments are as for `targets`."""
    manifest = read_manifest()
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    provided = [name for host in manifest["hosts"].values() for name in host["provides"]]
    wanted = targets(manifest, platforms, pythons, blender)
    with tempfile.TemporaryDirectory() as temporary:
        wheels.pip("wheel", "--no-deps", "--wheel-dir", temporary, ROOT)
        (own,) = Path(temporary).glob("*.whl")
        for target in wanted:
            name, folder = (
                f"{manifest['id']}-{manifest['version']}-{target.label}",
                Path(temporary, target.label),
            )
            others = wheels.download(
                requirements, provided, target.python, target.numpy, target.platform, folder
            )
            write_together({out / f"{name}.zip": extension_zip(manifest, target, [own, *others])})
            yield out / f"{name}.zip"


def main() -> None:
    """Builds the zips that the command line asks for, and prints the path and size of each."""
    parser = argparse.ArgumentParser(prog="python -m ifc_evac.blender.build", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("dist"), help="the folder for the zips (dist)")
    parser.add_argument("--platform", action="append", choices=wheels.PIP_PLATFORMS, help="default: all")
    parser.add_argument("--python", action="append", help="3.11 or later; default: those of blender.org")
    parser.add_argument("--blender", help="the series of a Linux distribution's Blender, such as 4.3")
    options = parser.parse_args()
    try:
        for path in build(options.out, options.platform or (), options.python or (), options.blender):
            print(f"{path} ({path.stat().st_size / 1e6:.0f} MB)", flush=True)
    except EvacError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
