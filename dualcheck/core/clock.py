"""Deadlines, and the polling by which dualcheck's own loops keep them.

A solver is handed a `Clock` and asks it how much time remains. Code that is too far down to be handed one, such as a
cdf or a file reader, calls `checkpoint`, which consults the clock that `time_limits.enforced` has put in force.

A deadline is followed by a short grace period, in which a solver may finish up and return the best that it has. The end
of that period is called the "last moment". All times are readings of `time.monotonic`, in seconds.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from .context import setting

T = TypeVar("T")

Progress = Callable[[str, int, int | None], None]
"""A progress callback, which receives a label, the number of steps done, and their total if it is known."""

_LEAST_GRACE = 0.5
"""The shortest default grace period, in seconds."""
_GRACE_SHARE = 0.14
"""The default grace period as a share of the time before the deadline, where that is longer than `_LEAST_GRACE`."""
_HANDING_BACK = 0.15
"""The seconds for which `checkpoint` stays quiet after raising, so that the code that catches can return its result."""

_passing = ContextVar("passing", default=False)


def silent(label: str, done: int, total: int | None) -> None:
    """Do nothing. This is the default progress callback."""


def passing_interrupts() -> AbstractContextManager[None]:
    """Return a context in which Ctrl-C propagates as `KeyboardInterrupt`, instead of only ending the solve early.

    Claims run in this context, because a claim must not take an interrupted solve for an answer.
    """
    return setting(_passing, True)


def passes_interrupts() -> bool:
    """Return whether the code runs inside `passing_interrupts`."""
    return _passing.get()


class OutOfTime(BaseException):
    """The signal that time is up. It is raised where a loop polls the clock, and caught where the bounds are kept."""


class Clock:
    """A deadline shared by the steps of one solve. Ctrl-C moves it to the present."""

    def __init__(
        self, seconds: float | None = None, progress: Progress = silent, *, grace: float | None = None
    ) -> None:
        """Set a deadline `seconds` from now, or none. `grace` replaces the default grace period, in seconds."""
        self.limited = seconds is not None
        """True if there is a deadline."""
        self.noticed = False
        """True once the code has seen that the time is up, and so is finishing by itself."""
        self._start = time.monotonic()
        self._deadline = math.inf if seconds is None else self._start + seconds
        self._progress = progress
        self._grace = grace
        self._outer: Clock | None = None
        """The clock from which this one was derived by `at_most` or `finishing`."""
        self._root = self
        """The outermost clock, which belongs to the entire solve and records any interruption."""
        self._finishing = False
        """True if this clock times a step that may run in the grace period."""
        self._interrupted = False

    @property
    def interrupted(self) -> bool:
        """True if the solve that this clock belongs to has been interrupted."""
        return self._root._interrupted  # noqa: SLF001

    @property
    def deadline(self) -> float:
        """The time at which this clock runs out. An interruption of the solve brings it forward."""
        if self._root is self or not self.interrupted:
            return self._deadline
        root_limit = self._root.last_moment if self._finishing else self._root.deadline
        return min(self._deadline, root_limit)

    @property
    def last_moment(self) -> float:
        """The time at which the grace period after the deadline ends."""
        deadline = self.deadline
        grace = self._grace or max(_LEAST_GRACE, _GRACE_SHARE * (deadline - self._start))
        return deadline + grace

    @property
    def remaining(self) -> float:
        """The seconds until the deadline, or 0 after it. Reading a 0 here sets `noticed`."""
        left = max(0.0, self.deadline - time.monotonic())
        if not left:
            self._notice()
        return left

    def _notice(self) -> None:
        """Record, on this clock and on each clock around it, whether its deadline has passed."""
        self.noticed = time.monotonic() >= self.deadline
        if self._outer:
            self._outer._notice()  # noqa: SLF001

    def at_most(self, seconds: float, *, grace: float | None = None) -> Clock:
        """Return a clock for one step, which runs out after `seconds` or with this clock, whichever is sooner."""
        return self._inner(min(seconds, self.remaining), grace, finishing=self._finishing)

    def finishing(self, share: float = 1.0) -> Clock:
        """Return a clock for a step that is worth doing even after the deadline.

        It gets this share of the time until the last moment, but at least `_LEAST_GRACE` seconds if so many are left.
        """
        left = max(self.last_moment - time.monotonic(), 0.0)
        seconds = max(share * left, min(left, _LEAST_GRACE))
        return self._inner(seconds, None, finishing=True)

    def _inner(self, seconds: float, grace: float | None, *, finishing: bool) -> Clock:
        """Return a clock that runs out after `seconds`, and shares this one's progress callback and interruption."""
        inner = Clock(seconds, self._progress, grace=grace)
        inner._outer = self
        inner._root = self._root
        inner._finishing = finishing
        return inner

    def check(self) -> None:
        """Raise `OutOfTime` if this deadline has passed, or the one that is in force around it."""
        if not self.remaining:
            raise OutOfTime
        checkpoint()

    def progress(self, label: str, done: int, total: int | None) -> None:
        """Report progress. The user's callback always runs in the thread that called dualcheck."""
        if self._progress is not silent:
            watch = WATCH.get()
            report = partial(self._progress, label, done, total)
            if watch and watch.relay:
                watch.relay(report)
            else:
                report()

    def interrupt(self) -> None:
        """End the entire solve, as Ctrl-C does, by moving the outermost deadline to the present."""
        root = self._root
        root._deadline = min(root._deadline, time.monotonic())  # noqa: SLF001
        root._interrupted = root.limited = True  # noqa: SLF001

    def stopped(self, cause: BaseException) -> str:
        """Take note of why a step ended early, so that later steps stop too, and return the reason as a sentence."""
        if isinstance(cause, KeyboardInterrupt):
            if passes_interrupts():
                raise cause
            self.interrupt()
        self._notice()
        return "Interrupted." if self.interrupted else "The time limit was reached."


@dataclass
class Watch:
    """A deadline that is in force for `checkpoint`."""

    due: Callable[[], float]
    """A function that returns the time after which `checkpoint` raises."""
    error: type[BaseException]
    """The exception that `checkpoint` raises."""
    outer: Watch | None
    """The watch that was in force when this one was set, and that still applies."""
    relay: Callable[[Callable[[], None]], None] | None = None
    """A function that hands a call over to the waiting thread, if the watched work has a thread of its own."""
    abandoned: bool = False
    """True if nobody waits for the result any more, so that every checkpoint raises."""
    quiet_until: float = -math.inf
    """The time before which a passed deadline does not raise again."""


WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)
"""The innermost deadline that is in force."""


def checkpoint() -> None:
    """Stop the present work if a deadline in force has passed. Every loop that can run for long calls this."""
    watch = WATCH.get()
    while watch:
        now = time.monotonic()
        if watch.abandoned or (now > watch.quiet_until and now > watch.due()):
            watch.quiet_until = now + _HANDING_BACK
            raise watch.error
        watch = watch.outer


def polled(items: Iterable[T], every: int = 1) -> Iterator[T]:
    """Yield the items, with a `checkpoint` before the first and then once every `every` items."""
    for count, item in enumerate(items):
        if not count % every:
            checkpoint()
        yield item
