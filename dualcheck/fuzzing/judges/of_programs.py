"""Judging an answer to a linear or mixed-integer program against the certified one.

An answer within the tolerance, constraint by constraint, is correct. Any other is a fault, unless a small change of the
numbers that it depends on is shown to make it right. A large number elsewhere in the program excuses nothing.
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
from .certified_answer import Truth, Unsettled, truth_of
from .perturbations import Better, excuse
from .reported_point import ReportedPoint
from .tolerances import STATUSES, Promise

_LARGEST = 1e100  # beyond it a product of two entries could overflow


def judge_program(truth: Truth, posed: dict[str, Any], answer: dict[str, Any], promise: Promise) -> Judgement:
    """`posed` is the program in floats, as the solver was given it."""
    said = STATUSES.get(answer["status"], answer["status"])
    if said not in STATUSES.values():
        return Judgement("malformed", answer.get("malformed") or f"the status {said!r} is not one of linprog's")
    if said == "limit":
        return Judgement("no-answer", f"it returns the status {answer['status']}")
    try:
        found = _judge(truth, said, posed, answer, promise)
        # An exact solver sees only the floats, and may be right about those.
        rounded = as_rounded(truth.program) if found.kind in FAULTS else None
        if rounded and _judge(truth_of(rounded), said, posed, answer, promise).kind not in FAULTS:
            return _unless("the rounding of its decimals to floats", found)
        return found
    except Unsettled:
        return Judgement(
            "unsettled", "the answer is off, and whether the tolerance explains it was not settled in time"
        )


def _judge(truth: Truth, said: str, posed: dict[str, Any], answer: dict[str, Any], promise: Promise) -> Judgement:
    if said == "optimal":
        return _judge_solution(truth, posed, answer, promise)
    return CORRECT if truth.status in said else _judge_denial(truth, said, promise)


def _wrong_status(said: str, truth: Truth, cause: str | None) -> Judgement:
    fact = truth.status if truth.value is None else f"solvable, with optimum {brief(truth.value)}"
    variety = f"{said.replace(' ', '-')}-for-{truth.status}"
    return _unless(cause, Judgement("wrong-status", f"it says {said}, but the program is {fact}", variety))


def _unless(cause: str | None, fault: Judgement) -> Judgement:
    return Judgement("tolerance", f"{fault.detail}; {cause} explains it") if cause else fault


def _judge_denial(truth: Truth, said: str, promise: Promise) -> Judgement:
    """ "Infeasible" denies that the program has a point, and "unbounded" that the dual of its relaxation has one."""
    cause = excuse(truth.program, promise, truth.x) if "infeasible" in said else None
    if "unbounded" in said and not cause:
        lp = relaxation_of(truth.program)
        dual = dualised(replace(lp, cost=lp.minimised_cost, maximize=False))
        witness = truth_of(replace(dual, cost=[0] * len(dual.cost))).x
        if not witness:
            return Judgement("unbounded-on-doubly-infeasible", "it says unbounded, but no point is feasible")
        cause = excuse(dual, promise, witness)
    return _wrong_status(said, truth, cause)


def _judge_solution(truth: Truth, posed: dict[str, Any], answer: dict[str, Any], promise: Promise) -> Judgement:
    n = len(posed["cost"])
    if answer["x"] is None or len(answer["x"]) != n or len(answer["value"] or ()) != 1:
        return Judgement("malformed", f"it says optimal, but x does not have {n} entries, or there is no value")
    if not all(abs(v) < _LARGEST for v in (*answer["x"], *answer["value"])):
        return Judgement("malformed", "it says optimal, but x or the value is not finite")
    x, value = [*map(float, answer["x"])], float(answer["value"][0])
    if truth.status == "infeasible":
        # A huge x makes any residual look small, so it counts only as far as the data reach.
        cap = 1 + max(abs(float(end or 0)) for ends in relaxation_of(truth.program).ranges for end in ends)
        near = all(found.kind == "tolerance" for found in _feasibility(ReportedPoint(posed, x, promise, cap)))
        return _wrong_status("optimal", truth, "a change of the rows within the tolerance" if near else None)
    point, remark = ReportedPoint(posed, x, promise), CORRECT
    for found in _errors(truth, point, value - posed["offset"], answer):
        if found.kind != "tolerance":
            return found
        remark = found if remark is CORRECT else remark
    return remark


def _errors(truth: Truth, point: ReportedPoint, value: float, answer: dict[str, Any]) -> Iterator[Judgement]:
    if truth.status == "unbounded":
        feasible = all(found.kind == "tolerance" for found in _feasibility(point))
        better = Better(point.x, point.doubts([0] * len(point.rows))[: point.n], point.reached - point.allowed)
        yield _wrong_status("optimal", truth, excuse(truth.program, point.promise, (), better) if feasible else None)
        return
    yield from _feasibility(point)
    yield from _optimality(truth, point)
    yield from _consistency(truth, point, value)
    if not point.integer:
        yield from _duals(point, answer)


def _feasibility(point: ReportedPoint) -> Iterator[Judgement]:
    if (j := point.fractional()) is not None:
        yield Judgement("infeasible-point", f"x{j + 1} is {point.x[j]:.10g}, which is not whole")
    for k, by in point.broken():
        fault = Judgement("infeasible-point", f"x breaks {point.name(k)} by {by:.3g}")
        yield _unless("a change of its numbers within the tolerance" if by <= point.rooms[k] else None, fault)


def _optimality(truth: Truth, point: ReportedPoint) -> Iterator[Judgement]:
    assert truth.value is not None
    offset, optimum = float(relaxation_of(truth.program).offset), float(truth.value)
    reached = point.sign * point.reached + offset
    allowed = point.allowed
    if point.integer:  # solvers differ on whether the gap counts the constant, and on what it is relative to
        allowed += point.promise.gap * max(1, abs(reached), abs(optimum), abs(point.reached), abs(optimum - offset))
    excess = point.sign * (reached - optimum)
    if abs(excess) <= allowed:
        return
    fault = Judgement("wrong-objective", f"its point is worth {reached:.10g}, but the optimum is {optimum:.10g}")
    if excess < 0:  # the point has passed the test of feasibility
        yield _unless("a change of the rows within the tolerance", fault)
        return
    y = _multipliers(truth, point)
    prices = enumerate(point.prices(y))
    moved = sum(abs(price) * min(point.slack(k, price), point.rooms[k]) for k, price in prices if price)
    if excess <= allowed + moved:
        yield _unless("a change of the binding sides within the tolerance", fault)
        return
    better = Better(point.x, point.doubts(y)[: point.n], point.reached - allowed - moved)
    yield _unless(excuse(truth.program, point.promise, truth.x, better), fault)


def _multipliers(truth: Truth, point: ReportedPoint) -> list[float]:
    """Exact ones of the program, or of what is left of it when the whole variables are fixed as in the point."""
    if not isinstance(truth, LinearCertificate):
        lp = truth.program.relaxation
        lower, upper = list(lp.lower), list(lp.upper)
        for j in point.integer:
            lower[j] = upper[j] = round(point.x[j])
        rest: Program = replace(lp, lower=lower, upper=upper)
        truth = truth_of(rest)
    if isinstance(truth, LinearCertificate) and truth.status == "optimal":
        return [*map(float, truth.multipliers)]
    return [0.0] * len(point.rows)


def _consistency(truth: Truth, point: ReportedPoint, value: float) -> Iterator[Judgement]:
    offset, reached = float(relaxation_of(truth.program).offset), point.sign * point.reached
    error = abs(value - reached) - point.allowed - point.promise.tol * abs(offset)
    if error <= 0:
        return
    # The value may be that of the point before it was rounded, or that of the duals.
    moved = sum(abs(c) * play for c, play in zip(point.cost, point.play, strict=True))
    prices = point.prices(_multipliers(truth, point))
    moved += sum(abs(price) * room for price, room in zip(prices, point.rooms, strict=True))
    detail = f"it reports {value + offset:.10g}, but its point is worth {reached + offset:.10g}"
    yield _unless(
        "a move of x within the tolerance" if error <= moved else None, Judgement("inconsistent-value", detail)
    )


def _duals(point: ReportedPoint, answer: dict[str, Any]) -> Iterator[Judgement]:
    """They must be complementary to the point: each price is about 0, or its constraint is about tight."""
    given = answer.get("row_marginals")
    if given is None:
        equal = sum(point.low[k] == point.high[k] for k in range(point.n, len(point.low)))
        heights = {"ineqlin": len(point.rows) - equal, "eqlin": equal}
        blocks = [answer.get(key) for key, height in heights.items() if height]
        if None in blocks:
            return
        given = [y for block in blocks for y in block or ()]
    if len(given) != len(point.rows) or not all(abs(y) < _LARGEST for y in given):
        yield Judgement("wrong-duals", "the dual values are not finite, or not one for each row")
        return
    y = [point.sign * float(v) for v in given]
    prices = point.prices(y)
    losses = [(abs(price) * point.slack(k, price), k) for k, price in enumerate(prices) if price]
    if sum(loss for loss, _ in losses) <= point.allowed:
        return
    doubts = point.doubts(y)
    losses = [(loss, k) for loss, k in losses if abs(prices[k]) > doubts[k]]
    if sum(loss for loss, _ in losses) <= point.allowed:
        return
    loose = [(loss, k) for loss, k in losses if point.slack(k, prices[k]) > point.rooms[k]]
    loss, k = max(loose or losses)
    what = f"the reduced cost of x{k + 1}" if k < point.n else f"the dual value of {point.name(k)}"
    why = "has the wrong sign" if math.isinf(loss) else f"leans on a side that is {point.slack(k, prices[k]):.3g} away"
    fault = Judgement("wrong-duals", f"{what}, {point.sign * prices[k]:.3g}, {why}")
    near = sum(loss for loss, _ in loose) <= point.allowed
    yield _unless("a change of the sides within the tolerance" if near else None, fault)
