"""The functions `verify` and `list_claims`, which check theorems and conjectures on generated cases.

A claim's cases are split into shards: seeded parts of the work, which `campaigns` runs, saves and resumes. This module
selects the claims, merges their shards into verdicts, and updates the report folder. An exhibit is a function that adds
tables or figures to a claim's page. See docs/claims.md.
"""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..campaigns.campaign import Campaign
from ..campaigns.codec import digest
from ..campaigns.pool import Task, runner
from ..claims.catalogue import Source, claims_of
from ..claims.claim import Claim
from ..claims.outcome import Outcome, merge
from ..claims.shard import TIME_LIMIT, Settings, run_shard, shard_sizes
from ..core.clock import Progress, silent
from ..core.errors import InputError, unknown
from ..core.writing import is_ours, write_all
from ..report.claim_pages import Origin, replay_command, report_files, saved_cases
from ..report.common import relative_path
from ..report.page import Page
from ..report.previous_results import Entry, earlier_entries
from ..report.verdicts import proof_legend, summary_table, totals
from .known_code import remember
from .solving import check_report_folder

# A time limit must be below this many seconds.
MAX_SECONDS = 10**6

Reference = Claim | tuple[Source | None, str]
"""A claim, or a pair from which a worker process can load it: its file (None if it is built in) and its id."""


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. Index it by a claim's id to get that claim's `Outcome`.

    It is true if the run finished and every verdict is as expected.
    """

    outcomes: Sequence[Outcome] = field(repr=False)
    """The outcome of each claim, in the order in which the claims were given."""
    partial: bool
    """True if the run was interrupted."""
    replays: Sequence[str] = field(default=(), repr=False)
    """The shell commands that replay the saved cases of the claims whose verdict was unexpected."""

    def __getitem__(self, id: str) -> Outcome:
        return {outcome.id: outcome for outcome in self.outcomes}[id]

    def __bool__(self) -> bool:
        return not self.partial and all(outcome.as_expected for outcome in self.outcomes)

    def page(self) -> Page:
        """Return a page with a table of the verdicts, anything that went wrong, and the commands to replay it."""
        page = Page()
        summary_table(page, self.outcomes)
        for outcome in self.outcomes:
            failure = [outcome.counterexample["message"]] if outcome.counterexample and not outcome.as_expected else []
            page.bullets(f"{outcome.id}: {line}" for line in (*failure, *outcome.problems) if outcome.complete)
        page.bullets(proof_legend(self.outcomes))
        page.text(totals(self.outcomes))
        for command in self.replays:
            page.code(command)
        return page

    def __str__(self) -> str:
        return self.page().plain()

    def _repr_markdown_(self) -> str:
        return self.page().markdown()


def resolve(reference: Reference) -> Claim:
    """Return the claim that a reference stands for, loading its file if necessary."""
    if isinstance(reference, Claim):
        return reference
    source, id = reference
    return claims_of(source)[id]


def _shard_task(reference: Reference, index: int, settings: Settings) -> dict[str, Any]:
    """Run one shard of a claim. A worker process can run this."""
    return run_shard(resolve(reference), index, settings)


def _exhibit_task(reference: Reference, index: int, outcome: Outcome) -> dict[str, Any]:
    """Draw one exhibit of a claim on a page of its own. A worker process can run this."""
    page = Page(outcome.id)
    resolve(reference).exhibits[index](page, outcome)
    return {"page": page}


def _select(names: Sequence[str | Path | Claim]) -> tuple[dict[str, Reference], dict[str, tuple[str, Source]]]:
    """Find the claims that the arguments of `verify` name, or all the built-in ones if there are no arguments.

    Return two dicts by claim id. The first holds a reference to each claim. The second holds, for each claim from a
    file, the file's name as it was given and its source.
    """
    chosen: dict[str, Reference] = {}
    files: dict[str, tuple[str, Source]] = {}
    for name in names or claims_of(None):
        found: dict[str, Reference]
        if isinstance(name, Claim):
            found = {name.id: name}
        elif isinstance(name, Path) or name.endswith(".py"):
            source = Source.read(Path(name))
            found = {id: (source, id) for id in claims_of(source)}
            files |= dict.fromkeys(found, (str(name), source))
        elif name in claims_of(None):
            found = {name: (None, name)}
        else:
            raise unknown("claim", name, claims_of(None))
        for id, reference in found.items():
            # Ids become file names, and some file systems ignore case.
            if any(id.lower() == other_id.lower() and reference != other for other_id, other in chosen.items()):
                raise InputError(f"two claims have the id {id!r}")
            chosen[id] = reference
    return chosen, files


def check_counts(**counts: int | None) -> None:
    """Raise `InputError` if one of the named arguments is below 1. None stands for a default, and passes."""
    for name, count in counts.items():
        if count is not None and count < 1:
            raise InputError(f"{name}: must be at least 1, found {count}")


def check_time_limit(seconds: float) -> None:
    if not 0 < seconds < MAX_SECONDS:
        raise InputError(f"the time limit must be positive and below {MAX_SECONDS:,} seconds, found {seconds:g}")


def list_claims(*claims: str | Path | Claim) -> list[dict[str, Any]]:
    """Describe the claims that `verify` would check, without checking them.

    Parameters
    ----------
    *claims
        Ids of built-in claims, paths of Python files that define claims, or `Claim` objects. The default is all the
        built-in claims.

    Returns
    -------
    A list with a dict for each claim. Its keys include `id`, `title`, `statement`, `source`, and `expected`, which is
    "holds" or "false".

    Examples
    --------
    >>> from dualcheck import list_claims
    >>> [entry["expected"] for entry in list_claims("sandwich", "equal-optima-13-14")]
    ['holds', 'false']
    """
    references, _ = _select(claims)
    return [resolve(reference).describe() for reference in references.values()]


def verify(
    *claims: str | Path | Claim,
    seed: int = 0,
    examples: int = 200,
    size: int = 1,
    target: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    fresh: bool = False,
    time_limit: float = TIME_LIMIT,
    progress: Progress = silent,
) -> Verification:
    """Check the paper's claims, or your own, on generated cases.

    A claim is a theorem or a conjecture, written as a Python test with `claim`. Its proofs are checked too, and so are
    its controls: cases that drop a hypothesis, on which the test must fail. The verdict is "proved", "supported",
    "refuted" or "inconclusive".

    Parameters
    ----------
    *claims
        Ids of built-in claims, paths of Python files that define claims, or `Claim` objects. The default is all the
        built-in claims.
    seed
        The random seed. The same seed generates the same cases, on any number of workers.
    examples
        The number of distinct cases for each claim. An expensive claim takes only its `share` of this number.
    size
        A scale for the generated cases. Raise it for more dimensions and longer lists.
    target
        If true, steer the search towards the cases that come closest to refuting a claim.
    jobs
        The number of worker processes. By default all the work runs in the calling process.
    scheduler
        The address of a Dask scheduler, to run on its cluster.
    out
        The folder to write a report into. By default no report is written. If the folder already holds the
        results of other claims, they are kept.
    fresh
        If true, discard an unfinished run in the folder `out` instead of resuming it.
    time_limit
        The seconds allowed for one case, or for one step of a proof. A case that takes longer is saved, and its claim
        is inconclusive.
    progress
        A callback that is called with a label, the number of steps done, and their total or None if that is unknown.

    Returns
    -------
    A `Verification`, which is true if every verdict is as expected. Index it by claim id to get an `Outcome`.

    Examples
    --------
    >>> from dualcheck import verify
    >>> found = verify("lemma-printed", examples=50)
    >>> found["lemma-printed"].verdict, bool(found)
    ('refuted', True)
    """
    check_counts(examples=examples, size=size, jobs=jobs)
    check_time_limit(time_limit)
    references, files = _select(claims)
    if (jobs or scheduler) and any(isinstance(reference, Claim) for reference in references.values()):
        raise InputError("jobs and scheduler need claims by id or by file, so that the workers can load them")
    check_report_folder(out, "results.json", *(name for id in references for name in _files_of_claim(id)))
    folder = None if out is None else Path(out)
    settings = Settings(seed, examples, size, target, time_limit)
    if folder is not None:
        earlier_entries(folder)  # Reading a damaged report raises an error, which should come before the run.
    # An unfinished run is resumed only if it has the same settings and this same stamp.
    stamp = {
        "claims": sorted(references),
        "claims files": sorted({digest(source.text) for _, source in files.values()}),
    }
    campaign = Campaign(folder, {**asdict(settings), **stamp}, fresh=fresh)
    loaded = {id: resolve(reference) for id, reference in references.items()}
    shard_counts = {id: len(shard_sizes(claim, examples)) for id, claim in loaded.items()}
    exhibits = Campaign(None, {})
    with runner(jobs, scheduler) as run:
        campaign.run(_shard_tasks(references, shard_counts, settings), run, progress, "shards")
        outcomes = []
        for id, claim in loaded.items():
            shards = [campaign.results.get(f"{id}/{index}") for index in range(shard_counts[id])]
            outcomes.append(merge(claim.describe(), shards))
        if folder is not None and not campaign.interrupted:
            exhibits.run(_exhibit_tasks(references, loaded, outcomes), run, progress, "figures")
    result = Verification(outcomes, partial=campaign.interrupted or exhibits.interrupted)
    if folder is None:
        return result

    pages = {
        outcome.id: _join_exhibits(outcome, len(loaded[outcome.id].exhibits), exhibits.results) for outcome in outcomes
    }
    origins = {id: Origin(name, remember(claims=source.path), source.path) for id, (name, source) in files.items()}
    origins |= {id: _origin_of(reference) for id, reference in references.items() if isinstance(reference, Claim)}
    earlier = earlier_entries(folder)
    files_run = {relative_path(folder, source.path) for _, source in files.values()}
    removed = _removed_claims(earlier, loaded, files_run, ran_catalogue=not claims)
    kept = [entry for entry in earlier if entry.outcome.id not in removed]
    written = report_files(outcomes, kept, pages, origins, settings, folder, partial=result.partial)
    write_all(folder, written)
    _delete_stale_files(folder, [*loaded, *removed], written)
    if not result.partial:
        campaign.clear()
    return replace(result, replays=_replay_commands(folder, outcomes, origins))


def _shard_tasks(
    references: Mapping[str, Reference], shard_counts: Mapping[str, int], settings: Settings
) -> dict[str, Task]:
    """Return a task for each shard of each claim, under the name "id/index".

    The first shards of all claims come first, so that an interrupted run has some results on every claim.
    """
    tasks: dict[str, Task] = {}
    for index in range(max(shard_counts.values(), default=0)):
        for id, count in shard_counts.items():
            if index < count:
                tasks[f"{id}/{index}"] = partial(_shard_task, references[id], index, settings)
    return tasks


def _exhibit_tasks(
    references: Mapping[str, Reference], loaded: Mapping[str, Claim], outcomes: Sequence[Outcome]
) -> dict[str, Task]:
    """Return a task for each exhibit, under the name "id/index". A claim that timed out or has an error gets none."""
    tasks: dict[str, Task] = {}
    for outcome in outcomes:
        if outcome.stopped or outcome.slip:
            continue
        for index in range(len(loaded[outcome.id].exhibits)):
            tasks[f"{outcome.id}/{index}"] = partial(_exhibit_task, references[outcome.id], index, outcome)
    return tasks


def _join_exhibits(outcome: Outcome, count: int, results: dict[str, dict[str, Any]]) -> Page:
    """Return one page with those of a claim's `count` exhibits that were drawn. Add any failure to its `problems`."""
    page = Page()
    for index in range(count):
        result = results.get(f"{outcome.id}/{index}")
        if not result:
            continue
        if "error" in result:
            outcome.problems.append(f"An exhibit failed: {result['error']}")
        else:
            page.extend(result["page"])
    return page


def _files_of_claim(id: str) -> tuple[str, str, str]:
    """Return the paths, within a report folder, of a claim's page, its counterexample and its stopped case."""
    return f"{id}.md", f"counterexamples/{id}.json", f"stopped/{id}.json"


def _origin_of(claim: Claim) -> Origin:
    """Return where `replay` can find a claim that was given as an object.

    The origin has a path only if the claim can be loaded again, which needs it at the top level of an imported file.
    """
    scope = getattr(claim.function, "__globals__", {})
    file = scope.get("__file__")
    if file and scope.get("__name__") != "__main__" and any(value is claim for value in scope.values()):
        return Origin(Path(file).name, remember(claims=str(Path(file).resolve())), file)
    return Origin(claim.id)


def _removed_claims(
    earlier: Sequence[Entry], present: Mapping[str, Claim], files_run: set[str], *, ran_catalogue: bool
) -> set[str]:
    """Return the ids of the claims in an earlier report that have since been removed from their source.

    That can be seen only for the claims files that were just run, and for the built-in claims if all of them were run.
    """
    from_same_sources = (entry for entry in earlier if entry.file in files_run or (ran_catalogue and entry.built_in))
    return {entry.outcome.id for entry in from_same_sources} - present.keys()


def _delete_stale_files(folder: Path, ids: Sequence[str], written: Container[str]) -> None:
    """Delete the files that an earlier run wrote for these claims and this run did not, as they would contradict it."""
    for id in ids:
        for name in _files_of_claim(id):
            if name not in written and is_ours(folder / name):
                (folder / name).unlink()


def _replay_commands(folder: Path, outcomes: Sequence[Outcome], origins: Mapping[str, Origin]) -> list[str]:
    """Return a command that replays each saved case of each claim whose verdict was unexpected.

    `origins` has an entry for each of the user's own claims. One that cannot be loaded from a file gets no command.
    """
    commands = []
    for outcome in outcomes:
        is_users_own = outcome.id in origins
        path = origins[outcome.id].path if is_users_own else None
        if outcome.as_expected or (is_users_own and not path):
            continue
        for name in saved_cases(outcome):
            claims_file = relative_path(Path(), path) if path else None
            commands.append(replay_command(str(folder / name), claims_file))
    return commands
