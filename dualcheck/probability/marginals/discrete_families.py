"""The cdfs of the discrete families of scipy.stats: as fractions where they are rational, and otherwise as balls.

`DiscreteMarginal` looks its family up in `DISCRETE`. Each formula returns P(X ≤ k) for an integer k in the support,
below its upper end. The notation (x)ₙ is the rising factorial x(x + 1)…(x + n − 1), and C(n, j) is the binomial
coefficient.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from math import comb
from typing import Any, NamedTuple

from flint import fmpz

from ...certificates.rationals import Rational
from ..ball_arithmetic import Ball, ball, beta_below, falling_series, gamma_above

# An exact sum may have this many terms. A longer one would take minutes, so a tie that needs it is left undecided.
_MAX_TERMS = 10**5
# This lower limit on the number of terms is for sums whose terms have unrelated denominators.
_MAX_SLOW_TERMS = 2_000


class DiscreteFamily(NamedTuple):
    """The rigorous formulas of one discrete family. The functions take its exact shape parameters in SciPy's order."""

    cdf: Callable[..., Ball] | None
    """A function of (k, *shapes) that returns P(X ≤ k) as a ball. It is None if `exact` always gives a result."""
    exact: Callable[..., Fraction | None]
    """A function of (k, *shapes) that returns P(X ≤ k) as a fraction, or None if it is irrational or too expensive."""
    support: Callable[..., tuple[int, int | None]]
    """A function of the shapes that returns the lowest and the highest value, with None for no highest value."""
    integer_shapes: tuple[str, ...] = ()
    """The names of the shape parameters that must be integers."""
    applies: Callable[..., bool] = lambda *shapes: True
    """A function of the shapes that returns whether the formulas are valid for them, and quick enough."""


def _binomial(k: int, n: int, p: Rational) -> Fraction | None:
    """Return the binomial cdf, the sum of C(n, j)·pʲ·(1 − p)ⁿ⁻ʲ over j ≤ k, or None if that is too expensive.

    The shorter tail is summed, since n − X is binomial with the success probability 1 − p.
    """
    if 2 * p == 1 and 2 * k + 1 == n:
        # The distribution is symmetric about k + 1/2, so this tie is decided for any n.
        return Fraction(1, 2)
    if 2 * k > n:
        above = _binomial(n - k - 1, n, 1 - p)
        return None if above is None else 1 - above
    if k > _MAX_TERMS or n > 10 * _MAX_TERMS:
        return None
    # The terms are kept as integers over the common denominator p.denominator**n.
    success = p.numerator
    failure = p.denominator - p.numerator
    term = total = failure**n
    for j in range(k):
        term = term * (n - j) * success // ((j + 1) * failure) if failure else 0
        total += term
    return Fraction(total, p.denominator**n)


def _series(first: Rational, ratios: Iterable[Rational]) -> Fraction:
    """Return the sum t₀ + t₁ + …, where t₀ is `first` and tⱼ₊₁ = tⱼ·rⱼ for the finitely many `ratios` rⱼ."""
    term = total = Fraction(first)
    for ratio in ratios:
        term *= ratio
        total += term
    return total


def _rising_factorial(start: Rational, count: int) -> Fraction:
    """Return the product start·(start + 1)·…·(start + count − 1)."""
    return Fraction(math.prod(start + j for j in range(count)))


def _negative_binomial(k: int, n: Rational, p: Rational) -> Fraction | None:
    """Return the negative binomial cdf, or None if it is irrational or too expensive.

    X counts the failures before the n-th success, and p is the success probability. For an integer n, X ≤ k means at
    most k failures in n + k trials. In general the cdf is pⁿ times the sum of (n)ⱼ·(1 − p)ʲ / j! over j ≤ k.
    """
    if isinstance(n, int):
        return _binomial(k, n + k, 1 - p)
    if max(k, n.numerator, n.denominator) > _MAX_SLOW_TERMS:
        return None
    # The sum is rational, so the cdf is rational exactly when p^n is, as (1/4)^(1/2) is.
    root = Fraction(int(fmpz(p.numerator).root(n.denominator)), int(fmpz(p.denominator).root(n.denominator)))
    if root**n.denominator != p:
        return None
    return _series(root**n.numerator, ((n + j) * (1 - p) / (j + 1) for j in range(k)))


def _urn_support(size: int, marked: int, drawn: int) -> tuple[int, int]:
    """Return the fewest and the most marked items among `drawn` taken without replacement from `size` items."""
    return max(0, drawn - (size - marked)), min(marked, drawn)


def _hypergeometric(k: int, size: int, marked: int, drawn: int) -> Fraction:
    """Return the hypergeometric cdf, the probability of at most k marked items in a draw without replacement.

    With M = size, n = marked and N = drawn, this is the sum of C(n, j)·C(M − n, N − j) / C(M, N) over j ≤ k.
    """
    first, last = _urn_support(size, marked, drawn)
    if size in (2 * marked, 2 * drawn) and 2 * k + 1 == first + last:
        # The distribution is symmetric about k + 1/2, so no sum is needed.
        return Fraction(1, 2)
    term = total = comb(marked, first) * comb(size - marked, drawn - first)
    for j in range(first, k):
        term = term * (marked - j) * (drawn - j) // ((j + 1) * (size - marked - drawn + j + 1))
        total += term
    return Fraction(total, comb(size, drawn))


def _hypergeometric_ball(k: int, size: int, marked: int, drawn: int) -> Ball:
    """Return a ball that contains the hypergeometric cdf: the probability of at most k marked items in a draw.

    The smaller tail is summed outward from k, where the ratios P(X = j − 1) / P(X = j) decrease, as `falling_series`
    requires.
    """
    others = size - marked
    if (k + 1) * size > marked * drawn + size:
        # Here k is above the mean, so the lower tail of the number of unmarked items is the smaller one.
        return 1 - _hypergeometric_ball(drawn - k - 1, size, others, drawn)
    # P(X = k) is a quotient of two products of factorials.
    log_numerator = _log_factorials(marked, others, drawn, size - drawn)
    log_denominator = _log_factorials(size, k, marked - k, drawn - k, others - drawn + k)
    levels = range(k, _urn_support(size, marked, drawn)[0], -1)
    ratios = (ball(j * (others - drawn + j)) / ((marked - j + 1) * (drawn - j + 1)) for j in levels)
    return falling_series((log_numerator - log_denominator).exp(), ratios)


def _log_factorials(*numbers: int) -> Ball:
    """Return the sum of log n! over the given numbers n."""
    return sum((ball(n + 1).lgamma() for n in numbers), ball(0))


def _fisher(k: int, size: int, marked: int, drawn: int, odds: Rational) -> Fraction:
    """Return the cdf of Fisher's noncentral hypergeometric distribution.

    The probability of j marked items is proportional to C(marked, j)·C(size − marked, drawn − j)·oddsʲ.
    """
    first, last = _urn_support(size, marked, drawn)
    terms = [comb(marked, j) * comb(size - marked, drawn - j) * odds**j for j in range(first, last + 1)]
    return Fraction(sum(terms[: k - first + 1]), sum(terms))


def _wallenius(k: int, size: int, marked: int, drawn: int, odds: Rational) -> Fraction:
    """Return the cdf of Wallenius' noncentral hypergeometric distribution.

    Items are drawn one at a time, and each marked item is `odds` times as likely to be drawn as each unmarked one. A
    forward recursion over the draws tracks the probability of each count of marked items up to k.
    """
    probabilities = [Fraction(1), *[Fraction(0)] * k]
    for taken in range(drawn):
        # The counts are visited downward, so that no probability moves up twice in one draw.
        for count in reversed(range(k + 1)):
            if probabilities[count]:
                weight = odds * (marked - count)
                draws_marked = probabilities[count] * weight / (weight + size - marked - (taken - count))
                probabilities[count] -= draws_marked
                if count < k:
                    probabilities[count + 1] += draws_marked
    return sum(probabilities, Fraction(0))


def _beta_binomial(k: int, n: int, a: Rational, b: Rational) -> Fraction:
    """Return the beta-binomial cdf, for n trials whose common success probability is beta with shapes a and b.

    This is the sum of C(n, j)·(a)ⱼ·(b)ₙ₋ⱼ / (a + b)ₙ over j ≤ k.
    """
    ratios = (Fraction((n - j) * (a + j)) / ((j + 1) * (b + n - j - 1)) for j in range(k))
    return _series(_rising_factorial(b, n) / _rising_factorial(a + b, n), ratios)


def _beta_negative_binomial(k: int, n: int, a: Rational, b: Rational) -> Fraction | None:
    """Return the beta negative binomial cdf, or None if that is too expensive.

    X counts the failures before the n-th success, where the success probability is beta with shapes a and b. The cdf is
    the sum of C(n + j − 1, j)·(a)ₙ·(b)ⱼ / (a + b)ₙ₊ⱼ over j ≤ k.
    """
    ratios = (Fraction((n + j) * (b + j)) / ((j + 1) * (a + b + n + j)) for j in range(k))
    return _series(_rising_factorial(a, n) / _rising_factorial(a + b, n), ratios) if k <= _MAX_SLOW_TERMS else None


def _beta_negative_binomial_ball(k: int, n: int, a: Rational, b: Rational) -> Ball:
    """Return a ball that contains the beta negative binomial cdf, for n successes and the beta shapes a and b.

    There are at most k failures exactly when n successes occur within n + k trials. So the cdf is 1 minus the
    beta-binomial probabilities of 0, …, n − 1 successes in those trials, which takes n terms however large k is.
    """
    trials = n + k
    alpha, beta = ball(a), ball(b)
    log_no_success = (
        (beta + trials).lgamma() - beta.lgamma() + (alpha + beta).lgamma() - (alpha + beta + trials).lgamma()
    )
    term = too_few_successes = log_no_success.exp()
    for j in range(n - 1):
        term *= (trials - j) * (alpha + j) / ((j + 1) * (beta + trials - j - 1))
        too_few_successes += term
    return 1 - too_few_successes


def _yule_simon(k: int, alpha: Rational) -> Fraction | None:
    """Return the Yule–Simon cdf, 1 − k! / (α + 1)ₖ, or None if that is too expensive."""
    return 1 - math.factorial(k) / _rising_factorial(alpha + 1, k) if k <= _MAX_SLOW_TERMS else None


def _zipfian(k: int, a: int, n: int) -> Fraction:
    """Return the cdf of Zipf's distribution on 1, …, n, in which the probability of j is proportional to 1 / jᵃ."""
    terms = [Fraction(1, j**a) for j in range(1, n + 1)]
    return Fraction(sum(terms[:k]), sum(terms))


def _incomplete_beta(x: Any, a: Any, b: Any) -> Ball:
    """Return a ball that contains the regularised incomplete beta function I(x; a, b), for rational arguments."""
    return beta_below(ball(x), ball(a), ball(b))


# The Poisson cdf is the incomplete gamma function Q(k + 1, mu). The binomial cdf is the incomplete beta function
# I(1 − p; n − k, k + 1), and the negative binomial cdf is I(p; n, k + 1).
DISCRETE: dict[str, DiscreteFamily] = {
    "poisson": DiscreteFamily(
        cdf=lambda k, mu: gamma_above(ball(mu), ball(k + 1)),
        exact=lambda k, mu: None,
        support=lambda mu: (0, None),
    ),
    "bernoulli": DiscreteFamily(
        cdf=None,
        exact=lambda k, p: 1 - Fraction(p),
        support=lambda p: (0, 1),
    ),
    "binom": DiscreteFamily(
        cdf=lambda k, n, p: _incomplete_beta(1 - p, n - k, k + 1),
        exact=_binomial,
        support=lambda n, p: (0, n),
        integer_shapes=("n",),
    ),
    "geom": DiscreteFamily(
        cdf=lambda k, p: 1 - ball(1 - p) ** k,
        exact=lambda k, p: 1 - (1 - Fraction(p)) ** k if k <= _MAX_TERMS else None,
        support=lambda p: (1, None),
    ),
    "nbinom": DiscreteFamily(
        cdf=lambda k, n, p: _incomplete_beta(p, n, k + 1),
        exact=_negative_binomial,
        support=lambda n, p: (0, None),
    ),
    "randint": DiscreteFamily(
        cdf=None,
        exact=lambda k, low, high: Fraction(k - low + 1, high - low),
        support=lambda low, high: (low, high - 1),
        integer_shapes=("low", "high"),
    ),
    "hypergeom": DiscreteFamily(
        cdf=_hypergeometric_ball,
        exact=_hypergeometric,
        support=_urn_support,
        integer_shapes=("M", "n", "N"),
    ),
    "nhypergeom": DiscreteFamily(
        cdf=None,
        exact=lambda k, M, n, r: _beta_binomial(k, n, r, M - n - r + 1),
        support=lambda M, n, r: (0, n),
        integer_shapes=("M", "n", "r"),
        applies=lambda M, n, r: n <= _MAX_SLOW_TERMS,
    ),
    "nchypergeom_fisher": DiscreteFamily(
        cdf=None,
        exact=_fisher,
        support=lambda M, n, N, odds: _urn_support(M, n, N),
        integer_shapes=("M", "n", "N"),
        applies=lambda M, n, N, odds: N <= 500,
    ),
    "nchypergeom_wallenius": DiscreteFamily(
        cdf=None,
        exact=_wallenius,
        support=lambda M, n, N, odds: _urn_support(M, n, N),
        integer_shapes=("M", "n", "N"),
        applies=lambda M, n, N, odds: N <= 50,
    ),
    "betabinom": DiscreteFamily(
        cdf=None,
        exact=_beta_binomial,
        support=lambda n, a, b: (0, n),
        integer_shapes=("n",),
        applies=lambda n, a, b: n <= _MAX_SLOW_TERMS,
    ),
    "betanbinom": DiscreteFamily(
        cdf=_beta_negative_binomial_ball,
        exact=_beta_negative_binomial,
        support=lambda n, a, b: (0, None),
        integer_shapes=("n",),
        applies=lambda n, a, b: n <= _MAX_SLOW_TERMS,
    ),
    "yulesimon": DiscreteFamily(
        cdf=lambda k, alpha: 1 - (ball(k + 1).lgamma() + ball(alpha + 1).lgamma() - ball(k + alpha + 1).lgamma()).exp(),
        exact=_yule_simon,
        support=lambda alpha: (1, None),
    ),
    "zipfian": DiscreteFamily(
        cdf=None,
        exact=_zipfian,
        support=lambda a, n: (1, n),
        integer_shapes=("n",),
        applies=lambda a, n: isinstance(a, int) and (a + 1) * n <= _MAX_SLOW_TERMS,
    ),
}
"""The discrete families with a rigorous cdf, by their names in scipy.stats."""

LOGCONCAVE = ("poisson", "bernoulli", "binom", "geom", "randint", "hypergeom", "skellam", "nchypergeom_fisher")
"""The families that are logconcave for all parameters: P(X = k)² ≥ P(X = k − 1)·P(X = k + 1) for every k."""
SUMMED = ("betabinom", "betanbinom", "logser", "nchypergeom_fisher", "nchypergeom_wallenius", "nhypergeom", "zipf")
"""The families whose cdf SciPy finds by adding up every probability below the point."""
