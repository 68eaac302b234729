"""Making a deadline hold for code that does not look at the clock.

Python code is stopped by an exception from another thread, just as Ctrl-C would stop it. That cannot end a call into
compiled code, so each such call is either kept small or run in a thread of its own.
"""

import ctypes
import math
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

from .clock import Clock, OutOfTime

T = TypeVar("T")
_POLL = 0.02
_PATIENCE = 0.15  # seconds past the deadline for the code to notice it by itself
_AGAIN = 0.15  # between exceptions, in which each layer in turn can hand back what it has


def enforced(clock: Clock, run: Callable[[], T], *, grace: bool = False) -> T:
    """Raise `OutOfTime` inside once the deadline is missed, and again and again once the time to finish up is over.

    With `grace`, the work may run on until then undisturbed.
    """
    watchdog = _Watchdog(clock, grace=grace)
    try:
        try:
            clock.on_interrupt.append(watchdog.start)
            if clock.deadline < math.inf:
                watchdog.start()
            return run()
        finally:
            watchdog.stop()
    finally:
        watchdog.stop()  # the first call may itself have been hit
        clock.on_interrupt.remove(watchdog.start)


class _Watchdog:
    def __init__(self, clock: Clock, *, grace: bool) -> None:
        self._clock, self._grace, self._target = clock, grace, threading.get_ident()
        self._base = sys._getframe(1)  # noqa: SLF001
        self._done, self._ringing, self._started = threading.Event(), threading.Lock(), False

    def start(self) -> None:
        if not self._started:
            self._started = True
            threading.Thread(target=self._watch, daemon=True).start()

    def stop(self) -> None:
        with self._ringing:
            self._done.set()

    def _watch(self) -> None:
        clock, rung = self._clock, -math.inf
        while not self._done.wait(_POLL):
            due = clock.last_moment if clock.noticed or self._grace else clock.deadline + _PATIENCE
            if time.monotonic() > max(due, rung + _AGAIN):
                with self._ringing:
                    if not self._done.is_set() and not self._is_importing():
                        ctypes.pythonapi.PyThreadState_SetAsyncExc(
                            ctypes.c_ulong(self._target), ctypes.py_object(OutOfTime)
                        )
                        rung = time.monotonic()

    def _is_importing(self) -> bool:
        """A library that was stopped half loaded might never load again."""
        frame: FrameType | None = sys._current_frames().get(self._target)  # noqa: SLF001
        while frame and frame is not self._base:
            if frame.f_code.co_name == "_find_and_load":
                return True
            frame = frame.f_back
        return False
