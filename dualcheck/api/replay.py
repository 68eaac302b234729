"""Replaying a saved counterexample or finding."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..campaigns.codec import decode
from ..campaigns.pool import runner
from ..campaigns.wording import parts
from ..certificates.linear import LinearProgram
from ..claims.attempts import attempt
from ..claims.catalogue import Source, claims_of
from ..claims.claim import Claim
from ..core.errors import InputError, at, unknown
from ..files.toml_json import read_document
from ..fuzzing.examiner import Examination, Examiner
from ..fuzzing.kinds import FAULTS
from ..fuzzing.targets import built_in, target_of
from ..problems.model import Model
from ..report.common import FORMAT, lines_table
from ..report.page import Page
from .known_code import recall
from .verify import Reference, check_time_limit, resolve


@dataclass(frozen=True)
class Replay:
    """`confirmed`: it went wrong in the same way again.

    `as_expected`: no solver fault, and the claim went as expected.
    """

    confirmed: bool
    as_expected: bool
    message: str
    given: list[tuple[str, str]] = field(repr=False)
    computed: list[tuple[str, str]] = field(repr=False)

    def page(self) -> Page:
        page = Page()
        lines_table(page, ["Given", "Value"], self.given)
        lines_table(page, ["Computed", "Value"], self.computed)
        page.text(self.message)
        return page


def replay(
    path: str | Path, *, claims: str | Path | Claim | None = None, solver: str | Callable[..., Any] | None = None
) -> Replay:
    """Compute a saved counterexample, stopped case or finding afresh.

    The file is data. For a claim or solver of your own, name the code, unless it has been run on this machine.

    Parameters
    ----------
    path
        A file that `verify` or `fuzz` wrote.
    claims
        The file that defines its claim, or the claim itself.
    solver
        The solver to put it to, as for `fuzz`.

    Examples
    --------
    >>> from dualcheck import replay, verify
    >>> _ = verify("lemma-printed", examples=50, out="report")
    >>> replay("report/counterexamples/lemma-printed.json").confirmed
    True
    """
    with at(path):
        saved = read_document(Path(path))
        if not isinstance(saved, dict) or saved.get("kind") not in ("claim", "solver") or "case" not in saved:
            raise InputError("is not a counterexample or a finding; for a certificate use `dualcheck check`")
        if saved.get("format") != FORMAT:
            raise InputError(f"format: this release reads format {FORMAT}")
        try:
            return _claim(saved, claims) if saved["kind"] == "claim" else _finding(saved, solver)
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"a key is missing or has the wrong type ({error})") from None


def _claim(saved: dict[str, Any], claims: str | Path | Claim | None) -> Replay:
    reference = _reference(saved, claims)
    claim, case = resolve(reference), decode(saved["case"])
    if "time_limit" in saved:
        return _stopped(reference, saved)
    tried = attempt(claim, case, None)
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


def _finding(saved: dict[str, Any], solver: str | Callable[..., Any] | None) -> Replay:
    recorded, case = saved["solver"], decode(saved["case"])
    takes_model = recorded["family"] != "linear"
    if solver is not None:
        target = target_of(solver, takes_model=takes_model)
    elif recorded["built_in"] and recorded["name"] in built_in():
        target = built_in()[recorded["name"]]
    elif "solver" in (place := recall(recorded["origin"])):
        target = replace(target_of(place["solver"], takes_model=takes_model), folder=place["folder"])
    else:
        raise InputError(
            f"it is about the solver {str(recorded['name'])[:80]!r}; to run that code, name it with --solver"
        )
    if not isinstance(case["problem"], LinearProgram if target.family == "linear" else Model):
        raise InputError(f"{target.name} does not take this kind of problem")
    tol, seconds = float(recorded["tol"]), float(saved["time_limit"])
    check_time_limit(seconds)
    if not 0 <= tol < 1:
        raise InputError("the tolerance is out of range")
    target = replace(target, tol=max(tol, target.tol) if solver is not None and target.built_in else tol)
    with closing(Examiner(Examination(target, seconds))) as examiner:
        judgement = examiner.examine(case)
    confirmed = judgement.group == saved["finding"]
    message = f"{'Confirmed' if confirmed else 'Not confirmed'}: {target.name} is judged {judgement.group}" + (
        f": {judgement.detail}." if judgement.detail else "."
    )
    return Replay(confirmed, judgement.kind not in FAULTS, message, parts("", case["problem"]), [])
