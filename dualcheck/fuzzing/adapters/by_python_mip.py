"""Solve an LP or MILP with CBC, through Python-MIP."""

from __future__ import annotations

from typing import Any

import mip

# Python-MIP first asks CBC whether the problem is infeasible, and CBC may also say yes if the relaxation is unbounded.
# INFEASIBLE therefore means "infeasible or unbounded".
STATUSES = {"OPTIMAL": 0, "INFEASIBLE": 5, "INT_INFEASIBLE": 2, "UNBOUNDED": 3}


def solve(program: dict[str, Any], **options: Any) -> dict[str, Any]:
    """Return the status, the point x and the objective value.

    The options are the writable properties of mip.Model, such as preprocess, cuts and clique.
    """
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    for name, value in options.items():
        attribute = getattr(mip.Model, name, None)
        if getattr(attribute, "fset", None) is None:
            raise ValueError(f"Python-MIP does not take {name}={value}")
        setattr(model, name, value)
    x = [
        model.add_var(
            lb=low, ub=program["upper"][j], var_type=mip.INTEGER if j in program["integer"] else mip.CONTINUOUS
        )
        for j, low in enumerate(program["lower"])
    ]
    for low, terms, high in program["rows"]:
        # Python-MIP would silently drop a constraint that has no variables.
        if not terms:
            return {"status": 4}
        total = mip.xsum(a * x[j] for j, a in terms.items())
        if low == high:
            model.add_constr(total == low)
            continue
        if low > -mip.INF:
            model.add_constr(total >= low)
        if high < mip.INF:
            model.add_constr(total <= high)
    objective = mip.xsum(cost * x[j] for j, cost in enumerate(program["cost"])) + program["offset"]
    model.objective = mip.maximize(objective) if program["maximize"] else mip.minimize(objective)
    status = STATUSES.get(model.optimize(max_seconds=model.max_seconds).name, 4)
    if status != 0:
        return {"status": status}
    return {"status": 0, "x": [variable.x for variable in x], "fun": model.objective_value}
