"""Probabilities as whole-number weights."""

from fractions import Fraction
from typing import Any

from ..certificates.numbers import Rational, Vector, scaled
from ..core.errors import InputError, SizeLimit, at
from ..core.notes import note
from ..core.numbers import brief, vector

_MAX_DENOMINATOR_BITS = 50_000


def normalised(probabilities: Any, count: int) -> tuple[list[int], int]:
    """Weights and their total. None means equal probabilities. A sum that misses 1 by rounding alone is mended."""
    if probabilities is None:
        return [1] * count, count
    with at("probabilities"):
        values = vector(probabilities)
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
    return weights, sum(weights)


def _rounding(values: Vector, scale: int) -> Rational:
    """How far the sum could have moved when each value was rounded to the digits that it shows."""
    floats = Fraction(len(values), 10**15) + Fraction(1, 10**7) * (scale > 10**7)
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
