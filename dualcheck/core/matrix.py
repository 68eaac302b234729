"""A sparse matrix of exact numbers."""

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
    """Each row maps a column index to a nonzero entry."""

    rows: tuple[Terms, ...]
    width: int

    @staticmethod
    def of(value: Any) -> "Matrix":
        """From nested lists, an array, a data frame or a SciPy sparse matrix."""
        if isinstance(value, Matrix):
            return value
        if hasattr(value, "tocsr"):
            csr = value.tocsr(copy=True)
            csr.sum_duplicates()
            csr.eliminate_zeros()
            distinct, places = np.unique(csr.data, return_inverse=True)
            entries = np.array([*map(exact, distinct)], object)[places].tolist()
            return Matrix._compressed(csr.indptr.tolist(), csr.indices.tolist(), entries, csr.shape[1])
        return Matrix.of_rows(exact_rows(value))

    @staticmethod
    def of_rows(rows: Sequence[Vector]) -> "Matrix":
        if not isinstance(rows, Grid):
            return Matrix(tuple(map(sparse, rows)), len(rows[0]) if rows else 0)
        i, j = np.nonzero(rows.whole)
        starts = np.searchsorted(i, np.arange(len(rows) + 1)).tolist()
        return Matrix._compressed(starts, j.tolist(), rows.values(rows.whole[i, j]), rows.width)

    @staticmethod
    def _compressed(starts: list[int], columns: list[int], entries: Vector, width: int) -> "Matrix":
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
        """These rows and columns, in this order."""
        if columns is None:
            return self if rows is None else Matrix(take(self.rows, rows), self.width)
        place = {j: k for k, j in enumerate(columns)}
        moved = ({place[j]: a for j, a in terms.items() if j in place} for terms in take(self.rows, rows))
        return Matrix(tuple(moved), len(columns))

    def dense(self) -> tuple[Point, ...]:
        return tuple(tuple(row.get(j, 0) for j in range(self.width)) for row in self.rows)


def sparse(values: Iterable[Rational], start: int = 0) -> dict[int, Rational]:
    """The nonzero values by index, counting from `start`."""
    return {j: value for j, value in enumerate(values, start) if value}
