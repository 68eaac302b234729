"""Claims of Section 3 on the continuous pair (19) and (20), and the sampled pair (23) and (24).

The sampled problems replace each level surface, F = p₀ for ξ and G = p₁ for η, by finitely many of its points. Their
limit is the subject of `convergence`, and the duality of (19) and (20) that of `theorem_5`. The uniform distributions
that several claim modules use as examples are defined here too.
"""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

import dualcheck
from dualcheck import Model, Pair, Trial, claim, laws
from dualcheck import equations as eq
from dualcheck import generators as gen

from .derivations import of_duality, sources
from .discrete_duality import EQUAL_OPTIMA_ERRATUM

HALF = Fraction(1, 2)


def uniform_on_square(loc: Any = 0) -> Any:
    """Return the uniform distribution on the unit square [loc, loc + 1]², as two independent components."""
    return laws.independent([{"name": "uniform", "loc": loc, "scale": 1}] * 2)


UNIFORM = Model(p=HALF, xi=uniform_on_square(), eta=uniform_on_square(-1), p_eta=HALF)
"""A model with box supports, in which (19) and (20) both have the optimum √2 − 1."""


@claim(
    "eq19-printed",
    st.builds(
        Model, p=gen.levels(), xi=gen.normal_laws(2, shift=6), eta=gen.normal_laws(2, shift=-9), p_eta=gen.levels()
    ),
    expected="false",
    source="§3, (19), (21) and (22)",
    generated="Normal distributions for ξ and η, with T = I.",
    share=0.05,
    erratum=(
        "misprint",
        "In (19), (21) and (22) it is −c, not c, that must range over the surface G = p₁. The sequence chosen after "
        "them, and (24), have it right.",
        "theorem-5",
    ),
)
def eq19_printed(trial: Trial, model: Model) -> None:
    r"""(19), with c on the surface G = p₁, is the dual of (20)

    (21) and (22) are printed with $c$ on that surface too. The surface is unbounded, so $\max_c c^Tx$ is $+\infty$ for
    every $x\ge0$ except 0. The check takes two vectors $c$ far out along it. Any $c$ with $G(c)<p_1$ lies below a point
    of the surface, so it gives a lower bound on the printed (19).
    """
    dual = dualcheck.solve(model.dual()).negated()
    (on_surface,) = laws.surface_points(model.eta, model.p_eta, 1)
    # One very low coordinate keeps G(c) below the level, however large the other is.
    low = int(min(on_surface)) - 20
    costs = [[10**4, low], [low, 10**4]]
    trial.show("two such c", costs)
    if any(model.eta.cdf(c).upper >= model.p_eta for c in costs):
        trial.undecided("these c are not below the surface")
    lower_bound = dualcheck.solve(model.replace(c=costs)).lower
    trial.at_most(("a lower bound on the printed (19)", lower_bound), ("val(20)", dual))


@claim(
    "eq24-printed",
    st.builds(Pair, gen.matrices(1, 2, 1, 4), gen.matrices(1, 2, 1, 4)),
    expected="false",
    source="§3, (24)",
    generated="One point and one cost vector, so that (23) is an LP and its dual must have the same value.",
    share=0.15,
    witnesses=[Pair([[1]], [[2]])],
    erratum=("misprint", "The objective of (24) must have sᵢᵀz, not cᵢᵀz.", "monotone-refinement"),
)
def eq24_printed(trial: Trial, pair: Pair) -> None:
    r"""(24), with cᵢᵀz in its objective, is the dual of (23)

    As printed, (24) maximises $\min_i c_i^Tz+b^Tv$, and does not depend on the points $s_i$ at all.
    """
    trial.show("val(24) with sᵢᵀz", eq.value(eq.eq14(pair)))
    as_printed = eq.value(eq.eq14(pair.replace(S=pair.C)))
    trial.equal(("val(24) as printed", as_printed), ("val(23)", eq.value(eq.eq13(pair))))


@st.composite
def _rational_surfaces(draw: st.DrawFn) -> dict[str, Any]:
    """Draw p, points S and cost vectors C such that the sᵢ and the −cⱼ lie exactly on the level surfaces.

    ξ is uniform on [0, 1]², where the surface is s₁s₂ = p. η is uniform on [−1, 0]², so each cost vector is (1, 1)
    minus such a point.
    """
    p = draw(st.sampled_from([HALF, Fraction(1, 4), Fraction(1, 3)]))

    def surface_points() -> list[list[Fraction]]:
        quarters = draw(st.lists(st.integers(0, 4), min_size=1, max_size=3, unique=True))
        first_coordinates = [p + (1 - p) * Fraction(k, 4) for k in quarters]
        return [[t, p / t] for t in first_coordinates]

    S = surface_points()
    C = [[1 - v for v in point] for point in surface_points()]
    return {"p": p, "S": S, "C": C}


@claim(
    "equal-optima-23-24",
    _rational_surfaces(),
    expected="false",
    source="§3, the end of the proof of Theorem 5",
    generated=(
        "ξ uniform on [0, 1]², η uniform on [−1, 0]², and rational points exactly on their level surfaces. "
        "Non-trivial: N, M > 1."
    ),
    share=0.5,
    witnesses=[{"p": HALF, "S": [[HALF, 1], [1, HALF]], "C": [[HALF, 0], [0, HALF]]}],
    erratum=EQUAL_OPTIMA_ERRATUM,
)
def equal_optima(trial: Trial, p: Fraction, S: Any, C: Any) -> None:
    r"""val(23) = val(24) for every N and M

    (23) and (24) are (13) and (14) on $N$ points of $\{F=p_0\}$ and $M$ points of $\{G=p_1\}$. The last step of
    the proof of Theorem 5 says that their optima are equal, for any $N$ and $M$. Here the points lie exactly on the
    surfaces of distributions that satisfy the theorem's hypotheses.
    """
    xi, eta = uniform_on_square(), uniform_on_square(-1)
    negated_costs = [[-v for v in c] for c in C]
    if any(xi.cdf(s).lower != p for s in S) or any(eta.cdf(point).lower != p for point in negated_costs):
        raise ValueError("a point is not on its level surface")
    pair = Pair(C, S)
    trial.nontrivial(min(len(S), len(C)) > 1)
    trial.show("the convexified values", (eq.value(eq.eq9(pair)), eq.value(eq.eq11(pair))))
    trial.equal(("val(23)", eq.value(eq.eq13(pair))), ("val(24)", eq.value(eq.eq14(pair))))


def _logconcave(shift: int) -> st.SearchStrategy[Any]:
    """Return a strategy for distributions with logconcave densities, translated by `shift` in each coordinate."""
    return gen.logconcave_laws(shift=shift) | gen.normal_laws(2, shift=shift) | gen.polytope_laws(2, shift=shift)


_REFINEMENTS = {
    "model": gen.coupled_models(_logconcave(6), _logconcave(-9)),
    "N": st.integers(1, 3),
    "M": st.integers(1, 3),
    "more": st.integers(1, 3),
    "seed": st.integers(0, 9),
}


@claim(
    "monotone-refinement",
    _REFINEMENTS,
    source="§3, (23) and (24)",
    generated="Independent logconcave components, correlated normals and densities on polygons, with a general T, a "
    "variable y in every random constraint, and a budget constraint. Non-trivial: some value changes.",
    not_drawn="More than six points or cost vectors, and deterministic constraints other than that budget. The "
    "statement holds for any nested lists, whatever distributions they come from.",
    share=0.15,
)
def monotone_refinement(trial: Trial, model: Model, N: int, M: int, more: int, seed: int, shuffle: int = 0) -> None:
    r"""On nested point sets, both values fall with N and rise with M

    More points of $\xi$ give (23) more disjuncts, and (24) more terms in its minimum. More points of $\eta$ do the
    reverse. When both grow at once, the values may move either way.
    """
    base = eq.sampled_pair(model, N, M, seed)
    # Only the control sets `shuffle`. It changes the seed, so that the longer lists do not extend the shorter ones.
    larger = eq.sampled_pair(model, N + more, M + more, seed + shuffle)
    changed = []
    for name, build in (("val(23)", eq.eq13), ("val(24)", eq.eq14)):
        before = eq.value(build(base))
        with_more_points = eq.value(build(base.replace(S=larger.S)))
        changed.append(trial.at_most((f"{name} with larger N", with_more_points), (name, before)))
        with_more_costs = eq.value(build(base.replace(C=larger.C)))
        changed.append(trial.at_most((name, before), (f"{name} with larger M", with_more_costs)))
        with_both = eq.value(build(larger))
        direction = "rises" if with_both > before else "falls"
        trial.tally(f"where {name} {direction} as both grow", with_both != before)
    trial.require(all(model.xi.cdf(s).lower >= model.p for s in larger.S), "a rounded point lies outside {F ≥ p}")
    trial.nontrivial(any(changed))


monotone_refinement.control("the point sets are not nested", {**_REFINEMENTS, "shuffle": st.just(1)})
monotone_refinement.proof(
    scope="every size",
    cites=[sources.SUBSET],
    spoiled={"the smaller list is not part of the larger": {"nested": False}},
)(of_duality.refinement)


def listed_laws(shift: int) -> st.SearchStrategy[Any]:
    """Return a strategy for distributions in the plane that are given by a list of up to three p-efficient points.

    `shift` is added to every coordinate.
    """
    return gen.antichains(2, max_size=3).map(
        lambda points: laws.points([[v + shift for v in point] for point in points])
    )
