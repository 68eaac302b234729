"""Measure how soon the fuzzer finds a fault in solver releases with known bugs, and how many per processor minute.

    python -m benchmarks.real_bugs [--environments DIR] [--seeds 5] [highspy==1.7.2 …]

Each release gets a virtual environment of its own, with only it and NumPy. The peer is `plain_generator`. It is charged
for drawing and solving but not for judging, and is given the better of its two rates, on LPs and on MILPs.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

from dualcheck.fuzzing.execution.known_solvers import target_of
from dualcheck.fuzzing.execution.program_forms import Program, restated
from dualcheck.fuzzing.execution.solver_process import SolverProcess
from dualcheck.fuzzing.findings.fault_kinds import FAULTS, Symptom
from dualcheck.fuzzing.search.examiner import Case, Examination, Examiner

from . import plain_generator

RELEASES = ("highspy==1.7.2", "highspy==1.9.0", "highspy==1.11.0", "highspy==1.14.0", "scipy==1.17.1")
FIRST_FAULT_SECONDS = (6, 60)
"""The lengths of the runs that look for a first fault. The longer one is made only if the shorter one finds none."""
RATE_SECONDS = 30
"""The length of the run that measures the rate of faults."""
PEER_PROGRAMS = 10_000
"""The number of LPs that the peer draws, and also the number of MILPs."""


def environment(folder: Path, release: str) -> Path:
    """Install the release in a virtual environment of its own under the folder, and return that interpreter's path."""
    home = folder / release.replace("==", "-")
    if not home.exists():
        venv.create(home, symlinks=os.name != "nt")
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install = [sys.executable, "-m", "pip", "--python", str(python), "install", "-q", release, "numpy"]
    subprocess.run(install, check=True, capture_output=True)
    return python.absolute()


def command(solver: str, python: Path, seed: int, seconds: int) -> dict[str, Any]:
    """Run `dualcheck fuzz` on two cores. Return its results, with its total processor seconds under the key "used"."""
    with tempfile.TemporaryDirectory() as out:
        words = ["fuzz", solver, "--python", python, "--seed", seed, "--seconds", seconds, "--jobs", 2, "--out", out]
        used = sum(os.times()[2:4])
        run = subprocess.run([sys.executable, "-m", "dualcheck", *map(str, words)], capture_output=True, text=True)
        if run.returncode not in (0, 1):
            raise RuntimeError(run.stderr)
        return {**json.loads(Path(out, "results.json").read_text("utf-8")), "used": sum(os.times()[2:4]) - used}


def first_fault(solver: str, python: Path, seed: int) -> float:
    """Return the seconds until the fuzzer finds its first fault with this seed, or +inf if it finds none."""
    for seconds in FIRST_FAULT_SECONDS:
        if (found := command(solver, python, seed, seconds)["first_fault_seconds"]) is not None:
            return float(found)
    return float("inf")


def peer(solver: str, python: Path, draw: Callable[[Random], Program]) -> tuple[list[Symptom], float]:
    """Solve problems from `draw`. Return each fault's symptom, and the processor seconds before judging."""
    target = replace(target_of(solver), python=str(python))
    random = Random(0)
    start = time.process_time() + sum(os.times()[2:4])
    cases = [Case(posed) for _ in range(PEER_PROGRAMS) if (posed := restated(draw(random), target.form))]
    with closing(SolverProcess(target)) as process:
        replies = list(process.replies([(case.posed, {}) for case in cases], 2.0))
    seconds = time.process_time() + sum(os.times()[2:4]) - start
    with closing(Examiner(Examination(target, 2.0))) as examiner:
        judged = [
            (case, examiner.judge(case, reply))
            for case, reply in zip(cases, replies, strict=True)
            if case.certified_answer
        ]
        return [examiner.symptom(case, found) for case, found in judged if found.kind in FAULTS], seconds


def measure(folder: Path, release: str, seeds: int) -> None:
    """Print a release's time to a first fault over several seeds, and its rate of faults beside the peer's."""
    solver, python = release.partition("==")[0], environment(folder, release)
    firsts = sorted(first_fault(solver, python, seed) for seed in range(1, seeds + 1))
    run = command(solver, python, 0, RATE_SECONDS)
    faults = [finding["count"] for finding in run["findings"] if finding["fault"]]
    rate = 60 * sum(faults) / run["used"]
    peers = [peer(solver, python, draw) for draw in (plain_generator.linear, plain_generator.mixed)]
    peer_rate = max(60 * len(found) / seconds for found, seconds in peers)
    print(
        f"{release}: first fault after {firsts[len(firsts) // 2]:.1f} s, at worst {firsts[-1]:.1f} s. "
        f"{run['cases'] / run['used']:.0f} problems a processor second; {rate:.0f} faults a processor minute, "
        f"{len(faults)} kinds in {run['used']:.0f} s. Peer: {peer_rate:.0f} a minute, "
        f"{len({symptom for found, _ in peers for symptom in found})} kinds in {sum(s for _, s in peers):.0f} s "
        f"({' and '.join(str(len(found)) for found, _ in peers)} of {PEER_PROGRAMS:,} LPs and MILPs). "
        f"Ratio {rate / peer_rate if peer_rate else float('inf'):.1f}.",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("releases", nargs="*", default=RELEASES)
    parser.add_argument("--environments", type=Path, default=Path(".venv-releases"))
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    for name in given.releases:
        measure(given.environments, name, given.seeds)
