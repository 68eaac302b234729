"""The verdicts on claims in words, and the command that repeats a run of `verify`.

The report's index, the page of each claim and the summary on the terminal all take their wording from here.
"""

import shlex
from collections import Counter
from collections.abc import Sequence

from ..claims.outcome import MIN_NONTRIVIAL, Outcome
from ..claims.shard import TIME_LIMIT, Settings
from ..core.numbers import plural
from .page import Page

# The meaning of each verdict, as a clause that follows its name.
MEANING = {
    "proved": "the claim has a proof for the scope in brackets, given the results that its page cites, and it also "
    "passed every test that a supported claim must pass",
    "supported": "no counterexample was found among the counted cases, and every control (the same check with a "
    "hypothesis dropped) failed as it must. The rate in brackets shows what sampling could miss: if counterexamples "
    "were that common among the generator's non-trivial cases, one run in 20 would still find none",
    "refuted": "a counterexample was found and saved, and it fails again when it is replayed",
    "inconclusive": "the check crashed, the claim's code has an error, a case exceeded the time limit, a control did "
    f"not fail, or fewer than {MIN_NONTRIVIAL} cases were non-trivial",
}
# The meaning of each value of `Outcome.proof_check`.
PROOF_CHECKS = {
    "algebra": "a tool checked every step of the proof, and an argument in prose joins the steps",
    "prose": "at least one step of the proof is asserted by its author, and was not checked by a tool",
}
# The headings of the columns that `summary_cells` fills.
SUMMARY = ("Verdict", "Expected", "Cases", "Non-trivial")


def summary_table(page: Page, outcomes: Sequence[Outcome]) -> None:
    """Add a table with the verdict and the numbers of cases of each claim."""
    page.table(["Claim", *SUMMARY], ([outcome.id, *summary_cells(outcome)] for outcome in outcomes))


def summary_cells(outcome: Outcome) -> list[str]:
    """Return a claim's cells for the columns `SUMMARY`."""
    return [verdict_words(outcome), outcome.expected, f"{outcome.cases:,}", f"{outcome.nontrivial:,}"]


def totals(outcomes: Sequence[Outcome]) -> str:
    """Return sentences that count the claims by verdict, and name those whose verdict is not the expected one."""
    counts = Counter(outcome.verdict for outcome in outcomes)
    surprises = [outcome.id for outcome in outcomes if not outcome.as_expected]
    ending = (
        f"These claims did not get the expected verdict: {', '.join(surprises)}."
        if surprises
        else "Every verdict is as expected."
    )
    listed = ", ".join(f"{counts[verdict]} {verdict}" for verdict in MEANING if counts[verdict])  # type: ignore[index]
    cases = sum(outcome.cases for outcome in outcomes)
    return f"{plural(len(outcomes), 'claim')} on {cases:,} cases: {listed}. {ending}"


def verdict_words(outcome: Outcome) -> str:
    """Return the verdict with its limits: a proof's scope and how it was checked, or what sampling could miss."""
    remarks = []
    if outcome.verdict == "proved":
        remarks.append(outcome.scope or "scope not stated")
    if outcome.could_miss:
        remarks.append(f"could miss 1 in {rarity(outcome.could_miss)}")
    if not outcome.as_expected:
        remarks.insert(0, "unexpected" if outcome.complete else "unfinished")
    verdict = f"{outcome.verdict} ({'; '.join(remarks)})" if remarks else outcome.verdict
    return f"{verdict}, proof: {outcome.proof_check or 'check not recorded'}" if outcome.proof else verdict


def proof_legend(outcomes: Sequence[Outcome]) -> list[str]:
    """Explain each label of a proof that occurs among the outcomes."""
    used = {outcome.proof_check for outcome in outcomes}
    return [f'"proof: {label}" means that {meaning}.' for label, meaning in PROOF_CHECKS.items() if label in used]


def rarity(share: float) -> str:
    """Return the number N for which this share is "1 in N"."""
    return f"{1 / share:.1f}" if share > 0.1 else f"{int(1 / share):,}"


def verify_command(names: Sequence[str], settings: Settings) -> str:
    """Return the shell command that checks these claims or files again with the same settings, into a new folder."""
    words = ["dualcheck", "verify", *names, "--seed", str(settings.seed), "--examples", str(settings.examples)]
    if settings.size != 1:
        words += ["--size", str(settings.size)]
    if settings.target:
        words.append("--target")
    if settings.time_limit != TIME_LIMIT:
        words += ["--time-limit", f"{settings.time_limit:g}"]
    return shlex.join([*words, "--out", "rerun"])
