"""Linear and mixed-integer programs with no chance constraint, as solutions in their own sense."""

import math

from ..certificates.linear import LinearProgram
from ..certificates.tree import IntegerProgram
from ..core.clock import Clock, OutOfTime
from ..problems.solution import Solution
from ..programs.exact import solve_exactly
from ..programs.integer.branch_and_bound import solve_integer


def solve_linear(lp: LinearProgram, clock: Clock) -> Solution:
    """`u` holds the multipliers of the rows."""
    try:
        found = solve_exactly(lp, clock=clock)
    except (OutOfTime, KeyboardInterrupt) as cause:
        return Solution("limit", "exact simplex", "exact", -math.inf, math.inf, notes=[clock.stopped(cause)])
    x, u = None if found.status == "infeasible" else tuple(found.x), tuple(found.multipliers)
    bounds = found.optimum, found.optimum
    return Solution(found.status, "exact simplex", "exact", *bounds, found.value, x, u=u, certificate=found.certificate)


def solve_milp(program: IntegerProgram, tol: float, clock: Clock) -> Solution:
    found = solve_integer(program, tol, clock)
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
