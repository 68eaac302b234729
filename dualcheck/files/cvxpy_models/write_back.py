"""Writing a solution back into the user's CVXPY objects: the variables' values, and the problem's status and value.

CVXPY's public method `Problem.unpack` sets the status, and takes the value from the objective at the variables' values.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solution import Solution as CvxpySolution

from ...certificates.rationals import Rational
from ...core.numbers import approximate
from ...problems.solution import Solution

# For each status of a finished solve, CVXPY's status if the result is proved, and its status if it is not.
_STATUSES = {
    "optimal": (cp.OPTIMAL, cp.OPTIMAL_INACCURATE),
    "infeasible": (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE),
    "unbounded": (cp.UNBOUNDED, cp.UNBOUNDED_INACCURATE),
}


class CvxpyWriter:
    """A callback that writes a solution into a CVXPY problem.

    `variables` are those of the problem and of its chance constraint, in the order of the solution's entries.
    `expressions` are the left-hand sides of the chance constraint.
    """

    def __init__(self, problem: cp.Problem, variables: list[Any], *expressions: Any) -> None:
        self._problem = problem
        self._variables = variables
        self._parameters = [
            (parameter, _dense_copy(parameter.value))
            for owner in (problem, *expressions)
            for parameter in owner.parameters()
        ]

    def __call__(self, values: Mapping[str, Rational] | None, solution: Solution | None) -> None:
        """Set the variables to `values`, or clear them for None, and set the problem's status from the `solution`.

        The keys of `values` are not used. `solution` is in the user's objective sense, and is None if the values come
        from a different problem, about which they prove nothing.
        """
        entries = np.array(list((values or {}).values()), dtype=float)
        start = 0
        for variable in self._variables:
            variable.save_value(entries[start : start + variable.size].reshape(variable.shape) if values else None)
            start += variable.size
        # Dual values from an earlier solve by CVXPY would pass for those of this solution.
        for constraint in self._problem.constraints:
            for dual_variable in constraint.dual_variables:
                dual_variable.save_value(None)
        status = _cvxpy_status(solution if self._parameters_are_unchanged() else None)
        optimum = None if solution is None else approximate(solution.optimum)
        primal_values = {variable.id: variable.value for variable in self._variables}
        self._problem.unpack(CvxpySolution(status, optimum, primal_values, {}, {}))

    def __getstate__(self) -> dict[str, Any]:
        # A problem that CVXPY has solved holds its solver's objects, which would keep a model from being pickled.
        return {**vars(self), "_problem": cp.Problem(self._problem.objective, self._problem.constraints)}

    def _parameters_are_unchanged(self) -> bool:
        """Return whether the parameters still have the values that the model was built with."""
        return all(np.array_equal(_dense_copy(parameter.value), value) for parameter, value in self._parameters)


def _dense_copy(value: Any) -> Any:
    """Return a copy of a parameter's value as an array, even if it is sparse."""
    return np.array(value.toarray() if hasattr(value, "toarray") else value)


def _cvxpy_status(solution: Solution | None) -> str:
    """Return the strongest of CVXPY's statuses that claims no more about the user's problem than the solution does.

    "user_limit" is the only one that makes no claim, so it also stands for a relaxation or an approximation.
    """
    if solution is None or solution.status == "limit" or solution.problem != "true":
        return str(cp.USER_LIMIT)
    proved, unproved = _STATUSES[solution.status]
    return str(unproved if solution.on_solvers_word or solution.evidence == "estimated" else proved)
