"""The LP relaxation in floating point, which HiGHS solves again from its last basis whenever bounds change.

The tree search and the separation of cuts are steered by its results. None of them enters a proof before it has been
made exact and tested.
"""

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
from ..highs_runner import LARGE, run_briefly, run_highs
from ..scaling import ScaledLp
from ..simplex import Basis

_OPTIMAL = highspy.HighsModelStatus.kOptimal
_INFEASIBLE = highspy.HighsModelStatus.kInfeasible
_ITERATION_LIMIT = 1_000_000
"""The most simplex iterations that HiGHS may take."""


class FloatDuals(NamedTuple):
    """The floating-point counterpart of a `Leaf`, in the units of the scaled LP."""

    weight: float
    """The weight on the cost. It is 1 for a dual solution of the LP, and 0 for a Farkas ray."""
    y: Floats
    """The multiplier of each constraint."""


class FloatLp:
    """An LP that is scaled and loaded into HiGHS, and whose bounds can be changed between solves."""

    def __init__(self, lp: LinearProgram, integer: Collection[int], clock: Clock) -> None:
        """Load the LP. The variables in `integer` are continuous here, but the scaling leaves their units alone."""
        self._clock = clock
        self._is_cold = True
        """True until a run in a separate thread has left a basis to start from."""
        self.scaled = ScaledLp(lp, integer)
        self.low = self.scaled.low.copy()
        """The current scaled lower bound of each variable, and then of each constraint."""
        self.high = self.scaled.high.copy()
        """The current scaled upper bounds, in the same order."""
        self._bound_exponents: list[int] = self.scaled.bound_exponents.tolist()
        self.unit = 2.0 ** -max(-1000, min(self.scaled.objective, 1000))
        """The original cost that one unit of scaled cost stands for, kept within the range of a float."""
        self.highs: Any = quiet_highs()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_iteration_limit", _ITERATION_LIMIT)
        self.highs.setOptionValue("time_limit", clock.remaining)
        self.usable = self.scaled.load(self.highs)
        """False if HiGHS refused the LP, or if an abandoned run may still be using the solver object."""

    def set_bounds(self, k: int, low: Bound, high: Bound) -> None:
        """Set the bounds of variable k or, if k ≥ n, of constraint k − n. They are given in the original units."""
        n = self.scaled.n
        exponent = self._bound_exponents[k]
        scaled_low = -math.inf if low is None else math.ldexp(approximate(low), exponent)
        scaled_high = math.inf if high is None else math.ldexp(approximate(high), exponent)
        self.low[k], self.high[k] = scaled_low, scaled_high
        if k < n:
            self.highs.changeColBounds(k, scaled_low, scaled_high)
        else:
            self.highs.changeRowBounds(k - n, scaled_low, scaled_high)

    def solve(self) -> float:
        """Solve the LP, and return its optimum in the original units.

        The result is +inf if HiGHS finds the LP infeasible, and NaN for any other outcome, such as an unbounded LP.
        """
        if not self.usable:
            return math.nan
        # Only the first run of a large LP can take long, because later runs start from a basis.
        if self._is_cold and len(self.scaled.entries) >= LARGE:
            # If the run is abandoned, it raises and the LP stays unusable.
            self.usable = False
            run_highs(self.highs, self._clock)
            self.usable = True
            self._is_cold = False
        else:
            run_briefly(self.highs, self.highs.run)
        status = self.highs.getModelStatus()
        if status == _OPTIMAL:
            return float(self.highs.getObjectiveValue() * self.unit)
        return math.inf if status == _INFEASIBLE else math.nan

    def solution(self) -> Any:
        """Return a copy of the latest solution, with the scaled x as `col_value` and the scaled duals as `row_dual`."""
        return self.highs.getSolution()

    def farkas_ray(self) -> FloatDuals | None:
        """Return the Farkas ray by which the latest solve found the LP infeasible, or None if HiGHS has none."""
        _, has_ray, ray = run_briefly(self.highs, self.highs.getDualRay)
        return FloatDuals(0.0, np.array(ray)) if has_ray else None

    def basis(self) -> Basis | None:
        """Return the basis at which the latest solve stopped, or None if there is none."""
        return basis_of(self.highs, self.scaled.m, self.scaled.n) if self.usable else None

    def dual_feasible_point(self, cost: Floats) -> Floats | None:
        """Return multipliers that are dual feasible for another scaled cost vector, or None if HiGHS finds none.

        They refer to the LP's initial bounds. A separate solver object is used, so the current basis stays as it is.
        """
        highs = quiet_highs()
        if not self.scaled.load(highs):
            return None
        n = self.scaled.n
        highs.changeColsCost(n, np.arange(n, dtype=np.int32), cost)
        # Dual feasibility depends only on which bounds exist. With all of them at 0, the LP is feasible and quick.
        low = np.where(np.isfinite(self.scaled.low), 0.0, self.scaled.low)
        high = np.where(np.isfinite(self.scaled.high), 0.0, self.scaled.high)
        highs.changeColsBounds(n, np.arange(n, dtype=np.int32), low[:n], high[:n])
        has_changed = (low != self.scaled.low) | (high != self.scaled.high)
        for i in np.flatnonzero(has_changed[n:]).tolist():
            highs.changeRowBounds(i, low[n + i], high[n + i])
        run_briefly(highs, highs.run)
        return np.array(highs.getSolution().row_dual) if highs.getModelStatus() == _OPTIMAL else None
