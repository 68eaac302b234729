"""The distribution of ξ = shift + Dη for independent continuous η, which `laws.linear` builds.

The multigamma distribution is the case of gamma variables η and a 0/1 matrix D. This module splits the components of ξ
into independent groups. The cdf is the product of the groups' cdfs, which `sums_group` computes.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ....certificates.rationals import dot
from ....core.errors import InputError
from ....core.floats import Floats
from ....core.matrix import sparse
from ....core.numbers import Point
from ....probability.dependence import components
from ....probability.marginals.continuous_marginals import ContinuousMarginal
from ....probability.marginals.marginal import highest_sum, linear_spec, sample_linear
from ....probability.profile import Profile
from ...base import Law
from ...discrete.scenarios import Scenarios
from ..continuous_law import ContinuousLaw, power_of_two
from ..integration import qmc
from .sums_group import SumsGroup

# At the upper end of a support, the profile is taken this far below that end, in standard coordinates.
_NUDGE = 1e-12


class ContinuousLinear(ContinuousLaw):
    """The distribution of shift + Dη, where the ηⱼ are independent and have the distributions `marginals`.

    The cdf can be rigorous only if no row of D has two terms. `seed` fixes the points of a sampled cdf.
    """

    def __init__(
        self, D: Sequence[Point], marginals: Sequence[ContinuousMarginal], shift: Point, seed: int = 0
    ) -> None:
        self.D = D
        self.marginals = marginals
        self.shift = shift
        self.dimension = len(D)
        self.seed = seed
        # These are the mean and the standard deviation of each marginal at loc 0 and scale 1.
        moments = [(float(m.call("mean")), float(m.call("std"))) for m in marginals]
        for number, (mean, sd) in enumerate(moments, 1):
            if not math.isfinite(mean + sd):
                raise InputError(f"marginals: entry {number}: needs a finite variance to be used in ξ = Dη")
        means = [m.loc + m.scale * Fraction(mean) for m, (mean, _) in zip(marginals, moments, strict=True)]
        self.centre = tuple(offset + dot(row, means) for offset, row in zip(shift, D, strict=True))
        term_sds = [float(m.scale) * sd for m, (_, sd) in zip(marginals, moments, strict=True)]
        self._sd: Floats = np.linalg.norm(np.array(D, dtype=float) * term_sds, axis=1)
        self._random = np.flatnonzero(self._sd)
        if not self._random.size:
            raise InputError("D: is zero, so nothing is random")
        self.spread = tuple(map(power_of_two, self._sd))
        self.ceiling = tuple(highest_sum(row, marginals, offset) for row, offset in zip(D, shift, strict=True))
        # A row of zeros is a constant, and belongs to no group.
        self._groups = [
            (rows, SumsGroup([D[i] for i in rows], marginals, seed))
            for rows in components([*map(sparse, D)])
            if any(D[rows[0]])
        ]
        rigorous = all(group.enclosed for _, group in self._groups)
        self.evidence = "enclosed" if rigorous else "estimated"
        self.max_effort = 0 if rigorous else qmc.MAX_EFFORT

    def spec(self) -> dict[str, Any]:
        seed = {"seed": self.seed} if self.seed else {}
        return {**linear_spec(self.D, self.marginals, self.shift), **seed}

    def sample(self, count: int, seed: int = 0) -> Floats:
        return sample_linear(self.D, self.marginals, self.shift, count, seed)

    def logconcave(self, p: Fraction) -> bool:
        return all(marginal.logconcave_density for marginal in self.marginals)

    def floor(self, p: Fraction) -> Point:
        """Return a lower bound on the p-quantile of each component.

        For a component with the mean μ and the standard deviation σ, Cantelli's inequality P(ξᵢ ≤ μ − kσ) ≤ 1/(1 + k²)
        gives a first bound, with k just above √((1 − p)/p). It is then raised in steps of σ, σ/2, …, σ/16, for as long
        as the component's own cdf stays below p.
        """
        k = 1.001 * math.sqrt((1 - p) / p) + 1e-9
        floor = [centre - Fraction(k * sd) for centre, sd in zip(self.centre, self._sd.tolist(), strict=True)]
        for i in self._random.tolist():
            component = self._random_component(i)
            step = Fraction(self._sd[i])
            for _ in range(5):
                while component.profile(component.standard([floor[i] + step]), 1).upper < math.log(p) - 1e-9:
                    floor[i] += step
                step /= 2
        return tuple(floor)

    def beyond(self, tail: float) -> Floats:
        """Return standard coordinates that each component exceeds with probability at most `tail`.

        Each of the n terms gets a value that it passes with probability at most `tail`/n, in the direction that raises
        the component. By the union bound, the component exceeds the sum of these with probability at most `tail`.
        """
        term_tail = tail / len(self.marginals)
        ranges = [(m.quantile(term_tail / 2), m.above(term_tail)) for m in self.marginals]
        highest = []
        for row, offset in zip(self.D, self.shift, strict=True):
            total = sum(d * (high if d > 0 else low) for d, (low, high) in zip(row, ranges, strict=True))
            highest.append(total + offset)
        return self.standard(highest)

    def component(self, i: int) -> Law:
        if not any(self.D[i]):
            return Scenarios([[self.shift[i]]])
        return self._random_component(i)

    def _random_component(self, i: int) -> "ContinuousLinear":
        """Return the marginal distribution of component i, whose row of D must not be zero."""
        terms = sparse(self.D[i])
        return ContinuousLinear(
            [tuple(terms.values())], [self.marginals[j] for j in terms], (self.shift[i],), self.seed
        )

    def decoupled(self) -> ContinuousLaw:
        if len(self._random) < self.dimension:
            raise InputError("D: has a row of zeros; make that row an ordinary constraint to use the product bound")
        return _Decoupled([*map(self._random_component, range(self.dimension))])

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        # At the top of a bounded support the derivative from the left is the one that gives a valid cut.
        inside = np.where(t == self.top, t - _NUDGE, t)
        found = self.profile_at(self.original(inside), effort)
        # The upper bound must hold at t itself, so it is raised by twice the first-order effect of the nudge.
        rise = 2 * _NUDGE * float(found.gradient[inside < t].sum())
        return replace(found, upper=min(found.upper + rise, 0.0))

    def profile_at(self, z: Point, effort: int) -> Profile:
        parts = [(rows, group.profile([z[i] - self.shift[i] for i in rows], effort)) for rows, group in self._groups]
        return Profile.joined(parts, np.array(self.spread, float))


class _Decoupled(ContinuousLaw):
    """A distribution with independent components, each of which is a `ContinuousLinear` of dimension 1."""

    max_effort = qmc.MAX_EFFORT
    separable = True
    evidence = "estimated"

    def __init__(self, parts: Sequence[ContinuousLinear]) -> None:
        self.parts = parts
        self.dimension = len(parts)
        self.centre = tuple(part.centre[0] for part in parts)
        self.spread = tuple(part.spread[0] for part in parts)
        self.ceiling = tuple(part.ceiling[0] for part in parts)

    def spec(self) -> dict[str, Any]:
        """Describe the distribution as shift + Dη with a block-diagonal D, so that each row has terms of its own."""
        starts = [0, *accumulate(len(part.marginals) for part in self.parts)]
        spans = zip(self.parts, pairwise(starts), strict=True)
        D = [(0,) * start + part.D[0] + (0,) * (starts[-1] - stop) for part, (start, stop) in spans]
        marginals = [marginal for part in self.parts for marginal in part.marginals]
        return linear_spec(D, marginals, tuple(part.shift[0] for part in self.parts))

    def sample(self, count: int, seed: int = 0) -> Floats:
        return np.hstack([part.sample(count, seed * self.dimension + i) for i, part in enumerate(self.parts)])

    def logconcave(self, p: Fraction) -> bool:
        return all(part.logconcave(p) for part in self.parts)

    def floor(self, p: Fraction) -> Point:
        return tuple(part.floor(p)[0] for part in self.parts)

    def beyond(self, tail: float) -> Floats:
        return np.concatenate([part.beyond(tail) for part in self.parts])

    def decoupled(self) -> ContinuousLaw:
        return self

    def component(self, i: int) -> Law:
        return self.parts[i]

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        profiles = [([i], part.profile(t[i : i + 1], effort)) for i, part in enumerate(self.parts)]
        return replace(Profile.joined(profiles, np.ones(self.dimension)), replicates=None)
