"""The multivariate normal distribution, singular or not, which `laws.normal` builds.

This module checks the covariance matrix and splits the components into independent groups. The cdf is the product of
the groups' cdfs, which `normal_group` computes.
"""

import copy
from fractions import Fraction
from typing import Any

import numpy as np
import scipy
from flint import arb

from ....core.bulk_parsing import exact_rows
from ....core.errors import InputError, SizeLimit, Undecided, at
from ....core.floats import Floats
from ....core.input_types import VectorLike
from ....core.numbers import Point, approximate, brief, vector
from ....probability.ball_arithmetic import ball, ends, normal_cdf, precision
from ....probability.dependence import components
from ....probability.enclosure import Enclosure
from ....probability.profile import Profile
from ..continuous_law import FAR, ContinuousLaw, power_of_two
from ..integration import qmc
from .general_normal import cholesky
from .normal_group import NormalGroup

MAX_DIMENSION = 500
"""The largest number of components that a normal distribution may have."""


class Normal(ContinuousLaw):
    """The normal distribution with the given mean and covariance matrix. `seed` fixes the points of a sampled cdf.

    The cdf is rigorous if the components fall into independent groups of at most three distinct variables, each with a
    regular correlation matrix. Otherwise it is estimated. A component with the variance 0 is a constant.
    """

    def __init__(self, mean: Any, cov: Any, seed: int = 0) -> None:
        with at("mean"):
            self.centre = vector(mean)
            if not self.centre:
                raise InputError("is empty")
            if len(self.centre) > MAX_DIMENSION:
                raise SizeLimit(f"has {len(self.centre)} entries, past the limit of {MAX_DIMENSION}")
        self.dimension = len(self.centre)
        self.seed = seed
        with at("cov"):
            self.cov = tuple(exact_rows(cov))
            self._random, self._correlation = checked_correlation(self.cov, self.dimension)
        self._sd = np.sqrt([float(self.cov[i][i]) for i in range(self.dimension)])
        self.spread = tuple(map(power_of_two, self._sd))
        self.ceiling = tuple(None if sd else mu for mu, sd in zip(self.centre, self._sd, strict=True))
        # One unit of each standard coordinate is this many standard deviations.
        self._unit = np.array(self.spread, float) / np.where(self._sd, self._sd, 1)
        self._groups: list[tuple[list[int], NormalGroup]] = []
        correlated_with = [[j for j in self._random if self.cov[i][j]] for i in self._random]
        for positions in components(correlated_with):
            # `positions` counts only the components with positive variance, and `rows` counts all of them.
            rows = [self._random[k] for k in positions]
            group_cov = [tuple(self.cov[i][j] for j in rows) for i in rows]
            group_correlation = self._correlation[np.ix_(positions, positions)]
            self._groups.append((rows, NormalGroup(group_cov, group_correlation, seed)))
        self.separable = len(self._groups) == len(self._random)
        rigorous = all(group.enclosed for _, group in self._groups)
        self.evidence = "enclosed" if rigorous else "estimated"
        self.max_effort = 0 if rigorous else qmc.MAX_EFFORT
        self.needs_slopes = True
        """False if `profile` may skip the gradient."""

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
        """Return a point just below the marginal p-quantiles μᵢ + σᵢ·Φ⁻¹(p), checked in ball arithmetic."""
        with precision(128):
            # scipy.stats would give the same, but takes longer to load than most solves take.
            guess = float(scipy.special.ndtri(float(p)) if 2 * p < 1 else -scipy.special.ndtri(float(1 - p)))
            quantile = arb(guess - 1e-12 * (1 + abs(guess)))
            if not normal_cdf(quantile) < ball(p):
                raise Undecided(f"the {brief(p)}-quantile of the normal distribution could not be bounded")
        with precision(64):
            return tuple(mu + ends(quantile * ball(self.cov[i][i]).sqrt())[0] for i, mu in enumerate(self.centre))

    def beyond(self, tail: float) -> Floats:
        """Return the standard coordinates that each component exceeds with the probability `tail`/2."""
        far = np.zeros(self.dimension)
        far[self._random] = -scipy.special.ndtri(tail / 2) / self._unit[self._random]
        return far

    def decoupled(self) -> "Normal":
        diagonal = [[v if i == j else 0 for j, v in enumerate(row)] for i, row in enumerate(self.cov)]
        return Normal(self.centre, diagonal)

    def component(self, i: int) -> "Normal":
        return Normal([self.centre[i]], [[self.cov[i][i]]])

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        # The gradient is not wanted here, and would double the work.
        without_slopes = copy.copy(self)
        without_slopes.needs_slopes = False
        return ContinuousLaw.cdf(without_slopes, z, tol)

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        h = t * self._unit
        anchor_h = (t if anchor is None else anchor) * self._unit
        # Only the rigorous groups need the exact point.
        z = self.original(t) if any(group.enclosed for _, group in self._groups) else ()
        parts = []
        for rows, group in self._groups:
            if group.enclosed:
                part = self._enclose_group(rows, group, z)
            else:
                part = group.estimate(h[rows], anchor_h[rows], effort, slopes=self.needs_slopes)
            parts.append((rows, part))
        return Profile.joined(parts, self._unit)

    def profile_at(self, z: Point, effort: int) -> Profile:
        """Return the profile at the exact point z. If every group is rigorous, z is not rounded to floats."""
        if self.max_effort or np.abs(self.standard(z)).max() > FAR:
            return super().profile_at(z, effort)
        parts = [(rows, self._enclose_group(rows, group, z)) for rows, group in self._groups]
        return Profile.joined(parts, self._unit)

    def _enclose_group(self, rows: list[int], group: NormalGroup, z: Point) -> Profile:
        """Return the rigorous profile of the group that consists of the components `rows`, at their entries of z."""
        return group.enclose([z[i] - self.centre[i] for i in rows])

    def hessian(self, t: Floats) -> Floats | None:
        """Return the Hessian of log F if the cdf is estimated and `markov_chain` serves every group, or else None."""
        if not self.max_effort:
            return None
        hessian = np.zeros((self.dimension, self.dimension))
        h = t * self._unit
        for rows, group in self._groups:
            part = group.hessian(h[rows])
            if part is None:
                return None
            hessian[np.ix_(rows, rows)] = part
        hessian *= np.outer(self._unit, self._unit)
        return hessian


def checked_correlation(cov: tuple[Point, ...], size: int) -> tuple[list[int], Floats]:
    """Return the indices of the components with positive variance, and the correlation matrix of those components.

    Raise `InputError` unless `cov` is a covariance matrix of this size. It must be symmetric and positive semidefinite
    up to errors of about 1e-12 in the correlations, so that a matrix computed in floats is accepted.
    """
    if len(cov) != size or len(cov[0]) != size:
        raise InputError(
            f"must be {size} by {size} to match the mean, but is {len(cov)} by {len(cov[0]) if cov else 0}"
        )
    for i, row in enumerate(cov):
        if row[i] < 0:
            raise InputError(f"the variance in row {i + 1} is negative: {brief(row[i])}")
        if row[i] and not 1e-200 < row[i] < 1e200:
            raise InputError(f"the variance in row {i + 1} must be 0, or lie between 1e-200 and 1e200")
    matrix = np.array([[*map(approximate, row)] for row in cov])
    sd = np.sqrt(matrix.diagonal())
    # Floats pick out the entries that need an exact check. A variance of 0 gives NaN or infinity, and so is picked too.
    with np.errstate(all="ignore"):
        matrix = matrix / sd / sd[:, None]
        clearly_valid = (np.abs(matrix - matrix.T) < 1e-13) & (np.abs(matrix) < 1 + 1e-13)
    for i, j in np.argwhere(np.tril(~clearly_valid, -1)).tolist():
        variance_product = cov[i][i] * cov[j][j]
        if (cov[i][j] - cov[j][i]) ** 2 * 10**24 > variance_product:
            raise InputError(f"is not symmetric: row {i + 1}, column {j + 1} differs from row {j + 1}, column {i + 1}")
        if cov[i][j] ** 2 > variance_product * (1 + Fraction(1, 10**12)):
            raise InputError(f"is not positive semidefinite: components {j + 1} and {i + 1} correlate beyond ±1")
    random = [i for i in range(size) if cov[i][i]]
    matrix = matrix[np.ix_(random, random)]
    correlation = (matrix + matrix.T) / 2
    least_eigenvalue = np.linalg.eigvalsh(correlation)[0] if random else 0.0
    if least_eigenvalue < -1e-12 * size:
        raise InputError(
            f"is not positive semidefinite: its correlation matrix has the eigenvalue {least_eigenvalue:.3g}; "
            "check the signs, or give the entries to more digits"
        )
    return random, correlation
