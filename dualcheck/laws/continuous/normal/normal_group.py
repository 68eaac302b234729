"""Components of a normal law that depend on each other, and the way to integrate them.

Components that correlate at ±1 are one variable. So the two sides of a band, stacked as rows of their own, make a
rectangle in half the dimensions, and not a singular law.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np
import scipy
from flint import fmpq, fmpq_mat

from ....certificates.rationals import Vector
from ....core.floats import Floats
from ....core.numbers import Point
from ....core.routes import takes
from ....probability.ball_arithmetic import Ball, ball, precision
from ....probability.profile import Profile
from ..integration import qmc
from .genz import Rectangles
from .markov_chain import NormalChain
from .plackett import standard_cdf, standard_slope
from .singular_normal import Integrator, one_factor_loadings

_ENCLOSED_SIZE = 3
_REGULAR = 1e-7  # the least eigenvalue with which variables can be taken in any order
_MOST_RANKED = 60  # variables: an exact rank cannot be interrupted


class NormalGroup:
    """Its profiles are over its own rows, in standard deviations."""

    def __init__(self, cov: Sequence[Point], correlation: Floats, seed: int) -> None:
        self.cov, self.correlation, self.seed = cov, correlation, seed
        twins = [
            next((j for j in np.flatnonzero(row[:i] > 1 - 1e-12).tolist() if _are_twins(cov, i, j)), i)
            for i, row in enumerate(np.abs(correlation))
        ]
        self.leaders = sorted(set(twins))
        self.size = len(self.leaders)
        self.sides = np.searchsorted(self.leaders, twins) + self.size * (correlation[range(len(twins)), twins] < 0)
        """For each row: v if it is an upper bound on variable v, and size + v if it is a lower one."""
        self.distinct = correlation[np.ix_(self.leaders, self.leaders)]
        can_enclose = self.size <= _ENCLOSED_SIZE and bool(np.linalg.det(self.distinct) > 1e-9)
        self.enclosed = can_enclose and (self.size == 1 or takes("enclosed normal", by_default=True))

    def _tightest(self, h: Floats) -> tuple[Floats, Floats]:
        """The bound on each side, and a matrix that takes derivatives by those to derivatives by the rows."""
        bounds, back = np.full(2 * self.size, math.inf), np.zeros((len(h), 2 * self.size))
        np.minimum.at(bounds, self.sides, h)
        binding = np.flatnonzero(h == bounds[self.sides])
        sides, first = np.unique(self.sides[binding], return_index=True)
        back[binding[first], sides] = 1
        return bounds, back

    def estimate(self, h: Floats, guide: Floats, effort: int, *, slopes: bool) -> Profile:
        bounds, back = self._tightest(h)
        if (bounds.reshape(2, -1).sum(axis=0) < 0).any():
            return Profile.impossible(len(h))
        if self._chain and (found := self._chain.profile(bounds)):
            return found.mapped(back)
        if self._rectangles and (
            found := self._rectangles.profile(bounds, self._tightest(guide)[0], effort, slopes=slopes)
        ):
            return found.mapped(back)
        estimate = self._integrator.estimate(h, guide, effort)
        found = qmc.summarise(
            estimate.values, estimate.slopes, estimate.shift, estimate.unseen + self._blur, estimate.missed
        )
        if found.value > -math.inf:
            return found
        unmet = -math.log(qmc.sample_size(effort) / 8)
        return Profile.impossible(len(h), min(unmet, float(scipy.special.log_ndtr(h.min())) * (1 - 1e-12)))

    def hessian(self, h: Floats) -> Floats | None:
        bounds, back = self._tightest(h)
        found = self._chain.hessian(bounds) if self._chain else None
        return None if found is None else back @ found @ back.T

    @cached_property
    def _chain(self) -> NormalChain | None:
        chain = NormalChain.found_in(self.distinct) if self.size > 1 else None
        return chain if chain and takes("normal chain", by_default=True) else None

    @cached_property
    def _eigenvalues(self) -> Floats:
        return np.linalg.eigvalsh(self.distinct)[::-1].astype(float)

    @cached_property
    def _rectangles(self) -> Rectangles | None:
        by_factor = self.size == len(self.sides) and one_factor_loadings(self.distinct) is not None
        if self._eigenvalues[-1] < _REGULAR or not takes("normal rectangles", not by_factor):
            return None
        return Rectangles(self.distinct, self.seed, self._blur)

    @cached_property
    def _integrator(self) -> Integrator:
        return Integrator(self.correlation, self.seed)

    @cached_property
    def _blur(self) -> float:
        """What rounding the correlations to floats can do to F. Near a singular matrix F moves like a square root."""
        if self._eigenvalues[-1] > 1e-4:
            return 0.0
        rank = self.size
        if self._eigenvalues[-1] < _REGULAR and self.size <= _MOST_RANKED:
            entries = [self.cov[i][j] for i in self.leaders for j in self.leaders]
            rank = fmpq_mat(self.size, self.size, [fmpq(v.numerator, v.denominator) for v in entries]).rank()
        least = self._eigenvalues[rank - 1]
        return 1e-15 * self.size / math.sqrt(least) if least > 1e-12 else 1e-6

    def enclose(self, z: Vector) -> Profile:
        """Rigorously, at this distance from the mean. A rectangle is a signed sum over its corners."""
        tightest: dict[int, tuple[Fraction, int]] = {}
        for row, side in enumerate(self.sides.tolist()):
            leader = self.leaders[side % self.size]
            bound = Fraction(z[row] * self.cov[leader][leader]) / abs(self.cov[row][leader]), row
            tightest[side] = min(tightest.get(side, bound), bound)
        ends = [[side for side in (v, self.size + v) if side in tightest] for v in range(self.size)]
        if any(len(both) == 2 and sum(tightest[side][0] for side in both) <= 0 for both in ends):
            return Profile.impossible(len(z))
        for bits in (64, 192, 640):  # negative correlation in the lower tail cancels many digits
            with precision(bits):
                sd = [ball(self.cov[i][i]).sqrt() for i in self.leaders]
                R = [
                    [ball(self.cov[i][j] + self.cov[j][i]) / (2 * sd[v] * sd[w]) for w, j in enumerate(self.leaders)]
                    for v, i in enumerate(self.leaders)
                ]
                corners = []
                for corner in product(*ends):
                    signs = [1 if side < self.size else -1 for side in corner]
                    h = [sign * ball(tightest[side][0]) / s for side, sign, s in zip(corner, signs, sd, strict=True)]
                    corners.append((corner, signs, h))
                cdf: Ball = sum(math.prod(signs) * standard_cdf(h, R) for _, signs, h in corners)
                if cdf > 0 and (cdf.rel_accuracy_bits() > 36 or bits == 640):
                    slopes = [ball(0)] * len(z)
                    for corner, signs, h in corners:
                        for v, side in enumerate(corner):
                            slopes[tightest[side][1]] += math.prod(signs) * signs[v] * standard_slope(h, R, v) / cdf
                    return Profile.of_balls(cdf.log(), slopes)
        upper = float(cdf.abs_upper().log().upper())
        return Profile.impossible(len(z), min(0.0, upper * (1 - 1e-12) + 1e-9))


def _are_twins(cov: Sequence[Point], i: int, j: int) -> bool:
    return cov[i][j] ** 2 == cov[i][i] * cov[j][j]
