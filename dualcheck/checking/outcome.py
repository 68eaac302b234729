"""Merging a claim's shards into a verdict."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from .codec import decode

Verdict = Literal["proved", "supported", "refuted", "inconclusive"]
Worked = dict[str, Any]

MIN_NONTRIVIAL = 5
_MAX_UNDECIDED_SHARE = 0.25


@dataclass
class Outcome:
    """What a run found out about one claim. Cases are counted once, however often they were drawn."""

    id: str
    title: str
    statement: str
    expected: str
    source: str
    generated: str
    erratum: dict[str, str] | None
    verdict: Verdict = "inconclusive"
    cases: int = 0
    nontrivial: int = 0
    failures: int = 0
    undecided: int = 0
    first_failure: int | None = None
    """How many cases it took to meet a counterexample or a crash."""
    complete: bool = True
    problems: list[str] = field(default_factory=list)
    tallies: dict[str, int] = field(default_factory=dict)
    records: dict[str, list[float]] = field(default_factory=dict)
    counterexample: Worked | None = None
    closest: Worked | None = None
    crashed: Worked | None = None
    witnesses: list[Worked] = field(default_factory=list)
    controls: list[dict[str, Any]] = field(default_factory=list)
    proof: list[tuple[str, bool]] = field(default_factory=list)

    @property
    def as_expected(self) -> bool:
        wanted = ("refuted",) if self.expected == "false" else ("proved", "supported")
        return self.verdict in wanted and not self.problems

    def smallest_case(self) -> Any:
        """The counterexample as the claim's function received it, or None."""
        return decode(self.counterexample["case"]) if self.counterexample else None

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: value for key, value in asdict(self).items() if key != "records"},
            "as_expected": self.as_expected,
        }


def merge(description: dict[str, Any], shards: Sequence[dict[str, Any] | None]) -> Outcome:
    """A shard is None if it was never run, and holds "error" if its process failed."""
    outcome = Outcome(**description, complete=all(shard is not None for shard in shards))
    done = [shard for shard in shards if shard is not None]
    cases: dict[str, list[Any]] = {}
    for shard in done:
        cases |= shard.get("cases", {})
        outcome.witnesses += shard.get("witnesses", [])
        outcome.controls += shard.get("controls", [])
        outcome.proof += map(tuple, shard.get("proof", []))
    endings = [ending for ending, *_ in cases.values()]
    outcome.cases, outcome.failures, outcome.undecided = (
        len(cases),
        endings.count("refuted"),
        endings.count("undecided"),
    )
    outcome.nontrivial = sum(counts and ending in ("passed", "refuted") for ending, counts, *_ in cases.values())
    outcome.first_failure = next((k for k, ending in enumerate(endings, 1) if ending in ("refuted", "crashed")), None)
    outcome.tallies = dict(sorted(Counter(label for _, _, labels, _ in cases.values() for label in labels).items()))
    for *_, records in cases.values():
        for key, value in records.items():
            outcome.records.setdefault(key, []).append(value)

    def gathered(key: str) -> list[Worked]:
        return [shard[key] for shard in done if key in shard]

    outcome.closest = min(gathered("closest"), key=lambda w: (w["margin"] is None, w["margin"] or 0), default=None)
    outcome.crashed = next(iter(gathered("crashed")), None)
    replayed = [worked for worked in gathered("counterexample") if worked["replays"]]
    outcome.counterexample = min(replayed, key=lambda worked: len(json.dumps(worked["case"])), default=None)
    if outcome.counterexample is None:
        outcome.counterexample = next(
            ({**w, "witness": True} for w in outcome.witnesses if w["ending"] == "refuted"), None
        )
    outcome.problems = [*dict.fromkeys(f"The run crashed: {shard['error']}" for shard in done if "error" in shard)]
    _judge(outcome, next(iter(gathered("undecided")), None))
    return outcome


def _judge(outcome: Outcome, undecided: Worked | None) -> None:
    problems = outcome.problems
    if outcome.crashed:
        problems.append(f"The check crashed: {outcome.crashed['message']}")
    wanted = "refuted" if outcome.expected == "false" else "passed"
    for number, witness in enumerate(outcome.witnesses, 1):
        if witness["ending"] != wanted:
            problems.append(
                f"Witness {number} should have been {wanted}, but {witness['ending']}. {witness['message']}".strip()
            )
    if outcome.counterexample:
        outcome.verdict = "refuted"
        return
    if outcome.failures:
        problems.append("A case failed, but not when it was replayed, so the check is not deterministic.")
    problems += [
        f"The check did not fail under the control: {c['dropped']}."
        for c in outcome.controls
        if not c["counterexample"]
    ]
    problems += [f"This step of the proof was not verified: {step}" for step, verified in outcome.proof if not verified]
    if not outcome.complete:
        problems.append("The run was interrupted before this claim was finished.")
    elif not problems and not outcome.proof:
        if outcome.nontrivial < MIN_NONTRIVIAL:
            problems.append(f"Only {outcome.nontrivial} cases were non-trivial, and {MIN_NONTRIVIAL} are needed.")
        if undecided and outcome.undecided > _MAX_UNDECIDED_SHARE * outcome.cases:
            problems.append(f"{outcome.undecided} of {outcome.cases} cases could not be told: {undecided['message']}")
    if not problems:
        outcome.verdict = "proved" if outcome.proof else "supported"
