"""The optimum under the joint chance constraint, beside the optima of three usual approximations of that constraint.

With r random constraints, "individual" requires each to hold with probability p, which is a relaxation. "bonferroni"
requires each to hold with probability 1 − (1 − p)/r, which implies the joint constraint. "product" requires the product
of their probabilities to be at least p, as in Section 6. `api.solving` calls this module for its comparison.
"""

from typing import NamedTuple

from ...core.errors import InputError
from ...problems.model import Model
from ...problems.solution import Solution
from ..dispatch.dispatcher import Dispatcher


class Alternative(NamedTuple):
    """One formulation of the chance constraint, by its name, with the result of solving the model under it."""

    name: str
    solution: Solution
    """The result. Its `probability` is always that of all the random constraints holding together."""
    reaches_p: bool | None
    """Whether that probability is at least p, or None if there is no solution or it is too close to p to decide."""


def why_not_comparable(model: Model) -> str | None:
    """Return the reason why the approximations cannot be formed for this model, or None if they can."""
    if model.levels:
        return "the model has a probability level for each random constraint; give one p for all of them together"
    if model.xi.given_points:
        return "a list of p-efficient points has no marginals; give a distribution"
    return None


def alternatives(model: Model, joint: Solution, dispatcher: Dispatcher) -> list[Alternative]:
    """Solve the three approximations, and return them after `joint`, the result for the model itself.

    An approximation is left out if the distribution does not allow it. A user-defined one may lack marginals.
    """
    dimension = model.xi.dimension
    bonferroni_level = 1 - (1 - model.p) / dimension
    found = [Alternative("joint", joint, True if joint.value is not None else None)]
    for name, level in (("individual", model.p), ("bonferroni", bonferroni_level), ("product", None)):
        try:
            if level is None:
                solution = dispatcher.solve(model, "product")
            else:
                solution = dispatcher.solve(model.one_sided().replace(p=[level] * dimension))
        except InputError:
            continue
        reaches_p = _meets_joint_constraint(model, solution, guaranteed=name == "bonferroni")
        found.append(Alternative(name, solution, reaches_p))
    return found


def _meets_joint_constraint(model: Model, solution: Solution, *, guaranteed: bool) -> bool | None:
    """Return whether a solution's joint probability is at least p, or None if that is unknown or cannot be decided.

    `guaranteed` says that the formulation implies the joint constraint, so that the bounds need not show it.
    """
    probability = solution.probability
    if solution.value is None or probability is None:
        return None
    if guaranteed or probability.lower >= model.p:
        return True
    return False if probability.upper < model.p else None
