"""The data of the finite pair (13)/(14)."""

from typing import Any

from ..certificates.numbers import Rational, Vector, dot
from ..certificates.pair import PairData
from ..core.numbers import negated
from .blocks import Blocks, vectors


class Pair(Blocks):
    """min max cᵀx + qᵀy over the rows c of C, with Ax + By ≥ b, Tx + Wy above some row of S, and x, y ≥ 0."""

    def __init__(
        self,
        C: Any,
        S: Any,
        *,
        q: Any = None,
        A: Any = None,
        B: Any = None,
        b: Any = None,
        T: Any = None,
        W: Any = None,
    ) -> None:
        self.C, self.S = vectors(C, "C"), vectors(S, "S")
        super().__init__(len(self.C[0]), len(self.S[0]), q=q, A=A, B=B, b=b, T=T, W=W)

    def dual(self) -> "Pair":
        """(14) with its objective negated, which has the form of (13)."""
        return Pair([*map(negated, self.S)], [*map(negated, self.C)], **self.dual_blocks())

    def replace(self, **changes: Any) -> "Pair":
        return Pair(**{"C": self.C, "S": self.S, **self.blocks(), **changes})

    def cost(self, x: Vector, y: Vector) -> Rational:
        return max(dot(c, x) for c in self.C) + dot(self.q, y)

    def spec(self) -> dict[str, Any]:
        """The arguments that rebuild this pair, as plain lists."""
        return {"C": self.C, "S": self.S, **self.written_blocks()}

    def _data(self) -> PairData:
        return PairData(self.C, self.S, self.A.rows, self.B.rows, self.b, self.T.rows, self.W.rows, self.q)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pair) and (self.C, self.S, self.blocks()) == (other.C, other.S, other.blocks())

    def __hash__(self) -> int:
        return hash((self.C, self.S))

    def __repr__(self) -> str:
        return f"Pair({', '.join(f'{key}={value!r}' for key, value in self.spec().items())})"
