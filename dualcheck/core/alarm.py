"""Stopping code that we did not write, and that does not watch a clock."""

import ctypes
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from .worker import watched

_AGAIN = 0.25  # seconds between alarms, for code that swallows the first
_GRACE = 3.0  # seconds for the alarm to work, before a worker process is killed instead


class Overdue(BaseException):
    """It is no Exception, so that `except Exception` in a loop does not swallow it."""


@contextmanager
def time_limited(seconds: float | None, if_killed: Any) -> Iterator[None]:
    """Raise `Overdue` inside, once the time is up.

    That cannot end one long call into compiled code. In a worker process the parent then kills the process, and takes
    `if_killed` as the result of its call.
    """
    if seconds is None:
        yield
        return
    start = time.monotonic()
    with watched(seconds + _GRACE, if_killed), _alarm(seconds):
        yield
    if time.monotonic() - start > seconds:
        raise Overdue


def _alarm(seconds: float) -> AbstractContextManager[None]:
    by_signal = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    return _by_signal(seconds) if by_signal else _by_thread(seconds)


@contextmanager
def _by_signal(seconds: float) -> Iterator[None]:
    """A signal also ends a sleep or a wait. Any timer of the caller's is put back afterwards."""

    def ring(*_: object) -> None:
        raise Overdue

    start, handler = time.monotonic(), signal.signal(signal.SIGALRM, ring)
    pending, interval = signal.setitimer(signal.ITIMER_REAL, seconds, _AGAIN)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if handler is None else handler)
        if pending:
            signal.setitimer(signal.ITIMER_REAL, max(pending - (time.monotonic() - start), 1e-3), interval)


@contextmanager
def _by_thread(seconds: float) -> Iterator[None]:
    target, done, ringing = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

    def watch() -> None:
        wait = seconds
        while not done.wait(wait):
            with ringing:
                if not done.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(Overdue))
            wait = _AGAIN

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with ringing:
            done.set()
