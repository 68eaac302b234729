"""Proofs for Section 6: the lemma, Theorem 6, and what follows from them.

The claims in `association` and `product_bound` attach these proofs. Throughout, ξ = Dη, (34) is the inequality
P(ξ ≤ z) ≥ ΠP(ξᵢ ≤ zᵢ), and (35) is the same with ξ ≥ z. The proofs are by induction on the number of variables ηₖ.
"""

import math
from itertools import combinations_with_replacement, product
from typing import Any

from sympy import QQ, MatrixSymbol, ring, symbols

from dualcheck.proofs import exhaust, identity, nonnegative

from .._oracles import below
from .notation import Steps, in_prose, m, r


def lemma(allow_negative: bool = False, ordered: bool = True) -> Steps:
    """Yield the proof of the lemma for nonnegative values, by induction on the number of factors.

    Mutations: `allow_negative=True` drops the hypothesis A₁, t₁ ≥ 0, and `ordered=False` drops t₀ ≥ t₁.
    """
    p, A0, A1, t0, t1, R = symbols("p A0 A1 t0 t1 R")
    q = 1 - p
    hypotheses = [p, q, A0 - A1]
    if ordered:
        hypotheses.append(t0 - t1)
    signs = [] if allow_negative else [A1, t1]
    mean_of_product = p * A0 * t0 + q * A1 * t1
    excess = mean_of_product - (p * A0 + q * A1) * (p * t0 + q * t1)
    yield (
        "For the lemma, let 0 ≤ p ≤ 1, q = 1 − p, A₀ ≥ A₁ and t₀ ≥ t₁. Then pA₀t₀ + qA₁t₁ exceeds "
        "(pA₀ + qA₁)(pt₀ + qt₁) by pq(A₀ − A₁)(t₀ − t₁), which is at least 0. This is the case of two factors.",
        identity(excess, p * q * (A0 - A1) * (t0 - t1)) and nonnegative(excess, hypotheses, degree=4),
    )
    hypotheses += signs
    yield (
        "If also A₁, t₁ ≥ 0, the products keep their order: A₀t₀ ≥ A₁t₁ ≥ 0.",
        nonnegative([A0 * t0 - A1 * t1, A1 * t1], hypotheses),
    )
    induction_hypothesis = p * A0 + q * A1 - R
    yield (
        "Let A₀, A₁ be the products of the factors so far, and R the product of their means. If R ≤ pA₀ + qA₁, then "
        "R(pt₀ + qt₁) ≤ pA₀t₀ + qA₁t₁. This extends the lemma by one factor.",
        nonnegative(mean_of_product - R * (p * t0 + q * t1), [*hypotheses, excess, induction_hypothesis], degree=3),
    )


def _base_case() -> Steps:
    yield (
        "In the base case there is no η at all, so ξ is 0, and each inequality ξᵢ ≤ zᵢ holds or fails for certain. Two "
        "such events hold together with the product of their probabilities, and so do any number of them.",
        exhaust(product((0, 1), repeat=2), lambda holds: min(holds) == math.prod(holds)),
    )


def _conditioning() -> Steps:
    yield in_prose(
        "The independence of the ηₖ is used here, and no tool checks it. Given η₁, the others keep their joint "
        "distribution, so they are still independent, and each probability is the expectation over η₁ of a probability "
        "with one variable fewer. This needs mutual independence. The algebra of the other steps would be the same for "
        "pairwise independent ηₖ, for which the statement is false."
    )


def _monotonicity(allow_negative: bool) -> Steps:
    """Yield the step that P(ξᵢ ≤ zᵢ | η₁) is nonincreasing in η₁. It fails if D is allowed negative entries."""
    z, d, low, high = symbols("z d low high")
    sign_of_d = [] if allow_negative else [d]
    yield (
        "Given η₁, the inequality ξᵢ ≤ zᵢ requires that the other terms of ξᵢ sum to at most zᵢ − dᵢ₁η₁. As dᵢ₁ ≥ 0, "
        "this bound is nonincreasing in η₁, and so is the probability of the inequality.",
        nonnegative((z - d * low) - (z - d * high), [high - low, *sign_of_d]),
    )


def _reflection(sentence: str) -> Steps:
    """Yield the step from (34) to (35), in the given words. It rests on Dη − z = (De − z) − D(e − η)."""
    D = MatrixSymbol("D", r, m)
    eta = MatrixSymbol("eta", m, 1)
    z = MatrixSymbol("z", r, 1)
    ones = MatrixSymbol("e", m, 1)
    yield sentence, identity(D * eta - z, (D * ones - z) - D * (ones - eta))


def theorem_6(allow_negative: bool = False, up_set: bool = False) -> Steps:
    """Yield the proof of Theorem 6, in which the ηₖ are independent Bernoulli variables.

    Mutations: `allow_negative=True` drops the hypothesis D ≥ 0, and `up_set=True` replaces one event of the exhaustive
    last step by its complement.
    """
    yield from _base_case()
    yield from _conditioning()
    yield from _monotonicity(allow_negative)
    yield from lemma()
    p, J0, J1, A0, A1, R = symbols("p J0 J1 A0 A1 R")
    yield (
        "For the induction step, let p = P(η₁ = 0). Given η₁ = 0 or 1, the joint probabilities J₀, J₁ are at least the "
        "products A₀, A₁ of the marginal ones, by (34) for one variable fewer. By the lemma, pA₀ + qA₁ is at least the "
        "product R of the probabilities P(ξᵢ ≤ zᵢ). So pJ₀ + qJ₁ ≥ R.",
        nonnegative(p * J0 + (1 - p) * J1 - R, [p, 1 - p, J0 - A0, J1 - A1, p * A0 + (1 - p) * A1 - R]),
    )
    yield from _reflection(
        "(35) is (34) for the 0/1 variables 1 − ηₖ, at the point De − z, where e is the vector of ones."
    )
    yield from _three_variables_exhaustively(up_set)


def _down_sets(cube: list[tuple[int, ...]]) -> list[set[tuple[int, ...]]]:
    """Return the sets of corners of the cube that contain, with each corner, all the corners below it."""
    down_sets = []
    for mask in product((0, 1), repeat=len(cube)):
        subset = {corner for corner, kept in zip(cube, mask, strict=True) if kept}
        if all(other in subset for corner, other in product(subset, cube) if below(other, corner)):
            down_sets.append(subset)
    return down_sets


def _three_variables_exhaustively(up_set: bool) -> Steps:
    """Yield a check of (34) for two components of ξ and three Bernoulli variables, over all pairs of events.

    pₖ = P(ηₖ = 0) and qₖ = P(ηₖ = 1) are separate symbols, so every probability is a sum of monomials, and the number 1
    is the sum over the whole cube. P(A ∩ B)·P(cube) − P(A)·P(B) is then a homogeneous polynomial, which is nonnegative
    if its coefficients are. With `up_set`, B is replaced by its complement, and the check must fail.
    """
    _, *weights = ring("p0 q0 p1 q1 p2 q2", QQ)
    zero_polynomial = 0 * weights[0]
    cube = list(product((0, 1), repeat=3))
    down_sets = _down_sets(cube)

    def probability(event: Any) -> Any:
        total = zero_polynomial
        for corner in event:
            total = total + math.prod(weights[2 * k + value] for k, value in enumerate(corner))
        return total

    def are_positively_correlated(events: tuple[Any, Any]) -> bool:
        first, second = events
        if up_set:
            second = set(cube) - second
        covariance = probability(first & second) * probability(cube) - probability(first) * probability(second)
        return all(coefficient >= 0 for coefficient in covariance.coeffs())

    yield (
        "Independently of the induction, take two components of ξ and three variables ηₖ, with any real p, D ≥ 0 and "
        f"z. Each event ξᵢ ≤ zᵢ is one of the {len(down_sets)} down-sets of the cube. For every pair of them, the "
        "joint probability minus the product has no negative coefficient, as a homogeneous polynomial in the "
        "probabilities pₖ and qₖ = 1 − pₖ of the two values of each ηₖ.",
        exhaust(combinations_with_replacement(down_sets, 2), are_positively_correlated),
    )


def any_distributions(allow_negative: bool = False, ordered: bool = True) -> Steps:
    """Yield the proof of Theorem 6 for independent ηₖ with any distributions, which is Harris's inequality.

    Mutations: `allow_negative=True` drops the hypothesis D ≥ 0, and `ordered=False` lets the function g increase.
    """
    yield from _base_case()
    yield from _conditioning()
    yield from _monotonicity(allow_negative)
    # f and g are the values of two functions at one value of η₁, and other_f and other_g those at a larger value.
    f, g, other_f, other_g = symbols("f g other_f other_g")
    order = [f - other_f, g - other_g] if ordered else [f - other_f]
    yield (
        "Let two nonincreasing, nonnegative functions take the values f, g and f′, g′ at any two values of η₁. Then "
        "(f − f′)(g − g′) ≥ 0, and the product fg is nonincreasing too.",
        nonnegative([(f - other_f) * (g - other_g), f * g - other_f * other_g], [*order, other_f, other_g]),
    )
    yield (
        "The product (f − f′)(g − g′) is fg + f′g′ − fg′ − f′g. At two independent copies of η₁ its expectation is "
        "2(E fg − E f·E g). So E fg ≥ E f·E g.",
        identity((f - other_f) * (g - other_g), f * g + other_f * other_g - f * other_g - other_f * g),
    )
    mean_fg, mean_f, mean_g, R = symbols("mean_fg mean_f mean_g R")
    yield (
        "Let f be the product of P(ξᵢ ≤ zᵢ | η₁) over some i, with E f ≥ R, and let g be one more such factor. Then "
        "E fg ≥ R·E g. Together with (34) for one variable fewer, given η₁, this gives (34).",
        nonnegative(mean_fg - R * mean_g, [mean_fg - mean_f * mean_g, mean_f - R, mean_g]),
    )
    yield from _reflection(
        "(35) is (34) for the independent variables 1 − ηₖ, at the point De − z, where e is the vector of ones."
    )


def product_bound(allow_negative: bool = False, use_34: bool = True) -> Steps:
    """Yield the proof that the product constraint implies the joint chance constraint.

    Mutations: `allow_negative=True` drops the hypothesis D ≥ 0, and `use_34=False` leaves (34) out of the last step.
    """
    yield from any_distributions(allow_negative)
    joint, product_of_marginals, p = symbols("joint product_of_marginals p")
    by_34 = [joint - product_of_marginals] if use_34 else []
    yield (
        "By (34), a point that satisfies the product constraint satisfies the joint chance constraint.",
        nonnegative(joint - p, [product_of_marginals - p, *by_34]),
    )
