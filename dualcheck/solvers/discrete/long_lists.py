"""The exact optima of (13) and (9) on the first N points and the first M cost vectors of two long lists.

This is a special-case route for `converge`, which samples thousands of points and cost vectors, and solves for many
sizes N and M (`analyses.refinement`). Other solves on listed points use `disjunctive.py` and `hull.py`, which put every
cost vector into their LPs and give certificates.

Here an LP holds only a working set of a few dozen points and cost vectors. The others are tested against its solution
and added if they would change it, as in constraint and column generation. The working sets carry over between sizes.
"""

import math
from dataclasses import dataclass, field

from ...certificates.pair_certificate import Prices
from ...certificates.rationals import Terms, Vector, dot
from ...core.numbers import Extended, negated
from ...problems.blocks import Blocks
from ...problems.primal import Primal
from ...programs.exact import LinearSolution, solve_exactly
from .certify import dual_values_of
from .disjunctive import DisjunctBounds
from .point_table import PointTable

_BATCH_SIZE = 6
"""The number of vectors added to a working set at a time. Neighbours of the most violated one are likely to be next."""
_KEPT_SIZE = 24
"""The number of vectors of a working set that are kept from one problem to the next."""


@dataclass
class LongLists:
    """A solver for (13) and (9) on prefixes of a list of points S and a list of cost vectors C.

    M must not decrease from one call to the next. Earlier dual solutions are reused, and they stay feasible only if
    their cost vectors are still in the problem.
    """

    data: Blocks
    S: PointTable
    C: PointTable
    _working_costs: list[int] = field(default_factory=lambda: [0])
    """The indices in C of the cost vectors in the LP. Those at the front are dropped first."""
    _working_points: list[int] = field(default_factory=lambda: [0])
    """The indices in S of the points in the LP for (9). Those at the front are dropped first."""
    _dual_values: list[Prices] = field(default_factory=list)
    """The dual solutions that closed the disjuncts in the last solve of (13)."""
    _best_disjunct: int = 0
    """The index in S of the best point in the last solve of (13), which the next solve tries first."""

    def disjunctive(self, N: int, M: int) -> Extended:
        """Return the optimum of (13) on the first N points and M cost vectors, pruning as `disjunctive.py` does."""
        points, costs = self.S.first(N), self.C.first(M)
        bounds = DisjunctBounds(points, self.data.b)
        best: Extended = math.inf
        i = self._best_disjunct if self._best_disjunct < N else 0
        earlier_dual_values = self._dual_values
        while True:
            lp, found = self._solve_disjunct(points.exact[i], costs, best)
            if found.status == "unbounded":
                return -math.inf
            if found.optimum < best:
                best = found.optimum
                self._best_disjunct = i
            self._move_costs_to_back(lp.read((), found.multipliers).mu)
            bounds.add(dual_values_of(lp, found), i, best)
            # The dual solutions of the last call are added once, after the first disjunct.
            for duals in earlier_dual_values:
                bounds.add(duals, None, best)
            earlier_dual_values = []
            if not bounds.open.size:
                self._dual_values = [bounds.dual_values[k] for k in sorted(set(bounds.cover.tolist()))]
                return best
            i = bounds.next_open()

    def _solve_disjunct(self, point: Vector, costs: PointTable, cutoff: Extended) -> tuple[Primal, LinearSolution]:
        """Solve the disjunct Tx + Wy ≥ point, adding cost vectors as needed, and return the last LP and its solution.

        The LP's optimum is a lower bound on the disjunct's, so the solve stops early once it is at least `cutoff`.
        """
        self._working_costs = self._working_costs[-_KEPT_SIZE:]
        while True:
            lp = Primal(self.data, [costs.exact[j] for j in self._working_costs])
            found = solve_exactly(lp.above(point))
            if found.optimum >= cutoff or not self._add_costs(costs, lp, found):
                return lp, found

    def convexified(self, N: int, M: int) -> Extended:
        """Return the optimum of (9) on the first N points and M cost vectors."""
        points, costs = self.S.first(N), self.C.first(M)
        available = [i for i in self._working_points if i < N]
        self._working_points = available[-_KEPT_SIZE:] or [0]
        self._working_costs = self._working_costs[-_KEPT_SIZE:]
        while True:
            lp = Primal(self.data, [costs.exact[j] for j in self._working_costs])
            weight_columns = lp.above_hull([points.exact[i] for i in self._working_points])
            found = solve_exactly(lp.program())
            added_costs = self._add_costs(costs, lp, found)
            added_points = self._add_points(points, lp, found)
            if not (added_costs or added_points):
                break
        if found.status == "optimal":
            # The points and cost vectors that this solution uses go to the back, so that the next call keeps them.
            used = [i for i, column in zip(self._working_points, weight_columns, strict=True) if found.x[column]]
            self._working_points = [i for i in self._working_points if i not in used] + used
            self._move_costs_to_back(lp.read((), found.multipliers).mu)
        return found.optimum

    def _add_costs(self, costs: PointTable, lp: Primal, found: LinearSolution) -> bool:
        """Add the cost vectors c with the largest cᵀx to the working set, unless it attains the maximum already.

        Here x is the LP's solution, or its ray if the LP is unbounded. Return whether any vector was added.
        """
        if found.status == "infeasible":
            return False
        x = lp.read(found.ray if found.status == "unbounded" else found.x).x
        highest, most_expensive = costs.highest(x, _BATCH_SIZE)
        if highest <= max(dot(costs.exact[j], x) for j in self._working_costs):
            return False
        self._working_costs += [j for j in most_expensive if j not in self._working_costs]
        return True

    def _add_points(self, points: PointTable, lp: Primal, found: LinearSolution) -> bool:
        """Add the points s with the smallest sᵀz to the working set, unless it attains the minimum already.

        Here z holds the LP's dual values of the random constraints, or that part of its Farkas ray if it is infeasible.
        Return whether any point was added.
        """
        if found.status == "unbounded":
            return False
        minus_z = negated(dual_values_of(lp, found).z)
        highest, cheapest = points.highest(minus_z, _BATCH_SIZE)
        if highest <= max(dot(points.exact[i], minus_z) for i in self._working_points):
            return False
        self._working_points += [i for i in cheapest if i not in self._working_points]
        return True

    def _move_costs_to_back(self, mu: Terms) -> None:
        """Move the cost vectors with a nonzero multiplier to the back of the working set, so they are dropped last.

        The keys of `mu` are positions in the working set.
        """
        unused = [j for position, j in enumerate(self._working_costs) if position not in mu]
        binding = [j for position, j in enumerate(self._working_costs) if position in mu]
        self._working_costs = unused + binding
