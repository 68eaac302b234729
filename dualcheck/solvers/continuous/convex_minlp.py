"""The solver for (7) with integer variables over convex level sets, by outer approximation (Duran and Grossmann).

The cuts for ξ and the cost vectors that are known so far define a MILP, the master problem, whose exact optimum is a
lower bound. The integer variables are then fixed at its solution, which leaves a convex subproblem. Solving that gives
an upper bound, and adds the cuts that keep the master from underestimating the cost of those integer values again.
`solvers.dispatch.task` calls this module, and supplies the solver for the subproblems.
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
from ..regions import Region
from .bounding_lp import Bounding

ConvexSolver = Callable[[Model, Region, Region, float], Solution]
"""A solver for a model's continuous relaxation. It takes the model, the regions of ξ and η, and a relative tolerance.

It adds the points and cuts that it finds to the regions.
"""


def solve_convex_minlp(
    model: Model, xi: Region, eta: Region, solve_relaxation: ConvexSolver, tol: float, clock: Clock
) -> Solution:
    """Solve a model with integer variables to the relative tolerance `tol`. The result has no dual values."""
    relaxed = solve_relaxation(model, xi, eta, tol)
    if relaxed.status == "unbounded":
        return _unbounded_if_feasible(model, xi, solve_relaxation, tol, clock)
    if isinstance(relaxed.lower, float):
        # Finite bounds are exact numbers, so the relaxation is infeasible or has no lower bound yet.
        return replace(relaxed, upper=math.inf, value=None, x=None, y=None, z=None, u=None, point=None)
    best = Solution("limit", f"outer approximation+{relaxed.method}", relaxed.evidence, relaxed.lower, math.inf)
    lower: Extended = relaxed.lower
    subproblems: dict[Point, Solution] = {}
    history = []
    notes = list(relaxed.notes[:1])

    def solve_subproblem(assignment: Point) -> None:
        """Solve the model with its integer variables fixed at these values, and keep the solution if it is the best."""
        nonlocal best
        found = solve_relaxation(_with_integers_fixed(model, assignment), xi, eta, tol / 2)
        subproblems[assignment] = found
        if found.upper < best.upper:
            best = replace(best, upper=found.upper, value=found.value, x=found.x, y=found.y, point=found.point)

    try:
        if relaxed.point:
            # Any point with F ≥ p can give a first solution, even if the level set is not convex.
            above_point = _solve_milp(Bounding(model, xi, eta, xi_points=[relaxed.point]), model, clock).certificate
            if above_point.x:
                solve_subproblem(_integer_values(model, above_point.x))
        while clock.remaining:
            clock.progress("integer assignments", len(subproblems), None)
            master = _solve_milp(Bounding(model, xi, eta, xi_halfspaces=xi.halfspaces), model, clock)
            lower = min(max(lower, master.bounds[0]), best.upper)
            history.append(Step(lower, best.upper))
            if lower == math.inf:
                return infeasible(best.method, xi.evidence, notes=["No integer solution has probability at least p."])
            if closed(lower, best.upper, tol):
                best = replace(best, status="optimal")
            if best.status == "optimal" or master.certificate.status != "optimal":
                break
            assignment = _integer_values(model, master.certificate.x)
            if assignment in subproblems:
                # Solving this subproblem again would add no cut. If it was solved to optimality, the requested accuracy
                # has been met, even where an optimum of 0 keeps the relative gap from closing.
                earlier = subproblems[assignment]
                best = replace(best, status="optimal" if earlier.status == "optimal" else "limit")
                notes = list(earlier.notes[:1]) or ["The bounds stopped narrowing."]
                break
            solve_subproblem(assignment)
        if best.status == "limit":
            # If the time limit ended the loop, this raises, so that the note names that cause.
            clock.check()
    except (OutOfTime, KeyboardInterrupt) as cause:
        notes = [clock.stopped(cause)]
    evidence = weakest([xi.evidence, eta.evidence])
    return replace(best, lower=lower, evidence=evidence, history=history, notes=notes if best.status == "limit" else ())


def _solve_milp(lp: Bounding, model: Model, clock: Clock) -> IntegerSolution:
    """Solve the LP with the model's integrality conditions added, by exact branch and bound."""
    return solve_integer(IntegerProgram(lp.program(), model.integer_columns), clock=clock)


def _integer_values(model: Model, values: Vector) -> Point:
    """Return the values of the model's integer variables, given the values of all the columns of a MILP."""
    return tuple(values[j] for j in model.integer_columns)


def _with_integers_fixed(model: Model, assignment: Point) -> Model:
    """Return the model with two more constraints for each integer variable, which fix it at its assigned value."""
    n, k = model.T.width, len(model.q)
    A, B, b = list(model.A.rows), list(model.B.rows), list(model.b)
    for j, value in zip(model.integer_columns, assignment, strict=True):
        for sign in (1, -1):
            A.append({j: sign} if j < n else {})
            B.append({j - n: sign} if j >= n else {})
            b.append(sign * value)
    return model.unnamed().replace(A=Matrix(tuple(A), n), B=Matrix(tuple(B), k), b=b)


def _unbounded_if_feasible(
    model: Model, xi: Region, solve_relaxation: ConvexSolver, tol: float, clock: Clock
) -> Solution:
    """Return the result for a model whose relaxation is unbounded, by looking for any feasible solution at zero cost.

    The relaxation's ray is rational, so a multiple of it leads from any integer solution to ever cheaper ones.
    """
    zero = (0,) * model.T.width
    feasibility_model = model.unnamed().replace(c=zero, q=[0] * len(model.q))
    found = solve_convex_minlp(feasibility_model, xi, Region([zero]), solve_relaxation, tol, clock)
    if found.x is not None:
        return unbounded(found.method, found.evidence, x=found.x, y=found.y, point=found.point)
    return found if found.status == "infeasible" else replace(found, lower=-math.inf, history=())
