"""A linear program as a caller writes it, made exact."""

import math
import numbers
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain
from numbers import Integral
from typing import Any

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.tree import IntegerProgram
from ..core.errors import InputError, at
from ..core.numbers import describe, exact, items, vector

_EXACT = {int, Fraction, type(None)}


def exact_program(lp: LinearProgram) -> LinearProgram:
    """A float means the decimal that it prints as, and an infinite bound is no bound."""
    if _is_exact(lp):
        return lp
    with at("cost"):
        cost = vector(lp.cost)
    ends = []
    for key, side in (("lower", -1), ("upper", 1)):
        with at(key):
            ends.append([_bound(value, side) for value in items(getattr(lp, key), "a list of bounds")])
            if len(ends[-1]) != len(cost):
                raise InputError(f"has {len(ends[-1])} entries, but there are {len(cost)} costs")
    rows = []
    for number, row in enumerate(items(lp.rows, "a list of rows"), 1):
        with at(f"row {number}"):
            rows.append(_row(row, len(cost)))
    with at("offset"):
        return LinearProgram(cost, rows, ends[0], ends[1], bool(lp.maximize), exact(lp.offset))


def _is_exact(lp: LinearProgram) -> bool:
    if not all(type(part) in (list, tuple) for part in (lp.cost, lp.rows, lp.lower, lp.upper)):
        return False
    if not all(type(row) is Row and type(row.terms) is dict for row in lp.rows):
        return False
    n, columns = len(lp.cost), set(chain.from_iterable(row.terms for row in lp.rows))
    if not (len(lp.lower) == len(lp.upper) == n and all(type(j) is int and 0 <= j < n for j in columns)):
        return False
    entries = chain(lp.cost, [lp.offset], *(row.terms.values() for row in lp.rows))
    return set(map(type, entries)) <= {int, Fraction} and set(map(type, chain(*lp.ranges))) <= _EXACT


def _bound(value: Any, side: int) -> Bound:
    return None if value is None or value == side * math.inf else exact(value)


def _row(row: Any, width: int) -> Row:
    if not (isinstance(row, tuple) and len(row) == 3 and isinstance(row[0], Mapping)):
        raise InputError(f"expected Row({{column: coefficient, …}}, lower, upper), found {describe(row)}")
    terms, low, high = row
    for j in terms:
        if not (isinstance(j, numbers.Integral) and 0 <= int(j) < width):
            raise InputError(f"the column {j!r} is not a position from 0 to {width - 1}")
    return Row({int(j): exact(a) for j, a in terms.items()}, _bound(low, -1), _bound(high, 1))


def exact_integer_program(program: IntegerProgram) -> IntegerProgram:
    """The same for a program with whole variables, whose positions are put in order."""
    lp = exact_program(program.relaxation)
    n = len(lp.cost)
    with at("integer"):
        positions = items(program.integer, "a list of positions from 0")
        for j in positions:
            if not (isinstance(j, Integral) and not isinstance(j, bool) and 0 <= int(j) < n):
                raise InputError(f"{j!r} is not a position from 0 to {n - 1}")
    return IntegerProgram(lp, tuple(sorted(set(map(int, positions)))))
