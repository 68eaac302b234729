"""Claims of Section 3: the repaired Theorem 5, its hybrid cases, and whether the optima are attained.

In a hybrid case one of ξ and η is continuous and the other finite. The theorem as printed is refuted in
`theorem_5_printed`, and the proof of the repaired one is in `derivations.of_convexity`. In the plane, the checks
compare the library's solver with the independent bounds of `_polygons`.
"""

import math
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

import dualcheck
from dualcheck import Enclosure, LinearProgram, Model, Row, Solution, Trial, claim, laws
from dualcheck import generators as gen

from ._oracles import dot, finite
from ._polygons import polygon_bounds, reference_cdf
from .continuous_duality import HALF, UNIFORM, listed_laws, uniform_on_square
from .derivations import of_convexity, sources
from .theorem_5_printed import TRIANGLE


def _on_rectangles(shift: int) -> st.SearchStrategy[Any]:
    """Return a strategy for two independent uniform or beta components, translated by `shift`."""
    return gen.logconcave_laws(2, families=("uniform", "beta"), shift=shift)


def _planar(shift: int) -> st.SearchStrategy[Any]:
    """Return a strategy for logconcave densities on rectangles and polygons, translated by `shift`."""
    return _on_rectangles(shift) | gen.polytope_laws(2, shift=shift) | gen.polytope_laws(2, shift=shift, uniform=True)


def _spatial(shift: int) -> st.SearchStrategy[Any]:
    """Return a strategy for logconcave densities with compact supports in three dimensions, translated by `shift`."""
    return gen.polytope_laws(3, shift=shift) | gen.logconcave_laws(3, families=("uniform", "beta"), shift=shift)


def _planar_or_dirichlet(shift: int) -> st.SearchStrategy[Any]:
    return _planar(shift) | gen.dirichlet_laws(2, shift=shift)


@st.composite
def _without_slater_point(draw: st.DrawFn) -> dict[str, Any]:
    """Draw a model whose deterministic constraints leave only the point (a, b) of {F ≥ p}, or draw its dual.

    The constraints are a tangent at that point, or an upper bound on each variable. The case also holds the point, as
    `of_xi` or `of_eta`, because the reference polygons need it as a vertex.
    """
    a, b = (draw(gen.ratios(3, 7, 8)) for _ in range(2))
    is_tangent = draw(st.booleans())
    A: list[list[Any]]
    if is_tangent:
        A, right_hand_sides = [[-b, -a]], [-2 * a * b]
    else:
        A, right_hand_sides = [[-1, 0], [0, -1]], [-a, -b]
    eta = draw(_planar(-9))
    model = Model(p=a * b, xi=uniform_on_square(), eta=eta, p_eta=draw(gen.levels()), A=A, b=right_hand_sides)
    if draw(st.booleans()):
        return {"model": model.dual(), "of_eta": [(a, b)]}
    return {"model": model, "of_xi": [(a, b)]}


@st.composite
def _without_recourse(draw: st.DrawFn) -> dict[str, Any]:
    """Draw a model with no y, whose budget may be too small for p, or draw its dual, which may then be unbounded."""
    model = draw(gen.coupled_models(_planar(6), _planar(-9)))
    budget = draw(st.sampled_from([4, 30, 40]))
    model = model.replace(q=[], B=None, W=None, b=[-budget])
    return {"model": model.dual() if draw(st.booleans()) else model}


def _check_feasible(trial: Trial, name: str, model: Model, solution: Solution) -> None:
    """Check that the solution of the named problem is feasible, using a cdf that is not the library's."""
    assert solution.x is not None and solution.y is not None
    least_slack = min((*solution.x, *solution.y, *model.slack(solution.x, solution.y)))
    trial.require(least_slack >= 0, f"the solution of {name} violates a constraint")
    probability = reference_cdf(model.xi, model.supply(solution.x, solution.y))
    trial.at_most(
        (f"the level of {name}", model.p), (f"the reference probability at the solution of {name}", probability)
    )


def _is_within_one_percent(bounds: Enclosure | float) -> bool:
    """Return whether the bounds are finite, and their distance is at most 1% of the value."""
    return isinstance(bounds, Enclosure) and 200 * bounds.error <= abs(bounds.value)


_WITH_SLATER_POINTS = st.one_of(
    gen.coupled_models(_planar(6), _planar(-9)),
    st.builds(Model, p=gen.levels(), xi=_planar(0), eta=_planar(-9), p_eta=gen.levels()),
    gen.coupled_models(_spatial(6), _planar(-9)),
)


@claim(
    "theorem-5",
    st.one_of(_WITH_SLATER_POINTS.map(lambda model: {"model": model}), _without_slater_point(), _without_recourse()),
    source="§3, Theorem 5",
    generated="Uniform and log-piecewise-linear densities on polygons and simplices, and independent uniform or beta "
    "components on boxes. Some models have complete recourse, some have no deterministic constraint, and some have no "
    "Slater point in one of the two problems. Some have no y, and may be infeasible or unbounded. Non-trivial: the "
    "optima are finite, and in the plane the independent reference bounds each to within 1%.",
    not_drawn="Cdfs that are quasi-concave but not logconcave, for which the library proves no bounds; supports that "
    "are curved or not convex; more than three dimensions; and, in a chance constraint with no Slater point, any "
    "distribution but the uniform one on a square.",
    share=0.18,
    witnesses=[{"model": UNIFORM}, {"model": TRIANGLE}],
)
def theorem_5(trial: Trial, model: Model, of_xi: Any = (), of_eta: Any = ()) -> None:
    r"""Theorem 5, repaired: on the supports' bounding boxes, val(19) = val(20) unless both are infeasible

    Let $\xi$ and $\eta$ have compact supports, and cdfs $F$ and $G$ that are continuous and quasi-concave on the whole
    space, as they are for logconcave densities. Let $0 < p_0,p_1 < 1$. Restrict the surfaces $\{F=p_0\}$ and
    $\{G=p_1\}$ to the smallest boxes that contain the supports, and let $-c$ range over the second surface. Then
    val(19) = val(20), unless both problems are infeasible. So if one has a finite optimum, so has the other. The optima
    need not be attained.

    If the supports are boxes, this is the theorem as printed. It needs neither a Slater point nor strict
    quasi-concavity.

    In each case, the two optima are enclosed by separate solves. In the plane, each solution is checked to be feasible,
    and each optimum is also bounded by an independent reference: LPs on polygons inside and outside the two level sets,
    solved by SciPy's `linprog`.
    """
    # The dual model is (20) as a minimisation, so its optimum is −val(20).
    dual_model = model.dual()
    primal, negated_dual = dualcheck.solve(model), dualcheck.solve(dual_model)
    trial.equal(("val(19)", primal), ("val(20)", negated_dual.negated()))
    trial.tally("where the library's solver gave only one bound", "limit" in (primal.status, negated_dual.status))
    if model.xi.dimension > 2:
        both_finite = primal.status == negated_dual.status == "optimal"
        trial.tally("with finite optima", both_finite)
        trial.nontrivial(both_finite)
        return

    # Where there is no Slater point, `of_xi` or `of_eta` holds the one feasible point of the level surface.
    primal_bounds = polygon_bounds(model, of_xi, of_eta)
    negated_dual_bounds = polygon_bounds(dual_model, of_eta, of_xi)
    trial.equal(("val(19)", primal), ("the polygons' bounds on (19)", primal_bounds))
    trial.equal(("−val(20)", negated_dual), ("the polygons' bounds on −(20)", negated_dual_bounds))
    # Both references, and each solve that finished, must agree on whether the optima are finite.
    is_finite = [isinstance(bounds, Enclosure) for bounds in (primal_bounds, negated_dual_bounds)]
    is_finite += [solution.status == "optimal" for solution in (primal, negated_dual) if solution.status != "limit"]
    trial.require(len(set(is_finite)) == 1, "only one of the two problems has a finite optimum")
    for name, problem, solution in (("(19)", model, primal), ("(20)", dual_model, negated_dual)):
        if solution.value is not None:
            _check_feasible(trial, name, problem, solution)
    trial.tally("with finite optima" if all(is_finite) else "with one problem infeasible and the other unbounded")
    trial.tally("with no Slater point in (19)", of_xi)
    trial.tally("with no Slater point in (20)", of_eta)
    trial.nontrivial(_is_within_one_percent(primal_bounds) and _is_within_one_percent(negated_dual_bounds))


theorem_5.control(
    "η is discrete, so its cdf is not quasi-concave",
    gen.levels().map(lambda p: {"model": Model(p=p, xi=uniform_on_square(), c=[[1, 0], [0, 1]])}),
)
theorem_5.proof(
    scope="every size",
    cites=[sources.MINIMAX, sources.LP_DUALITY, sources.CDF],
    spoiled={
        "the constraint of y in (20) has the wrong sign": {"sign": -1},
        "the weight of a convex combination may exceed 1": {"weight_at_most_one": False},
    },
)(of_convexity.theorem_5)


@claim(
    "theorem-5-hybrid-printed",
    st.builds(Model, p=gen.levels(), xi=st.just(uniform_on_square()), c=gen.antichains(2, max_size=3, negative=False)),
    expected="false",
    source="§3, the remark after Theorem 5",
    generated="ξ uniform on the unit square, with a finite list of cost vectors.",
    share=0.05,
    witnesses=[Model(p=HALF, xi=uniform_on_square(), c=[[1, 0], [0, 1]])],
    erratum=(
        "missing hypothesis",
        "The remark says that the same theory covers the case in which one of ξ and η is finite and the other "
        "continuous, and gives no details. The optima are equal once the finite set is convexified. If it is left "
        "disjunctive, the gap remains.",
        "theorem-5-hybrid",
    ),
)
def theorem_5_hybrid_printed(trial: Trial, model: Model) -> None:
    r"""Theorem 5 holds as it stands for finitely many cost vectors and a continuous ξ

    The paper states no theorem for this case, so this is its most literal reading. The dual has a chance constraint on
    a discrete $\eta$, as in (14), and the claim is that its optimum is the primal's.
    """
    optima = dualcheck.duality(model)
    trial.show("the dual, convexified", optima.relaxed_dual)
    trial.equal(("the primal", optima.primal), ("the dual", optima.dual))


@claim(
    "theorem-5-hybrid",
    gen.coupled_models(_planar_or_dirichlet(6), listed_laws(-9))
    | gen.coupled_models(listed_laws(6), _planar_or_dirichlet(-9)),
    source="§3, the remark after Theorem 5",
    generated="Models with coupled constraints, in which one of ξ and η is given by a finite list of points. The other "
    "has independent uniform or beta components, a density on a polygon, or a Dirichlet distribution.",
    not_drawn="More than two dimensions, models with no Slater point or no finite optimum, and cdfs that are "
    "quasi-concave but not logconcave.",
    share=0.08,
)
def theorem_5_hybrid(trial: Trial, model: Model) -> None:
    r"""With one of ξ and η finite and convexified, the optima are equal unless both problems are infeasible

    The continuous one has a compact support and a quasi-concave cdf, and its surface is restricted to the support's
    bounding box, as in the repaired Theorem 5. The two problems must not both be infeasible. The two optima are
    enclosed by separate solves, each of which starts from its own feasible point.
    """
    optima = dualcheck.duality(model)
    primal, dual = optima.relaxed_primal, optima.relaxed_dual
    trial.equal(("val(19)", primal), ("val(20)", dual))
    trial.at_most(("val(20), not convexified", optima.dual), ("val(19), not convexified", optima.primal))
    trial.tally(f"with {'ξ' if isinstance(model.xi, laws.DiscreteLaw) else 'η'} finite")
    if primal.status != "optimal" or dual.status != "optimal" or not finite(primal.lower, dual.upper):
        trial.undecided("an enclosure did not reach the tolerance")


_COORDINATES = gen.ratios(3, 7, 8)


@claim(
    "attainment",
    {"point": st.tuples(_COORDINATES, _COORDINATES), "corner": st.tuples(st.integers(2, 5), st.integers(2, 5))},
    expected="false",
    source="§3, beside Theorem 5",
    generated="Uniform distributions on unit squares, with a budget constraint that is a tangent of {F ≥ p}.",
    share=0.06,
    witnesses=[{"point": (HALF, HALF), "corner": (2, 5)}],
)
def attainment(trial: Trial, point: tuple[Fraction, Fraction], corner: tuple[int, int]) -> None:
    r"""Under the hypotheses of Theorem 5, both optima are attained

    The theorem does not say this, though (20) is written as a maximum. Let $\xi$ be uniform on the unit square and
    $p=ab$, and let the constraint $bx_1+ax_2\le2ab$ touch $\{F\ge p\}$ at $x=(a,b)$, which is then the only feasible
    point. Let $\eta$ be uniform on the unit square whose least vertex is $-\text{corner}$, with the same level $p$. The
    cost vector that maximises $c^Tx$ is $c=\text{corner}-(b,a)$.

    By complementary slackness, a solution of (20) with the value $c^Tx$ has $z=c+u\,(b,a)$, and $z$ normal to the
    surface at $x$, so that $z$ is a multiple of $(b,a)$. An exactly solved LP looks for such $z$ and $u$. Where there
    are none, the value is only approached, as $u$ grows.
    """
    a, b = point
    p = a * b
    eta = laws.independent([{"name": "uniform", "loc": -end, "scale": 1} for end in corner])
    model = Model(p=p, xi=uniform_on_square(), eta=eta, p_eta=p, A=[[-b, -a]], b=[-2 * p])
    bounds = polygon_bounds(model, [point])
    c = [corner[0] - b, corner[1] - a]
    value = dot(c, point)
    if not (isinstance(bounds, Enclosure) and bounds.lower <= value <= bounds.upper):
        raise ValueError("the polygons do not confirm the optimum that the case was built to have")
    trial.show("val(19) = val(20)", value)
    for u in (100, 10_000):
        # At z = c + u(b, a), the minimum of sᵀz over s₁s₂ = p is 2√(p·z₁z₂), by the AM–GM inequality.
        objective = 2 * math.sqrt(p * (c[0] + u * b) * (c[1] + u * a)) - 2 * p * u
        trial.show(f"the objective of (20) at u = {u:,}", objective)
    # The LP looks for t, u ≥ 0 with t(b, a) − u(b, a) = c, where z = t(b, a).
    constraints = [Row({0: normal, 1: -normal}, cost, cost) for normal, cost in zip((b, a), c, strict=True)]
    found = dualcheck.solve_lp(LinearProgram([0, 0], constraints, [0, 0], [None, None]))
    trial.require(found.status == "optimal", "no z and u satisfy the conditions, so (20) only approaches its optimum")
