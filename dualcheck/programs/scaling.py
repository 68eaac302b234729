"""An LP in floating point, with each constraint and variable scaled by a power of two.

A floating-point solver has absolute tolerances, which make sense only for data of moderate size. Scaling by powers of
two brings the data to that size without any rounding error. `float_mip` and `integer.float_lp` give HiGHS this form.
"""

import math
from collections.abc import Collection
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from ..certificates.linear import LinearProgram
from ..core.floats import Floats, floats

Exponents = NDArray[np.int64]

_MODERATE = (1e-3, 1e5)
"""The range of absolute values that need no scaling. An LP whose nonzero data all lie in it is left as it is."""
_PASSES = 30
"""The number of times that the rows and then the columns are rescaled in turn."""
_ROW_EXPONENT = 6
"""A scaled constraint's largest coefficient is about 2 to this power, so that a tolerance of 1e-7 on it is tight."""
_COST_EXPONENT = 10
"""The largest scaled cost is about 2 to this power. It is higher because small costs matter more."""


class ScaledLp:
    """The floating-point data of a scaled LP, as a minimisation with no constant term.

    Constraint i is multiplied by 2^row_exponents[i], and the cost by 2^objective. Variable j is measured in units of
    2^column_exponents[j], so its original value is that power times its scaled value. Integer variables keep their
    units. The LP has n variables and m constraints.

    The matrix is sparse: `entries[e]` lies in the row `row_of[e]` and the column `column_of[e]`, and the entries of
    row i begin at `starts[i]`.
    """

    def __init__(self, lp: LinearProgram, integer: Collection[int]) -> None:
        terms = [row.terms for row in lp.rows]
        self.n, self.m = len(lp.cost), len(terms)
        self.starts = np.array([0, *accumulate(map(len, terms))], dtype=np.int32)
        self.row_of = np.repeat(np.arange(self.m), np.diff(self.starts))
        self.column_of = np.array(list(chain.from_iterable(terms)), dtype=np.int32)
        entries = floats([a for row in terms for a in row.values()])
        cost = floats(lp.minimised_cost)
        ranges = lp.ranges
        low = floats([low for low, _ in ranges], -math.inf)
        high = floats([high for _, high in ranges], math.inf)
        self.finite = bool(np.isfinite(entries).all() and np.isfinite(cost).all())
        """False if a coefficient or a cost is too large for a float."""

        self.row_exponents: Exponents = np.zeros(self.m, np.int64)
        self.column_exponents: Exponents = np.zeros(self.n, np.int64)
        self.objective = 0
        """The exponent of the power of two by which the cost is multiplied."""
        sizes = np.abs(np.concatenate([entries, cost, low[self.n :], high[self.n :]]))
        sizes = sizes[(sizes > 0) & (sizes < math.inf)]
        if self.finite and sizes.size and not _MODERATE[0] <= sizes.min() <= sizes.max() <= _MODERATE[1]:
            rhs = np.where(np.isfinite(low), low, high)[self.n :]
            self._choose_exponents(entries, cost, rhs, integer)

        entry_exponents = self.row_exponents[self.row_of] + self.column_exponents[self.column_of]
        self.entries: Floats = np.ldexp(entries, entry_exponents)
        self.cost: Floats = np.ldexp(cost, self.column_exponents + self.objective)
        self.bound_exponents: Exponents = np.concatenate([-self.column_exponents, self.row_exponents])
        """The exponents of the powers of two that multiply the bounds of each variable, and then of each constraint."""
        self.low: Floats = np.ldexp(low, self.bound_exponents)
        """The scaled lower bound of each variable and then of each constraint, or −inf where there is none."""
        self.high: Floats = np.ldexp(high, self.bound_exponents)
        """The scaled upper bounds in the same order, or +inf where there is none."""

    def _choose_exponents(self, entries: Floats, cost: Floats, rhs: Floats, integer: Collection[int]) -> None:
        """Set the exponents of the constraints, the variables and the cost, by geometric-mean scaling.

        The cost counts as a further row m of the matrix, and the right-hand sides as a further column n. The aim is to
        minimise Σ (log₂|aᵢⱼ| + rᵢ + cⱼ)² over the nonzero entries, where r holds the exponents of the rows and c those
        of the columns. Each pass solves for r with c fixed, and then for c with r fixed. At the end c is rounded, and r
        is chosen anew to give the largest coefficient of each row a set size (equilibration).
        """
        n, m = self.n, self.m
        i = np.concatenate([self.row_of, np.full(n, m), np.arange(m)])
        j = np.concatenate([self.column_of, np.arange(n), np.full(m, n)])
        sizes = np.abs(np.concatenate([entries, cost, rhs]))
        present = (sizes > 0) & (sizes < math.inf)
        i, j, logs = i[present], j[present], np.log2(sizes[present])
        # The columns of the integer variables and of the right-hand sides keep the exponent 0.
        is_scalable = np.ones(n + 1)
        is_scalable[[*integer, n]] = 0
        row_counts = np.bincount(i, minlength=m + 1).clip(1)
        column_counts = np.bincount(j, minlength=n + 1).clip(1)
        c = np.zeros(n + 1)
        for _ in range(_PASSES):
            r = -np.bincount(i, logs + c[j], m + 1) / row_counts
            c = -is_scalable * np.bincount(j, logs + r[i], n + 1) / column_counts
        c = c.round()
        is_coefficient = j < n
        largest_log = np.full(m + 1, -math.inf)
        np.maximum.at(largest_log, i[is_coefficient], (logs + c[j])[is_coefficient])
        r = np.where(np.isfinite(largest_log), -largest_log.round(), r.round())
        self.column_exponents = c[:n].astype(np.int64)
        self.row_exponents = r[:m].astype(np.int64) + _ROW_EXPONENT
        self.objective = int(r[m]) + _COST_EXPONENT

    def transposed_times(self, y: Floats) -> Floats:
        """Return Aᵀy, where A is the scaled constraint matrix."""
        return np.bincount(self.column_of, self.entries * y[self.row_of], self.n).astype(float)

    def times(self, x: Floats) -> Floats:
        """Return Ax, where A is the scaled constraint matrix."""
        return np.bincount(self.row_of, self.entries * x[self.column_of], self.m).astype(float)

    def load(self, highs: Any) -> bool:
        """Pass the scaled LP to HiGHS, with no integer variables. Return whether it is finite and HiGHS accepted it."""
        n = self.n
        status = highs.passModel(
            n,
            self.m,
            len(self.entries),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            self.cost,
            self.low[:n],
            self.high[:n],
            self.low[n:],
            self.high[n:],
            self.starts,
            self.column_of,
            self.entries,
            np.zeros(n, np.int32),
        )
        return self.finite and bool(status != highspy.HighsStatus.kError)
