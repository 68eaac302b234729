"""Completing a floating-point solver's values of the integer variables to an exact solution of a MILP.

The search and the solvers for discrete models use this to turn an unverified proposal into a feasible point.
"""

import math
from collections.abc import Sequence

from ...certificates.linear import LinearProgram, Row, check_point
from ...certificates.rationals import Rational, Rejected, Vector
from ...certificates.tree import IntegerProgram
from ...core.clock import Clock
from ...core.floats import Floats
from ..exact import solve_exactly


def completed(
    program: IntegerProgram, integer_values: Sequence[float | Rational] | Floats, clock: Clock
) -> Vector | None:
    """Return the best exactly feasible point whose integer variables have these values, or None if there is none.

    The values are listed by increasing index of the variable, and are rounded to the nearest integers. An exact LP
    solve then gives the continuous variables. If that LP is unbounded, the point is only feasible.
    """
    lp = program.relaxation
    if not all(isinstance(value, Rational) or math.isfinite(value) for value in integer_values):
        return None
    values: dict[int, Rational] = dict(zip(sorted(set(program.integer)), map(round, integer_values), strict=True))
    continuous = [j for j in range(len(lp.cost)) if j not in values]
    if continuous:
        found = solve_exactly(_with_fixed_variables(lp, values, continuous), clock=clock)
        if found.status == "infeasible":
            return None
        values |= zip(continuous, found.x, strict=True)
    x = tuple(values[j] for j in range(len(lp.cost)))
    # The LP has not covered the bounds of the integer variables, or the constraints that contain only those.
    try:
        check_point(lp, x)
    except Rejected:
        return None
    return x


def _with_fixed_variables(lp: LinearProgram, fixed: dict[int, Rational], remaining: list[int]) -> LinearProgram:
    """Return the LP in the `remaining` variables, with the values of the `fixed` ones moved to the right-hand sides.

    Constraints that contain none of the remaining variables are left out.
    """
    position = {j: k for k, j in enumerate(remaining)}
    rows = []
    for terms, low, high in lp.rows:
        remaining_terms = {position[j]: a for j, a in terms.items() if j in position}
        if remaining_terms:
            constant = sum(a * fixed[j] for j, a in terms.items() if j in fixed)
            new_low = None if low is None else low - constant
            new_high = None if high is None else high - constant
            rows.append(Row(remaining_terms, new_low, new_high))
    cost = [lp.cost[j] for j in remaining]
    lower = [lp.lower[j] for j in remaining]
    upper = [lp.upper[j] for j in remaining]
    return LinearProgram(cost, rows, lower, upper, lp.maximize)
