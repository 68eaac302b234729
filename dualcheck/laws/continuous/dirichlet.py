"""The Dirichlet law: dependent components on a compact convex support."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ...core.errors import InputError, at
from ...core.floats import Floats
from ...core.numbers import Point, exact, is_list, vector
from ...core.routes import takes
from ...probability.marginals.continuous_marginals import ContinuousMarginal
from ...probability.profile import Profile
from .continuous_law import ContinuousLaw, power_of_two
from .independent_continuous import ContinuousProduct
from .integration import qmc

_MOST_TAILS = 0.7  # if the marginal tails sum to more, the cdf is small, and is integrated directly
_OFTEN_SEEN = 100  # points: an event that a sample meets this often shows in the spread of its replicates
_LATTICE_SHARES = 3
_NEGLIGIBLE = 1e-14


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
        a = self._alpha[:-1]
        far: Floats = np.minimum(scipy.special.betainccinv(a, self._alpha.sum() - a, tail / 2) / self._unit, self.top)
        return far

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
        z, alpha = np.minimum(t * self._unit, 1.0), self._alpha
        if z.min() <= 0:
            return Profile.impossible(self.dimension)
        guide = z if anchor is None else np.maximum(anchor * self._unit, 0.0)
        by_exceedance = takes("Dirichlet by exceedance", bool(_tails(alpha, guide).sum() < _MOST_TAILS))
        values, unseen = self._estimate(alpha, z, effort, by_exceedance=by_exceedance)
        gradients, unseen_slopes = np.zeros((qmc.REPLICATES, self.dimension)), np.zeros(self.dimension)
        z = np.minimum(z, 1 - 1e-15)  # at the top of the support, the derivative is that from the left
        for i in np.flatnonzero(t <= self.top):
            # Given one share, the others are a smaller Dirichlet vector scaled to what is left.
            a, b = alpha[i], alpha.sum() - alpha[i]
            density = math.exp((a - 1) * math.log(z[i]) + (b - 1) * math.log1p(-z[i]) - scipy.special.betaln(a, b))
            others = np.delete(alpha, i), np.delete(z, i) / (1 - z[i])
            given, missed = self._estimate(*others, effort, by_exceedance=by_exceedance)
            gradients[:, i], unseen_slopes[i] = density * self._unit[i] * given, density * self._unit[i] * missed
        return qmc.summarise(values, gradients, 0.0, unseen + 1e-12, unseen_slopes)

    def _estimate(self, alpha: Floats, z: Floats, effort: int, *, by_exceedance: bool) -> tuple[Floats, float]:
        """Return replicates of P(X ≤ z) for X ~ Dirichlet(alpha), and a bound on what they all may have missed.

        A share may pass its bound only in a corner that no point of the sample reaches. So where the marginal tails tᵢ
        are small, the cdf is taken as 1 − Σᵢ tᵢ·P(Xⱼ ≤ zⱼ for all j < i | Xᵢ > zᵢ). Each tᵢ is exact, and what a sample
        misses is then a small part of a small term.
        """
        tails = _tails(alpha, z)
        if not by_exceedance:
            inside = self._stick_breaking(*_restricted(alpha, z, np.flatnonzero(tails)), effort, first_exceeds=False)
            rare = tails[1:][tails[1:] < _OFTEN_SEEN / qmc.sample_size(effort)]
            return inside, min(rare.sum(), _resolution(len(z), effort)) * inside.mean()
        replicates, unseen = np.ones(qmc.REPLICATES), 0.0
        for i in np.flatnonzero(tails):
            # Given Xᵢ > zᵢ, each other share is at most 1 − zᵢ times its share among the others.
            others = _tails(np.delete(alpha, i), np.delete(z, i) / (1 - z[i]))[:i]
            rivals = np.flatnonzero(others * tails[i] > _NEGLIGIBLE)
            own = _restricted(alpha, z, np.concatenate([[i], rivals]))
            replicates -= self._stick_breaking(*own, effort, first_exceeds=True)
            unseen += tails[i] * min(others[rivals].sum(), _resolution(len(rivals) + 1, effort)) + i * _NEGLIGIBLE
        return replicates, unseen

    def _stick_breaking(self, alpha: Floats, z: Floats, effort: int, *, first_exceeds: bool) -> Floats:
        """Return replicates of P(X ≤ z), or of that with the first inequality reversed.

        Share k is what the earlier ones leave, times a Beta(αₖ, αₖ₊₁ + …) variable. It is drawn within its bound, and
        the point is weighted by the probability of that.
        """
        if not len(z):
            return np.ones(qmc.REPLICATES)
        a, b = alpha[0], alpha[1:].sum()
        first_mass = (scipy.special.betaincc if first_exceeds else scipy.special.betainc)(a, b, min(z[0], 1.0))
        if len(z) == 1:
            return np.full(qmc.REPLICATES, first_mass)
        means, lattice = [], len(z) <= _LATTICE_SHARES
        for uniform, log_weights in qmc.chunks(len(z) - 1, self.dimension - 1, effort, self.seed, lattice=lattice):
            if first_exceeds:
                left = scipy.special.betaincinv(b, a, uniform[0] * first_mass)
            else:
                left = 1 - scipy.special.betaincinv(a, b, uniform[0] * first_mass)
            weight = np.ones(len(left))
            for k in range(1, len(z)):
                rest = alpha[k + 1 :].sum()
                mass = scipy.special.betainc(alpha[k], rest, z[k] / np.maximum(left, z[k]))
                weight *= mass
                if k + 1 < len(z):
                    left = left * (1 - scipy.special.betaincinv(alpha[k], rest, uniform[k] * mass))
            # In an exceedance the weight is near 1, and only its shortfall needs to carry the rule's error.
            means.append(qmc.by_replicate((weight - first_exceeds) * np.exp(log_weights)) + first_exceeds)
        replicates: Floats = first_mass * np.mean(means, axis=0)
        return replicates


def _tails(alpha: Floats, z: Floats) -> Floats:
    """Return P(Xᵢ > zᵢ) for each share but the last."""
    tails: Floats = scipy.special.betaincc(alpha[:-1], alpha.sum() - alpha[:-1], np.minimum(z, 1.0))
    return tails


def _restricted(alpha: Floats, z: Floats, kept: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Return the parameters and bounds of these shares alone. The others are lumped into the last."""
    return np.append(alpha[kept], np.delete(alpha, kept).sum()), z[kept]


def _resolution(shares: int, effort: int) -> float:
    """Return the probability of the largest region that a sample of n points misses once in a thousand times.

    That is ln(1000)/n. The lattice rule crowds its points into the corners, where such regions lie, and does better.
    """
    missed = math.log(1000) / qmc.sample_size(effort)
    return 0.0 if shares < 2 else missed**2 if shares <= _LATTICE_SHARES else missed
