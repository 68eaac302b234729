"""A finite table of values with whole-number weights."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import le

from ...certificates.rationals import Vector
from ...core.numbers import Point
from ..enclosure import Enclosure
from .points_of_scenarios import Ladder, ladder


@dataclass(frozen=True)
class Atoms:
    """Values with probabilities of at least weight/total. What the weights leave of the total may lie anywhere."""

    values: Sequence[Point]
    weights: Sequence[int]
    total: int

    @property
    def missing(self) -> int:
        return self.total - sum(self.weights)

    def budget(self, p: Fraction) -> int:
        """No z with F(z) ≥ p leaves more than this weight uncovered."""
        return math.floor((1 - p) * self.total)

    def ladders(self, p: Fraction) -> list[Ladder]:
        return [ladder(column, self.weights, self.budget(p)) for column in zip(*self.values, strict=True)]

    def cdf(self, z: Vector) -> Enclosure:
        covered = sum(w for value, w in zip(self.values, self.weights, strict=True) if all(map(le, value, z)))
        low, high = Fraction(covered, self.total), Fraction(covered + self.missing, self.total)
        return Enclosure(low, high, "exact" if low == high else "enclosed")
