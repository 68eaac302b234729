"""Claims of Section 3 that the optima of the sampled problems (23) and (24) tend to those of (19) and (20).

The paper asserts this for any dense sequences on the level surfaces, which is false without Slater points. With them,
the claim `convergence` checks an explicit error bound that implies the limit. The vector Tx + Wy is called the supply
here, as in `Model.supply`.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import Model, Outcome, Page, Pair, Solution, Trial, claim, laws
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._oracles import array, dot
from .continuous_duality import HALF, uniform_on_square

_SIZES = (1, 4, 16, 64)
"""The numbers N = M of points on which each model is sampled."""
_KINDS = ("the dual", "neither", "the primal", "both")
"""The choices of which problem has complete recourse, so that it is feasible whichever points are sampled."""


def _raised_level(p: Fraction) -> Fraction:
    """Return the probability level an eighth of the way from p to 1."""
    return (1 + 7 * p) / 8


@st.composite
def _models(draw: st.DrawFn) -> dict[str, Any]:
    """Draw a model in two dimensions with a Slater point, its kind of recourse, and a seed for the dense sequences.

    The deterministic constraints are made tight at an x whose probability exceeds p, which is therefore a Slater point.
    In most models two of them fix the difference between the two entries of Tx, since otherwise (23) and (24) seldom
    have a gap.
    """
    xi = draw(st.one_of(gen.logconcave_laws(2, shift=8), gen.polytope_laws(2, shift=6), gen.normal_laws(2, shift=12)))
    model = draw(gen.coupled_models(st.just(xi), gen.logconcave_laws(2, shift=-14) | gen.polytope_laws(2, shift=-16)))
    kind = draw(st.sampled_from(_KINDS))
    (point,) = laws.surface_points(xi, _raised_level(_raised_level(model.p)), 1, seed=101)
    upper_right = 0 if kind == "neither" else draw(gen.ratios(0, 1, 8))
    lower_left = draw(gen.ratios(0, 1, 8))
    T = [[1, upper_right], [lower_left, 1]]
    # Rounding up to eighths keeps the data short, and Tx above the point.
    slater_x = [Fraction(math.ceil(8 * max(v, 0)) + 1, 8) for v in np.linalg.solve(array(T), array(point))]

    difference = [a - b for a, b in zip(*T, strict=True)]
    fixed_difference = [difference, [-a for a in difference]]
    # The variable y gives the primal complete recourse, and the budget's multiplier gives it to the dual. With only an
    # upper bound on x₁, neither has it.
    if kind == "neither":
        A = [[-1, 0]]
    elif kind == "the primal":
        A = fixed_difference
    else:
        budget = [-1, -1]
        A = [*fixed_difference, budget]
    changes_to_y: dict[str, Any] = {} if kind in ("both", "the primal") else {"q": [], "W": None}
    model = model.replace(T=T, A=A, B=None, b=[dot(row, slater_x) for row in A], **changes_to_y)
    return {"model": model, "kind": kind, "seed": draw(st.integers(0, 9))}


def _model_without_slater_point(first: Fraction, second: Fraction) -> Model:
    """Return a model whose upper bound x ≤ (first, second) lies on the level surface and is its only feasible point."""
    return Model(p=first * second, xi=uniform_on_square(), c=[1, 1], A=[[-1, 0], [0, -1]], b=[-first, -second])


class _SampledUpperBound:
    """The bound val(23) ≤ (1 − θ)v + θv°, where v is the optimum of (19) and v° the cost of a Slater point.

    θ is the least weight of the Slater point in a convex combination of the two solutions whose supply lies above a
    sampled point. For `model.dual()`, the same bound with its sign changed is a lower bound on val(24).
    """

    def __init__(self, trial: Trial, model: Model, pretended_slack: Fraction) -> None:
        """Solve the model, and solve it at a higher probability level for a Slater point.

        A nonzero `pretended_slack` is for the control: the optimum then serves as the Slater point, and its supply is
        overstated by that amount.
        """
        self.optimal = dualcheck.solve(model)
        if isinstance(model.xi, laws.ContinuousLaw) and not pretended_slack:
            self.slater = dualcheck.solve(model.replace(p=_raised_level(model.p)), tol=1e-2)
        else:
            self.slater = self.optimal

        def supply(solution: Solution, extra: Fraction) -> list[Any]:
            if solution.x is None or solution.y is None:
                trial.undecided("an optimum or a Slater point was not found")
            return [z + extra for z in model.supply(solution.x, solution.y)]

        self.optimal_supply = supply(self.optimal, Fraction(0))
        self.slater_supply = supply(self.slater, pretended_slack)

    def for_points(self, points: Any) -> Any:
        """Return the bound for these points, or +∞ if none of them lies below the segment between the two supplies."""
        theta = min(self.least_weight(point) for point in points)
        return math.inf if theta > 1 else (1 - theta) * self.optimal.upper + theta * self.slater.upper

    def least_weight(self, point: Any) -> Any:
        """Return the least θ in [0, 1] with (1 − θ)·optimal supply + θ·Slater supply ≥ point, or +∞ if none exists."""
        low, high = Fraction(0), Fraction(1)
        for needed, start, end in zip(point, self.optimal_supply, self.slater_supply, strict=True):
            if end > start:
                low = max(low, (needed - start) / (end - start))
            elif needed > start:
                return math.inf
            elif end < start:
                high = min(high, (needed - start) / (end - start))
        return low if low <= high else math.inf


@claim(
    "convergence",
    _models(),
    source="§3, after (24)",
    generated="Independent logconcave components, correlated normals and densities on polygons, with Slater points. "
    "The primal, the dual, both or neither have complete recourse. Each model is sampled on N = M = "
    f"{', '.join(map(str, _SIZES))} points. Non-trivial: (23) and (24) have a gap at some size, and the distance "
    "between the lower and the upper bound is finite at the last size and at most half of that at the first.",
    not_drawn="More than two dimensions, which the long study of convergence covers for a few distributions; and dense "
    "sequences other than the library's.",
    share=0.1,
)
def convergence(trial: Trial, model: Model, kind: str, seed: int, pretended: Fraction = Fraction(0)) -> None:
    r"""For logconcave densities and Slater points in both problems, val(23) and val(24) tend to the continuous optimum

    A Slater point of (19) or (20) is a feasible solution whose probability exceeds the level. The sequences must be
    dense in the whole surfaces, or in their parts within the bounding boxes of the supports.

    No finite run can refute a limit, so each case checks that val(19) = val(20), and checks a bound that then implies
    the limit. Take an optimal solution of (19), with the value $v$, and a Slater point, with the cost $v^\circ$. Let
    $\theta_N$ be the least weight of the Slater point in a convex combination of the two for which $Tx+Wy$ lies above
    one of the $N$ points. That combination is feasible in (23), and the cost is convex, so

    $$\mathrm{val}(23)\ \le\ (1-\theta_N)\,v+\theta_N\,v^\circ.$$

    For each combination with $\theta>0$, $Tx+Wy$ lies in the interior of $\{F\ge p\}$, and the sequence is dense, so
    $\theta_N$ tends to 0. The same argument bounds val(24) from below, and val(24) ≤ val(23).
    """
    primal = _SampledUpperBound(trial, model, pretended)
    negated_dual = _SampledUpperBound(trial, model.dual(), pretended)
    trial.equal(("val(19)", primal.optimal), ("val(20)", negated_dual.optimal.negated()))
    full = eq.sampled_pair(model, _SIZES[-1], _SIZES[-1], seed)
    gaps, widths = [], []
    for size in _SIZES:
        pair = full.replace(S=full.S[:size], C=full.C[:size])
        val_23 = dualcheck.solve(pair).optimum
        val_24 = -dualcheck.solve(pair.dual()).optimum
        upper = primal.for_points(pair.S)
        lower = -negated_dual.for_points(pair.dual().S)
        trial.at_most((f"the lower bound, {size} points", lower), (f"val(24), {size} points", val_24))
        trial.at_most((f"val(24), {size} points", val_24), (f"val(23), {size} points", val_23))
        trial.at_most((f"val(23), {size} points", val_23), (f"the upper bound, {size} points", upper))
        gaps.append(val_23 - val_24)
        widths.append(upper - lower)
    trial.tally(f"with complete recourse for {kind}")
    trial.tally("where a sampled problem is infeasible at first", math.inf in gaps)
    gap_grows = any(after > before > 0 for before, after in pairwise(gaps[1:]))
    trial.tally("where a positive gap grows with more points", gap_grows)
    trial.nontrivial(any(gaps) and widths[-1] < math.inf and 2 * widths[-1] <= widths[0])


_CAPS = st.tuples(gen.ratios(3, 7, 8), gen.ratios(3, 7, 8))
"""The upper bounds on x for `_model_without_slater_point`."""
convergence.control(
    "there is no Slater point, and the optimum is taken to have room of 1/4",
    {
        "model": _CAPS.map(lambda cap: _model_without_slater_point(*cap)),
        "kind": st.just("the dual"),
        "seed": st.just(0),
        "pretended": st.just(Fraction(1, 4)),
    },
)


def _example_model() -> Model:
    """Return the model with normal ξ and η that the claim's page plots.

    Its T has rank one, which confines both Tx and Tᵀz to a line, so the primal and the dual each have a gap at nearly
    every sample size.
    """
    xi = laws.independent([{"name": "norm", "loc": 5}] * 2)
    eta = laws.independent([{"name": "norm", "loc": -6}] * 2)
    T = [[(1 + Fraction(i, 20)) * (1 + Fraction(j, 30)) for j in range(2)] for i in range(2)]
    return Model(p=0.9, xi=xi, eta=eta, p_eta=0.8, q=[20], W=[[1], [1]], T=T, A=[[-1, -1]], b=[-20])


@convergence.exhibit
def _plot_example(page: Page, outcome: Outcome) -> None:
    """Answer the report's question on convergence, and plot the sampled optima of one model against N = M."""
    result = dualcheck.converge(_example_model(), size=1024, tol=1e-9)
    early, last = result.steps[2], result.steps[-1]
    example = (
        f"In an example with normal distributions the gap is {result.gaps[early.N, early.M]:.2g} at N = M = 4, and "
        f"{result.gaps[last.N, last.M]:.2g} at {last.N:,}."
    )
    if outcome.as_expected:
        verdict = (
            "Convergence is supported, not proved, and needs Slater points: the error bounds held in all "
            f"{outcome.cases - outcome.undecided:,} models that could be decided."
        )
    else:
        verdict = f"The claim is {outcome.verdict}."
    page.answer("Do the values converge?", f"{verdict} {example}")
    page.heading("One model in detail")
    page.text("Both ξ and η have two independent normal components. The limit is computed without sampling.")
    result.plot(page)


@claim(
    "convergence-printed",
    {"cap": _CAPS, "N": st.integers(1, 24)},
    expected="false",
    source="§3, after (24)",
    generated=(
        "ξ uniform on the unit square, an upper bound a on x (the cap) that lies on the level surface, and a dense "
        "sequence that omits a."
    ),
    witnesses=[{"cap": (HALF, HALF), "N": 24}],
    erratum=(
        "missing hypothesis",
        "The values are said to converge, whichever dense sequences are chosen. That needs a Slater point in each "
        "of the two problems. The proof of Theorem 5 is more careful: where the chance constraint is tight at a "
        "feasible point, it starts the sequence at that point.",
        "convergence",
    ),
    share=0.2,
)
def convergence_printed(trial: Trial, cap: tuple[Fraction, Fraction], N: int) -> None:
    r"""The values converge for every dense sequence, with no Slater point

    Let $x\le a$ and $p=a_1a_2$. A point $(t,p/t)$ of the surface lies below $a$ only if $t\le a_1$ and
    $t\ge p/a_2=a_1$. So a sequence that omits $a$ leaves (23) infeasible for every $N$, although (19) is solved by
    $x=a$. The check computes the range of such $t$, and confirms the infeasibility at one $N$.
    """
    model = _model_without_slater_point(*cap)
    p = cap[0] * cap[1]
    # The fractions 1/2, 1/4, 3/4, 1/8, … start a dense sequence in [0, 1], which is mapped to t in [p, 1].
    dyadic = [Fraction(odd, 2**depth) for depth in range(1, 7) for odd in range(1, 2**depth, 2)]
    sequence = [p + (1 - p) * fraction for fraction in dyadic]
    points = [[t, p / t] for t in sequence if t != cap[0]][:N]
    val_23 = eq.value(eq.eq13(Pair([1, 1], points, **model.blocks())))
    cap_is_feasible = model.xi.cdf(cap).lower >= p and min(model.slack(cap, ())) >= 0
    least_t, greatest_t = p / cap[1], cap[0]
    trial.show("the range of t with (t, p/t) ≤ a", (least_t, greatest_t))
    trial.show("x = a is feasible in (19)", cap_is_feasible)
    trial.show("val(23)", val_23)
    always_infeasible = val_23 == math.inf and least_t == greatest_t
    trial.require(
        not (cap_is_feasible and always_infeasible), "(23) is infeasible for every N, but (19) has a solution"
    )
