"""The finite primal-dual pair (13)/(14), in which the cost vectors and the p-efficient points are listed.

Users build a `Pair` directly, or get one from `Model.pair`. The solvers for listed points work on it, and a
certificate stores its data.
"""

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
    """The disjunctive problem (13), whose data also defines its dual (14).

    It minimises the largest cᵀx + qᵀy over the rows c of C, subject to Ax + By ≥ b, Tx + Wy ≥ s for at least one row s
    of S, and x, y ≥ 0.

    Parameters
    ----------
    C
        The cost vectors, a row each.
    S
        The p-efficient points, a row each.
    q
        The costs of y. By default there is no y, or it is free of cost if B or W is given.
    A, B, b
        The deterministic constraints Ax + By ≥ b. A matrix that is left out is zero.
    T, W
        The left-hand sides Tx + Wy of the random constraints. By default T is the identity and W is zero.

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
        """Return the dual (14) with its objective negated, which gives it the form of (13)."""
        return Pair([*map(negated, self.S)], [*map(negated, self.C)], **self.dual_blocks())

    def replace(self, **changes: Any) -> Pair:
        """Return a variant, with these arguments of `Pair` changed."""
        C = labelled_as(self.C, self.labels.x)
        S = labelled_as(self.S, self.labels.xi)
        return Pair(**{"C": C, "S": S, **self.labelled_blocks(), **changes})

    def cost(self, x: Vector, y: Vector) -> Rational:
        """Return the objective value at x, y: the largest cᵀx over the rows c of C, plus qᵀy."""
        return max(dot(c, x) for c in self.C) + dot(self.q, y)

    def spec(self) -> dict[str, Any]:
        """Return the arguments that rebuild this pair, as plain lists."""
        return {"C": self.C, "S": self.S, **self.written_blocks()}

    def data(self) -> PairData:
        """Return the pair's numbers in the form that a certificate stores."""
        return PairData(self.C, self.S, self.A.rows, self.B.rows, self.b, self.T.rows, self.W.rows, self.q)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pair) and (self.C, self.S, self.blocks()) == (other.C, other.S, other.blocks())

    def __hash__(self) -> int:
        return hash((self.C, self.S))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in self.spec().items())
        return f"Pair({arguments})"
