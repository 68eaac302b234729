"""The chance constraint F(z) ≥ p as linear constraints on binaries, which the checker derives from the distribution.

Each coordinate of z has a "ladder": a list of values h₀ > h₁ > …, its "rungs", that ends at the marginal p-quantile.
Step k goes down from hₖ₋₁ to hₖ and has a binary wₖ, with w₁ ≥ w₂ ≥ …, so that the coordinate is h₀ − Σ(hₖ₋₁ − hₖ)wₖ.
The "depth" on a ladder is the number of steps taken. Each kind of distribution adds its own limit on the steps.

Whatever the number of steps, every z with F(z) ≥ p lies above a point that the constraints admit. They may admit more,
so `chance.py` uses them only for lower bounds, and tests a solution against the distribution itself.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from operator import le

from .linear import Bound, Row
from .marginal_cdfs import DOWN, MAX_TERMS, UP, Cdf, StatedMarginal, enclosed
from .rationals import Rational, Vector, require
from .scenario_table import ScenarioTable, integer_weights
from .tree import Poll, never_stop

_WEIGHT_BITS = 40
"""The most bits in the budget of a table's knapsack constraint. Longer weights are rounded down, which relaxes it."""
_LOSS_UNITS = 10**9
"""The number of integer units into which −log p is divided, for the knapsack constraint of independent components."""


@dataclass(frozen=True)
class IndependentLaw:
    """A distribution with independent discrete components, and the probability level p."""

    marginals: Sequence[StatedMarginal]
    p: Rational


@dataclass(frozen=True)
class ListedLaw:
    """A distribution that is known only by the list of its p-efficient points."""

    points: Sequence[Vector]


StatedLaw = ScenarioTable | IndependentLaw | ListedLaw
"""A distribution together with its level p, in one of the forms that a certificate can state."""


@dataclass
class Draft:
    """A MILP under construction: the cost and bounds of each variable so far, and the constraints."""

    cost: list[Rational] = field(default_factory=list)
    lower: list[Bound] = field(default_factory=list)
    upper: list[Bound] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def binaries(self, count: int) -> range:
        """Add `count` variables with no cost and the bounds 0 and 1, and return their indices."""
        first = len(self.cost)
        self.cost = self.cost + [0] * count
        self.lower = self.lower + [0] * count
        self.upper = self.upper + [1] * count
        return range(first, first + count)


class Ladders(ABC):
    """The checker's view of a distribution with the cdf F: a MILP relaxation of F(z) ≥ p, and rigorous tests of it."""

    dimension: int
    """The number of coordinates of z."""

    @abstractmethod
    def values(self, steps: Sequence[int]) -> list[Vector]:
        """Return the values on each ladder from the top down, with at most `steps[i]` steps on ladder i."""

    @abstractmethod
    def constrain(self, draft: Draft, steps: Sequence[range]) -> None:
        """Add the constraints, and any further binaries, that limit which steps may be taken together.

        `steps[i]` holds the indices of the binaries of ladder i, from the top down.
        """

    @abstractmethod
    def reaches(self, z: Vector) -> bool:
        """Return whether F(z) ≥ p is certain. The answer is False if that cannot be decided."""

    @abstractmethod
    def fails(self, depths: Sequence[int], steps: Sequence[int]) -> bool:
        """Return whether F(z) < p is certain once `depths[i]` steps are taken down each ladder i.

        `steps[i]` is the number of steps that ladder i has.
        """

    @property
    def floor(self) -> Vector:
        """The bottom of each ladder. Every z with F(z) ≥ p lies above this vector."""
        return [ladder[-1] for ladder in self.values([0] * self.dimension)]


class TableLadders(Ladders):
    """The ladders of a table of scenarios, in the extended mixing formulation of Luedtke, Ahmed and Nemhauser.

    A step down from a rung "loses" the scenarios that take that rung's value: z does not cover them. F(z) ≥ p holds if
    and only if the lost scenarios weigh at most `budget`, where `weights` are the probabilities scaled to integers.

    A ladder that is cut short ends with one step all the way down to the quantile. That step is charged only for the
    scenarios on the rung that it leaves, which relaxes the constraint.
    """

    def __init__(self, table: ScenarioTable, poll: Poll) -> None:
        self.table = table
        self.dimension = len(table.values[0]) if table.values else 0
        self.weights, self.budget = integer_weights(table, self.dimension)
        self.rungs = []
        """The full ladder of each coordinate, as `_rungs` returns it."""
        for column in zip(*table.values, strict=True):
            poll()
            self.rungs.append(self._rungs(column))

    def _rungs(self, column: Vector) -> list[tuple[Rational, list[int]]]:
        """Return a column's values from the highest down to its p-quantile, each with the scenarios that take it."""
        scenarios_at: dict[Rational, list[int]] = {}
        for k, value in enumerate(column):
            scenarios_at.setdefault(value, []).append(k)
        rungs = []
        budget_left = self.budget
        for value in sorted(scenarios_at, reverse=True):
            rungs.append((value, scenarios_at[value]))
            budget_left -= sum(self.weights[k] for k in scenarios_at[value])
            if budget_left < 0:
                break
        return rungs

    def values(self, steps: Sequence[int]) -> list[Vector]:
        """Return, for each coordinate i, its `steps[i]` highest values above the quantile and then the quantile."""
        ladders: list[Vector] = []
        for rungs, count in zip(self.rungs, steps, strict=True):
            quantile, _ = rungs[-1]
            highest = [value for value, _ in rungs[:-1][:count]]
            ladders.append([*highest, quantile])
        return ladders

    def constrain(self, draft: Draft, steps: Sequence[range]) -> None:
        """Add the knapsack constraint Σₖ weightₖ·lostₖ ≤ budget, with lostₖ ≥ w for each step w that loses scenario k.

        Long weights and the budget are divided by one power of 2 and rounded down. That cuts off no solution, because
        a sum of floors is at most the floor of the sum.
        """
        steps_losing: dict[int, list[int]] = {}
        for rungs, variables in zip(self.rungs, steps, strict=True):
            for (_, scenarios), step in zip(rungs, variables, strict=False):
                for k in scenarios:
                    steps_losing.setdefault(k, []).append(step)
        # Scenarios that are lost by the same steps share a binary. If that is a single step, its own binary serves.
        group_weights: dict[tuple[int, ...], int] = {}
        for k, losing in steps_losing.items():
            group = tuple(losing)
            group_weights[group] = group_weights.get(group, 0) + self.weights[k]
        new_binaries = iter(draft.binaries(sum(len(group) > 1 for group in group_weights)))
        excess = max(self.budget.bit_length() - _WEIGHT_BITS, 0)
        knapsack = {}
        for group, weight in group_weights.items():
            lost = group[0] if len(group) == 1 else next(new_binaries)
            knapsack[lost] = weight >> excess
            draft.rows += [Row({lost: 1, step: -1}, 0) for step in group if step != lost]
        draft.rows.append(Row(knapsack, None, self.budget >> excess))

    def reaches(self, z: Vector) -> bool:
        """Return whether F(z) ≥ p, that is, whether the scenarios that z does not cover weigh at most the budget."""
        weighted = zip(self.table.values, self.weights, strict=True)
        lost_weight = sum(weight for scenario, weight in weighted if not all(map(le, scenario, z)))
        return lost_weight <= self.budget

    def fails(self, depths: Sequence[int], steps: Sequence[int]) -> bool:
        """Return whether the scenarios on the top `depths[i]` rungs of the ladders together exceed the budget."""
        lost: set[int] = set()
        for rungs, depth in zip(self.rungs, depths, strict=True):
            for _, scenarios in rungs[:depth]:
                lost.update(scenarios)
        return sum(self.weights[k] for k in lost) > self.budget


class IndependentLadders(Ladders):
    """The ladders of independent components with the cdfs Fᵢ, for which F(z) ≥ p reads Σ −log Fᵢ(zᵢ) ≤ −log p.

    A ladder consists of consecutive values of its component, and −log Fᵢ(zᵢ) is called the "loss" at zᵢ. The top rung
    stands for the entire tail above it and is given no loss, which relaxes the constraint.
    """

    def __init__(self, law: IndependentLaw) -> None:
        require(0 < law.p < 1, "p must lie between 0 and 1")
        self.p = law.p
        self.cdfs = [Cdf(marginal) for marginal in law.marginals]
        self.dimension = len(law.marginals)
        self.bottoms = [cdf.floor(law.p) for cdf in self.cdfs]
        """The level of the lowest rung of each ladder. A level is the position of a value in the support, from 0."""

    def _levels(self, steps: Sequence[int]) -> list[range]:
        """Return the levels on each ladder from the top down: `steps[i]` + 1 of them, unless the support ends first."""
        require(max(steps) <= MAX_TERMS, "a random constraint has too many steps")
        ladders = []
        for cdf, bottom, count in zip(self.cdfs, self.bottoms, steps, strict=True):
            top = bottom + count if cdf.last is None else min(bottom + count, cdf.last)
            ladders.append(range(top, bottom - 1, -1))
        return ladders

    def values(self, steps: Sequence[int]) -> list[Vector]:
        return [[*map(cdf.value, levels)] for cdf, levels in zip(self.cdfs, self._levels(steps), strict=True)]

    def constrain(self, draft: Draft, steps: Sequence[range]) -> None:
        """Add Σ −log Fᵢ(zᵢ) ≤ −log p as a knapsack constraint, in which each step weighs the loss that it adds.

        The constraint is scaled so that its right-hand side is `_LOSS_UNITS`. Every loss is rounded down and −log p is
        rounded up, so no z with F(z) ≥ p is cut off.
        """
        # Decimal's ln always rounds to nearest, so each logarithm is moved one unit further to the safe side.
        p_low, _ = enclosed(self.p)
        allowed_loss = UP.next_plus(UP.minus(UP.ln(p_low)))

        def loss(cdf: Cdf, level: int) -> int:
            """Return a lower bound on −log F at this level, in units of which `allowed_loss` has `_LOSS_UNITS`."""
            _, cdf_high = cdf.bounds(level)
            least_loss = DOWN.next_minus(DOWN.minus(DOWN.ln(cdf_high)))
            units = DOWN.multiply(DOWN.divide(least_loss, allowed_loss), _LOSS_UNITS)
            return max(math.floor(units), 0)

        ladders = self._levels([len(variables) for variables in steps])
        added_loss: dict[int, Rational] = {}
        for cdf, levels, variables in zip(self.cdfs, ladders, steps, strict=True):
            losses = [0, *(loss(cdf, level) for level in levels[1:])]
            for step, (before, after) in zip(variables, pairwise(losses), strict=True):
                added_loss[step] = after - before
        draft.rows.append(Row({step: a for step, a in added_loss.items() if a}, None, _LOSS_UNITS))

    def _compare_with_p(self, factors: Sequence[tuple[Cdf, int]]) -> int | None:
        """Return the sign of ∏ cdf(level) − p over the pairs (cdf, level), or None if it cannot be decided.

        Interval arithmetic is tried first, and exact fractions only if the intervals of the product and of p overlap.
        """
        low = high = Decimal(1)
        for cdf, level in factors:
            factor_low, factor_high = cdf.bounds(level)
            low, high = DOWN.multiply(low, factor_low), UP.multiply(high, factor_high)
        p_low, p_high = enclosed(self.p)
        if high < p_low:
            return -1
        if low > p_high:
            return 1
        product: Rational = 1
        for cdf, level in factors:
            factor = cdf.exact(level)
            if factor is None:
                return None
            product *= factor
        if product == self.p:
            return 0
        return 1 if product > self.p else -1

    def reaches(self, z: Vector) -> bool:
        """Return whether ∏ Fᵢ(zᵢ) ≥ p is certain."""
        factors = [(cdf, cdf.level(value)) for cdf, value in zip(self.cdfs, z, strict=True)]
        return self._compare_with_p(factors) in (0, 1)

    def fails(self, depths: Sequence[int], steps: Sequence[int]) -> bool:
        """Return whether ∏ Fᵢ(zᵢ) < p is certain at these depths, however large the coordinates at depth 0 are."""
        positions = list(zip(self.cdfs, self._levels(steps), depths, strict=True))
        sign = self._compare_with_p([(cdf, levels[depth]) for cdf, levels, depth in positions if depth])
        if sign == 0:
            # The cdf of an infinite support never reaches 1, so such a factor at depth 0 takes a tie with p below p.
            return any(cdf.last is None and not depth for cdf, _, depth in positions)
        return sign == -1


class ListedLadders(Ladders):
    """The ladders of a list of p-efficient points, where one binary for each point chooses the point that z equals.

    No ladder is cut short, whatever number of steps is asked for, so the formulation is exact.
    """

    def __init__(self, law: ListedLaw) -> None:
        self.points = law.points
        self.dimension = len(law.points[0]) if law.points else 0
        require(all(len(point) == self.dimension for point in self.points), "the points differ in length")

    def values(self, steps: Sequence[int]) -> list[Vector]:
        """Return all the distinct values of each coordinate of the points, from the highest down."""
        return [sorted(set(column), reverse=True) for column in zip(*self.points, strict=True)]

    def constrain(self, draft: Draft, steps: Sequence[range]) -> None:
        """Add binaries that choose exactly one point, and equations that step down each ladder to that point."""
        chosen = draft.binaries(len(self.points))
        draft.rows.append(Row(dict.fromkeys(chosen, 1), 1, 1))
        for i, (ladder, variables) in enumerate(zip(self.values(()), steps, strict=True)):
            on_rung: dict[Rational, list[int]] = {}
            for variable, point in zip(chosen, self.points, strict=True):
                on_rung.setdefault(point[i], []).append(variable)
            for depth, step in enumerate(variables, 1):
                # The step is taken if the chosen point lies on the rung below it, or if the next step is taken.
                next_step = variables[depth : depth + 1]
                reasons = [*on_rung[ladder[depth]], *next_step]
                draft.rows.append(Row({step: 1, **dict.fromkeys(reasons, -1)}, 0, 0))

    def reaches(self, z: Vector) -> bool:
        """Return whether z lies above one of the points."""
        return any(all(map(le, point, z)) for point in self.points)

    def fails(self, depths: Sequence[int], steps: Sequence[int]) -> bool:
        """Return whether the vector at these depths on the ladders lies above none of the points."""
        return not self.reaches([ladder[depth] for ladder, depth in zip(self.values(()), depths, strict=True)])


def ladders_of(law: StatedLaw, poll: Poll = never_stop) -> Ladders:
    """Return the ladders for a stated distribution of any kind, or raise `Rejected` if it is not valid."""
    if isinstance(law, ScenarioTable):
        return TableLadders(law, poll)
    if isinstance(law, IndependentLaw):
        return IndependentLadders(law)
    return ListedLadders(law)
