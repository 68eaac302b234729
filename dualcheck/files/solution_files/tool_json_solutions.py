"""Reading the JSON files of Gurobi and PuLP, each of which has a status and a list with one record for a variable."""

from collections.abc import Mapping
from typing import Any

from ...core.errors import InputError
from ...core.notes import note
from .given_solution import GivenSolution, no_solution, values_by_name

# The status codes with which a tool says that it has no solution, and their meanings.
_GUROBI_FAILURES = {"3": "infeasible", "4": "infeasible or unbounded", "5": "unbounded"}
_PULP_FAILURES = {"-1": "Infeasible", "-2": "Unbounded", "-3": "Undefined"}
_PULP_NOT_SOLVED = 0


def is_gurobi_json(document: Mapping[str, Any]) -> bool:
    """Return whether the document is a solution in Gurobi's JSON format."""
    return isinstance(document.get("Vars"), list) or isinstance(document.get("SolutionInfo"), Mapping)


def read_gurobi_json(document: Mapping[str, Any]) -> GivenSolution:
    """Read Gurobi's JSON solution, which leaves zeros out."""
    info = document.get("SolutionInfo")
    if isinstance(info, Mapping) and (failure := _GUROBI_FAILURES.get(str(info.get("Status")))):
        raise no_solution("Gurobi", failure)
    if "Vars" not in document:
        raise InputError('holds no solution: it has no "Vars"')
    return GivenSolution(values_by_name(_entries(document, "Vars", "VarName", "X")), complete=False)


def is_pulp_json(document: Mapping[str, Any]) -> bool:
    """Return whether the document is a problem as PuLP's `toJson` or `toDict` gives it."""
    return isinstance(document.get("parameters"), Mapping) and isinstance(document.get("variables"), list)


def read_pulp_json(document: Mapping[str, Any]) -> GivenSolution:
    """Read the values of the variables from PuLP's description of a problem, which lists them all."""
    status = document["parameters"].get("status")
    if failure := _PULP_FAILURES.get(str(status)):
        raise no_solution("PuLP", failure)
    entries = _entries(document, "variables", "name", "varValue")
    named = values_by_name((place, name, value) for place, name, value in entries if value is not None)
    if not named or (status == _PULP_NOT_SOLVED and not any(named.values())):
        raise InputError("holds no solution: PuLP wrote it before one was found")
    if status == _PULP_NOT_SOLVED:
        note("PuLP gives the status 'Not Solved', so the values may be a starting point or those of a relaxation")
    return GivenSolution(named, complete=True)


def _entries(document: Mapping[str, Any], key: str, name_key: str, value_key: str) -> list[tuple[str, str, Any]]:
    """Return the place, the name and the value of each record in the list under `key`."""
    records = document[key]
    if not isinstance(records, list) or not all(
        isinstance(record, Mapping) and name_key in record and value_key in record for record in records
    ):
        raise InputError(f'{key}: each entry needs "{name_key}" and "{value_key}"')
    return [(key, str(record[name_key]), record[value_key]) for record in records]
