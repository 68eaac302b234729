"""Restating a discrete marginal in a form that the certificate checker can evaluate.

The checker knows a few named families and finite tables (see `certificates.marginal_cdfs`). `level_sets.encoding` calls
this module when it writes the chance constraint for independent components as a MILP.
"""

import math
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, pairwise

from ...certificates.marginal_cdfs import MAX_TERMS, Cdf, StatedMarginal
from ...certificates.rationals import Rejected
from ..ball_arithmetic import ends, evaluate_accurately
from .discrete_marginals import DiscreteMarginal

# A finite family that the checker does not know is written out as a table if it has at most this many values.
_MAX_VALUES = 1_000
# An upper bound on a cdf has this many binary places.
_BITS = 80


def statement(marginal: DiscreteMarginal, levels: range) -> tuple[StatedMarginal, bool]:
    """Return a marginal for the checker, and whether it is exactly the given distribution.

    The exact forms are the named family, if the checker can evaluate it at these levels, or else a table of a finite
    support. Failing both, the result is a table on `levels` whose cdf is at least the true cdf from the first of those
    levels upward. Such a table relaxes the chance constraint.
    """
    named = StatedMarginal(marginal.name, marginal.shapes, marginal.loc)
    if marginal.name != "finite" and marginal.evidence == "exact" and levels.stop < MAX_TERMS // 2:
        # Building the checker's cdf raises `Rejected` if the checker does not accept the family or its parameters.
        with suppress(Rejected):
            Cdf(named)
            return named, True
    first, last = marginal.first, marginal.last
    if first is not None and last is not None and (marginal.name == "finite" or last - first < _MAX_VALUES):
        support = range(first, last + 1)
        cdfs = [cdf for level in support if (cdf := marginal.exact_cdf(level)) is not None]
        if len(cdfs) == len(support) and marginal.evidence == "exact":
            return _finite(marginal, support, cdfs), True
    if last is not None:
        levels = range(levels.start, min(levels.stop, last + 1))
    # The running maximum keeps the bounds nondecreasing, and the top level takes all the remaining probability.
    upper_bounds = accumulate((_cdf_upper_bound(marginal, level) for level in levels[:-1]), max)
    return _finite(marginal, levels, [*upper_bounds, Fraction(1)]), False


def _finite(marginal: DiscreteMarginal, levels: range, cdfs: list[Fraction]) -> StatedMarginal:
    """Return the finite distribution on the values of these levels whose cdf there is `cdfs`."""
    masses = [high - low for low, high in pairwise([Fraction(0), *cdfs])]
    return StatedMarginal("finite", values=[*map(marginal.value, levels)], probabilities=masses)


def _cdf_upper_bound(marginal: DiscreteMarginal, level: int) -> Fraction:
    """Return the cdf at a level: exactly if that is cheap, or else rounded up to a multiple of 2^−_BITS."""
    if (known := marginal.cheap_cdf(level)) is not None:
        return known
    _, high = ends(evaluate_accurately(lambda: marginal.cdf(level), _BITS if marginal.evidence == "exact" else 0))
    return min(Fraction(math.ceil(high * 2**_BITS), 2**_BITS), Fraction(1))
