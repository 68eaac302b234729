import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dualcheck
from dualcheck import InputError, from_cvxpy

SCENARIOS = np.array([[3, -1, 2, 0], [1, 4, -2, 2], [0, 2, 5, 1], [2, 2, 2, 6], [-1, 0, 1, 1]])


def by_brute_force(problem, expression, p):
    points = dualcheck.efficient_points(dualcheck.laws.scenarios(SCENARIOS), p)
    values = [
        cp.Problem(problem.objective, [*problem.constraints, expression >= np.array(s, float)]).solve(solver="HIGHS")
        for s in points
    ]
    return (max if isinstance(problem.objective, cp.Maximize) else min)(values)


def problems():
    X = cp.Variable((2, 3), name="X")
    y, s = cp.Variable(2, name="y", bounds=[-2, 5]), cp.Variable(name="s", nonpos=True)
    price = cp.Parameter(nonneg=True, value=1.5)
    rows = [cp.sum(X, axis=0) <= [12, 14, 9], X[0, 1] == y[0] + 1, X >= -3, s >= -4]
    supply = cp.hstack([cp.cumsum(X[1]) + s, X[0] @ [1, 2, 0] - y[1] + 2])
    linear = cp.sum(cp.multiply(np.array([[1, 3, 2], [2, 1, 4]]), X))
    for objective in (
        cp.Minimize(linear + price * y[1] - s + 7),
        cp.Maximize(10 - linear / 2 + cp.minimum(y[0], 1 - y[1], s)),
        cp.Minimize(2 * cp.max(X) + cp.maximum(linear, 3 * y[1] + 20) - cp.min(y)),
    ):
        yield cp.Problem(objective, rows), supply


@pytest.mark.parametrize(("problem", "supply"), list(problems()))
def test_solving_fills_in_the_variables(problem, supply):
    expected = by_brute_force(problem, supply, 0.6)
    found = dualcheck.solve(from_cvxpy(problem, supply, SCENARIOS, 0.6))
    assert float(found.exact) == pytest.approx(expected) == problem.objective.value
    assert all(row.value(1e-9) for row in problem.constraints)
    assert (supply.value + 1e-9 >= SCENARIOS).all(axis=1).mean() == found.probability.value >= 0.6
    assert found.variables["X[1,2]"] == pytest.approx(
        next(v for v in problem.variables() if v.name() == "X").value[1, 2]
    )
    optima = dualcheck.duality(from_cvxpy(problem, supply, SCENARIOS, 0.6))
    assert optima.relaxed_primal.exact == optima.relaxed_dual.exact


def test_names_prices_and_a_notebook():
    x = cp.Variable(2, name="a|<b>$`")
    frame = pd.DataFrame({"north": [1, 4, 2], "south": [5, 1, 2]})
    found = dualcheck.solve(from_cvxpy(cp.Problem(cp.Minimize(3 * x[0] + x[1]), [x[1] >= 7]), x, frame, "2/3"))
    assert [(row.binding, row.price) for row in found.rows] == [(True, 3), (False, 0), (True, 1)]
    assert [row.name for row in found.rows[:2]] == ["north", "south"]
    assert r"| a\|&lt;b&gt;\$\`\[0\] | 2 |" in found._repr_markdown_()


@pytest.mark.parametrize(
    "law",
    [[stats.norm(1, 2), stats.norm(3)], stats.norm([1, 3], [2, 1]), stats.multivariate_normal([1, 3], np.diag([4, 1]))],
)
def test_frozen_laws(law):
    x = cp.Variable(2)
    dualcheck.solve(from_cvxpy(cp.Problem(cp.Minimize(cp.sum(x))), [x[0], x[1]], law, 0.9))
    assert stats.norm.cdf(x.value, [1, 3], [2, 1]).prod() == pytest.approx(0.9, abs=1e-5)


def test_an_infeasible_model_leaves_no_stale_values():
    x = cp.Variable(value=3.0)
    model = from_cvxpy(cp.Problem(cp.Minimize(x), [x <= 1]), x, [2, 3], 0.5)
    assert x.value == 3
    assert (dualcheck.solve(model).status, x.value) == ("infeasible", None)


x = cp.Variable(2, name="x")


@pytest.mark.parametrize(
    ("objective", "rows", "supply", "message"),
    [
        (cp.Minimize(cp.sum_squares(x)), [], x, "objective: the atom 'quad_over_lin'"),
        (cp.Maximize(cp.max(x)), [], x, "objective: the atom 'max'"),
        (cp.Minimize(x[0]), [cp.norm1(x) >= 1], x, "constraint 1: the atom 'norm1'.*concave"),
        (cp.Minimize(x[0]), [cp.SOC(x[0], x)], x, "type SOC"),
        (cp.Minimize(x[0]), [], cp.exp(x), "expression: the atom 'exp'"),
        (cp.Minimize(x[0]), [], x >= 0, "not a constraint"),
        (cp.Minimize(x[0]), [], x[0], "random constraints is 1, but the distribution has 2"),
        (cp.Minimize(cp.Parameter(name="t") * x[0]), [], x, "'t' has no value"),
    ],
)
def test_all_else_is_refused_by_name(objective, rows, supply, message):
    with pytest.raises(InputError, match=message):
        from_cvxpy(cp.Problem(objective, rows), supply, [[1, 2]], 0.5)


def piecewise():
    X, y = cp.Variable((2, 4), name="X", bounds=[-9, 9]), cp.Variable(4, name="y", bounds=[-20, 20])
    target, limit = np.arange(8).reshape(2, 4) - 3, cp.Parameter(value=-7.0)
    costs = [
        cp.sum(cp.pos(y - [1, 0, 2, 1])) + 0.5 * cp.sum(cp.neg(y - 8)),
        cp.norm1(y - X[0]) + cp.sum(cp.abs(X - target)) / 3,
        cp.norm(y + 1, "inf") + cp.sum(cp.max(X + y[None, :], axis=0)) + cp.norm(cp.vec(X, "C"), 1),
        cp.sum_largest(y + np.array([4, 0, 1, 2]), 2) - cp.sum_smallest(X[1] - y, 3),
        sum(cp.maximum(y[k % 4] - k / 4, 0, -y[0] - k) for k in range(16)),
        cp.sum(cp.cummax(y - X[0])) + cp.tv(y) + cp.sum(cp.scalene(X[0], 2, 3)),
        cp.sum(cp.maximum(X, y[0], target)) - cp.sum(cp.min(X, axis=1)) + cp.sum(y),
    ]
    for cost in costs:
        yield (
            cp.Problem(
                cp.Minimize(cost), [cp.norm1(X[0]) <= cp.abs(limit), cp.min(X) >= -cp.min(cp.minimum(y, 2)) - 6]
            ),
            y,
        )
    yield cp.Problem(cp.Maximize(-cp.sum(cp.abs(y)) - cp.sum(X))), cp.minimum(y, X[0] + 1) - cp.abs(X[1]) / 10


@pytest.mark.parametrize(("problem", "supply"), list(piecewise()))
def test_piecewise_linear_atoms(problem, supply):
    expected, model = by_brute_force(problem, supply, 0.6), from_cvxpy(problem, supply, SCENARIOS, 0.6)
    found = dualcheck.solve(model)
    assert float(found.exact) == pytest.approx(expected) == problem.objective.value
    assert all(row.value(1e-9) for row in problem.constraints)
    assert (supply.value + 1e-9 >= SCENARIOS).all(axis=1).mean() == found.probability.value
    assert all(name[0] in "Xy" for name in found.variables)
    audited = dualcheck.audit(model, found.variables)
    assert (audited.exactly_feasible, audited.value) == (True, found.exact)


def test_a_two_sided_expression_must_be_linear():
    with pytest.raises(InputError, match="the atom 'minimum' is refused here: the expression must be linear"):
        from_cvxpy(cp.Problem(cp.Minimize(x[0])), cp.minimum(x, 1), [[1, 2]], 0.5, lower=0)
    with pytest.raises(InputError, match="quadratic costs and constraints are out of scope"):
        from_cvxpy(cp.Problem(cp.Minimize(cp.sum(cp.square(x)))), x, [[1, 2]], 0.5)
