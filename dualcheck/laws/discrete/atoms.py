"""A finite table of the values (atoms) of a random vector, with integer weights for their probabilities.

`scenarios.TabularLaw` answers its questions about the cdf F from such tables, in exact arithmetic. A point z "covers"
an atom if the atom is ≤ z in every coordinate. For a complete table, F(z) ≥ p holds exactly when the atoms that z does
not cover weigh at most the "budget" ⌊(1 − p)·total⌋.
"""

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
    """A table whose row k is a value with a probability of at least weights[k] / total.

    `missing` is the part of the total that the weights leave over, such as the tails that were cut from an infinite
    support. That probability may lie anywhere.
    """

    def __init__(self, values: Sequence[Point], weights: Sequence[int], total: int) -> None:
        self.values = Grid.of_rows(values)
        self.weights, self.total = weights, total
        self.missing = total - sum(weights)
        self._weights = np.array(weights, np.int64 if total < 2**62 else object)

    def budget(self, p: Fraction) -> int:
        """Return the largest weight that a point z with F(z) ≥ p can leave uncovered."""
        return math.floor((1 - p) * self.total)

    @cached_property
    def _tail_weights(self) -> NDArray[Any]:
        """An array whose entry (j, k) is the weight of the k + 1 atoms with the highest values in column j."""
        return np.cumsum(self._weights[self.values.decreasing_order], axis=1)

    def _depths(self, budget: int) -> NDArray[np.intp]:
        """Return, for each column, how many of its highest atoms fit in the budget. The lowest is never counted."""
        depths: NDArray[np.intp] = (self._tail_weights[:, :-1] <= budget).sum(axis=1)
        return depths

    def quantiles(self, budget: int) -> Point:
        """Return the lowest value in each column that leaves at most the weight `budget` above it."""
        columns = np.arange(self.values.width)
        quantile_atoms = self.values.decreasing_order[columns, self._depths(budget)]
        return tuple(self.values.values(self.values.numerators[quantile_atoms, columns]))

    def ladders(self, budget: int) -> list[Ladder]:
        """Return each column's distinct values from the highest down to its quantile, each with its atoms' indices."""
        ladders = []
        for column, order, depth in zip(
            self.values.numerators.T, self.values.decreasing_order, self._depths(budget), strict=True
        ):
            checkpoint()
            quantile = column[order[depth]]
            highest_atoms = order[: (column >= quantile).sum()]
            atoms_at: dict[Any, list[int]] = {}
            for numerator, k in zip(column[highest_atoms].tolist(), highest_atoms.tolist(), strict=True):
                atoms_at.setdefault(numerator, []).append(k)
            distinct_values = self.values.values(np.array(list(atoms_at), object))
            ladders.append(list(zip(distinct_values, atoms_at.values(), strict=True)))
        return ladders

    def cdf(self, z: Vector) -> Enclosure:
        """Return bounds on F(z). The lower counts the atoms that z covers, and the upper adds the missing weight."""
        covered = int(self._weights[self.values.at_most(z).all(axis=1)].sum())
        low, high = Fraction(covered, self.total), Fraction(covered + self.missing, self.total)
        return Enclosure(low, high, "exact" if low == high else "enclosed")

    def lowered(self, point: Point, budget: int) -> Point:
        """Lower each coordinate of a point in turn, as far as the uncovered weight stays within the budget."""
        z = list(point)
        covered = np.asarray(self.values.at_most(point).all(axis=1))
        for i, (column, order) in enumerate(zip(self.values.numerators.T, self.values.decreasing_order, strict=True)):
            budget_left = budget - int(self._weights[~covered].sum())
            covered_from_top = order[covered[order]]
            if budget_left >= 0 and covered_from_top.size:
                affordable = (np.cumsum(self._weights[covered_from_top[:-1]]) <= budget_left).sum()
                highest_kept = covered_from_top[affordable]
                z[i] = self.values[highest_kept][i]
                covered = covered & (column <= column[highest_kept])
        return tuple(z)

    def point_within_budget(self, budget: int, shares: Floats) -> Point:
        """Return a point that leaves at most the budget uncovered, with the columns' tails roughly as `shares`.

        This is a greedy heuristic. An atom's score is the least, over the columns j, of the probability of column j's
        upper tail down to that atom, divided by shares[j]. The atoms with the lowest scores are dropped while they fit
        in the budget, and the point is the componentwise maximum of the rest.
        """
        tails_by_rank = (self._tail_weights / self.total).astype(float) / shares[:, None]
        tails_by_atom = np.empty_like(tails_by_rank)
        np.put_along_axis(tails_by_atom, self.values.decreasing_order, tails_by_rank, axis=1)
        order = np.argsort(tails_by_atom.min(axis=0))
        dropped = (np.cumsum(self._weights[order[:-1]]) <= budget).sum()
        return tuple(self.values.values(self.values.numerators[order[dropped:]].max(axis=0)))
