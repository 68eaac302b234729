"""Time limits and progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[str, int, int | None], None]
"""Called with a label, the steps done, and their total where it is known."""


def silent(label: str, done: int, total: int | None) -> None:
    """The progress callback that shows nothing."""


_passing = ContextVar("passing", default=False)


@contextmanager
def passing_interrupts() -> Iterator[None]:
    """Inside, Ctrl-C ends the caller too. A claim must not take an interrupted solve for an answer."""
    token = _passing.set(True)
    try:
        yield
    finally:
        _passing.reset(token)


class OutOfTime(Exception):
    """Raised inside a solver, and caught where its best bounds are kept."""


class Clock:
    """A deadline shared by the steps of one solve."""

    def __init__(self, seconds: float | None = None, progress: Progress = silent, outer: "Clock | None" = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self.progress = progress
        self.interrupted, self._outer = False, outer

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._end - time.monotonic())

    def at_most(self, seconds: float) -> "Clock":
        """A deadline for one step. Ctrl-C during it stops this clock too."""
        return Clock(min(seconds, self.remaining), self.progress, self)

    def check(self) -> None:
        if not self.remaining:
            raise OutOfTime

    def stopped(self, cause: BaseException) -> str:
        """Take note of Ctrl-C, so that later steps stop too, and say why the solve ended."""
        if isinstance(cause, KeyboardInterrupt) and _passing.get():
            raise cause
        self.interrupted |= isinstance(cause, KeyboardInterrupt)
        if self._outer:
            self._outer.stopped(cause)
        return "Interrupted." if self.interrupted else "The time limit was reached."
