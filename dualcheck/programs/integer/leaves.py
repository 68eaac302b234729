"""Turning the dual values of a floating-point LP solve into exact multipliers for a leaf of the tree.

`search` tries these candidates before it pays for an exact LP solve. By weak duality, any multipliers y give a valid
bound, as long as each nonzero reduced cost in weight·cost − Aᵀy has a variable bound to go with it: a lower bound if it
is positive, and an upper bound if it is negative. So floating-point multipliers can simply be rounded to integers.

Rounding can, however, give the wrong sign to the reduced cost of a "one-sided" variable, which has only one bound. That
is repaired by adding a small multiple of an "interior point": multipliers under which all those signs are right with a
margin. One such point serves the entire tree.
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
from .float_lp import FloatDuals, FloatLp

_BITS = 44
"""The number of bits that rounding keeps of the largest multiplier. A floating-point solver's are seldom better."""
_MARGINS = (2.0**-10, 2.0**-20)
"""The margins that are tried in turn for the interior point's reduced costs, as shares of the largest cost."""
_LARGEST_DENOMINATOR = 10**5
"""The largest denominator that is tried when a multiplier is taken to be a simple fraction."""
_NEGLIGIBLE = 1e-9
"""The relative size below which a multiplier counts as 0, and its distance from a simple fraction as rounding error."""


class LeafMaker:
    """A converter from the dual values of one LP relaxation to leaves, which have integer multipliers."""

    def __init__(self, lp: FloatLp, exact_lp: LinearProgram, prover_rows: Sequence[int]) -> None:
        """Take the relaxation in floating point and with exact data, and the prover's index of each constraint."""
        self.lp = lp
        self.scaled = lp.scaled
        self.prover_rows = prover_rows
        n = self.scaled.n
        has_low, has_high = np.isfinite(self.scaled.low[:n]), np.isfinite(self.scaled.high[:n])
        self._required_sign = has_low.astype(float) - has_high
        """The sign that each reduced cost needs: +1 with only a lower bound, −1 with only an upper one, and else 0."""
        self._one_sided = np.flatnonzero(self._required_sign)
        column_sums = np.bincount(self.scaled.column_of, np.abs(self.scaled.entries), n)
        self._column_sizes = column_sums + np.abs(self.scaled.cost)
        """The sum of the absolute values in each column, including its cost."""
        # Undoing the scaling multiplies each multiplier and the weight by a power of two. Only their ratios matter, so
        # the smallest power is divided out, and the others are left shifts that keep integers exact.
        row_exponents, cost_exponent = self.scaled.row_exponents, self.scaled.objective
        least_exponent = min(cost_exponent, int(row_exponents.min(initial=cost_exponent)))
        self._row_shifts: list[int] = (row_exponents - least_exponent).tolist()
        self._weight_shift = cost_exponent - least_exponent
        self._free_column = _free_column_over_cost(exact_lp, prover_rows)

    def from_exact(self, weight: Rational, multipliers: Vector) -> Leaf:
        """Return the leaf for a weight and multipliers that are exact and in the original units."""
        (integer_weight, *integer_multipliers), _ = scaled([weight, *multipliers])
        return Leaf(integer_weight, {self.prover_rows[i]: y for i, y in enumerate(integer_multipliers) if y})

    def candidates(self, duals: FloatDuals) -> Iterator[Leaf]:
        """Yield leaves that approximate the floating-point duals, the cheaper one first. The caller must test them.

        The first has the multipliers repaired and rounded, which loses a little of the bound. The second takes them to
        be simple fractions, as is needed where the node's bound exactly equals the bound to be proved.
        """
        duals = self._with_allowed_signs(duals)
        if not np.isfinite(duals.y).all():
            return
        yield self._rounded(self._repaired(duals))
        if leaf := self._as_simple_fractions(duals):
            yield leaf

    def _with_allowed_signs(self, duals: FloatDuals) -> FloatDuals:
        """Return the duals with 0 for each multiplier whose sign calls for a bound that its constraint lacks."""
        n = self.scaled.n
        needed_bounds = np.where(duals.y > 0, self.lp.low[n:], self.lp.high[n:])
        return FloatDuals(duals.weight, np.where(np.isfinite(needed_bounds), duals.y, 0.0))

    def _margins(self, duals: FloatDuals) -> Floats:
        """Return the reduced costs of the one-sided variables, each signed so that a negative value is a wrong sign."""
        reduced_costs = duals.weight * self.scaled.cost - self.scaled.transposed_times(duals.y)
        margins: Floats = (reduced_costs * self._required_sign)[self._one_sided]
        return margins

    @cached_property
    def _interior_point(self) -> tuple[FloatDuals, Floats] | None:
        """Duals under which every one-sided variable has a positive margin, and those margins; None if none are found.

        Multipliers that are dual feasible for the cost weight·cost − margin·sign have at least that margin, where sign
        is `_required_sign`. A weight of 0 is tried first, because such a point can also repair a Farkas ray.
        """
        cost = self.scaled.cost
        largest_cost = np.abs(cost).max(initial=0)
        attempts = [(0.0, 1.0)]
        if largest_cost:
            attempts += [(1.0, largest_cost * share) for share in _MARGINS]
        for weight, margin in attempts:
            y = self.lp.dual_feasible_point(weight * cost - margin * self._required_sign)
            if y is not None:
                point = self._with_allowed_signs(FloatDuals(weight, y))
                margins = self._margins(point)
                if margins.min() > margin / 2:
                    return point, margins
        return None

    def _repaired(self, duals: FloatDuals) -> FloatDuals:
        """Return the duals plus enough of the interior point that rounding leaves every reduced cost its right sign.

        Each margin must exceed the error that rounding can cause in it. Margins are linear in the duals, so the step is
        max(shortfall / margin of the interior point), doubled for safety. With no interior point, nothing is changed.
        """
        if not self._one_sided.size:
            return duals
        rounding_errors = 2.0 ** (2 - _BITS) * _largest_entry(duals) * self._column_sizes[self._one_sided]
        shortfalls = rounding_errors - self._margins(duals)
        if shortfalls.max() <= 0 or self._interior_point is None:
            return duals
        interior, interior_margins = self._interior_point
        step = 2 * (shortfalls / interior_margins).max()
        return FloatDuals(duals.weight + step * interior.weight, duals.y + step * interior.y)

    def _rounded(self, duals: FloatDuals) -> Leaf:
        """Return the duals as a leaf in the original units, rounded so that the largest of them keeps `_BITS` bits."""
        factor = 2.0 ** (_BITS - math.frexp(_largest_entry(duals))[1])
        rounded = np.rint(duals.y * factor)
        nonzero = np.flatnonzero(rounded)
        pairs = zip(nonzero.tolist(), rounded[nonzero].astype(np.int64).tolist(), strict=True)
        multipliers = {self.prover_rows[i]: y << self._row_shifts[i] for i, y in pairs}
        if duals.weight and self._free_column:
            # A free variable j needs a reduced cost of exactly 0. The weight (Aᵀy)ⱼ / costⱼ achieves that for one.
            weight = sum(multipliers.get(i, 0) * ratio for i, ratio in self._free_column.items())
            return Leaf(weight.numerator, {i: y * weight.denominator for i, y in multipliers.items()})
        return Leaf(round(duals.weight * factor) << self._weight_shift, multipliers)

    def _as_simple_fractions(self, duals: FloatDuals) -> Leaf | None:
        """Return the leaf in which each multiplier is a nearby simple fraction (rational reconstruction).

        The weight must be 0 or 1. A common denominator is built up multiplier by multiplier, by continued fractions.
        Return None if the numerators outgrow the precision of the multipliers.
        """
        y = np.ldexp(duals.y, self.scaled.row_exponents - self.scaled.objective)
        if not duals.weight and y.any():
            # A Farkas ray has an arbitrary length, so only the ratios of its entries can be simple.
            y = y / np.abs(y).max()
        nonzero = np.flatnonzero(np.abs(duals.y) > _NEGLIGIBLE * _largest_entry(duals))
        denominator = 1
        for value in set(y[nonzero].tolist()):
            if not abs(value) * denominator < 2**_BITS:
                return None
            numerator = value * denominator
            if abs(numerator - round(numerator)) > _NEGLIGIBLE * abs(numerator):
                denominator *= Fraction(numerator).limit_denominator(_LARGEST_DENOMINATOR).denominator
        numerators = {self.prover_rows[i]: round(float(y[i]) * denominator) for i in nonzero.tolist()}
        return Leaf(denominator if duals.weight else 0, {i: value for i, value in numerators.items() if value})


def _largest_entry(duals: FloatDuals) -> float:
    """Return the largest absolute value among the weight and the multipliers, or a tiny positive one if all are 0."""
    return max(duals.weight, float(np.abs(duals.y).max(initial=1e-200)))


def _free_column_over_cost(lp: LinearProgram, prover_rows: Sequence[int]) -> dict[int, Fraction]:
    """Return the column of the first free variable with a nonzero cost, divided by that cost, or {} if there is none.

    The keys are the prover's indices of the constraints, as `prover_rows` gives them.
    """
    for j, cost in enumerate(lp.minimised_cost):
        if cost and lp.lower[j] is None and lp.upper[j] is None:
            rows = zip(prover_rows, lp.rows, strict=True)
            return {i: Fraction(row.terms[j]) / cost for i, row in rows if j in row.terms}
    return {}
