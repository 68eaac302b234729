"""The probability that a running sum of independent discrete terms stays within bounds in every period.

The terms take their values on a common lattice, so the sum is an integer Sₖ = Sₖ₋₁ + Xₖ when it is counted in lattice
steps, where Xₖ is the increment of period k. The method is the forward recursion for a random walk with absorbing
barriers: convolve the probabilities of Sₖ₋₁ with those of Xₖ, and drop the values that violate a bound of period k. The
mass that is left at the end is the probability. In floats nothing is subtracted, so the relative error has a simple
bound. Comparisons that are too close for floats are decided in integers.

`laws.discrete.running_sums` builds a distribution on this, and `level_sets.cuts.running_sum_cuts` derives cuts from it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from flint import fmpz_poly

from ..certificates.rationals import Rational, scaled
from ..core.clock import checkpoint
from ..core.floats import Floats
from ..core.memo import Memo
from .dependence import Period
from .marginals.discrete_marginals import DiscreteMarginal
from .truncated_masses import FULL_SUPPORT, masses_of

Levels = Sequence[float]
"""For each row, an upper bound on its sign times the sum, in lattice steps. A bound may be infinite."""

# The float tables cut the tails of each term at a probability of 2^−bits. The first number of bits is for terms that
# all have a rigorous cdf, and the second for terms among which some cdf is only SciPy's estimate.
_RIGOROUS_TAIL_BITS = 64
_ESTIMATED_TAIL_BITS = 24
# When floats cannot decide a comparison, the integer recursion cuts the tails at these numbers of bits in turn.
_FINER_BITS = (96, 192)
# The likely range of a sum may span at most this many lattice steps.
_MAX_LATTICE_STEPS = 100_000
# In each period, at most this much probability is trimmed from each end of the sum's float distribution.
_TRIMMED_TAIL = 1e-22


class _LatticeMasses(NamedTuple):
    """Floating-point probabilities on consecutive lattice points: `masses[j]` belongs to the point `first` + j."""

    first: int
    masses: Floats


class _LatticeWeights(NamedTuple):
    """Rational probabilities on consecutive lattice points: the point `first` + j has `weights[j]` / `total`.

    The weights are the coefficients of a polynomial (the generating function). So convolution is multiplication, and
    `weights(1)` is their sum, which is less than `total` if tails were cut or probabilities were rounded down.
    """

    first: int
    weights: fmpz_poly
    total: int


class _FloatTables(NamedTuple):
    """The floating-point distributions that every evaluation of the probability uses, with their error bounds."""

    increments: list[_LatticeMasses]
    """The distribution of each period's increment."""
    sums: list[_LatticeMasses]
    """The distribution of the sum at the end of each period."""
    relative_error: float
    """A bound on the relative rounding error of a probability that is computed from these tables."""
    missing: float
    """A bound on the probability that the tables leave out."""


class LatticeSum:
    """A group of rows of ξ = Dη that are multiples of one running sum on a lattice with the spacing `unit`.

    Row i equals offsets[i] + units[i]·signs[i]·Sₖ, where k = period_of[i] and the integer Sₖ is the sum at the end of
    period k, in lattice steps. The integer signs[i]·Sₖ is called the level of row i, and the row's value rises with it.

    `marginals` holds the distribution of each component of η. `used` pairs the coefficient of each term of the sum with
    its marginal, and `rigorous` says whether all those marginals have a rigorous cdf.
    """

    def __init__(self, periods: Sequence[Period], marginals: Sequence[DiscreteMarginal], unit: Fraction) -> None:
        self.periods, self.marginals, self.unit = periods, marginals, unit
        self.size = sum(len(period.rows) for period in periods)
        self.offsets: list[Rational] = [0] * self.size
        self.units: list[Rational] = [0] * self.size
        self.signs = [0] * self.size
        self.period_of = [0] * self.size
        # The origin is the value of the sum so far when every term is at its anchor, so that Sₖ = 0.
        origin: Rational = 0
        for k, period in enumerate(periods):
            origin += sum(a * _anchor(marginals[j]) for j, a in period.terms.items())
            for i, factor in period.rows.items():
                self.offsets[i] = factor * origin
                self.units[i] = abs(Fraction(factor)) * unit
                self.signs[i] = 1 if factor > 0 else -1
                self.period_of[i] = k
        self.used = [(a, marginals[j]) for period in periods for j, a in period.terms.items()]
        self.rigorous = all(marginal.evidence == "exact" for _, marginal in self.used)
        self._increments = Memo(self._exact_increments, 5)
        self._floats = Memo(self._float_tables, 1)

    @staticmethod
    def of(periods: Sequence[Period], marginals: Sequence[DiscreteMarginal]) -> LatticeSum | None:
        """Return the running sum on the coarsest lattice that fits all terms, or None if that lattice is too fine.

        The spacing is the greatest common divisor of the gaps between neighbouring values of the terms aⱼηⱼ. It is too
        fine if the likely range of the sum has more than `_MAX_LATTICE_STEPS` steps.
        """
        terms = [(a, marginals[j]) for period in periods for j, a in period.terms.items()]
        gaps, scale = scaled(a * gap for a, marginal in terms for gap in marginal.gaps)
        unit = Fraction(math.gcd(*gaps) or scale, scale)
        width = sum(abs(Fraction(a)) * marginal.likely_width for a, marginal in terms)
        return LatticeSum(periods, marginals, unit) if width <= _MAX_LATTICE_STEPS * unit else None

    @property
    def logconcave(self) -> bool:
        """True if every term has a logconcave distribution that skips no lattice point within its range."""
        return all(
            marginal.logconcave and all(abs(Fraction(a * gap)) == self.unit for gap in marginal.gaps)
            for a, marginal in self.used
        )

    def _exact_increments(self, bits: int) -> list[_LatticeWeights]:
        """Return the distribution of each period's increment in integer weights, with tails cut at 2^−bits."""

        def term_weights(a: Rational, marginal: DiscreteMarginal) -> _LatticeWeights:
            """Return the distribution of a·(η − anchor) in lattice steps, where η has this marginal."""
            values, weights, total = masses_of(marginal, bits)
            steps = [a * (value - _anchor(marginal)) / self.unit for value in values]
            assert all(step.denominator == 1 for step in steps), "a value lies off the lattice"
            places = [*map(int, steps)]
            first = min(places)
            dense = [0] * (max(places) - first + 1)
            for place, weight in zip(places, weights, strict=True):
                dense[place - first] = weight
            return _LatticeWeights(first, fmpz_poly(dense), total)

        # The same term often occurs in many periods.
        cached_weights = cache(term_weights)
        increments = []
        for period in self.periods:
            terms = (cached_weights(a, self.marginals[j]) for j, a in period.terms.items())
            increments.append(reduce(_convolved, terms))
        return increments

    def _float_tables(self) -> _FloatTables:
        """Compute the distributions of the increments and of the unconstrained sums in floats, with error bounds.

        All numbers are nonnegative, so relative errors add up: a convolution with n masses contributes at most
        (n + 2)·2⁻⁵², and the final summation of m masses at most m·2⁻⁵².
        """
        increments: list[_LatticeMasses] = []
        sums = [_LatticeMasses(0, np.ones(1))]
        missing = 0.0
        operations = 0
        for first, weights, total in self._increments(_RIGOROUS_TAIL_BITS if self.rigorous else _ESTIMATED_TAIL_BITS):
            increment = np.array([int(weight) / total for weight in weights.coeffs()])
            increments.append(_LatticeMasses(first, increment))
            masses = np.convolve(sums[-1].masses, increment)
            trim_left = int(np.argmax(np.cumsum(masses) > _TRIMMED_TAIL))
            trim_right = int(np.argmax(np.cumsum(masses[::-1]) > _TRIMMED_TAIL))
            sums.append(
                _LatticeMasses(sums[-1].first + first + trim_left, masses[trim_left : len(masses) - trim_right])
            )
            # Two tails were trimmed, and counting three leaves a margin for rounding.
            missing += (total - int(weights(1))) / total + 3 * _TRIMMED_TAIL
            operations += len(increment) + 2
        relative_error = (operations + len(sums[-1].masses)) * 2.0**-52
        return _FloatTables(increments, sums[1:], relative_error, missing * 1.001)

    @property
    def sums(self) -> list[_LatticeMasses]:
        """The distribution of the sum at the end of each period, with no bounds and with negligible tails cut."""
        return self._floats().sums

    def _allowed_range(self, k: int, levels: Levels) -> tuple[float, float]:
        """Return the lowest and highest sum that the rows of period k allow. Either may be infinite."""
        rows = self.periods[k].rows
        low = max((-levels[i] for i in rows if self.signs[i] < 0), default=-math.inf)
        high = min((levels[i] for i in rows if self.signs[i] > 0), default=math.inf)
        return low, high

    def _advanced(self, state: _LatticeMasses, k: int) -> _LatticeMasses:
        """Return the masses after the increment of period k is added, without the sum's negligible tails."""
        checkpoint()
        increment = self._floats().increments[k]
        window = self.sums[k]
        if not state.masses.size:
            return state
        moved = _LatticeMasses(state.first + increment.first, np.convolve(state.masses, increment.masses))
        return _restricted(moved, window.first, window.first + len(window.masses) - 1)

    def _widened(self, probability: float) -> tuple[float, float]:
        """Return a lower and an upper bound on a probability, given its value as computed from the float tables."""
        _, _, relative_error, missing = self._floats()
        return probability * (1 - relative_error), min(probability * (1 + relative_error) + missing, 1.0)

    def bounds(self, levels: Levels) -> tuple[float, float]:
        """Return a lower and an upper bound on the probability that each row i has a level of at most `levels[i]`.

        This runs the forward recursion in floats.
        """
        state = _LatticeMasses(0, np.ones(1))
        for k in range(len(self.periods)):
            state = _restricted(self._advanced(state, k), *self._allowed_range(k, levels))
        return self._widened(float(state.masses.sum()))

    def finer_bounds(self, levels: Levels) -> Iterator[tuple[Fraction, Fraction]]:
        """Yield ever tighter rational bounds on the probability that each row i has a level of at most `levels[i]`.

        If every term has a finite support, the last two bounds are equal. Nothing is yielded unless all terms are
        rigorous.
        """
        if not self.rigorous:
            return
        for bits in _FINER_BITS:
            yield self.exact_bounds(levels, bits)
        if all(marginal.last is not None for _, marginal in self.used):
            yield self.exact_bounds(levels, FULL_SUPPORT)

    def exact_bounds(self, levels: Levels, bits: int) -> tuple[Fraction, Fraction]:
        """Return rational bounds on the probability that each row i has a level of at most `levels[i]`.

        This runs the forward recursion in integers, with the tails of each term cut at 2^−bits, or not at all for
        `FULL_SUPPORT`. The lower bound is the mass that stays within the levels. The upper bound adds all the mass
        that was cut.
        """
        state = _LatticeWeights(0, fmpz_poly([1]), 1)
        # This is the weight that the state would have without any bounds. The rest of its total is what was cut.
        uncut = 1
        for k, increment in enumerate(self._increments(bits)):
            first, weights, total = _convolved(state, increment)
            low, high = self._allowed_range(k, levels)
            start, stop = _index_range(first, weights.length(), low, high)
            state = _LatticeWeights(first + start, fmpz_poly(weights.coeffs()[start:stop]), total)
            uncut *= increment.weights(1)
        inside = int(state.weights(1))
        return Fraction(inside, state.total), Fraction(inside + state.total - int(uncut), state.total)

    def row_distribution(self, i: int, bits: int) -> tuple[list[Rational], list[int], int]:
        """Return the distribution of row i as (values, weights, total), with the terms' tails cut at 2^−bits.

        Each value's weight divided by `total` is a lower bound on its probability.
        """
        first, weights, total = reduce(_convolved, self._increments(bits)[: self.period_of[i] + 1])
        row_values: list[Rational] = []
        row_weights: list[int] = []
        for point, weight in enumerate(weights.coeffs(), first):
            if weight:
                row_values.append(self.value(i, self.signs[i] * point))
                row_weights.append(int(weight))
        return row_values, row_weights, total

    def value(self, i: int, level: int) -> Rational:
        """Return the value that row i has at this level."""
        return self.offsets[i] + self.units[i] * level

    def level(self, i: int, z: Rational) -> int:
        """Return the highest level at which the value of row i is at most z."""
        return (z - self.offsets[i]) // self.units[i]

    def rough_quantile(self, i: int, tail: float) -> int:
        """Return the lowest level that row i exceeds with probability at most `tail`, ignoring rounding errors."""
        first, masses = self.sums[self.period_of[i]]
        if self.signs[i] < 0:
            # The level is minus the sum, so its upper tail is the sum's lower tail.
            points_in_tail = int((np.cumsum(masses)[:-1] <= tail).sum())
            return -(first + points_in_tail)
        points_in_tail = int((np.cumsum(masses[::-1])[:-1] <= tail).sum())
        return first + len(masses) - 1 - points_in_tail


def _anchor(marginal: DiscreteMarginal) -> Rational:
    """Return a value from which the marginal's other values are measured. They all lie on the lattice through it."""
    return marginal.value(marginal.first or 0)


def _restricted(state: _LatticeMasses, low: float, high: float) -> _LatticeMasses:
    """Return the masses on the lattice points from `low` to `high`, inclusive. Either bound may be infinite."""
    start, stop = _index_range(state.first, len(state.masses), low, high)
    return _LatticeMasses(state.first + start, state.masses[start:stop])


def _index_range(first: int, length: int, low: float, high: float) -> tuple[int, int]:
    """Return the slice (start, stop) for the points from `low` to `high` among `length` points from `first` on."""
    start = int(min(max(low - first, 0), length))
    stop = int(min(max(high + 1 - first, 0), length))
    return start, stop


def _convolved(left: _LatticeWeights, right: _LatticeWeights) -> _LatticeWeights:
    """Return the distribution of the sum of two independent variables."""
    checkpoint()
    return _LatticeWeights(left.first + right.first, left.weights * right.weights, left.total * right.total)
