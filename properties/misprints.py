"""Minor errors in Sections 3, 4.3 and 6, none of which changes a result.

Each claim states the text as printed and is expected to be refuted, so that the report's table of errata has a
counterexample for it.
"""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from dualcheck import Pair, Trial, claim, laws
from dualcheck import generators as gen

from ._oracles import dot, independent_atoms
from .continuous_duality import HALF, uniform_on_square

_SHARE = 0.1
"""The fraction of a run's examples that each of these claims takes."""


@claim(
    "set-a-printed",
    st.tuples(gen.ratios(1, 7, 8), gen.ratios(1, 7, 8)),
    expected="false",
    source="§3, after Theorem 2",
    generated="ξ uniform on the unit square, and a point z inside it.",
    share=_SHARE,
    erratum=("misprint", "The set A must be {t ≤ 0}, not {t ≤ z}, for P(A + z) to be F(z).", "theorem-3"),
)
def set_a(trial: Trial, z: tuple[Fraction, Fraction]) -> None:
    r"""With A = {t ≤ z}, P(A + z) is F(z)

    That set, translated by $z$, is $\{t\le2z\}$.
    """
    xi = uniform_on_square()
    trial.equal(("P(A + z)", xi.cdf([2 * v for v in z])), ("F(z)", xi.cdf(z)))


@claim(
    "cm-printed",
    gen.pairs("feasible"),
    expected="false",
    source="§3, the definition of C_M",
    generated="Pairs with m deterministic constraints and n variables x.",
    share=_SHARE,
    erratum=("misprint", "The set C_M lies in Rⁿ, as the cost vectors do, and not in Rᵐ.", "monotone-refinement"),
)
def c_m(trial: Trial, pair: Pair) -> None:
    r"""C_M, the union of the orthants above the −cᵢ, lies in Rᵐ

    In the paper $m$ is the number of rows of $A$.
    """
    trial.equal(("the length of a point −cᵢ", len(pair.dual().S[0])), ("m", len(pair.b)))


@claim(
    "subspace-printed",
    {"law": gen.logconcave_laws(2, shift=8), "p": gen.levels()},
    expected="false",
    source="§4.3, Step 3",
    generated="The two starting points of Step 1, on a level surface in the plane.",
    share=_SHARE,
    erratum=(
        "misprint",
        "L is 0 only if the differences sᵢ − s̄ span Rʳ; it is not enough that the sᵢ do. For the r starting points L "
        "is a line, and the point that Step 2 adds usually, but not always, reduces it to 0.",
        "hybrid",
    ),
)
def subspace(trial: Trial, law: Any, p: Fraction) -> None:
    r"""If the points sᵢ span Rʳ, the subspace L is 0

    $L$ is defined in Section 4.1 as $\{w: w^T(s_i-\bar s)=0\text{ for all }i\}$.
    """
    first, second = laws.surface_points(law, p, 2)
    centre = [(a + b) / 2 for a, b in zip(first, second, strict=True)]
    # A normal of the line through the two points lies in L.
    w = [second[1] - first[1], first[0] - second[0]]
    span_the_plane = first[0] * second[1] != first[1] * second[0]
    in_L = all(dot(w, s) == dot(w, centre) for s in (first, second))
    trial.show("s₁, s₂", (first, second))
    trial.show("w", w)
    trial.require(not (span_the_plane and any(w) and in_L), "the points span the plane, but L contains this w")


@claim(
    "base-case-printed",
    {"column": gen.vectors(2, 0, 2), "z": gen.vectors(2, -1, 2), "p": gen.levels()},
    expected="false",
    source="§6, the case m = 1 in the proof of Theorem 6",
    generated="One Bernoulli variable, and a column D with two nonnegative entries.",
    share=_SHARE,
    witnesses=[{"column": [1, 0], "z": [1, -1], "p": HALF}],
    erratum=(
        "missing hypothesis",
        "The rows of D whose entry is 0 may be dropped only if their zᵢ ≥ 0. Otherwise both sides of (34) are 0, so "
        "the theorem stands. The proof also writes a for the entries of D.",
        "theorem-6",
    ),
)
def base_case(trial: Trial, column: list[int], z: list[int], p: Fraction) -> None:
    r"""For m = 1, the joint probability is that of the rows of D with a positive entry

    The proof begins with $P(\xi\le z)=P(d_{i1}\eta_1\le z_i,\ i\in I)$, where $I=\{i:d_{i1}>0\}$, for any $z$.
    """
    marginals = [{"name": "binom", "n": 1, "p": p}]
    positive_rows = [(d, bound) for d, bound in zip(column, z, strict=True) if d > 0]
    probability_in_I = 0
    for (eta,), mass in independent_atoms(marginals):
        if all(d * eta <= bound for d, bound in positive_rows):
            probability_in_I += mass
    xi = laws.linear([[d] for d in column], marginals)
    trial.equal(("P(ξ ≤ z)", xi.cdf(z)), ("the probability of the rows in I", probability_in_I))
