"""Checks of dualcheck itself: every special-case route, forced on small models, against brute force or quadrature."""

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
from ._variations import MAXIMISING, Spec, built, is_mixed, variations, varied

Choices = Mapping[Route, bool]
_SEARCH: Choices = {"short ladders": True, "fixing binaries": True, "split cuts": True, "sparse basis solve": True}
_NO_LIST: Choices = {"no list of points": True}
_SUMS: Choices = {"running sums": True, "exact cdf of sums": False}
_SECONDS = 4.0  # for one solve. A route that is forced where it does not pay can be slow, and its bounds must hold too.
_ERROR_BARS = 3
_REFERENCE_ERROR = 1e-8


@contextmanager
def _routes(trial: Trial, choices: Choices, *, counted: bool = True) -> Iterator[None]:
    """Force these routes. A result that dualcheck's own exit check withholds refutes the claim as well."""
    try:
        with forcing(choices) as taken:
            yield
    except dualcheck.InternalError as error:
        trial.require(False, str(error))
    for route in sorted(taken) if counted else ():
        trial.tally(f"route: {route}")


def _tables(size: int, most: int, values: Any) -> st.SearchStrategy[Spec]:
    def table(rows: list[Any]) -> Spec:
        total = sum(weight for _, weight in rows)
        chances = [Fraction(weight, total) for _, weight in rows]
        return {"kind": "scenarios", "values": [row for row, _ in rows], "probabilities": chances}

    rows = st.tuples(st.lists(values, min_size=size, max_size=size), st.integers(1, 3))
    return st.lists(rows, min_size=2, max_size=most).map(table)


_CHANCES = st.sampled_from([Fraction(1, 2), Fraction(1, 5), Fraction(3, 4)])
_FINITE_TERMS = st.one_of(
    st.builds(
        lambda low, count: {"name": "randint", "low": low, "high": low + count}, st.integers(-2, 3), st.integers(1, 6)
    ),
    st.builds(lambda n, p: {"name": "binom", "n": n, "p": p}, st.integers(1, 5), _CHANCES),
    st.builds(
        lambda values, p: {"name": "finite", "values": sorted(values), "probabilities": [p / 2, 1 - p, p / 2]},
        st.lists(st.integers(-2, 6), min_size=3, max_size=3, unique=True),
        _CHANCES,
    ),
)
_POISSON = st.sampled_from([{"name": "poisson", "mu": Fraction(mu, 2)} for mu in (1, 2)])
_LEVELS = st.sampled_from([Fraction(4, 5), Fraction(1, 2), Fraction(9, 10), Fraction(3, 4), Fraction(1, 4)])
_NEVER_TIED = st.sampled_from([Fraction(k, 101) for k in (31, 71, 97)])


@st.composite
def _discrete_law(draw: st.DrawFn, size: int) -> Spec:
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
    steps = [step * draw(st.sampled_from([1, 1, 1, 1, 2, -1])) for _ in range(count)]
    lengths = [min(count - size + 1 + i, count) or 1 for i in range(size)]
    signs = [draw(st.sampled_from([1, 1, 1, 2, -1])) for _ in range(size)]
    D = [[sign * a * (j < n) for j, a in enumerate(steps)] for sign, n in zip(signs, lengths, strict=True)]
    return {"kind": "linear", "D": D, "marginals": marginals}


@st.composite
def _discrete_cases(draw: st.DrawFn) -> Spec:
    size = draw(st.sampled_from([3, 2, 4, 1]))
    law = draw(_discrete_law(size))
    levels = _NEVER_TIED if any(m["name"] == "poisson" for m in law.get("marginals", ())) else _LEVELS
    width = draw(st.sampled_from([size, size, 2]))
    costs = st.lists(st.sampled_from([1, 2, 3, 5, 1, 2, 3, 0, -1]), min_size=width, max_size=width)
    T = [[int(i == j) for j in range(width)] for i in range(size)]
    if width != size or draw(st.booleans()):
        T = [[draw(st.sampled_from([2, 1, 0, 3, -1])) for _ in range(width)] for _ in range(size)]
    cap = draw(st.sampled_from([None, 60, 12]))
    model = {
        "p": [draw(levels) for _ in range(size)] if draw(st.integers(0, 7)) == 7 else draw(levels),
        "xi": law,
        "T": T,
        "A": [] if cap is None else [[-1] * width],
        "b": [] if cap is None else [-cap],
        "integer": [j for j in range(1, width + 1) if draw(st.integers(0, 3)) == 3],
    }
    if draw(st.integers(0, 4)) == 4:
        model["eta"] = {**draw(_tables(width, 5, st.integers(-6, 0))), "p": draw(_LEVELS)}
    else:
        model["c"] = [draw(costs) for _ in range(draw(st.sampled_from([1, 1, 1, 2])))]
    return {"model": model, "variation": draw(variations(model))}


def _outcomes(law: Spec) -> dict[tuple[Any, ...], Any]:
    """Return the probability of each value of ξ, from every combination of the terms' values."""
    if law["kind"] == "scenarios":
        pairs = list(zip(map(tuple, law["values"]), law["probabilities"], strict=True))
    else:
        terms = [
            [(k, Fraction(1, m["high"] - m["low"])) for k in range(m["low"], m["high"])]
            if m["name"] == "randint"
            else masses(m)
            for m in law["marginals"]
        ]
        pairs = [(tuple(v for v, _ in eta), math.prod(mass for _, mass in eta)) for eta in product(*terms)]
        pairs = [(tuple(dot(row, eta) for row in law["D"]), mass) for eta, mass in pairs] if "D" in law else pairs
    outcomes: dict[tuple[Any, ...], Any] = {}
    for value, mass in pairs:
        outcomes[value] = outcomes.get(value, 0) + mass
    return outcomes


def _efficient(law: Spec, p: Any) -> list[tuple[Any, ...]]:
    """Return the p-efficient points, from the cdf on the whole grid of values above the marginal quantiles."""
    if is_mixed(law):
        return _efficient_with_uniform(law, p)
    outcomes = _outcomes(law)
    size = len(next(iter(outcomes)))
    axes = []
    for i, level in enumerate(p if isinstance(p, list) else [p] * size):
        values = sorted({z[i] for z in outcomes})
        axes.append([v for v in values if sum(mass for z, mass in outcomes.items() if z[i] <= v) >= level])
    if isinstance(p, list):
        return [tuple(axis[0] for axis in axes)]
    scale = math.lcm(*(mass.denominator for mass in outcomes.values()))
    cdf = np.zeros([*map(len, axes)], object)
    for z, mass in outcomes.items():
        cdf[tuple(axis.index(max(v, axis[0])) for axis, v in zip(axes, z, strict=True))] += int(mass * scale)
    for i in range(size):
        cdf = cdf.cumsum(axis=i)
    reaches = np.asarray(cdf * p.denominator >= p.numerator * scale, bool)
    lowest = np.logical_and.reduce([np.diff(reaches, axis=i, prepend=False) for i in range(size)]) & reaches
    return minimal(tuple(axis[k] for axis, k in zip(axes, place, strict=True)) for place in np.argwhere(lowest))


def _efficient_with_uniform(law: Spec, p: Any) -> list[tuple[Any, ...]]:
    """Each value z of the discrete components fixes the last one, which is uniform: it must reach p / F(z)."""
    discrete, width = {**law, "marginals": law["marginals"][:-1]}, law["marginals"][-1]["scale"]
    if isinstance(p, list):
        return [(*_efficient(discrete, p[:-1])[0], width * p[-1])]
    outcomes = _outcomes(discrete)
    cdf = {z: sum(mass for value, mass in outcomes.items() if below(value, z)) for z in outcomes}
    return minimal((*z, width * p / chance) for z, chance in cdf.items() if chance >= p)


def _least_cost(model: Spec, costs: list[Any], points: list[Any], integer: list[int]) -> Any:
    """Return min t over t ≥ cᵀx for each cost, Ax ≥ b, and Tx above a convex combination of the points."""
    width, count = len(costs[0]), len(points)
    rows = [Row({width: 1, **{j: -a for j, a in enumerate(c)}}, 0) for c in costs]
    rows += [Row(dict(enumerate(a)), side) for a, side in zip(model["A"], model["b"], strict=True)]
    rows += [Row(dict(enumerate([*t, 0, *(-s[i] for s in points)])), 0) for i, t in enumerate(model["T"])]
    rows.append(Row(dict.fromkeys(range(width + 1, width + 1 + count), 1), 1, 1))
    lp = LinearProgram(
        [0] * width + [1] + [0] * count, rows, [0] * width + [None] + [0] * count, [None] * (width + 1 + count)
    )
    return (
        dualcheck.solve(IntegerProgram(lp, [j - 1 for j in integer])).optimum
        if integer
        else dualcheck.solve_lp(lp).optimum
    )


@claim(
    "discrete-routes",
    _discrete_cases(),
    source="dualcheck's solvers",
    generated=(
        "Tables, independent components of which one may be uniform, running sums and other sums in up to four "
        "dimensions, with integer variables, levels for each row or a table of costs. Non-trivial: a finite optimum."
    ),
    not_drawn="Two-sided constraints of which both sides bind, and SciPy families with only a floating-point cdf.",
    share=0.1,
)
def discrete_routes(trial: Trial, model: Spec, variation: Spec) -> None:
    """Every route and every rewriting of a discrete model gives the optimum that brute force gives

    The model is rewritten: components of ξ are shifted, scaled (by 10¹⁸ too), permuted, duplicated or made constant,
    and it passes through a model file or a two-sided constraint, or, with its objective negated, through MPS, CVXPY
    and `replace`. Each method then solves it by each route that accepts it, whatever its size, and each certificate
    must match the model. A solve that is stopped early must keep the optimum within its bounds, and state the true cost
    of its solution.
    """
    points = _efficient(model["xi"], model["p"])
    costs = model.get("c") or [[-v for v in point] for point in _efficient(model["eta"], model["eta"]["p"])]
    factor = variation["cost_factor"]
    optimum = factor * min(_least_cost(model, costs, [point], model["integer"]) for point in points)
    relaxed = factor * _least_cost(model, costs, points, [])
    rewritten, kind = varied(model, variation), model["xi"]["kind"]
    runs: list[tuple[Choices, tuple[str, ...]]] = [
        ({}, ("auto", "enumerate", "relaxation", "pvb")),
        ({**_NO_LIST, **_SEARCH}, ("auto",)),
        (_NO_LIST, ("cone",)),
    ]
    if is_mixed(model["xi"]):
        runs = [({}, ("auto", "relaxation"))]
    elif kind != "scenarios":
        runs += [({**_SUMS, **_NO_LIST}, ("auto", "cone")), ({"running sums": True}, ("enumerate",))]
    for choices, methods in runs:
        with _routes(trial, choices):
            subject, sign = built(rewritten, variation["passage"])
            for method in methods:
                found = dualcheck.solve(subject, method=method, time_limit=_SECONDS)
                wanted = sign * (optimum if found.problem == "true" else relaxed)
                label = f"{method}, with {', '.join(route for route, on in choices.items() if on) or 'its own routes'}"
                trial.require(_holds(found, wanted, sign), f"{label}: the bounds miss the optimum {wanted}")
                trial.tally("some method ended at a limit", found.status == "limit")
                _check_solution(trial, model, costs, points, variation, found)
                if found.certificate and not is_mixed(model["xi"]) and method in ("auto", "enumerate"):
                    dualcheck.check(found.certificate, subject)
    with _routes(trial, {**_SUMS, **_NO_LIST}, counted=False):
        subject, sign = built(rewritten, variation["passage"])
        found = dualcheck.solve(subject, time_limit=float(variation["time_limit"]))
        trial.require(_holds(found, sign * optimum, sign), "at a time limit, the bounds miss the optimum")
        _check_solution(trial, model, costs, points, variation, found)
    trial.show("the optimum by brute force", optimum)
    trial.tally(f"through {variation['passage']}")
    trial.nontrivial(finite(optimum))


def _holds(found: Any, optimum: Any, sign: int) -> bool:
    """Return whether the proved bounds hold the optimum. A bound that is labelled a solver's word promises nothing."""
    lower, upper = sorted((sign * found.lower, sign * found.upper))
    if found.on_solvers_word:
        lower = -math.inf if found.certified is None else sign * found.certified
    return bool(lower <= sign * optimum <= upper)


def _variables(model: Spec, found: Any) -> list[Any]:
    """Return the result's values of the original model's variables."""
    stem = "v" if "v1" in found.variables else "x"
    return [found.variables[f"{stem}{j}"] for j in range(1, len(model["T"][0]) + 1)]


def _check_solution(
    trial: Trial, model: Spec, costs: list[Any], points: list[Any], variation: Spec, found: Any
) -> None:
    """Judge a result's solution in the model as it was before the rewriting."""
    if found.value is None or found.problem != "true":
        return
    x = _variables(model, found)
    supply = [dot(row, x) for row in model["T"]]
    trial.require(any(below(point, supply) for point in points), f"the solution of {found.method} misses p")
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


@st.composite
def _continuous_law(draw: st.DrawFn) -> tuple[Spec, int]:
    """Draw a distribution, with its dimension."""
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
        cov = [[math.prod(tenths[0][min(i, j) : max(i, j)]) for j in range(size)] for i in range(size)]
    else:
        factors = tenths[: 1 if kind == "one factor" else 2]
        cov = [[int(i == j) + sum(f[i] * f[j] for f in factors) for j in range(size)] for i in range(size)]
    return {"kind": "normal", "mean": [draw(st.integers(3, 9)) for _ in range(size)], "cov": cov}, size


@st.composite
def _continuous_cases(draw: st.DrawFn) -> Spec:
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
    """Return the cost of a solution that SLSQP finds on the reference cdf, and that reaches p by it."""
    from scipy import optimize

    cost, risk = np.array(model["c"][0], float), float(1 - model["p"])

    def room(x: Any) -> float:
        return (reference_cdf(model["xi"], x.tolist()) - 1) / risk + 1

    constraint = {"type": "ineq", "fun": room}
    x = optimize.minimize(
        cost.dot, start, jac=lambda _: cost, constraints=constraint, method="SLSQP", options={"maxiter": 20}
    ).x
    raised = (x.clip(0) * (1 + 4.0**k) for k in range(-12, 1))
    return next((float(cost @ each) for each in raised if room(each) * risk > _REFERENCE_ERROR), math.inf)


def _widened(chance: Enclosure) -> tuple[float, float]:
    error = chance.error * (_ERROR_BARS if chance.evidence == "estimated" else 1) + _REFERENCE_ERROR
    return chance.value - error, chance.value + error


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

    The model is rewritten as for discrete-routes. Every route's cdf must then hold the reference value, at the point of
    the Bonferroni approximation. An error bar may fail once in a thousand times, so each failure is counted, and one by
    more than three times the bar refutes the claim. One route also solves the model, for up to a second and with a
    shorter limit. Each solution must reach p by the reference cdf, and SLSQP on that cdf must find nothing below the
    lower bound.
    """
    rewritten, choices, p = varied(model, variation), _CONTINUOUS_ROUTES[model["xi"]["kind"]], float(model["p"])
    point = bonferroni_point(model["xi"], p)
    reference = reference_cdf(model["xi"], point)
    supply = [dot(row, map(Fraction, point)) + w for row, (w,) in zip(rewritten["T"], rewritten["W"], strict=True)]
    for each in choices:
        with _routes(trial, each):
            chance = built(rewritten, "Model")[0].xi.cdf(supply, (1 - p) / 10)
        low, high = _widened(chance)
        trial.require(low <= reference <= high, f"with {dict(each)}, the cdf is {chance}, but should be {reference}")
        trial.tally("an error bar failed", abs(chance.value - reference) > chance.error + _REFERENCE_ERROR)
    cost = _reference_cost(model, point)
    # How far a solve gets depends on the machine, so nothing of it goes into the report unless it is wrong.
    for seconds in (1, variation["time_limit"]):
        with _routes(trial, choices[route], counted=False):
            subject, sign = built(rewritten, variation["passage"])
            found = dualcheck.solve(subject, tol=1e-3, time_limit=float(seconds))
        lower = min(sign * found.lower, sign * found.upper) / variation["cost_factor"]
        trial.require(lower <= cost, f"the lower bound {float(lower)} lies above a solution that costs {cost}")
        if found.value is not None:
            reached, stated = reference_cdf(model["xi"], [*map(float, _variables(model, found))]), found.probability
            slack = _ERROR_BARS * stated.error if stated and stated.evidence == "estimated" else 0
            trial.require(reached >= p - slack - _REFERENCE_ERROR, f"the solution reaches only {reached}")
    trial.show("the reference probability", reference)
    trial.tally(f"through {variation['passage']}")
