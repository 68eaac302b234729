"""Writing an LP block by block, so that the code reads like the formula in matrix form.

`equations`, `problems` and the solvers build their LPs this way. For example, with x and y from `Builder.variables`,
the constraints Ax + By ≥ b are added by ``at_least([(A, x), (B, y)], b)``.
"""

from collections.abc import Iterable, Sequence

from ..certificates.linear import Bound, LinearProgram, Row
from ..certificates.rationals import Rational, Terms, Vector
from ..core.matrix import Matrix, sparse

Block = tuple[Matrix, range]
"""A matrix, and the indices of the variables that it multiplies."""


class Builder:
    """An LP under construction. Each method that adds variables or constraints returns their indices."""

    def __init__(self) -> None:
        self.cost: list[Rational] = []
        self.lower: list[Bound] = []
        self.upper: list[Bound] = []
        self.rows: list[Row] = []

    def variables(
        self, cost: Vector, lower: Bound | Sequence[Bound] = 0, upper: Bound | Sequence[Bound] = None
    ) -> range:
        """Add one variable for each cost, nonnegative by default, and return their indices.

        `lower` and `upper` are each either one bound for all the new variables, or a sequence with a bound for each.
        """
        self.cost += cost
        self.lower += lower if isinstance(lower, Sequence) else [lower] * len(cost)
        self.upper += upper if isinstance(upper, Sequence) else [upper] * len(cost)
        return range(len(self.cost) - len(cost), len(self.cost))

    def row(self, terms: Terms, lower: Bound = None, upper: Bound = None) -> int:
        """Add the constraint lower ≤ terms·x ≤ upper, and return its index."""
        self.rows.append(Row(terms, lower, upper))
        return len(self.rows) - 1

    def at_least(self, blocks: Iterable[Block], bounds: Vector | None = None) -> range:
        """Add the constraints Σ matrix·variables ≥ bounds, and return their indices. The bounds default to 0."""
        rows = _side_by_side(blocks)
        self.rows += [Row(terms, bounds[i] if bounds else 0) for i, terms in enumerate(rows)]
        return range(len(self.rows) - len(rows), len(self.rows))

    def at_most(self, blocks: Iterable[Block], bounds: Vector | None = None) -> range:
        """Add the constraints Σ matrix·variables ≤ bounds, and return their indices. The bounds default to 0."""
        rows = _side_by_side(blocks)
        self.rows += [Row(terms, None, bounds[i] if bounds else 0) for i, terms in enumerate(rows)]
        return range(len(self.rows) - len(rows), len(self.rows))

    def sum_to_one(self, variables: range) -> int:
        """Add the constraint that these variables sum to 1, and return its index."""
        return self.row(dict.fromkeys(variables, 1), 1, 1)

    def program(self, *, maximize: bool = False) -> LinearProgram:
        """Return the LP as it has been built so far."""
        return LinearProgram(tuple(self.cost), tuple(self.rows), tuple(self.lower), tuple(self.upper), maximize)


def stacked(vectors: Sequence[Vector]) -> Matrix:
    """Return the matrix whose rows are the vectors."""
    return Matrix(tuple(map(sparse, vectors)), len(vectors[0]))


def ones(height: int) -> Matrix:
    """Return a matrix with a single column, of ones."""
    return Matrix(tuple({0: 1} for _ in range(height)), 1)


def part(values: Vector, indices: range) -> tuple[Rational, ...]:
    """Return the entries of a primal or dual solution that belong to one range of variables or constraints."""
    return tuple(values[indices.start : indices.stop])


def _side_by_side(blocks: Iterable[Block]) -> list[dict[int, Rational]]:
    """Return the sparse rows of Σ matrix·variables, in which each block's matrix lies in the columns of its variables.

    The matrices must be equally high, and no two blocks may share a variable.
    """
    listed = list(blocks)
    first_columns = [variables.start for _, variables in listed]
    rows = []
    for row_of_each_block in zip(*(matrix.rows for matrix, _ in listed), strict=True):
        pieces = zip(first_columns, row_of_each_block, strict=True)
        rows.append({first + j: a for first, terms in pieces for j, a in terms.items()})
    return rows
