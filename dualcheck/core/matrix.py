"""A sparse matrix of exact numbers.

Models keep their constraint matrices in this form. Its rows are the sparse rows that LPs and certificates use.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..certificates.rationals import Rational, Terms, Vector, activity
from .bulk_parsing import exact_rows
from .grid import Grid
from .labels import Order, take
from .numbers import Point, exact


@dataclass(frozen=True)
class Matrix:
    """A sparse matrix with `width` columns, in which each row maps a column index to a nonzero exact entry."""

    rows: tuple[Terms, ...]
    width: int

    @staticmethod
    def of(value: Any) -> "Matrix":
        """Convert nested lists, an array, a data frame or a SciPy sparse matrix, or raise `InputError`."""
        if isinstance(value, Matrix):
            return value
        if hasattr(value, "tocsr"):
            csr = value.tocsr(copy=True)
            csr.sum_duplicates()
            csr.eliminate_zeros()
            # Making a number exact is slow, so it is done once for each distinct value.
            distinct, positions = np.unique(csr.data, return_inverse=True)
            entries = np.array([*map(exact, distinct)], object)[positions].tolist()
            return Matrix._of_csr(csr.indptr.tolist(), csr.indices.tolist(), entries, csr.shape[1])
        return Matrix.of_rows(exact_rows(value))

    @staticmethod
    def of_rows(rows: Sequence[Vector]) -> "Matrix":
        """Return the matrix with these dense rows, whose numbers are already exact."""
        if not isinstance(rows, Grid):
            return Matrix(tuple(map(sparse, rows)), len(rows[0]) if rows else 0)
        i, j = np.nonzero(rows.numerators)
        starts = np.searchsorted(i, np.arange(len(rows) + 1)).tolist()
        return Matrix._of_csr(starts, j.tolist(), rows.values(rows.numerators[i, j]), rows.width)

    @staticmethod
    def _of_csr(starts: list[int], columns: list[int], entries: Vector, width: int) -> "Matrix":
        """Build a matrix from compressed sparse row (CSR) form.

        Row i has the `columns` and `entries` from position `starts[i]` up to, but not including, `starts[i + 1]`.
        """
        spans = (slice(start, stop) for start, stop in pairwise(starts))
        return Matrix(tuple(dict(zip(columns[span], entries[span], strict=True)) for span in spans), width)

    @staticmethod
    def zeros(height: int, width: int) -> "Matrix":
        return Matrix(tuple({} for _ in range(height)), width)

    @staticmethod
    def identity(size: int) -> "Matrix":
        return Matrix(tuple({i: 1} for i in range(size)), size)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.width

    @property
    def T(self) -> "Matrix":
        """The transpose."""
        columns: list[dict[int, Rational]] = [{} for _ in range(self.width)]
        for i, row in enumerate(self.rows):
            for j, value in row.items():
                columns[j][i] = value
        return Matrix(tuple(columns), len(self.rows))

    def __neg__(self) -> "Matrix":
        return Matrix(tuple({j: -value for j, value in row.items()} for row in self.rows), self.width)

    def __matmul__(self, x: Vector) -> Point:
        return tuple(activity(row, x) for row in self.rows)

    def taken(self, rows: Order, columns: Order) -> "Matrix":
        """Return the submatrix of these rows and columns, in the given order. None takes all of them."""
        if columns is None:
            return self if rows is None else Matrix(take(self.rows, rows), self.width)
        new_index = {j: k for k, j in enumerate(columns)}
        moved = []
        for terms in take(self.rows, rows):
            moved.append({new_index[j]: a for j, a in terms.items() if j in new_index})
        return Matrix(tuple(moved), len(columns))

    def dense(self) -> tuple[Point, ...]:
        """Return the rows as tuples, with their zeros written out."""
        return tuple(tuple(row.get(j, 0) for j in range(self.width)) for row in self.rows)


def sparse(values: Iterable[Rational], start: int = 0) -> dict[int, Rational]:
    """Return a sparse row of the nonzero values, with their indices counted from `start`."""
    return {j: value for j, value in enumerate(values, start) if value}
