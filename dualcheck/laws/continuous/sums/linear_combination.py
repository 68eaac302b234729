"""ξ = Dη for independent continuous η. The multigamma law is the case of gamma η and a 0/1 matrix."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import add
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

_NUDGE = 1e-12


class ContinuousLinear(ContinuousLaw):
    """shift + Dη. It is rigorous only where no row has two terms."""

    def __init__(
        self, D: Sequence[Point], marginals: Sequence[ContinuousMarginal], shift: Point, seed: int = 0
    ) -> None:
        self.D, self.marginals, self.shift, self.dimension, self.seed = D, marginals, shift, len(D), seed
        moments = [(float(m.call("mean")), float(m.call("std"))) for m in marginals]
        for number, (mean, sd) in enumerate(moments, 1):
            if not math.isfinite(mean + sd):
                raise InputError(f"marginals: entry {number}: needs a finite variance to be used in ξ = Dη")
        means = [m.loc + m.scale * Fraction(mean) for m, (mean, _) in zip(marginals, moments, strict=True)]
        self.centre = tuple(offset + dot(row, means) for offset, row in zip(shift, D, strict=True))
        L = np.array(D, dtype=float) * [float(m.scale) * sd for m, (_, sd) in zip(marginals, moments, strict=True)]
        self._sd: Floats = np.linalg.norm(L, axis=1)
        self._random = np.flatnonzero(self._sd)
        if not self._random.size:
            raise InputError("D: is zero, so nothing is random")
        self.spread = tuple(map(power_of_two, self._sd))
        self.ceiling = tuple(highest_sum(row, marginals, offset) for row, offset in zip(D, shift, strict=True))
        self._groups = [
            (rows, SumsGroup([D[i] for i in rows], marginals, seed))
            for rows in components([*map(sparse, D)])
            if any(D[rows[0]])
        ]
        rigorous = all(group.enclosed for _, group in self._groups)
        self.evidence, self.max_effort = ("enclosed", 0) if rigorous else ("estimated", qmc.MAX_EFFORT)

    def spec(self) -> dict[str, Any]:
        seed = {"seed": self.seed} if self.seed else {}
        return {**linear_spec(self.D, self.marginals, self.shift), **seed}

    def sample(self, count: int, seed: int = 0) -> Floats:
        return sample_linear(self.D, self.marginals, self.shift, count, seed)

    def logconcave(self, p: Fraction) -> bool:
        return all(marginal.logconcave_density for marginal in self.marginals)

    def floor(self, p: Fraction) -> Point:
        """Cantelli's inequality gives a start, which each row's own cdf then raises."""
        reach = 1.001 * math.sqrt((1 - p) / p) + 1e-9
        floor = [centre - Fraction(reach * sd) for centre, sd in zip(self.centre, self._sd.tolist(), strict=True)]
        for i in self._random.tolist():
            row, step = self._row(i), Fraction(self._sd[i])
            for _ in range(5):
                while row.profile(row.standard([floor[i] + step]), 1).upper < math.log(p) - 1e-9:
                    floor[i] += step
                step /= 2
        return tuple(floor)

    def beyond(self, tail: float) -> Floats:
        share = tail / len(self.marginals)  # the union bound
        ranges = [(m.quantile(share / 2), m.above(share)) for m in self.marginals]
        highest = (sum(d * span[d > 0] for d, span in zip(row, ranges, strict=True)) for row in self.D)
        return self.standard([*map(add, highest, self.shift)])

    def component(self, i: int) -> Law:
        if not any(self.D[i]):
            return Scenarios([[self.shift[i]]])
        return self._row(i)

    def _row(self, i: int) -> "ContinuousLinear":
        terms = sparse(self.D[i])
        return ContinuousLinear(
            [tuple(terms.values())], [self.marginals[j] for j in terms], (self.shift[i],), self.seed
        )

    def decoupled(self) -> ContinuousLaw:
        if len(self._random) < self.dimension:
            raise InputError("D: has a row of zeros; make that row an ordinary constraint to use the product bound")
        return _Decoupled([*map(self._row, range(self.dimension))])

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        # At the top of a bounded support the derivative from the left is the one that gives a valid cut.
        inside = np.where(t == self.top, t - _NUDGE, t)
        found = self.profile_at(self.original(inside), effort)
        rise = 2 * _NUDGE * float(found.gradient[inside < t].sum())
        return replace(found, upper=min(found.upper + rise, 0.0))

    def profile_at(self, z: Point, effort: int) -> Profile:
        parts = [(rows, group.profile([z[i] - self.shift[i] for i in rows], effort)) for rows, group in self._groups]
        return Profile.joined(parts, np.array(self.spread, float))


class _Decoupled(ContinuousLaw):
    """Independent components, each a one-row law of its own."""

    max_effort, separable, evidence = qmc.MAX_EFFORT, True, "estimated"

    def __init__(self, parts: Sequence[ContinuousLinear]) -> None:
        self.parts, self.dimension = parts, len(parts)
        self.centre, self.spread = tuple(part.centre[0] for part in parts), tuple(part.spread[0] for part in parts)
        self.ceiling = tuple(part.ceiling[0] for part in parts)

    def spec(self) -> dict[str, Any]:
        """The same law, with a copy of η for each row."""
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
        each = [([i], part.profile(t[i : i + 1], effort)) for i, part in enumerate(self.parts)]
        return replace(Profile.joined(each, np.ones(self.dimension)), replicates=None)
