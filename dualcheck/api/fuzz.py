"""The functions `fuzz` and `fuzz_all`, which test solvers on generated problems with known exact answers.

The search and the judging are in `fuzzing`. This module validates the arguments, starts or resumes a run, and writes
the report. A `Target` is the description of a solver under test. See docs/fuzzing.md.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..campaigns.campaign import Campaign
from ..campaigns.codec import digest, encode
from ..campaigns.pool import Runner, runner
from ..core.clock import Progress, silent
from ..core.errors import InputError, at
from ..core.numbers import check_tolerance
from ..core.writing import write, write_all
from ..fuzzing.drawing.mutation import Original
from ..fuzzing.execution.known_solvers import built_in, is_installed, target_of
from ..fuzzing.execution.solver_process import NotInstalled, SolverProcess
from ..fuzzing.execution.targets import Option, Target
from ..fuzzing.findings.fuzz_result import FuzzResult
from ..fuzzing.search.examiner import Examination
from ..fuzzing.search.fuzz_run import FuzzRun
from ..fuzzing.search.search_shard import Search
from ..report.fuzz_pages import solver_files
from ..report.scoreboard import Standing, scoreboard
from .known_code import remember
from .solver_choice import in_environment, problem_kinds, read_originals, with_options
from .solving import check_report_folder
from .verify import check_counts, check_time_limit

# The default number of seconds for one call of the solver.
TIME_LIMIT = 2.0
# The default number of problems for a solver of LPs and MILPs, and for a solver of chance-constrained models.
_DEFAULT_PROGRAMS = 2000
_DEFAULT_MODELS = 500
# A chance-constrained model takes about as long to test as this many LPs or MILPs.
_MODEL_COST = 16


def fuzz(
    solver: str | Callable[..., Any],
    *,
    model: bool = False,
    problems: str | None = None,
    python: str | Path | None = None,
    options: Mapping[str, Option] | None = None,
    mutate: Sequence[str | Path] | str | Path = (),
    seed: int = 0,
    examples: int | None = None,
    seconds: float | None = None,
    size: int = 1,
    tol: float | None = None,
    gap: float | None = None,
    normwise: bool = False,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    fresh: bool = False,
    progress: Progress = silent,
) -> FuzzResult:
    """Test a solver on small but awkward generated problems, and compare its answers with exactly certified ones.

    Each kind of fault, such as a wrong status, a wrong optimum or a crash, is reduced to a small example.

    Parameters
    ----------
    solver
        The name of a built-in solver such as "highspy", a function, or a function's name as "module:function" or
        "file.py:function". A function is called with the arguments of `scipy.optimize.linprog`.
    model
        If true, the function is called with a chance-constrained `Model` instead, and must return its `status`, `x`,
        `y` and `value`.
    problems
        The kinds of problem to generate: "lp", "milp" or "all". By default a built-in solver gets all that it supports,
        and a function gets LPs. For a MILP, a function is also passed `integrality`.
    python
        The interpreter or virtual environment to run the solver in. It needs the solver and NumPy, but not dualcheck.
    options
        The solver's settings. A function gets them as keyword arguments.
    mutate
        MPS or LP files, or folders of them. Half of the generated problems are then variants of these.
    seed
        The random seed. The same seed generates the same problems.
    examples
        The number of problems. The default is 2,000 LPs and MILPs or 500 models, or as many as fit into `seconds`.
    seconds
        A time limit for the whole run, in seconds.
    size
        A scale for the problems: they have about this many times the usual number of variables and constraints.
    tol
        The accuracy that the solver promises. The default is 1e-6, unless a built-in solver has its own.
    gap
        The relative gap at which the solver calls a MILP optimal. The default is 1e-4, or what a built-in solver
        documents.
    normwise
        If true, errors are measured relative to the largest number in the problem, as suits interior-point methods.
    time_limit
        The seconds allowed for one call of the solver.
    jobs
        The number of worker processes. By default all the work runs in the calling process.
    scheduler
        The address of a Dask scheduler, to run on its cluster.
    out
        The folder to write a report into. By default no report is written.
    fresh
        If true, discard an unfinished run in the folder `out` instead of resuming it.
    progress
        A callback that is called with a label, the number of steps done, and their total or None if that is unknown.

    Returns
    -------
    A `FuzzResult`, with the `findings` and the `faults` among them. It is true if the solver passed: the run finished,
    there was no fault, and most problems were answered.

    Examples
    --------
    >>> from dualcheck import fuzz
    >>> found = fuzz(lambda c, **rows: {"status": 2}, examples=5)  # always says "infeasible"
    >>> bool(found), found.faults[0].kind
    (False, 'wrong-status')
    """
    check_counts(examples=examples, size=size, jobs=jobs)
    began = time.time()
    _check_limits(time_limit, seconds, tol, gap)
    target = with_options(in_environment(target_of(solver, takes_model=model), python), options)
    kinds = problem_kinds(target, problems)
    if not kinds:
        raise InputError(f"{target.name} takes no {str(problems).upper()}s")
    if mutate and target.family != "linear":
        raise InputError(f"{target.name} takes models, so it cannot be given variants of MPS or LP files")
    # Whatever accuracy the caller states replaces the one that the solver promises by default.
    stated: dict[str, Any] = {"tol": tol, "gap": gap, "normwise": normwise or None}
    promise = target.promise._replace(**{key: value for key, value in stated.items() if value is not None})
    with runner(jobs, scheduler) as run:
        plan = _Plan(seed, size, time_limit, seconds, read_originals(mutate), run, jobs or 1, fresh, progress)
        return plan.carry_out(replace(target, problems=kinds, promise=promise), examples, out, began)


def fuzz_all(
    *,
    problems: str | None = None,
    python: str | Path | None = None,
    mutate: Sequence[str | Path] | str | Path = (),
    seed: int = 0,
    examples: int | None = None,
    seconds: float | None = None,
    size: int = 1,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    fresh: bool = False,
    faults_only: bool = False,
    progress: Progress = silent,
) -> list[FuzzResult]:
    """Run `fuzz` on every built-in solver that is installed, and return a list with a `FuzzResult` for each.

    Parameters
    ----------
    problems
        The kinds of problem to generate: "lp", "milp" or "all". By default each solver gets all that it supports.
    python
        The interpreter or virtual environment whose installed solvers are tested. The default is the running one.
    mutate
        MPS or LP files, or folders of them. Half of the generated LPs and MILPs are then variants of these.
    seed
        The random seed. The same seed generates the same problems.
    examples
        The number of problems for each solver. The default is 2,000, or as many as fit into `seconds`. A solver of
        chance-constrained models gets a sixteenth as many.
    seconds
        A time limit for the run of each solver, in seconds.
    size
        A scale for the problems: they have about this many times the usual number of variables and constraints.
    time_limit
        The seconds allowed for one call of a solver.
    jobs
        The number of worker processes. By default all the work runs in the calling process.
    scheduler
        The address of a Dask scheduler, to run on its cluster.
    out
        The folder to write a scoreboard into, with a subfolder for each solver's report. By default nothing is written.
    fresh
        If true, discard an unfinished run in the folder `out` instead of resuming it.
    faults_only
        If true, write no report for a solver without faults, and no reproducer for a finding that is not a fault.
    progress
        A callback that is called with a label, the number of steps done, and their total or None if that is unknown.

    Examples
    --------
    >>> from dualcheck import fuzz_all
    >>> "highspy" in [result.solver for result in fuzz_all(problems="milp", examples=1)]
    True
    """
    check_counts(examples=examples, size=size, jobs=jobs)
    _check_limits(time_limit, seconds)
    check_report_folder(out)
    if examples is None and seconds is None:
        examples = _DEFAULT_PROGRAMS
    entries: list[Standing] = []
    with runner(jobs, scheduler) as run:
        plan = _Plan(
            seed, size, time_limit, seconds, read_originals(mutate), run, jobs or 1, fresh, progress, faults_only
        )
        for target in _all_targets(problems, python):
            folder = None if out is None else Path(out, target.slug)
            count = examples
            if count is not None and target.family != "linear":
                count = math.ceil(count / _MODEL_COST)
            with suppress(NotInstalled):
                result = plan.carry_out(target, count, folder, time.time())
                has_report = bool(result.faults) or not faults_only
                entries.append(Standing(target, result, target.slug if has_report else None))
                if result.partial:
                    break
    if not entries:
        raise InputError(f"--python {python}: none of the built-in solvers is installed there")
    if out is not None:
        write(Path(out, "README.md"), scoreboard(entries, problems, faults_only=faults_only).document())
    return [entry.result for entry in entries]


def _all_targets(problems: str | None, python: str | Path | None) -> list[Target]:
    """Return the built-in solvers that support some of the wanted kinds of problem.

    Without `python`, these are the installed ones. With it, they are all the LP and MILP solvers that need neither
    dualcheck nor CVXPY; whether one is installed in that environment shows only when it is started.
    """
    targets = [replace(target, problems=problem_kinds(target, problems)) for target in built_in().values()]
    if python is None:
        return [target for target in targets if target.problems and is_installed(target)]
    direct = [target for target in targets if target.family == "linear" and "cvxpy" not in target.packages]
    return [in_environment(target, python) for target in direct if target.problems]


def _check_limits(time_limit: float, seconds: float | None, tol: float | None = None, gap: float | None = None) -> None:
    check_time_limit(time_limit)
    check_tolerance(tol)
    check_tolerance(gap, "gap")
    if seconds is not None:
        with at("seconds"):
            check_time_limit(seconds)


@dataclass(frozen=True)
class _Plan:
    """The settings that are the same for every solver in one call of `fuzz` or `fuzz_all`."""

    seed: int
    size: int
    time_limit: float
    seconds: float | None
    originals: Sequence[Original]
    """The user's problems, to be mutated."""
    run: Runner
    parallel_shards: int
    """The number of shards, the seeded parts of a run, to start at a time when the run is bounded by `seconds`."""
    fresh: bool
    progress: Progress
    faults_only: bool = False

    def carry_out(self, target: Target, examples: int | None, out: str | Path | None, began: float) -> FuzzResult:
        """Fuzz one solver, and write its report if `out` is given. `began` is the `time.time()` of the run's start."""
        folder = None if out is None else Path(out)
        if examples is None and self.seconds is None:
            examples = _DEFAULT_PROGRAMS if target.family == "linear" else _DEFAULT_MODELS
        check_report_folder(out, "results.json")
        # A trial start refuses a missing solver or a bad option before the search, and finds the solver's version.
        with closing(SolverProcess(target)) as solver:
            solver.start()
            solver.check_options()
        campaign = Campaign(folder, self._stamp(solver, examples), fresh=self.fresh)
        search = Search(Examination(target, self.time_limit), self.seed, self.size, self.originals)
        run = FuzzRun(search, campaign, self.run, self.progress, self.parallel_shards, self.seconds, began)
        run.explore(examples)
        findings = run.findings()
        labels = run.labels()
        cases = sum(labels.values())
        result = FuzzResult(
            solver=target.name,
            seed=self.seed,
            examples=cases if examples is None else examples,
            size=self.size,
            time_limit=self.time_limit,
            cases=cases,
            labels=labels,
            findings=findings,
            stopped_early=any(shard["stopped"] for shard in run.shards),
            partial=campaign.interrupted,
            version=solver.version,
            options=dict(target.options),
            mutated=[original.name for original in self.originals],
            seconds=self.seconds,
            processor_seconds=round(sum(shard["processor"] for shard in run.shards), 2),
            first_fault_seconds=run.first_fault_seconds(),
        )
        if folder is not None:
            self._report(result, target, folder, campaign)
        return result

    def _stamp(self, solver: SolverProcess, examples: int | None) -> dict[str, Any]:
        """Return the settings that an unfinished run must share with this one in order to be resumed."""
        target = solver.target
        return {
            "solver": [target.name, target.family, solver.version, solver.digest],
            "problems": target.problems,
            "options": target.options,
            "promise": target.promise,
            "mutate": digest([encode(original.program) for original in self.originals]),
            "examples": examples,
            "seed": self.seed,
            "size": self.size,
            "time_limit": self.time_limit,
            "seconds": self.seconds,
        }

    def _report(self, result: FuzzResult, target: Target, folder: Path, campaign: Campaign) -> None:
        """Write one solver's report, and delete the saved shards if the run has finished."""
        # `replay` finds a user's function again through this key, provided that the function was given by its name.
        is_named_function = isinstance(target.function, str) and not target.built_in
        key = remember(solver=target.name, folder=target.folder) if is_named_function and result.findings else None
        if result.faults or not self.faults_only:
            write_all(folder, solver_files(result, target, key, folder, faults_only=self.faults_only))
        if not result.partial:
            campaign.clear()
            with suppress(OSError):
                folder.rmdir()  # This succeeds only if the folder held nothing but the shards.
