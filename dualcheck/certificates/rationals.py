"""Exact rational numbers: their text form, and arithmetic on dense and sparse vectors of them.

The certificate checker is built on this module, and the rest of dualcheck shares its types. It also defines `Rejected`
and `require`, by which every check fails.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import lcm
from operator import mul

Rational = int | Fraction
Vector = Sequence[Rational]
Terms = Mapping[int, Rational]
"""A sparse row, which maps a column index to its coefficient."""

MAX_EXPONENT = 400
"""The largest absolute value of e that `parse` accepts in a number written as m·10^e."""
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")


class Rejected(Exception):
    """The certificate does not prove what it says."""


def require(condition: bool, reason: str) -> None:
    """Raise `Rejected` with the reason unless the condition holds."""
    if not condition:
        raise Rejected(reason)


def parse(text: str, max_length: int) -> Rational:
    """Return the exact value of text such as ``12``, ``0.9``, ``1e-3`` or ``1/3``, or raise `ValueError`.

    Text longer than `max_length` characters, or with too large an exponent, is refused before any arithmetic.
    """
    if len(text) > max_length:
        raise ValueError(f"a number of {len(text):,} characters is past the limit of {max_length:,}")
    if ratio := _RATIO.fullmatch(text):
        # Decimal is not subject to the interpreter's cap on the digits of an int.
        numerator, denominator = (int(Decimal(part)) for part in ratio.groups())
        if denominator == 0:
            raise ValueError(f"{text[:40]!r} divides by zero")
        return simplest(Fraction(numerator, denominator))
    decimal = _DECIMAL.fullmatch(text)
    if not decimal:
        raise ValueError(f"{text[:40]!r} is not a number")
    exponent = decimal[1]
    if exponent and (len(exponent) > 8 or abs(int(exponent)) > MAX_EXPONENT):
        raise ValueError(f"the exponent of {text[:40]!r} is past the limit of ±{MAX_EXPONENT}")
    return simplest(Fraction(Decimal(text)))


def spell(value: Rational) -> str:
    """Return a number as text that `parse` reads back exactly, such as ``12`` or ``1/3``."""
    numerator = str(Decimal(value.numerator))
    return numerator if value.denominator == 1 else f"{numerator}/{Decimal(value.denominator)}"


def simplest(value: Rational) -> Rational:
    """Return the value as an `int` if it is an integer, because `int` arithmetic is far faster than `Fraction`'s."""
    return value.numerator if value.denominator == 1 else value


def magnitude(value: Rational) -> Rational:
    """Return the absolute value. This replaces `abs`, whose result type a type checker loses on a union."""
    return -value if value < 0 else value


def scaled(values: Iterable[Rational]) -> tuple[list[int], int]:
    """Put the values over their least common denominator. Return the numerators and that positive denominator."""
    ratios = [value.as_integer_ratio() for value in values]
    scale = lcm(*[denominator for _, denominator in ratios])
    return [numerator * (scale // denominator) for numerator, denominator in ratios], scale


def dot(left: Iterable[Rational], right: Iterable[Rational]) -> Rational:
    """Return the inner product of two dense vectors. The caller must make sure that their lengths agree."""
    total: Rational = sum(map(mul, left, right))
    return total


def activity(terms: Terms, x: Vector) -> Rational:
    """Return Σ terms[j]·x[j], the value of a sparse row at the point x."""
    total: Rational = sum(map(mul, terms.values(), map(x.__getitem__, terms)))
    return total


def combine(rows: Iterable[Terms], weights: Vector, width: int) -> list[Rational]:
    """Return Aᵀy as a dense vector of length `width`, where A has the sparse `rows` and y is `weights`."""
    total: list[Rational] = [0] * width
    for terms, weight in zip(rows, weights, strict=True):
        if weight:
            for j, a in terms.items():
                total[j] += a * weight
    return total


def joined(left: Terms, width: int, right: Terms) -> dict[int, Rational]:
    """Concatenate two sparse rows: `left` covers the first `width` variables, and `right` those that follow."""
    return {**left, **{width + j: a for j, a in right.items()}}
