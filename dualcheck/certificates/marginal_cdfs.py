"""Rigorous bounds on the cdf of a univariate discrete distribution, computed by the checker itself.

The bounds come from interval arithmetic on decimals: every operation rounds the lower end down and the upper end up.
The values of a distribution are numbered 0, 1, 2, … in increasing order, and such a number is called a "level".
`stated_laws.py` uses these cdfs for random vectors with independent components.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from .rationals import Rational, Rejected, Vector, require

MAX_TERMS = 200_000
"""The highest level up to which a cdf is summed. It also limits a Poisson mean and the parameter n of a family."""
DOWN = Context(60, ROUND_FLOOR, MIN_EMIN, MAX_EMAX)
"""Decimal arithmetic with 60 digits that rounds toward −∞."""
UP = Context(60, ROUND_CEILING, MIN_EMIN, MAX_EMAX)
"""Decimal arithmetic with 60 digits that rounds toward +∞."""
_NEARLY_ONE = Decimal("0." + "9" * 45)
"""The value of a cdf beyond which no more terms are added."""

Interval = tuple[Decimal, Decimal]
"""A lower and an upper bound on a number."""


@dataclass(frozen=True)
class StatedMarginal:
    """A univariate discrete distribution, as a certificate states it.

    `name` is either a scipy.stats family with the shape parameters `shapes`, or "finite" with strictly increasing
    `values` and their `probabilities`. In both cases the values are shifted by `loc`.
    """

    name: str
    shapes: Vector = ()
    loc: Rational = 0
    values: Vector = ()
    probabilities: Vector = ()


class _Series(NamedTuple):
    """A distribution on consecutive integers, given by the recurrence P(X = k + 1) = ratio(k)·P(X = k)."""

    first: int
    """The smallest value."""
    last: int | None
    """The largest value, or None if the support is infinite."""
    first_probability: Fraction | None
    """P(X = first), or None for the Poisson distribution, where it is irrational."""
    ratio: Callable[[int], Rational]


def _series(name: str, shapes: Vector) -> _Series:
    """Return the recurrence for the probabilities of a scipy.stats family, or raise `Rejected` if it is not known.

    - poisson(μ): P(0) = exp(−μ), and P(k + 1) / P(k) = μ / (k + 1).
    - binom(n, p): P(0) = (1 − p)ⁿ, and P(k + 1) / P(k) = (n − k)p / ((k + 1)(1 − p)).
    - nbinom(n, p): P(0) = pⁿ, and P(k + 1) / P(k) = (n + k)(1 − p) / (k + 1).
    - geom(p): P(1) = p, and P(k + 1) / P(k) = 1 − p.
    """

    def count(value: Rational) -> int:
        """Return the parameter n, which must be an integer from 0 to `MAX_TERMS`."""
        require(value.denominator == 1 and 0 <= value <= MAX_TERMS, f"the parameter n of {name} is out of range")
        return int(value)

    def power(base: Rational, exponent: int) -> Fraction:
        """Return a power of a probability. The base must lie in (0, 1), and the result have under a million bits."""
        in_range = 0 < base < 1 and base.denominator.bit_length() * exponent < 10**6
        require(in_range, f"the parameter p of {name} is out of range")
        return Fraction(base) ** exponent

    match name, len(shapes):
        case "poisson", 1 if 0 < shapes[0] <= MAX_TERMS:
            return _Series(0, None, None, lambda k: Fraction(shapes[0]) / (k + 1))
        case "binom", 2:
            n, p = count(shapes[0]), Fraction(shapes[1])
            return _Series(0, n, power(1 - p, n), lambda k: (n - k) * p / ((k + 1) * (1 - p)))
        case "nbinom", 2:
            n, p = count(shapes[0]), Fraction(shapes[1])
            return _Series(0, None if n else 0, power(p, n), lambda k: (n + k) * (1 - p) / (k + 1))
        case "geom", 1:
            return _Series(1, None, power(shapes[0], 1), lambda k: 1 - shapes[0])
    raise Rejected(f"the checker does not know the distribution {name[:40]!r} with these shape parameters")


def enclosed(value: Rational) -> Interval:
    """Return the nearest decimals of 60 digits that are at most and at least the value."""
    numerator, denominator = Decimal(value.numerator), Decimal(value.denominator)
    return DOWN.divide(numerator, denominator), UP.divide(numerator, denominator)


class Cdf:
    """The cdf of a stated marginal, as a function of the level: the position of a value, counted from 0."""

    def __init__(self, marginal: StatedMarginal) -> None:
        """Raise `Rejected` unless the marginal is a valid distribution of a kind that the checker knows."""
        self.marginal = marginal
        self.series: _Series | None = None
        """The recurrence for a family's probabilities, or None for a "finite" marginal."""
        self.last: int | None = len(marginal.values) - 1
        """The highest level, or None if the support is infinite."""
        self._sums: list[Fraction] = []
        """The exact cdf of a "finite" marginal at each level."""
        self._bounds: list[Interval] = []
        """The bounds on a family's cdf at each level that has been summed so far."""
        self._term: Interval = (Decimal(0), Decimal(0))
        """The bounds on the probability of the last level in `_bounds`."""
        if marginal.name == "finite":
            masses, values = marginal.probabilities, marginal.values
            is_distribution = len(masses) == len(values) and sum(masses) == 1 and min(masses) >= 0
            require(
                is_distribution and all(a < b for a, b in pairwise(values)),
                "a finite marginal is not a probability distribution on increasing values",
            )
            self._sums = [*accumulate(map(Fraction, masses))]
            return
        series = _series(marginal.name, marginal.shapes)
        self.series = series
        self.last = None if series.last is None else series.last - series.first
        if series.first_probability is None:
            # This is the Poisson exp(−μ). Decimal's exp always rounds to nearest, so each end moves one unit outward.
            low, high = enclosed(-marginal.shapes[0])
            self._term = DOWN.next_minus(DOWN.exp(low)), UP.next_plus(UP.exp(high))
        else:
            self._term = enclosed(series.first_probability)
        self._bounds = [self._term]

    def value(self, level: int) -> Rational:
        """Return the value that the random variable takes at this level."""
        unshifted = self.marginal.values[level] if self.series is None else self.series.first + level
        return self.marginal.loc + unshifted

    def level(self, z: Rational) -> int:
        """Return the highest level whose value is at most z.

        The result is negative if z lies below the support. For a family it exceeds `last` if z lies far enough above.
        """
        unshifted = z - self.marginal.loc
        if self.series is None:
            return bisect_right(self.marginal.values, unshifted) - 1
        return math.floor(unshifted) - self.series.first

    def bounds(self, level: int) -> Interval:
        """Return a lower and an upper bound on the cdf at this level.

        A family's probabilities are summed as far as needed, but not past `MAX_TERMS` or a sum of nearly 1. At higher
        levels the cdf lies between the last sum and 1.
        """
        if self.series is None or level < 0 or (self.last is not None and level >= self.last):
            return enclosed(self.exact(level) or 0)
        while len(self._bounds) <= min(level, MAX_TERMS) and self._bounds[-1][0] < _NEARLY_ONE:
            last_value = self.series.first + len(self._bounds) - 1
            ratio_low, ratio_high = enclosed(self.series.ratio(last_value))
            term_low = DOWN.multiply(self._term[0], ratio_low)
            term_high = UP.multiply(self._term[1], ratio_high)
            self._term = term_low, term_high
            sum_low, sum_high = self._bounds[-1]
            self._bounds.append((DOWN.add(sum_low, term_low), UP.add(sum_high, term_high)))
        if level < len(self._bounds):
            return self._bounds[level]
        return self._bounds[-1][0], Decimal(1)

    def exact(self, level: int) -> Fraction | None:
        """Return the exact cdf at this level, or None if it is irrational or has too many terms to sum."""
        if level < 0:
            return Fraction(0)
        if self.last is not None and level >= self.last:
            return Fraction(1)
        if self.series is None:
            return self._sums[level]
        if self.series.first_probability is None or level > MAX_TERMS // 100:
            return None
        term = total = self.series.first_probability
        for k in range(self.series.first, self.series.first + level):
            term *= self.series.ratio(k)
            total += term
        return total

    def floor(self, p: Rational) -> int:
        """Return a level such that the cdf is certainly below p at every lower level.

        This is the level of the p-quantile, unless rounding or the limit on the number of terms makes it lower. It is
        found by doubling and then bisection, as the first level at which the upper bound on the cdf may reach p.
        """
        levels = range(MAX_TERMS + 1 if self.last is None else self.last)
        p_low, _ = enclosed(p)

        def upper_bound(level: int) -> Decimal:
            return self.bounds(level)[1]

        stop = 1
        while stop < len(levels) and upper_bound(stop) < p_low:
            stop *= 2
        return bisect_left(levels, p_low, hi=min(stop, len(levels)), key=upper_bound)
