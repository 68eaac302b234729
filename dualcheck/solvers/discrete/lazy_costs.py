"""The true problem for a discrete ξ when the costs cannot be listed (Section 5, with η continuous or large).

The costs found so far give a lower bound and a promising disjunct. That disjunct is convex, so it is solved in full,
which gives an upper bound and more costs. No disjunct can stay promising once it has been solved.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...core.clock import Clock, OutOfTime
from ...core.numbers import Extended, Point, negated
from ...probability.enclosure import Evidence, weakest
from ...problems.solution import Solution, Step, closed
from ..continuous.regions import Region
from .proof_budget import AGREEMENT

_REPEATS = 3


def solve_with_lazy_costs(
    disjunctive: Callable[[Sequence[Point]], Solution],
    convex: Callable[[Region, float], Solution],
    eta: Region,
    tol: float,
    clock: Clock,
) -> Solution:
    """`disjunctive` solves the model for a list of costs, and `convex` solves it on a region of ξ to a tolerance."""
    best = Solution("limit", "", "exact", -math.inf, math.inf)
    lower: Extended = -math.inf
    kinds: list[Evidence] = []
    history: list[Step] = []
    visits: dict[Point, int] = {}
    enough: Extended = math.inf
    method, notes = "", list[str]()
    try:
        while True:
            master = disjunctive([*map(negated, eta.points)])
            kinds.append(master.evidence)
            lower, method, point = min(max(lower, master.lower), best.upper), master.method, master.point
            if master.status == "infeasible":
                return replace(master, certificate=None)
            # A disjunct's own lower bound met the tolerance, also where the optimum is 0 and no relative gap can.
            if closed(lower, best.upper, tol + (AGREEMENT if "solver" in kinds else 0)) or lower >= enough:
                best = replace(best, status="optimal")
                break
            if point is None or not clock.remaining or visits.get(point, 0) >= _REPEATS:
                notes = [*master.notes, *best.notes] or ["The bounds stopped narrowing."]
                break
            visits[point] = visits.get(point, 0) + 1
            found = convex(Region([point]), tol / visits[point] ** 2)
            if found.status == "unbounded":
                return replace(found, method=f"{master.method}+{found.method}", problem="true")
            if found.status == "optimal":
                enough = min(enough, found.lower)
            if found.upper <= best.upper:
                best = replace(found, status="limit")
            history.append(Step(lower, best.upper))
    except (OutOfTime, KeyboardInterrupt) as cause:
        notes = [clock.stopped(cause)]
    return replace(
        best,
        lower=min(lower, best.upper),
        method=f"{method}+{best.method}".strip("+") or "enumerate",
        evidence=weakest([*kinds, eta.evidence]),
        certificate=None,
        problem="true",
        history=[*history, Step(lower, best.upper)],
        notes=list(dict.fromkeys(notes)),
    )
