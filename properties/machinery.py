"""Claims about the parts of dualcheck that every other verdict rests on.

They test the exact LP solver against the optimality conditions, the certificate checker against forgeries, and the
bounds on continuous cdfs against quadrature.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import LinearProgram, Pair, Trial, certificates, claim, laws
from dualcheck import generators as gen

from ._checker import accepted
from ._oracles import dot, float_cdf, near
from ._planar import float_cdf_on_polygon

_NORMAL_CUTOFF = 9
"""The distance from the mean, in standard deviations, beyond which a normal density is not integrated."""
_DIFFERENCE_STEP = 1e-5
"""The step to either side of z in the central difference that approximates ∂F/∂z₁."""


@claim(
    "exact-lp",
    gen.linear_programs(max_size=8),
    source="dualcheck's LP solver",
    generated=(
        "General LPs with free, fixed and bounded variables, linearly dependent constraints, thin feasible regions and "
        "extreme coefficients. Non-trivial: the LP has at least one constraint."
    ),
    not_drawn="Maximisations, and large or sparse problems.",
)
def exact_lp(trial: Trial, lp: LinearProgram) -> None:
    """The exact LP solver's answer satisfies the optimality conditions, and a mutated certificate is rejected

    The conditions are tested here from their definitions, independently of the certificate checker. Then the
    certificate is saved and read back. The checker must accept it, and must reject it once its value is changed or its
    proof is removed.
    """
    found = dualcheck.solve_lp(lp)
    trial.show("status", found.status)
    _require_optimality_conditions(trial, lp, found)
    saved = certificates.loads(certificates.dumps(found.certificate))
    assert isinstance(saved, certificates.LinearCertificate)
    trial.require(accepted(saved), "the saved certificate is rejected")
    if found.value is None:
        mutated = replace(saved, ray=[0] * len(saved.ray), multipliers=[0] * len(saved.multipliers))
    else:
        mutated = replace(saved, value=found.value + Fraction(1, 10**30))
    trial.require(not accepted(mutated), "a mutated certificate is accepted")
    trial.tally(found.status)
    trial.tally("that needed exact pivots", found.pivots > 0)
    trial.nontrivial(lp.rows)


def _require_optimality_conditions(trial: Trial, lp: LinearProgram, found: Any) -> None:
    """Require that the solution `found` of a minimisation proves its status.

    An optimal answer needs a feasible x whose cost equals the bound from the dual values. An unbounded one needs a
    feasible x and a ray of descent. An infeasible one needs dual values that give a positive lower bound on the zero
    objective (Farkas' lemma).
    """
    n = len(lp.cost)
    # Each variable's bounds count as one more constraint low ≤ row·x ≤ high, whose row is a unit vector.
    identity = [[int(i == j) for j in range(n)] for i in range(n)]
    constraint_rows = [[row.terms.get(j, 0) for j in range(n)] for row in lp.rows]
    matrix = identity + constraint_rows
    ranges = [(-math.inf if low is None else low, math.inf if high is None else high) for low, high in lp.ranges]
    if found.status != "infeasible":
        is_feasible = all(low <= dot(row, found.x) <= high for row, (low, high) in zip(matrix, ranges, strict=True))
        trial.require(is_feasible, "x is infeasible")
    if found.status == "unbounded":
        slopes = [dot(row, found.ray) for row in matrix]
        stays_feasible = all(
            (slope <= 0 or high == math.inf) and (slope >= 0 or low == -math.inf)
            for slope, (low, high) in zip(slopes, ranges, strict=True)
        )
        trial.require(
            stays_feasible and dot(lp.cost, found.ray) < 0,
            "the ray leaves the feasible set, or does not lower the cost",
        )
        return
    cost = lp.cost if found.status == "optimal" else [0] * n
    reduced_costs = [c - dot(found.multipliers, (row[j] for row in constraint_rows)) for j, c in enumerate(cost)]
    dual_values = [*reduced_costs, *found.multipliers]
    bound = sum(y * (low if y > 0 else high) for y, (low, high) in zip(dual_values, ranges, strict=True) if y)
    trial.show("the bound from the dual values", bound)
    if found.value is None:
        trial.require(bound > 0, "the dual values do not prove infeasibility")
    else:
        trial.require(bound == dot(cost, found.x) == found.value, "the dual values do not prove optimality")


@claim(
    "certificates",
    gen.pairs("feasible"),
    source="dualcheck's checker",
    generated="Primal-dual pairs with finite optima. Non-trivial: a false answer could be forged from the pair.",
    not_drawn="Forgeries other than these two, and the certificates for distributions and for integer problems.",
    share=0.5,
)
def forged_certificates(trial: Trial, pair: Pair) -> None:
    """The checker rejects a false answer, however plausible its certificate

    Two forgeries are tried. The first presents the relaxation's solution as the optimal solution of (13). The second
    solves (13) without its best p-efficient point, and claims that the dual values found also bound the disjunct of
    that point.
    """
    true = dualcheck.solve(pair)
    relaxed = dualcheck.solve(pair, method="relaxation")
    assert isinstance(true.certificate, certificates.PairCertificate)
    assert isinstance(relaxed.certificate, certificates.PairCertificate)
    forgeries = []
    if relaxed.optimum < true.optimum:
        forgeries.append(replace(relaxed.certificate, problem="primal"))
    forgeries += _forgeries_without_best_point(pair, true)
    trial.show("forgeries", len(forgeries))
    trial.require(not any(map(accepted, forgeries)), "a forged certificate is accepted")
    trial.nontrivial(forgeries)


def _forgeries_without_best_point(pair: Pair, true: dualcheck.Solution) -> list[certificates.PairCertificate]:
    """Return certificates that claim, for the whole pair, the worse optimum that it has without its best point.

    `true` is the pair's optimal solution. The first forgery gives no dual values for the best point's disjunct, and
    each of the others points it to one set of dual values from the other disjuncts. There are no forgeries if the
    optimum is just as good without that point.
    """
    other_points = [s for s in pair.S if s != true.point]
    if not other_points:
        return []
    worse = dualcheck.solve(pair.replace(S=other_points))
    proof = worse.certificate
    if worse.optimum <= true.optimum or not isinstance(proof, certificates.PairCertificate):
        return []
    data = replace(proof.data, S=[*other_points, true.point or ()])
    covers = [[*proof.cover]] + [[*proof.cover, k] for k in range(len(proof.prices))]
    return [replace(proof, data=data, cover=cover) for cover in covers]


@st.composite
def _cdf_cases(draw: st.DrawFn) -> dict[str, Any]:
    """Draw a distribution that `_reference_cdf` can integrate, and a point z at which to evaluate its cdf.

    The case's "kind" names the distribution's structure. For a normal distribution, its "loadings" are the
    coefficients of the common factors; for any other they are empty.
    """
    normal_kinds = ["one factor", "two groups", "two factors", "singular"]
    kind = draw(st.sampled_from(["independent", *normal_kinds, "multigamma", "dirichlet", "polygon", "polygon"]))
    if kind in normal_kinds:
        law, loadings = _draw_normal(draw, kind)
        lowest = -1 if kind in ("one factor", "two groups") else 0
        z = [Fraction(v, 2) for v in draw(gen.vectors(law.dimension, lowest, 5))]
        return {"kind": kind, "law": law, "z": z, "loadings": loadings}
    strategies = {
        "independent": gen.logconcave_laws(),
        "multigamma": gen.linear_laws(2),
        "dirichlet": gen.dirichlet_laws(2),
        "polygon": gen.polytope_laws(2),
    }
    law = draw(strategies[kind])
    # The componentwise maximum of a few samples is a point where F is seldom close to 0 or 1. Rounding it to odd
    # multiples of 1/256 keeps it off round numbers, such as the ends of a support, where F may have a kink.
    largest = law.sample(4, draw(st.integers(0, 9))).max(axis=0)
    z = [Fraction(2 * round(128 * v) + 1, 256) for v in largest]
    return {"kind": kind, "law": law, "z": z, "loadings": []}


def _draw_normal(draw: st.DrawFn, kind: str) -> tuple[Any, list[Fraction]]:
    """Draw a normal distribution with mean 0, and return it with its factor loadings.

    - "singular": the components are X, a₁X + Y and a₂X + Y, for independent standard normals X and Y.
    - "one factor": the variances are 1, and the correlations aᵢaⱼ.
    - "two groups": the even and the odd components form two independent groups, each with one factor.
    - "two factors": the variances are 1, and the correlations aᵢaⱼ + bᵢbⱼ. The loadings are all a, and then all b.
    """
    if kind == "singular":
        loadings = [Fraction(draw(st.integers(1, 4)), 2), Fraction(-draw(st.integers(1, 4)), 2)]
        return laws.linear([[1, 0], [loadings[0], 1], [loadings[1], 1]], [{"name": "norm"}] * 2), loadings
    if kind == "two factors":
        r = draw(st.integers(4, 7))
        loadings = [Fraction(v, 5) for v in draw(gen.vectors(2 * r, -3, 3))]
        rows = list(zip(loadings[:r], loadings[r:], strict=True))
        shared = [[dot(rows[i], rows[j]) for j in range(r)] for i in range(r)]
    else:
        group_count = 2 if kind == "two groups" else 1
        r = draw(st.integers(2, 4)) * group_count
        loadings = [Fraction(v, 5) for v in draw(gen.vectors(r, -4, 4))]
        group = [i % group_count for i in range(r)]
        shared = [[loadings[i] * loadings[j] if group[i] == group[j] else 0 for j in range(r)] for i in range(r)]
    cov = [[1 if i == j else shared[i][j] for j in range(r)] for i in range(r)]
    return laws.normal([0] * r, cov), loadings


def _reference_cdf(kind: str, law: Any, z: Any, loadings: list[Fraction]) -> float:
    """Return F(z) for a case of `_cdf_cases`, without the library's cdfs.

    For dependent components it uses quadrature over one or two variables, given which the rest has a closed form.
    """
    if kind == "independent":
        return float_cdf(law, z)
    if kind == "polygon":
        return float(float_cdf_on_polygon(law)(z)[0])
    if kind == "dirichlet":
        return _dirichlet_cdf(law.spec(), z)
    if kind == "multigamma":
        return _multigamma_cdf(law.spec(), z)
    a = np.array(loadings, dtype=float)
    if kind == "singular":
        return _singular_normal_cdf(a, z)
    if kind == "two factors":
        return _two_factor_cdf(a, z)
    if kind == "two groups":
        return _one_factor_cdf(a[0::2], z[0::2]) * _one_factor_cdf(a[1::2], z[1::2])
    return _one_factor_cdf(a, z)


def _integral(f: Callable[[float], Any], low: float, high: float, kinks: Sequence[float] = ()) -> float:
    """Return the integral of f from low to high, or 0 if that interval is empty. f need not be smooth at `kinks`."""
    from scipy import integrate

    if not high > low:
        return 0.0
    inside = [kink for kink in kinks if low < kink < high]
    value, _ = integrate.quad(f, low, high, points=inside or None, epsabs=1e-12, epsrel=1e-12, limit=200)
    return float(value)


def _dirichlet_cdf(spec: dict[str, Any], z: Any) -> float:
    """Return F(z) for the two components of a Dirichlet distribution with the parameters (a, b, c) and one scale.

    Before scaling, ξ₁ is Beta(a, b + c), and given ξ₁ = x, the ratio ξ₂/(1 − x) is Beta(b, c).
    """
    from scipy import special

    a, b, c = spec["alpha"]
    z1, z2 = np.minimum(z / float(spec["scale"][0]), 1)

    def integrand(x: float) -> Any:
        density = x ** (a - 1) * (1 - x) ** (b + c - 1) / special.beta(a, b + c)
        return density * special.betainc(b, c, min(1, z2 / (1 - x)))

    return _integral(integrand, 0, z1, [1 - z2])


def _multigamma_cdf(spec: dict[str, Any], z: Any) -> float:
    """Return F(z) for ξᵢ = dᵢη₀ + ηᵢ, with dᵢ > 0 and independent gamma terms η.

    The integral is over the standardised value x of the shared term η₀. Given x, the components are independent, and
    ξᵢ ≤ zᵢ holds if the standardised ηᵢ is at most limitᵢ − slopeᵢ·x.
    """
    from scipy import special

    shape, loc, scale = (np.array([float(m[key]) for m in spec["marginals"]]) for key in ("a", "loc", "scale"))
    d = np.array([row[0] for row in spec["D"]], dtype=float)
    limit = (z - loc[1:] - d * loc[0]) / scale[1:]
    slope = d * scale[0] / scale[1:]

    def integrand(x: float) -> Any:
        density = x ** (shape[0] - 1) * math.exp(-x) / special.gamma(shape[0])
        return density * special.gammainc(shape[1:], np.maximum(limit - slope * x, 0)).prod()

    return _integral(integrand, 0, (limit / slope).min())


def _singular_normal_cdf(a: Any, z: Any) -> float:
    """Return F(z) for ξ = (X, a₁X + Y, a₂X + Y), with independent standard normals X and Y.

    It is the integral of φ(x)·Φ(min(z₂ − a₁x, z₃ − a₂x)) over x ≤ z₁, with φ and Φ the standard normal density and cdf.
    """
    from scipy import special

    def integrand(x: float) -> Any:
        return math.exp(-x * x / 2) * special.ndtr((z[1:] - a * x).min()) / math.sqrt(2 * math.pi)

    kink = (z[1] - z[2]) / (a[0] - a[1])
    return _integral(integrand, -_NORMAL_CUTOFF, z[0], [kink])


def _one_factor_cdf(a: Any, z: Any) -> float:
    """Return F(z) for standard normal components with the correlations aᵢaⱼ.

    It is the mean of ΠΦ((zᵢ − aᵢX)/√(1 − aᵢ²)) for a standard normal X, with Φ the standard normal cdf.
    """
    from scipy import special

    def integrand(x: float) -> float:
        return float(math.exp(-x * x / 2) * special.ndtr((z - a * x) / np.sqrt(1 - a**2)).prod())

    return _integral(integrand, -_NORMAL_CUTOFF, _NORMAL_CUTOFF) / math.sqrt(2 * math.pi)


def _two_factor_cdf(loadings: Any, z: Any) -> float:
    """Return F(z) for standard normal components with the correlations aᵢaⱼ + bᵢbⱼ. `loadings` holds a, and then b.

    It is the mean of ΠΦ((zᵢ − aᵢX − bᵢY)/√(1 − aᵢ² − bᵢ²)) for independent standard normals X and Y, with Φ the
    standard normal cdf. Gauss–Hermite quadrature takes the mean over each of them.
    """
    from scipy import special

    nodes, weights = special.roots_hermitenorm(120)
    a, b = loadings.reshape(2, -1, 1, 1)
    # The three axes are the component, the node for X and the node for Y.
    conditional = special.ndtr((z[:, None, None] - a * nodes[:, None] - b * nodes) / np.sqrt(1 - a * a - b * b))
    return float(weights @ conditional.prod(axis=0) @ weights) / (2 * math.pi)


@claim(
    "cdf-bounds",
    _cdf_cases(),
    source="dualcheck's distributions",
    generated=(
        "Independent components, normal distributions in up to 8 dimensions, multigamma and Dirichlet distributions, "
        "and densities on polygons, each with a reference value by quadrature. Non-trivial: F lies between 0.01 and "
        "0.99."
    ),
    not_drawn=(
        "General correlations in more than three dimensions; multigamma, Dirichlet and polytope distributions in more "
        "than two; and the far tails."
    ),
    share=0.4,
)
def cdf_bounds(trial: Trial, kind: str, law: Any, z: list[Fraction], loadings: list[Fraction]) -> None:
    """The bounds on a cdf, and on its gradient, contain the true values

    The reference value of the cdf comes from quadrature in SciPy, and is allowed an error of 1e-9. The reference for
    the gradient's first entry is a central difference of that quadrature, and is allowed an error of 1e-5.
    """
    point = np.array(z, dtype=float)
    reference = _reference_cdf(kind, law, point, loadings)
    trial.equal(("the library's F", law.cdf(z, 1e-4)), ("quadrature", near(reference, 1e-9)))
    if reference > 1e-3:
        step = _DIFFERENCE_STEP * np.eye(len(z))[0]
        ahead = _reference_cdf(kind, law, point + step, loadings)
        behind = _reference_cdf(kind, law, point - step, loadings)
        quotient = (ahead - behind) / (2 * _DIFFERENCE_STEP)
        gradient, errors = law.gradient(z, 1e-4)
        value, error = Fraction(float(gradient[0])), Fraction(float(errors[0]))
        trial.equal(
            ("the library's ∂F/∂z₁", dualcheck.Enclosure(value - error, value + error, law.evidence)),
            ("the difference quotient", near(quotient, 1e-5)),
        )
    trial.nontrivial(0.01 < reference < 0.99)
