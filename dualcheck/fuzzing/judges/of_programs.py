"""The judge of a solver's answer to an LP or MILP, which it compares with the certified answer.

An answer that is within the tolerance, constraint by constraint, is correct. Any other is a fault, unless a small
change of the numbers that it depends on is shown to make it right. Such a change is called an excuse, and turns the
fault into a remark of the kind "tolerance". A large number elsewhere in the problem excuses nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...certificates.linear import LinearCertificate
from ...core.numbers import brief
from ...programs.transforms import dualised
from ..execution.program_forms import Program, as_rounded, relaxation_of
from ..findings.fault_kinds import CORRECT, FAULTS, Judgement
from .certified_answer import CertifiedAnswer, Unsettled, certified_answer_of
from .perturbations import Better, excuse
from .reported_point import ReportedPoint
from .tolerances import STATUSES, Promise

# A reported number of this size or more counts as not finite, since a product of such numbers could overflow.
_LARGEST = 1e100
_CHANGE_OF_CONSTRAINTS = "a change of the constraints within the tolerance"


def judge_program(truth: CertifiedAnswer, posed: dict[str, Any], answer: dict[str, Any], promise: Promise) -> Judgement:
    """Judge a solver's answer to an LP or MILP.

    `truth` is the certificate of the exact answer. `posed` is the problem in floats, as the solver was given it, and
    `answer` is the solver's result, as `host.answer_of` returns it.
    """
    status = STATUSES.get(answer["status"], answer["status"])
    if status not in STATUSES.values():
        detail = answer.get("malformed") or f"the status {status!r} is not one of linprog's status codes"
        return Judgement("malformed", detail)
    if status == "limit":
        return Judgement("no-answer", f"the solver returns the status {answer['status']}")
    try:
        judgement = _judge(truth, status, posed, answer, promise)
        # An exact solver sees only the floats, and may be right about those.
        rounded = as_rounded(truth.program) if judgement.kind in FAULTS else None
        if rounded and _judge(certified_answer_of(rounded), status, posed, answer, promise).kind not in FAULTS:
            return _unless_excused(judgement, "the rounding of the problem's decimals to floats")
        return judgement
    except Unsettled:
        detail = "the answer is inaccurate, and there was no time to decide whether the tolerance explains the error"
        return Judgement("unsettled", detail)


def _judge(
    truth: CertifiedAnswer, status: str, posed: dict[str, Any], answer: dict[str, Any], promise: Promise
) -> Judgement:
    """Judge an answer whose `status` is "optimal", "infeasible", "unbounded" or "infeasible or unbounded"."""
    if status == "optimal":
        return _judge_solution(truth, posed, answer, promise)
    # This is a test for a substring, so that "infeasible or unbounded" is right in both cases.
    if truth.status in status:
        return CORRECT
    return _judge_false_denial(truth, status, promise)


def _wrong_status(status: str, truth: CertifiedAnswer, explanation: str | None) -> Judgement:
    """Return the fault of having reported this status, or a remark if there is an explanation that excuses it."""
    fact = f"is {truth.status}" if truth.value is None else f"has the optimum {brief(truth.value)}"
    variety = f"{status.replace(' ', '-')}-for-{truth.status}"
    fault = Judgement("wrong-status", f"the solver reports {status}, but the problem {fact}", variety)
    return _unless_excused(fault, explanation)


def _unless_excused(fault: Judgement, explanation: str | None) -> Judgement:
    """Return the fault, or a remark of the kind "tolerance" if there is an explanation that excuses it."""
    return Judgement("tolerance", f"{fault.detail}; this is explained by {explanation}") if explanation else fault


def _judge_false_denial(truth: CertifiedAnswer, status: str, promise: Promise) -> Judgement:
    """Judge a status of "infeasible", "unbounded" or "infeasible or unbounded" that is not the true one.

    "Infeasible" denies that the problem has a feasible point, and "unbounded" denies that the dual of its LP relaxation
    has one. The status is excused if a small change of the data makes the denial true.
    """
    explanation = excuse(truth.program, promise, truth.x) if "infeasible" in status else None
    if "unbounded" in status and not explanation:
        lp = relaxation_of(truth.program)
        dual = dualised(replace(lp, cost=lp.minimised_cost, maximize=False))
        dual_point = certified_answer_of(replace(dual, cost=[0] * len(dual.cost))).x
        if not dual_point:
            return Judgement("unbounded-on-doubly-infeasible", "the solver reports unbounded, but no point is feasible")
        explanation = excuse(dual, promise, dual_point)
    return _wrong_status(status, truth, explanation)


def _judge_solution(
    truth: CertifiedAnswer, posed: dict[str, Any], answer: dict[str, Any], promise: Promise
) -> Judgement:
    """Judge an answer with the status "optimal". Return its first fault, or else its first remark, or `CORRECT`."""
    n = len(posed["cost"])
    if answer["x"] is None or len(answer["x"]) != n or len(answer["value"] or ()) != 1:
        detail = f"the solver reports optimal, but x does not have {n} entries, or the objective value is missing"
        return Judgement("malformed", detail)
    if not all(abs(v) < _LARGEST for v in (*answer["x"], *answer["value"])):
        return Judgement("malformed", "the solver reports optimal, but x or the objective value is not finite")
    x = [*map(float, answer["x"])]
    value = float(answer["value"][0])
    if truth.status == "infeasible":
        # A huge x makes any violation look small, so an entry of x counts only up to the problem's largest bound.
        ranges = relaxation_of(truth.program).ranges
        cap = 1 + max(abs(float(bound or 0)) for bounds in ranges for bound in bounds)
        excused = _is_nearly_feasible(ReportedPoint(posed, x, promise, cap))
        return _wrong_status("optimal", truth, _CHANGE_OF_CONSTRAINTS if excused else None)
    point = ReportedPoint(posed, x, promise)
    first_remark = CORRECT
    for error in _errors(truth, point, value - posed["offset"], answer):
        if error.kind != "tolerance":
            return error
        if first_remark is CORRECT:
            first_remark = error
    return first_remark


def _errors(truth: CertifiedAnswer, point: ReportedPoint, value: float, answer: dict[str, Any]) -> Iterator[Judgement]:
    """Yield the faults and remarks of a point that was reported as optimal for a feasible problem.

    `value` is the reported objective value without the constant. The caller stops at the first fault, so each check
    can assume that the earlier ones found none.
    """
    if truth.status == "unbounded":
        explanation = None
        if _is_nearly_feasible(point):
            cost_allowances = point.dual_allowances([0] * len(point.rows))[: point.n]
            better = Better(point.x, cost_allowances, point.objective - point.objective_tolerance)
            explanation = excuse(truth.program, point.promise, (), better)
        yield _wrong_status("optimal", truth, explanation)
        return
    yield from _feasibility_errors(point)
    yield from _optimality_errors(truth, point)
    yield from _value_errors(truth, point, value)
    if not point.integer:
        yield from _dual_errors(point, answer)


def _is_nearly_feasible(point: ReportedPoint) -> bool:
    """Return whether the tolerance excuses every violation of the point."""
    return all(error.kind == "tolerance" for error in _feasibility_errors(point))


def _feasibility_errors(point: ReportedPoint) -> Iterator[Judgement]:
    """Yield a fault for the first fractional integer variable, and a fault or remark for each violated constraint."""
    j = point.first_fractional()
    if j is not None:
        yield Judgement("infeasible-point", f"the integer variable x{j + 1} has the fractional value {point.x[j]:.10g}")
    for k, violation in point.violations():
        fault = Judgement("infeasible-point", f"the solver's point violates {point.name(k)} by {violation:.3g}")
        excused = violation <= point.primal_allowances[k]
        yield _unless_excused(fault, "a change of that constraint within the tolerance" if excused else None)


def _optimality_errors(truth: CertifiedAnswer, point: ReportedPoint) -> Iterator[Judgement]:
    """Yield a fault or a remark if the objective at the point is further from the optimum than the promise allows."""
    assert truth.value is not None
    offset = float(relaxation_of(truth.program).offset)
    optimum = float(truth.value)
    reached = point.sign * point.objective + offset
    allowed = point.objective_tolerance
    if point.integer:
        # Solvers differ on whether the gap counts the constant, and on what it is relative to.
        allowed += point.promise.gap * max(1, abs(reached), abs(optimum), abs(point.objective), abs(optimum - offset))
    excess = point.sign * (reached - optimum)
    if abs(excess) <= allowed:
        return
    detail = f"the solver's point has the objective value {reached:.10g}, but the optimum is {optimum:.10g}"
    fault = Judgement("wrong-objective", detail)
    if excess < 0:
        # A point can beat the optimum only by violations, and those have already been accepted.
        yield _unless_excused(fault, _CHANGE_OF_CONSTRAINTS)
        return
    y = _exact_dual_values(truth, point)
    # Moving a binding bound towards the point, within its allowance, changes the optimum at the rate of its dual value.
    shift = sum(
        abs(dual) * min(point.slack(k, dual), point.primal_allowances[k])
        for k, dual in enumerate(point.dual_values(y))
        if dual
    )
    if excess <= allowed + shift:
        yield _unless_excused(fault, "a change of the binding constraints' bounds within the tolerance")
        return
    better = Better(point.x, point.dual_allowances(y)[: point.n], point.objective - allowed - shift)
    yield _unless_excused(fault, excuse(truth.program, point.promise, truth.x, better))


def _exact_dual_values(truth: CertifiedAnswer, point: ReportedPoint) -> list[float]:
    """Return the exact optimal dual values of the rows, as floats, or zeros if the LP has no optimum.

    For a MILP, the LP is what remains when the integer variables are fixed at their values in the point.
    """
    if not isinstance(truth, LinearCertificate):
        lp = truth.program.relaxation
        lower, upper = list(lp.lower), list(lp.upper)
        for j in point.integer:
            lower[j] = upper[j] = round(point.x[j])
        fixed: Program = replace(lp, lower=lower, upper=upper)
        truth = certified_answer_of(fixed)
    if isinstance(truth, LinearCertificate) and truth.status == "optimal":
        return [*map(float, truth.multipliers)]
    return [0.0] * len(point.rows)


def _value_errors(truth: CertifiedAnswer, point: ReportedPoint, value: float) -> Iterator[Judgement]:
    """Yield a fault or a remark if the reported `value`, without the constant, is not the objective at the point."""
    offset = float(relaxation_of(truth.program).offset)
    reached = point.sign * point.objective
    error = abs(value - reached) - point.objective_tolerance - point.promise.tol * abs(offset)
    if error <= 0:
        return
    # The value may be that of the point before it was rounded, or that of the dual solution.
    explained = sum(abs(c) * move for c, move in zip(point.cost, point.variable_tolerances, strict=True))
    duals = point.dual_values(_exact_dual_values(truth, point))
    explained += sum(abs(dual) * allowance for dual, allowance in zip(duals, point.primal_allowances, strict=True))
    fault = Judgement(
        "inconsistent-value",
        f"the solver reports the value {value + offset:.10g}, but the objective at its point is "
        f"{reached + offset:.10g}",
    )
    yield _unless_excused(fault, "a move of the point within the tolerance" if error <= explained else None)


def _reported_dual_values(point: ReportedPoint, answer: dict[str, Any]) -> list[Any] | None:
    """Return the dual values that the solver reported for the rows, or None if it did not report them all.

    An adapter gives them as one list. A solver in linprog's style gives one for inequalities and one for equations.
    """
    reported: list[Any] | None = answer.get("row_marginals")
    if reported is not None:
        return reported
    equations = sum(point.low[k] == point.high[k] for k in range(point.n, len(point.low)))
    row_counts = {"ineqlin": len(point.rows) - equations, "eqlin": equations}
    blocks = [answer.get(key) for key, count in row_counts.items() if count]
    if None in blocks:
        return None
    return [y for block in blocks for y in block or ()]


def _dual_errors(point: ReportedPoint, answer: dict[str, Any]) -> Iterator[Judgement]:
    """Yield a fault or a remark if the reported dual values and the point violate complementary slackness.

    Each dual value must be about 0, or its constraint must be about binding. The sum of |dual value|·slack over the
    constraints is the duality gap, and has to be within the tolerance of the objective.
    """
    reported = _reported_dual_values(point, answer)
    if reported is None:
        return
    if len(reported) != len(point.rows) or not all(abs(y) < _LARGEST for y in reported):
        yield Judgement("wrong-duals", "the dual values are not finite, or there is not one for each constraint")
        return
    y = [point.sign * float(v) for v in reported]
    duals = point.dual_values(y)

    def is_negligible(terms: list[tuple[float, int]]) -> bool:
        return sum(gap for gap, _ in terms) <= point.objective_tolerance

    # Each term is a constraint's part of the duality gap, with the constraint's index.
    gap_terms = [(abs(dual) * point.slack(k, dual), k) for k, dual in enumerate(duals) if dual]
    if is_negligible(gap_terms):
        return
    allowances = point.dual_allowances(y)
    gap_terms = [(gap, k) for gap, k in gap_terms if abs(duals[k]) > allowances[k]]
    if is_negligible(gap_terms):
        return
    not_binding = [(gap, k) for gap, k in gap_terms if point.slack(k, duals[k]) > point.primal_allowances[k]]
    gap, k = max(not_binding or gap_terms)
    subject = f"the reduced cost of x{k + 1}" if k < point.n else f"the dual value of {point.name(k)}"
    if math.isinf(gap):
        objection = "which has the wrong sign"
    else:
        objection = f"although the corresponding bound has a slack of {point.slack(k, duals[k]):.3g}"
    fault = Judgement("wrong-duals", f"{subject} is {point.sign * duals[k]:.3g}, {objection}")
    excused = is_negligible(not_binding)
    yield _unless_excused(fault, "a change of the constraints' bounds within the tolerance" if excused else None)
