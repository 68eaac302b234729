"""Independent components, of which some are discrete and some continuous."""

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
    """Like a discrete law it has a level set that is not convex, and a relaxation. But it has no list of points."""

    mixed = priced_by_mip = solved_by_cuts = True

    def __init__(self, marginals: Sequence[Marginal]) -> None:
        super().__init__(marginals)
        self.stepped = {i: m for i, m in enumerate(marginals) if isinstance(m, DiscreteMarginal)}
        self.smooth = {i: m for i, m in enumerate(marginals) if isinstance(m, ContinuousMarginal)}
        self._parts: tuple[tuple[list[int], Law], ...] = (
            (list(self.stepped), DiscreteProduct(list(self.stepped.values()))),
            (list(self.smooth), ContinuousProduct(list(self.smooth.values()))),
        )

    def component(self, i: int) -> Law:
        return DiscreteProduct([self.stepped[i]]) if i in self.stepped else ContinuousProduct([self.smooth[i]])

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        point = self._point(z)
        stepped, smooth = (part.cdf([point[i] for i in rows]) for rows, part in self._parts)
        return stepped * smooth

    def reaches(self, z: Vector, p: Fraction) -> bool:
        chance = self.cdf(z)
        if chance.lower < p <= chance.upper:
            raise Undecided(f"a probability is too close to p = {brief(p)} to tell which is larger")
        return chance.lower >= p

    def floor(self, p: Fraction) -> Point:
        return tuple(self.component(i).floor(p)[0] for i in range(self.dimension))

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """Each component gets its share of −log p."""
        tails = (-math.expm1(0.999 * math.log(p) * share / shares.sum()) for share in shares.tolist())
        point = tuple(self.component(i).floor(1 - Fraction(tail))[0] for i, tail in enumerate(tails))
        if not self.reaches(point, p):
            raise Undecided(f"p = {brief(p)} is too close to 1 for this law")
        return point

    def too_many_to_list(self, p: Fraction, limit: int) -> bool:
        return True

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        raise InputError("a law with a continuous component has whole surfaces of p-efficient points, and no list")

    def outer_program(self, p: Fraction) -> OuterProgram:
        components = {i: ContinuousProduct([marginal]) for i, marginal in self.smooth.items()}
        return MixedCuts(self.stepped, self.smooth, components, self.floor(p), p)
