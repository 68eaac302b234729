"""The data of the finite pair (13)/(14)."""

from __future__ import annotations

from typing import Any

from ..certificates.pair_certificate import PairData
from ..certificates.rationals import Rational, Vector, dot
from ..core.errors import at
from ..core.input_types import MatrixLike, VectorLike, VectorsLike
from ..core.labels import take
from ..core.numbers import Point, negated
from ..tables.inputs import labelled_as, labelled_vectors
from .block_alignment import fit
from .blocks import Blocks


class Pair(Blocks):
    """min max cᵀx + qᵀy over the rows c of C, with Ax + By ≥ b, Tx + Wy above some row of S, and x, y ≥ 0.

    Parameters
    ----------
    C
        The cost vectors, a row each.
    S
        The p-efficient points, a row each.
    q
        The costs of y. By default there is no y, or it is free of cost if B or W is given.
    A, B, b
        The ordinary rows Ax + By ≥ b. A matrix that is left out is zero.
    T, W
        The random rows Tx + Wy. By default T is the identity and W is zero.

    Examples
    --------
    >>> from dualcheck import Pair, solve
    >>> pair = Pair(C=[[1, 0], [0, 1]], S=[[1, 0], [0, 1]])
    >>> solve(pair).exact, -solve(pair.dual()).exact
    (Fraction(1, 1), Fraction(0, 1))
    """

    def __init__(
        self,
        C: VectorsLike,
        S: VectorsLike,
        *,
        q: VectorLike | None = None,
        A: MatrixLike | None = None,
        B: MatrixLike | None = None,
        b: VectorLike | None = None,
        T: MatrixLike | None = None,
        W: MatrixLike | None = None,
    ) -> None:
        with at("C"):
            costs = labelled_vectors(C)
        with at("S"):
            points = labelled_vectors(S, scalars=costs.columns.size == 1)
        fitted = fit(costs, points.columns, q=q, A=A, B=B, b=b, T=T, W=W)
        super().__init__(fitted)
        self.C: tuple[Point, ...] = tuple(take(c, fitted.costs) for c in costs.data)
        self.S: tuple[Point, ...] = tuple(take(s, fitted.xi) for s in points.data)

    def dual(self) -> Pair:
        """(14) with its objective negated, which has the form of (13)."""
        return Pair([*map(negated, self.S)], [*map(negated, self.C)], **self.dual_blocks())

    def replace(self, **changes: Any) -> Pair:
        """A variant, with these arguments of `Pair` changed."""
        C, S = labelled_as(self.C, self.labels.x), labelled_as(self.S, self.labels.xi)
        return Pair(**{"C": C, "S": S, **self.labelled_blocks(), **changes})

    def cost(self, x: Vector, y: Vector) -> Rational:
        """The objective: the largest cᵀx, plus qᵀy."""
        return max(dot(c, x) for c in self.C) + dot(self.q, y)

    def spec(self) -> dict[str, Any]:
        """The arguments that rebuild this pair, as plain lists."""
        return {"C": self.C, "S": self.S, **self.written_blocks()}

    def data(self) -> PairData:
        return PairData(self.C, self.S, self.A.rows, self.B.rows, self.b, self.T.rows, self.W.rows, self.q)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pair) and (self.C, self.S, self.blocks()) == (other.C, other.S, other.blocks())

    def __hash__(self) -> int:
        return hash((self.C, self.S))

    def __repr__(self) -> str:
        return f"Pair({', '.join(f'{key}={value!r}' for key, value in self.spec().items())})"
