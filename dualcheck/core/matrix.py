"""A sparse matrix of exact numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..certificates.rationals import Rational, Terms, Vector, activity
from .labels import Order, take
from .numbers import Point, exact, points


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
            spans = zip(csr.indptr[:-1], csr.indptr[1:], strict=True)
            entries = (zip(csr.indices[a:b].tolist(), csr.data[a:b], strict=True) for a, b in spans)
            return Matrix(tuple({j: exact(v) for j, v in row if v} for row in entries), csr.shape[1])
        return Matrix.of_rows(points(value))

    @staticmethod
    def of_rows(rows: Sequence[Vector]) -> "Matrix":
        return Matrix(tuple(map(sparse, rows)), len(rows[0]) if rows else 0)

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
