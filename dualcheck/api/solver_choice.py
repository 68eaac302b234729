"""A solver as the caller describes it: its name, environment, options and promise."""

from __future__ import annotations

import math
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..core.errors import InputError, at, unknown
from ..files.mps import is_mps, read_mps
from ..fuzzing.drawing.mutation import Original, original
from ..fuzzing.execution.program_forms import joined
from ..fuzzing.execution.targets import Option, Target

_PROBLEMS = {"lp": ("lp",), "milp": ("milp",), "all": ("lp", "milp")}
_PASSED = ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds", "integrality", "program")


def options_from(texts: Sequence[str]) -> dict[str, Option]:
    """From KEY=VALUE, where a value is a number, true, false or else text."""
    options: dict[str, Option] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign and value):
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
    for name, value in (options or {}).items():
        plain = isinstance(value, bool | int | str) or (isinstance(value, float) and math.isfinite(value))
        if not (isinstance(name, str) and plain):
            raise InputError(f"options: {name!r} must be text, and its value text, a truth value or a finite number")
        if name in (*_PASSED, *target.fixed):
            raise InputError(f"options: {name} is passed by dualcheck itself")
    return target.with_options(options or {})


def in_environment(target: Target, python: str | Path | None) -> Target:
    """`python` is an interpreter, or the folder of a virtual environment."""
    if python is None:
        return target
    if not isinstance(target.function, str) or target.family != "linear":
        raise InputError(
            "--python is for a solver of linear programs that is given by its name, or as file.py:function"
        )
    given = Path(python).expanduser()
    places = [given / "bin/python", given / "Scripts/python.exe"] if given.is_dir() else [os.path.expanduser(python)]
    found = next(filter(None, map(shutil.which, places)), None)
    if found is None:
        raise InputError(f"--python {python}: is neither an interpreter nor a virtual environment")
    # Not resolved: an environment's interpreter is a link, and is known by where the link is.
    return replace(target, python=os.path.abspath(found))


def taken(target: Target, problems: str | None) -> tuple[str, ...]:
    """The kinds of program that are asked for and that the solver takes. A user's function takes what it is said to."""
    if problems is None:
        return target.problems
    if problems not in _PROBLEMS:
        raise unknown("kind of problems", problems, _PROBLEMS)
    if target.family != "linear":
        return target.problems if problems == "all" else ()
    return tuple(kind for kind in _PROBLEMS[problems] if kind in target.problems or not target.built_in)


def originals_in(paths: Sequence[str | Path] | str | Path) -> list[Original]:
    """The programs of MPS files, and of the MPS files in folders."""
    files: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        inside = sorted(filter(is_mps, path.rglob("*"))) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"{path}: holds no MPS file")
        files += inside
    originals = []
    for file in files:
        named = read_mps(file)
        with at(file):
            if not named.program.cost:
                raise InputError("has no variables")
            originals.append(original(file.name, joined(named.program, named.integer)))
    return originals
