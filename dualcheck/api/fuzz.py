"""Fuzzing a solver, and reporting on it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..campaigns.campaign import Campaign
from ..campaigns.pool import Runner, runner
from ..core.clock import Progress, silent
from ..core.errors import InputError
from ..core.numbers import check_tolerance
from ..core.writing import write, write_all
from ..fuzzing.examiner import SHARD_SIZE, Examination, Examiner, fuzz_shard, length, shrink, unshrunk
from ..fuzzing.kinds import CORRECT, FAULTS
from ..fuzzing.result import Finding, FuzzResult
from ..fuzzing.targets import Target, built_in, target_of
from ..report.fuzz_pages import scoreboard, solver_files
from .known_code import remember
from .solving import reserve
from .verify import check_counts, check_time_limit

EXAMPLES, TIME_LIMIT = 500, 2.0
_MODEL_COST = 4  # a model takes about as long as this many programs


def fuzz(
    solver: str | Callable[..., Any],
    *,
    model: bool = False,
    seed: int = 0,
    examples: int = EXAMPLES,
    size: int = 1,
    tol: float | None = None,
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
    seed
        The same seed gives the same problems.
    examples
        The number of cases to draw.
    size
        Raise it for larger problems.
    tol
        The accuracy that the solver promises; by default 1e-6.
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
    _check_limits(time_limit, tol)
    target = target_of(solver, takes_model=model)
    target = target if tol is None else replace(target, tol=tol)
    with runner(jobs, scheduler) as run:
        return _fuzz(Examination(target, time_limit), seed, examples, size, run, out, fresh, progress)


def fuzz_all(
    *,
    seed: int = 0,
    examples: int = EXAMPLES,
    size: int = 1,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    fresh: bool = False,
    faults_only: bool = False,
    progress: Progress = silent,
) -> list[FuzzResult]:
    """Fuzz every built-in solver, and return a result for each.

    Parameters
    ----------
    seed
        The same seed gives the same problems.
    examples
        The number of cases to draw.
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
    >>> "highspy" in [result.solver for result in fuzz_all(examples=1, jobs=2)]
    True
    """
    check_counts(examples=examples, size=size, jobs=jobs)
    _check_limits(time_limit)
    reserve(out)
    results: list[tuple[Target, FuzzResult]] = []
    with runner(jobs, scheduler) as run:
        for target in built_in().values():
            folder = None if out is None else Path(out, target.slug)
            count = examples if target.family == "linear" else math.ceil(examples / _MODEL_COST)
            examination = Examination(target, time_limit)
            result = _fuzz(examination, seed, count, size, run, folder, fresh, progress, faults_only=faults_only)
            results.append((target, result))
            if results[-1][1].partial:
                break
    if out is not None:
        write(Path(out, "README.md"), scoreboard(results, faults_only=faults_only).document())
    return [result for _, result in results]


def _check_limits(time_limit: float, tol: float | None = None) -> None:
    check_time_limit(time_limit)
    check_tolerance(tol)


def _fuzz(
    examination: Examination,
    seed: int,
    examples: int,
    size: int,
    run: Runner,
    out: str | Path | None,
    fresh: bool,
    progress: Progress,
    *,
    faults_only: bool = False,
) -> FuzzResult:
    target, folder = examination.target, None if out is None else Path(out)
    reserve(out, "results.json")
    with closing(Examiner(examination)) as examiner:
        solver = [target.name, target.family, target.version(), examiner.start()]
    settings = {"seed": seed, "examples": examples, "size": size, "time_limit": examination.time_limit}
    campaign = Campaign(folder, {"solver": solver, "tol": target.tol, **settings}, fresh=fresh)
    counts = [min(SHARD_SIZE, examples - start) for start in range(0, examples, SHARD_SIZE)]
    tasks = {str(k): partial(fuzz_shard, examination, seed, k, count, size) for k, count in enumerate(counts)}
    campaign.run(tasks, run, progress, target.name)
    shards = [_sound(campaign.results[name]) for name in tasks if name in campaign.results]
    judged = {key: row for shard in shards for key, row in shard["judged"].items()}
    groups = Counter((kind, group) for _, kind, group in judged.values() if kind != CORRECT.kind)
    cases = {
        group: min((s["shortest"][group] for s in shards if group in s["shortest"]), key=length) for _, group in groups
    }
    if not campaign.interrupted:
        campaign.run(
            {group: partial(shrink, examination, case, group) for group, case in cases.items()},
            run,
            progress,
            "shrinking",
        )
    findings = [
        Finding(kind, group, count, **_sound(campaign.results.get(group) or unshrunk(examination, cases[group])))
        for (kind, group), count in sorted(groups.items(), key=lambda item: (item[0][0] not in FAULTS, item[0]))
    ]
    labels = dict(sorted(Counter(label for label, _, _ in judged.values()).items()))
    stopped = any(shard["stopped"] for shard in shards)
    result = FuzzResult(
        target.name,
        seed,
        examples,
        size,
        examination.time_limit,
        len(judged),
        labels,
        findings,
        stopped,
        campaign.interrupted,
    )
    if folder is not None:
        named = isinstance(target.function, str) and not target.built_in and findings
        key = remember(solver=target.name, folder=target.folder) if named else None
        if result.faults or not faults_only:
            write_all(folder, solver_files(result, target, key, folder, faults_only=faults_only))
        if not result.partial:
            campaign.clear()
            with suppress(OSError):
                folder.rmdir()  # if it held only the shards
    return result


def _sound(result: dict[str, Any]) -> dict[str, Any]:
    """The solver's own failures are findings. A failed shard is the fuzzer's, and must not pass for a clean run."""
    if "error" in result:
        raise InputError(f"fuzzing could not go on: {result['error']}")
    return result
