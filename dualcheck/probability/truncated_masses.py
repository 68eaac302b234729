"""A discrete marginal as a finite table of integer weights, with its tails cut off.

Sums of discrete variables are computed by convolving these tables. No weight overstates its probability, so the mass
that is missing from a table bounds the error of any probability that is computed from it.
"""

import math
from fractions import Fraction
from itertools import pairwise

from ..certificates.rationals import Rational, scaled
from ..core.clock import polled
from ..core.errors import SizeLimit
from .ball_arithmetic import ends, evaluate_accurately
from .marginals.discrete_marginals import DiscreteMarginal

MAX_ATOMS = 400_000
"""The largest number of values (atoms) that a table may list."""
FULL_SUPPORT = 0
"""A value for `bits` that asks for all of a finite support with nothing cut or rounded, which decides any tie."""
# From this many bits on, an exact sum for the cdf is quicker than a special function in ball arithmetic.
_EXACT_BITS = 192
# A finite support that spans at most this many levels is never cut.
_SHORT_SUPPORT = 300


def too_large() -> SizeLimit:
    """Return the error to raise when a table of the values of ξ = Dη would be too large."""
    return SizeLimit(
        f"ξ = Dη takes more values than the limit of {MAX_ATOMS:,}, and only running sums on a lattice can be handled "
        "without listing them; sample it into a table of scenarios"
    )


def masses_of(marginal: DiscreteMarginal, bits: int) -> tuple[list[Rational], list[int], int]:
    """Return (values, weights, total), where each value's weight divided by `total` is at most its probability.

    An infinite or long support is cut at the quantiles 2^−bits and 1 − 2^−bits. The weight of a value x stands for
    F(x) − F(x⁻), where F is the cdf and x⁻ is the previous value. It is computed as a lower bound on F(x) minus an
    upper bound on F(x⁻). With `bits` = `FULL_SUPPORT` all weights are exact. Raise `SizeLimit` if there are too many
    values, or if exact weights are asked for and are not available.
    """
    first, last = marginal.first, marginal.last
    tail = Fraction(1, 2**bits)
    if first is None or last is None or (last - first > _SHORT_SUPPORT and bits != FULL_SUPPORT):
        first, last = marginal.quantile(tail), marginal.quantile(1 - tail)
    if last - first > MAX_ATOMS:
        raise too_large()

    def cdf_bounds(level: int) -> tuple[Fraction, Fraction]:
        """Return a lower and an upper bound on the cdf: both exact, or else rounded outward to multiples of 4^−bits."""
        known = marginal.cheap_cdf(level) if 0 < bits < _EXACT_BITS else marginal.exact_cdf(level)
        if known is not None:
            return known, known
        if bits == FULL_SUPPORT:
            raise too_large()
        accuracy = 2 * bits if marginal.evidence == "exact" else 0
        low, high = ends(evaluate_accurately(lambda: marginal.cdf(level), accuracy))
        return Fraction(math.floor(low * 4**bits), 4**bits), Fraction(math.ceil(high * 4**bits), 4**bits)

    cdfs = map(cdf_bounds, polled(range(first - 1, last + 1)))
    masses = (max(low - previous_high, Fraction(0)) for (_, previous_high), (low, _) in pairwise(cdfs))
    weights, total = scaled(masses)
    return [marginal.value(level) for level in range(first, last + 1)], weights, total
