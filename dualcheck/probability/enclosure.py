"""An interval that contains a number, with a label that says how reliable the interval is.

The cdf of every distribution returns an `Enclosure`, and the results of solvers carry the same evidence labels.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ..certificates.rationals import Rational
from ..core.numbers import bound, brief, display, rounded

Evidence = Literal["exact", "enclosed", "solver", "estimated"]
"""How a number was obtained, from the strongest evidence to the weakest.

"exact" is rational arithmetic, "enclosed" is ball arithmetic, "solver" is an unverified result of a floating-point
solver, and "estimated" is a statistical or numerical error estimate.
"""

CONFIDENCE = 0.999
"""The confidence level of an estimated interval."""
_STRONGEST_FIRST: tuple[Evidence, ...] = ("exact", "enclosed", "solver", "estimated")
_DESCRIPTIONS = {
    "enclosed": "rigorously enclosed",
    "solver": "a floating-point result, with an assumed error margin",
    "estimated": f"estimated, {CONFIDENCE:.1%} confidence",
}


def weakest(kinds: Iterable[Evidence]) -> Evidence:
    """Return the weakest of some evidence labels, or "exact" if there are none."""
    return max(kinds, key=_STRONGEST_FIRST.index, default="exact")


@dataclass(frozen=True)
class Enclosure:
    """An interval [lower, upper] that contains a number, with the kind of evidence for that.

    The interval is certain if the evidence is "exact" or "enclosed", and has 99.9% confidence if it is "estimated".
    Sums and products follow interval arithmetic, and get the weaker evidence of their two operands.

    Parameters
    ----------
    lower, upper
        The bounds on the number.
    evidence
        "exact" for rational arithmetic, "enclosed" for ball arithmetic, "solver" for an unverified result of a
        floating-point solver, or "estimated" for a statistical or numerical error estimate.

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
        """Return the enclosure of a number that is known exactly."""
        return Enclosure(Fraction(value), Fraction(value), "exact")

    @property
    def value(self) -> float:
        """The midpoint of the interval, as a float."""
        return float((self.lower + self.upper) / 2)

    @property
    def error(self) -> float:
        """A bound on the distance from `value` to the number. It is 0 for an exact number, which `value` rounds."""
        return 0.0 if self.lower == self.upper else rounded(self._radius_around(Fraction(self.value)), up=True)

    def _radius_around(self, centre: Fraction) -> Fraction:
        """Return the distance from `centre` to the farther end of the interval."""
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
        """Return the text "midpoint ± error (evidence)", or "number (exact)", with this many significant digits.

        The error that is shown also covers the rounding of the midpoint to those digits.
        """
        if self.evidence == "exact":
            return f"{display(self.lower, digits)} (exact)"
        centre = brief((self.lower + self.upper) / 2, digits)
        return f"{centre} ± {bound(self._radius_around(Fraction(centre)), 2, up=True)} ({_DESCRIPTIONS[self.evidence]})"
