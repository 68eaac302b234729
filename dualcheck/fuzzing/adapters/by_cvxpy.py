"""Solve an LP with one of the solvers that CVXPY supports."""

from __future__ import annotations

from typing import Any

import cvxpy as cp

# A status that is marked as inaccurate is left out, and so counts as no answer.
STATUSES = {"optimal": 0, "infeasible": 2, "unbounded": 3, "infeasible_or_unbounded": 5}


def solve(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, solver: str, **options: Any) -> Any:
    """Minimise c @ x subject to A_ub @ x <= b_ub, A_eq @ x == b_eq and the bounds, given as for SciPy's linprog.

    Return the status, the point x, the objective value and the dual values. The options are passed to Problem.solve.
    """
    x = cp.Variable(len(c))
    rows = []
    if A_ub is not None:
        rows.append(A_ub @ x <= b_ub)
    if A_eq is not None:
        rows.append(A_eq @ x == b_eq)
    box = []
    for end, sign in ((0, -1), (1, 1)):  # The lower bounds come first, and are written as -x <= -lower.
        bounded = [j for j, pair in enumerate(bounds) if pair[end] is not None]
        if bounded:
            box.append(sign * x[bounded] <= [sign * bounds[j][end] for j in bounded])
    # SCS does not take a problem without constraints, so such a problem gets one that always holds.
    constraints = (rows + box) or [0 * x[0] <= 1]
    problem = cp.Problem(cp.Minimize(c @ x), constraints)
    try:
        problem.solve(solver=solver, **options)
    except cp.SolverError:
        return {"status": 4}
    duals = None
    if all(block.dual_value is not None for block in rows):
        # CVXPY's dual values are minus the derivatives of the optimum with respect to the right-hand sides.
        duals = [-y for block in rows for y in block.dual_value]
    status = STATUSES.get(problem.status, 4)
    # OR-Tools has a single status for "infeasible" and "infeasible or unbounded".
    if solver == "GLOP" and status == 2:
        status = 5
    return {"status": status, "x": x.value, "fun": problem.value, "row_marginals": duals}
