"""The result of fuzzing one solver, which `dualcheck.fuzz` returns and `report.fuzz_pages` turns into a report."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..execution.targets import Option
from .fault_kinds import FAULTS


@dataclass(frozen=True)
class Finding:
    """The problems on which a solver went wrong in one way, represented by the smallest of them."""

    kind: str
    """The kind of fault or remark, such as "wrong-status"."""
    group: str
    """The kind together with its variety, such as "wrong-status-infeasible-for-optimal"."""
    count: int
    """The number of distinct problems."""
    detail: str
    """A clause that says what is wrong with the answer to the smallest problem."""
    truth: str
    """The true answer to the smallest problem, in words."""
    repeats: bool
    """False if the fault did not recur when its problem was solved alone in a new process."""
    given: list[tuple[str, str]] = field(repr=False)
    """The smallest problem in words, as pairs of a label and a text."""
    case: Any = field(repr=False)
    """The smallest problem, encoded as JSON data."""
    certificate: str | None = field(repr=False)
    """The certificate of the true answer as JSON text, if there is one."""
    problems: str = "lp"
    """The kind of problem: "lp", "milp" or "model"."""
    cause: str = ""
    """The feature without which the fault vanishes: "presolve", "presolve: RULE", "not presolve", or "" if unknown."""
    confirmed_by: str = ""
    """Another solver that gives the certified answer, or "" if none was found."""
    shrunk: bool = True
    """False if the time ran out before the problem was fully shrunk, and for a remark, which is never shrunk."""

    @property
    def is_fault(self) -> bool:
        """True for a fault of the solver, and False for a remark."""
        return self.kind in FAULTS

    @property
    def title(self) -> str:
        """A heading that is different for each finding of a run."""
        prefix = "MILP " if self.problems == "milp" else ""
        suffix = f" ({self.cause})" if self.cause else ""
        return f"{prefix}{self.group}{suffix}"

    @property
    def slug(self) -> str:
        """The title in a form that is safe as the stem of a file name."""
        return re.sub(r"[^A-Za-z0-9-]+", "-", self.title.replace("MILP", "milp")).strip("-")[:120]


@dataclass(frozen=True)
class FuzzResult:
    """The result of fuzzing one solver.

    It is true if the solver passed: the run was not interrupted, there was no fault, and more than half of the problems
    got an answer that could be judged.
    """

    solver: str
    seed: int
    examples: int
    """The number of problems that was asked for, or the number that was tried if only `seconds` bounded the run."""
    size: int
    time_limit: float
    """The seconds that one call of the solver was allowed."""
    cases: int
    """The number of distinct problems that were tried."""
    labels: dict[str, int] = field(repr=False)
    """The number of distinct problems from each source, such as "LPs from the paper"."""
    findings: list[Finding]
    """The faults, followed by the remarks."""
    stopped_early: bool
    """True if a part of the run ended early because the solver crashed or hung repeatedly."""
    partial: bool
    """True if the run was interrupted."""
    version: str = ""
    """The names and versions of the solver's packages."""
    options: dict[str, Option] = field(default_factory=dict)
    mutated: list[str] = field(default_factory=list)
    """The names of the files whose variants were given to the solver."""
    seconds: float | None = None
    """The time limit of the entire run, if it had one."""
    processor_seconds: float = field(default=0.0, compare=False)
    """The processor time of the search, including that of the solver."""
    first_fault_seconds: float | None = field(default=None, compare=False)
    """The time from the start of the run to the first fault. It is None if there was none, or the run was resumed."""

    @property
    def faults(self) -> list[Finding]:
        """The findings that are faults rather than remarks."""
        return [finding for finding in self.findings if finding.is_fault]

    def __bool__(self) -> bool:
        unanswered = sum(finding.count for finding in self.findings if finding.kind in ("no-answer", "unsettled"))
        return not (self.faults or self.partial) and 2 * unanswered < self.cases

    def raise_on_fault(self) -> None:
        """Raise an `AssertionError` that shows the smallest problem of each fault, unless the solver passed."""
        __tracebackhide__ = True  # This makes pytest show the caller's line as the place of the failure.
        if self:
            return
        lines = [f"{self.solver} did not pass a run of {self.cases} problems (seed {self.seed})"]
        for finding in self.faults or self.findings:
            lines.append(f"{finding.title}, {finding.count} times: {finding.detail}")
            lines += [f"    {label}: {text}" for label, text in finding.given]
        raise AssertionError("\n".join(lines))
