"""Phase one, problem (31): find a solution whose probability exceeds p, or else the highest attainable probability.

It is solved as the least shift τ for which Tx + Wy + τ·spread lies in {F ≥ p}, where F is the cdf of ξ and `spread`
holds the scale of each component. That problem has the form (7) and an obvious interior point, so `hybrid.py` solves
it. A negative shift gives a Slater point, which is a solution with a probability above p. A positive lower bound on the
shift proves that no solution has probability p. `convex.py` runs this phase before its main search.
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
from ..regions import Region
from .convex_level_set import LevelSet
from .hybrid import NEWTON, Hybrid

# The bounds on the shift τ are never asked to come closer than this.
_RESOLUTION = Fraction(1, 10**9)
# A shift below this gives a Slater point that is deep enough, however much lower the least shift may be.
_DEEP_SHIFT = Fraction(-1, 20)
# The search for the highest probability tries at most this many levels.
_MAX_LEVELS = 40


class Start(NamedTuple):
    """The result of phase one."""

    out_of_reach: bool
    """True if it is proved that no solution has probability at least p."""
    has_slater_point: bool
    """True if a solution with a probability above p was found."""
    supply: Point | None
    """Tx + Wy at the best solution found, or None if Ax + By ≥ b has no solution."""


def _shifted_model(model: Model, spread: Point) -> Model:
    """Return the model min τ, subject to Ax + By ≥ b, P(Tx + Wy + τ·spread ≥ ξ) ≥ p and τ ≥ −1.

    The shift is τ = τ⁺ − τ⁻ with τ⁻ ≤ 1, where τ⁺ and τ⁻ are two more entries at the end of y.
    """
    k, n = len(model.q), model.T.width
    plus, minus = k, k + 1
    W_rows = tuple({**row, plus: s, minus: -s} if s else row for row, s in zip(model.W.rows, spread, strict=True))
    return Model(
        p=model.p,
        xi=model.xi,
        c=[0] * n,
        q=[*[0] * k, 1, -1],
        A=Matrix((*model.A.rows, {}), n),
        B=Matrix((*model.B.rows, {minus: -1}), k + 2),
        b=[*model.b, -1],
        T=model.T,
        W=Matrix(W_rows, k + 2),
    )


def _least_shift(model: Model, xi: LevelSet, clock: Clock, *, precisely: bool) -> tuple[Solution, Point | None]:
    """Minimise the shift τ. Return the result, and Tx + Wy without the shift at its solution, if it has one.

    With `precisely`, the search aims at a gap of a tenth of the lower bound. Otherwise it stops once τ is proved
    positive, or a clearly negative τ is found.
    """

    def goal(lower: Extended, upper: Extended, scale: Rational) -> Extended:
        """Return the gap to aim at, given the bounds on τ. Returning the present gap ends the search."""
        if precisely:
            return max(lower / 10, -lower / 10, _RESOLUTION)
        if lower > 0 or upper < max(lower / 2, _DEEP_SHIFT):
            return upper - lower
        # Only the sign matters, so the accuracy that is asked of the cdf follows the bounds as they narrow.
        return _RESOLUTION if isinstance(upper, float) else max((upper - lower) / 10, _RESOLUTION)

    zero_cost = Region([(0,) * model.T.width])
    search = Hybrid(_shifted_model(model, xi.spread), xi, zero_cost, NEWTON, clock)
    search.run(goal, roughly=not precisely)
    best = search.best
    if best.x is None or best.y is None:
        return best, None
    return best, model.supply(best.x, best.y[: len(model.q)])


def find_start(model: Model, xi: LevelSet, clock: Clock) -> Start:
    """Run phase one, and add to `xi` an inner point that Tx + Wy can lie above, if one is found.

    If there is a Slater point, the new point also becomes the interior point that the line searches of `xi` aim at.
    """
    best, supply = _least_shift(model, xi, clock, precisely=False)
    if best.point is not None and best.upper < 0:
        # With τ < 0, Tx + Wy lies |τ|·spread above a point of the level set. The new point is halfway between them.
        inside = tuple(z - Fraction(best.upper) / 2 * spread for z, spread in zip(best.point, xi.spread, strict=True))
        xi.include(inside)
        xi.interior = xi.locate(inside)
        return Start(out_of_reach=False, has_slater_point=True, supply=supply)
    if best.lower <= 0 and supply is not None and xi.law.cdf(supply).lower >= model.p:
        xi.include(supply)
    return Start(out_of_reach=best.lower > 0, has_slater_point=False, supply=supply)


def highest_probability(model: Model, xi: LevelSet, supply: Point | None, clock: Clock) -> Enclosure:
    """Return bounds on the optimum of (31), max P(Tx + Wy ≥ ξ), for a model in which p is proved out of reach.

    `supply` is Tx + Wy at the best solution so far. Each round minimises the shift for a level just above the lower
    bound. The probability of its solution may raise the lower bound, and a shift that is proved positive makes the
    level the new upper bound. If the level is neither attained nor ruled out, the next one lies further up.
    """
    law = xi.law
    low = law.cdf(supply).lower if supply else Fraction(0)
    high = model.p
    relative_step = Fraction(1, 10**4)
    # A cdf that is estimated by sampling would be slow to resolve a difference below 1e-4.
    absolute_tol = Fraction(1, 10**4 if law.max_effort else 10**9)
    for _ in range(_MAX_LEVELS):
        if high - low <= max(2 * relative_step * high, absolute_tol):
            break
        # Rounding to a float keeps the fraction short.
        level = Fraction(float(max(low * (1 + relative_step), low + absolute_tol / 2, high / 1000)))
        if not law.logconcave(level):
            break
        best, supply = _least_shift(model.replace(p=level), LevelSet(law, level), clock, precisely=True)
        if supply is not None:
            low = max(low, law.cdf(supply).lower)
        if best.lower > 0:
            high = level
        elif low < level:
            relative_step *= 4
    return Enclosure(min(low, high), high, law.evidence)
