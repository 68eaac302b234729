"""Solve an LP or MILP with HiGHS, through highspy."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np

STATUSES = {"kOptimal": 0, "kInfeasible": 2, "kUnbounded": 3, "kUnboundedOrInfeasible": 5}


def solve(program: dict[str, Any], **options: Any) -> dict[str, Any]:
    """Return the status, the point x, the objective value and, if HiGHS has them, the dual values."""
    highs = highspy.Highs()
    # Idle threads would only spin on problems this small.
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if highs.setOptionValue(name, text).name == "kError":
            raise ValueError(f"HiGHS does not take {name}={value}")
    if highs.passModel(highs_lp(program)).name == "kError":
        return {"status": 4}
    highs.run()
    solution = highs.getSolution()
    return {
        "status": STATUSES.get(highs.getModelStatus().name, 4),
        "x": list(solution.col_value),
        "fun": highs.getInfo().objective_function_value,
        "row_marginals": list(solution.row_dual) if solution.dual_valid else None,
    }


def highs_lp(program: dict[str, Any]) -> Any:
    """Return the problem as a HighsLp, with its matrix stored row by row."""
    rows = program["rows"]
    lp = highspy.HighsLp()
    lp.num_col_ = len(program["cost"])
    lp.num_row_ = len(rows)
    lp.col_cost_ = np.array(program["cost"])
    lp.offset_ = program["offset"]
    lp.col_lower_ = np.array(program["lower"])
    lp.col_upper_ = np.array(program["upper"])
    lp.row_lower_ = [low for low, _, _ in rows]
    lp.row_upper_ = [high for _, _, high in rows]
    if program["maximize"]:
        lp.sense_ = highspy.ObjSense.kMaximize
    if program["integer"]:
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger if j in program["integer"] else kinds.kContinuous for j in range(lp.num_col_)]
    starts, indices, entries = [0], [], []
    for _, terms, _ in rows:
        indices += terms.keys()
        entries += terms.values()
        starts.append(len(indices))
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = starts
    matrix.index_ = indices
    matrix.value_ = entries
    return lp
