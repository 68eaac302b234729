"""Claims of Section 1 on p-efficient points, and on the distributions that have a given set of them.

The p-efficient points of a discrete distribution are the minimal points of {F ≥ p}. The checks compare the library with
the direct computations in `_oracles`, and the proofs are in `derivations.of_antichains`.
"""

import math
from fractions import Fraction
from itertools import product
from typing import Any

from hypothesis import strategies as st

import dualcheck
from dualcheck import Trial, claim, laws
from dualcheck import generators as gen

from ._oracles import atoms_of, below, efficient_points_by_joins, efficient_points_by_scan, grid_cdf, minimal, near
from .derivations import of_antichains, sources


@st.composite
def _linear_laws(draw: st.DrawFn) -> Any:
    """Draw ξ = Dη with finite η, and a matrix D of up to 3 by 3 that may have negative entries."""
    width = draw(st.integers(1, 3))
    height = draw(st.integers(1, 3))
    D = draw(gen.matrices(height, width, -1, 2))
    return laws.linear(D, [draw(gen.discrete_marginals(infinite=False)) for _ in range(width)])


@st.composite
def _lumpy_laws(draw: st.DrawFn) -> Any:
    """Draw independent components that are far from logconcave: a small step of a cdf often precedes a large one."""
    dimension = draw(st.integers(2, 3))
    marginals = []
    for row in draw(gen.matrices(dimension, 4, 1, 2)):
        weights = [12, *(k**3 for k in row)]
        probabilities = [Fraction(weight, sum(weights)) for weight in weights]
        marginals.append({"name": "finite", "values": range(5), "probabilities": probabilities})
    return laws.independent(marginals)


_LONG_TAILS = st.lists(
    st.sampled_from(
        [{"name": "geom", "p": Fraction(1, 3)}, {"name": "poisson", "mu": 4}, {"name": "poisson", "mu": 1}]
    ),
    min_size=2,
    max_size=2,
)
_LAWS = st.one_of(
    gen.scenario_laws(),
    gen.independent_discrete_laws(),
    _linear_laws(),
    _lumpy_laws(),
    _LONG_TAILS.map(laws.independent),
)


def _has_poisson(law: Any) -> bool:
    """Return whether a component is Poisson, in which case the probabilities are irrational."""
    return any(marginal["name"] == "poisson" for marginal in law.spec().get("marginals", ()))


@st.composite
def _laws_and_levels(draw: st.DrawFn) -> dict[str, Any]:
    """Draw a discrete distribution and a probability level p.

    The level is arbitrary, or it is a value of the cdf, so that ties decide which points are p-efficient. Or it is just
    below a value of the first marginal cdf, so that some points lie far out in the tails of the other components.
    """
    law = draw(_LAWS)
    p = draw(gen.levels())
    choice = draw(st.sampled_from(["any", "tie", "near"]))
    axes, cdf = grid_cdf(law)
    if choice == "near":
        first = draw(st.sampled_from(axes[0][:5]))
        marginal_cdf = cdf((first, *(axis[-1] for axis in axes[1:])))
        p = Fraction(math.floor(10**4 * marginal_cdf), 10**4)
    elif choice == "tie" and not _has_poisson(law):
        p = cdf(tuple(draw(st.sampled_from(axis[:6][::-1])) for axis in axes))
    if not Fraction(1, 1000) <= p <= Fraction(999, 1000):
        p = Fraction(1, 2)
    return {"law": law, "p": p}


_TWO_SCENARIOS = {"law": laws.scenarios([[1, 0], [0, 1]]), "p": Fraction(9, 10)}
"""A case whose only p-efficient point, (1, 1), is not in the support."""


@claim(
    "efficient-points",
    _laws_and_levels(),
    source="§1, (2) and (3)",
    generated="Scenario tables, independent components with finite or infinite support, and ξ = Dη. "
    "Non-trivial: more than one point.",
    not_drawn="Values that are not integers, which change nothing as only their order matters; and infinite supports "
    "with dependent components, with no lower end, or in more than three dimensions.",
    witnesses=[_TWO_SCENARIOS],
)
def efficient_points(trial: Trial, law: Any, p: Fraction) -> None:
    r"""If the marginal supports have no limit point, (2) and (3) agree, with points taken on their product

    Let $0 < p < 1$, and let each component of $\xi$ take only finitely many values in any bounded interval. Then

    $$F(z)\ge p \iff z\ge s_i \text{ for some } i,$$

    where the $s_i$ are the minimal points of $\{F\ge p\}$, and they are finitely many. The library's list is compared
    with the constraint evaluated directly on the grid.
    """
    direct = sorted(efficient_points_by_scan(law, p))
    _, cdf = grid_cdf(law)
    found = law.cdf(direct[0], 1e-12)
    summed = cdf(direct[0])
    if _has_poisson(law):
        # The oracle truncates the Poisson series, so its sum is only approximate.
        summed = near(summed, 1e-13)
    trial.equal(("the library's F at the first point", found), ("F by summation", summed))
    trial.require(_has_poisson(law) or found.evidence == "exact", "a rational probability is not given exactly")
    listed = sorted(dualcheck.efficient_points(law, p))
    trial.show("the enumerator's points", listed)
    trial.show("the minimal feasible grid points", direct)
    trial.require(listed == direct, "the enumerator's points are not the minimal feasible grid points")
    trial.tally("with F(s) = p exactly at some point", any(cdf(s) == p for s in direct))
    trial.nontrivial(len(direct) > 1)


efficient_points.proof(
    scope="every size",
    cites=[sources.CDF, sources.DICKSON],
    spoiled={"F may decrease": {"monotone": False}, "the points are taken from the support": {"on_grid": False}},
)(of_antichains.efficient_points)


@claim(
    "efficient-points-printed",
    {"law": gen.scenario_laws(2), "p": gen.levels()},
    expected="false",
    source="§1, Definition 1",
    generated="Scenario tables in two dimensions.",
    share=0.25,
    witnesses=[_TWO_SCENARIOS],
    erratum=(
        "substantive error",
        "A p-efficient point is defined as a point of the support, and (2) is then said to be equivalent to (3). Take "
        "the points on the product of the marginal supports.",
        "efficient-points",
    ),
)
def efficient_points_printed(trial: Trial, law: Any, p: Fraction) -> None:
    r"""(2) and (3) have the same feasible set, with points taken from the support

    Definition 1 requires that a p-efficient point be a value of $\xi$. The claim is that $F(z)\ge p$ then still implies
    $z\ge s_i$ for some $i$.
    """
    axes, cdf = grid_cdf(law)
    printed = minimal(value for value, _ in atoms_of(law) if cdf(value) >= p)
    trial.show("p-efficient points of the support", printed or "none")
    for z in product(*axes):
        if cdf(z) >= p and not any(below(s, z) for s in printed):
            trial.show("z", z)
            trial.show("F(z)", cdf(z))
            trial.require(False, "z is feasible in (2), but lies above none of these points")


_NOT_DRAWN = "Coordinates that are not integers, which change nothing as only their order matters; irrational p."
_ANTICHAINS = {"antichain": gen.antichains(), "p": gen.levels()}


@claim(
    "theorem-1",
    _ANTICHAINS,
    source="§1, Theorem 1",
    generated=(
        "Antichains that are convex, non-convex, flat or structured, with ties and negative entries. "
        "Non-trivial: more than one point."
    ),
    not_drawn=_NOT_DRAWN,
)
def theorem_1(trial: Trial, antichain: list[Any], p: Fraction) -> None:
    r"""Every finite antichain is the set of p-efficient points of some distribution, for every 0 < p < 1

    Given $\{s_1,\dots,s_N\}$, none below another, and $0 < p < 1$, the check builds the distribution and enumerates
    its p-efficient points.
    """
    law = gen.antichain_law(antichain, p)
    found = sorted(dualcheck.efficient_points(law, p))
    trial.show("distribution", law)
    trial.show("its p-efficient points", found)
    trial.require(found == sorted(antichain), "the p-efficient points are not the given set")
    trial.nontrivial(len(antichain) > 1)


theorem_1.control(
    "one point lies above another",
    {**_ANTICHAINS, "antichain": gen.antichains().map(lambda points: [*points, tuple(v + 1 for v in points[0])])},
)
theorem_1.proof(
    scope="every size",
    spoiled={
        "each point gets the mass (1 − p)/M": {"denominator_offset": 0},
        "one point may lie above another": {"only_antichains": False},
    },
)(of_antichains.theorem_1)


@claim(
    "eta-support",
    _ANTICHAINS,
    source="§2, before (12)",
    generated="Antichains of cost vectors, single ones included.",
    not_drawn=_NOT_DRAWN,
    witnesses=[{"antichain": [(2, 3)], "p": Fraction(9, 10)}, {"antichain": [(1, 0), (0, 1)], "p": Fraction(1, 2)}],
)
def eta_support(trial: Trial, antichain: list[Any], p: Fraction) -> None:
    r"""One extra point d is enough for the distribution of η

    Let the $c_j$ be an antichain, and $0 < p < 1$. There is a distribution on $\{-c_1,\dots,-c_M,d\}$ whose p-efficient
    points are the $-c_j$. The point $d$ goes above them if $p\le 1/M$, and below them otherwise. The check finds the
    p-efficient points as componentwise maxima of scenarios, without the library's enumerator.
    """
    wanted = sorted(tuple(-v for v in c) for c in antichain)
    law = gen.antichain_law(wanted, p)
    extra = {value for value, _ in atoms_of(law)} - set(wanted)
    trial.show("distribution of η", law)
    trial.require(len(extra) <= 1, "the support has more than one extra point")
    trial.require(
        efficient_points_by_joins(law, p) == wanted, "the p-efficient points are not the negated cost vectors"
    )
    trial.tally("with d below", any(below(d, wanted[0]) for d in extra))
    trial.tally("with d above", any(below(wanted[0], d) for d in extra))
    trial.tally("with M = 1", len(antichain) == 1)


eta_support.proof(
    scope="every size",
    spoiled={"each point gets the mass (1 − p)/M": {"denominator_offset": 0}},
)(of_antichains.eta_support)
