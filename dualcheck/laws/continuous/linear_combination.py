"""ξ = Dη for independent continuous η. The multigamma law is the case of gamma η and a 0/1 matrix."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ...certificates.linear import Bound
from ...certificates.rationals import Rational, dot
from ...core.errors import InputError
from ...core.numbers import Point
from ...programs.highs import Floats
from ..marginals.continuous_marginals import ContinuousMarginal
from ..marginals.marginal import sample_all
from . import qmc
from .continuous_law import ContinuousLaw, Profile, power_of_two
from .separation import Draw, Separation


class ContinuousLinear(ContinuousLaw):
    max_effort = qmc.MAX_EFFORT

    def __init__(self, D: Sequence[Point], marginals: Sequence[ContinuousMarginal], seed: int = 0) -> None:
        self.D, self.marginals, self.dimension, self.seed, self.evidence = D, marginals, len(D), seed, "estimated"
        moments = [(float(m.call("mean")), float(m.call("std"))) for m in marginals]
        for number, (mean, sd) in enumerate(moments, 1):
            if not math.isfinite(mean + sd):
                raise InputError(f"marginals: entry {number}: needs a finite variance to be used in ξ = Dη")
        means = [m.loc + m.scale * Fraction(mean) for m, (mean, _) in zip(marginals, moments, strict=True)]
        self.centre = tuple(dot(row, means) for row in D)
        L = np.array(D, dtype=float) * [float(m.scale) * sd for m, (_, sd) in zip(marginals, moments, strict=True)]
        self._sd: Floats = np.linalg.norm(L, axis=1)
        self._random = np.flatnonzero(self._sd)
        if not self._random.size:
            raise InputError("D: is zero, so nothing is random")
        self.spread = tuple(map(power_of_two, self._sd))
        self.ceiling = tuple(map(self._highest, D))
        self._unit = np.array([float(self.spread[i]) / self._sd[i] for i in self._random])
        kernels = [partial(_draw, m, mean, sd) for m, (mean, sd) in zip(marginals, moments, strict=True)]
        self._rule = Separation(L[self._random] / self._sd[self._random, None], kernels)

    def _highest(self, row: Point) -> Bound:
        total: Rational = 0
        for d, marginal in zip(row, self.marginals, strict=True):
            if d:
                end = marginal.ceiling if d > 0 else marginal.bottom
                if end is None:
                    return None
                total += d * end
        return total

    def spec(self) -> dict[str, Any]:
        seed = {"seed": self.seed} if self.seed else {}
        return {"kind": "linear", "D": list(self.D), "marginals": [m.spec() for m in self.marginals], **seed}

    def sample(self, count: int, seed: int = 0) -> Floats:
        draws: Floats = sample_all(self.marginals, count, seed) @ np.array(self.D, dtype=float).T
        return draws

    def logconcave(self, p: Fraction) -> bool:
        return all(marginal.logconcave_density for marginal in self.marginals)

    def floor(self, p: Fraction) -> Point:
        """Cantelli's inequality gives a start, which each row's own cdf then raises."""
        reach = 1.001 * math.sqrt((1 - p) / p) + 1e-9
        floor = [centre - Fraction(reach * sd) for centre, sd in zip(self.centre, self._sd.tolist(), strict=True)]
        for i in self._random.tolist():
            row, step = ContinuousLinear([self.D[i]], self.marginals, self.seed), Fraction(self._sd[i])
            for _ in range(5):
                while row.profile(row.standard([floor[i] + step]), 1).upper < math.log(p) - 1e-9:
                    floor[i] += step
                step /= 2
        return tuple(floor)

    def beyond(self, tail: float) -> Floats:
        share = tail / len(self.marginals)  # the union bound
        ranges = [(m.quantile(share / 2), m.above(share)) for m in self.marginals]
        return self.standard([sum(d * span[d > 0] for d, span in zip(row, ranges, strict=True)) for row in self.D])

    def decoupled(self) -> ContinuousLaw:
        if len(self._random) < self.dimension:
            raise InputError("D: has a row of zeros; make that row an ordinary constraint to use the product bound")
        return _Decoupled([ContinuousLinear([row], self.marginals, self.seed) for row in self.D])

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        rule, size = self._rule, qmc.sample_size(effort)
        # At the top of a bounded support the derivative from the left is the one that gives a valid cut.
        inside = np.where(t == self.top, t - 1e-12, t)
        shift, values, slopes = rule.integrate(inside[self._random] * self._unit, effort, self.seed, sum(rule.needed))
        if not values.any():
            return Profile.impossible(self.dimension, -math.log(size / 8))
        gradients, missed = np.zeros((qmc.REPLICATES, self.dimension)), np.zeros(self.dimension)
        gradients[:, self._random] = slopes * self._unit
        # The integrand can change wholly between neighbouring points, and the replicates may all miss it.
        unseen = 1e-10
        if drawn := sum(rule.needed):
            unseen += 1 / size if drawn > 1 else 64 / size**2
        missed[self._random] = rule.unseen_slope(effort) + unseen
        return qmc.summarise(values, gradients, shift, unseen, missed)


class _Decoupled(ContinuousLaw):
    """Independent components, each a one-row law of its own."""

    max_effort, separable, evidence = qmc.MAX_EFFORT, True, "estimated"

    def __init__(self, parts: Sequence[ContinuousLinear]) -> None:
        self.parts, self.dimension = parts, len(parts)
        self.centre, self.spread = tuple(part.centre[0] for part in parts), tuple(part.spread[0] for part in parts)
        self.ceiling = tuple(part.ceiling[0] for part in parts)

    def spec(self) -> dict[str, Any]:
        """The same law, with a copy of η for each row."""
        width = len(self.parts[0].marginals)
        D = [
            (0,) * (i * width) + part.D[0] + (0,) * ((self.dimension - 1 - i) * width)
            for i, part in enumerate(self.parts)
        ]
        return {"kind": "linear", "D": D, "marginals": self.parts[0].spec()["marginals"] * self.dimension}

    def sample(self, count: int, seed: int = 0) -> Floats:
        return np.hstack([part.sample(count, seed * self.dimension + i) for i, part in enumerate(self.parts)])

    def logconcave(self, p: Fraction) -> bool:
        return self.parts[0].logconcave(p)

    def floor(self, p: Fraction) -> Point:
        return tuple(part.floor(p)[0] for part in self.parts)

    def beyond(self, tail: float) -> Floats:
        return np.concatenate([part.beyond(tail) for part in self.parts])

    def decoupled(self) -> ContinuousLaw:
        return self

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        each = [part.profile(t[i : i + 1], effort) for i, part in enumerate(self.parts)]
        return Profile(
            sum(one.value for one in each),
            sum(one.lower for one in each),
            sum(one.upper for one in each),
            np.concatenate([one.gradient for one in each]),
            np.concatenate([one.gradient_error for one in each]),
        )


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
