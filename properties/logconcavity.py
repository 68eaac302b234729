"""Claims of Section 3 on logconcave measures and their level sets: Theorems 2 to 4, compactness and discrete convexity.

Probabilities are compared as enclosures, so that a difference within the error of a cdf refutes nothing. The proof of
Theorem 3 is in `derivations.of_convexity`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from hypothesis import strategies as st

import dualcheck
from dualcheck import Enclosure, LinearProgram, Row, Trial, claim, laws
from dualcheck import generators as gen

from ._oracles import dot
from ._planar import area, hull, intersection, support_of
from .derivations import of_convexity, sources

_RIGOROUS = st.one_of(
    st.integers(1, 4).flatmap(gen.logconcave_laws), gen.normal_laws(2), gen.polytope_laws(2), gen.polytope_laws(3)
)
"""Logconcave distributions whose cdf is exact or rigorously enclosed, and quick."""
_STRICT_FAMILIES = ("norm", "logistic", "gumbel_r")
"""The marginal families whose densities are strictly logconcave on the whole line."""
_ROUNDING = Fraction(1, 10**7)
"""A distance, in each coordinate, that exceeds the distance of a rounded surface point from its surface."""
_WEIGHTS = st.sampled_from([Fraction(1, 2), Fraction(1, 3), Fraction(3, 4)])


def _convex_combination(weight: Fraction, first: Any, second: Any) -> list[Fraction]:
    """Return weight·first + (1 − weight)·second."""
    return [weight * a + (1 - weight) * b for a, b in zip(first, second, strict=True)]


def _power(value: Enclosure, exponent: int) -> Enclosure:
    return math.prod([value] * exponent, start=Enclosure.exactly(1))


def _logconcavity_sides(
    symbol: str, weight: Fraction, first: Enclosure, second: Enclosure, combined: Enclosure
) -> tuple[tuple[str, Enclosure], tuple[str, Enclosure]]:
    """Return the two sides of the inequality first^λ · second^(1 − λ) ≤ combined, each with its label.

    This is (17) or (18). For the weight λ = k/n, both sides are raised to the power n, so that no root is needed.
    `symbol` is the function's name in the labels.
    """
    k, n = weight.numerator, weight.denominator
    at_ends = f"{symbol}(first)^{k} · {symbol}(second)^{n - k}", _power(first, k) * _power(second, n - k)
    at_combination = f"{symbol}(combination)^{n}", _power(combined, n)
    return at_ends, at_combination


@st.composite
def _boxes(draw: st.DrawFn, mixtures: st.SearchStrategy[list[Any]]) -> dict[str, Any]:
    """Draw an equal mixture of distributions, two boxes as [lower corner, upper corner], and a weight λ.

    The boxes lie around samples from the first and the last distribution of the mixture. Only the control has more than
    one.
    """
    mixture = draw(mixtures)
    r = mixture[0].dimension

    # Boxes of different shapes leave slack in (18) even for a constant density. Small translates of one box test the
    # density itself, so most cases have those.
    are_translates = draw(st.integers(0, 3)) > 0
    common_extents = draw(gen.vectors(r, 1, 2)) if are_translates else None

    def box(law: Any) -> list[list[Fraction]]:
        (sample,) = law.sample(1, draw(st.integers(0, 20)))
        centre = [Fraction(round(4 * v), 4) for v in sample]
        corners = []
        for sign in (-1, 1):
            extents = common_extents or draw(gen.vectors(r, 1, 24))
            corners.append([c + sign * Fraction(extent, 16) for c, extent in zip(centre, extents, strict=True)])
        return corners

    return {"mixture": mixture, "first": box(mixture[0]), "second": box(mixture[-1]), "weight": draw(_WEIGHTS)}


@st.composite
def _convex_polygons(draw: st.DrawFn) -> dict[str, Any]:
    """Draw two convex polygons, a uniform distribution on a third, and a weight λ."""
    first, second = (support_of(draw(gen.polytope_laws(2, uniform=True))) for _ in range(2))
    mixture = [draw(gen.polytope_laws(2, uniform=True))]
    return {"mixture": mixture, "first": first, "second": second, "weight": draw(_WEIGHTS), "sets": "convex polygons"}


def _box_probability(mixture: list[Any], low: list[Fraction], high: list[Fraction]) -> Enclosure:
    """Return the probability of the box from `low` to `high`, under an equal mixture of the distributions.

    By inclusion and exclusion, it is Σ(−1)ᵏF(z) over the corners z, where k counts the coordinates taken from `low`.
    """
    total = Enclosure.exactly(0)
    for law, from_low in product(mixture, product((0, 1), repeat=len(low))):
        corner = [low[i] if is_low else high[i] for i, is_low in enumerate(from_low)]
        total += law.cdf(corner) * Fraction((-1) ** sum(from_low), len(mixture))
    return total


@claim(
    "theorem-2",
    st.one_of(*[_boxes(_RIGOROUS.map(lambda law: [law])) for _ in range(2)], _convex_polygons()),
    source="§3, Theorem 2",
    generated="Two boxes, whose convex combination is a box, under independent logconcave components, correlated "
    "normals, and uniform and log-piecewise-linear densities on polygons and simplices. Other cases have two convex "
    "polygons, under a uniform density on a third. Probabilities are exact or rigorously enclosed. Non-trivial: the "
    "inequality is strict by more than the error.",
    not_drawn="Convex sets other than boxes, except for polygons under a uniform density; unbounded sets; and "
    "dependent components in more than three dimensions.",
)
def theorem_2(trial: Trial, mixture: list[Any], first: Any, second: Any, weight: Fraction, sets: str = "boxes") -> None:
    r"""A logconcave density gives a logconcave measure

    For convex sets $A$ and $B$, and $0<\lambda<1$:

    $$P(\lambda A+(1-\lambda)B)\ \ge\ P(A)^\lambda P(B)^{1-\lambda}\qquad(18)$$
    """
    if sets == "boxes":
        combined = [_convex_combination(weight, a, b) for a, b in zip(first, second, strict=True)]
        probabilities = [_box_probability(mixture, *box) for box in (first, second, combined)]
    else:
        support = support_of(mixture[0])
        combined_polygon = hull(_convex_combination(weight, a, b) for a, b in product(first, second))
        probabilities = [
            Enclosure.exactly(area(intersection(polygon, support)) / area(support))
            for polygon in (first, second, combined_polygon)
        ]
    for label, probability in zip(("first", "second", "combination"), probabilities, strict=True):
        trial.show(f"P({label})", probability)
    strict = trial.at_most(*_logconcavity_sides("P", weight, *probabilities))
    trial.nontrivial(strict and probabilities[0].lower > 0 and probabilities[1].lower > 0)


theorem_2.control(
    "the law is an equal mixture of two distant normals",
    _boxes(st.integers(2, 8).map(lambda d: [laws.normal([mean, 0], [[1, 0], [0, 1]]) for mean in (-d, d)])),
)


@st.composite
def _feasible_pairs(draw: st.DrawFn, xi: st.SearchStrategy[Any]) -> dict[str, Any]:
    """Draw a distribution, a level p, a matrix T, a weight λ, and two x with Tx on the boundary of {F ≥ p}.

    T ends in a unit lower triangular block. The first entries of x are drawn freely, and the last r follow exactly by
    forward substitution.
    """
    law = draw(xi)
    p = draw(gen.levels())
    r = law.dimension
    boundary: Sequence[Any]
    if isinstance(law, laws.DiscreteLaw):
        boundary = sorted(dualcheck.efficient_points(law, p))
    else:
        boundary = laws.surface_points(law, p, 2, draw(st.integers(0, 30)))
    free = draw(st.integers(0, 2))
    T = []
    for i, row in enumerate(draw(gen.matrices(r, free + r, -2, 2))):
        T.append([*row[: free + i], 1, *[0] * (r - i - 1)])
    xs: list[list[Any]] = [draw(gen.vectors(free)) for _ in range(2)]
    for x, point in zip(xs, (boundary[0], boundary[-1]), strict=True):
        for row, z in zip(T, point, strict=True):
            # `dot` stops at the end of x, so it covers the entries that are known so far.
            x.append(z - dot(row, x))
    return {"law": law, "p": p, "T": T, "first": xs[0], "second": xs[1], "weight": draw(_WEIGHTS)}


@claim(
    "theorem-3",
    _feasible_pairs(_RIGOROUS | gen.logconcave_laws() | gen.dirichlet_laws(2)),
    source="§3, Theorem 3",
    generated="Independent logconcave components, correlated normal and Dirichlet distributions, and densities on "
    "polygons and simplices, with two x on the boundary of the feasible set. Non-trivial: the probability at their "
    "convex combination exceeds p by more than the error.",
    not_drawn="A matrix T whose rows are linearly dependent, and dependent components in more than three dimensions.",
    share=0.25,
)
def theorem_3(
    trial: Trial, law: Any, p: Fraction, T: list[list[int]], first: Any, second: Any, weight: Fraction
) -> None:
    r"""For a logconcave density, the set of x that satisfy the chance constraint is convex

    If $\xi$ has a logconcave density, $0 < p < 1$, and $P(Tx\ge\xi)\ge p$ at two points, then it holds between them.
    """

    def check_feasible(label: str, x: Any) -> bool:
        """Require that x satisfies the chance constraint, and return whether it certainly does so strictly."""
        return trial.at_most(("p", p), (f"P(Tx ≥ ξ) at {label}", law.cdf([dot(row, x) for row in T])))

    check_feasible("the first x", first)
    check_feasible("the second x", second)
    strict = check_feasible("their convex combination", _convex_combination(weight, first, second))
    trial.nontrivial(strict)


theorem_3.control("ξ is discrete", _feasible_pairs(gen.scenario_laws(2)))
theorem_3.proof(
    scope="every size, given Theorem 2",
    cites=[sources.THEOREM_2],
    spoiled={"λ may exceed 1": {"weight_at_most_one": False}, "Theorem 2 is not used": {"logconcave": False}},
)(of_convexity.theorem_3)


@st.composite
def _two_points(draw: st.DrawFn, xi: st.SearchStrategy[Any]) -> dict[str, Any]:
    """Draw a distribution, two distinct points near the origin, and a weight λ."""
    law = draw(xi)
    first = draw(gen.vectors(law.dimension, -2, 3))
    step = draw(gen.vectors(law.dimension, -3, 3))
    if not any(step):
        step[0] = 1
    second = [a + Fraction(d, 2) for a, d in zip(first, step, strict=True)]
    return {"law": law, "first": first, "second": second, "weight": draw(_WEIGHTS)}


@st.composite
def _two_points_in_a_support(draw: st.DrawFn) -> dict[str, Any]:
    """Draw independent gamma, beta or Weibull components, two distinct points inside their support, and a weight λ.

    The shape parameters are raised above 1, which makes the densities strictly logconcave inside the support.
    """
    drawn = draw(gen.logconcave_laws(families=("gamma", "beta", "weibull_min")))
    marginals = [dict(marginal) for marginal in drawn.spec()["marginals"]]
    for marginal in marginals:
        for shape in marginal.keys() & {"a", "b", "c"}:
            marginal[shape] += Fraction(1, 2)
    first, second = (draw(gen.vectors(len(marginals), 1, 7)) for _ in range(2))
    if first == second:
        second[0] = second[0] % 7 + 1

    def point_at(eighths: list[int]) -> list[Fraction]:
        return [m["loc"] + m["scale"] * Fraction(k, 8) for m, k in zip(marginals, eighths, strict=True)]

    law = laws.independent(marginals)
    return {"law": law, "first": point_at(first), "second": point_at(second), "weight": draw(_WEIGHTS)}


@claim(
    "theorem-4",
    _two_points(gen.normal_laws(2))
    | _two_points(gen.logconcave_laws(families=_STRICT_FAMILIES))
    | _two_points_in_a_support(),
    source="§3, Theorem 4",
    generated="Two distinct points under a correlated normal distribution, or under independent normal, logistic or "
    "Gumbel components; or inside the support of independent gamma, beta or Weibull ones. A case counts only if the "
    "margin exceeds the rigorous error bound.",
    not_drawn="Dependent components, except normal ones in the plane; supports that are not boxes; and densities that "
    "are strictly logconcave on only a part of their support.",
)
def theorem_4(trial: Trial, law: Any, first: Any, second: Any, weight: Fraction) -> None:
    r"""On an open convex set where a logconcave density is positive and strictly logconcave, so is the cdf

    $$F(\lambda x+(1-\lambda)y)\ >\ F(x)^\lambda F(y)^{1-\lambda}\qquad\text{for }x\ne y\text{ and }0<\lambda<1,$$

    in an open convex set on which the density is positive and strictly logconcave. The density must be logconcave in
    the whole space.
    """
    probabilities = [law.cdf(z) for z in (first, second, _convex_combination(weight, first, second))]
    if not all(probability.upper > 0 for probability in probabilities):
        raise ValueError("a point lies where F is 0, outside the set that the theorem is about")
    left, right = _logconcavity_sides("F", weight, *probabilities)
    if not trial.at_most(left, right):
        (_, at_ends), (_, at_combination) = left, right
        trial.require(at_combination.upper > at_ends.lower, "the two sides are equal, so the inequality is not strict")
        trial.undecided("the margin lies within the error bound")


theorem_4.control(
    "the density is Student's t, which is positive everywhere but not logconcave",
    _two_points(st.integers(1, 3).map(lambda df: laws.independent([{"name": "t", "df": df, "loc": 3}] * 2))),
)


@claim(
    "level-set-compact",
    {"law": gen.normal_laws(2), "p": gen.levels(), "exponent": st.integers(3, 12)},
    expected="false",
    source="§3, before (19)",
    generated="Correlated normal distributions, with a proposed radius 10^exponent for the set.",
    erratum=(
        "substantive error",
        "S and C are called compact, for distributions on the whole space. They are closed and convex, but they are "
        "upper sets and so unbounded. Theorem 5 assumes compact supports, and does not rely on this.",
        "theorem-3",
    ),
    share=0.2,
)
def level_set_compact(trial: Trial, law: Any, p: Fraction, exponent: int) -> None:
    r"""The level set {F ≥ p} is compact

    A compact set lies within some radius. But $F$ is increasing, so from any $s\in S$ the whole ray $s+t(1,\dots,1)$
    stays in $S$. The check follows that ray past the proposed radius; the same argument applies to any other radius.
    """
    (start,) = laws.surface_points(law, p, 1)
    far = [abs(math.ceil(v)) + 10**exponent + 1 for v in start]
    trial.show("a point of S", start)
    trial.show("a point above it", far)
    probability = law.cdf(far)
    trial.show("F at that point", probability)
    trial.require(probability.lower < p, "S contains a point beyond the radius")


def _is_in_relative_interior(point: Any, others: list[Any]) -> bool:
    """Return whether the point lies in the relative interior of the convex hull of the others.

    That is so if it is a convex combination of them in which every weight is positive. The exact LP
    max t subject to Σλₖ·othersₖ = point, Σλₖ = 1 and λₖ ≥ t ≥ 0 then has a positive optimum.
    """
    count = len(others)
    # The variables are the weights λₖ, and then t.
    columns = zip(*others, strict=True)
    constraints = [Row(dict(enumerate(column)), v, v) for column, v in zip(columns, point, strict=True)]
    constraints.append(Row(dict.fromkeys(range(count), 1), 1, 1))
    constraints += [Row({k: 1, count: -1}, 0) for k in range(count)]
    lp = LinearProgram([0] * count + [1], constraints, [0] * (count + 1), [None] * (count + 1), maximize=True)
    return dualcheck.solve_lp(lp).optimum > 0


def _interior_points(trial: Trial, points: list[Any]) -> list[Any]:
    """Return the points that lie in the relative interior of the convex hull of the others, and show them."""
    interior = []
    for k, point in enumerate(points):
        others = points[:k] + points[k + 1 :]
        if others and _is_in_relative_interior(point, others):
            interior.append(point)
    trial.show("points inside the hull of the others", interior or "none")
    return interior


@st.composite
def _points_of_curved_surfaces(draw: st.DrawFn) -> dict[str, Any]:
    """Draw a distribution, a level p, and more points of the level surface than its dimension.

    The Laplace cdf is log-linear in its lower tail, and a cdf on a polygon may be too, so both are left out.
    """
    families = (*_STRICT_FAMILIES, "uniform", "expon", "gamma", "beta", "weibull_min")
    law = draw(st.integers(2, 4).flatmap(lambda r: gen.logconcave_laws(r, families=families)) | gen.normal_laws(2))
    p = draw(gen.levels())
    count = law.dimension + draw(st.integers(1, 6))
    seed = draw(st.integers(0, 9))
    return {"law": law, "p": p, "points": list(laws.surface_points(law, p, count, seed))}


def _is_within_rounding(point: Any, points: list[Any]) -> bool:
    """Return whether rounding can explain that the point lies inside the convex hull of the other points.

    It can if the point, lowered by more than its distance from the surface, lies above no convex combination of them.
    """
    others = [other for other in points if other != point]
    lowered = [value - _ROUNDING for value in point]
    columns = zip(*others, strict=True)
    constraints = [Row(dict(enumerate(column)), upper=v) for column, v in zip(columns, lowered, strict=True)]
    constraints.append(Row(dict.fromkeys(range(len(others)), 1), 1, 1))
    zeros = [0] * len(others)
    return dualcheck.solve_lp(LinearProgram(zeros, constraints, zeros, [None] * len(others))).status == "infeasible"


@claim(
    "discrete-convexity",
    _points_of_curved_surfaces(),
    source="§3, before (23)",
    generated="Points of a level surface of independent logconcave components, or of a correlated normal distribution. "
    "Each test is an exactly solved LP. Non-trivial: more points than the dimension plus one.",
    not_drawn="Dependent components, except normal ones in the plane; and points exactly on the surface, as each is "
    "rounded into the level set.",
    share=0.25,
)
def discrete_convexity(trial: Trial, law: Any, p: Fraction, points: list[Any]) -> None:
    r"""For a strictly logconcave cdf, no point of a finite subset of the surface lies inside the hull of the others

    Let $0 < p < 1$, and let $D$ be a finite subset of $\{F=p\}$, in a convex set on which $F$ is strictly logconcave.
    Then $h\notin\operatorname{ri}\operatorname{conv}(D\setminus\{h\})$ for every $h\in D$.
    """
    inside = _interior_points(trial, points)
    if inside and isinstance(law, laws.ContinuousLaw) and all(_is_within_rounding(point, points) for point in inside):
        trial.undecided("a point is inside by less than the rounding of the points")
    trial.require(not inside, "a point lies in the relative interior of the hull of the others")
    trial.nontrivial(len(points) > law.dimension + 1)


discrete_convexity.control(
    "the surface is flat",
    gen.antichains(2, shape="flat").map(
        lambda points: {"law": laws.points(points), "p": Fraction(1, 2), "points": points}
    ),
)


@claim(
    "discrete-convexity-printed",
    gen.surface_sequences(2, length=4),
    expected="false",
    source="§3, before (23)",
    generated="3 or 4 points of a level surface in two dimensions.",
    share=0.25,
    erratum=(
        "misprint",
        'The definition lacks a "not": h must not lie in the relative interior.',
        "discrete-convexity",
    ),
)
def discrete_convexity_printed(trial: Trial, law: Any, p: Fraction, points: list[Any]) -> None:
    r"""Finite subsets of the surface are discrete convex, as that is defined in print

    The printed definition requires $h\in\operatorname{ri}\operatorname{conv}(D\setminus\{h\})$ for every $h\in D$.
    """
    inside = _interior_points(trial, points)
    trial.require(len(inside) == len(points), "some point is not inside the hull of the others")
