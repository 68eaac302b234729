"""Running a solver again on the problem of a saved fuzzing finding, for `replay`.

This lets a folder of findings serve as a regression suite for a new release of a solver. A finding is untrusted data:
it cannot make dualcheck run code that the user has not named, or pass the solver an option that may name a file.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ..campaigns.case_text import parts
from ..campaigns.codec import decode
from ..core.errors import InputError
from ..fuzzing.execution.known_solvers import target_of
from ..fuzzing.execution.program_forms import Program, restated
from ..fuzzing.execution.targets import Option, Target
from ..fuzzing.findings.fault_kinds import Judgement
from ..fuzzing.judges.tolerances import Promise
from ..fuzzing.search.examiner import Case, Examination, Examiner
from ..problems.model import Model
from .known_code import recall
from .solver_choice import in_environment, with_options
from .verify import check_time_limit

# Some options make a solver write or read a file. A finding is data, and must not be able to ask for that.
_NAMES_A_FILE = re.compile("file|path|dir|dump|write|prefix|output|log|lib", re.IGNORECASE)
# A stored option is trusted only if its name, and its value if that is text, have these simple forms.
_PLAIN_NAME = re.compile(r"[\w/]+")
_PLAIN_WORD = re.compile(r"[\w+-]+")


class UnsupportedProblem(InputError):
    """The solver does not support the kind of problem that a finding holds."""


class Retrial(NamedTuple):
    """The outcome of running a solver again on the problem of a finding."""

    solver: str
    """The solver's name, with its version if that is known."""
    judgement: Judgement
    given: list[tuple[str, str]]
    """The problem's data, as pairs of a label and a text to display."""


@dataclass(frozen=True)
class SolverOverrides:
    """The caller's choice of solver, environment and options. Whatever is None stays as the finding recorded it.

    A finding records no environment, so without `python` the solver runs in the current one.
    """

    solver: str | Callable[..., Any] | None
    python: str | Path | None
    options: Mapping[str, Option] | None

    def retry(self, saved: dict[str, Any]) -> Retrial:
        """Run the solver on the problem of a saved finding, and judge its answer."""
        case = Case(**decode(saved["case"]))
        target = self._target(saved["solver"])
        seconds = float(saved["time_limit"])
        check_time_limit(seconds)
        # This becomes the problem in the form that the solver takes, or stays None if the solver cannot take it.
        problem: Program | Model | None = None
        if isinstance(case.problem, Model):
            problem = None if target.family == "linear" else case.problem
        elif not isinstance(case.problem, Program):
            raise InputError("case: holds neither an LP, a MILP nor a model")
        elif target.family == "linear" and (case.problems in target.problems or not target.built_in):
            problem = restated(case.problem, target.form)
            target = replace(target, problems=(case.problems,))
        if problem is None:
            raise UnsupportedProblem(f"{target.name} does not take this kind of problem")
        with closing(Examiner(Examination(target, seconds))) as examiner:
            examiner.solver.check_options()
            new_case = Case(problem, case.optimum)
            judgement = examiner.confirmed(new_case, examiner.examine(new_case))
        version = examiner.solver.version
        return Retrial(f"{target.name} ({version})" if version else target.name, judgement, parts("", case.problem))

    def _target(self, recorded: dict[str, Any]) -> Target:
        """Return the solver to run, with its accuracy, environment and options, given the finding's record of it."""
        takes_model = recorded["family"] != "linear"
        name = str(recorded["name"])
        if self.solver is not None:
            target = target_of(self.solver, takes_model=takes_model)
        elif recorded["built_in"] and ":" not in name:
            target = target_of(name)
        elif "solver" in (location := recall(recorded["origin"])):
            target = replace(target_of(location["solver"], takes_model=takes_model), folder=location["folder"])
        else:
            raise InputError(f"it is about the solver {name[:80]!r}; to run that code, name it with --solver")
        is_same_solver = target.name == name
        promise = _recorded_promise(recorded, target.promise)
        if not is_same_solver and target.built_in:
            # Another built-in solver is not held to more than it promises, so the looser of each entry counts.
            promise = Promise(*map(max, promise, target.promise))  # type: ignore[arg-type]
        options = self._trusted_options(recorded.get("options", {}) if is_same_solver else {})
        target = in_environment(replace(target, promise=promise), self.python)
        return with_options(target, {**options, **(self.options or {})})

    def _trusted_options(self, stored: Mapping[str, Any]) -> dict[str, Option]:
        """Return a finding's stored options. Refuse one that may name a file, unless the caller gives it too."""
        options = {key: float(value) if isinstance(value, Decimal) else value for key, value in stored.items()}
        for key, value in options.items():
            is_plain = _PLAIN_NAME.fullmatch(key) and (not isinstance(value, str) or _PLAIN_WORD.fullmatch(value))
            if key not in (self.options or {}) and (_NAMES_A_FILE.search(key) or not is_plain):
                raise InputError(f"its option {key[:80]!r} may name a file; to use it, give it with --option")
        return options


def _recorded_promise(recorded: dict[str, Any], default: Promise) -> Promise:
    """Return the accuracy that the solver was held to when the finding was made. `default` fills in missing entries."""
    promise = Promise(
        tol=float(recorded["tol"]),
        gap=float(recorded.get("gap", default.gap)),
        normwise=bool(recorded.get("normwise", default.normwise)),
    )
    if not (0 <= promise.tol < 1 and promise.gap >= 0):
        raise InputError("the tolerance is out of range")
    return promise
