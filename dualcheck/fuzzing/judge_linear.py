"""Judging an answer to a linear program against the certified one.

An answer within the tolerance, row by row, is correct. Otherwise it is a fault, unless it would be right for a program
that differs by the tolerance relative to the largest numbers present, which is the promise that solvers actually make.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..certificates.linear import LinearProgram, Row
from ..certificates.rationals import Rational, magnitude
from ..core.matrix import Matrix
from ..core.numbers import brief
from ..programs.exact import LinearSolution, solve_exactly
from ..programs.highs import Floats, floats
from ..programs.transforms import dualised
from .kinds import CORRECT, Judgement

_WELL_CONDITIONED_CAP = 100  # on tame data, no more than this many tolerances are excused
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
        return Judgement("no-answer", f"it returns the status {answer['status']}")
    if said == "optimal":
        with np.errstate(all="ignore"):
            return _judge_point(lp, truth, answer, tol)
    if truth.status in said:
        return CORRECT
    dual = dualised(lp)
    if said == "unbounded" and truth.status == "infeasible" and _feasible(dual).status == "infeasible":
        return Judgement("unbounded-on-doubly-infeasible", "it says unbounded, but no point is feasible")
    # "Infeasible" is a claim about the program, and "unbounded" the same claim about its dual.
    sides = [side for word, side in (("infeasible", lp), ("unbounded", dual)) if word in said]
    excused = _ill_conditioned(lp, truth, tol) and any(_barely_feasible(side, tol) for side in sides)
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
    point = _Point(lp, x, tol)
    if truth.status == "infeasible":
        # A huge x makes any residual look small, so this excuse is open only where the data invite it.
        fair = _ill_conditioned(lp, truth, tol) or _nearly_feasible(lp, tol)
        return _wrong_status("optimal", truth, excused=fair and point.broken.max() <= point.slack)
    if truth.status == "unbounded":
        return _wrong_status("optimal", truth, excused=_nearly_feasible(dualised(lp), tol))
    errors = [point.feasibility(), *point.optimality(truth, value), *point.duals(truth, answer)]
    cap = math.inf if _ill_conditioned(lp, truth, tol) else _WELL_CONDITIONED_CAP
    for error in errors:
        if error.size > error.allowed + min(error.explained, cap * error.allowed if error.allowed else 0):
            return Judgement(error.kind, error.detail)
    return next((Judgement("tolerance", error.detail) for error in errors if error.size > error.allowed), CORRECT)


class _Error(NamedTuple):
    kind: str
    detail: str
    size: float
    allowed: float
    explained: float
    """How much more a perturbation of the data within the tolerance could cause."""


class _Point:
    """A reported solution. The bounds of the variables are treated as the first rows."""

    def __init__(self, lp: LinearProgram, x: Floats, tol: float) -> None:
        self.lp, self.x, self.tol, self.c = lp, x, tol, floats(lp.cost)
        self.A = floats(row.terms.get(j, 0) for row in lp.rows for j in range(len(x))).reshape(-1, len(x))
        self.matrix = np.vstack([np.eye(len(x)), self.A])
        self.low = floats((low for low, _ in lp.ranges), -math.inf)
        self.high = floats((high for _, high in lp.ranges), math.inf)
        self.levels, self.sizes = self.matrix @ x, 1 + np.abs(self.matrix) @ np.abs(x)
        self.broken = np.maximum(np.maximum(self.low - self.levels, self.levels - self.high), 0)
        ends = np.abs(np.concatenate([self.low, self.high, self.c]))  # interior-point methods mix the two scales
        self.slack = tol * max(
            (self.sizes + np.abs(self.matrix).sum(axis=1)).max(), ends[np.isfinite(ends)].max(initial=0)
        )
        self.allowed = tol * (1 + float(np.abs(self.c) @ np.abs(x)))

    def feasibility(self) -> _Error:
        k, n = int((self.broken / self.sizes).argmax()), len(self.x)
        if self.broken.max() > self.slack:
            k = int(self.broken.argmax())
        detail = f"x breaks {f'the bounds of x{k + 1}' if k < n else f'row {k - n + 1}'} by {self.broken[k]:.3g}"
        return _Error("infeasible-point", detail, self.broken[k], self.tol * self.sizes[k], self.slack)

    def _prices(self, y: Floats) -> tuple[Floats, float]:
        """Reduced costs and multipliers together, and the tolerance on them."""
        size = max(np.abs(self.c).max(), (np.abs(y) @ np.abs(self.A)).max(), np.abs(y).max(initial=0))
        return np.concatenate([self.c - y @ self.A, y]), self.tol * (1 + 2 * size)

    def _explained(self, truth: LinearSolution) -> float:
        prices, slack = self._prices(floats(truth.multipliers))
        distance = np.abs(self.matrix @ (self.x - floats(truth.x))).sum()
        return float(self.slack * np.abs(prices).sum() + slack * (1 + distance))

    def optimality(self, truth: LinearSolution, value: float) -> Iterator[_Error]:
        reached, optimum, explained = float(self.c @ self.x), float(truth.optimum), self._explained(truth)
        detail = f"it reports {value:.10g}, but c·x is {reached:.10g}"
        yield _Error("inconsistent-value", detail, abs(value - reached), self.allowed, explained)
        detail = f"c·x is {reached:.10g}, but the optimum is {optimum:.10g}"
        yield _Error("wrong-objective", detail, abs(reached - optimum), self.allowed, explained)

    def duals(self, truth: LinearSolution, answer: dict[str, Any]) -> Iterator[_Error]:
        heights = [sum((row.lower is None) == unequal for row in self.lp.rows) for unequal in (True, False)]
        given: list[Any] = [answer[key] if h else [] for key, h in zip(("ineqlin", "eqlin"), heights, strict=True)]
        if not self.lp.rows or None in given:
            return
        y = floats([*given[0], *given[1]])
        if [*map(len, given)] != heights or not np.isfinite(y).all():
            yield _Error("wrong-duals", "the marginals are not finite, or not one for each row", math.inf, 0, 0)
            return
        prices, slack = self._prices(y)
        leaned = np.where(prices > 0, self.low, self.high)
        stray = np.abs(prices[np.isinf(leaned)]).max(initial=0)
        yield _Error("wrong-duals", f"a marginal or a reduced cost has the wrong sign, by {stray:.3g}", stray, slack, 0)
        leaned = np.where(np.isinf(leaned), self.levels, leaned)
        bound, optimum = float(prices @ leaned), float(truth.optimum)
        explained = self._explained(truth) + self.slack * np.abs(prices).sum() + slack * np.abs(leaned).sum()
        detail = f"the marginals give the bound {bound:.10g}, but the optimum is {optimum:.10g}"
        yield _Error("wrong-duals", detail, abs(bound - optimum), self.allowed + slack, explained)


def _data(lp: LinearProgram) -> list[Rational]:
    entries = [a for row in lp.rows for a in row.terms.values()]
    return [magnitude(v) for v in (*lp.cost, *entries, *(end for ends in lp.ranges for end in ends)) if v]


def _ill_conditioned(lp: LinearProgram, truth: LinearSolution, tol: float) -> bool:
    """Whether the data or the solution span nearly as many orders as the tolerance resolves, or the data are long."""
    data = _data(lp)
    sizes = [1, *data, *map(magnitude, filter(None, (*truth.x, *truth.ray, *truth.multipliers)))]
    resolution = max(2**7, 0.03 / max(tol, 1e-6))
    return max(sizes) > resolution * min(sizes) or any(value.denominator > resolution for value in data)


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
