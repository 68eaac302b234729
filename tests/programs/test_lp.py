from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from dualcheck import LinearProgram, Row, solve_lp
from dualcheck import generators as gen
from dualcheck.core.clock import Clock
from dualcheck.fuzzing.execution.host import linprog_arguments
from dualcheck.fuzzing.execution.program_forms import in_floats
from dualcheck.programs import transforms
from dualcheck.programs.exact import finish, solve_exactly
from dualcheck.programs.simplex import Basis
from dualcheck.programs.systems import solve_system


@given(gen.linear_programs(7), st.randoms(use_true_random=False))
def test_exact_pivots_reach_the_same_answer_from_any_basis(lp, random):
    m, n = len(lp.rows), len(lp.cost)
    wrong = Basis(frozenset(random.sample(range(n + m), m)), frozenset(random.sample(range(n + m), n)), (m, n))
    assert finish(lp, wrong, Clock()).optimum == finish(lp, None, Clock()).optimum == solve_lp(lp).optimum


@given(gen.matrices(4, 5), gen.vectors(4), gen.vectors(5))
def test_agrees_with_scipy_on_tame_programs(A, b, c):
    lp = LinearProgram(c, [Row(dict(enumerate(row)), None, v) for row, v in zip(A, b, strict=True)], [0] * 5, [9] * 5)
    peer, found = linprog(**linprog_arguments(in_floats(lp))), solve_lp(lp)
    assert found.optimum == (pytest.approx(peer.fun) if peer.status == 0 else float("inf"))


@given(gen.linear_programs(6))
def test_transforms_have_their_stated_effect(lp):
    lp = transforms.inequality_form(lp)
    m, n, optimum = len(lp.rows), len(lp.cost), solve_lp(lp).optimum
    assert solve_lp(transforms.selected(lp, range(m)[::-1], range(n)[::-1])).optimum == optimum
    assert solve_lp(transforms.rescaled(lp, [3] * m, [-2] * n, 1)).optimum == 2 * optimum
    dual = solve_lp(transforms.dualised(lp)).optimum
    assert dual == -optimum or dual == optimum == float("inf")


def test_a_gap_that_floats_cannot_see():
    tiny = Fraction(1, 10**40)
    assert solve_lp(LinearProgram([1], [Row({0: 1}, 1 + tiny)], [0], [1])).status == "infeasible"
    assert solve_lp(LinearProgram([-tiny], [Row({0: 1}, 1)], [0], [None])).status == "unbounded"
    assert solve_lp(LinearProgram([1 + tiny, 1], [Row({0: 1, 1: 1}, 1)], [0, 0], [None] * 2)).x == (0, 1)


def test_numbers_that_highs_refuses():
    assert solve_lp(LinearProgram([1], [Row({0: 10**400}, 3)], [0], [None])).value == Fraction(3, 10**400)


def test_beales_cycling_example_ends():
    F = Fraction
    rows = [
        Row({0: F(1, 4), 1: -8, 2: -1, 3: 9}, None, 0),
        Row({0: F(1, 2), 1: -12, 2: F(-1, 2), 3: 3}, None, 0),
        Row({2: 1}, None, 1),
    ]
    assert finish(LinearProgram([F(-3, 4), 20, F(-1, 2), 6], rows, [0] * 4, [None] * 4), None, Clock()).value == F(
        -5, 4
    )


def test_sense_offset_and_crossed_bounds():
    assert solve_lp(LinearProgram([2], [], [0], [3], maximize=True, offset=5)).value == 11
    assert solve_lp(LinearProgram([2], [], [4], [3], maximize=True)).optimum == float("-inf")


def test_a_warm_start_survives_new_rows_and_columns():
    first = solve_exactly(LinearProgram([1, 2], [Row({0: 1, 1: 1}, 2)], [0, 0], [None] * 2))
    grown = LinearProgram([1, 2, 1], [Row({0: 1, 1: 1, 2: 2}, 2), Row({1: 1}, 1)], [0] * 3, [None] * 3)
    assert solve_exactly(grown, first).value == Fraction(5, 2)


def test_large_sparse_systems():
    size = 40
    rows = [{i: i + 2, **({(i + 1) % 10: 1} if i < 10 else {i - 1: 3})} for i in range(size)]
    x = solve_system(rows, list(range(size)))
    assert [sum(a * x[j] for j, a in row.items()) for row in rows] == list(range(size))
    with pytest.raises(ZeroDivisionError):
        solve_system([rows[1], *rows[1:]], [1] * size)
