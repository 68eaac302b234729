"""Enforcing time limits: `enforced` does so for a solve, and `time_limited` for one case of a claim.

Work is first asked to stop: dualcheck's own loops poll the clock (see `clock.py`), so they end at places of their own
choosing. Other code, such as HiGHS, SciPy or a user's class, cannot be trusted to return. Under a time limit the work
therefore runs in a thread of its own, which is abandoned if it does not end in time, or in a worker process, which is
killed. Ctrl-C only moves the deadline to the present, so it cannot strike in the middle of a lock or a callback.
"""

import atexit
import contextvars
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from .clock import WATCH, Clock, OutOfTime, Watch, passes_interrupts
from .context import setting
from .worker import watched

T = TypeVar("T")
_POLL = 0.02
"""The seconds between two looks at the deadline while a thread waits for a job."""
_PATIENCE = 0.1
"""The seconds past a deadline in which a solver may notice it by itself, before a checkpoint stops it."""
_LAST_CHANCE = 0.2
"""The seconds past the end of the grace period after which a thread is abandoned."""
_CLAIM_PATIENCE = 1.0
"""The seconds past the limit of a claim's case after which polling is given up, and the case is stopped by force."""
_KILL_AFTER = 3.0
"""The seconds past the limit of a claim's case after which a worker process is killed."""
_ALARM_AGAIN = 0.25
"""The seconds between repeated alarms, for code that swallows the first."""
_AT_EXIT = 3.0
"""The seconds that an abandoned thread gets to reach its next checkpoint before Python shuts down."""

_abandoned: list[tuple[threading.Thread, float | None]] = []
"""The abandoned threads, each with the seconds to wait for it at exit, or None to wait until it ends."""


class Overdue(BaseException):
    """A case of a claim ran past its limit. This is not an `Exception`, so a claim's `except` cannot swallow it."""


class Job(Generic[T]):
    """A call that runs in a thread of its own, with the caller's context variables, and that can be abandoned."""

    def __init__(self, run: Callable[[], T]) -> None:
        self._run = run
        self._calls: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        """The calls that the job hands to the waiting thread, followed by None when the job has ended."""
        self._values: list[T] = []
        self._error: BaseException | None = None
        self.done = False
        self.thread = threading.Thread(target=contextvars.copy_context().run, args=(self._work,), daemon=True)

    def _work(self) -> None:
        """Make the call in the job's thread, store its result or its exception, and tell the waiting thread."""
        try:
            self._values.append(self._run())
        except BaseException as error:
            self._error = error
        if flint := getattr(sys.modules.get("flint"), "ctx", None):
            flint.cleanup()  # FLINT keeps a cache of about 200 kB for each thread, which would outlive the thread.
        self._calls.put(None)

    def relay(self, call: Callable[[], None]) -> None:
        """Have the waiting thread make this call. The job's own thread uses this, for example to report progress."""
        self._calls.put(call)

    def wait(self, go_on: Callable[[], bool]) -> bool:
        """Make the relayed calls until the job ends or `go_on` returns False. Return whether the job has ended."""
        while not self.done:
            try:
                call = self._calls.get(timeout=_POLL)
            except queue.Empty:
                pass
            else:
                if call is None:
                    self.thread.join()
                    self.done = True
                    break
                call()
            if not go_on():
                break
        return self.done

    def result(self) -> T:
        """Return what the finished call returned, or raise what it raised."""
        if self._error:
            raise self._error
        return self._values[0]

    def abandon(self, at_exit: float | None = _AT_EXIT) -> None:
        """Stop waiting for the thread if it still runs.

        When Python exits, it waits `at_exit` seconds for the thread, or without limit if that is None.
        """
        if not self.done:
            entries = [*_abandoned, (self.thread, at_exit)]
            _abandoned[:] = [(thread, seconds) for thread, seconds in entries if thread.is_alive()]


def still_running() -> bool:
    """Return whether any abandoned thread has not ended yet."""
    return any(thread.is_alive() for thread, _ in _abandoned)


@atexit.register
def _wait_for_abandoned() -> None:
    """Wait for the abandoned threads, since Python cannot shut down safely while compiled code may call back."""
    for thread, seconds in list(_abandoned):
        thread.join(seconds)


def enforced(clock: Clock, run: Callable[[], T], *, grace: bool = False) -> T:
    """Return `run()`, or raise `OutOfTime` if it misses the clock's deadline and hands nothing back.

    With `grace`, the work may use the clock's grace period too. With no time limit it runs in the caller's thread, and
    a second Ctrl-C raises `KeyboardInterrupt` in any code that has ignored the first.
    """

    def due() -> float:
        """Return when checkpoints start to raise. Code that has noticed the deadline is left to finish up."""
        return clock.last_moment if grace or clock.noticed else clock.deadline + _PATIENCE

    watch = Watch(due, OutOfTime, WATCH.get())
    with on_interrupt(None if passes_interrupts() else clock.interrupt):
        if clock.limited:
            return _abandonable(watch, run, lambda: clock.last_moment + _LAST_CHANCE, clock)
        with setting(WATCH, watch):
            return run()


def _abandonable(watch: Watch, run: Callable[[], T], given_up_at: Callable[[], float], clock: Clock | None = None) -> T:
    """Return `run()`, computed in a thread of its own under the watch.

    If the thread still runs at the time `given_up_at()`, the watch's error is raised and the thread is abandoned, to
    end at its next checkpoint. With a `clock`, a first `KeyboardInterrupt` only interrupts that clock.
    """
    with setting(WATCH, watch):
        job = Job(run)
    # Nested jobs relay to the outermost waiting thread, which is the one that called dualcheck.
    watch.relay = watch.outer.relay if watch.outer and watch.outer.relay else job.relay
    try:
        job.thread.start()
        try:
            job.wait(lambda: time.monotonic() < given_up_at())
        except KeyboardInterrupt as cause:
            # This comes from the progress callback, or from a signal handler of the caller's own.
            if clock is None or clock.interrupted:
                raise
            clock.stopped(cause)
            job.wait(lambda: time.monotonic() < given_up_at())
        if not job.done:
            raise watch.error
    finally:
        watch.abandoned = True
        job.abandon()
    return job.result()


@contextmanager
def on_interrupt(action: Callable[[], None] | None) -> Iterator[None]:
    """Make the first Ctrl-C inside the block call `action` instead of raising `KeyboardInterrupt`.

    Nothing changes if `action` is None, outside the main thread, or if the caller has a signal handler of its own.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if action is None or not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        action()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def time_limited(seconds: float | None, run: Callable[[], T], if_killed: Any) -> T:
    """Return `run()`, which is part of a claim, or raise `Overdue` if that takes longer than `seconds`.

    A claim is the user's code, and in the main thread it stays there, with its debugger and its signals. That thread
    cannot be abandoned, so if polling has not ended the claim a second later, an alarm signal does. In a worker process
    the parent kills what outlasts even that, and takes `if_killed` as the result of its call.
    """
    if seconds is None:
        return run()
    deadline = time.monotonic() + seconds
    watch = Watch(lambda: deadline, Overdue, WATCH.get())
    with watched(seconds + _KILL_AFTER, if_killed):
        if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
            with _alarm(seconds + _CLAIM_PATIENCE), setting(WATCH, watch):
                result = run()
        else:
            result = _abandonable(watch, run, lambda: deadline + _CLAIM_PATIENCE)
    if time.monotonic() > deadline:
        raise Overdue
    return result


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """Raise `Overdue` in the main thread after these seconds. Any timer of the caller's is put back afterwards."""

    def ring(*_: object) -> None:
        raise Overdue

    start = time.monotonic()
    previous_handler = signal.signal(signal.SIGALRM, ring)
    pending, interval = signal.setitimer(signal.ITIMER_REAL, seconds, _ALARM_AGAIN)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if previous_handler is None else previous_handler)
        if pending:
            # A delay of 0 would cancel the caller's timer, so one that is overdue gets a millisecond.
            delay = max(pending - (time.monotonic() - start), 1e-3)
            signal.setitimer(signal.ITIMER_REAL, delay, interval)
