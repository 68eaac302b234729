"""The files of the report of `verify`: a page for each claim, the saved counterexamples, and results.json.

`api.verify` writes the files that `report_files` returns. The index among them comes from `claim_index`.
"""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from ..campaigns.fingerprint import versions
from ..claims.attempts import WorkedExample
from ..claims.catalogue import works_cited
from ..claims.outcome import Outcome
from ..claims.shard import Settings
from .claim_index import STUDY, index_page
from .common import document, lines_table, relative_path
from .page import Markdown, Page, escape, link
from .previous_results import Entry
from .verdicts import proof_legend, rarity, verdict_words, verify_command

# The evidence that is shown for a step of a proof, by whether a tool checked it.
_STEP_EVIDENCE = {True: "checked by a tool", False: "asserted by its author"}


@dataclass(frozen=True)
class Origin:
    """The place where a user's claim is defined."""

    name: str
    """The claim's file, as the user named it."""
    key: str = ""
    """The key under which the user's machine remembers that file, so that `replay` can find it."""
    path: str | None = None
    """The path of the file, or None for a claim that no file defines at its top level."""


def saved_cases(outcome: Outcome) -> dict[str, WorkedExample]:
    """Return the cases to save for `replay`, by file name: the counterexample, and the case that ran out of time."""
    cases = {
        f"counterexamples/{outcome.id}.json": outcome.counterexample,
        f"stopped/{outcome.id}.json": outcome.stopped,
    }
    return {name: worked for name, worked in cases.items() if worked}


def replay_command(saved: str, claims_file: str | None) -> str:
    """Return the shell command that replays the file `saved`. A user's claim also needs the file that defines it."""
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
    """Return the content of each file of the report, by its path within the folder `out`.

    `outcomes` are those of this run, and replace any `earlier` entries for the same claims. By claim id, `exhibits` has
    the tables and figures that a claim adds to its page, and `origins` has the place of each user's claim. The index
    comes last, so that it never links to a page that is not yet written.
    """
    # The keys are in lower case, since ids that differ only in case name the same file on some systems.
    fresh = {}
    for outcome in outcomes:
        origin = origins.get(outcome.id)
        file = relative_path(out, origin.path) if origin and origin.path else None
        fresh[outcome.id.lower()] = Entry(outcome, exhibits[outcome.id].answers, built_in=origin is None, file=file)
    kept = {entry.outcome.id.lower(): entry for entry in earlier}
    entries = list((kept | fresh).values())
    ids = {entry.outcome.id for entry in entries}
    files: dict[str, str | bytes] = {}
    for entry in fresh.values():
        outcome = entry.outcome
        files |= exhibits[outcome.id].files
        exhibit = Page()
        exhibit.extend(exhibits[outcome.id])
        if entry.built_in and outcome.id == "convergence" and (out / STUDY).is_file():
            study = link("the long study", STUDY)
            exhibit.text(Markdown(f"The rates of convergence, by dimension and by distribution, are in {study}."))
        files[f"{outcome.id}.md"] = _claim_page(entry, exhibit, settings, ids).document()
        files |= _case_files(outcome, origins.get(outcome.id), settings)
    claims = [entry.to_json() for entry in entries]
    files["results.json"] = document(partial=partial, **asdict(settings), versions=versions(), claims=claims)
    files["README.md"] = index_page(entries, settings, out, partial).document()
    return files


def _case_files(outcome: Outcome, origin: Origin | None, settings: Settings) -> dict[str, str]:
    """Return the text of the file for each saved case. `replay` recognises a stopped case by its "time_limit"."""
    return {
        name: document(
            kind="claim",
            claim=outcome.id,
            origin=origin and {"name": origin.name, "key": origin.key},
            message=worked["message"],
            case=worked["case"],
            **({"time_limit": settings.time_limit} if worked is outcome.stopped else {}),
        )
        for name, worked in saved_cases(outcome).items()
    }


def _claim_page(entry: Entry, exhibit: Page, settings: Settings, ids: set[str]) -> Page:
    """Return the page of one claim. `ids` holds the claims that have a page in the report, and so can be linked to."""
    page, outcome = Page(), entry.outcome
    page.heading(f"{outcome.id}: {outcome.title}" if outcome.title != outcome.id else outcome.id, 1)
    _add_verdict_and_statement(page, entry, ids)
    if outcome.proof:
        _add_proof(page, outcome)
    _add_coverage(page, outcome)
    _add_counts(page, outcome)
    _add_main_example(page, outcome)
    _add_further_examples(page, outcome)
    page.extend(exhibit)
    if entry.built_in and (references := works_cited([outcome.statement, *outcome.cites])):
        page.heading("References")
        page.bullets(references)
    _add_commands(page, entry, settings)
    return page


def _add_verdict_and_statement(page: Page, entry: Entry, ids: set[str]) -> None:
    """Add the verdict, any problems of the run, the claim's statement, and its erratum if it was refuted."""
    outcome = entry.outcome
    erratum = outcome.erratum if outcome.verdict == "refuted" else None
    as_printed = " as printed in the text checked" if erratum and entry.built_in else ""
    source = f" Source: {escape(outcome.source)}." if outcome.source else ""
    verdict = f"**Verdict: {escape(verdict_words(outcome))}**{as_printed}."
    page.text(Markdown(f"{verdict} Expected: {outcome.expected}.{source} [All claims](README.md)"))
    page.bullets(outcome.problems)
    if outcome.statement:
        page.heading("Statement")
        # A statement may use Markdown and formulas, so only what would start an HTML tag is escaped.
        page.text(Markdown(re.sub(r"<(?=[A-Za-z/!?])", "&lt;", outcome.statement)))
    if erratum:
        repaired = erratum["repaired_claim"]
        name = link(repaired, f"{repaired}.md") if repaired in ids else escape(repaired)
        page.text(Markdown(f"**Class: {escape(erratum['kind'])}.** {escape(erratum['repair'])} See {name}."))


def _add_proof(page: Page, outcome: Outcome) -> None:
    """Add the steps of the proof with their evidence, the results it cites, and where its mutated versions fail."""
    page.heading("Proof")
    page.text(
        f"Scope: {outcome.scope or 'not stated'}. {' '.join(proof_legend([outcome]))} A tool checks the algebra of a "
        "step. It does not check that the step's sentence describes that algebra, or that the steps add up to the "
        "statement."
    )
    steps = []
    for number, ((step, passed), by_tool) in enumerate(zip(outcome.proof, outcome.checked_by_tool, strict=True), 1):
        steps.append([number, step, _STEP_EVIDENCE[by_tool] if passed else "FAILED"])
    page.table(["Step", "What is shown", "Evidence"], steps)
    if outcome.cites:
        page.text("These results are used without proof:")
        page.bullets(outcome.cites)
    numbers = {step: str(number) for number, (step, _) in enumerate(outcome.proof, 1)}
    mutations = []
    for mutation in outcome.spoiled:
        # A mutated proof may fail at a step that the correct proof lacks, which is then named by its text.
        failed_step = mutation["fails_at"]
        mutations.append([mutation["mistake"], numbers.get(failed_step, failed_step or "NONE")])
    page.table(["Error deliberately put into the proof", "Fails at step"], mutations)


def _add_coverage(page: Page, outcome: Outcome) -> None:
    """Say what the generator drew in this run, since sampling is no evidence about anything else."""
    if not (outcome.generated or outcome.drawn or outcome.not_drawn):
        return
    page.heading("What was drawn")
    if outcome.generated:
        page.text(outcome.generated)
    if outcome.drawn:
        page.text("The cases of this run had the following values. The number of cases with each is in brackets.")
        lines_table(page, ["Property", "Values"], outcome.drawn.items())
    if outcome.not_drawn:
        page.text(Markdown(f"**Allowed by the hypotheses, but never drawn:** {escape(outcome.not_drawn)}"))


def _add_counts(page: Page, outcome: Outcome) -> None:
    """Add the numbers of cases, the allowance for rounding, and the rate of counterexamples that could be missed."""
    page.heading("Cases")
    counts = [
        ("distinct", outcome.cases),
        ("non-trivial", outcome.nontrivial),
        ("counterexamples", outcome.failures),
        ("could not be decided", outcome.undecided),
        *outcome.tallies.items(),
    ]
    page.table(["Cases", "Count"], ([label, f"{count:,}"] for label, count in counts))
    if outcome.rounding is not None:
        page.text(
            f"Floats were compared with an allowance for rounding of {outcome.rounding:g}, relative to the larger of "
            f"the two numbers or to 1. Of the cases, {outcome.within_rounding:,} passed only because of this "
            "allowance. The claim can set a different one."
        )
    if outcome.could_miss:
        page.text(
            f"If 1 in {rarity(outcome.could_miss)} of the generator's non-trivial cases were a counterexample, one "
            "run in 20 would still miss them all, and rarer ones are missed more often. This estimate treats the cases "
            "as independent draws, and says nothing about data that the generator never draws."
        )


def _add_main_example(page: Page, outcome: Outcome) -> None:
    """Add the counterexample, or else a case that passed: the one that came closest to failing, or a clearer one."""
    if counterexample := outcome.counterexample:
        if counterexample.get("witness"):
            page.heading("A known counterexample (the search found none)")
        else:
            page.heading("The smallest counterexample found")
        _add_worked_case(page, counterexample)
        has_floats = '{"float": ' in json.dumps(counterexample["case"])
        if outcome.rounding is None and has_floats:
            page.text(
                "The case contains floats, and a plain assert makes no allowance for their rounding. The comparisons "
                "trial.at_most and trial.equal do."
            )
    elif outcome.closest:
        closest, example = outcome.closest, outcome.example
        margin = closest["margin"]
        # The closest case may consist of zeros and infinities, which show a reader nothing. "telling" counts the other
        # numbers in a case.
        if example and (margin is None or closest["telling"] < example["telling"]):
            page.heading("A worked example")
            _add_worked_case(page, example)
        else:
            page.heading("The case that came closest to failing")
            _add_worked_case(page, closest)
        if margin is not None:
            page.text(f"The smallest margin among the non-trivial cases, apart from exact ties, is {margin:.3g}.")


def _add_further_examples(page: Page, outcome: Outcome) -> None:
    """Add the cases that ran out of time or crashed, the regression examples, and the result of each control."""
    if outcome.stopped:
        page.heading("The case that exceeded the time limit")
        _add_worked_case(page, outcome.stopped)
    if outcome.crashed:
        page.heading("The case that crashed")
        _add_worked_case(page, outcome.crashed)
    for number, witness in enumerate(outcome.witnesses, 1):
        page.heading(f"Regression example {number}" if len(outcome.witnesses) > 1 else "Regression example")
        _add_worked_case(page, witness)
    for control in outcome.controls:
        page.heading(f"Control: {control['dropped']}")
        if control["counterexample"]:
            page.text("With a hypothesis dropped in this way, the same check fails, as it must.")
            _add_worked_case(page, control["counterexample"])
        else:
            page.text("The check did not fail with a hypothesis dropped in this way, so it may be unable to fail.")


def _add_worked_case(page: Page, worked: WorkedExample) -> None:
    """Add the data of one case, the values computed from them, and the message with which it failed, if it did."""
    lines_table(page, ["Given", "Value"], worked["given"])
    lines_table(page, ["Computed", "Value"], worked["computed"])
    if worked["message"]:
        page.text(Markdown(f"**Fails:** {escape(worked['message'])}"))


def _add_commands(page: Page, entry: Entry, settings: Settings) -> None:
    """Add the commands that check the claim again and replay its saved cases, in Python if no file defines it."""
    outcome = entry.outcome
    page.heading("Reproduce")
    if entry.built_in or entry.file:
        page.text("Run this in the page's folder:")
        rerun = verify_command([entry.file or outcome.id], settings)
        replays = [replay_command(name, entry.file) for name in saved_cases(outcome)]
    else:
        page.text(
            "This claim was passed as a Python object. With that object in the variable claim, run this in the page's "
            "folder:"
        )
        keywords = ", ".join(f"{key}={value}" for key, value in asdict(settings).items())
        rerun = f"dualcheck.verify(claim, {keywords})"
        replays = [f'dualcheck.replay("{name}", claims=claim)' for name in saved_cases(outcome)]
    page.code("\n".join([rerun, *replays]))
