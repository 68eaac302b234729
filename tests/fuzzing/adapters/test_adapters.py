"""One battery for every adapter."""

import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

import pytest

import dualcheck
from dualcheck import IntegerProgram, LinearProgram, Row
from dualcheck.fuzzing.execution.known_solvers import is_installed, target_of
from dualcheck.fuzzing.execution.program_forms import restated
from dualcheck.fuzzing.findings.fuzz_result import Finding
from dualcheck.fuzzing.search.examiner import Case, Examination, Examiner
from dualcheck.report.reproducer import script

NAMES = ["highspy", "scipy-highs", "scipy-milp", "scip", "glpk", "cbc", "python-mip", "clp", "glop", "cp-sat"]
# The range binds above in the maximum and below in the minimum, and the equation has a price in both.
ROWS = [Row({0: 2, 1: 2, 2: 1}, 3, 9), Row({0: 1, 2: -1}, 1, 1), Row({1: 1, 2: 3}, -20)]
BOXED = LinearProgram([3, 1, 1], ROWS, [-9, 0, -9], [9, 9, 9], offset=Fraction(5, 2))
HIGHEST = replace(BOXED, maximize=True)
INFEASIBLE = replace(BOXED, rows=[*ROWS, Row({0: 1, 1: 1}, 30)])
UNBOUNDED = LinearProgram([-1, -1], [Row({0: 1, 1: -1}, None, 1)], [0, 0], [None, None])
ODD = LinearProgram([1, 1], [Row({0: 2, 1: 2}, 3, 3)], [0, 0], [5, 5])
BATTERY = [
    *(BOXED, HIGHEST, INFEASIBLE, UNBOUNDED),
    *(IntegerProgram(lp, range(len(lp.cost))) for lp in (BOXED, HIGHEST, INFEASIBLE, ODD)),
    *(IntegerProgram(lp, [0]) for lp in (HIGHEST, UNBOUNDED)),
]


@pytest.fixture(params=[*NAMES, "cvxpy-clarabel"])
def target(request):
    target = target_of(request.param)
    if not is_installed(target):
        pytest.skip(f"{target.packages[0]} is not installed")
    return target


def cases_for(target):
    cases = [Case(posed) for program in BATTERY if (posed := restated(program, target.form))]
    return [case for case in cases if case.problems in target.problems]


def test_statuses_senses_ranges_constants_and_duals(target):
    cases, settings = cases_for(target), target.settings
    assert len(cases) >= 4
    with closing(Examiner(Examination(target, 60))) as examiner:
        for options in ({}, settings.presolve_off, settings.every_rule_off, *settings.rules_off.values()):
            assert [found.kind for found in examiner.examine_all(cases, options)] == ["correct"] * len(cases), options
        if target.name in ("highspy", "glpk", "clp", "glop", "cvxpy-clarabel"):
            (answer,) = examiner.solver.replies([(cases[0].posed, settings.hurry)], 60)
            assert len(answer["row_marginals"]) == len(cases[0].posed["rows"]) and any(answer["row_marginals"])


def test_a_script_needs_no_dualcheck(target, write):
    case = cases_for(target)[1]
    finding = Finding("wrong-objective", "wrong-objective", 1, "", "optimal", True, [], None, None)
    text = script(target.with_options(target.settings.presolve_off), "", finding, case.problem)
    assert "import dualcheck" not in text and "from dualcheck" not in text
    shown = subprocess.run([sys.executable, write("bug.py", text)], capture_output=True, text=True, check=True).stdout
    assert float(shown.split("fun:")[1].split()[0]) == pytest.approx(case.certified_answer.value, abs=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_a_misspelt_option_is_an_error_and_no_finding(name):
    with pytest.raises(dualcheck.InputError, match="presolv" if is_installed(target_of(name)) else "pip install"):
        dualcheck.fuzz(name, options={"presolv": "off"}, examples=1)


def test_a_loose_setting_loosens_the_promise():
    promise = target_of("highspy").with_options({"mip_rel_gap": 0.5, "mip_feasibility_tolerance": 1e-3}).promise
    assert (promise.gap, promise.tol, promise.integrality_tol) == (0.5, 1e-3, 1e-3)


def test_glop_means_or_unbounded():
    if not is_installed(glop := target_of("glop")):
        pytest.skip("ortools is not installed")
    with closing(Examiner(Examination(glop, 60))) as examiner:
        (answer,) = examiner.solver.replies([(Case(INFEASIBLE).posed, {})], 60)
    assert answer == {"status": 5}
