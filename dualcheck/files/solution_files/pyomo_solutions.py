"""Reading the results that Pyomo writes as JSON or as YAML. Both leave zeros out.

Pyomo prints its YAML without quoting names or messages, so a YAML library can refuse or misread it. It uses only
indented lines of the form "key: value", which are read here.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...core.errors import InputError, at
from ...core.notes import note
from ...core.numbers import describe
from .given_solution import GivenSolution, NumberedLine, as_mapping, no_solution, objective_value, values_by_name

_SECTIONS = ("Problem", "Solver", "Solution")
# What Pyomo writes in place of a table whose entries are all zero, or that has none.
_EMPTY = "No values"
# The termination conditions and statuses with which any values are not a solution, and those that promise one.
_FAILED = re.compile(r"infeasible|unbounded|nosolution|invalid|error|failure|noninteger", re.IGNORECASE)
_SOLVED = ("optimal", "globallyOptimal", "locallyOptimal", "feasible")
# The names that Pyomo makes up for a solver. CBC's results do not name the objective at all.
_LABEL = re.compile(r"x\d+")
_UNNAMED_OBJECTIVE = "__default_objective__"


def is_results(document: Mapping[str, Any]) -> bool:
    """Return whether a JSON document holds Pyomo's results."""
    return any(isinstance(document.get(section), list) for section in ("Solver", "Solution"))


def read_results(document: Mapping[str, Any]) -> GivenSolution:
    """Read the first solution in Pyomo's results, in which each section is a list of records."""
    solvers = _records(document, "Solver")
    termination = str(solvers[0].get("Termination condition")) if solvers else "unknown"
    solutions = [record for record in _records(document, "Solution") if "Variable" in record]
    statuses = [termination, *(str(solution.get("Status")) for solution in solutions[:1])]
    for status in statuses:
        if _FAILED.search(status):
            raise no_solution("Pyomo", status)
    if not solutions:
        raise InputError(
            "holds no solution; if Pyomo found one, call model.solutions.store_to(results) before results.write"
        )
    if len(solutions) > 1:
        note(f"Pyomo's results hold {len(solutions)} solutions, and the first is audited")
    variables = _table(solutions[0], "Variable")
    if not variables and termination not in _SOLVED:
        raise no_solution("Pyomo", termination)
    named = values_by_name(("Variable", name, _value(name, entry)) for name, entry in variables.items())
    objectives = _table(solutions[0], "Objective")
    stated = [entry.get("Value") for entry in objectives.values() if isinstance(entry, Mapping)]
    return GivenSolution(
        named,
        complete=False,
        objective=objective_value(stated[0]) if len(stated) == 1 else None,
        labelled_by_pyomo=_are_labels(list(named), list(objectives)),
    )


def _records(document: Mapping[str, Any], section: str) -> list[Mapping[str, Any]]:
    """Return the records of a section of the results, which has none if it is missing."""
    records = document.get(section, [])
    if not isinstance(records, list) or not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"{section}: is not a list of records as Pyomo writes one")
    return records


def _table(solution: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    """Return the variables or the objectives of a solution, by name."""
    table = solution.get(key, _EMPTY)
    with at(key):
        return {} if table == _EMPTY else as_mapping(table)


def _value(name: str, entry: Any) -> Any:
    """Return the value in a variable's entry. An entry with only a reduced cost, "Rc", stands for 0."""
    if not isinstance(entry, Mapping) or not ("Value" in entry or "Rc" in entry):
        raise InputError(f'Variable, {name!r}: has no "Value"')
    return entry.get("Value", 0)


def _are_labels(variables: Sequence[str], objectives: Sequence[str]) -> bool:
    """Return whether the names are those that Pyomo made up for the solver, where x1 is the objective."""
    made_up = any(name == _UNNAMED_OBJECTIVE or _LABEL.fullmatch(name) for name in objectives)
    return made_up and bool(variables) and "x1" not in variables and all(map(_LABEL.fullmatch, variables))


def is_yaml(lines: Sequence[NumberedLine]) -> bool:
    """Return whether the lines of a text file are Pyomo's results."""
    return any(line.strip() in ("Solver:", "Solution:") for _, line in lines)


def read_yaml(lines: Sequence[NumberedLine]) -> GivenSolution:
    """Read Pyomo's results from the non-blank lines of its YAML, with their indentation."""
    sections: dict[str, list[NumberedLine]] = {}
    section: list[NumberedLine] = []
    for number, line in lines:
        if line.strip() in (f"{name}:" for name in _SECTIONS) and not line.startswith((" ", "\t")):
            section = sections.setdefault(line.removesuffix(":"), [])
        elif not line.lstrip().startswith("#"):
            section.append((number, line.expandtabs()))
    # The solver's section may quote messages of several lines, so only the line that matters is taken from it.
    conditions = [line for _, line in sections.get("Solver", []) if "Termination condition:" in line]
    solvers = [{"Termination condition": line.rpartition(":")[2].strip()} for line in conditions]
    solutions = _parse_records(sections.get("Solution", []))
    # Zeros are left out, so only the key that follows the variables shows that none of them was cut off.
    if any("Variable" in solution and "Constraint" not in solution for solution in solutions):
        raise InputError('is cut short: Pyomo writes "Constraint:" after the variables')
    return read_results({"Solver": solvers, "Solution": solutions})


def _parse_records(lines: Sequence[NumberedLine]) -> list[dict[str, Any]]:
    """Parse a YAML list of nested mappings, keeping each value as text."""
    records: list[dict[str, Any]] = []
    # The mappings that the next line may belong to, outermost first, each with the indentation of its own key.
    enclosing: list[tuple[int, dict[str, Any]]] = []
    for number, line in lines:
        if line.startswith("- "):
            records.append({})
            enclosing = [(0, records[-1])]
            line = line.replace("-", " ", 1)
        text = line.lstrip()
        indent = len(line) - len(text)
        while enclosing and enclosing[-1][0] >= indent:
            enclosing.pop()
        key, separator, value = (text[:-1], ":", "") if text.endswith(":") else text.partition(": ")
        if not enclosing or not separator:
            raise InputError(f"line {number}: is not a line of Pyomo's results: {describe(text)}")
        parent = enclosing[-1][1]
        if key in parent:
            raise InputError(f"line {number}, {key!r}: is given twice")
        parent[key] = value.strip() or {}
        if not value:
            enclosing.append((indent, parent[key]))
    return records
