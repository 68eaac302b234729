"""The first page of the report of `verify`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..claims.catalogue import claims_of, sections, works_cited
from ..claims.outcome import Outcome
from ..claims.shard import Settings
from ..core.numbers import plural
from .common import made_with, title
from .page import Markdown, Page, escape, link
from .previous_results import Entry
from .verdicts import MEANING, PROOF_CHECKS, SUMMARY, summary_cells, totals, verdict_words, verify_command

PAPER = (
    "A. Prékopa, *On the relationship between probabilistic constrained, disjunctive and multiobjective programming*"
)
STUDY = "convergence-study.md"
_COMPANIONS = {
    STUDY: "How fast the sampled problems converge",
    "faults.md": "Planted faults, and the claims that caught them",
    "solvers/README.md": "Scoreboard of solvers",
}
_STANDING_THEOREMS = (1, 2, 3, 4, 6)


def index_page(entries: Sequence[Entry], settings: Settings, out: Path, partial: bool) -> Page:
    page, groups = Page(), _grouped(entries)
    entries = [entry for group in groups.values() for entry in group]
    outcomes, own = [entry.outcome for entry in entries], any(entry.built_in for entry in entries)
    page.heading(title("Referee's report", partial=partial), 1)
    if partial:
        page.text(Markdown("**This report is partial: the run was interrupted.** Repeat the command to finish it."))
    if own:
        page.text(Markdown(f"On {PAPER}."))
    _abstract(page, {entry.outcome.id: entry.outcome for entry in entries if entry.built_in})
    answers = [(question, answer, entry.outcome.id) for entry in entries for question, answer in entry.answers]
    page.table(
        ["Question", "Answer", "Evidence"],
        ([Markdown(f"**{escape(q)}**"), a, link(id, f"{id}.md")] for q, a, id in answers),
    )
    page.text(totals(outcomes))
    if kept := sum(bool(entry.earlier_run) for entry in entries):
        page.text(f"The latest run checked {len(entries) - kept} of them. The other {kept} are kept from earlier runs.")
    page.bullets(f"{outcome.id}: {problem}" for outcome in outcomes if outcome.complete for problem in outcome.problems)
    _errata(page, outcomes, own=own)
    page.heading("Verdicts")
    page.bullets(Markdown(f"**{verdict}**: {meaning}.") for verdict, meaning in MEANING.items())
    if any(outcome.proof for outcome in outcomes):
        page.text("Beside the verdict of a claim with a proof stands how that proof was checked.")
        page.bullets(Markdown(f"**proof: {label}**: {meaning}.") for label, meaning in PROOF_CHECKS.items())
    for heading, group in groups.items():
        if own:
            page.heading(heading, 3)
        _verdicts(page, group, with_runs=bool(kept))
    texts = (text for entry in entries if entry.built_in for text in (entry.outcome.statement, *entry.outcome.cites))
    if references := works_cited(texts):
        page.heading("Bibliography")
        page.bullets(references)
    if companions := [link(text, name) for name, text in _COMPANIONS.items() if (out / name).is_file()]:
        page.heading("Other reports")
        page.bullets(companions)
    _this_run(page, entries, settings)
    return page


def _grouped(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    left = {entry.outcome.id: entry for entry in entries}
    groups = {
        heading: [left.pop(id) for id in ids if id in left and left[id].built_in]
        for part in sections()
        for heading, ids in part.items()
    }
    return {heading: group for heading, group in {**groups, "Other claims": [*left.values()]}.items() if group}


def _errors(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    """Claims with the same erratum refute one statement, and count once."""
    errors: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.erratum and outcome.verdict == "refuted":
            errors.setdefault(repr((outcome.source, outcome.erratum)), []).append(outcome)
    return [*errors.values()]


def _abstract(page: Page, built_in: dict[str, Outcome]) -> None:
    """Only for a report on the whole paper. What it says beyond the counts holds only if all went as expected."""
    ids = [id for section in sections()[0].values() for id in section]
    if not built_in.keys() >= set(ids):
        return
    page.heading("Abstract")
    outcomes = [built_in[id] for id in ids]
    if surprises := [outcome.id for outcome in outcomes if not outcome.as_expected]:
        page.text(f"There is no abstract, because these claims did not go as expected: {', '.join(surprises)}.")
        return
    counts, errors = Counter(outcome.verdict for outcome in outcomes), _errors(outcomes)
    kinds = Counter(same[0].erratum["kind"] for same in errors if same[0].erratum)
    proofs = Counter(outcome.proof_check for outcome in outcomes if outcome.verdict == "proved")

    def theorems(verdict: str) -> str:
        *others, last = [str(k) for k in _STANDING_THEOREMS if built_in[f"theorem-{k}"].verdict == verdict] or [""]
        return f"Theorems {', '.join(others)} and {last} are" if others else f"Theorem {last} is"

    gap = built_in["equal-optima-13-14"]
    page.text(
        f"We checked {len(outcomes)} statements, from the paper or repairing it, by exact computation where the data "
        "allow. Theorem 5, the duality theorem for continuous distributions, is false as printed. The paper restricts "
        "the level sets to the supports, and if ξ is uniform on a triangle, (19) and (20) can then have different "
        "optima. The theorem is right for box supports, and for its disjunctive forms (21) and (22), which the "
        "restriction separates from (19) and (20). The repair is small: restrict the level sets to the supports' "
        f"bounding boxes. The repaired theorem is {built_in['theorem-5'].verdict} here, by a minimax argument that is "
        f"partly in prose. The other five theorems stand: {theorems('proved')} proved here, Theorem 3 from Theorem 2, "
        f"and {theorems('supported')} supported by sampling, which is no proof."
    )
    page.text(
        "The paper's proof of Theorem 5 also gives equal optima to finite problems of the type (13), (14). For those, "
        "only val(14) ≤ val(11) = val(9) ≤ val(13) holds, and the equality fails if (9) and (11) are both infeasible. "
        f"Of {gap.cases:,} generated pairs, {gap.failures:,} had a gap. That the gap closes in the limit, given Slater "
        f"points, is {built_in['convergence'].verdict} by sampling only. The algorithms of Section 4 need repairs, "
        "after which they reached the optimum on every case that was drawn."
    )
    page.text(
        f"In all we list {len(errors)} errata: {plural(kinds['substantive error'], 'substantive error')}, "
        f"{kinds['missing hypothesis']} missing hypotheses and {plural(kinds['misprint'], 'misprint')}, each with a "
        f"counterexample that can be replayed. Of the statements that hold, {counts['supported']} are supported and "
        f"{counts['proved']} are proved. In {proofs['algebra']} of the proofs a tool checked the algebra of every "
        f"step. The other {proofs['prose']} have a step in prose alone, which its page marks. The text checked is a "
        "transcription, so a misprint may be the copy's."
    )


def _errata(page: Page, outcomes: Sequence[Outcome], *, own: bool) -> None:
    by_id, rows = {outcome.id: outcome for outcome in outcomes}, []
    for same in _errors(outcomes):
        erratum = same[0].erratum or {}
        repaired = by_id.get(erratum["repaired_claim"])
        holds = repaired and Markdown(f"{link(repaired.id, f'{repaired.id}.md')}: {escape(verdict_words(repaired))}")
        refuted = Markdown(", ".join(link(outcome.id, f"{outcome.id}.md") for outcome in same))
        rows.append([same[0].source, erratum["kind"], erratum["repair"], refuted, holds or "not run"])
    if rows:
        page.heading("Errata")
        if own:
            page.text("These fail as printed in the text checked, which is a transcription.")
        page.table(["Where", "Class", "What is wrong, and the repair", "Refuted", "What holds"], rows)


def _verdicts(page: Page, entries: Sequence[Entry], *, with_runs: bool) -> None:
    header = ["Claim", "Statement", *SUMMARY]
    rows = [[link(e.outcome.id, f"{e.outcome.id}.md"), e.outcome.title, *summary_cells(e.outcome)] for e in entries]
    if with_runs:
        header.append("Run")
        for row, entry in zip(rows, entries, strict=True):
            run = entry.earlier_run
            row.append(f"earlier: seed {run['seed']}, {run['examples']} examples" if run else "latest")
    page.table(header, rows)


def _this_run(page: Page, entries: Sequence[Entry], settings: Settings) -> None:
    page.heading("This run")
    page.text("With the same settings and versions the verdicts and counts are the same, on any number of workers.")
    latest = [entry for entry in entries if not entry.earlier_run]
    if names := [
        entry.outcome.id if entry.built_in else entry.file for entry in latest if entry.built_in or entry.file
    ]:
        page.text("To repeat it, in this page's folder:")
        page.code(
            verify_command(
                [] if set(names) == set(claims_of(None)) else list(dict.fromkeys(filter(None, names))), settings
            )
        )
    made_with(page)
    page.text(
        "Sampling finds errors but proves nothing: a supported claim can still fail on larger or stranger "
        "data than was drawn."
    )
