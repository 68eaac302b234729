"""The true problem (7) for a discrete ξ when the cost vectors cannot be listed (Section 5).

This is a special-case route, for costs given by a distribution η that is continuous or has too many p-efficient points
to list. For all other models, `Task.disjunctive` passes the full list of cost vectors to one discrete solve.

The cost vectors are generated lazily. The master problem is (7) on those found so far, and gives a lower bound and the
most promising disjunct. That disjunct is a convex problem, so it is solved over all of η, which gives an upper bound
and more cost vectors. With those, the master's bound on that disjunct is tight, up to the tolerance.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...core.clock import Clock, OutOfTime
from ...core.numbers import Extended, Point, negated
from ...probability.enclosure import Evidence, weakest
from ...problems.solution import Solution, Step, closed
from ..regions import Region
from .proof_budget import AGREEMENT_TOL

_MAX_VISITS = 3
"""The most times that one disjunct is solved. Its k-th solve has the tolerance tol/k²."""


def solve_with_lazy_costs(
    solve_master: Callable[[Sequence[Point]], Solution],
    solve_disjunct: Callable[[Region, float], Solution],
    eta: Region,
    tol: float,
    clock: Clock,
) -> Solution:
    """Solve (7) to the relative gap `tol`, by alternating between the master problem and its best disjunct.

    `solve_master` solves (7) for a list of cost vectors. `solve_disjunct` solves the model on a region of ξ to a given
    tolerance, and adds to `eta` the points that it finds, which are negated cost vectors. There is no certificate.
    """
    best = Solution("limit", "", "exact", -math.inf, math.inf)
    lower: Extended = -math.inf
    master_evidence: list[Evidence] = []
    master_method = ""
    history: list[Step] = []
    visits: dict[Point, int] = {}
    notes: list[str] = []
    # This is the least lower bound of a disjunct that was solved to the tolerance. Once the master's bound is as high,
    # the overall gap is no wider than that disjunct's. This test also works at an optimum of 0, where no relative gap
    # can close.
    sufficient_lower: Extended = math.inf
    try:
        while True:
            master = solve_master([*map(negated, eta.points)])
            master_evidence.append(master.evidence)
            master_method = master.method
            lower = min(max(lower, master.lower), best.upper)
            if master.status == "infeasible":
                return replace(master, certificate=None)
            solver_error = AGREEMENT_TOL if "solver" in master_evidence else 0
            if closed(lower, best.upper, tol + solver_error) or lower >= sufficient_lower:
                best = replace(best, status="optimal")
                break
            point = master.point
            if point is None or not clock.remaining or visits.get(point, 0) >= _MAX_VISITS:
                notes = [*master.notes, *best.notes] or ["The bounds stopped narrowing."]
                break

            visits[point] = visits.get(point, 0) + 1
            found = solve_disjunct(Region([point]), tol / visits[point] ** 2)
            if found.status == "unbounded":
                return replace(found, method=f"{master.method}+{found.method}", problem="true")
            if found.status == "optimal":
                sufficient_lower = min(sufficient_lower, found.lower)
            if found.upper <= best.upper:
                best = replace(found, status="limit")
            history.append(Step(lower, best.upper))
    except (OutOfTime, KeyboardInterrupt) as cause:
        notes = [clock.stopped(cause)]
    return replace(
        best,
        lower=min(lower, best.upper),
        method=f"{master_method}+{best.method}".strip("+") or "enumerate",
        evidence=weakest([*master_evidence, eta.evidence]),
        certificate=None,
        problem="true",
        history=[*history, Step(lower, best.upper)],
        notes=list(dict.fromkeys(notes)),
    )
