"""Large sparse systems, solved exactly by refining a floating-point solution (after Wan).

One sparse factorisation in floats gives some thirty more bits of the solution at each step, from a residual that is
kept exactly. Once there are enough, continued fractions recover the rationals, which are then checked.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from flint import fmpq, fmpz
from numpy.typing import NDArray

from ..core.clock import checkpoint, polled

_STEP_BITS = 40
_LEAST_GAIN = 4  # bits a step; with fewer, floats are too coarse for this matrix
_FIRST_TRY = 128  # bits
_GROWTH = 1.3


def solve_by_lifting(rows: Sequence[dict[int, Any]], rhs: Sequence[Any]) -> list[Any] | None:
    """None if floats cannot tell the matrix from a singular one."""
    system = _WholeSystem(rows, rhs)
    if (factors := system.factorised()) is None:
        return None
    # Throughout, A·x + residual = rhs·2^places.
    x, residual, places = np.zeros(len(rows), object), system.rhs, 0
    recent, recent_places, next_try = x, 0, _FIRST_TRY
    accuracy = -math.inf
    while accuracy < _GROWTH * 2 * (system.most_bits + _FIRST_TRY):
        dropped = max(int(np.abs(residual).max()).bit_length() - 500, 0)
        step = factors.solve((residual >> dropped).astype(float) / system.sizes)
        if not np.isfinite(step).all():
            return None
        size = math.frexp(np.abs(step).max())[1] + dropped
        exhausted = not residual.any()
        if places - size < accuracy + _LEAST_GAIN and not exhausted:
            return None
        accuracy = places - size
        if accuracy >= next_try or exhausted:
            # Shifting all the bits at every step would take most of the time, so the latest are kept apart.
            x, recent, recent_places = (x << recent_places) + recent, recent * 0, 0
            if exhausted:
                return [fmpq(value, system.scale << places) for value in x]
            if found := system.recovered(x, places, places - size - 4):
                return found
            next_try = int(_GROWTH * accuracy)
        whole = np.rint(np.ldexp(step, _STEP_BITS - size + dropped)).astype(np.int64).astype(object)
        whole, more = whole << max(size - _STEP_BITS, 0), max(_STEP_BITS - size, 0)
        recent, residual = (recent << more) + whole, (residual << more) - system.times(whole)
        places, recent_places = places + more, recent_places + more
    return None


class _WholeSystem:
    """Each row is multiplied up to whole numbers. The solution is that of the original times `scale`."""

    def __init__(self, rows: Sequence[dict[int, Any]], rhs: Sequence[Any]) -> None:
        factors = [math.lcm(*(int(a.denominator) for a in row.values())) for row in rows]
        whole = [[int(a * factor) for a in row.values()] for row, factor in zip(rows, factors, strict=True)]
        sides = [fmpq(value) * factor for value, factor in zip(rhs, factors, strict=True)]
        self.scale = math.lcm(*{int(side.q) for side in sides})
        self.rhs = np.array([int(side * self.scale) for side in sides], object)
        self.entries = np.array([a for row in whole for a in row], object)
        self.columns = np.array([j for row in rows for j in row], np.int32)
        self.starts = np.cumsum([0, *map(len, rows)])
        self._largest = [max(map(abs, row), default=0) for row in whole]
        self.most_bits = sum(sum(map(abs, row)).bit_length() for row in whole)
        """Of the determinant, by Hadamard's bound."""

    def factorised(self) -> Any:
        if not 0 < min(self._largest) <= max(self._largest) < 2**400:
            return None
        self.sizes = np.array(self._largest, float)
        entries = self.entries.astype(float) / np.repeat(self.sizes, np.diff(self.starts))
        matrix = scipy.sparse.csr_array((entries, self.columns, self.starts), (len(self.sizes),) * 2)
        try:
            factors = scipy.sparse.linalg.splu(matrix.tocsc())
        except RuntimeError:
            return None
        pivots = np.abs(factors.U.diagonal())
        return factors if pivots.min() > 1e-12 * pivots.max() else None

    def times(self, x: NDArray[Any]) -> NDArray[Any]:
        checkpoint()
        return np.add.reduceat(self.entries * x[self.columns], self.starts[:-1])

    def recovered(self, x: NDArray[Any], places: int, accuracy: int) -> list[Any] | None:
        """The solution, if its common denominator is short enough to show in x / 2^places."""
        unit, error, denominator = fmpz(1) << places, fmpz(1) << max(places - accuracy, 0), fmpz(1)
        values = [*map(fmpz, x)]
        for value in polled(values, 100):
            rest = value * denominator % unit
            if min(rest, unit - rest) > denominator * error:
                denominator *= _denominator(rest, unit, denominator * error)
                if 2 * denominator.bit_length() > accuracy - 16:
                    return None
        tops = [(value * denominator + (unit >> 1)) >> places for value in values]
        if (self.times(np.array([*map(int, tops)], object)) != self.rhs * int(denominator)).any():
            return None
        return [fmpq(top, denominator * self.scale) for top in tops]


def _denominator(top: Any, bottom: Any, error: Any) -> Any:
    """That of the first convergent of top / bottom that lies within error / bottom of it."""
    before, latest, larger, smaller = fmpz(0), fmpz(1), bottom, top
    while smaller > latest * error:
        quotient, rest = divmod(larger, smaller)
        before, latest, larger, smaller = latest, before + quotient * latest, smaller, rest
    return latest
