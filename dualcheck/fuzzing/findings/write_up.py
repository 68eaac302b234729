"""Making a finding ready to file: shrinking it, proving its true answer, and asking a second solver."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from itertools import islice
from typing import Any

from ...campaigns.case_text import parts, words
from ...campaigns.codec import decode, digest, encode
from ...certificates import Certificate, dumps
from ...core.clock import Clock, OutOfTime
from ...core.errors import InputError
from ...problems.model import Model
from ...solvers.dispatch.dispatcher import Dispatcher
from ..execution.known_solvers import second_opinions
from ..execution.program_forms import Form, restated
from ..search.examiner import Case, Examination, Examiner
from .fault_kinds import CORRECT, Judgement, Symptom
from .shrinking import smaller_models, smaller_programs

_BUDGET = {"lp": 3000, "milp": 3000, "model": 500}  # in calls
_SLOW = 1.0  # seconds: a tenth of a time limit this long is still ample for a small program


def shrink(
    examination: Examination, example: dict[str, Any], symptom: Symptom, seconds: float, deadline: float
) -> dict[str, Any]:
    """Take any simpler problem with the same symptom, until there is none or the budget is spent.

    It starts in a new process, as a reproducer would, which shows whether the fault depends on earlier calls.
    """
    deadline = min(deadline, time.time() + seconds)
    start, detail, repeats = Case(**decode(example["case"])), example["detail"], True
    steps: list[tuple[Case, Judgement]] = []
    shrunk = False
    with closing(Examiner(examination, deadline)) as examiner, suppress(OutOfTime):
        if time.time() < deadline:
            repeats = examiner.confirmed(start, examiner.examine(start)).group == symptom.group
            if symptom.problems != "model" and examination.time_limit >= _SLOW:
                examiner.lose_patience()
            for step in _steps(examiner, start, symptom, deadline) if repeats else ():
                steps.append(step)
            shrunk = time.time() < deadline
    if steps and (last := _alone(examination, *steps[-1])).group == symptom.group:
        start, detail = steps[-1][0], last.detail
    return {"case": encode(start.saved()), "detail": detail, "repeats": repeats, "shrunk": shrunk}


def _alone(examination: Examination, case: Case, judgement: Judgement) -> Judgement:
    """A death may come of memory that an earlier call spoiled, and a hang was not given its second try."""
    if judgement.kind not in ("crash", "hang"):
        return judgement
    with closing(Examiner(examination)) as examiner:
        return examiner.confirmed(case, examiner.examine(case))


def _steps(examiner: Examiner, case: Case, symptom: Symptom, deadline: float) -> Iterator[tuple[Case, Judgement]]:
    """After a success the candidates are taken up at the same place, since those before it have just failed."""
    seen, place = {digest(encode(case.saved()))}, 0
    while True:
        resumed = place
        for place, candidate in islice(enumerate(_candidates(case, examiner.target.form)), resumed, None):  # noqa: B007
            if len(seen) + examiner.lost >= _BUDGET[symptom.problems] or time.time() >= deadline:
                return
            if (key := digest(encode(candidate.saved()))) in seen or candidate.problems != symptom.problems:
                continue
            seen.add(key)
            judgement = examiner.examine(candidate)
            if judgement.group == symptom.group and examiner.symptom(candidate, judgement) == symptom:
                yield (case := candidate), judgement
                break
        else:
            if not resumed:
                return
            place = 0


def _candidates(case: Case, form: Form) -> Iterator[Case]:
    if not isinstance(case.problem, Model):
        programs = smaller_programs(case.problem, case.truth.x if case.truth else ())
        yield from (Case(posed) for program in programs if (posed := restated(program, form)))
    elif case.optimum is None:
        yield from map(Case, smaller_models(case.problem))


def second_solver(examination: Examination, cases: Mapping[str, Any]) -> dict[str, Any]:
    """For each program, the first solver with another engine that gives the certified answer."""
    waiting = {name: Case(**decode(data)) for name, data in cases.items()}
    agreeing: dict[str, Any] = {}
    for other in second_opinions(examination.target):
        with closing(Examiner(Examination(other, max(examination.time_limit, 2.0)), math.inf)) as examiner:
            for name, case in waiting.items():
                if name in agreeing or isinstance(case.problem, Model) or case.problems not in other.problems:
                    continue
                with suppress(InputError):  # a broken installation of another solver is no reason to lose the findings
                    if (posed := restated(case.problem, other.form)) and examiner.examine(Case(posed)) is CORRECT:
                        agreeing[name] = f"{other.name} ({examiner.solver.version})"
    return {"agreeing": agreeing}


def described(data: Any, *, relaxed: bool) -> dict[str, Any]:
    """The problem in words, its true answer, and the certificate of that."""
    case = Case(**decode(data))
    certificate: Certificate | None = case.truth
    if isinstance(case.problem, Model) and case.optimum is None:
        method = "relaxation" if relaxed else "enumerate"
        certificate = Dispatcher(None, Clock(), None).solve(case.problem, method).certificate
    if certificate is None:
        truth = "unknown" if case.optimum is None else words(case.optimum)
    else:
        truth = certificate.status if certificate.value is None else f"{certificate.status} {words(certificate.value)}"
    return {"given": parts("", case.problem), "truth": truth, "certificate": certificate and dumps(certificate)}
