"""Solving a MILP in floating point with HiGHS, under a time limit and with Ctrl-C.

The answers are unverified solver results. The exact branch and bound and the solvers for discrete models use them as
proposals. HiGHS is given the scaled problem of `scaling`, and its answers are converted back to the original units.
"""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import highspy
import numpy as np

from ..certificates.linear import LinearProgram
from ..core.clock import Clock, OutOfTime
from ..core.errors import InputError
from ..core.floats import Floats
from .highs import quiet_highs
from .highs_runner import run_highs
from .scaling import ScaledLp


class MipAnswer(NamedTuple):
    """An unverified result of HiGHS. Its values are those of the minimised cost, without the objective's constant."""

    x: Floats | None
    """The best solution that was found, or None if there is none."""
    value: float
    """The cost of `x`, or +inf if there is no solution."""
    bound: float
    """The lower bound on the optimum. It is +inf for an infeasible problem, and −inf if no bound is known."""
    finished: bool
    """False if the solve ended at a limit, by Ctrl-C or with a failure."""
    reduced_costs: Floats | None = None
    """The reduced cost of each variable, if this is the optimum of the LP relaxation."""


class FloatMip:
    """A MILP in HiGHS, which can be solved repeatedly under different bounds on its integer variables."""

    def __init__(self, lp: LinearProgram, integers: Collection[int]) -> None:
        """Scale the MILP and pass it to HiGHS, or raise `InputError` if its data are beyond floating point."""
        self.highs: Any = quiet_highs()
        self.integers = np.array(sorted(integers), dtype=np.int32)
        self.scaled = ScaledLp(lp, integers)
        if not self.scaled.load(self.highs):
            raise InputError("HiGHS refuses the model: its coefficients span too many orders of magnitude")
        self.highs.setOptionValue("mip_abs_gap", 0.0)
        self.highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
        self._abandoned = False
        """True once a run has failed to stop at its deadline. It still holds `highs`, which must not be used again."""
        incumbents: list[Floats] = []
        self._incumbents = incumbents
        """The improving solutions that the latest run has announced. They are all that an abandoned run leaves."""
        self.highs.cbMipImprovingSolution.subscribe(
            lambda event: incumbents.append(np.array(event.data_out.mip_solution))
        )

    def _require_not_abandoned(self) -> None:
        """Raise `OutOfTime` if an abandoned run may still be using the solver object."""
        if self._abandoned:
            raise OutOfTime

    def set_bounds(self, variables: Collection[int], lower: Floats, upper: Floats) -> None:
        """Replace the bounds of these variables. They must be integer variables, which the scaling leaves alone."""
        self._require_not_abandoned()
        self.highs.changeColsBounds(len(variables), np.array(variables, dtype=np.int32), lower, upper)

    def solve(self, clock: Clock, *, gap: float | None, start: Floats | None = None, **options: Any) -> MipAnswer:
        """Solve the MILP to the relative optimality gap `gap`, or solve its LP relaxation if `gap` is None.

        `start` is a solution to start from, and `options` are further options of HiGHS. If HiGHS does not stop at the
        deadline, return the last solution that it announced, or raise `OutOfTime` if there is none.
        """
        self._require_not_abandoned()
        self._incumbents.clear()
        highs = self.highs
        as_milp = gap is not None and len(self.integers) > 0
        highs.changeColsIntegrality(len(self.integers), self.integers, np.full(len(self.integers), as_milp, np.uint8))
        # HiGHS compares an LP's time limit with the time of all runs so far, but a MILP's with that of this run alone.
        time_limit = clock.remaining + (0 if as_milp else highs.getRunTime())
        for option, value in {"mip_rel_gap": gap or 0.0, "time_limit": time_limit, **options}.items():
            highs.setOptionValue(option, value)
        if start is not None:
            scaled_start = np.ldexp(start, -self.scaled.column_exponents)
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), scaled_start)
        try:
            run_highs(highs, clock)
        except OutOfTime:
            self._abandoned = True
            if not self._incumbents:
                raise
            latest = self._incumbents[-1]
            value = float(self.scaled.cost @ latest) * 2.0**-self.scaled.objective
            return MipAnswer(np.ldexp(latest, self.scaled.column_exponents), value, -math.inf, finished=False)
        return self._read_answer(as_milp)

    def _read_answer(self, as_milp: bool) -> MipAnswer:
        """Return the result of the run that has just ended, in the original units. `as_milp` is False for an LP."""
        status = self.highs.getModelStatus()
        info = self.highs.getInfo()
        solution = self.highs.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return MipAnswer(None, math.inf, math.inf, finished=True)
        optimal = status == highspy.HighsModelStatus.kOptimal
        bound = info.objective_function_value if optimal else -math.inf
        if as_milp and info.valid:
            bound = info.mip_dual_bound
        unit = 2.0**-self.scaled.objective
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return MipAnswer(None, math.inf, bound * unit if math.isfinite(bound) else -math.inf, finished=False)
        exponents = self.scaled.column_exponents
        reduced = np.ldexp(solution.col_dual, -exponents) * unit if optimal and not as_milp else None
        x = np.ldexp(solution.col_value, exponents)
        return MipAnswer(x, info.objective_function_value * unit, bound * unit, optimal, reduced)
