"""Cone generation (Dentcheva, Prékopa and Ruszczyński) for the convexified problem (9).

The master is (9) on the points and costs found so far. Its prices z ask for the cheapest point of ξ, and its solution x
for the dearest cost. The first gives a lower bound, the second an upper bound, and each adds a column or a row.
"""

import math
from dataclasses import replace
from fractions import Fraction

from ...certificates.rationals import dot
from ...core.clock import Clock, OutOfTime
from ...core.matrix import sparse
from ...core.numbers import Extended, mix, negated
from ...laws.enclosure import weakest
from ...problems.model import Model
from ...problems.primal import Primal
from ...problems.solution import Solution, Step, closed, infeasible, unbounded
from ...programs.builder import part
from ...programs.exact import solve_exactly
from ..regions import Region


def solve_cone(model: Model, xi: Region, eta: Region, tol: float, clock: Clock) -> Solution:
    evidence = weakest([xi.evidence, eta.evidence])
    best = Solution("limit", "cone", evidence, -math.inf, math.inf)
    lower: Extended = -math.inf
    history: list[Step] = []
    note = "Pricing could not settle which point is the cheapest."
    try:
        for region in (xi, eta):
            region.start(clock)
        while True:
            clock.check()
            clock.progress("points", len(xi.points) + len(eta.points), None)
            known = len(xi.points), len(eta.points)
            lp = Primal(model, [*map(negated, eta.points)])
            weights = lp.above_hull(xi.points)
            master = solve_exactly(lp.program(), clock=clock)
            at = lp.read(master.x, master.multipliers)
            if master.status == "infeasible":
                if xi.cheapest(at.z, clock) + dot(model.b, at.u) > 0:
                    best, lower = infeasible("cone", evidence), math.inf
            else:
                point = mix(xi.points, sparse(part(master.x, weights)))
                upper = Fraction(dot(model.q, at.y) - eta.cheapest(at.x, clock))
                if upper <= best.upper:
                    best = replace(best, upper=upper, value=upper, x=at.x, y=at.y, point=point)
                if master.status == "optimal":
                    if (priced := xi.cheapest(at.z, clock) + dot(model.b, at.u)) >= lower:
                        lower, best = priced, replace(best, z=at.z, u=at.u)  # the prices that prove the bound
                elif dot(model.q, (ray := lp.read(master.ray)).y) < eta.cheapest(ray.x, clock):
                    best = unbounded("cone", evidence, x=at.x, y=at.y, point=point)
            lower = min(lower, best.upper)
            history.append(Step(lower, best.upper))
            if closed(lower, best.upper, tol):
                best = replace(best, status="optimal")
            if best.status != "limit" or known == (len(xi.points), len(eta.points)):
                break
    except (OutOfTime, KeyboardInterrupt) as cause:
        note = clock.stopped(cause)
    notes = [note] if best.status == "limit" else []
    return replace(best, lower=lower, problem="relaxed", history=history, notes=notes)
