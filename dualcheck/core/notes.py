"""Notes on how input was read. They are warnings, so that no reading is silent, unless a caller collects them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collector: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class InputNote(UserWarning):
    """Input was accepted, but was read in a way that its author should know of."""


def note(text: str) -> None:
    collected = _collector.get()
    if collected is None:
        warnings.warn(text, InputNote, stacklevel=2)
    elif text not in collected:
        collected.append(text)


@contextmanager
def collecting(*, passing_on: bool = False) -> Iterator[list[str]]:
    notes: list[str] = []
    token = _collector.set(notes)
    try:
        yield notes
    finally:
        _collector.reset(token)
        for text in notes if passing_on else ():
            note(text)
