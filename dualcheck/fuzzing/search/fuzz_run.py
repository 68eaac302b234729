"""One run against one solver: the search in shards, and then a write-up of each finding."""

import json
import math
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ...campaigns.campaign import Campaign
from ...campaigns.pool import Runner, Task
from ...core.clock import Progress
from ...core.errors import InputError
from ..drawing.batches import Lead, best
from ..findings.fault_kinds import FAULTS, Symptom
from ..findings.fuzz_result import Finding
from ..findings.write_up import described, second_solver, shrink
from .search_shard import Quota, Search, length, search_shard

_SHARD = {True: 1000, False: 250}  # programs, or models: enough to pay for starting the solver
_ROUND = (3.0, 20.0)  # seconds: at least enough to pay for that, and at most what Ctrl-C may lose
_WRITE_UP = 1.5  # seconds that a finding usually takes
_CONFIRMING = 1.0  # seconds for the second solver
_WRITE_UP_SHARE = (0.1, 0.3)  # of a bounded run: kept for a fault found at the last moment, and the most for all


@dataclass
class FuzzRun:
    search: Search
    campaign: Campaign
    run: Runner
    progress: Progress
    width: int
    """How many shards run at once."""
    seconds: float | None
    began: float
    shards: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.end = self.began + (self.seconds or math.inf)
        self._resumed = bool(self.campaign.results)

    def explore(self, examples: int | None) -> None:
        """With no count, until the time is up."""
        if examples is None:
            self._in_rounds()
            return
        target, until = self.search.examination.target, self.end - self._kept_for_write_ups()
        size = _SHARD[target.family == "linear"]
        quotas = [Quota(min(size, examples - start), until, until) for start in range(0, examples, size)]
        tasks = {str(k): partial(search_shard, self.search, k, quota) for k, quota in enumerate(quotas)}
        self.shards += self._results(tasks, self.progress, target.name).values()

    def _in_rounds(self) -> None:
        """Each round hands its leads to the next, and a resumed run is charged for the rounds that it finds done."""
        assert self.seconds is not None
        usual = min(max(self.seconds / 5, _ROUND[0]), _ROUND[1])
        leads: list[Lead] = []
        while not self.campaign.interrupted:
            names = [str(len(self.shards) + k) for k in range(self.width)]
            if saved := [self.campaign.results[name] for name in names if name in self.campaign.results]:
                spent = max(shard["ended"] - shard["began"] for shard in saved)
                self.end, self.began = self.end - spent, self.began - spent
            last = self.end - self._kept_for_write_ups()
            left = last - time.time()
            if self.shards and not saved and left < 1:
                return
            self.progress(self.search.examination.target.name, int(time.time() - self.began), math.ceil(self.seconds))
            quota = Quota(until=last if left < 1.5 * usual else time.time() + usual, deadline=last)
            tasks = {name: partial(search_shard, self.search, int(name), quota, leads) for name in names}
            shards = self._results(tasks, lambda *_: None, "").values()
            self.shards += shards
            known = {(*lead["genes"], lead["symptom"]): Lead(**lead) for shard in shards for lead in shard["leads"]}
            leads = best([*known.values()])

    def _kept_for_write_ups(self) -> float:
        if self.seconds is None:
            return 0.0
        faults = sum(symptom.kind in FAULTS for symptom in self._found())
        least, most = (share * self.seconds for share in _WRITE_UP_SHARE)
        return min(max(min(least, 2 * _WRITE_UP), _WRITE_UP * faults / self.width), most)

    def _results(self, tasks: Mapping[str, Task], progress: Progress, label: str) -> dict[str, dict[str, Any]]:
        """The solver's own failures are findings. A failed task is the fuzzer's, and must not pass for a clean run."""
        if not self.campaign.interrupted:
            self.campaign.run(tasks, self.run, progress, label)
        results = {name: self.campaign.results[name] for name in tasks if name in self.campaign.results}
        for result in results.values():
            if "error" in result:
                raise InputError(f"fuzzing could not go on: {result['error']}")
        return results

    def _found(self) -> dict[Symptom, list[dict[str, Any]]]:
        found: dict[Symptom, list[dict[str, Any]]] = {}
        for shard in self.shards:
            for symptom, entry in shard["found"].items():
                found.setdefault(Symptom(*json.loads(symptom)), []).append(entry)
        return dict(sorted(found.items(), key=lambda item: (item[0].kind not in FAULTS, item[0])))

    def labels(self) -> dict[str, int]:
        """How many distinct problems there were of each origin."""
        origin = {key: label for shard in self.shards for label, keys in shard["labels"].items() for key in keys}
        return dict(sorted(Counter(origin.values()).items()))

    def first_fault_seconds(self) -> float | None:
        moments = [shard["first_fault"] for shard in self.shards if shard["first_fault"]]
        return round(min(moments) - self.began, 2) if moments and not self._resumed else None

    def findings(self) -> list[Finding]:
        examination, found = self.search.examination, self._found()
        examples = {symptom: min((e["example"] for e in entries), key=length) for symptom, entries in found.items()}
        faults = {json.dumps(symptom): symptom for symptom in found if symptom.kind in FAULTS}
        last = self.end - min(_CONFIRMING, (self.seconds or 0) / 20)
        share = 2 * (last - time.time()) * self.width / max(len(faults), 1)  # few need all of theirs
        tasks = {name: partial(shrink, examination, examples[s], s, share, last) for name, s in faults.items()}
        for name, shrunk in self._results(tasks, self.progress, "shrinking").items():
            examples[faults[name]] = shrunk
        programs = {name: examples[symptom]["case"] for name, symptom in faults.items() if symptom.problems != "model"}
        task = {"second solver": partial(second_solver, examination, programs)} if programs else {}
        agreeing = self._results(task, self.progress, "confirming").get("second solver", {}).get("agreeing", {})
        return [
            Finding(
                symptom.kind,
                symptom.group,
                count=len({key for entry in found[symptom] for key in entry["keys"]}),
                problems=symptom.problems,
                cause=symptom.cause,
                confirmed_by=agreeing.get(json.dumps(symptom), ""),
                **{"repeats": True, "shrunk": False, **example},
                **described(example["case"], relaxed=examination.target.family == "relaxed"),
            )
            for symptom, example in examples.items()
        ]
