"""A level for each row, or p = 1: Tx + Wy must lie above one corner, which is known exactly or between two."""

from dataclasses import replace

from ...certificates.rationals import dot
from ...laws.continuous.continuous_law import ContinuousLaw
from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.solution import Solution, allowed_gap


def bracketed(model: Model, low: Solution, high: Solution, tol: float, *, solution_from_low: bool = False) -> Solution:
    """From the answers at the lower corner and at the upper one. Every optimum rises with the corner."""
    corner, chosen = model.corner, low if solution_from_low else high
    found = replace(chosen, evidence=weakest([low.evidence, high.evidence, corner.evidence]))
    found = replace(found, unverified_bound=low.on_solvers_word or high.on_solvers_word)
    if corner.low == corner.high:
        return found if corner.evidence == "exact" else replace(found, certificate=None)
    found = replace(found, lower=low.lower, upper=high.upper, certificate=None, history=())
    if low.status == high.status != "optimal":
        return found
    spread = model.xi.spread if isinstance(model.xi, ContinuousLaw) else (1,) * model.xi.dimension
    scale = dot(found.z or (), spread)
    if low.status == high.status and found.upper - found.lower <= allowed_gap(found.lower, found.upper, tol, scale):
        return found
    return replace(found, status="limit").noting("The quantiles are not known closely enough to settle this.")
