"""Conversions to and from FLINT's real balls."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from flint import arb, ctx, fmpq

from ..certificates.rationals import Rational
from ..core.errors import Undecided

Ball = Any
PRECISIONS = (96, 256, 1024, 4096, 16384)
_TINY = 20_000  # 2^-20000: anything smaller is widened, so that no giant denominator is built


@contextmanager
def precision(bits: int) -> Iterator[None]:
    before, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = before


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


def sharp(compute: Callable[[], Ball], bits: int = 56) -> Ball:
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
