"""Running HiGHS in a thread of its own, so that this one can take Ctrl-C and keep a deadline."""

import atexit
import threading
from typing import Any

import highspy

from ..core.clock import Clock, OutOfTime

LARGE = 5_000
"""Entries of a linear program from which one run can take long enough to be worth a thread."""
_POLL = 0.02
_OVERRUN = 0.25  # seconds; its presolve and its heuristics can go for long without a look at the clock

_end_scheduler = getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)  # the older name
_abandoned: list[threading.Thread] = []


def run_highs(highs: Any, clock: Clock) -> None:
    """Ctrl-C stops the clock. If HiGHS will not stop, raise `OutOfTime`; the object must then be left alone."""
    stop, done = threading.Event(), threading.Event()

    def poll(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    def work() -> None:
        callbacks = highs.cbSimplexInterrupt, highs.cbMipInterrupt
        try:
            for callback in callbacks:
                callback.subscribe(poll)
            highs.run()
            for callback in callbacks:
                callback.unsubscribe(poll)
            _end_scheduler(False)  # this thread's, which would outlive it
        finally:
            done.set()

    thread = threading.Thread(target=work, daemon=True)
    try:
        thread.start()
        try:
            while not done.wait(_POLL) and clock.remaining:
                pass
        except KeyboardInterrupt as cause:
            clock.stopped(cause)
        stop.set()
        if not done.wait(_OVERRUN):
            raise OutOfTime
    finally:
        stop.set()
        if not done.is_set():
            _abandoned.append(thread)


def still_running() -> bool:
    return any(thread.is_alive() for thread in _abandoned)


@atexit.register
def _wait() -> None:
    """Python cannot shut down safely around a thread that calls back into it."""
    for thread in _abandoned:
        if thread.is_alive():
            thread.join()
