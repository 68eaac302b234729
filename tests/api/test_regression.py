"""Saved findings as a regression suite, and what a fault is found to depend on."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import dualcheck
from dualcheck.fuzzing.execution.targets import Switches, Target

SOLVERS = """
from scipy.optimize import linprog

def old(c, presolve=True, singletons=True, **given):
    if presolve and singletons and given["A_ub"] is not None and ((given["A_ub"] != 0).sum(axis=1) == 1).any():
        return {"status": 2}
    result = new(c, **given)
    if result.status == 0 and "integrality" in given:
        result.fun += 1
    return result

def new(c, **given):
    return linprog(c, **given, options={"presolve": False})
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("found")
    (folder / "solvers.py").write_text(SOLVERS)
    settings = Switches({"presolve": False}, {"other rows": {"presolve": True}, "singletons": {"singletons": False}})
    target = replace(Target("solvers:old", "solvers:old", folder=str(folder)), settings=settings)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(folder))
        patch.setattr("dualcheck.api.fuzz.target_of", lambda *_, **__: target)
        return dualcheck.fuzz("old", problems="all", examples=200, out=folder / "out"), folder


def test_faults_are_told_apart_by_what_they_vanish_with(found):
    causes = {finding.kind: finding.cause for finding in found[0].faults if finding.problems == "milp"}
    assert causes["inconsistent-value"] == "not presolve"
    assert {finding.cause for finding in found[0].faults if finding.problems == "lp"} == {"presolve: singletons"}
    page = (found[1] / "out/README.md").read_text("utf-8")
    assert "The fault vanishes with presolve=false, and also with only singletons=false." in page


def test_a_folder_is_a_regression_suite(found, cli):
    result, folder = found
    before = dualcheck.replay(folder / "out", solver=f"{folder}/solvers.py:old")
    assert [one.outcome for one in before.files.values()].count("still wrong") == len(result.faults)
    assert (before.confirmed, before.as_expected) == (True, False)
    after = cli("replay", folder / "out/findings", "--solver", f"{folder}/solvers.py:new")
    assert (after.exit_code, "still wrong" in after.stdout) == (0, False)
    mended = cli("replay", folder / "out", "--solver", f"{folder}/solvers.py:old", "--option", "presolve=false")
    assert (mended.exit_code, "right" in mended.stdout) == (1, True)
    assert "skipped" in cli("replay", folder / "out", "--solver", "scipy-highs-ds").stdout


def test_a_damaged_finding_does_not_drop_out_of_the_suite(found, cli):
    Path("suite").mkdir()
    Path("suite/mine.json").write_text("not json")
    assert "holds no finding" in cli("replay", "suite").stderr
    source = next((found[1] / "out/findings").glob("milp-inconsistent-value*presolve.json"))
    Path("suite/cut.json").write_text(source.read_text("utf-8")[:200])
    run = cli("replay", "suite")
    assert (run.exit_code, "cut.json" in run.stderr) == (2, True)


@pytest.mark.parametrize("options", [{"log_file": "precious"}, {"solution_file": "a"}, {"solver": "../a b"}])
def test_a_finding_cannot_make_the_solver_write_a_file(options):
    shutil.copy(Path(__file__).parents[1] / "formats/1/milp-finding.json", "finding.json")
    saved = json.loads(Path("finding.json").read_text("utf-8"))
    saved["solver"]["options"] = options
    Path("finding.json").write_text(json.dumps(saved))
    with pytest.raises(dualcheck.InputError, match="may name a file"):
        dualcheck.replay("finding.json")
