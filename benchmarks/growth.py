"""How the cost of `analyze` grows when one floor gets ten times as large.

python -m benchmarks.growth [WORD ...]

With words, only the rows whose title has one of them are run.
"""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

from benchmarks import processes

MAX_RATIO, MAX_MEGABYTES = 8.0, 1000.0
# The title, the function that makes a building of a given size, and the two sizes.
ROWS = [
    ("An open floor, columns", "benchmarks.large_floors:open_floor", (100, 1000)),
    ("A hall, exits", "benchmarks.large_floors:hall", (40, 400)),
    ("A ring corridor, rooms", "benchmarks.large_floors:ring_corridor", (200, 2000)),
    ("A mall, shops", "benchmarks.large_floors:mall", (60, 600)),
]
# Made in a process of its own: a child's peak memory starts from its parent's.
MAKE = (
    "import sys, pathlib, pkgutil; "
    "pkgutil.resolve_name(sys.argv[2])(int(sys.argv[3])).write(pathlib.Path(sys.argv[1]))"
)


def measure(design: str, size: int) -> tuple[processes.Cost, float]:
    """The cost of `analyze` on the `design` in this `size`, and the seconds that it leaves to the bound."""
    with tempfile.TemporaryDirectory() as folder:
        model, out = Path(folder, "floor.ifc"), Path(folder, "out")
        processes.python("-c", MAKE, model, design, str(size))
        cost = processes.analyze(model, out)
        if cost.status:
            sys.exit(f"`analyze` failed on {design}({size}).")
        building = json.loads((out / "results.json").read_text())["building"]
    return cost, building["shortest_evacuation_time_s"] - building["lower_bound_s"]


def main() -> None:
    print(f"The targets are {MAX_RATIO:g} times the CPU time, and {MAX_MEGABYTES:,.0f} MB.\n")
    print("| Building | Sizes | CPU time, s | Ratio | Peak memory, MB | Gap, s |")
    print("|---|--:|--:|--:|--:|--:|")
    for title, design, sizes in ROWS:
        if any(word in title for word in sys.argv[1:] or [title]):
            (small, small_gap), (large, large_gap) = (measure(design, size) for size in sizes)
            cells = (
                title,
                f"{sizes[0]:,} and {sizes[1]:,}",
                f"{small.cpu_seconds:.1f} and {large.cpu_seconds:.1f}",
                f"{large.cpu_seconds / small.cpu_seconds:.1f} x",
                f"{small.megabytes:.0f} and {large.megabytes:.0f}",
                f"{small_gap:g} and {large_gap:g}",
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
