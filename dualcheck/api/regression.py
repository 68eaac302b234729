"""Putting saved findings to a solver again."""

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
_PLAIN_NAME, _PLAIN_WORD = re.compile(r"[\w/]+"), re.compile(r"[\w+-]+")


class NotTaken(InputError):
    """The solver does not take a problem of this kind."""


class Retrial(NamedTuple):
    solver: str
    judgement: Judgement
    given: list[tuple[str, str]]


@dataclass(frozen=True)
class Candidate:
    """What the caller says of the solver. Whatever is left out is as the finding has it."""

    solver: str | Callable[..., Any] | None
    python: str | Path | None
    options: Mapping[str, Option] | None

    def retry(self, saved: dict[str, Any]) -> Retrial:
        case, target = Case(**decode(saved["case"])), self._target(saved["solver"])
        check_time_limit(seconds := float(saved["time_limit"]))
        posed: Program | Model | None = None
        if isinstance(case.problem, Model):
            posed = None if target.family == "linear" else case.problem
        elif not isinstance(case.problem, Program):
            raise InputError("case: holds neither a program nor a model")
        elif target.family == "linear" and (case.problems in target.problems or not target.built_in):
            posed, target = restated(case.problem, target.form), replace(target, problems=(case.problems,))
        if posed is None:
            raise NotTaken(f"{target.name} does not take this kind of problem")
        with closing(Examiner(Examination(target, seconds))) as examiner:
            examiner.solver.check_options()
            asked = Case(posed, case.optimum)
            judgement = examiner.confirmed(asked, examiner.examine(asked))
        version = examiner.solver.version
        return Retrial(f"{target.name} ({version})" if version else target.name, judgement, parts("", case.problem))

    def _target(self, recorded: dict[str, Any]) -> Target:
        takes_model, name = recorded["family"] != "linear", str(recorded["name"])
        if self.solver is not None:
            target = target_of(self.solver, takes_model=takes_model)
        elif recorded["built_in"] and ":" not in name:
            target = target_of(name)
        elif "solver" in (place := recall(recorded["origin"])):
            target = replace(target_of(place["solver"], takes_model=takes_model), folder=place["folder"])
        else:
            raise InputError(f"it is about the solver {name[:80]!r}; to run that code, name it with --solver")
        own = target.promise
        promise = Promise(
            float(recorded["tol"]), float(recorded.get("gap", own.gap)), bool(recorded.get("normwise", own.normwise))
        )
        if not (0 <= promise.tol < 1 and promise.gap >= 0):
            raise InputError("the tolerance is out of range")
        if target.name != name and target.built_in:
            promise = Promise(*map(max, promise, own))  # type: ignore[arg-type]
        stored = recorded.get("options", {}) if target.name == name else {}
        options = {key: float(value) if isinstance(value, Decimal) else value for key, value in stored.items()}
        for key, value in options.items():
            plain = _PLAIN_NAME.fullmatch(key) and (not isinstance(value, str) or _PLAIN_WORD.fullmatch(value))
            if key not in (self.options or {}) and (_NAMES_A_FILE.search(key) or not plain):
                raise InputError(f"its option {key[:80]!r} may name a file; to use it, give it with --option")
        target = in_environment(replace(target, promise=promise), self.python)
        return with_options(target, {**options, **(self.options or {})})
