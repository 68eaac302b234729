"""Converting the two sides of a comparison in a claim to intervals with exact ends.

A side may be an exact number, a float, a SymPy number, an `Enclosure` or a solution. `trial.py` compares the intervals,
so that a difference within the error of either side refutes nothing.
"""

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
from .claim_errors import ClaimError, brief_repr

Quantity = Extended | Enclosure | Solution

# The default allowance for rounding in doubles, relative to the larger magnitude or to 1, whichever is greater. It
# covers some thousands of roundings.
_DOUBLE_ROUNDING = 1e-12
# The same allowance for single and half precision.
_SINGLE_ROUNDING = 1e-5
# The error bar of an estimate is widened by this factor. A campaign makes so many comparisons that a 99.9% error bar
# alone would raise false alarms.
_ESTIMATE_WIDENING = 3
# A SymPy number such as √2 is evaluated to this many significant digits.
_SYMBOLIC_DIGITS = 50


class Interval(NamedTuple):
    """A range that contains a compared value. Each end is an exact rational, or a float if it is infinite."""

    low: Extended
    high: Extended
    rounding: float = 0.0
    """The default relative allowance for rounding. It is 0 unless the value is, or depends on, a finite float."""


def label_and_value(side: Any, method: str) -> tuple[str, Any]:
    """Return one side of a comparison as (label, value), or raise a `ClaimError` that names the trial's `method`."""
    if not (isinstance(side, tuple | list) and len(side) == 2 and isinstance(side[0], str)):
        raise ClaimError(
            f'each side of {method} must be a label and a value, such as ("a + b", a + b), but one is '
            f"{brief_repr(side)}"
        )
    return side[0], side[1]


def _is_vector(value: object) -> bool:
    """Return whether a value has entries, which may be vectors themselves."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def paired_entries(left: Any, right: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the corresponding entries of two numbers, vectors or matrices. Raise `ClaimError` if the shapes differ."""
    if not (_is_vector(left) or _is_vector(right)):
        yield left, right
    elif _is_vector(left) and _is_vector(right) and len(left) == len(right):
        for left_entry, right_entry in zip(left, right, strict=True):
            yield from paired_entries(left_entry, right_entry)
    else:
        raise ClaimError(
            f"the sides of trial.equal have different shapes, {brief_repr(left)} and {brief_repr(right)}; "
            "if the shape is part of the claim, use trial.require(left == right, …)"
        )


def interval(label: str, value: Any) -> Interval:
    """Return an interval that contains the value. Raise a `ClaimError` that names `label` if it is not one number."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.ravel()[0]
    if isinstance(value, Enclosure | Solution):
        return _interval_from_bounds(label, value)
    if isinstance(value, LinearSolution):
        return Interval(value.optimum, value.optimum)
    if isinstance(value, np.bool_):
        value = bool(value)
    if isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
        return Interval(exact, exact)
    if isinstance(value, numbers.Real | Decimal):
        return _interval_from_float(label, value)
    if getattr(value, "is_number", False) and getattr(value, "is_extended_real", False):
        return _interval_from_sympy(value)
    advice = "; compare the entries one by one" if _is_vector(value) else ""
    raise ClaimError(f"{label} is {brief_repr(value)}, where one number is needed{advice}")


def _interval_from_float(label: str, value: Any) -> Interval:
    """Return a float or a `Decimal` as a one-point interval. Only a finite float gets an allowance for rounding."""
    if math.isnan(value):
        raise ValueError(f"{label} is NaN")
    if math.isinf(value):
        return Interval(float(value), float(value))
    if isinstance(value, Decimal):
        return Interval(Fraction(value), Fraction(value))
    exact = Fraction(float(value))
    return Interval(exact, exact, _SINGLE_ROUNDING if isinstance(value, np.float32 | np.float16) else _DOUBLE_ROUNDING)


def _interval_from_sympy(value: Any) -> Interval:
    """Evaluate a real SymPy number, and return an interval around it that allows for five wrong digits at the end."""
    if value.is_infinite:
        return Interval(float(value), float(value))
    negligible = Fraction(1, 10 ** (2 * _SYMBOLIC_DIGITS))
    centre = Fraction(str(value.evalf(_SYMBOLIC_DIGITS, chop=negligible)))
    radius = (1 + abs(centre)) / 10 ** (_SYMBOLIC_DIGITS - 5)
    return Interval(centre - radius, centre + radius)


def _interval_from_bounds(label: str, value: Enclosure | Solution) -> Interval:
    """Return the bounds of an enclosure or a solution, widened about their midpoint if they are only estimated.

    A solution whose data were rounded to floats gets the allowance for floats instead. Raise `Undecided` if the bounds
    are −∞ and +∞.
    """
    if (value.lower, value.upper) == (-math.inf, math.inf):
        raise Undecided(f"nothing is known of {label}")
    if isinstance(value, Solution) and value.rounded_data and value.value is not None:
        return Interval(value.lower, value.upper, _DOUBLE_ROUNDING)
    if value.evidence != "estimated":
        return Interval(value.lower, value.upper)
    width = value.upper - value.lower
    if isinstance(width, float):  # Finite bounds are exact, so a bound is infinite and there is no midpoint.
        return Interval(value.lower, value.upper)
    extra = width * (_ESTIMATE_WIDENING - 1) / 2
    return Interval(value.lower - extra, value.upper + extra)


def finite_numbers(value: Any) -> Iterator[Any]:
    """Yield the finite numbers in a number, a vector or a matrix. An enclosure or a solution gives its lower bound."""
    if isinstance(value, Enclosure | Solution):
        value = value.lower
    if _is_vector(value):
        for entry in value:
            yield from finite_numbers(entry)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and value not in (math.inf, -math.inf):
        yield value
