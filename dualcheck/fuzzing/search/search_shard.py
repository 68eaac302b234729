"""One shard of a run, which draws problems, has them examined, and counts what went wrong with them.

A shard is the unit of work that `fuzz_run` gives to a worker process. It has a seed of its own, and returns JSON data,
which is saved so that an interrupted run can be resumed.
"""

import hashlib
import json
import math
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from random import Random
from typing import Any

from ...campaigns.codec import encode
from ...campaigns.sampling import StopExploring, derived_seed, explore
from ...core.clock import OutOfTime
from ...generators import discrete_models, solved_models
from ...generators.basics import at_size
from ...problems.model import Model
from ..drawing.batches import Batches, Lead
from ..drawing.mutation import Original
from ..execution.program_forms import Program, integer_variables, relaxation_of, restated
from ..findings.fault_kinds import CORRECT, FAULTS, Judgement
from .examiner import Case, Examination, Examiner

# A shard gives up once it has lost this many solver calls, which is the cost of eight dead processes or two hangs.
_MOST_LOST_CALLS = 800


@dataclass(frozen=True)
class Search:
    """The settings that all shards of a run share."""

    examination: Examination
    seed: int
    size: int
    """A factor on the size of the problems."""
    originals: Sequence[Original] = ()
    """The user's own problems, of which variants are drawn."""


@dataclass(frozen=True)
class Quota:
    """The limits at which a shard ends. The two moments are values of `time.time()`."""

    count: float = math.inf
    """The number of distinct problems to try."""
    until: float = math.inf
    """The moment after which no further batch is started."""
    deadline: float = math.inf
    """The moment at which the shard stops, even in the middle of a batch."""


class _Tally:
    """The record of a shard's problems and findings.

    A problem is known by its key, a digest of its data, so that one that two shards drew is counted once.
    """

    def __init__(self, examiner: Examiner, quota: Quota) -> None:
        self.examiner = examiner
        self.quota = quota
        self.seen: set[str] = set()
        self.labels: dict[str, list[str]] = {}
        """For each source of problems, the keys of those that were judged."""
        self.found: dict[str, dict[str, Any]] = {}
        """For each symptom, as JSON text, the "keys" of its problems and the shortest "example" among them."""
        self.first_fault: float | None = None
        """The `time.time()` of the first fault."""

    @property
    def gave_up(self) -> bool:
        """True once the solver has crashed or hung too often for the shard to go on."""
        return self.examiner.lost_calls >= _MOST_LOST_CALLS

    def examine_batch(self, label: str, cases: Sequence[Case]) -> list[str]:
        """Examine the cases that are new, record them under `label`, and return the symptoms of the wrong answers.

        Crashes and hangs are recorded but not returned, since looking for more of them would be too slow.
        `StopExploring` is raised when the shard should end.
        """
        fresh = self._claim_new(cases)
        not_correct: list[tuple[str, Judgement]] = []
        for key, judgement in zip(fresh, self.examiner.examine_all([*fresh.values()]), strict=True):
            if judgement is CORRECT:
                self.labels.setdefault(label, []).append(key)
            else:
                not_correct.append((key, judgement))
            if self.gave_up:
                # The solver still owes answers to the rest of the batch, which would be taken for later ones.
                self.examiner.close()
                break
        # Following up an answer asks the solver again, so it has to wait until the batch is over.
        symptoms = []
        for key, first_judgement in not_correct:
            judgement = self.examiner.confirmed(fresh[key], first_judgement)
            if judgement is not CORRECT:
                symptom = self._record(key, fresh[key], judgement)
                if judgement.kind in FAULTS.keys() - {"crash", "hang"}:
                    symptoms.append(symptom)
            self.labels.setdefault(label, []).append(key)
        if self.gave_up or len(self.seen) >= self.quota.count or time.time() >= self.quota.until:
            raise StopExploring
        return symptoms

    def _claim_new(self, cases: Sequence[Case]) -> dict[str, Case]:
        """Return, by key, the cases that have not been seen and that fit within the quota, and mark them as seen."""
        fresh: dict[str, Case] = {}
        for case in cases:
            text = json.dumps(encode(case.saved())) if isinstance(case.problem, Model) else repr(case.posed)
            key = hashlib.blake2b(text.encode(), digest_size=7).hexdigest()
            if key not in self.seen and len(self.seen) < self.quota.count:
                self.seen.add(key)
                fresh[key] = case
        return fresh

    def _record(self, key: str, case: Case, judgement: Judgement) -> str:
        """Record a fault or a remark under its symptom, and return the symptom as JSON text."""
        if judgement.kind in FAULTS and self.first_fault is None:
            self.first_fault = time.time()
        symptom = json.dumps(self.examiner.symptom(case, judgement))
        example = {"case": encode(case.saved()), "detail": judgement.detail}
        entry = self.found.setdefault(symptom, {"keys": [], "example": example})
        entry["keys"].append(key)
        entry["example"] = min(entry["example"], example, key=example_length)
        return symptom


def example_length(example: dict[str, Any]) -> int:
    """Return the length of an example's problem as JSON text, which is the measure of how simple it is."""
    return len(json.dumps(example["case"]))


def _processor_seconds() -> float:
    """Return the processor time used so far by this process and by those of its children that have ended."""
    return sum(os.times()[:4])


def search_shard(search: Search, index: int, quota: Quota, earlier: Sequence[Lead] = ()) -> dict[str, Any]:
    """Run the shard with this index, starting from the leads of `earlier` shards, and return its result as JSON data.

    "labels", "found" and "first_fault" are as in `_Tally`, and "leads" holds the updated leads. "stopped" says whether
    the shard gave up. "began" and "ended" are values of `time.time()`, and "processor" is in seconds.
    """
    # The leads are copied, since other shards in this process may start from the same ones.
    leads = [Lead(**asdict(lead)) for lead in earlier]
    began = time.time()
    processor_at_start = _processor_seconds()
    with closing(Examiner(search.examination, quota.deadline)) as examiner, suppress(StopExploring, OutOfTime):
        tally = _Tally(examiner, quota)
        if began < quota.until:
            seed = derived_seed(search.seed, "fuzz", index)
            family = examiner.target.family
            if family == "linear":
                _search_programs(search, tally, seed, leads, first_shard=index == 0)
            else:
                with at_size(search.size):
                    _search_models(tally, seed, planted=family == "continuous")
    return {
        "labels": tally.labels,
        "found": tally.found,
        "leads": [*map(asdict, leads)],
        "stopped": tally.gave_up,
        "first_fault": tally.first_fault,
        "began": began,
        "ended": time.time(),
        "processor": _processor_seconds() - processor_at_start,
    }


def _search_programs(search: Search, tally: _Tally, seed: int, leads: list[Lead], *, first_shard: bool) -> None:
    """Examine batches of LPs and MILPs until the tally raises `StopExploring`.

    The first shard starts with the user's own problems.
    """
    target = search.examination.target
    if first_shard:
        for label, program in _unchanged_originals(search):
            tally.examine_batch(label, [Case(program)])
    batches = Batches(Random(seed), target.problems, target.form, search.size, search.originals, leads)
    while True:
        label, programs = batches.draw()
        symptoms = tally.examine_batch(label, [*map(Case, programs)])
        batches.learn(symptoms)


def _unchanged_originals(search: Search) -> Iterator[tuple[str, Program]]:
    """Yield each of the user's problems that the solver takes, with a label. A solver of LPs gets the relaxation."""
    target = search.examination.target
    for name, program, _ in search.originals:
        if "milp" not in target.problems:
            program = relaxation_of(program)
        kind = "milp" if integer_variables(program) else "lp"
        if kind in target.problems and (posed := restated(program, target.form)):
            yield f"{name} itself", posed


def _search_models(tally: _Tally, seed: int, *, planted: bool) -> None:
    """Examine models that Hypothesis draws: continuous ones with a known optimum if `planted`, or else discrete."""

    def visit(drawn: Any) -> None:
        try:
            if planted:
                tally.examine_batch("planted optimum", [Case(drawn["model"], drawn["optimum"])])
            else:
                tally.examine_batch(drawn.xi.spec()["kind"], [Case(drawn)])
        except OutOfTime:
            # Hypothesis would take this exception for a failed test.
            raise StopExploring from None

    models = solved_models(rational=True) if planted else discrete_models()
    # Hypothesis repeats itself, so it may draw twice the count. A shard that ends by the clock only needs some bound.
    most_draws = int(min(2 * tally.quota.count, 1e6))
    explore(models, visit, seed, most_draws)
