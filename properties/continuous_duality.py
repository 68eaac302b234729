"""Section 3: the continuous pair (19) and (20), and the sampled pair (23) and (24)."""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

import dualcheck
from dualcheck import Model, Pair, Trial, claim, laws
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._oracles import finite

HALF = Fraction(1, 2)


def uniform(loc: Any = 0) -> Any:
    return laws.independent([{"name": "uniform", "loc": loc, "scale": 1}] * 2)


UNIFORM = Model(p=HALF, xi=uniform(), eta=uniform(-1), p_eta=HALF)
COUPLED = "Independent logconcave laws in two dimensions, with a general T, a shared y and a budget row."


@claim(
    "eq19-printed",
    st.builds(
        Model, p=gen.levels(), xi=gen.normal_laws(2, shift=6), eta=gen.normal_laws(2, shift=-9), p_eta=gen.levels()
    ),
    expected="false",
    source="§3, (19)",
    generated="Normal laws for ξ and η, with T = I.",
    share=0.05,
    erratum=(
        "misprint",
        "It is −c, not c, that ranges over the surface G = p₁, as (22) and (24) have it.",
        "theorem-5",
    ),
)
def eq19_printed(trial: Trial, model: Model) -> None:
    r"""(19), with c on the surface G = p₁, is the dual of (20)

    That surface is unbounded, so $\max_c c^Tx$ is $+\infty$ for every $x\ge0$ but 0. The check takes two $c$ far out
    along it: any $c$ with $G(c)<p_1$ lies below a point of the surface, so it gives a lower bound on the printed (19).
    """
    dual = dualcheck.solve(model.dual()).negated()
    low = int(min(laws.surface_points(model.eta, model.p_eta, 1)[0])) - 20
    costs = [[10**4, low], [low, 10**4]]
    trial.show("two such c", costs)
    if any(model.eta.cdf(c).upper >= model.p_eta for c in costs):
        trial.undecided("these c are not below the surface")
    trial.at_most(
        ("a lower bound on the printed (19)", dualcheck.solve(model.replace(c=costs)).lower), ("val(20)", dual)
    )


@claim(
    "eq24-printed",
    st.builds(Pair, gen.matrices(1, 2, 1, 4), gen.matrices(1, 2, 1, 4)),
    expected="false",
    source="§3, (24)",
    generated="One point and one cost vector, where (23) is a linear program and its dual must have the same value.",
    witnesses=[Pair([[1]], [[2]])],
    erratum=("misprint", "The objective of (24) must have sᵢᵀz, not cᵢᵀz.", "monotone-refinement"),
)
def eq24_printed(trial: Trial, pair: Pair) -> None:
    r"""(24), with cᵢᵀz in its objective, is the dual of (23)

    As printed, (24) maximises $\min_i c_i^Tz+b^Tv$, and does not depend on the points $s_i$ at all.
    """
    trial.show("val(24) with sᵢᵀz", eq.value(eq.eq14(pair)))
    trial.equal(("val(24) as printed", eq.value(eq.eq14(pair.replace(S=pair.C)))), ("val(23)", eq.value(eq.eq13(pair))))


@st.composite
def _rational_surfaces(draw: st.DrawFn) -> dict[str, Any]:
    """Points that lie exactly on the surfaces of uniform laws: their coordinates multiply to p."""
    p = draw(st.sampled_from([HALF, Fraction(1, 4), Fraction(1, 3)]))

    def points() -> list[list[Fraction]]:
        firsts = draw(st.lists(st.integers(0, 4), min_size=1, max_size=3, unique=True))
        return [[t, p / t] for t in (p + (1 - p) * Fraction(k, 4) for k in firsts)]

    return {"p": p, "S": points(), "C": [[1 - v for v in point] for point in points()]}


@claim(
    "equal-optima-23-24",
    _rational_surfaces(),
    expected="false",
    source="§3, proof of Theorem 5",
    generated=(
        "ξ uniform on [0, 1]², η uniform on [−1, 0]², and rational points exactly on their level surfaces. "
        "Non-trivial: N, M > 1."
    ),
    witnesses=[{"p": HALF, "S": [[HALF, 1], [1, HALF]], "C": [[HALF, 0], [0, HALF]]}],
    erratum=(
        "substantive error",
        "The finite optima differ, but the gap closes in the limit. Theorem 5 stands, through the convexified pair.",
        "convergence",
    ),
)
def equal_optima(trial: Trial, p: Fraction, S: Any, C: Any) -> None:
    r"""val(23) = val(24) for every N and M

    (23) and (24) are (13) and (14) on $N$ points of $\{F=p_0\}$ and $M$ points of $\{G=p_1\}$. The proof of Theorem 5
    takes their optima to be equal.
    """
    if any(uniform().cdf(s).lower != p for s in S) or any(uniform(-1).cdf([-v for v in c]).lower != p for c in C):
        raise ValueError("a point is not on its surface")
    pair = Pair(C, S)
    trial.nontrivial(min(len(S), len(C)) > 1)
    trial.show("the convexified values", (eq.value(eq.eq9(pair)), eq.value(eq.eq11(pair))))
    trial.equal(("val(23)", eq.value(eq.eq13(pair))), ("val(24)", eq.value(eq.eq14(pair))))


_SIZES = {
    "model": gen.coupled_models(),
    "N": st.integers(1, 3),
    "M": st.integers(1, 3),
    "more": st.integers(1, 3),
    "seed": st.integers(0, 9),
}


@claim(
    "monotone-refinement",
    _SIZES,
    source="§3, (23) and (24)",
    generated=f"{COUPLED} Non-trivial: some value moves.",
    share=0.15,
)
def monotone_refinement(trial: Trial, model: Model, N: int, M: int, more: int, seed: int, shuffle: int = 0) -> None:
    r"""On nested point sets, both values fall with N and rise with M

    More points of $\xi$ give (23) more disjuncts, and (24) more terms in its minimum. More points of $\eta$ do the
    reverse. When both grow at once, the values may move either way.
    """
    base, larger = eq.sampled_pair(model, N, M, seed), eq.sampled_pair(model, N + more, M + more, seed + shuffle)
    moved = []
    for name, build in (("(23)", eq.eq13), ("(24)", eq.eq14)):
        before = f"val{name}", eq.value(build(base))
        moved.append(trial.at_most((f"val{name} with more N", eq.value(build(base.replace(S=larger.S)))), before))
        moved.append(trial.at_most(before, (f"val{name} with more M", eq.value(build(base.replace(C=larger.C))))))
        both = eq.value(build(larger))
        trial.tally(f"where val{name} {'rises' if both > before[1] else 'falls'} as both grow", both != before[1])
    trial.require(all(model.xi.cdf(s).lower >= model.p for s in larger.S), "a rounded point lies outside {F ≥ p}")
    trial.nontrivial(any(moved))


monotone_refinement.control("the point sets are not nested", {**_SIZES, "shuffle": st.just(1)})


def _compact(shift: int) -> st.SearchStrategy[Any]:
    independent = gen.logconcave_laws(2, families=("uniform", "beta"), shift=shift)
    return st.one_of(independent, independent, gen.dirichlet_laws(2, shift=shift))


def listed_laws(shift: int) -> st.SearchStrategy[Any]:
    return gen.antichains(2, max_size=3).map(
        lambda points: laws.points([[v + shift for v in point] for point in points])
    )


_HYBRIDS = gen.coupled_models(_compact(6), listed_laws(-9)) | gen.coupled_models(listed_laws(6), _compact(-9))
_CROSSED = Model(p=HALF, xi=uniform(), c=[[1, 0], [0, 1]])


@claim(
    "theorem-5",
    gen.coupled_models(_compact(6), _compact(-9)) | _HYBRIDS,
    source="§3, Theorem 5",
    generated="Uniform, beta and Dirichlet laws with coupled rows; in the hybrid cases one side is a finite list. "
    "Non-trivial: both "
    "enclosures meet the relative tolerance 1e-4.",
    share=0.08,
    witnesses=[UNIFORM],
)
def theorem_5(trial: Trial, model: Model) -> None:
    r"""val(19) = val(20)

    For laws with compact convex supports and strictly quasi-concave cdfs, the two optima are equal. Each is enclosed by
    a solve of its own, which starts from its own feasible point. In the two hybrid cases the finite side is
    convexified.
    """
    optima = dualcheck.duality(model)
    primal, dual = optima.relaxed_primal, optima.relaxed_dual
    trial.equal(("val(19)", primal), ("val(20)", dual))
    trial.at_most(("val(20), not convexified", optima.dual), ("val(19), not convexified", optima.primal))
    for name, law in (("ξ", model.xi), ("η", model.eta)):
        trial.tally(f"with {name} finite", isinstance(law, laws.DiscreteLaw))
    if primal.status != "optimal" or dual.status != "optimal" or not finite(primal.lower, dual.upper):
        trial.undecided("an enclosure did not reach the tolerance")


@claim(
    "theorem-5-hybrid-printed",
    st.builds(Model, p=gen.levels(), xi=st.just(uniform()), c=gen.antichains(2, max_size=3, negative=False)),
    expected="false",
    source="§3, after Theorem 5",
    generated="ξ uniform on the unit square, with a finite list of cost vectors.",
    share=0.05,
    witnesses=[_CROSSED],
    erratum=(
        "substantive error",
        (
            "In a hybrid case the finite side stays disjunctive, and keeps its gap. The optima are equal once "
            "that side is convexified."
        ),
        "theorem-5",
    ),
)
def theorem_5_hybrid(trial: Trial, model: Model) -> None:
    r"""The same theory holds for finitely many costs and a continuous ξ

    The dual then has a chance constraint on a discrete $\eta$, as in (14). The claim is that its optimum is the
    primal's.
    """
    optima = dualcheck.duality(model)
    trial.show("the dual, convexified", optima.relaxed_dual)
    trial.equal(("the primal", optima.primal), ("the dual", optima.dual))
