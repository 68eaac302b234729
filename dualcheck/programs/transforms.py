"""Changes to a linear program whose effect on its optimum is known."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.rationals import Rational, simplest
from ..core.matrix import Matrix


def _times(value: Rational, power: int) -> Rational:
    return simplest(value * Fraction(2) ** power)


def _bound_times(value: Bound, power: int) -> Bound:
    return None if value is None else _times(value, power)


def rescaled(lp: LinearProgram, rows: Sequence[int], columns: Sequence[int], cost: int = 0) -> LinearProgram:
    """Multiply rows, columns and the objective by these powers of two. The optimum is multiplied by 2^cost."""
    return replace(
        lp,
        cost=[_times(c, k + cost) for c, k in zip(lp.cost, columns, strict=True)],
        rows=[
            Row({j: _times(a, k + columns[j]) for j, a in terms.items()}, _bound_times(low, k), _bound_times(high, k))
            for (terms, low, high), k in zip(lp.rows, rows, strict=True)
        ],
        lower=[_bound_times(bound, -k) for bound, k in zip(lp.lower, columns, strict=True)],
        upper=[_bound_times(bound, -k) for bound, k in zip(lp.upper, columns, strict=True)],
    )


def selected(lp: LinearProgram, rows: Sequence[int], columns: Sequence[int]) -> LinearProgram:
    """These rows and columns, in this order. A permutation keeps the optimum."""
    place = {j: index for index, j in enumerate(columns)}
    return replace(
        lp,
        cost=[lp.cost[j] for j in columns],
        rows=[
            lp.rows[i]._replace(terms={place[j]: a for j, a in lp.rows[i].terms.items() if j in place}) for i in rows
        ],
        lower=[lp.lower[j] for j in columns],
        upper=[lp.upper[j] for j in columns],
    )


def inequality_form(lp: LinearProgram) -> LinearProgram:
    """A minimisation whose rows are all ≤, then all =, as `scipy.optimize.linprog` takes it."""
    below, equal = [], []
    for terms, low, high in lp.rows:
        if low is not None and low == high:
            equal.append(Row(terms, low, high))
            continue
        if high is not None:
            below.append(Row(terms, None, high))
        if low is not None:
            below.append(Row({j: -a for j, a in terms.items()}, None, -low))
    return LinearProgram(lp.minimised_cost, below + equal, lp.lower, lp.upper)


def dualised(lp: LinearProgram) -> LinearProgram:
    """The dual of a minimisation, as a minimisation: its optimum is minus that of the program, offset aside."""
    n = len(lp.cost)
    columns, cost = [], []
    lower: list[Bound] = []
    # A lower bound of 0 on a variable needs no multiplier: it turns that variable's equation into an inequality.
    bounds = [Row({j: 1}, low or None, high) for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True))]
    for terms, low, high in (*lp.rows, *bounds):
        for sign, bound in ((1, low), (-1, None if high == low else high)):
            if bound is not None:
                columns.append({j: sign * a for j, a in terms.items()})
                cost.append(-sign * bound)
                lower.append(None if high == low else 0)
    if not columns:
        columns, cost, lower = [{}], [0], [0]
    transposed = Matrix(tuple(columns), n).T.rows
    rows = [Row(terms, None if low == 0 else c, c) for terms, c, low in zip(transposed, lp.cost, lp.lower, strict=True)]
    return LinearProgram(cost, rows, lower, [None] * len(cost))
