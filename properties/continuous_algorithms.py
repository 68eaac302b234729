"""Claims about the algorithms for continuous distributions, in Sections 4.2, 4.3 and 6 of the paper.

They cover the supporting hyperplane method, the hybrid method and the separable form. A claim whose id ends in
"-printed" tests a method as the paper prints it, and is expected to be false. The others test the library's solvers,
on models that are built to have a known optimum, or against the conic formulation in `_conic`.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import LinearProgram, Model, Outcome, Page, Row, Trial, claim, laws
from dualcheck import equations as eq
from dualcheck import generators as gen

from ._conic import FAMILIES, conic_optimum
from ._oracles import array, dot, near
from ._planar import bounding_box, support_of, uniform_cdf
from ._polygons import reference_cdf
from .discrete_algorithms import steps_bracket

_BISECTION_STEPS = 30
"""The number of times that a segment is halved to find where it crosses the surface F = p."""

_STANDARD_NORMALS = laws.normal([0, 0], [[1, 0], [0, 1]])
_NORMAL_MODELS = st.builds(
    Model,
    p=st.sampled_from([Fraction(9, 10), Fraction(4, 5), Fraction(3, 5)]),
    xi=st.just(_STANDARD_NORMALS),
    c=gen.vectors(2, 1, 4),
)


@st.composite
def _solved_models_on_polygons(draw: st.DrawFn) -> dict[str, Any]:
    """Draw a model with a uniform distribution on a polygon, together with its exact optimum.

    A point z is drawn first. With p = F(z), T = I and the costs ∇F(z), it is optimal, because {F ≥ p} is convex.
    """
    law = draw(gen.polytope_laws(2, shift=1, uniform=True))
    support = support_of(law)
    centre = [Fraction(sum(column), len(support)) for column in zip(*support, strict=True)]
    _, _, top_right, _ = bounding_box(support)
    z = [low + draw(gen.ratios(0, 3, 4)) * (high - low) for low, high in zip(centre, top_right, strict=True)]
    p, gradient = uniform_cdf(support, z)
    return {"model": Model(p=p, xi=law, c=gradient), "optimum": dot(gradient, z)}


# The first strategy is listed twice, so that it is drawn more often.
_SOLVED_MODELS = st.one_of(gen.solved_models(), gen.solved_models(), _solved_models_on_polygons())
_SOLVED_GENERATED = (
    "Independent logconcave components, with a general T and a deterministic constraint; or a uniform distribution on "
    "a polygon, with T = I. Each model is built from the optimality conditions, so its optimum is known."
)
_SOLVED_NOT_DRAWN = "Dependent components, except uniform ones on a polygon; and more than four dimensions."


class _HyperplaneStep(NamedTuple):
    """One step of the supporting hyperplane method."""

    point: Any
    """The point of the surface F = p that the step found."""
    gradient: list[Fraction]
    """The gradient of F at that point, which is the normal of the step's cut."""
    value: Any
    """The optimum of the outer LP after that cut was added."""


def _hyperplane_steps(model: Model, start: Any, count: int, *, printed: bool) -> list[_HyperplaneStep]:
    """Run `count` steps of the supporting hyperplane method of Section 4.2, for two variables, T = I and costs c > 0.

    Each step bisects the segment from the outer LP's solution to the Slater point x⁰ = `start`, to find the point xⁱ
    with F(xⁱ) = p. It then adds the cut ∇F(xⁱ)(x − xⁱ) ≥ 0, or ∇F(xⁱ)(x − x⁰) ≥ 0 if `printed`, and solves the LP.
    """
    c = model.spec()["c"][0]
    cuts = []
    steps = []
    outer_solution: Any = (0, 0)
    for _ in range(count):
        outside = np.array(outer_solution, dtype=float)
        inside = np.array(start, dtype=float)
        for _ in range(_BISECTION_STEPS):
            middle = (outside + inside) / 2
            if model.xi.cdf(middle).lower >= model.p:
                inside = middle
            else:
                outside = middle
        gradient = [Fraction(g) for g in model.xi.gradient(inside)[0]]  # type: ignore[attr-defined]
        point_on_cut = start if printed else [Fraction(v) for v in inside]
        cuts.append(Row(dict(enumerate(gradient)), dot(gradient, point_on_cut)))
        found = dualcheck.solve_lp(LinearProgram(c, list(cuts), [0, 0], [None, None]))
        outer_solution = found.x
        steps.append(_HyperplaneStep(inside, gradient, found.optimum))
    return steps


@claim(
    "hyperplane-printed",
    {"model": _NORMAL_MODELS, "start": gen.vectors(2, 3, 6)},
    expected="false",
    source="§4.2, Steps 1 and 4; §4.3, Step 2",
    generated="Two independent standard normal components, T = I, positive costs, and a Slater point x⁰.",
    share=0.05,
    witnesses=[{"model": Model(p=Fraction(9, 10), xi=_STANDARD_NORMALS, c=[1, 1]), "start": [4, 4]}],
    erratum=(
        "misprint",
        "A cut must pass through its own point: ∇h(xⁱ)(x − xⁱ) ≥ 0, not ∇h(xⁱ)(x − x⁰) ≥ 0.",
        "hyperplane",
    ),
)
def hyperplane_printed(trial: Trial, model: Model, start: list[int]) -> None:
    r"""With the cuts ∇h(xⁱ)(x − x⁰) ≥ 0, the values of the LPs converge to the optimum

    Here $h(x)=P(Tx\ge\xi)-p$, and $x^0$ is the Slater point. Cuts are only ever added, so the values never decrease.
    Once one of them lies above the optimum, they cannot converge to it.
    """
    value = _hyperplane_steps(model, start, 3, printed=True)[-1].value
    optimum = dualcheck.solve(model, tol=1e-7)
    trial.at_most(("the value after three printed cuts", near(value, 1e-9)), ("the optimum", optimum))


def _require_convergence(trial: Trial, model: Model, optimum: Fraction, method: str) -> None:
    """Require that a method's bounds contain the optimum at every step and meet, and that its solution is feasible."""
    found = dualcheck.solve(model, method=method)
    trial.require(found.status == "optimal", f"the method {method} ended with the status {found.status}")
    assert found.x is not None and found.y is not None
    steps_bracket(trial, found, near(optimum, 1e-11))
    allowed_gap = Fraction(1, 10**4) * max(found.upper, -found.lower)
    trial.require(found.upper - found.lower <= allowed_gap, "the bounds did not meet")
    trial.require(
        found.value == dot(model.spec()["c"][0], found.x) and min(model.slack(found.x, found.y), default=0) >= 0,
        "the cost of x is not the stated value, or x violates a deterministic constraint",
    )
    probability = reference_cdf(model.xi, model.supply(found.x, found.y))
    trial.at_most(("p", model.p), ("the reference probability at x", probability))
    trial.show("steps", len(found.history))
    trial.record(steps=len(found.history))
    trial.nontrivial(len(found.history) > 1)


@claim(
    "hyperplane",
    _SOLVED_MODELS,
    not_drawn=_SOLVED_NOT_DRAWN,
    source="§4.2",
    generated=f"{_SOLVED_GENERATED} Non-trivial: the method takes more than one step.",
    share=0.1,
)
def hyperplane(trial: Trial, model: Model, optimum: Fraction) -> None:
    r"""The repaired supporting hyperplane method converges

    Let $\xi$ have a logconcave density, and let the problem have a Slater point. The paper also assumes that
    $h(x)=P(Tx\ge\xi)-p$ has a continuous gradient, and that the polyhedron of the deterministic constraints is bounded,
    without which its first LP can be unbounded. The library instead starts from the constraint that $Tx$ is at least
    the vector of marginal $p$-quantiles, so that a finite optimum is enough. With the cuts $\nabla h(x^i)(x-x^i)\ge0$,
    the values of the outer LPs rise to the optimum, and the boundary points $x^i$ stay feasible.
    """
    _require_convergence(trial, model, optimum, "hyperplane")


@claim(
    "hybrid-printed",
    {"model": _NORMAL_MODELS, "points": st.integers(2, 5)},
    expected="false",
    source="§4.3, Step 3",
    generated="Two independent standard normal components, T = I, and two to five points of the surface F = p.",
    share=0.05,
    erratum=(
        "substantive error",
        (
            "The paper calls the value of (32) a lower bound. But (32) approximates the feasible set from inside, so "
            "its value is an upper bound. The lower bound is the value of the LP of Step 2."
        ),
        "hybrid",
    ),
)
def hybrid_printed(trial: Trial, model: Model, points: int) -> None:
    r"""The value Lₖ of (32) is a lower bound on the optimum

    Problem (32) requires $Tx$ to be at least a convex combination of $k$ points of the surface $F=p$.
    """
    inner_value = eq.value(eq.eq4(eq.sampled_pair(model, points, 1)))
    trial.at_most(("Lₖ", near(inner_value, 1e-9)), ("the optimum", dualcheck.solve(model, tol=1e-7)))


@claim(
    "hybrid",
    _SOLVED_MODELS,
    source="§4.3",
    generated=f"{_SOLVED_GENERATED} Non-trivial: the method takes more than one step.",
    not_drawn=_SOLVED_NOT_DRAWN,
    share=0.1,
)
def hybrid(trial: Trial, model: Model, optimum: Fraction) -> None:
    r"""The repaired hybrid method brackets the optimum at every step, and its bounds meet

    The hypotheses are those of the supporting hyperplane method: a logconcave density, a Slater point and a finite
    optimum. The outer LP of Step 2 gives the lower bound, and (32) gives the upper bound. The method starts from one
    point, because the paper's $r$ linearly independent starting points need not exist, and would span only a
    hyperplane. The same is required of the library's default method, which picks its points by Newton steps and proves
    its bounds in the same way.
    """
    _require_convergence(trial, model, optimum, "auto")
    _require_convergence(trial, model, optimum, "hybrid")


@hybrid.exhibit
def _convergence_figures(page: Page, outcome: Outcome) -> None:
    page.heading("How the approximations converge")
    _plot_approximations(page)
    _plot_gaps(page)


def _plot_approximations(page: Page) -> None:
    """Add a figure of the outer and the inner approximation of a level set after two, three and five steps."""
    model = Model(p=Fraction(4, 5), xi=laws.normal([1, 1], [[1, Fraction(-1, 2)], [Fraction(-1, 2), 1]]), c=[2, 3])
    surface = array(sorted(laws.surface_points(model.xi, model.p, 48)))
    steps = _hyperplane_steps(model, (Fraction(5, 2), 5), 5, printed=False)
    optimal = dualcheck.solve(model)
    axis_end = 5.0
    caption = (
        "The hybrid method in two dimensions, in place of the paper's Figure 2. The cuts (orange) approximate the "
        "feasible set (above the blue curve) from outside, and the convex hull of the boundary points (shaded) "
        "approximates it from inside. The star is the optimal solution."
    )
    with page.figure("closing", caption, panels=3, height=3.9) as panels:
        for axes, count in zip(panels, (2, 3, 5), strict=True):
            points = np.array(sorted(tuple(step.point) for step in steps[:count]))
            inner_region = [(points[0, 0], axis_end), *points, (axis_end, points[-1, 1]), (axis_end, axis_end)]
            axes.fill(*zip(*inner_region, strict=True), color="#DCEBF5")
            axes.plot(*surface.T)
            for step in steps[:count]:
                along_cut = array([-step.gradient[1], step.gradient[0]])
                axes.axline(step.point, step.point + along_cut, color="#D55E00", linewidth=1)
            axes.plot(*points.T, "o", color="#0072B2", markersize=4)
            axes.plot(*array(optimal.x), "*", color="black", markersize=9)
            lower = steps[count - 1].value
            upper = eq.value(eq.eq4(dualcheck.Pair([2, 3], points)))
            axes.set(xlim=(1, axis_end), ylim=(1, axis_end), aspect="equal", xlabel="x₁", ylabel="x₂")
            axes.set_title(f"k = {count}: {float(lower):.3f} ≤ optimum ≤ {float(upper):.3f}")


def _plot_gaps(page: Page) -> None:
    """Add a figure of the gap between the bounds at each step of three methods, on one model."""
    model = Model(p=Fraction(9, 10), xi=laws.independent([{"name": "logistic"}] * 4), c=[1, 2, 3, 4])
    caption = (
        "The gap between the bounds at each step, for four logistic components. A step of the default method (auto) "
        "includes its Newton steps."
    )
    with page.figure("bounds", caption) as axes:
        for method in ("hyperplane", "hybrid", "auto"):
            gaps = [float(step.upper - step.lower) for step in dualcheck.solve(model, method=method).history]
            axes.semilogy(range(1, len(gaps) + 1), gaps, ".-", label=method)
        axes.set(xlabel="step", ylabel="upper − lower")
        axes.legend()


@claim(
    "separable-form",
    gen.coupled_models(
        st.integers(2, 3).flatmap(lambda r: gen.logconcave_laws(r, families=FAMILIES, shift=6)),
        gen.matrices(1, 2, -9, -1).map(laws.points),
    ),
    source="§6",
    generated=(
        "Independent logistic, Gumbel, uniform and exponential components, in models whose constraints share "
        "variables. CVXPY is allowed a relative error of 2e-6."
    ),
    not_drawn="Other logconcave families, whose log-cdf CVXPY cannot express, and models with no finite optimum.",
    share=0.1,
)
def separable_form(trial: Trial, model: Model) -> None:
    r"""For independent logconcave components, the sum-of-logarithms constraint gives the optimum of (2)

    The constraint is $\sum_i\log F_i(T_ix)\ge\log p$, whose left-hand side is concave and separable. The check solves
    the problem twice: with `--method separable`, and by passing that constraint to a conic solver through CVXPY.
    """
    found = dualcheck.solve(model, method="separable", tol=1e-6)
    trial.equal(("the separable method", found), ("CVXPY", conic_optimum(model)))
    if found.status != "optimal":
        trial.undecided("the separable method stopped before its bounds were within the tolerance")
