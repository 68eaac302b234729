"""The index of the report of `verify`: its abstract, the paper's errata, and a table of all verdicts.

`claim_pages` writes it as README.md, beside the pages of the claims that it links to.
"""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..claims.catalogue import claims_of, sections, works_cited
from ..claims.outcome import Outcome
from ..claims.shard import Settings
from ..core.numbers import plural
from .common import add_versions, title
from .page import Markdown, Page, escape, link
from .previous_results import Entry
from .verdicts import MEANING, PROOF_CHECKS, SUMMARY, summary_cells, totals, verdict_words, verify_command

PAPER = (
    "A. Prékopa, *On the relationship between probabilistic constrained, disjunctive and multiobjective programming*"
)
# The file of the long convergence study, which a benchmark writes into the same folder.
STUDY = "convergence-study.md"
# The other reports that the index links to if they are in its folder, with the text of each link.
_OTHER_REPORTS = {
    STUDY: "How fast the sampled problems converge",
    "faults.md": "Planted faults, and the claims that caught them",
    "solvers/README.md": "Scoreboard of solvers",
}
# The numbers of the paper's theorems that hold as printed.
_STANDING_THEOREMS = (1, 2, 3, 4, 6)


def index_page(entries: Sequence[Entry], settings: Settings, out: Path, partial: bool) -> Page:
    """Return the index of the report in the folder `out`. `partial` says that the run was interrupted."""
    groups = _grouped(entries)
    entries = [entry for group in groups.values() for entry in group]
    outcomes = [entry.outcome for entry in entries]
    about_paper = any(entry.built_in for entry in entries)
    page = Page()
    page.heading(title("Referee's report", partial=partial), 1)
    if partial:
        page.text(Markdown("**This report is partial: the run was interrupted.** Repeat the command to finish it."))
    if about_paper:
        page.text(Markdown(f"This report is on {PAPER}."))
    _add_abstract(page, {entry.outcome.id: entry.outcome for entry in entries if entry.built_in})
    _add_answers(page, entries)
    page.text(totals(outcomes))
    if kept := sum(bool(entry.earlier_run) for entry in entries):
        page.text(
            f"The latest run checked {len(entries) - kept} of the claims. The results for the other {kept} are kept "
            "from earlier runs."
        )
    page.bullets(f"{outcome.id}: {problem}" for outcome in outcomes if outcome.complete for problem in outcome.problems)
    _add_errata(page, outcomes, about_paper=about_paper)
    _add_verdict_legend(page, outcomes)
    for heading, group in groups.items():
        if about_paper:
            page.heading(heading, 3)
        _add_verdict_table(page, group, with_runs=bool(kept))
    _add_references(page, entries, out)
    _describe_run(page, entries, settings)
    return page


def _claim_link(id: str) -> Markdown:
    return link(id, f"{id}.md")


def _grouped(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Return the entries by heading: the built-in claims in the catalogue's order, and then "Other claims"."""
    remaining = {entry.outcome.id: entry for entry in entries}
    groups = {}
    for part in sections():
        for heading, ids in part.items():
            groups[heading] = [remaining.pop(id) for id in ids if id in remaining and remaining[id].built_in]
    groups["Other claims"] = [*remaining.values()]
    return {heading: group for heading, group in groups.items() if group}


def _by_erratum(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    """Group the refuted claims by their erratum. Claims with the same erratum refute one statement, and count once."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.erratum and outcome.verdict == "refuted":
            groups.setdefault(repr((outcome.source, outcome.erratum)), []).append(outcome)
    return [*groups.values()]


def _theorems_with(verdict: str, built_in: dict[str, Outcome]) -> str:
    """Return a subject and its verb, such as "Theorems 1, 3 and 6 are", for the standing theorems with this verdict."""
    numbers = [str(k) for k in _STANDING_THEOREMS if built_in[f"theorem-{k}"].verdict == verdict]
    *others, last = numbers or [""]
    return f"Theorems {', '.join(others)} and {last} are" if others else f"Theorem {last} is"


def _add_abstract(page: Page, built_in: dict[str, Outcome]) -> None:
    """Add an abstract, if the outcomes of the built-in claims, by id, cover the entire paper.

    Most of its text is fixed, and is true only if every verdict is the expected one. Otherwise a note takes its place.
    """
    paper_sections = sections()[0]
    ids = [id for section in paper_sections.values() for id in section]
    if not built_in.keys() >= set(ids):
        return
    page.heading("Abstract")
    outcomes = [built_in[id] for id in ids]
    if surprises := [outcome.id for outcome in outcomes if not outcome.as_expected]:
        page.text(f"There is no abstract, because these claims did not go as expected: {', '.join(surprises)}.")
        return
    counts = Counter(outcome.verdict for outcome in outcomes)
    errata = _by_erratum(outcomes)
    kinds = Counter(same[0].erratum["kind"] for same in errata if same[0].erratum)
    proofs = Counter(outcome.proof_check for outcome in outcomes if outcome.verdict == "proved")
    gap = built_in["equal-optima-13-14"]
    page.text(
        f"We checked {len(outcomes)} statements, which come from the paper or repair it, by exact computation where "
        "the data allow. Theorem 5, the duality theorem for continuous distributions, is false as printed. The paper "
        "restricts the level sets to the supports, and if ξ is uniform on a triangle, (19) and (20) can then have "
        "different optima. The theorem is correct when the supports are boxes. It is also correct for its disjunctive "
        "forms (21) and (22), which the restriction makes different from (19) and (20). The repair is small: restrict "
        "the level sets to the bounding boxes of the supports. The repaired theorem is "
        f"{built_in['theorem-5'].verdict} here, by a minimax argument that is partly in prose. The other five theorems "
        f"stand: {_theorems_with('proved', built_in)} proved here (Theorem 3 from Theorem 2), and "
        f"{_theorems_with('supported', built_in)} supported by sampling, which is not a proof."
    )
    page.text(
        "The paper's proof of Theorem 5 also asserts that finite problems of the type (13) and (14) have equal optima. "
        "For those problems only val(14) ≤ val(11) = val(9) ≤ val(13) holds, and the equality fails if (9) and (11) "
        f"are both infeasible. Of {gap.cases:,} generated pairs, {gap.failures:,} had a gap. The claim that the gap "
        f"closes in the limit, given Slater points, is {built_in['convergence'].verdict} by sampling only. The "
        "algorithms of Section 4 need repairs, after which they reached the optimum on every case that was drawn."
    )
    page.text(
        f"In all we list {len(errata)} errata: {plural(kinds['substantive error'], 'substantive error')}, "
        f"{kinds['missing hypothesis']} missing hypotheses and {plural(kinds['misprint'], 'misprint')}, each with a "
        f"counterexample that can be replayed. Of the statements that hold, {counts['supported']} are supported and "
        f"{counts['proved']} are proved. In {proofs['algebra']} of the proofs a tool checked the algebra of every "
        f"step. The other {proofs['prose']} have a step that is argued only in prose, and is marked so on the claim's "
        "page. The text that we checked is a transcription, so a misprint may come from the copy rather than the paper."
    )


def _add_answers(page: Page, entries: Sequence[Entry]) -> None:
    """Add the table of the questions that the claims answer. `previous_results` can parse its rows again."""
    rows = []
    for entry in entries:
        for question, answer in entry.answers:
            rows.append([Markdown(f"**{escape(question)}**"), answer, _claim_link(entry.outcome.id)])
    page.table(["Question", "Answer", "Evidence"], rows)


def _add_errata(page: Page, outcomes: Sequence[Outcome], *, about_paper: bool) -> None:
    """Add a table of the refuted statements, each with its repair and the verdict on the repaired claim."""
    by_id = {outcome.id: outcome for outcome in outcomes}
    rows = []
    for same in _by_erratum(outcomes):
        erratum = same[0].erratum or {}
        refuted = Markdown(", ".join(_claim_link(outcome.id) for outcome in same))
        repaired = by_id.get(erratum["repaired_claim"])
        holds = Markdown(f"{_claim_link(repaired.id)}: {escape(verdict_words(repaired))}") if repaired else "not run"
        rows.append([same[0].source, erratum["kind"], erratum["repair"], refuted, holds])
    if rows:
        page.heading("Errata")
        if about_paper:
            page.text("These statements are false as printed in the text checked, which is a transcription.")
        page.table(["Where", "Class", "What is wrong, and the repair", "Refuted claim", "Repaired claim"], rows)


def _add_verdict_legend(page: Page, outcomes: Sequence[Outcome]) -> None:
    """Start the section "Verdicts" with the meaning of each verdict, and of the labels of proofs if there are any."""
    page.heading("Verdicts")
    page.bullets(Markdown(f"**{verdict}**: {meaning}.") for verdict, meaning in MEANING.items())
    if any(outcome.proof for outcome in outcomes):
        page.text("If a claim has a proof, a label after its verdict says how that proof was checked.")
        page.bullets(Markdown(f"**proof: {label}**: {meaning}.") for label, meaning in PROOF_CHECKS.items())


def _add_verdict_table(page: Page, entries: Sequence[Entry], *, with_runs: bool) -> None:
    """Add a row for each claim. With `with_runs`, a further column says which run its verdict comes from."""
    header = ["Claim", "Statement", *SUMMARY]
    rows = [[_claim_link(entry.outcome.id), entry.outcome.title, *summary_cells(entry.outcome)] for entry in entries]
    if with_runs:
        header.append("Run")
        for row, entry in zip(rows, entries, strict=True):
            run = entry.earlier_run
            row.append(f"earlier: seed {run['seed']}, {run['examples']} examples" if run else "latest")
    page.table(header, rows)


def _add_references(page: Page, entries: Sequence[Entry], out: Path) -> None:
    """Add the works that the built-in claims cite, and links to the other reports in the folder `out`."""
    texts = (text for entry in entries if entry.built_in for text in (entry.outcome.statement, *entry.outcome.cites))
    if references := works_cited(texts):
        page.heading("Bibliography")
        page.bullets(references)
    if others := [link(text, name) for name, text in _OTHER_REPORTS.items() if (out / name).is_file()]:
        page.heading("Other reports")
        page.bullets(others)


def _describe_run(page: Page, entries: Sequence[Entry], settings: Settings) -> None:
    """Add the command that repeats the latest run, the versions that it used, and the limits of sampling."""
    page.heading("This run")
    page.text("With the same settings and versions the verdicts and counts are the same, on any number of workers.")
    # A built-in claim is named by its id, and a user's claim by its file, if it has one.
    names = []
    for entry in entries:
        name = entry.outcome.id if entry.built_in else entry.file
        if name and not entry.earlier_run and name not in names:
            names.append(name)
    if names:
        page.text("To repeat the run, use this command in the page's folder:")
        # With no names, the command checks all built-in claims.
        is_everything = set(names) == set(claims_of(None))
        page.code(verify_command([] if is_everything else names, settings))
    add_versions(page)
    page.text(
        "Sampling finds errors but proves nothing: a supported claim can still fail on data that are larger or more "
        "unusual than those drawn."
    )
