"""Proving that a polynomial is nonnegative or positive, from hypotheses on the signs of other polynomials.

This is the method behind `proofs.nonnegative`. It looks for a Handelman representation: the goal as a sum of products
of the hypotheses, with nonnegative weights. Matching coefficients in the normal form of `algebra.py` makes that search
an LP, which is solved exactly.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from ..certificates.linear import LinearProgram, Row
from ..certificates.rationals import Rational
from ..programs.exact import solve_exactly
from .algebra import SCALAR, Monomial, Polynomial, constant

Sign = Literal["zero", "unknown", "nonnegative", "positive"]
# The sign of a product is whichever of the signs of its factors comes first here.
_PRECEDENCE: tuple[Sign, ...] = ("zero", "unknown", "nonnegative", "positive")


class Signed(NamedTuple):
    """A polynomial, with the sign that every one of its entries is known to have."""

    value: Polynomial
    sign: Sign


def _factors(hypotheses: Sequence[Signed]) -> list[Signed]:
    """Return the factors from which products are built: the hypotheses, and the transposes of those that are matrices.

    A positive matrix counts only as nonnegative, because it may be empty, and a product with it is then zero.
    """
    transposes = [Signed(value.transposed, sign) for value, sign in hypotheses if value.shape != SCALAR]
    factors = []
    for value, sign in (*hypotheses, *transposes):
        is_positive_matrix = sign == "positive" and value.shape != SCALAR
        factors.append(Signed(value, "nonnegative" if is_positive_matrix else sign))
    return factors


def _products(hypotheses: Sequence[Signed], degree: int, shape: tuple[object, object]) -> list[Signed]:
    """Return the distinct products of up to `degree` hypotheses that have this shape and a known sign.

    The search is breadth-first from the empty product, 1. Each round multiplies the new products by one more factor.
    """
    factors = _factors(hypotheses)
    seen: dict[object, Signed] = {}
    latest = [Signed(constant(Fraction(1)), "positive")]
    for factor_count in range(degree + 1):
        distinct = {(frozenset(item.value.terms.items()), item.value.shape, item.sign): item for item in latest}
        to_extend = [item for key, item in distinct.items() if key not in seen and item.value.terms]
        seen.update(distinct.items())
        if factor_count == degree:
            break
        # The products of the last round are not multiplied again, so only those of the wanted shape are of use.
        is_last_round = factor_count + 1 == degree
        latest = []
        for left in to_extend:
            for right in factors:
                product_shape = left.value.product_shape(right.value)
                if product_shape and (not is_last_round or product_shape == shape):
                    sign = min(left.sign, right.sign, key=_PRECEDENCE.index)
                    latest.append(Signed(left.value.times(right.value), sign))
    return [item for item in seen.values() if item.value.shape == shape and item.sign != "unknown"]


def has_sign(goal: Polynomial, hypotheses: Sequence[Signed], degree: int, *, strictly: bool) -> bool:
    """Return whether the hypotheses show that every entry of the goal is at least 0, or above 0 if `strictly`.

    An LP looks for weights λ with goal = Σₖ λₖPₖ, where the Pₖ are the products of up to `degree` hypotheses. It has
    one equation for each monomial. The weight λₖ is free if Pₖ is known to be zero, and nonnegative otherwise. For a
    strict inequality, the LP maximises the total weight of the positive products, which must come out above 0.

    False means only that no such sum was found.
    """
    products = _products(hypotheses, degree, goal.shape)
    coefficients: dict[Monomial, dict[int, Rational]] = {monomial: {} for monomial in goal.terms}
    for k, product in enumerate(products):
        for monomial, coefficient in product.value.terms.items():
            coefficients.setdefault(monomial, {})[k] = coefficient
    equations = []
    for monomial, terms in coefficients.items():
        in_goal = goal.terms.get(monomial, 0)
        equations.append(Row(terms, in_goal, in_goal))
    weight_of_positives = [int(strictly and sign == "positive") for _, sign in products]
    lower = [None if sign == "zero" else 0 for _, sign in products]
    best = solve_exactly(LinearProgram(weight_of_positives, equations, lower, [None] * len(products), maximize=True))
    return best.optimum > 0 if strictly else best.status != "infeasible"
