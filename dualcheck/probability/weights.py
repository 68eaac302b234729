"""Probabilities as whole-number weights."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..certificates.rationals import Rational, Vector, scaled
from ..core.errors import InputError, SizeLimit, at
from ..core.labels import Axis, align, take
from ..core.notes import note
from ..core.numbers import brief, items
from ..core.probabilities import FLOAT_NOISE, decimal_places, intended_weights, last_digit
from ..tables.inputs import labelled_vector

_MAX_DENOMINATOR_BITS = 50_000


class Weights(NamedTuple):
    """Each probability is its weight over the total."""

    weights: list[int]
    total: int
    rounding: Rational = 0
    """How far a sum of the probabilities may be from what was meant, if they look rounded."""


def normalised(probabilities: Any, count: int) -> Weights:
    """None means equal probabilities. A sum that misses 1 by rounding alone is mended."""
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
        if abs(total - 1) > _rounding(values, scale):
            mend = (
                "divide percentages by 100" if 99 <= total <= 101 else "if they are weights, divide them by their sum"
            )
            raise InputError(f"sum to {brief(total, 15)}, which rounding does not explain; {mend}")
        if total != 1:
            note(f"the probabilities sum to {brief(total, 17)}, which rounding explains; they were scaled to sum to 1")
    return Weights(weights, sum(weights), _likely_error(values, total))


def aligned(values: Axis, probabilities: Any) -> Sequence[object] | None:
    """The probabilities in the order of the values, where both have labels."""
    if probabilities is None:
        return None
    with at("probabilities"):
        given = labelled_vector(probabilities, as_weights=True)
    return take(given.data, align({"values": values, "probabilities": given.rows}).orders["probabilities"])


def _likely_error(values: Vector, total: Fraction) -> Rational:
    """Errors of rounding fall on either side, so that of a sum grows like the root of the count."""
    places = decimal_places(values)
    if places is None:
        return 0 if total == 1 else abs(total - 1) + FLOAT_NOISE
    if total == 1 and not any(last_digit(Fraction(value)) for value in values if 0 < value < 1):
        return 0
    return abs(total - 1) + max(Fraction(math.isqrt(len(values)) + 1, 2 * 10**places), FLOAT_NOISE)


def _rounding(values: Vector, scale: int) -> Rational:
    """How far the sum could have moved when each value was rounded to the digits that it shows."""
    floats = Fraction(len(values), 10**15)
    if scale > 10**7:
        floats += Fraction(1, 10**7)  # they may have been float32
    for places in range(2, 16):
        if 10**places % scale == 0:
            return min(Fraction(len(values), 2 * 10**places), Fraction(2, 100)) + floats
    return floats


def _check_denominators(values: Vector) -> None:
    """Many unrelated denominators have a giant common multiple."""
    common = 1
    for denominator in {value.denominator for value in values}:
        common *= Fraction(denominator, common).numerator
        if common.bit_length() > _MAX_DENOMINATOR_BITS:
            raise SizeLimit(f"their common denominator is past the limit of {_MAX_DENOMINATOR_BITS:,} bits")
