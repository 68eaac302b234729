"""What fuzzing one solver found."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..execution.targets import Option
from .fault_kinds import FAULTS


@dataclass(frozen=True)
class Finding:
    """The problems that went wrong in one way, and the smallest of them."""

    kind: str
    group: str
    count: int
    detail: str
    truth: str
    repeats: bool
    given: list[tuple[str, str]] = field(repr=False)
    case: Any = field(repr=False)
    certificate: str | None = field(repr=False)
    problems: str = "lp"
    """lp, milp or model."""
    cause: str = ""
    """`presolve` if the fault vanishes with presolve off, perhaps with a rule of it; `not presolve`; or empty."""
    confirmed_by: str = ""
    """Another solver that gives the certified answer."""
    shrunk: bool = True

    @property
    def is_fault(self) -> bool:
        return self.kind in FAULTS

    @property
    def title(self) -> str:
        """Different for each finding of a run."""
        return f"{'MILP ' if self.problems == 'milp' else ''}{self.group}{f' ({self.cause})' if self.cause else ''}"

    @property
    def slug(self) -> str:
        return re.sub(r"[^A-Za-z0-9-]+", "-", self.title.replace("MILP", "milp")).strip("-")[:120]


@dataclass(frozen=True)
class FuzzResult:
    """True if the run was whole, there was no fault, and the solver answered most problems."""

    solver: str
    seed: int
    examples: int
    size: int
    time_limit: float
    cases: int
    labels: dict[str, int] = field(repr=False)
    findings: list[Finding]
    stopped_early: bool
    partial: bool
    version: str = ""
    options: dict[str, Option] = field(default_factory=dict)
    mutated: list[str] = field(default_factory=list)
    """The names of the files whose variants were put."""
    seconds: float | None = None
    """The bound on the run, if it had one."""
    processor_seconds: float = field(default=0.0, compare=False)
    """Spent on the search, the solver's share included."""
    first_fault_seconds: float | None = field(default=None, compare=False)

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_fault]

    def __bool__(self) -> bool:
        unanswered = sum(finding.count for finding in self.findings if finding.kind in ("no-answer", "unsettled"))
        return not (self.faults or self.partial) and 2 * unanswered < self.cases

    def raise_on_fault(self) -> None:
        """For a test suite: fail with the smallest problem of each fault."""
        __tracebackhide__ = True
        if not self:
            lines = [f"{self.solver} did not pass {self.cases} problems (seed {self.seed})"]
            for finding in self.faults or self.findings:
                lines += [
                    f"{finding.title}, {finding.count} times: {finding.detail}",
                    *(f"    {a}: {b}" for a, b in finding.given),
                ]
            raise AssertionError("\n".join(lines))
