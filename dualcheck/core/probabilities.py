"""Reading probabilities as their author meant them, without the rounding errors of floats.

A tie between a cdf value and the level p can decide an optimum, so the last digits of a float must not break the tie.
A float within rounding error ("noise") of a simple fraction is therefore read as that fraction, with a note. Integers,
fractions and quoted text are always taken literally.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..certificates.rationals import Rational, spell
from .errors import InputError
from .notes import note
from .numbers import Point, Unquoted, brief, display, exact, vector

FLOAT_NOISE = Fraction(2, 10**15)
"""The absolute error that a few float operations, or saving with 15 digits, can add to a number of size 1."""


class _Precision(NamedTuple):
    """The thresholds for recognising a simple fraction in a float of one precision.

    The denominators are small enough that an arbitrary float is seldom within the noise of such a fraction by chance.
    """

    noise: Fraction
    """The largest absolute error that is put down to rounding."""
    literal_places: int
    """The most decimal places with which a number shows no noise, and so is taken literally."""
    denominator: int
    """The largest denominator of a simple fraction."""
    lone_denominator: int
    """The stricter limit for a weight in a list that does not consist of simple fractions with the sum 1."""


_DOUBLE = _Precision(FLOAT_NOISE, 11, 10**6, 10**4)
_SINGLE = _Precision(Fraction(12, 10**8), 5, 10**3, 10**2)


def _precision_of(value: object) -> _Precision | None:
    """Return the precision of a float or a bare decimal, or None for what is literal: integers, fractions and text."""
    if isinstance(value, float | Unquoted):
        return _DOUBLE
    return _SINGLE if type(value).__name__ == "float32" else None


def _meant(given: object, literal: Rational, *, lone: bool = False) -> Rational | None:
    """Return the simple fraction that a number stands for, or None if its digits are all that is known of it.

    `given` is the number as the user passed it, and `literal` is its exact value. The candidates are the nearest
    fraction with a small denominator (a stricter limit with `lone`), and then the number rounded to a short decimal.
    """
    precision = _precision_of(given)
    if precision is None or 10**precision.literal_places % literal.denominator == 0:
        return literal
    if -precision.noise <= literal < 0:
        return 0
    if 1 < literal <= 1 + precision.noise:
        return 1
    max_denominator = precision.lone_denominator if lone else precision.denominator
    nearest_fraction = Fraction(literal).limit_denominator(max_denominator)
    short_decimal = round(Fraction(literal), precision.literal_places)
    for candidate in (nearest_fraction, short_decimal):
        # A tiny probability is not noise on 0, so within 10⁻⁶ of 0 or 1 the tolerance shrinks with the distance.
        distance = min(candidate, 1 - candidate, Fraction(1, 10**6))
        tolerance = precision.noise * distance * 10**6
        if abs(candidate - literal) <= tolerance:
            return candidate
    return None


def intended(value: object, name: str = "p") -> Rational:
    """Return a probability exactly, reading a float within rounding error of a simple fraction as that fraction.

    For example, 1 − 0.18 is read as 0.82. Any such change gives a note, in which `name` names the value.
    """
    literal = exact(value)
    meant = _meant(value, literal)
    if meant is None or meant == literal:
        return literal
    note(f"{name} = {value} is within rounding of {display(meant)}, and was read as that; quote it to keep its digits")
    return meant


def probability(value: object, *, certain: bool = False) -> Fraction:
    """Return the intended value of a level p, or raise `InputError` unless 0 < p < 1. `certain` also allows p = 1."""
    p = intended(value)
    if not (0 < p < 1 or (certain and p == 1)):
        advice = ""
        if 1 < p < 100:
            advice = f"; for {brief(p)}% write {brief(Fraction(p, 100))}"
        elif certain:
            advice = "; a bounded distribution also allows 1"
        raise InputError(f"must lie strictly between 0 and 1, found {brief(p)}{advice}")
    return Fraction(p)


def intended_weights(given: Sequence[object]) -> Point:
    """Return a list of probabilities exactly, reading floats as simple fractions as `intended` does, with one note.

    If all are near simple fractions that sum to exactly 1, those fractions are taken. Otherwise a near miss is more
    likely to be chance, so each weight is judged alone, with a stricter limit on the denominator.
    """
    literals = vector(given)
    meant: list[Rational] = []
    for value, literal in zip(given, literals, strict=True):
        found = _meant(value, literal)
        if found is None:
            break
        meant.append(found)
    if len(meant) < len(given) or sum(meant) != 1:
        meant = []
        for value, literal in zip(given, literals, strict=True):
            found = _meant(value, literal, lone=True)
            meant.append(literal if found is None else found)
    changed = [k for k, literal in enumerate(literals) if meant[k] != literal]
    if changed:
        note(
            f"{len(changed):,} of the probabilities are within rounding of simple fractions, and were read as those, "
            f"such as {given[changed[0]]} as {spell(meant[changed[0]])}"
        )
    return tuple(meant)


def decimal_places(values: Iterable[Rational]) -> int | None:
    """Return the number of decimal places needed to write all the values exactly, or None if one does not terminate.

    The decimals terminate if and only if the common denominator is 2ᵃ·5ᵇ, and they then need max(a, b) places.
    """
    denominator = math.lcm(*{value.denominator for value in values})
    lowest_set_bit = denominator & -denominator
    twos = lowest_set_bit.bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    return max(twos, fives) if 5**fives << twos == denominator else None


def rounding_uncertainty(p: Fraction) -> Fraction:
    """Return how far p may be from the value that was meant if p looks rounded, and 0 otherwise.

    The distance is half a unit in the last decimal place, and at least `FLOAT_NOISE`. A decimal looks rounded if its
    denominator is at least 1000 and both p and 1 − p have four or more significant digits: 0.6667 does, 0.975 does not.
    """
    places = decimal_places([p])
    if places is None or p.denominator < 1000 or min(p, 1 - p) * 10**places < 1000:
        return Fraction(0)
    if 1000 * p.denominator < 10**places and p.denominator < 2**50:
        # This is a fraction such as 3/2048, whose decimal form merely happens to terminate.
        return Fraction(0)
    return max(Fraction(1, 2 * 10**places), FLOAT_NOISE)
