"""Theorem 1: a law whose p-efficient points are a given antichain."""

from fractions import Fraction
from itertools import combinations, product
from typing import Any

from sympy import symbols

from dualcheck import generators as gen
from dualcheck.proofs import exhaust, identity, nonnegative

from .._oracles import below, table_of
from .notation import Steps

ORTHANTS = "The minimal points of a union of orthants sᵢ + R₊ are the sᵢ, if none of these lies below another."


def theorem_1(short: int = 1, antichain: bool = True) -> Steps:
    """`count` is the number of the M points that lie below z."""
    p, M, count = symbols("p M count")
    level = [p, 1 - p]
    yield (
        "If Mp ≤ 1, give each of the M points the mass p, and the rest to a point d above them all. That is a law.",
        nonnegative([p, 1 - M * p], [1 - M * p], positive=level) and identity(M * p + (1 - M * p), 1),
    )
    yield (
        "Where z is above some point, F(z) ≥ p. Elsewhere z is not above d either, and F(z) = 0 < p.",
        nonnegative([count * p - p, count * p + (1 - M * p) - p], [count - 1, 1 - M * p], positive=level)
        and nonnegative(p, strictly=True, positive=level),
    )
    each, level = (1 - p) / (M - short), [p, 1 - p, M * p - 1]
    rest = 1 - M * each
    yield (
        "Otherwise M > 1. Give each point (1 − p)/(M − 1), and the rest to a point d below them all. That is a law.",
        nonnegative((M - 1) * p, strictly=True, positive=level) and nonnegative([each, rest], positive=[*level, M - 1]),
    )
    level = [*level, M - 1]
    yield (
        "Where z is above k ≥ 1 points it is above d too, and F(z) = p + (k − 1)(1 − p)/(M − 1) ≥ p.",
        identity(rest + count * each, p + (count - 1) * each)
        and nonnegative((count - 1) * each, [count - 1], positive=level),
    )
    yield (
        "Elsewhere F(z) is at most the mass of d, which is below p. So in both cases {F ≥ p} is the union of the "
        "orthants.",
        nonnegative(p - rest, strictly=True, positive=level),
    )

    def is_that_law(case: tuple[Any, Fraction]) -> bool:
        points, at = case
        law, size = dict(table_of(gen.antichain_law(points, at))), len(points)
        mass = at if size * at <= 1 else each.subs({p: at, M: size})
        placed = all(below(s, d) if size * at <= 1 else below(d, s) for d in law.keys() - set(points) for s in points)
        apart = not any(below(a, b) or below(b, a) for a, b in combinations(points, 2))
        return placed and apart and len(law) <= size + 1 and all(law[s] == mass for s in points)

    sets = [points for size in (1, 2, 3) for points in combinations(product(range(3), repeat=2), size)]
    chosen = [s for s in sets if not antichain or not any(below(a, b) for a, b in combinations(s, 2))]
    yield (
        "The library's antichain_law is that law, for every antichain of the 3 by 3 grid and every p in sixths.",
        exhaust(product(chosen, (Fraction(k, 6) for k in range(1, 6))), is_that_law),
    )


def eta_support(short: int = 1) -> Steps:
    first, second = symbols("first second")
    yield (
        "Negation reverses the order of each coordinate, so the −cⱼ are an antichain too.",
        nonnegative(-second - (-first), [first - second]),
    )
    yield from theorem_1(short)
