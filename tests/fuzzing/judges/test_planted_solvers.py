"""Solvers with one fault put in must be caught, and honest ones must not be accused."""

from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

from dualcheck.fuzzing.drawing.batches import Batches
from dualcheck.fuzzing.execution.host import ask, load
from dualcheck.fuzzing.execution.known_solvers import target_of
from dualcheck.fuzzing.execution.program_forms import as_rounded
from dualcheck.fuzzing.findings.fault_kinds import FAULTS
from dualcheck.fuzzing.judges.certified_answer import certified_answer_of
from dualcheck.fuzzing.judges.of_programs import judge_program
from dualcheck.fuzzing.judges.tolerances import Promise
from dualcheck.fuzzing.search.examiner import Case

USUAL = Promise()


def drawn(kind, batches):
    stream = Batches(Random(0), [kind], "linprog", 1, [], [])
    return [Case(program) for _ in range(batches) for program in stream.draw()[1]]


@pytest.fixture(scope="module")
def programs():
    return drawn("lp", 200)


@pytest.fixture(scope="module")
def mixed():
    return drawn("milp", 40)


def kinds(function, cases, promise=USUAL, **options):
    return (
        judge_program(c.certified_answer, c.posed, ask(function, True, c.posed, options), promise).kind for c in cases
    )


def after(change):
    def solver(c, **given):
        result = linprog(c, **given)
        if result.status == 0:
            change(result, c)
        return result

    return solver


def before(**changes):
    def solver(c, **given):
        given = {"c": c, **given}
        return linprog(
            **{
                key: changes[key](value) if key in changes and value is not None else value
                for key, value in given.items()
            }
        )

    return solver


def status(old, new):
    def solver(c, **given):
        result = linprog(c, **given)
        result.status = new if result.status == old else result.status
        return result

    return solver


WRONG = {
    "free variables as nonnegative": before(
        bounds=lambda ends: [(0 if low is None else low, high) for low, high in ends]
    ),
    "upper bounds dropped": before(bounds=lambda ends: [(low, None) for low, _ in ends]),
    "fixed variables freed": before(bounds=lambda ends: [(low, None if low == high else high) for low, high in ends]),
    "large bounds as infinite": before(
        bounds=lambda ends: [(low, None if (high or 0) > 100 else high) for low, high in ends]
    ),
    "equalities dropped": before(A_eq=lambda A: None, b_eq=lambda b: None),
    "small entries dropped": before(A_ub=lambda A: A * (np.abs(A) > 1e-2)),
    "rounded data": before(A_ub=lambda A: A.round(2)),
    "large costs clipped": before(c=lambda c: c.clip(-1e3, 1e3)),
    "strict inequalities": before(b_ub=lambda b: b - 1e-5),
    "rows past the eighth dropped": before(A_ub=lambda A: A[:8], b_ub=lambda b: b[:8]),
    "unbounded as infeasible": status(3, 2),
    "infeasible as unbounded": status(2, 3),
    "value a little off": after(lambda result, c: result.update(fun=result.fun * 1.0005)),
    "rounded solution": after(lambda result, c: result.update(x=result.x.round(2), fun=c @ result.x.round(2))),
    "short solution": after(lambda result, c: result.update(x=result.x[:-1])),
    "nan": after(lambda result, c: result.update(fun=np.nan)),
    "dual signs": after(lambda result, c: result.eqlin.update(marginals=-result.eqlin.marginals)),
    "no result": lambda c, **given: None,
}


def moved(result, c):
    result.update(x=result.x + 1e-3, fun=c @ (result.x + 1e-3))


WRONG_ON_MILPS = {
    "integrality dropped": before(integrality=lambda whole: 0 * whole),
    "everything whole": before(integrality=lambda whole: 0 * whole + 1),
    "whole as binary": before(bounds=lambda ends: [(low, 1 if low == 0 else high) for low, high in ends]),
    "any feasible point": lambda c, **given: after(lambda r, _: r.update(fun=c @ r.x))(0 * c, **given),
    "a loose integrality tolerance": after(moved),
    "infeasible as unbounded": status(2, 3),
}


@pytest.mark.parametrize("name", WRONG)
def test_planted_faults_are_caught(programs, name):
    assert any(kind in FAULTS for kind in kinds(WRONG[name], programs))


@pytest.mark.parametrize("name", WRONG_ON_MILPS)
def test_planted_faults_are_caught_on_milps(mixed, name):
    assert any(kind in FAULTS for kind in kinds(WRONG_ON_MILPS[name], mixed))


@pytest.mark.parametrize(("said", "word"), [(2, "infeasible"), (3, "unbounded")])
def test_a_solver_that_always_denies_is_all_but_never_excused(programs, mixed, said, word):
    wrong = [case for case in programs[:800] + mixed if case.certified_answer.status not in (word, "infeasible")]
    wrong = [
        case
        for case in wrong
        if certified_answer_of(as_rounded(case.problem) or case.problem).status == case.certified_answer.status
    ]
    found = list(kinds(lambda c, **given: {"status": said}, wrong))
    assert set(found) <= {"wrong-status", "tolerance"}
    assert found.count("tolerance") < len(found) / 100


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["cvxpy-clarabel", "cvxpy-scs", "cvxpy-osqp", "scipy-highs-ds"])
def test_honest_solvers_are_not_accused(programs, name):
    target = target_of(name)
    options = {**target.fixed, **target.settings.presolve_off}  # the presolve in SciPy's HiGHS is not honest
    found = list(kinds(load(target.function, ""), programs[::8], target.promise, **options))
    assert not set(found) & set(FAULTS)
    assert found.count("correct") > 0.7 * len(found)


def test_noise_within_the_tolerance_is_no_fault(programs, mixed):
    def noisy(c, **given):
        case = next(truths)
        if case.certified_answer.status != "optimal":
            return {"status": {"infeasible": 2, "unbounded": 3}[case.certified_answer.status]}
        x = np.array(
            [
                float(v) * (1 + random.uniform(-3e-7, 3e-7)) + random.uniform(-3e-7, 3e-7)
                for v in case.certified_answer.x
            ]
        )
        return {"status": 0, "x": x, "fun": c @ x}

    truths, random = iter(programs + mixed), Random(1)
    assert not set(kinds(noisy, programs + mixed)) & set(FAULTS)


def test_an_exact_solver_of_the_floats_is_never_accused(programs, mixed):
    def exact(case):
        truth = certified_answer_of(as_rounded(case.problem) or case.problem)
        status = {"optimal": 0, "infeasible": 2, "unbounded": 3}[truth.status]
        return {"status": status, "x": [*map(float, truth.x)], "value": [float(truth.value or 0)]}

    found = [judge_program(case.certified_answer, case.posed, exact(case), USUAL) for case in programs + mixed]
    assert not {judgement.kind for judgement in found} & set(FAULTS)
    assert any("the rounding of the problem's decimals" in judgement.detail for judgement in found)
