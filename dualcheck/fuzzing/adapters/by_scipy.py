"""Solve an LP or MILP with scipy.optimize.linprog or scipy.optimize.milp."""

from __future__ import annotations

import warnings
from typing import Any

from scipy import optimize


def linprog(c: Any, method: str, **given: Any) -> Any:
    """Call SciPy's linprog. Every keyword that is not part of the problem is passed as one of its options."""
    names = ("A_ub", "b_ub", "A_eq", "b_eq", "bounds", "integrality")
    data = {name: given.pop(name) for name in names if name in given}
    return checked(optimize.linprog, c, **data, method=method, options=given)


def milp(program: dict[str, Any], **options: Any) -> dict[str, Any]:
    """Call SciPy's milp, and return the status, the point x and the objective value.

    SciPy's milp only minimises and takes no constant in the objective, so the sign and the constant are handled here.
    """
    columns = range(len(program["cost"]))
    sign = -1 if program["maximize"] else 1
    rows = None
    if program["rows"]:
        low, terms, high = zip(*program["rows"])  # noqa: B905
        rows = optimize.LinearConstraint([[row.get(j, 0) for j in columns] for row in terms], low, high)
    result = checked(
        optimize.milp,
        [sign * c for c in program["cost"]],
        integrality=[j in program["integer"] for j in columns],
        bounds=optimize.Bounds(program["lower"], program["upper"]),
        constraints=rows,
        options=options,
    )
    value = None if result.fun is None else sign * result.fun + program["offset"]
    return {"status": result.status, "x": result.x, "fun": value}


def checked(solver: Any, c: Any, **given: Any) -> Any:
    """Call a SciPy solver, raise ValueError for an option that it only warns about, and make its status unambiguous.

    SciPy's status 4 also stands for "unbounded or infeasible", which becomes 5. Its status 2 also stands for a model
    that HiGHS rejects, which becomes 4.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "(Unrecognized|Unknown solver) options|.*Option .* is")
        try:
            result = solver(c, **given)
        except Warning as warning:
            raise ValueError(str(warning).split(". ")[0]) from None
    if "unbounded or infeasible" in result.message:
        result.status = 5
    elif "Model error" in result.message:
        result.status = 4
    return result
