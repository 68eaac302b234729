"""Claims of Section 3: Theorem 5 as printed, and a step of its proof. Both fail for uniform distributions in the plane.

Every bound here is exact. A level set lies between two polygons with rational vertices, and a problem's optimum lies
between those of two LPs on these polygons, which are solved with certificates. The plane geometry comes from `_planar`,
and the repaired theorem is in `theorem_5`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from dualcheck import Enclosure, Model, Outcome, Page, Pair, Trial, claim, laws
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._oracles import array, below, dot, finite, minimal
from ._planar import (
    Polygon,
    bounding_box,
    cut,
    float_level_curve,
    hull,
    intersection,
    support_of,
    uniform_cdf,
)
from .continuous_duality import HALF

_CURVE_POINTS = 13
"""The default number of points of a level curve from which its polygons are built."""
_GRID_STEPS = 2**20
"""The number of steps along each edge of the bounding box, in the grid to which those points are rounded."""


class _Bracket(NamedTuple):
    """A polygon inside a convex set, and one around it."""

    inner: Polygon
    outer: Polygon

    def within(self, support: Polygon) -> "_Bracket":
        """Return the bracket of the part of the set that lies in the support."""
        return _Bracket(intersection(self.inner, support), intersection(self.outer, support))


# Shrinking a case changes one distribution at a time, so the other one's bracket is asked for again.
@lru_cache(maxsize=64)
def _level_set(law: Any, p: Fraction, count: int = _CURVE_POINTS) -> _Bracket:
    """Bracket the part of {F ≥ p} in the bounding box of the support, which is convex by Theorem 3.

    The distribution must be uniform on a polygon. Floating-point arithmetic proposes `count` points near the curve
    F = p, and exact areas decide on which side of it a nearby grid point lies. A point with F ≥ p joins the inner
    polygon. At a point a with 0 < F(a) ≤ p, the tangent half-plane ∇F(a)ᵀ(w − a) ≥ 0 cuts the outer one.
    """
    support = support_of(law)
    outer = bounding_box(support)
    bottom, top = outer[0], outer[2]
    steps = [Fraction(high - low, _GRID_STEPS) for low, high in zip(bottom, top, strict=True)]
    inner = [top]
    for guess in float_level_curve(law, p, count):
        rounded = [math.floor(Fraction(value) / step) * step for value, step in zip(guess, steps, strict=True)]
        raised = tuple(min(value + 2 * step, end) for value, step, end in zip(rounded, steps, top, strict=True))
        cdf_above, _ = uniform_cdf(support, raised)
        if cdf_above >= p:
            inner.append(raised)
        lowered = [value - step for value, step in zip(rounded, steps, strict=True)]
        cdf_below, gradient = uniform_cdf(support, lowered)
        if 0 < cdf_below <= p:
            outer = cut(outer, [-slope for slope in gradient], -dot(gradient, lowered))
    return _Bracket(hull(inner), outer)


def _bounds(model: Model, build_lp: Any, of_xi: _Bracket, of_eta: _Bracket) -> tuple[Any, Any]:
    """Return a lower and an upper bound on the optimum of (9) or (11), over the two bracketed level sets.

    `build_lp` is `eq.eq9` or `eq.eq11`. Either optimum falls as the set of ξ grows, and rises as that of η grows.
    """

    def optimum(points: Polygon, negated_costs: Polygon) -> Any:
        costs = [[-value for value in point] for point in minimal(negated_costs)]
        return eq.value(build_lp(Pair(costs, minimal(points), **model.blocks())))

    return optimum(of_xi.outer, of_eta.inner), optimum(of_xi.inner, of_eta.outer)


def printed_optima(model: Model, count: int = _CURVE_POINTS) -> tuple[Enclosure, Enclosure] | None:
    """Enclose val(19) and val(20), with the surface in each objective restricted to its support.

    The polygons are built from `count` points of each level curve. Return None if a surface is not shown to meet its
    support, or if an optimum is not shown to be finite.
    """
    of_xi, of_eta = _level_set(model.xi, model.p, count), _level_set(model.eta, model.p_eta, count)
    xi_within, eta_within = of_xi.within(support_of(model.xi)), of_eta.within(support_of(model.eta))
    if not (xi_within.inner and eta_within.inner):
        return None
    primal = _bounds(model, eq.eq9, of_xi, eta_within)
    dual = _bounds(model, eq.eq11, xi_within, of_eta)
    if not finite(*primal, *dual):
        return None
    return Enclosure(*primal, "enclosed"), Enclosure(*dual, "enclosed")


def _meets_hypotheses(law: Any) -> bool:
    """Return whether the distribution is uniform, on a polygon with a vertex that lies below all the others."""
    support = support_of(law)
    has_least_vertex = any(all(below(vertex, other) for other in support) for vertex in support)
    return has_least_vertex and "slopes" not in law.spec()


@st.composite
def _uniform_with_least_vertex(draw: st.DrawFn, shift: int) -> Any:
    """Draw a uniform distribution on a polygon with a vertex below all the others.

    The polygon is translated by `shift`, and then its first axis is stretched, as a change of units would do.
    """
    polygon = support_of(draw(gen.polytope_laws(2, uniform=True)))
    # Supports that contain the top corner of their bounding box behave much like boxes, so most of them are reflected.
    top = bounding_box(polygon)[2]
    if top in polygon and draw(st.integers(0, 3)):
        polygon = [(top[0] - first, second) for first, second in polygon]
    depth = draw(st.integers(0, 3))
    stretch = draw(st.sampled_from([1, 4, 16]))
    least_vertex = [value - depth for value in bounding_box(polygon)[0]]
    polygon = hull([*polygon, least_vertex])
    return laws.polytope([[stretch * (first + shift), second + shift] for first, second in polygon])


def _uniform_on_box(low: Sequence[Any], high: Sequence[Any]) -> Any:
    return laws.polytope(bounding_box([tuple(low), tuple(high)]))


_LEVELS = gen.ratios(4, 12, 16)
TRIANGLE = Model(
    p=Fraction(3, 8),
    xi=laws.polytope([[0, 0], [1, 0], [0, 1]]),
    eta=_uniform_on_box((-2, Fraction(-1, 100)), (-1, 0)),
    p_eta=HALF,
)
"""The counterexample to the printed theorem that the report draws, with ξ uniform on a triangle."""
_TILTED = TRIANGLE.replace(
    xi=laws.polytope([[0, 0], [20, 1], [1, 20]]), eta=laws.polytope([[-200, -2], [-100, -1], [-190, 0]]), p_eta=HALF / 2
)
"""A counterexample in which each support has a vertex strictly below the others, for the strictest reading."""


@claim(
    "theorem-5-printed",
    st.builds(Model, p=_LEVELS, xi=_uniform_with_least_vertex(3), eta=_uniform_with_least_vertex(-8), p_eta=_LEVELS),
    expected="false",
    source="§3, Theorem 5",
    generated="Uniform distributions on random convex polygons with a least vertex, and T = I. Non-trivial: both "
    "surfaces meet their supports, so that both objectives are defined.",
    share=0.2,
    witnesses=[TRIANGLE, _TILTED],
    erratum=(
        "substantive error",
        "The level sets are restricted to the supports, and (21), (22) are then no longer the problems (19), (20). "
        "If a support is not a box, F ≥ p also holds outside it, at points that need not lie above any point of the "
        "support with F ≥ p. Restrict the sets to the supports' bounding boxes instead, and require that F and G be "
        "quasi-concave everywhere. For box supports the theorem is right as it stands.",
        "theorem-5",
    ),
)
def theorem_5_printed(trial: Trial, model: Model) -> None:
    r"""Theorem 5, with the level surfaces restricted to the supports

    Let $\xi$ and $\eta$ have compact convex supports, on which their cdfs $F$ and $G$ are strictly quasi-concave. Just
    before the theorem, the paper restricts the surfaces $\{F=p_0\}$ and $\{G=p_1\}$ to those supports. The claim is
    that if (19) or (20) then has a finite optimum, so has the other, and the two are equal. The sign of $c$ in (19) is
    taken as corrected.

    Strict quasi-concavity can be required only where the cdf is positive, if a box is to qualify: its cdf is 0 along
    two edges. The cases satisfy the hypotheses in that sense. For a uniform distribution, $\sqrt F$ is concave by the
    Brunn–Minkowski inequality, and it is constant on a segment only if the parts of the support below its two ends are
    translates. They are not if the support has a least vertex, which both parts then share. So $F$ is strictly
    quasi-concave on the support wherever it is positive. If that vertex lies strictly below the others, as in the
    second regression example, $F$ is strictly quasi-concave on the whole closed support, so the theorem fails under the
    strictest reading too.

    Each optimum is enclosed between those of two exactly solved LPs, on polygons inside and outside the level sets.

    The theorem also names (21) and (22), which the paper takes for alternative forms of (19) and (20). In them the
    restricted surfaces replace the chance constraints too. The minimax argument for the repaired theorem then applies
    to the restricted sets, so (21) and (22) do have equal optima. What fails is that they are equivalent to the
    chance-constrained problems.
    """
    supports = support_of(model.xi), support_of(model.eta)
    if not (_meets_hypotheses(model.xi) and _meets_hypotheses(model.eta)):
        raise ValueError("a distribution is not known to meet the hypotheses: it must be uniform, with a least vertex")
    trial.tally("with two box supports", all(support == bounding_box(support) for support in supports))
    optima = printed_optima(model)
    trial.nontrivial(optima)
    if optima:
        primal, dual = optima
        trial.equal(("val(19)", primal), ("val(20)", dual))


@theorem_5_printed.exhibit
def _explain_triangle(page: Page, outcome: Outcome) -> None:
    """Answer the report's question on Theorem 5, and explain the counterexample `TRIANGLE`."""
    optima = printed_optima(TRIANGLE, 65)
    assert optima is not None
    primal, dual = optima
    if outcome.verdict == "refuted":
        answer = (
            f"Not as printed: with ξ uniform on a triangle, val(19) is {primal.value:.5f} and val(20) is "
            f"{dual.value:.3f}. It holds for box supports, and for a logconcave density on any compact support once "
            "the level sets are restricted to its bounding box."
        )
    else:
        answer = f"No counterexample was found; the claim is {outcome.verdict}."
    page.answer("Does Theorem 5 hold?", answer)
    page.heading("The triangle")
    page.text(
        "In the first regression example, ξ is uniform on the triangle w ≥ 0, w₁ + w₂ ≤ 1, with p₀ = 3/8. The first "
        "variable costs between 1 and 2, and the second almost nothing. So (19) takes x₂ near 1 and x₁ as low as it "
        "can, at a point outside the triangle. (20) uses only the arc inside the triangle, on which w₁ ≥ 1/4. "
        f"With finer polygons than in the table above, val(19) = {primal} and val(20) = {dual}."
    )
    _plot_triangle(page, primal, dual)


def _plot_triangle(page: Page, primal: Enclosure, dual: Enclosure) -> None:
    """Draw the level set of ξ in `TRIANGLE`, the part that the paper keeps, and the optima of (19) and (20)."""
    curve = float_level_curve(TRIANGLE.xi, TRIANGLE.p, 201)
    costs = -float_level_curve(TRIANGLE.eta, TRIANGLE.p_eta, 201)
    primal_objective = (curve @ costs.T).max(axis=1)
    best = curve[np.argmin(primal_objective)]
    # Inside the triangle F = 2w₁w₂, so the level curve is an arc of a hyperbola, from w₁ = 1/4 to w₁ = 3/4.
    w1 = np.linspace(0.25, 0.75, 101)
    arc = np.column_stack([w1, float(TRIANGLE.p) / (2 * w1)])
    caption = (
        "Theorem 5 as printed fails on a triangle. The chance constraint of (19) allows the blue and the orange "
        "regions. The paper keeps only the arc inside the support and the points above it, and so loses the two "
        "orange strips, where the optimum of (19) lies."
    )
    with page.figure("triangle", caption, height=4.3) as axes:
        far = 1.15
        level_set = [(curve[0, 0], far), *curve, (far, curve[-1, 1]), (far, far)]
        kept = [(arc[0, 0], far), *arc, (far, arc[-1, 1]), (far, far)]
        axes.fill(*array(level_set).T, color="#F2B48A", linewidth=0, label="F ≥ 3/8, but above no point of the arc")
        axes.fill(*array(kept).T, color="#DCEBF5", linewidth=0, label="F ≥ 3/8, and above a point of the arc")
        axes.fill(*array(support_of(TRIANGLE.xi)).T, fill=False, hatch="..", edgecolor="#999999", label="support of ξ")
        axes.plot(*curve.T, color="#D55E00", linewidth=1, label="F = 3/8 outside the support")
        axes.plot(*arc.T, color="#0072B2", linewidth=2.5, label="the arc: F = 3/8 inside the support")
        axes.plot(*best, "*", color="black", markersize=12, label=f"optimum of (19): {primal.value:.5f}")
        axes.plot(*arc[0], "s", color="#009E73", label=f"cheapest point for (20): {dual.value:.3f}")
        axes.set(xlim=(0, far), ylim=(0, far), xlabel="w₁", ylabel="w₂", aspect="equal")
        axes.figure.legend(loc="outside right center")


def _model_on_boxes(low: Sequence[Any], high: Sequence[Any], p_eta: Fraction) -> Model:
    """Return the model with ξ uniform on the unit square at the level 1/2, and η uniform on the given box."""
    return Model(p=HALF, xi=_uniform_on_box((0, 0), (1, 1)), eta=_uniform_on_box(low, high), p_eta=p_eta)


@st.composite
def _boxes_and_costs(draw: st.DrawFn) -> dict[str, Any]:
    """Draw η uniform on a box that may extend past 0, and one or two cost vectors c with −c on its level curve."""
    p = draw(gen.ratios(1, 8, 16))
    low = draw(gen.vectors(2, -9, -3))
    high = draw(gen.vectors(2, 0, 3))
    width, height = high[0] - low[0], high[1] - low[1]
    costs = []
    for quarters in draw(st.lists(st.integers(0, 4), min_size=1, max_size=2, unique=True)):
        # The marginal cdfs at −c are t and p/t, so G(−c) = p exactly.
        t = p + (1 - p) * Fraction(quarters, 4)
        costs.append([-(low[0] + width * t), -(low[1] + height * p / t)])
    return {"model": _model_on_boxes(low, high, p), "C": costs}


@claim(
    "eq24-feasible-printed",
    _boxes_and_costs(),
    expected="false",
    source="§3, the middle of the proof of Theorem 5",
    generated="ξ uniform on the unit square, η uniform on a box, T = I, and the first one or two points of a "
    "sequence on the surface of η. Non-trivial: (19) is shown to have a finite optimum.",
    share=0.15,
    witnesses=[{"model": _model_on_boxes((-3, -3), (1, 1), HALF / 2), "C": [[-1, 2]]}],
    erratum=(
        "missing hypothesis",
        "A finite optimum of (19) is said to make (24) feasible for every M. But the disjuncts of the first M cost "
        "vectors may all be infeasible. (24) is feasible once M is large enough, if (20) has a Slater point. The "
        "repaired theorem has a proof that does not use (24).",
        "convergence",
    ),
)
def eq24_feasible_printed(trial: Trial, model: Model, C: list[Any]) -> None:
    r"""If (19) has a finite optimum, (24) is feasible for every M

    The proof of Theorem 5 says so, for any dense sequence $\{-c_i\}$ on the surface $G=p_1$. Any $M$ points of the
    surface start such a sequence. The supports here are boxes, so the theorem itself holds. The optimum of (19) is
    enclosed between those of two exactly solved LPs, and each disjunct of (24) is solved exactly.
    """
    if any(uniform_cdf(support_of(model.eta), [-value for value in c])[0] != model.p_eta for c in C):
        raise ValueError("a cost vector is not on the surface of η")
    of_xi = _level_set(model.xi, model.p)
    primal = _bounds(model, eq.eq9, of_xi, _level_set(model.eta, model.p_eta))
    trial.nontrivial(finite(*primal))
    if finite(*primal):
        trial.show("val(19)", Enclosure(*primal, "enclosed"))
        # The points of ξ occur only in the objective of (24), so any one of them will do.
        dual = eq.value(eq.eq14(Pair(C, of_xi.inner[:1], **model.blocks())))
        trial.show("val(24)", dual)
        trial.require(dual > -math.inf, "(24) is infeasible, although (19) has a finite optimum")
