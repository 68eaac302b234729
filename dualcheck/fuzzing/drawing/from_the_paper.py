"""The LPs and MILPs of the paper, on small random data. `batches` draws a small share of its problems from here.

Numbers in parentheses are the paper's equations, which `dualcheck.equations` builds: (13) and (14) are the disjunctive
primal and dual problems, and (9) and (11) are their convexifications.
"""

from random import Random

from ... import equations
from ...certificates.linear import LinearProgram, Row
from ...certificates.rationals import Rational
from ...certificates.tree import IntegerProgram
from ...problems.pair import Pair

# The largest coordinate of a p-efficient point or of a scenario.
_LARGEST = 9


def _matrix(random: Random, height: int, width: int, low: int, high: int) -> list[list[int]]:
    """Draw a matrix of integers between `low` and `high`, both included."""
    return [[random.randint(low, high) for _ in range(width)] for _ in range(height)]


def _vector(random: Random, length: int, low: int, high: int) -> list[int]:
    """Draw a vector of integers between `low` and `high`, both included."""
    return [random.randint(low, high) for _ in range(length)]


def _pair(random: Random) -> Pair:
    """Draw the data of (13) and (14), with n variables x, k variables y, r random and m deterministic constraints."""
    n, r, k, m = random.randint(1, 3), random.randint(1, 3), random.randint(1, 2), random.randint(1, 2)
    costs = _matrix(random, random.randint(1, 3), n, 0, 6)
    points = _matrix(random, random.randint(1, 4), r, 0, _LARGEST)
    return Pair(
        costs,
        points,
        q=_vector(random, k, -1, 6),
        A=_matrix(random, m, n, -3, 3),
        B=_matrix(random, m, k, -3, 3),
        b=_vector(random, m, -6, 3),
        T=_matrix(random, r, n, -1, 3),
        W=_matrix(random, r, k, -1, 3),
    )


def draw_lp(random: Random) -> LinearProgram:
    """Draw (9), (11), Balas's convex hull formulation, or one of the LPs that make up (13) or (14)."""
    pair = _pair(random)
    if random.random() < 0.4:
        disjunctive = random.choice((equations.eq13, equations.eq14))
        return random.choice(disjunctive(pair))
    return random.choice((equations.eq9, equations.eq11, equations.balas_hull))(pair)


def draw_milp(random: Random) -> IntegerProgram:
    """Draw one of the two MILP formulations of a chance constraint: by p-efficient points, or by scenarios."""
    return random.choice((_disjunctive_milp, _scenario_milp))(random)


def _disjunctive_milp(random: Random) -> IntegerProgram:
    """Draw (13), written as (9) with binary weights λ, so that exactly one p-efficient point is chosen."""
    pair = _pair(random)
    lp = equations.eq9(pair)
    # The weights are the last variables of (9).
    first_weight = len(lp.cost) - len(pair.S)
    upper = [*lp.upper[:first_weight], *[1] * len(pair.S)]
    return IntegerProgram(LinearProgram(lp.cost, lp.rows, lp.lower, upper), tuple(range(first_weight, len(lp.cost))))


def _scenario_milp(random: Random) -> IntegerProgram:
    """Draw the big-M formulation of a chance constraint: Tx + M·zₛ ≥ ξₛ for each scenario s, and Σ wₛ·zₛ ≤ budget.

    The binary variable zₛ gives up the scenario ξₛ, whose weight is wₛ. M is a constant, or else the tightest valid
    value, which is the entry of ξₛ. The variables are the n entries of x, of which some may be integer, and then z.
    """
    n, r, count = random.randint(1, 3), random.randint(1, 2), random.randint(2, 5)
    T = _matrix(random, r, n, 0, 3)
    weights = _vector(random, count, 1, 5)
    big_m = random.choice((None, _LARGEST, 100))
    budget = random.randrange(sum(weights))
    rows = [Row({n + s: weight for s, weight in enumerate(weights)}, None, budget)]
    for s, scenario in enumerate(_matrix(random, count, r, 1, _LARGEST)):
        for entries, demand in zip(T, scenario, strict=True):
            terms: dict[int, Rational] = {j: a for j, a in enumerate(entries) if a}
            rows.append(Row({**terms, n + s: big_m or demand}, demand))
    cost = _vector(random, n, 1, 9) + [0] * count
    upper = [_LARGEST] * n + [1] * count
    first_integer = random.randint(0, n)
    return IntegerProgram(LinearProgram(cost, rows, [0] * (n + count), upper), tuple(range(first_integer, n + count)))
