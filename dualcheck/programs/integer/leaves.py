"""Multipliers that hold exactly, from those of a float solver.

Rounded multipliers give a valid bound as long as each reduced cost leans on a bound that exists. Rounding can give the
wrong sign to that of a variable with only one bound. It is repaired by a small step along a direction that keeps clear
of all such signs, which is found once for the whole tree.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...certificates.linear import LinearProgram
from ...certificates.rationals import Rational, Vector, scaled
from ...certificates.tree import Leaf
from ...core.floats import Floats
from .float_lp import Direction, FloatLp

_BITS = 44  # kept of the largest multiplier; a float solver's are seldom better
_CLEARANCES = (2.0**-10, 2.0**-20)  # tried in turn, relative to the largest cost
_DENOMINATOR = 10**5  # the largest tried when a multiplier is taken for a simple fraction
_NEAR = 1e-9


class LeafMaker:
    def __init__(self, lp: FloatLp, exact_lp: LinearProgram, rows: Sequence[int]) -> None:
        """`rows` gives the prover's number for each row of the float program."""
        self.lp, self.scaled, self.rows = lp, lp.scaled, rows
        n = self.scaled.n
        has_low, has_high = np.isfinite(self.scaled.low[:n]), np.isfinite(self.scaled.high[:n])
        self._side = has_low.astype(float) - has_high
        """+1 where a reduced cost must not be negative, and −1 where it must not be positive."""
        self._one_sided = np.flatnonzero(self._side)
        self._column_sizes = np.bincount(self.scaled.column_of, np.abs(self.scaled.entries), n) + np.abs(
            self.scaled.cost
        )
        least = min(self.scaled.objective, int(self.scaled.rows.min(initial=self.scaled.objective)))
        self._shifts: list[int] = (self.scaled.rows - least).tolist()
        self._weight_shift = self.scaled.objective - least
        self._free_cost = _free_cost(exact_lp, rows)

    def exact(self, weight: Rational, multipliers: Vector) -> Leaf:
        """From exact multipliers in the program's own units."""
        (whole, *rest), _ = scaled([weight, *multipliers])
        return Leaf(whole, {self.rows[i]: y for i, y in enumerate(rest) if y})

    def candidates(self, direction: Direction) -> Iterator[Leaf]:
        """The cheapest first: rounded and repaired, and then taken for simple fractions, as a tie needs."""
        direction = self._with_allowed_signs(direction)
        if not np.isfinite(direction.y).all():
            return
        yield self._rounded(self._repaired(direction))
        if guessed := self._guessed(direction):
            yield guessed

    def _with_allowed_signs(self, direction: Direction) -> Direction:
        y, n = direction.y, self.scaled.n
        leaned = np.where(y > 0, self.lp.low[n:], self.lp.high[n:])
        return Direction(direction.weight, np.where(np.isfinite(leaned), y, 0.0))

    def _reduced(self, direction: Direction) -> Floats:
        """Those of the variables with one bound, signed so that they must be positive."""
        reduced = direction.weight * self.scaled.cost - self.scaled.transposed_times(direction.y)
        signed: Floats = (reduced * self._side)[self._one_sided]
        return signed

    @cached_property
    def _clear(self) -> tuple[Direction, Floats] | None:
        """A direction whose reduced costs all have the right sign with room to spare, and that room."""
        cost, side = self.scaled.cost, self._side
        size = np.abs(cost).max(initial=0)
        for weight, clearance in ((0.0, 1.0), *((1.0, size * share) for share in _CLEARANCES if size)):
            if (y := self.lp.duals_for(weight * cost - clearance * side)) is not None:
                direction = self._with_allowed_signs(Direction(weight, y))
                if (room := self._reduced(direction)).min() > clearance / 2:
                    return direction, room
        return None

    def _repaired(self, direction: Direction) -> Direction:
        if not self._one_sided.size:
            return direction
        noise = 2.0 ** (2 - _BITS) * _largest(direction) * self._column_sizes[self._one_sided]
        short = noise - self._reduced(direction)
        if short.max() <= 0 or self._clear is None:
            return direction
        clear, room = self._clear
        step = 2 * (short / room).max()
        return Direction(direction.weight + step * clear.weight, direction.y + step * clear.y)

    def _rounded(self, direction: Direction) -> Leaf:
        size = 2.0 ** (_BITS - math.frexp(_largest(direction))[1])
        whole = np.rint(direction.y * size)
        used = np.flatnonzero(whole)
        pairs = zip(used.tolist(), whole[used].astype(np.int64).tolist(), strict=True)
        multipliers = {self.rows[i]: y << self._shifts[i] for i, y in pairs}
        if direction.weight and self._free_cost:
            # A free variable needs a reduced cost of exactly 0. For one with a cost, the weight can see to that.
            weight = sum(multipliers.get(i, 0) * share for i, share in self._free_cost.items())
            return Leaf(weight.numerator, {i: y * weight.denominator for i, y in multipliers.items()})
        return Leaf(round(direction.weight * size) << self._weight_shift, multipliers)

    def _guessed(self, direction: Direction) -> Leaf | None:
        y = np.ldexp(direction.y, self.scaled.rows - self.scaled.objective)
        if not direction.weight and y.any():
            y = y / np.abs(y).max()
        used = np.flatnonzero(np.abs(direction.y) > _NEAR * _largest(direction))
        common = 1
        for value in set(y[used].tolist()):
            if not abs(value) * common < 2**_BITS:
                return None
            if abs(value * common - round(value * common)) > _NEAR * abs(value * common):
                common *= Fraction(value * common).limit_denominator(_DENOMINATOR).denominator
        whole = {self.rows[i]: round(float(y[i]) * common) for i in used.tolist()}
        return Leaf(common if direction.weight else 0, {i: value for i, value in whole.items() if value})


def _largest(direction: Direction) -> float:
    return max(direction.weight, float(np.abs(direction.y).max(initial=1e-200)))


def _free_cost(lp: LinearProgram, rows: Sequence[int]) -> dict[int, Fraction]:
    """The column of the first free variable that has a cost, divided by that cost."""
    for j, cost in enumerate(lp.minimised_cost):
        if cost and lp.lower[j] is None and lp.upper[j] is None:
            return {k: Fraction(row.terms[j]) / cost for k, row in zip(rows, lp.rows, strict=True) if j in row.terms}
    return {}
