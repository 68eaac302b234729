"""The result for a model with individual chance constraints: a level for each random constraint, or p = 1.

Such constraints say that Tx + Wy is at least the vector of the quantiles of ξ, which is called the "corner". The corner
is known exactly, or only between a lower and an upper bound. `Dispatcher` and `analyses.four_optima` solve the model at
both bounds, and this module combines the two results.
"""

from dataclasses import replace

from ...certificates.rationals import dot
from ...laws.continuous.continuous_law import ContinuousLaw
from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.solution import Solution, allowed_gap


def combine_corner_results(
    model: Model, low: Solution, high: Solution, tol: float, *, solution_from_low: bool = False
) -> Solution:
    """Combine the results at the lower and at the upper bound on the quantiles into one for the true quantiles.

    The optimum is nondecreasing in the quantiles, so it lies between `low.lower` and `high.upper`. The status is
    "limit" if the two statuses differ, or if the relative gap between those bounds exceeds `tol`.

    The solution comes from `high`, since that one is feasible for the true quantiles. `solution_from_low` takes it from
    `low` instead, as is right for a dual. A certificate is kept only if the quantiles are exact.
    """
    corner = model.quantile_bounds
    found = replace(
        low if solution_from_low else high,
        evidence=weakest([low.evidence, high.evidence, corner.evidence]),
        unverified_bound=low.on_solvers_word or high.on_solvers_word,
    )
    if corner.low == corner.high:
        return found if corner.evidence == "exact" else replace(found, certificate=None)
    found = replace(found, lower=low.lower, upper=high.upper, certificate=None, history=())
    same_status = low.status == high.status
    if same_status and high.status != "optimal":
        return found
    # If the bounds enclose 0, the gap is relative to the cost of raising each quantile by its component's spread.
    spread = model.xi.spread if isinstance(model.xi, ContinuousLaw) else (1,) * model.xi.dimension
    scale = dot(found.z or (), spread)
    if same_status and found.upper - found.lower <= allowed_gap(found.lower, found.upper, tol, scale):
        return found
    return replace(found, status="limit").noting(
        "The quantiles of ξ are not known accurately enough to determine the optimum."
    )
