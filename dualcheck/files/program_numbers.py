"""What the readers of MPS and LP files share: how they read numbers, which bounds are infinite, and the size limit."""

from collections.abc import Callable

from ..certificates.linear import Bound
from ..certificates.rationals import Rational, magnitude
from ..core.errors import InputError
from ..core.numbers import as_meant, brief, exact, is_printed_double, shortening_note

# The largest number of coefficients in a file.
MAX_ENTRIES = 2_000_000
# A bound or right-hand side of at least this magnitude is infinite, as it is for CPLEX, Gurobi, HiGHS, SCIP and Xpress.
INFINITE = 10**20
# The value of the word "inf". From this magnitude on, a number is so plainly meant as infinity that it gets no note.
PLAINLY_INFINITE = 10**30


class NumberReader:
    """Reads the numbers of one file exactly, and passes any notes on them to `leave_note`.

    A non-integer with exactly 17 significant digits is taken for a printed double, and is read as the shortest decimal
    that gives that double. With `every_digit`, it is taken literally, like every other number.
    """

    def __init__(self, leave_note: Callable[[str], None], *, every_digit: bool) -> None:
        self._leave_note = leave_note
        self._every_digit = every_digit
        self._noted_shortening = False

    def number(self, text: str, line: int) -> Rational:
        if self._every_digit or not is_printed_double(text):
            return exact(text)
        value = as_meant(text)
        if not self._noted_shortening and value != exact(text):
            self._noted_shortening = True
            self._leave_note(f"line {line}: {shortening_note(text)}; add a zero at the end to keep every digit")
        return value

    def note_if_infinite(self, bound: Rational) -> None:
        """Leave a note if a bound counts as infinite, although it may have been meant as a number."""
        if INFINITE <= magnitude(bound) < PLAINLY_INFINITE:
            self._leave_note(f"a bound of {brief(INFINITE)} or more in size is infinite, as it is for most solvers")


def finite_or_none(value: Bound, direction: int, owner: str) -> Bound:
    """Return a lower (direction −1) or upper (+1) bound, or None if it is infinite and so no restriction.

    A lower bound of +∞ or an upper bound of −∞ raises `InputError`, whose message names the row or column `owner`.
    """
    if value is None or direction * value >= INFINITE:
        return None
    if direction * value <= -INFINITE:
        raise InputError(f"{owner} has an infinite bound that no value can meet")
    return value
