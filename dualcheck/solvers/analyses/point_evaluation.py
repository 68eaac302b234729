"""The probability and the cost of a given solution of a model, which `api.audit` uses to judge another solver's answer.

Throughout, `point` holds the values of x and then of y, and "supply" is Tx + Wy, the left-hand sides of the random
constraints.
"""

from collections.abc import Set
from fractions import Fraction
from typing import NamedTuple

from ...certificates.rationals import Terms, Vector, activity, dot, joined
from ...core.errors import Undecided
from ...core.numbers import Point
from ...laws.base import Law
from ...laws.discrete.discrete_law import DiscreteLaw
from ...laws.discrete.listed_points import Points
from ...probability.enclosure import Enclosure
from ...problems.model import Model
from ...problems.violations import tolerated_violation
from ..dispatch.dispatcher import Dispatcher

# The absolute errors that are asked of an estimated probability. The second is tried only if the first cannot decide.
_CDF_TOLERANCES = (2e-5, 1e-6)


class ChanceCheck(NamedTuple):
    """A solution's probability, and whether it satisfies the chance constraint."""

    probability: Enclosure | None
    """Bounds on the joint probability, or None for a distribution that is known only by its p-efficient points."""
    enough: bool | None
    """Whether the chance constraint holds, or None if that cannot be decided."""


def random_rows(model: Model) -> list[Terms]:
    """Return the rows of the matrix [T W], whose product with the joined vector (x, y) is Tx + Wy."""
    return [joined(on_x, model.T.width, on_y) for on_x, on_y in zip(model.T.rows, model.W.rows, strict=True)]


def check_chance_constraint(model: Model, point: Vector, fixed: Set[int], tol: Fraction) -> ChanceCheck:
    """Return the probability of a point, and whether it satisfies the chance constraint within the tolerance `tol`.

    Each entry of Tx + Wy is first raised by the violation that `tolerated_violation` tolerates in its constraint, to
    which the `fixed` columns add nothing. If each random constraint has a level of its own, each is judged separately.
    """
    supply: Point = tuple(
        activity(terms, point) + tolerated_violation(terms, point, fixed, 0, tol) for terms in random_rows(model)
    )
    if model.row_levels is None:
        return _compare_with_p(model.xi, supply, model.p, tol)
    verdicts: list[bool | None] = []
    for i, (value, level) in enumerate(zip(supply, model.row_levels, strict=True)):
        top_of_support = model.xi.highest(i) if level == 1 else None
        if top_of_support is None:
            verdicts.append(_compare_with_p(model.xi.component(i), (value,), level, tol).enough)
        else:
            verdicts.append(value >= top_of_support)
    if False in verdicts:
        return ChanceCheck(model.xi.cdf(supply), False)
    return ChanceCheck(model.xi.cdf(supply), None if None in verdicts else True)


def _compare_with_p(law: Law, supply: Point, p: Fraction, tol: Fraction) -> ChanceCheck:
    """Return P(ξ ≤ supply), and whether it is at least p.

    The comparison is exact if all components are discrete. Otherwise p is first lowered by tol·min(p, 1 − p).
    """
    if isinstance(law, DiscreteLaw) and law.fully_discrete:
        probability = None if law.given_points is not None else law.cdf(supply, 1e-9)
        try:
            return ChanceCheck(probability, law.reaches(supply, p))
        except Undecided:
            return ChanceCheck(probability, None)
    level = p - tol * min(p, 1 - p)
    for cdf_tol in _CDF_TOLERANCES:
        probability = law.cdf(supply, cdf_tol)
        if not probability.lower < level <= probability.upper:
            return ChanceCheck(probability, probability.lower >= level)
    return ChanceCheck(probability, None)


def cost(model: Model, point: Vector, dispatcher: Dispatcher) -> Enclosure | None:
    """Return bounds on the objective of (7) at a point: the largest cᵀx over the cost vectors c, plus qᵀy.

    If the cost vectors come from a distribution, that maximum is an optimisation problem itself. The result is then
    None if x has a negative entry, or if no finite bounds on the maximum are found.
    """
    n = model.T.width
    x = point[:n]
    cost_of_y = Enclosure.exactly(dot(model.q, point[n:]))
    if isinstance(model.eta, Points):
        # The cost vectors are minus the points of η.
        return cost_of_y + Enclosure.exactly(max(-dot(eta_point, x) for eta_point in model.eta.points))
    if min(x) < 0:
        return None
    worst = dispatcher.worst_cost(model, x)
    # Finite bounds are exact numbers, so a float is infinite.
    if isinstance(worst.lower, float) or isinstance(worst.upper, float):
        return None
    return cost_of_y + Enclosure(Fraction(worst.lower), Fraction(worst.upper), worst.evidence)
