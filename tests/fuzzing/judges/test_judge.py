from dataclasses import replace
from fractions import Fraction

import pytest

from dualcheck import IntegerProgram, LinearProgram, Row
from dualcheck.fuzzing.judges.of_programs import judge_program
from dualcheck.fuzzing.judges.tolerances import Promise
from dualcheck.fuzzing.search.examiner import Case

INFEASIBLE, UNBOUNDED, EITHER = ({"status": status} for status in (2, 3, 5))
TINY = Fraction(1, 2**30)


def lp(cost, *rows, lower=None, upper=None, **rest):
    n = len(cost)
    rows = [Row({j: a for j, a in enumerate(entries) if a}, low, high) for low, entries, high in rows]
    return LinearProgram(cost, rows, lower or [0] * n, upper or [None] * n, **rest)


def judged(program, answer, **promise):
    case = Case(program)
    if isinstance(answer, list):
        answer = {"x": answer}
    if "x" in answer:
        value = sum(c * x for c, x in zip(case.posed["cost"], answer["x"], strict=True)) + case.posed["offset"]
        answer = {"status": 0, "value": [value], **answer}
    return judge_program(case.certified_answer, case.posed, answer, Promise(**promise)).kind


@pytest.mark.parametrize("whole", [(), (0,)])
@pytest.mark.parametrize(
    "program",
    [
        lp([1, 1], (1, [1, 1], 1)),
        lp([Fraction(1, 10), 1], (1, [1, 1], 1)),
        lp([1, 1], (1, [1, 1], 1), upper=[10**5, None]),
        lp([10**9, 1], (1, [1, 1], 1), upper=[10**9, None]),
        lp([1, 1], (1, [1, 1], 1), (2, [2, 2], 2)),
        lp([1, 1], (10**6, [1, 1], 10**6), (2 * 10**6, [2, 2], 2 * 10**6)),
        lp([1, 1], (0, [1, -1], 0), lower=[10**5, 0]),
        lp([1, 1, 1], (1, [1, 1, 0], 1), (None, [0, 0, 10**8], 10**9), (None, [TINY, 0, 1], 5)),
        lp([1, 1], (1, [1, 1], None), (None, [1, 1], 1)),
    ],
)
def test_a_false_infeasible_is_a_fault_whatever_else_is_large(program, whole):
    program = IntegerProgram(program, whole) if whole else program
    assert {judged(program, answer) for answer in (INFEASIBLE, UNBOUNDED, EITHER)} == {"wrong-status"}


@pytest.mark.parametrize("whole", [(), (0, 1)])
@pytest.mark.parametrize(
    "program",
    [
        lp([1, 1], (None, [1, 1], 10), upper=[None, 10**7], maximize=True),
        lp([1, 1], (None, [1, 1], 10), (None, [0, 1], 10**7), maximize=True),
        lp([1, 1, -(10**7)], (None, [1, 1, 0], 10), maximize=True),
        lp([1, 1, 0], (None, [1, 1, 0], 10), (10**8, [0, 0, 1], None), maximize=True),
    ],
)
def test_a_wrong_point_is_a_fault_whatever_else_is_large(program, whole):
    rest = [] if len(program.cost) == 2 else [0 if program.cost[2] else 10**8]
    program = IntegerProgram(program, whole) if whole else program
    found = [judged(program, [*x, *rest]) for x in ([0, 0], [15, 0], [11, -1], [4, 6])]
    assert found == ["wrong-objective", "infeasible-point", "infeasible-point", "correct"]


@pytest.mark.parametrize(
    ("program", "answer"),
    [
        (lp([1, 0], (1, [TINY, 1], None), upper=[None, 0]), INFEASIBLE),  # it hangs on an entry of 1e-9
        (lp([-1, 0], (None, [TINY, 1], 1)), UNBOUNDED),
        (
            lp([0, 0], (1, [1, -1], None), (None, [1, -1 - TINY / 8], 0)),
            INFEASIBLE,
        ),  # on nearly parallel rows
        (lp([1], (1, [1], None), (None, [1], 1 - TINY)), [1]),  # infeasible by 1e-9
        (lp([-TINY], (1, [1], None)), [1]),  # unbounded at the rate 1e-9
        (lp([-TINY], upper=[10**9]), [0]),
        (lp([-1, 0], (None, [TINY, 1], 0), upper=[1, 1]), [1, 0]),  # better than the optimum, by breaking a row by 1e-9
    ],
)
def test_an_error_that_a_small_change_causes_is_excused(program, answer):
    assert judged(program, answer) == "tolerance"
    assert judged(program, answer, tol=1e-15).startswith(("wrong", "infeasible"))


def test_a_huge_point_does_not_make_an_infeasible_program_feasible():
    assert judged(lp([0, 0], (1, [1, -1], None), (None, [1, -1], 0)), [1e12, 1e12]) == "wrong-status"


def test_optimal_for_an_unbounded_program():
    assert judged(lp([-1, 10**8], (1, [1, 0], None)), [1, 0]) == "wrong-status"


def test_statuses_that_say_less():
    neither, only_primal = (lp([c, 0], (None, [0, 1], -1)) for c in (-1, 1))
    unbounded = lp([-1])
    assert judged(neither, UNBOUNDED) == "unbounded-on-doubly-infeasible"
    assert judged(only_primal, UNBOUNDED) == judged(unbounded, INFEASIBLE) == "wrong-status"
    assert judged(only_primal, EITHER) == judged(unbounded, EITHER) == "correct"
    odd = IntegerProgram(lp([0, -1], (1, [2, 0], 1)), [0])  # only its relaxation is unbounded
    assert (judged(odd, UNBOUNDED), judged(odd, EITHER)) == ("unbounded-on-doubly-infeasible", "correct")


def test_the_gap_is_for_milps_and_counts_the_constant():
    relaxation = lp([1], (10**5, [1], None))
    program, shifted = IntegerProgram(relaxation, [0]), IntegerProgram(replace(lp([1]), offset=10**5), [0])
    assert judged(program, [100_009]) == judged(shifted, [9]) == "correct"
    assert judged(program, [100_012]) == judged(relaxation, [100_009]) == "wrong-objective"
    assert judged(program, [100_009], gap=0) == "wrong-objective"


def test_the_integrality_tolerance():
    switched = IntegerProgram(lp([-1, 5], (None, [1, -(10**6)], 0), upper=[3, 1]), [1])
    assert judged(switched, [0, 0]) == "correct"
    assert judged(switched, [3, 3e-6]) == judged(switched, [3, 0]) == "tolerance"  # before rounding, and after
    assert judged(switched, [3, 1e-3]) == "infeasible-point"


def test_a_normwise_promise_is_another_promise():
    program = lp([1, 1], (1, [1, 1], 1), upper=[None, 10**4])
    assert judged(program, [0.999, 0]) == "infeasible-point"
    assert judged(program, [0.999, 0], normwise=True) == "tolerance"
    assert judged(program, INFEASIBLE, normwise=True) == "wrong-status"


@pytest.mark.parametrize(
    ("duals", "kind"), [([1, 0], "correct"), ([-1, 0], "wrong-duals"), ([0.5, 0], "wrong-duals"), ([1], "wrong-duals")]
)
def test_duals_of_a_maximum(duals, kind):
    program = lp([1, 1], (2, [1, 1], 10), (None, [0, 1], 10**7), maximize=True)
    assert judged(program, {"x": [10, 0], "row_marginals": duals}) == kind


def test_a_value_that_lacks_the_constant():
    assert judged(lp([1], lower=[2], offset=7), {"x": [2], "value": [2]}) == "inconsistent-value"
