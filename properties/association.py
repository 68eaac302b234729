"""Claims of Section 6: Theorem 6, its lemma and its corollary.

Theorem 6 says that for ξ = Dη with D ≥ 0 and independent η, a joint probability is at least the product of the marginal
ones: (34) for the event ξ ≤ z, and (35) for ξ ≥ z. The proofs are in `derivations.of_association`.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

from dualcheck import Enclosure, Outcome, Page, Trial, claim, laws
from dualcheck import generators as gen

from ._oracles import dot, independent_atoms
from .derivations import of_association, sources


def _nonincreasing_pairs(low: int) -> st.SearchStrategy[list[list[int]]]:
    """Return a strategy for 2 to 6 pairs [a₀, a₁] of integers with 5 ≥ a₀ ≥ a₁ ≥ low."""
    return (
        st.integers(2, 6)
        .flatmap(lambda count: gen.matrices(count, 2, low, 5))
        .map(lambda rows: [sorted(row, reverse=True) for row in rows])
    )


def _check_lemma(trial: Trial, p: Fraction, factors: list[list[int]]) -> None:
    """Check Π(p·a₀ + q·a₁) ≤ p·Πa₀ + q·Πa₁, where q = 1 − p and the products run over the pairs [a₀, a₁]."""
    first, second = zip(*factors, strict=True)
    mean_of_product = p * math.prod(first) + (1 - p) * math.prod(second)
    product_of_means = math.prod(p * high + (1 - p) * low for high, low in factors)
    strict = trial.at_most(("the product of the means", product_of_means), ("the mean of the product", mean_of_product))
    trial.nontrivial(strict)


@claim(
    "lemma-printed",
    {"p": gen.levels(), "factors": _nonincreasing_pairs(-5)},
    expected="false",
    source="§6, Lemma",
    generated="Nonincreasing pairs of integers of either sign.",
    share=0.5,
    witnesses=[{"p": Fraction(1, 2), "factors": [[1, 0], [0, -1], [0, -1]]}],
    erratum=(
        "missing hypothesis",
        "The values must be nonnegative. In the proof of Theorem 6 they are probabilities, so the theorem stands.",
        "lemma",
    ),
)
def lemma_printed(trial: Trial, p: Fraction, factors: list[list[int]]) -> None:
    r"""The lemma, with no condition on signs

    If $a_0\ge a_1,\ b_0\ge b_1,\dots,t_0\ge t_1$, $0 < p < 1$ and $q=1-p$, then

    $$p\,a_0b_0\cdots t_0+q\,a_1b_1\cdots t_1\ \ge\ (pa_0+qa_1)(pb_0+qb_1)\cdots(pt_0+qt_1).$$
    """
    _check_lemma(trial, p, factors)


@claim(
    "lemma",
    {"p": gen.levels() | gen.ratios(0, 12, 12), "factors": _nonincreasing_pairs(0)},
    source="§6, Lemma",
    generated="Nonincreasing pairs of nonnegative integers, and p from 0 to 1. Non-trivial: the inequality is strict.",
    not_drawn="More than six factors, and values that are not small integers.",
)
def lemma(trial: Trial, p: Fraction, factors: list[list[int]]) -> None:
    r"""The lemma, for nonnegative values and 0 ≤ p ≤ 1

    If $a_0\ge a_1\ge0,\dots,t_0\ge t_1\ge0$, $0\le p\le1$ and $q=1-p$, then

    $$p\,a_0b_0\cdots t_0+q\,a_1b_1\cdots t_1\ \ge\ (pa_0+qa_1)(pb_0+qb_1)\cdots(pt_0+qt_1).$$

    The proof is by induction on the number of factors. Write $A_0\ge A_1\ge0$ for the products so far, and $R$ for the
    product of their means.
    """
    _check_lemma(trial, p, factors)


lemma.control("the values may be negative", {"p": gen.levels(), "factors": _nonincreasing_pairs(-5)})
lemma.control("the pairs need not all fall", {"p": gen.levels(), "factors": gen.matrices(2, 2, 0, 5)})
lemma.control("p may exceed 1", {"p": gen.ratios(5, 8, 4), "factors": _nonincreasing_pairs(0)})
lemma.proof(
    scope="any number of factors",
    cites=[sources.INDUCTION],
    spoiled={"the values may be negative": {"allow_negative": True}, "one pair may increase": {"ordered": False}},
)(of_association.lemma)


def _scaled_joint_cdf(D: list[list[int]], outcomes: Any, scale: int) -> tuple[list[list[int]], Any]:
    """Return the values of each component of ξ = Dη, and `scale` times the cdf of ξ on the grid of those values.

    `outcomes` lists the values of η with their probabilities, and `scale` is a common denominator of these, so that the
    array holds integers. The cdf is the cumulative sum of the masses along every axis.
    """
    atoms = [([dot(row, eta) for row in D], int(mass * scale)) for eta, mass in outcomes]
    axes = [sorted(set(column)) for column in zip(*(value for value, _ in atoms), strict=True)]
    cdf: Any = np.zeros([*map(len, axes)], dtype=object)
    for value, weight in atoms:
        cdf[tuple(axis.index(v) for axis, v in zip(axes, value, strict=True))] += weight
    for i in range(len(axes)):
        cdf = cdf.cumsum(axis=i)
    return axes, cdf


def _product_of_marginal_cdfs(D: list[list[int]], marginals: list[dict[str, Any]], axes: list[list[int]]) -> Any:
    """Return ΠP(ξᵢ ≤ zᵢ) for ξ = Dη at every z of the grid, with each factor from the library's convolution."""
    products: Any = np.ones((), dtype=object)
    for row, axis in zip(D, axes, strict=True):
        component = laws.linear([row], marginals)
        products = np.multiply.outer(products, np.array([component.cdf([v]).lower for v in axis], dtype=object))
    return products


def _check_on_grid(trial: Trial, D: list[list[int]], marginals: list[dict[str, Any]], joint: Any) -> None:
    """Check (34) and (35) for ξ = Dη in exact arithmetic, at every z on the grid of the values of ξ.

    `marginals` are the distributions of the ηₖ, which are independent unless `joint` lists the values of η with their
    probabilities. The joint probability is a sum over those values, and the product comes from the marginals alone.
    """
    outcomes = joint or independent_atoms(marginals)
    scale = math.lcm(*(mass.denominator for _, mass in outcomes))
    largest_slacks = []
    # (35) is (34) for −D at −z.
    for sign, name, relation in ((1, "(34)", "≤"), (-1, "(35)", "≥")):
        signed_D = [[sign * d for d in row] for row in D]
        axes, scaled_cdf = _scaled_joint_cdf(signed_D, outcomes, scale)
        products = _product_of_marginal_cdfs(signed_D, marginals, axes)
        slacks = (scaled_cdf - products * scale).ravel().tolist()
        # The least nonzero slack is a violation if there is one, and otherwise tells more than an exact tie does.
        least_nonzero = min((slack for slack in slacks if slack), default=0)
        tightest = np.unravel_index(slacks.index(least_nonzero), scaled_cdf.shape)
        trial.show(f"tightest z of {name}", [sign * axis[k] for axis, k in zip(axes, tightest, strict=True)])
        trial.at_most(
            (f"ΠP(ξᵢ {relation} zᵢ)", products[tightest]), (f"P(ξ {relation} z)", Fraction(scaled_cdf[tightest], scale))
        )
        largest_slacks.append(Fraction(max(slacks)) / scale)
        if sign > 0:
            widest = np.unravel_index(slacks.index(max(slacks)), scaled_cdf.shape)
            trial.record(joint=Fraction(scaled_cdf[widest], scale), product=products[widest])
    trial.nontrivial(max(largest_slacks) > 0)


def _bernoulli(p: Fraction) -> dict[str, Any]:
    return {"name": "binom", "n": 1, "p": p}


@st.composite
def _matrices_and_marginals(
    draw: st.DrawFn, marginal: st.SearchStrategy[Any], *, low: int = 0, max_width: int = 4
) -> dict[str, Any]:
    """Draw D, with entries of at least `low` and at most `max_width` columns, and a marginal for each ηₖ."""
    heights = [2, 3, 2, 3, 4, 5] if max_width > 3 else [2, 3, 2, 3]
    height = draw(st.sampled_from(heights))
    # The check visits every point of the grid, so a matrix with many rows gets few columns and small entries.
    width = draw(st.integers(1, max_width if height < 5 else 3))
    high = 2 if height <= 3 else 1
    return {"D": draw(gen.matrices(height, width, low, high)), "eta": [draw(marginal) for _ in range(width)]}


_BERNOULLIS = gen.levels().map(_bernoulli)
_FAIR_COIN = _bernoulli(Fraction(1, 2))
_PARITY = [((a, b, a ^ b), Fraction(1, 4)) for a in (0, 1) for b in (0, 1)]
"""The joint distribution of two fair coins and their parity, which are pairwise but not mutually independent."""
_OPPOSED = [((1, 0), Fraction(1, 2)), ((0, 1), Fraction(1, 2))]
"""The joint distribution of two fair coins that always differ."""


@claim(
    "theorem-6",
    _matrices_and_marginals(_BERNOULLIS),
    source="§6, Theorem 6",
    generated="Nonnegative integer matrices D. The inequalities are checked in exact rationals, at every z on the grid "
    "of the values of ξ. Non-trivial: an inequality is strict at some z.",
    not_drawn="Larger matrices than in the table, entries of D that exceed 2 or are not integers, and variables ηₖ "
    "that are constant.",
    share=0.75,
)
def theorem_6(trial: Trial, D: list[list[int]], eta: list[dict[str, Any]], joint: Any = None) -> None:
    r"""For D ≥ 0 and independent 0/1 variables η, the joint probability is at least the product of the marginal ones

    For $\xi=D\eta$, with $D\ge0$ and mutually independent $\eta_k\in\{0,1\}$, and for every $z$:

    $$P(\xi\le z)\ge\prod_iP(\xi_i\le z_i)\quad(34),\qquad P(\xi\ge z)\ge\prod_iP(\xi_i\ge z_i)\quad(35).$$
    """
    _check_on_grid(trial, D, eta, joint)


theorem_6.control("D may have negative entries", _matrices_and_marginals(_BERNOULLIS, low=-1))
theorem_6.control(
    "η is dependent", {"D": gen.matrices(2, 2, 0, 2), "eta": st.just([_FAIR_COIN] * 2), "joint": st.just(_OPPOSED)}
)
theorem_6.control(
    "η is only pairwise independent",
    {"D": gen.matrices(3, 3, 0, 1), "eta": st.just([_FAIR_COIN] * 3), "joint": st.just(_PARITY)},
)
theorem_6.proof(
    scope="every size",
    cites=[sources.INDUCTION, sources.CONDITIONING, sources.CDF],
    spoiled={"D may have negative entries": {"allow_negative": True}, "one event is an up-set": {"up_set": True}},
)(of_association.theorem_6)


@theorem_6.exhibit
def _plot_slack(page: Page, outcome: Outcome) -> None:
    """Answer the report's question on the product bound, and plot the largest slack in (34) of each case."""
    if outcome.as_expected:
        failed = [control["dropped"] for control in outcome.controls if control["counterexample"]]
        answer = (
            f"Yes, for D ≥ 0 and independent η: it is {outcome.verdict}, and held at every grid point of "
            f"{outcome.cases:,} distributions. It fails in each of these cases: {'; '.join(failed)}."
        )
    else:
        answer = f"Theorem 6 is {outcome.verdict}."
    page.answer("Does the product bound hold?", answer)
    joint = np.array(outcome.records.get("joint", []))
    products = np.array(outcome.records.get("product", []))
    page.heading("The slack")
    with page.figure(
        "slack",
        "The slack in (34), for each distribution at the z where it is largest. No point may lie under the diagonal.",
        panels=2,
        height=3.4,
    ) as (left, right):
        left.plot([0, 1], [0, 1], color="grey", linewidth=1)
        left.plot(products, joint, ".", alpha=0.5)
        left.set(xlabel="product of the marginal probabilities", ylabel="joint probability")
        right.hist(joint - products, bins=25)
        right.set(xlabel="joint − product", ylabel="distributions")


@claim(
    "theorem-6-general",
    _matrices_and_marginals(gen.discrete_marginals(infinite=False), max_width=3),
    source="§6, beyond Theorem 6",
    generated=(
        "Nonnegative D, and η with arbitrary finite distributions, negative values included. Non-trivial: an "
        "inequality is strict at some z."
    ),
    not_drawn="Continuous and infinite supports, some of which the claim corollary draws; and larger matrices.",
    share=0.5,
)
def theorem_6_general(trial: Trial, D: list[list[int]], eta: list[dict[str, Any]]) -> None:
    r"""Theorem 6 for any independent η, which is Harris's inequality

    (34) and (35) hold for $\xi=D\eta$ with $D\ge0$, whatever the distributions of the mutually independent $\eta_k$.
    The paper does not state this, but it is not new. It is Harris's inequality [Harris 1960], that two increasing
    events of independent variables are positively correlated, and it follows from [Esary, Proschan and Walkup 1967].
    """
    _check_on_grid(trial, D, eta, None)


theorem_6_general.control(
    "D may have negative entries", _matrices_and_marginals(gen.discrete_marginals(infinite=False), low=-1, max_width=2)
)
theorem_6_general.proof(
    scope="every size and distribution",
    cites=sources.FOR_ANY_DISTRIBUTION,
    spoiled={"D may have negative entries": {"allow_negative": True}, "one function may increase": {"ordered": False}},
)(of_association.any_distributions)

_CDF_TOLERANCE = 1e-3
"""The error allowed in each probability of the corollary's check."""
_FAMILIES: dict[str, st.SearchStrategy[Any]] = {
    "binomial": st.fixed_dictionaries({"name": st.just("binom"), "n": st.integers(2, 5), "p": gen.ratios(1, 3, 4)}),
    "Poisson": st.fixed_dictionaries({"name": st.just("poisson"), "mu": gen.ratios(1, 4, 2)}),
    "gamma": st.fixed_dictionaries({"name": st.just("gamma"), "a": gen.ratios(2, 6, 2)}),
    "normal": st.fixed_dictionaries({"name": st.just("norm"), "loc": st.integers(0, 2), "scale": st.integers(1, 2)}),
}


@st.composite
def _corollary_cases(draw: st.DrawFn, shared: tuple[int, ...] = (1, 2)) -> dict[str, Any]:
    """Draw a 2 by 3 matrix D, three ηₖ from one family, and a point z.

    Both components of ξ depend on η₁. `shared` holds the possible coefficients of η₁ in the second component.
    """
    family = draw(st.sampled_from(list(_FAMILIES)))
    D = [[draw(st.integers(1, 2)), 1, 0], [draw(st.sampled_from(shared)), draw(st.integers(0, 1)), 1]]
    if family == "gamma":
        D[1][1] = 0
    return {
        "family": family,
        "D": D,
        "eta": [draw(_FAMILIES[family]) for _ in range(3)],
        "z": draw(gen.vectors(2, 1, 7)),
    }


@claim(
    "corollary",
    _corollary_cases(),
    source="§6, Corollary",
    generated="Two components of ξ that share a variable ηₖ, at one z. The probabilities are exact for binomial η, "
    "enclosed for Poisson and normal η, and estimated for gamma η. Non-trivial: an inequality is strict by more than "
    "the errors.",
    not_drawn="The other infinitely divisible distributions that the Corollary allows; η with components from "
    "different families; and ξ with more than two components.",
    share=0.3,
)
def corollary(trial: Trial, family: str, D: list[list[int]], eta: list[dict[str, Any]], z: list[int]) -> None:
    """Theorem 6 for binomial, Poisson, gamma and normal η

    (34) and (35) hold for $\\xi=D\\eta$ with $D\\ge0$ and mutually independent $\\eta_k$ from these families.
    """
    strict = []
    # (35) is (34) for −D at −z.
    for sign, relation in ((1, "≤"), (-1, "≥")):
        signed_D = [[sign * d for d in row] for row in D]
        signed_z = [sign * v for v in z]
        marginals = (
            laws.linear([row], eta).cdf([v], _CDF_TOLERANCE) for row, v in zip(signed_D, signed_z, strict=True)
        )
        product = math.prod(marginals, start=Enclosure.exactly(1))
        joint = laws.linear(signed_D, eta).cdf(signed_z, _CDF_TOLERANCE)
        strict.append(trial.at_most((f"ΠP(ξᵢ {relation} zᵢ)", product), (f"P(ξ {relation} z)", joint)))
    trial.tally(f"with {family} η")
    trial.nontrivial(any(strict))


corollary.control("D may have negative entries", _corollary_cases(shared=(-1, -2)))
corollary.proof(
    scope="every size and distribution",
    cites=sources.FOR_ANY_DISTRIBUTION,
    spoiled={"D may have negative entries": {"allow_negative": True}, "one function may increase": {"ordered": False}},
)(of_association.any_distributions)
