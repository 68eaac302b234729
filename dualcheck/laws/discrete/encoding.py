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


class Choice(Encoding):
    """A binary for each listed point. z may step down a ladder only as far as the chosen point lies."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self.ladders = [sorted(set(column), reverse=True) for column in zip(*points, strict=True)]

    def constrain(self, lp: Builder, steps: Sequence[range]) -> range:
        chosen = lp.variables([0] * len(self.points), upper=1)
        lp.sum_to_one(chosen)
        for i, (ladder, variables) in enumerate(zip(self.ladders, steps, strict=True)):
            at_level: dict[Rational, list[int]] = {}
            for variable, point in zip(chosen, self.points, strict=True):
                at_level.setdefault(point[i], []).append(variable)
            for depth, step in enumerate(variables):
                # The step is taken if the chosen point lies on the rung below it, or the next step is taken.
                lp.row(
                    {step: 1, **dict.fromkeys([*at_level[ladder[depth + 1]], *variables[depth + 1 :][:1]], -1)}, 0, 0
                )
        return chosen

    def deepen(self, depths: Sequence[float]) -> bool:
        return False
