"""The standard normal cdf and its gradient where the law is singular or has few factors, and far in its tail."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ....core.floats import Floats
from ..integration import qmc
from ..integration.separation_of_variables import Separation, normal_kernel

_SINGULAR = 1e-13
_FACTORABLE = 1e-3  # the least eigenvalue


class Estimate(NamedTuple):
    """Replicates of F and of its gradient, divided by exp(shift), and allowances for what all of them could miss."""

    shift: float
    values: Floats
    slopes: Floats
    unseen: float
    missed: Floats


class Integrator:
    """Common factors, where they help, are drawn before the components, which leaves those less dependent."""

    def __init__(self, correlation: Floats, seed: int) -> None:
        self.correlation, self.seed, self.size = correlation, seed, len(correlation)
        self._rules: dict[tuple[int, ...], Separation] = {}
        exact = few_factors(correlation)
        self.loadings, self.few = np.zeros((self.size, 0)) if exact is None else exact, exact is not None
        if not self.few and np.linalg.eigvalsh(correlation)[0] > _FACTORABLE:
            self._choose_factors()

    def _choose_factors(self) -> None:
        """Try the costliest term with several numbers of factors, and keep the one that varies least."""
        level = -float(scipy.special.ndtri(0.2 / self.size))
        bounds, trials = np.array([-level] + [level] * (self.size - 1)), []
        for count in (0, 1, 2, 3, 5):
            if count <= self.size // 3:
                self.loadings = _loadings(self.correlation, count)
                rule = self._build(list(range(self.size)), exceed=True)
                shift, values, _ = rule.integrate(bounds, 1, self.seed, self.size + 5)
                trials.append((math.exp(shift) * values.std() * (1.2 if count else 1), count, self.loadings))
        self.loadings = min(trials)[2]

    def estimate(self, h: Floats, guide: Floats, effort: int) -> Estimate:
        """The guide settles the method and the order of the variables, so nearby points can share them."""
        order = np.argsort(guide, kind="stable").tolist()
        if self.few and guide.min() > -3 and self.loadings.shape[1] == 1:
            return self._directly(h, list(range(self.size)), effort, factors=True, multipliers=np.zeros(self.size))
        if scipy.special.log_ndtr(guide).sum() > -1.5:
            return self._by_exceedance(h, order, effort)
        return self._directly(h, order, effort, factors=guide.min() > -1, multipliers=self._multipliers(guide)[order])

    def _multipliers(self, h: Floats) -> Floats:
        """Those of the likeliest point below h. Tilting towards it keeps the relative error small far in the tail."""
        if h.min() > -1:
            return np.zeros(self.size)
        root = np.linalg.cholesky(self.correlation + 1e-7 * np.eye(self.size))
        multipliers: Floats = scipy.optimize.nnls(root.T, -np.linalg.solve(root, h), maxiter=100 * self.size)[0]
        return multipliers if multipliers.max() < 1e4 else np.zeros(self.size)  # else the region is as good as empty

    def _directly(self, h: Floats, order: list[int], effort: int, *, factors: bool, multipliers: Floats) -> Estimate:
        rule = self._rule(order, exceed=False, factors=factors)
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
            rule, bounds = self._rule(variables, exceed=True, factors=position > 3 or self.few), h[variables]
            bounds[0] *= -1
            shift, term, gradient = rule.integrate(bounds, effort, self.seed, self.size + 5)
            gradient[:, 0] *= -1
            values -= math.exp(shift) * term
            slopes[:, variables] -= math.exp(shift) * gradient
            missed[variables] += rule.unseen_slope(effort) * tails[i] * (1 + abs(h[i]))
            if any(rule.needed) and not rule.smooth:
                unseen += tails[i] / qmc.sample_size(effort)
        return Estimate(0.0, values, slopes, unseen, missed)

    def _rule(self, order: list[int], *, exceed: bool, factors: bool) -> Separation:
        key = (exceed, factors, *order)
        if key not in self._rules:
            if len(self._rules) > 4 * self.size:
                self._rules.clear()
            self._rules[key] = self._build(order, exceed=exceed, factors=factors)
        return self._rules[key]

    def _build(self, order: list[int], *, exceed: bool, factors: bool = True) -> Separation:
        """With `exceed`, the first variable is negated and comes before the factors."""
        loadings = self.loadings[order] if factors else np.zeros((len(order), 0))
        count, size = loadings.shape[1], len(order)
        joint = np.block([[self.correlation[np.ix_(order, order)], loadings], [loadings.T, np.eye(count)]])
        if exceed:
            joint[0, 1:] *= -1
            joint[1:, 0] *= -1
        sequence = [*range(exceed), *range(size, size + count), *range(exceed, size)]
        L = cholesky(joint[np.ix_(sequence, sequence)])[np.argsort(sequence)[:size]]
        L[np.abs(L) < 1e-11] = 0
        return Separation(L, [normal_kernel] * L.shape[1])


def few_factors(correlation: Floats) -> Floats | None:
    """The loadings, if given one or two factors all is independent: F is then an integral in so many dimensions."""
    size = len(correlation)
    for count in (1, 2) if np.linalg.eigvalsh(correlation)[0] > _FACTORABLE else ():
        # A block away from the diagonal has no higher rank, which rules most matrices out at once.
        if count <= size // 3 and np.linalg.matrix_rank(correlation[: size // 2, size // 2 :], 1e-9) <= count:
            loadings = _loadings(correlation, count)
            if np.abs(np.triu(correlation - loadings @ loadings.T, 1)).max() < 1e-12:
                return loadings
    return None


def _loadings(correlation: Floats, count: int) -> Floats:
    """Maximum-likelihood factor analysis. What the factors leave is positive definite at every step."""
    loadings, own = np.zeros((len(correlation), count)), 1 / np.linalg.inv(correlation).diagonal()
    for _ in range(60 if count else 0):
        root = np.sqrt(own)
        values, vectors = np.linalg.eigh(correlation / root / root[:, None])
        loadings = root[:, None] * vectors[:, : -count - 1 : -1] * np.sqrt(np.maximum(values[: -count - 1 : -1] - 1, 0))
        own, before = np.maximum(1 - (loadings**2).sum(axis=1), 0.02), own
        if np.abs(own - before).max() < 1e-14:
            break
    return loadings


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
