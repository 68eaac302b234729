"""The bounded-variable primal simplex method in rational arithmetic, which starts from any basis, feasible or not.

`exact.finish` runs it from the basis that HiGHS proposes. Few pivots are expected, so no factorisation is updated: each
system with the basis is solved afresh by `systems`. Numbers are Python ints or FLINT rationals (`fmpq`).

An LP with n variables x and m constraints is taken in the form

    minimise c·x  subject to  s = Ax  and  low ≤ (x, s) ≤ high.

The "slack" sᵢ is thus the left-hand side (activity) of constraint i, and has that constraint's bounds. Variables and
slacks share one numbering: xⱼ has the index j, and sᵢ has the index n + i. Of these, m are basic. Each of the others is
at one of its bounds, or at 0 if it has none.
"""

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from ..certificates.linear import LinearProgram, Status
from ..core.clock import Clock
from .systems import row_to_flint, solve_system, to_flint

_MOST_DEGENERATE_PIVOTS = 30
"""The number of consecutive degenerate pivots after which Bland's rule, which cannot cycle, takes over."""


@dataclass(frozen=True)
class Basis:
    """A simplex basis. With n variables, variable j has the index j, and the slack of constraint i has n + i."""

    basic: frozenset[int]
    """The indices of the basic variables and slacks."""
    at_upper: frozenset[int]
    """The indices of the nonbasic variables and slacks that are at their upper bound."""
    shape: tuple[int, int]
    """The LP's number of constraints and its number of variables."""


class Simplex:
    """The state of the simplex method on one LP: a basis and its basic solution.

    `cost`, `low`, `high` and `values` have an entry for each of the n variables, and then for each of the m slacks.
    """

    def __init__(self, lp: LinearProgram, basis: Basis | None) -> None:
        """Start from the basis, or from the slack basis if it is None. Raise `ZeroDivisionError` if it is singular."""
        self.n, self.m = len(lp.cost), len(lp.rows)
        self.rows = [row_to_flint(row.terms) for row in lp.rows]
        self.cost = [*map(to_flint, lp.minimised_cost), *[0] * self.m]
        ranges = lp.ranges
        self.low = [None if low is None else to_flint(low) for low, _ in ranges]
        self.high = [None if high is None else to_flint(high) for _, high in ranges]
        self.basic = set(basis.basic if basis else range(self.n, self.n + self.m))
        self.at_upper = set(basis.at_upper if basis else ())
        self.pivots = 0
        self._extract_kernel()
        nonbasic_values = {}
        for k in range(self.n + self.m):
            if k not in self.basic and (value := self._nonbasic_value(k)):
                nonbasic_values[k] = value
        self.values = self._basic_solution(nonbasic_values)

    @property
    def basis(self) -> Basis:
        """An immutable copy of the current basis."""
        return Basis(frozenset(self.basic), frozenset(self.at_upper), (self.m, self.n))

    def run(self, clock: Clock) -> tuple[Status, list[Any]]:
        """Pivot until the LP is solved. Return its status, with the dual values, a Farkas ray or an unbounded ray.

        While some basic variables violate their bounds, the objective is the sum of those violations (phase 1). If that
        sum cannot be reduced, its dual values are a Farkas ray. Otherwise the objective is the LP's own (phase 2).

        The entering variable has the largest absolute reduced cost (Dantzig's rule), or the smallest index after many
        degenerate pivots (Bland's rule). The leaving one is the first to meet a bound (the ratio test), with ties going
        to the smallest index. That can be the entering variable itself, which then only moves to its other bound.
        """
        degenerate_pivots = 0
        while True:
            violated = {k: sign for k in self.basic if (sign := self._violation_sign(k))}
            cost = [violated.get(k, 0) for k in range(self.n + self.m)] if violated else self.cost
            reduced = self._reduced_costs(cost)
            candidates = [k for k, d in enumerate(reduced) if d and k not in self.basic and self._may_move(k, d < 0)]
            if not candidates:
                # A slack's reduced cost is its cost plus its constraint's dual value.
                multipliers = [d - c for d, c in zip(reduced[self.n :], cost[self.n :], strict=True)]
                return "infeasible" if violated else "optimal", multipliers
            clock.check()
            if degenerate_pivots >= _MOST_DEGENERATE_PIVOTS:
                entering = candidates[0]
            else:
                entering = max(candidates, key=lambda k: abs(reduced[k]))
            direction = self._basic_solution({entering: 1 if reduced[entering] < 0 else -1})
            limits = []
            for k in (*self.basic, entering):
                if direction[k] and (limit := self._step_to_bound(k, direction[k])) is not None:
                    limits.append((limit, k))
            if not limits:
                return "unbounded", direction[: self.n]
            step, leaving = min(limits)
            degenerate_pivots = 0 if step else degenerate_pivots + 1
            self._pivot(entering, leaving, step, direction)

    def _pivot(self, entering: int, leaving: int, step: Any, direction: list[Any]) -> None:
        """Move the solution by step·direction, and exchange the entering and the leaving variable in the basis."""
        self.values = [v + step * d if d else v for v, d in zip(self.values, direction, strict=True)]
        self.basic = (self.basic | {entering}) - {leaving}
        self.at_upper -= {entering, leaving}
        if self.values[leaving] == self.high[leaving]:
            self.at_upper.add(leaving)
        self.pivots += 1
        self._extract_kernel()

    def _extract_kernel(self) -> None:
        """Set `kernel` to the square submatrix of A in the tight constraints and the basic variables.

        A constraint is "tight" if its slack is nonbasic. Only the kernel needs a linear solve, because the basic slacks
        follow from x by substitution.
        """
        self.basic_columns = sorted(k for k in self.basic if k < self.n)
        self.tight_rows = [i for i in range(self.m) if self.n + i not in self.basic]
        position = {j: index for index, j in enumerate(self.basic_columns)}
        self.kernel = [{position[j]: a for j, a in self.rows[i].items() if j in position} for i in self.tight_rows]

    def _nonbasic_value(self, k: int) -> Any:
        """Return the value of the nonbasic variable or slack k: the bound that it is at, or 0 if it has none."""
        low, high = self.low[k], self.high[k]
        if high is not None and (low is None or k in self.at_upper):
            return high
        return 0 if low is None else low

    def _basic_solution(self, nonbasic_values: dict[int, Any]) -> list[Any]:
        """Return the solution (x, s) of s = Ax in which the nonbasic entries have these values, and 0 if not listed.

        With K the kernel, the basic variables solve K·x_basic = s − A·x_nonbasic in the tight constraints. For a single
        nonbasic value of ±1, the result is the direction of the edge along which that variable enters.
        """
        x = {j: value for j, value in nonbasic_values.items() if j < self.n}
        rhs = [nonbasic_values.get(self.n + i, 0) - _sparse_dot(self.rows[i], x) for i in self.tight_rows]
        basic_values = solve_system(self.kernel, rhs)
        x.update((j, value) for j, value in zip(self.basic_columns, basic_values, strict=True) if value)
        slacks = [
            _sparse_dot(row, x) if k in self.basic else nonbasic_values.get(k, 0)
            for k, row in enumerate(self.rows, self.n)
        ]
        return [x.get(j, 0) for j in range(self.n)] + slacks

    def _reduced_costs(self, cost: list[Any]) -> list[Any]:
        """Return the reduced cost of each variable and slack, for a cost vector that covers both.

        With dual values y, the reduced cost of xⱼ is costⱼ − (Aᵀy)ⱼ, and that of sᵢ is costₙ₊ᵢ + yᵢ. The dual values
        are those that make every basic reduced cost 0. That gives yᵢ directly where sᵢ is basic, and the others solve a
        system with the transposed kernel.
        """
        reduced = list(cost)

        def apply_dual_value(i: int, y: Any) -> None:
            if y:
                reduced[self.n + i] += y
                for j, a in self.rows[i].items():
                    reduced[j] -= a * y

        for k in self.basic:
            if k >= self.n and cost[k]:
                apply_dual_value(k - self.n, -cost[k])
        transposed: list[dict[int, Any]] = [{} for _ in self.basic_columns]
        for index, row in enumerate(self.kernel):
            for column, a in row.items():
                transposed[column][index] = a
        tight_duals = solve_system(transposed, [reduced[j] for j in self.basic_columns])
        for i, y in zip(self.tight_rows, tight_duals, strict=True):
            apply_dual_value(i, y)
        return reduced

    def _violation_sign(self, k: int) -> int:
        """Return −1 if the variable or slack k is below its lower bound, +1 if it is above its upper bound, else 0."""
        if self.low[k] is not None and self.values[k] < self.low[k]:
            return -1
        return int(self.high[k] is not None and self.values[k] > self.high[k])

    def _may_move(self, k: int, up: bool) -> bool:
        """Return whether the nonbasic variable or slack k has room to increase or, if `up` is False, to decrease."""
        bound = self.high[k] if up else self.low[k]
        return bool(bound is None or self.values[k] != bound)

    def _step_to_bound(self, k: int, rate: Any) -> Any:
        """Return the step length at which the variable or slack k, changing at this rate, meets a bound, or None.

        If k violates a bound, it stops where it becomes feasible, and it sets no limit while it moves further away.
        """
        violation = self._violation_sign(k)
        if violation * rate > 0:
            return None
        meets_upper = violation > 0 or (violation == 0 and rate > 0)
        bound = self.high[k] if meets_upper else self.low[k]
        return None if bound is None else fmpq(bound - self.values[k]) / rate


def _sparse_dot(row: dict[int, Any], x: dict[int, Any]) -> Any:
    """Return the inner product of two sparse vectors."""
    return sum([row[j] * x[j] for j in row.keys() & x.keys()])
