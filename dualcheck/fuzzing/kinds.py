"""What can be found about a solver."""

from typing import NamedTuple

FAULTS = {
    "crash": "The solver raised an exception, or its process died.",
    "hang": "The solver gave no answer within the time limit, twice.",
    "malformed": "The result lacks a valid status, a finite point of the right length, or a value.",
    "wrong-status": "The status contradicts the certified one.",
    "infeasible-point": "The point breaks a constraint by more than the tolerance explains.",
    "wrong-objective": "The point is feasible, but not optimal.",
    "inconsistent-value": "The reported value is not the objective at the reported point.",
    "wrong-duals": "The dual values are not an optimal dual solution.",
}
REMARKS = {
    "unbounded-on-doubly-infeasible": "It says unbounded where the program and its dual are both infeasible. "
    "That is true of the dual only, and is how some solvers report it.",
    "tolerance": "The answer is off, but the solver's tolerance explains it on a case this ill-conditioned.",
    "no-answer": "The solver gave up, and said so.",
}


class Judgement(NamedTuple):
    kind: str
    detail: str = ""
    variety: str = ""
    """What tells findings of one kind apart, such as the two statuses."""

    @property
    def group(self) -> str:
        return f"{self.kind}-{self.variety}" if self.variety else self.kind


CORRECT = Judgement("correct")
