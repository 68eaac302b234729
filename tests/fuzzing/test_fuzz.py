import json
import subprocess
import sys
import venv
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

import dualcheck
from dualcheck.fuzzing.execution.known_solvers import target_of
from dualcheck.fuzzing.execution.targets import Target

ROUNDS = """
from scipy.optimize import linprog

def solve(c, integrality=None, presolve=True, **given):
    result = linprog(c, **given, options={"presolve": False})  # forgets what is whole
    return result
"""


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
    wrong = Target("wrong", lambda c, **rows: {"status": 2}, packages=("numpy",))
    monkeypatch.setattr("dualcheck.api.fuzz.built_in", lambda: {"right": target_of("highspy"), "wrong": wrong})
    dualcheck.fuzz_all(examples=10, out="out", faults_only=True)
    assert sorted(path.name for path in Path("out").iterdir()) == ["README.md", "wrong"]
    assert {path.name.startswith("wrong-status") for path in Path("out/wrong/findings").iterdir()} == {True}
    assert "highspy/README.md" not in Path("out/README.md").read_text("utf-8")


@pytest.mark.parametrize("solver", ["highspy", "all"])
def test_a_time_limit_of_zero_is_refused(cli, solver):
    run = cli("fuzz", solver, "--time-limit", "0")
    assert run.exit_code == 2
    assert "the time limit must be positive" in run.output


def test_a_function_gets_only_lps_unless_asked():
    def no_milps(c, A_ub, b_ub, A_eq, b_eq, bounds):
        return {"status": 4}

    assert all(label.startswith("LPs") for label in dualcheck.fuzz(no_milps, examples=100).labels)
    with pytest.raises(dualcheck.InputError, match="has no parameter integrality"):
        dualcheck.fuzz(no_milps, problems="all")


def test_a_milp_finding_is_ready_to_file(write, cli):
    write("mine.py", ROUNDS)
    assert cli("fuzz", "mine.py:solve", "--problems", "milp", "--examples", 60, "--jobs", 1).exit_code == 1
    saved = json.loads(Path("fuzz-report/results.json").read_text("utf-8"))
    (finding,) = (f for f in saved["findings"] if f["group"] == "infeasible-point")
    assert (finding["problems"], "has the fractional value" in finding["detail"]) == ("milp", True)
    assert finding["confirmed_by"]
    stem = "fuzz-report/" + finding["file"].removesuffix(".json")
    program = dualcheck.solve(f"{stem}.mps").certificate.program
    assert (len(program.relaxation.cost), list(program.integer)) == (1, [0])
    assert cli("check", f"{stem}.certificate.json", "--model", f"{stem}.mps").exit_code == 0
    shown = subprocess.run([sys.executable, f"{stem}.py"], capture_output=True, text=True, check=True).stdout
    assert shown.startswith("status: 0") and "expected: optimal" in shown


def test_the_same_seed_gives_the_same_run_on_any_number_of_workers(monkeypatch):
    monkeypatch.setattr("dualcheck.fuzzing.search.fuzz_run._SHARD", {True: 40})

    def rounded(c, **given):
        result = linprog(c, **given)
        return {"status": result.status, "x": result.x, "fun": None if result.fun is None else round(result.fun)}

    alone, shared = (dualcheck.fuzz(rounded, examples=100, jobs=jobs) for jobs in (None, 2))
    assert alone == shared and alone.cases > 90 and alone.faults
    assert alone != dualcheck.fuzz(rounded, examples=100, seed=1)


def test_seconds_end_a_run_that_has_no_count():
    found = dualcheck.fuzz(lambda c, **given: {"status": 4}, seconds=4)
    assert found.examples == found.cases > 0
    assert (found.seconds, found.partial) == (4, False)


def test_a_wait_that_the_deadline_cuts_short_is_no_hang(write, cli):
    write("slow.py", "import time\ndef solve(c, **given):\n    time.sleep(500)\n")
    run = cli("fuzz", "slow.py:solve", "--seconds", 2, "--time-limit", 400, "--jobs", 1)
    assert (run.exit_code, "The time ran out before any answer" in run.stdout) == (3, True)


def test_options_reach_a_function_with_their_types(write, cli):
    check = "(a, b, c2, d) == (3, 1e-7, False, 'off')"
    write("mine.py", f"def solve(c, a, b, c2, d, **given):\n    assert {check}\n    return {{'status': 4}}\n")
    options = [word for text in ("a=3", "b=1e-7", "c2=false", "d=off") for word in ("--option", text)]
    assert (
        "at least half of them got no answer"
        in cli("fuzz", "mine.py:solve", "--examples", 3, "--jobs", 1, *options).stdout
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("highspy --option presolve", "expected KEY=VALUE"),
        ("highspy --option a=1 --option a=2", "given twice"),
        ("scipy --option method=simplex", "passed by dualcheck itself"),
        ("highspy --problems mip", "did you mean 'milp'"),
        ("glop --problems milp", "glop takes no MILPs"),
        ("highspy --seconds 0", "must be positive"),
        ("highspy --gap 2", "gap: must be at least 0"),
        ("highspy --python nowhere", "neither an interpreter nor a virtual environment"),
        ("highspy --mutate nothing.mps", "nothing.mps"),
        ("highspy --mutate .", "holds no MPS or LP file"),
        ("dualcheck-mip --python python", "--python is for an LP or MILP solver"),
        ("all --option presolve=off", "apply to a single solver"),
    ],
)
def test_bad_arguments(cli, words, message):
    run = cli("fuzz", *words.split())
    assert (run.exit_code, message in run.stderr) == (2, True), run.stderr


def test_another_environment_needs_only_numpy(write, cli, tmp_path):
    venv.create("bare", symlinks=True)
    assert "No module named 'numpy'" in cli("fuzz", "highspy", "--python", "bare").stderr
    (packages,) = Path("bare").glob("lib/*/site-packages")
    for folder in Path(np.__file__).parents[1].glob("numpy*"):
        (packages / folder.name).symlink_to(folder)
    assert "highspy: is not installed for" in cli("fuzz", "highspy", "--python", "bare/bin/python").stderr
    lacking = "all(importlib.util.find_spec(name) is None for name in ('dualcheck', 'scipy', 'cloudpickle'))"
    write("mine.py", f"import importlib.util\nassert {lacking}\ndef solve(c, **given):\n    return {{'status': 2}}\n")
    found = dualcheck.fuzz("mine.py:solve", python=tmp_path / "bare", examples=10, out="out")
    assert {finding.kind for finding in found.faults} == {"wrong-status"}
    assert "--python ../bare/bin/python" in Path("out/README.md").read_text("utf-8")


def test_the_users_own_programs_are_put_and_varied(write):
    rows = " G need\nCOLUMNS\n x cost 3 need 1234.5\n y cost 2 need 1\nRHS\n rhs need 7\nENDATA\n"
    write("plant.mps", f"NAME\nROWS\n N cost\n{rows}")

    def chokes(c, **given):
        if given["A_ub"] is not None and (abs(given["A_ub"]) == 1234.5).any():
            raise OverflowError
        return {"status": 4}

    assert not dualcheck.fuzz(chokes, examples=200).faults
    found = dualcheck.fuzz(chokes, examples=200, mutate="plant.mps")
    assert found.labels["plant.mps itself"] == 1
    assert 10 < found.faults[0].count <= found.labels["LPs from plant.mps"] + 1
