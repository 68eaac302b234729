"""A solve sets the status and the value of the CVXPY problem, and the status claims no more than the result."""

import math
import pickle
from dataclasses import replace

import cvxpy as cp
import pytest

from dualcheck import duality, from_cvxpy, solve

DEMAND = [[4, 9], [7, 3], [5, 6]]


def stocking(most=20, **attributes):
    stock = cp.Variable(2, **attributes)
    problem = cp.Problem(cp.Maximize(100 - cp.sum(stock)), [cp.sum(stock) <= most])
    return problem, from_cvxpy(problem, stock, DEMAND, "2/3")


@pytest.mark.parametrize("run", [solve, duality])
@pytest.mark.parametrize(("most", "status", "value"), [(20, "optimal", 87), (5, "infeasible", -math.inf)])
def test_a_chance_constrained_problem(run, most, status, value):
    problem, model = stocking(most)
    run(model)
    assert (problem.status, problem.value, problem.solution.opt_val) == (status, value, value)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("sense", "sign"), [(cp.Minimize, 1), (cp.Maximize, -1)])
def test_a_plain_problem(sense, sign, integer):
    x = cp.Variable(integer=integer)
    for constraints, status, value in [
        ([x >= 2], "optimal", 2),
        ([x >= 2, x <= 1], "infeasible", math.inf),
        ([x <= 1], "unbounded", -math.inf),
    ]:
        problem = cp.Problem(sense(sign * x), constraints)
        solve(problem)
        assert (problem.status, problem.value) == (status, sign * value)


@pytest.mark.parametrize("method", ["relaxation", "cone", "product"])
def test_the_optimum_of_another_problem_is_not_optimal(method):
    problem, model = stocking()
    solve(model)
    result = solve(model, method=method)
    assert (result.status, problem.status) == ("optimal", "user_limit")
    assert problem.value == pytest.approx(float(result.value))


def test_only_a_copy_with_another_chance_constraint_is_still_the_problem():
    problem, model = stocking(integer=True)
    solve(model.replace(p=1))
    assert (problem.status, problem.value) == ("optimal", 84)
    for other in (model.relaxed(), model.relaxed().replace(p=1), model.replace(b=[2 * b for b in model.b])):
        solve(model)
        assert (solve(other).status, problem.status) == ("optimal", "user_limit")


def test_a_parameter_that_changed_after_the_model_was_built():
    most = cp.Parameter(value=20)
    problem, model = stocking(most)
    solve(model)
    assert problem.status == "optimal"
    most.value = 5
    solve(model)
    assert problem.status == "user_limit"


def test_a_limit_or_weak_evidence_weakens_the_status():
    problem, model = stocking()
    result = solve(model)
    for changes, status in [
        ({"evidence": "estimated"}, "optimal_inaccurate"),
        ({"evidence": "solver"}, "optimal_inaccurate"),
        ({"unverified_bound": True}, "optimal_inaccurate"),
        ({"status": "limit"}, "user_limit"),
    ]:
        model.naming.fill(result.variables, replace(result, **changes))
        assert (problem.status, problem.value) == (status, 87)
    model.naming.fill(None, replace(result, status="limit"))
    assert (problem.status, problem.value) == ("user_limit", None)


def test_an_earlier_solve_by_cvxpy_leaves_nothing_behind():
    problem, model = stocking(nonneg=True)
    assert problem.solve() == pytest.approx(100)
    solve(model)
    assert (problem.value, problem.constraints[0].dual_value) == (87, None)
    assert solve(pickle.loads(pickle.dumps(model))).exact == 87
