"""The bounded-variable primal simplex method in rationals. It starts from any basis, feasible or not."""

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from ..certificates.linear import LinearProgram, Status
from ..core.clock import Clock
from .systems import row_to_flint, solve_system, to_flint

_STALL = 30  # degenerate pivots in a row before Bland's rule, which cannot cycle, takes over


@dataclass(frozen=True)
class Basis:
    """Variable j has index j, and the activity of row i has index n + i."""

    basic: frozenset[int]
    at_upper: frozenset[int]
    shape: tuple[int, int]


class Simplex:
    def __init__(self, lp: LinearProgram, basis: Basis | None) -> None:
        self.n, self.m = len(lp.cost), len(lp.rows)
        self.rows = [row_to_flint(row.terms) for row in lp.rows]
        self.cost = [*map(to_flint, lp.minimised_cost), *[0] * self.m]
        ranges = lp.ranges
        self.low = [None if low is None else to_flint(low) for low, _ in ranges]
        self.high = [None if high is None else to_flint(high) for _, high in ranges]
        self.basic = set(basis.basic if basis else range(self.n, self.n + self.m))
        self.at_upper = set(basis.at_upper if basis else ())
        self.pivots = 0
        self._factor()
        resting = {k: value for k in range(self.n + self.m) if k not in self.basic and (value := self._rest(k))}
        self.values = self._complete(resting)

    @property
    def basis(self) -> Basis:
        return Basis(frozenset(self.basic), frozenset(self.at_upper), (self.m, self.n))

    def run(self, clock: Clock) -> tuple[Status, list[Any]]:
        """Pivot to the end. Return the status with the row multipliers, or with the ray if it is unbounded."""
        stalled = 0
        while True:
            # While basic variables are out of range, minimise their total violation: its multipliers are a Farkas ray.
            violation = {k: side for k in self.basic if (side := self._violation(k))}
            cost = [violation.get(k, 0) for k in range(self.n + self.m)] if violation else self.cost
            reduced = self._reduced_costs(cost)
            candidates = [k for k, d in enumerate(reduced) if d and k not in self.basic and self._may_move(k, d < 0)]
            if not candidates:
                multipliers = [d - c for d, c in zip(reduced[self.n :], cost[self.n :], strict=True)]
                return "infeasible" if violation else "optimal", multipliers
            clock.check()
            entering = candidates[0] if stalled >= _STALL else max(candidates, key=lambda k: abs(reduced[k]))
            direction = self._complete({entering: 1 if reduced[entering] < 0 else -1})
            blocks = [
                block for k in (*self.basic, entering) if direction[k] and (block := self._block(k, direction[k]))
            ]
            if not blocks:
                return "unbounded", direction[: self.n]
            step, leaving = min(blocks)
            stalled = 0 if step else stalled + 1
            self.values = [v + step * d if d else v for v, d in zip(self.values, direction, strict=True)]
            self.basic = (self.basic | {entering}) - {leaving}
            self.at_upper -= {entering, leaving}
            if self.values[leaving] == self.high[leaving]:
                self.at_upper.add(leaving)
            self.pivots += 1
            self._factor()

    def _factor(self) -> None:
        """Only the tight rows and the basic columns form a system; the other rows follow by substitution."""
        self.columns = sorted(k for k in self.basic if k < self.n)
        self.tight = [i for i in range(self.m) if self.n + i not in self.basic]
        place = {j: index for index, j in enumerate(self.columns)}
        self.kernel = [{place[j]: a for j, a in self.rows[i].items() if j in place} for i in self.tight]

    def _rest(self, k: int) -> Any:
        low, high = self.low[k], self.high[k]
        if high is not None and (low is None or k in self.at_upper):
            return high
        return 0 if low is None else low

    def _complete(self, resting: dict[int, Any]) -> list[Any]:
        """The values of all variables and rows, from the nonzero values of the nonbasic ones."""
        x = {j: value for j, value in resting.items() if j < self.n}
        rhs = [resting.get(self.n + i, 0) - _product(self.rows[i], x) for i in self.tight]
        x.update((j, value) for j, value in zip(self.columns, solve_system(self.kernel, rhs), strict=True) if value)
        activities = [
            _product(row, x) if k in self.basic else resting.get(k, 0) for k, row in enumerate(self.rows, self.n)
        ]
        return [x.get(j, 0) for j in range(self.n)] + activities

    def _reduced_costs(self, cost: list[Any]) -> list[Any]:
        reduced = list(cost)

        def charge(i: int, multiplier: Any) -> None:
            if multiplier:
                reduced[self.n + i] += multiplier
                for j, a in self.rows[i].items():
                    reduced[j] -= a * multiplier

        for k in self.basic:
            if k >= self.n and cost[k]:
                charge(k - self.n, -cost[k])
        transposed: list[dict[int, Any]] = [{} for _ in self.columns]
        for index, row in enumerate(self.kernel):
            for column, a in row.items():
                transposed[column][index] = a
        for i, multiplier in zip(self.tight, solve_system(transposed, [reduced[j] for j in self.columns]), strict=True):
            charge(i, multiplier)
        return reduced

    def _violation(self, k: int) -> int:
        if self.low[k] is not None and self.values[k] < self.low[k]:
            return -1
        return int(self.high[k] is not None and self.values[k] > self.high[k])

    def _may_move(self, k: int, up: bool) -> bool:
        bound = self.high[k] if up else self.low[k]
        return bool(bound is None or self.values[k] != bound)

    def _block(self, k: int, rate: Any) -> tuple[Any, int] | None:
        """The step at which k meets a bound. A variable out of range stops where it comes into range."""
        side = self._violation(k)
        if side * rate > 0:
            return None
        bound = self.high[k] if side > 0 or (side == 0 and rate > 0) else self.low[k]
        return None if bound is None else (fmpq(bound - self.values[k]) / rate, k)


def _product(row: dict[int, Any], x: dict[int, Any]) -> Any:
    return sum([row[j] * x[j] for j in row.keys() & x.keys()])
