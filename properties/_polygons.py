"""Reference bounds on the optimum of (19) in two dimensions, from polygons inside and outside the level sets.

The claims about Theorem 5 compare dualcheck's solvers with them. Points on the curve F = p come from SciPy's quantiles
or from the quadrature in `_planar`. The level set {F ≥ p} contains all that lies above the convex hull of those points.
It lies above the hull of the corners beneath them, each the componentwise minimum of two neighbouring points. With
either polygon in place of each level set, (19) becomes the LP (9), which SciPy's `linprog` solves.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from dualcheck import Enclosure, Model, Undecided

from ._oracles import array, float_cdf, frozen, near
from ._planar import float_cdf_on_polygon, float_level_curve

_CURVE_POINTS = 600
"""The number of points on a level curve of independent components. A distribution on a polygon gets a third as many."""
_ERROR = 1e-7
"""The error allowed to the optimum from `linprog`, relative to 1 + its absolute value."""

# These are the status codes of `linprog`.
_OPTIMAL = 0
_INFEASIBLE = 2
_UNBOUNDED = 3


def _polygons(law: Any, p: Fraction, known: Sequence[Any]) -> tuple[Any, Any]:
    """Return the vertices of an inner and of an outer approximation of {F ≥ p}, as the rows of two arrays.

    The `known` points of the curve F = p are made vertices too. A feasible set that touches the level set only at such
    a point then still meets the inner approximation.
    """
    points = [tuple(point) for point in _level_curve(law, p)]
    points += [tuple(map(float, point)) for point in known]
    inner = np.array(sorted(points))
    outer = np.column_stack([inner[:-1, 0], inner[1:, 1]])
    return inner, outer


@lru_cache(maxsize=2)  # A model and its dual need the same two curves.
def _level_curve(law: Any, p: Fraction) -> Any:
    """Return points of the curve F = p, as the rows of an array.

    For independent components these are the pairs of marginal quantiles at the levels pˢ and p¹⁻ˢ, with 0 ≤ s ≤ 1.
    """
    if law.spec()["kind"] == "polytope":
        return float_level_curve(law, p, _CURVE_POINTS // 3)
    first, second = frozen(law)
    # The exponents lie closer together towards 0 and 1, where a quantile function may be steep.
    exponents = (1 - np.cos(np.linspace(0, math.pi, _CURVE_POINTS))) / 2
    return np.column_stack([first.ppf(float(p) ** exponents), second.ppf(float(p) ** (1 - exponents))])


def _relaxed_optimum(model: Model, S: Any, C: Any) -> float:
    """Return the optimum of (9) for the points S and the costs C: +inf if it is infeasible, and −inf if unbounded.

    The LP is min qᵀy + t subject to cᵀx ≤ t for each row c of C, Tx + Wy ≥ Sᵀλ, Ax + By ≥ b, Σλᵢ = 1 and x, y, λ ≥ 0.
    Its variables are, in this order, the two entries of x, then y, t and λ.
    """
    from scipy import optimize, sparse

    y_count = len(model.q)
    supply = np.hstack([array(model.T), array(model.W)])
    deterministic = np.hstack([array(model.A), array(model.B)])
    costs = np.hstack([C, np.zeros((len(C), y_count))])
    inequalities = sparse.block_array(
        [
            [costs, -np.ones((len(C), 1)), None],
            [-supply, None, S.T],
            [-deterministic, None, None],
        ]
    )
    nonnegative, free = (0, None), (None, None)
    found = optimize.linprog(
        [0, 0, *array(model.q), 1] + [0] * len(S),
        A_ub=inequalities,
        b_ub=[0] * (len(C) + 2) + list(-array(model.b)),
        A_eq=[[0] * (y_count + 3) + [1] * len(S)],
        b_eq=[1],
        bounds=[*[nonnegative] * (y_count + 2), free, *[nonnegative] * len(S)],
        options={"presolve": False},  # Presolve can report an unbounded LP as infeasible.
    )
    optimum_by_status = {_OPTIMAL: found.fun, _INFEASIBLE: math.inf, _UNBOUNDED: -math.inf}
    if found.status not in optimum_by_status:
        raise Undecided(f"linprog ended with the status {found.status}")
    return float(optimum_by_status[found.status])


def reference_cdf(law: Any, z: Sequence[Any]) -> Enclosure:
    """Return F(z) without the library, for independent components or a distribution on a polygon."""
    if law.spec()["kind"] == "polytope":
        return near(float_cdf_on_polygon(law)(array(z))[0], 1e-10)
    return near(float_cdf(law, z), 1e-13)


def polygon_bounds(model: Model, of_xi: Sequence[Any] = (), of_eta: Sequence[Any] = ()) -> Enclosure | float:
    """Return bounds on the optimum of (19) for distributions on polygons or boxes, or ±inf if that is the optimum.

    `of_xi` and `of_eta` are known points of the level curves of ξ and of η, which become vertices of the polygons.
    Raise `Undecided` if the bounds leave open whether the optimum is finite.
    """
    inner_S, outer_S = _polygons(model.xi, model.p, of_xi)
    inner_C, outer_C = _polygons(model.eta, model.p_eta, of_eta)
    # A larger level set of ξ allows more solutions, and a smaller one of η leaves fewer costs to guard against.
    low = _relaxed_optimum(model, outer_S, -inner_C)
    high = _relaxed_optimum(model, inner_S, -outer_C)
    if low == high and math.isinf(low):
        return low
    if math.isinf(low) or math.isinf(high):
        raise Undecided("the polygons are too coarse to decide whether the optimum is finite")
    allowance = _ERROR * (1 + abs(low))
    return Enclosure(Fraction(low - allowance), Fraction(high + allowance), "solver")
