"""Independent discrete components."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

from ...certificates.rationals import Rational, Vector
from ...core.clock import Clock
from ...core.input_types import VectorLike
from ...core.numbers import Point
from ...level_sets.encoding import Encoding, SumOfLogs
from ...level_sets.enumeration.points_of_independent import product_points
from ...level_sets.knapsack_pricing import Knapsack
from ...probability.ball_arithmetic import ANY_ACCURACY, sharp
from ...probability.enclosure import Enclosure
from ...probability.marginals.discrete_marginals import DiscreteMarginal, compare_product
from ..product import Product, exact_product
from .discrete_law import DiscreteLaw

_knapsack = lru_cache(maxsize=4)(Knapsack)
"""A solve prices the same law again and again."""


class DiscreteProduct(Product[DiscreteMarginal], DiscreteLaw):
    def __init__(self, marginals: Sequence[DiscreteMarginal]) -> None:
        super().__init__(marginals)
        self.rounding = sum(marginal.rounding for marginal in marginals)

    def factors(self, z: Vector) -> list[tuple[DiscreteMarginal, int]]:
        return [(marginal, marginal.level(value)) for marginal, value in zip(self.marginals, z, strict=True)]

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        factors = self.factors(self._point(z))
        return exact_product([m.cheap_cdf(level) for m, level in factors]) or self._enclose(
            sharp(
                lambda: math.prod(m.cdf(level) for m, level in factors),
                56 if self.evidence == "exact" else ANY_ACCURACY,
            )
        )

    def reaches(self, z: Vector, p: Fraction) -> bool:
        return compare_product(self.factors(z), p) >= 0

    def floor(self, p: Fraction) -> Point:
        return tuple(marginal.value(marginal.quantile(p)) for marginal in self.marginals)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        return product_points(self.marginals, p, limit, clock)

    def encoding(self, p: Fraction, clock: Clock) -> Encoding:
        return SumOfLogs(self.marginals, p)

    def cheapest(self, prices: Vector, p: Fraction, clock: Clock) -> tuple[Point, Rational]:
        return _knapsack(tuple(self.marginals), p).cheapest(prices, clock)
