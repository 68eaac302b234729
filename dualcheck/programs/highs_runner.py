"""Running HiGHS so that it keeps a deadline, and leaves nothing behind in the caller's thread.

The solvers in this package run HiGHS through `run_briefly` for short calls, and through `run_highs` for long ones.

The first run of HiGHS in a thread starts a task scheduler there, which fixes the number of threads of every later run.
A user's own runs with another number of threads would then fail, so each scheduler that is started here is ended again.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import highspy

from ..core.clock import Clock, OutOfTime, checkpoint
from ..core.time_limits import Job

T = TypeVar("T")
LARGE = 5_000
"""The number of nonzeros in an LP from which one run can take long enough to be worth a thread of its own."""
_OVERRUN = 0.25
"""The seconds that HiGHS gets to stop after a deadline. Its presolve and heuristics can ignore the clock for long."""

# Older releases of highspy have another name for the first function, and lack the second.
_end_scheduler = getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)
_scheduler_size = getattr(highspy.Highs, "getThreadSchedulerNumThreads", None)


def run_briefly(highs: Any, call: Callable[[], T]) -> T:
    """Make a call on this solver object that is known to take little time, and return its result.

    The call runs in the current thread, and uses that thread's scheduler if there is one. If highspy is too old to say
    whether there is one, the call gets a thread of its own.
    """
    existing_threads = _scheduler_size() if _scheduler_size else 0
    highs.setOptionValue("threads", existing_threads or 1)

    def work() -> T:
        try:
            return call()
        finally:
            if not existing_threads:
                _end_scheduler(False)

    if _scheduler_size:
        return work()
    job = Job(work)
    job.thread.start()
    job.wait(lambda: True)
    return job.result()


def run_highs(highs: Any, clock: Clock) -> None:
    """Run HiGHS in a thread of its own, and ask it to stop at the clock's deadline.

    Raise `OutOfTime` if it has not stopped `_OVERRUN` seconds later. After an exception the run may still be going on,
    so the caller must not use the solver object again.
    """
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
        stopping = True
        give_up_at = time.monotonic() + _OVERRUN
        if not job.wait(lambda: time.monotonic() < give_up_at):
            raise OutOfTime
    finally:
        stopping = True
        job.abandon(at_exit=None)
    job.result()
