"""(7) as a linear program, with each of its two sets replaced by an inner or an outer approximation.

Outer for ξ and inner for η bounds the optimum from below: this is Step 2 of the hybrid method. The reverse bounds it
from above: this is (32).
"""

from collections.abc import Sequence

from ...certificates.rationals import Vector
from ...core.matrix import Matrix, sparse
from ...core.numbers import Point, mix, negated
from ...problems.model import Model
from ...problems.primal import Primal
from ...programs.builder import part
from .regions import Halfspace, Region


class Bounding(Primal):
    """A side given halfspaces is approximated by them, and otherwise by the hull of its points."""

    def __init__(
        self,
        model: Model,
        xi: Region,
        eta: Region,
        *,
        xi_halfspaces: Sequence[Halfspace] = (),
        eta_halfspaces: Sequence[Halfspace] = (),
        xi_points: Sequence[Point] = (),
    ) -> None:
        super().__init__(model, [negated(eta.centre)] if eta_halfspaces else [*map(negated, eta.points)])
        self.eta_rows = self.t = self.weights = range(0)
        self.points = list(xi_points or xi.points)
        if eta_halfspaces:
            # The dearest cost over a polyhedron, by duality: x is written as a sum of its normals.
            shares = self.variables([-half.bound for half in eta_halfspaces])
            self.eta_rows = self.at_least([(_diagonal(eta.spread), self.x), (-_normals(eta_halfspaces, eta).T, shares)])
            for i in self.eta_rows:
                self.rows[i] = self.rows[i]._replace(upper=0)
        if xi_halfspaces:
            self.t = self.variables([0] * len(xi.spread), lower=None)
            self.supply(xi.centre, (-_diagonal(xi.spread), self.t))
            self.at_least([(_normals(xi_halfspaces, xi), self.t)], [half.bound for half in xi_halfspaces])
        else:
            self.weights = self.above_hull(self.points)

    def mix(self, values: Vector) -> Point:
        """The point of ξ's hull that the solution lies above."""
        return mix(self.points, sparse(part(values, self.weights)))


def _diagonal(values: Vector) -> Matrix:
    return Matrix(tuple({i: value} if value else {} for i, value in enumerate(values)), len(values))


def _normals(halfspaces: Sequence[Halfspace], region: Region) -> Matrix:
    return Matrix(tuple(half.normal for half in halfspaces), len(region.spread))
