"""The Dirichlet law: dependent components on a compact convex support."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import scipy

from ...core.errors import InputError, at
from ...core.numbers import Point, exact, is_list, vector
from ...programs.highs import Floats
from ..marginals.continuous_marginals import ContinuousMarginal
from . import qmc
from .continuous_law import ContinuousLaw, Profile, power_of_two
from .independent_continuous import ContinuousProduct


class Dirichlet(ContinuousLaw):
    """loc + scale·X, where X holds all but the last share of a Dirichlet(alpha) vector."""

    max_effort = qmc.MAX_EFFORT - 1

    def __init__(self, alpha: Any, loc: Any = 0, scale: Any = 1, seed: int = 0) -> None:
        with at("alpha"):
            self.alpha = vector(alpha)
            if len(self.alpha) < 2 or not all(1e-3 <= a <= 1e6 for a in self.alpha):
                raise InputError("needs one entry more than the law has components, each between 0.001 and 1,000,000")
        self.dimension, self.seed, self.evidence = len(self.alpha) - 1, seed, "estimated"
        self.centre, self.scale = self._each(loc, "loc"), self._each(scale, "scale")
        if min(self.scale) <= 0:
            raise InputError("scale: must be positive")
        self._alpha = np.array(self.alpha, dtype=float)
        total = self._alpha.sum()
        units = [power_of_two(math.sqrt(a * (total - a) / (total + 1)) / total) for a in self._alpha[:-1]]
        self._unit = np.array(units, dtype=float)
        self.spread = tuple(scale * unit for scale, unit in zip(self.scale, units, strict=True))
        self.ceiling = tuple(loc + scale for loc, scale in zip(self.centre, self.scale, strict=True))

    def _each(self, value: Any, key: str) -> Point:
        with at(key):
            values = vector(value) if is_list(value) else (exact(value),) * self.dimension
            if len(values) != self.dimension:
                raise InputError(f"has {len(values)} entries, but the law has {self.dimension} components")
        return values

    def spec(self) -> dict[str, Any]:
        seed = {"seed": self.seed} if self.seed else {}
        return {"kind": "dirichlet", "alpha": self.alpha, "loc": self.centre, "scale": self.scale, **seed}

    def sample(self, count: int, seed: int = 0) -> Floats:
        shares = np.random.default_rng(seed).dirichlet(self._alpha, count)[:, :-1]
        draws: Floats = np.array(self.centre, dtype=float) + np.array(self.scale, dtype=float) * shares
        return draws

    def logconcave(self, p: Fraction) -> bool:
        return min(self.alpha) >= 1

    def floor(self, p: Fraction) -> Point:
        return self.decoupled().floor(p)

    def beyond(self, tail: float) -> Floats:
        return self.top

    def decoupled(self) -> ContinuousProduct:
        shapes = zip(self.alpha, self.centre, self.scale, strict=False)
        whole = sum(self.alpha)
        return ContinuousProduct(
            [
                ContinuousMarginal("beta", {"a": a, "b": whole - a, "loc": loc, "scale": scale})
                for a, loc, scale in shapes
            ]
        )

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        z, alpha = np.minimum(t * self._unit, 1 - 1e-15), self._alpha
        if z.min() <= 0:
            return Profile.impossible(self.dimension)
        values, gradients = self._replicates(alpha, z, effort), np.zeros((qmc.REPLICATES, self.dimension))
        for i in np.flatnonzero(t <= self.top):
            # Given one share, the others are a smaller Dirichlet vector scaled to what is left.
            a, b = alpha[i], alpha.sum() - alpha[i]
            density = math.exp((a - 1) * math.log(z[i]) + (b - 1) * math.log1p(-z[i]) - scipy.special.betaln(a, b))
            given = self._replicates(np.delete(alpha, i), np.delete(z, i) / (1 - z[i]), effort)
            gradients[:, i] = density * self._unit[i] * given
        return qmc.summarise(values, gradients, 0.0, 1e-12, 0.0)

    def _replicates(self, alpha: Floats, z: Floats, effort: int) -> Floats:
        """Break the stick one share at a time, each within its bound."""
        if len(z) <= 1:
            return np.full(qmc.REPLICATES, scipy.special.betainc(*alpha, min(z[0], 1.0)) if len(z) else 1.0)
        means = []
        for uniform, log_weights in qmc.chunks(len(z) - 1, self.dimension - 1, effort, self.seed, lattice=len(z) <= 3):
            left, weight = np.ones(uniform.shape[1]), np.ones(uniform.shape[1]) * np.exp(log_weights)
            for k, bound in enumerate(z):
                a, b = alpha[k], alpha[k + 1 :].sum()
                mass = scipy.special.betainc(a, b, bound / np.maximum(left, bound))
                weight *= mass
                if k + 1 < len(z):
                    left *= 1 - scipy.special.betaincinv(a, b, uniform[k] * mass)
            means.append(qmc.by_replicate(weight))
        replicates: Floats = np.mean(means, axis=0)
        return replicates
