from __future__ import annotations

from typing import Any

import cvxpy as cp

# A status marked inaccurate is no claim.
STATUSES = {"optimal": 0, "infeasible": 2, "unbounded": 3, "infeasible_or_unbounded": 5}


def solve(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, solver: str, **options: Any) -> Any:
    x = cp.Variable(len(c))
    below = [] if A_ub is None else [A_ub @ x <= b_ub]
    equal = [] if A_eq is None else [A_eq @ x == b_eq]
    box = []
    for side, sign in ((0, -1), (1, 1)):
        if held := [j for j, pair in enumerate(bounds) if pair[side] is not None]:
            box.append(sign * x[held] <= [sign * bounds[j][side] for j in held])
    # SCS takes no problem without constraints.
    problem = cp.Problem(cp.Minimize(c @ x), below + equal + box or [0 * x[0] <= 1])
    try:
        problem.solve(solver=solver, **options)
    except cp.SolverError:
        return {"status": 4}
    duals = None
    if all(rows.dual_value is not None for rows in below + equal):
        duals = [-y for rows in below + equal for y in rows.dual_value]  # CVXPY's sign is the opposite one
    status = STATUSES.get(problem.status, 4)
    if (solver, status) == ("GLOP", 2):  # OR-Tools has one status for "infeasible" and "infeasible or unbounded"
        status = 5
    return {"status": status, "x": x.value, "fun": problem.value, "row_marginals": duals}
