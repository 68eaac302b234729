"""A discrete marginal in the terms that the checker knows."""

import math
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, pairwise

from ...certificates.marginal_cdfs import MAX_TERMS, Cdf, StatedMarginal
from ...certificates.rationals import Rejected
from ..ball_arithmetic import ends, sharp
from .discrete_marginals import DiscreteMarginal

_MOST_VALUES = 1_000  # a finite family that the checker does not know is written out, up to this many values
_BITS = 80


def statement(marginal: DiscreteMarginal, levels: range) -> tuple[StatedMarginal, bool]:
    """The marginal and True; or failing that, False with a finite law whose cdf is no lower from these levels up."""
    named = StatedMarginal(marginal.name, marginal.shapes, marginal.loc)
    if marginal.name != "finite" and marginal.evidence == "exact" and levels.stop < MAX_TERMS // 2:
        with suppress(Rejected):
            Cdf(named)
            return named, True
    first, last = marginal.first, marginal.last
    if first is not None and last is not None and (marginal.name == "finite" or last - first < _MOST_VALUES):
        support = range(first, last + 1)
        cdfs = [cdf for level in support if (cdf := marginal.exact_cdf(level)) is not None]
        if len(cdfs) == len(support) and marginal.evidence == "exact":
            return _finite(marginal, support, cdfs), True
    levels = levels if last is None else range(levels.start, min(levels.stop, last + 1))
    above = [*accumulate((_rounded_up(marginal, level) for level in levels[:-1]), max), Fraction(1)]
    return _finite(marginal, levels, above), False


def _finite(marginal: DiscreteMarginal, levels: range, cdfs: list[Fraction]) -> StatedMarginal:
    masses = [high - low for low, high in pairwise([Fraction(0), *cdfs])]
    return StatedMarginal("finite", values=[*map(marginal.value, levels)], probabilities=masses)


def _rounded_up(marginal: DiscreteMarginal, level: int) -> Fraction:
    if (known := marginal.cheap_cdf(level)) is not None:
        return known
    _, high = ends(sharp(lambda: marginal.cdf(level), _BITS if marginal.evidence == "exact" else 0))
    return min(Fraction(math.ceil(high * 2**_BITS), 2**_BITS), Fraction(1))
