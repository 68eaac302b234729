"""A reference optimum for problem (7), from a conic formulation in CVXPY that Clarabel solves.

The claims multiobjective and separable-form compare dualcheck's solvers with it. It covers only the distributions
whose level sets {F ≥ p} CVXPY can express.
"""

import math
from typing import Any

import numpy as np

from dualcheck import Enclosure, Model, Undecided

from ._oracles import array, efficient_points_by_scan, near

FAMILIES = ("logistic", "gumbel_r", "uniform", "expon")
"""The SciPy families whose log-cdf can be written as a concave CVXPY expression."""
_ERROR = 2e-6
"""The error allowed to the conic solver's optimum, relative to 1 + its absolute value."""


def _marginal_parameters(law: Any) -> tuple[list[str], Any, Any]:
    """Return the family names, the locations and the scales of a distribution's independent components."""
    marginals = law.spec()["marginals"]
    return [m["name"] for m in marginals], array([m["loc"] for m in marginals]), array([m["scale"] for m in marginals])


def _is_continuous(law: Any) -> bool:
    return hasattr(law, "gradient")


def _efficient_points(law: Any, p: Any) -> Any:
    """Return a discrete distribution's p-efficient points as the rows of an array. Given points are used as such."""
    return array(law.spec().get("points") or efficient_points_by_scan(law, p))


def conic_optimum(model: Model) -> Enclosure:
    """Return the optimum of (7) that the conic solver finds, widened by the error allowed to it.

    ξ must be discrete, or have independent components from `FAMILIES`. η must be discrete, or have independent uniform
    components. The optimum must be finite. Raise `Undecided` if the solver fails or finds no solution.
    """
    import cvxpy as cp

    n = model.T.width
    x_and_y = cp.Variable(n + len(model.q), nonneg=True)
    supply = np.hstack([array(model.T), array(model.W)]) @ x_and_y
    deterministic = [np.hstack([array(model.A), array(model.B)]) @ x_and_y >= array(model.b)] if model.b else []
    cost = np.concatenate([np.zeros(n), array(model.q)]) @ x_and_y + _worst_case_cost(model, x_and_y[:n])
    values = []
    for disjunct in _disjuncts(model, supply):
        problem = cp.Problem(cp.Minimize(cost), [*deterministic, disjunct])
        try:
            problem.solve(solver="CLARABEL")
        except cp.SolverError:
            raise Undecided("the conic solver failed") from None
        if problem.status not in ("optimal", "infeasible"):
            raise Undecided(f"the conic solver ended with the status {problem.status}")
        values.append(problem.value)
    if math.isinf(min(values)):
        raise Undecided("the conic solver found no solution")
    return near(min(values), _ERROR)


def _worst_case_cost(model: Model, x: Any) -> Any:
    """Return a CVXPY expression for the maximum of cᵀx over the costs c with P(η ≤ −c) ≥ p, where p is η's level.

    For uniform components, −c = loc + scale·t entry by entry, with Πtⱼ ≥ p and t ≤ 1. Let ν ≥ 0 be the Lagrange
    multipliers of t ≤ 1. By duality and the inequality of arithmetic and geometric means, the maximum is then the
    minimum over ν of Σνⱼ − locᵀx − n·(p·Π(scaleⱼxⱼ + νⱼ))^(1/n). The expression holds ν as a further variable.
    """
    import cvxpy as cp

    if not _is_continuous(model.eta):
        return cp.max(-_efficient_points(model.eta, model.p_eta) @ x)
    n = model.T.width
    _, loc, scale = _marginal_parameters(model.eta)
    nu = cp.Variable(n, nonneg=True)
    return cp.sum(nu) - loc @ x - n * float(model.p_eta) ** (1 / n) * cp.geo_mean(cp.multiply(scale, x) + nu)


def _disjuncts(model: Model, supply: Any) -> list[Any]:
    """Return CVXPY constraints such that P(ξ ≤ supply) ≥ p if and only if at least one of them holds.

    A discrete ξ gives supply ≥ s for each p-efficient point s. A continuous ξ gives only Σ log Fᵢ(supplyᵢ) ≥ log p.
    """
    import cvxpy as cp

    if not _is_continuous(model.xi):
        return [supply >= point for point in _efficient_points(model.xi, model.p)]
    names, loc, scale = _marginal_parameters(model.xi)
    standardised = (supply - loc) / scale
    log_cdfs = {
        "logistic": lambda v: -cp.logistic(-v),
        "gumbel_r": lambda v: -cp.exp(-v),
        "uniform": lambda v: cp.log(cp.minimum(v, 1)),
        "expon": lambda v: cp.log(1 - cp.exp(-v)),
    }
    return [sum(log_cdfs[name](standardised[i]) for i, name in enumerate(names)) >= math.log(model.p)]
