"""The report of `verify`: its files, a page for each claim, and the counterexamples."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from ..campaigns.fingerprint import versions
from ..claims.attempts import Worked
from ..claims.catalogue import works_cited
from ..claims.outcome import Outcome
from ..claims.shard import Settings
from .claim_index import STUDY, index_page
from .common import document, lines_table, seen_from
from .page import Markdown, Page, escape, link
from .previous_results import Entry
from .verdicts import proof_legend, rarity, verdict_words, verify_command

_STEP_EVIDENCE = {True: "checked by a tool", False: "its author's word"}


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
        exhibit = Page()
        exhibit.extend(exhibits[outcome.id])
        if entry.built_in and outcome.id == "convergence" and (out / STUDY).is_file():
            exhibit.text(Markdown(f"The rates, by dimension and by law, are in {link('the long study', STUDY)}."))
        files[f"{outcome.id}.md"] = _claim_page(entry, exhibit, settings, ids).document()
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
    files["README.md"] = index_page(entries, settings, out, partial).document()
    return files


def _claim_page(entry: Entry, exhibit: Page, settings: Settings, ids: set[str]) -> Page:
    page, outcome = Page(), entry.outcome
    page.heading(f"{outcome.id}: {outcome.title}" if outcome.title != outcome.id else outcome.id, 1)
    is_erratum = outcome.erratum and outcome.verdict == "refuted"
    printed = " as printed in the text checked" if is_erratum and entry.built_in else ""
    where = f" Source: {escape(outcome.source)}." if outcome.source else ""
    page.text(
        Markdown(
            f"**Verdict: {escape(verdict_words(outcome))}**{printed}. Expected: {outcome.expected}.{where} [All "
            "claims](README.md)"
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
    if outcome.proof:
        _proof(page, outcome)
    _coverage(page, outcome)
    page.heading("Cases")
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
    if outcome.could_miss:
        page.text(
            f"If 1 in {rarity(outcome.could_miss)} of the generator's non-trivial cases were a counterexample, one "
            "run in 20 would still miss them all, and rarer ones are missed more often. That takes the cases for "
            "independent draws, and says nothing of data that the generator never draws."
        )
    _cases(page, outcome)
    page.extend(exhibit)
    if entry.built_in and (references := works_cited([outcome.statement, *outcome.cites])):
        page.heading("References")
        page.bullets(references)
    page.heading("Reproduce")
    if entry.built_in or entry.file:
        page.text("In this page's folder:")
        replays = [replay_command(name, entry.file) for name in saved_cases(outcome)]
        page.code("\n".join([verify_command([entry.file or outcome.id], settings), *replays]))
    else:
        page.text("This claim was given as an object. In Python, in this page's folder, with it named claim:")
        rerun = f"dualcheck.verify(claim, {', '.join(f'{key}={value}' for key, value in asdict(settings).items())})"
        page.code("\n".join([rerun, *(f'dualcheck.replay("{name}", claims=claim)' for name in saved_cases(outcome))]))
    return page


def _coverage(page: Page, outcome: Outcome) -> None:
    """Say what the generator drew in this run, since sampling is no evidence about anything else."""
    if not (outcome.generated or outcome.drawn or outcome.not_drawn):
        return
    page.heading("What was drawn")
    if outcome.generated:
        page.text(outcome.generated)
    if outcome.drawn:
        page.text("The cases of this run had these values. In brackets is the number of cases with each.")
        lines_table(page, ["Property", "Values"], outcome.drawn.items())
    if outcome.not_drawn:
        page.text(Markdown(f"**Allowed by the hypotheses, but never drawn:** {escape(outcome.not_drawn)}"))


def _proof(page: Page, outcome: Outcome) -> None:
    page.heading("Proof")
    page.text(
        f"Scope: {outcome.scope or 'not stated'}. {' '.join(proof_legend([outcome]))} A tool checks the algebra of a "
        "step. It does not check that the step's sentence describes that algebra, or that the steps add up to the "
        "statement."
    )
    steps = enumerate(zip(outcome.proof, outcome.checked_by_tool, strict=True), 1)
    page.table(
        ["Step", "What is shown", "Evidence"],
        ([k, step, _STEP_EVIDENCE[by_tool] if passed else "FAILED"] for k, ((step, passed), by_tool) in steps),
    )
    if outcome.cites:
        page.text("Used without proof:")
        page.bullets(outcome.cites)
    numbers = {step: str(number) for number, (step, _) in enumerate(outcome.proof, 1)}
    rows = ([s["mistake"], numbers.get(s["fails_at"], s["fails_at"] or "NONE")] for s in outcome.spoiled)
    page.table(["The same proof, spoiled so that", "Fails at step"], rows)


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
        # A case of zeros and infinities may be the closest, but shows a reader nothing.
        other = outcome.example and (margin is None or outcome.closest["telling"] < outcome.example["telling"])
        page.heading("A case worked through" if other else "The closest call")
        worked_example(page, outcome.example if outcome.example and other else outcome.closest)
        if margin is not None:
            page.text(f"The least margin among the non-trivial cases, exact ties aside, is {margin:.3g}.")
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
