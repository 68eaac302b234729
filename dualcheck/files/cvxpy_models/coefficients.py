"""Recovering exact numbers from the coefficients that CVXPY has computed in floating point.

CVXPY gives `x / 3` the coefficient 0.3333333333333333, where the user means 1/3. The other modules of this package pass
every float through `exact_coefficient`.
"""

from fractions import Fraction

from ...certificates.rationals import Rational, magnitude, simplest
from ...core.notes import note
from ...core.numbers import exact

# The relative error that a few floating-point operations can cause.
_ROUNDING_ERROR = Fraction(1, 10**15)
# A fraction is simple if |numerator| × denominator is below this. An arbitrary float is seldom within rounding of one.
_SIMPLE_LIMIT = 10**11
# A decimal is short if it has at most this many significant digits.
_SHORT_DIGITS = 11


def exact_coefficient(value: float) -> Rational:
    """Return the exact number that a computed float most likely stands for: 1/3 for 1 / 3, and 3/10 for 0.1 * 3.

    An integer or a short decimal is taken as it prints. Any other float becomes a simple fraction, or failing that a
    short decimal, if one lies within rounding error of it, and that leaves a note. Otherwise it is taken as it prints.
    """
    literal = exact(value)
    short_decimal = _nearest_short_decimal(value)
    if short_decimal == literal or literal.denominator == 1:
        return literal
    fraction = Fraction(literal).limit_denominator(10**6)
    candidates = (fraction, short_decimal) if _is_simple(fraction) else (short_decimal,)
    for candidate in candidates:
        if magnitude(candidate - literal) <= _ROUNDING_ERROR * magnitude(literal):
            note("coefficients within float rounding of simple fractions were read as those, as 1/3 for x / 3")
            return simplest(candidate)
    return literal


def may_be_rounded(value: Rational) -> bool:
    """Return whether a result of `exact_coefficient` has so many digits that it is probably a rounded number."""
    if value.denominator == 1:
        return magnitude(value) >= 2**53  # From here on, floats cannot hold every integer.
    return not _is_simple(value) and _nearest_short_decimal(value) != value


def _is_simple(value: Rational) -> bool:
    return abs(value.numerator) * value.denominator < _SIMPLE_LIMIT


def _nearest_short_decimal(value: float | Rational) -> Rational:
    return exact(f"{float(value):.{_SHORT_DIGITS - 1}e}")
