"""Turning what users pass into exact numbers, and exact numbers into floats and text."""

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
_DOUBLE_DIGITS = 17
_DECIMAL = re.compile(r"[-+]?([0-9]*)(?:\.([0-9]*))?(?:[eE][-+]?[0-9]+)?")


class Unquoted(Decimal):
    """A bare decimal from a file or a command line. Unlike text or a fraction, it may be a float that was printed."""


def exact(value: object) -> Rational:
    """A float means the decimal that it prints as: 0.9 is 9/10."""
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
    return parts is not None and len((parts[1] + (parts[2] or "")).lstrip("0")) == _DOUBLE_DIGITS


def as_meant(text: str) -> Rational:
    """Return a number that a solver wrote: 0.90000000000000002 is its way of writing the double nearest to 0.9.

    A non-integer with exactly 17 significant digits is read as the shortest decimal that gives the same double.
    """
    value = exact(text)
    if value.denominator == 1 or not is_printed_double(text) or not 1e-300 < magnitude(value) < 1e300:
        return value
    return exact(float(value))


def shortening(text: str) -> str:
    """Return the note for a number that `as_meant` has changed."""
    return f"{text} was read as {float(text)!r}, and any other number of 17 digits as its shortest double too"


def is_list(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def items(value: Any, wanted: str) -> list[Any]:
    """The entries of a list, array or data frame."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy(dtype=object) if hasattr(value, "iloc") else value.to_numpy()
    if not is_list(value):
        raise InputError(f"expected {wanted}, found {describe(value)}")
    return list(value.tolist() if getattr(value, "itemsize", 0) == 8 and hasattr(value, "tolist") else value)


def vector(value: object) -> Point:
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
    """Rows of equal length."""
    rows: list[Point] = []
    for number, row in enumerate(items(value, "a list of rows"), 1):
        with at(f"row {number}"):
            rows.append(_row(row))
            if len(rows[-1]) != len(rows[0]):
                raise InputError(f"has {len(rows[-1])} entries, but row 1 has {len(rows[0])}")
    return tuple(rows)


def _row(row: object) -> Point:
    try:
        return vector(row)
    except InputError:
        if is_list(row) and (entries := items(row, "")) and all(map(is_list, entries)):
            raise InputError(
                "is itself a matrix; a matrix for each scenario is not supported: only the right-hand side is random"
            ) from None
        raise


def negated(values: Iterable[Rational]) -> Point:
    return tuple(-value for value in values)


def mix(points: Sequence[Vector], weights: Terms) -> Point:
    """Σ weights[i]·points[i]."""
    return tuple(sum(weight * points[i][j] for i, weight in weights.items()) for j in range(len(points[0])))


def approximate(value: Extended) -> float:
    """The nearest float, or ±inf past their range."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def rounded(value: Extended, *, up: bool) -> float:
    """A float on the given side of the value, so that a bound stays a bound."""
    near = approximate(value)
    wrong_side = near < value if up else near > value
    return math.nextafter(near, math.inf if up else -math.inf) if wrong_side else near


def brief(value: Extended, digits: int = 10) -> str:
    """A short decimal, for messages."""
    if isinstance(value, float):
        return {math.inf: "+∞", -math.inf: "−∞"}.get(value) or f"{value:.{digits}g}"
    if value == 0 or (digits <= 15 and 1e-300 < magnitude(value) < 1e300):
        return f"{float(value):.{digits}g}"
    return f"{Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"


def bound(value: Extended, digits: int = 10, *, up: bool) -> str:
    """A short decimal on the given side of the value."""
    if isinstance(value, float):
        return brief(value)
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR)
    return brief(Fraction(context.divide(Decimal(value.numerator), Decimal(value.denominator))), digits)


def between(lower: Extended, upper: Extended, digits: int = 10) -> str:
    """Two bounds, rounded outward so that they stay bounds."""
    return f"between {bound(lower, digits, up=False)} and {bound(upper, digits, up=True)}"


def display(value: Extended, digits: int = 10) -> str:
    """Exact where that is short, and marked as approximate otherwise."""
    if isinstance(value, float):
        return brief(value)
    if abs(value.numerator) < 10**12 and value.denominator < 10**7:
        decimal = brief(value, 15)
        return decimal if value.denominator > 64 and Fraction(decimal) == value else spell(value)
    return "≈" + brief(value, digits)


def decimal_or_fraction(value: Rational) -> str:
    """For a level p, every digit of which can matter."""
    decimal = brief(value, 30)
    return decimal if Fraction(decimal) == value else spell(value)


def plural(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def describe(value: object) -> str:
    if isinstance(value, str):
        return f"the text {value[:40]!r}"
    if isinstance(value, Mapping):
        return "a table of keys"
    return "a list" if is_list(value) else str(value)[:40]


def check_tolerance(tol: float | None, name: str = "tol") -> None:
    """None stands for a default."""
    if tol is not None and not 0 <= tol < 1:
        raise InputError(f"{name}: must be at least 0 and below 1, found {tol:g}")
