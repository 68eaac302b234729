"""Running one shard of a claim: a seeded batch of its cases, which is the unit of work that `verify` gives to a worker.

A shard draws its cases in the stages of `generators/themes.py`, from small to large, and shrinks a counterexample if it
finds one. Its result is plain JSON that depends only on the claim, the shard's index and the settings. `outcome.py`
merges the results.
"""

import contextlib
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, count
from typing import Any, NamedTuple

import hypothesis
from hypothesis import strategies as st

from ..campaigns.codec import case_key, decode, encode
from ..campaigns.sampling import StopExploring, derived_seed, explore
from ..generators.basics import at_size
from ..generators.themes import STAGES, GrowthStage, at_stage
from .attempts import Attempt, attempt
from .claim import Claim
from .outcome import MIN_NONTRIVIAL, CaseSummary, margin_order
from .proof_steps import prove
from .quantities import finite_numbers
from .trial import Refuted

SHARD_SIZE = 250  # A shard has this many cases, for a claim whose share is 1.
TIME_LIMIT = 30.0  # By default, one case or one step of a proof may take this many seconds.
_STREAMS_PER_STAGE = 4  # A stage runs Hypothesis at most this many times to reach its number of distinct cases.
_CONTROL_CASES = 300  # A control draws up to this many cases at each stage.
_SHRINK_CALLS = 200  # Shrinking may call the claim's function this many times, for a claim whose share is 1.
_ENOUGH_NUMBERS = 3  # A worked example counts as fully informative once it shows this many distinct numbers.
_FATAL_ENDINGS = ("crashed", "slipped", "stopped")
"""The endings after which a shard draws no more cases, because the claim cannot be supported any more."""


@dataclass(frozen=True)
class Settings:
    """The settings on which the results of a run depend. They are the parameters of `verify` with the same names."""

    seed: int = 0
    examples: int = 200
    size: int = 1
    target: bool = False
    time_limit: float = TIME_LIMIT


class _Stream(NamedTuple):
    """One seeded run of Hypothesis, which draws the same cases whenever it is repeated."""

    stage: GrowthStage
    seed: int
    length: int
    """The largest number of cases that it draws."""


class _CaseSearch:
    """A search for counterexamples among the cases of one strategy, which runs the claim once on each distinct case.

    Sampling does not stop at a counterexample. Shrinking is a separate pass that repeats the stream, so that the cases
    which it tries can be left out of the counts.
    """

    def __init__(self, claim: Claim, cases: st.SearchStrategy[Any], target: bool, seconds: float) -> None:
        self.claim = claim
        self.cases = cases
        self.target = target
        self.seconds = seconds
        self.seen: dict[str, Attempt] = {}

    def try_case(self, case: Any) -> Attempt:
        """Run the claim on a case, or recall the result for an equal one. With `target`, steer to small margins."""
        key = case_key(encode(case))
        if key not in self.seen:
            self.seen[key] = attempt(self.claim, case, self.seconds)
        tried = self.seen[key]
        if self.target and tried.log.margin is not None:
            hypothesis.target(-tried.log.margin)
        return tried

    def has_ending(self, *endings: str) -> bool:
        """Return whether any case so far has ended in one of these ways."""
        return any(tried.ending in endings for tried in self.seen.values())

    def has_enough(self, goal: int, min_nontrivial: int) -> bool:
        """Return whether `goal` cases were tried with `min_nontrivial` non-trivial ones, or 3·`goal` of any kind."""
        if len(self.seen) < goal:
            return False
        nontrivial = sum(tried.log.tests_the_claim and tried.ending != "undecided" for tried in self.seen.values())
        return nontrivial >= min_nontrivial or len(self.seen) >= 3 * goal

    def sample(self, stream: _Stream, goal: int, min_nontrivial: int, skipped: int) -> None:
        """Try the cases of a stream, except the first `skipped`, until there are enough or one has a fatal ending."""
        positions = count()

        def visit(case: Any) -> None:
            if next(positions) < skipped:
                return
            if self.try_case(case).ending in _FATAL_ENDINGS or self.has_enough(goal, min_nontrivial):
                raise StopExploring

        self._explore(stream, visit)

    def _explore(self, stream: _Stream, visit: Callable[[Any], None]) -> None:
        """Have Hypothesis call `visit` on the cases of a stream."""
        with at_stage(stream.stage):
            explore(self.cases, visit, stream.seed, stream.length, target=self.target)

    def find_and_shrink(self, stream: _Stream) -> Attempt | None:
        """Run a stream up to its first counterexample, and have Hypothesis shrink that within a budget of calls.

        Return the counterexample with the shortest encoding, or None if the stream holds none. An expensive claim,
        which has a small share, gets a smaller budget.
        """
        budget_share = max(min(self.claim.share, 1), 0.1)
        best: Attempt | None = None
        spent = 0.0

        def visit(case: Any) -> None:
            nonlocal best, spent
            count_before = len(self.seen)
            tried = self.try_case(case)
            is_new = len(self.seen) > count_before
            if best is not None:
                # A repeated case is charged less, because it is only drawn and not run.
                spent += 1 if is_new else 0.5 * budget_share
            is_counterexample = tried.ending == "refuted"
            if is_counterexample and (best is None or _encoded_length(tried) <= _encoded_length(best)):
                best = tried
            if spent > _SHRINK_CALLS * budget_share or tried.ending == "stopped":
                raise StopExploring
            if is_counterexample:
                raise Refuted  # Hypothesis shrinks a case only if it raises an exception.

        with contextlib.suppress(Refuted):
            self._explore(stream, visit)
        return best


def shard_sizes(claim: Claim, examples: int) -> list[int]:
    """Return the number of cases in each shard of a claim. An expensive claim has smaller shards."""
    quota = claim.quota(examples)
    size = max(10, round(SHARD_SIZE * min(claim.share, 1)))
    return [min(size, quota - start) for start in range(0, quota, size)]


def run_shard(claim: Claim, index: int, settings: Settings) -> dict[str, Any]:
    """Run the shard of a claim with this index, and return its result for `outcome.merge`.

    Shard 0 also runs the claim's witnesses, controls and proofs, unless one of its cases ran past the time limit.
    """
    with at_size(settings.size), warnings.catch_warnings(action="ignore"):
        result = _run_cases(claim, index, settings)
        if index == 0 and "stopped" not in result:
            result["witnesses"] = [_run_witness(claim, case, settings) for case in claim.witnesses]
            result["controls"] = [_run_control(claim, dropped, cases, settings) for dropped, cases in claim.controls]
            result |= prove(claim, settings.time_limit)
    # The round trip through JSON makes a fresh result identical to one that is read back from a saved shard.
    return dict(json.loads(json.dumps(result)))


def _run_cases(claim: Claim, index: int, settings: Settings) -> dict[str, Any]:
    """Draw and run the cases of one shard. Return a summary of each under "cases", and some as worked examples.

    The worked examples, each present only if there is such a case, are the shrunk "counterexample", the first case with
    each fatal or undecided ending, the "closest" call, and the most informative "example".
    """
    search = _CaseSearch(claim, claim.cases, settings.target, settings.time_limit)
    failing_stream = _run_stages(search, index, settings)
    # The copy leaves out the cases that shrinking will add.
    sampled = dict(search.seen)
    result: dict[str, Any] = {"cases": {key: _summary(tried) for key, tried in sampled.items()}}
    first_by_ending: dict[str, Attempt] = {}
    for tried in sampled.values():
        first_by_ending.setdefault(tried.ending, tried)
    if failing_stream is not None:
        smallest = search.find_and_shrink(failing_stream) or first_by_ending["refuted"]
        replayed = attempt(claim, decode(smallest.data), settings.time_limit)
        result["counterexample"] = {**smallest.worked(), "replays": replayed.ending == "refuted"}
    for ending in (*_FATAL_ENDINGS, "undecided"):
        if ending in first_by_ending:
            result[ending] = first_by_ending[ending].worked()
    passed = [tried for tried in sampled.values() if tried.ending == "passed" and tried.log.tests_the_claim]
    if passed:
        closest = min(passed, key=lambda tried: margin_order(tried.log.margin))
        result["closest"] = {**closest.worked(), "telling": _informativeness(closest)}
        example = max(passed, key=lambda tried: (_informativeness(tried), -_encoded_length(tried)))
        result["example"] = {**example.worked(), "telling": _informativeness(example)}
    return result


def _run_stages(search: _CaseSearch, index: int, settings: Settings) -> _Stream | None:
    """Draw a shard's cases, from small ones to large ones. Return the first stream that held a counterexample."""
    quota = shard_sizes(search.claim, settings.examples)[index]
    # The goal of a stage is the number of distinct cases that the shard should have by its end.
    goals = [round(quota * cumulative_share) for cumulative_share in accumulate(stage.share for stage in STAGES)]
    failing_stream = None
    for stage_number, (stage, goal) in enumerate(zip(STAGES, goals, strict=True)):
        # The first shard goes beyond its quota if too few of its cases are non-trivial.
        min_nontrivial = MIN_NONTRIVIAL if index == 0 and stage is STAGES[-1] else 0
        # Hypothesis repeats cases, so one stream can fall short of the goal.
        for repeat in range(_STREAMS_PER_STAGE):
            if search.has_ending(*_FATAL_ENDINGS) or search.has_enough(goal, min_nontrivial):
                break
            length = goal + goal // 4
            if settings.target and repeat == 0:
                # Hypothesis steers only in the second half of a stream, so a steered one is no longer than is needed.
                length = max(goal - len(search.seen), 0) + 2
            # Hypothesis spends the first tenth of a stream on very simple cases, which the first stage has covered.
            # The last stream of a stage takes them anyway, as other cases have proved scarce.
            skips_simple_cases = stage_number > 0 and repeat < _STREAMS_PER_STAGE - 1
            skipped = length // 10 + 1 if skips_simple_cases else 0
            seed = derived_seed(settings.seed, search.claim.id, index, stage_number, repeat)
            stream = _Stream(stage, seed, length)
            search.sample(stream, goal, min_nontrivial, skipped)
            if failing_stream is None and search.has_ending("refuted"):
                failing_stream = stream
    return failing_stream


def _encoded_length(tried: Attempt) -> int:
    """Return the length of a case as JSON, which is the measure of how small it is."""
    return len(json.dumps(tried.data))


def _informativeness(tried: Attempt) -> int:
    """Rate a case as a worked example, by the number of distinct numbers that it shows, up to `_ENOUGH_NUMBERS`.

    Zeros and infinities do not count, because they show a reader nothing.
    """
    shown: set[Any] = set()
    for _, value in tried.log.shown:
        shown.update(finite_numbers(value))
    return min(len(shown - {0}), _ENOUGH_NUMBERS)


def _summary(tried: Attempt) -> CaseSummary:
    log = tried.log
    return CaseSummary(
        tried.ending, log.tests_the_claim, log.tallies, log.records, log.rounding, log.needed_allowance, tried.traits
    )


def _run_witness(claim: Claim, case: Any, settings: Settings) -> dict[str, Any]:
    """Run a claim on one of its fixed cases, and return the worked example with its "ending"."""
    tried = attempt(claim, case, settings.time_limit)
    return {**tried.worked(), "ending": tried.ending}


def _run_control(claim: Claim, dropped: str, cases: st.SearchStrategy[Any], settings: Settings) -> dict[str, Any]:
    """Search the cases of a control, which violate the `dropped` hypothesis, for one on which the claim fails."""
    search = _CaseSearch(claim, cases, target=False, seconds=settings.time_limit)
    for stage_number, stage in enumerate(STAGES):
        seed = derived_seed(settings.seed, claim.id, dropped, stage_number)
        counterexample = search.find_and_shrink(_Stream(stage, seed, _CONTROL_CASES))
        if counterexample is not None:
            return {"dropped": dropped, "counterexample": counterexample.worked()}
    return {"dropped": dropped, "counterexample": None}
