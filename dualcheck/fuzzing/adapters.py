"""Other solvers behind the signature of `scipy.optimize.linprog`.

Each function stands alone, as its source is copied into bug reports. Statuses: 0 optimal, 2 infeasible, 3 unbounded,
5 one of those two, and 1 or 4 for no answer. A marginal is the derivative of the optimum by the right-hand side.
"""

from typing import Any


def scipy_linprog(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, method: str) -> Any:
    from scipy.optimize import linprog

    return linprog(c, A_ub=A_ub, b_ub=b_ub, A_eq=A_eq, b_eq=b_eq, bounds=bounds, method=method)


def highspy_linprog(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> Any:
    from types import SimpleNamespace

    import highspy
    import numpy as np

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for cost, (low, high) in zip(c, bounds, strict=True):
        highs.addCol(cost, -np.inf if low is None else low, np.inf if high is None else high, 0, [], [])
    for matrix, sides, equal in ((A_ub, b_ub, False), (A_eq, b_eq, True)):
        for row, side in zip(matrix, sides, strict=True) if matrix is not None else ():
            columns = np.flatnonzero(row)
            highs.addRow(side if equal else -np.inf, side, len(columns), columns, row[columns])
    highs.run()
    statuses = {"kOptimal": 0, "kInfeasible": 2, "kUnbounded": 3, "kUnboundedOrInfeasible": 5}
    solution, split = highs.getSolution(), 0 if b_ub is None else len(b_ub)
    return SimpleNamespace(
        status=statuses.get(highs.getModelStatus().name, 4),
        x=solution.col_value,
        fun=highs.getInfo().objective_function_value,
        ineqlin=SimpleNamespace(marginals=solution.row_dual[:split]),
        eqlin=SimpleNamespace(marginals=solution.row_dual[split:]),
    )


def cvxpy_linprog(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, solver: str) -> Any:
    from types import SimpleNamespace

    import cvxpy as cp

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
        problem.solve(solver=solver)
    except cp.SolverError:
        return SimpleNamespace(status=4, x=None, fun=None)
    # A status marked inaccurate is no claim. CVXPY's duals have the opposite sign, for equalities too.
    status = {"optimal": 0, "infeasible": 2, "unbounded": 3, "infeasible_or_unbounded": 5}.get(problem.status, 4)
    ineqlin, eqlin = SimpleNamespace(marginals=[]), SimpleNamespace(marginals=[])
    for rows, duals in ((below, ineqlin), (equal, eqlin)):
        if rows:
            duals.marginals = None if rows[0].dual_value is None else -rows[0].dual_value
    return SimpleNamespace(status=status, x=x.value, fun=problem.value, ineqlin=ineqlin, eqlin=eqlin)
