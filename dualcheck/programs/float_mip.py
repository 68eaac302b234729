"""Mixed-integer programs on HiGHS, with a time limit and Ctrl-C. The answers are the solver's word."""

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
from .scaling import Scaled


class MipAnswer(NamedTuple):
    """`bound` is +inf for an infeasible program. `finished` is False after a time limit, Ctrl-C or a failure."""

    x: Floats | None
    value: float
    bound: float
    finished: bool
    reduced_costs: Floats | None = None


class FloatMip:
    """One program, solved again and again under other bounds on its whole variables. It is scaled inside."""

    def __init__(self, lp: LinearProgram, integers: Collection[int]) -> None:
        self.highs: Any = quiet_highs()
        self.integers = np.array(sorted(integers), dtype=np.int32)
        self.scaled = Scaled(lp, integers)
        if not self.scaled.load(self.highs):
            raise InputError("HiGHS refuses the model: its coefficients span too many orders of magnitude")
        for option, value in (("mip_abs_gap", 0.0), ("mip_feasibility_tolerance", 1e-7)):
            self.highs.setOptionValue(option, value)
        self._abandoned, self._found = False, list[Floats]()
        """A run that will not stop is left to itself, and only the solutions that it has announced are kept."""
        found = self._found
        self.highs.cbMipImprovingSolution.subscribe(lambda event: found.append(np.array(event.data_out.mip_solution)))

    def _check(self) -> None:
        if self._abandoned:
            raise OutOfTime

    def confine(self, variables: Collection[int], lower: Floats, upper: Floats) -> None:
        self._check()
        self.highs.changeColsBounds(len(variables), np.array(variables, dtype=np.int32), lower, upper)

    def solve(self, clock: Clock, *, gap: float | None, start: Floats | None = None, **options: Any) -> MipAnswer:
        """With no gap, solve the linear relaxation."""
        self._check()
        self._found.clear()
        highs, whole = self.highs, gap is not None and len(self.integers) > 0
        highs.changeColsIntegrality(len(self.integers), self.integers, np.full(len(self.integers), whole, np.uint8))
        limit = clock.remaining + (0 if whole else highs.getRunTime())  # only the LP clock runs on between solves
        for option, value in {"mip_rel_gap": gap or 0.0, "time_limit": limit, **options}.items():
            highs.setOptionValue(option, value)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), np.ldexp(start, -self.scaled.columns))
        try:
            run_highs(highs, clock)
        except OutOfTime:
            self._abandoned = True
            if not self._found:
                raise
            latest = self._found[-1]
            value = float(self.scaled.cost @ latest) * 2.0**-self.scaled.objective
            return MipAnswer(np.ldexp(latest, self.scaled.columns), value, -math.inf, False)
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return MipAnswer(None, math.inf, math.inf, True)
        optimal = status == highspy.HighsModelStatus.kOptimal
        bound = info.objective_function_value if optimal else -math.inf
        if whole and info.valid:
            bound = info.mip_dual_bound
        unit, columns = 2.0**-self.scaled.objective, self.scaled.columns
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return MipAnswer(None, math.inf, bound * unit if math.isfinite(bound) else -math.inf, False)
        reduced = np.ldexp(solution.col_dual, -columns) * unit if optimal and not whole else None
        x = np.ldexp(solution.col_value, columns)
        return MipAnswer(x, info.objective_function_value * unit, bound * unit, optimal, reduced)
