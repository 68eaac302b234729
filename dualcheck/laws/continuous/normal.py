"""The multivariate normal law, singular or not."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from flint import fmpq, fmpq_mat

from ...core.errors import InputError, SizeLimit, at
from ...core.numbers import Point, brief, points, vector
from ...programs.highs import Floats
from ..balls import Ball, ball, ends, precision
from ..marginals.continuous_marginals import ContinuousMarginal
from . import qmc
from .continuous_law import FAR, ContinuousLaw, Profile, power_of_two
from .normal_enclosure import standard_cdf, standard_slope
from .normal_estimate import Integrator, cholesky

MAX_DIMENSION = 200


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
        linked = np.array([[entry != 0 for entry in row] for row in self.cov])
        count, labels = scipy.sparse.csgraph.connected_components(
            linked[np.ix_(self._random, self._random)], directed=False
        )
        groups = [np.flatnonzero(labels == label) for label in range(count)]
        small = all(len(g) <= 3 and np.linalg.det(self._correlation[np.ix_(g, g)]) > 1e-9 for g in groups)
        self._groups = [[self._random[k] for k in group] for group in groups] if small else None
        self.separable = count == len(self._random)
        self.evidence, self.max_effort = ("enclosed", 0) if small else ("estimated", qmc.MAX_EFFORT)

    def spec(self) -> dict[str, Any]:
        seed = {"seed": self.seed} if self.seed else {}
        return {"kind": "normal", "mean": self.centre, "cov": list(self.cov), **seed}

    def sample(self, count: int, seed: int = 0) -> Floats:
        draws = np.tile(np.array(self.centre, dtype=float), (count, 1))
        noise = np.random.default_rng(seed).standard_normal((count, len(self._random)))
        draws[:, self._random] += noise @ cholesky(self._correlation).T * self._sd[self._random]
        return draws

    def logconcave(self, p: Fraction) -> bool:
        return True

    def floor(self, p: Fraction) -> Point:
        quantile = ball(ContinuousMarginal("norm", {}).below(p))
        with precision(64):
            return tuple(mu + ends(quantile * ball(self.cov[i][i]).sqrt())[0] for i, mu in enumerate(self.centre))

    def beyond(self, tail: float) -> Floats:
        far = np.zeros(self.dimension)
        far[self._random] = -scipy.special.ndtri(tail / 2) / self._unit
        return far

    def decoupled(self) -> "Normal":
        return Normal(self.centre, [[v if i == j else 0 for j, v in enumerate(row)] for i, row in enumerate(self.cov)])

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        if self._groups is not None:
            return self._enclosed(self.original(t))
        h = t[self._random] * self._unit
        estimate = self._integrator.estimate(h, h if anchor is None else anchor[self._random] * self._unit, effort)
        gradients, missed = np.zeros((qmc.REPLICATES, self.dimension)), np.zeros(self.dimension)
        gradients[:, self._random], missed[self._random] = estimate.slopes * self._unit, estimate.missed * self._unit
        profile = qmc.summarise(estimate.values, gradients, estimate.shift, estimate.unseen + self._blur, missed)
        if profile.value > -math.inf:
            return profile
        unmet = -math.log(qmc.sample_size(effort) / 8)
        return Profile.impossible(self.dimension, min(unmet, float(scipy.special.log_ndtr(h.min())) * (1 - 1e-12)))

    @cached_property
    def _integrator(self) -> Integrator:
        return Integrator(self._correlation, self.seed)

    def profile_at(self, z: Point, effort: int) -> Profile:
        if self._groups is None or np.abs(self.standard(z)).max() > FAR:
            return super().profile_at(z, effort)
        return self._enclosed(z)

    @cached_property
    def _blur(self) -> float:
        """What rounding the correlations to floats can do to F. Near a singular matrix F moves like a square root."""
        eigenvalues = np.linalg.eigvalsh(self._correlation)[::-1]
        if eigenvalues[-1] > 1e-4:
            return 0.0
        rank = fmpq_mat([[fmpq(v.numerator, v.denominator) for v in row] for row in self.cov]).rank()
        least = eigenvalues[min(rank, len(eigenvalues)) - 1]
        return 1e-15 * len(eigenvalues) / math.sqrt(least) if least > 1e-12 else 1e-6

    def _enclosed(self, z: Point) -> Profile:
        log: Ball = ball(0)
        slopes = [ball(0)] * self.dimension
        for group in self._groups or ():
            for bits in (64, 192, 640):  # negative correlation in the lower tail cancels many digits
                with precision(bits):
                    sd = {i: ball(self.cov[i][i]).sqrt() for i in group}
                    h = [ball(z[i] - self.centre[i]) / sd[i] for i in group]
                    R = [[ball(self.cov[i][j] + self.cov[j][i]) / (2 * sd[i] * sd[j]) for j in group] for i in group]
                    cdf = standard_cdf(h, R)
                    if cdf > 0 and (cdf.rel_accuracy_bits() > 36 or bits == 640):
                        log += cdf.log()
                        for k, i in enumerate(group):
                            slopes[i] = standard_slope(h, R, k) * ball(self.spread[i]) / (sd[i] * cdf)
                        break
            else:
                upper = float(cdf.abs_upper().log().upper())
                return Profile.impossible(self.dimension, min(0.0, upper * (1 - 1e-12) + 1e-9))
        return Profile.of_balls(log, slopes)


def _correlation(cov: tuple[Point, ...], size: int) -> tuple[list[int], Floats]:
    """The components with positive variance, and their correlations."""
    if len(cov) != size or len(cov[0]) != size:
        raise InputError(
            f"must be {size} by {size} to match the mean, but is {len(cov)} by {len(cov[0]) if cov else 0}"
        )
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
