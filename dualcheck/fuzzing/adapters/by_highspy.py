from __future__ import annotations

from typing import Any

import highspy
import numpy as np

STATUSES = {"kOptimal": 0, "kInfeasible": 2, "kUnbounded": 3, "kUnboundedOrInfeasible": 5}


def solve(program: dict[str, Any], **options: Any) -> dict[str, Any]:
    highs = highspy.Highs()
    # Idle threads would only spin on problems this small.
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, str(value).lower() if isinstance(value, bool) else str(value)).name == "kError":
            raise ValueError(f"HiGHS does not take {name}={value}")
    lp, rows = highspy.HighsLp(), program["rows"]
    lp.num_col_, lp.num_row_ = len(program["cost"]), len(rows)
    lp.col_cost_, lp.offset_ = np.array(program["cost"]), program["offset"]
    lp.col_lower_, lp.col_upper_ = np.array(program["lower"]), np.array(program["upper"])
    lp.row_lower_, lp.row_upper_ = [low for low, _, _ in rows], [high for _, _, high in rows]
    if program["maximize"]:
        lp.sense_ = highspy.ObjSense.kMaximize
    if program["integer"]:
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger if j in program["integer"] else kinds.kContinuous for j in range(lp.num_col_)]
    starts, places, entries = [0], [], []
    for _, terms, _ in rows:
        places += terms.keys()
        entries += terms.values()
        starts.append(len(places))
    matrix = lp.a_matrix_
    matrix.format_, matrix.start_, matrix.index_, matrix.value_ = highspy.MatrixFormat.kRowwise, starts, places, entries
    if highs.passModel(lp).name == "kError":
        return {"status": 4}
    highs.run()
    solution = highs.getSolution()
    return {
        "status": STATUSES.get(highs.getModelStatus().name, 4),
        "x": list(solution.col_value),
        "fun": highs.getInfo().objective_function_value,
        "row_marginals": list(solution.row_dual) if solution.dual_valid else None,
    }
