"""Phase one, problem (31): find a point that exceeds the probability, or the highest probability within reach.

It is solved as the least shift τ for which Tx + Wy + τ·spread lies in {F ≥ p}. That problem has the form (7) and an
obvious interior point. A negative shift gives a Slater point, and a positive lower bound proves that p is out of reach.
"""

from fractions import Fraction
from typing import NamedTuple

from ...certificates.rationals import Rational
from ...core.clock import Clock
from ...core.matrix import Matrix
from ...core.numbers import Extended, Point
from ...probability.enclosure import Enclosure
from ...problems.model import Model
from ...problems.solution import Solution
from .convex_level_set import LevelSet
from .hybrid import NEWTON, Hybrid
from .regions import Region

_RESOLUTION = Fraction(1, 10**9)


class Start(NamedTuple):
    out_of_reach: bool
    interior: bool
    supply: Point | None
    """Tx + Wy at the best point found; None if Ax + By ≥ b has no solution."""


def _least_shift(model: Model, xi: LevelSet, clock: Clock, *, precisely: bool) -> tuple[Solution, Point | None]:
    k, n = len(model.q), model.T.width
    shifted = Model(
        p=model.p,
        xi=model.xi,
        c=[0] * n,
        q=[*[0] * k, 1, -1],
        A=Matrix((*model.A.rows, {}), n),
        B=Matrix((*model.B.rows, {k + 1: -1}), k + 2),
        b=[*model.b, -1],
        T=model.T,
        W=Matrix(
            tuple({**row, k: s, k + 1: -s} if s else row for row, s in zip(model.W.rows, xi.spread, strict=True)), k + 2
        ),
    )

    def goal(lower: Extended, upper: Extended, scale: Rational) -> Extended:
        if precisely:
            return max(lower / 10, -lower / 10, _RESOLUTION)
        if lower > 0 or upper < max(lower / 2, Fraction(-1, 20)):
            return upper - lower
        # The sign is all that matters, so the accuracy asked of the cdf follows the bounds.
        return _RESOLUTION if isinstance(upper, float) else max((upper - lower) / 10, _RESOLUTION)

    search = Hybrid(shifted, xi, Region([(0,) * n]), NEWTON, clock)
    search.run(goal, roughly=not precisely)
    best = search.best
    return best, None if best.x is None or best.y is None else model.supply(best.x, best.y[:k])


def find_start(model: Model, xi: LevelSet, clock: Clock) -> Start:
    """Leave a reachable inner point in the region if there is one, and aim its line searches there."""
    best, supply = _least_shift(model, xi, clock, precisely=False)
    if best.point is not None and best.upper < 0:
        inside = tuple(z - Fraction(best.upper) / 2 * spread for z, spread in zip(best.point, xi.spread, strict=True))
        xi.include(inside)
        xi.interior = xi.locate(inside)
        return Start(out_of_reach=False, interior=True, supply=supply)
    if best.lower <= 0 and supply is not None and xi.law.cdf(supply).lower >= model.p:
        xi.include(supply)
    return Start(out_of_reach=best.lower > 0, interior=False, supply=supply)


def highest_probability(model: Model, xi: LevelSet, supply: Point | None, clock: Clock) -> Enclosure:
    """The value of (31), when p is out of reach.

    Each level tried is either passed by a point, or proved unreachable.
    """
    law = xi.law
    low, high, stride = law.cdf(supply).lower if supply else Fraction(0), model.p, Fraction(1, 10**4)
    enough = Fraction(1, 10**4 if law.max_effort else 10**9)  # an estimated cdf is slow to resolve less
    for _ in range(40):
        if high - low <= max(2 * stride * high, enough):
            break
        level = Fraction(float(max(low * (1 + stride), low + enough / 2, high / 1000)))
        if not law.logconcave(level):
            break
        best, supply = _least_shift(model.replace(p=level), LevelSet(law, level), clock, precisely=True)
        if supply is not None:
            low = max(low, law.cdf(supply).lower)
        if best.lower > 0:
            high = level
        elif low < level:
            stride *= 4
    return Enclosure(min(low, high), high, law.evidence)
