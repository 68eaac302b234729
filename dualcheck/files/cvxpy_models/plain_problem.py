"""Reading a piecewise linear CVXPY problem with no chance constraint as an LP or a MILP.

`solve` calls this for a `cvxpy.Problem`. The variables and constraints are read by the helpers of `bridge`.
"""

from __future__ import annotations

from itertools import chain

import cvxpy as cp

from ...certificates.linear import LinearProgram, Row
from ...core.errors import at
from ...problems.naming import distinct
from ..named_program import NamedProgram
from .affine_parts import AffineReader
from .bridge import constraint_rows, cvxpy_variables_of, scalar_variables
from .coefficients import may_be_rounded
from .piecewise import Flattener
from .write_back import CvxpyWriter


def program_from_cvxpy(problem: cp.Problem) -> NamedProgram:
    """Return a CVXPY problem as an LP or a MILP with exact data.

    The problem's own variables and constraints come first, and have names. They are followed by the unnamed auxiliary
    ones that express its piecewise linear atoms.
    """
    cvxpy_variables = cvxpy_variables_of(problem)
    variables = [scalar for variable in cvxpy_variables for scalar in scalar_variables(variable)]
    reader = AffineReader(cvxpy_variables)
    flattener = Flattener(reader)
    maximize = isinstance(problem.objective, cp.Maximize)
    with at("objective"):
        flat_objective = flattener.affine(problem.objective.expr, convex=not maximize, concave=maximize)
        (objective,) = reader.affine(flat_objective)
    named_rows = constraint_rows(flattener, problem)
    rows = [row for _, row in named_rows]
    for j, helper in enumerate(flattener.helpers, len(variables)):
        if helper.rank is not None:
            continue  # This is the threshold of a `sum_largest`, which is a free variable.
        # The variable lies above each piece of a maximum, or below each piece of a minimum: sign·(xⱼ − piece) ≥ 0.
        for piece in helper.pieces:
            terms, constant = piece.times(-helper.sign)
            rows.append(Row({**terms, j: helper.sign}, -constant))
    no_bounds = [None] * len(flattener.helpers)
    program = LinearProgram(
        [objective.terms.get(j, 0) for j in range(reader.width)],
        rows,
        [*(variable.lower for variable in variables), *no_bounds],
        [*(variable.upper for variable in variables), *no_bounds],
        maximize,
        objective.constant,
    )
    numbers = chain(program.cost, [program.offset], *program.ranges, *(row.terms.values() for row in rows))
    return NamedProgram(
        program,
        tuple(distinct([variable.name for variable in variables])),
        tuple(distinct([name for name, _ in named_rows])),
        integer=tuple(j for j, variable in enumerate(variables) if variable.integer),
        fill=CvxpyWriter(problem, cvxpy_variables),
        rounded_data=any(may_be_rounded(number) for number in numbers if number is not None),
    )
