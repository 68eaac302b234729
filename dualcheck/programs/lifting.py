"""Solving a large sparse linear system exactly, by iterative refinement of a floating-point solution.

This is a special-case route for sparse LPs with thousands of constraints. `systems` calls it on the part of a basis
that is left after peeling singletons, if that part is large. A small part goes to FLINT's dense solver instead, and
exact Gaussian elimination takes over if floating point is too coarse for the matrix.

The method is Wan's numeric-symbolic lifting. One sparse LU factorisation in floating point gives some thirty more bits
of the solution at each step, from a residual that is kept exactly. Once there are enough bits, continued fractions
recover the rational solution (rational reconstruction), which is then checked exactly.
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
"""The number of leading bits that are kept of each floating-point correction."""
_LEAST_GAIN = 4
"""The bits of accuracy that each step must gain. If it gains fewer, floating point is too coarse for the matrix."""
_FIRST_TRY = 128
"""The accuracy, in bits, at which rational reconstruction is first tried."""
_GROWTH = 1.3
"""The factor by which the accuracy must grow before reconstruction is tried again."""
_RESIDUAL_BITS = 500
"""The most bits of a residual that are converted to floating point, so that the conversion cannot overflow."""


def solve_by_lifting(rows: Sequence[dict[int, Any]], rhs: Sequence[Any]) -> list[Any] | None:
    """Return the exact solution of the square system rows·x = rhs, or None if floating point is too coarse for it.

    That happens in particular if the matrix is singular or nearly so.

    The system is scaled to integers, as Ax = b. The loop keeps integer vectors x and r with Ax + r = 2^places·b, so
    that x / 2^places approximates the solution, with the error A⁻¹r / 2^places. Each step computes A⁻¹r in floating
    point, rounds 2^k·A⁻¹r to an integer vector d, and updates exactly:

        x ← 2^k·x + d,    r ← 2^k·r − Ad,    places ← places + k.

    The shift k ≥ 0 is chosen so that d has `_STEP_BITS` significant bits.
    """
    system = _IntegerSystem(rows, rhs)
    factors = system.factorised()
    if factors is None:
        return None
    residual = system.rhs
    places = 0
    # Shifting all the bits of x at every step would take most of the time, so the latest bits are kept apart: the x of
    # the formula is (x << recent_places) + recent.
    x = recent = np.zeros(len(rows), object)
    recent_places = 0
    accuracy = -math.inf  # The solution's error is about 2^−accuracy.
    next_try = _FIRST_TRY
    # Reconstruction needs twice as many bits as the common denominator has, and that divides the determinant.
    most_accuracy = _GROWTH * 2 * (system.determinant_bits + _FIRST_TRY)
    while accuracy < most_accuracy:
        dropped_bits = max(int(np.abs(residual).max()).bit_length() - _RESIDUAL_BITS, 0)
        # This is A⁻¹r / 2^dropped_bits.
        step = factors.solve((residual >> dropped_bits).astype(float) / system.row_sizes)
        if not np.isfinite(step).all():
            return None
        error_bits = math.frexp(np.abs(step).max())[1] + dropped_bits
        is_exact = not residual.any()
        if places - error_bits < accuracy + _LEAST_GAIN and not is_exact:
            return None
        accuracy = places - error_bits
        if accuracy >= next_try or is_exact:
            x = (x << recent_places) + recent
            recent, recent_places = recent * 0, 0
            if is_exact:
                return [fmpq(value, system.scale << places) for value in x]
            # The accuracy is only an estimate, so four bits of it are not relied on.
            if solution := system.reconstructed(x, places, places - error_bits - 4):
                return solution
            next_try = int(_GROWTH * accuracy)
        leading_bits = np.rint(np.ldexp(step, _STEP_BITS - error_bits + dropped_bits)).astype(np.int64).astype(object)
        correction = leading_bits << max(error_bits - _STEP_BITS, 0)
        shift = max(_STEP_BITS - error_bits, 0)
        recent = (recent << shift) + correction
        residual = (residual << shift) - system.times(correction)
        places += shift
        recent_places += shift
    return None


class _IntegerSystem:
    """A rational system scaled to one with integer data, Ax = b, whose solution is the original one times `scale`.

    Each equation is multiplied by the common denominator of its coefficients, and the right-hand side also by `scale`.
    A is held in compressed sparse row form, as `entries`, `columns` and `starts`.
    """

    def __init__(self, rows: Sequence[dict[int, Any]], rhs: Sequence[Any]) -> None:
        factors = [math.lcm(*(int(a.denominator) for a in row.values())) for row in rows]
        integer_rows = [[int(a * factor) for a in row.values()] for row, factor in zip(rows, factors, strict=True)]
        rational_rhs = [fmpq(value) * factor for value, factor in zip(rhs, factors, strict=True)]
        self.scale = math.lcm(*{int(value.q) for value in rational_rhs})
        self.rhs = np.array([int(value * self.scale) for value in rational_rhs], object)
        self.entries = np.array([a for row in integer_rows for a in row], object)
        self.columns = np.array([j for row in rows for j in row], np.int32)
        self.starts = np.cumsum([0, *map(len, rows)])
        self._largest_in_row = [max(map(abs, row), default=0) for row in integer_rows]
        self.determinant_bits = sum(sum(map(abs, row)).bit_length() for row in integer_rows)
        """An upper bound on the bit length of det A, by Hadamard's inequality with the 1-norms of the rows."""

    def factorised(self) -> Any:
        """Return a floating-point LU factorisation of A with each row divided by its largest absolute entry.

        Those divisors are stored as `row_sizes`. Return None if an entry is too large for floating point, or if the
        matrix looks singular.
        """
        if not 0 < min(self._largest_in_row) <= max(self._largest_in_row) < 2**400:
            return None
        self.row_sizes = np.array(self._largest_in_row, float)
        size = len(self.row_sizes)
        entries = self.entries.astype(float) / np.repeat(self.row_sizes, np.diff(self.starts))
        matrix = scipy.sparse.csr_array((entries, self.columns, self.starts), (size, size))
        try:
            factors = scipy.sparse.linalg.splu(matrix.tocsc())
        except RuntimeError:
            return None
        pivots = np.abs(factors.U.diagonal())
        return factors if pivots.min() > 1e-12 * pivots.max() else None

    def times(self, x: NDArray[Any]) -> NDArray[Any]:
        """Return Ax exactly, for an array x of Python integers."""
        checkpoint()
        return np.add.reduceat(self.entries * x[self.columns], self.starts[:-1])

    def reconstructed(self, x: NDArray[Any], places: int, accuracy: int) -> list[Any] | None:
        """Return the exact solution of the original system, from an approximation x / 2^places to that of Ax = b.

        The approximation is taken to be within 2^−accuracy. A common denominator q is built up entry by entry: where q
        times an entry is not an integer within that error, a continued fraction gives the missing factor of q. Return
        None if q grows too long for this accuracy to determine it, or if the result does not satisfy the system.
        """
        # Both of these are in the units of x, in which 2^places stands for 1.
        one = fmpz(1) << places
        error = fmpz(1) << max(places - accuracy, 0)
        denominator = fmpz(1)
        values = [*map(fmpz, x)]
        for value in polled(values, 100):
            fractional_part = value * denominator % one
            if min(fractional_part, one - fractional_part) > denominator * error:
                denominator *= _convergent_denominator(fractional_part, one, denominator * error)
                if 2 * denominator.bit_length() > accuracy - 16:
                    return None
        numerators = [(value * denominator + (one >> 1)) >> places for value in values]
        left_hand_side = self.times(np.array([*map(int, numerators)], object))
        if (left_hand_side != self.rhs * int(denominator)).any():
            return None
        return [fmpq(numerator, denominator * self.scale) for numerator in numerators]


def _convergent_denominator(top: Any, bottom: Any, error: Any) -> Any:
    """Return the denominator of the first continued-fraction convergent of top / bottom within error / bottom of it.

    This is the extended Euclidean algorithm, for 0 ≤ top < bottom. With p / q the latest convergent, the remainder is
    |q·top − p·bottom|, so the convergent is close enough once the remainder is at most q·error.
    """
    previous_q, q = fmpz(0), fmpz(1)
    dividend, remainder = bottom, top
    while remainder > q * error:
        quotient, next_remainder = divmod(dividend, remainder)
        previous_q, q = q, previous_q + quotient * q
        dividend, remainder = remainder, next_remainder
    return q
