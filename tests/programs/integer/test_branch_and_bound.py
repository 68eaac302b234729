import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualcheck
from dualcheck import IntegerProgram, LinearProgram, Row, certificates
from dualcheck import generators as gen
from dualcheck.core.clock import Clock
from dualcheck.programs.float_mip import FloatMip
from dualcheck.programs.integer import branch_and_bound
from dualcheck.programs.transforms import rescaled
from properties.integer_variables import optimum_by_enumeration


def free(cost, *rows, whole=None, lower=None):
    n = len(cost)
    rows = [Row({j: a for j, a in enumerate(row) if a}, low, high) for row, low, high in rows]
    return IntegerProgram(LinearProgram(cost, rows, [lower] * n, [None] * n), range(n) if whole is None else whole)


def knapsack(n, seed=0):
    """With its optimum, by dynamic programming."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(100, 1000, n).tolist()
    worth, room = [w + int(rng.integers(90, 110)) for w in weights], sum(weights) // 2
    best = np.zeros(room + 1, int)
    for w, v in zip(weights, worth, strict=True):
        best[w:] = np.maximum(best[w:], best[:-w] + v)
    lp = LinearProgram(worth, [Row(dict(enumerate(weights)), None, room)], [0] * n, [1] * n, maximize=True)
    return IntegerProgram(lp, range(n)), int(best[-1])


@settings(max_examples=150)
@given(gen.integer_programs(3))
def test_against_trying_all(program):
    found = dualcheck.solve(program)
    assert (found.optimum, found.evidence) == (optimum_by_enumeration(program), "exact")
    certificates.check(certificates.loads(certificates.dumps(found.certificate)))


@given(gen.integer_programs(3))
def test_with_cuts_from_the_start(program):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branch_and_bound, "_SHORT_NODES", 1)
        patch.setattr(branch_and_bound, "_UNCUT_NODES", 1)
        assert dualcheck.solve(program).optimum == optimum_by_enumeration(program)


@given(gen.integer_programs(3), st.lists(st.integers(-60, 60), min_size=4, max_size=4), st.integers(-60, 60))
def test_rows_and_costs_in_any_units(program, powers, money):
    lp = replace(program.relaxation, offset=0)
    scaled = IntegerProgram(rescaled(lp, powers[: len(lp.rows)], [0] * len(lp.cost), money), program.integer)
    assert dualcheck.solve(scaled).optimum == optimum_by_enumeration(scaled)


@pytest.mark.parametrize(
    ("program", "optimum"),
    [
        (free([0, 0], ([2, -2], 1, 1)), math.inf),
        (free([1, 1], ([3, -3], 1, 2)), math.inf),
        (free([0, 0, 0], ([1, -2, 0], 0, 0), ([1, 0, -2], 1, 1)), math.inf),
        (free([1, 0], ([7, -11], 1, 1)), -math.inf),
        (free([1, 0], ([7, -11], 1, 1), lower=0), 8),
        (free([2, -2], ([4, -4], 1, None)), 2),
        (free([1, 1], ([0, 0], 1, None), lower=0), math.inf),
        (free([1], ([1], Fraction(1, 3), Fraction(2, 3))), math.inf),
        (free([1], ([10**30], 10**30 + 1, None)), 2),
        (free([1], ([1], 10**25 + Fraction(1, 2), None)), 10**25 + 1),
        (free([1, 1], ([10**400, 1], 10**400 + 1, None), lower=0), 2),
        (free([1, 1], lower=Fraction(1, 2), whole=[1]), Fraction(3, 2)),
    ],
)
def test_no_bounds_and_numbers_beyond_floats(program, optimum):
    found = dualcheck.solve(program, time_limit=20)
    assert (found.lower, found.upper) == (optimum, optimum)


def test_a_wrong_proposal_is_beaten(monkeypatch):
    program, optimum = knapsack(25)
    solve, asked = FloatMip.solve, []

    def wrong(self, *args, **options):
        asked.append(solve(self, *args, **options)._replace(x=np.zeros(25), value=0.0, bound=0.0))
        return asked[-1]

    monkeypatch.setattr(FloatMip, "solve", wrong)
    monkeypatch.setattr(branch_and_bound, "_SHORT_NODES", 1)
    assert dualcheck.solve(program).exact == optimum
    assert asked


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"time_limit": 0.2}, {"tol": 0.05}])
def test_a_limit_gives_certified_bounds(limit):
    program, optimum = knapsack(120)
    found = dualcheck.solve(program, **limit)
    assert found.lower <= optimum <= found.upper < math.inf
    assert found.certificate.bound == found.upper
    certificates.check(found.certificate)


def test_ctrl_c_gives_certified_bounds():
    def progress(label, done, total):
        if done >= 200:
            raise KeyboardInterrupt

    program, optimum = knapsack(120)
    found = dualcheck.solve(program, progress=progress)
    assert (found.status, list(found.notes)) == ("limit", ["Interrupted."])
    assert found.lower <= optimum <= found.upper < math.inf


@pytest.mark.parametrize("integer", [[2], [-1], [0.5], [True]])
def test_bad_positions(integer):
    with pytest.raises(dualcheck.InputError, match=r"integer: .* is not a variable index from 0 to 1"):
        dualcheck.solve(free([1, 1], whole=integer))


@pytest.mark.parametrize("finished", [True, False])
def test_a_tree_that_there_is_no_time_to_check_leaves_the_bound_of_the_root(monkeypatch, finished):
    def progress(label, done, total):
        if done >= 200 and not finished:
            raise KeyboardInterrupt

    monkeypatch.setattr(branch_and_bound, "checkpoint", lambda: Clock(0).check())
    program, optimum = knapsack(60 if finished else 120)
    found = dualcheck.solve(program, progress=progress)
    assert found.status == "limit"
    assert found.lower <= optimum <= found.upper <= dualcheck.solve(program.relaxation).exact
    certificates.check(found.certificate)
