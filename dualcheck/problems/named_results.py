"""The variables and constraints of a solution, under the user's names and with the signs of the user's objective.

Solvers work on the standard form (7), which always minimises. `api.solving` calls this module to translate their
results back, by way of the model's `Naming`.
"""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from ..certificates.linear import LinearProgram
from ..certificates.rationals import Rational, activity, magnitude
from ..core.numbers import Point
from ..laws.continuous.continuous_law import ContinuousLaw
from ..probability.enclosure import Enclosure
from .model import Model
from .solution import Solution

# With a continuous ξ, a deterministic constraint may bind with a slack of up to this fraction of its right-hand side.
_BINDING_SLACK = Fraction(1, 10**6)
# With a continuous ξ, a random constraint binds if its weight is within this factor of the largest weight.
_BINDING_WEIGHT_RATIO = 10**4


class RowReport(NamedTuple):
    """The state of one constraint at a solution."""

    name: str
    slack: Rational | None
    """The distance to the nearest bound. It is None for a random constraint in a joint chance constraint with a
    continuous ξ, which has no single right-hand side to meet."""
    binding: bool
    """Whether the constraint is active. One without a slack counts as active unless its dual value is negligible."""
    price: Rational | None
    """The dual value: the change in the optimum per unit rise in the right-hand side, or in the component of ξ."""
    level: Rational | None = None
    """For a random constraint, the value of its left-hand side."""
    probability: Enclosure | None = None
    """For a random constraint with a probability level of its own, the probability that it holds."""


def variables_of(model: Model, solution: Solution) -> dict[str, Rational]:
    """Return the value of each of the user's variables by name, or an empty dict if the solution has no point."""
    if solution.x is None:
        return {}
    return model.naming.values((*solution.x, *(solution.y or ())))


def constraint_reports(model: Model, solution: Solution) -> list[RowReport]:
    """Return a report on each random constraint of the model, and then on each deterministic one.

    If ξ is discrete, the dual values are those of the LP in which the solution's p-efficient point is kept fixed.
    """
    if solution.x is None or solution.y is None:
        return []
    supply = model.supply(solution.x, solution.y)
    slacks = model.slack(solution.x, solution.y)
    return [*_random_reports(model, solution, supply), *_deterministic_reports(model, solution, slacks)]


def _joint_continuous_law(model: Model) -> ContinuousLaw | None:
    """Return the distribution of ξ if it is continuous and the chance constraint is a joint one, and otherwise None."""
    return model.xi if isinstance(model.xi, ContinuousLaw) and not model.row_levels else None


def _random_reports(model: Model, solution: Solution, supply: Point) -> list[RowReport]:
    """Return a report on each random constraint. `supply` is Tx + Wy at the solution."""
    naming = model.naming
    objective_sign = -1 if naming.maximize else 1
    law = _joint_continuous_law(model)
    weights = [] if law is None else _constraint_weights(law, supply, solution)
    reports = []
    for i, (name, left_side) in enumerate(zip(naming.random_rows, supply, strict=True)):
        sign = naming.signs.get(i, 1)
        dual_value = None if solution.z is None else objective_sign * sign * solution.z[i]
        if law is None:
            slack = left_side - (solution.point or supply)[i]
            binding = slack == 0
        else:
            slack = None
            binding = _BINDING_WEIGHT_RATIO * weights[i] > max(weights)
        probability = model.xi.component(i).cdf([left_side]) if model.levels else None
        reports.append(RowReport(name, slack, binding, dual_value, sign * left_side, probability))
    return reports


def _constraint_weights(law: ContinuousLaw, supply: Point, solution: Solution) -> list[Rational | float]:
    """Return how much each random constraint matters: its dual value times the spread of its component of ξ.

    If the solution has no dual values, the gradient of the cdf F at `supply` takes their place. If the time limit left
    even F unevaluated, the weights are 0.
    """
    sensitivities: Sequence[Rational | float]
    if solution.z is not None:
        sensitivities = solution.z
    elif solution.probability:
        gradient, _ = law.gradient(supply, 1e-2)
        sensitivities = gradient.tolist()
    else:
        sensitivities = [0.0] * len(supply)
    return list(map(mul, sensitivities, law.spread))


def _deterministic_reports(model: Model, solution: Solution, slacks: Point) -> list[RowReport]:
    """Return a report on each of the user's deterministic constraints. `slacks` is Ax + By − b at the solution."""
    naming = model.naming
    objective_sign = -1 if naming.maximize else 1
    is_continuous = _joint_continuous_law(model) is not None
    reports = []
    for name, signed_rows in naming.rows.items():
        slack = min(slacks[i] for i in signed_rows)
        dual_value = None if solution.u is None else objective_sign * activity(signed_rows, solution.u)
        binding = slack == 0
        if is_continuous and dual_value:
            # The solution is then only near the optimum, and so only near the constraints that bind there.
            binding = binding or slack <= _BINDING_SLACK * max(magnitude(model.b[i]) for i in signed_rows)
        reports.append(RowReport(name, slack, binding, dual_value))
    return reports


def lp_constraint_reports(lp: LinearProgram, names: Sequence[str], found: Solution) -> list[RowReport]:
    """Return a report on each named constraint of an LP or a MILP, except those that have no bound.

    `names` belong to the first rows of `lp`. `found.u` holds a multiplier for each row, and is None for a MILP.
    """
    reports = []
    for i, (name, (terms, lower, upper)) in enumerate(zip(names, lp.rows[: len(names)], strict=True)):
        left_side = activity(terms, found.x or ())
        multiplier = None if found.u is None else found.u[i]
        dual_value = -multiplier if multiplier and lp.maximize else multiplier
        distances = [magnitude(left_side - bound) for bound in (lower, upper) if bound is not None]
        if distances:
            slack = min(distances)
            reports.append(RowReport(name, slack, slack == 0, dual_value))
    return reports
