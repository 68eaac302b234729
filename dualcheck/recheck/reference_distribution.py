"""Deciding whether the points or the distribution in a certificate are those of a model.

`api.comparison` uses this for `dualcheck check --model`. Probabilities are derived from the model's data alone, without
the code by which the solvers list p-efficient points. A list S of points describes the level set {z : F(z) ≥ p} of the
cdf F if F(s) ≥ p for each s in S, and every z with F(z) ≥ p lies above some s.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any, Protocol

import numpy as np

from ..certificates.linear import Bound
from ..certificates.marginal_cdfs import StatedMarginal
from ..certificates.rationals import Rational, Rejected, Vector
from ..certificates.scenario_table import ScenarioTable, check_points
from ..core.errors import InternalError, SizeLimit, Undecided
from ..laws.base import Law
from ..laws.discrete.convolution import DiscreteLinear
from ..laws.discrete.independent_discrete import DiscreteProduct
from ..laws.discrete.scenarios import Scenarios
from ..probability.marginals.discrete_marginals import DiscreteMarginal, compare_product
from ..probability.truncated_masses import FULL_SUPPORT
from .discrete_sums import DiscreteSum
from .term_tables import SCIPY_ERROR, TooLarge, float_cdf, rigorous_table

# A convolution may compute this many numbers for one evaluation.
_MAX_WORK = 2 * 10**8
# All values of ξ are tabulated in advance only if that means computing at most this many numbers.
_MAX_TABLE_WORK = 2 * 10**6
# This relative error is allowed for in sums and products of positive floats. It is thousands of times their rounding.
_FLOAT_ERROR = 1e-10
# At first, the tables of the terms of a sum leave out tails with a probability of about 2^−_TAIL_BITS.
_TAIL_BITS = 64
# No more bits than these are asked of a marginal whose probabilities are only estimated.
_ESTIMATED_TAIL_BITS = 24


class _LevelTest(Protocol):
    """Returns whether P(ξ ≤ z) ≥ p, or with `strict` whether P(ξ < z) ≥ p. None in z means no bound on a component."""

    def __call__(self, z: Sequence[Bound], strict: bool) -> bool: ...


def can_derive(law: Law) -> bool:
    """Return whether the distribution is one of dualcheck's own kinds, whose data this module can read."""
    return isinstance(law, Scenarios | DiscreteProduct | DiscreteLinear)


def describes(points: Sequence[Vector], law: Law, p: Fraction) -> bool:
    """Return whether F(z) ≥ p holds for exactly those z that lie above one of the points."""
    if not points or any(len(point) != law.dimension for point in points):
        return False
    if isinstance(law, Scenarios):
        masses = exact_masses(law) or {}
        try:
            check_points(ScenarioTable(list(masses), list(masses.values()), p), points)
        except Rejected:
            return False
        return True
    reaches_p = _level_test(law, p)
    return all(reaches_p(point, strict=False) for point in points) and _covers_level_set(points, reaches_p)


def is_quantile(value: Rational, law: Law, i: int, p: Fraction) -> bool:
    """Return whether the value is the p-quantile of component i, that is, whether P(ξᵢ < value) < p ≤ P(ξᵢ ≤ value)."""
    if isinstance(law, Scenarios):
        outcomes = (exact_masses(law) or {}).items()
        mass_below = sum(mass for z, mass in outcomes if z[i] < value)
        return mass_below < p <= sum(mass for z, mass in outcomes if z[i] <= value)
    only_component_i: list[Bound]
    if isinstance(law, DiscreteProduct):
        # The others are dropped, since the joint test counts a tie as a miss if one of them has an unbounded support.
        reaches_p = _product_test([law.marginals[i]], p)
        only_component_i = [value]
    else:
        reaches_p = _level_test(law, p)
        only_component_i = [value if k == i else None for k in range(law.dimension)]
    return reaches_p(only_component_i, strict=False) and not reaches_p(only_component_i, strict=True)


def exact_masses(law: Law) -> dict[Vector, Rational] | None:
    """Return the exact probability of each value of ξ, for scenarios or for a sum shift + Dη of finite terms.

    Return None for any other distribution, and for a sum with too many values.
    """
    if isinstance(law, Scenarios):
        weight_of: dict[Vector, Rational] = {}
        for value, weight in zip(law.atoms.values, law.atoms.weights, strict=True):
            weight_of[tuple(value)] = weight_of.get(tuple(value), 0) + weight
        return {value: Fraction(weight, law.atoms.total) for value, weight in weight_of.items()}
    if not isinstance(law, DiscreteLinear):
        return None
    try:
        xi = _rigorous_sum(law, FULL_SUPPORT)
        values_in_steps, masses = xi.table()
    except TooLarge:
        return None
    outcomes = zip(values_in_steps.tolist(), masses.tolist(), strict=True)
    return {xi.value(steps): Fraction(mass, xi.total) for steps, mass in outcomes if mass}


def is_marginal(stated: StatedMarginal, marginal: DiscreteMarginal) -> bool:
    """Return whether a certificate's marginal is the model's: the same family and parameters, or the same table."""
    if stated.name != "finite":
        return (stated.name, list(stated.shapes), stated.loc) == (marginal.name, marginal.shapes, marginal.loc)
    if marginal.first is None or marginal.last is None:
        return False
    table = rigorous_table(marginal, FULL_SUPPORT)
    model_outcomes = zip(table.values, table.masses, strict=True)
    stated_outcomes = zip(stated.values, stated.probabilities, strict=True)
    model_pmf = {value: Fraction(mass, table.total) for value, mass in model_outcomes if mass}
    stated_pmf = {stated.loc + value: probability for value, probability in stated_outcomes if probability}
    return model_pmf == stated_pmf


def _covers_level_set(points: Sequence[Vector], reaches_p: _LevelTest) -> bool:
    """Return whether every z with F(z) ≥ p lies above one of the points.

    This is a depth-first search over boxes [low, high), which starts from the whole space. A box with P(ξ < high) < p
    holds no such z, and is dropped. For any other box, some point s must lie strictly below `high`, or the answer is
    no. The part of the box that does not lie above s is then split into one smaller box for each coordinate i, in which
    zᵢ < sᵢ, and zⱼ ≥ sⱼ for all j < i.
    """
    # A coordinate is replaced by its rank among the points' own values. Rank −1 is −∞, and the last rank (None) is +∞.
    axes: list[list[Bound]] = [[*sorted(set(column)), None] for column in zip(*points, strict=True)]
    rank_of = [{value: rank for rank, value in enumerate(axis)} for axis in axes]
    ranked_points = np.array([[rank_of[i][value] for i, value in enumerate(point)] for point in points])
    # Each box is held as its low corner, its high corner, and the points that lie strictly below the high corner.
    boxes = [([-1] * len(axes), [len(axis) - 1 for axis in axes], ranked_points)]
    while boxes:
        low, high, points_below = boxes.pop()
        if not len(points_below):
            return False
        # A point leaves one box for each coordinate in which it exceeds `low`, so the one with the fewest is chosen.
        box_counts = (points_below > low).sum(axis=1)
        splitting_point = points_below[box_counts.argmin()].tolist()
        for i, rank in enumerate(splitting_point):
            if rank > low[i]:
                new_high = [*high[:i], rank, *high[i + 1 :]]
                corner = [axis[k] for axis, k in zip(axes, new_high, strict=True)]
                if reaches_p(corner, strict=True):
                    boxes.append((low, new_high, points_below[points_below[:, i] < rank]))
                low = [*low[:i], rank, *low[i + 1 :]]
    return True


def _level_test(law: Law, p: Fraction) -> _LevelTest:
    """Return the test of whether a probability is at least p, for independent components or a sum shift + Dη."""
    if isinstance(law, DiscreteProduct):
        return _product_test(law.marginals, p)
    assert isinstance(law, DiscreteLinear)
    return _sum_test(law, p)


def _product_test(marginals: Sequence[DiscreteMarginal], p: Fraction) -> _LevelTest:
    """Return the test of ∏Fᵢ(zᵢ) ≥ p, where Fᵢ is the cdf of the independent component i.

    It multiplies dualcheck's rigorous marginal cdfs in floats, each confirmed by SciPy. A near tie is decided exactly.
    """

    @cache
    def level_and_cdf(i: int, z: Rational, strict: bool) -> tuple[int, float]:
        """Return the index of component i's highest value ≤ z, or with `strict` < z, and the cdf at that value."""
        marginal = marginals[i]
        level = marginal.level(z)
        first = -math.inf if marginal.first is None else marginal.first
        if strict and level >= first and marginal.value(level) == z:
            level -= 1
        if level < first:
            return level, 0.0
        cdf = math.exp(-marginal.loss(level))
        if abs(cdf - float_cdf(marginal, marginal.value(level))) > SCIPY_ERROR:
            raise InternalError(f"two formulas for the cdf of {marginal.name} disagree")
        return level, cdf

    float_p = float(p)

    def reaches_p(z: Sequence[Bound], strict: bool) -> bool:
        factors = {i: level_and_cdf(i, value, strict) for i, value in enumerate(z) if value is not None}
        product = math.prod(cdf for _, cdf in factors.values())
        if abs(product - float_p) > _FLOAT_ERROR * float_p:
            return product > float_p
        sign = compare_product([(marginals[i], level) for i, (level, _) in factors.items()], p)
        # The cdf of a component with no highest value is below 1 at every finite point. So if such a component was left
        # out of a product that equals p, no finite z has probability at least p.
        omits_infinite_tail = any(
            value is None and marginal.last is None for value, marginal in zip(z, marginals, strict=True)
        )
        return sign > 0 or (sign == 0 and not omits_infinite_tail)

    return reaches_p


def _rigorous_sum(law: DiscreteLinear, bits: int) -> DiscreteSum:
    """Return ξ = shift + Dη with integer masses that never overstate, and with tails of about 2^−bits cut off.

    With `bits` = `FULL_SUPPORT` the masses are exact, which needs terms with finite supports and exact probabilities.
    Raise `TooLarge` if the terms are not of that kind, or have too many values.
    """
    used = [j for j in range(len(law.marginals)) if any(row[j] for row in law.D)]
    marginals = [law.marginals[j] for j in used]
    if bits == FULL_SUPPORT and any(m.first is None or m.last is None or m.evidence != "exact" for m in marginals):
        raise TooLarge
    tables = {}
    try:
        for marginal in set(marginals):
            tail_bits = bits if marginal.evidence == "exact" else min(bits, _ESTIMATED_TAIL_BITS)
            tables[marginal] = rigorous_table(marginal, tail_bits)
    except SizeLimit:
        raise TooLarge from None
    D = [[row[j] for j in used] for row in law.D]
    return DiscreteSum(D, law.shift, [tables[marginal] for marginal in marginals], _MAX_WORK)


def _sum_test(law: DiscreteLinear, p: Fraction) -> _LevelTest:
    """Return the test of P(shift + Dη ≤ z) ≥ p, which raises `Undecided` if it is too expensive or too close a tie.

    It convolves in floats, whose relative error stays small because nothing is subtracted. A near tie is decided in
    integers, with less and less of the tails cut off.
    """
    rigorous_sum = cache(lambda bits: _rigorous_sum(law, bits))
    try:
        truncated = rigorous_sum(_TAIL_BITS)
    except TooLarge:
        raise Undecided("the model's distribution has too many values to recompute its probabilities") from None
    float_sum = DiscreteSum(truncated.D, law.shift, [term.in_floats() for term in truncated.terms], _MAX_TABLE_WORK)
    missing = truncated.missing / truncated.total
    try:
        table = float_sum.table()
    except TooLarge:
        # Without a table of all values, each z gets a convolution of its own.
        table = None
        float_sum.max_work = _MAX_WORK

    def float_probability(z: Sequence[Bound], strict: bool) -> Any:
        limits = float_sum.limits(z, strict=strict)
        if table is None:
            return float_sum.mass_within(limits)
        values_in_steps, masses = table
        return masses[(values_in_steps <= limits).all(axis=1)].sum()

    def reaches_p(z: Sequence[Bound], strict: bool) -> bool:
        with suppress(TooLarge):
            # The true probability lies between the computed one and that plus the mass of the tails.
            probability = float_probability(z, strict)
            if probability * (1 - _FLOAT_ERROR) > p or (probability + missing) * (1 + _FLOAT_ERROR) < p:
                return bool(probability > p)
            for bits in (_TAIL_BITS, 3 * _TAIL_BITS, FULL_SUPPORT):
                xi = rigorous_sum(bits)
                mass = xi.mass_within(xi.limits(z, strict=strict))
                needed = p * xi.total
                if mass >= needed or mass + xi.missing < needed:
                    return bool(mass >= needed)
        raise Undecided("a probability of the model's distribution is too expensive to recompute, or too close to p")

    return reaches_p
