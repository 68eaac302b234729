"""The LP that the solvers build on: the objective and the deterministic constraints of (7).

The chance constraint is left out. Each solver adds its own linear stand-in for it, such as Tx + Wy ≥ s for one point s,
and reads the paper's variables back from the LP's solution.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..certificates.linear import LinearProgram
from ..certificates.rationals import Terms, Vector
from ..core.matrix import sparse
from ..core.numbers import Point
from ..programs.builder import Block, Builder, ones, part, stacked
from .blocks import Blocks


class PaperVariables(NamedTuple):
    """The paper's primal and dual variables, as read from an LP's solution or ray and from its multipliers."""

    x: Point
    y: Point
    z: Point
    """The multipliers of the constraints on Tx + Wy."""
    u: Point
    """The multipliers of Ax + By ≥ b."""
    mu: Terms
    """The nonzero multipliers μᵢ of the constraints t ≥ cᵢᵀx, which are the weights of the cost vectors."""


class Primal(Builder):
    """A builder that starts from the LP min t + qᵀy, subject to t ≥ cᵢᵀx for each cᵢ in C, Ax + By ≥ b, and x, y ≥ 0.

    A single cost vector goes straight into the objective, with no t. `x` and `y` are ranges of the LP's columns, and
    `cost_rows`, `deterministic_rows` and `supply_rows` are ranges of its rows.
    """

    def __init__(self, data: Blocks, C: Sequence[Vector]) -> None:
        super().__init__()
        self.data = data
        self.x = self.variables(C[0] if len(C) == 1 else [0] * len(C[0]))
        self.y = self.variables(data.q)
        self.cost_rows = range(0)
        if len(C) > 1:
            t = self.variables([1], lower=None)
            self.cost_rows = self.at_least([(ones(len(C)), t), (-stacked(C), self.x)])
        self.deterministic_rows = self.at_least([(data.A, self.x), (data.B, self.y)], data.b)
        self.supply_rows = range(0)

    def supply(self, bounds: Vector | None, *more: Block) -> None:
        """Add the constraints Tx + Wy + (the terms in `more`) ≥ bounds. With None, the bounds are 0."""
        self.supply_rows = self.at_least([(self.data.T, self.x), (self.data.W, self.y), *more], bounds)

    def above(self, s: Vector) -> LinearProgram:
        """Require Tx + Wy ≥ s, and return the LP. A later call changes only these right-hand sides."""
        if self.supply_rows:
            for i, bound in zip(self.supply_rows, s, strict=True):
                self.rows[i] = self.rows[i]._replace(lower=bound)
        else:
            self.supply(s)
        return self.program()

    def above_hull(self, S: Sequence[Vector], *, sum_to_one: bool = True) -> range:
        """Require Tx + Wy to lie above a convex combination of the points sᵢ in S, and return the columns of λ.

        The constraints are Tx + Wy − Σλᵢsᵢ ≥ 0, λ ≥ 0 and, unless `sum_to_one` is False, Σλᵢ = 1.
        """
        weights = self.variables([0] * len(S))
        self.supply(None, (-stacked(S).T, weights))
        if sum_to_one:
            self.sum_to_one(weights)
        return weights

    def read(self, values: Vector, multipliers: Vector = (), *, farkas: bool = False) -> PaperVariables:
        """Split the values of the LP's columns and the multipliers of its rows into the paper's variables.

        Either may be empty. `farkas` says that the multipliers are a Farkas certificate of infeasibility.
        """
        # A single cost vector has no row. Its weight is 1, except in a Farkas certificate, which ignores the costs.
        single_cost_mu: Terms = {} if farkas else {0: 1}
        mu = sparse(part(multipliers, self.cost_rows)) if self.cost_rows else single_cost_mu
        z = part(multipliers, self.supply_rows)
        u = part(multipliers, self.deterministic_rows)
        return PaperVariables(part(values, self.x), part(values, self.y), z, u, mu)
