"""The Python script that reproduces a finding of the fuzzer, to be attached to a bug report.

For an LP or MILP the script needs only the solver and NumPy: it holds the problem and, for a built-in solver, the
entire source of its adapter. `fuzz_pages` saves it with the other files of the finding.
"""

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

# These lines end the script for an LP or MILP.
_LEGEND = "# The statuses are 0 optimal, 2 infeasible, 3 unbounded, 5 infeasible or unbounded, and 1 or 4 no answer."
_PRINT_RESULT = """for key in ("status", "fun", "x"):
    print(f"{key}:", result.get(key) if isinstance(result, dict) else getattr(result, key, None))"""


def script(target: Target, version: str, finding: Finding, problem: Program | Model) -> str:
    """Return a script that calls the solver on the problem, and prints its answer and then the expected one."""
    definition, name = _definition(target)
    short_limit = target.settings.hurry if Case(problem).may_take_long else {}
    options = [_keyword(key, value) for key, value in {**target.fixed, **target.options, **short_limit}.items()]
    solver = f"{target.name} ({version})" if version else target.name
    summary = printable(f"{solver}: {finding.detail or finding.group}.")
    # The head holds only comments, since an adapter's docstring and its __future__ import must come before any code.
    head = f"# {MARK}\n" + textwrap.fill(summary, 100, initial_indent="# ", subsequent_indent="# ")
    if isinstance(problem, Model):
        model = f'dualcheck.read_model(Path(__file__).with_name("{finding.slug}.model.json"))'
        call = f"from pathlib import Path\n\nimport dualcheck\n\nprint({name}({', '.join([model, *options])}))"
    else:
        setup, arguments = _linprog_call(problem) if target.form == "linprog" else _general_call(problem)
        listed = "".join(f"    {argument},\n" for argument in (*arguments, *options))
        call = f"{setup}\n\nresult = {name}(\n{listed})\n{_LEGEND}\n{_PRINT_RESULT}"
    return f'{head}\n{definition}\n\n{call}\nprint("expected:", {finding.truth!r})\n'


def _keyword(name: str, value: Any) -> str:
    """Return the source of a keyword argument. A name such as "limits/time" has to be passed by unpacking a dict."""
    if name.isidentifier() and not keyword.iskeyword(name):
        return f"{name}={value!r}"
    return "**" + repr({name: value})


def _definition(target: Target) -> tuple[str, str]:
    """Return the source that defines or imports the solver's function, and the name by which the script calls it."""
    location = target.function if isinstance(target.function, str) else target.name
    module, _, name = location.rpartition(":")
    if module.endswith(".py") and target.built_in:
        return Path(module).read_text("utf-8"), name
    importable = module != "__main__" and all(part.isidentifier() for part in (*module.split("."), *name.split(".")))
    if importable:
        top_level_name = name.split(".")[0]
        return f"import os\nimport sys\n\nsys.path.append(os.getcwd())\nfrom {module} import {top_level_name}\n", name
    return "# Bind the name `solver` to the function under test.\n", "solver"


def _linprog_call(program: Program) -> tuple[str, list[str]]:
    """Return the lines that must precede a call in the style of SciPy's linprog, and the source of each argument."""
    arguments = []
    for key, value in linprog_arguments(in_floats(program)).items():
        source = f"np.array({value.tolist()!r})" if hasattr(value, "tolist") else repr(value)
        arguments.append(source if key == "c" else f"{key}={source}")
    return "import numpy as np", arguments


def _general_call(program: Program) -> tuple[str, list[str]]:
    """Return the lines that define the problem as the dict that an adapter takes, and the source of that argument."""
    lines = ['inf = float("inf")', "program = {"]
    for key, value in in_floats(program).items():
        if key == "rows":
            lines.append('    "rows": [  # Each is (lower bound, {variable index: coefficient}, upper bound).')
            lines += [f"        {row!r}," for row in value]
            lines.append("    ],")
        else:
            lines.append(f'    "{key}": {value!r},')
    return "\n".join([*lines, "}"]), ["program"]
