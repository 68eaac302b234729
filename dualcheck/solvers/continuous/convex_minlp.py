"""Whole variables over convex sets, by outer approximation (Duran and Grossmann).

The cuts and costs known so far make a mixed-integer linear program, whose exact optimum is a lower bound. Its whole
values are then held fixed, and what is left is convex. Solving that gives an upper bound, and the cuts that keep those
values from looking better than they are.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from ...certificates.rationals import Vector
from ...certificates.tree import IntegerProgram
from ...core.clock import Clock, OutOfTime
from ...core.matrix import Matrix
from ...core.numbers import Extended, Point
from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.solution import Solution, Step, closed, infeasible, unbounded
from ...programs.integer.branch_and_bound import IntegerSolution, solve_integer
from .bounding_lp import Bounding
from .regions import Region

Convex = Callable[[Model, Region, Region, float], Solution]
"""Solves a model with no regard to its whole variables, on what is known of ξ and of η, to a tolerance."""


def solve_whole(model: Model, xi: Region, eta: Region, convex: Convex, tol: float, clock: Clock) -> Solution:
    relaxed = convex(model, xi, eta, tol)
    if relaxed.status == "unbounded":
        return _unbounded_if_feasible(model, xi, convex, tol, clock)
    if isinstance(relaxed.lower, float):
        return replace(relaxed, upper=math.inf, value=None, x=None, y=None, z=None, u=None, point=None)
    best = Solution("limit", f"outer approximation+{relaxed.method}", relaxed.evidence, relaxed.lower, math.inf)
    lower: Extended = relaxed.lower
    tried: dict[Point, Solution] = {}
    history, notes = [], list(relaxed.notes[:1])

    def attempt(values: Point) -> None:
        nonlocal best
        found = tried[values] = convex(_held(model, values), xi, eta, tol / 2)
        if found.upper < best.upper:
            best = replace(best, upper=found.upper, value=found.value, x=found.x, y=found.y, point=found.point)

    try:
        if relaxed.point:  # a point that reaches p gives a first solution, even with no convexity
            above = _solved(Bounding(model, xi, eta, xi_points=[relaxed.point]), model, clock).certificate
            if above.x:
                attempt(_whole_part(model, above.x))
        while clock.remaining:
            clock.progress("whole values", len(tried), None)
            master = _solved(Bounding(model, xi, eta, xi_halfspaces=xi.halfspaces), model, clock)
            lower = min(max(lower, master.bounds[0]), best.upper)
            history.append(Step(lower, best.upper))
            if lower == math.inf:
                return infeasible(best.method, xi.evidence, notes=["No whole values reach the probability."])
            if closed(lower, best.upper, tol):
                best = replace(best, status="optimal")
            if best.status == "optimal" or master.certificate.status != "optimal":
                break
            if (values := _whole_part(model, master.certificate.x)) in tried:
                # These values have had all the accuracy that was asked for, also where the optimum is 0.
                best = replace(best, status="optimal" if tried[values].status == "optimal" else "limit")
                notes = list(tried[values].notes[:1]) or ["The bounds stopped narrowing."]
                break
            attempt(values)
        if best.status == "limit":
            clock.check()
    except (OutOfTime, KeyboardInterrupt) as cause:
        notes = [clock.stopped(cause)]
    evidence = weakest([xi.evidence, eta.evidence])
    return replace(best, lower=lower, evidence=evidence, history=history, notes=notes if best.status == "limit" else ())


def _solved(lp: Bounding, model: Model, clock: Clock) -> IntegerSolution:
    return solve_integer(IntegerProgram(lp.program(), model.whole), clock=clock)


def _whole_part(model: Model, x: Vector) -> Point:
    return tuple(x[j] for j in model.whole)


def _held(model: Model, values: Point) -> Model:
    """The model with two more rows for each whole variable, which hold it at its value."""
    n, k = model.T.width, len(model.q)
    A, B, b = list(model.A.rows), list(model.B.rows), list(model.b)
    for j, value in zip(model.whole, values, strict=True):
        for sign in (1, -1):
            A.append({j: sign} if j < n else {})
            B.append({j - n: sign} if j >= n else {})
            b.append(sign * value)
    return model.unnamed().replace(A=Matrix(tuple(A), n), B=Matrix(tuple(B), k), b=b)


def _unbounded_if_feasible(model: Model, xi: Region, convex: Convex, tol: float, clock: Clock) -> Solution:
    """The relaxation's ray is rational, so a multiple of it leads from any whole solution to others."""
    zero = (0,) * model.T.width
    found = solve_whole(model.unnamed().replace(c=zero, q=[0] * len(model.q)), xi, Region([zero]), convex, tol, clock)
    if found.x is not None:
        return unbounded(found.method, found.evidence, x=found.x, y=found.y, point=found.point)
    return found if found.status == "infeasible" else replace(found, lower=-math.inf, history=())
