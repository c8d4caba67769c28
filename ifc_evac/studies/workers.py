"""Spreads independent solves over all cores.

`multiprocessing` would run the caller's script again in each new process on Windows and macOS, and forking
is unsafe once HiGHS has threads. So the helpers are plain Python processes, fed with pickles through pipes.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from ifc_evac import cores
from ifc_evac.errors import InputError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_WORTH_A_HELPER_S = 1.0  # about what it takes to start one
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from ifc_evac.studies.workers import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_BROKEN = (OSError, EOFError, ValueError, pickle.PickleError)


def job_count(jobs: int | None) -> int:
    """The number of processes to use: `jobs`, or one a core if it is None. Raises InputError below 1."""
    if jobs is None:
        return cores.count()
    if jobs < 1:
        raise InputError(f"The number of jobs must be 1 or more, not {jobs}.")
    return jobs


class Workers(Generic[Task, Answer]):
    """Applies one function, which must be picklable, to batches of tasks. This process works too.

    A task that a helper fails on is done again here, so errors are raised where the caller can see them.
    """

    def __init__(self, work: Callable[[Task], Answer], jobs: int | None, *, seconds_each: float = 0) -> None:
        """`seconds_each` is a first guess. It decides only how soon helpers are started."""
        self._work, self._jobs, self._seconds_each = work, job_count(jobs), seconds_each
        self._helpers: list[tuple[subprocess.Popen[bytes], threading.Thread]] = []
        self._changed = threading.Condition()
        self._waiting: deque[tuple[int, Task]] = deque()
        self._answers: dict[int, Answer] = {}
        self._closed = False

    def __enter__(self) -> Workers[Task, Answer]:
        return self

    def __exit__(self, *error: object) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for process, thread in self._helpers:
            process.kill()
            thread.join()
            with contextlib.suppress(OSError):
                process.__exit__(None, None, None)

    def map(self, tasks: Sequence[Task], done: Callable[[int], None] = lambda count: None) -> list[Answer]:
        """The answers in the order of the tasks. `done` is told how many there are so far."""
        with self._changed:
            self._answers = {}
            self._waiting.extend(enumerate(tasks))
            self._changed.notify_all()
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or len(self._answers) == len(tasks))
                if not self._waiting:
                    return [self._answers[number] for number in range(len(tasks))]
                number, task = self._waiting.popleft()
            self._hire()
            started = time.monotonic()
            self._answers[number] = self._work(task)
            self._seconds_each = time.monotonic() - started
            done(len(self._answers))

    def _hire(self) -> None:
        waiting = len(self._waiting)
        wanted = min(self._jobs - 1, waiting, int(waiting * self._seconds_each / _WORTH_A_HELPER_S))
        while len(self._helpers) < wanted:
            try:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | _ONE_THREAD,
                )
            except (OSError, TypeError):  # an embedded Python may have no executable
                self._jobs = 1
                return
            thread = threading.Thread(
                target=self._feed, args=(process, pickle.dumps(self._work)), daemon=True
            )
            self._helpers.append((process, thread))
            thread.start()

    def _feed(self, process: subprocess.Popen[bytes], work: bytes) -> None:
        def ask(question: bytes) -> Any:
            assert process.stdin and process.stdout
            process.stdin.write(question)
            process.stdin.flush()
            return pickle.load(process.stdout)

        taken = None
        try:
            ask(pickle.dumps(sys.path) + work)
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting or self._closed)
                    if self._closed:
                        return
                    taken = self._waiting.popleft()
                answer = ask(pickle.dumps(taken[1]))
                with self._changed:
                    self._answers[taken[0]], taken = answer, None
                    self._changed.notify_all()
        except _BROKEN:
            return
        finally:
            with self._changed:
                self._waiting.extend([taken] if taken else [])
                self._changed.notify_all()


def serve() -> None:
    """The life of a helper. It ends with its pipe, or with the first error."""
    # A library that prints must not write into the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    work, answer = pickle.load(sys.stdin.buffer), None
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        answer = work(pickle.load(sys.stdin.buffer))
