"""A finite table of values with whole-number weights."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Vector
from ...core.clock import checkpoint
from ...core.floats import Floats
from ...core.grid import Grid
from ...core.numbers import Point
from ...level_sets.enumeration.points_of_scenarios import Ladder
from ...probability.enclosure import Enclosure


class Atoms:
    """Values with probabilities of at least weight/total. What the weights leave of the total may lie anywhere."""

    def __init__(self, values: Sequence[Point], weights: Sequence[int], total: int) -> None:
        self.values, self.weights, self.total = Grid.of_rows(values), weights, total
        self.missing = total - sum(weights)
        self._weights = np.array(weights, np.int64 if total < 2**62 else object)

    def budget(self, p: Fraction) -> int:
        """No z with F(z) ≥ p leaves more than this weight uncovered."""
        return math.floor((1 - p) * self.total)

    @cached_property
    def _spent(self) -> NDArray[Any]:
        """Down each column from its top: the weight so far."""
        return np.cumsum(self._weights[self.values.falling], axis=1)

    def _depths(self, budget: int) -> NDArray[np.intp]:
        """How far down each column it first takes more than the budget to go further."""
        depths: NDArray[np.intp] = (self._spent[:, :-1] <= budget).sum(axis=1)
        return depths

    def corner(self, budget: int) -> Point:
        """The lowest value in each column that leaves at most this weight above it."""
        columns = np.arange(self.values.width)
        return tuple(self.values.values(self.values.whole[self.values.falling[columns, self._depths(budget)], columns]))

    def ladders(self, budget: int) -> list[Ladder]:
        ladders = []
        for column, order, depth in zip(self.values.whole.T, self.values.falling, self._depths(budget), strict=True):
            checkpoint()
            top = order[: (column >= column[order[depth]]).sum()]
            rungs: dict[Any, list[int]] = {}
            for cell, k in zip(column[top].tolist(), top.tolist(), strict=True):
                rungs.setdefault(cell, []).append(k)
            ladders.append(list(zip(self.values.values(np.array(list(rungs), object)), rungs.values(), strict=True)))
        return ladders

    def cdf(self, z: Vector) -> Enclosure:
        covered = int(self._weights[self.values.at_most(z).all(axis=1)].sum())
        low, high = Fraction(covered, self.total), Fraction(covered + self.missing, self.total)
        return Enclosure(low, high, "exact" if low == high else "enclosed")

    def lowered(self, point: Point, budget: int) -> Point:
        """Each coordinate in turn goes as low as it can while the weight uncovered stays within the budget."""
        z, covered = list(point), np.asarray(self.values.at_most(point).all(axis=1))
        for i, (column, order) in enumerate(zip(self.values.whole.T, self.values.falling, strict=True)):
            left, rows = budget - int(self._weights[~covered].sum()), order[covered[order]]
            if left >= 0 and rows.size:
                lowest = rows[(np.cumsum(self._weights[rows[:-1]]) <= left).sum()]
                z[i], covered = self.values[lowest][i], covered & (column <= column[lowest])
        return tuple(z)

    def shared_out(self, budget: int, shares: Floats) -> Point:
        """A point that leaves at most the budget uncovered, with the tails of the columns in these proportions."""
        tails = (self._spent / self.total).astype(float) / shares[:, None]
        rarity = np.empty_like(tails)
        np.put_along_axis(rarity, self.values.falling, tails, axis=1)
        order = np.argsort(rarity.min(axis=0))
        kept = order[(np.cumsum(self._weights[order[:-1]]) <= budget).sum() :]
        return tuple(self.values.values(self.values.whole[kept].max(axis=0)))
