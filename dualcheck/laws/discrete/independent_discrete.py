"""The distribution of independent discrete components, whose cdf is the product F(z) = Π Fᵢ(zᵢ).

`laws.independent` builds it. The constraint F(z) ≥ p is the knapsack constraint Σ −log Fᵢ(zᵢ) ≤ −log p, on which the
listing, the pricing and the MILP encoding in `level_sets` are all based.
"""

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
from ...probability.ball_arithmetic import ANY_ACCURACY, evaluate_accurately
from ...probability.enclosure import Enclosure
from ...probability.marginals.discrete_marginals import DiscreteMarginal, compare_product
from ..product import Product, exact_product
from .discrete_law import DiscreteLaw

_knapsack = lru_cache(maxsize=4)(Knapsack)
"""A cached constructor of the pricing problem, because one solve prices the same distribution again and again."""


class DiscreteProduct(Product[DiscreteMarginal], DiscreteLaw):
    """A distribution whose components are independent and have these discrete marginals."""

    def __init__(self, marginals: Sequence[DiscreteMarginal]) -> None:
        super().__init__(marginals)
        self.rounding = sum(marginal.rounding for marginal in marginals)

    def factors(self, z: Vector) -> list[tuple[DiscreteMarginal, int]]:
        """Return the factors of F(z): each marginal, with the level (the index) of its highest value that is ≤ zᵢ."""
        return [(marginal, marginal.level(value)) for marginal, value in zip(self.marginals, z, strict=True)]

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        """Return F(z) exactly where that is cheap, and otherwise bounds from ball arithmetic. `tol` is not used."""
        factors = self.factors(self._point(z))
        exact = exact_product([marginal.cheap_cdf(level) for marginal, level in factors])
        if exact:
            return exact
        accuracy_bits = 56 if self.evidence == "exact" else ANY_ACCURACY
        product = evaluate_accurately(
            lambda: math.prod(marginal.cdf(level) for marginal, level in factors), accuracy_bits
        )
        return self._enclose(product)

    def reaches(self, z: Vector, p: Fraction) -> bool:
        return compare_product(self.factors(z), p) >= 0

    def floor(self, p: Fraction) -> Point:
        """Return the marginal p-quantiles."""
        return tuple(marginal.value(marginal.quantile(p)) for marginal in self.marginals)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        return product_points(self.marginals, p, limit, clock)

    def encoding(self, p: Fraction, clock: Clock) -> Encoding:
        return SumOfLogs(self.marginals, p)

    def cheapest(self, prices: Vector, p: Fraction, clock: Clock) -> tuple[Point, Rational]:
        return _knapsack(tuple(self.marginals), p).cheapest(prices, clock)
