"""Whether the dual reaches its optimum, where the primal has no Slater point."""

from fractions import Fraction

from ...certificates.rationals import dot
from ...laws.constructors import points
from ...laws.continuous.continuous_law import ContinuousLaw
from ...problems.model import Model
from ...problems.solution import Solution
from ..continuous.convex import NO_SLATER_POINT
from ..dispatch.dispatcher import Dispatcher

_LOOSENED = Fraction(1, 10**9)  # the tangent is known only in floats, and must not cut off the side that it touches
_CLEARLY = Fraction(1, 100)  # of the optimum


def attainment_notes(model: Model, primal: Solution, dispatcher: Dispatcher) -> list[str]:
    """For the other problem of the pair. It has a solution if and only if this one has multipliers.

    With a smooth surface, that is so if the solution stays optimal when the surface is replaced by its tangent.
    """
    law = model.xi
    if (
        NO_SLATER_POINT not in primal.notes
        or primal.x is None
        or primal.y is None
        or not isinstance(law, ContinuousLaw)
    ):
        return []
    supply = model.supply(primal.x, primal.y)
    normal = [Fraction(g) for g in law.gradient(supply)[0].tolist()]
    if any(normal) and all(top is None or z < top for z, top in zip(supply, law.ceiling, strict=True)):
        level = dot(normal, supply) - _LOOSENED * dot(normal, [1 + abs(Fraction(z)) for z in supply])
        blocks = {**model.blocks(), "T": [model.T.T @ normal], "W": [model.W.T @ normal] if model.q else None}
        tangent = dispatcher.solve(Model(p=model.p, xi=points([[level]]), eta=model.eta, p_eta=model.p_eta, **blocks))
        if tangent.upper < primal.lower - _CLEARLY * (1 + abs(Fraction(primal.upper))):
            return [
                "The optimum is only approached, and no solution attains it, as far as can be told: the other "
                "problem has no Slater point, and would do better if its surface were replaced by its tangent."
            ]
    return ["The optimum may be only approached, and not attained, since the other problem has no Slater point."]
