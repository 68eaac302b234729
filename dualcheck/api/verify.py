"""Running claims, and reporting on them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..campaigns.campaign import Campaign
from ..campaigns.codec import digest
from ..campaigns.pool import runner
from ..claims.catalogue import Source, claims_of
from ..claims.claim import Claim
from ..claims.outcome import Outcome, merge
from ..claims.shard import TIME_LIMIT, Settings, run_shard, shard_sizes
from ..core.clock import Progress, silent
from ..core.errors import InputError, unknown
from ..core.writing import is_ours, write_all
from ..report.claim_pages import Origin, replay_command, report_files, saved_cases
from ..report.common import seen_from
from ..report.page import Page
from ..report.previous_results import Entry, earlier_entries
from ..report.verdicts import proof_legend, summary_table, totals
from .known_code import remember
from .solving import reserve

MAX_SECONDS = 10**6

Reference = Claim | tuple[Source | None, str]
"""A claim, or where a worker finds it."""


@dataclass(frozen=True)
class Verification:
    """True if the run was whole and every verdict is as expected. Index it by claim id."""

    outcomes: Sequence[Outcome] = field(repr=False)
    partial: bool
    replays: Sequence[str] = field(default=(), repr=False)
    """Commands that replay the unexpected cases that were saved."""

    def __getitem__(self, id: str) -> Outcome:
        return {outcome.id: outcome for outcome in self.outcomes}[id]

    def __bool__(self) -> bool:
        return not self.partial and all(outcome.as_expected for outcome in self.outcomes)

    def page(self) -> Page:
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
    return reference if isinstance(reference, Claim) else claims_of(reference[0])[reference[1]]


def _shard(reference: Reference, index: int, settings: Settings) -> dict[str, Any]:
    return run_shard(resolve(reference), index, settings)


def _exhibit(reference: Reference, number: int, outcome: Outcome) -> dict[str, Any]:
    page = Page(outcome.id)
    resolve(reference).exhibits[number](page, outcome)
    return {"page": page}


def _select(names: Sequence[str | Path | Claim]) -> tuple[dict[str, Reference], dict[str, tuple[str, Source]]]:
    """The claims by id, and for those from a file, its name and text."""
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
            if any(id.lower() == other.lower() and reference != taken for other, taken in chosen.items()):
                raise InputError(f"two claims have the id {id!r}")
            chosen[id] = reference
    return chosen, files


def check_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and count < 1:
            raise InputError(f"{name}: must be at least 1, found {count}")


def check_time_limit(seconds: float) -> None:
    if not 0 < seconds < MAX_SECONDS:
        raise InputError(f"the time limit must be positive and below {MAX_SECONDS:,} seconds, found {seconds:g}")


def list_claims(*claims: str | Path | Claim) -> list[dict[str, Any]]:
    """The `id`, `title`, `statement`, `expected` and `source` of the claims that `verify` would check.

    Parameters
    ----------
    *claims
        Ids from the catalogue, paths of claims files, or `Claim` objects. With none, the whole catalogue.

    Examples
    --------
    >>> from dualcheck import list_claims
    >>> [entry["expected"] for entry in list_claims("sandwich", "equal-optima-13-14")]
    ['holds', 'false']
    """
    return [resolve(reference).describe() for reference in _select(claims)[0].values()]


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
    """Check claims on generated cases, and run their controls and proofs.

    Parameters
    ----------
    *claims
        Ids from the catalogue, paths of claims files, or `Claim` objects. With none, the whole catalogue.
    seed
        The same seed gives the same cases, on any number of workers.
    examples
        Distinct cases for each claim; a costly claim takes its `share` of them.
    size
        Raise it for larger cases.
    target
        Steer the cases towards the closest calls.
    jobs
        The number of worker processes. By default all runs in this one.
    scheduler
        The address of a Dask cluster to run on.
    out
        A folder for a report. Nothing is written without it. The results of other claims there are kept.
    fresh
        Discard an unfinished run in that folder, rather than resume it.
    time_limit
        Seconds for one case, or one step of a proof. Past it the case is saved, and its claim is inconclusive.
    progress
        Called with a label, the steps done, and their total where it is known.

    Returns
    -------
    A `Verification`, which is true if every verdict is as expected.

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
    reserve(out, "results.json", *(name for id in references for name in (f"{id}.md", *_case_files(id))))
    folder, settings = None if out is None else Path(out), Settings(seed, examples, size, target, time_limit)
    if folder is not None:
        earlier_entries(folder)  # so that a damaged report is refused before the run
    stamp = {
        "claims": sorted(references),
        "claims files": sorted({digest(source.text) for _, source in files.values()}),
    }
    campaign = Campaign(folder, {**asdict(settings), **stamp}, fresh=fresh)
    loaded = {id: resolve(reference) for id, reference in references.items()}
    counts = {id: len(shard_sizes(claim, examples)) for id, claim in loaded.items()}
    # Shard by shard rather than claim by claim, so that an interrupted run has something on every claim.
    order = sorted(((index, id) for id in loaded for index in range(counts[id])), key=lambda shard: shard[0])
    tasks = {f"{id}/{index}": partial(_shard, references[id], index, settings) for index, id in order}
    exhibits = Campaign(None, {})
    with runner(jobs, scheduler) as run:
        campaign.run(tasks, run, progress, "shards")
        outcomes = [
            merge(claim.describe(), [campaign.results.get(f"{id}/{k}") for k in range(counts[id])])
            for id, claim in loaded.items()
        ]
        if folder is not None and not campaign.interrupted:
            drawings = {
                f"{o.id}/{k}": partial(_exhibit, references[o.id], k, o)
                for o in outcomes
                if not (o.stopped or o.slip)
                for k in range(len(loaded[o.id].exhibits))
            }
            exhibits.run(drawings, run, progress, "figures")
    result = Verification(outcomes, campaign.interrupted or exhibits.interrupted)
    if folder is None:
        return result
    pages = {outcome.id: _joined(outcome, len(loaded[outcome.id].exhibits), exhibits.results) for outcome in outcomes}
    origins = {id: Origin(name, remember(claims=source.path), source.path) for id, (name, source) in files.items()}
    origins |= {id: _origin_of(reference) for id, reference in references.items() if isinstance(reference, Claim)}
    earlier = earlier_entries(folder)
    gone = _gone(earlier, loaded, {seen_from(folder, source.path) for _, source in files.values()}, whole=not claims)
    kept = [entry for entry in earlier if entry.outcome.id not in gone]
    written = report_files(outcomes, kept, pages, origins, settings, folder, partial=result.partial)
    write_all(folder, written)
    for name in (name for id in (*loaded, *gone) for name in (f"{id}.md", *_case_files(id))):
        if name not in written and is_ours(folder / name):
            (folder / name).unlink()  # it would contradict the new verdict
    if not result.partial:
        campaign.clear()
    replays = [
        replay_command(str(folder / name), seen_from(Path(), path) if (path := _path_of(origins, outcome.id)) else None)
        for outcome in outcomes
        if not outcome.as_expected and (outcome.id not in origins or _path_of(origins, outcome.id))
        for name in saved_cases(outcome)
    ]
    return replace(result, replays=replays)


def _case_files(id: str) -> tuple[str, str]:
    return f"counterexamples/{id}.json", f"stopped/{id}.json"


def _path_of(origins: Mapping[str, Origin], id: str) -> str | None:
    return origins[id].path if id in origins else None


def _origin_of(claim: Claim) -> Origin:
    """A claim given as an object can be loaded again if it stands at the top level of an imported file."""
    scope = getattr(claim.function, "__globals__", {})
    file = scope.get("__file__")
    if file and scope.get("__name__") != "__main__" and any(value is claim for value in scope.values()):
        return Origin(Path(file).name, remember(claims=str(Path(file).resolve())), file)
    return Origin(claim.id)


def _gone(earlier: Sequence[Entry], present: Mapping[str, Claim], files: set[str], *, whole: bool) -> set[str]:
    """The claims that have left a file that was just run, or the catalogue."""
    covered = (entry for entry in earlier if entry.file in files or (whole and entry.built_in))
    return {entry.outcome.id for entry in covered} - present.keys()


def _joined(outcome: Outcome, count: int, drawn: dict[str, dict[str, Any]]) -> Page:
    page = Page()
    for result in filter(None, (drawn.get(f"{outcome.id}/{k}") for k in range(count))):
        if "error" in result:
            outcome.problems.append(f"An exhibit failed: {result['error']}")
            continue
        page.extend(result["page"])
    return page
