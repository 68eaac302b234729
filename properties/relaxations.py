"""Claims of Sections 1 and 2 on the convexified problems (4) and (9), and their LP duals (5) and (11).

Each check writes the problems out with `dualcheck.equations` and solves them exactly. The disjunctive pair that they
relax is the subject of `discrete_duality`, and the proofs are in `derivations.of_duality`.
"""

from dataclasses import replace

from hypothesis import strategies as st

from dualcheck import LinearProgram, Pair, Trial, claim, solve_lp
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._oracles import dot, finite
from .derivations import of_duality, sources
from .discrete_duality import GAP_EXAMPLE, GENERATED_PAIRS, REAL_DATA, both_infeasible


@claim(
    "basic-duality",
    gen.pairs(basic=True),
    source="§1, (3) to (6)",
    generated=(
        "Pairs with one cost vector and no y, of every status. Non-trivial: several points and a finite "
        "relaxed optimum."
    ),
    not_drawn=REAL_DATA,
    share=0.6,
)
def basic_duality(trial: Trial, pair: Pair) -> None:
    r"""val(3) ≥ val(4) = val(5) = val(6), unless (4) and (5) are both infeasible

    The relaxation (4) bounds the disjunctive problem (3) from below, and has the value of its dual (5) and of the
    max-min form (6), unless (4) and (5) are both infeasible. (6) is solved without the variable $v$, by one LP for
    each cone of $z$ on which a single $s_i$ gives the minimum.
    """
    val_3, val_4, val_5, val_6 = (eq.value(build(pair)) for build in (eq.eq3, eq.eq4, eq.eq5, eq.eq6))
    strict = trial.at_most(("val(4)", val_4), ("val(3)", val_3))
    trial.tally("with val(3) > val(4)", strict)
    trial.equal(("val(5)", val_5), ("val(6)", val_6))
    if not both_infeasible(trial, val_4, val_5):
        trial.equal(("val(4)", val_4), ("val(5)", val_5))
    trial.nontrivial(len(pair.S) > 1 and finite(val_4))


basic_duality.proof(
    scope="every size",
    cites=[sources.LP_DUALITY, sources.SUBSET, sources.BOUND],
    spoiled={"Tᵀz has the wrong sign in (5)": {"sign": -1}, "v is not bounded by the points": {"v_is_bounded": False}},
)(of_duality.basic)


@st.composite
def _games_with_budget(draw: st.DrawFn) -> Pair:
    """Draw a matrix game with a budget constraint Σx ≤ cap that at least one point satisfies.

    Each cost vector is large in one variable, so that a convex combination of the points usually costs less than any
    single point.
    """
    points = draw(gen.antichains(negative=False))
    r = len(points[0])
    costs = [list(row) for row in draw(gen.matrices(r, r, 0, 1))]
    for i in range(r):
        costs[i][i] += 7
    cap = min(map(sum, points)) + draw(st.integers(0, 9))
    return Pair(costs, points, A=[[-1] * r], b=[-cap])


@claim(
    "balas-hull",
    st.one_of(gen.pairs(), _games_with_budget(), _games_with_budget()),
    source="§1, after (3)",
    generated=f"{GENERATED_PAIRS} Two cases in three are matrix games with a budget constraint. Non-trivial: the "
    "relaxation lies strictly below the disjunctive value.",
    not_drawn=REAL_DATA,
    share=0.6,
    witnesses=[GAP_EXAMPLE],
)
def balas_hull(trial: Trial, pair: Pair) -> None:
    r"""Balas's lifted hull has the value of the disjunctive problem

    With a copy $(x^i,y^i,t^i)$ of the variables for each point, and every right-hand side scaled by $\lambda_i$, one
    LP has the value of (3), and of (13). The relaxation (4), or (9), takes convex combinations only of the points, and
    the cases show that its value can be lower.
    """
    hull = eq.value(eq.balas_hull(pair))
    trial.equal(("the lifted hull", hull), ("val(13)", eq.value(eq.eq13(pair))))
    strict = trial.at_most(("val(9)", eq.value(eq.eq9(pair))), ("the lifted hull", hull))
    trial.nontrivial(strict)


balas_hull.proof(
    scope="every size",
    cites=[sources.ATTAINED, sources.SUBSET],
    spoiled={"b is not scaled by λ": {"scale_b": False}},
)(of_duality.balas)


@claim(
    "eq10-printed",
    gen.pairs("feasible"),
    expected="false",
    source="§2, (10)",
    share=0.2,
    generated="Pairs with finite optima.",
    witnesses=[GAP_EXAMPLE],
    erratum=(
        "misprint",
        "(10) is called equivalent to (9). Restore the constraint Σλᵢ = 1, which (9) has and whose multiplier is the "
        "v of (11).",
        "convexified-duality",
    ),
)
def eq10_printed(trial: Trial, pair: Pair) -> None:
    r"""(10) is equivalent to (9)

    As printed, (10) has no constraint $\sum_i\lambda_i=1$.
    """
    trial.equal(("val(10)", eq.value(eq.eq10_printed(pair))), ("val(9)", eq.value(eq.eq9(pair))))


@claim(
    "convexified-duality",
    gen.pairs(),
    source="§2, (9) and (11)",
    generated=f"{GENERATED_PAIRS} Non-trivial: finite optima, and more than one point or cost vector.",
    not_drawn=REAL_DATA,
    witnesses=[GAP_EXAMPLE],
)
def convexified_duality(trial: Trial, pair: Pair) -> None:
    r"""val(9) = val(11), with complementary slackness, unless both are infeasible

    The two LPs are solved separately. Either both have the same finite optimum, or one is unbounded and the other
    infeasible, or both are infeasible. At the optima each of these products vanishes:

    $$u^T(Ax+By-b),\quad z^T(Tx+Wy-\textstyle\sum\lambda_is_i),$$

    $$x^T(\sum\mu_jc_j-A^Tu-T^Tz),\quad y^T(q-B^Tu-W^Tz),$$

    and $\lambda$ is supported on points that minimise $s_i^Tz$, and $\mu$ on cost vectors that maximise $c_j^Tx$.
    """
    primal, dual = solve_lp(eq.eq9(pair)), solve_lp(eq.eq11(pair))
    trial.tally(f"with (9) {primal.status} and (11) {dual.status}")
    trial.nontrivial(primal.status == "optimal" and len(pair.S) + len(pair.C) > 2)
    if not primal.status == dual.status == "infeasible":
        trial.equal(("val(9)", primal.optimum), ("val(11)", dual.optimum))
    if primal.status != "optimal":
        return
    # The variables of (9) start with x and y and end with λ. Those of (11) start with z and u and end with μ.
    n, k, r, m = pair.T.width, len(pair.q), len(pair.S[0]), len(pair.b)
    x, y, lam = primal.x[:n], primal.x[n : n + k], primal.x[-len(pair.S) :]
    z, u, mu = dual.x[:r], dual.x[r : r + m], dual.x[-len(pair.C) :]
    point_values = [dot(s, z) for s in pair.S]
    costs = [dot(c, x) for c in pair.C]
    # These are the four products of the statement, and then its conditions on λ and μ.
    products = [
        dot(u, pair.slack(x, y)),
        dot(z, pair.supply(x, y)) - dot(lam, point_values),
        dot(mu, costs) - dot(u, pair.A @ x) - dot(z, pair.T @ x),
        dot(pair.q, y) - dot(u, pair.B @ y) - dot(z, pair.W @ y),
        dot(lam, point_values) - min(point_values),
        max(costs) - dot(mu, costs),
    ]
    trial.show("(x, y, λ)", (x, y, lam))
    trial.show("(z, u, μ)", (z, u, mu))
    for number, product in enumerate(products, 1):
        trial.require(product == 0, f"complementary slackness fails in product {number}")


convexified_duality.proof(
    scope="every size",
    cites=[sources.LP_DUALITY, sources.BOUND],
    spoiled={
        "the constraint of y in (11) has the wrong sign": {"sign": -1},
        "the weights need not sum to 1": {"weights_sum_to_one": False},
    },
)(of_duality.convexified)


@claim(
    "eq11-eq12",
    gen.pairs("feasible"),
    expected="false",
    source="§2, (11) and (12)",
    share=0.25,
    generated="Pairs with finite optima.",
    witnesses=[GAP_EXAMPLE],
    erratum=(
        "substantive error",
        "(12) is called an equivalent form of (11). It restricts μ to unit vectors, so val(12) ≤ val(11).",
        "sandwich",
    ),
)
def eq11_eq12(trial: Trial, pair: Pair) -> None:
    r"""(11) is equivalent to (12)

    (11) requires $A^Tu+T^Tz\le\sum_j\mu_jc_j$ for some convex weights $\mu$. The chance constraint of (12) requires
    $A^Tu+T^Tz\le c_j$ for a single $c_j$.
    """
    trial.equal(("val(11)", eq.value(eq.eq11(pair))), ("val(12)", eq.value(eq.eq12(pair))))


def _has_optimal_unit_vector(lp: LinearProgram, count: int) -> bool:
    """Return whether the LP has an optimal solution whose weights, the last `count` variables, are a unit vector."""
    optimum = eq.value(lp)
    other_bounds = lp.lower[:-count]
    restricted_optima = []
    for i in range(count):
        # The weights sum to 1, so a unit vector as their lower bound fixes them.
        unit_vector = [int(i == j) for j in range(count)]
        restricted_optima.append(eq.value(replace(lp, lower=[*other_bounds, *unit_vector])))
    return optimum in restricted_optima


@claim(
    "zero-gap",
    gen.pairs("degenerate") | gen.pairs(),
    source="§2, (9) to (14)",
    generated=f"{GENERATED_PAIRS} Non-trivial: finite optima, and more than one point or cost vector.",
    not_drawn=REAL_DATA,
    share=0.6,
    witnesses=[GAP_EXAMPLE],
)
def zero_gap(trial: Trial, pair: Pair) -> None:
    r"""Finite optima of (13) and (14) are equal exactly when (9) and (11) have optimal unit vectors

    $N=1$ gives val(13) = val(9), and $M=1$ gives val(14) = val(11). Finite optima of (13) and (14) are equal if and
    only if (9) has an optimal $\lambda$ that is a unit vector, and (11) has an optimal $\mu$ that is a unit vector.
    """
    one_point = pair.replace(S=pair.S[:1])
    trial.equal(
        ("val(13) with only the first point", eq.value(eq.eq13(one_point))),
        ("val(9) with only the first point", eq.value(eq.eq9(one_point))),
    )
    one_cost = pair.replace(C=pair.C[:1])
    trial.equal(
        ("val(14) with only the first cost vector", eq.value(eq.eq14(one_cost))),
        ("val(11) with only the first cost vector", eq.value(eq.eq11(one_cost))),
    )
    primal, dual = eq.value(eq.eq13(pair)), eq.value(eq.eq14(pair))
    trial.nontrivial(finite(primal, dual) and len(pair.S) + len(pair.C) > 2)
    if not finite(primal, dual):
        return
    in_primal = _has_optimal_unit_vector(eq.eq9(pair), len(pair.S))
    in_both = in_primal and _has_optimal_unit_vector(eq.eq11(pair), len(pair.C))
    trial.show("val(13), val(14)", (primal, dual))
    trial.show("(9) and (11) both have optimal unit vectors", in_both)
    trial.require(
        in_both == (primal == dual), "there are optimal unit vectors despite a gap, or none despite equal optima"
    )
    trial.tally("with equal optima" if in_both else "with a gap")


zero_gap.proof(
    scope="every size",
    cites=[sources.LP_DUALITY, sources.ATTAINED, sources.SUBSET, sources.BOUND],
    spoiled={"λ is twice a unit vector": {"scale": 2}, "val(14) may exceed val(11)": {"use_dual_bound": False}},
)(of_duality.zero_gap)
