"""The function `replay`, which runs the cases that `verify` and `fuzz` have saved again.

A saved file is of one of three kinds: a counterexample to a claim, a case on which a claim ran past its time limit (a
stopped case), or a finding about a solver. This module replays the first two, and leaves the third to `regression`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..campaigns.case_text import parts
from ..campaigns.codec import decode
from ..campaigns.own_laws import preferring_classes_of
from ..campaigns.pool import runner
from ..claims.attempts import attempt
from ..claims.catalogue import Source, claims_of
from ..claims.claim import Claim
from ..core.errors import InputError, at, unknown
from ..core.writing import is_ours
from ..files.toml_json import read_document
from ..fuzzing.execution.targets import Option
from ..fuzzing.findings.fault_kinds import FAULTS
from ..fuzzing.search.examiner import is_right
from ..report.common import FORMAT, lines_table
from ..report.page import Page
from .known_code import recall
from .regression import SolverOverrides, UnsupportedProblem
from .verify import Reference, check_time_limit, resolve


@dataclass(frozen=True)
class Replay:
    """The result of `replay`, for one saved file or for a folder of them."""

    confirmed: bool
    """True if the case failed again in the same way. For a folder, true if any file did."""
    as_expected: bool
    """True if the solver had no fault, or the claim behaved as expected. For a folder, true if every file did so."""
    message: str
    """A sentence that describes what happened."""
    given: list[tuple[str, str]] = field(repr=False)
    """The data of the case, as pairs of a label and a text to display."""
    computed: list[tuple[str, str]] = field(repr=False)
    """The values that a claim computed on the case, as pairs of a label and a text to display."""
    files: dict[str, Replay] = field(default_factory=dict, repr=False)
    """For a folder, the replay of each file, by its path within the folder."""
    outcome: str = ""
    """A short label such as "still wrong" or "right", for a solver finding and for each file of a folder."""

    def page(self) -> Page:
        """Return a page with the case and what was computed on it, or with a line for each file of a folder."""
        page = Page()
        lines_table(page, ["Given", "Value"], self.given)
        lines_table(page, ["Computed", "Value"], self.computed)
        file_rows = ([name, result.outcome, result.message] for name, result in self.files.items())
        page.table(["File", "Now", "Result"], file_rows)
        page.text(self.message)
        return page


def replay(
    path: str | Path,
    *,
    claims: str | Path | Claim | None = None,
    solver: str | Callable[..., Any] | None = None,
    python: str | Path | None = None,
    options: Mapping[str, Option] | None = None,
) -> Replay:
    """Run a saved counterexample, timed-out case or solver finding again, or all of those in a folder.

    A saved file is only data, and cannot choose what code to run. If its claim or solver is your own, pass that code as
    `claims` or `solver`, unless you have already run it with `verify` or `fuzz` on the same computer.

    Parameters
    ----------
    path
        A file that `verify` or `fuzz` wrote, or a folder with such files at any depth.
    claims
        The Python file that defines the counterexample's claim, or the `Claim` itself.
    solver
        The solver to run on a finding, given as for `fuzz`. The default is the solver that the finding is about.
    python
        The interpreter or virtual environment to run the solver in, such as that of a new release.
    options
        Settings for the solver, which add to or override those that the finding was made with.

    Returns
    -------
    A `Replay`. Its `confirmed` says whether the case failed again in the same way, and its `as_expected` whether the
    solver had no fault or the claim behaved as expected.

    Examples
    --------
    >>> from dualcheck import replay, verify
    >>> _ = verify("lemma-printed", examples=50, out="report")
    >>> replay("report/counterexamples/lemma-printed.json").confirmed
    True
    """
    overrides = SolverOverrides(solver, python, options)
    if Path(path).is_dir():
        return _replay_folder(Path(path), claims, overrides)
    with at(path):
        saved = read_document(Path(path))
        if not _is_replayable(saved):
            raise InputError("is not a counterexample or a finding; for a certificate use `dualcheck check`")
        return _replay_saved(saved, claims, overrides)


def _is_replayable(saved: Any) -> bool:
    return isinstance(saved, dict) and saved.get("kind") in ("claim", "solver") and "case" in saved


def _replay_saved(saved: dict[str, Any], claims: str | Path | Claim | None, overrides: SolverOverrides) -> Replay:
    """Replay the contents of one file. A file with missing or malformed keys raises `InputError`."""
    if saved.get("format") != FORMAT:
        raise InputError(f"format: this release reads format {FORMAT}")
    try:
        return _replay_claim(saved, claims) if saved["kind"] == "claim" else _replay_finding(saved, overrides)
    except InputError:
        raise  # It is a `ValueError` too, but already has a better message than the one below.
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(f"a key is missing or has the wrong type ({error})") from None


def _replay_folder(folder: Path, claims: str | Path | Claim | None, overrides: SolverOverrides) -> Replay:
    """Replay every saved case in a folder and its subfolders, and summarise the outcomes."""
    files: dict[str, Replay] = {}
    for path in sorted(folder.rglob("*.json")):
        name = path.relative_to(folder).as_posix()
        if ".shards" in path.parts or name.endswith((".certificate.json", ".model.json")):
            continue
        with at(path):
            result = _replay_file_in_folder(path, claims, overrides)
        if result is not None:
            files[name] = result
    if not files:
        raise InputError(f"{folder}: holds no finding or counterexample")
    counts = Counter(result.outcome for result in files.values())
    if counts.keys() == {"skipped"}:
        raise InputError(f"{folder}: holds no finding that this solver takes")
    summary = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
    return Replay(
        confirmed=any(result.confirmed for result in files.values()),
        as_expected=all(result.as_expected for result in files.values()),
        message=f"Of {len(files)} replayed: {summary}.",
        given=[],
        computed=[],
        files=files,
    )


def _replay_file_in_folder(path: Path, claims: str | Path | Claim | None, overrides: SolverOverrides) -> Replay | None:
    """Replay one JSON file of a folder and label its outcome. Return None if the file is not a saved case."""
    try:
        saved = read_document(path)
    except InputError:
        # A damaged finding must not drop out of a regression suite unnoticed.
        if is_ours(path):
            raise
        return None
    if not _is_replayable(saved):
        return None
    try:
        result = _replay_saved(saved, claims, overrides)
    except UnsupportedProblem as error:
        return Replay(confirmed=False, as_expected=True, message=f"{error}.", given=[], computed=[], outcome="skipped")
    if result.outcome:
        return result
    return replace(result, outcome="as expected" if result.as_expected else "unexpected")


def _replay_claim(saved: dict[str, Any], claims: str | Path | Claim | None) -> Replay:
    """Replay a counterexample to a claim, or a stopped case, which is known by the time limit that it records."""
    reference = _find_claim(saved, claims)
    claim = resolve(reference)
    with preferring_classes_of(getattr(claim.function, "__module__", "")):
        if "time_limit" in saved:
            return _replay_stopped_case(reference, saved)
        return _replay_counterexample(claim, saved)


def _replay_counterexample(claim: Claim, saved: dict[str, Any]) -> Replay:
    """Run the claim on the saved case with no time limit, and report whether the case still refutes it."""
    tried = attempt(claim, decode(saved["case"]), None)
    if tried.ending in ("crashed", "slipped"):
        raise InputError(f"the claim {claim.id} cannot be run on this case: {tried.message}")
    refuted = tried.ending == "refuted"
    worked_example = tried.worked()
    if refuted:
        message = f"Confirmed: this case refutes {claim.id}: {tried.message}."
    else:
        message = f"Not confirmed: {claim.id} {tried.ending} on this case."
    as_expected = refuted == (claim.expected == "false")
    return Replay(refuted, as_expected, message, worked_example["given"], worked_example["computed"])


def _find_claim(saved: dict[str, Any], claims: str | Path | Claim | None) -> Reference:
    """Find the claim of a saved case: in `claims`, or in a file that the user has run before, or among the built-in."""
    if isinstance(claims, Claim):
        if claims.id != saved["claim"]:
            raise unknown("claim", saved["claim"], [claims.id])
        return claims
    origin = saved.get("origin")
    if origin and claims is None:
        claims = recall(origin["key"]).get("claims")
        if claims is None:
            file_name = str(origin["name"])[:80]
            raise InputError(f"its claim comes from {file_name!r}; to run that code, name it with --claims")
    source = None if claims is None else Source.read(Path(claims))
    if saved["claim"] not in claims_of(source):
        raise unknown("claim", saved["claim"], claims_of(source))
    return source, saved["claim"]


def _attempt_task(reference: Reference, encoded_case: Any, seconds: float) -> dict[str, Any]:
    """Run a claim on one case under a time limit, and return how it ended. A worker process can run this."""
    return {"ending": attempt(resolve(reference), decode(encoded_case), seconds).ending}


def _replay_stopped_case(reference: Reference, saved: dict[str, Any]) -> Replay:
    """Run the claim on a case that once exceeded the time limit, and report whether it still does.

    The case may hang where no alarm signal can stop it, so it runs in a process of its own. That is not possible for a
    claim that was given as an object, which a worker cannot load.
    """
    seconds = float(saved["time_limit"])
    check_time_limit(seconds)
    jobs = None if isinstance(reference, Claim) else 1
    with runner(jobs, None) as run:
        ((_, result),) = run({"case": partial(_attempt_task, reference, saved["case"], seconds)})
    if "error" in result:
        raise InputError(f"the claim {saved['claim']} cannot be run on this case: {result['error']}")
    # A worker that had to be killed reports no ending.
    ending = result.get("ending", "stopped")
    given = parts("", decode(saved["case"]))
    if ending == "stopped":
        message = f"Confirmed: {saved['claim']} runs past {seconds:g} s on this case."
        return Replay(confirmed=True, as_expected=False, message=message, given=given, computed=[])
    expected_endings = ("passed", "refuted") if resolve(reference).expected == "false" else ("passed",)
    message = f"Not confirmed: it ends in time, as {ending}."
    return Replay(confirmed=False, as_expected=ending in expected_endings, message=message, given=given, computed=[])


def _replay_finding(saved: dict[str, Any], overrides: SolverOverrides) -> Replay:
    """Run the solver on the problem of a finding, and compare the new judgement with the saved one."""
    solver, judgement, given = overrides.retry(saved)
    confirmed = judgement.group == saved["finding"]
    is_fault = judgement.kind in FAULTS
    message = f"{'Confirmed' if confirmed else 'Not confirmed'}: {solver} is judged {judgement.group}"
    message += f": {judgement.detail}." if judgement.detail else "."
    if is_fault:
        outcome = "still wrong" if confirmed else "wrong in another way"
    else:
        outcome = "right" if is_right(judgement) else "unanswered"
    return Replay(confirmed, as_expected=not is_fault, message=message, given=given, computed=[], outcome=outcome)
