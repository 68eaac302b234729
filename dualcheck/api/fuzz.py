"""Fuzzing a solver, and reporting on it."""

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
from .solver_choice import in_environment, originals_in, taken, with_options
from .solving import reserve
from .verify import check_counts, check_time_limit

TIME_LIMIT = 2.0
_PROGRAMS, _MODELS = 2000, 500  # by default
_MODEL_COST = 16  # a model takes about as long as this many programs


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
    """Judge a solver's answers to awkward problems against exactly certified ones.

    Parameters
    ----------
    solver
        A built-in name, `module:function`, or a function. It is called as `scipy.optimize.linprog` is.
    model
        The function takes a `Model` instead, and returns a status, x, y and a value.
    problems
        "lp", "milp" or "all". By default a built-in solver gets all that it takes, and a function gets LPs. For a MILP
        it is also passed `integrality`.
    python
        The interpreter or virtual environment to run the solver in. It needs NumPy, and not dualcheck.
    options
        The solver's settings. A function gets them as keywords.
    mutate
        MPS files, or folders of them. Half of the problems are then variants of these.
    seed
        The same seed gives the same problems.
    examples
        The number of problems. By default 2,000 programs or 500 models, or as many as fit into `seconds`.
    seconds
        A bound on the whole run.
    size
        Raise it for larger problems.
    tol
        The accuracy that the solver promises; by default 1e-6.
    gap
        The relative gap at which it calls a MILP solved; by default 1e-4, or what a built-in solver documents.
    normwise
        Its accuracy is relative to the largest number in the program, as that of interior-point methods is.
    time_limit
        Seconds for one call of the solver.
    jobs
        The number of worker processes. By default all runs in this one.
    scheduler
        The address of a Dask cluster to run on.
    out
        A folder for a report. Nothing is written without it.
    fresh
        Discard an unfinished run in that folder, rather than resume it.
    progress
        Called with a label, the steps done, and their total where it is known.

    Returns
    -------
    A `FuzzResult`, which is true if the solver passed.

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
    if not (kinds := taken(target, problems)):
        raise InputError(f"{target.name} takes no {str(problems).upper()}s")
    if mutate and target.family != "linear":
        raise InputError(f"{target.name} takes models, so it cannot be given variants of MPS files")
    stated: dict[str, Any] = {"tol": tol, "gap": gap, "normwise": normwise or None}
    promise = target.promise._replace(**{key: value for key, value in stated.items() if value is not None})
    with runner(jobs, scheduler) as run:
        plan = _Plan(seed, size, time_limit, seconds, originals_in(mutate), run, jobs or 1, fresh, progress)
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
    """Fuzz every built-in solver that is installed, and return a result for each.

    Parameters
    ----------
    problems
        "lp" or "milp" for only those. By default each solver gets all that it takes.
    python
        The interpreter or virtual environment whose solvers are meant.
    mutate
        MPS files, or folders of them. Half of the programs are then variants of these.
    seed
        The same seed gives the same problems.
    examples
        The number of programs for each solver; by default 2,000. A solver of models gets a sixteenth as many.
    seconds
        A bound on the run of each solver.
    size
        Raise it for larger problems.
    time_limit
        Seconds for one call of a solver.
    jobs
        The number of worker processes. By default all runs in this one.
    scheduler
        The address of a Dask cluster to run on.
    out
        A folder for a scoreboard, with a folder inside it for each solver.
    fresh
        Discard an unfinished run in that folder, rather than resume it.
    faults_only
        Write no page for a solver with no fault, and no reproducer for a finding that is none.
    progress
        Called with a label, the steps done, and their total where it is known.

    Examples
    --------
    >>> from dualcheck import fuzz_all
    >>> "highspy" in [result.solver for result in fuzz_all(problems="milp", examples=1)]
    True
    """
    check_counts(examples=examples, size=size, jobs=jobs)
    _check_limits(time_limit, seconds)
    reserve(out)
    count = _PROGRAMS if examples is None and seconds is None else examples
    entries: list[Standing] = []
    with runner(jobs, scheduler) as run:
        plan = _Plan(
            seed, size, time_limit, seconds, originals_in(mutate), run, jobs or 1, fresh, progress, faults_only
        )
        for target in _all_targets(problems, python):
            folder = None if out is None else Path(out, target.slug)
            own = count and (count if target.family == "linear" else math.ceil(count / _MODEL_COST))
            with suppress(NotInstalled):
                result = plan.carry_out(target, own, folder, time.time())
                entries.append(Standing(target, result, target.slug if result.faults or not faults_only else None))
                if result.partial:
                    break
    if not entries:
        raise InputError(f"--python {python}: none of the built-in solvers is installed there")
    if out is not None:
        write(Path(out, "README.md"), scoreboard(entries, problems, faults_only=faults_only).document())
    return [entry.result for entry in entries]


def _all_targets(problems: str | None, python: str | Path | None) -> list[Target]:
    targets = [replace(target, problems=taken(target, problems)) for target in built_in().values()]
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
    """What is the same for every solver of a call."""

    seed: int
    size: int
    time_limit: float
    seconds: float | None
    originals: Sequence[Original]
    run: Runner
    width: int
    fresh: bool
    progress: Progress
    faults_only: bool = False

    def carry_out(self, target: Target, examples: int | None, out: str | Path | None, began: float) -> FuzzResult:
        folder = None if out is None else Path(out)
        if examples is None and self.seconds is None:
            examples = _PROGRAMS if target.family == "linear" else _MODELS
        reserve(out, "results.json")
        with closing(SolverProcess(target)) as solver:
            solver.start()
            solver.check_options()
        campaign = Campaign(folder, self._stamp(solver, examples), fresh=self.fresh)
        search = Search(Examination(target, self.time_limit), self.seed, self.size, self.originals)
        run = FuzzRun(search, campaign, self.run, self.progress, self.width, self.seconds, began)
        run.explore(examples)
        findings, labels = run.findings(), run.labels()
        result = FuzzResult(
            solver=target.name,
            seed=self.seed,
            examples=sum(labels.values()) if examples is None else examples,
            size=self.size,
            time_limit=self.time_limit,
            cases=sum(labels.values()),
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
        """All that an unfinished run must share with this one, to be resumed."""
        target = solver.target
        return {
            "solver": [target.name, target.family, solver.version, solver.digest],
            "problems": target.problems,
            "options": target.options,
            "promise": target.promise,
            "mutate": digest([encode(original.program) for original in self.originals]),
            "examples": examples,
            **{key: getattr(self, key) for key in ("seed", "size", "time_limit", "seconds")},
        }

    def _report(self, result: FuzzResult, target: Target, folder: Path, campaign: Campaign) -> None:
        named = isinstance(target.function, str) and not target.built_in and result.findings
        key = remember(solver=target.name, folder=target.folder) if named else None
        if result.faults or not self.faults_only:
            write_all(folder, solver_files(result, target, key, folder, faults_only=self.faults_only))
        if not result.partial:
            campaign.clear()
            with suppress(OSError):
                folder.rmdir()  # if it held only the shards
