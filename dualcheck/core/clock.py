"""Deadlines, and the polling by which dualcheck's own loops keep them.

A solver is handed a `Clock` and asks it how much time remains. Code that is too far down to be handed one, such as a
cdf or a file reader, calls `checkpoint`, which consults the clock that `time_limits.enforced` has put in force.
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
"""Called with a label, the steps done, and their total where it is known."""

_LEAST_GRACE, _GRACE_SHARE = 0.5, 0.14
"""Finishing up may take these seconds past a deadline, or this share of the time before it."""
_HANDING_BACK = 0.15  # seconds between two stops, in which the layer that caught the first can return what it has

_passing = ContextVar("passing", default=False)


def silent(label: str, done: int, total: int | None) -> None:
    """The progress callback that shows nothing."""


def passing_interrupts() -> AbstractContextManager[None]:
    """Inside, Ctrl-C ends the caller too. A claim must not take an interrupted solve for an answer."""
    return setting(_passing, True)


def passes_interrupts() -> bool:
    """Return whether the code runs inside `passing_interrupts`."""
    return _passing.get()


class OutOfTime(BaseException):
    """Raised where a loop polls the clock, and caught where the best bounds are kept."""


class Clock:
    """A deadline shared by the steps of one solve. Ctrl-C moves it to the present."""

    def __init__(
        self, seconds: float | None = None, progress: Progress = silent, *, grace: float | None = None
    ) -> None:
        """`grace` replaces the usual time for finishing up after the deadline."""
        self.limited = seconds is not None
        self.noticed = False
        """Whether the code has seen that the time is up, and so is finishing by itself."""
        self._start = time.monotonic()
        self._deadline = math.inf if seconds is None else self._start + seconds
        self._progress, self._grace = progress, grace
        self._outer: Clock | None = None
        self._root, self._finishing, self._interrupted = self, False, False

    @property
    def interrupted(self) -> bool:
        return self._root._interrupted  # noqa: SLF001

    @property
    def deadline(self) -> float:
        if self._root is self or not self.interrupted:
            return self._deadline
        return min(self._deadline, self._root.last_moment if self._finishing else self._root.deadline)

    @property
    def last_moment(self) -> float:
        """Return the time at which finishing up must end too."""
        deadline = self.deadline
        return deadline + (self._grace or max(_LEAST_GRACE, _GRACE_SHARE * (deadline - self._start)))

    @property
    def remaining(self) -> float:
        left = max(0.0, self.deadline - time.monotonic())
        if not left:
            self._notice()
        return left

    def _notice(self) -> None:
        self.noticed = time.monotonic() >= self.deadline
        if self._outer:
            self._outer._notice()  # noqa: SLF001

    def at_most(self, seconds: float, *, grace: float | None = None) -> Clock:
        """Return a deadline for one step, which is no later than this one."""
        return self._inner(min(seconds, self.remaining), grace, finishing=self._finishing)

    def finishing(self, share: float = 1.0) -> Clock:
        """Return a deadline for a step that is worth doing even late: this share of the time to the last moment."""
        left = max(self.last_moment - time.monotonic(), 0.0)
        return self._inner(max(share * left, min(left, _LEAST_GRACE)), None, finishing=True)

    def _inner(self, seconds: float, grace: float | None, *, finishing: bool) -> Clock:
        inner = Clock(seconds, self._progress, grace=grace)
        inner._outer, inner._root, inner._finishing = self, self._root, finishing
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
        """End the whole solve, as Ctrl-C does."""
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
    error: type[BaseException]
    outer: Watch | None
    relay: Callable[[Callable[[], None]], None] | None = None
    """Hands a call over to the thread that waits for this one."""
    abandoned: bool = False
    """Whether nobody waits for the result any more."""
    quiet_until: float = -math.inf


WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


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
    """Yield the items, with a `checkpoint` before the first and then after `every` of them."""
    for count, item in enumerate(items):
        if not count % every:
            checkpoint()
        yield item
