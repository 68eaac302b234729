"""Putting problems to a solver, judging its answers, and asking what a fault depends on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ... import equations
from ...certificates.integer import IntegerCertificate
from ...core.child import Died, Raised, TimedOut
from ...core.numbers import Extended
from ...problems.model import Model
from ..execution.program_forms import Program, in_floats, is_endless, whole_of
from ..execution.solver_process import Reply, SolverProcess
from ..execution.targets import Options, Target
from ..findings.fault_kinds import CORRECT, FAULTS, NOT_PRESOLVE, PRESOLVE, Judgement, Symptom
from ..judges.certified_answer import Truth, Unsettled, truth_of
from ..judges.of_models import judge_model
from ..judges.of_programs import judge_program

# Effort is counted in calls, so that it does not depend on the machine. A restart or a wait counts as many calls.
_RESTART, _WAIT = 100, 500
_SHORT_PROOF = 300  # nodes: if plain branch and bound ends within these, a solver has no reason to take long
_UNSETTLED = Judgement("unsettled", "the true answer was not found in time")


@dataclass(frozen=True)
class Examination:
    target: Target
    time_limit: float


@dataclass(frozen=True)
class Case:
    problem: Program | Model
    optimum: Extended | None = None
    """Of a continuous model, where it was planted."""

    @cached_property
    def posed(self) -> Any:
        return self.problem if isinstance(self.problem, Model) else in_floats(self.problem)

    @cached_property
    def truth(self) -> Truth | None:
        """Of a program. None if it was not found in time."""
        try:
            return None if isinstance(self.problem, Model) else truth_of(self.problem)
        except Unsettled:
            return None

    @property
    def problems(self) -> str:
        if isinstance(self.problem, Model):
            return "model"
        return "milp" if whole_of(self.problem) else "lp"

    @property
    def may_take_long(self) -> bool:
        if not isinstance(self.truth, IntegerCertificate):
            return False
        return is_endless(self.truth.program) or len(self.truth.tree) + len(self.truth.lemmas) > _SHORT_PROOF

    def saved(self) -> dict[str, Any]:
        return {"problem": self.problem} if self.optimum is None else {"problem": self.problem, "optimum": self.optimum}


class Examiner:
    def __init__(self, examination: Examination, deadline: float = math.inf) -> None:
        self.target, self.time_limit = examination.target, examination.time_limit
        self.solver, self.lost = SolverProcess(self.target, deadline), 0
        self._wait = _WAIT

    def close(self) -> None:
        self.solver.close()

    def lose_patience(self) -> None:
        """Wait only a short while from now on. Whatever seems to hang must then be tried again in earnest."""
        self.time_limit, self._wait = self.time_limit / 10, _RESTART

    def examine_all(self, cases: Sequence[Case], options: Options | None = None) -> Iterator[Judgement]:
        """With no second try for a hang. The solver is busy until the last judgement has been taken."""
        settled = [case for case in cases if case.problems == "model" or case.truth]
        hurry = self.target.settings.hurry
        questions = [(case.posed, {**(hurry if case.may_take_long else {}), **(options or {})}) for case in settled]
        replies = self.solver.replies(questions, self.time_limit)
        for case in cases:
            yield self.judge(case, next(replies)) if case.problems == "model" or case.truth else _UNSETTLED

    def examine(self, case: Case, options: Options | None = None) -> Judgement:
        return next(self.examine_all([case], options))

    def confirmed(self, case: Case, judgement: Judgement) -> Judgement:
        """A hang is tried again with three times the limit, since a first call may be slow for its imports."""
        if judgement.kind != "hang":
            return judgement
        self.lost -= self._wait
        return self.judge(case, next(self.solver.replies([(case.posed, {})], 3 * self.time_limit)))

    def judge(self, case: Case, reply: Reply) -> Judgement:
        if isinstance(reply, Raised):
            return Judgement("crash", str(reply), str(reply).partition(":")[0])
        if isinstance(reply, Died):
            self.lost += _RESTART
            return Judgement("crash", str(reply), "died")
        if isinstance(reply, TimedOut):
            self.lost += self._wait
            return Judgement("no-answer" if case.may_take_long else "hang", str(reply))
        if case.truth:
            return judge_program(case.truth, case.posed, reply, self.target.promise)
        assert isinstance(case.problem, Model)
        optimum, relaxed = case.optimum, self.target.family == "relaxed"
        if optimum is None:
            optimum = equations.value((equations.eq9 if relaxed else equations.eq13)(case.problem.pair()))
        return judge_model(case.problem, optimum, reply, self.target.promise.tol, relaxed=relaxed)

    def symptom(self, case: Case, judgement: Judgement) -> Symptom:
        cause = self._cause(case, judgement) if judgement.kind in FAULTS else ""
        return Symptom(case.problems, judgement.kind, judgement.group, cause)

    def _cause(self, case: Case, judgement: Judgement) -> str:
        """Presolve if the fault goes with it, and the first of its rules of which the same is true."""
        settings = self.target.settings
        if not settings.presolve_off or settings.presolve_off.items() <= self.target.options.items():
            return ""
        without = self.examine(case, settings.presolve_off)
        if not is_right(without):
            return NOT_PRESOLVE if without.kind in FAULTS else ""
        if judgement.kind in ("crash", "hang"):  # each try would cost a process
            return PRESOLVE
        if settings.every_rule_off and not is_right(self.examine(case, settings.every_rule_off)):
            return PRESOLVE
        for rule, options in settings.rules_off.items():
            if options.keys().isdisjoint(self.target.options) and is_right(self.examine(case, options)):
                return f"{PRESOLVE}: {rule}"
        return PRESOLVE


def is_right(judgement: Judgement) -> bool:
    return judgement.kind in (CORRECT.kind, "tolerance", "unbounded-on-doubly-infeasible")
