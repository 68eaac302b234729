from __future__ import annotations

import math
from typing import Any

import swiglpk as glpk

STATUSES = {glpk.GLP_OPT: 0, glpk.GLP_NOFEAS: 2, glpk.GLP_UNBND: 3}
# The presolver's verdicts come as return codes. With no dual feasible point, there may be no primal one either.
CODES = {glpk.GLP_ENOPFS: 2, glpk.GLP_ENODFS: 5}


def solve(program: dict[str, Any], **options: Any) -> dict[str, Any]:
    """Options are the fields of glp_smcp and glp_iocp. As in glpsol, scaling and the presolver are on."""
    simplex, search = glpk.glp_smcp(), glpk.glp_iocp()
    glpk.glp_init_smcp(simplex)
    glpk.glp_init_iocp(search)
    glpk.glp_term_out(glpk.GLP_OFF)
    for name, value in {"presolve": 1, **options}.items():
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


def run(lp: Any, mixed: bool, simplex: Any, search: Any) -> dict[str, Any]:
    columns, rows = range(1, glpk.glp_get_num_cols(lp) + 1), range(1, glpk.glp_get_num_rows(lp) + 1)
    if not (mixed and search.presolve):  # without its presolver, the search starts from an optimal basis
        code = glpk.glp_simplex(lp, simplex)
        status = CODES.get(code, 4) if code else STATUSES.get(glpk.glp_get_status(lp), 4)
        if status or not mixed:
            return {
                "status": status,
                "x": [glpk.glp_get_col_prim(lp, j) for j in columns],
                "fun": glpk.glp_get_obj_val(lp),
                "row_marginals": [glpk.glp_get_row_dual(lp, i) for i in rows],
            }
    code = glpk.glp_intopt(lp, search)
    return {
        "status": CODES.get(code, 4) if code else STATUSES.get(glpk.glp_mip_status(lp), 4),
        "x": [glpk.glp_mip_col_val(lp, j) for j in columns],
        "fun": glpk.glp_mip_obj_val(lp),
    }


def load(program: dict[str, Any]) -> Any:
    lp = glpk.glp_create_prob()
    glpk.glp_set_obj_dir(lp, glpk.GLP_MAX if program["maximize"] else glpk.GLP_MIN)
    glpk.glp_set_obj_coef(lp, 0, program["offset"])
    for j, cost in enumerate(program["cost"]):
        low, high, column = program["lower"][j], program["upper"][j], glpk.glp_add_cols(lp, 1)
        if j in program["integer"]:
            glpk.glp_set_col_kind(lp, column, glpk.GLP_IV)
            # GLPK asks for whole bounds on a whole variable.
            low, high = (low if math.isinf(low) else math.ceil(low)), (high if math.isinf(high) else math.floor(high))
        glpk.glp_set_col_bnds(lp, column, kind(low, high), low, high)
        glpk.glp_set_obj_coef(lp, column, cost)
    for low, terms, high in program["rows"]:
        row = glpk.glp_add_rows(lp, 1)
        glpk.glp_set_row_bnds(lp, row, kind(low, high), low, high)
        places, entries = glpk.intArray(len(terms) + 1), glpk.doubleArray(len(terms) + 1)
        for k, (j, a) in enumerate(terms.items(), 1):
            places[k], entries[k] = j + 1, a
        glpk.glp_set_mat_row(lp, row, len(terms), places, entries)
    return lp


def kind(low: float, high: float) -> Any:
    if math.isinf(low):
        return glpk.GLP_FR if math.isinf(high) else glpk.GLP_UP
    if math.isinf(high):
        return glpk.GLP_LO
    return glpk.GLP_FX if low == high else glpk.GLP_DB
