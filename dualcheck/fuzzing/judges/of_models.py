"""The judge of a solver's answer to a chance-constrained model, which it compares with the exact optimum.

The model minimises the largest of cᵀx + qᵀy over its cost vectors c, subject to x, y ≥ 0, Ax + By ≥ b and
P(Tx + Wy ≥ ξ) ≥ p. Unlike `of_programs`, this judge looks for no small change of the data that would excuse an error.
"""

import math
from fractions import Fraction
from typing import Any

from ...certificates.rationals import dot, magnitude
from ...core.numbers import Extended, brief
from ...laws.discrete.listed_points import Points
from ...problems.model import Model
from ..findings.fault_kinds import CORRECT, Judgement
from .tolerances import STATUSES


def judge_model(model: Model, optimum: Extended, answer: dict[str, Any], tol: float, *, relaxed: bool) -> Judgement:
    """Judge a solver's answer, as `host.answer_of` returns it, to a chance-constrained model.

    `optimum` is +∞ for an infeasible model and −∞ for an unbounded one. If `relaxed` is true, the solver solves the
    convexified problem (9), so its point does not have to satisfy the chance constraint.
    """
    status = STATUSES.get(answer["status"], answer["status"])
    true_status = {math.inf: "infeasible", -math.inf: "unbounded"}.get(optimum, "optimal")  # type: ignore[arg-type]
    if status not in STATUSES.values():
        detail = answer.get("malformed") or f"the status {status!r} is not optimal, infeasible, unbounded or limit"
        return Judgement("malformed", detail)
    if status == "limit":
        return Judgement("no-answer")
    # This is a test for a substring, so that "infeasible or unbounded" is right in both cases.
    if true_status not in status:
        fact = "has an optimum" if true_status == "optimal" else f"is {true_status}"
        variety = f"{status.replace(' ', '-')}-for-{true_status}"
        return Judgement("wrong-status", f"the solver reports {status}, but the model {fact}", variety)
    if status != "optimal":
        return CORRECT
    return _judge_solution(model, optimum, answer, tol, relaxed=relaxed)


def _judge_solution(model: Model, optimum: Extended, answer: dict[str, Any], tol: float, *, relaxed: bool) -> Judgement:
    """Check that the reported point is feasible, that it has the reported value, and that this value is optimal."""
    parts = [answer[key] or [] for key in ("x", "y", "value")]
    right_lengths = [*map(len, parts)] == [model.T.width, len(model.q), 1]
    if not right_lengths or not all(math.isfinite(v) for part in parts for v in part):
        detail = "the solver reports optimal, but x, y or the value is missing, not finite, or of the wrong length"
        return Judgement("malformed", detail)
    x, y, (value,) = ([*map(Fraction, part)] for part in parts)

    allowed_violation = Fraction(tol) * (1 + sum(map(abs, (*x, *y))))
    if min((*x, *y, *model.slack(x, y))) < -allowed_violation:
        return Judgement("infeasible-point", "the solver's point violates x, y ≥ 0 or Ax + By ≥ b")
    if not relaxed:
        probability = model.xi.cdf([z + allowed_violation for z in model.supply(x, y)], 1e-12)
        if probability.upper < model.p:
            return Judgement(
                "infeasible-point",
                f"the solver's point satisfies the random constraints with probability {brief(probability.value, 6)}, "
                f"which is below p = {brief(model.p)}",
            )

    assert isinstance(model.eta, Points)
    # The points of η are the negated cost vectors.
    cost = dot(model.q, y) - min(dot(point, x) for point in model.eta.points)
    allowed_error = Fraction(tol) * (1 + magnitude(cost))
    if abs(value - cost) > allowed_error:
        detail = f"the solver reports the value {brief(value)}, but the objective at its point is {brief(cost)}"
        return Judgement("inconsistent-value", detail)
    if not optimum - allowed_error <= cost <= optimum + allowed_error:
        detail = f"the solver's point has the objective value {brief(cost)}, but the optimum is {brief(optimum)}"
        return Judgement("wrong-objective", detail)
    return CORRECT
