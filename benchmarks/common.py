"""The measurement of time and memory, and the search for outside data, which the benchmarks share.

A "peer" is the other tool or plain script that a benchmark compares dualcheck with. docs/benchmarks.md has the results.
"""

import multiprocessing
import os
import resource
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


def timed(run: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Call `run` repeatedly, and return its shortest time in seconds and its last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return min(times), result


def race(ours: Callable[[], Any], peer: Callable[[], Any], rounds: int) -> tuple[float, float, Any, Any]:
    """Return the shortest time in seconds of `ours` and of `peer`, followed by the result of each.

    They take turns, so that a busy machine slows both alike.
    """
    # Only the results of this untimed round are kept, because a growing heap would slow the later rounds.
    results = ours(), peer()
    mine, theirs = zip(*((timed(ours)[0], timed(peer)[0]) for _ in range(rounds)), strict=True)
    return min(mine), min(theirs), *results


def peak_megabytes(run: Callable[[], Any]) -> float:
    """Call `run`, and return the peak megabytes that Python and NumPy allocate. Tracing makes the call slower."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


class Run(NamedTuple):
    """The time, memory and result of a call in a process of its own."""

    seconds: float
    megabytes: float
    """The growth of the process's peak resident memory, which includes compiled libraries."""
    result: Any


def apart(function: Callable[..., Any], *arguments: Any, limit: float | None = None) -> Run | None:
    """Make a call in a forked process, so that its memory can be measured. Return None if it takes over `limit` s."""
    context = multiprocessing.get_context("fork")
    receiving, sending = context.Pipe(duplex=False)

    def child() -> None:
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        seconds, result = timed(lambda: function(*arguments))
        after = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        sending.send(Run(seconds, (after - before) / 1e3, result))

    process = context.Process(target=child)
    process.start()
    sending.close()
    found = receiving.recv() if receiving.poll(limit) else None
    process.kill()
    process.join()
    return found


def outside(name: str) -> Path | None:
    """Return the path of a data file in the folder that DUALCHECK_DATA names, or None, with a notice, if it is missing.

    docs/benchmarks.md says where the data come from.
    """
    path = Path(os.environ.get("DUALCHECK_DATA", "data"), name)
    if not path.exists():
        print(f"skipped: {name} is not under DUALCHECK_DATA", file=sys.stderr)
    return path if path.exists() else None
