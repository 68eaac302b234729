"""Validating an LP or a MILP as a user writes it, and converting its data to exact numbers.

A `LinearProgram` from outside may hold floats, NumPy values or infinite bounds, whereas the solvers and the checker
need ints and Fractions. `solve_lp`, `solve` and the codec of saved cases convert it here. An `InputError` names the
place of any mistake.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain
from numbers import Integral
from typing import Any

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.tree import IntegerProgram
from ..core.errors import InputError, at
from ..core.numbers import describe, exact, items, vector

_EXACT_NUMBER_TYPES = {int, Fraction}
_EXACT_BOUND_TYPES = {int, Fraction, type(None)}


def exact_program(lp: LinearProgram) -> LinearProgram:
    """Return the LP with exact data, or raise `InputError` if it is malformed.

    A float means the decimal that it prints as, and an infinite bound is no bound.
    """
    if _is_exact(lp):
        return lp
    with at("cost"):
        cost = vector(lp.cost)
    with at("lower"):
        lower = _exact_bounds(lp.lower, -math.inf, len(cost))
    with at("upper"):
        upper = _exact_bounds(lp.upper, math.inf, len(cost))
    rows = []
    for number, row in enumerate(items(lp.rows, "a list of constraints"), 1):
        with at(f"constraint {number}"):
            rows.append(_exact_row(row, len(cost)))
    with at("offset"):
        return LinearProgram(cost, rows, lower, upper, bool(lp.maximize), exact(lp.offset))


def _is_exact(lp: LinearProgram) -> bool:
    """Return whether the LP is already well formed and exact, so that it needs no conversion."""
    if not all(type(part) in (list, tuple) for part in (lp.cost, lp.rows, lp.lower, lp.upper)):
        return False
    if not all(type(row) is Row and type(row.terms) is dict for row in lp.rows):
        return False
    n = len(lp.cost)
    columns = set(chain.from_iterable(row.terms for row in lp.rows))
    if not (len(lp.lower) == len(lp.upper) == n and all(type(j) is int and 0 <= j < n for j in columns)):
        return False
    coefficients = chain(lp.cost, [lp.offset], *(row.terms.values() for row in lp.rows))
    if not set(map(type, coefficients)) <= _EXACT_NUMBER_TYPES:
        return False
    return set(map(type, chain(*lp.ranges))) <= _EXACT_BOUND_TYPES


def _exact_bounds(values: Any, infinity: float, n: int) -> list[Bound]:
    """Return the lower or the upper bounds of n variables as exact numbers, with None in place of `infinity`."""
    bounds = [_exact_bound(value, infinity) for value in items(values, "a list of bounds")]
    if len(bounds) != n:
        raise InputError(f"has {len(bounds)} entries, but there are {n} costs")
    return bounds


def _exact_bound(value: Any, infinity: float) -> Bound:
    """Return a bound as an exact number, or None if it is absent. `infinity` is −inf for a lower bound, else +inf."""
    return None if value is None or value == infinity else exact(value)


def _exact_row(row: Any, n: int) -> Row:
    """Return a constraint on n variables with exact data, or raise `InputError` if it is malformed."""
    if not (isinstance(row, tuple) and len(row) == 3 and isinstance(row[0], Mapping)):
        raise InputError(f"expected Row({{column: coefficient, …}}, lower, upper), found {describe(row)}")
    terms, low, high = row
    for j in terms:
        if not (isinstance(j, Integral) and 0 <= int(j) < n):
            raise InputError(f"the column {j!r} is not a variable index from 0 to {n - 1}")
    exact_terms = {int(j): exact(a) for j, a in terms.items()}
    return Row(exact_terms, _exact_bound(low, -math.inf), _exact_bound(high, math.inf))


def exact_integer_program(program: IntegerProgram) -> IntegerProgram:
    """Return the MILP with exact data, or raise `InputError` if it is malformed.

    The data are converted as in `exact_program`. The indices of the integer variables are sorted, without repeats.
    """
    lp = exact_program(program.relaxation)
    n = len(lp.cost)
    with at("integer"):
        indices = items(program.integer, "a list of variable indices, counted from 0")
        for j in indices:
            if not (isinstance(j, Integral) and not isinstance(j, bool) and 0 <= int(j) < n):
                raise InputError(f"{j!r} is not a variable index from 0 to {n - 1}")
    return IntegerProgram(lp, tuple(sorted(set(map(int, indices)))))
