"""The exceptions that users are meant to see, and helpers for writing their messages.

Code that reads input raises `InputError` with the cause, and its callers add the place with `at`.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """The input is not valid. The message names the place and the cause."""


class SizeLimit(InputError):
    """The input, or the answer, is past a stated limit on size."""


class Undecided(ArithmeticError):
    """A comparison is too close to be decided at the accuracy that can be attained."""


class InternalError(RuntimeError):
    """A result failed dualcheck's own check, and was withheld. This is a bug in dualcheck, or in a user's own class."""

    def __str__(self) -> str:
        return f"{self.args[0]}. No result is given. This is a bug in dualcheck: please report it, with the model"


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put the place in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def unknown(what: str, name: object, choices: Iterable[str]) -> InputError:
    """Return the error for a name that is not among the choices. It suggests the closest choice, or lists them.

    `what` is the kind of thing that was named, such as "column".
    """
    names = list(choices)
    text = str(name)[:60]
    folded = {choice.casefold(): choice for choice in names}
    if close := get_close_matches(text.casefold(), folded, n=1):
        return InputError(f"unknown {what} {text!r}; did you mean {folded[close[0]]!r}?")
    listed = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
    return InputError(f"unknown {what} {text!r}; choose from {listed}")
