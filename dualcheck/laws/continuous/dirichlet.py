"""The Dirichlet distribution, which `laws.dirichlet` builds: dependent components on a compact convex support.

A Dirichlet(α) vector X consists of nonnegative shares that sum to 1. Share i has the distribution Beta(αᵢ, Σα − αᵢ),
and its tail at a bound zᵢ is tᵢ = P(Xᵢ > zᵢ). The cdf is estimated by stick-breaking on the points of `qmc`, either
directly or, for p near 1, as a sum over first exceedances.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ...core.errors import InputError, at
from ...core.floats import Floats
from ...core.numbers import Point, exact, is_list, vector
from ...core.routes import use_route
from ...probability.marginals.continuous_marginals import ContinuousMarginal
from ...probability.profile import Profile
from .continuous_law import ContinuousLaw, power_of_two
from .independent_continuous import ContinuousProduct
from .integration import qmc

# If the marginal tails sum to this probability or more, the cdf is not near 1, and is integrated directly.
_MAX_TAIL_SUM = 0.7
# An event that this many points of a sample are expected to meet shows in the spread of the replicates.
_OFTEN_SEEN = 100
# An integral over up to this many shares uses a lattice rule, and a larger one uses Sobol' points.
_LATTICE_SHARES = 3
# If two shares both exceed their bounds with at most this probability, that event is added to the error and ignored.
_NEGLIGIBLE = 1e-14


class Dirichlet(ContinuousLaw):
    """The distribution of loc + scale·X, where X holds all but the last share of a Dirichlet(alpha) vector.

    `seed` fixes the points on which the cdf is sampled.
    """

    max_effort = qmc.MAX_EFFORT - 1

    def __init__(self, alpha: Any, loc: Any = 0, scale: Any = 1, seed: int = 0) -> None:
        with at("alpha"):
            self.alpha = vector(alpha)
            if len(self.alpha) < 2 or not all(1e-3 <= a <= 1e6 for a in self.alpha):
                raise InputError(
                    "needs one entry more than the distribution has components, each between 0.001 and 1,000,000"
                )
        self.dimension = len(self.alpha) - 1
        self.seed = seed
        self.evidence = "estimated"
        self.centre = self._per_component(loc, "loc")
        self.scale = self._per_component(scale, "scale")
        if min(self.scale) <= 0:
            raise InputError("scale: must be positive")
        self._alpha = np.array(self.alpha, dtype=float)
        total = self._alpha.sum()
        share_sds = [math.sqrt(a * (total - a) / (total + 1)) / total for a in self._alpha[:-1]]
        units = [power_of_two(sd) for sd in share_sds]
        # A share equals its standard coordinate times this unit.
        self._unit = np.array(units, dtype=float)
        self.spread = tuple(scale * unit for scale, unit in zip(self.scale, units, strict=True))
        self.ceiling = tuple(loc + scale for loc, scale in zip(self.centre, self.scale, strict=True))

    def _per_component(self, value: Any, key: str) -> Point:
        """Return an exact number for each component, from a list or a single number. Errors name the argument `key`."""
        with at(key):
            values = vector(value) if is_list(value) else (exact(value),) * self.dimension
            if len(values) != self.dimension:
                raise InputError(f"has {len(values)} entries, but the distribution has {self.dimension} components")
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
        quantiles = scipy.special.betainccinv(a, self._alpha.sum() - a, tail / 2)
        far: Floats = np.minimum(quantiles / self._unit, self.top)
        return far

    def decoupled(self) -> ContinuousProduct:
        total = sum(self.alpha)
        # `alpha` has one entry more than the others, for the last share, which is not a component.
        marginals = [
            ContinuousMarginal("beta", {"a": a, "b": total - a, "loc": loc, "scale": scale})
            for a, loc, scale in zip(self.alpha, self.centre, self.scale, strict=False)
        ]
        return ContinuousProduct(marginals)

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        """Estimate log F and its gradient at the standard coordinates t, with the method chosen for `anchor`.

        Let z hold the bounds on the shares. Given Xᵢ = zᵢ, the other shares are 1 − zᵢ times a Dirichlet vector Y with
        the other parameters. So ∂F/∂zᵢ = fᵢ(zᵢ)·P(Yⱼ ≤ zⱼ/(1 − zᵢ) for all j ≠ i), where fᵢ is the beta density of Xᵢ.
        """
        alpha = self._alpha
        z = np.minimum(t * self._unit, 1.0)
        if z.min() <= 0:
            return Profile.impossible(self.dimension)
        anchor_z = z if anchor is None else np.maximum(anchor * self._unit, 0.0)
        by_exceedance = use_route("Dirichlet by exceedance", bool(_tails(alpha, anchor_z).sum() < _MAX_TAIL_SUM))
        estimate_cdf = self._cdf_by_exceedance if by_exceedance else self._cdf_directly
        values, unseen = estimate_cdf(alpha, z, effort)
        gradients = np.zeros((qmc.REPLICATES, self.dimension))
        unseen_slopes = np.zeros(self.dimension)
        # At the upper end of the support the derivative is taken from the left, and past that end it stays 0.
        z = np.minimum(z, 1 - 1e-15)
        for i in np.flatnonzero(t <= self.top):
            a, b = alpha[i], alpha.sum() - alpha[i]
            density = math.exp((a - 1) * math.log(z[i]) + (b - 1) * math.log1p(-z[i]) - scipy.special.betaln(a, b))
            conditional, conditional_unseen = estimate_cdf(np.delete(alpha, i), np.delete(z, i) / (1 - z[i]), effort)
            gradients[:, i] = density * self._unit[i] * conditional
            unseen_slopes[i] = density * self._unit[i] * conditional_unseen
        return qmc.summarise(values, gradients, 0.0, unseen + 1e-12, unseen_slopes)

    def _cdf_directly(self, alpha: Floats, z: Floats, effort: int) -> tuple[Floats, float]:
        """Return replicates of P(X ≤ z) for X ~ Dirichlet(alpha), and an allowance for what they all may have missed.

        This is the general method, which integrates once over all shares that can exceed their bounds.
        """
        tails = _tails(alpha, z)
        inside = self._stick_breaking(*_restricted(alpha, z, np.flatnonzero(tails)), effort, first_exceeds=False)
        # The sample may never see a share with a small tail exceed its bound. The first share is integrated exactly.
        later_tails = tails[1:]
        rare = later_tails[later_tails < _OFTEN_SEEN / qmc.sample_size(effort)]
        return inside, min(rare.sum(), _resolution(len(z), effort)) * inside.mean()

    def _cdf_by_exceedance(self, alpha: Floats, z: Floats, effort: int) -> tuple[Floats, float]:
        """Return replicates of P(X ≤ z) for X ~ Dirichlet(alpha), and an allowance for what they all may have missed.

        This is a special-case route, for p near 1, and `_cdf_directly` takes over where the marginal tails tᵢ are not
        small. Near 1, a share may exceed its bound only in a corner that no point of a direct sample reaches. So the
        cdf is taken as the sum over first exceedances,

            P(X ≤ z) = 1 − Σᵢ tᵢ·P(Xⱼ ≤ zⱼ for all j < i | Xᵢ > zᵢ).

        Each tᵢ is exact, and what a sample misses is then a small part of a small term.
        """
        tails = _tails(alpha, z)
        replicates = np.ones(qmc.REPLICATES)
        unseen = 0.0
        for i in np.flatnonzero(tails):
            # Given Xᵢ > zᵢ, each other share is at most 1 − zᵢ times its share among the others. That bounds the
            # conditional tails of the earlier shares, and those that are negligible are left out of the integral.
            earlier_tails = _tails(np.delete(alpha, i), np.delete(z, i) / (1 - z[i]))[:i]
            relevant = np.flatnonzero(earlier_tails * tails[i] > _NEGLIGIBLE)
            term_alpha, term_z = _restricted(alpha, z, np.concatenate([[i], relevant]))
            replicates -= self._stick_breaking(term_alpha, term_z, effort, first_exceeds=True)
            conditional_unseen = min(earlier_tails[relevant].sum(), _resolution(len(relevant) + 1, effort))
            unseen += tails[i] * conditional_unseen + i * _NEGLIGIBLE
        return replicates, unseen

    def _stick_breaking(self, alpha: Floats, z: Floats, effort: int, *, first_exceeds: bool) -> Floats:
        """Return replicates of P(X ≤ z) for X ~ Dirichlet(alpha), with X₀ > z₀ in place of X₀ ≤ z₀ if `first_exceeds`.

        This is separation of variables on the stick-breaking representation Xₖ = rₖ·Bₖ. There rₖ = 1 − X₀ − … − Xₖ₋₁ is
        what the earlier shares leave, and the Bₖ are independent Beta(αₖ, αₖ₊₁ + αₖ₊₂ + …) variables. Each Bₖ is drawn
        by inversion within its bound, and the point is weighted by the product of the masses P(Bₖ ≤ zₖ/rₖ).
        """
        if not len(z):
            return np.ones(qmc.REPLICATES)
        a, b = alpha[0], alpha[1:].sum()
        first_probability = scipy.special.betaincc if first_exceeds else scipy.special.betainc
        first_mass = first_probability(a, b, min(z[0], 1.0))
        if len(z) == 1:
            return np.full(qmc.REPLICATES, first_mass)
        # In an exceedance the weight is near 1, so only its difference from 1 is exposed to the rule's error.
        baseline = 1 if first_exceeds else 0
        lattice = len(z) <= _LATTICE_SHARES
        block_means = []
        for uniform, log_weights in qmc.chunks(len(z) - 1, self.dimension - 1, effort, self.seed, lattice=lattice):
            if first_exceeds:
                # The remainder 1 − X₀ has the distribution Beta(b, a), and is drawn below 1 − z₀.
                remainder = scipy.special.betaincinv(b, a, uniform[0] * first_mass)
            else:
                remainder = 1 - scipy.special.betaincinv(a, b, uniform[0] * first_mass)
            weight = np.ones(len(remainder))
            for k in range(1, len(z)):
                later_alpha = alpha[k + 1 :].sum()
                mass = scipy.special.betainc(alpha[k], later_alpha, z[k] / np.maximum(remainder, z[k]))
                weight *= mass
                if k + 1 < len(z):
                    remainder = remainder * (1 - scipy.special.betaincinv(alpha[k], later_alpha, uniform[k] * mass))
            block_means.append(qmc.by_replicate((weight - baseline) * np.exp(log_weights)) + baseline)
        replicates: Floats = first_mass * np.mean(block_means, axis=0)
        return replicates


def _tails(alpha: Floats, z: Floats) -> Floats:
    """Return P(Xᵢ > zᵢ) for each share but the last, where X ~ Dirichlet(alpha)."""
    tails: Floats = scipy.special.betaincc(alpha[:-1], alpha.sum() - alpha[:-1], np.minimum(z, 1.0))
    return tails


def _restricted(alpha: Floats, z: Floats, kept: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Return the Dirichlet parameters and the bounds for the shares with the indices `kept`, in that order.

    All other shares are merged into one last share with no bound, whose parameter is the sum of theirs.
    """
    return np.append(alpha[kept], np.delete(alpha, kept).sum()), z[kept]


def _resolution(shares: int, effort: int) -> float:
    """Return the probability of the largest region that a sample of n points misses once in a thousand times.

    That is ln(1000)/n. The lattice rule crowds its points into the corners, where such regions lie, and does better.
    `shares` is the number of shares in the integral. With fewer than two nothing is sampled, so nothing is missed.
    """
    if shares < 2:
        return 0.0
    missed = math.log(1000) / qmc.sample_size(effort)
    return missed**2 if shares <= _LATTICE_SHARES else missed
