"""A group of dependent components of ξ = Dη, and the choice of the method that integrates it.

`ContinuousLinear` builds one `SumsGroup` for each set of rows of D that are connected by common terms ηⱼ. A group with
a single term needs only that term's cdf. Any other goes to `nested_quadrature`, `grid_convolution` or `sampled_sums`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ....certificates.rationals import Vector, dot, magnitude
from ....core.numbers import Point, approximate
from ....core.routes import use_route
from ....probability.ball_arithmetic import ball, precision
from ....probability.dependence import running_sums
from ....probability.marginals.continuous_marginals import ContinuousMarginal
from ....probability.profile import Profile
from ..continuous_law import FAR
from .grid_convolution import GridRule, fits_a_grid
from .nested_quadrature import MOST_VARIABLES, NestedRule, can_nest
from .sampled_sums import SampledRule


class SumsGroup:
    """Nonzero rows of a matrix D, with the cdf F(z) = P(Dη ≤ z) for independent η with the given marginals.

    Gradients have one entry for each of these rows. They are with respect to z itself, and not to standard coordinates.
    """

    def __init__(self, D: Sequence[Point], marginals: Sequence[ContinuousMarginal], seed: int) -> None:
        used = [j for j, column in enumerate(zip(*D, strict=True)) if any(column)]
        self.D = [tuple(row[j] for j in used) for row in D]
        self.marginals = [marginals[j] for j in used]
        self.seed = seed
        self.enclosed = len(used) == 1 and self.marginals[0].evidence == "enclosed"
        """True if the group's cdf is rigorous."""
        # Dη = origin + Aη′, where η′ has the same marginals at loc 0 and scale 1.
        self._origin = [dot(row, [marginal.loc for marginal in self.marginals]) for row in self.D]
        self._A = np.array(self.D, float) * [float(marginal.scale) for marginal in self.marginals]

    @cached_property
    def _rule(self) -> NestedRule | GridRule | SampledRule:
        """The integrator for a group with several terms."""
        periods = running_sums(self.D)
        on_grid = periods is not None and fits_a_grid(periods, self.marginals)
        # The cost of nesting grows exponentially with the number of terms, so at its limit a grid is preferred.
        prefers_grid = on_grid and len(self.marginals) == MOST_VARIABLES
        if can_nest(len(self.D), self.marginals) and use_route("nested quadrature", not prefers_grid):
            return NestedRule(self._A, self.marginals)
        if periods and on_grid and use_route("grid convolution", by_default=True):
            return GridRule(periods, self.marginals)
        return SampledRule(self._A, self.marginals, self.seed)

    def profile(self, z: Vector, effort: int) -> Profile:
        """Return log F and its gradient at the exact point z, which has an entry for each row of the group."""
        if len(self.marginals) == 1:
            return self._single_term_profile(z)
        b = np.array([approximate(value - origin) for value, origin in zip(z, self._origin, strict=True)])
        # Huge right-hand sides are clipped, so that the integrators do not overflow.
        limit = FAR * np.abs(self._A).max(axis=1)
        return self._rule.profile(b.clip(-limit, limit), effort)

    def _single_term_profile(self, z: Vector) -> Profile:
        """Return log F and its gradient in ball arithmetic, for a group whose rows are all multiples dᵢη of one term.

        This is a special-case route, for two-sided constraints on independent components. Groups with more terms go to
        `_rule`. The constraints dᵢη ≤ zᵢ confine η to an interval, so F = G(high) − G(low) for the cdf G of η. If
        constraint i sets the end e, then ∂F/∂zᵢ = g(e)/|dᵢ| for the density g. The other derivatives are 0.
        """
        marginal = self.marginals[0]
        # For each sign that occurs, this holds the tightest bound on sign·η and the constraint that sets it.
        tightest: dict[int, tuple[Fraction, int]] = {}
        for i, (value, row) in enumerate(zip(z, self.D, strict=True)):
            sign = 1 if row[0] > 0 else -1
            bound = (Fraction(value) / magnitude(row[0]), i)
            tightest[sign] = min(tightest.get(sign, bound), bound)
        slopes = [ball(0)] * len(z)
        with precision(96):
            probability = marginal.cdf(tightest[1][0]) if 1 in tightest else ball(1)
            probability -= marginal.cdf(-tightest[-1][0]) if -1 in tightest else 0
            if not probability > 0:
                upper = float(probability.upper())
                return Profile.impossible(len(z), math.log(1.01 * upper + 1e-300) if upper > 0 else -math.inf)
            for sign, (limit, i) in tightest.items():
                end = sign * limit
                # An end below the support cuts nothing off, so its derivative stays 0.
                if marginal.bottom is None or end >= marginal.bottom:
                    slopes[i] = marginal.density(end) / (abs(ball(self.D[i][0])) * probability)
            return Profile.of_balls(probability.log(), slopes)
