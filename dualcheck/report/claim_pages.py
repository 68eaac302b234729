"""The report of `verify`: an index, a page for each claim, and the counterexamples."""

import json
import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from ..campaigns.fingerprint import versions
from ..claims.attempts import Worked
from ..claims.catalogue import claims_of
from ..claims.outcome import MIN_NONTRIVIAL, Outcome
from ..claims.shard import TIME_LIMIT, Settings
from ..core.numbers import plural
from .common import document, lines_table, made_with, seen_from, title
from .earlier import Entry
from .page import Markdown, Page, escape, link

PAPER = (
    "A. Prékopa, *On the relationship between probabilistic constrained, disjunctive and multiobjective programming*"
)
_MEANING = {
    "proved": "shown symbolically, or on every case of a stated finite domain",
    "supported": "no counterexample among the counted cases, and every control failed as it must",
    "refuted": "there is a saved counterexample that replays",
    "inconclusive": "a crash, a slip in the claim, a case past the time limit, a control that did not fail, "
    f"or fewer than {MIN_NONTRIVIAL} non-trivial cases",
}
_SUMMARY = ("Verdict", "Expected", "Cases", "Non-trivial")
_COMPANIONS = {
    "solvers/README.md": "Scoreboard of solvers",
    "faults.md": "Planted faults, and the claims that caught them",
}


@dataclass(frozen=True)
class Origin:
    """Where a user's claim comes from."""

    name: str
    """Its file, as it was named."""
    key: str = ""
    """Under this the user's machine remembers the file."""
    path: str | None = None
    """None for a claim that no file defines at its top level."""


def saved_cases(outcome: Outcome) -> dict[str, Worked]:
    """The cases to keep for replay, by file name."""
    cases = {
        f"counterexamples/{outcome.id}.json": outcome.counterexample,
        f"stopped/{outcome.id}.json": outcome.stopped,
    }
    return {name: worked for name, worked in cases.items() if worked}


def replay_command(saved: str, claims_file: str | None) -> str:
    return shlex.join(["dualcheck", "replay", saved, *(["--claims", claims_file] if claims_file else [])])


def report_files(
    outcomes: Sequence[Outcome],
    earlier: Sequence[Entry],
    exhibits: Mapping[str, Page],
    origins: Mapping[str, Origin],
    settings: Settings,
    out: Path,
    *,
    partial: bool,
) -> dict[str, str | bytes]:
    """The index comes last, so that it never links to a page that is not yet written."""
    files: dict[str, str | bytes] = {}
    fresh = {}
    for outcome in outcomes:
        origin = origins.get(outcome.id)
        file = seen_from(out, origin.path) if origin and origin.path else None
        fresh[outcome.id.lower()] = Entry(outcome, exhibits[outcome.id].answers, origin is None, file)
    entries = list(({entry.outcome.id.lower(): entry for entry in earlier} | fresh).values())
    ids = {entry.outcome.id for entry in entries}
    for entry in fresh.values():
        outcome, origin = entry.outcome, origins.get(entry.outcome.id)
        files |= exhibits[outcome.id].files
        files[f"{outcome.id}.md"] = _claim_page(entry, exhibits[outcome.id], settings, ids).document()
        for name, worked in saved_cases(outcome).items():
            files[name] = document(
                kind="claim",
                claim=outcome.id,
                origin=origin and {"name": origin.name, "key": origin.key},
                message=worked["message"],
                case=worked["case"],
                **({"time_limit": settings.time_limit} if worked is outcome.stopped else {}),
            )
    claims = [entry.to_json() for entry in entries]
    files["results.json"] = document(partial=partial, **asdict(settings), versions=versions(), claims=claims)
    files["README.md"] = _index(entries, settings, out, partial).document()
    return files


def summary_table(page: Page, outcomes: Sequence[Outcome]) -> None:
    page.table(["Claim", *_SUMMARY], ([outcome.id, *_summary(outcome)] for outcome in outcomes))


def _summary(outcome: Outcome) -> list[str]:
    return [_verdict(outcome), outcome.expected, f"{outcome.cases:,}", f"{outcome.nontrivial:,}"]


def _verdicts(page: Page, entries: Sequence[Entry]) -> None:
    header = ["Claim", "Statement", *_SUMMARY]
    rows = [[link(e.outcome.id, f"{e.outcome.id}.md"), e.outcome.title, *_summary(e.outcome)] for e in entries]
    if any(entry.earlier_run for entry in entries):
        header.append("Run")
        for row, entry in zip(rows, entries, strict=True):
            run = entry.earlier_run
            row.append(f"earlier: seed {run['seed']}, {run['examples']} examples" if run else "latest")
    page.table(header, rows)


def totals(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.verdict for outcome in outcomes)
    surprises = [outcome.id for outcome in outcomes if not outcome.as_expected]
    ending = f"Not as expected: {', '.join(surprises)}." if surprises else "Every verdict is as expected."
    listed = ", ".join(f"{counts[verdict]} {verdict}" for verdict in _MEANING if counts[verdict])  # type: ignore[index]
    return f"{plural(len(outcomes), 'claim')} on {sum(o.cases for o in outcomes):,} cases: {listed}. {ending}"


def _verdict(outcome: Outcome) -> str:
    if outcome.as_expected:
        return outcome.verdict
    return f"{outcome.verdict} ({'unexpected' if outcome.complete else 'unfinished'})"


def _command(names: Sequence[str], settings: Settings) -> str:
    words = ["dualcheck", "verify", *names, "--seed", str(settings.seed), "--examples", str(settings.examples)]
    if settings.size != 1:
        words += ["--size", str(settings.size)]
    if settings.target:
        words.append("--target")
    if settings.time_limit != TIME_LIMIT:
        words += ["--time-limit", f"{settings.time_limit:g}"]
    return shlex.join([*words, "--out", "rerun"])


def _index(entries: Sequence[Entry], settings: Settings, out: Path, partial: bool) -> Page:
    page, outcomes = Page(), [entry.outcome for entry in entries]
    own = any(entry.built_in for entry in entries)
    page.heading(title("Referee's report", partial=partial), 1)
    if partial:
        page.text(Markdown("**This report is partial: the run was interrupted.** Repeat the command to finish it."))
    if own:
        page.text(Markdown(f"On {PAPER}."))
    answers = [(question, answer, entry.outcome.id) for entry in entries for question, answer in entry.answers]
    page.table(
        ["Question", "Answer", "Evidence"],
        ([Markdown(f"**{escape(q)}**"), a, link(id, f"{id}.md")] for q, a, id in answers),
    )
    page.text(totals(outcomes))
    if kept := sum(bool(entry.earlier_run) for entry in entries):
        page.text(f"The latest run checked {len(entries) - kept} of them. The other {kept} are kept from earlier runs.")
    page.bullets(f"{outcome.id}: {problem}" for outcome in outcomes if outcome.complete for problem in outcome.problems)
    page.heading("Verdicts")
    _verdicts(page, entries)
    page.bullets(Markdown(f"**{verdict}**: {meaning}.") for verdict, meaning in _MEANING.items())
    by_id = {outcome.id: outcome for outcome in outcomes}
    if errata := [(o, o.erratum) for o in outcomes if o.erratum and o.verdict == "refuted"]:
        page.heading("Errata")
        if own:
            page.text(
                "These fail as printed in the text checked. That text is a transcription, so a misprint "
                "may be the copy's."
            )
        rows = []
        for outcome, erratum in errata:
            repaired = by_id.get(erratum["repaired_claim"])
            holds = (
                Markdown(f"{link(repaired.id, f'{repaired.id}.md')}: {_verdict(repaired)}") if repaired else "not run"
            )
            rows.append(
                [outcome.source, link(outcome.id, f"{outcome.id}.md"), erratum["kind"], erratum["repair"], holds]
            )
        page.table(["Where", "Refuted", "Class", "Repair", "Repaired claim"], rows)
    if companions := [link(text, name) for name, text in _COMPANIONS.items() if (out / name).is_file()]:
        page.heading("Other reports")
        page.bullets(companions)
    page.heading("This run")
    page.text("With the same settings and versions the verdicts and counts are the same, on any number of workers.")
    latest = [entry for entry in entries if not entry.earlier_run]
    if names := [
        entry.outcome.id if entry.built_in else entry.file for entry in latest if entry.built_in or entry.file
    ]:
        page.text("To repeat it, in this page's folder:")
        page.code(
            _command([] if set(names) == set(claims_of(None)) else list(dict.fromkeys(filter(None, names))), settings)
        )
    made_with(page)
    page.text(
        "Sampling finds errors but proves nothing: a supported claim can still fail on larger or stranger "
        "data than was drawn."
    )
    return page


def _claim_page(entry: Entry, exhibit: Page, settings: Settings, ids: set[str]) -> Page:
    page, outcome = Page(), entry.outcome
    page.heading(f"{outcome.id}: {outcome.title}" if outcome.title != outcome.id else outcome.id, 1)
    is_erratum = outcome.erratum and outcome.verdict == "refuted"
    printed = " as printed in the text checked" if is_erratum and entry.built_in else ""
    where = f" Source: {escape(outcome.source)}." if outcome.source else ""
    page.text(
        Markdown(
            f"**Verdict: {_verdict(outcome)}**{printed}. Expected: {outcome.expected}.{where} [All claims](README.md)"
        )
    )
    page.bullets(outcome.problems)
    if outcome.statement:
        page.heading("Statement")
        page.text(Markdown(re.sub(r"<(?=[A-Za-z/!?])", "&lt;", outcome.statement)))  # markdown with math, but no HTML
    if outcome.erratum and outcome.verdict == "refuted":
        repaired = outcome.erratum["repaired_claim"]
        name = link(repaired, f"{repaired}.md") if repaired in ids else escape(repaired)
        page.text(
            Markdown(f"**Class: {escape(outcome.erratum['kind'])}.** {escape(outcome.erratum['repair'])} See {name}.")
        )
    page.heading("Cases")
    if outcome.generated:
        page.text(outcome.generated)
    counts = {
        "distinct": outcome.cases,
        "non-trivial": outcome.nontrivial,
        "counterexamples": outcome.failures,
        "could not be told": outcome.undecided,
    }
    page.table(
        ["Cases", "Count"], ([label, f"{count:,}"] for label, count in (*counts.items(), *outcome.tallies.items()))
    )
    if outcome.rounding is not None:
        page.text(
            f"Floats were compared with an allowance for rounding of {outcome.rounding:g}, relative to the larger side "
            f"or to 1; {outcome.within_rounding:,} of the cases passed only by it. The claim can set another."
        )
    if outcome.proof:
        page.heading("Proof")
        page.table(["Step", "Verified"], ([step, "yes" if verified else "NO"] for step, verified in outcome.proof))
    _cases(page, outcome)
    page.extend(exhibit)
    page.heading("Reproduce")
    if entry.built_in or entry.file:
        page.text("In this page's folder:")
        replays = [replay_command(name, entry.file) for name in saved_cases(outcome)]
        page.code("\n".join([_command([entry.file or outcome.id], settings), *replays]))
    else:
        page.text("This claim was given as an object. In Python, in this page's folder, with it named claim:")
        rerun = f"dualcheck.verify(claim, {', '.join(f'{key}={value}' for key, value in asdict(settings).items())})"
        page.code("\n".join([rerun, *(f'dualcheck.replay("{name}", claims=claim)' for name in saved_cases(outcome))]))
    return page


def _cases(page: Page, outcome: Outcome) -> None:
    if found := outcome.counterexample:
        page.heading(
            "A known counterexample (the search found none)"
            if found.get("witness")
            else "The smallest counterexample found"
        )
        worked_example(page, found)
        if outcome.rounding is None and '{"float": ' in json.dumps(found["case"]):
            page.text(
                "The case holds floats, and a plain assert allows nothing for their rounding. trial.at_most and "
                "trial.equal do."
            )
    elif outcome.closest:
        margin = outcome.closest["margin"]
        page.heading("A case worked through" if margin is None else "The closest call")
        worked_example(page, outcome.closest)
        if margin is not None:
            page.text(
                f"It passes with a margin of {margin:.3g}, the least among the non-trivial cases (exact ties aside)."
            )
    if outcome.stopped:
        page.heading("The case that was stopped")
        worked_example(page, outcome.stopped)
    if outcome.crashed:
        page.heading("The case that crashed")
        worked_example(page, outcome.crashed)
    for number, witness in enumerate(outcome.witnesses, 1):
        page.heading(f"Regression example {number}" if len(outcome.witnesses) > 1 else "Regression example")
        worked_example(page, witness)
    for control in outcome.controls:
        page.heading(f"Control: {control['dropped']}")
        if control["counterexample"]:
            page.text("Without this hypothesis the same check fails, as it must.")
            worked_example(page, control["counterexample"])
        else:
            page.text("The check did not fail, so it may be unable to.")


def worked_example(page: Page, worked: Worked) -> None:
    lines_table(page, ["Given", "Value"], worked["given"])
    lines_table(page, ["Computed", "Value"], worked["computed"])
    if worked["message"]:
        page.text(Markdown(f"**Fails:** {escape(worked['message'])}"))
