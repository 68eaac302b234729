"""Conversions to and from FLINT's real balls."""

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
PRECISIONS = (96, 256, 1024, 4096, 16384)
ANY_ACCURACY = -math.inf
"""In place of a number of correct bits, for an estimate that no working precision can sharpen."""
_LARGE_SHAPE, _LARGE_SHAPE_BITS = 200, 448
_TINY = 20_000  # 2^-20000: anything smaller is widened, so that no giant denominator is built
_EVALUATIONS = 4000
_LOCK_POLL = 0.02

_flint = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with balls at this precision inside. All arithmetic on balls must be done in such a block.

    FLINT keeps one precision for the whole process, so threads take turns, and the caller's setting is put back.
    """
    while not _flint.acquire(timeout=_LOCK_POLL):
        checkpoint()
    before = ctx.prec
    try:
        ctx.prec = bits
        checkpoint()
        yield
    finally:
        ctx.prec = before
        _flint.release()


def integral(integrand: Callable[[Ball, bool], Ball], tolerance: Ball) -> Ball:
    """Return the real part of the integral over [0, 1], by FLINT's rigorous quadrature.

    An exception cannot pass through FLINT, so Ctrl-C and the time limit are held back until it has returned.
    """
    stops: list[BaseException] = []

    def guarded(t: Ball, analytic: bool) -> Ball:
        try:
            checkpoint()
            return acb(0) if stops else integrand(t, analytic)
        except BaseException as stop:
            stops.append(stop)
            return acb(0)

    with on_interrupt(lambda: stops.append(KeyboardInterrupt())):
        value = acb.integral(guarded, 0, 1, abs_tol=tolerance, eval_limit=_EVALUATIONS)
    if stops:
        raise stops[0]
    return value.real


def ball(value: Rational) -> Ball:
    return arb(fmpq(value.numerator, value.denominator))


def ends(value: Ball) -> tuple[Fraction, Fraction]:
    """Rational ends that hold the ball."""
    middle, radius = _fraction(value.mid()), _fraction(value.rad())
    if middle is None or radius is None:
        middle, radius = middle or Fraction(0), (radius or 0) + Fraction(2, 2**_TINY)
    return middle - radius, middle + radius


def _fraction(value: Ball) -> Fraction | None:
    mantissa, exponent = map(int, value.man_exp())
    return None if exponent + mantissa.bit_length() < -_TINY else mantissa * Fraction(2) ** exponent


def sharp(compute: Callable[[], Ball], bits: float = 56) -> Ball:
    """The result at the first working precision that gives it this many correct bits."""
    for working in PRECISIONS:
        if working > bits:
            with precision(working):
                value = compute()
            if value.is_finite() and value.rel_accuracy_bits() >= bits:
                return value
    raise Undecided("a probability could not be evaluated accurately; its parameters may be too extreme")


def allowance(p: Fraction) -> float:
    """−log p: what the losses −log Fᵢ may sum to."""
    return -float(sharp(lambda: ball(p).log()).mid())


def normal_cdf(x: Ball) -> Ball:
    return (-x / arb(2).sqrt()).erfc() / 2


def normal_density(x: Ball) -> Ball:
    return (-x * x / 2).exp() / (2 * arb.pi()).sqrt()


def falling_series(first: Ball, ratios: Iterable[Ball]) -> Ball:
    """A sum in which each term is the one before times a ratio. The ratios must never rise."""
    term = total = first
    for ratio in ratios:
        if ratio < 1 and (rest := term * ratio / (1 - ratio)) < total * arb(2) ** -ctx.prec:
            return total.union(total + rest)
        term *= ratio
        total += term
    return total


def _bounded(*shapes: Ball) -> AbstractContextManager[None]:
    """For large shapes FLINT integrates, which at a high precision takes minutes, and cannot be interrupted."""
    return precision(min(ctx.prec, _LARGE_SHAPE_BITS) if sum(shapes) > _LARGE_SHAPE else ctx.prec)


def gamma_above(x: Ball, a: Ball) -> Ball:
    """The regularised upper incomplete gamma function."""
    if a > _LARGE_SHAPE and x < a - 6 * a.sqrt():
        return 1 - gamma_below(x, a)
    with _bounded(a):
        return x.gamma_upper(a, regularized=1)


def gamma_below(x: Ball, a: Ball) -> Ball:
    """The lower one. FLINT's own is slow and inaccurate for a large a."""
    if not a > _LARGE_SHAPE:
        return x.gamma_lower(a, regularized=1)
    if x < a - 6 * a.sqrt():
        return falling_series((a * x.log() - x - (a + 1).lgamma()).exp(), (x / (a + k) for k in count(1)))
    return 1 - gamma_above(x, a)


def beta_below(x: Ball, a: Ball, b: Ball) -> Ball:
    """The regularised incomplete beta function. The smaller tail is the one that is computed."""
    upper, rest = a + b > _LARGE_SHAPE and x > a / (a + b), 1 - x
    with _bounded(a, b):
        tail = rest.beta_lower(b, a, regularized=1) if upper else x.beta_lower(a, b, regularized=1)
    return 1 - tail if upper else tail
