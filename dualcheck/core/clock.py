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


class OutOfTime(BaseException):
    """Raised inside a solver, and caught where its best bounds are kept. Like Ctrl-C, it can strike anywhere."""


_LEAST_GRACE, _GRACE_SHARE = 0.5, 0.14
"""Finishing up may take these seconds past a deadline, or this share of the time before it."""


class Clock:
    """A deadline shared by the steps of one solve."""

    def __init__(self, seconds: float | None = None, progress: Progress = silent, outer: "Clock | None" = None) -> None:
        self._start = time.monotonic()
        self.deadline = math.inf if seconds is None else self._start + seconds
        self.progress = progress
        self.interrupted, self._outer = False, outer
        self.noticed = False
        """Whether the code has seen that the time is up, and so is finishing by itself."""
        self.on_interrupt: list[Callable[[], None]] = []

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

    @property
    def last_moment(self) -> float:
        """When finishing up must end too."""
        return self.deadline + max(_LEAST_GRACE, _GRACE_SHARE * (self.deadline - self._start))

    def at_most(self, seconds: float) -> "Clock":
        """A deadline for one step. Ctrl-C during it stops this clock too."""
        return Clock(min(seconds, self.remaining), self.progress, self)

    def finishing(self, share: float = 1.0) -> "Clock":
        """A deadline for a step that is worth doing even late: this share of the time until the last moment."""
        left = max(self.last_moment - time.monotonic(), 0.0)
        return Clock(max(share * left, min(left, _LEAST_GRACE)), self.progress, self)

    def check(self) -> None:
        if not self.remaining:
            raise OutOfTime

    def stopped(self, cause: BaseException) -> str:
        """Take note of Ctrl-C, so that later steps stop too, and say why the solve ended."""
        if isinstance(cause, KeyboardInterrupt):
            if _passing.get():
                raise cause
            self.interrupted, self.deadline = True, min(self.deadline, time.monotonic())
            for listener in self.on_interrupt:
                listener()
        self._notice()
        if self._outer:
            self._outer.stopped(cause)
        return "Interrupted." if self.interrupted else "The time limit was reached."
