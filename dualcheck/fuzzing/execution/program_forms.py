"""A program in the form that a solver takes."""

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
"""Any program; a minimisation with rows ≤ and = and no constant; or bounded whole variables and whole numbers."""

_BOX = 30  # the width that is given to a variable with no bound, where all must have one
_LARGEST_WHOLE = 2**40  # a row of such numbers still adds up within 64 bits


def relaxation_of(program: Program) -> LinearProgram:
    return program.relaxation if isinstance(program, IntegerProgram) else program


def whole_of(program: Program) -> tuple[int, ...]:
    return tuple(program.integer) if isinstance(program, IntegerProgram) else ()


def joined(lp: LinearProgram, integer: tuple[int, ...]) -> Program:
    return IntegerProgram(lp, integer) if integer else lp


def is_endless(program: Program) -> bool:
    """Whether a whole variable lacks a bound. Then branch and bound need not end."""
    lp = relaxation_of(program)
    return any(lp.lower[j] is None or lp.upper[j] is None for j in whole_of(program))


def restated(program: Program, form: Form) -> Program | None:
    """The same program, but for the sign and the constant of its objective. None if it has no such form."""
    lp, integer = relaxation_of(program), whole_of(program)
    if form == "linprog":
        return joined(inequality_form(lp), integer)
    if form == "general":
        return program
    if len(integer) < len(lp.cost) or is_endless(program):
        return None
    unit = math.lcm(*(c.denominator for c in (*lp.cost, lp.offset)))
    lower, upper = zip(*map(_inward, lp.lower, lp.upper), strict=True)
    rows = [*map(_whole_row, lp.rows)]
    lp = LinearProgram([int(c * unit) for c in lp.cost], rows, lower, upper, lp.maximize, int(lp.offset * unit))
    entries = [*lp.cost, *(a for row in rows for a in row.terms.values())]
    reach = max(magnitude(end or 0) for ends in lp.ranges for end in ends)
    if lp.crossed or max([1, *map(magnitude, entries)]) * max(1, reach) > _LARGEST_WHOLE:
        return None
    return IntegerProgram(lp, integer)


def _inward(low: Bound, high: Bound) -> tuple[Bound, Bound]:
    return None if low is None else math.ceil(low), None if high is None else math.floor(high)


def _whole_row(row: Row) -> Row:
    unit = math.lcm(*(Fraction(v).denominator for v in (*row.terms.values(), row.lower or 0, row.upper or 0)))
    sides = (None if side is None else int(side * unit) for side in row[1:])
    return Row({j: int(a * unit) for j, a in row.terms.items()}, *sides)


def fitted(program: Program, form: Form) -> Program | None:
    """A drawn program in the form, if need be as another program: with every variable whole and bounded."""
    if form == "whole":
        lp = relaxation_of(program)
        ends = zip(lp.lower, lp.upper, strict=True)
        lower = [min(high or 0, 0) - _BOX if low is None else low for low, high in ends]
        upper = [max(low, 0) + _BOX if high is None else high for low, high in zip(lower, lp.upper, strict=True)]
        program = IntegerProgram(replace(lp, lower=lower, upper=upper), tuple(range(len(lower))))
    return restated(program, form)


def in_floats(program: Program) -> dict[str, Any]:
    """What an adapter is given. A row is (lower, {column: entry}, upper), and a missing bound is infinite."""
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
        "integer": [*whole_of(program)],
    }


def as_rounded(program: Program) -> Program | None:
    """The program that the floats stand for exactly. None if that is the program itself."""
    lp = relaxation_of(program)

    def rounded(value: Any) -> Any:
        return value if value is None or float(value) == value else Fraction(float(value))

    rows = [Row({j: rounded(a) for j, a in terms.items()}, rounded(low), rounded(high)) for terms, low, high in lp.rows]
    cost, lower, upper = ([*map(rounded, values)] for values in (lp.cost, lp.lower, lp.upper))
    if (cost, lower, upper, rows) == (list(lp.cost), list(lp.lower), list(lp.upper), list(lp.rows)):
        return None
    return joined(replace(lp, cost=cost, rows=rows, lower=lower, upper=upper), whole_of(program))
