"""The standard normal cdf and its gradient where the law is singular or has one common factor, and far in its tail."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ....core.floats import Floats
from ..integration import qmc
from ..integration.separation_of_variables import Separation, normal_kernel

_SINGULAR = 1e-13
_LEAST_OWN_VARIANCE = 0.02  # With less left beside the factor, the integrand is close to a step function.


class Estimate(NamedTuple):
    """Replicates of F and of its gradient, divided by exp(shift), and allowances for what all of them could miss."""

    shift: float
    values: Floats
    slopes: Floats
    unseen: float
    missed: Floats


class Integrator:
    """Separation of variables for any correlation matrix. A single common factor, if there is one, is drawn first."""

    def __init__(self, correlation: Floats, seed: int) -> None:
        self.correlation, self.seed, self.size = correlation, seed, len(correlation)
        self._rules: dict[tuple[int, ...], Separation] = {}
        self.loadings = one_factor_loadings(correlation)

    def estimate(self, h: Floats, guide: Floats, effort: int) -> Estimate:
        """The guide settles the method and the order of the variables, so nearby points can share them."""
        if self.loadings is not None and guide.min() > -3:
            return self._directly(h, list(range(self.size)), effort, factor=True, multipliers=np.zeros(self.size))
        order = np.argsort(guide, kind="stable").tolist()
        if scipy.special.log_ndtr(guide).sum() > -1.5:
            return self._by_exceedance(h, order, effort)
        return self._directly(h, order, effort, factor=False, multipliers=self._multipliers(guide)[order])

    def _multipliers(self, h: Floats) -> Floats:
        """Those of the likeliest point below h. Tilting towards it keeps the relative error small far in the tail."""
        if h.min() > -1:
            return np.zeros(self.size)
        root = np.linalg.cholesky(self.correlation + 1e-7 * np.eye(self.size))
        multipliers: Floats = scipy.optimize.nnls(root.T, -np.linalg.solve(root, h), maxiter=100 * self.size)[0]
        return multipliers if multipliers.max() < 1e4 else np.zeros(self.size)  # else the region is as good as empty

    def _directly(self, h: Floats, order: list[int], effort: int, *, factor: bool, multipliers: Floats) -> Estimate:
        rule = self._rule(order, exceed=False, factor=factor)
        shift, values, slopes = rule.integrate(h[order], effort, self.seed, self.size + 5, rule.tilt(multipliers))
        back = np.argsort(order)
        unseen = 0.0 if rule.smooth or not any(rule.needed) else 1 / qmc.sample_size(effort)
        return Estimate(shift, values, slopes[:, back], unseen, rule.unseen_slope(effort)[back] * (1 + np.abs(h)))

    def _by_exceedance(self, h: Floats, order: list[int], effort: int) -> Estimate:
        """1 − F sums the chances that variable i exceeds its bound and no earlier one does.

        Each term is small and is drawn with the exceeding variable first, so its error is small too.
        """
        values, slopes = np.ones(qmc.REPLICATES), np.zeros((qmc.REPLICATES, len(h)))
        unseen, missed, tails = 0.0, np.zeros(len(h)), scipy.special.ndtr(-h)
        for position, i in enumerate(order):
            if tails[i] < 1e-18:
                unseen, missed[i] = unseen + tails[i], missed[i] + tails[i] * (1 + h[i])
                continue
            variables = [i, *order[:position]]
            rule, bounds = self._rule(variables, exceed=True, factor=False), h[variables]
            bounds[0] *= -1
            shift, term, gradient = rule.integrate(bounds, effort, self.seed, self.size + 5)
            gradient[:, 0] *= -1
            values -= math.exp(shift) * term
            slopes[:, variables] -= math.exp(shift) * gradient
            missed[variables] += rule.unseen_slope(effort) * tails[i] * (1 + abs(h[i]))
            if any(rule.needed) and not rule.smooth:
                unseen += tails[i] / qmc.sample_size(effort)
        return Estimate(0.0, values, slopes, unseen, missed)

    def _rule(self, order: list[int], *, exceed: bool, factor: bool) -> Separation:
        key = (exceed, factor, *order)
        if key not in self._rules:
            if len(self._rules) > 4 * self.size:
                self._rules.clear()
            self._rules[key] = self._build(order, exceed=exceed, factor=factor)
        return self._rules[key]

    def _build(self, order: list[int], *, exceed: bool, factor: bool) -> Separation:
        """With `exceed`, the first variable is negated. With `factor`, the common factor is drawn before all."""
        if factor:
            assert self.loadings is not None
            loadings = self.loadings[order]
            L = np.column_stack([loadings, np.diag(np.sqrt(1 - loadings**2))])
        else:
            correlation = self.correlation[np.ix_(order, order)]
            if exceed:
                correlation[0, 1:] *= -1
                correlation[1:, 0] *= -1
            L = cholesky(correlation)
        L[np.abs(L) < 1e-11] = 0
        return Separation(L, [normal_kernel] * L.shape[1])


def one_factor_loadings(correlation: Floats) -> Floats | None:
    """Return the loadings a if the correlations are ρᵢⱼ = aᵢaⱼ for all i ≠ j, and otherwise None.

    Then Xᵢ = aᵢU + √(1 − aᵢ²)·Eᵢ for independent standard normals U and Eᵢ, and F is a one-dimensional integral over U.
    For any three variables aᵢ² = ρᵢⱼρᵢₖ/ρⱼₖ. The three most correlated ones are used, which loses the fewest digits.
    """
    if len(correlation) < 3:
        return None
    i, j, k = np.argsort(-np.abs(correlation).sum(axis=1), kind="stable")[:3]
    if correlation[i, j] * correlation[i, k] * correlation[j, k] <= 0:
        return None
    leading = math.sqrt(correlation[i, j] * correlation[i, k] / correlation[j, k])
    loadings: Floats = correlation[i] / leading
    loadings[i] = leading
    residuals = np.triu(correlation - np.outer(loadings, loadings), 1)
    fits = np.abs(residuals).max() < 1e-12 and (1 - loadings**2).min() >= _LEAST_OWN_VARIANCE
    return loadings if fits else None


def cholesky(correlation: Floats) -> Floats:
    """A factor L with L·Lᵀ equal to the matrix. If that is singular, L has columns of zeros."""
    try:
        L = np.linalg.cholesky(correlation)
        if not len(L) or L.diagonal().min() > 1e-3:
            return L.astype(float)
    except np.linalg.LinAlgError:
        pass
    L, rest = np.zeros_like(correlation), correlation.copy()
    for k in range(len(L)):
        # Keep the given order while it is stable, and pivot once it is not.
        left = rest.diagonal()
        if left.max() <= _SINGULAR:
            break
        i = int(np.argmax(left > 1e-3 * left.max()))
        L[:, k] = np.where(left > _SINGULAR, rest[:, i], 0.0) / math.sqrt(left[i])
        rest -= np.outer(L[:, k], L[:, k])
    return L
