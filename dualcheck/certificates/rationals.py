"""Exact numbers, and their text form."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import lcm
from operator import mul

Rational = int | Fraction
Vector = Sequence[Rational]
Terms = Mapping[int, Rational]
"""A sparse row: column index to coefficient."""

MAX_EXPONENT = 400
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")


class Rejected(Exception):
    """The certificate does not prove what it says."""


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def parse(text: str, max_length: int) -> Rational:
    """Read ``12``, ``0.9``, ``1e-3`` or ``1/3`` exactly. Oversized input is refused before any arithmetic."""
    if len(text) > max_length:
        raise ValueError(f"a number of {len(text):,} characters is past the limit of {max_length:,}")
    if ratio := _RATIO.fullmatch(text):
        # Decimal is not subject to the interpreter's cap on the digits of an int.
        top, bottom = (int(Decimal(part)) for part in ratio.groups())
        if bottom == 0:
            raise ValueError(f"{text[:40]!r} divides by zero")
        return simplest(Fraction(top, bottom))
    decimal = _DECIMAL.fullmatch(text)
    if not decimal:
        raise ValueError(f"{text[:40]!r} is not a number")
    if decimal[1] and (len(decimal[1]) > 8 or abs(int(decimal[1])) > MAX_EXPONENT):
        raise ValueError(f"the exponent of {text[:40]!r} is past the limit of ±{MAX_EXPONENT}")
    return simplest(Fraction(Decimal(text)))


def spell(value: Rational) -> str:
    """The inverse of `parse`."""
    top = str(Decimal(value.numerator))
    return top if value.denominator == 1 else f"{top}/{Decimal(value.denominator)}"


def simplest(value: Rational) -> Rational:
    """Whole numbers as int, whose arithmetic is far faster than Fraction's."""
    return value.numerator if value.denominator == 1 else value


def magnitude(value: Rational) -> Rational:
    """`abs`, whose result a type checker loses on a union."""
    return -value if value < 0 else value


def scaled(values: Iterable[Rational]) -> tuple[list[int], int]:
    """Integers and one positive denominator that together equal the values."""
    ratios = [value.as_integer_ratio() for value in values]
    scale = lcm(*[bottom for _, bottom in ratios])
    return [top * (scale // bottom) for top, bottom in ratios], scale


def dot(left: Iterable[Rational], right: Iterable[Rational]) -> Rational:
    total: Rational = sum(map(mul, left, right))
    return total


def activity(terms: Terms, x: Vector) -> Rational:
    total: Rational = sum(map(mul, terms.values(), map(x.__getitem__, terms)))
    return total


def combine(rows: Iterable[Terms], weights: Vector, width: int) -> list[Rational]:
    """The weighted sum of sparse rows: Aᵀy."""
    total: list[Rational] = [0] * width
    for terms, weight in zip(rows, weights, strict=True):
        if weight:
            for j, a in terms.items():
                total[j] += a * weight
    return total


def joined(left: Terms, width: int, right: Terms) -> dict[int, Rational]:
    """One row from a row on `width` variables, and a row on those that follow them."""
    return {**left, **{width + j: a for j, a in right.items()}}
