"""Timing, memory and outside data for the benchmarks."""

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
    """The shortest of the times, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return min(times), result


def race(ours: Callable[[], Any], peer: Callable[[], Any], rounds: int) -> tuple[float, float, Any, Any]:
    """The shortest time of each, and their results. They take turns, so that a busy machine slows both alike."""
    results = ours(), peer()  # untimed, and the only results kept: a growing heap would slow the later rounds
    mine, theirs = zip(*((timed(ours)[0], timed(peer)[0]) for _ in range(rounds)), strict=True)
    return min(mine), min(theirs), *results


def peak_megabytes(run: Callable[[], Any]) -> float:
    """What Python and NumPy allocate at most, in a run apart from the timed one."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


class Run(NamedTuple):
    seconds: float
    megabytes: float
    """The most that the process grew by, compiled libraries included."""
    result: Any


def apart(function: Callable[..., Any], *arguments: Any, limit: float | None = None) -> Run | None:
    """One call in a forked process, so that its memory can be told. None if it outlasts the limit."""
    context = multiprocessing.get_context("fork")
    receiving, sending = context.Pipe(duplex=False)

    def child() -> None:
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        seconds, result = timed(lambda: function(*arguments))
        sending.send(Run(seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3, result))

    process = context.Process(target=child)
    process.start()
    sending.close()
    found = receiving.recv() if receiving.poll(limit) else None
    process.kill()
    process.join()
    return found


def outside(name: str) -> Path | None:
    """A file under the folder that DUALCHECK_DATA names. docs/benchmarks.md says where the data come from."""
    path = Path(os.environ.get("DUALCHECK_DATA", "data"), name)
    if not path.exists():
        print(f"skipped: {name} is not under DUALCHECK_DATA", file=sys.stderr)
    return path if path.exists() else None
