"""A program in floats, with each row and column scaled by a power of two to suit a solver's absolute tolerances."""

import math
from collections.abc import Collection
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from ..certificates.linear import LinearProgram
from ..core.floats import Floats, floats

Powers = NDArray[np.int64]

_TAME = (1e-3, 1e5)  # data within this range are left as they are
_PASSES = 30
_LARGEST = 6  # a scaled row's largest entry is about 2 to this power, so a tolerance of 1e-7 on it is a fine one
_COST = 10  # likewise for the objective, whose small entries matter more


class Scaled:
    """Row i is multiplied by 2^rows[i], variable j is counted in units of 2^columns[j], and the cost by 2^objective.

    Whole variables keep their units.
    """

    def __init__(self, lp: LinearProgram, integer: Collection[int]) -> None:
        terms = [row.terms for row in lp.rows]
        self.n, self.m = len(lp.cost), len(terms)
        self.starts = np.array([0, *accumulate(map(len, terms))], dtype=np.int32)
        self.row_of = np.repeat(np.arange(self.m), np.diff(self.starts))
        self.column_of = np.array(list(chain.from_iterable(terms)), dtype=np.int32)
        entries, cost = floats([a for row in terms for a in row.values()]), floats(lp.minimised_cost)
        ranges = lp.ranges
        low, high = floats([low for low, _ in ranges], -math.inf), floats([high for _, high in ranges], math.inf)
        self.finite = bool(np.isfinite(entries).all() and np.isfinite(cost).all())
        self.rows, self.columns, self.objective = np.zeros(self.m, np.int64), np.zeros(self.n, np.int64), 0
        sizes = np.abs(np.concatenate([entries, cost, low[self.n :], high[self.n :]]))
        sizes = sizes[(sizes > 0) & (sizes < math.inf)]
        if self.finite and sizes.size and not _TAME[0] <= sizes.min() <= sizes.max() <= _TAME[1]:
            self._balance(entries, cost, np.where(np.isfinite(low), low, high)[self.n :], integer)
        self.entries: Floats = np.ldexp(entries, self.rows[self.row_of] + self.columns[self.column_of])
        self.cost: Floats = np.ldexp(cost, self.columns + self.objective)
        self.powers: Powers = np.concatenate([-self.columns, self.rows])
        """What the bounds of each variable, and then of each row, are multiplied by."""
        self.low: Floats = np.ldexp(low, self.powers)
        self.high: Floats = np.ldexp(high, self.powers)

    def _balance(self, entries: Floats, cost: Floats, sides: Floats, integer: Collection[int]) -> None:
        """Bring the logs of the entries near 0 in the mean. The cost counts as a row, and the sides as a column."""
        n, m = self.n, self.m
        i = np.concatenate([self.row_of, np.full(n, m), np.arange(m)])
        j = np.concatenate([self.column_of, np.arange(n), np.full(m, n)])
        sizes = np.abs(np.concatenate([entries, cost, sides]))
        present = (sizes > 0) & (sizes < math.inf)
        i, j, logs = i[present], j[present], np.log2(sizes[present])
        movable = np.ones(n + 1)
        movable[[*integer, n]] = 0
        in_row, in_column = np.bincount(i, minlength=m + 1).clip(1), np.bincount(j, minlength=n + 1).clip(1)
        columns = np.zeros(n + 1)
        for _ in range(_PASSES):
            rows = -np.bincount(i, logs + columns[j], m + 1) / in_row
            columns = -movable * np.bincount(j, logs + rows[i], n + 1) / in_column
        columns = columns.round()
        largest = np.full(m + 1, -math.inf)
        np.maximum.at(largest, i[j < n], (logs + columns[j])[j < n])
        rows = np.where(np.isfinite(largest), -largest.round(), rows.round())
        self.columns, self.rows = columns[:n].astype(np.int64), rows[:m].astype(np.int64) + _LARGEST
        self.objective = int(rows[m]) + _COST

    def transposed_times(self, y: Floats) -> Floats:
        return np.bincount(self.column_of, self.entries * y[self.row_of], self.n).astype(float)

    def times(self, x: Floats) -> Floats:
        return np.bincount(self.row_of, self.entries * x[self.column_of], self.m).astype(float)

    def load(self, highs: Any) -> bool:
        """Pass it as a minimisation with no offset and no whole variables, and say whether HiGHS took it."""
        n, layout = self.n, (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
        bounds = self.low[:n], self.high[:n], self.low[n:], self.high[n:]
        matrix = self.starts, self.column_of, self.entries
        status = highs.passModel(
            n, self.m, len(self.entries), *layout, self.cost, *bounds, *matrix, np.zeros(n, np.int32)
        )
        return self.finite and bool(status != highspy.HighsStatus.kError)
