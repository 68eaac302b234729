"""Replaying a saved counterexample or finding."""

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
from .regression import Candidate, NotTaken
from .verify import Reference, check_time_limit, resolve


@dataclass(frozen=True)
class Replay:
    """`confirmed`: it went wrong in the same way again; for a folder, some file did.

    `as_expected`: no solver fault, and the claim went as expected; for a folder, in every file.
    """

    confirmed: bool
    as_expected: bool
    message: str
    given: list[tuple[str, str]] = field(repr=False)
    computed: list[tuple[str, str]] = field(repr=False)
    files: dict[str, Replay] = field(default_factory=dict, repr=False)
    """For a folder, the replay of each file in it."""
    outcome: str = ""
    """In a word or two."""

    def page(self) -> Page:
        page = Page()
        lines_table(page, ["Given", "Value"], self.given)
        lines_table(page, ["Computed", "Value"], self.computed)
        page.table(["File", "Now", "Result"], ([name, one.outcome, one.message] for name, one in self.files.items()))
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
    """Compute a saved counterexample, stopped case or finding afresh, or all those in a folder.

    The file is data. For a claim or solver of your own, name the code, unless it has been run on this machine.

    Parameters
    ----------
    path
        A file that `verify` or `fuzz` wrote, or a folder with such files at any depth.
    claims
        The file that defines its claim, or the claim itself.
    solver
        The solver to put it to, as for `fuzz`.
    python
        The interpreter or virtual environment to run the solver in, such as that of a new release.
    options
        Settings for the solver, on top of those that the finding was made with.

    Examples
    --------
    >>> from dualcheck import replay, verify
    >>> _ = verify("lemma-printed", examples=50, out="report")
    >>> replay("report/counterexamples/lemma-printed.json").confirmed
    True
    """
    candidate = Candidate(solver, python, options)
    if Path(path).is_dir():
        return _folder(Path(path), claims, candidate)
    with at(path):
        saved = read_document(Path(path))
        if not _is_replayable(saved):
            raise InputError("is not a counterexample or a finding; for a certificate use `dualcheck check`")
        return _file(saved, claims, candidate)


def _is_replayable(saved: Any) -> bool:
    return isinstance(saved, dict) and saved.get("kind") in ("claim", "solver") and "case" in saved


def _file(saved: dict[str, Any], claims: str | Path | Claim | None, candidate: Candidate) -> Replay:
    if saved.get("format") != FORMAT:
        raise InputError(f"format: this release reads format {FORMAT}")
    try:
        return _claim(saved, claims) if saved["kind"] == "claim" else _finding(saved, candidate)
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(f"a key is missing or has the wrong type ({error})") from None


def _folder(folder: Path, claims: str | Path | Claim | None, candidate: Candidate) -> Replay:
    files: dict[str, Replay] = {}
    for path in sorted(folder.rglob("*.json")):
        name = path.relative_to(folder).as_posix()
        if ".shards" in path.parts or name.endswith((".certificate.json", ".model.json")):
            continue
        with at(path):
            try:
                saved = read_document(path)
            except InputError:
                if is_ours(path):  # a damaged finding must not drop out of the suite unseen
                    raise
                continue
            try:
                if _is_replayable(saved):
                    one = _file(saved, claims, candidate)
                    files[name] = replace(
                        one, outcome=one.outcome or ("as expected" if one.as_expected else "unexpected")
                    )
            except NotTaken as error:
                files[name] = Replay(False, True, f"{error}.", [], [], outcome="skipped")
    counts = Counter(one.outcome for one in files.values())
    if counts.keys() <= {"skipped"}:
        raise InputError(f"{folder}: holds no finding{' that this solver takes' if files else ' or counterexample'}")
    message = f"Of {len(files)} replayed: " + ", ".join(f"{count} {word}" for word, count in counts.items()) + "."
    confirmed, as_expected = (
        any(one.confirmed for one in files.values()),
        all(one.as_expected for one in files.values()),
    )
    return Replay(confirmed, as_expected, message, [], [], files)


def _claim(saved: dict[str, Any], claims: str | Path | Claim | None) -> Replay:
    reference = _reference(saved, claims)
    claim = resolve(reference)
    with preferring_classes_of(getattr(claim.function, "__module__", "")):
        return _stopped(reference, saved) if "time_limit" in saved else _counterexample(claim, saved)


def _counterexample(claim: Claim, saved: dict[str, Any]) -> Replay:
    tried = attempt(claim, decode(saved["case"]), None)
    if tried.ending in ("crashed", "slipped"):
        raise InputError(f"the claim {claim.id} cannot be run on this case: {tried.message}")
    refuted, worked = tried.ending == "refuted", tried.worked()
    message = (
        f"Confirmed: this case refutes {claim.id}: {tried.message}."
        if refuted
        else f"Not confirmed: {claim.id} {tried.ending} on this case."
    )
    return Replay(refuted, refuted == (claim.expected == "false"), message, worked["given"], worked["computed"])


def _reference(saved: dict[str, Any], claims: str | Path | Claim | None) -> Reference:
    if isinstance(claims, Claim):
        if claims.id != saved["claim"]:
            raise unknown("claim", saved["claim"], [claims.id])
        return claims
    origin = saved.get("origin")
    if origin and claims is None and (claims := recall(origin["key"]).get("claims")) is None:
        raise InputError(f"its claim comes from {str(origin['name'])[:80]!r}; to run that code, name it with --claims")
    source = None if claims is None else Source.read(Path(claims))
    if saved["claim"] not in claims_of(source):
        raise unknown("claim", saved["claim"], claims_of(source))
    return source, saved["claim"]


def _ending(reference: Reference, data: Any, seconds: float) -> dict[str, Any]:
    return {"ending": attempt(resolve(reference), decode(data), seconds).ending}


def _stopped(reference: Reference, saved: dict[str, Any]) -> Replay:
    """In a process of its own where that is possible, as the case may hang beyond the reach of an alarm."""
    check_time_limit(seconds := float(saved["time_limit"]))
    with runner(None if isinstance(reference, Claim) else 1, None) as run:
        ((_, result),) = run({"case": partial(_ending, reference, saved["case"], seconds)})
    if "error" in result:
        raise InputError(f"the claim {saved['claim']} cannot be run on this case: {result['error']}")
    ending, given = result.get("ending", "stopped"), parts("", decode(saved["case"]))
    if ending == "stopped":
        return Replay(True, False, f"Confirmed: {saved['claim']} runs past {seconds:g} s on this case.", given, [])
    wanted = ("passed", "refuted") if resolve(reference).expected == "false" else ("passed",)
    return Replay(False, ending in wanted, f"Not confirmed: it ends in time, as {ending}.", given, [])


def _finding(saved: dict[str, Any], candidate: Candidate) -> Replay:
    solver, judgement, given = candidate.retry(saved)
    confirmed, is_fault = judgement.group == saved["finding"], judgement.kind in FAULTS
    message = f"{'Confirmed' if confirmed else 'Not confirmed'}: {solver} is judged {judgement.group}"
    message += f": {judgement.detail}." if judgement.detail else "."
    if is_fault:
        outcome = "still wrong" if confirmed else "wrong in another way"
    else:
        outcome = "right" if is_right(judgement) else "unanswered"
    return Replay(confirmed, not is_fault, message, given, [], outcome=outcome)
