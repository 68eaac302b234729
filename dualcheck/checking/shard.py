"""Running one shard of one claim. The result is plain JSON, and depends only on the claim and the settings."""

import contextlib
import json
import traceback
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import hypothesis
from hypothesis import strategies as st
from hypothesis.errors import StopTest, UnsatisfiedAssumption

from ..certificates import Rejected
from ..core.errors import Undecided
from ..core.notes import collecting
from ..core.worker import summary
from ..generators.basics import at_size
from .claim import Claim, Refuted, Trial
from .codec import decode, digest, encode
from .outcome import MIN_NONTRIVIAL
from .sampling import Enough, derived_seed, explore
from .wording import parts, words

SHARD_SIZE = 250
_CONTROL_CASES = 600
_SHRINK_CALLS = 200

Ending = Literal["passed", "refuted", "undecided", "crashed"]


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    examples: int = 200
    size: int = 1
    target: bool = False


@dataclass(frozen=True)
class Attempt:
    """One case, tried."""

    data: Any
    trial: Trial
    ending: Ending
    message: str = ""

    def worked(self) -> dict[str, Any]:
        return {
            "case": self.data,
            "given": parts("", decode(self.data)),
            "computed": [(str(label), words(value)) for label, value in self.trial._shown],
            "message": self.message,
            "margin": self.trial._margin,
        }


def attempt(claim: Claim, case: Any) -> Attempt:
    data, trial = encode(case), Trial()  # encoded first, as the claim may change the case
    try:
        with collecting():
            result = claim.function(trial, **case) if isinstance(case, dict) else claim.function(trial, case)
            if result is not None and not result:
                raise Refuted("the claim returned False")
    except (UnsatisfiedAssumption, StopTest):
        raise
    except Undecided as error:
        return Attempt(data, trial, "undecided", str(error))
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        *_, (last, _) = traceback.walk_tb(error.__traceback__)
        # An assertion inside the library is a bug of ours, not a counterexample.
        module = last.f_globals.get("__name__", "")
        internal = module.startswith("dualcheck.") and not module.startswith("dualcheck.properties")
        if isinstance(error, Refuted) or (isinstance(error, AssertionError) and not internal):
            return Attempt(data, trial, "refuted", str(error).strip()[:500] or frame.line or "an assertion failed")
        place = f" ({Path(frame.filename).name}, line {frame.lineno})"
        return Attempt(data, trial, "crashed", summary(error) + place * (not isinstance(error, Rejected)))
    return Attempt(data, trial, "passed")


class _Search:
    """Tries each distinct case once. Shrinking replays the same stream, so it leaves the counts alone."""

    def __init__(self, claim: Claim, cases: st.SearchStrategy[Any], target: bool) -> None:
        self.claim, self.cases, self.target = claim, cases, target
        self.seen: dict[str, Attempt] = {}

    def visit(self, case: Any) -> Attempt:
        key = digest(encode(case))
        if key not in self.seen:
            self.seen[key] = attempt(self.claim, case)
        found = self.seen[key]
        if self.target and found.trial._margin is not None:
            hypothesis.target(-found.trial._margin)
        return found

    def shrink(self, seed: int, count: int) -> Attempt | None:
        """The smallest counterexample within a fixed number of calls, if the stream holds one."""
        best: Attempt | None = None
        calls, effort = 0.0, max(min(self.claim.share, 1), 0.1)

        def visit(case: Any) -> None:
            nonlocal best, calls
            known, found = len(self.seen), self.visit(case)
            calls += (best is not None) * (1 if len(self.seen) > known else 0.5 * effort)
            if found.ending == "refuted" and (
                best is None or len(json.dumps(found.data)) <= len(json.dumps(best.data))
            ):
                best = found
            if calls > _SHRINK_CALLS * effort:
                raise Enough
            if found.ending == "refuted":
                raise Refuted

        with contextlib.suppress(Refuted):
            explore(self.cases, visit, seed, count, target=self.target)
        return best


def shard_sizes(claim: Claim, examples: int) -> list[int]:
    quota, size = claim.quota(examples), max(10, round(SHARD_SIZE * min(claim.share, 1)))
    return [min(size, quota - start) for start in range(0, quota, size)]


def run_shard(claim: Claim, index: int, settings: Settings) -> dict[str, Any]:
    """Shard 0 also runs the claim's witnesses, controls and proofs."""
    with at_size(settings.size), warnings.catch_warnings(action="ignore"):
        result = _sample(claim, index, settings)
        if index == 0:
            result["witnesses"] = [
                {**(tried := attempt(claim, case)).worked(), "ending": tried.ending} for case in claim.witnesses
            ]
            result["controls"] = [_control(claim, dropped, cases, settings.seed) for dropped, cases in claim.controls]
            result["proof"] = [(step, bool(verified)) for steps in claim.proofs for step, verified in steps()]
    return dict(json.loads(json.dumps(result)))


def _sample(claim: Claim, index: int, settings: Settings) -> dict[str, Any]:
    quota, search = shard_sizes(claim, settings.examples)[index], _Search(claim, claim.cases, settings.target)
    failing_stream = None

    def enough() -> bool:
        """The first shard goes on a while if too few of its cases test anything."""
        if len(search.seen) < quota:
            return False
        counting = sum(found.trial._nontrivial and found.ending != "undecided" for found in search.seen.values())
        return index > 0 or counting >= MIN_NONTRIVIAL or len(search.seen) >= 3 * quota

    def visit(case: Any) -> None:
        if search.visit(case).ending == "crashed" or enough():
            raise Enough

    for stream in range(4):  # Hypothesis repeats cases, so one stream can fall short of the quota
        seed = derived_seed(settings.seed, claim.id, index, stream)
        explore(claim.cases, visit, seed, quota, target=settings.target)
        endings = {found.ending for found in search.seen.values()}
        if failing_stream is None and "refuted" in endings:
            failing_stream = seed
        if enough() or "crashed" in endings:
            break
    tried = dict(search.seen)
    result: dict[str, Any] = {
        "cases": {key: [a.ending, a.trial._nontrivial, a.trial._tallies, a.trial._records] for key, a in tried.items()}
    }
    by_ending = {a.ending: a for a in reversed(tried.values())}
    if failing_stream is not None:
        smallest = search.shrink(failing_stream, quota) or by_ending["refuted"]
        replays = attempt(claim, decode(smallest.data)).ending == "refuted"
        result["counterexample"] = {**smallest.worked(), "replays": replays}
    for ending in ("crashed", "undecided"):
        if ending in by_ending:
            result[ending] = by_ending[ending].worked()
    passed = [a for a in tried.values() if a.ending == "passed" and a.trial._nontrivial]
    if passed:
        result["closest"] = min(passed, key=lambda a: (a.trial._margin is None, a.trial._margin or 0)).worked()
    return result


def _control(claim: Claim, dropped: str, cases: st.SearchStrategy[Any], seed: int) -> dict[str, Any]:
    found = _Search(claim, cases, target=False).shrink(derived_seed(seed, claim.id, dropped), _CONTROL_CASES)
    return {"dropped": dropped, "counterexample": found and found.worked()}
