"""Conversions of an LP or MILP to the form that a solver takes, and from exact numbers to floats.

The module also defines `Program`, the type of an LP or MILP, and the helpers by which the fuzzer treats the two alike.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

from ...certificates.linear import Bound, LinearProgram, Row
from ...certificates.rationals import magnitude
from ...certificates.tree import IntegerProgram
from ...programs.transforms import inequality_form

Program = LinearProgram | IntegerProgram
Form = Literal["general", "linprog", "whole"]
"""The restrictions that a solver puts on its problems.

"general" has none. "linprog" is a minimisation with only ≤ constraints and equations, and no constant in the objective.
"whole" has only bounded integer variables, and only integers as data.
"""

# For a solver that needs bounded variables, a missing bound is put at this distance beyond 0 and the other bound.
_BOX = 30
# The largest product of a coefficient and a bound in the form "whole". A row of such terms still sums within 64 bits.
_LARGEST_TERM = 2**40


def relaxation_of(program: Program) -> LinearProgram:
    """Return the LP relaxation of a MILP, or an LP itself."""
    return program.relaxation if isinstance(program, IntegerProgram) else program


def integer_variables(program: Program) -> tuple[int, ...]:
    """Return the indices of the integer variables, of which an LP has none."""
    return tuple(program.integer) if isinstance(program, IntegerProgram) else ()


def with_integers(lp: LinearProgram, integer: tuple[int, ...]) -> Program:
    """Return the MILP with this relaxation and these integer variables, or the LP itself if there are none."""
    return IntegerProgram(lp, integer) if integer else lp


def has_unbounded_integer(program: Program) -> bool:
    """Return whether an integer variable lacks a bound, in which case branch and bound may not end."""
    lp = relaxation_of(program)
    return any(lp.lower[j] is None or lp.upper[j] is None for j in integer_variables(program))


def restated(program: Program, form: Form) -> Program | None:
    """Return an equivalent problem in the given form, or None if there is none.

    The objective may change its sign, its constant and its scale.
    """
    if form == "linprog":
        return with_integers(inequality_form(relaxation_of(program)), integer_variables(program))
    if form == "general":
        return program
    return _with_integer_data(program)


def _with_integer_data(program: Program) -> IntegerProgram | None:
    """Return the problem with its objective and constraints scaled to integers, and its bounds rounded inward.

    Return None if a variable is continuous or unbounded, if two bounds cross, or if the numbers become too large.
    """
    lp, integer = relaxation_of(program), integer_variables(program)
    if len(integer) < len(lp.cost) or has_unbounded_integer(program):
        return None
    scale = math.lcm(*(c.denominator for c in (*lp.cost, lp.offset)))
    lower, upper = zip(*map(_rounded_inward, lp.lower, lp.upper), strict=True)
    rows = [*map(_scaled_to_integers, lp.rows)]
    lp = LinearProgram([int(c * scale) for c in lp.cost], rows, lower, upper, lp.maximize, int(lp.offset * scale))
    coefficients = [*lp.cost, *(a for row in rows for a in row.terms.values())]
    largest_bound = max(magnitude(bound or 0) for bounds in lp.ranges for bound in bounds)
    if lp.crossed or max([1, *map(magnitude, coefficients)]) * max(1, largest_bound) > _LARGEST_TERM:
        return None
    return IntegerProgram(lp, integer)


def _rounded_inward(low: Bound, high: Bound) -> tuple[Bound, Bound]:
    return None if low is None else math.ceil(low), None if high is None else math.floor(high)


def _scaled_to_integers(row: Row) -> Row:
    """Return the constraint multiplied by the least common denominator of its coefficients and bounds."""
    scale = math.lcm(*(Fraction(v).denominator for v in (*row.terms.values(), row.lower or 0, row.upper or 0)))
    bounds = (None if bound is None else int(bound * scale) for bound in (row.lower, row.upper))
    return Row({j: int(a * scale) for j, a in row.terms.items()}, *bounds)


def fitted(program: Program, form: Form) -> Program | None:
    """Return a randomly drawn problem in the given form, or None if that fails.

    Unlike `restated`, this may change the problem: for the form "whole", every variable is made integer and bounded.
    """
    if form == "whole":
        lp = relaxation_of(program)
        bounds = zip(lp.lower, lp.upper, strict=True)
        lower = [min(high or 0, 0) - _BOX if low is None else low for low, high in bounds]
        upper = [max(low, 0) + _BOX if high is None else high for low, high in zip(lower, lp.upper, strict=True)]
        program = IntegerProgram(replace(lp, lower=lower, upper=upper), tuple(range(len(lower))))
    return restated(program, form)


def in_floats(program: Program) -> dict[str, Any]:
    """Return the problem as the dict of floats that an adapter is given.

    Each of the "rows" is (lower, {column: coefficient}, upper), and a missing bound is infinite. "offset" is the
    constant of the objective, and "integer" lists the indices of the integer variables.
    """
    lp, inf = relaxation_of(program), math.inf
    return {
        "maximize": lp.maximize,
        "cost": [*map(float, lp.cost)],
        "offset": float(lp.offset),
        "rows": [
            (
                -inf if low is None else float(low),
                {j: float(a) for j, a in sorted(terms.items())},
                inf if high is None else float(high),
            )
            for terms, low, high in lp.rows
        ],
        "lower": [-inf if low is None else float(low) for low in lp.lower],
        "upper": [inf if high is None else float(high) for high in lp.upper],
        "integer": [*integer_variables(program)],
    }


def as_rounded(program: Program) -> Program | None:
    """Return the exact problem that the solver sees once the data are rounded to floats, or None if nothing changes.

    The objective's constant is left as it is.
    """
    lp = relaxation_of(program)

    def rounded(value: Any) -> Any:
        return value if value is None or float(value) == value else Fraction(float(value))

    rows = [Row({j: rounded(a) for j, a in terms.items()}, rounded(low), rounded(high)) for terms, low, high in lp.rows]
    cost, lower, upper = ([*map(rounded, values)] for values in (lp.cost, lp.lower, lp.upper))
    if (cost, lower, upper, rows) == (list(lp.cost), list(lp.lower), list(lp.upper), list(lp.rows)):
        return None
    return with_integers(replace(lp, cost=cost, rows=rows, lower=lower, upper=upper), integer_variables(program))
