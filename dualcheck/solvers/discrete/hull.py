"""The convexified problem (9) on listed points, solved as one exact LP.

This is the method `relaxation` when all points and cost vectors are listed. `cone.py` also uses it to certify its last
master problem.
"""

from ...core.clock import Clock
from ...core.matrix import sparse
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...problems.solution import Solution
from ...programs.builder import part
from ...programs.exact import solve_exactly
from .certify import certified, dual_values_of


def solve_hull(pair: Pair, clock: Clock) -> Solution:
    """Solve (9), in which Tx + Wy ≥ Σλᵢsᵢ for a convex combination of the points sᵢ, and certify the result."""
    lp = Primal(pair, pair.C)
    weight_columns = lp.above_hull(pair.S)
    found = solve_exactly(lp.program(), clock=clock)
    dual_values = []
    cover = []
    if found.status != "unbounded":
        # One set of multipliers gives the bound for every point.
        dual_values = [dual_values_of(lp, found)]
        cover = [0] * len(pair.S)
    feasible = None if found.status == "infeasible" else found
    weights = sparse(part(found.x, weight_columns))
    return certified(pair, "relaxed_primal", "relaxation", lp, feasible, weights, dual_values, cover)
