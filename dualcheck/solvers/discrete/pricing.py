"""The pricing problem of column generation, min zᵀs subject to F(s) ≥ p, solved as a MILP.

`continuous.regions.PricedRegion` calls this for distributions with no pricing algorithm of their own, such as scenario
tables, and `cone.py` calls it to certify a bound. The problem is written in the form (7), so that `mip.py` or
`outer_approximation.py` can solve it.
"""

from fractions import Fraction

from ...certificates.chance import pricing_data
from ...certificates.rationals import Vector
from ...core.clock import Clock
from ...core.matrix import Matrix
from ...laws.discrete.discrete_law import DiscreteLaw
from ...problems.pair import Pair
from ...problems.solution import Solution
from .mip import ChanceProblem, solve_mip
from .outer_approximation import solve_by_cuts, takes_cuts
from .proof_budget import Proving

_MIXED_TOL = 1e-6
"""The relative gap for a distribution with continuous components. It is well within the default gap of the caller."""


def price_by_mip(law: DiscreteLaw, p: Fraction, prices: Vector, clock: Clock, proving: Proving) -> Solution:
    """Minimise zᵀs subject to F(s) ≥ p, for the dual values z in `prices`. The result's `point` is the best s found."""
    if takes_cuts(law, proving):
        tol = _MIXED_TOL if law.mixed else 0.0
        return solve_by_cuts(_pricing_pair(prices, law.floor(p)), (), law, p, tol, clock, proving)
    encoding = law.encoding(p, clock)
    problem = ChanceProblem(_pricing_pair(prices, encoding.ladders.floor), (), law, p, encoding)
    return solve_mip(problem, 0.0, clock, proving)


def _pricing_pair(prices: Vector, floor: Vector) -> Pair:
    """Return the checker's statement of the pricing problem as a `Pair`, with `floor` as its only point.

    It writes s = x + floor·y, where `floor` is a lower bound on every feasible s, and the single variable y is 1.
    """
    data = pricing_data(prices, floor)
    n = len(prices)
    return Pair(
        data.C,
        floor,
        q=data.q,
        b=data.b,
        A=Matrix(tuple(data.A), n),
        B=Matrix(tuple(data.B), 1),
        T=Matrix(tuple(data.T), n),
        W=Matrix(tuple(data.W), 1),
    )
