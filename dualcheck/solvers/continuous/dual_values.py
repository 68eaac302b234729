"""Dual values for a solution that is not proved optimal, when ξ is continuous and no cuts can supply them.

`convex.py` calls this after a search that ends with a gap, as it does for a cdf F that is not known to be logconcave.
The dual values come from the LP in which the surface {F = p} is replaced by its tangent plane at the solution.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...core.matrix import sparse
from ...core.numbers import approximate
from ...problems.model import Model
from ...problems.solution import Solution
from ...programs.exact import solve_exactly
from ..regions import Halfspace, Region
from .bounding_lp import Bounding
from .convex_level_set import LevelSet

# The LP's point may move at most this far down any coordinate along the tangent plane, in standard coordinates.
_TRUST_RADIUS = Fraction(1, 1000)
# The dual values may differ from a multiple of the gradient by this fraction of their sum, in the 1-norm.
_STATIONARITY_TOL = 0.02


def with_local_dual_values(solution: Solution, model: Model, xi: LevelSet, eta: Region) -> Solution:
    """Return the solution with the dual values of the problem linearised at it, or with none if it is not stationary.

    They are the derivatives of the solution's value only if it cannot be improved nearby. The test for that is the KKT
    condition π = λ·∇log F, where π holds the dual values of the random constraints in standard coordinates, and λ is
    the multiplier of the tangent plane.
    """
    without_duals = replace(solution, z=None, u=None)
    if solution.value is None or solution.point is None:
        return without_duals
    t = xi.locate(solution.point)
    gradient = np.maximum(xi.law.profile(t, xi.effort).gradient, 0)
    if not 0 < gradient.max() < np.inf:
        return without_duals
    gradient /= gradient.max()
    trust_region = [Halfspace({i: 1}, Fraction(value) - _TRUST_RADIUS) for i, value in enumerate(t.tolist())]
    tangent = Halfspace(sparse(map(Fraction, gradient.tolist())), Fraction(float(gradient @ t)))
    lp = Bounding(model, xi, eta, xi_halfspaces=[*xi.box, *trust_region, tangent], eta_halfspaces=eta.halfspaces)
    found = solve_exactly(lp.program())
    if found.status != "optimal":
        return without_duals
    variables = lp.read(found.x, found.multipliers)
    duals = xi.standard_duals(variables.z)
    # The tangent plane is the LP's last row.
    residual = duals - approximate(found.multipliers[-1]) * gradient
    # A coordinate at the top of its support cannot rise, so a negative residual is no violation there.
    violation = np.where(t < xi.law.top, np.abs(residual), residual.clip(0))
    if violation.sum() > _STATIONARITY_TOL * duals.sum():
        return without_duals
    return replace(solution, z=variables.z, u=variables.u).noting(
        "The dual values are the derivatives of this solution's value. It is not proved optimal, and the optimum may "
        "have other dual values."
    )
