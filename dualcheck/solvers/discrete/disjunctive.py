"""The disjunctive problem (13), exactly.

The disjuncts differ only in their right-hand sides, so the prices of one bound all the others, and its basis starts the
next. The disjunct with the lowest bound is solved first, and most are never solved at all.
"""

import math
from fractions import Fraction

import numpy as np

from ...certificates.pair_certificate import Prices
from ...certificates.rationals import Vector, dot, scaled
from ...core.clock import Clock, OutOfTime
from ...core.floats import floats
from ...core.numbers import Extended, approximate
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...problems.solution import Solution
from ...programs.exact import LinearSolution, solve_exactly
from .certify import certified, prices_of
from .point_table import PointTable


class DisjunctBounds:
    """Exact lower bounds on the disjuncts still open. Floats only choose among prices and disjuncts."""

    def __init__(self, points: PointTable, b: Vector) -> None:
        self.points, self.b = points, b
        self.open = np.arange(len(points))
        self.estimate = np.full(len(points), -math.inf)
        self.cover = np.full(len(points), -1)
        self.prices: list[Prices] = []

    def next_open(self) -> int:
        return int(self.open[self.estimate[self.open].argmin()])

    def add(self, prices: Prices, solved: int | None, best: Extended) -> None:
        index, constant = len(self.prices), dot(self.b, prices.u)
        self.prices.append(prices)
        if solved is not None:
            self.cover[solved] = index
            self.open = self.open[self.open != solved]
        with np.errstate(all="ignore"):
            estimate = self.points.rough[self.open] @ floats(prices.z) + approximate(constant)
        if prices.mu:
            better = estimate > self.estimate[self.open]
            self.estimate[self.open[better]], self.cover[self.open[better]] = estimate[better], index
        else:
            candidates = self.open[estimate > 0]
            self._close(candidates[self._reach(candidates, prices, 0, strict=True)], index)
        if not isinstance(best, float):
            candidates = self.open[self.estimate[self.open] >= approximate(best) - 1e-9 * abs(approximate(best))]
            for k in set(self.cover[candidates].tolist()) - {-1}:
                group = candidates[self.cover[candidates] == k]
                self._close(group[self._reach(group, self.prices[k], best, strict=False)], k)

    def _reach(self, among: np.ndarray, prices: Prices, target: Fraction | int, *, strict: bool) -> np.ndarray:
        (*z, threshold), _ = scaled([*prices.z, (target - dot(self.b, prices.u)) * self.points.scale])
        reached: np.ndarray = self.points.whole[among].dot(np.array(z, dtype=object)) >= threshold + strict
        return reached.astype(bool)

    def _close(self, settled: np.ndarray, index: int) -> None:
        self.cover[settled] = index
        self.open = np.setdiff1d(self.open, settled, assume_unique=True)

    def lowest(self, best: Extended) -> Extended:
        if (self.cover[self.open] < 0).any():
            return -math.inf
        used = ((self.points.exact[i], self.prices[self.cover[i]]) for i in self.open.tolist())
        return min([best, *(dot(s, prices.z) + dot(self.b, prices.u) for s, prices in used)])


def solve_disjunctive(pair: Pair, clock: Clock) -> Solution:
    lp, bounds = Primal(pair, pair.C), DisjunctBounds(PointTable.of(pair.S), pair.b)
    best: LinearSolution | None = None
    found, chosen = None, 0
    try:
        while bounds.open.size:
            clock.check()
            clock.progress("disjuncts", len(pair.S) - bounds.open.size, len(pair.S))
            i = bounds.next_open()
            found = solve_exactly(lp.above(pair.S[i]), found, clock)
            if found.status == "unbounded":
                return certified(pair, "primal", "enumerate", lp, found, {i: 1}, [], [])
            if found.optimum < (best.optimum if best else math.inf):
                best, chosen = found, i
            bounds.add(prices_of(lp, found), i, best.optimum if best else math.inf)
    except (OutOfTime, KeyboardInterrupt) as cause:
        notes = [clock.stopped(cause)]
        if best is None:
            return Solution("limit", "enumerate", "exact", -math.inf, math.inf, notes=notes)
        at, lower = lp.read(best.x), bounds.lowest(best.optimum)
        return Solution(
            "limit",
            "enumerate",
            "exact",
            lower,
            best.optimum,
            best.value,
            at.x,
            at.y,
            point=pair.S[chosen],
            notes=notes,
        )
    return certified(
        pair, "primal", "enumerate", lp, best, {chosen: 1} if best else {}, bounds.prices, bounds.cover.tolist()
    )
