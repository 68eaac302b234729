"""The paper's own programs, on small random data."""

from random import Random

from ... import equations
from ...certificates.linear import LinearProgram, Row
from ...certificates.rationals import Rational
from ...certificates.tree import IntegerProgram
from ...problems.pair import Pair

_LARGEST = 9  # entry of a point or a scenario


def _table(random: Random, height: int, width: int, low: int, high: int) -> list[list[int]]:
    return [[random.randint(low, high) for _ in range(width)] for _ in range(height)]


def _pair(random: Random) -> Pair:
    n, r, k, m = random.randint(1, 3), random.randint(1, 3), random.randint(1, 2), random.randint(1, 2)
    return Pair(
        _table(random, random.randint(1, 3), n, 0, 6),
        _table(random, random.randint(1, 4), r, 0, _LARGEST),
        q=_table(random, 1, k, -1, 6)[0],
        A=_table(random, m, n, -3, 3),
        B=_table(random, m, k, -3, 3),
        b=_table(random, 1, m, -6, 3)[0],
        T=_table(random, r, n, -1, 3),
        W=_table(random, r, k, -1, 3),
    )


def linear(random: Random) -> LinearProgram:
    """(9), (11), Balas's hull, or one of the programs that make up (13) or (14)."""
    pair = _pair(random)
    if random.random() < 0.4:
        return random.choice(random.choice((equations.eq13, equations.eq14))(pair))
    return random.choice((equations.eq9, equations.eq11, equations.balas_hull))(pair)


def mixed(random: Random) -> IntegerProgram:
    return random.choice((_disjunctive, _scenarios))(random)


def _disjunctive(random: Random) -> IntegerProgram:
    """(13), as (9) with whole weights λ: one p-efficient point is chosen."""
    pair = _pair(random)
    lp = equations.eq9(pair)
    n, weights = len(lp.cost), len(pair.S)
    upper = [*lp.upper[: n - weights], *[1] * weights]
    return IntegerProgram(LinearProgram(lp.cost, lp.rows, lp.lower, upper), tuple(range(n - weights, n)))


def _scenarios(random: Random) -> IntegerProgram:
    """Tx ≥ ξ in all scenarios but some of little weight, each of which a binary variable gives up."""
    n, r, count = random.randint(1, 3), random.randint(1, 2), random.randint(2, 5)
    T, weights = _table(random, r, n, 0, 3), _table(random, 1, count, 1, 5)[0]
    big = random.choice((None, _LARGEST, 100))
    rows = [Row({n + s: weight for s, weight in enumerate(weights)}, None, random.randrange(sum(weights)))]
    for s, scenario in enumerate(_table(random, count, r, 1, _LARGEST)):
        for entries, demand in zip(T, scenario, strict=True):
            terms: dict[int, Rational] = {j: a for j, a in enumerate(entries) if a}
            rows.append(Row({**terms, n + s: big or demand}, demand))
    cost, upper = [*_table(random, 1, n, 1, 9)[0], *[0] * count], [*[_LARGEST] * n, *[1] * count]
    first_whole = random.randint(0, n)
    return IntegerProgram(LinearProgram(cost, rows, [0] * (n + count), upper), tuple(range(first_whole, n + count)))
