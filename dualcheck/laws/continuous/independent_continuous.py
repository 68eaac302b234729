"""The distribution of independent continuous components, which `laws.independent` builds.

Its cdf is the product F(z) = Πᵢ Fᵢ(zᵢ) of the marginal cdfs, which is computed in ball arithmetic with no integration.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ...core.floats import Floats
from ...core.input_types import VectorLike
from ...core.numbers import Point
from ...probability.ball_arithmetic import ball, precision
from ...probability.enclosure import Enclosure
from ...probability.marginals.continuous_marginals import ContinuousMarginal
from ...probability.profile import Profile
from ..product import Product, exact_product
from .continuous_law import ContinuousLaw, power_of_two


class ContinuousProduct(Product[ContinuousMarginal], ContinuousLaw):
    """Independent components with the given continuous marginal distributions.

    The standard coordinates are centred near the medians and scaled by roughly the interquartile ranges, since these
    exist even where the moments do not.
    """

    def __init__(self, marginals: Sequence[ContinuousMarginal]) -> None:
        super().__init__(marginals)
        quartiles = [marginal.call("ppf", [0.25, 0.5, 0.75]).tolist() for marginal in marginals]
        units = [power_of_two(high - low) or 1 for low, _, high in quartiles]
        self.spread = tuple(marginal.scale * unit for marginal, unit in zip(marginals, units, strict=True))
        self.centre = tuple(
            marginal.loc + spread * round(middle / unit)
            for marginal, (_, middle, _), unit, spread in zip(marginals, quartiles, units, self.spread, strict=True)
        )
        self.ceiling = tuple(marginal.ceiling for marginal in marginals)

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        factors = list(zip(self.marginals, self._point(z), strict=True))
        with precision(96):
            exact = exact_product([marginal.exact_cdf(value) for marginal, value in factors])
            return exact or self._enclose(math.prod(marginal.cdf(value) for marginal, value in factors))

    def reaches(self, z: Point, p: Fraction) -> bool:
        """Return whether F(z) is proved to be at least p and also close to it: p ≤ F(z) < p·(1 + 1e-9)."""
        with precision(96):
            probability = math.prod(marginal.cdf(value) for marginal, value in zip(self.marginals, z, strict=True))
            return bool(0 <= probability / ball(p) - 1 < 1e-9)

    def floor(self, p: Fraction) -> Point:
        return tuple(marginal.below(p) for marginal in self.marginals)

    def logconcave(self, p: Fraction) -> bool:
        return all(marginal.logconcave_cdf(p) for marginal in self.marginals)

    def beyond(self, tail: float) -> Floats:
        return self.standard([marginal.above(tail) for marginal in self.marginals])

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        # `top` is rounded up, so it can lie past the support, where the density is 0. The exact end is used instead.
        coordinates = zip(self.original(t), self.ceiling, t == self.top, strict=True)
        z = tuple(end if end is not None and is_at_top else value for value, end, is_at_top in coordinates)
        return self.profile_at(z, effort)

    def profile_at(self, z: Point, effort: int) -> Profile:
        """Return log F = Σᵢ log Fᵢ(zᵢ) and its gradient, whose entries are spreadᵢ·fᵢ(zᵢ)/Fᵢ(zᵢ) for densities fᵢ."""
        logs, slopes = [], []
        with precision(96):
            for marginal, value, spread in zip(self.marginals, z, self.spread, strict=True):
                cdf = marginal.cdf(value)
                if not cdf > 0:
                    return Profile.impossible(self.dimension, -math.inf if cdf.is_zero() else 0.0)
                logs.append(cdf.log())
                slopes.append(marginal.density(value) * ball(spread) / cdf)
            return Profile.of_balls(sum(logs), slopes)
