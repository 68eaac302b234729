"""What a given point achieves in a model: its probability, and its cost."""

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
from ...problems.violations import allowance
from ..dispatch.dispatcher import Dispatcher

_ERRORS = (2e-5, 1e-6)  # of an estimated probability: the second is tried only if the first leaves it open


class Reach(NamedTuple):
    probability: Enclosure | None
    """None for a law that is known only by its points."""
    enough: bool | None
    """Whether that is at least the level. None if it cannot be told."""


def random_rows(model: Model) -> list[Terms]:
    """Return the rows of Tx + Wy, on x and y joined into one vector."""
    return [joined(on_x, model.T.width, on_y) for on_x, on_y in zip(model.T.rows, model.W.rows, strict=True)]


def reach(model: Model, point: Vector, fixed: Set[int], tol: Fraction) -> Reach:
    """Return what the point reaches once each random row, and for a continuous law p too, gets its `allowance`."""
    supply: Point = tuple(
        activity(terms, point) + allowance(terms, point, fixed, 0, tol) for terms in random_rows(model)
    )
    if model.row_levels is None:
        return _reach(model.xi, supply, model.p, tol)
    each: list[bool | None] = []
    for i, (value, level) in enumerate(zip(supply, model.row_levels, strict=True)):
        top = model.xi.highest(i) if level == 1 else None
        each.append(_reach(model.xi.component(i), (value,), level, tol).enough if top is None else value >= top)
    if False in each:
        return Reach(model.xi.cdf(supply), False)
    return Reach(model.xi.cdf(supply), None if None in each else True)


def _reach(law: Law, supply: Point, p: Fraction, tol: Fraction) -> Reach:
    if isinstance(law, DiscreteLaw) and law.fully_discrete:
        probability = None if law.given_points is not None else law.cdf(supply, 1e-9)
        try:
            return Reach(probability, law.reaches(supply, p))
        except Undecided:
            return Reach(probability, None)
    level = p - tol * min(p, 1 - p)
    for error in _ERRORS:
        probability = law.cdf(supply, error)
        if not probability.lower < level <= probability.upper:
            return Reach(probability, probability.lower >= level)
    return Reach(probability, None)


def cost(model: Model, point: Vector, dispatcher: Dispatcher) -> Enclosure | None:
    """The objective of (7). Under a law of costs it is an optimum itself, and is None unless x ≥ 0 and it is found."""
    n = model.T.width
    x, fixed = point[:n], Enclosure.exactly(dot(model.q, point[n:]))
    if isinstance(model.eta, Points):
        return fixed + Enclosure.exactly(max(-dot(z, x) for z in model.eta.points))
    if min(x) < 0:
        return None
    found = dispatcher.worst_cost(model, x)
    if isinstance(found.lower, float) or isinstance(found.upper, float):
        return None
    return fixed + Enclosure(Fraction(found.lower), Fraction(found.upper), found.evidence)
