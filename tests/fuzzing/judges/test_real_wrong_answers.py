"""Programs on which released solvers went wrong, each with the answer that the solver gave."""

from fractions import Fraction
from pathlib import Path

import pytest

from dualcheck import LinearProgram, Row
from dualcheck.files.mps import read_mps
from dualcheck.fuzzing.execution.program_forms import restated, with_integers
from dualcheck.fuzzing.judges.of_programs import judge_program
from dualcheck.fuzzing.judges.tolerances import Promise
from dualcheck.fuzzing.search.examiner import Case


def optimal(value, x):
    return {"status": 0, "value": [value], "x": x}


@pytest.mark.parametrize(
    ("name", "truth", "answer", "group"),
    [
        ("cbc-value", 63, optimal(-198, [7.000000000000002, -3]), "inconsistent-value"),
        ("highspy-1.14.0-objective", Fraction(-38, 5), optimal(4, [2, -1]), "wrong-objective"),
        ("highspy-1.7.2-crash", 0, {"status": 2}, "wrong-status-infeasible-for-optimal"),  # in fact it gave none
        ("highspy-1.7.2-unbounded", None, {"status": 2}, "wrong-status-infeasible-for-unbounded"),
        ("scipy-1.17.1-infeasible", 0, {"status": 2}, "wrong-status-infeasible-for-optimal"),
        ("scipy-1.17.1-objective", -26, optimal(-24.000001, [-3, 1, 0, 0.999999857142857, 0, 2, 1]), "wrong-objective"),
    ],
)
def test_each_is_a_fault(name, truth, answer, group):
    named = read_mps(Path(__file__).with_name("solver_bugs") / f"{name}.mps")
    case = Case(with_integers(named.program, named.integer))
    assert case.certified_answer.value == truth
    assert judge_program(case.certified_answer, case.posed, answer, Promise()).group == group


def test_the_lp_that_scipy_calls_infeasible():
    lp = LinearProgram([3, 0, 0], [Row({0: 1, 1: -3, 2: -1}, -2, 3)], [None] * 3, [0, 5, None])
    case = Case(restated(lp, "linprog"))
    assert len(case.posed["rows"]) == 2
    found = judge_program(case.certified_answer, case.posed, {"status": 2}, Promise())
    assert found.group == "wrong-status-infeasible-for-unbounded"
