"""An exact solution from a float solver's values of the whole variables."""

import math
from collections.abc import Sequence

from ...certificates.linear import LinearProgram, Row, check_point
from ...certificates.rationals import Rational, Rejected, Vector
from ...certificates.tree import IntegerProgram
from ...core.clock import Clock
from ...core.floats import Floats
from ..exact import solve_exactly


def completed(program: IntegerProgram, whole: Sequence[float | Rational] | Floats, clock: Clock) -> Vector | None:
    """The best point with these values, rounded, in the order of the variables. None if there is no such point."""
    lp = program.relaxation
    if not all(isinstance(value, Rational) or math.isfinite(value) for value in whole):
        return None
    values: dict[int, Rational] = dict(zip(sorted(set(program.integer)), map(round, whole), strict=True))
    if rest := [j for j in range(len(lp.cost)) if j not in values]:
        found = solve_exactly(_without(lp, values, rest), clock=clock)
        if found.status == "infeasible":
            return None
        values |= zip(rest, found.x, strict=True)
    x = tuple(values[j] for j in range(len(lp.cost)))
    try:
        check_point(lp, x)
    except Rejected:
        return None
    return x


def _without(lp: LinearProgram, fixed: dict[int, Rational], rest: list[int]) -> LinearProgram:
    place, rows = {j: k for k, j in enumerate(rest)}, []
    for terms, low, high in lp.rows:
        if left := {place[j]: a for j, a in terms.items() if j in place}:
            used = sum(a * fixed[j] for j, a in terms.items() if j in fixed)
            rows.append(Row(left, None if low is None else low - used, None if high is None else high - used))
    cost, lower, upper = ([values[j] for j in rest] for values in (lp.cost, lp.lower, lp.upper))
    return LinearProgram(cost, rows, lower, upper, lp.maximize)  # type: ignore[arg-type]
