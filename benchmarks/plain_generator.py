"""The peer of the fuzzer in `real_bugs`: a plain generator of small LPs and MILPs around a planted point.

Unlike the fuzzer, it takes no feedback from what the solver gets wrong.
"""

from random import Random

from dualcheck import IntegerProgram, LinearProgram, Row


def _rows(random: Random, point: list[int], count: int) -> list[Row]:
    """Draw `count` constraints with small integer coefficients, all of which the point satisfies."""
    n = len(point)
    matrix: list[list[int]] = []
    for _ in range(count):
        if matrix and random.random() < 0.3:
            # This row is parallel to an earlier one, or nearly so.
            factor = random.choice((1, -1, 2, -2, 3))
            row = [factor * a for a in random.choice(matrix)]
            if random.random() < 0.5:
                row[random.randrange(n)] += random.randint(-3, 3)
        else:
            used = random.sample(range(n), random.randint(2, min(n, 4)))
            row = [random.randint(-6, 6) if j in used else 0 for j in range(n)]
        matrix.append(row)
    if random.random() < 0.3:
        # Two columns are made parallel.
        first, second = random.sample(range(n), 2)
        factor = random.choice((1, -1, 2, -2, 3))
        for row in matrix:
            row[second] = factor * row[first]
    rows = []
    for row in matrix:
        level = sum(a * x for a, x in zip(row, point, strict=True))
        low, high = level - random.randint(0, 4), level + random.randint(0, 4)
        bounds = random.choice(((None, high), (low, None), (low, high), (level, level)))
        rows.append(Row({j: a for j, a in enumerate(row) if a}, *bounds))
    return rows


def mixed(random: Random) -> IntegerProgram:
    """Draw a MILP with 1 to 5 constraints and 3 to 8 variables with small ranges, up to 2 of them continuous."""
    n = random.randint(3, 8)
    lower = [random.choice((0, 0, -3, 1)) for _ in range(n)]
    upper = [low + random.choice((1, 1, 2, 5, 10)) for low in lower]
    point = [random.randint(low, high) for low, high in zip(lower, upper, strict=True)]
    cost = [random.randint(-9, 9) for _ in range(n)]
    integer = sorted(random.sample(range(n), n - random.randint(0, 2)))
    return IntegerProgram(LinearProgram(cost, _rows(random, point, random.randint(1, 5)), lower, upper), integer)


def linear(random: Random) -> LinearProgram:
    """Draw an LP with up to 20 variables, many of them unbounded below. It is sometimes a maximisation."""
    n = random.randint(3, random.choice((6, 20)))
    point = [random.randint(-3, 5) for _ in range(n)]
    lower = [random.choice((None, None, -5, x - 1)) for x in point]
    upper = [random.choice((None, 40, x + 2)) for x in point]
    cost = [random.randint(-9, 9) for _ in range(n)]
    return LinearProgram(cost, _rows(random, point, random.randint(1, n)), lower, upper, random.random() < 0.3)
