"""Reading the solution that another solver wrote. Decimals are taken exactly, but for doubles printed to 17 digits."""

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
from ..core.numbers import approximate, as_meant, describe, exact, shortening, vector
from ..core.text import decode, read_bytes
from ..tables.inputs import labelled_vector
from ..tables.table import read_table
from .toml_json import read_document

_Line = tuple[int, str]
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm")
_CBC_START = re.compile(r".* - objective value\s+(\S+).*")
_CBC_ENTRY = re.compile(r"(?:\*\*)?\s*(\d+)\s+(.+?)\s+(\S+)\s+\S+")
_HIGHS_COLUMNS = re.compile(r"# Columns (-?)(\d{1,9})(?: sparse)?")
_HIGHS_PRETTY_ENTRY = re.compile(
    r"\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+(\S+)(?:\s+[-+.\d]\S*)?\s+(?:(?:Continuous|Integer)\s+)?(\S.*)"
)
_OBJECTIVE = re.compile(r"(?:# Objective value =|objective value:|=obj=|Objective )\s*(\S+)", re.IGNORECASE)


@dataclass(frozen=True)
class GivenSolution:
    """Values by name, or else by position."""

    named: Mapping[str, Rational] = field(default_factory=dict)
    x: Sequence[Rational] | None = None
    y: Sequence[Rational] = ()
    complete: bool | None = None
    """Whether the format lists every variable, or leaves zeros out. None if the format does not say."""
    objective: Rational | None = None
    """The value that the file states."""


def read_solution(path: Path, variables: Iterable[str] = ()) -> GivenSolution:
    """Read a .sol file of HiGHS, Gurobi, SCIP or CBC, a table of names and values, or JSON.

    The names of the model's `variables` keep a damaged first row of a table from passing for a title or a heading.
    """
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _TABLES:
        table = read_table(path, row_names=set(variables))
        with at(path):
            return from_table(table)
    if suffix == ".json":
        with at(path):
            return from_mapping(_mapping(read_document(path)))
    with at(path):
        text = decode(read_bytes(path), path).replace("\xa0", " ")
        return _from_text([(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()])


def from_table(table: Any) -> GivenSolution:
    """From one row or one column of numbers, labelled or not."""
    found = labelled_vector(table)
    names, orders = align({"rows": found.rows})  # which leaves a row of totals out
    values = take(found.data, orders["rows"])
    if not names:
        return GivenSolution(x=values)
    return GivenSolution(_named(("", *entry) for entry in zip(names, values, strict=True)))


def from_mapping(document: Mapping[str, Any]) -> GivenSolution:
    """Lists "x" and "y", Gurobi's JSON, or a value for each name."""
    if isinstance(entries := document.get("Vars"), list):
        if not all(isinstance(entry, dict) and {"VarName", "X"} <= entry.keys() for entry in entries):
            raise InputError('Vars: each entry needs "VarName" and "X"')
        return GivenSolution(_named(("Vars", str(entry["VarName"]), entry["X"]) for entry in entries), complete=False)
    if "x" in document and document["x"] is None:
        raise InputError("holds no solution: x is null")
    if isinstance(document.get("x"), Mapping):
        return from_mapping({**document["x"], **_mapping(document.get("y") or {})})
    if hasattr(document.get("x"), "__len__") and not isinstance(document["x"], str):
        return GivenSolution(x=_listed(document, "x"), y=_listed(document, "y"))
    values = _mapping(document.get("variables", document))
    return GivenSolution(_named(("", str(name), value) for name, value in values.items()))


def _mapping(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected a value for each name, found {describe(value)}")
    return value


def _listed(document: Mapping[str, Any], key: str) -> Sequence[Rational]:
    """dualcheck's own results hold the exact values beside their floats. They count unless the floats were edited."""
    with at(key):
        values = () if document.get(key) is None else vector(document[key])
    with at(f"{key}_exact"):
        precise = vector(document.get(f"{key}_exact") or ())
    return precise if [*map(approximate, precise)] == [*map(approximate, values)] else values


def _named(entries: Iterable[tuple[str, str, Any]]) -> dict[str, Rational]:
    """From the place, the name and the value of each entry."""
    values: dict[str, Rational] = {}
    shortened = False
    for place, name, value in entries:
        with at(", ".join(filter(None, (place, repr(name))))):
            if name in values:
                raise InputError("is given twice")
            values[name] = as_meant(str(value)) if isinstance(value, str | Decimal) else exact(value)
            if not shortened and values[name] != exact(value):
                shortened = True
                note(f"in the solution, {shortening(str(value))}")
    return values


def _from_text(lines: Sequence[_Line]) -> GivenSolution:
    if not lines:
        raise InputError("is empty")
    first = lines[0][1]
    if start := _CBC_START.fullmatch(first):
        return GivenSolution(_cbc(lines[1:]), complete=False, objective=_objective(start[1]))
    stated = next((_objective(found[1]) for _, line in lines if (found := _OBJECTIVE.fullmatch(line))), None)
    if first == "Model status":
        return _highs(lines, stated)
    if first == "Columns":
        return GivenSolution(_highs_pretty(lines[2:]), complete=True, objective=stated)
    if any(line.lower().startswith(("no solution available", "=infeas=")) for _, line in lines):
        raise InputError("holds no solution")
    entries = [
        (number, re.sub(r"\s*\(obj:[^()]*\)$", "", line))
        for number, line in lines
        if not (line.startswith(("#", "solution status:")) or _OBJECTIVE.fullmatch(line))
    ]
    complete = None
    if first.startswith(("# Solution for model", "# Objective value")):  # Gurobi
        complete = True
    elif stated is not None:  # SCIP
        complete = False
    return GivenSolution(_pairs(entries), complete=complete, objective=stated)


def _objective(text: str) -> Rational | None:
    """It is only compared with the true value, so one that is infinite or unreadable does no harm."""
    try:
        return exact(text)
    except InputError:
        return None


def _pairs(lines: Iterable[_Line]) -> dict[str, Rational]:
    entries = []
    for number, line in lines:
        if len(parts := line.rsplit(None, 1)) < 2:
            raise InputError(f"line {number}: expected a name and a value, found {describe(line)}")
        entries.append((f"line {number}", parts[0], parts[1]))
    return _named(entries)


def _matched(pattern: re.Pattern[str], line: _Line, solver: str) -> re.Match[str]:
    if not (found := pattern.fullmatch(line[1])):
        raise InputError(f"line {line[0]}: is not a variable as {solver} writes one: {describe(line[1])}")
    return found


def _cbc(lines: Sequence[_Line]) -> dict[str, Rational]:
    entries: list[tuple[str, str, str]] = []
    last = ""
    for line in lines:
        index, name, value = _matched(_CBC_ENTRY, line, "CBC").groups()
        if last and index == "0":  # those were the rows, which `printingOptions all` puts first
            entries.clear()
        entries.append((f"line {line[0]}", name, value))
        last = index
    return _named(entries)


def _highs(lines: Sequence[_Line], objective: Rational | None) -> GivenSolution:
    for k, (_, line) in enumerate(lines):
        if line.startswith("# Dual solution"):
            break
        if heading := _HIGHS_COLUMNS.fullmatch(line):
            sparse, count = bool(heading[1]), int(heading[2])
            entries = lines[k + 1 : k + 1 + count]
            if len(entries) < count:
                raise InputError(f"announces {count} columns, but ends after {len(entries)}")
            if sparse:  # the index of the column follows its value
                entries = [(number, entry.rsplit(None, 1)[0]) for number, entry in entries]
            return GivenSolution(_pairs(entries), complete=not sparse, objective=objective)
    raise InputError("holds no solution")


def _highs_pretty(lines: Sequence[_Line]) -> dict[str, Rational]:
    note("HiGHS's table has six digits, so violations near 1e-6 may be its rounding; its raw style has them all")
    entries = []
    for line in lines:
        if line[1] == "Rows":
            break
        value, name = _matched(_HIGHS_PRETTY_ENTRY, line, "HiGHS").groups()
        entries.append((f"line {line[0]}", name, value))
    return _named(entries)
