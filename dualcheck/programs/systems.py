"""Exact solution of the square sparse systems that a basis gives."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

from ..certificates.rationals import Rational, Terms
from ..core.clock import checkpoint
from ..core.routes import takes
from .lifting import solve_by_lifting

_DENSE_SIZE = 20
_FLINT_SIZE = 150  # its dense solve cannot be interrupted, and grows with the cube


def to_flint(value: Rational) -> Any:
    return value if type(value) is int else fmpq(value.numerator, value.denominator)


def row_to_flint(terms: Terms) -> Any:
    """A row of whole numbers is used as it is."""
    return terms if set(map(type, terms.values())) <= {int} else {j: to_flint(a) for j, a in terms.items()}


def from_flint(value: Any) -> Rational:
    if type(value) is int:
        return value
    top, bottom = int(value.p), int(value.q)
    return top if bottom == 1 else Fraction(top, bottom)


def solve_system(rows: Sequence[dict[int, Any]], rhs: Sequence[Any]) -> list[Any]:
    """Solve rows·x = rhs, or raise ZeroDivisionError if it is singular.

    Bases of large LPs are nearly triangular, so singletons are peeled off and only the rest takes work.
    """
    checkpoint()
    size = len(rows)
    if not takes("sparse basis solve", size > _DENSE_SIZE):
        return _dense(rows, rhs, range(size))
    open_columns = [{j for j, a in row.items() if a} for row in rows]
    open_rows: list[set[int]] = [set() for _ in range(size)]
    for i, columns in enumerate(open_columns):
        for j in columns:
            open_rows[j].add(i)
    first: list[tuple[int, int]] = []
    last: list[tuple[int, int]] = []
    rows_left, columns_left = set(range(size)), set(range(size))
    while singles := [(i, next(iter(open_columns[i])), first) for i in rows_left if len(open_columns[i]) == 1] + [
        (next(iter(open_rows[j])), j, last) for j in columns_left if len(open_rows[j]) == 1
    ]:
        for i, j, queue in singles:
            if i in rows_left and j in columns_left:
                queue.append((i, j))
                rows_left.remove(i)
                columns_left.remove(j)
                for other in open_rows[j]:
                    open_columns[other].discard(j)
                for other in open_columns[i]:
                    open_rows[other].discard(i)

    x: list[Any] = [0] * size

    def residual(i: int) -> Any:
        return fmpq(rhs[i] - sum(a * x[j] for j, a in rows[i].items() if x[j]))

    for i, j in first:
        x[j] = residual(i) / rows[i][j]
    core = sorted(columns_left)
    for j, value in zip(core, _core([rows[i] for i in rows_left], [*map(residual, rows_left)], core), strict=True):
        x[j] = value
    for i, j in reversed(last):
        x[j] = residual(i) / rows[i][j]
    return x


def _core(rows: Sequence[dict[int, Any]], rhs: Sequence[Any], columns: Sequence[int]) -> list[Any]:
    if not rows or not takes("sparse basis solve", len(rows) > _FLINT_SIZE):
        return _dense(rows, rhs, columns)
    place = {j: k for k, j in enumerate(columns)}
    square = [{place[j]: a for j, a in row.items() if a and j in place} for row in rows]
    if not any(rhs):  # the solution is 0, but another right-hand side must show that the matrix is regular
        _core(square, [(7 * k * k + k) % 101 + 1 for k in range(len(rows))], range(len(rows)))
        return [0] * len(rows)
    return solve_by_lifting(square, rhs) or _eliminated(square, [*map(fmpq, rhs)])


def _eliminated(rows: list[dict[int, Any]], rhs: list[Any]) -> list[Any]:
    """Sparse Gaussian elimination, shortest row first. It is slow, but it can be interrupted."""
    left, order = set(range(len(rows))), []
    while left:
        checkpoint()
        left.remove(i := min(left, key=lambda i: len(rows[i])))
        if not rows[i]:
            raise ZeroDivisionError("the matrix is singular")
        users = min(([j, *(k for k in left if j in rows[k])] for j in list(rows[i])[:4]), key=len)
        order.append((i, j := users[0]))
        for k in users[1:]:
            factor = fmpq(rows[k][j]) / rows[i][j]
            changed = {**rows[k], **{column: rows[k].get(column, 0) - factor * a for column, a in rows[i].items()}}
            rows[k], rhs[k] = {column: a for column, a in changed.items() if a}, rhs[k] - factor * rhs[i]
    x: list[Any] = [0] * len(rows)
    for i, j in reversed(order):
        x[j] = (rhs[i] - sum(a * x[column] for column, a in rows[i].items())) / rows[i][j]
    return x


def _dense(rows: Sequence[dict[int, Any]], rhs: Sequence[Any], columns: Sequence[int]) -> list[Any]:
    size = len(rows)
    if not size:
        return []
    matrix = fmpq_mat(size, size, [row.get(j, 0) for row in rows for j in columns])
    return list(matrix.solve(fmpq_mat(size, 1, list(rhs))).entries())
