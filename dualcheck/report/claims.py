"""The report of `verify`: an index, a page for each claim, and the counterexamples."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from ..checking.catalogue import claims_of
from ..checking.fingerprint import versions
from ..checking.outcome import MIN_NONTRIVIAL, Outcome, Worked
from ..checking.shard import Settings
from .common import document, lines_table, made_with
from .page import Markdown, Page, escape, link

PAPER = (
    "A. Prékopa, *On the relationship between probabilistic constrained, disjunctive and multiobjective programming*"
)
_MEANING = {
    "proved": "shown symbolically, or on every case of a stated finite domain",
    "supported": "no counterexample among the counted cases, and every control failed as it must",
    "refuted": "there is a saved counterexample that replays",
    "inconclusive": f"a crash, a control that did not fail, or fewer than {MIN_NONTRIVIAL} non-trivial cases",
}
_COMPANIONS = {
    "solvers/README.md": "Scoreboard of solvers",
    "faults.md": "Planted faults, and the claims that caught them",
}


@dataclass(frozen=True)
class Origin:
    """A user's claims file, as it was named, with the key under which this user's machine remembers it."""

    name: str
    key: str


def report_files(
    outcomes: Sequence[Outcome],
    exhibits: Mapping[str, Page],
    origins: Mapping[str, Origin],
    settings: Settings,
    out: Path,
    *,
    partial: bool,
) -> dict[str, str | bytes]:
    """The index comes last, so that it never links to a page that is not yet written."""
    files: dict[str, str | bytes] = {}
    ids = {outcome.id for outcome in outcomes}
    for outcome in outcomes:
        origin, exhibit = origins.get(outcome.id), exhibits.get(outcome.id, Page())
        files |= exhibit._files
        files[f"{outcome.id}.md"] = _claim_page(outcome, exhibit, origin, settings, ids)._document()
        if found := outcome.counterexample:
            files[f"counterexamples/{outcome.id}.json"] = document(
                kind="claim",
                claim=outcome.id,
                origin=origin and asdict(origin),
                message=found["message"],
                case=found["case"],
            )
    claims = [outcome.to_json() for outcome in outcomes]
    files["results.json"] = document(partial=partial, **asdict(settings), versions=versions(), claims=claims)
    files["README.md"] = _index(outcomes, exhibits, origins, settings, out, partial)._document()
    return files


def summary_table(page: Page, outcomes: Sequence[Outcome], *, linked: bool) -> None:
    header = ["Claim", *["Statement"] * linked, "Verdict", "Expected", "Cases", "Non-trivial"]
    rows = [
        [
            link(o.id, f"{o.id}.md") if linked else o.id,
            *[o.title] * linked,
            _verdict(o),
            o.expected,
            f"{o.cases:,}",
            f"{o.nontrivial:,}",
        ]
        for o in outcomes
    ]
    page.table(header, rows)


def totals(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.verdict for outcome in outcomes)
    surprises = [outcome.id for outcome in outcomes if not outcome.as_expected]
    ending = f"Not as expected: {', '.join(surprises)}." if surprises else "Every verdict is as expected."
    listed = ", ".join(f"{counts[verdict]} {verdict}" for verdict in _MEANING if counts[verdict])  # type: ignore[index]
    return (
        f"{len(outcomes)} claim{'s' * (len(outcomes) != 1)} on {sum(o.cases for o in outcomes):,} cases: "
        f"{listed}. {ending}"
    )


def _verdict(outcome: Outcome) -> str:
    return outcome.verdict + ("" if outcome.as_expected else " (unexpected)" if outcome.complete else " (unfinished)")


def _command(names: Sequence[str], settings: Settings) -> str:
    extras = [*["--size", str(settings.size)] * (settings.size != 1), *["--target"] * settings.target]
    return shlex.join(
        ["dualcheck", "verify", *names, "--seed", str(settings.seed), "--examples", str(settings.examples), *extras]
    )


def _index(
    outcomes: Sequence[Outcome],
    exhibits: Mapping[str, Page],
    origins: Mapping[str, Origin],
    settings: Settings,
    out: Path,
    partial: bool,
) -> Page:
    page, own = Page(), [outcome for outcome in outcomes if outcome.id not in origins]
    page.heading("Referee's report" + " (partial)" * partial, 1)
    if partial:
        page.text(Markdown("**This report is partial: the run was interrupted.** Repeat the command to finish it."))
    if own:
        page.text(Markdown(f"On {PAPER}."))
    answers = [(question, answer, o.id) for o in outcomes for question, answer in exhibits.get(o.id, Page())._answers]
    page.table(
        ["Question", "Answer", "Evidence"],
        ([Markdown(f"**{escape(q)}**"), a, link(id, f"{id}.md")] for q, a, id in answers),
    )
    page.text(totals(outcomes))
    page.bullets(f"{outcome.id}: {problem}" for outcome in outcomes if outcome.complete for problem in outcome.problems)
    page.heading("Verdicts")
    summary_table(page, outcomes, linked=True)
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
    if companions := [link(title, name) for name, title in _COMPANIONS.items() if (out / name).is_file()]:
        page.heading("Other reports")
        page.bullets(companions)
    page.heading("This run")
    page.text("With the same settings and versions the verdicts and counts are the same, on any number of workers.")
    names = [origins[o.id].name if o.id in origins else o.id for o in outcomes]
    page.code(
        _command([] if not origins and len(own) == len(claims_of(None)) else list(dict.fromkeys(names)), settings)
    )
    made_with(page)
    page.text(
        "Sampling finds errors but proves nothing: a supported claim can still fail on larger or stranger "
        "data than was drawn."
    )
    return page


def _claim_page(outcome: Outcome, exhibit: Page, origin: Origin | None, settings: Settings, ids: set[str]) -> Page:
    page = Page()
    page.heading(f"{outcome.id}: {outcome.title}" if outcome.title != outcome.id else outcome.id, 1)
    printed = " as printed in the text checked" * bool(outcome.erratum and outcome.verdict == "refuted" and not origin)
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
    if outcome.proof:
        page.heading("Proof")
        page.table(["Step", "Verified"], ([step, "yes" if verified else "NO"] for step, verified in outcome.proof))
    _cases(page, outcome)
    page._blocks += exhibit._blocks
    page.heading("Reproduce")
    commands = [_command([origin.name if origin else outcome.id], settings) + " --out rerun"]
    page.code(
        "\n".join(commands + [f"dualcheck replay counterexamples/{outcome.id}.json"] * bool(outcome.counterexample))
    )
    return page


def _cases(page: Page, outcome: Outcome) -> None:
    if found := outcome.counterexample:
        page.heading(
            "A known counterexample (the search found none)"
            if found.get("witness")
            else "The smallest counterexample found"
        )
        worked_example(page, found)
    elif outcome.closest:
        margin = outcome.closest["margin"]
        page.heading("A case worked through" if margin is None else "The closest call")
        worked_example(page, outcome.closest)
        if margin is not None:
            page.text(
                f"It passes with a margin of {margin:.3g}, the least among the non-trivial cases (exact ties aside)."
            )
    if outcome.crashed:
        page.heading("The case that crashed")
        worked_example(page, outcome.crashed)
    for number, witness in enumerate(outcome.witnesses, 1):
        page.heading("Regression example" + f" {number}" * (len(outcome.witnesses) > 1))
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
