"""The linear data that a model and a pair share, checked for shape."""

from typing import Any

from ..certificates.numbers import Vector
from ..core.errors import InputError, at
from ..core.matrix import Matrix
from ..core.numbers import Point, is_list, items, points, vector


class Blocks:
    """A, B, b, T, W and q of (7). A block left out is zero, except that T is the identity."""

    def __init__(self, n: int, r: int, *, q: Any, A: Any, B: Any, b: Any, T: Any, W: Any) -> None:
        given = {}
        for key, value in (("A", A), ("B", B), ("T", T), ("W", W)):
            with at(key):
                if value is not None and (matrix := Matrix.of(value)).shape != (0, 0):
                    given[key] = matrix
        with at("b"):
            self.b: Point = () if b is None else vector(b)
        with at("q"):
            self.q: Point = () if q is None else vector(q)
        if q is None:
            self.q = (0,) * max((given[key].width for key in "WB" if key in given), default=0)
        if b is None and (stray := [key for key in "AB" if key in given and given[key].rows]):
            raise InputError(f"b: is missing, but {stray[0]} is given; Ax + By ≥ b needs its right-hand side")
        if self.b and "A" not in given and "B" not in given:
            raise InputError("b: is given without A or B")
        if "T" not in given and n != r:
            raise InputError(f"T: is needed, as the costs have {n} entries and ξ has {r}; give T as {r} by {n}")
        heights = {"b": (len(self.b), "entry of b"), "xi": (r, "component of ξ")}
        widths = {"x": (n, "entry of a cost vector"), "y": (len(self.q), "entry of q")}

        def fit(key: str, rows: str, columns: str) -> Matrix:
            (height, per_row), (width, per_column) = heights[rows], widths[columns]
            if key not in given:
                return Matrix.identity(r) if key == "T" else Matrix.zeros(height, width)
            found = given[key].shape
            if found != (height, width):
                raise InputError(
                    f"{key}: is {found[0]} by {found[1]}, but must be {height} by {width}: a row for each "
                    f"{per_row} and "
                    f"a column for each {per_column}" + ("; is it transposed?" if found == (width, height) else "")
                )
            return given[key]

        self.A, self.B, self.T, self.W = (
            fit("A", "b", "x"),
            fit("B", "b", "y"),
            fit("T", "xi", "x"),
            fit("W", "xi", "y"),
        )

    def blocks(self) -> dict[str, Any]:
        """The blocks as keyword arguments, for building a variant."""
        return {"q": self.q, "A": self.A, "B": self.B, "b": self.b, "T": self.T, "W": self.W}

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


def dual_blocks(A: Any, B: Any, b: Any, T: Any, W: Any, q: Any) -> dict[str, Any]:
    """The self-duality map, on anything that can be negated and transposed, SymPy's matrix symbols included."""
    return {"A": -W.T, "B": -B.T, "b": -q, "T": -T.T, "W": -A.T, "q": -b}


def vectors(value: Any, key: str) -> tuple[Point, ...]:
    """One vector, or a list of them."""
    with at(key):
        listed = items(value, "a vector or a list of vectors")
        rows = points(listed) if listed and is_list(listed[0]) else (vector(listed),)
        if not rows[0]:
            raise InputError("is empty")
    return rows
