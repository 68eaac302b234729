"""Transformations of an LP whose effect on its optimum is known.

The generators and the fuzzer use them to vary an LP, to shrink it, and to put it in the form that a solver takes.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.rationals import Rational, simplest
from ..core.matrix import Matrix


def _times_power(value: Rational, exponent: int) -> Rational:
    """Return value·2^exponent."""
    return simplest(value * Fraction(2) ** exponent)


def _bound_times_power(bound: Bound, exponent: int) -> Bound:
    """Return bound·2^exponent, or None if there is no bound."""
    return None if bound is None else _times_power(bound, exponent)


def rescaled(lp: LinearProgram, rows: Sequence[int], columns: Sequence[int], cost: int = 0) -> LinearProgram:
    """Return the LP with constraint i multiplied by 2^rows[i], column j by 2^columns[j], and the costs by 2^cost.

    Variable j and its bounds are thereby divided by 2^columns[j]. The optimum, apart from the objective's constant, is
    multiplied by 2^cost.
    """
    constraints = []
    for (terms, low, high), exponent in zip(lp.rows, rows, strict=True):
        scaled_terms = {j: _times_power(a, exponent + columns[j]) for j, a in terms.items()}
        constraints.append(Row(scaled_terms, _bound_times_power(low, exponent), _bound_times_power(high, exponent)))
    return replace(
        lp,
        cost=[_times_power(c, exponent + cost) for c, exponent in zip(lp.cost, columns, strict=True)],
        rows=constraints,
        lower=[_bound_times_power(bound, -exponent) for bound, exponent in zip(lp.lower, columns, strict=True)],
        upper=[_bound_times_power(bound, -exponent) for bound, exponent in zip(lp.upper, columns, strict=True)],
    )


def selected(lp: LinearProgram, rows: Sequence[int], columns: Sequence[int]) -> LinearProgram:
    """Return the LP with only these constraints and variables, in this order. A permutation keeps the optimum."""
    position = {j: index for index, j in enumerate(columns)}
    constraints = []
    for i in rows:
        terms = {position[j]: a for j, a in lp.rows[i].terms.items() if j in position}
        constraints.append(lp.rows[i]._replace(terms=terms))
    return replace(
        lp,
        cost=[lp.cost[j] for j in columns],
        rows=constraints,
        lower=[lp.lower[j] for j in columns],
        upper=[lp.upper[j] for j in columns],
    )


def inequality_form(lp: LinearProgram) -> LinearProgram:
    """Return the LP as `scipy.optimize.linprog` takes it: a minimisation with ≤ constraints, followed by equations.

    The objective's constant is dropped.
    """
    inequalities = []
    equations = []
    for terms, low, high in lp.rows:
        if low is not None and low == high:
            equations.append(Row(terms, low, high))
            continue
        if high is not None:
            inequalities.append(Row(terms, None, high))
        if low is not None:
            inequalities.append(Row({j: -a for j, a in terms.items()}, None, -low))
    return LinearProgram(lp.minimised_cost, inequalities + equations, lp.lower, lp.upper)


def dualised(lp: LinearProgram) -> LinearProgram:
    """Return the dual of a minimisation, itself written as a minimisation.

    With every bound of a constraint or a variable written as a row of Gx ≥ h, the dual of min c·x is min −h·y subject
    to Gᵀy = c and y ≥ 0. Its optimum is minus that of the LP, apart from the objective's constant. An equation gets one
    free multiplier in place of two nonnegative ones.
    """
    n = len(lp.cost)
    columns = []
    cost = []
    lower: list[Bound] = []
    # A lower bound of 0 on a variable needs no multiplier: it turns that variable's equation into an inequality.
    bounds = [Row({j: 1}, low or None, high) for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True))]
    for terms, low, high in (*lp.rows, *bounds):
        is_equation = high == low
        for sign, bound in ((1, low), (-1, None if is_equation else high)):
            if bound is not None:
                columns.append({j: sign * a for j, a in terms.items()})
                cost.append(-sign * bound)
                lower.append(None if is_equation else 0)
    if not columns:
        # A variable that appears nowhere keeps the dual from having no variables at all.
        columns, cost, lower = [{}], [0], [0]
    transposed = Matrix(tuple(columns), n).T.rows
    rows = [Row(terms, None if low == 0 else c, c) for terms, c, low in zip(transposed, lp.cost, lp.lower, strict=True)]
    return LinearProgram(cost, rows, lower, [None] * len(cost))
