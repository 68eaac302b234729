"""Recognising the format of a solution, and passing it to the reader of that format."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ...core.errors import InputError, at
from ...core.text import decode, read_bytes
from ...tables.table import read_table
from ..toml_json import read_document
from . import glpk_solutions, pyomo_solutions
from .given_solution import GivenSolution, as_mapping
from .name_spellings import usual_spellings
from .plain_solutions import from_plain_mapping, from_table
from .sol_solutions import read_sol
from .tool_json_solutions import is_gurobi_json, is_pulp_json, read_gurobi_json, read_pulp_json

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")


def read_solution(path: Path, variables: Iterable[str] = ()) -> GivenSolution:
    """Read the solution file of a solver or a modelling tool, a table of names and values, or JSON.

    `variables` are the names that the model's variables may have. A table row that starts with one is never skipped as
    a title or a heading, even if its value is unreadable.
    """
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _TABLE_SUFFIXES:
        table = read_table(path, row_names={spelling for name in variables for spelling in usual_spellings(name)})
        with at(path):
            return from_table(table)
    with at(path):
        if suffix == ".json":
            return from_mapping(as_mapping(read_document(path)))
        return _from_text(decode(read_bytes(path), path).replace("\xa0", " "))


def from_mapping(document: Mapping[str, Any]) -> GivenSolution:
    """Read a solution from a dict or a JSON object, which may be the user's own or come from Gurobi, PuLP or Pyomo."""
    if is_gurobi_json(document):
        return read_gurobi_json(document)
    if is_pulp_json(document):
        return read_pulp_json(document)
    if pyomo_solutions.is_results(document):
        return pyomo_solutions.read_results(document)
    return from_plain_mapping(document)


def _from_text(text: str) -> GivenSolution:
    """Read a text file, whose contents show which tool wrote it."""
    indented = [(number, line.rstrip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(number, line.lstrip()) for number, line in indented]
    if not lines:
        raise InputError("is empty")
    if glpk_solutions.is_report(lines):
        return glpk_solutions.read_report(lines)
    if glpk_solutions.is_raw(lines):
        return glpk_solutions.read_raw(lines)
    if pyomo_solutions.is_yaml(indented):
        return pyomo_solutions.read_yaml(indented)
    return read_sol(lines)
