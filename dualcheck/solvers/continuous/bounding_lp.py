"""Problem (7) as an LP, with the level sets of ξ and of η each replaced by an inner or an outer approximation.

Tx + Wy must lie in the level set of ξ, and the cost of x is the largest −wᵀx over the points w of the level set of η.
So an outer approximation for ξ and an inner one for η bound the optimum from below: this is Step 2 of the hybrid
method. The reverse bounds it from above: this is (32). The approximations come from the classes of `regions.py`.
"""

from collections.abc import Sequence

from ...certificates.rationals import Vector
from ...core.matrix import Matrix, sparse
from ...core.numbers import Point, mix, negated
from ...problems.model import Model
from ...problems.primal import Primal
from ...programs.builder import part
from ..regions import Halfspace, Region


class Bounding(Primal):
    """A builder of the LP that approximates (7).

    A level set for which halfspaces are given is replaced by their intersection, and any other by the convex hull of
    its region's points. `xi_points`, if given, take the place of the points of ξ.

    Each of these ranges is empty unless its approximation is in use:

    - `t`: the columns of the point of ξ's polyhedron that Tx + Wy lies above, in standard coordinates.
    - `weights`: the columns of the weights of ξ's points in their convex combination.
    - `eta_rows`: the rows whose multipliers are the worst-case point of η's polyhedron, in standard coordinates.
    """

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
        cost_vectors = [negated(eta.centre)] if eta_halfspaces else [*map(negated, eta.points)]
        super().__init__(model, cost_vectors)
        self.eta_rows = self.t = self.weights = range(0)
        self.points = list(xi_points or xi.points)
        if eta_halfspaces:
            self._add_worst_cost(eta, eta_halfspaces)
        if xi_halfspaces:
            self._above_polyhedron(xi, xi_halfspaces)
        else:
            self.weights = self.above_hull(self.points)

    def _add_worst_cost(self, eta: Region, halfspaces: Sequence[Halfspace]) -> None:
        """Add the worst-case cost of x over a polyhedron to the objective, as in a robust counterpart.

        The polyhedron's points are w = centre + spread·t with Nt ≥ β, where N holds the normals and β the bounds. By LP
        duality, the largest −wᵀx is −centreᵀx + min {−βᵀλ : diag(spread)·x − Nᵀλ = 0, λ ≥ 0}. The term −centreᵀx is in
        the objective already.
        """
        lambdas = self.variables([-half.bound for half in halfspaces])
        self.eta_rows = self.at_least([(_diagonal(eta.spread), self.x), (-_normals(halfspaces, eta).T, lambdas)])
        for i in self.eta_rows:
            self.rows[i] = self.rows[i]._replace(upper=0)

    def _above_polyhedron(self, xi: Region, halfspaces: Sequence[Halfspace]) -> None:
        """Require Tx + Wy ≥ centre + spread·t for some t that lies in all the halfspaces."""
        self.t = self.variables([0] * len(xi.spread), lower=None)
        self.supply(xi.centre, (-_diagonal(xi.spread), self.t))
        self.at_least([(_normals(halfspaces, xi), self.t)], [half.bound for half in halfspaces])

    def hull_point(self, values: Vector) -> Point:
        """Return the convex combination of ξ's points that Tx + Wy lies above, given the values of the LP's columns."""
        return mix(self.points, sparse(part(values, self.weights)))


def _diagonal(values: Vector) -> Matrix:
    return Matrix(tuple({i: value} if value else {} for i, value in enumerate(values)), len(values))


def _normals(halfspaces: Sequence[Halfspace], region: Region) -> Matrix:
    """Return the matrix that has the normal of each halfspace as a row."""
    return Matrix(tuple(half.normal for half in halfspaces), len(region.spread))
