"""Running HiGHS so that it keeps a deadline, and leaves nothing behind in the caller's thread.

The first run of HiGHS in a thread starts a scheduler there, which fixes the number of threads of every later run. The
caller's own runs would fail on it, so each scheduler that is started here is ended again.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import highspy

from ..core.clock import Clock, OutOfTime, checkpoint
from ..core.time_limits import Job

T = TypeVar("T")
LARGE = 5_000
"""Entries of a linear program from which one run can take long enough to be worth a thread."""
_OVERRUN = 0.25  # seconds; its presolve and its heuristics can go for long without a look at the clock

_end_scheduler = getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)  # the older name
_scheduler_size = getattr(highspy.Highs, "getThreadSchedulerNumThreads", None)  # older releases cannot tell


def briefly(highs: Any, call: Callable[[], T]) -> T:
    """Make a call on this solver object that is known to take little time, if possible in the present thread."""
    callers_own = _scheduler_size() if _scheduler_size else 0
    highs.setOptionValue("threads", callers_own or 1)

    def work() -> T:
        try:
            return call()
        finally:
            if not callers_own:
                _end_scheduler(False)

    if _scheduler_size:
        return work()
    job = Job(work)
    job.thread.start()
    job.wait(lambda: True)
    return job.result()


def run_highs(highs: Any, clock: Clock) -> None:
    """Run in a thread, until the deadline. If HiGHS will not stop, raise `OutOfTime`; leave the object alone then."""
    stopping = False

    def poll(event: Any) -> None:
        if stopping:
            event.interrupt()

    def work() -> None:
        callbacks = highs.cbSimplexInterrupt, highs.cbMipInterrupt
        for callback in callbacks:
            callback.subscribe(poll)
        highs.run()
        for callback in callbacks:
            callback.unsubscribe(poll)
        _end_scheduler(False)

    def has_time() -> bool:
        if clock.remaining:
            checkpoint()
        return bool(clock.remaining)

    job = Job(work)
    try:
        job.thread.start()
        job.wait(has_time)
        stopping, given_up_at = True, time.monotonic() + _OVERRUN
        if not job.wait(lambda: time.monotonic() < given_up_at):
            raise OutOfTime
    finally:
        stopping = True
        job.abandon(at_exit=None)
    job.result()
