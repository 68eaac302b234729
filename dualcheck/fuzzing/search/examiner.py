"""The examiner, which gives problems to a solver, judges its answers, and finds out which setting a fault depends on.

It connects `execution.solver_process` with the judges. The search, the shrinking of findings and `replay` all use it.
"""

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
from ..execution.program_forms import Program, has_unbounded_integer, in_floats, integer_variables
from ..execution.solver_process import Reply, SolverProcess
from ..execution.targets import Options, Target
from ..findings.fault_kinds import CORRECT, FAULTS, NOT_PRESOLVE, PRESOLVE, Judgement, Symptom
from ..judges.certified_answer import CertifiedAnswer, Unsettled, certified_answer_of
from ..judges.of_models import judge_model
from ..judges.of_programs import judge_program

# Effort is counted in solver calls, so that it does not depend on the machine. These are the numbers of calls that a
# restart of the solver's process and a wait for the time limit count as.
_RESTART_COST = 100
_TIMEOUT_COST = 500
# A number of nodes. If plain branch and bound ends within this many, a solver has no reason to take long.
_SHORT_PROOF = 300
_UNSETTLED = Judgement("unsettled", "the exact solver did not find the true answer in time")


@dataclass(frozen=True)
class Examination:
    """A solver under test, and the time limit in seconds for one call of it."""

    target: Target
    time_limit: float


@dataclass(frozen=True)
class Case:
    """One problem for the solver: an LP, a MILP or a chance-constrained model."""

    problem: Program | Model
    optimum: Extended | None = None
    """The optimum of a model with a continuous distribution, which is known because the generator planted it."""

    @cached_property
    def posed(self) -> Any:
        """The problem as the solver is given it: a model as it is, and an LP or MILP in floats."""
        return self.problem if isinstance(self.problem, Model) else in_floats(self.problem)

    @cached_property
    def certified_answer(self) -> CertifiedAnswer | None:
        """The certified answer to an LP or MILP. It is None for a model, or if it was not found in time."""
        try:
            return None if isinstance(self.problem, Model) else certified_answer_of(self.problem)
        except Unsettled:
            return None

    @property
    def problems(self) -> str:
        """The kind of problem: "lp", "milp" or "model"."""
        if isinstance(self.problem, Model):
            return "model"
        return "milp" if integer_variables(self.problem) else "lp"

    @property
    def can_be_judged(self) -> bool:
        """False for an LP or MILP whose certified answer was not found in time."""
        return self.problems == "model" or self.certified_answer is not None

    @property
    def may_take_long(self) -> bool:
        """True for a MILP with an unbounded integer variable or a long proof, on which a timeout is not a fault."""
        if not isinstance(self.certified_answer, IntegerCertificate):
            return False
        return (
            has_unbounded_integer(self.certified_answer.program)
            or len(self.certified_answer.tree) + len(self.certified_answer.lemmas) > _SHORT_PROOF
        )

    def saved(self) -> dict[str, Any]:
        """Return the keyword arguments from which the case can be built again."""
        return {"problem": self.problem} if self.optimum is None else {"problem": self.problem, "optimum": self.optimum}


class Examiner:
    """A solver in a process of its own, together with the means to judge its answers. It must be closed after use."""

    def __init__(self, examination: Examination, deadline: float = math.inf) -> None:
        """Prepare the solver. Waiting for an answer raises `OutOfTime` at the `deadline`, a `time.time()`."""
        self.target = examination.target
        self.time_limit = examination.time_limit
        self.solver = SolverProcess(self.target, deadline)
        self.lost_calls = 0
        """The effort that restarts and timeouts have cost so far, in solver calls."""
        self._timeout_cost = _TIMEOUT_COST

    def close(self) -> None:
        """End the solver's process. A later question starts a new one."""
        self.solver.close()

    def shorten_time_limit(self) -> None:
        """Cut the time limit to a tenth. The caller must retry with the full limit whatever then seems to hang."""
        self.time_limit /= 10
        self._timeout_cost = _RESTART_COST

    def examine_all(self, cases: Sequence[Case], options: Options | None = None) -> Iterator[Judgement]:
        """Yield a judgement for each case, solved with these extra options. A hang gets no second try.

        The solver is busy until the last judgement has been taken, and must not be asked anything else before then.
        """
        questions = []
        for case in cases:
            if case.can_be_judged:
                short_limit = self.target.settings.hurry if case.may_take_long else {}
                questions.append((case.posed, {**short_limit, **(options or {})}))
        replies = self.solver.replies(questions, self.time_limit)
        for case in cases:
            yield self.judge(case, next(replies)) if case.can_be_judged else _UNSETTLED

    def examine(self, case: Case, options: Options | None = None) -> Judgement:
        """Return the judgement of one case, solved with these extra options. A hang gets no second try."""
        return next(self.examine_all([case], options))

    def confirmed(self, case: Case, judgement: Judgement) -> Judgement:
        """Return the judgement, or if it is a hang, the judgement of a second try with three times the time limit.

        A first call can be slow only because the solver is importing its modules.
        """
        if judgement.kind != "hang":
            return judgement
        # The second try is charged if it also times out, so the first is refunded.
        self.lost_calls -= self._timeout_cost
        return self.judge(case, next(self.solver.replies([(case.posed, {})], 3 * self.time_limit)))

    def judge(self, case: Case, reply: Reply) -> Judgement:
        """Judge the solver's reply to a case, and add the cost of a dead process or a timeout to `lost_calls`."""
        if isinstance(reply, Raised):
            exception_name = str(reply).partition(":")[0]
            return Judgement("crash", str(reply), exception_name)
        if isinstance(reply, Died):
            self.lost_calls += _RESTART_COST
            return Judgement("crash", str(reply), "died")
        if isinstance(reply, TimedOut):
            self.lost_calls += self._timeout_cost
            return Judgement("no-answer" if case.may_take_long else "hang", str(reply))
        if case.certified_answer:  # Only an LP or a MILP has one.
            return judge_program(case.certified_answer, case.posed, reply, self.target.promise)
        assert isinstance(case.problem, Model)
        relaxed = self.target.family == "relaxed"
        optimum = case.optimum
        if optimum is None:
            # (9) is the convex relaxation, and (13) is the problem itself.
            formulation = equations.eq9 if relaxed else equations.eq13
            optimum = equations.value(formulation(case.problem.pair()))
        return judge_model(case.problem, optimum, reply, self.target.promise.tol, relaxed=relaxed)

    def symptom(self, case: Case, judgement: Judgement) -> Symptom:
        """Return the symptom under which a judgement is counted. For a fault, this solves the case again."""
        cause = self._cause(case, judgement) if judgement.kind in FAULTS else ""
        return Symptom(case.problems, judgement.kind, judgement.group, cause)

    def _cause(self, case: Case, judgement: Judgement) -> str:
        """Find out whether a fault vanishes with presolve off, and the first rule of presolve of which that is true.

        Return "presolve: RULE", "presolve" or "not presolve". Return "" if presolve cannot be turned off, is off
        already, or if the solver gives no answer that can be judged without it.
        """
        settings = self.target.settings
        if not settings.presolve_off or settings.presolve_off.items() <= self.target.options.items():
            return ""
        without_presolve = self.examine(case, settings.presolve_off)
        if not is_right(without_presolve):
            return NOT_PRESOLVE if without_presolve.kind in FAULTS else ""
        # The rules are not tried for a crash or a hang, since each try would cost a new process.
        if judgement.kind in ("crash", "hang"):
            return PRESOLVE
        if settings.every_rule_off and not is_right(self.examine(case, settings.every_rule_off)):
            return PRESOLVE
        for rule, options in settings.rules_off.items():
            if options.keys().isdisjoint(self.target.options) and is_right(self.examine(case, options)):
                return f"{PRESOLVE}: {rule}"
        return PRESOLVE


def is_right(judgement: Judgement) -> bool:
    """Return whether the solver gave an answer that is correct, or whose error is excused."""
    return judgement.kind in (CORRECT.kind, "tolerance", "unbounded-on-doubly-infeasible")
