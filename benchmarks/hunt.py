"""A long hunt for wrong answers in the installed solvers, under several sets of options.

    python -m benchmarks.hunt WORK [--minutes 30] [--python INTERPRETER] [SOLVER …]

A hunt consists of "stretches", which are fuzzing runs of a few minutes. Each is saved in the folder WORK, so a hunt can
be stopped, resumed, or run for several solvers side by side. A built-in solver with no plan here gets one short run.
`benchmarks.hunt_report` makes the scoreboard.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import dualcheck
from dualcheck.api.solver_choice import parse_options
from dualcheck.core.writing import MARK, write
from dualcheck.fuzzing.execution.known_solvers import built_in, is_installed
from dualcheck.fuzzing.findings.fuzz_result import Finding

STRETCH = 180
"""The length of a stretch, in seconds."""
TIME_LIMIT = 5.0
"""The seconds for one solve. This is longer than usual, because hunts that run side by side slow each other."""
SHORT_RUN_PROGRAMS = 1000
"""The number of problems in the short run of a solver of LPs or MILPs."""
SHORT_RUN_MODELS = 100
"""The number of problems in the short run of any other solver."""

# Each solver has a list of plans. A plan is a pair of the solver's options and the fuzzer's `size` of the problems.
PLANS: dict[str, list[tuple[str, int]]] = {
    "highspy": [
        ("", 1),
        ("", 2),
        ("presolve=off mip_heuristic_run_feasibility_jump=false", 2),
        ("mip_heuristic_run_feasibility_jump=false mip_heuristic_effort=0.0 mip_rel_gap=0.0", 3),
        ("mip_heuristic_run_feasibility_jump=false", 3),
        ("mip_heuristic_run_feasibility_jump=false", 4),
        ("solver=ipm mip_lifting_for_probing=2 mip_heuristic_run_feasibility_jump=false", 2),
        ("simplex_strategy=4 simplex_scale_strategy=0 mip_heuristic_run_feasibility_jump=false", 1),
    ],
    "scip": [
        ("", 1),
        ("", 2),
        ("heuristics=off", 2),
        ("presolve=aggressive separating=aggressive heuristics=off", 2),
        ("presolve=off heuristics=off", 2),
    ],
    "scipy-highs": [("", 1), ("", 2), ("presolve=false", 1)],
    "glpk": [("", 1), ("presolve=0", 1), ("gmi_cuts=1 mir_cuts=1 cov_cuts=1 clq_cuts=1 meth=dualp", 2)],
    "cbc": [("", 1), ("", 2), ("relative_mip_gap=0.0", 1)],
    "python-mip": [("", 1), ("preprocess=0", 1), ("cuts=3 clique=2", 2)],
    "clp": [("", 1), ("presolve=off", 1), ("lp_algorithm=primal", 2)],
    "glop": [("", 1), ("presolve=off", 1), ("use_dual_simplex=true solve_dual_problem=ALWAYS_DO", 2)],
    "cp-sat": [("", 1), ("", 2), ("cp_model_presolve=false linearization_level=2", 1)],
}


def stretches(work: Path, solver: str) -> list[dualcheck.FuzzResult]:
    """Return the results of the solver's stretches that are saved in the folder `work`, in the order of their seeds."""
    results = []
    for path in sorted(Path(work, solver).glob("*.json")):
        saved: dict[str, Any] = json.loads(path.read_text("utf-8"))["result"]
        results.append(dualcheck.FuzzResult(**{**saved, "findings": [Finding(**found) for found in saved["findings"]]}))
    return results


def hunt(work: Path, solver: str, minutes: float, python: str | None) -> None:
    """Fuzz the solver until its saved stretches add up to `minutes`. `python` is the interpreter that it runs in.

    The solver's plans take turns, and each stretch has a seed of its own.
    """
    if solver not in PLANS:
        if not stretches(work, solver):
            count = SHORT_RUN_PROGRAMS if built_in()[solver].family == "linear" else SHORT_RUN_MODELS
            save(work, dualcheck.fuzz(solver, python=python, examples=count, time_limit=TIME_LIMIT))
        return
    while (done := len(stretches(work, solver))) * STRETCH < 60 * minutes:
        words, size = PLANS[solver][done % len(PLANS[solver])]
        options = parse_options(words.split())
        limits: dict[str, Any] = {"seconds": STRETCH, "time_limit": TIME_LIMIT}
        save(work, dualcheck.fuzz(solver, python=python, options=options, size=size, seed=done, **limits))


def save(work: Path, result: dualcheck.FuzzResult) -> None:
    """Save a stretch and print its faults. One that was interrupted is not saved, and ends the hunt."""
    if result.partial:
        raise KeyboardInterrupt
    write(work / result.solver / f"{result.seed:03}.json", json.dumps({"about": MARK, "result": asdict(result)}))
    faults = {finding.title: finding.count for finding in result.faults}
    print(result.solver, result.options, f"size {result.size}: {result.cases:,} problems", faults, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("solvers", nargs="*")
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--python")
    given = parser.parse_intermixed_args()
    for name in given.solvers or [name for name, target in built_in().items() if is_installed(target)]:
        hunt(given.work, name, given.minutes, given.python)
