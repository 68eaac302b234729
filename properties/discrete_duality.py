"""Claims of Section 2 on the disjunctive pair (13) and (14), and on how it relates to its relaxations (9) and (11).

The optima of (13) and (14) can differ, and what holds is the chain val(14) ≤ val(11) = val(9) ≤ val(13). The proofs are
in `derivations.of_duality`. The example and the notes at the top are shared with other claim modules.
"""

import math
from typing import Any, Literal

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import Outcome, Page, Pair, Trial, claim
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._oracles import dot, finite
from .derivations import of_duality, sources

GAP_EXAMPLE = Pair([[1, 0], [0, 1]], [[1, 0], [0, 1]])
"""A pair with a duality gap: val(13) = 1, val(9) = val(11) = 1/2 and val(14) = 0."""
GENERATED_PAIRS = (
    "Random and structured pairs, which are feasible, degenerate, infeasible or unbounded by construction, or "
    "arbitrary."
)
"""The description of `generators.pairs()` on a claim's page."""
REAL_DATA = "Larger sizes than in the table, and data that are irrational or of very different magnitudes."
"""The `not_drawn` note of the claims whose generators give only small problems with rational data."""
EQUAL_OPTIMA_ERRATUM: tuple[Literal["substantive error"], str, str] = (
    "substantive error",
    "The finite problems, which §3 says are of the type (13), (14), are said to have equal optima. Only the "
    "convexified ones do: val(14) ≤ val(11) = val(9) ≤ val(13), unless (9) and (11) are both infeasible. The repaired "
    "Theorem 5 has a proof that does not use this step.",
    "sandwich",
)
"""The erratum that the claims equal-optima-13-14 and equal-optima-23-24 share."""


def both_infeasible(trial: Trial, primal: Any, dual: Any) -> bool:
    """Return whether the optimal values of the primal and the dual say that both are infeasible, and tally the case."""
    are_infeasible = bool(primal == math.inf and dual == -math.inf)
    trial.tally("with both problems infeasible", are_infeasible)
    return are_infeasible


@st.composite
def _games(draw: st.DrawFn) -> Pair:
    """Draw a pair with T = I, nonnegative points and cost vectors, and no other data, which is a matrix game."""
    points = draw(gen.antichains(negative=False))
    r = len(points[0])
    costs = draw(gen.antichains(r, negative=False) | gen.matrices(r, r, 0, 4))
    return Pair(costs, points)


@claim(
    "equal-optima-13-14",
    st.one_of(st.builds(Pair, *[gen.antichains(2, negative=False)] * 2), gen.pairs("feasible"), gen.pairs("feasible")),
    expected="false",
    source="§3, the end of the proof of Theorem 5",
    generated=(
        "Pairs in which both problems have a finite optimum, some with no deterministic constraints. Non-trivial: more "
        "than one point or cost vector."
    ),
    witnesses=[GAP_EXAMPLE],
    erratum=EQUAL_OPTIMA_ERRATUM,
)
def equal_optima(trial: Trial, pair: Pair) -> None:
    r"""Problems of the type (13), (14) have equal optima

    $$\min_i\ \min\{\max_j c_j^Tx+q^Ty : Ax+By\ge b,\ Tx+Wy\ge s_i\}
    \;=\;\max_j\ \max\{\min_i s_i^Tz+b^Tu : W^Tz+B^Tu\le q,\ T^Tz+A^Tu\le c_j\},$$

    with all variables nonnegative. Section 2 does not say this: it only calls the two a pair, and Section 1 is explicit
    that it is the relaxation that has a dual. Equality is asserted once, in the last step of the proof of Theorem 5,
    for the finite problems (23) and (24), which Section 3 says are of this type.
    """
    primal, relaxed, dual = (eq.value(build(pair)) for build in (eq.eq13, eq.eq9, eq.eq14))
    trial.nontrivial(len(pair.S) + len(pair.C) > 2)
    trial.tally("with val(13) > val(9)", primal > relaxed)
    trial.tally("with val(14) < val(11)", dual < relaxed)
    if primal != dual and finite(primal, dual):
        gap = primal - dual
        # As primal > dual, this is the larger of the two absolute values.
        magnitude = max(primal, -dual)
        trial.record(relative_gap=gap / magnitude, primal_share=(primal - relaxed) / gap)
    trial.show("val(9) = val(11)", relaxed)
    trial.equal(("val(13)", primal), ("val(14)", dual))


@equal_optima.exhibit
def _plot_gaps(page: Page, outcome: Outcome) -> None:
    """Answer the report's question on equal optima, plot the gaps that were found, and draw one counterexample."""
    gaps = outcome.records.get("relative_gap", [])
    if outcome.verdict == "refuted":
        median = f", by a median of {np.median(gaps):.0%} of the larger value" if gaps else ""
        answer = f"No. (13) and (14) differ in {outcome.failures:,} of {outcome.cases:,} solvable pairs{median}."
    else:
        answer = f"No gap was found; the claim is {outcome.verdict}."
    page.answer("Are the optima equal?", answer)
    if gaps:
        page.heading("How often, and by how much")
        caption = (
            f"The {len(gaps):,} gaps. Their frequency and size reflect the generator's small and structured data, not "
            "models in practice."
        )
        with page.figure("gaps", caption, panels=2, height=3.2) as (left, right):
            left.hist(gaps, bins=20)
            left.set(xlabel="(val(13) − val(14)) / the larger absolute value", ylabel="pairs")
            right.hist(outcome.records["primal_share"], bins=20, range=(0, 1))
            right.set(xlabel="share of the gap that lies between (13) and (9)", ylabel="pairs")
    smallest = outcome.smallest_case()
    can_be_drawn = smallest is not None and smallest.spec().keys() == {"C", "S"} and len(smallest.S[0]) == 2
    if can_be_drawn:
        _plot_geometry(page, smallest, "the smallest counterexample")
    else:
        _plot_geometry(page, GAP_EXAMPLE, "the regression example")


def _plot_geometry(page: Page, pair: Pair, name: str) -> None:
    """Draw the feasible sets and the optima of the primal and the dual, under the given name for the pair.

    The pair must be in two dimensions, with T = I and no other blocks.
    """
    optima = dualcheck.duality(pair)
    page.heading("The geometry")
    caption = (
        f"The geometry of {name}. The feasible set of each disjunctive problem is the dark staircase. Convexifying "
        "adds the pale triangle, where the convexified optimum may lie. The dashed lines are the level lines of the "
        "objective through the optima."
    )
    with page.figure("geometry", caption, panels=2, height=4.2) as (left, right):
        _plot_problem(left, pair.S, pair.C, {"(13)": optima.primal, "(9)": optima.relaxed_primal}, is_primal=True)
        left.set(xlabel="x₁", ylabel="x₂", title="primal: x above some sᵢ")
        _plot_problem(right, pair.C, pair.S, {"(14)": optima.dual, "(11)": optima.relaxed_dual}, is_primal=False)
        right.set(xlabel="z₁", ylabel="z₂", title="dual: z below some cⱼ")


def _plot_problem(axes: Any, corners: Any, objectives: Any, solutions: dict[str, Any], *, is_primal: bool) -> None:
    """Draw the feasible set of the primal or the dual, its convex hull, and the optimum over each.

    The feasible set is the union of the orthants at the `corners`, which point upwards in the primal and downwards in
    the dual. The objective is the maximum (primal) or the minimum (dual) of the linear functions whose coefficients are
    `objectives`. `solutions` holds the disjunctive and then the convexified solution, by equation number.
    """
    points = np.array(sorted(corners), dtype=float)
    top = 1.35 * points.max() + 0.2
    bottom = -0.12 * top
    # The orthants are cut off at the edge of the plot.
    if is_primal:
        edge = top
        hull = [(points[0, 0], edge), *points, (edge, points[-1, 1]), (edge, edge)]
    else:
        edge = bottom
        hull = [(edge, points[0, 1]), *points, (points[-1, 0], edge), (edge, edge)]
    axes.fill(*zip(*hull, strict=True), color="#DCEBF5", linewidth=0)
    for a, b in points:
        axes.fill([a, edge, edge, a], [b, b, edge, edge], color="#8FBFDD", linewidth=0)
    axes.plot(*points.T, "o", color="#0072B2", markersize=4)

    ticks = np.linspace(bottom, top, 300)
    first, second = np.meshgrid(ticks, ticks)
    linear_values = [float(a) * first + float(b) * second for a, b in objectives]
    objective = np.max(linear_values, axis=0) if is_primal else np.min(linear_values, axis=0)
    styles = (("#D55E00", "s"), ("#009E73", "D"))
    for (number, solution), (colour, marker) in zip(solutions.items(), styles, strict=True):
        axes.contour(first, second, objective, [float(solution.optimum)], colors=colour, linestyles="--", linewidths=1)
        label = f"val{number} = {solution.optimum}"
        axes.plot(*map(float, solution.x or ()), marker, color=colour, label=label, markersize=7)
    axes.set(aspect="equal")
    axes.legend(loc="upper right", frameon=True)


@claim(
    "sandwich",
    gen.pairs(),
    source="§2, (9) to (14)",
    generated=f"{GENERATED_PAIRS} Non-trivial: some inequality is strict.",
    not_drawn=REAL_DATA,
    witnesses=[GAP_EXAMPLE],
)
def sandwich(trial: Trial, pair: Pair) -> None:
    r"""val(14) ≤ val(11) = val(9) ≤ val(13), unless (9) and (11) are both infeasible

    In that case val(11) is −∞ and val(9) is +∞, and the two inequalities still hold. Each of the four problems is
    written out as printed, and every disjunct is solved. The same four values must come from `dualcheck.duality`, which
    prunes disjuncts and solves the dual through the self-duality map.
    """
    values = [eq.value(build(pair)) for build in (eq.eq13, eq.eq9, eq.eq11, eq.eq14)]
    primal, relaxed_primal, relaxed_dual, dual = values
    strict = [
        trial.at_most(("val(14)", dual), ("val(11)", relaxed_dual)),
        trial.at_most(("val(9)", relaxed_primal), ("val(13)", primal)),
    ]
    if not both_infeasible(trial, relaxed_primal, relaxed_dual):
        trial.equal(("val(11)", relaxed_dual), ("val(9)", relaxed_primal))
    solved = [solution.optimum for _, solution in dualcheck.duality(pair).items()]
    trial.require(solved == values, f"dualcheck.duality gives {', '.join(map(str, solved))}")
    trial.tally("with both inequalities strict", all(strict))
    trial.nontrivial(any(strict))


sandwich.proof(
    scope="every size",
    cites=[sources.LP_DUALITY, sources.SUBSET, sources.BOUND],
    spoiled={"the constraint of y in (11) has the wrong sign": {"sign": -1}, "λ is twice a unit vector": {"scale": 2}},
)(of_duality.sandwich)


@claim(
    "self-duality",
    gen.pairs(),
    source="§2, after (12)",
    generated=f"{GENERATED_PAIRS} Non-trivial: a finite dual optimum.",
    not_drawn=REAL_DATA,
    share=0.6,
)
def self_duality(trial: Trial, pair: Pair) -> None:
    r"""The dual is a problem of the primal's form, and its dual is the primal

    The map $(C,S,A,B,b,T,W,q)\mapsto(-S,-C,-W^T,-B^T,-q,-T^T,-A^T,-b)$ with $(x,y)\mapsto(z,u)$ turns (13) into (14)
    with its objective negated, and (9) into (11). Applied twice, it is the identity.
    """
    mapped = pair.dual()
    dual = eq.value(eq.eq14(pair))
    trial.require(mapped.dual() == pair, "the map applied twice is not the identity")
    trial.equal(("−val(13) of the mapped data", -eq.value(eq.eq13(mapped))), ("val(14)", dual))
    trial.equal(("−val(9) of the mapped data", -eq.value(eq.eq9(mapped))), ("val(11)", eq.value(eq.eq11(pair))))
    trial.nontrivial(finite(dual))


self_duality.proof(
    scope="every size",
    spoiled={"the mapped T keeps its sign": {"sign": -1}},
)(of_duality.self_duality)


@claim(
    "matrix-game",
    _games(),
    source="§2, (15) and (16)",
    generated="Nonnegative costs and points, with T = I. Non-trivial: the game has no saddle point.",
    not_drawn=f"{REAL_DATA} Lists of points that are not antichains.",
    share=0.6,
    witnesses=[GAP_EXAMPLE],
)
def matrix_game(trial: Trial, pair: Pair) -> None:
    r"""With T = I and nonnegative data, (15) and (16) are a matrix game

    These problems have no $y$ and no other constraint. For the payoffs $g_{ij}=c_j^Ts_i$, val(15) is
    $\min_i\max_j g_{ij}$, val(16) is $\max_j\min_i g_{ij}$, and the convexified value is the value in mixed strategies.
    No LP is solved for the game itself: its value in mixed strategies is confirmed by the expected payoffs that the
    optimal $\lambda$ and $\mu$ guarantee.
    """
    payoffs = [[dot(c, s) for c in pair.C] for s in pair.S]
    columns = list(zip(*payoffs, strict=True))
    minimax = min(map(max, payoffs))
    maximin = max(map(min, columns))
    trial.show("payoffs", payoffs)
    trial.equal(("val(15)", eq.value(eq.eq15(pair))), ("pure minimax", minimax))
    trial.equal(("val(16)", eq.value(eq.eq16(pair))), ("pure maximin", maximin))
    primal, dual = dualcheck.solve_lp(eq.eq9(pair)), dualcheck.solve_lp(eq.eq11(pair))
    # The weights are the last variables of each LP.
    lam, mu = primal.x[-len(pair.S) :], dual.x[-len(pair.C) :]
    largest_under_lam = max(dot(lam, column) for column in columns)
    trial.equal(("val(9)", primal.optimum), ("the largest expected payoff under λ", largest_under_lam))
    least_under_mu = min(dot(mu, row) for row in payoffs)
    trial.equal(("val(9)", primal.optimum), ("the least expected payoff under μ", least_under_mu))
    trial.nontrivial(minimax != maximin)


matrix_game.control("the points may be negative", st.builds(Pair, gen.antichains(2, negative=False), gen.antichains(2)))
matrix_game.proof(
    scope="every size",
    cites=[sources.BOUND, sources.MINIMAX],
    spoiled={
        "the points may be negative": {"negative_points": True},
        "the costs may be negative": {"negative_costs": True},
    },
)(of_duality.matrix_game)
