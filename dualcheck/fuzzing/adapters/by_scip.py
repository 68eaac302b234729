from __future__ import annotations

from typing import Any

import pyscipopt

STATUSES = {"optimal": 0, "gaplimit": 0, "infeasible": 2, "unbounded": 3, "inforunbd": 5}
# A whole family of parameters at once, as in presolve=off or heuristics=aggressive.
FAMILIES = {"presolve": "setPresolve", "heuristics": "setHeuristics", "separating": "setSeparating"}


def solve(program: dict[str, Any], **options: Any) -> dict[str, Any]:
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

    def finite(end: float) -> float:
        return float(max(-model.infinity(), min(end, model.infinity())))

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
    if result["status"] == 0:  # with presolve on, SCIP promises no dual values
        result.update(x=[model.getVal(variable) for variable in x], fun=model.getObjVal())
    model.free()
    return result
