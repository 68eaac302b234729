"""The linear program that every solver builds on: the objective and the rows of (7), without the chance constraint."""

from collections.abc import Sequence
from typing import NamedTuple

from ..certificates.linear import LinearProgram
from ..certificates.rationals import Rational, Terms, Vector
from ..core.matrix import sparse
from ..core.numbers import Point
from ..programs.builder import Block, Builder, ones, part, stacked
from .blocks import Blocks


class PaperVariables(NamedTuple):
    """The paper's variables, read from a solution, a ray or multipliers."""

    x: Point
    y: Point
    z: Point
    u: Point
    mu: Terms


class Primal(Builder):
    """min t + qᵀy, with t ≥ cᵢᵀx, Ax + By ≥ b, and x, y ≥ 0. A single cost goes straight into the objective."""

    def __init__(self, data: Blocks, C: Sequence[Vector]) -> None:
        super().__init__()
        self.data = data
        self.x = self.variables(C[0] if len(C) == 1 else [0] * len(C[0]))
        self.y = self.variables(data.q)
        self.cost_rows = range(0)
        if len(C) > 1:
            t = self.variables([1], lower=None)
            self.cost_rows = self.at_least([(ones(len(C)), t), (-stacked(C), self.x)])
        self.side_rows = self.at_least([(data.A, self.x), (data.B, self.y)], data.b)
        self.supply_rows = range(0)

    def supply(self, bounds: Vector | None, *more: Block) -> None:
        """Tx + Wy + the further blocks ≥ bounds."""
        self.supply_rows = self.at_least([(self.data.T, self.x), (self.data.W, self.y), *more], bounds)

    def above(self, s: Vector) -> LinearProgram:
        """Tx + Wy ≥ s. Calling it again moves only these bounds."""
        if self.supply_rows:
            for i, bound in zip(self.supply_rows, s, strict=True):
                self.rows[i] = self.rows[i]._replace(lower=bound)
        else:
            self.supply(s)
        return self.program()

    def above_hull(self, S: Sequence[Vector], *, sum_to_one: bool = True) -> range:
        """Tx + Wy − Σλᵢsᵢ ≥ 0, Σλᵢ = 1, λ ≥ 0. Returns λ."""
        weights = self.variables([0] * len(S))
        self.supply(None, (-stacked(S).T, weights))
        if sum_to_one:
            self.sum_to_one(weights)
        return weights

    def read(self, values: Vector, multipliers: Vector = (), *, farkas: bool = False) -> PaperVariables:
        single: dict[int, Rational] = {} if farkas else {0: 1}
        mu = sparse(part(multipliers, self.cost_rows)) if self.cost_rows else single
        z, u = part(multipliers, self.supply_rows), part(multipliers, self.side_rows)
        return PaperVariables(part(values, self.x), part(values, self.y), z, u, mu)
