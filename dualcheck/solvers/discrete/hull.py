"""The convexified problem (9), as one exact linear program."""

from ...core.clock import Clock
from ...core.matrix import sparse
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...problems.solution import Solution
from ...programs.builder import part
from ...programs.exact import solve_exactly
from .certify import certified, prices_of


def solve_hull(pair: Pair, clock: Clock) -> Solution:
    lp = Primal(pair, pair.C)
    weights = lp.above_hull(pair.S)
    found = solve_exactly(lp.program(), clock=clock)
    prices, cover = ([], []) if found.status == "unbounded" else ([prices_of(lp, found)], [0] * len(pair.S))
    feasible = None if found.status == "infeasible" else found
    return certified(pair, "relaxed_primal", "relaxation", lp, feasible, sparse(part(found.x, weights)), prices, cover)
