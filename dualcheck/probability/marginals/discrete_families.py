"""The cdfs of scipy.stats' discrete families: as fractions where they are rational, and otherwise as balls."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from math import comb
from typing import Any, NamedTuple

from flint import fmpz

from ...certificates.rationals import Rational
from ..ball_arithmetic import Ball, ball, beta_below, falling_series, gamma_above

_MAX_TERMS = 10**5
"""A longer exact sum would take minutes. A tie that needs one is reported as one that cannot be told."""
_MAX_SLOW_TERMS = 2_000  # for sums whose terms have unrelated denominators


class DiscreteFamily(NamedTuple):
    """Each function takes the exact shapes; the first two take a level k inside the support before them."""

    cdf: Callable[..., Ball] | None
    exact: Callable[..., Fraction | None]
    support: Callable[..., tuple[int, int | None]]
    whole: tuple[str, ...] = ()
    """The shapes that must be whole numbers."""
    applies: Callable[..., bool] = lambda *shapes: True
    """Whether the formulas serve for these shapes, and are quick enough."""


def _binomial(k: int, n: int, p: Rational) -> Fraction | None:
    if 2 * p == 1 and 2 * k + 1 == n:
        return Fraction(1, 2)
    if 2 * k > n:
        above = _binomial(n - k - 1, n, 1 - p)
        return None if above is None else 1 - above
    if k > _MAX_TERMS or n > 10 * _MAX_TERMS:
        return None
    up, down = p.numerator, p.denominator - p.numerator
    term = total = down**n
    for j in range(k):
        term = term * (n - j) * up // ((j + 1) * down) if down else 0
        total += term
    return Fraction(total, p.denominator**n)


def _series(first: Rational, ratios: Iterable[Rational]) -> Fraction:
    """A sum of terms, each of which is the one before it times a ratio."""
    term = total = Fraction(first)
    for ratio in ratios:
        term *= ratio
        total += term
    return total


def _rising(start: Rational, count: int) -> Fraction:
    return Fraction(math.prod(start + j for j in range(count)))


def _negative_binomial(k: int, n: Rational, p: Rational) -> Fraction | None:
    if isinstance(n, int):
        return _binomial(k, n + k, 1 - p)
    # It is p^n times a rational sum, and that power can be rational too, as (1/4)^(1/2) is.
    if max(k, n.numerator, n.denominator) > _MAX_SLOW_TERMS:
        return None
    root = Fraction(*(int(fmpz(part).root(n.denominator)) for part in p.as_integer_ratio()))
    if root**n.denominator != p:
        return None
    return _series(root**n.numerator, ((n + j) * (1 - p) / (j + 1) for j in range(k)))


def _urn(size: int, marked: int, drawn: int) -> tuple[int, int]:
    return max(0, drawn - (size - marked)), min(marked, drawn)


def _hypergeometric(k: int, size: int, marked: int, drawn: int) -> Fraction:
    first, last = _urn(size, marked, drawn)
    if size in (2 * marked, 2 * drawn) and 2 * k + 1 == first + last:
        return Fraction(1, 2)
    term = total = comb(marked, first) * comb(size - marked, drawn - first)
    for j in range(first, k):
        term = term * (marked - j) * (drawn - j) // ((j + 1) * (size - marked - drawn + j + 1))
        total += term
    return Fraction(total, comb(size, drawn))


def _hypergeometric_ball(k: int, size: int, marked: int, drawn: int) -> Ball:
    """The smaller tail, summed outward from k."""
    others = size - marked
    if (k + 1) * size > marked * drawn + size:
        return 1 - _hypergeometric_ball(drawn - k - 1, size, others, drawn)
    factorials = ((marked, others, drawn, size - drawn), (size, k, marked - k, drawn - k, others - drawn + k))
    above, below = (sum((ball(n + 1).lgamma() for n in numbers), ball(0)) for numbers in factorials)
    levels = range(k, _urn(size, marked, drawn)[0], -1)
    ratios = (ball(j * (others - drawn + j)) / ((marked - j + 1) * (drawn - j + 1)) for j in levels)
    return falling_series((above - below).exp(), ratios)


def _fisher(k: int, size: int, marked: int, drawn: int, odds: Rational) -> Fraction:
    first, last = _urn(size, marked, drawn)
    terms = [comb(marked, j) * comb(size - marked, drawn - j) * odds**j for j in range(first, last + 1)]
    return Fraction(sum(terms[: k - first + 1]), sum(terms))


def _wallenius(k: int, size: int, marked: int, drawn: int, odds: Rational) -> Fraction:
    """Draw one at a time, following the chance of each count up to k."""
    chances = [Fraction(1), *[Fraction(0)] * k]
    for taken in range(drawn):
        for count in reversed(range(k + 1)):
            if chances[count]:
                weight = odds * (marked - count)
                moving = chances[count] * weight / (weight + size - marked - (taken - count))
                chances[count] -= moving
                if count < k:
                    chances[count + 1] += moving
    return sum(chances, Fraction(0))


def _beta_binomial(k: int, n: int, a: Rational, b: Rational) -> Fraction:
    ratios = (Fraction((n - j) * (a + j)) / ((j + 1) * (b + n - j - 1)) for j in range(k))
    return _series(_rising(b, n) / _rising(a + b, n), ratios)


def _beta_negative_binomial(k: int, n: int, a: Rational, b: Rational) -> Fraction | None:
    ratios = (Fraction((n + j) * (b + j)) / ((j + 1) * (a + b + n + j)) for j in range(k))
    return _series(_rising(a, n) / _rising(a + b, n), ratios) if k <= _MAX_SLOW_TERMS else None


def _beta_negative_binomial_ball(k: int, n: int, a: Rational, b: Rational) -> Ball:
    """X ≤ k when n successes come within n + k trials: a sum of n beta-binomial terms, however large k is."""
    trials, alpha, beta = n + k, ball(a), ball(b)
    term = fewer = (
        (beta + trials).lgamma() - beta.lgamma() + (alpha + beta).lgamma() - (alpha + beta + trials).lgamma()
    ).exp()
    for j in range(n - 1):
        term *= (trials - j) * (alpha + j) / ((j + 1) * (beta + trials - j - 1))
        fewer += term
    return 1 - fewer


def _yule_simon(k: int, alpha: Rational) -> Fraction | None:
    return 1 - math.factorial(k) / _rising(alpha + 1, k) if k <= _MAX_SLOW_TERMS else None


def _zipfian(k: int, a: int, n: int) -> Fraction:
    terms = [Fraction(1, j**a) for j in range(1, n + 1)]
    return Fraction(sum(terms[:k]), sum(terms))


def _beta(x: Any, a: Any, b: Any) -> Ball:
    return beta_below(ball(x), ball(a), ball(b))


DISCRETE: dict[str, DiscreteFamily] = {
    "poisson": DiscreteFamily(
        lambda k, mu: gamma_above(ball(mu), ball(k + 1)), lambda k, mu: None, lambda mu: (0, None)
    ),
    "bernoulli": DiscreteFamily(None, lambda k, p: 1 - Fraction(p), lambda p: (0, 1)),
    "binom": DiscreteFamily(lambda k, n, p: _beta(1 - p, n - k, k + 1), _binomial, lambda n, p: (0, n), ("n",)),
    "geom": DiscreteFamily(
        lambda k, p: 1 - ball(1 - p) ** k,
        lambda k, p: 1 - (1 - Fraction(p)) ** k if k <= _MAX_TERMS else None,
        lambda p: (1, None),
    ),
    "nbinom": DiscreteFamily(lambda k, n, p: _beta(p, n, k + 1), _negative_binomial, lambda n, p: (0, None)),
    "randint": DiscreteFamily(
        None, lambda k, low, high: Fraction(k - low + 1, high - low), lambda low, high: (low, high - 1), ("low", "high")
    ),
    "hypergeom": DiscreteFamily(_hypergeometric_ball, _hypergeometric, _urn, ("M", "n", "N")),
    "nhypergeom": DiscreteFamily(
        None,
        lambda k, M, n, r: _beta_binomial(k, n, r, M - n - r + 1),
        lambda M, n, r: (0, n),
        ("M", "n", "r"),
        lambda M, n, r: n <= _MAX_SLOW_TERMS,
    ),
    "nchypergeom_fisher": DiscreteFamily(
        None, _fisher, lambda M, n, N, odds: _urn(M, n, N), ("M", "n", "N"), lambda M, n, N, odds: N <= 500
    ),
    "nchypergeom_wallenius": DiscreteFamily(
        None, _wallenius, lambda M, n, N, odds: _urn(M, n, N), ("M", "n", "N"), lambda M, n, N, odds: N <= 50
    ),
    "betabinom": DiscreteFamily(
        None, _beta_binomial, lambda n, a, b: (0, n), ("n",), lambda n, a, b: n <= _MAX_SLOW_TERMS
    ),
    "betanbinom": DiscreteFamily(
        _beta_negative_binomial_ball,
        _beta_negative_binomial,
        lambda n, a, b: (0, None),
        ("n",),
        lambda n, a, b: n <= _MAX_SLOW_TERMS,
    ),
    "yulesimon": DiscreteFamily(
        lambda k, alpha: 1 - (ball(k + 1).lgamma() + ball(alpha + 1).lgamma() - ball(k + alpha + 1).lgamma()).exp(),
        _yule_simon,
        lambda alpha: (1, None),
    ),
    "zipfian": DiscreteFamily(
        None, _zipfian, lambda a, n: (1, n), ("n",), lambda a, n: isinstance(a, int) and (a + 1) * n <= _MAX_SLOW_TERMS
    ),
}

LOGCONCAVE = ("poisson", "bernoulli", "binom", "geom", "randint", "hypergeom", "skellam", "nchypergeom_fisher")
SUMMED = ("betabinom", "betanbinom", "logser", "nchypergeom_fisher", "nchypergeom_wallenius", "nhypergeom", "zipf")
"""The families whose cdf SciPy finds by adding up every probability below the point."""
