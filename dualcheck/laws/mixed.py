"""The distribution of independent components, of which some are discrete and some continuous.

`laws.independent` builds it. Its cdf is the product of the cdfs of a `DiscreteProduct` and a `ContinuousProduct`, and
models with it are solved by the cuts of `level_sets.cuts.mixed_cuts`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..certificates.rationals import Vector
from ..core.clock import Clock
from ..core.errors import InputError, Undecided
from ..core.floats import Floats
from ..core.input_types import VectorLike
from ..core.numbers import Point, brief
from ..level_sets.cuts.mixed_cuts import MixedCuts
from ..level_sets.cuts.outer_program import OuterProgram
from ..probability.enclosure import Enclosure
from ..probability.marginals.continuous_marginals import ContinuousMarginal
from ..probability.marginals.discrete_marginals import DiscreteMarginal
from ..probability.marginals.marginal import Marginal
from .base import Law
from .continuous.independent_continuous import ContinuousProduct
from .discrete.discrete_law import DiscreteLaw
from .discrete.independent_discrete import DiscreteProduct
from .product import Product


class MixedProduct(Product[Marginal], DiscreteLaw):
    """A distribution with independent components, both discrete and continuous.

    It counts as discrete, because its level set {F ≥ p} is not convex and so has a convex relaxation that differs from
    it. But its p-efficient points form surfaces, and cannot be listed.
    """

    mixed = priced_by_mip = solved_by_cuts = True

    def __init__(self, marginals: Sequence[Marginal]) -> None:
        super().__init__(marginals)
        # Both dicts map the index of a component to its marginal.
        self.discrete_marginals = {i: m for i, m in enumerate(marginals) if isinstance(m, DiscreteMarginal)}
        self.continuous_marginals = {i: m for i, m in enumerate(marginals) if isinstance(m, ContinuousMarginal)}
        self._parts: tuple[tuple[list[int], Law], ...] = (
            (list(self.discrete_marginals), DiscreteProduct(list(self.discrete_marginals.values()))),
            (list(self.continuous_marginals), ContinuousProduct(list(self.continuous_marginals.values()))),
        )

    def component(self, i: int) -> Law:
        if i in self.discrete_marginals:
            return DiscreteProduct([self.discrete_marginals[i]])
        return ContinuousProduct([self.continuous_marginals[i]])

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        point = self._point(z)
        discrete_cdf, continuous_cdf = (part.cdf([point[i] for i in indices]) for indices, part in self._parts)
        return discrete_cdf * continuous_cdf

    def reaches(self, z: Vector, p: Fraction) -> bool:
        probability = self.cdf(z)
        if probability.lower < p <= probability.upper:
            raise Undecided(f"a probability is too close to p = {brief(p)} to decide which is larger")
        return probability.lower >= p

    def floor(self, p: Fraction) -> Point:
        return tuple(self.component(i).floor(p)[0] for i in range(self.dimension))

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """Return a point z with F(z) ≥ p, by dividing the budget −log p among the components in proportion to `shares`.

        A component with the fraction s of the shares is set to its quantile for the probability p^(0.999·s). The
        product of these probabilities is slightly above p, which leaves room for errors in the quantiles.
        """
        tails = (-math.expm1(0.999 * math.log(p) * share / shares.sum()) for share in shares.tolist())
        point = tuple(self.component(i).floor(1 - Fraction(tail))[0] for i, tail in enumerate(tails))
        if not self.reaches(point, p):
            raise Undecided(f"p = {brief(p)} is too close to 1 for this distribution")
        return point

    def too_many_to_list(self, p: Fraction, limit: int) -> bool:
        return True

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        raise InputError(
            "a distribution with a continuous component has surfaces of p-efficient points, which cannot be listed"
        )

    def outer_program(self, p: Fraction) -> OuterProgram:
        components = {i: ContinuousProduct([marginal]) for i, marginal in self.continuous_marginals.items()}
        return MixedCuts(self.discrete_marginals, self.continuous_marginals, components, self.floor(p), p)
