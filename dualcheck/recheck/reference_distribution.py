"""Whether the points or the distribution in a certificate are those of a model, decided without the solver's listing.

A list S describes {F ≥ p} if each of its points reaches p, and every z that reaches p lies above one of them. The
second part splits the space into boxes [low, high). If P(ξ < high) < p, nothing in the box reaches p. Otherwise some
point s of S must lie strictly below `high`, and what s does not cover is split into one smaller box for each
coordinate.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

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
from ..probability.truncated_masses import WHOLE_SUPPORT
from .discrete_sums import DiscreteSum
from .term_tables import SCIPY_ERROR, TooLarge, float_cdf, rigorous_table

_MOST_WORK, _TABLE_WORK = 2 * 10**8, 2 * 10**6  # numbers that a convolution may touch
_FLOAT_ERROR = 1e-10  # relative, of sums and products of positive floats: thousands of times their rounding
_BITS = 64

Reaches = Callable[[Sequence[Bound], bool], bool]
"""From z and whether the inequality is strict: whether P(ξ ≤ z), or P(ξ < z), reaches p. None is no bound."""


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
    reaches = _test_of(law, p)
    return all(reaches(point, False) for point in points) and _leaves_nothing_out(points, reaches)


def is_quantile(value: Rational, law: Law, i: int, p: Fraction) -> bool:
    """Return whether the value is the p-quantile of component i."""
    if isinstance(law, Scenarios):
        masses = (exact_masses(law) or {}).items()
        return sum(mass for z, mass in masses if z[i] < value) < p <= sum(mass for z, mass in masses if z[i] <= value)
    reaches, alone = _test_of(law, p), [value if k == i else None for k in range(law.dimension)]
    return reaches(alone, False) and not reaches(alone, True)


def exact_masses(law: Law) -> dict[Vector, Rational] | None:
    """Return the probability of each value of a finite table or sum; None for any other distribution."""
    masses: dict[Vector, Rational] = {}
    if isinstance(law, Scenarios):
        for value, weight in zip(law.atoms.values, law.atoms.weights, strict=True):
            masses[tuple(value)] = masses.get(tuple(value), 0) + weight
        return {value: Fraction(weight, law.atoms.total) for value, weight in masses.items()}
    if not isinstance(law, DiscreteLinear):
        return None
    try:
        total = _exact_sum(law, WHOLE_SUPPORT)
        steps, weights = total.table()
    except TooLarge:
        return None
    pairs = zip(steps.tolist(), weights.tolist(), strict=True)
    return {total.value(each): Fraction(weight, total.total) for each, weight in pairs if weight}


def is_marginal(stated: StatedMarginal, marginal: DiscreteMarginal) -> bool:
    """Return whether a certificate's marginal is the model's: the same family, or the same finite table."""
    if stated.name != "finite":
        return (stated.name, list(stated.shapes), stated.loc) == (marginal.name, marginal.shapes, marginal.loc)
    if marginal.first is None or marginal.last is None:
        return False
    table = rigorous_table(marginal, WHOLE_SUPPORT)
    own = {value: Fraction(mass, table.total) for value, mass in zip(table.values, table.masses, strict=True) if mass}
    pairs = zip(stated.values, stated.probabilities, strict=True)
    return own == {stated.loc + value: mass for value, mass in pairs if mass}


def _leaves_nothing_out(points: Sequence[Vector], reaches: Reaches) -> bool:
    # Coordinates are replaced by their ranks among the points' own values, and the rank past the last is infinity.
    axes: list[list[Bound]] = [[*sorted(set(column)), None] for column in zip(*points, strict=True)]
    rank_of = [{value: rank for rank, value in enumerate(axis)} for axis in axes]
    ranks = np.array([[rank_of[i][value] for i, value in enumerate(point)] for point in points])
    boxes = [([-1] * len(axes), [len(axis) - 1 for axis in axes], ranks)]
    while boxes:
        low, high, below = boxes.pop()
        if not len(below):
            return False
        splitting = below[(below > low).sum(axis=1).argmin()].tolist()  # the point that leaves the fewest boxes
        for i, rank in enumerate(splitting):
            if rank > low[i]:
                smaller = [*high[:i], rank, *high[i + 1 :]]
                if reaches([axis[k] for axis, k in zip(axes, smaller, strict=True)], True):
                    boxes.append((low, smaller, below[below[:, i] < rank]))
                low = [*low[:i], rank, *low[i + 1 :]]
    return True


def _test_of(law: Law, p: Fraction) -> Reaches:
    if isinstance(law, DiscreteProduct):
        return _product_test(law.marginals, p)
    assert isinstance(law, DiscreteLinear)
    return _sum_test(law, p)


def _product_test(marginals: Sequence[DiscreteMarginal], p: Fraction) -> Reaches:
    """Multiply the rigorous marginal cdfs, each confirmed by SciPy. A near tie is decided exactly."""

    @cache
    def factor(i: int, z: Rational, strict: bool) -> tuple[int, float]:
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

    rough_p = float(p)

    def reaches(z: Sequence[Bound], strict: bool) -> bool:
        factors = {i: factor(i, value, strict) for i, value in enumerate(z) if value is not None}
        product = math.prod(cdf for _, cdf in factors.values())
        if abs(product - rough_p) > _FLOAT_ERROR * rough_p:
            return product > rough_p
        sign = compare_product([(marginals[i], level) for i, (level, _) in factors.items()], p)
        # An endless tail never reaches 1, so a tie without it is a miss with it.
        endless = any(value is None and marginal.last is None for value, marginal in zip(z, marginals, strict=True))
        return sign > 0 or (sign == 0 and not endless)

    return reaches


def _exact_sum(law: DiscreteLinear, bits: int) -> DiscreteSum:
    used = [j for j in range(len(law.marginals)) if any(row[j] for row in law.D)]
    marginals = [law.marginals[j] for j in used]
    if bits == WHOLE_SUPPORT and any(m.first is None or m.last is None or m.evidence != "exact" for m in marginals):
        raise TooLarge
    try:
        tables = {m: rigorous_table(m, bits if m.evidence == "exact" else min(bits, 24)) for m in set(marginals)}
    except SizeLimit:
        raise TooLarge from None
    return DiscreteSum([[row[j] for j in used] for row in law.D], law.shift, [tables[m] for m in marginals], _MOST_WORK)


def _sum_test(law: DiscreteLinear, p: Fraction) -> Reaches:
    """Convolve in floats, whose error is bounded as nothing is subtracted. A near tie is decided in integers."""
    exact_sum = cache(lambda bits: _exact_sum(law, bits))
    try:
        first = exact_sum(_BITS)
    except TooLarge:
        raise Undecided("the model's distribution has too many values to derive") from None
    terms = [term.in_floats() for term in first.terms]
    shift = [
        o - sum(d * t.values[0] for d, t in zip(row, terms, strict=True))
        for o, row in zip(first.origin, first.D, strict=True)
    ]
    rough, missing = DiscreteSum(first.D, shift, terms, _TABLE_WORK), first.missing / first.total
    try:
        table = rough.table()
    except TooLarge:
        table, rough.most_work = None, _MOST_WORK

    def reaches(z: Sequence[Bound], strict: bool) -> bool:
        try:
            limits = rough.limits(z, strict=strict)
            mass = table[1][(table[0] <= limits).all(axis=1)].sum() if table else rough.mass_within(limits)
            if mass * (1 - _FLOAT_ERROR) > p or (mass + missing) * (1 + _FLOAT_ERROR) < p:
                return bool(mass > p)
            for bits in (_BITS, 3 * _BITS, WHOLE_SUPPORT):
                total = exact_sum(bits)
                weight = total.mass_within(total.limits(z, strict=strict))
                if weight >= p * total.total or weight + total.missing < p * total.total:
                    return bool(weight >= p * total.total)
        except TooLarge:
            pass
        raise Undecided("a probability of the model's distribution is too costly, or too close to p, to derive")

    return reaches
