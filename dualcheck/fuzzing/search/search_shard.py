"""One shard of a run: drawing problems, and keeping count of what went wrong with them."""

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
from ...campaigns.sampling import Enough, derived_seed, explore
from ...core.clock import OutOfTime
from ...generators import discrete_models, solved_models
from ...generators.basics import at_size
from ...problems.model import Model
from ..drawing.batches import Batches, Lead
from ..drawing.mutation import Original
from ..execution.program_forms import Program, relaxation_of, restated, whole_of
from ..findings.fault_kinds import CORRECT, FAULTS, Judgement
from .examiner import Case, Examination, Examiner

_PATIENCE = 800  # in lost calls: eight deaths, or two hangs


@dataclass(frozen=True)
class Search:
    examination: Examination
    seed: int
    size: int
    originals: Sequence[Original] = ()


@dataclass(frozen=True)
class Quota:
    """A shard ends after `count` problems, or with the batch that passes `until`, or at once at the `deadline`."""

    count: float = math.inf
    until: float = math.inf
    deadline: float = math.inf


class _Tally:
    """Problems are known by a digest, so that one that two shards drew is counted once."""

    def __init__(self, examiner: Examiner, quota: Quota) -> None:
        self.examiner, self.quota = examiner, quota
        self.seen: set[str] = set()
        self.labels: dict[str, list[str]] = {}
        self.found: dict[str, dict[str, Any]] = {}
        self.first_fault: float | None = None

    @property
    def worn_out(self) -> bool:
        return self.examiner.lost >= _PATIENCE

    def take(self, label: str, cases: Sequence[Case]) -> list[str]:
        """Return the symptoms of the wrong answers. Crashes and hangs are left out, as too slow to seek more of."""
        fresh: dict[str, Case] = {}
        for case in cases:
            text = json.dumps(encode(case.saved())) if isinstance(case.problem, Model) else repr(case.posed)
            key = hashlib.blake2b(text.encode(), digest_size=7).hexdigest()
            if key not in self.seen and len(self.seen) < self.quota.count:
                self.seen.add(key)
                fresh[key] = case
        wrong: list[tuple[str, Judgement]] = []
        for key, judgement in zip(fresh, self.examiner.examine_all([*fresh.values()]), strict=True):
            if judgement is CORRECT:
                self.labels.setdefault(label, []).append(key)
            else:
                wrong.append((key, judgement))
            if self.worn_out:
                self.examiner.close()  # it still owes the answers to the rest
                break
        symptoms = []
        for key, first in wrong:
            if (judgement := self.examiner.confirmed(fresh[key], first)) is not CORRECT:
                symptom = self._note(key, fresh[key], judgement)
                if judgement.kind in FAULTS.keys() - {"crash", "hang"}:
                    symptoms.append(symptom)
            self.labels.setdefault(label, []).append(key)
        if self.worn_out or len(self.seen) >= self.quota.count or time.time() >= self.quota.until:
            raise Enough
        return symptoms

    def _note(self, key: str, case: Case, judgement: Judgement) -> str:
        if judgement.kind in FAULTS and self.first_fault is None:
            self.first_fault = time.time()
        symptom = json.dumps(self.examiner.symptom(case, judgement))
        example = {"case": encode(case.saved()), "detail": judgement.detail}
        entry = self.found.setdefault(symptom, {"keys": [], "example": example})
        entry["keys"].append(key)
        entry["example"] = min(entry["example"], example, key=length)
        return symptom


def length(example: dict[str, Any]) -> int:
    return len(json.dumps(example["case"]))


def search_shard(search: Search, index: int, quota: Quota, earlier: Sequence[Lead] = ()) -> dict[str, Any]:
    """The problems under each label, those of each symptom with the shortest of them, and the time that it took."""
    leads = [Lead(**asdict(lead)) for lead in earlier]
    began, used = time.time(), sum(os.times()[:4])
    with closing(Examiner(search.examination, quota.deadline)) as examiner, suppress(Enough, OutOfTime):
        tally = _Tally(examiner, quota)
        if began < quota.until:
            seed, family = derived_seed(search.seed, "fuzz", index), examiner.target.family
            if family == "linear":
                _programs(search, tally, seed, leads, first=not index)
            else:
                with at_size(search.size):
                    _models(tally, seed, planted=family == "continuous")
    return {
        "labels": tally.labels,
        "found": tally.found,
        "leads": [*map(asdict, leads)],
        "stopped": tally.worn_out,
        "first_fault": tally.first_fault,
        "began": began,
        "ended": time.time(),
        "processor": sum(os.times()[:4]) - used,
    }


def _programs(search: Search, tally: _Tally, seed: int, leads: list[Lead], *, first: bool) -> None:
    target = search.examination.target
    for label, programs in _unchanged(search) if first else ():
        tally.take(label, [*map(Case, programs)])
    batches = Batches(Random(seed), target.problems, target.form, search.size, search.originals, leads)
    while True:
        label, programs = batches.draw()
        batches.learn(tally.take(label, [*map(Case, programs)]))


def _unchanged(search: Search) -> Iterator[tuple[str, list[Program]]]:
    target = search.examination.target
    for name, program, _ in search.originals:
        program = program if "milp" in target.problems else relaxation_of(program)
        if ("milp" if whole_of(program) else "lp") in target.problems and (posed := restated(program, target.form)):
            yield f"{name} itself", [posed]


def _models(tally: _Tally, seed: int, *, planted: bool) -> None:
    def visit(drawn: Any) -> None:
        try:
            if planted:
                tally.take("planted optimum", [Case(drawn["model"], drawn["optimum"])])
            else:
                tally.take(drawn.xi.spec()["kind"], [Case(drawn)])
        except OutOfTime:  # Hypothesis would take it for a failure
            raise Enough from None

    # Twice the count, since Hypothesis repeats itself; a shard that ends by the clock needs only some bound.
    explore(
        solved_models(rational=True) if planted else discrete_models(),
        visit,
        seed,
        int(min(2 * tally.quota.count, 1e6)),
    )
