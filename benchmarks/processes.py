"""Times a whole process, from its start to its end, and takes its peak memory. Needs Linux or macOS."""

from __future__ import annotations

import compileall
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes in ru_maxrss


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    status: int
    cpu_seconds: float


def python(*arguments: str | Path, repeats: int = 1) -> Cost:
    """The quickest of some runs, since other work on the machine only ever adds time."""
    costs = []
    for _ in range(repeats):
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        seconds, megabytes = time.perf_counter() - started, usage.ru_maxrss * _PEAK_UNIT / 1e6
        costs.append(Cost(seconds, megabytes, process.returncode, usage.ru_utime + usage.ru_stime))
    return min(costs, key=lambda cost: cost.seconds)


def analyze(model: Path, out: Path, repeats: int = 1) -> Cost:
    compileall.compile_dir(Path(__file__).resolve().parents[1] / "ifc_evac", quiet=1)  # as pip does
    return python("-m", "ifc_evac", "analyze", model, "--out", out, repeats=repeats)


def rewrite(model: Path, out: Path, repeats: int = 1) -> Cost:
    """A bare process that opens the `model` with IfcOpenShell, and writes it into the folder `out`."""
    bare = "import sys, ifcopenshell; ifcopenshell.open(sys.argv[1]).write(sys.argv[2])"
    return python("-c", bare, model, out / "bare.ifc", repeats=repeats)
