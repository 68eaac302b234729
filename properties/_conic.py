"""Problem (7) stated directly in CVXPY, for the laws whose level sets it can express."""

import math
from typing import Any

import numpy as np

from dualcheck import Enclosure, Model, Undecided

from ._oracles import array, near, scan

FAMILIES = ("logistic", "gumbel_r", "uniform", "expon")
_ERROR = 2e-6


def _standardised(law: Any) -> tuple[list[str], Any, Any]:
    marginals = law.spec()["marginals"]
    return [m["name"] for m in marginals], array([m["loc"] for m in marginals]), array([m["scale"] for m in marginals])


def _is_continuous(law: Any) -> bool:
    return hasattr(law, "gradient")


def _points(law: Any, p: Any) -> Any:
    return array(law.spec().get("points") or scan(law, p))


def conic_optimum(model: Model) -> Enclosure:
    """ξ is discrete or has components from `FAMILIES`; η is discrete or uniform. The optimum must be finite."""
    import cvxpy as cp

    n = model.T.width
    both = cp.Variable(n + len(model.q), nonneg=True)
    x, supply = both[:n], np.hstack([array(model.T), array(model.W)]) @ both
    rows = [np.hstack([array(model.A), array(model.B)]) @ both >= array(model.b)] if model.b else []
    cost = np.concatenate([np.zeros(n), array(model.q)]) @ both
    if _is_continuous(model.eta):
        # The cheapest point of {Πtⱼ ≥ p, t ≤ 1}, by duality; ν prices the bounds t ≤ 1.
        _, loc, scale = _standardised(model.eta)
        nu = cp.Variable(n, nonneg=True)
        cost += cp.sum(nu) - loc @ x - n * float(model.p_eta) ** (1 / n) * cp.geo_mean(cp.multiply(scale, x) + nu)
    else:
        cost += cp.max(-_points(model.eta, model.p_eta) @ x)
    if _is_continuous(model.xi):
        names, loc, scale = _standardised(model.xi)
        t = (supply - loc) / scale
        logs = {
            "logistic": lambda v: -cp.logistic(-v),
            "gumbel_r": lambda v: -cp.exp(-v),
            "uniform": lambda v: cp.log(cp.minimum(v, 1)),
            "expon": lambda v: cp.log(1 - cp.exp(-v)),
        }
        options = [sum(logs[name](t[i]) for i, name in enumerate(names)) >= math.log(model.p)]
    else:
        options = [supply >= point for point in _points(model.xi, model.p)]
    values = []
    for option in options:
        problem = cp.Problem(cp.Minimize(cost), [*rows, option])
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
