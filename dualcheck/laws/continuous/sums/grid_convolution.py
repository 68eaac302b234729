"""The probability that a running sum of independent continuous terms stays within bounds, by convolution on a grid.

This is a special-case route, for constraints on running sums such as the demand to date, whose terms have logconcave
densities and comparable spreads. `sums_group` prefers `nested_quadrature` for up to three terms with smooth densities,
and uses `sampled_sums` where neither applies.

Each term is rounded to the grid, and the distribution of the sum is carried from period to period by the FFT, less what
has crossed a bound. The rounding causes an error of the order of the spacing squared, which coarser grids reveal.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ....core.clock import checkpoint
from ....core.floats import Floats
from ....core.memo import Memo
from ....probability.dependence import Period
from ....probability.marginals.continuous_marginals import ContinuousMarginal
from ....probability.profile import Profile

# This much probability is dropped from each tail of a term, and of the sum in each period.
_TAIL = 1e-14
# At effort 0, the grid has this many nodes for each standard deviation of the narrowest term.
_BASE_NODES = 48
# At any effort, the grid has at most this many nodes for each standard deviation of the sum of all terms.
_MAX_NODES = 40_000
# The standard deviation of the sum of all terms may be at most this many times that of the narrowest term.
_MAX_SD_RATIO = 150


class _Masses(NamedTuple):
    """Probability masses on consecutive nodes of the grid. Node k lies at k times the spacing."""

    first: int
    """The node of the first mass."""
    masses: Floats


class _PeriodRecord(NamedTuple):
    """What the forward pass keeps about one period for the backward pass."""

    before: _Masses
    """The masses of the sum at the start of the period, on the paths that have stayed within all bounds."""
    increment: _Masses
    """The distribution of what the period adds to the sum."""
    first: int
    """The first node of the sum at the end of the period. The arrays below start at this node."""
    kept: Floats
    """The fraction of each node's mass that lies within the period's bounds."""
    boundary_densities: list[tuple[int, Floats]]
    """For the tightest upper and lower constraint: its index, and the rate at which relaxing it adds to each node."""


def _term_sds(periods: Sequence[Period], marginals: Sequence[ContinuousMarginal]) -> Floats:
    """Return the standard deviation of each term aⱼηⱼ of the running sum."""
    terms = [(a, marginals[j]) for period in periods for j, a in period.terms.items()]
    return np.array([abs(float(a * marginal.scale)) * float(marginal.call("std")) for a, marginal in terms])


def fits_a_grid(periods: Sequence[Period], marginals: Sequence[ContinuousMarginal]) -> bool:
    """Return whether all densities are logconcave, and one grid can both resolve each term and span their sum."""
    sds = _term_sds(periods, marginals)
    return all(m.logconcave_density for m in marginals) and math.hypot(*sds) <= _MAX_SD_RATIO * sds.min()


class GridRule:
    """The integrator of F = P(Dη ≤ b), where `periods` describes the rows of D as multiples of a running sum.

    Each ηⱼ has the distribution `marginals[j]` moved to loc 0, so the caller must subtract the locs' part from b.
    """

    def __init__(self, periods: Sequence[Period], marginals: Sequence[ContinuousMarginal]) -> None:
        self.periods = periods
        self.marginals = marginals
        sds = _term_sds(periods, marginals)
        self.narrowest_sd = float(sds.min())
        self.total_sd = math.hypot(*sds)
        # Constraint i is a multiple of the running sum, and entry i is the absolute value of that multiple.
        factors = {i: abs(float(a)) for period in periods for i, a in period.rows.items()}
        self._factors = np.array([factors[i] for i in sorted(factors)])
        self._increments = Memo(self._rounded_increments, 12)

    def profile(self, b: Floats, effort: int) -> Profile:
        """Return log F and its gradient with respect to b. Each step of effort halves the spacing h, down to a limit.

        If I(h) is the result for the spacing h, its error is estimated as |I(h) − I(2h)| + |I(2h) − I(4h)|/8, plus an
        allowance for rounding and for the dropped tails.
        """
        spacing = max(self.narrowest_sd / (_BASE_NODES << effort), self.total_sd / _MAX_NODES)
        fine, middle, coarse = (self._integrals(b, spacing * factor) for factor in (1, 2, 4))
        errors = np.abs(fine - middle) + np.abs(middle - coarse) / 8
        least_error = 1e-13 * (len(self.marginals) + 10)
        slope_errors = errors[:-1] + least_error / (spacing * self._factors)
        return Profile.of_floats(fine[-1], errors[-1] + least_error, fine[:-1], slope_errors)

    def _rounded_increments(self, spacing: float) -> list[_Masses]:
        """Return the distribution of what each period adds to the sum, with every term rounded to the nearest node."""
        increments = []
        for period in self.periods:
            increment = _Masses(0, np.ones(1))
            for j, a in period.terms.items():
                marginal = self.marginals[j]
                nodes_per_unit = abs(float(a * marginal.scale)) / spacing
                low, high = (round(end * nodes_per_unit) for end in marginal.float_range(_TAIL))
                midpoints = (np.arange(low, high + 2) - 0.5) / nodes_per_unit
                masses = np.diff(marginal.call("cdf", midpoints))
                term = _Masses(low, masses) if a > 0 else _Masses(-high, masses[::-1])
                increment = _convolved(increment, term)
            increments.append(increment)
        return increments

    def _integrals(self, b: Floats, spacing: float) -> Floats:
        """Return the derivative of F with respect to each entry of b, followed by F itself, on a grid of this spacing.

        This is the forward–backward algorithm. Let qₜ be the distribution of the increment in period t, and cₜ the
        fraction of each node that lies within that period's bounds. With ∗ for convolution,

            forward:   fₜ = cₜ·(fₜ₋₁ ∗ qₜ),  from a unit mass at 0,
            backward:  gₜ₋₁(x) = Σ qₜ(y − x)·cₜ(y)·gₜ(y) over the nodes y,  from g = 1 in the last period.

        F is the total mass of the last f, and gₜ(x) is the probability of surviving all later periods from node x. The
        derivative with respect to a bound bᵢ of period t is the sum of (fₜ₋₁ ∗ qₜ)·(∂cₜ/∂bᵢ)·gₜ over the nodes.
        """
        state = _Masses(0, np.ones(1))
        records = []
        for period, increment in zip(self.periods, self._increments(spacing), strict=True):
            reached = _trimmed(_convolved(state, increment))
            kept, boundary_densities = _apply_bounds(reached, period, b, spacing)
            records.append(_PeriodRecord(state, increment, reached.first, kept, boundary_densities))
            state = _Masses(reached.first, reached.masses * kept)
        results = np.zeros(len(b) + 1)
        results[-1] = state.masses.sum()
        survival = np.ones(len(state.masses))
        for before, increment, first, kept, boundary_densities in reversed(records):
            for row, density in boundary_densities:
                results[row] = density @ survival
            negated_increment = _Masses(1 - increment.first - len(increment.masses), increment.masses[::-1])
            earlier_survival = _convolved(_Masses(first, survival * kept), negated_increment)
            survival = _values_at(earlier_survival, before.first, len(before.masses))
        return results


def _apply_bounds(
    reached: _Masses, period: Period, b: Floats, spacing: float
) -> tuple[Floats, list[tuple[int, Floats]]]:
    """Return the fields `kept` and `boundary_densities` of a `_PeriodRecord`, given the sum's masses in that period.

    Each node's mass is spread out as a triangular (hat) density that ends at the neighbouring nodes, which keeps the
    derivative continuous in b. Suppose that a node lies d spacings inside a bound, with −1 ≤ d ≤ 1. The hat's height at
    the bound is then 1 − |d|, and the fraction (1 − |d|)²/2 of the mass lies on the other side of the bound from the
    node.
    """
    nodes = reached.first + np.arange(len(reached.masses))
    kept = np.ones(len(reached.masses))
    boundary_densities = []
    # A positive multiple of the sum gives it an upper bound, and a negative multiple gives it a lower bound.
    for sign in (1, -1):
        limits = [(b[i] / abs(float(a)), i) for i, a in period.rows.items() if sign * a > 0]
        if limits:
            limit, row = min(limits)
            distance_inside = np.clip(limit / spacing - sign * nodes, -1, 1)
            hat = 1 - np.abs(distance_inside)
            kept -= np.where(distance_inside < 0, 1 - hat * hat / 2, hat * hat / 2)
            density = reached.masses * hat / (spacing * abs(float(period.rows[row])))
            boundary_densities.append((row, density))
    return kept.clip(0), boundary_densities


def _values_at(source: _Masses, first: int, count: int) -> Floats:
    """Return the values of `source` at `count` consecutive nodes from the node `first`, with 0 outside its range."""
    indices = first - source.first + np.arange(count)
    in_range = (indices >= 0) & (indices < len(source.masses))
    return np.where(in_range, source.masses.take(indices, mode="clip"), 0.0)


def _convolved(left: _Masses, right: _Masses) -> _Masses:
    """Return the convolution, by the FFT. For two distributions, it is that of the sum of independent variables."""
    checkpoint()
    size = len(left.masses) + len(right.masses) - 1
    padded = scipy.fft.next_fast_len(size, real=True)
    product = np.fft.rfft(left.masses, padded) * np.fft.rfft(right.masses, padded)
    return _Masses(left.first + right.first, np.fft.irfft(product, padded)[:size])


def _trimmed(state: _Masses) -> _Masses:
    """Return the masses without the nodes at each end that together hold at most `_TAIL`. At least one node is kept."""
    start = int(np.argmax(np.cumsum(state.masses) > _TAIL))
    stop = len(state.masses) - int(np.argmax(np.cumsum(state.masses[::-1]) > _TAIL))
    return _Masses(state.first + start, state.masses[start : max(stop, start + 1)])
