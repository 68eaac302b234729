"""Judging an answer to a linear program against the certified one.

An answer within the tolerance, row by row, is correct. Otherwise it is a fault, unless it would be right for a program
that differs by the tolerance relative to the largest numbers present, which is the promise that solvers actually make.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...certificates.linear import LinearProgram, Row
from ...certificates.numbers import Rational, magnitude
from ...core.matrix import Matrix
from ...core.numbers import brief
from ...lp.exact import LinearSolution, solve_exactly
from ...lp.highs import floats
from ...lp.transforms import dualised
from .kinds import CORRECT, Judgement

STATUSES = {0: "optimal", 1: "limit", 2: "infeasible", 3: "unbounded", 4: "limit", 5: "infeasible or unbounded"}


def arguments(lp: LinearProgram) -> dict[str, Any]:
    """The arguments of linprog, for a program in inequality form."""
    dense = np.array(Matrix(tuple(row.terms for row in lp.rows), len(lp.cost)).dense(), dtype=float).reshape(
        len(lp.rows), len(lp.cost)
    )
    sides, equal = (
        floats(row.upper for row in lp.rows),
        np.array([row.lower is not None for row in lp.rows], dtype=bool),
    )
    blocks: dict[str, Any] = {}
    for name, chosen in (("ub", ~equal), ("eq", equal)):
        blocks |= {
            f"A_{name}": dense[chosen] if chosen.any() else None,
            f"b_{name}": sides[chosen] if chosen.any() else None,
        }
    bounds = [
        tuple(None if end is None else float(end) for end in ends) for ends in zip(lp.lower, lp.upper, strict=True)
    ]
    return {"c": floats(lp.cost), **blocks, "bounds": bounds}


def judge_linear(lp: LinearProgram, truth: LinearSolution, answer: dict[str, Any], tol: float) -> Judgement:
    said = STATUSES.get(answer["status"], answer["status"])
    if said not in STATUSES.values():
        return Judgement("malformed", answer.get("malformed") or f"the status {said!r} is not one of linprog's")
    if said == "limit":
        return Judgement("no-answer")
    if said == "optimal":
        with np.errstate(all="ignore"):
            return _judge_point(lp, truth, answer, tol)
    if truth.status in said:
        return CORRECT
    dual = dualised(lp)
    if said == "unbounded" and truth.status == "infeasible" and _feasible(dual).status == "infeasible":
        return Judgement("unbounded-on-doubly-infeasible")
    # "Infeasible" is a claim about the program, and "unbounded" the same claim about its dual.
    sides = [side for word, side in (("infeasible", lp), ("unbounded", dual)) if word in said]
    excused = _ill_conditioned(lp, truth) and any(_barely_feasible(side, tol) for side in sides)
    return _wrong_status(said, truth, excused=excused)


def _wrong_status(said: str, truth: LinearSolution, *, excused: bool) -> Judgement:
    detail = (
        f"it says {said}, but the program is "
        f"{'solvable, with optimum ' + brief(truth.value) if truth.value is not None else truth.status}"
    )
    return (
        Judgement("tolerance", detail)
        if excused
        else Judgement("wrong-status", detail, f"{said.replace(' ', '-')}-for-{truth.status}")
    )


def _judge_point(lp: LinearProgram, truth: LinearSolution, answer: dict[str, Any], tol: float) -> Judgement:
    n = len(lp.cost)
    if answer["x"] is None or len(answer["x"]) != n or len(answer["value"] or ()) != 1:
        return Judgement("malformed", f"it says optimal, but x does not have {n} entries, or there is no value")
    x, value = floats(answer["x"]), float(answer["value"][0])
    if not np.isfinite([*x, value]).all():
        return Judgement("malformed", "it says optimal, but x or the value is not finite")
    matrix = np.vstack([np.eye(n), *(floats(row.terms.get(j, 0) for j in range(n)) for row in lp.rows)])
    low, high = (floats((ends[side] for ends in lp.ranges), far) for side, far in ((0, -math.inf), (1, math.inf)))
    c, levels = floats(lp.cost), matrix @ x
    broken = np.maximum(np.maximum(low - levels, levels - high), 0)
    sizes = 1 + np.abs(matrix) @ np.abs(x)
    primal_slack = tol * max(
        sizes.max(), _largest(bound for row in lp.rows for bound in row[1:]), _largest([*lp.lower, *lp.upper])
    )
    worst = int((broken / sizes).argmax())
    breach = f"x breaks {f'the bounds of x{worst + 1}' if worst < n else f'row {worst - n + 1}'} by {broken[worst]:.3g}"
    if truth.status == "infeasible":
        # A huge x makes any residual look small, so this excuse is open only where the data invite it.
        fair = _ill_conditioned(lp, truth) or _nearly_feasible(lp, tol)
        return _wrong_status("optimal", truth, excused=fair and broken.max() <= primal_slack)
    if truth.value is None:
        return _wrong_status("optimal", truth, excused=_nearly_feasible(dualised(lp), tol))
    if broken.max() > primal_slack:
        return Judgement("infeasible-point", breach)
    reached, optimum, weight = float(c @ x), float(truth.value), 1 + float(np.abs(c) @ np.abs(x))
    best, y = floats(truth.x), floats(truth.multipliers)
    prices = np.concatenate([c - y @ matrix[n:], y])
    dual_slack = tol * (1 + np.abs(c).max() + (np.abs(y) @ np.abs(matrix[n:])).max())
    explained = primal_slack * np.abs(prices).sum() + dual_slack * (1 + np.abs(matrix @ (x - best)).sum())
    misses = [(Judgement("infeasible-point", breach), broken[worst], tol * sizes[worst], math.inf)]
    misses.append(
        (
            Judgement("inconsistent-value", f"it reports {value:.10g}, but c·x is {reached:.10g}"),
            abs(value - reached),
            tol * weight,
            tol * weight + explained,
        )
    )
    misses.append(
        (
            Judgement("wrong-objective", f"c·x is {reached:.10g}, but the optimum is {optimum:.10g}"),
            abs(reached - optimum),
            tol * weight,
            tol * weight + explained,
        )
    )
    heights = [sum((row.lower is None) == unequal for row in lp.rows) for unequal in (True, False)]
    given: list[Any] = [
        answer[key] if height else [] for key, height in zip(("ineqlin", "eqlin"), heights, strict=True)
    ]
    if lp.rows and None not in given:
        duals = floats([*given[0], *given[1]])
        if [*map(len, given)] != heights or not np.isfinite(duals).all():
            return Judgement("wrong-duals", "the marginals are not finite, or not one for each row")
        claimed = np.concatenate([c - duals @ matrix[n:], duals])
        leaned = np.where(claimed > 0, low, high)
        stray = np.abs(claimed[np.isinf(leaned)]).max(initial=0)
        size = 1 + np.abs(c).max() + max((np.abs(duals) @ np.abs(matrix[n:])).max(), np.abs(duals).max())
        bound = float(claimed @ np.where(np.isinf(leaned), levels, leaned))
        wide = (
            explained
            + primal_slack * np.abs(claimed).sum()
            + tol * size * np.abs(np.nan_to_num(leaned, posinf=0, neginf=0)).sum()
        )
        misses.append(
            (
                Judgement("wrong-duals", f"a marginal or a reduced cost has the wrong sign, by {stray:.3g}"),
                stray,
                tol * size,
                tol * size,
            )
        )
        misses.append(
            (
                Judgement(
                    "wrong-duals", f"the marginals give the bound {bound:.10g}, but the optimum is {optimum:.10g}"
                ),
                abs(bound - optimum),
                tol * (weight + size),
                tol * (weight + size) + wide,
            )
        )
    for judgement, error, _, explicable in misses:
        if error > explicable:
            return judgement
    return next(
        (Judgement("tolerance", judgement.detail) for judgement, error, allowed, _ in misses if error > allowed),
        CORRECT,
    )


def _largest(values: Any) -> float:
    return float(max((abs(value) for value in values if value), default=0))


def _data(lp: LinearProgram) -> list[Rational]:
    entries = [a for row in lp.rows for a in row.terms.values()]
    return [magnitude(v) for v in (*lp.cost, *entries, *(end for ends in lp.ranges for end in ends)) if v]


def _ill_conditioned(lp: LinearProgram, truth: LinearSolution) -> bool:
    """Whether the data or the solution span many orders of magnitude, or the data have many digits."""
    data = _data(lp)
    sizes = [1, *data, *map(magnitude, filter(None, (*truth.x, *truth.ray, *truth.multipliers)))]
    return max(sizes) > 2**12 * min(sizes) or any(value.denominator > 2**10 for value in data)


def _feasible(lp: LinearProgram) -> LinearSolution:
    return solve_exactly(replace(lp, cost=[0] * len(lp.cost)))


def _moved(lp: LinearProgram, tol: float, direction: int) -> LinearProgram:
    """Every bound loosened (+1) or tightened (−1) by the tolerance, relative to the largest number in the data."""
    step = direction * Fraction(tol) * (1 + max(_data(lp), default=0))
    ranges = [(None if low is None else low - step, None if high is None else high + step) for low, high in lp.ranges]
    n = len(lp.cost)
    rows = [Row(row.terms, *ends) for row, ends in zip(lp.rows, ranges[n:], strict=True)]
    return LinearProgram(lp.cost, rows, [low for low, _ in ranges[:n]], [high for _, high in ranges[:n]])


def _nearly_feasible(lp: LinearProgram, tol: float) -> bool:
    return _feasible(_moved(lp, tol, 1)).status != "infeasible"


def _barely_feasible(lp: LinearProgram, tol: float) -> bool:
    """Whether no point of moderate size keeps clear of every bound."""
    tight, far = _moved(lp, tol, -1), Fraction(1 / max(tol, 1e-12))
    boxes = [Row({j: 1}, -far, far) for j in range(len(lp.cost))]
    return _feasible(replace(tight, rows=[*tight.rows, *boxes])).status == "infeasible"
