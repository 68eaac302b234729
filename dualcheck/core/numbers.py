"""Converting what users pass into exact numbers, and exact numbers into floats and text.

Numbers from users enter dualcheck through `exact`, `vector` and `points`, which raise `InputError` for bad input. The
formatting functions serve messages and reports. The exact types themselves come from `certificates/rationals.py`.
"""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

from ..certificates.rationals import Rational, Terms, Vector, magnitude, parse, simplest, spell
from .errors import InputError, at

Point = tuple[Rational, ...]
Extended = Rational | float
"""An exact number, or ±inf for the value of an infeasible or unbounded problem."""

MAX_NUMBER_LENGTH = 1_000
"""The most characters that one number in the input may have."""
_DOUBLE_DIGITS = 17
"""The number of significant digits that identifies every double."""
_SHORT_DECIMAL_DIGITS = 12
"""The most significant digits of a decimal that a result shows in full."""
_SHORT_FRACTION_DIGITS = 10
"""The most digits, in the numerator and the denominator together, of a fraction that a result shows."""
_DECIMAL = re.compile(r"[-+]?([0-9]*)(?:\.([0-9]*))?(?:[eE][-+]?[0-9]+)?")


class Unquoted(Decimal):
    """A bare decimal from a file or a command line. Unlike text or a fraction, it may be a float that was printed."""


def exact(value: object) -> Rational:
    """Return a number, or its text, as an integer or a fraction. Raise `InputError` unless it is a finite number.

    A float means the decimal that it prints as, so 0.9 is 9/10.
    """
    if type(value) is int:
        return value
    if isinstance(value, Fraction):
        return simplest(value)
    if isinstance(value, bool) or not isinstance(value, str | Decimal | numbers.Real):
        raise InputError(f"expected a number, found {describe(value)}")
    if isinstance(value, numbers.Integral):
        return int(value)
    text = str(value).strip().replace("−", "-")
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        raise InputError(f"{text} is not a finite number")
    try:
        return parse(text, MAX_NUMBER_LENGTH)
    except ValueError as error:
        raise InputError(str(error)) from None


def is_printed_double(text: str) -> bool:
    """Return whether the text is a decimal with exactly 17 significant digits, as C's %.17g writes a double."""
    if len(text) < _DOUBLE_DIGITS:
        return False
    parts = _DECIMAL.fullmatch(text)
    if parts is None:
        return False
    digits = parts[1] + (parts[2] or "")
    return len(digits.lstrip("0")) == _DOUBLE_DIGITS


def as_meant(text: str) -> Rational:
    """Return a number that a solver wrote: 0.90000000000000002 is its way of writing the double nearest to 0.9.

    A non-integer with exactly 17 significant digits is read as the shortest decimal that gives the same double.
    """
    value = exact(text)
    if value.denominator == 1 or not is_printed_double(text) or not 1e-300 < magnitude(value) < 1e300:
        return value
    return exact(float(value))


def shortening_note(text: str) -> str:
    """Return the note for a number that `as_meant` has changed."""
    return f"{text} was read as {float(text)!r}, and any other number of 17 digits as its shortest double too"


def is_list(value: object) -> bool:
    """Return whether a value is a collection of entries: an iterable, but not text, a mapping or a 0-d array."""
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def items(value: Any, wanted: str) -> list[Any]:
    """Return the entries of a list or an array, or the rows of a data frame.

    Any other value raises `InputError`, whose message says that `wanted` was expected.
    """
    if hasattr(value, "to_numpy"):
        value = value.to_numpy(dtype=object) if hasattr(value, "iloc") else value.to_numpy()
    if not is_list(value):
        raise InputError(f"expected {wanted}, found {describe(value)}")
    # Only 8-byte entries are turned into Python's own numbers, because a float32 would then print with other digits.
    if getattr(value, "itemsize", 0) == 8 and hasattr(value, "tolist"):
        return list(value.tolist())
    return list(value)


def vector(value: object) -> Point:
    """Return a list or an array as a tuple of exact numbers, or raise an `InputError` that names the bad entry."""
    entries = items(value, "a list of numbers")
    try:
        return tuple(map(exact, entries))
    except InputError:
        # Naming the place costs time, so it is done only on this second pass.
        for number, entry in enumerate(entries, 1):
            with at(f"entry {number}"):
                exact(entry)
        raise


def points(value: object) -> tuple[Point, ...]:
    """Return a list of rows as tuples of exact numbers, or raise `InputError`. The rows must be equally long."""
    rows: list[Point] = []
    for number, row in enumerate(items(value, "a list of rows"), 1):
        with at(f"row {number}"):
            rows.append(_row(row))
            if len(rows[-1]) != len(rows[0]):
                raise InputError(f"has {len(rows[-1])} entries, but row 1 has {len(rows[0])}")
    return tuple(rows)


def _row(row: object) -> Point:
    """Return one row as exact numbers, with a specific error for a row that is itself a matrix."""
    try:
        return vector(row)
    except InputError:
        entries = items(row, "") if is_list(row) else []
        if entries and all(map(is_list, entries)):
            raise InputError(
                "is itself a matrix; a matrix for each scenario is not supported: only the right-hand side is random"
            ) from None
        raise


def negated(values: Iterable[Rational]) -> Point:
    return tuple(-value for value in values)


def mix(points: Sequence[Vector], weights: Terms) -> Point:
    """Return the weighted sum of points Σ weights[i]·points[i]."""
    return tuple(sum(weight * points[i][j] for i, weight in weights.items()) for j in range(len(points[0])))


def approximate(value: Extended) -> float:
    """Return the nearest float, or ±inf for a value beyond the range of floats."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def rounded(value: Extended, *, up: bool) -> float:
    """Round a value up or down to a float, so that a bound stays a valid bound."""
    near = approximate(value)
    wrong_side = near < value if up else near > value
    if wrong_side:
        return math.nextafter(near, math.inf if up else -math.inf)
    return near


def brief(value: Extended, digits: int = 10) -> str:
    """Format a value for a message, as a decimal rounded to at most `digits` significant digits."""
    if isinstance(value, float):
        return {math.inf: "+∞", -math.inf: "−∞"}.get(value) or f"{value:.{digits}g}"
    if value == 0 or (digits <= 15 and 1e-300 < magnitude(value) < 1e300):
        return f"{float(value):.{digits}g}"
    # A float has too few digits or too small a range here.
    return f"{Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"


def bound(value: Extended, digits: int = 10, *, up: bool) -> str:
    """Format an exact value as a decimal of at most `digits` significant digits, rounded up or down.

    A float, which normally is ±inf here, is formatted by `brief` without directed rounding.
    """
    if isinstance(value, float):
        return brief(value)
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR)
    return brief(Fraction(context.divide(Decimal(value.numerator), Decimal(value.denominator))), digits)


def between(lower: Extended, upper: Extended, digits: int = 10) -> str:
    """Return the text "between … and …" for two bounds, rounded outward so that they stay valid."""
    return f"between {bound(lower, digits, up=False)} and {bound(upper, digits, up=True)}"


def display(value: Extended, digits: int = 10) -> str:
    """Format a value exactly if that is short, and otherwise as "≈" and a decimal of `digits` significant digits.

    An exact value is shown as a fraction, unless its denominator is above 64 and a short decimal equals it.
    """
    if isinstance(value, float):
        return brief(value)
    if abs(value.numerator) < 10**12 and value.denominator < 10**7:
        decimal = brief(value, 15)
        return decimal if value.denominator > 64 and Fraction(decimal) == value else spell(value)
    return "≈" + brief(value, digits)


def _short_decimal(value: Extended) -> str | None:
    """Return a short decimal that equals the value, or None if there is none. A float is formatted by `brief`."""
    if isinstance(value, float):
        return brief(value)
    decimal = brief(value, _SHORT_DECIMAL_DIGITS)
    return decimal if Decimal(decimal) == value else None


def readable(value: Extended, digits: int = 10, *, label: str = "") -> str:
    """Format a number of a result as a decimal, such as "188.7" or "≈0.3333333333 (1/3)".

    A decimal that had to be rounded has `digits` significant digits and is marked with "≈". The fraction then follows
    it, if that is short. A `label`, such as the evidence for the number, comes last in the brackets.
    """
    remarks = [label] if label else []
    text = _short_decimal(value)
    if text is None:
        assert not isinstance(value, float)
        text = f"≈{brief(value, digits)}"
        fraction = spell(value)
        if value.denominator > 1 and sum(map(str.isdigit, fraction)) <= _SHORT_FRACTION_DIGITS:
            remarks.insert(0, fraction)
        elif label:
            remarks = [f"{label} before rounding"]
    return f"{text} ({', '.join(remarks)})" if remarks else text


def in_formula(value: Extended) -> str:
    """Format a number for a formula, which has room for one form only: a short exact decimal, or else as `display`."""
    return _short_decimal(value) or display(value)


def decimal_or_fraction(value: Rational) -> str:
    """Format a value exactly: as a decimal if 30 digits suffice, and otherwise as a fraction.

    This is meant for a probability level p, every digit of which can matter.
    """
    decimal = brief(value, 30)
    return decimal if Fraction(decimal) == value else spell(value)


def plural(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 point" or "1,200 points"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def describe(value: object) -> str:
    """Return a short description of a value, for an error message that ends in "found …"."""
    if isinstance(value, str):
        return f"the text {value[:40]!r}"
    if isinstance(value, Mapping):
        return "a table of keys"
    return "a list" if is_list(value) else str(value)[:40]


def check_tolerance(tol: float | None, name: str = "tol") -> None:
    """Raise `InputError` unless the tolerance lies in [0, 1) or is None, which stands for a default."""
    if tol is not None and not 0 <= tol < 1:
        raise InputError(f"{name}: must be at least 0 and below 1, found {tol:g}")
