"""A number together with what is known of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ..certificates.rationals import Rational
from ..core.numbers import bound, brief, display, rounded

Evidence = Literal["exact", "enclosed", "solver", "estimated"]
"""From strongest to weakest: rational arithmetic; ball arithmetic; a float solver's word; a statistical error bar."""

CONFIDENCE = 0.999
_STRENGTH: tuple[Evidence, ...] = ("exact", "enclosed", "solver", "estimated")
_LABELS = {
    "enclosed": "rigorously enclosed",
    "solver": "a floating-point result, with a chosen allowance",
    "estimated": f"estimated, {CONFIDENCE:.1%} confidence",
}


def weakest(kinds: Iterable[Evidence]) -> Evidence:
    return max(kinds, key=_STRENGTH.index, default="exact")


@dataclass(frozen=True)
class Enclosure:
    """The number lies in [lower, upper]: surely if it is exact or enclosed, and with 99.9% confidence if estimated.

    Parameters
    ----------
    lower, upper
        The bounds.
    evidence
        "exact", "enclosed", "solver" or "estimated".

    Examples
    --------
    >>> from fractions import Fraction
    >>> from dualcheck import Enclosure
    >>> print(Enclosure(Fraction(1, 4), Fraction(3, 4), "enclosed"))
    0.5 ± 0.25 (rigorously enclosed)
    """

    lower: Fraction
    upper: Fraction
    evidence: Evidence

    @staticmethod
    def exactly(value: Rational) -> "Enclosure":
        return Enclosure(Fraction(value), Fraction(value), "exact")

    @property
    def value(self) -> float:
        return float((self.lower + self.upper) / 2)

    @property
    def error(self) -> float:
        """The number lies within this of `value`. It is 0 for an exact number, which `value` only rounds."""
        return 0.0 if self.lower == self.upper else rounded(self._reach(Fraction(self.value)), up=True)

    def _reach(self, centre: Fraction) -> Fraction:
        return max(self.upper - centre, centre - self.lower)

    def __add__(self, other: "Enclosure") -> "Enclosure":
        return Enclosure(self.lower + other.lower, self.upper + other.upper, weakest([self.evidence, other.evidence]))

    def __mul__(self, other: "Enclosure | Rational") -> "Enclosure":
        factor = other if isinstance(other, Enclosure) else Enclosure.exactly(other)
        corners = [a * b for a in (self.lower, self.upper) for b in (factor.lower, factor.upper)]
        return Enclosure(min(corners), max(corners), weakest([self.evidence, factor.evidence]))

    def __str__(self) -> str:
        return self.spelled()

    def spelled(self, digits: int = 10) -> str:
        """The error that is shown covers the rounding of the digits too."""
        if self.evidence == "exact":
            return f"{display(self.lower, digits)} (exact)"
        centre = brief((self.lower + self.upper) / 2, digits)
        return f"{centre} ± {bound(self._reach(Fraction(centre)), 2, up=True)} ({_LABELS[self.evidence]})"
