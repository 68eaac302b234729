"""Putting problems to a solver in its own process: a shard of cases, and the shrinking of a finding."""

import json
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from .. import equations
from ..campaigns.codec import decode, digest, encode, identity
from ..campaigns.sampling import Enough, derived_seed, explore
from ..campaigns.wording import parts, words
from ..certificates import Certificate, dumps
from ..certificates.linear import LinearProgram
from ..core.clock import Clock
from ..core.errors import InputError
from ..core.worker import Died, Raised, TimedOut, Worker
from ..generators.basics import at_size
from ..programs.exact import solve_exactly
from ..solvers.dispatch import Dispatcher
from .cases import cases_for, smaller
from .judge_linear import arguments, judge_linear
from .judge_model import judge_model
from .kinds import FAULTS, Judgement
from .targets import Target, ask, prepare

SHARD_SIZE = 250
_LOAD_SECONDS = 120
# Effort is counted in calls, so that it does not depend on the machine. A restart or a wait counts as many calls.
_RESTART, _WAIT = 20, 100
_SHARD_PATIENCE, _SHRINK_BUDGET = 160, 500


@dataclass(frozen=True)
class Examination:
    target: Target
    time_limit: float


class Examiner:
    def __init__(self, examination: Examination) -> None:
        self.target, self.time_limit = examination.target, examination.time_limit
        self.worker, self.lost = Worker(), 0

    def close(self) -> None:
        self.worker.close()

    def start(self) -> str:
        try:
            return str(self.worker.call(prepare, self.target, seconds=_LOAD_SECONDS))
        except (Raised, Died, TimedOut) as error:
            raise InputError(f"{self.target.name}: cannot be loaded: {error}") from None

    def examine(self, case: dict[str, Any], *, patient: bool = True) -> Judgement:
        """A hang is confirmed with three times the limit, since a first call may be slow for its imports."""
        problem, target = case["problem"], self.target
        question = arguments(problem) if isinstance(problem, LinearProgram) else problem
        for seconds in (self.time_limit, 3 * self.time_limit)[: 1 + patient]:
            if not self.worker.running:
                self.start()
            try:
                answer = self.worker.call(ask, target, question, seconds=seconds)
                break
            except Raised as error:
                return Judgement("crash", str(error), str(error).partition(":")[0])
            except Died as error:
                self.lost += _RESTART
                return Judgement("crash", str(error), "died")
            except TimedOut:
                continue
        else:
            self.lost += _WAIT
            return Judgement("hang", f"no answer within {seconds:g} s")
        if isinstance(problem, LinearProgram):
            return judge_linear(problem, solve_exactly(problem), answer, target.tol)
        relaxed = target.family == "relaxed"
        if "optimum" in case:
            return judge_model(problem, case["optimum"], answer, target.tol, relaxed=False)
        exact = equations.value((equations.eq9 if relaxed else equations.eq13)(problem.pair()))
        return judge_model(problem, exact, answer, target.tol, relaxed=relaxed)


def fuzz_shard(examination: Examination, seed: int, index: int, count: int, size: int) -> dict[str, Any]:
    """For each distinct problem its label and judgement, and the shortest problem of each group."""
    judged: dict[str, list[str]] = {}
    shortest: dict[str, Any] = {}
    drawn: set[str] = set()
    with closing(Examiner(examination)) as examiner, at_size(size):

        def visit(cases: dict[str, Any]) -> None:
            drawn.add(identity(encode(cases)))
            for case in cases["problems"]:
                data = encode({key: value for key, value in case.items() if key != "label"})
                if (key := digest(data)) not in judged:
                    judgement = examiner.examine(case)
                    judged[key] = [case["label"], judgement.kind, judgement.group]
                    shortest[judgement.group] = min(shortest.get(judgement.group, data), data, key=length)
                if examiner.lost >= _SHARD_PATIENCE:
                    raise Enough
            if len(drawn) >= count:
                raise Enough

        explore(cases_for(examination.target.family), visit, derived_seed(seed, "fuzz", index), 2 * count)
        return {"judged": judged, "shortest": shortest, "stopped": examiner.lost >= _SHARD_PATIENCE}


def length(data: Any) -> int:
    return len(json.dumps(data))


def shrink(examination: Examination, data: Any, group: str) -> dict[str, Any]:
    """Take any simpler problem that shows the same finding, until none does or the budget is spent."""
    case = decode(data)
    with closing(Examiner(examination)) as examiner:
        judgement, calls, seen = examiner.examine(case), 0, {digest(encode(case))}
        budget = _SHRINK_BUDGET if judgement.kind in FAULTS or judgement.kind.startswith("unbounded") else 0

        def candidates() -> Iterator[dict[str, Any]]:
            for problem in smaller(case["problem"]) if "optimum" not in case else ():
                if (key := digest(encode({"problem": problem}))) not in seen and calls + examiner.lost < budget:
                    seen.add(key)
                    yield {"problem": problem}

        start, improved = case, judgement.group == group
        while improved:
            improved = False
            for candidate in candidates():
                calls += 1
                if (found := examiner.examine(candidate, patient=False)).group == group:
                    case, judgement, improved = candidate, found, True
                    break
        if judgement.kind == "hang" and case is not start and (judgement := examiner.examine(case)).kind != "hang":
            case, judgement = start, examiner.examine(start)
    return _described(case, examination.target, judgement.detail, repeats=judgement.group == group)


def unshrunk(examination: Examination, data: Any) -> dict[str, Any]:
    """For a run that was interrupted before its findings were shrunk."""
    return _described(decode(data), examination.target, "", repeats=True)


def _described(case: dict[str, Any], target: Target, detail: str, *, repeats: bool) -> dict[str, Any]:
    certificate = _certificate(case, target)
    if certificate is None:
        truth = words(case["optimum"])
    else:
        truth = certificate.status if certificate.value is None else f"{certificate.status} {words(certificate.value)}"
    return {
        "case": encode(case),
        "given": parts("", case["problem"]),
        "detail": detail,
        "truth": truth,
        "repeats": repeats,
        "certificate": certificate and dumps(certificate),
    }


def _certificate(case: dict[str, Any], target: Target) -> Certificate | None:
    if isinstance(case["problem"], LinearProgram):
        return solve_exactly(case["problem"]).certificate
    if "optimum" in case:
        return None
    return (
        Dispatcher(None, Clock(), None)
        .solve(case["problem"], "relaxation" if target.family == "relaxed" else "enumerate")
        .certificate
    )
