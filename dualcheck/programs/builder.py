"""Writing a linear program block by block, so that the code reads like the formula."""

from collections.abc import Iterable, Sequence

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.rationals import Rational, Terms, Vector
from ..core.matrix import Matrix, sparse

Block = tuple[Matrix, range]
"""A matrix, and the variables that it multiplies."""


class Builder:
    def __init__(self) -> None:
        self.cost: list[Rational] = []
        self.lower: list[Bound] = []
        self.upper: list[Bound] = []
        self.rows: list[Row] = []

    def variables(
        self, cost: Vector, lower: Bound | Sequence[Bound] = 0, upper: Bound | Sequence[Bound] = None
    ) -> range:
        """New variables, one for each cost, nonnegative unless said otherwise."""
        self.cost += cost
        self.lower += lower if isinstance(lower, Sequence) else [lower] * len(cost)
        self.upper += upper if isinstance(upper, Sequence) else [upper] * len(cost)
        return range(len(self.cost) - len(cost), len(self.cost))

    def row(self, terms: Terms, lower: Bound = None, upper: Bound = None) -> int:
        self.rows.append(Row(terms, lower, upper))
        return len(self.rows) - 1

    def at_least(self, blocks: Iterable[Block], bounds: Vector | None = None) -> range:
        """Σ matrix·variables ≥ bounds, which default to 0."""
        rows = _joined(blocks)
        self.rows += [Row(terms, bounds[i] if bounds else 0) for i, terms in enumerate(rows)]
        return range(len(self.rows) - len(rows), len(self.rows))

    def at_most(self, blocks: Iterable[Block], bounds: Vector | None = None) -> range:
        rows = _joined(blocks)
        self.rows += [Row(terms, None, bounds[i] if bounds else 0) for i, terms in enumerate(rows)]
        return range(len(self.rows) - len(rows), len(self.rows))

    def sum_to_one(self, variables: range) -> int:
        return self.row(dict.fromkeys(variables, 1), 1, 1)

    def program(self, *, maximize: bool = False) -> LinearProgram:
        return LinearProgram(tuple(self.cost), tuple(self.rows), tuple(self.lower), tuple(self.upper), maximize)


def stacked(vectors: Sequence[Vector]) -> Matrix:
    """The matrix whose rows are the vectors."""
    return Matrix(tuple(map(sparse, vectors)), len(vectors[0]))


def ones(height: int) -> Matrix:
    return Matrix(tuple({0: 1} for _ in range(height)), 1)


def part(values: Vector, indices: range) -> tuple[Rational, ...]:
    return tuple(values[indices.start : indices.stop])


def _joined(blocks: Iterable[Block]) -> list[dict[int, Rational]]:
    listed = list(blocks)
    starts = [variables.start for _, variables in listed]
    return [
        {start + j: a for start, terms in zip(starts, pieces, strict=True) for j, a in terms.items()}
        for pieces in zip(*(matrix.rows for matrix, _ in listed), strict=True)
    ]
