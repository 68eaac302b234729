"""A script that shows a finding, and needs nothing but the solver."""

import keyword
import textwrap
from pathlib import Path
from typing import Any

from ..core.writing import MARK
from ..fuzzing.execution.host import linprog_arguments
from ..fuzzing.execution.program_forms import Program, in_floats
from ..fuzzing.execution.targets import Target
from ..fuzzing.findings.fuzz_result import Finding
from ..fuzzing.search.examiner import Case
from ..problems.model import Model
from .page import printable

_SHOW = """for key in ("status", "fun", "x"):
    print(f"{key}:", result.get(key) if isinstance(result, dict) else getattr(result, key, None))"""
_LEGEND = "# Statuses: 0 optimal, 2 infeasible, 3 unbounded, 5 one of those two, 1 or 4 no answer."


def script(target: Target, version: str, finding: Finding, problem: Program | Model) -> str:
    loader, name = _loader(target)
    hurry = target.settings.hurry if Case(problem).may_take_long else {}
    options = [_keyword(key, value) for key, value in {**target.fixed, **target.options, **hurry}.items()]
    solver = f"{target.name} ({version})" if version else target.name
    remark = printable(f"{solver}: {finding.detail or finding.group}.")
    head = f"# {MARK}\n" + textwrap.fill(remark, 100, initial_indent="# ", subsequent_indent="# ")
    if isinstance(problem, Model):
        model = f'dualcheck.read_model(Path(__file__).with_name("{finding.slug}.model.json"))'
        call = f"from pathlib import Path\n\nimport dualcheck\n\nprint({name}({', '.join([model, *options])}))"
    else:
        needs, arguments = _linprog_call(problem) if target.form == "linprog" else _general_call(problem)
        listed = "".join(f"    {argument},\n" for argument in (*arguments, *options))
        call = f"{needs}\n\nresult = {name}(\n{listed})\n{_LEGEND}\n{_SHOW}"
    return f'{head}\n{loader}\n\n{call}\nprint("expected:", {finding.truth!r})\n'


def _keyword(name: str, value: Any) -> str:
    return f"{name}={value!r}" if name.isidentifier() and not keyword.iskeyword(name) else f"**{ {name: value}!r}"


def _loader(target: Target) -> tuple[str, str]:
    """The lines that define the solver's function, and its name."""
    module, _, name = (target.function if isinstance(target.function, str) else target.name).rpartition(":")
    if module.endswith(".py") and target.built_in:
        return Path(module).read_text("utf-8"), name
    if all(part.isidentifier() for part in (*module.split("."), *name.split("."))) and module != "__main__":
        return (
            f"import os\nimport sys\n\nsys.path.append(os.getcwd())\nfrom {module} import {name.split('.')[0]}\n",
            name,
        )
    return "# Bind the name `solver` to the function under test.\n", "solver"


def _linprog_call(program: Program) -> tuple[str, list[str]]:
    values = {
        key: f"np.array({value.tolist()!r})" if hasattr(value, "tolist") else repr(value)
        for key, value in linprog_arguments(in_floats(program)).items()
    }
    return "import numpy as np", [value if key == "c" else f"{key}={value}" for key, value in values.items()]


def _general_call(program: Program) -> tuple[str, list[str]]:
    lines = ['inf = float("inf")', "program = {"]
    for key, value in in_floats(program).items():
        if key == "rows":
            lines += [
                '    "rows": [  # lower, {column: entry}, upper',
                *(f"        {row!r}," for row in value),
                "    ],",
            ]
        else:
            lines.append(f'    "{key}": {value!r},')
    return "\n".join([*lines, "}"]), ["program"]
