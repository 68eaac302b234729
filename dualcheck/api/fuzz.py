"""Fuzzing a solver, and reporting on it."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..campaigns.campaign import Campaign
from ..campaigns.pool import Runner, runner
from ..core.clock import Progress, silent
from ..core.errors import InputError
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
    """Judge a solver against exact answers: a built-in name, `module:function`, or a function.

    The function is called as `scipy.optimize.linprog` is. With `model` it takes a `Model` instead, and returns a
    status, x, y and a value. `tol` is the accuracy that it promises, and `time_limit` the seconds allowed for one call.
    The other options are those of `verify`.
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
    progress: Progress = silent,
) -> list[FuzzResult]:
    """Fuzz every built-in solver. `out` gets a scoreboard, and a folder for each."""
    check_counts(examples=examples, size=size, jobs=jobs)
    _check_limits(time_limit)
    reserve(out)
    results: list[tuple[Target, FuzzResult]] = []
    with runner(jobs, scheduler) as run:
        for target in built_in().values():
            folder = None if out is None else Path(out, target.slug)
            count = (
                examples if target.family == "linear" else -(-examples // 4)
            )  # a model costs several times a program
            results.append(
                (target, _fuzz(Examination(target, time_limit), seed, count, size, run, folder, fresh, progress))
            )
            if results[-1][1].partial:
                break
    if out is not None:
        write(Path(out, "README.md"), scoreboard(results).document())
    return [result for _, result in results]


def _check_limits(time_limit: float, tol: float | None = None) -> None:
    check_time_limit(time_limit)
    if tol is not None and not 0 <= tol < 1:
        raise InputError(f"tol: must be at least 0 and below 1, found {tol:g}")


def _fuzz(
    examination: Examination,
    seed: int,
    examples: int,
    size: int,
    run: Runner,
    out: str | Path | None,
    fresh: bool,
    progress: Progress,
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
        write_all(folder, solver_files(result, target, key, folder))
        if not result.partial:
            campaign.clear()
    return result


def _sound(result: dict[str, Any]) -> dict[str, Any]:
    """The solver's own failures are findings. A failed shard is the fuzzer's, and must not pass for a clean run."""
    if "error" in result:
        raise InputError(f"fuzzing could not go on: {result['error']}")
    return result
