"""What can be found about a solver."""

from typing import NamedTuple

FAULTS = {
    "crash": "The solver raised an exception, or its process died.",
    "hang": "The solver gave no answer within the time limit, twice.",
    "malformed": "The result lacks a valid status, a finite point of the right length, or a value.",
    "wrong-status": "The status contradicts the certified one.",
    "infeasible-point": "The point breaks a constraint, or is not whole, by more than the tolerance explains.",
    "wrong-objective": "The point is feasible, but not optimal.",
    "inconsistent-value": "The reported value is not the objective at the reported point.",
    "wrong-duals": "The dual values are not an optimal dual solution.",
}
REMARKS = {
    "unbounded-on-doubly-infeasible": "It says unbounded where the program and its dual are both infeasible. "
    "That is true of the dual only, and is how some solvers report it.",
    "tolerance": "The answer is off, but a change of the data within the solver's tolerance is shown to explain it.",
    "no-answer": "The solver gave up and said so, or ran out of time on a search that may rightly be long.",
    "unsettled": "The exact solver did not finish, so the answer is neither accepted nor faulted.",
}


class Judgement(NamedTuple):
    kind: str
    detail: str = ""
    variety: str = ""
    """What tells findings of one kind apart, such as the two statuses."""

    @property
    def group(self) -> str:
        return f"{self.kind}-{self.variety}" if self.variety else self.kind


class Symptom(NamedTuple):
    """What the problems of one finding have in common."""

    problems: str
    """lp, milp or model."""
    kind: str
    group: str
    cause: str = ""
    """What had to be turned off for the fault to vanish, as far as that can be told."""


CORRECT = Judgement("correct")
PRESOLVE, NOT_PRESOLVE = "presolve", "not presolve"
