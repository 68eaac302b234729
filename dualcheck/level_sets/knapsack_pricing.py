"""The pricing problem for independent discrete components, solved exactly as a multiple-choice knapsack problem.

Column generation asks `DiscreteProduct.cheapest` for a p-efficient point z that minimises u·z, for dual values u ≥ 0.
With the cdf Fᵢ of component i, its loss −log Fᵢ(zᵢ), and the budget −log p, the problem is

    minimise Σᵢ uᵢzᵢ  subject to  Σᵢ −log Fᵢ(zᵢ) ≤ −log p,

where each zᵢ is one of the values of component i, which are indexed by integer levels. A Lagrangian relaxation rules
out most levels. Dynamic programming then keeps the undominated pairs of cost and probability, coordinate by coordinate
(the Nemhauser–Ullmann algorithm). Probabilities that are not known exactly are rounded up, so its value is a proved
lower bound, and is the optimum once its point passes the exact test of F(z) ≥ p.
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
from ..probability.ball_arithmetic import ends, evaluate_accurately, loss_budget
from ..probability.marginals.discrete_marginals import DiscreteMarginal, compare_product
from ..programs.systems import to_flint

# One coordinate is given options up to at most this many levels above its p-quantile.
_MAX_LEVELS = 20_000

_State = tuple[Rational, Any, bool, float, tuple[int, ...]]
"""A choice of levels for the first few coordinates, as a plain tuple for speed.

It holds the extra cost, an upper bound on the product of the cdfs, whether the true product is strictly below that
bound, the sum of the reduced costs, and the levels.
"""


class _Options(NamedTuple):
    """The levels that one coordinate may choose from, starting at its p-quantile."""

    levels: range
    truncated: bool
    """True if the support goes on beyond the last level. That level is then a stand-in for itself and all above it."""
    costs: list[Rational]
    """The extra cost of each level, compared with the first."""
    losses: Floats
    """The loss −log cdf of each level. It is 0 for the last level, even if that is a stand-in."""


class Knapsack:
    """The pricing problem for some independent marginals and a probability level p, to be solved for many cost vectors.

    A point is handled as a list of levels. `base` is the point of marginal p-quantiles, which lies below every feasible
    point. `safe` is feasible by Bonferroni's inequality: each of its r components fails with probability at most
    (1 − p)/(2r).
    """

    def __init__(self, marginals: Sequence[DiscreteMarginal], p: Fraction) -> None:
        self.marginals = marginals
        self.p = p
        self.budget = loss_budget(p)
        self.base = [marginal.quantile(p) for marginal in self.marginals]
        self.safe = [marginal.quantile(1 - (1 - p) / (2 * len(marginals))) for marginal in self.marginals]
        self._rounded_up = cache(self._round_up)

    def cheapest(self, prices: Vector, clock: Clock) -> tuple[Point, Rational]:
        """Return a p-efficient point z of low cost prices·z, and a lower bound on that cost over {F ≥ p}.

        `prices` are the nonnegative dual values. The point's cost equals the bound unless a tail is extremely long.
        """
        # Scaling the costs to integers makes the arithmetic quicker, and changes no comparison.
        weights, _ = scaled(prices)
        best = self._lowered(self.safe, weights)
        max_extra = self._extra_cost(best, weights)
        options = [self._options(i, weight, max_extra) for i, weight in enumerate(weights)]
        multiplier, guess = self._lagrange_multiplier(options, max_extra)
        repaired = self._repaired(guess, options)
        if repaired is not None:
            best = min(best, self._lowered(repaired, weights), key=lambda levels: self._cost(levels, weights))
        # If rounding the cdfs up leaves a gap between the bound and the best point, a finer rounding may close it.
        for bits in (64, 256):
            best_extra = self._extra_cost(best, weights)
            levels = self._solve_relaxation(options, multiplier, max_extra, best_extra, bits, clock)
            repaired = self._repaired(levels, options)
            if repaired is not None and self._cost(repaired, weights) <= self._cost(best, weights):
                best = self._lowered(repaired, weights)
            if self._cost(best, weights) == self._cost(levels, weights):
                break
        return self._point(best), dot(prices, self._point(levels))

    def _point(self, levels: list[int]) -> Point:
        """Return the values that the levels stand for."""
        return tuple(marginal.value(level) for marginal, level in zip(self.marginals, levels, strict=True))

    def _cost(self, levels: list[int], weights: Vector) -> Rational:
        """Return the cost of the point with these levels, where `weights` holds each coordinate's cost per unit."""
        return dot(weights, self._point(levels))

    def _extra_cost(self, levels: list[int], weights: Vector) -> Rational:
        """Return how much more the point with these levels costs than the point of marginal p-quantiles."""
        return self._cost(levels, weights) - self._cost(self.base, weights)

    def _feasible(self, levels: list[int]) -> bool:
        """Return whether F ≥ p holds at these levels. Floats decide, unless the losses sum to nearly the budget."""
        factors = list(zip(self.marginals, levels, strict=True))
        total = sum(marginal.loss(level) for marginal, level in factors)
        if abs(total - self.budget) > 1e-8 * (1 + self.budget):
            return total < self.budget
        return compare_product(factors, self.p) >= 0

    def _lowered(self, levels: list[int], weights: Vector) -> list[int]:
        """Return a minimal feasible point at or below a feasible one.

        Each coordinate is lowered as far as possible by bisection, starting with the one that has the highest cost in
        `weights`.
        """
        levels = list(levels)
        for i in sorted(range(len(levels)), key=lambda i: -weights[i]):
            low, high = self.base[i] - 1, levels[i]
            while high - low > 1:
                levels[i] = (low + high) // 2
                if self._feasible(levels):
                    high = levels[i]
                else:
                    low = levels[i]
            levels[i] = high
        return levels

    def _repaired(self, levels: list[int], options: list[_Options]) -> list[int] | None:
        """Turn a choice among the options into a feasible point, or return None if that fails.

        A stand-in level was counted as having no loss. So the coordinates at such a level move out along their tails,
        by 1, 2, 4, … levels, until the point is feasible or their losses are negligible.
        """
        stand_ins = [i for i, option in enumerate(options) if option.truncated and levels[i] == option.levels[-1]]
        moved = list(levels)
        stride = 1
        while not self._feasible(moved):
            if stride > 2**40 or all(self.marginals[i].loss(moved[i]) < 1e-100 for i in stand_ins):
                return None
            for i in stand_ins:
                last = self.marginals[i].last
                moved[i] = levels[i] + stride if last is None else min(levels[i] + stride, last)
            stride *= 2
        return moved

    def _options(self, i: int, weight: int, max_extra: Rational) -> _Options:
        """Return the levels that are worth considering for coordinate i, which costs `weight` per unit.

        The levels end at the first that is the top of the support, has a negligible loss, or has an extra cost above
        `max_extra`, or after `_MAX_LEVELS` steps. A coordinate that costs nothing gets a single level.
        """
        marginal = self.marginals[i]
        base = self.base[i]
        base_value = marginal.value(base)
        top = base
        while weight and top != marginal.last and top - base < _MAX_LEVELS and marginal.loss(top) > 1e-25 * self.budget:
            if weight * (marginal.value(top) - base_value) > max_extra:
                break
            top += 1
        levels = range(base, top + 1)
        losses = np.array([*map(marginal.loss, levels[:-1]), 0.0])
        costs = [weight * (marginal.value(level) - base_value) for level in levels]
        return _Options(levels, truncated=top != marginal.last, costs=costs, losses=losses)

    def _lagrange_multiplier(self, options: list[_Options], max_extra: Rational) -> tuple[float, list[int]]:
        """Return a Lagrange multiplier λ for the constraint on the losses, and the levels that are optimal for it.

        For a given λ, each coordinate separately minimises extra cost / `max_extra` + λ·loss. Bisection on log λ looks
        for the smallest λ at which the chosen losses sum to less than the budget.
        """
        costs = [_relative_costs(option, max_extra) for option in options]

        def choose(multiplier: float) -> list[int]:
            """Return for each coordinate the index of the option that is optimal for this multiplier."""
            scores = (cost + multiplier * option.losses for cost, option in zip(costs, options, strict=True))
            return [int(score.argmin()) for score in scores]

        low, high = 1e-12 / self.budget, 1e12 / self.budget
        for _ in range(20):
            middle = math.sqrt(low) * math.sqrt(high)
            total_loss = sum(option.losses[k] for option, k in zip(options, choose(middle), strict=True))
            if total_loss < self.budget:
                high = middle
            else:
                low = middle
        return high, [option.levels[k] for option, k in zip(options, choose(high), strict=True)]

    def _solve_relaxation(
        self,
        options: list[_Options],
        multiplier: float,
        max_extra: Rational,
        best_extra: Rational,
        bits: int,
        clock: Clock,
    ) -> list[int]:
        """Return the cheapest choice of levels that is feasible with optimistic cdfs, by dynamic programming.

        The cdfs that are not exact are rounded up to `bits` binary places, and a stand-in level counts as a cdf of 1.
        So the cost of the result is a lower bound on the optimum. `best_extra` is the extra cost of the best feasible
        point known.

        With the multiplier λ, the score of an option is extra cost / `max_extra` + λ·loss, and its reduced cost is its
        score minus the least score of its coordinate. The Lagrangian lower bound is the sum of the least scores minus
        λ·budget. A partial choice is dropped if its reduced costs add up to more than the gap between that bound and
        the best known cost.
        """
        scores = [_relative_costs(option, max_extra) + multiplier * option.losses for option in options]
        relative_best = approximate(Fraction(best_extra) / (max_extra or 1))
        gap = relative_best + multiplier * self.budget - sum(score.min() for score in scores)
        # The gap is widened so that neither rounding nor an estimated cdf can make the search drop an optimal choice.
        estimated_count = sum(marginal.evidence != "exact" for marginal in self.marginals)
        gap += 1e-8 * (1 + multiplier * (self.budget + estimated_count))
        p = to_flint(self.p)
        states: list[_State] = [(0, 1, False, 0.0, ())]
        for marginal, option, score in zip(self.marginals, options, scores, strict=True):
            clock.check()
            extended: list[_State] = []
            for k in np.flatnonzero(score - score.min() <= gap).tolist():
                level = option.levels[k]
                reduced_cost = float(score[k] - score.min())
                if option.truncated and level == option.levels[-1]:
                    # A stand-in counts as a cdf of 1, which an unbounded support never attains.
                    cdf, strict = 1, marginal.last is None
                else:
                    cdf, strict = self._rounded_up(marginal, level, bits)
                extended += [
                    (cost + option.costs[k], product * cdf, was_strict or strict, used + reduced_cost, (*levels, level))
                    for cost, product, was_strict, used, levels in states
                    if used + reduced_cost <= gap
                ]
            states = _undominated(extended, p)
        *_, cheapest_levels = states[0]
        return list(cheapest_levels)

    @staticmethod
    def _round_up(marginal: DiscreteMarginal, level: int, bits: int) -> tuple[Any, bool]:
        """Return an upper bound on the cdf at a level as a FLINT rational, and whether the cdf is strictly below it.

        The bound is the exact cdf if that is cheap, or for more than 64 bits if it is available at all. Otherwise it is
        rounded up to a multiple of 2^−bits.
        """
        known = marginal.exact_cdf(level) if bits > 64 else marginal.cheap_cdf(level)
        if known is not None:
            return to_flint(known), False
        _, high = ends(evaluate_accurately(lambda: marginal.cdf(level), bits if marginal.evidence == "exact" else 0))
        return to_flint(min(Fraction(math.floor(high * 2**bits) + 1, 2**bits), Fraction(1))), True


def _undominated(states: list[_State], p: Any) -> list[_State]:
    """Return the states that can still have probability at least p and that no other dominates, cheapest first.

    A state is dominated by one that costs no more and has at least its probability. Of two equal bounds on the
    probability, one that may be attained beats one that is strict.
    """

    def cheapest_then_likeliest(state: _State) -> tuple[Rational, Any, bool]:
        cost, product, strict, _, _ = state
        return cost, -product, strict

    kept = []
    # A state must beat this pair of a bound and whether it may be attained. So at first a strict bound of p fails.
    to_beat = (p, False)
    for state in sorted(states, key=cheapest_then_likeliest):
        _, product, strict, _, _ = state
        if (product, not strict) > to_beat:
            kept.append(state)
            to_beat = (product, not strict)
    return kept


def _relative_costs(option: _Options, max_extra: Rational) -> Floats:
    """Return the extra costs of a coordinate's options as floats in units of `max_extra`, capped against overflow."""
    return np.array([min(approximate(Fraction(cost) / (max_extra or 1)), 1e30) for cost in option.costs])
