"""Rows of ξ = Dη that depend on each other, and the way to integrate them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ....certificates.rationals import Vector, dot, magnitude
from ....core.numbers import Point, approximate
from ....core.routes import takes
from ....probability.ball_arithmetic import ball, precision
from ....probability.dependence import running_sums
from ....probability.marginals.continuous_marginals import ContinuousMarginal
from ....probability.profile import Profile
from ..continuous_law import FAR
from .grid_convolution import GridRule, fits_a_grid
from .nested_quadrature import MOST_VARIABLES, NestedRule, can_nest
from .sampled_sums import SampledRule


class SumsGroup:
    """Its profiles are over its own rows, in their own units."""

    def __init__(self, D: Sequence[Point], marginals: Sequence[ContinuousMarginal], seed: int) -> None:
        used = [j for j, column in enumerate(zip(*D, strict=True)) if any(column)]
        self.D, self.marginals = [tuple(row[j] for j in used) for row in D], [marginals[j] for j in used]
        self.seed, self.enclosed = seed, len(used) == 1 and self.marginals[0].evidence == "enclosed"
        self._origin = [dot(row, [marginal.loc for marginal in self.marginals]) for row in self.D]
        self._A = np.array(self.D, float) * [float(marginal.scale) for marginal in self.marginals]

    @cached_property
    def _rule(self) -> NestedRule | GridRule | SampledRule:
        periods = running_sums(self.D)
        on_grid = periods is not None and fits_a_grid(periods, self.marginals)
        nests = can_nest(len(self.D), self.marginals)
        if nests and takes("nested quadrature", not (on_grid and len(self.marginals) == MOST_VARIABLES)):
            return NestedRule(self._A, self.marginals)
        if periods and on_grid and takes("grid convolution", by_default=True):
            return GridRule(periods, self.marginals)
        return SampledRule(self._A, self.marginals, self.seed)

    def profile(self, z: Vector, effort: int) -> Profile:
        if len(self.marginals) == 1:
            return self._interval(z)
        b = np.array([approximate(value - origin) for value, origin in zip(z, self._origin, strict=True)])
        reach = FAR * np.abs(self._A).max(axis=1)
        return self._rule.profile(b.clip(-reach, reach), effort)

    def _interval(self, z: Vector) -> Profile:
        """One variable, between the tightest of its upper and lower bounds."""
        marginal, slopes = self.marginals[0], [ball(0)] * len(z)
        limits = [
            (Fraction(value) / magnitude(row[0]), i) for i, (value, row) in enumerate(zip(z, self.D, strict=True))
        ]
        ends = {sign: min(own) for sign in (1, -1) if (own := [end for end in limits if sign * self.D[end[1]][0] > 0])}
        with precision(96):
            chance = marginal.cdf(ends[1][0]) if 1 in ends else ball(1)
            chance -= marginal.cdf(-ends[-1][0]) if -1 in ends else 0
            if not chance > 0:
                most = float(chance.upper())
                return Profile.impossible(len(z), math.log(1.01 * most + 1e-300) if most > 0 else -math.inf)
            for sign, (limit, i) in ends.items():
                if marginal.bottom is None or sign * limit >= marginal.bottom:
                    slopes[i] = marginal.density(sign * limit) / (abs(ball(self.D[i][0])) * chance)
            return Profile.of_balls(chance.log(), slopes)
