"""Rigorous real arithmetic with FLINT's balls, and the special functions that cdfs are made of.

A ball is a midpoint with a radius, and every operation returns a ball that is sure to contain the true result
(midpoint-radius interval arithmetic). A comparison of balls is true only if it holds for all their points, so `not
a > b` does not imply `a <= b`. The distributions compute their rigorous cdfs with this module, and convert the results
to rational bounds.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from fractions import Fraction
from itertools import count
from typing import Any

from flint import acb, arb, ctx, fmpq

from ..certificates.rationals import Rational
from ..core.clock import checkpoint
from ..core.errors import Undecided
from ..core.time_limits import on_interrupt

Ball = Any
"""A real ball `arb`, or a complex ball `acb` inside an integrand."""
PRECISIONS = (96, 256, 1024, 4096, 16384)
"""The working precisions in bits, in the order in which they are tried."""
ANY_ACCURACY = -math.inf
"""A value for `bits` in `evaluate_accurately` that accepts any finite ball.
It is for estimates that more precision cannot narrow."""

# Above this shape parameter, or sum of shapes, FLINT's incomplete gamma and beta functions become slow.
_LARGE_SHAPE = 200
# The working precision for such shapes is at most this many bits.
_LARGE_SHAPE_BITS = 448
# A number below 2^−_TINY_BITS is replaced by an interval around 0, so that no giant denominator is built.
_TINY_BITS = 20_000
# One integral may evaluate its integrand this many times.
_MAX_EVALUATIONS = 4000
# A thread that waits for FLINT checks its time limit at intervals of this many seconds.
_LOCK_POLL_SECONDS = 0.02

_flint_lock = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set FLINT's working precision for a `with` block. All arithmetic on balls must be done in such a block.

    FLINT keeps one precision for the whole process, so threads take turns, and the caller's setting is restored
    afterwards.
    """
    while not _flint_lock.acquire(timeout=_LOCK_POLL_SECONDS):
        checkpoint()
    before = ctx.prec
    try:
        ctx.prec = bits
        checkpoint()
        yield
    finally:
        ctx.prec = before
        _flint_lock.release()


def integral(integrand: Callable[[Ball, bool], Ball], tolerance: Ball) -> Ball:
    """Return the real part of the integral over [0, 1], by FLINT's rigorous quadrature.

    `integrand(t, analytic)` follows the convention of `acb.integral`, and `tolerance` is the absolute error to aim for.
    An exception cannot pass through FLINT, so Ctrl-C and the time limit are held back until it has returned.
    """
    held_back: list[BaseException] = []

    def guarded(t: Ball, analytic: bool) -> Ball:
        try:
            checkpoint()
            return acb(0) if held_back else integrand(t, analytic)
        except BaseException as stop:
            held_back.append(stop)
            return acb(0)

    with on_interrupt(lambda: held_back.append(KeyboardInterrupt())):
        value = acb.integral(guarded, 0, 1, abs_tol=tolerance, eval_limit=_MAX_EVALUATIONS)
    if held_back:
        raise held_back[0]
    return value.real


def ball(value: Rational) -> Ball:
    """Return a ball that contains a rational number, at the working precision."""
    return arb(fmpq(value.numerator, value.denominator))


def ends(value: Ball) -> tuple[Fraction, Fraction]:
    """Return a rational lower and upper bound on the numbers in a ball."""
    middle, radius = _fraction(value.mid()), _fraction(value.rad())
    if middle is None or radius is None:
        # A tiny midpoint or radius counts as 0, and the radius grows by enough to cover both.
        middle = middle or Fraction(0)
        radius = (radius or 0) + Fraction(2, 2**_TINY_BITS)
    return middle - radius, middle + radius


def _fraction(value: Ball) -> Fraction | None:
    """Return the midpoint or radius of a ball as a fraction, or None if it is below 2^−_TINY_BITS in size."""
    mantissa, exponent = map(int, value.man_exp())
    if exponent + mantissa.bit_length() < -_TINY_BITS:
        return None
    return mantissa * Fraction(2) ** exponent


def evaluate_accurately(compute: Callable[[], Ball], bits: float = 56) -> Ball:
    """Return `compute()` at the lowest working precision that gives it a relative accuracy of `bits` bits.

    Raise `Undecided` if none of `PRECISIONS` is enough.
    """
    for working in PRECISIONS:
        if working > bits:
            with precision(working):
                value = compute()
            if value.is_finite() and value.rel_accuracy_bits() >= bits:
                return value
    raise Undecided("a probability could not be evaluated accurately; its parameters may be too extreme")


def loss_budget(p: Fraction) -> float:
    """Return the loss budget −log p, accurately even for p near 1.

    For independent components, Πᵢ Fᵢ(zᵢ) ≥ p holds when the losses −log Fᵢ(zᵢ) sum to at most this budget.
    """
    return -float(evaluate_accurately(lambda: ball(p).log()).mid())


def normal_cdf(x: Ball) -> Ball:
    """Return the standard normal cdf, Φ(x) = erfc(−x/√2) / 2."""
    return (-x / arb(2).sqrt()).erfc() / 2


def normal_density(x: Ball) -> Ball:
    """Return the standard normal density, φ(x) = exp(−x²/2) / √(2π)."""
    return (-x * x / 2).exp() / (2 * arb.pi()).sqrt()


def falling_series(first: Ball, ratios: Iterable[Ball]) -> Ball:
    """Enclose the sum t₀ + t₁ + … of positive terms, where t₀ is `first` and tₖ₊₁ = tₖ·rₖ for the `ratios` rₖ.

    The ratios must be nonincreasing. Once rₖ < 1, the terms after tₖ are then bounded by a geometric series with the
    sum tₖ·rₖ / (1 − rₖ). The summation stops when that bound is below the working precision, and the ball is widened by
    it.
    """
    term = total = first
    for ratio in ratios:
        if ratio < 1:
            remainder = term * ratio / (1 - ratio)
            if remainder < total * arb(2) ** -ctx.prec:
                return total.union(total + remainder)
        term *= ratio
        total += term
    return total


def _capped_precision(*shapes: Ball) -> AbstractContextManager[None]:
    """Return a context that caps the working precision if the shape parameters are large.

    For large shapes FLINT integrates numerically, which takes minutes at a high precision and cannot be interrupted.
    """
    return precision(min(ctx.prec, _LARGE_SHAPE_BITS) if sum(shapes) > _LARGE_SHAPE else ctx.prec)


def gamma_above(x: Ball, a: Ball) -> Ball:
    """Return the regularised upper incomplete gamma function, Q(a, x) = Γ(a, x) / Γ(a).

    This is the probability that a gamma variable with shape a exceeds x.
    """
    if a > _LARGE_SHAPE and x < a - 6 * a.sqrt():
        return 1 - gamma_below(x, a)
    with _capped_precision(a):
        return x.gamma_upper(a, regularized=1)


def gamma_below(x: Ball, a: Ball) -> Ball:
    """Return the regularised lower incomplete gamma function, P(a, x) = 1 − Q(a, x).

    This is the cdf of a gamma variable with shape a. FLINT's own routine is slow and inaccurate for a large a. In that
    case the result is 1 − Q(a, x), or, if x is more than six standard deviations √a below the mean a, the power series

        P(a, x) = xᵃ·exp(−x) / Γ(a + 1) · Σₖ xᵏ / ((a + 1)(a + 2)…(a + k)),  k = 0, 1, …
    """
    if not a > _LARGE_SHAPE:
        return x.gamma_lower(a, regularized=1)
    if x < a - 6 * a.sqrt():
        first_term = (a * x.log() - x - (a + 1).lgamma()).exp()
        return falling_series(first_term, (x / (a + k) for k in count(1)))
    return 1 - gamma_above(x, a)


def beta_below(x: Ball, a: Ball, b: Ball) -> Ball:
    """Return the regularised incomplete beta function I(x; a, b), which is the cdf of a beta variable with shapes a, b.

    For large shapes, the tail on the far side of x from the mean a / (a + b) is the one that is computed, since it is
    the smaller. Above the mean this uses the symmetry I(x; a, b) = 1 − I(1 − x; b, a).
    """
    use_upper_tail = a + b > _LARGE_SHAPE and x > a / (a + b)
    complement = 1 - x
    with _capped_precision(a, b):
        tail = complement.beta_lower(b, a, regularized=1) if use_upper_tail else x.beta_lower(a, b, regularized=1)
    return 1 - tail if use_upper_tail else tail
