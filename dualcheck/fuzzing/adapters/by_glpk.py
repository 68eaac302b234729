"""Solve an LP or MILP with GLPK, through swiglpk."""

from __future__ import annotations

import math
from typing import Any

import swiglpk as glpk

STATUSES = {glpk.GLP_OPT: 0, glpk.GLP_NOFEAS: 2, glpk.GLP_UNBND: 3}
# The presolver reports its results as return codes. A problem with no dual feasible solution may have no primal
# feasible one either, so that code means "infeasible or unbounded".
RETURN_CODES = {glpk.GLP_ENOPFS: 2, glpk.GLP_ENODFS: 5}


def solve(program: dict[str, Any], **options: Any) -> dict[str, Any]:
    """Return the status, the point x, the objective value and, for an LP, the dual values.

    The options are the fields of glp_smcp and glp_iocp. As in glpsol, scaling and the presolver are on by default.
    """
    simplex, search = glpk.glp_smcp(), glpk.glp_iocp()
    glpk.glp_init_smcp(simplex)
    glpk.glp_init_iocp(search)
    glpk.glp_term_out(glpk.GLP_OFF)
    for name, value in {"presolve": 1, **options}.items():
        # An option is set in each structure that has such a field. A word such as dualp stands for GLP_DUALP.
        owners = [settings for settings in (simplex, search) if hasattr(settings, name)]
        number = getattr(glpk, f"GLP_{value.upper()}", None) if isinstance(value, str) else value
        if not owners or number is None:
            raise ValueError(f"GLPK does not take {name}={value}")
        for settings in owners:
            setattr(settings, name, type(getattr(settings, name))(number))
    lp = load(program)
    try:
        glpk.glp_scale_prob(lp, glpk.GLP_SF_AUTO)
        return run(lp, bool(program["integer"]), simplex, search)
    finally:
        glpk.glp_delete_prob(lp)


def run(lp: Any, is_milp: bool, simplex: Any, search: Any) -> dict[str, Any]:
    """Solve a loaded problem. `simplex` holds the settings of glp_simplex, and `search` those of glp_intopt."""
    columns = range(1, glpk.glp_get_num_cols(lp) + 1)
    rows = range(1, glpk.glp_get_num_rows(lp) + 1)
    # Without its presolver, glp_intopt needs an optimal basis of the LP relaxation to start from.
    if not (is_milp and search.presolve):
        code = glpk.glp_simplex(lp, simplex)
        status = RETURN_CODES.get(code, 4) if code else STATUSES.get(glpk.glp_get_status(lp), 4)
        if status != 0 or not is_milp:
            return {
                "status": status,
                "x": [glpk.glp_get_col_prim(lp, j) for j in columns],
                "fun": glpk.glp_get_obj_val(lp),
                "row_marginals": [glpk.glp_get_row_dual(lp, i) for i in rows],
            }
    code = glpk.glp_intopt(lp, search)
    return {
        "status": RETURN_CODES.get(code, 4) if code else STATUSES.get(glpk.glp_mip_status(lp), 4),
        "x": [glpk.glp_mip_col_val(lp, j) for j in columns],
        "fun": glpk.glp_mip_obj_val(lp),
    }


def load(program: dict[str, Any]) -> Any:
    """Return a new GLPK problem object that holds the problem. GLPK counts rows and columns from 1."""
    lp = glpk.glp_create_prob()
    glpk.glp_set_obj_dir(lp, glpk.GLP_MAX if program["maximize"] else glpk.GLP_MIN)
    glpk.glp_set_obj_coef(lp, 0, program["offset"])
    for j, cost in enumerate(program["cost"]):
        column = glpk.glp_add_cols(lp, 1)
        low, high = program["lower"][j], program["upper"][j]
        if j in program["integer"]:
            glpk.glp_set_col_kind(lp, column, glpk.GLP_IV)
            # GLPK requires the bounds of an integer variable to be integers.
            low = low if math.isinf(low) else math.ceil(low)
            high = high if math.isinf(high) else math.floor(high)
        glpk.glp_set_col_bnds(lp, column, bound_type(low, high), low, high)
        glpk.glp_set_obj_coef(lp, column, cost)
    for low, terms, high in program["rows"]:
        row = glpk.glp_add_rows(lp, 1)
        glpk.glp_set_row_bnds(lp, row, bound_type(low, high), low, high)
        indices, entries = glpk.intArray(len(terms) + 1), glpk.doubleArray(len(terms) + 1)
        for k, (j, a) in enumerate(terms.items(), 1):
            indices[k], entries[k] = j + 1, a
        glpk.glp_set_mat_row(lp, row, len(terms), indices, entries)
    return lp


def bound_type(low: float, high: float) -> Any:
    """Return the GLPK constant that says which of the two bounds are finite, and whether they are equal."""
    if math.isinf(low):
        return glpk.GLP_FR if math.isinf(high) else glpk.GLP_UP
    if math.isinf(high):
        return glpk.GLP_LO
    return glpk.GLP_FX if low == high else glpk.GLP_DB
