"""Reading a solution that another solver wrote, for `audit`.

The formats are the .sol files of HiGHS, Gurobi, SCIP and CBC, tables of names and values, and JSON. Decimals are taken
exactly as written. The exception is a named value with 17 significant digits, which is how solvers print a double: it
is read as the shortest decimal that gives the same double.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..certificates.rationals import Rational
from ..core.errors import InputError, at
from ..core.labels import align, take
from ..core.notes import note
from ..core.numbers import approximate, as_meant, describe, exact, shortening_note, vector
from ..core.text import decode, read_bytes
from ..tables.inputs import labelled_vector
from ..tables.table import read_table
from .toml_json import read_document

# A line of a file: its number from 1, and its text.
_Line = tuple[int, str]

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")
# CBC's first line, such as "Optimal - objective value 20". The group is the value.
_CBC_START = re.compile(r".* - objective value\s+(\S+).*")
# An entry in a CBC file: an optional "**", then the groups index, name and value, and then a reduced cost.
_CBC_ENTRY = re.compile(r"(?:\*\*)?\s*(\d+)\s+(.+?)\s+(\S+)\s+\S+")
# The heading of the values in HiGHS's raw style, with their count. A minus sign marks the sparse style.
_HIGHS_COLUMNS = re.compile(r"# Columns (-?)(\d{1,9})(?: sparse)?")
# A line of HiGHS's pretty style: index, [status], lower, upper, value, [dual], [type], name. The groups are the value
# and the name.
_HIGHS_PRETTY_ENTRY = re.compile(
    r"\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+(\S+)(?:\s+[-+.\d]\S*)?\s+(?:(?:Continuous|Integer)\s+)?(\S.*)"
)
# The line that states the objective value, as Gurobi, SCIP, MIPLIB and HiGHS write it.
_OBJECTIVE = re.compile(r"(?:# Objective value =|objective value:|=obj=|Objective )\s*(\S+)", re.IGNORECASE)


@dataclass(frozen=True)
class GivenSolution:
    """A solution as it was read: its values by name in `named`, or else by position in `x` and `y`."""

    named: Mapping[str, Rational] = field(default_factory=dict)
    x: Sequence[Rational] | None = None
    y: Sequence[Rational] = ()
    complete: bool | None = None
    """True if the format lists every variable, False if it leaves zeros out, and None if that is not known."""
    objective: Rational | None = None
    """The objective value that the file states, if it states one."""


def read_solution(path: Path, variables: Iterable[str] = ()) -> GivenSolution:
    """Read a .sol file of HiGHS, Gurobi, SCIP or CBC, a table of names and values, or JSON.

    `variables` are the names of the model's variables. A table row that starts with one is never skipped as a title or
    a heading, even if its value is unreadable.
    """
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _TABLE_SUFFIXES:
        table = read_table(path, row_names=set(variables))
        with at(path):
            return from_table(table)
    if suffix == ".json":
        with at(path):
            return from_mapping(_mapping(read_document(path)))
    with at(path):
        text = decode(read_bytes(path), path).replace("\xa0", " ")
        lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        return _from_text(lines)


def from_table(table: Any) -> GivenSolution:
    """Read a solution from a list, a Series, or a table of one row or one column. Labels are the variables' names."""
    labelled = labelled_vector(table)
    # Aligning a single axis with itself drops a row of totals.
    names, orders = align({"rows": labelled.rows})
    values = take(labelled.data, orders["rows"])
    if not names:
        return GivenSolution(x=values)
    return GivenSolution(_values_by_name(("", name, value) for name, value in zip(names, values, strict=True)))


def from_mapping(document: Mapping[str, Any]) -> GivenSolution:
    """Read a solution from a dict or a JSON object.

    It may be Gurobi's JSON, hold lists or mappings under "x" and "y", or give a value for each name, either directly or
    under "variables".
    """
    entries = document.get("Vars")
    if isinstance(entries, list):
        if not all(isinstance(entry, dict) and {"VarName", "X"} <= entry.keys() for entry in entries):
            raise InputError('Vars: each entry needs "VarName" and "X"')
        named = _values_by_name(("Vars", str(entry["VarName"]), entry["X"]) for entry in entries)
        return GivenSolution(named, complete=False)
    if "x" in document and document["x"] is None:
        raise InputError("holds no solution: x is null")
    if isinstance(document.get("x"), Mapping):
        return from_mapping({**document["x"], **_mapping(document.get("y") or {})})
    # A single number under "x" is the value of a variable with that name, and is read below.
    if hasattr(document.get("x"), "__len__") and not isinstance(document["x"], str):
        return GivenSolution(x=_vector_under(document, "x"), y=_vector_under(document, "y"))
    values = _mapping(document.get("variables", document))
    return GivenSolution(_values_by_name(("", str(name), value) for name, value in values.items()))


def _mapping(value: Any) -> Mapping[str, Any]:
    """Return the value if it is a mapping, and raise `InputError` otherwise."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a value for each name, found {describe(value)}")
    return value


def _vector_under(document: Mapping[str, Any], key: str) -> Sequence[Rational]:
    """Return the list of numbers under the key "x" or "y", which is empty if the key is missing.

    dualcheck's own results also hold the exact fractions, under "x_exact" and "y_exact". Those are returned instead,
    unless they disagree with the floats, which the user has then edited.
    """
    with at(key):
        values = () if document.get(key) is None else vector(document[key])
    with at(f"{key}_exact"):
        exact_values = vector(document.get(f"{key}_exact") or ())
    agree = list(map(approximate, exact_values)) == list(map(approximate, values))
    return exact_values if agree else values


def _values_by_name(entries: Iterable[tuple[str, str, Any]]) -> dict[str, Rational]:
    """Return the exact value of each variable, given triples (place for error messages, name, value).

    The first number of 17 digits that is read as a shorter decimal leaves a note.
    """
    values: dict[str, Rational] = {}
    noted = False
    for place, name, value in entries:
        with at(f"{place}, {name!r}" if place else repr(name)):
            if name in values:
                raise InputError("is given twice")
            values[name] = as_meant(str(value)) if isinstance(value, str | Decimal) else exact(value)
            if not noted and values[name] != exact(value):
                noted = True
                note(f"in the solution, {shortening_note(str(value))}")
    return values


def _from_text(lines: Sequence[_Line]) -> GivenSolution:
    """Read the non-blank lines of a .sol file. The first line shows which solver wrote it."""
    if not lines:
        raise InputError("is empty")
    _, first = lines[0]
    if cbc_start := _CBC_START.fullmatch(first):
        return GivenSolution(_read_cbc(lines[1:]), complete=False, objective=_objective_value(cbc_start[1]))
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


def _stated_objective(lines: Sequence[_Line]) -> Rational | None:
    """Return the objective value from the first line that states one, or None if no line does."""
    for _, line in lines:
        if match := _OBJECTIVE.fullmatch(line):
            return _objective_value(match[1])
    return None


def _objective_value(text: str) -> Rational | None:
    """Return a stated objective value, or None if it is infinite or unreadable.

    That is no error, since the stated value is only compared with the one that the audit computes.
    """
    try:
        return exact(text)
    except InputError:
        return None


def _read_name_value_lines(lines: Iterable[_Line]) -> dict[str, Rational]:
    """Read lines whose last word is a value. All that comes before it is the name, which may hold spaces."""
    entries = []
    for number, line in lines:
        parts = line.rsplit(None, 1)
        if len(parts) < 2:
            raise InputError(f"line {number}: expected a name and a value, found {describe(line)}")
        name, value = parts
        entries.append((f"line {number}", name, value))
    return _values_by_name(entries)


def _match_entry(pattern: re.Pattern[str], number: int, line: str, solver: str) -> re.Match[str]:
    """Match a line against a solver's pattern for a variable, and raise `InputError` if it does not fit."""
    match = pattern.fullmatch(line)
    if not match:
        raise InputError(f"line {number}: is not a variable as {solver} writes one: {describe(line)}")
    return match


def _read_cbc(lines: Sequence[_Line]) -> dict[str, Rational]:
    """Read the values of the variables from the lines of a CBC file that follow its first."""
    entries: list[tuple[str, str, str]] = []
    for number, line in lines:
        index, name, value = _match_entry(_CBC_ENTRY, number, line, "CBC").groups()
        if index == "0":
            # With `printingOptions all`, CBC lists the constraints first, and then counts the variables from 0 again.
            entries.clear()
        entries.append((f"line {number}", name, value))
    return _values_by_name(entries)


def _read_highs_raw(lines: Sequence[_Line], objective: Rational | None) -> GivenSolution:
    """Read the primal values from a file in HiGHS's raw style, or in its sparse style, which leaves zeros out."""
    for k, (_, line) in enumerate(lines):
        if line.startswith("# Dual solution"):
            break
        if heading := _HIGHS_COLUMNS.fullmatch(line):
            sparse = bool(heading[1])
            count = int(heading[2])
            entries = lines[k + 1 : k + 1 + count]
            if len(entries) < count:
                raise InputError(f"announces {count} columns, but ends after {len(entries)}")
            if sparse:
                # In this style the index of the column follows its value, and is not needed.
                entries = [(number, entry.rsplit(None, 1)[0]) for number, entry in entries]
            return GivenSolution(_read_name_value_lines(entries), complete=not sparse, objective=objective)
    raise InputError("holds no solution")


def _read_highs_pretty(lines: Sequence[_Line]) -> dict[str, Rational]:
    """Read the values of the variables from the table of HiGHS's pretty style, given the lines below its heading."""
    note("HiGHS's table has six digits, so violations near 1e-6 may be its rounding; its raw style has all the digits")
    entries = []
    for number, line in lines:
        if line == "Rows":
            break
        value, name = _match_entry(_HIGHS_PRETTY_ENTRY, number, line, "HiGHS").groups()
        entries.append((f"line {number}", name, value))
    return _values_by_name(entries)
