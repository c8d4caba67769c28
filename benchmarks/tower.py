"""From IFC to all outputs: a tower of 40 storeys, 2,000 rooms and 12,000 people, and one of 4 storeys.

python -m benchmarks.tower
"""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

from benchmarks import processes

ROOMS_PER_STOREY, PEOPLE_PER_ROOM = 50, 6
# Made in a process of its own: a child's peak memory starts from its parent's.
MAKE = (
    "import sys, pathlib; from sample_models.buildings import tower; "
    "tower(*map(int, sys.argv[2:])).write(pathlib.Path(sys.argv[1]))"
)


def main() -> None:
    print("| Storeys | Spaces | People | Shortest time, s | Bare, s | `analyze`, s | Ratio | Peak, MB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for storeys in (4, 40):
            model, out = Path(folder, "tower.ifc"), Path(folder, str(storeys))
            processes.python("-c", MAKE, model, *map(str, (storeys, ROOMS_PER_STOREY, PEOPLE_PER_ROOM)))
            bare, cost = processes.rewrite(model, Path(folder)), processes.analyze(model, out)
            results = json.loads((out / "results.json").read_text())
            building = results["building"]
            sizes = f"{storeys} | {len(results['spaces']):,} | {building['occupants']:,}"
            time_s = building["shortest_evacuation_time_s"]
            times = f"{bare.seconds:.1f} | {cost.seconds:.1f} | {cost.seconds / bare.seconds:.0f} x"
            print(f"| {sizes} | {time_s:,.0f} | {times} | {cost.megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
