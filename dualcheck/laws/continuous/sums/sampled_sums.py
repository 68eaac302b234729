"""P(Aη ≤ b) for any independent η, by quasi-Monte Carlo."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ....core.floats import Floats
from ....probability.marginals.continuous_marginals import ContinuousMarginal
from ....probability.profile import Profile
from ..integration import qmc
from ..integration.separation_of_variables import Draw, Separation

_TAIL = 1e-13
_ROUNDING = 1e-14
_SMALLER_SAMPLE = 2  # steps of effort: each row has a sample of its own


class SampledRule:
    """The variables are at loc 0 and scale 1. Inside they have mean 0 and variance 1, and the rows length 1."""

    def __init__(self, A: Floats, marginals: Sequence[ContinuousMarginal], seed: int) -> None:
        means, sds = np.array([(float(m.call("mean")), float(m.call("std"))) for m in marginals]).T
        self.centres, self.spreads, self.seed = A @ means, np.linalg.norm(A * sds, axis=1), seed
        L = A * sds / self.spreads[:, None]
        variables = [*map(_Standardised, marginals, means, sds)]
        self.rule = Separation(L, [variable.draw for variable in variables])
        self.steep = not all(marginal.logconcave_density for marginal in marginals)
        """Whether a density may be unbounded, so that much of its mass lies within rounding of one point."""
        # Where rows take turns to bind, the derivative of the integrand jumps, and a sample converges slowly.
        kinked = not (self.rule.smooth or self.steep)
        self.faces = [_Face(L, i, variables) for i in range(len(L))] if kinked else []

    def profile(self, b: Floats, effort: int) -> Profile:
        rule, size, bounds = self.rule, qmc.sample_size(effort), (b - self.centres) / self.spreads
        shift, values, slopes = rule.integrate(bounds, effort, self.seed, len(rule.steps))
        if not values.any():
            return Profile.impossible(len(b), -math.log(size / 8))
        # The integrand can change wholly between neighbouring points, and the replicates may all miss it.
        unseen = 1e-10
        if drawn := sum(rule.needed):
            unseen += 1 / size if drawn > 1 else 64 / size**2
        if self.steep:
            unseen += self._lost_to_rounding(bounds) / math.exp(max(shift, -700))
        missed = rule.unseen_slope(effort) + unseen
        if self.faces and shift > -1:
            own = max(effort - _SMALLER_SAMPLE, 0)
            slopes = np.column_stack([face.integral(bounds, own, self.seed) for face in self.faces]) / math.exp(shift)
            missed = np.full(len(b), 1 / qmc.sample_size(own))
        return qmc.summarise(values, slopes / self.spreads, shift, unseen, missed / self.spreads)

    def _lost_to_rounding(self, bounds: Floats) -> float:
        """Return how much the probability moves if the bounds do by their rounding, on the smallest sample."""
        step = _ROUNDING * (1 + np.abs(bounds))
        ends = (self.rule.integrate(bounds + sign * step, 0, self.seed, len(self.rule.steps)) for sign in (1, -1))
        above, below = (math.exp(shift) * values for shift, values, _ in ends)
        return 2 * float(np.abs(above - below).max())


class _Standardised:
    def __init__(self, marginal: ContinuousMarginal, mean: float, sd: float) -> None:
        self.marginal, self.mean, self.sd = marginal, mean, sd

    def density(self, x: Floats) -> Floats:
        density: Floats = self.sd * self.marginal.call("pdf", self.mean + self.sd * x)
        return density

    def draw(self, low: Floats | None, high: Floats | None, u: Floats | None, *, slopes: bool = True) -> Draw:
        def at(end: Floats | None, otherwise: float) -> tuple[Any, Any]:
            if end is None:
                return np.full(1, otherwise), 0.0
            return self.marginal.call("cdf", self.mean + self.sd * end), self.density(end) if slopes else 0.0

        (below, density_low), (upto, density_high) = at(low, 0.0), at(high, 1.0)
        mass = np.maximum(upto - below, 0.0)
        if u is None:
            return Draw(np.log(mass), 0.0, -density_low / mass, density_high / mass, 0.0, 0.0)
        x = (self.marginal.call("ppf", np.clip(below + u * mass, 1e-300, 1 - 1e-16)) - self.mean) / self.sd
        by_low, by_high = 0.0, 0.0
        if slopes and (low is not None or high is not None):
            density = self.density(x)
            by_low, by_high = (1 - u) * density_low / density, u * density_high / density
        return Draw(np.log(mass), x, -density_low / mass, density_high / mass, by_low, by_high)


class _Face:
    """The derivative by row i: on its boundary one variable follows from the others, and its density is a weight."""

    def __init__(self, L: Floats, i: int, variables: Sequence[_Standardised]) -> None:
        self.i, k = i, int(np.abs(L[i]).argmax())
        self.variable, self.pivot, self.others = variables[k], L[i, k], np.delete(L[i], k)
        ends = (np.array(self.variable.marginal.float_range(_TAIL)) - self.variable.mean) / self.variable.sd
        self.support, rows = ends * [-1, 1], np.vstack([L, np.outer([-1, 1], np.eye(L.shape[1])[k])])
        self.shares = rows[:, k] / self.pivot
        rest = np.delete(rows, k, axis=1) - np.outer(self.shares, self.others)
        rest[np.abs(rest) < 1e-12] = 0
        self.lengths = np.linalg.norm(rest, axis=1)
        self.kept = self.lengths > 0
        kernels = [partial(variable.draw, slopes=False) for j, variable in enumerate(variables) if j != k]
        self.rule = Separation(rest[self.kept] / self.lengths[self.kept, None], kernels) if self.kept.any() else None

    def integral(self, bounds: Floats, effort: int, seed: int) -> Floats:
        """Its replicates."""
        left = np.concatenate([bounds, self.support]) - self.shares * bounds[self.i]
        # Of parallel rows that are equally tight, the first gets the derivative.
        tied = (np.arange(len(left)) < self.i) & (self.shares > 0)
        if np.where(tied, left <= 1e-13, left < -1e-13)[~self.kept].any():
            return np.zeros(qmc.REPLICATES)
        if self.rule is None:
            return np.full(qmc.REPLICATES, self.variable.density(bounds[self.i] / self.pivot) / abs(self.pivot))
        means, size = [], len(self.rule.steps)
        for uniform, log_weights in qmc.chunks(size, len(self.others) + 1, effort, seed, lattice=size == 1):
            logs, drawn = self.rule.sample(left[self.kept] / self.lengths[self.kept], uniform)
            density = self.variable.density((bounds[self.i] - self.others[self.rule.order] @ drawn) / self.pivot)
            means.append(qmc.by_replicate(np.nan_to_num(np.exp(logs + log_weights) * density)))
        replicates: Floats = np.mean(means, axis=0) / abs(self.pivot)
        return replicates
