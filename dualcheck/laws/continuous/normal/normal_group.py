"""A group of dependent components of a normal distribution, and the choice of the method that integrates it.

`Normal` builds one `NormalGroup` for each independent block of its covariance matrix. The methods are tried in the
order `plackett`, `markov_chain`, `genz` and `general_normal`.

Components that correlate at ±1 are multiples of one variable. So a two-sided constraint, which a model states as two
components, gives one variable an upper and a lower bound. The probability is then that of a rectangle in half the
dimensions, and the distribution need not be treated as singular.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy
from flint import fmpq, fmpq_mat

from ....certificates.rationals import Vector
from ....core.floats import Floats
from ....core.numbers import Point
from ....core.routes import use_route
from ....probability.ball_arithmetic import Ball, ball, precision
from ....probability.profile import Profile
from ..integration import qmc
from .general_normal import Integrator, one_factor_loadings
from .genz import Rectangles
from .markov_chain import NormalChain
from .plackett import Correlation, standard_cdf, standard_slope

# Plackett's identity is implemented for up to this many variables.
_MAX_ENCLOSED_SIZE = 3
# The working precisions in bits that an enclosure tries. Negative correlation in the lower tail cancels many digits.
_PRECISIONS = (64, 192, 640)
# An enclosure of F is accurate enough once it has more than this many correct bits.
_WANTED_BITS = 36
# A correlation matrix counts as regular, so that its variables can be taken in any order, if no eigenvalue is smaller.
_LEAST_REGULAR_EIGENVALUE = 1e-7
# An exact rank is computed for at most this many variables, since that computation cannot be interrupted.
_MAX_SIZE_FOR_EXACT_RANK = 60


class _SideBound(NamedTuple):
    """An exact bound on one side of the rectangle, in the units of the variable, and the component that sets it."""

    value: Fraction
    component: int


class _RectangleCorner(NamedTuple):
    """A corner of the rectangle. Each field has one entry for each variable."""

    sides: tuple[int, ...]
    """The sides that meet at the corner."""
    signs: list[int]
    """The signs of those sides: 1 for an upper bound, and −1 for a lower bound."""
    h: list[Ball]
    """The coordinates of the corner, in standard deviations."""


class NormalGroup:
    """Dependent normal components with the exact covariance matrix `cov` and the float matrix `correlation`.

    The components are multiples of `size` distinct variables, which their bounds confine to a rectangle. Side v of the
    rectangle bounds variable v from above, and side size + v bounds its negative from above. The gradients that the
    methods return have one entry for each component of the group, per standard deviation of that component.
    """

    def __init__(self, cov: Sequence[Point], correlation: Floats, seed: int) -> None:
        self.cov = cov
        self.correlation = correlation
        self.seed = seed
        representative_of = [_first_multiple(cov, i, row) for i, row in enumerate(np.abs(correlation))]
        self.representatives = sorted(set(representative_of))
        """For each distinct variable, the first component that is a multiple of it. That component defines it."""
        self.size = len(self.representatives)
        variable_of = np.searchsorted(self.representatives, representative_of)
        is_negated = correlation[range(len(representative_of)), representative_of] < 0
        self.sides = variable_of + self.size * is_negated
        """For each component, the side of the rectangle that it bounds."""
        self.distinct = correlation[np.ix_(self.representatives, self.representatives)]
        """The correlation matrix of the distinct variables."""
        can_enclose = self.size <= _MAX_ENCLOSED_SIZE and bool(np.linalg.det(self.distinct) > 1e-9)
        self.enclosed = can_enclose and (self.size == 1 or use_route("enclosed normal", by_default=True))
        """True if the rigorous method `enclose` is to be used for this group, and False if `estimate` is."""

    def _tightest(self, h: Floats) -> tuple[Floats, Floats]:
        """Return the tightest bound that h puts on each side, and a matrix that maps gradients back to the components.

        A side with no bound gets infinity. The matrix has a row for each component and a column for each side, with a 1
        for the first component that attains the side's bound.
        """
        bounds = np.full(2 * self.size, math.inf)
        np.minimum.at(bounds, self.sides, h)
        binding = np.flatnonzero(h == bounds[self.sides])
        sides, first = np.unique(self.sides[binding], return_index=True)
        to_components = np.zeros((len(h), 2 * self.size))
        to_components[binding[first], sides] = 1
        return bounds, to_components

    def estimate(self, h: Floats, anchor: Floats, effort: int, *, slopes: bool) -> Profile:
        """Estimate log F and its gradient at the bounds h, in standard deviations, by the first method that applies.

        A sampling method chooses its rule for the bounds `anchor`. If `slopes` is false, the gradient may be left at 0.
        """
        bounds, to_components = self._tightest(h)
        widths = bounds.reshape(2, -1).sum(axis=0)
        if (widths < 0).any():
            return Profile.impossible(len(h))
        if self._chain and (found := self._chain.profile(bounds)):
            return found.mapped(to_components)
        if self._rectangles:
            anchor_bounds, _ = self._tightest(anchor)
            if found := self._rectangles.profile(bounds, anchor_bounds, effort, slopes=slopes):
                return found.mapped(to_components)
        estimate = self._integrator.estimate(h, anchor, effort)
        unseen = estimate.unseen + self._rounding_error
        found = qmc.summarise(estimate.values, estimate.slopes, estimate.shift, unseen, estimate.unseen_slope)
        if found.value > -math.inf:
            return found
        # A sample of N points found no probability, so F is taken to be at most 8/N. Nor can F exceed a marginal cdf.
        log_sample_bound = -math.log(qmc.sample_size(effort) / 8)
        log_marginal_bound = float(scipy.special.log_ndtr(h.min())) * (1 - 1e-12)
        return Profile.impossible(len(h), min(log_sample_bound, log_marginal_bound))

    def hessian(self, h: Floats) -> Floats | None:
        """Return the Hessian of log F at the bounds h if the method for Markov chains gives it, and otherwise None."""
        bounds, to_components = self._tightest(h)
        found = self._chain.hessian(bounds) if self._chain else None
        return None if found is None else to_components @ found @ to_components.T

    @cached_property
    def _chain(self) -> NormalChain | None:
        """The Markov chain that the distinct variables form, or None if that route does not apply."""
        chain = NormalChain.found_in(self.distinct) if self.size > 1 else None
        return chain if chain and use_route("normal chain", by_default=True) else None

    @cached_property
    def _eigenvalues(self) -> Floats:
        """The eigenvalues of the distinct variables' correlation matrix, from the largest to the smallest."""
        return np.linalg.eigvalsh(self.distinct)[::-1].astype(float)

    @cached_property
    def _rectangles(self) -> Rectangles | None:
        """Genz's integrator, or None if the matrix is not regular or the fallback can use one common factor instead."""
        all_distinct = self.size == len(self.sides)
        has_one_factor = all_distinct and one_factor_loadings(self.distinct) is not None
        if self._eigenvalues[-1] < _LEAST_REGULAR_EIGENVALUE or not use_route("normal rectangles", not has_one_factor):
            return None
        return Rectangles(self.distinct, self.seed, self._rounding_error)

    @cached_property
    def _integrator(self) -> Integrator:
        """The general fallback, which works on all the components and not only on the distinct variables."""
        return Integrator(self.correlation, self.seed)

    @cached_property
    def _rounding_error(self) -> float:
        """An allowance for the error in F from rounding the correlations to floats.

        Near a singular matrix, F varies like the square root of the smallest eigenvalue λ, so a rounding error δ moves
        it by about δ/√λ. Eigenvalues that the exact rank shows to be 0 do not count as λ.
        """
        if self._eigenvalues[-1] > 1e-4:
            return 0.0
        rank = self.size
        if self._eigenvalues[-1] < _LEAST_REGULAR_EIGENVALUE and self.size <= _MAX_SIZE_FOR_EXACT_RANK:
            entries = [self.cov[i][j] for i in self.representatives for j in self.representatives]
            rank = fmpq_mat(self.size, self.size, [fmpq(v.numerator, v.denominator) for v in entries]).rank()
        smallest = self._eigenvalues[rank - 1]
        return 1e-15 * self.size / math.sqrt(smallest) if smallest > 1e-12 else 1e-6

    def enclose(self, z: Vector) -> Profile:
        """Return rigorous bounds on log F and its gradient, where z holds the components' bounds minus their means.

        By inclusion–exclusion, the rectangle has the probability F = Σ (−1)ᵐ·P(X ≤ c). The sum is over its finite
        corners c, and m is the number of lower bounds that meet at c. Plackett's identity gives each P(X ≤ c).
        """
        tightest = self._tightest_exactly(z)
        sides_by_variable = [[side for side in (v, self.size + v) if side in tightest] for v in range(self.size)]
        for sides in sides_by_variable:
            if len(sides) == 2 and sum(tightest[side].value for side in sides) <= 0:
                return Profile.impossible(len(z))
        for bits in _PRECISIONS:
            with precision(bits):
                sds = [ball(self.cov[i][i]).sqrt() for i in self.representatives]
                R = self._correlation_balls(sds)
                corners = [self._corner(sides, tightest, sds) for sides in product(*sides_by_variable)]
                cdf: Ball = sum(math.prod(corner.signs) * standard_cdf(corner.h, R) for corner in corners)
                if cdf > 0 and (cdf.rel_accuracy_bits() > _WANTED_BITS or bits == _PRECISIONS[-1]):
                    slopes = [ball(0)] * len(z)
                    for corner in corners:
                        for v, side in enumerate(corner.sides):
                            # Relaxing a lower bound moves the corner down, which gives the second sign.
                            sign = math.prod(corner.signs) * corner.signs[v]
                            slopes[tightest[side].component] += sign * standard_slope(corner.h, R, v) / cdf
                    return Profile.of_balls(cdf.log(), slopes)
        # Even the highest precision could not distinguish F from 0, so only an upper bound is known.
        upper = float(cdf.abs_upper().log().upper())
        return Profile.impossible(len(z), min(0.0, upper * (1 - 1e-12) + 1e-9))

    def _tightest_exactly(self, z: Vector) -> dict[int, _SideBound]:
        """Return the tightest bound for each side that has one, where z holds the components' bounds minus their means.

        Component i is cov[i][r] / cov[r][r] times its representative r. Of equal bounds, the first component's is kept.
        """
        tightest: dict[int, _SideBound] = {}
        for i, side in enumerate(self.sides.tolist()):
            r = self.representatives[side % self.size]
            bound = _SideBound(Fraction(z[i] * self.cov[r][r]) / abs(self.cov[i][r]), i)
            tightest[side] = min(tightest.get(side, bound), bound)
        return tightest

    def _correlation_balls(self, sds: list[Ball]) -> Correlation:
        """Enclose the correlation matrix of the distinct variables, given their standard deviations.

        The covariance matrix may be slightly asymmetric, so each entry is averaged with its mirror image.
        """
        variables = list(zip(self.representatives, sds, strict=True))
        return [
            [ball(self.cov[i][j] + self.cov[j][i]) / (2 * sd_i * sd_j) for j, sd_j in variables]
            for i, sd_i in variables
        ]

    def _corner(self, sides: tuple[int, ...], tightest: dict[int, _SideBound], sds: list[Ball]) -> _RectangleCorner:
        """Return the corner at which these sides meet, given the sides' bounds and each standard deviation."""
        signs = [1 if side < self.size else -1 for side in sides]
        h = [sign * ball(tightest[side].value) / sd for side, sign, sd in zip(sides, signs, sds, strict=True)]
        return _RectangleCorner(sides, signs, h)


def _first_multiple(cov: Sequence[Point], i: int, strengths: Floats) -> int:
    """Return the first component whose correlation with component i is exactly ±1, which may be i itself.

    `strengths` holds the absolute correlations with component i as floats, and picks the candidates for the exact test.
    """
    for j in np.flatnonzero(strengths[:i] > 1 - 1e-12).tolist():
        if cov[i][j] ** 2 == cov[i][i] * cov[j][j]:
            return int(j)
    return i
