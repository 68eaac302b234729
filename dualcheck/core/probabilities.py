"""Probabilities as users give them. A tie with p decides an optimum, so the last digits of a float must not."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..certificates.rationals import Rational, spell
from .errors import InputError
from .notes import note
from .numbers import Point, Unquoted, brief, display, exact, vector

FLOAT_NOISE = Fraction(2, 10**15)
"""What a few float operations, or saving with 15 digits, can add to a number of size 1."""


class _Precision(NamedTuple):
    """The denominators are such that an arbitrary float is seldom this near to a fraction by chance."""

    noise: Fraction
    literal_places: int
    """A decimal with no more places than this shows no noise."""
    denominator: int
    lone_denominator: int
    """For a weight among others that are no simple fractions."""


_DOUBLE = _Precision(FLOAT_NOISE, 11, 10**6, 10**4)
_SINGLE = _Precision(Fraction(12, 10**8), 5, 10**3, 10**2)


def _precision_of(value: object) -> _Precision | None:
    """None for what is meant literally: whole numbers, fractions and text."""
    if isinstance(value, float | Unquoted):
        return _DOUBLE
    return _SINGLE if type(value).__name__ == "float32" else None


def _meant(given: object, literal: Rational, *, lone: bool = False) -> Rational | None:
    """The simple fraction that a number stands for, or None if its digits are all that is known of it."""
    precision = _precision_of(given)
    if precision is None or 10**precision.literal_places % literal.denominator == 0:
        return literal
    if -precision.noise <= literal < 0:
        return 0
    if 1 < literal <= 1 + precision.noise:
        return 1
    nearest = Fraction(literal).limit_denominator(precision.lone_denominator if lone else precision.denominator)
    for candidate in (nearest, round(Fraction(literal), precision.literal_places)):
        # A tiny probability is not noise on 0: the noise allowed shrinks with it.
        size = min(candidate, 1 - candidate, Fraction(1, 10**6))
        if abs(candidate - literal) <= precision.noise * size * 10**6:
            return candidate
    return None


def intended(value: object, name: str = "p") -> Rational:
    """A float within rounding of a simple fraction means that fraction: 1 − 0.18 is 0.82."""
    literal = exact(value)
    meant = _meant(value, literal)
    if meant is None or meant == literal:
        return literal
    note(f"{name} = {value} is within rounding of {display(meant)}, and was read as that; quote it to keep its digits")
    return meant


def probability(value: object, *, certain: bool = False) -> Fraction:
    """`certain` allows 1."""
    p = intended(value)
    if not (0 < p < 1 or (certain and p == 1)):
        mend = f"; for {brief(p)}% write {brief(Fraction(p, 100))}" if 1 < p < 100 else ""
        mend = mend or ("; a bounded law also allows 1" if certain else "")
        raise InputError(f"must lie strictly between 0 and 1, found {brief(p)}{mend}")
    return Fraction(p)


def intended_weights(given: Sequence[object]) -> Point:
    """Like `intended`, with one note for them all."""
    literals = vector(given)
    meant: list[Rational] = []
    for value, literal in zip(given, literals, strict=True):
        if (found := _meant(value, literal)) is None:
            break
        meant.append(found)
    if len(meant) < len(given) or sum(meant) != 1:
        alone = (_meant(value, literal, lone=True) for value, literal in zip(given, literals, strict=True))
        meant = [literal if found is None else found for found, literal in zip(alone, literals, strict=True)]
    if changed := [k for k, literal in enumerate(literals) if meant[k] != literal]:
        note(
            f"{len(changed):,} of the probabilities are within rounding of simple fractions, and were read as those, "
            f"such as {given[changed[0]]} as {spell(meant[changed[0]])}"
        )
    return tuple(meant)


def decimal_places(values: Iterable[Rational]) -> int | None:
    """The places that it takes to write them all, or None if some have no end."""
    denominator = math.lcm(*{value.denominator for value in values})
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    return max(twos, fives) if 5**fives << twos == denominator else None


def last_digit(p: Fraction) -> Fraction:
    """How far p may be from what was meant, if it looks rounded, as 0.6667 does and 0.975 does not. Otherwise 0."""
    places = decimal_places([p])
    if places is None or p.denominator < 1000 or min(p, 1 - p) * 10**places < 1000:
        return Fraction(0)
    if 1000 * p.denominator < 10**places and p.denominator < 2**50:
        return Fraction(0)  # a fraction such as 3/2048, whose decimal form merely happens to end
    return max(Fraction(1, 2 * 10**places), FLOAT_NOISE)
