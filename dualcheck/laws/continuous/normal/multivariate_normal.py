"""The multivariate normal law, singular or not."""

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
from .normal_group import NormalGroup
from .singular_normal import cholesky

MAX_DIMENSION = 500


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
            self.cov = tuple(exact_rows(cov))
            self._random, self._correlation = _correlation(self.cov, self.dimension)
        self._sd = np.sqrt([float(self.cov[i][i]) for i in range(self.dimension)])
        self.spread = tuple(map(power_of_two, self._sd))
        self.ceiling = tuple(None if sd else mu for mu, sd in zip(self.centre, self._sd, strict=True))
        self._unit = np.array(self.spread, float) / np.where(self._sd, self._sd, 1)
        self._groups: list[tuple[list[int], NormalGroup]] = []
        for places in components([[j for j in self._random if self.cov[i][j]] for i in self._random]):
            rows = [self._random[k] for k in places]
            own = [tuple(self.cov[i][j] for j in rows) for i in rows]
            self._groups.append((rows, NormalGroup(own, self._correlation[np.ix_(places, places)], seed)))
        self.separable = len(self._groups) == len(self._random)
        small = all(group.enclosed for _, group in self._groups)
        self.evidence, self.max_effort = ("enclosed", 0) if small else ("estimated", qmc.MAX_EFFORT)
        self.needs_slopes = True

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
        with precision(128):
            # scipy.stats would give the same, but takes longer to load than most solves take.
            guess = float(scipy.special.ndtri(float(p)) if 2 * p < 1 else -scipy.special.ndtri(float(1 - p)))
            quantile = arb(guess - 1e-12 * (1 + abs(guess)))
            if not normal_cdf(quantile) < ball(p):
                raise Undecided(f"the {brief(p)}-quantile of the normal law could not be bounded")
        with precision(64):
            return tuple(mu + ends(quantile * ball(self.cov[i][i]).sqrt())[0] for i, mu in enumerate(self.centre))

    def beyond(self, tail: float) -> Floats:
        far = np.zeros(self.dimension)
        far[self._random] = -scipy.special.ndtri(tail / 2) / self._unit[self._random]
        return far

    def decoupled(self) -> "Normal":
        return Normal(self.centre, [[v if i == j else 0 for j, v in enumerate(row)] for i, row in enumerate(self.cov)])

    def component(self, i: int) -> "Normal":
        return Normal([self.centre[i]], [[self.cov[i][i]]])

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        plain = copy.copy(self)
        plain.needs_slopes = False  # they would double the work
        return ContinuousLaw.cdf(plain, z, tol)

    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        h, guide = t * self._unit, (t if anchor is None else anchor) * self._unit
        z = self.original(t) if any(group.enclosed for _, group in self._groups) else ()
        parts = [
            self._enclosed(rows, group, z)
            if group.enclosed
            else (rows, group.estimate(h[rows], guide[rows], effort, slopes=self.needs_slopes))
            for rows, group in self._groups
        ]
        return Profile.joined(parts, self._unit)

    def profile_at(self, z: Point, effort: int) -> Profile:
        if self.max_effort or np.abs(self.standard(z)).max() > FAR:
            return super().profile_at(z, effort)
        return Profile.joined([self._enclosed(rows, group, z) for rows, group in self._groups], self._unit)

    def _enclosed(self, rows: list[int], group: NormalGroup, z: Point) -> tuple[list[int], Profile]:
        return rows, group.enclose([z[i] - self.centre[i] for i in rows])

    def hessian(self, t: Floats) -> Floats | None:
        if not self.max_effort:
            return None
        hessian, h = np.zeros((self.dimension,) * 2), t * self._unit
        for rows, group in self._groups:
            if (part := group.hessian(h[rows])) is None:
                return None
            hessian[np.ix_(rows, rows)] = part
        hessian *= np.outer(self._unit, self._unit)
        return hessian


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
    matrix = np.array([[*map(approximate, row)] for row in cov])
    sd = np.sqrt(matrix.diagonal())
    with np.errstate(all="ignore"):  # floats pick out the entries that need an exact look
        matrix = matrix / sd / sd[:, None]
        sound = (np.abs(matrix - matrix.T) < 1e-13) & (np.abs(matrix) < 1 + 1e-13)
    for i, j in np.argwhere(np.tril(~sound, -1)).tolist():
        bound = cov[i][i] * cov[j][j]
        if (cov[i][j] - cov[j][i]) ** 2 * 10**24 > bound:
            raise InputError(f"is not symmetric: row {i + 1}, column {j + 1} differs from its mirror image")
        if cov[i][j] ** 2 > bound * (1 + Fraction(1, 10**12)):
            raise InputError(f"is not positive semidefinite: components {j + 1} and {i + 1} correlate beyond ±1")
    random = [i for i in range(size) if cov[i][i]]
    matrix = matrix[np.ix_(random, random)]
    correlation = (matrix + matrix.T) / 2
    if random and (least := np.linalg.eigvalsh(correlation)[0]) < -1e-12 * size:
        raise InputError(
            f"is not positive semidefinite: its correlation matrix has the eigenvalue {least:.3g}; "
            "check the signs, or give the entries to more digits"
        )
    return random, correlation
