import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

import dualcheck
from dualcheck import LinearProgram, Row
from dualcheck.campaigns.sampling import explore
from dualcheck.fuzzing import adapters
from dualcheck.fuzzing.cases import cases_for
from dualcheck.fuzzing.judge_linear import arguments, judge_linear
from dualcheck.fuzzing.kinds import FAULTS
from dualcheck.fuzzing.targets import Target, ask, built_in


@pytest.fixture(scope="module")
def programs():
    found = []
    explore(cases_for("linear"), lambda case: found.extend(item["problem"] for item in case["problems"]), 0, 250)
    return [(lp, dualcheck.solve_lp(lp)) for lp in found]


def kinds(target, programs):
    return (judge_linear(lp, truth, ask(target, arguments(lp)), target.tol).kind for lp, truth in programs)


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


@pytest.mark.parametrize("name", WRONG)
def test_planted_faults_are_caught(programs, name):
    assert any(kind in FAULTS for kind in kinds(Target(name, WRONG[name]), programs))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", ["scipy-highs", "scipy-highs-ipm", "highspy", "cvxpy-highs", "cvxpy-clarabel", "cvxpy-scs", "cvxpy-osqp"]
)
def test_honest_solvers_are_not_accused(programs, name):
    found = list(kinds(built_in()[name], programs[:160]))
    assert not set(found) & set(FAULTS)
    assert found.count("correct") > 120


def test_noise_within_the_tolerance_is_no_fault(programs):
    noisy = after(lambda result, c: result.update(x=result.x * (1 + 1e-8) + 1e-9, fun=c @ result.x))
    assert not set(kinds(Target("noisy", noisy), programs)) & set(FAULTS)


def test_unbounded_where_both_sides_are_infeasible_is_its_own_class():
    neither = LinearProgram([-1, 0], [Row({1: 1}, None, -1)], [0, 0], [None, None])
    only_primal = LinearProgram([1, 0], neither.rows, neither.lower, neither.upper)
    found = [judge_linear(lp, dualcheck.solve_lp(lp), {"status": 3}, 1e-6).kind for lp in (neither, only_primal)]
    assert found == ["unbounded-on-doubly-infeasible", "wrong-status"]


def test_the_adapters_agree_on_the_signs_of_duals():
    given = {
        "c": np.array([1.0, 2, 4]),
        "A_ub": np.array([[1.0, 0, 0]]),
        "b_ub": np.array([1.0]),
        "A_eq": np.ones((1, 3)),
        "b_eq": np.array([3.0]),
        "bounds": [(0, None)] * 3,
    }
    for result in (
        linprog(**given),
        adapters.highspy_linprog(**given),
        adapters.cvxpy_linprog(**given, solver="CLARABEL"),
    ):
        assert [*result.ineqlin.marginals, *result.eqlin.marginals] == pytest.approx([-1, 2], abs=1e-6)


def test_a_finding_is_shrunk_saved_and_replayed(write, cli, monkeypatch, tmp_path):
    source = (
        "from scipy.optimize import linprog\ndef solve(c, A_eq, b_eq, **given):\n    print('chatter')\n    "
        "return linprog(c, **given)\n"
    )
    write("mine.py", source)
    assert cli("fuzz", "mine:solve", "--examples", 30, "--jobs", 1, "--out", "out").exit_code == 1
    findings = json.loads(Path("out/results.json").read_text("utf-8"))["findings"]
    stem = "out/" + next(f for f in findings if f["fault"])["file"].removesuffix(".json")
    smallest = dualcheck.solve(f"{stem}.mps").certificate.program
    assert (len(smallest.rows), len(smallest.cost)) == (1, 1)
    assert cli("check", f"{stem}.certificate.json").exit_code == 0
    assert (
        "expected:" in subprocess.run([sys.executable, f"{stem}.py"], capture_output=True, text=True, check=True).stdout
    )
    assert cli("replay", f"{stem}.json").exit_code == 1
    assert cli("replay", f"{stem}.json", "--solver", "scipy.optimize:linprog").exit_code == 0
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "elsewhere"))
    assert "--solver" in cli("replay", f"{stem}.json").stderr


@pytest.mark.parametrize(
    ("action", "group"),
    [("raise KeyError(1)", "crash-KeyError"), ("__import__('os').abort()", "crash-died"), ("while True: pass", "hang")],
)
def test_crashes_and_hangs_are_findings(write, action, group):
    write("mine.py", f"def solve(c, **given):\n    if len(c) > 1:\n        {action}\n    return {{'status': 4}}\n")
    found = dualcheck.fuzz("mine.py:solve", examples=20, time_limit=0.3)
    assert [finding.group for finding in found.faults] == [group]
    with pytest.raises(AssertionError, match=group):
        found.raise_on_fault()


def test_one_call_in_a_test_suite():
    dualcheck.fuzz(lambda c, **given: linprog(c, **given), examples=20).raise_on_fault()
    assert not dualcheck.fuzz(lambda c, **given: {"status": 4}, examples=5)


def test_a_solver_of_models():
    assert dualcheck.fuzz("dualcheck-mip", examples=15)

    def relaxed(model):
        found = dualcheck.solve(model, method="relaxation")
        return SimpleNamespace(status=found.status, x=found.x, y=found.y, value=found.value)

    found = dualcheck.fuzz(relaxed, model=True, examples=60, out="out")
    assert "infeasible-point" in [finding.kind for finding in found.faults]
    assert dualcheck.solve("out/findings/infeasible-point.model.json").certificate


@pytest.mark.parametrize(
    ("name", "message"),
    [("higspy", "did you mean 'highspy'"), ("nowhere:f", "No module named"), ("math:pi", "not a function")],
)
def test_a_solver_that_is_not_there(cli, name, message):
    run = cli("fuzz", name)
    assert (run.exit_code, message in run.stderr) == (2, True)


def test_a_scoreboard_of_faults_only(monkeypatch):
    wrong = Target("wrong", lambda c, **rows: {"status": 2})
    monkeypatch.setattr("dualcheck.api.fuzz.built_in", lambda: {"right": built_in()["highspy"], "wrong": wrong})
    dualcheck.fuzz_all(examples=10, out="out", faults_only=True)
    assert sorted(path.name for path in Path("out").iterdir()) == ["README.md", "wrong"]
    assert {path.name.startswith("wrong-status") for path in Path("out/wrong/findings").iterdir()} == {True}
    assert "highspy/README.md" not in Path("out/README.md").read_text("utf-8")


@pytest.mark.parametrize("solver", ["highspy", "all"])
def test_a_time_limit_of_zero_is_refused(cli, solver):
    run = cli("fuzz", solver, "--time-limit", "0")
    assert run.exit_code == 2
    assert "the time limit must be positive" in run.output
