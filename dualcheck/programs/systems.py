"""Solving a square sparse linear system exactly, such as a simplex basis gives, and converting numbers for FLINT.

`simplex` calls `solve_system`. The general method is FLINT's dense rational solver, which takes all small systems.
Larger ones take a special-case route that is meant for sparse LPs with thousands of constraints: singletons are peeled
off, and a large remainder goes to `lifting`.

A matrix is a sequence of sparse rows, each a dict from column to entry. Numbers are Python ints or FLINT's `fmpq`.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

from ..certificates.rationals import Rational, Terms
from ..core.clock import checkpoint
from ..core.routes import use_route
from .lifting import solve_by_lifting

_MOST_UNPEELED = 20
"""The most equations in a system that goes to the dense solver as it is, with no search for singletons."""
_MOST_DENSE = 150
"""The most equations left after peeling that go to the dense solver, which takes cubic time and cannot be stopped."""
_PIVOT_CANDIDATES = 4
"""The number of entries of a row among which Gaussian elimination chooses its pivot."""

_Pivots = list[tuple[int, int]]
"""A list of pairs (i, j), each of which says that equation i determines unknown j."""


def to_flint(value: Rational) -> Any:
    """Return a `Fraction` as an `fmpq`, and an int as it is."""
    return value if type(value) is int else fmpq(value.numerator, value.denominator)


def row_to_flint(terms: Terms) -> Any:
    """Return a sparse row with its entries converted by `to_flint`. A row of ints is returned itself, not copied."""
    if set(map(type, terms.values())) <= {int}:
        return terms
    return {j: to_flint(a) for j, a in terms.items()}


def from_flint(value: Any) -> Rational:
    """Return an `fmpq` or an int as an int if it is an integer, and as a `Fraction` otherwise."""
    if type(value) is int:
        return value
    numerator, denominator = int(value.p), int(value.q)
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def solve_system(rows: Sequence[dict[int, Any]], rhs: Sequence[Any]) -> list[Any]:
    """Return the exact solution x of the square system rows·x = rhs, or raise `ZeroDivisionError` if it is singular.

    The bases of large LPs are nearly triangular. The triangular parts are solved by substitution, and only the rest,
    the "core" (also called the nucleus or bump), needs a general solver.
    """
    checkpoint()
    size = len(rows)
    if not use_route("sparse basis solve", size > _MOST_UNPEELED):
        return _solve_dense(rows, rhs, range(size))
    row_singletons, column_singletons, core_rows, core_columns = _peel_singletons(rows)
    x: list[Any] = [0] * size

    def residual(i: int) -> Any:
        """Return the right-hand side of equation i, minus the terms of the unknowns that have been found so far."""
        return fmpq(rhs[i] - sum(a * x[j] for j, a in rows[i].items() if x[j]))

    for i, j in row_singletons:
        x[j] = residual(i) / rows[i][j]
    core_values = _solve_core([rows[i] for i in core_rows], [*map(residual, core_rows)], core_columns)
    for j, value in zip(core_columns, core_values, strict=True):
        x[j] = value
    for i, j in reversed(column_singletons):
        x[j] = residual(i) / rows[i][j]
    return x


def _peel_singletons(rows: Sequence[dict[int, Any]]) -> tuple[_Pivots, _Pivots, list[int], list[int]]:
    """Remove singletons from a square matrix, each with its row and its column, until there are none left.

    Return the row singletons and the column singletons in the order of their removal, and then the rows and the columns
    that remain. A row singleton is an equation with only one unknown left, which can be solved before the rest. A
    column singleton is an unknown that is left in only one equation, which can be solved after the rest.

    This pays for the bases of sparse LPs with thousands of constraints. Small systems go straight to the dense solver.
    """
    size = len(rows)
    columns_in_row = [{j for j, a in row.items() if a} for row in rows]
    rows_in_column: list[set[int]] = [set() for _ in range(size)]
    for i, columns in enumerate(columns_in_row):
        for j in columns:
            rows_in_column[j].add(i)
    row_singletons: _Pivots = []
    column_singletons: _Pivots = []
    rows_left, columns_left = set(range(size)), set(range(size))
    while True:
        in_rows = [(i, next(iter(columns_in_row[i]))) for i in rows_left if len(columns_in_row[i]) == 1]
        in_columns = [(next(iter(rows_in_column[j])), j) for j in columns_left if len(rows_in_column[j]) == 1]
        if not (in_rows or in_columns):
            return row_singletons, column_singletons, list(rows_left), sorted(columns_left)
        for found, removed in ((in_rows, row_singletons), (in_columns, column_singletons)):
            for i, j in found:
                # An earlier singleton of this round may have taken the same row or column.
                if i in rows_left and j in columns_left:
                    removed.append((i, j))
                    rows_left.remove(i)
                    columns_left.remove(j)
                    for other in rows_in_column[j]:
                        columns_in_row[other].discard(j)
                    for other in columns_in_row[i]:
                        rows_in_column[other].discard(i)


def _solve_core(rows: Sequence[dict[int, Any]], rhs: Sequence[Any], columns: Sequence[int]) -> list[Any]:
    """Solve the square system that the rows form in these columns, and return the unknowns in the order of `columns`.

    A small system goes to the dense solver. A large one is solved by lifting, or by elimination if lifting fails.
    """
    size = len(rows)
    if not rows or not use_route("sparse basis solve", size > _MOST_DENSE):
        return _solve_dense(rows, rhs, columns)
    position = {j: k for k, j in enumerate(columns)}
    square = [{position[j]: a for j, a in row.items() if a and j in position} for row in rows]
    if not any(rhs):
        # The solution is 0, but a singular matrix must still raise. Solving with an arbitrary right-hand side shows it.
        arbitrary_rhs = [(7 * k * k + k) % 101 + 1 for k in range(size)]
        _solve_core(square, arbitrary_rhs, range(size))
        return [0] * size
    return solve_by_lifting(square, rhs) or _solve_by_elimination(square, [*map(fmpq, rhs)])


def _solve_by_elimination(rows: list[dict[int, Any]], rhs: list[Any]) -> list[Any]:
    """Solve rows·x = rhs by sparse Gaussian elimination, overwriting both lists. This is slow, but can be interrupted.

    To limit fill-in, the pivot is taken from the shortest row that is left. Of that row's first few columns, it lies in
    the one that the fewest other rows contain (a simplified Markowitz rule).
    """
    rows_left = set(range(len(rows)))
    pivots: _Pivots = []
    while rows_left:
        checkpoint()
        i = min(rows_left, key=lambda k: len(rows[k]))
        rows_left.remove(i)
        if not rows[i]:
            raise ZeroDivisionError("the matrix is singular")
        candidates = list(rows[i])[:_PIVOT_CANDIDATES]
        rows_containing = {column: [k for k in rows_left if column in rows[k]] for column in candidates}
        j = min(candidates, key=lambda column: len(rows_containing[column]))
        pivots.append((i, j))
        for k in rows_containing[j]:
            factor = fmpq(rows[k][j]) / rows[i][j]
            changed = {column: rows[k].get(column, 0) - factor * a for column, a in rows[i].items()}
            rows[k] = {column: a for column, a in (rows[k] | changed).items() if a}
            rhs[k] = rhs[k] - factor * rhs[i]
    x: list[Any] = [0] * len(rows)
    for i, j in reversed(pivots):
        x[j] = (rhs[i] - sum(a * x[column] for column, a in rows[i].items())) / rows[i][j]
    return x


def _solve_dense(rows: Sequence[dict[int, Any]], rhs: Sequence[Any], columns: Sequence[int]) -> list[Any]:
    """Solve the square system that the rows form in these columns, with FLINT's dense rational solver."""
    size = len(rows)
    if not size:
        return []
    matrix = fmpq_mat(size, size, [row.get(j, 0) for row in rows for j in columns])
    return list(matrix.solve(fmpq_mat(size, 1, list(rhs))).entries())
