"""One run of the fuzzer against one solver: the search in shards, and then a write-up of each finding.

`api.fuzz` creates a `FuzzRun`, and calls `explore` and then `findings`. The work is done as tasks of a `Campaign`,
which saves their results so that an interrupted run can be resumed.
"""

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
from ..drawing.batches import Lead, best_leads
from ..findings.fault_kinds import FAULTS, Symptom
from ..findings.fuzz_result import Finding
from ..findings.write_up import finding_fields, second_solver, shrink
from .search_shard import Quota, Search, example_length, search_shard

# The number of problems in a shard, by whether they are LPs and MILPs (True) or models (False). It is large enough to
# make up for the time that starting the solver takes.
_SHARD = {True: 1000, False: 250}
# The shortest usual length of a round in seconds, which also makes up for starting the solver.
_SHORTEST_ROUND = 3.0
# The longest usual length of a round in seconds, which limits the work that Ctrl-C can lose.
_LONGEST_ROUND = 20.0
# The seconds that writing up one finding usually takes.
_WRITE_UP_SECONDS = 1.5
# The seconds that are kept for asking a second solver.
_CONFIRMING_SECONDS = 1.0
# The share of a run's time that may be kept for writing up a fault that is found at the last moment.
_LAST_MOMENT_SHARE = 0.1
# The largest share of a run's time that is kept for all write-ups.
_MOST_WRITE_UP_SHARE = 0.3


@dataclass
class FuzzRun:
    """The state of one run against one solver."""

    search: Search
    campaign: Campaign
    run: Runner
    progress: Progress
    width: int
    """The number of shards that run at once."""
    seconds: float | None
    """The time limit of the entire run, if it has one."""
    began: float
    """The `time.time()` at which the run started."""
    shards: list[dict[str, Any]] = field(default_factory=list)
    """The results of the finished shards, as `search_shard` returns them."""

    def __post_init__(self) -> None:
        self.end = self.began + (self.seconds or math.inf)
        self._resumed = bool(self.campaign.results)

    def explore(self, examples: int | None) -> None:
        """Search for faults in this number of problems, or until the time is up if `examples` is None."""
        if examples is None:
            self._explore_in_rounds()
            return
        target = self.search.examination.target
        until = self.end - self._seconds_for_write_ups()
        shard_size = _SHARD[target.family == "linear"]
        quotas = [Quota(min(shard_size, examples - start), until, until) for start in range(0, examples, shard_size)]
        tasks = {str(k): partial(search_shard, self.search, k, quota) for k, quota in enumerate(quotas)}
        self.shards += self._run_tasks(tasks, self.progress, target.name).values()

    def _explore_in_rounds(self) -> None:
        """Search until the time is up, in rounds of `width` shards. Each round hands its best leads to the next."""
        assert self.seconds is not None
        round_seconds = min(max(self.seconds / 5, _SHORTEST_ROUND), _LONGEST_ROUND)
        leads: list[Lead] = []
        while not self.campaign.interrupted:
            names = [str(len(self.shards) + k) for k in range(self.width)]
            saved = [self.campaign.results[name] for name in names if name in self.campaign.results]
            if saved:
                # A resumed run is charged for the time of the rounds that it finds done.
                spent = max(shard["ended"] - shard["began"] for shard in saved)
                self.began -= spent
                self.end -= spent
            deadline = self.end - self._seconds_for_write_ups()
            seconds_left = deadline - time.time()
            if self.shards and not saved and seconds_left < 1:
                return
            self.progress(self.search.examination.target.name, int(time.time() - self.began), math.ceil(self.seconds))
            # A remainder of less than half a round is added to this round.
            until = deadline if seconds_left < 1.5 * round_seconds else time.time() + round_seconds
            quota = Quota(until=until, deadline=deadline)
            tasks = {name: partial(search_shard, self.search, int(name), quota, leads) for name in names}
            shards = self._run_tasks(tasks, lambda *_: None, "").values()
            self.shards += shards
            distinct = {(*lead["genes"], lead["symptom"]): Lead(**lead) for shard in shards for lead in shard["leads"]}
            leads = best_leads([*distinct.values()])

    def _seconds_for_write_ups(self) -> float:
        """Return the time to keep free at the end of the run for writing up the faults that were found so far."""
        if self.seconds is None:
            return 0.0
        faults = sum(symptom.kind in FAULTS for symptom in self._entries_by_symptom())
        needed = _WRITE_UP_SECONDS * faults / self.width
        least = min(_LAST_MOMENT_SHARE * self.seconds, 2 * _WRITE_UP_SECONDS)
        most = _MOST_WRITE_UP_SHARE * self.seconds
        return min(max(least, needed), most)

    def _run_tasks(self, tasks: Mapping[str, Task], progress: Progress, label: str) -> dict[str, dict[str, Any]]:
        """Run the tasks, unless the run was interrupted, and return by name the results of those that are finished.

        A failure of the solver is a finding and does not fail a task. A failed task is therefore a failure of the
        fuzzer, and raises `InputError` so that it cannot pass for a run without faults.
        """
        if not self.campaign.interrupted:
            self.campaign.run(tasks, self.run, progress, label)
        results = {name: self.campaign.results[name] for name in tasks if name in self.campaign.results}
        for result in results.values():
            if "error" in result:
                raise InputError(f"fuzzing could not go on: {result['error']}")
        return results

    def _entries_by_symptom(self) -> dict[Symptom, list[dict[str, Any]]]:
        """Return each symptom with its entry in each shard that found it. The faults come before the remarks."""
        found: dict[Symptom, list[dict[str, Any]]] = {}
        for shard in self.shards:
            for symptom, entry in shard["found"].items():
                found.setdefault(Symptom(*json.loads(symptom)), []).append(entry)
        ordered = sorted(found, key=lambda symptom: (symptom.kind not in FAULTS, symptom))
        return {symptom: found[symptom] for symptom in ordered}

    def labels(self) -> dict[str, int]:
        """Return the number of distinct problems from each source."""
        label_by_key = {}
        for shard in self.shards:
            for label, keys in shard["labels"].items():
                label_by_key.update(dict.fromkeys(keys, label))
        return dict(sorted(Counter(label_by_key.values()).items()))

    def first_fault_seconds(self) -> float | None:
        """Return the time from the start to the first fault, or None if there was no fault or the run was resumed."""
        moments = [shard["first_fault"] for shard in self.shards if shard["first_fault"]]
        return round(min(moments) - self.began, 2) if moments and not self._resumed else None

    def findings(self) -> list[Finding]:
        """Return a finding for each symptom. The example of each fault is shrunk and given to a second solver."""
        found = self._entries_by_symptom()
        examples = {
            symptom: min((entry["example"] for entry in entries), key=example_length)
            for symptom, entries in found.items()
        }
        faults = {json.dumps(symptom): symptom for symptom in found if symptom.kind in FAULTS}
        examples |= self._shrunk_examples(faults, examples)
        agreeing = self._agreeing_solvers(faults, examples)
        relaxed = self.search.examination.target.family == "relaxed"
        return [
            Finding(
                symptom.kind,
                symptom.group,
                count=len({key for entry in found[symptom] for key in entry["keys"]}),
                problems=symptom.problems,
                cause=symptom.cause,
                confirmed_by=agreeing.get(json.dumps(symptom), ""),
                # Only an example that went through `shrink` has values of its own for these two fields.
                **{"repeats": True, "shrunk": False, **example},
                **finding_fields(example["case"], relaxed=relaxed),
            )
            for symptom, example in examples.items()
        ]

    def _shrunk_examples(
        self, faults: Mapping[str, Symptom], examples: Mapping[Symptom, dict[str, Any]]
    ) -> dict[Symptom, dict[str, Any]]:
        """Shrink the example of each fault in the time that is left. The keys of `faults` name the tasks."""
        deadline = self.end - min(_CONFIRMING_SECONDS, (self.seconds or 0) / 20)
        # Each fault may use twice its equal share of the time, since few need all of theirs.
        seconds_each = 2 * (deadline - time.time()) * self.width / max(len(faults), 1)
        tasks = {
            name: partial(shrink, self.search.examination, examples[symptom], symptom, seconds_each, deadline)
            for name, symptom in faults.items()
        }
        results = self._run_tasks(tasks, self.progress, "shrinking")
        return {faults[name]: shrunk for name, shrunk in results.items()}

    def _agreeing_solvers(
        self, faults: Mapping[str, Symptom], examples: Mapping[Symptom, dict[str, Any]]
    ) -> dict[str, str]:
        """Return, under the keys of `faults`, the second solver that confirms each fault's LP or MILP, if one does."""
        programs = {name: examples[symptom]["case"] for name, symptom in faults.items() if symptom.problems != "model"}
        tasks = {"second solver": partial(second_solver, self.search.examination, programs)} if programs else {}
        results = self._run_tasks(tasks, self.progress, "confirming")
        agreeing: dict[str, str] = results.get("second solver", {}).get("agreeing", {})
        return agreeing
