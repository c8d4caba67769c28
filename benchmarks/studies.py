"""`improve` and `capacity` against those of release 0.1.0, which is taken from git.

python -m benchmarks.studies [FOLDER]

FOLDER holds linear-office.ifczip, which is not in the repository. Without it only `improve` is timed.
"""

from __future__ import annotations

import compileall
import contextlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import processes

PROJECT = Path(__file__).resolve().parents[1]
RELEASE = "b3943e7"
ANSWERS = {"improve": "total_widening_m", "capacity": "most_occupants"}


def timed(source: Path, study: str, model: Path, time_s: int) -> tuple[processes.Cost, float]:
    """The cost and the answer of a `study`, run with the package that is in the folder `source`."""
    with tempfile.TemporaryDirectory() as out, contextlib.chdir(source):
        cost = processes.python("-m", "ifc_evac", study, model, "--time", str(time_s), "--out", out)
        if cost.status:
            sys.exit(f"{model} cannot be studied. `ifc-evac {study} {model} --time {time_s}` says why.")
        return cost, json.loads(Path(out, f"{study}.json").read_text("utf-8"))[ANSWERS[study]]


def main() -> None:
    works = [("improve", PROJECT / "sample_models" / "office.ifc", 150)]
    works += [("capacity", Path(folder, "linear-office.ifczip").resolve(), 120) for folder in sys.argv[1:2]]
    print("| Study | Answer, release and now | Release, s | Now, s | Speed-up | The same in CPU time |")
    print("|---|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE, "ifc_evac"], cwd=PROJECT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        for root in (Path(release), PROJECT):
            compileall.compile_dir(root / "ifc_evac", quiet=1)
        for study, model, time_s in works:
            (old, was), (new, now) = (timed(root, study, model, time_s) for root in (Path(release), PROJECT))
            wall = f"{old.seconds:.1f} | {new.seconds:.1f} | {old.seconds / new.seconds:.1f} x"
            cpu = (
                f"{old.cpu_seconds:.1f} s, {new.cpu_seconds:.1f} s, {old.cpu_seconds / new.cpu_seconds:.1f} x"
            )
            work = f"`{study}` on {model.stem}, `--time {time_s}`"
            print(f"| {work} | {was:g} and {now:g} | {wall} | {cpu} |", flush=True)


if __name__ == "__main__":
    main()
