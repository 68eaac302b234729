"""A running sum of independent terms on a lattice, and the probability that it stays within bounds.

Its law is carried from period to period, less what has crossed a bound. In floats nothing is subtracted, so the
relative error has a simple bound. Ties are settled in whole numbers.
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
from .truncated_masses import WHOLE_SUPPORT, masses_of

Levels = Sequence[float]
"""For each row, the most that its sign times the sum may be, in steps of the lattice. It may be infinite."""

_FLOAT_BITS, _ROUGH_BITS = 64, 24  # of the tails that are cut, for a family with a rigorous cdf and one without
_FINER_BITS = (96, 192)
_MOST_STEPS = 100_000
_TAIL = 1e-22


class Spread(NamedTuple):
    """Probabilities on consecutive points of the lattice."""

    first: int
    masses: Floats


class _WholeSpread(NamedTuple):
    first: int
    weights: fmpz_poly
    total: int


class LatticeSum:
    """Row i is offsets[i] + units[i]·signs[i]·S, where S is the sum in that row's period, a whole number."""

    def __init__(self, periods: Sequence[Period], marginals: Sequence[DiscreteMarginal], unit: Fraction) -> None:
        self.periods, self.marginals, self.unit = periods, marginals, unit
        self.size = sum(len(period.rows) for period in periods)
        self.offsets: list[Rational] = [0] * self.size
        self.units: list[Rational] = [0] * self.size
        self.signs, self.period_of = [0] * self.size, [0] * self.size
        origin: Rational = 0
        for k, period in enumerate(periods):
            origin += sum(a * _anchor(marginals[j]) for j, a in period.terms.items())
            for i, factor in period.rows.items():
                self.offsets[i], self.units[i] = factor * origin, abs(Fraction(factor)) * unit
                self.signs[i], self.period_of[i] = (1 if factor > 0 else -1), k
        self.used = [(a, marginals[j]) for period in periods for j, a in period.terms.items()]
        self.rigorous = all(marginal.evidence == "exact" for _, marginal in self.used)
        self._weights, self._floats = Memo(self._steps_exactly, 5), Memo(self._steps_in_floats, 1)

    @staticmethod
    def of(periods: Sequence[Period], marginals: Sequence[DiscreteMarginal]) -> LatticeSum | None:
        """None if the lattice is too fine."""
        terms = [(a, marginals[j]) for period in periods for j, a in period.terms.items()]
        gaps, scale = scaled(a * gap for a, marginal in terms for gap in marginal.gaps)
        unit = Fraction(math.gcd(*gaps) or scale, scale)
        width = sum(abs(Fraction(a)) * marginal.likely_width for a, marginal in terms)
        return LatticeSum(periods, marginals, unit) if width <= _MOST_STEPS * unit else None

    @property
    def logconcave(self) -> bool:
        """Whether every term has a logconcave law that leaves out no point of the lattice."""
        return all(m.logconcave and {abs(Fraction(a * gap)) for gap in m.gaps} <= {self.unit} for a, m in self.used)

    def _steps_exactly(self, bits: int) -> list[_WholeSpread]:
        def term(a: Rational, marginal: DiscreteMarginal) -> _WholeSpread:
            values, weights, total = masses_of(marginal, bits)
            steps = [a * (value - _anchor(marginal)) / self.unit for value in values]
            assert all(step.denominator == 1 for step in steps), "a value lies off the lattice"
            places = [*map(int, steps)]
            first, dense = min(places), [0] * (max(places) - min(places) + 1)
            for place, weight in zip(places, weights, strict=True):
                dense[place - first] = weight
            return _WholeSpread(first, fmpz_poly(dense), total)

        shared = cache(term)
        return [reduce(_added, (shared(a, self.marginals[j]) for j, a in p.terms.items())) for p in self.periods]

    def _steps_in_floats(self) -> tuple[list[Spread], list[Spread], float, float]:
        """Each period's step, the law of the sum then, a relative error, and the mass that is left out."""
        steps, sums, missing, operations = list[Spread](), [Spread(0, np.ones(1))], 0.0, 0
        for first, weights, total in self._weights(_FLOAT_BITS if self.rigorous else _ROUGH_BITS):
            steps.append(Spread(first, np.array([int(weight) / total for weight in weights.coeffs()])))
            masses = np.convolve(sums[-1].masses, steps[-1].masses)
            start, stop = (int(np.argmax(np.cumsum(side) > _TAIL)) for side in (masses, masses[::-1]))
            sums.append(Spread(sums[-1].first + first + start, masses[start : len(masses) - stop]))
            missing += (total - int(weights(1))) / total + 3 * _TAIL
            operations += len(steps[-1].masses) + 2
        return steps, sums[1:], (operations + len(sums[-1].masses)) * 2.0**-52, missing * 1.001

    @property
    def sums(self) -> list[Spread]:
        return self._floats()[1]

    def _allowed(self, k: int, levels: Levels) -> tuple[float, float]:
        rows = self.periods[k].rows
        low = max((-levels[i] for i in rows if self.signs[i] < 0), default=-math.inf)
        return low, min((levels[i] for i in rows if self.signs[i] > 0), default=math.inf)

    def advanced(self, state: Spread, k: int) -> Spread:
        """Through the step of period k."""
        checkpoint()
        step, window = self._floats()[0][k], self.sums[k]
        if not state.masses.size:
            return state
        moved = Spread(state.first + step.first, np.convolve(state.masses, step.masses))
        return within(moved, window.first, window.first + len(window.masses) - 1)

    def widened(self, chance: float) -> tuple[float, float]:
        """Bounds on a probability that was computed in floats."""
        _, _, relative, missing = self._floats()
        return chance * (1 - relative), min(chance * (1 + relative) + missing, 1.0)

    def bounds(self, levels: Levels) -> tuple[float, float]:
        state = Spread(0, np.ones(1))
        for k in range(len(self.periods)):
            state = within(self.advanced(state, k), *self._allowed(k, levels))
        return self.widened(float(state.masses.sum()))

    def finer_bounds(self, levels: Levels) -> Iterator[tuple[Fraction, Fraction]]:
        """Ever closer ones. For a finite law the last are equal."""
        for bits in _FINER_BITS if self.rigorous else ():
            yield self.exact_bounds(levels, bits)
        if self.rigorous and all(marginal.last is not None for _, marginal in self.used):
            yield self.exact_bounds(levels, WHOLE_SUPPORT)

    def exact_bounds(self, levels: Levels, bits: int) -> tuple[Fraction, Fraction]:
        state, known = _WholeSpread(0, fmpz_poly([1]), 1), 1
        for k, step in enumerate(self._weights(bits)):
            (first, weights, total), (low, high) = _added(state, step), self._allowed(k, levels)
            start, stop = (int(min(max(end - first, 0), weights.length())) for end in (low, high + 1))
            state, known = (
                _WholeSpread(first + start, fmpz_poly(weights.coeffs()[start:stop]), total),
                known * step.weights(1),
            )
        inside = int(state.weights(1))
        return Fraction(inside, state.total), Fraction(inside + state.total - int(known), state.total)

    def law_of_row(self, i: int, bits: int) -> tuple[list[Rational], list[int], int]:
        """Its values, their weights, and the weight of certainty."""
        first, weights, total = reduce(_added, self._weights(bits)[: self.period_of[i] + 1])
        pairs = [(self.value(i, self.signs[i] * s), int(w)) for s, w in enumerate(weights.coeffs(), first) if w]
        return [value for value, _ in pairs], [weight for _, weight in pairs], total

    def value(self, i: int, level: int) -> Rational:
        return self.offsets[i] + self.units[i] * level

    def level(self, i: int, z: Rational) -> int:
        """The highest whose value is at most z."""
        return (z - self.offsets[i]) // self.units[i]

    def rough_quantile(self, i: int, tail: float) -> int:
        """The lowest level that row i exceeds with about this probability at most."""
        first, masses = self.sums[self.period_of[i]]
        if self.signs[i] < 0:
            return -(first + int((np.cumsum(masses)[:-1] <= tail).sum()))
        return first + len(masses) - 1 - int((np.cumsum(masses[::-1])[:-1] <= tail).sum())


def _anchor(marginal: DiscreteMarginal) -> Rational:
    """Return a value from which the marginal's others are measured. They all lie a whole number of steps from it."""
    return marginal.value(marginal.first or 0)


def within(state: Spread, low: float, high: float) -> Spread:
    start, stop = (int(min(max(end - state.first, 0), len(state.masses))) for end in (low, high + 1))
    return Spread(state.first + start, state.masses[start:stop])


def _added(left: _WholeSpread, right: _WholeSpread) -> _WholeSpread:
    checkpoint()
    return _WholeSpread(left.first + right.first, left.weights * right.weights, left.total * right.total)
