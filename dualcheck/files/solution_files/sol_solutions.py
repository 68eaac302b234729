"""Reading the .sol files of HiGHS, Gurobi, SCIP, CBC and MIPLIB, and plain lines with a name and a value."""

import re
from collections.abc import Iterable, Sequence

from ...certificates.rationals import Rational
from ...core.errors import InputError
from ...core.notes import note
from ...core.numbers import describe
from .given_solution import GivenSolution, NumberedLine, match_entry, no_solution, objective_value, values_by_name

# CBC's first line, such as "Optimal - objective value 20". The groups are the status and the value.
_CBC_START = re.compile(r"(.*) - objective value\s+(\S+).*")
# An entry in a CBC file: an optional "**", then the groups index, name and value, and then a reduced cost.
_CBC_ENTRY = re.compile(r"(?:\*\*)?\s*(\d+)\s+(.+?)\s+(\S+)\s+\S+")
# The heading of the values in HiGHS's raw style, with their count. A minus sign or a word marks the sparse style.
_HIGHS_COLUMNS = re.compile(r"# Columns (-?)(\d{1,9})( sparse)?")
# A line of HiGHS's pretty style: index, [status], lower, upper, value, [dual], [type], name. The groups are the value
# and the name.
_HIGHS_PRETTY_ENTRY = re.compile(
    r"\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+(\S+)(?:\s+[-+.\d]\S*)?\s+(?:(?:Continuous|Integer)\s+)?(\S.*)"
)
# The line that states the objective value, as Gurobi, SCIP, MIPLIB and HiGHS write it.
_OBJECTIVE = re.compile(r"(?:# Objective value =|objective value:|=obj=|Objective )\s*(\S+)", re.IGNORECASE)
# The line that states the status in SCIP's file and in HiGHS's pretty style.
_STATUS = re.compile(r"(solution|Model) status\s*:\s*(.*)")
# The statuses with which the values in a file, if it has any, are only where the solver happened to stop.
_FAILED = re.compile(r"infeasible|no integer solution", re.IGNORECASE)


def read_sol(lines: Sequence[NumberedLine]) -> GivenSolution:
    """Read the non-blank lines of a .sol file. The first line shows which solver wrote it."""
    _, first = lines[0]
    if cbc_start := _CBC_START.fullmatch(first):
        status, stated = cbc_start.groups()
        if _FAILED.search(status) or status.startswith("Unbounded"):
            raise no_solution("CBC", status)
        return GivenSolution(_read_cbc(lines[1:]), complete=False, objective=objective_value(stated))
    _check_status(lines)
    objective = _stated_objective(lines)
    if first == "Model status":
        return _read_highs_raw(lines, objective)
    if first == "Columns":
        return GivenSolution(_read_highs_pretty(lines[2:]), complete=True, objective=objective)
    if any(line.lower().startswith(("no solution available", "=infeas=")) for _, line in lines):
        raise InputError("holds no solution")
    # The remaining formats have a name and a value on each line. SCIP adds the cost coefficient, as in "(obj:3)".
    entries = [
        (number, re.sub(r"\s*\(obj:[^()]*\)$", "", line))
        for number, line in lines
        if not (line.startswith(("#", "solution status:")) or _OBJECTIVE.fullmatch(line))
    ]
    complete = None
    if first.startswith(("# Solution for model", "# Objective value")):
        complete = True  # Gurobi lists every variable.
    elif objective is not None:
        complete = False  # SCIP and MIPLIB leave zeros out.
    return GivenSolution(_read_name_value_lines(entries), complete=complete, objective=objective)


def _check_status(lines: Sequence[NumberedLine]) -> None:
    """Raise `InputError` if the file has a status from HiGHS or SCIP which says that there is no solution."""
    for (_, line), (_, following) in zip(lines, [*lines[1:], (0, "")], strict=True):
        if line == "Model status" and _FAILED.search(following):
            raise no_solution("HiGHS", following)
        if (status := _STATUS.fullmatch(line)) and _FAILED.search(status[2]):
            raise no_solution("SCIP" if status[1] == "solution" else "HiGHS", status[2])


def _stated_objective(lines: Sequence[NumberedLine]) -> Rational | None:
    """Return the objective value from the first line that states one, or None if no line does."""
    for _, line in lines:
        if match := _OBJECTIVE.fullmatch(line):
            return objective_value(match[1])
    return None


def _read_name_value_lines(lines: Iterable[NumberedLine]) -> dict[str, Rational]:
    """Read lines whose last word is a value. All that comes before it is the name, which may hold spaces."""
    entries = []
    for number, line in lines:
        parts = line.rsplit(None, 1)
        if len(parts) < 2:
            raise InputError(f"line {number}: expected a name and a value, found {describe(line)}")
        name, value = parts
        entries.append((f"line {number}", name, value))
    return values_by_name(entries)


def _read_cbc(lines: Sequence[NumberedLine]) -> dict[str, Rational]:
    """Read the values of the variables from the lines of a CBC file that follow its first."""
    entries: list[tuple[str, str, str]] = []
    for number, line in lines:
        index, name, value = match_entry(_CBC_ENTRY, number, line, "CBC").groups()
        if index == "0":
            # With `printingOptions all`, CBC lists the constraints first, and then counts the variables from 0 again.
            entries.clear()
        entries.append((f"line {number}", name, value))
    return values_by_name(entries)


def _read_highs_raw(lines: Sequence[NumberedLine], objective: Rational | None) -> GivenSolution:
    """Read the primal values from a file in HiGHS's raw style, or in its sparse style, which leaves zeros out."""
    for k, (_, line) in enumerate(lines):
        if line.startswith("# Dual solution"):
            break
        if heading := _HIGHS_COLUMNS.fullmatch(line):
            count = int(heading[2])
            # A sparse file with no nonzero value has no minus sign, and in some releases no other mark either.
            sparse = bool(heading[1] or heading[3]) or count == 0
            entries = lines[k + 1 : k + 1 + count]
            if len(entries) < count:
                raise InputError(f"announces {count} columns, but ends after {len(entries)}")
            if count == 0 and not any(text == "Feasible" for _, text in lines[:k]):
                break
            if sparse:
                # In this style the index of the column follows its value, and is not needed.
                entries = [(number, entry.rsplit(None, 1)[0]) for number, entry in entries]
            return GivenSolution(_read_name_value_lines(entries), complete=not sparse, objective=objective)
    raise InputError("holds no solution")


def _read_highs_pretty(lines: Sequence[NumberedLine]) -> dict[str, Rational]:
    """Read the values of the variables from the table of HiGHS's pretty style, given the lines below its heading."""
    note("HiGHS's table has six digits, so violations near 1e-6 may be its rounding; its raw style has all the digits")
    entries = []
    for number, line in lines:
        if line == "Rows":
            break
        value, name = match_entry(_HIGHS_PRETTY_ENTRY, number, line, "HiGHS").groups()
        entries.append((f"line {number}", name, value))
    return values_by_name(entries)
