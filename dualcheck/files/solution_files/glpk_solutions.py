"""Reading the solutions of GLPK's simplex, interior-point and MIP solvers.

`glpsol -o` writes a report, with names and six digits. `glpsol -w` writes a raw file, with 15 digits and no names.
"""

import re
from collections.abc import Iterator, Sequence

from ...core.errors import InputError
from ...core.notes import note
from .given_solution import GivenSolution, NumberedLine, match_entry, no_solution, objective_value, values_by_name

# The statuses of a report that holds a solution.
_SOLVED = ("OPTIMAL", "FEASIBLE", "INTEGER OPTIMAL", "INTEGER NON-OPTIMAL")
_REPORT_HEADER = re.compile(r"(Problem|Rows|Columns|Status|Objective):\s*(.*)")
_REPORT_OBJECTIVE = re.compile(r"(\S+) \(M(?:IN|AX)imum\)")
_COLUMN_HEADING = re.compile(r"No\.\s+Column name.*")
# A column's number and name. A name from MathProg may have spaces within its brackets.
_NUMBER_AND_NAME = r"\d+\s+([^\s\[]*\[.*\]|\S+)"
_NAME_ALONE = re.compile(_NUMBER_AND_NAME)
# After the name come a basis status or the mark of an integer variable, the value, and then bounds and a reduced cost.
_REPORT_ENTRY = re.compile(_NUMBER_AND_NAME + r"\s+(?:(?:B|N[LUFS]|\*)\s+)?(\S+)(?:\s.*)?")

# The line "s METHOD ROWS COLUMNS STATUS [DUAL_STATUS] OBJECTIVE" of a raw file.
_RAW_HEADER = re.compile(r"s\s+(bas|ipt|mip)\s+\d+\s+(\d{1,9})\s+([a-z])\s+(?:[a-z]\s+)?(\S+)")
# The line of a column for each method. The groups are the column's number and its value.
_RAW_ENTRIES = {
    "bas": re.compile(r"j\s+(\d+)\s+[a-z]\s+(\S+)\s+\S+"),
    "ipt": re.compile(r"j\s+(\d+)\s+(\S+)\s+\S+"),
    "mip": re.compile(r"j\s+(\d+)\s+(\S+)"),
}
# The letters for an optimal and for a feasible solution, and the meanings of the others.
_RAW_SOLVED = ("o", "f")
_RAW_FAILURES = {"u": "undefined", "i": "infeasible", "n": "no feasible solution"}


def is_report(lines: Sequence[NumberedLine]) -> bool:
    """Return whether the non-blank lines of a file are a report of `glpsol -o`."""
    return {"Rows", "Columns", "Status"} <= _report_header(lines).keys()


def _report_header(lines: Sequence[NumberedLine]) -> dict[str, str]:
    """Return the facts that a report states above its tables, such as its "Status"."""
    header = {}
    for _, line in lines:
        if line.startswith("No."):
            break
        if match := _REPORT_HEADER.fullmatch(line):
            header[match[1]] = match[2]
    return header


def read_report(lines: Sequence[NumberedLine]) -> GivenSolution:
    """Read the table of columns from the non-blank lines of a report."""
    header = _report_header(lines)
    if header["Status"] not in _SOLVED:
        raise no_solution("GLPK", header["Status"])
    count = re.match(r"\d{1,9}", header["Columns"])
    heading = next((k for k, (_, line) in enumerate(lines) if _COLUMN_HEADING.fullmatch(line)), None)
    if count is None or heading is None:
        raise InputError("has no table of columns as GLPK writes one")
    # A rule of dashes lies between the heading and the first column.
    named = values_by_name(_report_entries(iter(lines[heading + 2 :]), int(count[0])))
    note("GLPK's report has six digits, so violations near 1e-6 may be its rounding; glpsol -w writes 15 digits")
    objective = _REPORT_OBJECTIVE.search(header.get("Objective", ""))
    return GivenSolution(named, complete=True, objective=objective_value(objective[1]) if objective else None)


def _report_entries(lines: Iterator[NumberedLine], count: int) -> Iterator[tuple[str, str, str]]:
    """Yield the place, the name and the value of each of the `count` columns in a report's table."""
    for found in range(count):
        try:
            number, line = next(lines)
            if _NAME_ALONE.fullmatch(line):
                # GLPK puts a name of more than 12 characters on a line of its own.
                line += " " + next(lines)[1]
        except StopIteration:
            raise InputError(f"announces {count} columns, but ends after {found}") from None
        name, value = match_entry(_REPORT_ENTRY, number, line, "GLPK").groups()
        yield f"line {number}", name, value


def is_raw(lines: Sequence[NumberedLine]) -> bool:
    """Return whether the non-blank lines of a file are a raw solution of `glpsol -w`."""
    return _raw_header(lines) is not None


def _raw_header(lines: Sequence[NumberedLine]) -> re.Match[str] | None:
    """Match the first line that is not a comment against the header of a raw file."""
    return _RAW_HEADER.fullmatch(next((line for _, line in lines if line.split()[0] != "c"), ""))


def read_raw(lines: Sequence[NumberedLine]) -> GivenSolution:
    """Read the values of the columns, by position, from the non-blank lines of a raw file."""
    header = _raw_header(lines)
    assert header is not None
    method, count, status, objective = header.groups()
    if status not in _RAW_SOLVED:
        raise no_solution("GLPK", _RAW_FAILURES.get(status, status))
    entries: list[tuple[str, str, str]] = []
    for number, line in lines:
        if line.startswith("j"):
            column, value = match_entry(_RAW_ENTRIES[method], number, line, "GLPK").groups()
            if column != str(len(entries) + 1):
                raise InputError(f"line {number}: expected column {len(entries) + 1}, found {column[:20]}")
            entries.append((f"line {number}", f"column {column}", value))
    if len(entries) != int(count):
        raise InputError(f"announces {count} columns, but has {len(entries)}")
    values = list(values_by_name(entries).values())
    return GivenSolution(x=values, objective=objective_value(objective), numbered_by_glpk=True)
