"""The multivariate normal law, singular or not."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special
from scipy.sparse.csgraph import connected_components

from ..core.errors import InputError, SizeLimit, at
from ..core.numbers import Point, brief, points, vector
from ..lp.highs import Floats
from . import sobol
from .balls import Ball, ball, ends, precision
from .law import ContinuousLaw, Profile, power_of_two
from .marginals import ContinuousMarginal
from .plackett import standard_cdf, standard_slope
from .separation import Separation, normal_kernel

MAX_DIMENSION = 200
_SINGULAR = 1e-13


class Normal(ContinuousLaw):
    """Rigorous where the components fall into independent regular groups of at most three; estimated otherwise."""

    def __init__(self, mean: Any, cov: Any, seed: int = 0) -> None:
        with at("mean"):
            self.centre = vector(mean)
            if not self.centre:
                raise InputError("is empty")
            if len(self.centre) > MAX_DIMENSION:
                raise SizeLimit(f"has {len(self.centre)} entries, past the limit of {MAX_DIMENSION}")
        self.dimension, self.seed = len(self.centre), seed
        with at("cov"):
            self.cov = points(cov)
            self._random, self._correlation = _correlation(self.cov, self.dimension)
        self._sd = np.sqrt([float(self.cov[i][i]) for i in range(self.dimension)])
        self.spread = tuple(map(power_of_two, self._sd))
        self.ceiling = tuple(None if sd else mu for mu, sd in zip(self.centre, self._sd, strict=True))
        self._unit = np.array([float(self.spread[i]) / self._sd[i] for i in self._random])
        count, labels = connected_components(np.array([[self.cov[i][j] != 0 for j in self._random] for i in self._random]).reshape(self._correlation.shape))
        groups = [np.flatnonzero(labels == label) for label in range(count)]
        small = all(len(g) <= 3 and np.linalg.det(self._correlation[np.ix_(g, g)]) > 1e-9 for g in groups)
        self._groups = [[self._random[k] for k in group] for group in groups] if small else None
        self.evidence, self.max_effort = ("enclosed", 0) if small else ("estimated", sobol.MAX_EFFORT)
        self._rules: dict[tuple[int, ...], Separation] = {}

    def spec(self) -> dict[str, Any]:
        seed = {"seed": self.seed} if self.seed else {}
        return {"kind": "normal", "mean": self.centre, "cov": list(self.cov), **seed}

    def sample(self, count: int, seed: int = 0) -> Floats:
        draws = np.tile(np.array(self.centre, dtype=float), (count, 1))
        noise = np.random.default_rng(seed).standard_normal((count, len(self._random)))
        draws[:, self._random] += noise @ _cholesky(self._correlation).T * self._sd[self._random]
        return draws

    def logconcave(self, p: Fraction) -> bool:
        return True

    def floor(self, p: Fraction) -> Point:
        quantile = ball(ContinuousMarginal("norm", {}).below(p))
        with precision(64):
            return tuple(mu + ends(quantile * ball(self.cov[i][i]).sqrt())[0] for i, mu in enumerate(self.centre))

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        if self._groups is not None:
            return self._enclosed(t)
        h = t[self._random] * self._unit
        guide = h if anchor is None else anchor[self._random] * self._unit
        order = np.argsort(guide, kind="stable").tolist()
        method = self._by_exceedance if special.log_ndtr(guide).sum() > -1.5 else self._directly
        shift, values, slopes, unseen, unseen_slopes = method(h, order, effort)
        gradients, missed = np.zeros((sobol.REPLICATES, self.dimension)), np.zeros(self.dimension)
        gradients[:, self._random], missed[self._random] = slopes * self._unit, unseen_slopes * self._unit
        profile = sobol.summarise(values, gradients, shift, unseen, missed)
        if profile.value > -math.inf:
            return profile
        return Profile.impossible(self.dimension, min(-math.log(sobol.sample_size(effort) / 8), special.log_ndtr(h.min())))

    def _rule(self, order: list[int], exceed: bool) -> Separation:
        """For these variables in this order; with `exceed`, the first of them is negated."""
        key = (exceed, *order)
        if key not in self._rules:
            if len(self._rules) > 4 * self.dimension:
                self._rules.clear()
            signs = np.array([-1.0 if exceed else 1.0] + [1.0] * (len(order) - 1))
            L = _cholesky(self._correlation[np.ix_(order, order)] * np.outer(signs, signs))
            self._rules[key] = Separation(L, [normal_kernel] * len(order))
        return self._rules[key]

    def _directly(self, h: Floats, order: list[int], effort: int) -> tuple[float, Floats, Floats, float, Floats]:
        rule = self._rule(order, exceed=False)
        shift, values, slopes = rule.integrate(h[order], effort, self.seed, len(h))
        back = np.argsort(order)
        unseen = 0.0 if rule.smooth else 1 / sobol.sample_size(effort)
        return shift, values, slopes[:, back], unseen, rule.unseen_slope(effort)[back] * (1 + np.abs(h))

    def _by_exceedance(self, h: Floats, order: list[int], effort: int) -> tuple[float, Floats, Floats, float, Floats]:
        """1 − F sums the chances that variable i exceeds its bound and no earlier one does.

        Each term is small and is drawn with the exceeding variable first, so its error is small too.
        """
        values, slopes = np.ones(sobol.REPLICATES), np.zeros((sobol.REPLICATES, len(h)))
        unseen, missed, tails = 0.0, np.zeros(len(h)), special.ndtr(-h)
        for position, i in enumerate(order):
            if tails[i] < 1e-18:
                unseen, missed[i] = unseen + tails[i], missed[i] + tails[i] * (1 + h[i])
                continue
            variables = [i, *order[:position]]
            rule, bounds = self._rule(variables, exceed=True), h[variables]
            bounds[0] *= -1
            shift, term, gradient = rule.integrate(bounds, effort, self.seed, len(h))
            gradient[:, 0] *= -1
            values -= math.exp(shift) * term
            slopes[:, variables] -= math.exp(shift) * gradient
            missed[variables] += rule.unseen_slope(effort) * tails[i] * (1 + abs(h[i]))
            if not rule.smooth and any(rule.needed):
                unseen += tails[i] / sobol.sample_size(effort)
        return 0.0, values, slopes, unseen, missed

    @cached_property
    def _pairs(self) -> list[list[Fraction]]:
        return [[Fraction(a + b, 2) for a, b in zip(row, column, strict=True)] for row, column in zip(self.cov, zip(*self.cov, strict=True), strict=True)]

    def _enclosed(self, t: Floats) -> Profile:
        log: Ball = ball(0)
        slopes = [ball(0)] * self.dimension
        for group in self._groups or ():
            for bits in (64, 192, 640):  # negative correlation in the lower tail cancels many digits
                with precision(bits):
                    sd = {i: ball(self.cov[i][i]).sqrt() for i in group}
                    h = [ball(self.spread[i] * Fraction(t[i])) / sd[i] for i in group]
                    R = [[ball(self._pairs[i][j]) / (sd[i] * sd[j]) for j in group] for i in group]
                    cdf = standard_cdf(h, R)
                    if cdf > 0 and (cdf.rel_accuracy_bits() > 36 or bits == 640):
                        log += cdf.log()
                        for k, i in enumerate(group):
                            slopes[i] = standard_slope(h, R, k) * ball(self.spread[i]) / (sd[i] * cdf)
                        break
            else:
                return Profile.impossible(self.dimension, min(0.0, float(cdf.abs_upper().log().upper()) + 1e-9))
        return Profile.of_balls(log, slopes)


def _correlation(cov: tuple[Point, ...], size: int) -> tuple[list[int], Floats]:
    """The components with positive variance, and their correlations."""
    if len(cov) != size or len(cov[0]) != size:
        raise InputError(f"must be {size} by {size} to match the mean, but is {len(cov)} by {len(cov[0]) if cov else 0}")
    for i, row in enumerate(cov):
        if row[i] < 0:
            raise InputError(f"the variance in row {i + 1} is negative: {brief(row[i])}")
        if row[i] and not 1e-200 < row[i] < 1e200:
            raise InputError(f"the variance in row {i + 1} must be 0, or lie between 1e-200 and 1e200")
        for j in range(i):
            bound = row[i] * cov[j][j]
            if (row[j] - cov[j][i]) ** 2 * 10**24 > bound:
                raise InputError(f"is not symmetric: row {i + 1}, column {j + 1} differs from its mirror image")
            if row[j] ** 2 > bound * (1 + Fraction(1, 10**12)):
                raise InputError(f"is not positive semidefinite: components {j + 1} and {i + 1} correlate beyond ±1")
    random = [i for i in range(size) if cov[i][i]]
    matrix = np.array(cov, dtype=float)[np.ix_(random, random)]
    sd = np.sqrt(matrix.diagonal())
    correlation = (matrix + matrix.T) / 2 / sd / sd[:, None]
    if random and (least := np.linalg.eigvalsh(correlation)[0]) < -1e-12 * size:
        raise InputError(
            f"is not positive semidefinite: its correlation matrix has the eigenvalue {least:.3g}; "
            "check the signs, or give the entries to more digits"
        )
    return random, correlation


def _cholesky(correlation: Floats) -> Floats:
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
    L[np.abs(L) < 1e-12] = 0
    return L
