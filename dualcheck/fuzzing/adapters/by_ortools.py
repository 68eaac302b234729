"""Solve an LP or MILP with GLOP, CLP or CBC, through the linear solver interface of OR-Tools."""

from __future__ import annotations

from typing import Any

from ortools.linear_solver import pywraplp

Solver = pywraplp.Solver
Parameters = pywraplp.MPSolverParameters
STATUSES = {Solver.OPTIMAL: 0, Solver.INFEASIBLE: 2, Solver.UNBOUNDED: 3}
# This interface has no status for "infeasible or unbounded", and reports that result of GLOP as INFEASIBLE.
GLOP_STATUSES = {**STATUSES, Solver.INFEASIBLE: 5}
# These options of GLOP and CLP are set through MPSolverParameters.
CHOICES = {
    "presolve": {"on": Parameters.PRESOLVE_ON, "off": Parameters.PRESOLVE_OFF},
    "lp_algorithm": {"dual": Parameters.DUAL, "primal": Parameters.PRIMAL, "barrier": Parameters.BARRIER},
}


def solve(program: dict[str, Any], engine: str, **options: Any) -> dict[str, Any]:
    """Return the status, the point x, the objective value and, for GLOP and CLP, the dual values.

    `engine` is "GLOP", "CLP" or "CBC".
    """
    solver = Solver.CreateSolver(engine)
    parameters = configure(solver, engine, options)
    x = [
        solver.Var(program["lower"][j], program["upper"][j], j in program["integer"], f"x{j}")
        for j in range(len(program["cost"]))
    ]
    for low, terms, high in program["rows"]:
        row = solver.Constraint(low, high)
        for j, a in terms.items():
            row.SetCoefficient(x[j], a)
    objective = solver.Objective()
    for j, cost in enumerate(program["cost"]):
        objective.SetCoefficient(x[j], cost)
    objective.SetOffset(program["offset"])
    objective.SetOptimizationDirection(program["maximize"])
    statuses = GLOP_STATUSES if engine == "GLOP" else STATUSES
    status = statuses.get(solver.Solve(parameters), 4)
    if status != 0:
        return {"status": status}
    duals = None if engine == "CBC" else [row.dual_value() for row in solver.constraints()]
    return {
        "status": 0,
        "x": [variable.solution_value() for variable in x],
        "fun": objective.Value(),
        "row_marginals": duals,
    }


def configure(solver: Any, engine: str, options: dict[str, Any]) -> Any:
    """Apply the options to the solver, and return the MPSolverParameters to solve with.

    OR-Tools passes only a gap and a time limit on to CBC. GLOP also takes the fields of GlopParameters.
    """
    parameters = Parameters()
    specific = []
    for name, value in options.items():
        if name == "time_limit":
            solver.SetTimeLimit(round(1000 * value))
        elif name == "relative_mip_gap" and engine == "CBC":
            parameters.SetDoubleParam(Parameters.RELATIVE_MIP_GAP, value)
        elif value in CHOICES.get(name, {}) and engine != "CBC":
            parameters.SetIntegerParam(getattr(Parameters, name.upper()), CHOICES[name][value])
        else:
            specific.append(f"{name}:{str(value).lower() if isinstance(value, bool) else value}")
    if specific and not (engine == "GLOP" and solver.SetSolverSpecificParametersAsString(" ".join(specific))):
        raise ValueError(f"{engine}, through OR-Tools, does not take {' '.join(specific)}")
    return parameters
