"""The cheapest point of a law that cannot price itself."""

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

_MIXED_TOL = 1e-6  # well within the default gap of the solve that asks


def price_by_mip(law: DiscreteLaw, p: Fraction, prices: Vector, clock: Clock, proving: Proving) -> Solution:
    """min prices·z over {F ≥ p}."""
    if takes_cuts(law, proving):
        return solve_by_cuts(_pair(prices, law.floor(p)), (), law, p, _MIXED_TOL if law.mixed else 0.0, clock, proving)
    encoding = law.encoding(p, clock)
    return solve_mip(ChanceProblem(_pair(prices, encoding.ladders.floor), (), law, p, encoding), 0.0, clock, proving)


def _pair(prices: Vector, floor: Vector) -> Pair:
    data = pricing_data(prices, floor)
    blocks = {key: Matrix(tuple(getattr(data, key)), 1 if key in "BW" else len(prices)) for key in "ABTW"}
    return Pair(data.C, floor, q=data.q, b=data.b, **blocks)
