"""A solver's point, measured against each constraint on that constraint's own scale.

`of_programs` uses these measurements to decide whether an error is within the tolerance. All of them are in floats.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .tolerances import Promise

# A factor on the tolerance. A solver applies its tolerance after it has added constraints together, so the original
# constraints can be violated by a few times that.
_MARGIN = 10


class ReportedPoint:
    """A point x that a solver reported, with the activity and the scale of each constraint at x.

    Variable bounds and rows are numbered together as constraints: with n variables, the bounds of variable j are
    constraint j, and row i is constraint n + i. Costs are those of the equivalent minimisation.
    """

    def __init__(self, posed: dict[str, Any], x: Sequence[float], promise: Promise, cap: float = math.inf) -> None:
        """Measure x against the problem `posed`, as `in_floats` returns it. In a scale, |xⱼ| counts up to `cap`."""
        self.x = x
        self.n = len(x)
        self.promise = promise
        self.integer: list[int] = posed["integer"]
        """The indices of the integer variables."""
        self.sign = -1 if posed["maximize"] else 1
        """The factor that converts between the stated objective and the minimised one."""
        self.cost: list[float] = [self.sign * c for c in posed["cost"]]
        self.rows: list[dict[int, float]] = [terms for _, terms, _ in posed["rows"]]
        self.low: list[float] = posed["lower"] + [low for low, _, _ in posed["rows"]]
        self.high: list[float] = posed["upper"] + [high for _, _, high in posed["rows"]]
        self.activities = [*x, *(sum([a * x[j] for j, a in terms.items()]) for terms in self.rows)]
        """The value Σ aⱼxⱼ of each constraint's expression."""
        capped = [min(abs(v), cap) for v in x]
        self.scales = [*capped, *(sum([abs(a) * capped[j] for j, a in terms.items()]) for terms in self.rows)]
        """The scale Σ |aⱼxⱼ| of each constraint, to which its tolerance is relative."""
        self.objective = sum([c * v for c, v in zip(self.cost, x, strict=True)])
        """The minimised objective cᵀx, without the constant."""
        self.objective_tolerance = promise.tol * (1 + sum([abs(c * v) for c, v in zip(self.cost, x, strict=True)]))
        """The error tol·(1 + Σ |cⱼxⱼ|) that is allowed in the objective."""

    def name(self, k: int) -> str:
        """Return the name of constraint k for a message, in which variables and rows are counted from 1."""
        return f"the bounds of x{k + 1}" if k < self.n else f"constraint {k - self.n + 1}"

    def violations(self) -> list[tuple[int, float]]:
        """Return the index and the violation of each constraint that is violated by more than tol·(1 + its scale)."""
        found = []
        for k, (low, activity, high) in enumerate(zip(self.low, self.activities, self.high, strict=True)):
            if not low <= activity <= high:
                violation = max(low - activity, activity - high)
                if violation > self.promise.tol * (1 + self.scales[k]):
                    found.append((k, violation))
        return found

    def first_fractional(self) -> int | None:
        """Return the index of the first integer variable that is too far from an integer, or None if there is none."""
        for j in self.integer:
            if abs(self.x[j] - round(self.x[j])) > max(self.promise.integrality_tol, self.promise.tol * self.scales[j]):
                return j
        return None

    @cached_property
    def variable_tolerances(self) -> list[float]:
        """The distance that each variable may have moved since the solver checked it, by rounding or by clipping."""
        return [self.promise.integrality_tol if j in self.integer else self.promise.tol for j in range(self.n)]

    @cached_property
    def primal_allowances(self) -> list[float]:
        """The distance that each constraint moves when its own numbers and its variables move within the tolerance.

        It is `_MARGIN`·tol·(1 + scale) + Σ |aⱼ|·δⱼ, where δ are the `variable_tolerances`. Under a normwise promise
        there is no margin, and every constraint gets the largest allowance, or tol times the largest bound or cost.
        """
        n, moves = self.n, self.variable_tolerances
        tol = self.promise.tol * (1 if self.promise.normwise else _MARGIN)
        allowances = [tol * (1 + scale) + move for scale, move in zip(self.scales[:n], moves, strict=True)]
        for k, terms in enumerate(self.rows, n):
            allowances.append(tol * (1 + self.scales[k]) + sum(abs(a) * moves[j] for j, a in terms.items()))
        if self.promise.normwise:
            data = (abs(v) for v in (*self.low, *self.high, *self.cost) if math.isfinite(v))
            return [max(*allowances, tol * max(data))] * len(allowances)
        for k, terms in enumerate(self.rows, n):
            # A continuous variable that is computed from a binding row inherits that row's error.
            slack = min(abs(self.activities[k] - self.low[k]), abs(self.activities[k] - self.high[k]))
            if slack <= allowances[k]:
                for j in terms.keys() - self.integer:
                    allowances[j] = max(allowances[j], allowances[k] / abs(terms[j]))
        return allowances

    def dual_values(self, y: Sequence[float]) -> list[float]:
        """Return the dual value of every constraint: the reduced costs c − Aᵀy, followed by the rows' dual values y.

        A positive value belongs to the constraint's lower bound, and a negative one to its upper bound.
        """
        reduced = list(self.cost)
        for terms, multiplier in zip(self.rows, y, strict=True):
            for j, a in terms.items():
                reduced[j] -= a * multiplier
        return [*reduced, *y]

    def dual_allowances(self, y: Sequence[float]) -> list[float]:
        """Return how far each of the `dual_values` moves when the costs and y move within the tolerance.

        For variable j it is tol·sⱼ, where sⱼ = 1 + |cⱼ| + Σᵢ |aᵢⱼ|·(1 + |yᵢ|). For row i it is tol times the largest of
        1 and the ratios sⱼ/|aᵢⱼ|. Under a normwise promise, all are 2·tol times the largest sⱼ or |yᵢ|.
        """
        scales = [1 + abs(c) for c in self.cost]
        for terms, multiplier in zip(self.rows, y, strict=True):
            for j, a in terms.items():
                scales[j] += abs(a) * (1 + abs(multiplier))
        scales += [max([1, *(scales[j] / abs(a) for j, a in terms.items())]) for terms in self.rows]
        if self.promise.normwise:
            scales = [2 * max([*scales[: self.n], *map(abs, y)])] * len(scales)
        return [self.promise.tol * scale for scale in scales]

    def slack(self, k: int, dual_value: float) -> float:
        """Return the distance of constraint k from the bound that the dual value belongs to, which may be infinite."""
        return abs(self.activities[k] - (self.low[k] if dual_value > 0 else self.high[k]))
