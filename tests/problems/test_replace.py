"""`replace` on a model from CVXPY or MPS speaks of the user's own variables, and keeps the sense."""

from fractions import Fraction

import cvxpy as cp
import pytest

import dualcheck
from dualcheck import InputNote, from_cvxpy, solve


def with_abs():
    x = cp.Variable(name="x")
    return from_cvxpy(cp.Problem(cp.Minimize(x + cp.abs(x - 2.5))), x, [1, 3], 0.9)


def maximising():
    x = cp.Variable(name="x")
    return from_cvxpy(cp.Problem(cp.Maximize(10 - x), [x <= 9]), x, [1, 3], 0.9)


def test_a_hidden_variable_stays_continuous():
    assert solve(with_abs().replace(integer="all")).exact == Fraction(7, 2)


@pytest.mark.parametrize("integer", [["second"], [2]])
def test_names_and_positions_are_the_users(integer, write):
    first, second = cp.Variable(name="first"), cp.Variable(name="second")
    write(
        "m.mps", "ROWS\n N c\n E held\n G d\nCOLUMNS\n first c 1 held 1\n second c 1 d 1\nBOUNDS\n FR B first\nENDATA"
    )
    from_mps = write(
        "m.toml", 'mps = "m.mps"\nrandom_rows = ["d"]\np = 0.9\nxi = { kind = "scenarios", values = [1, 2.5] }'
    )
    problem = cp.Problem(cp.Minimize(first + second), [first == 0])
    for model in (from_cvxpy(problem, second, [1, 2.5], 0.9), dualcheck.read_model(from_mps)):
        copy = model.replace(integer=integer)
        assert (solve(copy).exact, copy.integer) == (3, (2,))
        assert copy.replace(integer=copy.integer) == copy.replace(p=0.9) == copy
        assert solve(copy.replace(integer=None)).exact == Fraction(5, 2)


def test_new_constraints_keep_the_sense_and_the_names():
    model = maximising()
    for copy in (model.replace(b=list(model.b)), model.replace(A=[*model.A.dense(), [1, -1, 0]], b=[*model.b, 1])):
        found = solve(copy)
        assert (found.exact, found.variables) == (7, {"x": 3})


def test_what_cannot_be_kept_is_said():
    with pytest.warns(InputNote, match="its copy minimises the new costs"):
        assert solve(maximising().replace(c=[1, -1, 0])).exact == 3
    model = with_abs()
    with pytest.warns(InputNote, match="not the model's own"):
        assert solve(model.replace(b=list(model.b))).exact == Fraction(7, 2)
