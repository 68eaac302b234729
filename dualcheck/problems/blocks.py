"""The linear data of problem (7), which `Model` and `Pair` share, and the map from it to the data of the dual.

The matrices and vectors are called blocks. They arrive here aligned and checked for shape by `block_alignment`.
"""

from typing import Any, Protocol

from ..certificates.rationals import Vector
from ..core.labels import Axis, Labelled
from ..core.matrix import Matrix
from ..core.numbers import Point
from .block_alignment import Fitted


class Blocks:
    """The blocks A, B, b, T, W and q of (7). A block that was left out is zero, except that T is the identity."""

    def __init__(self, fitted: Fitted) -> None:
        self.A, self.B, self.T, self.W = (fitted.matrices[key] for key in "ABTW")
        self.b = fitted.b
        self.q = fitted.q
        self.labels = fitted.labels
        self._plain_identity = fitted.plain_identity

    def blocks(self) -> dict[str, Any]:
        """Return the blocks as keyword arguments of `Model` or `Pair`, for building a variant."""
        return {"q": self.q, "A": self.A, "B": self.B, "b": self.b, "T": self.T, "W": self.W}

    def labelled_blocks(self) -> dict[str, Any]:
        """Return the blocks as keyword arguments with their labels, so that a variant's new inputs align with them.

        If there are labels and T is the identity by default, T is left out, so that the variant derives its own.
        """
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
        """Return the blocks of the dual with its objective negated. Its x and y are the z and u of (14)."""
        # The map negates its arguments as matrices, so b and q pass through it as matrices of one column.
        columns = {key: Matrix(tuple({0: v} for v in getattr(self, key)), 1) for key in "bq"}
        dual = dual_blocks(**{**self.blocks(), **columns})
        for key in "bq":
            dual[key] = tuple(row[0] for row in dual[key].rows)
        return dual

    def written_blocks(self) -> dict[str, Any]:
        """Return the blocks as dense lists for a model file, without those that are empty or equal their default."""
        defaults = {
            "T": Matrix.identity(self.T.width),
            "W": Matrix.zeros(*self.W.shape),
            "B": Matrix.zeros(*self.B.shape),
        }
        kept = {key: value for key, value in self.blocks().items() if value and value != defaults.get(key)}
        lists = {key: value.dense() if isinstance(value, Matrix) else value for key, value in kept.items()}
        return {key: value for key, value in lists.items() if value}

    def supply(self, x: Vector, y: Vector) -> Point:
        """Return Tx + Wy, the left-hand sides of the random constraints."""
        return tuple(left + right for left, right in zip(self.T @ x, self.W @ y, strict=True))

    def slack(self, x: Vector, y: Vector) -> Point:
        """Return Ax + By − b, the slacks of the deterministic constraints."""
        return tuple(left + right - b for left, right, b in zip(self.A @ x, self.B @ y, self.b, strict=True))


class Transposable(Protocol):
    """A matrix of any type that can be transposed and negated."""

    @property
    def T(self) -> Any: ...

    def __neg__(self) -> Any: ...


def dual_blocks(
    A: Transposable, B: Transposable, b: Transposable, T: Transposable, W: Transposable, q: Transposable
) -> dict[str, Any]:
    """Return the blocks of the dual (14), with its objective negated so that it has the form of the primal (13).

    This is the self-duality map (A, B, b, T, W, q) → (−Wᵀ, −Bᵀ, −q, −Tᵀ, −Aᵀ, −b).

    Parameters
    ----------
    A, B, b, T, W, q
        The blocks of the primal, in any type that can be negated and transposed, such as arrays or SymPy's matrix
        symbols.

    Examples
    --------
    >>> from dualcheck import equations
    >>> from sympy import MatrixSymbol
    >>> equations.dual_blocks(*(MatrixSymbol(name, 2, 2) for name in "ABbTWq"))["A"]
    -W.T
    """
    return {"A": -W.T, "B": -B.T, "b": -q, "T": -T.T, "W": -A.T, "q": -b}
