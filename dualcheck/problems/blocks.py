"""The linear data that a model and a pair share, checked for shape."""

from typing import Any, Protocol

from ..certificates.rationals import Vector
from ..core.labels import Axis, Labelled
from ..core.matrix import Matrix
from ..core.numbers import Point
from .block_alignment import Fitted


class Blocks:
    """A, B, b, T, W and q of (7). A block left out is zero, except that T is the identity."""

    def __init__(self, fitted: Fitted) -> None:
        self.A, self.B, self.T, self.W = (fitted.matrices[key] for key in "ABTW")
        self.b, self.q, self.labels = fitted.b, fitted.q, fitted.labels
        self._plain_identity = fitted.plain_identity

    def blocks(self) -> dict[str, Any]:
        """The blocks as keyword arguments, for building a variant."""
        return {"q": self.q, "A": self.A, "B": self.B, "b": self.b, "T": self.T, "W": self.W}

    def labelled_blocks(self) -> dict[str, Any]:
        """The same with their labels, so that a variant's new inputs are lined up with them."""
        if not any(self.labels):
            return self.blocks()
        sizes = (self.T.width, len(self.q), len(self.b), len(self.T.rows))
        x, y, rows, xi = map(Axis.of, sizes, self.labels)
        blocks = {
            "q": Labelled([(value,) for value in self.q], y, Axis(1)),
            "b": Labelled([(value,) for value in self.b], rows, Axis(1)),
            "A": Labelled(self.A, rows, x),
            "B": Labelled(self.B, rows, y),
            "W": Labelled(self.W, xi, y),
        }
        return blocks if self._plain_identity else {**blocks, "T": Labelled(self.T, xi, x)}

    def dual_blocks(self) -> dict[str, Any]:
        """The blocks of the negated dual, whose x and y are the z and u of (14)."""
        columns = {key: Matrix(tuple({0: v} for v in getattr(self, key)), 1) for key in "bq"}
        flipped = dual_blocks(**{**self.blocks(), **columns})
        return {**flipped, **{key: tuple(row[0] for row in flipped[key].rows) for key in "bq"}}

    def written_blocks(self) -> dict[str, Any]:
        """The blocks as lists, without those that a model file could leave out."""
        defaults = {
            "T": Matrix.identity(self.T.width),
            "W": Matrix.zeros(*self.W.shape),
            "B": Matrix.zeros(*self.B.shape),
        }
        kept = {key: value for key, value in self.blocks().items() if value and value != defaults.get(key)}
        lists = {key: value.dense() if isinstance(value, Matrix) else value for key, value in kept.items()}
        return {key: value for key, value in lists.items() if value}

    def supply(self, x: Vector, y: Vector) -> Point:
        """Tx + Wy."""
        return tuple(left + right for left, right in zip(self.T @ x, self.W @ y, strict=True))

    def slack(self, x: Vector, y: Vector) -> Point:
        """Ax + By − b."""
        return tuple(left + right - b for left, right, b in zip(self.A @ x, self.B @ y, self.b, strict=True))


class Transposable(Protocol):
    @property
    def T(self) -> Any: ...

    def __neg__(self) -> Any: ...


def dual_blocks(
    A: Transposable, B: Transposable, b: Transposable, T: Transposable, W: Transposable, q: Transposable
) -> dict[str, Any]:
    """The self-duality map: the blocks of the dual, with its objective negated.

    Parameters
    ----------
    A, B, b, T, W, q
        Anything that can be negated and transposed, such as arrays or SymPy's matrix symbols.

    Examples
    --------
    >>> from dualcheck import equations
    >>> from sympy import MatrixSymbol
    >>> equations.dual_blocks(*(MatrixSymbol(name, 2, 2) for name in "ABbTWq"))["A"]
    -W.T
    """
    return {"A": -W.T, "B": -B.T, "b": -q, "T": -T.T, "W": -A.T, "q": -b}
