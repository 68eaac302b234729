"""Prices for a continuous ξ where no cuts give them: those of the surface's tangent at the solution."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...core.matrix import sparse
from ...core.numbers import approximate
from ...problems.model import Model
from ...problems.solution import Solution
from ...programs.exact import solve_exactly
from .bounding_lp import Bounding
from .convex_level_set import LevelSet
from .regions import Halfspace, Region

_REACH = Fraction(1, 1000)  # in spreads: how far the point may slide along the tangent
_STATIONARY = 0.02  # how far the prices may turn from the surface's normal


def with_local_prices(solution: Solution, model: Model, xi: LevelSet, eta: Region) -> Solution:
    """They are the slopes of the solution's value only where it cannot be improved nearby. Elsewhere there are none."""
    unpriced = replace(solution, z=None, u=None)
    if solution.value is None or solution.point is None:
        return unpriced
    t = xi.locate(solution.point)
    gradient = np.maximum(xi.law.profile(t, xi.effort).gradient, 0)
    if not 0 < gradient.max() < np.inf:
        return unpriced
    gradient /= gradient.max()
    near = [Halfspace({i: 1}, Fraction(value) - _REACH) for i, value in enumerate(t.tolist())]
    tangent = Halfspace(sparse(map(Fraction, gradient.tolist())), Fraction(float(gradient @ t)))
    lp = Bounding(model, xi, eta, xi_halfspaces=[*xi.box, *near, tangent], eta_halfspaces=eta.halfspaces)
    found = solve_exactly(lp.program())
    if found.status != "optimal":
        return unpriced
    at = lp.read(found.x, found.multipliers)
    prices = xi.direction(at.z)
    # The tangent's row comes last. At the top of its support a component may be priced below it.
    turn = prices - approximate(found.multipliers[-1]) * gradient
    if np.where(t < xi.law.top, np.abs(turn), turn.clip(0)).sum() > _STATIONARY * prices.sum():
        return unpriced
    return replace(solution, z=at.z, u=at.u).noting(
        "The prices are the slopes of this solution's value; the optimum, which is not settled, may have others."
    )
