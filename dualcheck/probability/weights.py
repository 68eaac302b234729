"""Checking the probabilities that a user gives, and converting them to integer weights with a common total.

Tables of scenarios and finite marginals keep their probabilities in this form, so that sums and ties are exact.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..certificates.rationals import Rational, Vector, scaled
from ..core.errors import InputError, SizeLimit, at
from ..core.labels import Axis, align, take
from ..core.notes import note
from ..core.numbers import brief, items
from ..core.probabilities import FLOAT_NOISE, decimal_places, intended_weights, rounding_uncertainty
from ..tables.inputs import labelled_vector

# The common denominator of the probabilities may have at most this many bits.
_MAX_DENOMINATOR_BITS = 50_000


class Weights(NamedTuple):
    """Probabilities as integers: probability k is `weights[k]` / `total`."""

    weights: list[int]
    total: int
    rounding: Rational = 0
    """How far a sum of the probabilities may be from what was meant, if they look rounded."""


def normalised(probabilities: Any, count: int) -> Weights:
    """Check the probabilities of `count` values, and return them as integer weights. None means equal probabilities.

    Probabilities whose sum differs from 1 by no more than rounding can explain are rescaled, with a note. Any other sum
    raises `InputError`.
    """
    if probabilities is None:
        return Weights([1] * count, count)
    with at("probabilities"):
        values = intended_weights(items(probabilities, "a list of numbers"))
        if len(values) != count:
            raise InputError(f"has {len(values)} entries for {count} values")
        for number, value in enumerate(values, 1):
            if value < 0:
                raise InputError(f"entry {number} is negative: {brief(value)}")
        _check_denominators(values)
        weights, scale = scaled(values)
        total = Fraction(sum(weights), scale)
        if abs(total - 1) > _worst_rounding(values, scale):
            if 99 <= total <= 101:
                advice = "divide percentages by 100"
            else:
                advice = "if they are weights, divide them by their sum"
            raise InputError(f"sum to {brief(total, 15)}, which rounding does not explain; {advice}")
        if total != 1:
            note(f"the probabilities sum to {brief(total, 17)}, which rounding explains; they were scaled to sum to 1")
    return Weights(weights, sum(weights), _likely_error(values, total))


def aligned(values: Axis, probabilities: Any) -> Sequence[object] | None:
    """Return the probabilities, reordered to match the values if both have labels. None is returned unchanged."""
    if probabilities is None:
        return None
    with at("probabilities"):
        given = labelled_vector(probabilities, as_weights=True)
    order = align({"values": values, "probabilities": given.rows}).orders["probabilities"]
    return take(given.data, order)


def _likely_error(values: Vector, total: Fraction) -> Rational:
    """Estimate how far a sum of some of the probabilities is from what was meant, or return 0 if they look exact.

    `total` is the sum of all of them. Rounding errors have either sign, so the error of a sum grows like the square
    root of the count. For n values with d decimal places, the estimate is |total − 1| + (⌊√n⌋ + 1)·10⁻ᵈ/2, where the
    second term is at least `FLOAT_NOISE`.
    """
    places = decimal_places(values)
    if places is None:
        # Some value, such as 1/3, has no finite decimal form, so only a wrong total is a sign of rounding.
        return 0 if total == 1 else abs(total - 1) + FLOAT_NOISE
    if total == 1 and not any(rounding_uncertainty(Fraction(value)) for value in values if 0 < value < 1):
        return 0
    return abs(total - 1) + max(Fraction(math.isqrt(len(values)) + 1, 2 * 10**places), FLOAT_NOISE)


def _worst_rounding(values: Vector, scale: int) -> Rational:
    """Return how far the sum could have moved when each value was rounded to the digits that it shows.

    `scale` is the common denominator of the values. For n values with d decimal places, where d counts as at least 2,
    the bound is n·10⁻ᵈ/2 but at most 0.02. A margin for floating-point error is added, and is all that is allowed if d
    exceeds 15.
    """
    float_error = Fraction(len(values), 10**15)
    if scale > 10**7:
        # Values with this many digits may come from single-precision floats.
        float_error += Fraction(1, 10**7)
    for places in range(2, 16):
        if 10**places % scale == 0:
            return min(Fraction(len(values), 2 * 10**places), Fraction(2, 100)) + float_error
    return float_error


def _check_denominators(values: Vector) -> None:
    """Raise `SizeLimit` if the least common denominator is giant, as it is for many unrelated denominators."""
    common = 1
    for denominator in {value.denominator for value in values}:
        common = math.lcm(common, denominator)
        if common.bit_length() > _MAX_DENOMINATOR_BITS:
            raise SizeLimit(f"their common denominator exceeds the limit of {_MAX_DENOMINATOR_BITS:,} bits")
