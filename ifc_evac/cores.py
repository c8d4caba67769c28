"""Lets the command line do independent work on further cores, in forked copies of its process.

A copy sees all that was built before it, and sends back only its answer. That must be plain data: an object
that is known by its identity would come back as a stranger. The work must not solve a linear program, since
a copy lacks the threads of HiGHS. Without copies the same work is done in turn, so no result depends on them.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_MAX_SHARES = 4  # each copy takes time to start, and memory
_usable = 1


def count() -> int:
    """The number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def allow_copies() -> None:
    """For a process that is all ours. Windows cannot fork, and the libraries of macOS may not survive it."""
    global _usable
    _usable = count() if sys.platform == "linux" else 1


@contextmanager
def beside(work: Callable[[], Answer], *, is_long: bool = True) -> Iterator[Callable[[], Answer]]:
    """Starts the `work` if it `is_long` enough to pay for a copy. Gives a function that waits for its answer.

    If there is no copy, or it fails, that function does the work, so an error is raised where it is seen.
    """
    copy = _started(work) if is_long and _usable > 1 else None
    if copy is None:
        yield cache(work)
        return
    process, pipe = copy
    with open(pipe, "rb") as stream:

        def answer() -> Answer:
            try:
                found: Answer = pickle.load(stream)
            except Exception:  # it sent nothing, or not all
                return work()
            return found

        try:
            yield cache(answer)
        finally:
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)


def spread(work: Callable[[Item], Answer], items: Sequence[Item], least: int) -> list[Answer]:
    """The answer of the `work` for each of the `items`. A copy is worth it for `least` of them."""
    shares = max(min(_usable, _MAX_SHARES, len(items) // least), 1)

    def share(first: int) -> list[Answer]:
        return list(map(work, items[first::shares]))

    with ExitStack() as copies:
        others = [copies.enter_context(beside(partial(share, first))) for first in range(1, shares)]
        answers = [share(0), *(answer() for answer in others)]
    return [answers[number % shares][number // shares] for number in range(len(items))]


def _started(work: Callable[[], object]) -> tuple[int, int] | None:
    """The copy that does the `work`, and the pipe from it. None if the system allows no more processes."""
    global _usable
    reading, writing = os.pipe()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of the progress bar's thread
            process = os.fork()
    except OSError:
        os.close(reading)
        os.close(writing)
        return None
    if process:
        os.close(writing)
        return process, reading
    try:
        _usable = 1
        os.close(reading)
        answer = pickle.dumps(work(), pickle.HIGHEST_PROTOCOL)
        with open(writing, "wb") as stream:
            stream.write(answer)
    finally:
        os._exit(0)
