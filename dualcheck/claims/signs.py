"""Showing a sign from hypotheses: an exact linear program writes the goal as a sum of products of them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from ..certificates.linear import LinearProgram, Row
from ..certificates.rationals import Rational
from ..programs.exact import solve_exactly
from .algebra import SCALAR, Monomial, Polynomial, constant

Sign = Literal["zero", "unknown", "nonnegative", "positive"]
_PRECEDENCE: tuple[Sign, ...] = ("zero", "unknown", "nonnegative", "positive")  # a product has the earlier sign


class Signed(NamedTuple):
    """Every entry of the polynomial has this sign."""

    value: Polynomial
    sign: Sign


def _products(known: Sequence[Signed], degree: int, shape: tuple[object, object]) -> list[Signed]:
    """Of up to `degree` factors. A matrix may be empty, so only a product of numbers is taken for positive."""
    factors = [*known, *(Signed(value.transposed, sign) for value, sign in known if value.shape != SCALAR)]
    factors = [Signed(v, "nonnegative" if sign == "positive" and v.shape != SCALAR else sign) for v, sign in factors]
    found: dict[object, Signed] = {}
    latest = [Signed(constant(Fraction(1)), "positive")]
    for count in range(degree + 1):
        fresh = {(frozenset(item.value.terms.items()), item.value.shape, item.sign): item for item in latest}
        latest = [item for key, item in fresh.items() if key not in found and item.value.terms]
        found.update(fresh.items())
        if count < degree:
            latest = [
                Signed(left.value.times(right.value), min(left.sign, right.sign, key=_PRECEDENCE.index))
                for left in latest
                for right in factors
                if (product := left.value.shape_with(right.value)) and (count + 1 < degree or product == shape)
            ]
    return [item for item in found.values() if item.value.shape == shape and item.sign != "unknown"]


def has_sign(goal: Polynomial, known: Sequence[Signed], degree: int, *, strictly: bool) -> bool:
    """False says only that no such sum was found."""
    products = _products(known, degree, goal.shape)
    rows: dict[Monomial, dict[int, Rational]] = {monomial: {} for monomial in goal.terms}
    for k, (value, _) in enumerate(products):
        for monomial, a in value.terms.items():
            rows.setdefault(monomial, {})[k] = a
    equations = [Row(terms, side, side) for monomial, terms in rows.items() for side in [goal.terms.get(monomial, 0)]]
    weight_of_positives = [int(strictly and sign == "positive") for _, sign in products]
    lower = [None if sign == "zero" else 0 for _, sign in products]
    best = solve_exactly(LinearProgram(weight_of_positives, equations, lower, [None] * len(products), maximize=True))
    return best.optimum > 0 if strictly else best.status != "infeasible"
