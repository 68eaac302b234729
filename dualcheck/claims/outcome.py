"""Merging the results of a claim's shards into one `Outcome`, and deciding its verdict.

`api/verify.py` calls `merge` on what `shard.run_shard` returned. The reports are written from the outcomes, whose
fields are also those of `results.json`.
"""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from ..campaigns.codec import decode
from .attempts import Attempt, WorkedExample
from .census import Traits, census
from .trial import Log

Verdict = Literal["proved", "supported", "refuted", "inconclusive"]

MIN_NONTRIVIAL = 5  # A claim needs this many non-trivial cases to be supported or proved.
_MAX_UNDECIDED_SHARE = 0.25  # A claim is inconclusive if more than this fraction of its cases cannot be decided.
_ONE_RUN_IN = 20.0  # `Outcome.could_miss` is the rate of counterexamples that one run in this many would miss.


class CaseSummary(NamedTuple):
    """The data that a shard keeps of each case. They come from its `Attempt` and its `Log`, which describe them."""

    ending: str
    tests_the_claim: bool
    tallies: list[str]
    records: dict[str, float]
    rounding: float | None
    needed_allowance: bool
    traits: Traits


@dataclass
class Outcome:
    """The findings of a run about one claim. A case is counted once, however often it was drawn."""

    id: str
    title: str
    statement: str
    expected: str
    source: str
    generated: str
    erratum: dict[str, str] | None
    verdict: Verdict = "inconclusive"
    cases: int = 0
    """The number of distinct cases that were tried."""
    nontrivial: int = 0
    """The number of cases that passed or refuted the claim, and that really tested it."""
    failures: int = 0
    """The number of cases that refuted the claim."""
    undecided: int = 0
    """The number of cases that could not be decided."""
    first_failure: int | None = None
    """The number of cases up to and including the first counterexample or crash, if there was one."""
    complete: bool = True
    """True unless the run was interrupted before all the shards of this claim had finished."""
    problems: list[str] = field(default_factory=list)
    """The reasons, as sentences, why the verdict is inconclusive or the run did not go as it should."""
    tallies: dict[str, int] = field(default_factory=dict)
    """The number of cases for each label of `Trial.tally`."""
    records: dict[str, list[float]] = field(default_factory=dict)
    """The numbers that the cases gave to `Trial.record`, by name."""
    counterexample: WorkedExample | None = None
    """The smallest counterexample that failed again when it was replayed, or else a witness that refutes the claim."""
    closest: WorkedExample | None = None
    """The non-trivial case that passed with the smallest margin."""
    crashed: WorkedExample | None = None
    """A case on which the claim's function raised an unexpected exception."""
    witnesses: list[WorkedExample] = field(default_factory=list)
    """The claim's fixed cases, each with its "ending"."""
    controls: list[dict[str, Any]] = field(default_factory=list)
    """The controls, each with the hypothesis that it "dropped" and the "counterexample" that it found, or None."""
    proof: list[tuple[str, bool]] = field(default_factory=list)
    """The steps of the proof, each as (a sentence, whether it was verified)."""
    stopped: WorkedExample | None = None
    """A case that ran past the time limit."""
    slip: str | None = None
    """The message of an error in how the claim is written, with its file and line."""
    rounding: float | None = None
    """The largest allowance for rounding with which floats were compared, if any were."""
    within_rounding: int = 0
    """The number of cases that passed only because of the allowance for rounding."""
    scope: str = ""
    """A short statement of what the proof covers."""
    cites: list[str] = field(default_factory=list)
    """The facts that the proof uses without proving them."""
    spoiled: list[dict[str, Any]] = field(default_factory=list)
    """The mutated versions of the proof, each with its "mistake" and the step that it "fails_at", or None."""
    example: WorkedExample | None = None
    """A case that passed, chosen because it makes an informative worked example."""
    checked_by_tool: list[bool] = field(default_factory=list)
    """A flag for each step of the proof: True if a tool of `dualcheck.proofs` checked it, False if it is asserted."""
    drawn: dict[str, str] = field(default_factory=dict)
    """A summary of the cases of this run: for each property, such as the dimension, the values that it took."""
    not_drawn: str = ""
    """A description of the cases that the hypotheses allow, but that the generator never draws."""

    @property
    def proof_check(self) -> Literal["algebra", "prose"] | None:
        """The kind of proof: "algebra" if a tool checked every step, and "prose" if some step is merely asserted.

        It is None if there is no proof, or if the result was saved by a release that did not distinguish the two.
        """
        if not self.checked_by_tool:
            return None
        return "algebra" if all(self.checked_by_tool) else "prose"

    @property
    def could_miss(self) -> float | None:
        """The fraction of counterexamples among non-trivial cases that one run in 20 would miss entirely.

        For n non-trivial cases it is the solution f of (1 − f)ⁿ = 1/20, which is the exact 95% upper confidence bound
        after no failure in n trials. That treats the cases as independent draws, which Hypothesis's are only roughly.
        It is None unless the verdict is "supported".
        """
        if self.verdict != "supported" or not self.nontrivial:
            return None
        fraction: float = 1 - _ONE_RUN_IN ** (-1 / self.nontrivial)
        return fraction

    @property
    def as_expected(self) -> bool:
        """True if the verdict agrees with `expected`, and the run met no problem."""
        wanted = ("refuted",) if self.expected == "false" else ("proved", "supported")
        return self.verdict in wanted and not self.problems

    def smallest_case(self) -> Any:
        """Return the counterexample in the form in which the claim's function receives it, or None if there is none."""
        return decode(self.counterexample["case"]) if self.counterexample else None

    def to_json(self) -> dict[str, Any]:
        """Return the entry for `results.json`: every field except `records`, and the derived properties."""
        return {
            **{key: value for key, value in asdict(self).items() if key != "records"},
            "as_expected": self.as_expected,
            "could_miss": self.could_miss,
            "proof_check": self.proof_check,
        }


def merge(description: dict[str, Any], shards: Sequence[dict[str, Any] | None]) -> Outcome:
    """Combine the results of a claim's shards into an outcome with a verdict.

    `description` comes from `Claim.describe`. A shard is None if it was never run. It holds only "error" if its process
    failed, and only "killed" if its process was killed because a case ran past the time limit.
    """
    outcome = Outcome(**description, complete=all(shard is not None for shard in shards))
    finished = [shard for shard in shards if shard is not None]
    cases: dict[str, CaseSummary] = {}
    for shard in finished:
        cases |= {key: CaseSummary(*summary) for key, summary in shard.get("cases", {}).items()}
        outcome.witnesses += shard.get("witnesses", [])
        outcome.controls += shard.get("controls", [])
        outcome.proof += map(tuple, shard.get("proof", []))
        outcome.checked_by_tool += shard.get("checked_by_tool", [])
        outcome.spoiled += shard.get("spoiled", [])
    _count_cases(outcome, list(cases.values()))

    def gathered(key: str) -> list[Any]:
        return [shard[key] for shard in finished if key in shard]

    outcome.closest = min(gathered("closest"), key=lambda worked: margin_order(worked["margin"]), default=None)
    outcome.example = max(gathered("example"), key=lambda worked: worked["telling"], default=None)
    outcome.crashed = _first(gathered("crashed"))
    killed = [Attempt(saved["case"], Log(), "stopped", saved["message"]).worked() for saved in gathered("killed")]
    outcome.stopped = _first(gathered("stopped") + killed)

    errors_in_cases = [worked["message"] for worked in gathered("slipped")]
    errors_in_witnesses = [witness["message"] for witness in outcome.witnesses if witness["ending"] == "slipped"]
    errors_in_proofs = gathered("slip")
    outcome.slip = _first(errors_in_cases + errors_in_witnesses + errors_in_proofs)

    outcome.counterexample = _best_counterexample(gathered("counterexample"), outcome.witnesses)
    outcome.problems = list(dict.fromkeys(f"The run crashed: {error}" for error in gathered("error")))
    _decide_verdict(outcome, _first(gathered("undecided")))
    return outcome


def margin_order(margin: float | None) -> tuple[bool, float]:
    """Return a sort key that puts the smallest margin first, and a case with no margin last."""
    return margin is None, margin or 0


def _first(items: list[Any]) -> Any:
    return items[0] if items else None


def _best_counterexample(from_shards: list[WorkedExample], witnesses: list[WorkedExample]) -> WorkedExample | None:
    """Return the shortest counterexample that failed again on replay, or else the first refuting witness, or None."""
    reproducible = [worked for worked in from_shards if worked["replays"]]
    if reproducible:
        return min(reproducible, key=lambda worked: len(json.dumps(worked["case"])))
    for witness in witnesses:
        if witness["ending"] == "refuted":
            return {**witness, "witness": True}
    return None


def _count_cases(outcome: Outcome, cases: list[CaseSummary]) -> None:
    """Fill in the counts, tallies, records and census of an outcome from its distinct cases."""
    endings = [case.ending for case in cases]
    outcome.cases = len(cases)
    outcome.failures = endings.count("refuted")
    outcome.undecided = endings.count("undecided")
    outcome.nontrivial = sum(case.tests_the_claim and case.ending in ("passed", "refuted") for case in cases)
    outcome.first_failure = next((k for k, ending in enumerate(endings, 1) if ending in ("refuted", "crashed")), None)
    tallies = Counter(label for case in cases for label in case.tallies)
    outcome.tallies = dict(sorted(tallies.items()))
    outcome.rounding = max((case.rounding for case in cases if case.rounding is not None), default=None)
    outcome.within_rounding = sum(case.needed_allowance and case.ending == "passed" for case in cases)
    outcome.drawn = census([case.traits for case in cases])
    for case in cases:
        for key, value in case.records.items():
            outcome.records.setdefault(key, []).append(value)


def _decide_verdict(outcome: Outcome, undecided_case: WorkedExample | None) -> None:
    """Set the verdict of an outcome, and add to its problems. `undecided_case` is a case that could not be decided.

    A claim that is written wrongly stays inconclusive, even with a counterexample. Otherwise a counterexample refutes
    it. With none, it is proved or supported only if there is no problem at all.
    """
    problems = outcome.problems
    if outcome.slip:
        problems.append(f"The claim is written wrongly: {outcome.slip}")
        outcome.counterexample = None
        return
    problems += _problems_with_cases(outcome)
    if outcome.counterexample:
        outcome.verdict = "refuted"
        return
    if outcome.failures:
        problems.append("A case failed, but not when it was replayed, so the check is not deterministic.")
    problems += _problems_with_controls_and_proofs(outcome)
    if not outcome.complete:
        problems.append("The run was interrupted before this claim was finished.")
    elif not problems:
        if outcome.nontrivial < MIN_NONTRIVIAL:
            problems.append(f"Only {outcome.nontrivial} cases were non-trivial, and {MIN_NONTRIVIAL} are needed.")
        if undecided_case and outcome.undecided > _MAX_UNDECIDED_SHARE * outcome.cases:
            problems.append(
                f"{outcome.undecided} of {outcome.cases} cases could not be decided: {undecided_case['message']}"
            )
    if not problems:
        outcome.verdict = "proved" if outcome.proof else "supported"


def _problems_with_cases(outcome: Outcome) -> list[str]:
    """Return a sentence for a case that was stopped, one that crashed, and each witness that did not go as expected."""
    problems = []
    if outcome.stopped:
        given = "; ".join(f"{label} = {value}" for label, value in outcome.stopped["given"])
        problems.append(f"With {given[:200]}, {outcome.stopped['message']}.")
    if outcome.crashed:
        problems.append(f"The check crashed: {outcome.crashed['message']}")
    wanted = "refuted" if outcome.expected == "false" else "passed"
    for number, witness in enumerate(outcome.witnesses, 1):
        if witness["ending"] != wanted:
            problems.append(
                f"Witness {number} should have been {wanted}, but {witness['ending']}. {witness['message']}".strip()
            )
    return problems


def _problems_with_controls_and_proofs(outcome: Outcome) -> list[str]:
    """Return a sentence for each control that did not fail, each failed step, and each mutated proof that passed."""
    problems = []
    for control in outcome.controls:
        if not control["counterexample"]:
            problems.append(f"The check did not fail under the control: {control['dropped']}.")
    for step, verified in outcome.proof:
        if not verified:
            problems.append(f"This step of the proof was not verified: {step}")
    for mutation in outcome.spoiled:
        if mutation["fails_at"] is None:
            problems.append(f"A mutated proof was accepted: {mutation['mistake']}.")
    return problems
