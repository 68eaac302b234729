"""The exact values of (13) and (9) on the first N points and M costs of two long lists.

No program holds more than a few dozen of either. The rest are checked against its solution, and brought in if they
matter.
"""

import math
from dataclasses import dataclass, field

from ...certificates.pair_certificate import Prices
from ...certificates.rationals import Terms, dot
from ...core.numbers import Extended, negated
from ...problems.blocks import Blocks
from ...problems.primal import Primal
from ...programs.exact import LinearSolution, solve_exactly
from .certify import prices_of
from .disjunctive import DisjunctBounds
from .point_table import PointTable

_ADDED = 6  # at a time: neighbours of the worst offender are likely to offend next
_KEPT = 24  # from one program to the next


@dataclass
class LongLists:
    """M must not fall from one call to the next, as the prices found so far are used again."""

    data: Blocks
    S: PointTable
    C: PointTable
    _costs: list[int] = field(default_factory=lambda: [0])
    _points: list[int] = field(default_factory=lambda: [0])
    _prices: list[Prices] = field(default_factory=list)
    _chosen: int = 0

    def disjunctive(self, N: int, M: int) -> Extended:
        points, costs = self.S.first(N), self.C.first(M)
        bounds = DisjunctBounds(points, self.data.b)
        best: Extended = math.inf
        i, earlier = self._chosen if self._chosen < N else 0, self._prices
        while True:
            self._costs = self._costs[-_KEPT:]
            while True:
                lp = Primal(self.data, [costs.exact[j] for j in self._costs])
                found = solve_exactly(lp.above(points.exact[i]))
                if found.optimum >= best or not self._add_costs(costs, lp, found):
                    break
            if found.status == "unbounded":
                return -math.inf
            if found.optimum < best:
                best, self._chosen = found.optimum, i
            self._put_last(lp.read((), found.multipliers).mu)
            bounds.add(prices_of(lp, found), i, best)
            for prices in earlier:
                bounds.add(prices, None, best)
            if not bounds.open.size:
                self._prices = [bounds.prices[k] for k in sorted(set(bounds.cover.tolist()))]
                return best
            i, earlier = bounds.next_open(), []

    def convexified(self, N: int, M: int) -> Extended:
        points, costs = self.S.first(N), self.C.first(M)
        self._points = [i for i in self._points if i < N][-_KEPT:] or [0]
        self._costs = self._costs[-_KEPT:]
        while True:
            lp = Primal(self.data, [costs.exact[j] for j in self._costs])
            weights = lp.above_hull([points.exact[i] for i in self._points])
            found = solve_exactly(lp.program())
            if not (self._add_costs(costs, lp, found) | self._add_points(points, lp, found)):
                if found.status == "optimal":
                    used = [i for i, k in zip(self._points, weights, strict=True) if found.x[k]]
                    self._points = [i for i in self._points if i not in used] + used
                    self._put_last(lp.read((), found.multipliers).mu)
                return found.optimum

    def _add_costs(self, costs: PointTable, lp: Primal, found: LinearSolution) -> bool:
        """Those that the solution, or its ray, was not charged for. Return whether there were any."""
        if found.status == "infeasible":
            return False
        x = lp.read(found.ray if found.status == "unbounded" else found.x).x
        highest, dearest = costs.highest(x, _ADDED)
        if highest <= max(dot(costs.exact[j], x) for j in self._costs):
            return False
        self._costs += [j for j in dearest if j not in self._costs]
        return True

    def _add_points(self, points: PointTable, lp: Primal, found: LinearSolution) -> bool:
        """Those that the prices, or the Farkas ray, value below all that are in use."""
        if found.status == "unbounded":
            return False
        z = negated(prices_of(lp, found).z)
        highest, cheapest = points.highest(z, _ADDED)
        if highest <= max(dot(points.exact[i], z) for i in self._points):
            return False
        self._points += [i for i in cheapest if i not in self._points]
        return True

    def _put_last(self, binding: Terms) -> None:
        """The costs at these places are the last to be dropped."""
        self._costs = [j for _, j in sorted(enumerate(self._costs), key=lambda item: item[0] in binding)]
