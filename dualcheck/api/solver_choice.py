"""Validating the arguments of `fuzz` and `replay` that say how to run a solver.

They are the solver's options, its Python environment, the kinds of problem that it gets, and the MPS or LP files to
mutate. A `Target` is the fuzzer's description of a solver under test.
"""

from __future__ import annotations

import math
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..core.errors import InputError, at, unknown
from ..files.program_files import is_program_file, read_program
from ..fuzzing.drawing.mutation import Original, original
from ..fuzzing.execution.program_forms import with_integers
from ..fuzzing.execution.targets import Option, Target

# For each value of the argument `problems`, the kinds of problem that it selects.
_PROBLEMS = {"lp": ("lp",), "milp": ("milp",), "all": ("lp", "milp")}
# The keyword arguments in which a solver function receives the problem. No option may have one of these names.
_RESERVED_ARGUMENTS = ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds", "integrality", "program")


def parse_options(texts: Sequence[str]) -> dict[str, Option]:
    """Parse solver options of the form KEY=VALUE. A value is read as a number, as true or false, or else as text."""
    options: dict[str, Option] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"--option {text}: expected KEY=VALUE, as in presolve=off")
        if name in options:
            raise InputError(f"--option {name}: is given twice")
        if re.fullmatch(r"[-+]?\d{1,18}", value):
            options[name] = int(value)
        elif re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", value, re.IGNORECASE):
            options[name] = float(value)
        else:
            options[name] = {"true": True, "false": False}.get(value.lower(), value)
    return options


def with_options(target: Target, options: Mapping[str, Option] | None) -> Target:
    """Return the solver with these options set, after checking that each has a usable name and a simple value."""
    for name, value in (options or {}).items():
        is_simple = isinstance(value, bool | int | str) or (isinstance(value, float) and math.isfinite(value))
        if not (isinstance(name, str) and is_simple):
            raise InputError(
                f"options: the name {name!r} must be text, and its value must be text, a boolean or a finite number"
            )
        if name in (*_RESERVED_ARGUMENTS, *target.fixed):
            raise InputError(f"options: {name} is passed by dualcheck itself")
    return target.with_options(options or {})


def in_environment(target: Target, python: str | Path | None) -> Target:
    """Return the solver set to run under `python`, which is an interpreter or the folder of a virtual environment.

    If `python` is None, the solver is returned unchanged.
    """
    if python is None:
        return target
    if not isinstance(target.function, str) or target.family != "linear":
        raise InputError("--python is for an LP or MILP solver that is given by its name, or as file.py:function")
    given = Path(python).expanduser()
    if given.is_dir():
        candidates: list[Path | str] = [given / "bin/python", given / "Scripts/python.exe"]
    else:
        candidates = [os.path.expanduser(python)]
    for candidate in candidates:
        if interpreter := shutil.which(candidate):
            # Links are not resolved: a virtual environment's interpreter is a link, and finds its packages by where
            # that link is.
            return replace(target, python=os.path.abspath(interpreter))
    raise InputError(f"--python {python}: is neither an interpreter nor a virtual environment")


def problem_kinds(target: Target, problems: str | None) -> tuple[str, ...]:
    """Return the kinds of problem that `problems` asks for and the solver supports, or its own default for None.

    A user's function is assumed to support whatever is asked for.
    """
    if problems is None:
        return target.problems
    if problems not in _PROBLEMS:
        raise unknown("kind of problems", problems, _PROBLEMS)
    if target.family != "linear":
        # A solver of chance-constrained models takes neither LPs nor MILPs.
        return target.problems if problems == "all" else ()
    return tuple(kind for kind in _PROBLEMS[problems] if kind in target.problems or not target.built_in)


def read_originals(paths: Sequence[str | Path] | str | Path) -> list[Original]:
    """Read the problems for the fuzzer to mutate, from MPS or LP files and from folders that hold some at any depth."""
    if isinstance(paths, str | Path):
        paths = [paths]
    files: list[Path] = []
    for path in map(Path, paths):
        mps_files = sorted(filter(is_program_file, path.rglob("*"))) if path.is_dir() else [path]
        if not mps_files:
            raise InputError(f"{path}: holds no MPS or LP file")
        files += mps_files
    originals = []
    for file in files:
        named = read_program(file)
        with at(file):
            if not named.program.cost:
                raise InputError("has no variables")
            originals.append(original(file.name, with_integers(named.program, named.integer)))
    return originals
