"""Claims about the algorithms for discrete distributions, in Sections 4.1 and 6 of the paper.

They cover the cutting plane method of Prékopa, Vizvári and Badics (PVB), as printed and as repaired, and cone
generation. Two further claims check dualcheck's own methods for the disjunctive problem (7). The reference values come
mainly from the grid scan in `_oracles` and the exact LPs of `equations`.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import LinearProgram, Model, Outcome, Page, Pair, Row, Solution, Trial, claim, solve_lp
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._oracles import array, below, dot, finite, scanned_pair
from .discrete_duality import REAL_DATA

_OTHER_DISTRIBUTIONS = (
    "Distributions ξ = Dη, large scenario tables, and infinite supports in more than three dimensions."
)


def steps_bracket(trial: Trial, found: Solution, optimum: Any) -> None:
    """Require that lower bound ≤ optimum ≤ upper bound at every step in a solution's history."""
    trial.at_most(("the highest lower bound", max(step.lower for step in found.history)), ("the optimum", optimum))
    trial.at_most(("the optimum", optimum), ("the lowest upper bound", min(step.upper for step in found.history)))


def _centre_and_offsets(pair: Pair) -> tuple[list[Fraction], list[list[Fraction]]]:
    """Return the mean s̄ of a pair's p-efficient points, and the offset sᵢ − s̄ of each point."""
    centre = [Fraction(sum(column), len(pair.S)) for column in zip(*pair.S, strict=True)]
    offsets = [[v - mean for v, mean in zip(s, centre, strict=True)] for s in pair.S]
    return centre, offsets


def _solve_eq28(offsets: list[list[Fraction]], beta: list[Any], *, maximize: bool) -> Any:
    """Solve the LP (28), which optimises Σλᵢ subject to Σλᵢ(sᵢ − s̄) = β and λ ≥ 0, and return its solution.

    The paper maximises. The minimum is the gauge of β for the convex hull of the `offsets` sᵢ − s̄: it is at most 1 if
    and only if β lies in that hull.
    """
    columns = zip(*offsets, strict=True)
    rows = [Row(dict(enumerate(column)), v, v) for column, v in zip(columns, beta, strict=True)]
    count = len(offsets)
    return solve_lp(LinearProgram([1] * count, rows, [0] * count, [None] * count, maximize))


@st.composite
def _triangles(draw: st.DrawFn) -> Pair:
    """Draw a pair whose three points form a triangle in the plane.

    The points then lie in no smaller affine subspace, so Step 1 of the method finds no normal vectors wₗ to one.
    """
    a, b, c, d = draw(gen.vectors(4, 1, 3))
    costs = draw(gen.vectors(2, 1, 4))
    return Pair(costs, [[0, c + a * (d + 1)], [a, c], [a + b + c, 0]])


@claim(
    "pvb-printed",
    _triangles(),
    expected="false",
    source="§4.1, (28) to (30)",
    generated="Three points in convex position in the plane, with T = I.",
    share=0.15,
    erratum=(
        "substantive error",
        (
            "Problem (28) must be a minimum, which is the gauge of the points' convex hull. Each cut must pass through "
            "the facet that (28) finds, not through s̄."
        ),
        "pvb",
    ),
)
def pvb_printed(trial: Trial, pair: Pair) -> None:
    r"""The cutting plane method as printed solves (25)

    Let $\bar s$ be the mean of the p-efficient points $s_i$. Step 3 maximises $\sum\lambda_i$ subject to
    $\sum\lambda_i(s_i-\bar s)=\beta$. As $\sum(s_i-\bar s)=0$, that LP is unbounded. Step 4 adds the cut
    $v^T(Tx-u-\bar s)\ge0$, whose hyperplane passes through $\bar s$. A case refutes the claim only if both steps go
    wrong: the maximum is unbounded, and with a minimum in its place the cuts still miss the optimum.
    """
    centre, offsets = _centre_and_offsets(pair)
    cuts: list[Row] = []
    while True:
        # The master problem is (30). Its variables are x₁, x₂ and the slacks u₁, u₂.
        master = solve_lp(LinearProgram([*pair.C[0], 0, 0], cuts, [0] * 4, [None] * 4))
        x, u = master.x[:2], master.x[2:]
        beta = [x[i] - u[i] - centre[i] for i in range(2)]
        if not cuts:
            maximum = _solve_eq28(offsets, beta, maximize=True).optimum
            trial.show("the first (28), as a maximum", maximum)
        gauge = _solve_eq28(offsets, beta, maximize=False)
        if gauge.optimum <= 1:
            break
        # The dual values are the facet's outward normal, and the paper's v points inward.
        v = [-a for a in gauge.multipliers]
        cuts.append(Row({0: v[0], 1: v[1], 2: -v[0], 3: -v[1]}, dot(v, centre)))
    trial.show("the result with (28) as a minimum, and cuts through s̄", master.optimum)
    optimum = eq.value(eq.eq4(pair))
    trial.show("val(25)", optimum)
    trial.require(
        finite(maximum) or master.optimum == optimum, "(28) is unbounded, and the cuts through s̄ remove the optimum"
    )


@claim(
    "pvb",
    gen.pairs(basic=True),
    source="§4.1",
    generated=(
        "Primal-dual pairs with one cost vector, which may be infeasible, unbounded or have a finite optimum, on "
        "antichains of every shape. Non-trivial: at least one cut was needed."
    ),
    not_drawn=REAL_DATA,
)
def pvb(trial: Trial, pair: Pair) -> None:
    r"""The repaired cutting plane method ends at val(25)

    Problem (28) is solved as a minimum, with the value $\alpha$. If $\alpha>1$, its dual values $a$ give the cut
    $a^T(Tx-u-\bar s)\le1$, which is a facet of the points' convex hull. If a master problem is unbounded, the cut is
    found along its ray. The method solves the relaxation (25), not (3). It does so also when the points lie in an
    affine subspace of lower dimension.
    """
    found = dualcheck.solve(pair, method="pvb")
    optimum = eq.value(eq.eq4(pair))
    trial.equal(("the method's value", found), ("val(25)", optimum))
    steps_bracket(trial, found, optimum)
    points = np.array(pair.S, dtype=float)
    affine_dimension = np.linalg.matrix_rank(points - points[0])
    trial.tally("with the points in an affine subspace of lower dimension", affine_dimension < len(pair.S[0]))
    trial.tally(
        "with an unbounded first master problem and a finite optimum",
        finite(optimum) and not finite(found.history[0].lower),
    )
    trial.nontrivial(len(found.history) > 1)


@claim(
    "cone-generation",
    gen.discrete_models(),
    source="§6",
    generated=(
        "Scenario tables, for which the pricing problem is a MILP, and independent components, for which it is a "
        "knapsack problem. Non-trivial: a point had to be generated after the first."
    ),
    not_drawn=_OTHER_DISTRIBUTIONS,
    share=0.5,
)
def cone_generation(trial: Trial, model: Model) -> None:
    """For a discrete ξ, generating points as they are needed gives the value of the relaxation (4), or (9)

    The cone generation method of Dentcheva, Prékopa and Ruszczyński never lists the p-efficient points. Its bounds must
    hold at every step, and must end at the value of the relaxation over all the points. The check finds all the points
    by a scan of the grid of values.
    """
    found = dualcheck.solve(model, method="cone")
    optimum = eq.value(eq.eq9(scanned_pair(model)))
    trial.require(found.status != "limit", "the method stopped at a limit")
    trial.equal(("the method's value", found), ("the relaxation over all points", optimum))
    steps_bracket(trial, found, optimum)
    trial.nontrivial(len(found.history) > 1)


@st.composite
def _awkward_models(draw: st.DrawFn) -> Model:
    """Draw a discrete model, and in most cases change it in a way that can mislead a solver."""
    model = draw(gen.discrete_models())
    change = draw(st.sampled_from(["none", "constant cost", "constant cost", "capped"]))
    if change == "none":
        return model
    # Both changes need one more variable y, which has no part in the existing constraints.
    A = [list(row) for row in model.A.dense()]
    B = [[*row, 0] for row in model.B.dense()]
    W = [[*row, 0] for row in model.W.dense()]
    if change == "constant cost":
        # The new y is at least 1 and costs 10⁵. Beside that constant, every relative gap is small.
        A.append([0] * model.T.width)
        B.append([*[0] * len(model.q), 1])
        return model.replace(q=[*model.q, 10**5], A=A, B=B, b=[*model.b, 1], W=W)
    # Each entry of Tx + Wy is capped at its least value in any p-efficient point, so it can reach the marginal quantile
    # and no more. If the new y costs −1, the problem is unbounded unless it is infeasible.
    caps = [min(column) for column in zip(*scanned_pair(model).S, strict=True)]
    A += [list(row) for row in (-model.T).dense()]
    B += [[-a for a in row] for row in W]
    b = [*model.b, *(-cap for cap in caps)]
    return model.replace(q=[*model.q, draw(st.integers(-1, 0))], A=A, B=B, b=b, W=W)


@claim(
    "discrete-methods",
    _awkward_models(),
    source="dualcheck's solvers",
    generated=(
        "Scenario tables and independent components, in models whose constraints share variables. Non-trivial: the "
        "optimum is finite, and the disjuncts differ in value."
    ),
    not_drawn=_OTHER_DISTRIBUTIONS,
    share=0.4,
)
def discrete_methods(trial: Trial, model: Model) -> None:
    """Every method for the unrelaxed problem (7) finds the optimum that brute force finds

    Brute force scans the grid of values for the p-efficient points, and solves every disjunct. Enumeration with
    pruning, the MILP formulation and the default method must each give that value, at a solution that satisfies every
    constraint exactly. The dual problem must likewise get its brute-force value, val(14), when its costs are generated
    by a pricing problem rather than listed.
    """
    pair = scanned_pair(model)
    disjunct_values = [eq.value(disjunct) for disjunct in eq.eq13(pair)]
    optimum = min(disjunct_values)
    for method in ("auto", "enumerate", "mip"):
        found = dualcheck.solve(model, method=method)
        trial.require(found.status != "limit", f"the method {method} stopped at a limit")
        trial.equal((f"the method {method}", found), ("brute force", optimum))
        if found.x is not None and found.y is not None:
            meets_chance_constraint = any(below(s, pair.supply(found.x, found.y)) for s in pair.S)
            trial.require(
                meets_chance_constraint and min((*found.x, *found.y, *pair.slack(found.x, found.y))) >= 0,
                f"the solution of the method {method} is infeasible",
            )
            trial.require(
                found.value in (None, pair.cost(found.x, found.y)),
                f"the value of the method {method} is not the cost of its solution",
            )
    dual = dualcheck.solve(model.dual(), max_points=0).negated()
    trial.equal(("the dual, with generated costs", dual), ("val(14)", eq.value(eq.eq14(pair))))
    trial.tally("where the relaxation is strictly lower", eq.value(eq.eq9(pair)) < optimum)
    trial.nontrivial(finite(optimum) and max(disjunct_values) > optimum)


@st.composite
def _branching_models(draw: st.DrawFn) -> Model:
    """Draw a model whose scenario table is large enough that a MILP solver's first solution is often not optimal."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    xi = dualcheck.laws.scenarios(rng.integers(0, 40, (24, 4)))
    T = 3 * np.eye(4, dtype=int) + rng.integers(0, 2, (4, 4))
    return Model(p=Fraction(1, 3), xi=xi, c=rng.integers(1, 9, 4), T=T)


@claim(
    "mip-bounds",
    _branching_models(),
    source="dualcheck's solvers",
    generated=(
        "Tables of 24 scenarios in four dimensions, in models whose constraints share variables. Non-trivial: the MILP "
        "solver stops at a solution that is not optimal."
    ),
    not_drawn="Other sizes and levels, unequal probabilities, and deterministic constraints.",
    share=0.15,
)
def mip_bounds(trial: Trial, model: Model) -> None:
    """When the MILP method stops early, the optimum lies between its bounds

    The MILP is solved with a gap of 50% allowed: once with a proof of the bounds, and once with the MILP solver's
    unverified bounds. The optimum comes from enumerating the p-efficient points, which uses no MILP solver.
    """
    optimum = dualcheck.solve(model, method="enumerate")
    for name, prove in (("the proved bounds", True), ("the bounds of the MILP solver", False)):
        early = dualcheck.solve(model, method="mip", tol=0.5, prove=prove)
        trial.require(early.status != "limit", "the MILP method did not close the gap to 50%")
        trial.equal((name, early), ("the optimum", optimum))
    trial.nontrivial(early.upper > optimum.upper)


@pvb.exhibit
def _plot_first_cut(page: Page, outcome: Outcome) -> None:
    """Add a figure of the cutting plane method's first cut on a small example, as repaired and as printed."""
    pair = Pair([3, 2], [[1, 9], [2, 5], [4, 3], [5, 2.6], [7, 2], [10, 1.8]])
    points = array(pair.S)
    centre = points.mean(axis=0)
    found = dualcheck.solve(pair, method="pvb")
    # With no cuts yet, the master problem's solution is the origin, so β = −s̄.
    _, offsets = _centre_and_offsets(pair)
    gauge = _solve_eq28(offsets, [Fraction(-v) for v in centre], maximize=False)
    normal = array(gauge.multipliers)
    exit_point = centre * (1 - 1 / float(gauge.optimum))
    along_cut = np.array([-normal[1], normal[0]])
    page.heading("One cut")
    caption = (
        "The first cut, in place of the paper's Figure 1. The ray from s̄ to the master problem's solution leaves the "
        "convex hull through a facet, and that facet is the cut. If the cut passed through s̄, as printed, it would "
        "remove the optimal solution (the star)."
    )
    with page.figure("cut", caption, height=4.4) as axes:
        axes.fill(*points.T, color="#DCEBF5")
        axes.plot(*points.T, "o", label="p-efficient points")
        axes.plot([centre[0], 0], [centre[1], 0], ".:", color="grey", label="from s̄ to the master's solution")
        axes.axline(exit_point, exit_point + along_cut, color="#009E73", label="the repaired cut")
        axes.axline(centre, centre + along_cut, color="#D55E00", linestyle="--", label="the printed cut")
        axes.plot(*array(found.x), "*", color="black", markersize=11)
        axes.set(xlim=(-0.5, 11), ylim=(-0.5, 10), xlabel="z₁", ylabel="z₂", aspect="equal")
        axes.legend(loc="upper right")
