"""The probability that a running sum of independent continuous terms stays within bounds, by convolution on a grid.

Each term is rounded to the grid. That costs an error of the order of the spacing squared, which coarser grids show.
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

_TAIL = 1e-14
_NODES = 48  # for each standard deviation of the narrowest term, at the least effort
_MOST_NODES = 40_000  # for each standard deviation of the whole sum
_WIDEST = 150  # standard deviations of the narrowest term, in one of the whole sum


class _Masses(NamedTuple):
    first: int
    """The node of the first mass."""
    masses: Floats


def _spreads(periods: Sequence[Period], marginals: Sequence[ContinuousMarginal]) -> Floats:
    terms = [(a, marginals[j]) for period in periods for j, a in period.terms.items()]
    return np.array([abs(float(a * marginal.scale)) * float(marginal.call("std")) for a, marginal in terms])


def fits_a_grid(periods: Sequence[Period], marginals: Sequence[ContinuousMarginal]) -> bool:
    spreads = _spreads(periods, marginals)
    return all(m.logconcave_density for m in marginals) and math.hypot(*spreads) <= _WIDEST * spreads.min()


class GridRule:
    """The terms are at loc 0."""

    def __init__(self, periods: Sequence[Period], marginals: Sequence[ContinuousMarginal]) -> None:
        self.periods, self.marginals = periods, marginals
        spreads = _spreads(periods, marginals)
        self.narrowest, self.whole = float(spreads.min()), math.hypot(*spreads)
        factors = {i: abs(float(a)) for period in periods for i, a in period.rows.items()}
        self._factors = np.array([factors[i] for i in sorted(factors)])
        self._steps = Memo(self._rounded, 12)

    def profile(self, b: Floats, effort: int) -> Profile:
        spacing = max(self.narrowest / (_NODES << effort), self.whole / _MOST_NODES)
        fine, middle, coarse = (self._integrals(b, spacing * factor) for factor in (1, 2, 4))
        errors = np.abs(fine - middle) + np.abs(middle - coarse) / 8
        floor = 1e-13 * (len(self.marginals) + 10)
        return Profile.of_floats(
            fine[-1], errors[-1] + floor, fine[:-1], errors[:-1] + floor / (spacing * self._factors)
        )

    def _rounded(self, spacing: float) -> list[_Masses]:
        steps = []
        for period in self.periods:
            step = _Masses(0, np.ones(1))
            for j, a in period.terms.items():
                marginal, unit = self.marginals[j], abs(float(a * self.marginals[j].scale)) / spacing
                low, high = (round(end * unit) for end in marginal.float_range(_TAIL))
                masses = np.diff(marginal.call("cdf", (np.arange(low, high + 2) - 0.5) / unit))
                step = _convolved(step, _Masses(low, masses) if a > 0 else _Masses(-high, masses[::-1]))
            steps.append(step)
        return steps

    def _integrals(self, b: Floats, spacing: float) -> Floats:
        """The derivative by each row, and then the probability."""
        state, tape, found = _Masses(0, np.ones(1)), [], np.zeros(len(b) + 1)
        for period, step in zip(self.periods, self._steps(spacing), strict=True):
            reached = _trimmed(_convolved(state, step))
            nodes, share, edges = reached.first + np.arange(len(reached.masses)), np.ones(len(reached.masses)), []
            for sign in (1, -1):
                limits = [(b[i] / abs(float(a)), i) for i, a in period.rows.items() if sign * a > 0]
                if limits:
                    limit, row = min(limits)
                    inside = np.clip(limit / spacing - sign * nodes, -1, 1)
                    hat = 1 - np.abs(inside)  # a node's mass is spread out so, which keeps the derivative continuous
                    share -= np.where(inside < 0, 1 - hat * hat / 2, hat * hat / 2)
                    edges.append((row, reached.masses * hat / (spacing * abs(float(period.rows[row])))))
            tape.append((state, step, reached.first, share := share.clip(0), edges))
            state = _Masses(reached.first, reached.masses * share)
        found[-1], survival = state.masses.sum(), np.ones(len(state.masses))
        for before, step, first, share, edges in reversed(tape):
            for row, density in edges:
                found[row] = density @ survival
            reverse = _Masses(1 - step.first - len(step.masses), step.masses[::-1])
            back = _convolved(_Masses(first, survival * share), reverse)
            places = before.first - back.first + np.arange(len(before.masses))
            survival = np.where((places >= 0) & (places < len(back.masses)), back.masses.take(places, mode="clip"), 0.0)
        return found


def _convolved(left: _Masses, right: _Masses) -> _Masses:
    checkpoint()
    size = len(left.masses) + len(right.masses) - 1
    padded = scipy.fft.next_fast_len(size, real=True)
    product = np.fft.rfft(left.masses, padded) * np.fft.rfft(right.masses, padded)
    return _Masses(left.first + right.first, np.fft.irfft(product, padded)[:size])


def _trimmed(state: _Masses) -> _Masses:
    start = int(np.argmax(np.cumsum(state.masses) > _TAIL))
    stop = len(state.masses) - int(np.argmax(np.cumsum(state.masses[::-1]) > _TAIL))
    return _Masses(state.first + start, state.masses[start : max(stop, start + 1)])
