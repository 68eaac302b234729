"""One linear program in floats, solved again and again from its last basis as bounds move."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import highspy
import numpy as np

from ...certificates.linear import Bound, LinearProgram
from ...core.clock import Clock
from ...core.floats import Floats
from ...core.numbers import approximate
from ..highs import basis_of, quiet_highs
from ..highs_runner import LARGE, briefly, run_highs
from ..scaling import Scaled
from ..simplex import Basis

_OPTIMAL, _INFEASIBLE = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible
_ITERATIONS = 1_000_000


class Direction(NamedTuple):
    """A weight on the cost and multipliers on the rows, in the scaled units."""

    weight: float
    y: Floats


class FloatLp:
    def __init__(self, lp: LinearProgram, integer: Collection[int], clock: Clock) -> None:
        self._clock, self._cold = clock, True
        self.scaled = Scaled(lp, integer)
        self.low, self.high = self.scaled.low.copy(), self.scaled.high.copy()
        self._powers: list[int] = self.scaled.powers.tolist()
        self.unit = 2.0 ** -max(-1000, min(self.scaled.objective, 1000))
        self.highs: Any = quiet_highs()
        for option, value in (
            ("presolve", "off"),
            ("simplex_iteration_limit", _ITERATIONS),
            ("time_limit", clock.remaining),
        ):
            self.highs.setOptionValue(option, value)
        self.usable = self.scaled.load(self.highs)

    def confine(self, k: int, low: Bound, high: Bound) -> None:
        """Set the bounds of variable k, or of row k − n."""
        power, n = self._powers[k], self.scaled.n
        ends = (
            -math.inf if low is None else math.ldexp(approximate(low), power),
            math.inf if high is None else math.ldexp(approximate(high), power),
        )
        self.low[k], self.high[k] = ends
        if k < n:
            self.highs.changeColBounds(k, *ends)
        else:
            self.highs.changeRowBounds(k - n, *ends)

    def solve(self) -> float:
        """The optimum in the program's own units: +inf if it is infeasible, and NaN if HiGHS cannot say."""
        if not self.usable:
            return math.nan
        if self._cold and len(self.scaled.entries) >= LARGE:  # later runs start from a basis, and are short
            self.usable = False
            run_highs(self.highs, self._clock)
            self.usable, self._cold = True, False
        else:
            briefly(self.highs, self.highs.run)
        status = self.highs.getModelStatus()
        if status == _OPTIMAL:
            return float(self.highs.getObjectiveValue() * self.unit)
        return math.inf if status == _INFEASIBLE else math.nan

    def solution(self) -> Any:
        """A copy, with `col_value` and `row_dual` in the scaled units."""
        return self.highs.getSolution()

    def farkas(self) -> Direction | None:
        _, found, ray = briefly(self.highs, self.highs.getDualRay)
        return Direction(0.0, np.array(ray)) if found else None

    def basis(self) -> Basis | None:
        return basis_of(self.highs, self.scaled.m, self.scaled.n) if self.usable else None

    def duals_for(self, cost: Floats) -> Floats | None:
        """Those of the program with another cost and its first bounds. The present basis is left as it is."""
        highs, n = quiet_highs(), self.scaled.n
        if not self.scaled.load(highs):
            return None
        highs.changeColsCost(n, np.arange(n, dtype=np.int32), cost)
        # Only which bounds exist matters here, and with all of them at 0 the program is quick to solve and feasible.
        low, high = (np.where(np.isfinite(ends), 0.0, ends) for ends in (self.scaled.low, self.scaled.high))
        highs.changeColsBounds(n, np.arange(n, dtype=np.int32), low[:n], high[:n])
        for i in np.flatnonzero((low != self.scaled.low)[n:] | (high != self.scaled.high)[n:]).tolist():
            highs.changeRowBounds(i, low[n + i], high[n + i])
        briefly(highs, highs.run)
        return np.array(highs.getSolution().row_dual) if highs.getModelStatus() == _OPTIMAL else None
