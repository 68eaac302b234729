"""A solver's point, measured against each constraint on that constraint's own scale."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .tolerances import Promise

# A solver applies its tolerance after it has added rows together, so the original rows can be off by a few times that.
_MARGIN = 10


class ReportedPoint:
    """Variable j is constraint j, and row i is constraint n + i. Costs are those of the minimisation."""

    def __init__(self, posed: dict[str, Any], x: Sequence[float], promise: Promise, cap: float = math.inf) -> None:
        """An entry of x counts for no more than `cap` in the size of a row."""
        self.x, self.promise, self.n, self.integer = x, promise, len(x), posed["integer"]
        self.sign = -1 if posed["maximize"] else 1
        self.cost: list[float] = [self.sign * c for c in posed["cost"]]
        self.rows: list[dict[int, float]] = [terms for _, terms, _ in posed["rows"]]
        self.low: list[float] = posed["lower"] + [low for low, _, _ in posed["rows"]]
        self.high: list[float] = posed["upper"] + [high for _, _, high in posed["rows"]]
        self.levels = [*x, *(sum([a * x[j] for j, a in terms.items()]) for terms in self.rows)]
        reach = [min(abs(v), cap) for v in x]
        self.sizes = [*reach, *(sum([abs(a) * reach[j] for j, a in terms.items()]) for terms in self.rows)]
        self.reached = sum([c * v for c, v in zip(self.cost, x, strict=True)])
        self.allowed = promise.tol * (1 + sum([abs(c * v) for c, v in zip(self.cost, x, strict=True)]))

    def name(self, k: int) -> str:
        return f"the bounds of x{k + 1}" if k < self.n else f"row {k - self.n + 1}"

    def broken(self) -> list[tuple[int, float]]:
        """The constraints that are missed by more than the tolerance times their own size, and by how much."""
        tol, ranges = self.promise.tol, zip(self.low, self.levels, self.high, strict=True)
        missed = [(k, max(low - v, v - high)) for k, (low, v, high) in enumerate(ranges) if not low <= v <= high]
        return [(k, by) for k, by in missed if by > tol * (1 + self.sizes[k])]

    def fractional(self) -> int | None:
        tol, whole = self.promise.tol, self.promise.whole
        return next(
            (j for j in self.integer if abs(self.x[j] - round(self.x[j])) > max(whole, tol * self.sizes[j])), None
        )

    @cached_property
    def play(self) -> list[float]:
        """How far each variable may have moved since the solver checked it, by rounding or by clipping to a bound."""
        return [self.promise.whole if j in self.integer else self.promise.tol for j in range(self.n)]

    @cached_property
    def rooms(self) -> list[float]:
        """How far each constraint moves when its own numbers, and its variables, move within the tolerance."""
        tol, n = self.promise.tol * (1 if self.promise.normwise else _MARGIN), self.n
        rooms = [tol * (1 + size) + play for size, play in zip(self.sizes[:n], self.play, strict=True)]
        for k, terms in enumerate(self.rows, n):
            rooms.append(tol * (1 + self.sizes[k]) + sum(abs(a) * self.play[j] for j, a in terms.items()))
        if self.promise.normwise:
            data = (abs(v) for v in (*self.low, *self.high, *self.cost) if math.isfinite(v))
            return [max(*rooms, tol * max(data))] * len(rooms)
        for k, terms in enumerate(self.rows, n):
            # A variable that is computed from a tight row inherits that row's error.
            if min(abs(self.levels[k] - self.low[k]), abs(self.levels[k] - self.high[k])) <= rooms[k]:
                for j in terms.keys() - self.integer:
                    rooms[j] = max(rooms[j], rooms[k] / abs(terms[j]))
        return rooms

    def prices(self, y: Sequence[float]) -> list[float]:
        """The reduced costs, then the multipliers. A positive one leans on a lower bound."""
        reduced = list(self.cost)
        for terms, multiplier in zip(self.rows, y, strict=True):
            for j, a in terms.items():
                reduced[j] -= a * multiplier
        return [*reduced, *y]

    def doubts(self, y: Sequence[float]) -> list[float]:
        """How far each price moves when the costs and the multipliers move within the tolerance."""
        sizes = [1 + abs(c) for c in self.cost]
        for terms, multiplier in zip(self.rows, y, strict=True):
            for j, a in terms.items():
                sizes[j] += abs(a) * (1 + abs(multiplier))
        sizes += [max([1, *(sizes[j] / abs(a) for j, a in terms.items())]) for terms in self.rows]
        if self.promise.normwise:
            sizes = [2 * max([*sizes[: self.n], *map(abs, y)])] * len(sizes)
        return [self.promise.tol * size for size in sizes]

    def slack(self, k: int, price: float) -> float:
        """The distance to the side that the price leans on; infinite if there is no such side."""
        return abs(self.levels[k] - (self.low[k] if price > 0 else self.high[k]))
