"""The cdf of a discrete law of one variable, between two decimals that are rounded outward at every step."""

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
DOWN, UP = (Context(60, rounding, MIN_EMIN, MAX_EMAX) for rounding in (ROUND_FLOOR, ROUND_CEILING))
_NEARLY_ONE = Decimal("0." + "9" * 45)  # past it, the sum is taken no further

Interval = tuple[Decimal, Decimal]


@dataclass(frozen=True)
class StatedMarginal:
    """A scipy.stats family with its shapes, or "finite" with rising values; either is shifted by `loc`."""

    name: str
    shapes: Vector = ()
    loc: Rational = 0
    values: Vector = ()
    probabilities: Vector = ()


class _Series(NamedTuple):
    """The probability of the first value, and the ratio of that of k + 1 to that of k."""

    first: int
    last: int | None
    start: Fraction | None
    """None for Poisson's, which is not rational."""
    ratio: Callable[[int], Rational]


def _series(name: str, shapes: Vector) -> _Series:
    def count(value: Rational) -> int:
        require(value.denominator == 1 and 0 <= value <= MAX_TERMS, f"a count of {name} is out of range")
        return int(value)

    def power(base: Rational, exponent: int) -> Fraction:
        require(0 < base < 1 and base.denominator.bit_length() * exponent < 10**6, f"the p of {name} is out of range")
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
    raise Rejected(f"the checker does not know the law {name[:40]!r} with these shapes")


def enclosed(value: Rational) -> Interval:
    top, bottom = Decimal(value.numerator), Decimal(value.denominator)
    return DOWN.divide(top, bottom), UP.divide(top, bottom)


class Cdf:
    """Its values are numbered by levels, from 0 up to `last`; None is no end."""

    def __init__(self, marginal: StatedMarginal) -> None:
        self.marginal, self.series = marginal, None
        self._sums: list[Fraction] = []
        self._bounds: list[Interval] = []
        self._term: Interval = (Decimal(0), Decimal(0))
        self.last: int | None = len(marginal.values) - 1
        if marginal.name == "finite":
            masses, values = marginal.probabilities, marginal.values
            is_law = len(masses) == len(values) and sum(masses) == 1 and min(masses) >= 0
            require(is_law and all(a < b for a, b in pairwise(values)), "a finite marginal is not a law")
            self._sums = [*accumulate(map(Fraction, masses))]
            return
        self.series = series = _series(marginal.name, marginal.shapes)
        self.last = None if series.last is None else series.last - series.first
        if series.start is None:
            low, high = enclosed(-marginal.shapes[0])  # exp rounds to the nearest, so step past that
            self._term = DOWN.next_minus(DOWN.exp(low)), UP.next_plus(UP.exp(high))
        else:
            self._term = enclosed(series.start)
        self._bounds = [self._term]

    def value(self, level: int) -> Rational:
        return self.marginal.loc + (self.marginal.values[level] if self.series is None else self.series.first + level)

    def level(self, z: Rational) -> int:
        """The highest whose value is at most z."""
        z -= self.marginal.loc
        return bisect_right(self.marginal.values, z) - 1 if self.series is None else math.floor(z) - self.series.first

    def bounds(self, level: int) -> Interval:
        if self.series is None or level < 0 or (self.last is not None and level >= self.last):
            return enclosed(self.exact(level) or 0)
        while len(self._bounds) <= min(level, MAX_TERMS) and self._bounds[-1][0] < _NEARLY_ONE:
            low, high = enclosed(self.series.ratio(self.series.first + len(self._bounds) - 1))
            self._term = DOWN.multiply(self._term[0], low), UP.multiply(self._term[1], high)
            self._bounds.append(
                (DOWN.add(self._bounds[-1][0], self._term[0]), UP.add(self._bounds[-1][1], self._term[1]))
            )
        return self._bounds[level] if level < len(self._bounds) else (self._bounds[-1][0], Decimal(1))

    def exact(self, level: int) -> Fraction | None:
        if level < 0 or (self.last is not None and level >= self.last):
            return Fraction(level >= 0)
        if self.series is None:
            return self._sums[level]
        if self.series.start is None or level > MAX_TERMS // 100:
            return None
        term = total = self.series.start
        for k in range(self.series.first, self.series.first + level):
            term *= self.series.ratio(k)
            total += term
        return total

    def floor(self, p: Rational) -> int:
        """A level below which the cdf is surely under p."""
        levels = range(MAX_TERMS + 1 if self.last is None else self.last)
        high = 1
        while high < len(levels) and self.bounds(high)[1] < enclosed(p)[0]:
            high *= 2
        return bisect_left(levels, enclosed(p)[0], hi=min(high, len(levels)), key=lambda level: self.bounds(level)[1])
