"""The true problem (7) for a discrete law, with no list of points.

A MIP proposes a point z. Whether F(z) ≥ p, and the best x above z, are then settled exactly, so the solution and its
value are certified. That no better point exists is the MIP solver's word.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...certificates.rationals import Rational, Vector, dot
from ...core.clock import Clock, OutOfTime
from ...core.matrix import Matrix
from ...core.numbers import Extended, Point
from ...laws.discrete.discrete_law import DiscreteLaw
from ...laws.discrete.encoding import Encoding
from ...laws.enclosure import weakest
from ...problems.blocks import Blocks
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...problems.solution import Solution, closed, infeasible, unbounded
from ...programs.exact import LinearSolution, solve_exactly
from .mip_program import Exclusion, MipProgram

_AGREEMENT = 1e-9  # how closely the solver's bound must match the exact value, relative to their size
_ROUNDS = 200


def solve_mip(data: Blocks, C: Sequence[Vector], law: DiscreteLaw, p: Fraction, tol: float, clock: Clock) -> Solution:
    lp = Primal(data, C)
    floor = solve_exactly(lp.above(law.floor(p)), clock=clock)
    if floor.status == "infeasible":
        return infeasible("mip", law.evidence, notes=["Even the marginal quantiles are out of reach."])
    if floor.status == "unbounded":
        # Every disjunct has the same recession cone, so any feasible one is unbounded.
        flat = Pair([0] * len(C[0]), law.floor(p), **{**data.blocks(), "q": [0] * len(data.q)})
        found = solve_mip(flat, flat.C, law, p, tol, clock)
        if found.point is not None:
            return unbounded("mip", law.evidence, x=found.x, y=found.y, point=found.point)
        return found if found.status == "infeasible" else replace(found, lower=-math.inf, certified=None)
    search = _MipSearch(lp, floor, law, p, law.encoding(p, clock))
    try:
        note = search.run(C, tol, clock)
    except (OutOfTime, KeyboardInterrupt) as cause:
        note = clock.stopped(cause)
    evidence = weakest([law.evidence, "solver"])
    if search.best is None:
        if search.lower == math.inf:
            return infeasible("mip", evidence, certified=floor.value)
        return Solution("limit", "mip", evidence, search.lower, math.inf, certified=floor.value, notes=[note])
    (found_best, point), upper = search.best, search.best[0].optimum
    lower = upper if search.settled(_AGREEMENT) else search.lower
    at = lp.read(found_best.x, found_best.multipliers)
    solution = Solution("optimal", "mip", evidence, lower, upper, found_best.value, at.x, at.y, None, at.z, at.u, point)
    if upper == floor.value:
        return replace(solution, evidence=law.evidence)
    solution = replace(solution, certified=floor.value)
    return solution if search.settled(tol + _AGREEMENT) else replace(solution, status="limit", notes=[note])


class _MipSearch:
    def __init__(self, lp: Primal, floor: LinearSolution, law: DiscreteLaw, p: Fraction, encoding: Encoding) -> None:
        self.lp, self.floor, self.law, self.p = lp, floor, law, p
        self.encoding = encoding
        self.best: tuple[LinearSolution, Point] | None = None
        self.lower: Extended = floor.optimum
        self.unit: Rational = 0

    def settled(self, tol: float) -> bool:
        if self.best is None:
            return self.lower == math.inf
        upper = self.best[0].optimum
        return self.lower >= upper or closed(self.lower, upper, tol) or upper - self.lower <= self.unit * _AGREEMENT

    def offer(self, point: Point) -> bool:
        """Keep the point if it is the best so far, and say whether it reaches the probability."""
        if not self.law.reaches(point, self.p):
            return False
        found = solve_exactly(self.lp.above(point), self.floor)
        if found.optimum < (self.best[0].optimum if self.best else math.inf):
            self.best = found, point
        return True

    def _raise(self, bound: float) -> None:
        self.lower = max(self.lower, Fraction(bound) * self.unit if math.isfinite(bound) else bound)

    def run(self, C: Sequence[Vector], tol: float, clock: Clock) -> str:
        """Search until the bounds meet, or return the reason why they did not."""
        excluded: list[Exclusion] = []
        self.offer(self.encoding.point([0] * self.law.dimension))
        for _ in range(_ROUNDS):
            if self.settled(tol + _AGREEMENT):
                break
            clock.check()
            clock.progress("mixed-integer rounds", len(excluded), None)
            program = MipProgram(self.lp.data, C, self.encoding, excluded)
            attempt, self.unit = program.relax(clock), program.unit
            if attempt.x is not None:
                self._raise(attempt.bound)
                if self.encoding.deepen(program.depths(attempt.x)):
                    continue
                attempt = program.solve(attempt, tol, clock)
            self._raise(attempt.bound)
            if attempt.x is not None:
                depths = program.depths(attempt.x.round())
                point = self.encoding.point(depths)
                if self.offer(point):
                    excluded.append(Exclusion(point, reaches=True))
                elif not self.encoding.deepen(depths):
                    excluded.append(Exclusion(point, reaches=False))
            if not attempt.finished:
                clock.check()
                return "The MIP solver stopped without an answer."
        return "The MIP solver's tolerances are too coarse to settle this model."


def cheapest_by_mip(law: DiscreteLaw, p: Fraction, prices: Vector, clock: Clock) -> tuple[Point, Rational]:
    """A point of {F ≥ p} that minimises prices·z, and a lower bound on that minimum."""
    floor = law.floor(p)
    size = law.dimension
    # z = x + floor·y, with y held at 1, since z itself may be negative.
    data = Pair(prices, floor, q=[0], A=Matrix.zeros(2, size), B=[[1], [-1]], b=[1, -1], W=[[low] for low in floor])
    found = solve_mip(data, data.C, law, p, 0.0, clock)
    if found.point is None or isinstance(found.lower, float):
        raise OutOfTime
    clock.check()
    # A coordinate with no price may have been left high.
    return law.lowered(found.point, p), found.lower + dot(prices, floor)
