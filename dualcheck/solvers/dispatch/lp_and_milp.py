"""Exact solves of plain LPs and MILPs, which have no chance constraint.

`api.solving` calls these wrappers, which run the solvers of the `programs` package under the time limit and return a
`Solution`. Unlike those of `Dispatcher`, the results are in the problem's own sense, minimum or maximum.
"""

from ...certificates.linear import LinearProgram
from ...certificates.tree import IntegerProgram
from ...core.clock import Clock, OutOfTime
from ...core.time_limits import enforced
from ...problems.solution import Solution, unfinished
from ...programs.exact import solve_exactly
from ...programs.integer.branch_and_bound import solve_integer


def solve_linear(lp: LinearProgram, clock: Clock) -> Solution:
    """Solve an LP exactly, with a certificate. The result's `u` holds the multipliers of the constraints."""
    try:
        found = enforced(clock, lambda: solve_exactly(lp, clock=clock))
    except (OutOfTime, KeyboardInterrupt) as cause:
        return unfinished("exact simplex", clock.stopped(cause))
    return Solution(
        found.status,
        "exact simplex",
        "exact",
        lower=found.optimum,
        upper=found.optimum,
        value=found.value,
        x=None if found.status == "infeasible" else tuple(found.x),
        u=tuple(found.multipliers),
        certificate=found.certificate,
    )


def solve_milp(program: IntegerProgram, tol: float, clock: Clock) -> Solution:
    """Solve a MILP by exact branch and bound to the relative gap `tol`, with a certificate of its bounds."""
    try:
        found = enforced(clock, lambda: solve_integer(program, tol, clock), grace=True)
    except (OutOfTime, KeyboardInterrupt) as cause:
        return unfinished("exact branch and bound", clock.stopped(cause))
    certificate = found.certificate
    # A certificate says "limit" for any gap. If the search was not stopped early, that gap is within the tolerance.
    within_tolerance = certificate.status == "limit" and not found.stopped
    lower, upper = found.bounds
    return Solution(
        "optimal" if within_tolerance else certificate.status,
        "exact branch and bound",
        "exact",
        lower=lower,
        upper=upper,
        value=certificate.value,
        x=tuple(certificate.x) or None,
        certificate=certificate,
        notes=[found.stopped] if found.stopped else (),
    )
