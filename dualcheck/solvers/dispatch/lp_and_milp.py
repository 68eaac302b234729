"""Linear and mixed-integer programs with no chance constraint, as solutions in their own sense."""

from ...certificates.linear import LinearProgram
from ...certificates.tree import IntegerProgram
from ...core.clock import Clock, OutOfTime
from ...core.time_limits import enforced
from ...problems.solution import Solution, unfinished
from ...programs.exact import solve_exactly
from ...programs.integer.branch_and_bound import solve_integer


def solve_linear(lp: LinearProgram, clock: Clock) -> Solution:
    """`u` holds the multipliers of the rows."""
    try:
        found = enforced(clock, lambda: solve_exactly(lp, clock=clock))
    except (OutOfTime, KeyboardInterrupt) as cause:
        return unfinished("exact simplex", clock.stopped(cause))
    x, u = None if found.status == "infeasible" else tuple(found.x), tuple(found.multipliers)
    bounds = found.optimum, found.optimum
    return Solution(found.status, "exact simplex", "exact", *bounds, found.value, x, u=u, certificate=found.certificate)


def solve_milp(program: IntegerProgram, tol: float, clock: Clock) -> Solution:
    try:
        found = enforced(clock, lambda: solve_integer(program, tol, clock), grace=True)
    except (OutOfTime, KeyboardInterrupt) as cause:
        return unfinished("exact branch and bound", clock.stopped(cause))
    proof = found.certificate
    return Solution(
        "optimal" if proof.status == "limit" and not found.stopped else proof.status,  # within the tolerance
        "exact branch and bound",
        "exact",
        *found.bounds,
        proof.value,
        tuple(proof.x) or None,
        certificate=proof,
        notes=[found.stopped] if found.stopped else (),
    )
