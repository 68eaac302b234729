"""Claims about dualcheck itself: every special-case route, forced on small models, against brute force or quadrature.

A "route" is a special-case algorithm that dualcheck normally chooses by a model's size or structure. These claims force
each one on or off through `dualcheck.core.routes`. Models and distributions are drawn as specs, which are dicts with
the keys of a model file, and `_variations` rewrites them in ways that have a known effect on the optimum.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from hypothesis import strategies as st

import dualcheck
from dualcheck import Enclosure, IntegerProgram, LinearProgram, Row, Trial, claim
from dualcheck.core.routes import Route, forcing

from ._oracles import below, dot, finite, masses, minimal
from ._references import bonferroni_point, reference_cdf
from ._variations import MAXIMISING, Spec, build_model, is_mixed, rewritten_spec, variations

Choices = Mapping[Route, bool]
"""The routes to force on (True) or off (False). Those that are not listed keep their default."""
_MILP_ROUTES: Choices = {"short ladders": True, "fixing binaries": True, "split cuts": True, "sparse basis solve": True}
_WITHOUT_ENUMERATION: Choices = {"no list of points": True}
_RUNNING_SUMS: Choices = {"running sums": True, "exact cdf of sums": False}
_SECONDS = 4.0
"""The time limit of one solve. A route can be slow where it is forced, and its bounds at a limit must hold too."""
_ERROR_BARS = 3
"""The number of its own error bars by which an estimated probability may be off before the claim is refuted."""
_REFERENCE_ERROR = 1e-8
"""The absolute error that is allowed for in a probability from the reference quadrature."""


@contextmanager
def _routes(trial: Trial, choices: Choices, *, counted: bool = True) -> Iterator[None]:
    """Force these routes inside the context and, if `counted`, tally those that were taken.

    A result that dualcheck's own exit check withholds, by raising `InternalError`, refutes the claim as well.
    """
    try:
        with forcing(choices) as taken:
            yield
    except dualcheck.InternalError as error:
        trial.require(False, str(error))
    if counted:
        for route in sorted(taken):
            trial.tally(f"route: {route}")


def _tables(size: int, most_scenarios: int, values: Any) -> st.SearchStrategy[Spec]:
    """Return a strategy for scenario tables with `size` components, whose entries come from the strategy `values`."""

    def table(rows: list[Any]) -> Spec:
        total = sum(weight for _, weight in rows)
        probabilities = [Fraction(weight, total) for _, weight in rows]
        return {"kind": "scenarios", "values": [row for row, _ in rows], "probabilities": probabilities}

    weighted_rows = st.tuples(st.lists(values, min_size=size, max_size=size), st.integers(1, 3))
    return st.lists(weighted_rows, min_size=2, max_size=most_scenarios).map(table)


_PROBABILITIES = st.sampled_from([Fraction(1, 2), Fraction(1, 5), Fraction(3, 4)])
_FINITE_TERMS = st.one_of(
    st.builds(
        lambda low, count: {"name": "randint", "low": low, "high": low + count}, st.integers(-2, 3), st.integers(1, 6)
    ),
    st.builds(lambda n, p: {"name": "binom", "n": n, "p": p}, st.integers(1, 5), _PROBABILITIES),
    st.builds(
        lambda values, p: {"name": "finite", "values": sorted(values), "probabilities": [p / 2, 1 - p, p / 2]},
        st.lists(st.integers(-2, 6), min_size=3, max_size=3, unique=True),
        _PROBABILITIES,
    ),
)
"""Distributions with a finite support, for a component of ξ or a term of a sum."""
_POISSON = st.sampled_from([{"name": "poisson", "mu": Fraction(mu, 2)} for mu in (1, 2)])
_LEVELS = st.sampled_from([Fraction(4, 5), Fraction(1, 2), Fraction(9, 10), Fraction(3, 4), Fraction(1, 4)])
_NEVER_TIED = st.sampled_from([Fraction(k, 101) for k in (31, 71, 97)])
"""Levels p that no value of the cdf equals, for Poisson terms, whose probabilities are known only approximately."""


@st.composite
def _discrete_law(draw: st.DrawFn, size: int) -> Spec:
    """Draw a distribution with `size` components: a scenario table, independent components, or sums ξ = Dη.

    A "mixed" distribution has independent discrete components followed by a uniform one. In "running sums", each
    component is a multiple of the weighted sum of the first few terms of η.
    """
    kind = draw(st.sampled_from(["running sums", "scenarios", "running sums", "independent", "any sums", "mixed"]))
    if kind == "scenarios":
        return draw(_tables(size, 12, st.integers(-2, 9)))
    count = size if kind in ("independent", "mixed") else draw(st.integers(min(size, 3), 4))
    marginals = [draw(_FINITE_TERMS) for _ in range(count)]
    if kind == "mixed" and size > 1:
        return {
            "kind": "independent",
            "marginals": [*marginals[1:], {"name": "uniform", "scale": draw(st.integers(1, 9))}],
        }
    if count <= 3 and draw(st.integers(0, 3)) == 3:
        marginals[-1] = draw(_POISSON)
    if kind in ("independent", "mixed"):
        return {"kind": "independent", "marginals": marginals}
    if kind == "any sums":
        D = [[draw(st.integers(-1, 2)) for _ in range(count)] for _ in range(size)]
        return {"kind": "linear", "D": D, "marginals": marginals}
    step = draw(st.sampled_from([1, 2, 3]))
    weights = [step * draw(st.sampled_from([1, 1, 1, 1, 2, -1])) for _ in range(count)]
    lengths = [min(count - size + 1 + i, count) or 1 for i in range(size)]
    factors = [draw(st.sampled_from([1, 1, 1, 2, -1])) for _ in range(size)]
    D = []
    for factor, length in zip(factors, lengths, strict=True):
        D.append([factor * weight if j < length else 0 for j, weight in enumerate(weights)])
    return {"kind": "linear", "D": D, "marginals": marginals}


@st.composite
def _discrete_cases(draw: st.DrawFn) -> Spec:
    """Draw a small discrete model and a rewriting of it. The costs are one or two vectors, or a random table η."""
    size = draw(st.sampled_from([3, 2, 4, 1]))
    law = draw(_discrete_law(size))
    levels = _NEVER_TIED if any(m["name"] == "poisson" for m in law.get("marginals", ())) else _LEVELS
    width = draw(st.sampled_from([size, size, 2]))
    costs = st.lists(st.sampled_from([1, 2, 3, 5, 1, 2, 3, 0, -1]), min_size=width, max_size=width)
    T = [[int(i == j) for j in range(width)] for i in range(size)]
    if width != size or draw(st.booleans()):
        T = [[draw(st.sampled_from([2, 1, 0, 3, -1])) for _ in range(width)] for _ in range(size)]
    # The budget limits the sum of the variables.
    budget = draw(st.sampled_from([None, 60, 12]))
    model = {
        "p": [draw(levels) for _ in range(size)] if draw(st.integers(0, 7)) == 7 else draw(levels),
        "xi": law,
        "T": T,
        "A": [] if budget is None else [[-1] * width],
        "b": [] if budget is None else [-budget],
        "integer": [j for j in range(1, width + 1) if draw(st.integers(0, 3)) == 3],
    }
    if draw(st.integers(0, 4)) == 4:
        model["eta"] = {**draw(_tables(width, 5, st.integers(-6, 0))), "p": draw(_LEVELS)}
    else:
        model["c"] = [draw(costs) for _ in range(draw(st.sampled_from([1, 1, 1, 2])))]
    return {"model": model, "variation": draw(variations(model))}


def _term_masses(marginal: Spec) -> Any:
    """Return the pairs (value, probability) of one discrete term."""
    if marginal["name"] == "randint":
        values = range(marginal["low"], marginal["high"])
        return [(value, Fraction(1, len(values))) for value in values]
    return masses(marginal)


def _outcomes(law: Spec) -> dict[tuple[Any, ...], Any]:
    """Return the probability of each value of ξ, from the scenarios or from every combination of the terms' values."""
    if law["kind"] == "scenarios":
        pairs = list(zip(map(tuple, law["values"]), law["probabilities"], strict=True))
    else:
        pairs = []
        for combination in product(*map(_term_masses, law["marginals"])):
            eta = tuple(value for value, _ in combination)
            xi = tuple(dot(row, eta) for row in law["D"]) if "D" in law else eta
            pairs.append((xi, math.prod(mass for _, mass in combination)))
    outcomes: dict[tuple[Any, ...], Any] = {}
    for value, mass in pairs:
        outcomes[value] = outcomes.get(value, 0) + mass
    return outcomes


def _efficient_points(law: Spec, p: Any) -> list[tuple[Any, ...]]:
    """Return the p-efficient points, from the cdf on the entire grid of values above the marginal quantiles.

    If p is a list, it has a level for each component, and the only point is that of the marginal quantiles.
    """
    if is_mixed(law):
        return _efficient_points_with_uniform(law, p)
    outcomes = _outcomes(law)
    size = len(next(iter(outcomes)))
    axes = []
    for i, level in enumerate(p if isinstance(p, list) else [p] * size):
        values = sorted({z[i] for z in outcomes})
        axes.append([v for v in values if sum(mass for z, mass in outcomes.items() if z[i] <= v) >= level])
    if isinstance(p, list):
        return [tuple(axis[0] for axis in axes)]
    # The cdf is kept in integers, multiplied by `scale`. An outcome below the start of an axis counts at that start.
    scale = math.lcm(*(mass.denominator for mass in outcomes.values()))
    cdf = np.zeros([*map(len, axes)], object)
    for z, mass in outcomes.items():
        cell = tuple(axis.index(max(v, axis[0])) for axis, v in zip(axes, z, strict=True))
        cdf[cell] += int(mass * scale)
    for i in range(size):
        cdf = cdf.cumsum(axis=i)
    is_feasible = np.asarray(cdf * p.denominator >= p.numerator * scale, bool)
    # A feasible cell is minimal if its predecessor along every axis is not feasible.
    differs_from_predecessor = [np.diff(is_feasible, axis=i, prepend=False) for i in range(size)]
    is_minimal = np.logical_and.reduce(differs_from_predecessor) & is_feasible
    return minimal(tuple(axis[k] for axis, k in zip(axes, index, strict=True)) for index in np.argwhere(is_minimal))


def _efficient_points_with_uniform(law: Spec, p: Any) -> list[tuple[Any, ...]]:
    """Return the p-efficient points of independent discrete components and a last one that is uniform on [0, width].

    Each value z of the discrete components, whose cdf is F, fixes the last coordinate at width·p / F(z).
    """
    discrete = {**law, "marginals": law["marginals"][:-1]}
    width = law["marginals"][-1]["scale"]
    if isinstance(p, list):
        return [(*_efficient_points(discrete, p[:-1])[0], width * p[-1])]
    outcomes = _outcomes(discrete)
    cdf = {z: sum(mass for value, mass in outcomes.items() if below(value, z)) for z in outcomes}
    return minimal((*z, width * p / probability) for z, probability in cdf.items() if probability >= p)


def _least_cost(model: Spec, costs: list[Any], points: list[Any], integer: list[int]) -> Any:
    """Return min t subject to t ≥ cᵀx for each cost c, Ax ≥ b, x ≥ 0, and Tx ≥ a convex combination of the points.

    `integer` lists the integer variables, counted from 1. The LP's variables are x, t and the weights of the points.
    """
    width, count = len(costs[0]), len(points)
    t_index = width
    weight_indices = range(width + 1, width + 1 + count)
    rows = [Row({t_index: 1, **{j: -a for j, a in enumerate(c)}}, 0) for c in costs]
    rows += [Row(dict(enumerate(a)), rhs) for a, rhs in zip(model["A"], model["b"], strict=True)]
    for i, T_row in enumerate(model["T"]):
        coefficients = [*T_row, 0, *(-point[i] for point in points)]
        rows.append(Row(dict(enumerate(coefficients)), 0))
    rows.append(Row(dict.fromkeys(weight_indices, 1), 1, 1))
    lp = LinearProgram(
        cost=[0] * width + [1] + [0] * count,
        rows=rows,
        lower=[0] * width + [None] + [0] * count,
        upper=[None] * (width + 1 + count),
    )
    if integer:
        return dualcheck.solve(IntegerProgram(lp, [j - 1 for j in integer])).optimum
    return dualcheck.solve_lp(lp).optimum


def _discrete_runs(law: Spec) -> list[tuple[Choices, tuple[str, ...]]]:
    """Return the ways to solve a model with this distribution: each a set of forced routes, with the methods to run."""
    if is_mixed(law):
        return [({}, ("auto", "relaxation"))]
    runs: list[tuple[Choices, tuple[str, ...]]] = [
        ({}, ("auto", "enumerate", "relaxation", "pvb")),
        ({**_WITHOUT_ENUMERATION, **_MILP_ROUTES}, ("auto",)),
        (_WITHOUT_ENUMERATION, ("cone",)),
    ]
    if law["kind"] != "scenarios":
        runs += [
            ({**_RUNNING_SUMS, **_WITHOUT_ENUMERATION}, ("auto", "cone")),
            ({"running sums": True}, ("enumerate",)),
        ]
    return runs


@claim(
    "discrete-routes",
    _discrete_cases(),
    source="dualcheck's solvers",
    generated=(
        "Scenario tables, independent components of which one may be uniform, running sums and other sums, in up to "
        "four dimensions. A model may have integer variables, a level for each random constraint, or a scenario table "
        "of costs. A case is non-trivial if its optimum is finite."
    ),
    not_drawn="Two-sided constraints of which both sides bind, and SciPy families with only a floating-point cdf.",
    share=0.1,
)
def discrete_routes(trial: Trial, model: Spec, variation: Spec) -> None:
    """Every route and every rewriting of a discrete model gives the optimum that brute force gives

    The model is rewritten: components of ξ are shifted, scaled (even by 10¹⁸), permuted, duplicated or made constant.
    It may also pass through a model file or a two-sided constraint or, with its objective negated, through MPS, CVXPY
    and `replace`. Each method then solves it by each special-case route that accepts it, whatever its size, and each
    certificate must match the model. A solve that is stopped early must keep the optimum within its bounds, and state
    the true cost of its solution.
    """
    points = _efficient_points(model["xi"], model["p"])
    if model.get("c"):
        costs = model["c"]
    else:
        costs = [[-v for v in point] for point in _efficient_points(model["eta"], model["eta"]["p"])]
    factor = variation["cost_factor"]
    optimum = factor * min(_least_cost(model, costs, [point], model["integer"]) for point in points)
    relaxed_optimum = factor * _least_cost(model, costs, points, [])
    rewritten = rewritten_spec(model, variation)
    for choices, methods in _discrete_runs(model["xi"]):
        forced = ", ".join(route for route, on in choices.items() if on) or "the default routes"
        with _routes(trial, choices):
            subject, sign = build_model(rewritten, variation["passage"])
            for method in methods:
                found = dualcheck.solve(subject, method=method, time_limit=_SECONDS)
                expected = sign * (optimum if found.problem == "true" else relaxed_optimum)
                message = f"{method}, with {forced}: the bounds exclude the optimum {expected}"
                trial.require(_bounds_contain(found, expected, sign), message)
                trial.tally("some method ended at a limit", found.status == "limit")
                _check_solution(trial, model, costs, points, variation, found)
                if found.certificate and not is_mixed(model["xi"]) and method in ("auto", "enumerate"):
                    dualcheck.check(found.certificate, subject)
    with _routes(trial, {**_RUNNING_SUMS, **_WITHOUT_ENUMERATION}, counted=False):
        subject, sign = build_model(rewritten, variation["passage"])
        found = dualcheck.solve(subject, time_limit=float(variation["time_limit"]))
        trial.require(_bounds_contain(found, sign * optimum, sign), "at a time limit, the bounds exclude the optimum")
        _check_solution(trial, model, costs, points, variation, found)
    trial.show("the optimum by brute force", optimum)
    trial.tally(f"through {variation['passage']}")
    trial.nontrivial(finite(optimum))


def _bounds_contain(found: Any, optimum: Any, sign: int) -> bool:
    """Return whether a result's proved bounds contain the optimum. `sign` is −1 if the model maximises, and else 1.

    A bound that is labelled as an unverified solver result promises nothing, so the certified one replaces it.
    """
    lower, upper = sorted((sign * found.lower, sign * found.upper))
    if found.on_solvers_word:
        lower = -math.inf if found.certified is None else sign * found.certified
    return bool(lower <= sign * optimum <= upper)


def _variables(model: Spec, found: Any) -> list[Any]:
    """Return the result's values of the original model's variables, which are named x1, x2, … or v1, v2, …."""
    prefix = "v" if "v1" in found.variables else "x"
    return [found.variables[f"{prefix}{j}"] for j in range(1, len(model["T"][0]) + 1)]


def _check_solution(
    trial: Trial, model: Spec, costs: list[Any], points: list[Any], variation: Spec, found: Any
) -> None:
    """Require a result's solution to meet the original model's chance constraint and integrality at the stated cost.

    `points` are that model's p-efficient points. A result with no solution, or one of a relaxation, is not checked.
    """
    if found.value is None or found.problem != "true":
        return
    x = _variables(model, found)
    supply = [dot(row, x) for row in model["T"]]
    is_feasible = any(below(point, supply) for point in points)
    trial.require(is_feasible, f"the solution of {found.method} has a probability below p")
    trial.require(all(x[j - 1].denominator == 1 for j in model["integer"]), "an integer variable is fractional")
    cost = variation["cost_factor"] * max(dot(c, x) for c in costs)
    sign = -1 if variation["passage"] in MAXIMISING else 1
    trial.require(sign * cost == found.value, f"the value {found.value} is not that of the solution, {sign * cost}")


_CONTINUOUS_ROUTES: dict[str, list[Choices]] = {
    "normal": [
        {},
        {"enclosed normal": False},
        {"enclosed normal": False, "normal chain": False, "normal rectangles": True},
        {"enclosed normal": False, "normal chain": False, "normal rectangles": False},
    ],
    "linear": [
        {"nested quadrature": True},
        {"nested quadrature": False},
        {"nested quadrature": False, "grid convolution": False},
    ],
    "dirichlet": [{"Dirichlet by exceedance": True}, {"Dirichlet by exceedance": False}],
}
"""For each kind of continuous distribution, the choices of routes that select each way to compute its cdf."""


@st.composite
def _continuous_law(draw: st.DrawFn) -> tuple[Spec, int]:
    """Draw a continuous distribution, and return it with its dimension.

    It is a Dirichlet distribution, running sums of gamma terms, or a normal distribution. The covariance of the last is
    that of a Markov chain ("chain"), or the identity plus one common factor ("one factor") or two ("dense").
    """
    kind = draw(st.sampled_from(["dirichlet", "one factor", "running sums", "chain", "dense"]))
    size = draw(st.sampled_from([4, 3, 5, 2] if kind == "dirichlet" else [3, 2, 4]))
    if kind == "dirichlet":
        alpha = [draw(st.sampled_from([2, 40, 1, 8])) for _ in range(size)]
        return {"kind": kind, "alpha": [*alpha, draw(st.sampled_from([1, 3, 1, 20]))]}, size
    if kind == "running sums":
        marginals = [{"name": "gamma", "a": draw(st.integers(1, 4))} for _ in range(size)]
        D = [[int(j <= i) for j in range(size)] for i in range(size)]
        return {"kind": "linear", "D": D, "marginals": marginals}, size
    tenths = [[Fraction(draw(st.integers(-7, 7)), 10) for _ in range(size)] for _ in range(2)]
    cov: list[list[Any]]
    if kind == "chain":
        # The correlation of two components is the product of those between the neighbours from one to the other.
        cov = [[math.prod(tenths[0][min(i, j) : max(i, j)]) for j in range(size)] for i in range(size)]
    else:
        factors = tenths[: 1 if kind == "one factor" else 2]
        cov = [[int(i == j) + sum(f[i] * f[j] for f in factors) for j in range(size)] for i in range(size)]
    return {"kind": "normal", "mean": [draw(st.integers(3, 9)) for _ in range(size)], "cov": cov}, size


@st.composite
def _continuous_cases(draw: st.DrawFn) -> Spec:
    """Draw a model min cᵀx with P(x ≥ ξ) ≥ p, a rewriting of it, and the index of the routes to solve it by."""
    law, size = draw(_continuous_law())
    model: Spec = {
        "p": draw(st.sampled_from([Fraction(9, 10), Fraction(9999, 10000), Fraction(99, 100), Fraction(2, 5)])),
        "xi": law,
        "c": [[draw(st.sampled_from([1, 2, 10])) for _ in range(size)]],
        "T": [[int(i == j) for j in range(size)] for i in range(size)],
        "A": [],
        "b": [],
        "integer": [],
    }
    route = draw(st.integers(0, len(_CONTINUOUS_ROUTES[model["xi"]["kind"]]) - 1))
    return {"model": model, "variation": draw(variations(model)), "route": route}


def _reference_cost(model: Spec, start: list[float]) -> float:
    """Return an upper bound on the optimum: the cost of a solution that is feasible by the reference cdf, or +inf.

    SLSQP looks for the optimum from `start`. Its result is scaled up, by ever larger factors, until it is feasible.
    """
    from scipy import optimize

    cost = np.array(model["c"][0], float)
    risk = float(1 - model["p"])

    def relative_slack(x: Any) -> float:
        """Return (F(x) − p) / (1 − p), where F is the reference cdf."""
        return (reference_cdf(model["xi"], x.tolist()) - 1) / risk + 1

    constraint = {"type": "ineq", "fun": relative_slack}
    x = optimize.minimize(
        cost.dot, start, jac=lambda _: cost, constraints=constraint, method="SLSQP", options={"maxiter": 20}
    ).x
    for k in range(-12, 1):
        raised = x.clip(0) * (1 + 4.0**k)
        if relative_slack(raised) * risk > _REFERENCE_ERROR:
            return float(cost @ raised)
    return math.inf


def _allowed_range(probability: Enclosure) -> tuple[float, float]:
    """Return the interval around a computed probability in which the reference value must lie."""
    error_bars = _ERROR_BARS if probability.evidence == "estimated" else 1
    error = probability.error * error_bars + _REFERENCE_ERROR
    return probability.value - error, probability.value + error


@claim(
    "continuous-routes",
    _continuous_cases(),
    source="dualcheck's cdfs and solvers",
    generated=(
        "Normal distributions, running sums of gamma terms and Dirichlet distributions in two to five dimensions, at "
        "levels from 0.4 to 0.9999."
    ),
    not_drawn="Integer variables, constraints with two sides, sums that are not running sums, and more dimensions.",
    share=0.05,
)
def continuous_routes(trial: Trial, model: Spec, variation: Spec, route: int) -> None:
    """Every route and every rewriting of a continuous model agrees with quadrature

    The model is rewritten as for discrete-routes. At the point of the Bonferroni approximation, the bounds on the cdf
    from every special-case route must then contain the reference value. An error bar may fail once in a thousand times,
    so failures are only counted, unless one is by more than three times the bar, which refutes the claim. One route
    also solves the model, once for up to a second and once with a shorter limit. Each solution must have probability at
    least p by the reference cdf, and SLSQP on that cdf must find no solution below the lower bound.
    """
    rewritten = rewritten_spec(model, variation)
    route_choices = _CONTINUOUS_ROUTES[model["xi"]["kind"]]
    p = float(model["p"])
    point = bonferroni_point(model["xi"], p)
    reference = reference_cdf(model["xi"], point)
    # This is the same point in the coordinates of the rewritten ξ, whose offsets are the single column of W.
    supply = [dot(row, map(Fraction, point)) + w for row, (w,) in zip(rewritten["T"], rewritten["W"], strict=True)]
    for choices in route_choices:
        with _routes(trial, choices):
            subject, _ = build_model(rewritten, "Model")
            cdf = subject.xi.cdf(supply, (1 - p) / 10)
        low, high = _allowed_range(cdf)
        trial.require(low <= reference <= high, f"with {dict(choices)}, the cdf is {cdf}, but should be {reference}")
        trial.tally("an error bar failed", abs(cdf.value - reference) > cdf.error + _REFERENCE_ERROR)
    cost = _reference_cost(model, point)
    # How far a solve gets depends on the machine, so nothing of it goes into the report unless it is wrong.
    for seconds in (1, variation["time_limit"]):
        with _routes(trial, route_choices[route], counted=False):
            subject, sign = build_model(rewritten, variation["passage"])
            found = dualcheck.solve(subject, tol=1e-3, time_limit=float(seconds))
        lower = min(sign * found.lower, sign * found.upper) / variation["cost_factor"]
        trial.require(lower <= cost, f"the lower bound {float(lower)} lies above a solution that costs {cost}")
        if found.value is not None:
            actual = reference_cdf(model["xi"], [*map(float, _variables(model, found))])
            stated = found.probability
            slack = _ERROR_BARS * stated.error if stated and stated.evidence == "estimated" else 0
            trial.require(actual >= p - slack - _REFERENCE_ERROR, f"the solution has a probability of only {actual}")
    trial.show("the reference probability", reference)
    trial.tally(f"through {variation['passage']}")
