"""Rows of ξ = Dη that depend on each other, and the way to integrate them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...certificates.rationals import Vector, dot, magnitude
from ...core.numbers import Point, approximate
from ...programs.highs import Floats
from ..balls import ball, precision
from ..marginals.continuous_marginals import ContinuousMarginal
from ..structure import running_sums
from . import qmc
from .continuous_law import FAR, Profile
from .separation import Draw, Separation
from .sums_nested import MOST_VARIABLES, NestedRule, can_nest
from .sums_running import GridRule, fits_a_grid


class SumsGroup:
    """Its profiles are over its own rows, in their own units."""

    def __init__(self, D: Sequence[Point], marginals: Sequence[ContinuousMarginal], seed: int) -> None:
        used = [j for j, column in enumerate(zip(*D, strict=True)) if any(column)]
        self.D, self.marginals = [tuple(row[j] for j in used) for row in D], [marginals[j] for j in used]
        self.seed, self.enclosed = seed, len(used) == 1 and self.marginals[0].evidence == "enclosed"
        self._origin = [dot(row, [marginal.loc for marginal in self.marginals]) for row in self.D]
        self._A = np.array(self.D, float) * [float(marginal.scale) for marginal in self.marginals]

    @cached_property
    def _quadrature(self) -> NestedRule | GridRule | None:
        periods = running_sums(self.D)
        on_grid = periods is not None and fits_a_grid(periods, self.marginals)
        if can_nest(len(self.D), self.marginals) and not (on_grid and len(self.marginals) == MOST_VARIABLES):
            return NestedRule(self._A / self._lengths[:, None], self.marginals)
        return GridRule(periods, self.marginals) if periods and on_grid else None

    @cached_property
    def _lengths(self) -> Floats:
        lengths: Floats = np.linalg.norm(self._A, axis=1)
        return lengths

    def profile(self, z: Vector, effort: int) -> Profile:
        if len(self.marginals) == 1:
            return self._interval(z)
        b = np.array([approximate(value - origin) for value, origin in zip(z, self._origin, strict=True)])
        b = b.clip(-FAR * self._lengths, FAR * self._lengths)
        if isinstance(self._quadrature, NestedRule):
            return self._quadrature.profile(b / self._lengths, effort).mapped(np.diag(1 / self._lengths))
        return self._quadrature.profile(b, effort) if self._quadrature else self._sampled(b, effort)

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

    @cached_property
    def _separation(self) -> tuple[Separation, Floats, Floats]:
        """With each row's mean and standard deviation."""
        means, sds = np.array([(float(m.call("mean")), float(m.call("std"))) for m in self.marginals]).T
        kernels = [partial(_draw, *moments) for moments in zip(self.marginals, means, sds, strict=True)]
        spreads = np.linalg.norm(self._A * sds, axis=1)
        return Separation(self._A * sds / spreads[:, None], kernels), self._A @ means, spreads

    def _sampled(self, b: Floats, effort: int) -> Profile:
        (rule, centres, spreads), size = self._separation, qmc.sample_size(effort)
        shift, values, slopes = rule.integrate((b - centres) / spreads, effort, self.seed, sum(rule.needed))
        if not values.any():
            return Profile.impossible(len(b), -math.log(size / 8))
        # The integrand can change wholly between neighbouring points, and the replicates may all miss it.
        unseen = 1e-10
        if drawn := sum(rule.needed):
            unseen += 1 / size if drawn > 1 else 64 / size**2
        return qmc.summarise(values, slopes / spreads, shift, unseen, (rule.unseen_slope(effort) + unseen) / spreads)


def _draw(
    marginal: ContinuousMarginal, mean: float, sd: float, low: Floats | None, high: Floats | None, u: Floats | None
) -> Draw:
    """The kernel of the marginal shifted to mean 0 and scaled to variance 1."""

    def at(end: Floats | None, otherwise: float) -> tuple[Any, Any]:
        if end is None:
            return np.full(1, otherwise), 0.0
        return marginal.call("cdf", mean + sd * end), sd * marginal.call("pdf", mean + sd * end)

    (below, density_low), (upto, density_high) = at(low, 0.0), at(high, 1.0)
    mass = np.maximum(upto - below, 0.0)
    if u is None:
        return Draw(np.log(mass), 0.0, -density_low / mass, density_high / mass, 0.0, 0.0)
    x = marginal.call("ppf", np.clip(below + u * mass, 1e-300, 1 - 1e-16))
    by_low, by_high = 0.0, 0.0
    if low is not None or high is not None:
        density = sd * marginal.call("pdf", x)
        by_low, by_high = (1 - u) * density_low / density, u * density_high / density
    return Draw(np.log(mass), (x - mean) / sd, -density_low / mass, density_high / mass, by_low, by_high)
