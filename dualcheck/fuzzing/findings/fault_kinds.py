"""The kinds of finding about a solver, and the records that classify an answer.

A finding is either a fault, which is a wrong answer or a failure of the solver, or a remark, which is noteworthy but is
not held against the solver. The judges produce these kinds, and the reports print their descriptions.
"""

from typing import NamedTuple

FAULTS = {
    "crash": "The solver raised an exception, or its process died.",
    "hang": "The solver gave no answer within the time limit, in two attempts.",
    "malformed": "The result lacks a valid status, a finite point of the right length, or an objective value.",
    "wrong-status": "The reported status contradicts the certified one.",
    "infeasible-point": "The reported point violates a constraint or an integrality condition by more than the "
    "tolerance explains.",
    "wrong-objective": "The reported point is feasible, but not optimal.",
    "inconsistent-value": "The reported objective value differs from the objective at the reported point.",
    "wrong-duals": "The reported dual values are not an optimal dual solution.",
}
REMARKS = {
    "unbounded-on-doubly-infeasible": "The solver reports unbounded for a problem that is infeasible and whose dual is "
    "infeasible too. Some solvers use this status to say only that the dual is infeasible.",
    "tolerance": "The answer is inaccurate, but a change of the data within the solver's tolerance is shown to explain "
    "the error.",
    "no-answer": "The solver reported that it gave up, or it ran out of time on a problem whose search may "
    "legitimately be long.",
    "unsettled": "The exact solver did not finish in time, so the answer counts as neither right nor wrong.",
}


class Judgement(NamedTuple):
    """The verdict on one answer of a solver."""

    kind: str
    """A key of `FAULTS` or of `REMARKS`, or "correct"."""
    detail: str = ""
    """A clause that says what is wrong with this answer, for use inside a sentence."""
    variety: str = ""
    """A label that distinguishes findings of one kind, such as "infeasible-for-optimal" for a wrong status."""

    @property
    def group(self) -> str:
        """The kind together with its variety, such as "wrong-status-infeasible-for-optimal"."""
        return f"{self.kind}-{self.variety}" if self.variety else self.kind


class Symptom(NamedTuple):
    """The properties that all the problems of one finding share. Answers with equal symptoms are counted together."""

    problems: str
    """The kind of problem: "lp", "milp" or "model"."""
    kind: str
    group: str
    """The `group` of the judgement."""
    cause: str = ""
    """The feature without which the fault vanishes: "presolve", "presolve: RULE", "not presolve", or "" if unknown."""


CORRECT = Judgement("correct")
# These are values of `Symptom.cause`.
PRESOLVE = "presolve"
NOT_PRESOLVE = "not presolve"
