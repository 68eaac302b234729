"""A numerical test of whether the dual attains its optimum when the primal has no Slater point.

A Slater point is a feasible solution with F(Tx + Wy) > p. Without one, the dual's optimum may be approached but never
attained. `analyses.four_optima` runs the test in both directions, and adds its notes to the results.
"""

from fractions import Fraction

from ...certificates.rationals import Vector, dot
from ...laws.constructors import points
from ...laws.continuous.continuous_law import ContinuousLaw
from ...problems.model import Model
from ...problems.solution import Solution
from ..continuous.convex import NO_SLATER_POINT
from ..dispatch.dispatcher import Dispatcher

_TANGENT_SLACK = Fraction(1, 10**9)
"""The relative amount by which the tangent is loosened. It is known only in floats, and must not cut into {F ≥ p}."""
_CLEAR_IMPROVEMENT = Fraction(1, 100)
"""The fall in the optimum, as a share of 1 + |optimum|, beyond which the fall is not put down to numerical error."""


def attainment_notes(model: Model, primal: Solution, dispatcher: Dispatcher) -> list[str]:
    """Return the notes for the model's dual on whether it attains its optimum. `primal` is the model's own solution.

    There is a note only if ξ is continuous and no Slater point was found. The dual has an optimal solution if and only
    if the model has Lagrange multipliers. Where the surface {F = p} is smooth, the multipliers exist if the solution
    stays optimal when the surface is replaced by its tangent hyperplane. So the model is solved again with the tangent,
    and a clearly lower optimum is taken as a sign that there are none.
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
    gradient = [Fraction(slope) for slope in law.gradient(supply)[0].tolist()]
    # F may have a kink where a component is at the top of its support.
    has_tangent = any(gradient) and all(top is None or z < top for z, top in zip(supply, law.ceiling, strict=True))
    if has_tangent:
        on_tangent = dispatcher.solve(_tangent_model(model, supply, gradient))
        if on_tangent.upper < primal.lower - _CLEAR_IMPROVEMENT * (1 + abs(Fraction(primal.upper))):
            return [
                "The optimum is only approached, and no solution attains it, according to a numerical test: the other "
                "problem has no Slater point, and its optimum improves if its level surface is replaced by the tangent."
            ]
    return ["The optimum may be only approached, and not attained, since the other problem has no Slater point."]


def _tangent_model(model: Model, supply: Vector, gradient: Vector) -> Model:
    """Return the model with its chance constraint replaced by gᵀ(Tx + Wy) ≥ gᵀs, slightly loosened.

    Here s is `supply`, the value of Tx + Wy at the solution, and g is the gradient of F at s.
    """
    slack = _TANGENT_SLACK * dot(gradient, [1 + abs(Fraction(z)) for z in supply])
    right_hand_side = dot(gradient, supply) - slack
    blocks = {**model.blocks(), "T": [model.T.T @ gradient], "W": [model.W.T @ gradient] if model.q else None}
    return Model(p=model.p, xi=points([[right_hand_side]]), eta=model.eta, p_eta=model.p_eta, **blocks)
