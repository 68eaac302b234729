"""F(z) ≥ p as linear rows on binary variables.

Each coordinate has a ladder of values h₀ > h₁ > … that ends at its marginal quantile, and a binary wₖ that says
z ≤ hₖ. Then z = h₀ − Σ(hₖ₋₁ − hₖ)wₖ, with w₁ ≥ w₂ ≥ …. An encoding may admit a little too much, never too little."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from ...certificates.rationals import Rational
from ...core.numbers import Point
from ...programs.builder import Builder

ROW_SCALE = 1000  # a knapsack row is scaled up, so that the solver's absolute tolerance admits less
SLACK = Fraction(1, 10**7)  # and is loosened a little, so that rounding loses no tie


class Encoding(ABC):
    ladders: list[list[Rational]]

    @abstractmethod
    def constrain(self, lp: Builder, steps: Sequence[range]) -> range:
        """Add the rows that tie the steps down each ladder together. Return any further binaries."""

    @abstractmethod
    def deepen(self, depths: Sequence[float]) -> bool:
        """Refine the ladders on which this solution, perhaps fractional, takes a liberty. Return whether any did."""

    def point(self, depths: Sequence[int]) -> Point:
        return tuple(ladder[depth] for ladder, depth in zip(self.ladders, depths, strict=True))
