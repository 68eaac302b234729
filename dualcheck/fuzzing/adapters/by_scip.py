"""Solve an LP or MILP with SCIP, through PySCIPOpt."""

from __future__ import annotations

from typing import Any

import pyscipopt

STATUSES = {"optimal": 0, "gaplimit": 0, "infeasible": 2, "unbounded": 3, "inforunbd": 5}
# These options set an entire family of parameters at once, as in presolve=off or heuristics=aggressive.
FAMILIES = {"presolve": "setPresolve", "heuristics": "setHeuristics", "separating": "setSeparating"}


def solve(program: dict[str, Any], **options: Any) -> dict[str, Any]:
    """Return the status, the point x and the objective value. The options are SCIP's parameters, or in FAMILIES."""
    model = pyscipopt.Model()
    model.hideOutput()
    for name, value in options.items():
        try:
            if name in FAMILIES:
                getattr(model, FAMILIES[name])(getattr(pyscipopt.SCIP_PARAMSETTING, value.upper()))
            else:
                model.setParam(name, value)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise ValueError(f"SCIP does not take {name}={value}") from None

    def finite(bound: float) -> float:
        """Replace an infinite bound by the number that SCIP uses for infinity."""
        return float(max(-model.infinity(), min(bound, model.infinity())))

    x = [
        model.addVar(
            vtype="I" if j in program["integer"] else "C",
            lb=finite(program["lower"][j]),
            ub=finite(program["upper"][j]),
            obj=cost,
        )
        for j, cost in enumerate(program["cost"])
    ]
    for low, terms, high in program["rows"]:
        total = pyscipopt.quicksum(a * x[j] for j, a in terms.items())
        model.addCons(pyscipopt.ExprCons(total, lhs=finite(low), rhs=finite(high)))
    model.addObjoffset(program["offset"])
    if program["maximize"]:
        model.setMaximize()
    model.optimize()
    result: dict[str, Any] = {"status": STATUSES.get(model.getStatus(), 4)}
    if result["status"] == 0:
        # The dual values are left out, since SCIP does not guarantee them with presolve on.
        result.update(x=[model.getVal(variable) for variable in x], fun=model.getObjVal())
    model.free()
    return result
