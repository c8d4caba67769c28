"""The whole of `analyze` against a bare process that opens and rewrites the same file.

python -m benchmarks.models FOLDER_OR_FILE ...
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from benchmarks import processes

MAX_RATIO, ALWAYS_ALLOWED_S = 2.0, 2.5
REPEATS = 2


def main() -> None:
    given = [Path(name) for name in sys.argv[1:] or ["sample_models"]]
    models = [model for path in given for model in (sorted(path.glob("*.ifc*")) if path.is_dir() else [path])]
    print("| Model | Open and rewrite, s | `analyze`, s | Allowed, s | Share of allowed |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for model in models:
            bare = processes.rewrite(model, Path(folder), REPEATS)
            whole = processes.analyze(model, Path(folder), REPEATS)
            allowed = max(MAX_RATIO * bare.seconds, ALWAYS_ALLOWED_S)
            remark = {0: "", 2: " (refused)"}.get(whole.status, " (FAILED)")
            row = f"{bare.seconds:.1f} | {whole.seconds:.1f} | {allowed:.1f} | {whole.seconds / allowed:.0%}"
            print(f"| {model.stem}{remark} | {row} |", flush=True)


if __name__ == "__main__":
    main()
