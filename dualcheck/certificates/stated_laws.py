"""F(z) ≥ p as rows on binary variables, written by the checker from the law itself.

Each coordinate has a ladder of values h₀ > h₁ > … that ends at its marginal quantile, with a binary for each step.
Then z = h₀ − Σ(hₖ₋₁ − hₖ)wₖ, with w₁ ≥ w₂ ≥ …. Whatever the number of steps, every z with F(z) ≥ p lies above a point
that the rows admit. They may admit more, so they give bounds; a solution is tested against the law.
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
from .scenario_table import ScenarioTable, whole_weights
from .tree import Poll, never_stop

_WEIGHT_BITS = 40  # longer weights are rounded down, which admits a little more
_LOSS_UNITS = 10**9  # −log p is about this many units


@dataclass(frozen=True)
class IndependentLaw:
    marginals: Sequence[StatedMarginal]
    p: Rational


@dataclass(frozen=True)
class ListedLaw:
    """Any law with these p-efficient points."""

    points: Sequence[Vector]


StatedLaw = ScenarioTable | IndependentLaw | ListedLaw


@dataclass
class Draft:
    """A program that is being written."""

    cost: list[Rational] = field(default_factory=list)
    lower: list[Bound] = field(default_factory=list)
    upper: list[Bound] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def binaries(self, count: int) -> range:
        self.cost, self.lower, self.upper = self.cost + [0] * count, self.lower + [0] * count, self.upper + [1] * count
        return range(len(self.cost) - count, len(self.cost))


class Ladders(ABC):
    dimension: int

    @abstractmethod
    def values(self, steps: Sequence[int]) -> list[Vector]:
        """Each ladder from the top down, with at most this many steps."""

    @abstractmethod
    def constrain(self, draft: Draft, steps: Sequence[range]) -> None:
        """Add the rows, and any further binaries, that tie the steps together."""

    @abstractmethod
    def reaches(self, z: Vector) -> bool:
        """Whether F(z) ≥ p for certain."""

    @abstractmethod
    def fails(self, depths: Sequence[int], steps: Sequence[int]) -> bool:
        """Whether going this far down each ladder surely loses too much."""

    @property
    def floor(self) -> Vector:
        return [ladder[-1] for ladder in self.values([0] * self.dimension)]


class TableLadders(Ladders):
    """The extended mixing formulation of Luedtke, Ahmed and Nemhauser. Step k loses the scenarios on rung k.

    A ladder that is cut short ends with a step all the way to the quantile, which loses only those on its last rung.
    """

    def __init__(self, table: ScenarioTable, poll: Poll) -> None:
        self.table, self.dimension = table, len(table.values[0]) if table.values else 0
        self.weights, self.budget = whole_weights(table, self.dimension)
        self.rungs = []
        for column in zip(*table.values, strict=True):
            poll()
            self.rungs.append(self._rungs(column))

    def _rungs(self, column: Vector) -> list[tuple[Rational, list[int]]]:
        """The column's values from the top down to its quantile, each with the scenarios that take it."""
        groups: dict[Rational, list[int]] = {}
        for k, value in enumerate(column):
            groups.setdefault(value, []).append(k)
        rungs, left = [], self.budget
        for value in sorted(groups, reverse=True):
            rungs.append((value, groups[value]))
            if (left := left - sum(self.weights[k] for k in groups[value])) < 0:
                break
        return rungs

    def values(self, steps: Sequence[int]) -> list[Vector]:
        pairs = zip(self.rungs, steps, strict=True)
        return [[*(value for value, _ in rungs[:-1][:count]), rungs[-1][0]] for rungs, count in pairs]

    def constrain(self, draft: Draft, steps: Sequence[range]) -> None:
        losing: dict[int, list[int]] = {}
        for rungs, variables in zip(self.rungs, steps, strict=True):
            for (_, scenarios), step in zip(rungs, variables, strict=False):
                for k in scenarios:
                    losing.setdefault(k, []).append(step)
        # Scenarios that the same steps lose share a binary. If one step loses them, it serves as that binary.
        groups: dict[tuple[int, ...], int] = {}
        for k, group in losing.items():
            groups[tuple(group)] = groups.get(tuple(group), 0) + self.weights[k]
        shared = iter(draft.binaries(sum(len(group) > 1 for group in groups)))
        losses, excess = {}, max(self.budget.bit_length() - _WEIGHT_BITS, 0)
        for losers, weight in groups.items():
            lost = losers[0] if len(losers) == 1 else next(shared)
            losses[lost] = weight >> excess
            draft.rows += [Row({lost: 1, step: -1}, 0) for step in losers if step != lost]
        draft.rows.append(Row(losses, None, self.budget >> excess))

    def reaches(self, z: Vector) -> bool:
        rows = zip(self.table.values, self.weights, strict=True)
        return sum(weight for row, weight in rows if not all(map(le, row, z))) <= self.budget

    def fails(self, depths: Sequence[int], steps: Sequence[int]) -> bool:
        lost = {k for rungs, depth in zip(self.rungs, depths, strict=True) for _, group in rungs[:depth] for k in group}
        return sum(self.weights[k] for k in lost) > self.budget


class IndependentLadders(Ladders):
    """Σ −log Fᵢ(zᵢ) ≤ −log p. The top of a ladder stands for the whole tail above it, and loses nothing."""

    def __init__(self, law: IndependentLaw) -> None:
        require(0 < law.p < 1, "p must lie between 0 and 1")
        self.p, self.cdfs, self.dimension = law.p, [*map(Cdf, law.marginals)], len(law.marginals)
        self.bottoms = [cdf.floor(law.p) for cdf in self.cdfs]

    def _levels(self, steps: Sequence[int]) -> list[range]:
        require(max(steps) <= MAX_TERMS, "a ladder is too long")
        tops = (bottom + count for bottom, count in zip(self.bottoms, steps, strict=True))
        triples = zip(self.cdfs, tops, self.bottoms, strict=True)
        return [range(top if cdf.last is None else min(top, cdf.last), bottom - 1, -1) for cdf, top, bottom in triples]

    def values(self, steps: Sequence[int]) -> list[Vector]:
        return [[*map(cdf.value, levels)] for cdf, levels in zip(self.cdfs, self._levels(steps), strict=True)]

    def constrain(self, draft: Draft, steps: Sequence[range]) -> None:
        allowed = UP.next_plus(UP.minus(UP.ln(enclosed(self.p)[0])))  # ln rounds to the nearest, so step past that

        def loss(cdf: Cdf, level: int) -> int:
            least = DOWN.next_minus(DOWN.minus(DOWN.ln(cdf.bounds(level)[1])))
            return max(math.floor(DOWN.multiply(DOWN.divide(least, allowed), _LOSS_UNITS)), 0)

        terms: dict[int, Rational] = {}
        for cdf, levels, variables in zip(self.cdfs, self._levels([*map(len, steps)]), steps, strict=True):
            losses = [0, *(loss(cdf, level) for level in levels[1:])]
            terms |= {step: below - above for step, (above, below) in zip(variables, pairwise(losses), strict=True)}
        draft.rows.append(Row({step: a for step, a in terms.items() if a}, None, _LOSS_UNITS))

    def _sign(self, factors: Sequence[tuple[Cdf, int]]) -> int | None:
        """That of the product of the cdfs at these levels, less p; None if it cannot be told."""
        low = high = Decimal(1)
        for cdf, level in factors:
            below, above = cdf.bounds(level)
            low, high = DOWN.multiply(low, below), UP.multiply(high, above)
        if high < enclosed(self.p)[0] or low > enclosed(self.p)[1]:
            return -1 if high < enclosed(self.p)[0] else 1
        known = [value for cdf, level in factors if (value := cdf.exact(level)) is not None]
        return (math.prod(known) > self.p) - (math.prod(known) < self.p) if len(known) == len(factors) else None

    def reaches(self, z: Vector) -> bool:
        return self._sign([(cdf, cdf.level(value)) for cdf, value in zip(self.cdfs, z, strict=True)]) in (0, 1)

    def fails(self, depths: Sequence[int], steps: Sequence[int]) -> bool:
        triples = list(zip(self.cdfs, self._levels(steps), depths, strict=True))
        sign = self._sign([(cdf, levels[depth]) for cdf, levels, depth in triples if depth])
        # An endless tail never reaches 1, so a tie without it is a loss with it.
        return sign == -1 or (sign == 0 and any(cdf.last is None and not depth for cdf, _, depth in triples))


class ListedLadders(Ladders):
    """A binary chooses a point, and z steps down each ladder as far as that point lies. No ladder is cut short."""

    def __init__(self, law: ListedLaw) -> None:
        self.points, self.dimension = law.points, len(law.points[0]) if law.points else 0
        require(all(len(point) == self.dimension for point in self.points), "the points differ in length")

    def values(self, steps: Sequence[int]) -> list[Vector]:
        return [sorted(set(column), reverse=True) for column in zip(*self.points, strict=True)]

    def constrain(self, draft: Draft, steps: Sequence[range]) -> None:
        chosen = draft.binaries(len(self.points))
        draft.rows.append(Row(dict.fromkeys(chosen, 1), 1, 1))
        for i, (ladder, variables) in enumerate(zip(self.values(()), steps, strict=True)):
            on_rung: dict[Rational, list[int]] = {}
            for variable, point in zip(chosen, self.points, strict=True):
                on_rung.setdefault(point[i], []).append(variable)
            for depth, step in enumerate(variables, 1):
                # The step is taken if the chosen point lies on the rung below it, or if the next step is taken.
                reasons = [*on_rung[ladder[depth]], *variables[depth : depth + 1]]
                draft.rows.append(Row({step: 1, **dict.fromkeys(reasons, -1)}, 0, 0))

    def reaches(self, z: Vector) -> bool:
        return any(all(map(le, point, z)) for point in self.points)

    def fails(self, depths: Sequence[int], steps: Sequence[int]) -> bool:
        return not self.reaches([ladder[depth] for ladder, depth in zip(self.values(()), depths, strict=True)])


def ladders_of(law: StatedLaw, poll: Poll = never_stop) -> Ladders:
    if isinstance(law, ScenarioTable):
        return TableLadders(law, poll)
    return IndependentLadders(law) if isinstance(law, IndependentLaw) else ListedLadders(law)
