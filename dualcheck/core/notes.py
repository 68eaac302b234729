"""Notes that tell the user how their input was interpreted, such as that a row of totals was left out.

A note is issued as a warning, so that no interpretation is silent, unless a caller collects it with `collecting`.
"""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collector: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class InputNote(UserWarning):
    """Input was accepted, but was read in a way that its author should know of."""


def note(text: str) -> None:
    """Issue an `InputNote` warning or, inside `collecting`, add the text to the collected notes unless it is there."""
    collected = _collector.get()
    if collected is None:
        warnings.warn(text, InputNote, stacklevel=_callers_stack_level())
    elif text not in collected:
        collected.append(text)


def _callers_stack_level() -> int:
    """Return the `stacklevel` for `note` at which a warning points to the user's line, and not into dualcheck."""
    level = 1
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("dualcheck", "contextlib"):
        frame = frame.f_back
        level += 1
    return level


@contextmanager
def collecting(*, passing_on: bool = False) -> Iterator[list[str]]:
    """Yield a list that collects the notes given inside the block, in place of warnings.

    With `passing_on`, the notes are given again when the block ends, to an outer collector or as warnings.
    """
    notes: list[str] = []
    token = _collector.set(notes)
    try:
        yield notes
    finally:
        _collector.reset(token)
        if passing_on:
            for text in notes:
                note(text)
