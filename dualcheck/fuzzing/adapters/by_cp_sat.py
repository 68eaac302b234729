"""Solve an integer program with CP-SAT, the constraint programming solver of OR-Tools."""

from __future__ import annotations

import math
from typing import Any

from ortools.sat.python import cp_model

STATUSES = {"OPTIMAL": 0, "INFEASIBLE": 2}


def solve(program: dict[str, Any], **options: Any) -> dict[str, Any]:
    """Return the status, the point x and the objective value. The options are the fields of SatParameters.

    Every variable must be integer and bounded, and every number in the problem must be an integer.
    """
    model = cp_model.CpModel()
    solver = cp_model.CpSolver()
    # With a single worker, the result is reproducible.
    for name, value in {"num_workers": 1, **options}.items():
        try:
            setattr(solver.parameters, name, value)
        except (AttributeError, TypeError, ValueError):
            raise ValueError(f"CP-SAT does not take {name}={value}") from None
    x = [model.NewIntVar(int(low), int(program["upper"][j]), f"x{j}") for j, low in enumerate(program["lower"])]
    for low, terms, high in program["rows"]:
        model.AddLinearConstraint(
            sum(int(a) * x[j] for j, a in terms.items()),
            cp_model.INT_MIN if math.isinf(low) else int(low),
            cp_model.INT_MAX if math.isinf(high) else int(high),
        )
    objective = sum(int(cost) * x[j] for j, cost in enumerate(program["cost"])) + int(program["offset"])
    if program["maximize"]:
        model.Maximize(objective)
    else:
        model.Minimize(objective)
    status = STATUSES.get(solver.StatusName(solver.Solve(model)), 4)
    if status != 0:
        return {"status": status}
    return {"status": 0, "x": [solver.Value(variable) for variable in x], "fun": solver.ObjectiveValue()}
