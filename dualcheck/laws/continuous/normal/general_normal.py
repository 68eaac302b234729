"""F = P(X ≤ h) and its gradient for standard normal variables with any correlation matrix, singular or not.

This is the general fallback of `normal_group`, for whatever `plackett`, `markov_chain` and `genz` do not take. It
writes X = Lη with independent standard normals η, and integrates by `separation_of_variables`. It has three special
cases, and integrates F directly otherwise:

- One common factor is drawn first. This is for equal correlations, and others of the form ρᵢⱼ = aᵢaⱼ.
- 1 − F is summed over first exceedances. This is for p near 1.
- The sample is tilted towards the likeliest point below h. This is for the far lower tail, where the error bars fail
  without it.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ....core.floats import Floats
from ..integration import qmc
from ..integration.separation_of_variables import Separation, normal_kernel

# In the Cholesky factorisation, a conditional variance up to this size counts as 0.
_ZERO_VARIANCE = 1e-13
# Each variable must have this much variance besides that of the common factor. With less, the integrand is close to a
# step function.
_LEAST_OWN_VARIANCE = 0.02
# The common factor is used only if every bound lies above this many standard deviations, since its rule is not tilted.
_LOWEST_BOUND_FOR_FACTOR = -3
# First exceedances are summed if Σᵢ log Φ(hᵢ), which would be log F for independent variables, lies above this value.
_LEAST_LOG_CDF_FOR_EXCEEDANCES = -1.5
# The sample is tilted only if some bound lies at or below this many standard deviations.
_HIGHEST_BOUND_FOR_TILTING = -1
# An exceedance with a smaller probability than this is added to the error and not integrated.
_NEGLIGIBLE_TAIL = 1e-18


class Estimate(NamedTuple):
    """A sampled estimate of F and its gradient, in the form that `qmc.summarise` takes."""

    shift: float
    """The logarithm of a common factor. All other fields have been divided by exp(shift)."""
    values: Floats
    """The replicates of F."""
    slopes: Floats
    """The replicates of the gradient of F, one in each row."""
    unseen: float
    """An allowance for the part of F that all replicates could miss."""
    unseen_slope: Floats
    """The same allowance for each entry of the gradient."""


class Integrator:
    """The integrator of P(X ≤ h) by separation of variables, for one correlation matrix of any rank."""

    def __init__(self, correlation: Floats, seed: int) -> None:
        self.correlation = correlation
        self.seed = seed
        self.size = len(correlation)
        # No rule draws more variables than this, so all of them share one set of Sobol' points.
        self._max_dimension = self.size + 5
        self._rules: dict[tuple[int, ...], Separation] = {}
        self.loadings = one_factor_loadings(correlation)

    def estimate(self, h: Floats, anchor: Floats, effort: int) -> Estimate:
        """Return an estimate of F and its gradient at the bounds h.

        The method and the order of the variables are chosen for the bounds `anchor`, so nearby points can share them.
        """
        if self.loadings is not None and anchor.min() > _LOWEST_BOUND_FOR_FACTOR:
            return self._directly(h, list(range(self.size)), effort, factor=True, multipliers=np.zeros(self.size))
        tightest_first = np.argsort(anchor, kind="stable").tolist()
        if scipy.special.log_ndtr(anchor).sum() > _LEAST_LOG_CDF_FOR_EXCEEDANCES:
            return self._by_exceedance(h, tightest_first, effort)
        multipliers = self._tilting_multipliers(anchor)[tightest_first]
        return self._directly(h, tightest_first, effort, factor=False, multipliers=multipliers)

    def _tilting_multipliers(self, h: Floats) -> Floats:
        """Return the Lagrange multipliers λ of the likeliest point x ≤ h, or zeros if the sample is not to be tilted.

        Exponential tilting (importance sampling) towards that point is for bounds far in the lower tail. It keeps the
        relative error small there, where the error bars of an untilted sample fail.

        With the correlation matrix R = CCᵀ, the point minimises xᵀR⁻¹x/2 subject to x ≤ h. The dual of that problem is
        the nonnegative least-squares problem of minimising ‖Cᵀλ + C⁻¹h‖ over λ ≥ 0.
        """
        if h.min() > _HIGHEST_BOUND_FOR_TILTING:
            return np.zeros(self.size)
        # The small ridge makes a singular matrix positive definite.
        C = np.linalg.cholesky(self.correlation + 1e-7 * np.eye(self.size))
        multipliers: Floats = scipy.optimize.nnls(C.T, -np.linalg.solve(C, h), maxiter=100 * self.size)[0]
        # Huge multipliers mean that the region below h is as good as empty.
        return multipliers if multipliers.max() < 1e4 else np.zeros(self.size)

    def _directly(self, h: Floats, order: list[int], effort: int, *, factor: bool, multipliers: Floats) -> Estimate:
        """Estimate F as a single integral over the variables in this order, tilted by `multipliers` in the same order.

        If `factor` is true, the common factor U is drawn first. That is for equal correlations and other one-factor
        models, where with the loadings a the integral has one dimension: F = E[Πᵢ Φ((hᵢ − aᵢU) / √(1 − aᵢ²))].
        """
        rule = self._rule(order, exceed=False, factor=factor)
        shift, values, slopes = rule.integrate(h[order], effort, self.seed, self._max_dimension, rule.tilt(multipliers))
        original_order = np.argsort(order)
        # With kinks in a sampled integrand, all replicates can miss a region with the probability of about one point.
        unseen = 0.0 if rule.smooth or not any(rule.needs_draw) else 1 / qmc.sample_size(effort)
        unseen_slope = rule.unseen_slope(effort)[original_order] * (1 + np.abs(h))
        return Estimate(shift, values, slopes[:, original_order], unseen, unseen_slope)

    def _by_exceedance(self, h: Floats, order: list[int], effort: int) -> Estimate:
        """Estimate F by the sum over first exceedances, F = 1 − Σᵢ P(Xᵢ > hᵢ, and Xⱼ ≤ hⱼ for all j before i in order).

        This is for p near 1. Each term is small and is drawn with the exceeding variable first, so its error is small
        too.
        """
        values = np.ones(qmc.REPLICATES)
        slopes = np.zeros((qmc.REPLICATES, len(h)))
        unseen = 0.0
        unseen_slope = np.zeros(len(h))
        tails = scipy.special.ndtr(-h)
        for position, i in enumerate(order):
            # In the allowances for slopes, Φ(−hᵢ)·(1 + |hᵢ|) is an upper bound on the density φ(hᵢ).
            if tails[i] < _NEGLIGIBLE_TAIL:
                unseen += tails[i]
                unseen_slope[i] += tails[i] * (1 + h[i])
                continue
            variables = [i, *order[:position]]
            rule = self._rule(variables, exceed=True, factor=False)
            # The rule sees Xᵢ > hᵢ as −Xᵢ < −hᵢ, so the first bound and the first derivative change their signs.
            bounds = h[variables]
            bounds[0] *= -1
            shift, term, gradient = rule.integrate(bounds, effort, self.seed, self._max_dimension)
            gradient[:, 0] *= -1
            values -= math.exp(shift) * term
            slopes[:, variables] -= math.exp(shift) * gradient
            unseen_slope[variables] += rule.unseen_slope(effort) * tails[i] * (1 + abs(h[i]))
            if any(rule.needs_draw) and not rule.smooth:
                unseen += tails[i] / qmc.sample_size(effort)
        return Estimate(0.0, values, slopes, unseen, unseen_slope)

    def _rule(self, order: list[int], *, exceed: bool, factor: bool) -> Separation:
        """Return the result of `_build_rule`, from a cache that is emptied when it grows too large."""
        key = (exceed, factor, *order)
        if key not in self._rules:
            if len(self._rules) > 4 * self.size:
                self._rules.clear()
            self._rules[key] = self._build_rule(order, exceed=exceed, factor=factor)
        return self._rules[key]

    def _build_rule(self, order: list[int], *, exceed: bool, factor: bool) -> Separation:
        """Write the variables listed in `order` as Lη for independent standard normals η, and return the rule for L.

        With `exceed`, the first variable is negated. With `factor`, the first entry of η is the common factor.
        Otherwise L is a Cholesky factor.
        """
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
        # An entry that is only rounding noise must not become a pivot.
        L[np.abs(L) < 1e-11] = 0
        return Separation(L, [normal_kernel] * L.shape[1])


def one_factor_loadings(correlation: Floats) -> Floats | None:
    """Return the loadings a if the correlations are ρᵢⱼ = aᵢaⱼ for all i ≠ j, and otherwise None.

    Then Xᵢ = aᵢU + √(1 − aᵢ²)·Eᵢ for independent standard normals U and Eᵢ, and F is a one-dimensional integral over U.
    For any three variables aᵢ² = ρᵢⱼρᵢₖ/ρⱼₖ. The three most correlated ones are used, which loses the fewest digits.
    The result is also None for fewer than three variables, or if some 1 − aᵢ² is below `_LEAST_OWN_VARIANCE`.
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
    """Return a square matrix L with L·Lᵀ equal to the correlation matrix. If that is singular, L has columns of zeros.

    This is the ordinary Cholesky factor if none of its diagonal entries is small. Otherwise it comes from the
    outer-product Cholesky algorithm with threshold pivoting, and need not be triangular.
    """
    try:
        L = np.linalg.cholesky(correlation)
        if not len(L) or L.diagonal().min() > 1e-3:
            return L.astype(float)
    except np.linalg.LinAlgError:
        pass
    L = np.zeros_like(correlation)
    residual = correlation.copy()
    for k in range(len(L)):
        variances = residual.diagonal()
        if variances.max() <= _ZERO_VARIANCE:
            break
        # The pivot is the first variable whose variance is not tiny, which keeps the given order while that is stable.
        i = int(np.argmax(variances > 1e-3 * variances.max()))
        L[:, k] = np.where(variances > _ZERO_VARIANCE, residual[:, i], 0.0) / math.sqrt(variances[i])
        residual -= np.outer(L[:, k], L[:, k])
    return L
