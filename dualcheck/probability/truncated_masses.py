"""A discrete marginal as a finite table of whole weights, with its tails cut."""

import math
from fractions import Fraction
from itertools import pairwise

from ..certificates.rationals import Rational, scaled
from ..core.clock import polled
from ..core.errors import SizeLimit
from .ball_arithmetic import ends, sharp
from .marginals.discrete_marginals import DiscreteMarginal

MAX_ATOMS = 400_000
WHOLE_SUPPORT = 0
"""In place of a number of bits: a finite support with nothing cut or rounded, which settles any tie."""
_EXACT_BITS = 192  # from here on an exact sum is quicker than a special function


def too_large() -> SizeLimit:
    return SizeLimit(
        f"ξ = Dη takes more values than the limit of {MAX_ATOMS:,}, and only running sums on a lattice can do without "
        "listing them; sample it into a table of scenarios"
    )


def masses_of(marginal: DiscreteMarginal, bits: int) -> tuple[list[Rational], list[int], int]:
    """Values, weights that never overstate their probabilities, and the weight of certainty."""
    first, last, tail = marginal.first, marginal.last, Fraction(1, 2**bits)
    if first is None or last is None or (last - first > 300 and bits != WHOLE_SUPPORT):
        first, last = marginal.quantile(tail), marginal.quantile(1 - tail)
    if last - first > MAX_ATOMS:
        raise too_large()

    def bounds(level: int) -> tuple[Fraction, Fraction]:
        if (known := marginal.cheap_cdf(level) if 0 < bits < _EXACT_BITS else marginal.exact_cdf(level)) is not None:
            return known, known
        if bits == WHOLE_SUPPORT:
            raise too_large()
        low, high = ends(sharp(lambda: marginal.cdf(level), 2 * bits if marginal.evidence == "exact" else 0))
        return Fraction(math.floor(low * 4**bits), 4**bits), Fraction(math.ceil(high * 4**bits), 4**bits)

    cdfs = map(bounds, polled(range(first - 1, last + 1)))
    weights, scale = scaled(max(high[0] - low[1], Fraction(0)) for low, high in pairwise(cdfs))
    return [marginal.value(level) for level in range(first, last + 1)], weights, scale
