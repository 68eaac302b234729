"""The steps that make a finding ready to file: shrinking it, proving its true answer, and asking a second solver.

`search.fuzz_run` runs them after the search. They take and return plain data, so that they can run in a worker process
and their results can be saved. An example is a dict with an encoded `Case` under "case" and a message under "detail".
"""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from itertools import islice
from typing import Any

from ...campaigns.case_text import format_value, parts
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

# The number of solver calls that shrinking one finding may use, by the kind of problem.
_CALL_BUDGET = {"lp": 3000, "milp": 3000, "model": 500}
# A time limit of at least this many seconds is cut to a tenth while shrinking, which is ample for a small LP or MILP.
_LONG_TIME_LIMIT = 1.0


def shrink(
    examination: Examination, example: dict[str, Any], symptom: Symptom, seconds: float, deadline: float
) -> dict[str, Any]:
    """Replace an example by any simpler problem with the same symptom, until there is none or the budget is spent.

    The work ends after `seconds`, or at the `deadline`, a `time.time()`. The result is the new example, with the
    `Finding` fields "repeats" and "shrunk" added. The solver starts in a new process, as it would in a reproducer
    script, which shows whether the fault depends on earlier calls.
    """
    deadline = min(deadline, time.time() + seconds)
    case = Case(**decode(example["case"]))
    detail = example["detail"]
    repeats, shrunk = True, False
    last_step: tuple[Case, Judgement] | None = None
    with closing(Examiner(examination, deadline)) as examiner, suppress(OutOfTime):
        if time.time() < deadline:
            repeats = examiner.confirmed(case, examiner.examine(case)).group == symptom.group
            if symptom.problems != "model" and examination.time_limit >= _LONG_TIME_LIMIT:
                examiner.shorten_time_limit()
            if repeats:
                # `OutOfTime` can end this loop at any step, and the progress up to then is kept.
                for step in _shrinking_steps(examiner, case, symptom, deadline):
                    last_step = step
            shrunk = time.time() < deadline
    if last_step:
        smallest, judgement = last_step
        judgement = _rechecked(examination, smallest, judgement)
        if judgement.group == symptom.group:
            case, detail = smallest, judgement.detail
    return {"case": encode(case.saved()), "detail": detail, "repeats": repeats, "shrunk": shrunk}


def _rechecked(examination: Examination, case: Case, judgement: Judgement) -> Judgement:
    """Judge a crash or a hang again in a new process, with the full time limit. Return any other judgement as it is.

    A crash may come from memory that an earlier call corrupted, and a hang gets no second try during shrinking.
    """
    if judgement.kind not in ("crash", "hang"):
        return judgement
    with closing(Examiner(examination)) as examiner:
        return examiner.confirmed(case, examiner.examine(case))


def _shrinking_steps(
    examiner: Examiner, case: Case, symptom: Symptom, deadline: float
) -> Iterator[tuple[Case, Judgement]]:
    """Yield ever simpler cases that have the symptom, each with its judgement.

    After a success, the new case's candidates are tried from the same position on, since those before it have just
    failed. The search ends when a pass from the first candidate finds nothing, or the calls or the time are used up.
    """
    seen = {digest(encode(case.saved()))}
    start = 0
    while True:
        for position, candidate in islice(enumerate(_candidates(case, examiner.target.form)), start, None):
            if len(seen) + examiner.lost_calls >= _CALL_BUDGET[symptom.problems] or time.time() >= deadline:
                return
            key = digest(encode(candidate.saved()))
            if key in seen or candidate.problems != symptom.problems:
                continue
            seen.add(key)
            judgement = examiner.examine(candidate)
            if judgement.group == symptom.group and examiner.symptom(candidate, judgement) == symptom:
                case, start = candidate, position
                yield case, judgement
                break
        else:
            if start == 0:
                return
            start = 0


def _candidates(case: Case, form: Form) -> Iterator[Case]:
    """Yield the simpler cases to try. A model with a planted optimum has none, since their optima would be unknown."""
    if not isinstance(case.problem, Model):
        for program in smaller_programs(case.problem, case.certified_answer.x if case.certified_answer else ()):
            if posed := restated(program, form):
                yield Case(posed)
    elif case.optimum is None:
        yield from map(Case, smaller_models(case.problem))


def second_solver(examination: Examination, cases: Mapping[str, Any]) -> dict[str, Any]:
    """Find, for each encoded LP or MILP, the first solver with another engine that gives the certified answer.

    The result has one key, "agreeing". It maps the name of each confirmed case to that solver's name and version.
    """
    decoded = {name: Case(**decode(data)) for name, data in cases.items()}
    agreeing: dict[str, Any] = {}
    for other in second_opinions(examination.target):
        with closing(Examiner(Examination(other, max(examination.time_limit, 2.0)), math.inf)) as examiner:
            for name, case in decoded.items():
                if name in agreeing or isinstance(case.problem, Model) or case.problems not in other.problems:
                    continue
                # A broken installation of another solver is no reason to lose the findings.
                with suppress(InputError):
                    posed = restated(case.problem, other.form)
                    if posed and examiner.examine(Case(posed)) is CORRECT:
                        agreeing[name] = f"{other.name} ({examiner.solver.version})"
    return {"agreeing": agreeing}


def finding_fields(data: Any, *, relaxed: bool) -> dict[str, Any]:
    """Return the `Finding` fields "given", "truth" and "certificate" for an encoded case.

    They hold the problem in words, its true answer, and the certificate of that answer. If `relaxed` is true, the true
    answer to a model is that of its convexified problem (9).
    """
    case = Case(**decode(data))
    certificate: Certificate | None = case.certified_answer
    if isinstance(case.problem, Model) and case.optimum is None:
        method = "relaxation" if relaxed else "enumerate"
        certificate = Dispatcher(None, Clock(), None).solve(case.problem, method).certificate
    if certificate is None:
        truth = "unknown" if case.optimum is None else format_value(case.optimum)
    else:
        truth = (
            certificate.status
            if certificate.value is None
            else f"{certificate.status} {format_value(certificate.value)}"
        )
    return {"given": parts("", case.problem), "truth": truth, "certificate": certificate and dumps(certificate)}
