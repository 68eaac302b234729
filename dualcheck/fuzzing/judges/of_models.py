"""Judging an answer to a chance-constrained model against the exact one."""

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
    said = STATUSES.get(answer["status"], answer["status"])
    truth = {math.inf: "infeasible", -math.inf: "unbounded"}.get(optimum, "optimal")  # type: ignore[arg-type]
    if said not in STATUSES.values():
        return Judgement(
            "malformed",
            answer.get("malformed") or f"the status {said!r} is not optimal, infeasible, unbounded or limit",
        )
    if said == "limit":
        return Judgement("no-answer")
    if truth not in said:
        return Judgement(
            "wrong-status",
            f"it says {said}, but the model is {truth if truth != 'optimal' else 'solvable'}",
            f"{said.replace(' ', '-')}-for-{truth}",
        )
    if said != "optimal":
        return CORRECT
    parts = [answer[key] or [] for key in ("x", "y", "value")]
    if [*map(len, parts)] != [model.T.width, len(model.q), 1] or not all(
        math.isfinite(v) for part in parts for v in part
    ):
        return Judgement(
            "malformed", "it says optimal, but x, y or the value is missing, not finite, or of the wrong length"
        )
    x, y, (value,) = ([*map(Fraction, part)] for part in parts)
    room = Fraction(tol) * (1 + sum(map(abs, (*x, *y))))
    if min((*x, *y, *model.slack(x, y))) < -room:
        return Judgement("infeasible-point", "the point breaks x, y ≥ 0 or Ax + By ≥ b")
    if not relaxed and (chance := model.xi.cdf([z + room for z in model.supply(x, y)], 1e-12)).upper < model.p:
        return Judgement(
            "infeasible-point",
            f"the point reaches the probability {brief(chance.value, 6)}, below p = {brief(model.p)}",
        )
    assert isinstance(model.eta, Points)
    reached = dot(model.q, y) - min(dot(point, x) for point in model.eta.points)
    allowed = Fraction(tol) * (1 + magnitude(reached))
    if abs(value - reached) > allowed:
        return Judgement(
            "inconsistent-value", f"it reports {brief(value)}, but the cost of its point is {brief(reached)}"
        )
    if not optimum - allowed <= reached <= optimum + allowed:
        return Judgement("wrong-objective", f"its point costs {brief(reached)}, but the optimum is {brief(optimum)}")
    return CORRECT
