"""The command line as a process of its own."""

import gc
import os
import signal

from ifc_evac import cores
from ifc_evac.cli import main

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # nearly all that a run makes lives to its end


def run() -> None:
    """Runs the command line, with the signals, garbage collection and cores that suit a short process."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and idle threads spin
    cores.allow_copies()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # A request to end is treated like Ctrl+C, so that half-written files are cleared away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        main()
    finally:
        gc.freeze()  # spares the interpreter a last search for garbage


if __name__ == "__main__":
    run()
