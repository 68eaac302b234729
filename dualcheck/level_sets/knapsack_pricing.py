"""The cheapest p-efficient point of independent discrete components: a multiple-choice knapsack, solved exactly.

A dynamic program keeps the undominated pairs of cost and probability, coordinate by coordinate. Probabilities that are
not rational are rounded up, so its value is a proved lower bound, and is the optimum once its point passes the exact
test.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..certificates.rationals import Rational, Vector, dot, scaled
from ..core.clock import Clock
from ..core.floats import Floats
from ..core.numbers import Point, approximate
from ..probability.ball_arithmetic import allowance, ends, sharp
from ..probability.marginals.discrete_marginals import DiscreteMarginal, compare_product
from ..programs.systems import to_flint

_MAX_LEVELS = 20_000


class _Options(NamedTuple):
    """The levels open to one coordinate. If `endless`, the last one stands for all beyond it, with no loss."""

    levels: range
    endless: bool
    costs: list[Rational]
    losses: Floats


class Knapsack:
    def __init__(self, marginals: Sequence[DiscreteMarginal], p: Fraction) -> None:
        self.marginals, self.p, self.budget = marginals, p, allowance(p)
        self.base = [marginal.quantile(p) for marginal in self.marginals]
        self.safe = [marginal.quantile(1 - (1 - p) / (2 * len(marginals))) for marginal in self.marginals]
        self._rounded_up = cache(self._round_up)

    def cheapest(self, prices: Vector, clock: Clock) -> tuple[Point, Rational]:
        """A p-efficient point, and a lower bound on prices·z over {F ≥ p}.

        They agree unless a tail is extremely long.
        """
        weights, _ = scaled(prices)
        best = self._lowered(self.safe, weights)
        spare = self._cost(best, weights) - self._cost(self.base, weights)
        options = [self._options(i, weight, spare) for i, weight in enumerate(weights)]
        rate, guess = self._rate(options, spare)
        if (repaired := self._raised(guess, options)) is not None:
            best = min(best, self._lowered(repaired, weights), key=lambda levels: self._cost(levels, weights))
        for bits in (64, 256):
            levels = self._search(
                options, rate, spare, self._cost(best, weights) - self._cost(self.base, weights), bits, clock
            )
            repaired = self._raised(levels, options)
            if repaired is not None and self._cost(repaired, weights) <= self._cost(best, weights):
                best = self._lowered(repaired, weights)
            if self._cost(best, weights) == self._cost(levels, weights):
                break
        return self._point(best), dot(prices, self._point(levels))

    def _point(self, levels: list[int]) -> Point:
        return tuple(marginal.value(level) for marginal, level in zip(self.marginals, levels, strict=True))

    def _cost(self, levels: list[int], weights: Vector) -> Rational:
        return dot(weights, self._point(levels))

    def _feasible(self, levels: list[int]) -> bool:
        factors = list(zip(self.marginals, levels, strict=True))
        total = sum(marginal.loss(level) for marginal, level in factors)
        return (
            total < self.budget
            if abs(total - self.budget) > 1e-8 * (1 + self.budget)
            else compare_product(factors, self.p) >= 0
        )

    def _lowered(self, levels: list[int], weights: Vector) -> list[int]:
        """A minimal feasible point below this one, dearest coordinate first."""
        levels = list(levels)
        for i in sorted(range(len(levels)), key=lambda i: -weights[i]):
            low, high = self.base[i] - 1, levels[i]
            while high - low > 1:
                levels[i] = (low + high) // 2
                low, high = (low, levels[i]) if self._feasible(levels) else (levels[i], high)
            levels[i] = high
        return levels

    def _raised(self, levels: list[int], options: list[_Options]) -> list[int] | None:
        """Make the stand-in levels real, by going out along their tails until the point is feasible."""
        far = [i for i, option in enumerate(options) if option.endless and levels[i] == option.levels[-1]]
        moved, stride = list(levels), 1
        while not self._feasible(moved):
            if stride > 2**40 or all(self.marginals[i].loss(moved[i]) < 1e-100 for i in far):
                return None
            for i in far:
                last = self.marginals[i].last
                moved[i] = levels[i] + stride if last is None else min(levels[i] + stride, last)
            stride *= 2
        return moved

    def _options(self, i: int, weight: int, spare: Rational) -> _Options:
        marginal, base = self.marginals[i], self.base[i]
        top, bottom = base, marginal.value(base)
        while weight and top != marginal.last and top - base < _MAX_LEVELS and marginal.loss(top) > 1e-25 * self.budget:
            if weight * (marginal.value(top) - bottom) > spare:
                break
            top += 1
        levels, endless = range(base, top + 1), top != marginal.last
        losses = np.array([*map(marginal.loss, levels[:-1]), 0.0])
        return _Options(levels, endless, [weight * (marginal.value(level) - bottom) for level in levels], losses)

    def _rate(self, options: list[_Options], spare: Rational) -> tuple[float, list[int]]:
        """The Lagrange multiplier of the probability constraint, and the choice that it makes."""
        shares = [_shares(option, spare) for option in options]

        def choose(rate: float) -> list[int]:
            return [int((share + rate * option.losses).argmin()) for share, option in zip(shares, options, strict=True)]

        low, high = 1e-12 / self.budget, 1e12 / self.budget
        for _ in range(20):
            middle = math.sqrt(low) * math.sqrt(high)
            enough = sum(option.losses[k] for option, k in zip(options, choose(middle), strict=True)) < self.budget
            low, high = (low, middle) if enough else (middle, high)
        return high, [option.levels[k] for option, k in zip(options, choose(high), strict=True)]

    def _search(
        self, options: list[_Options], rate: float, spare: Rational, best: Rational, bits: int, clock: Clock
    ) -> list[int]:
        # A choice is dropped when the Lagrangian bound puts it above the best known cost, by more than rounding could.
        scores = [_shares(option, spare) + rate * option.losses for option in options]
        room = approximate(Fraction(best) / (spare or 1)) + rate * self.budget - sum(score.min() for score in scores)
        room += 1e-8 * (1 + rate * (self.budget + sum(m.evidence != "exact" for m in self.marginals)))
        p = to_flint(self.p)
        # Cost, probability, whether the true probability is strictly less, the room used, and the levels.
        states: list[tuple[Rational, Any, bool, float, tuple[int, ...]]] = [(0, 1, False, 0.0, ())]
        for marginal, option, score in zip(self.marginals, options, scores, strict=True):
            clock.check()
            grown = []
            for k in np.flatnonzero(score - score.min() <= room).tolist():
                level, excess = option.levels[k], float(score[k] - score.min())
                stand_in = option.endless and level == option.levels[-1]
                chance, strict = (1, marginal.last is None) if stand_in else self._rounded_up(marginal, level, bits)
                grown += [
                    (cost + option.costs[k], product * chance, below or strict, used + excess, (*levels, level))
                    for cost, product, below, used, levels in states
                    if used + excess <= room
                ]
            states, bar = [], (p, False)
            for state in sorted(grown, key=lambda state: (state[0], -state[1], state[2])):
                if (state[1], not state[2]) > bar:
                    states.append(state)
                    bar = (state[1], not state[2])
        return list(states[0][4])

    @staticmethod
    def _round_up(marginal: DiscreteMarginal, level: int, bits: int) -> tuple[Any, bool]:
        known = marginal.exact_cdf(level) if bits > 64 else marginal.cheap_cdf(level)
        if known is not None:
            return to_flint(known), False
        _, high = ends(sharp(lambda: marginal.cdf(level), bits if marginal.evidence == "exact" else 0))
        return to_flint(min(Fraction(math.floor(high * 2**bits) + 1, 2**bits), Fraction(1))), True


def _shares(option: _Options, spare: Rational) -> Floats:
    return np.array([min(approximate(Fraction(cost) / (spare or 1)), 1e30) for cost in option.costs])
