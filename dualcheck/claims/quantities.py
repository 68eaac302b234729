"""The two sides of a comparison in a claim, as intervals."""

import math
import numbers
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import Undecided
from ..core.numbers import Extended
from ..probability.enclosure import Enclosure
from ..problems.solution import Solution
from ..programs.exact import LinearSolution
from .claim_errors import Slip, found

Quantity = Extended | Enclosure | Solution

ROUNDING = 1e-12
"""The default allowance for floats, relative to the larger side, or to 1: some thousands of roundings."""
_SINGLE_ROUNDING = 1e-5
_ESTIMATE_WIDENING = 3  # a campaign makes so many comparisons that a 99.9% error bar alone would raise false alarms
_SYMBOLIC_DIGITS = 50


class Interval(NamedTuple):
    low: Extended
    high: Extended
    rounding: float = 0.0
    """The default allowance for the number's type; 0 unless it is a finite float."""


def labelled(side: Any, call: str) -> tuple[str, Any]:
    if not (isinstance(side, tuple | list) and len(side) == 2 and isinstance(side[0], str)):
        raise Slip(
            f'each side of {call} must be a label and a value, such as ("a + b", a + b), but one is {found(side)}'
        )
    return side[0], side[1]


def is_vector(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def entries(left: Any, right: Any) -> Iterator[tuple[Any, Any]]:
    """The pairs of entries of two numbers, vectors or matrices."""
    if not (is_vector(left) or is_vector(right)):
        yield left, right
    elif is_vector(left) and is_vector(right) and len(left) == len(right):
        for pair in zip(left, right, strict=True):
            yield from entries(*pair)
    else:
        raise Slip(
            f"the sides of trial.equal have different shapes, {found(left)} and {found(right)}; "
            "if the shape is part of the claim, use trial.require(left == right, …)"
        )


def interval(label: str, value: Any) -> Interval:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.ravel()[0]
    if isinstance(value, Enclosure | Solution):
        return _bounds(label, value)
    if isinstance(value, LinearSolution):
        return Interval(value.optimum, value.optimum)
    if isinstance(value, np.bool_):
        value = bool(value)
    if isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
        return Interval(exact, exact)
    if isinstance(value, numbers.Real | Decimal):
        return _real(label, value)
    if getattr(value, "is_number", False) and getattr(value, "is_extended_real", False):
        return _symbolic(value)
    advice = "; compare the entries one by one" if is_vector(value) else ""
    raise Slip(f"{label} is {found(value)}, where one number is needed{advice}")


def _real(label: str, value: Any) -> Interval:
    if math.isnan(value):
        raise ValueError(f"{label} is NaN")
    if math.isinf(value):
        return Interval(float(value), float(value))
    if isinstance(value, Decimal):
        return Interval(Fraction(value), Fraction(value))
    exact = Fraction(float(value))
    return Interval(exact, exact, _SINGLE_ROUNDING if isinstance(value, np.float32 | np.float16) else ROUNDING)


def _symbolic(value: Any) -> Interval:
    if value.is_infinite:
        return Interval(float(value), float(value))
    centre = Fraction(str(value.evalf(_SYMBOLIC_DIGITS, chop=Fraction(1, 10 ** (2 * _SYMBOLIC_DIGITS)))))
    radius = (1 + abs(centre)) / 10 ** (_SYMBOLIC_DIGITS - 5)
    return Interval(centre - radius, centre + radius)


def _bounds(label: str, value: Enclosure | Solution) -> Interval:
    if (value.lower, value.upper) == (-math.inf, math.inf):
        raise Undecided(f"nothing is known of {label}")
    if isinstance(value, Solution) and value.rounded_data and value.value is not None:
        return Interval(value.lower, value.upper, ROUNDING)
    if value.evidence != "estimated" or isinstance(value.upper - value.lower, float):
        return Interval(value.lower, value.upper)
    extra = (value.upper - value.lower) * (_ESTIMATE_WIDENING - 1) / 2
    return Interval(value.lower - extra, value.upper + extra)


def plain_numbers(value: Any) -> Iterator[Any]:
    """The finite numbers in a value that a trial has shown."""
    if isinstance(value, Enclosure | Solution):
        value = value.lower
    if is_vector(value):
        for entry in value:
            yield from plain_numbers(entry)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and value not in (math.inf, -math.inf):
        yield value
