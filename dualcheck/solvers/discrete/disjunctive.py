"""The exact solver for the disjunctive problem (13), which is the method `enumerate`.

Each p-efficient point s gives one LP, or "disjunct", with the constraints Tx + Wy ≥ s. The disjuncts differ only in
these right-hand sides. So the dual solution (z, u) of one gives the lower bound sᵀz + bᵀu for every other, and its
basis warm-starts the next. The disjunct with the lowest bound is solved first, and most are pruned without a solve.
"""

import math

import numpy as np

from ...certificates.pair_certificate import Prices
from ...certificates.rationals import Rational, Vector, dot, scaled
from ...core.clock import Clock, OutOfTime
from ...core.floats import floats
from ...core.numbers import Extended, approximate
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...problems.solution import Solution
from ...programs.exact import LinearSolution, solve_exactly
from .certify import certified, dual_values_of
from .point_table import PointTable


class DisjunctBounds:
    """Lower bounds on the disjuncts, from the dual solutions found so far. A disjunct has the index of its point.

    A disjunct is open until it is solved, or is shown to be infeasible or no better than the incumbent. Floats only
    choose among the dual solutions and the disjuncts. Every pruning is confirmed in exact arithmetic.
    """

    def __init__(self, points: PointTable, b: Vector) -> None:
        self.points = points
        self.b = b
        self.open = np.arange(len(points))
        """The indices of the open disjuncts."""
        self.estimate = np.full(len(points), -math.inf)
        """The best lower bound on each open disjunct, in floats."""
        self.cover = np.full(len(points), -1)
        """For each disjunct, the index in `dual_values` of those that closed it or bound it best, or −1 for none."""
        self.dual_values: list[Prices] = []

    def next_open(self) -> int:
        """Return the open disjunct with the lowest estimated bound."""
        return int(self.open[self.estimate[self.open].argmin()])

    def add(self, duals: Prices, solved: int | None, best: Extended) -> None:
        """Add a dual solution or a Farkas ray, and close the disjuncts that can then be pruned.

        `solved` is the disjunct that `duals` came from, which is closed too, or None. `best` is the incumbent's cost.
        """
        index = len(self.dual_values)
        constant = dot(self.b, duals.u)
        self.dual_values.append(duals)
        if solved is not None:
            self.cover[solved] = index
            self.open = self.open[self.open != solved]
        with np.errstate(all="ignore"):
            estimate = self.points.approximations[self.open] @ floats(duals.z) + approximate(constant)
        if duals.mu:
            is_better = estimate > self.estimate[self.open]
            improved = self.open[is_better]
            self.estimate[improved] = estimate[is_better]
            self.cover[improved] = index
        else:
            # With μ = 0 the multipliers are a Farkas ray, and a disjunct with sᵀz + bᵀu > 0 is infeasible.
            candidates = self.open[estimate > 0]
            self._close(candidates[self._bound_meets(candidates, duals, 0, strict=True)], index)
        # The cost is a float only if it is infinite, and then there is no incumbent to prune by.
        if not isinstance(best, float):
            self._prune(best)

    def _prune(self, best: Rational) -> None:
        """Close the open disjuncts whose exact lower bound is at least `best`, the incumbent's cost."""
        # The cutoff is a little low, so that rounding does not keep a tie from the exact test.
        cutoff = approximate(best) - 1e-9 * abs(approximate(best))
        candidates = self.open[self.estimate[self.open] >= cutoff]
        for k in set(self.cover[candidates].tolist()) - {-1}:
            group = candidates[self.cover[candidates] == k]
            self._close(group[self._bound_meets(group, self.dual_values[k], best, strict=False)], k)

    def _bound_meets(self, disjuncts: np.ndarray, duals: Prices, target: Rational, *, strict: bool) -> np.ndarray:
        """Return a mask of the disjuncts whose point s has sᵀz + bᵀu ≥ target exactly, or > target if `strict`."""
        scaled_target = (target - dot(self.b, duals.u)) * self.points.scale
        integers, _ = scaled([*duals.z, scaled_target])
        *z, threshold = integers
        if strict:
            # Both sides are integers, so "greater" means greater by at least 1.
            threshold += 1
        meets: np.ndarray = self.points.numerators[disjuncts].dot(np.array(z, dtype=object)) >= threshold
        return meets.astype(bool)

    def _close(self, disjuncts: np.ndarray, index: int) -> None:
        """Close these disjuncts, and record that `dual_values[index]` rules them out."""
        self.cover[disjuncts] = index
        self.open = np.setdiff1d(self.open, disjuncts, assume_unique=True)

    def lower_bound(self, best: Extended) -> Extended:
        """Return an exact lower bound on (13): the least of the incumbent's cost and the bounds on open disjuncts."""
        if (self.cover[self.open] < 0).any():
            return -math.inf
        lowest = best
        for i in self.open.tolist():
            duals = self.dual_values[self.cover[i]]
            lowest = min(lowest, dot(self.points.exact[i], duals.z) + dot(self.b, duals.u))
        return lowest


def solve_disjunctive(pair: Pair, clock: Clock) -> Solution:
    """Solve (13) exactly, with a certificate. After a timeout or Ctrl-C, return the incumbent and a lower bound."""
    lp = Primal(pair, pair.C)
    bounds = DisjunctBounds(PointTable.of(pair.S), pair.b)
    best: LinearSolution | None = None
    best_disjunct = 0
    found: LinearSolution | None = None
    try:
        while bounds.open.size:
            clock.check()
            clock.progress("disjuncts", len(pair.S) - bounds.open.size, len(pair.S))
            i = bounds.next_open()
            # The previous solution supplies the starting basis.
            found = solve_exactly(lp.above(pair.S[i]), found, clock)
            if found.status == "unbounded":
                return certified(pair, "primal", "enumerate", lp, found, weights={i: 1}, dual_values=[], cover=[])
            if found.optimum < (best.optimum if best else math.inf):
                best, best_disjunct = found, i
            bounds.add(dual_values_of(lp, found), i, best.optimum if best else math.inf)
    except (OutOfTime, KeyboardInterrupt) as cause:
        notes = [clock.stopped(cause)]
        if best is None:
            return Solution("limit", "enumerate", "exact", -math.inf, math.inf, notes=notes)
        at = lp.read(best.x)
        return Solution(
            "limit",
            "enumerate",
            "exact",
            lower=bounds.lower_bound(best.optimum),
            upper=best.optimum,
            value=best.value,
            x=at.x,
            y=at.y,
            point=pair.S[best_disjunct],
            notes=notes,
        )
    weights = {best_disjunct: 1} if best else {}
    return certified(pair, "primal", "enumerate", lp, best, weights, bounds.dual_values, bounds.cover.tolist())
