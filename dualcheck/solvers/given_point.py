"""What a given point achieves in a model: its probability, and its cost."""

from fractions import Fraction
from typing import NamedTuple

from ..certificates.rationals import Vector, activity, dot, joined
from ..core.errors import Undecided
from ..core.matrix import Matrix
from ..core.numbers import Point
from ..laws.base import Law
from ..laws.discrete.discrete_law import DiscreteLaw
from ..laws.discrete.listed_points import Points
from ..laws.enclosure import Enclosure
from ..problems.model import Model
from ..problems.violations import allowance
from .dispatch import Dispatcher

_ERRORS = (2e-5, 1e-6)  # of an estimated probability: the second is tried only if the first leaves it open


class Reach(NamedTuple):
    probability: Enclosure | None
    """None for a law that is known only by its points."""
    enough: bool | None
    """Whether that is at least the level. None if it cannot be told."""


def reach(model: Model, point: Vector, tol: Fraction) -> Reach:
    """With each random row granted its allowance under `tol`, and for a continuous law p too."""
    rows = [joined(on_x, model.T.width, on_y) for on_x, on_y in zip(model.T.rows, model.W.rows, strict=True)]
    supply: Point = tuple(activity(terms, point) + allowance(terms, point, 0, tol) for terms in rows)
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
    if isinstance(law, DiscreteLaw) and not law.mixed:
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
    held = Model(
        p=model.p,
        xi=Points([(0,)]),
        eta=model.eta,
        p_eta=model.p_eta,
        A=Matrix(tuple({j: sign} for sign in (1, -1) for j in range(n)), n),
        b=[sign * value for sign in (1, -1) for value in x],
        T=Matrix(({},), n),
    )
    found = dispatcher.solve(held)
    if isinstance(found.lower, float) or isinstance(found.upper, float):
        return None
    return fixed + Enclosure(Fraction(found.lower), Fraction(found.upper), found.evidence)
