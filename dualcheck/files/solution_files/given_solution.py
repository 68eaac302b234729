"""A solution as it was read, before it is matched to a model, and the steps that the readers of all formats share.

Decimals are taken exactly as written. The exception is text with 17 significant digits, which is how solvers
print a double: it is read as the shortest decimal that gives the same double.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ...certificates.rationals import Rational
from ...core.errors import InputError, at
from ...core.notes import note
from ...core.numbers import as_meant, describe, exact, shortening_note

# A line of a file: its number from 1, and its text.
NumberedLine = tuple[int, str]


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
    numbered_by_glpk: bool = False
    """True if `x` holds the columns of GLPK's problem, in the order of the file that GLPK read."""
    labelled_by_pyomo: bool = False
    """True if the names are the labels x2, x3, … that Pyomo makes up for a solver, and not those of the user."""


def values_by_name(entries: Iterable[tuple[str, str, Any]]) -> dict[str, Rational]:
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


def objective_value(stated: object) -> Rational | None:
    """Return a stated objective value, or None if it is missing, infinite or unreadable.

    That is no error, since the stated value is only compared with the one that the audit computes.
    """
    try:
        return exact(stated)
    except InputError:
        return None


def no_solution(solver: str, status: object) -> InputError:
    """Return the error for a file whose status says that any values in it are not a solution."""
    return InputError(f"holds no solution: {solver} gives the status {str(status)[:80]!r}")


def as_mapping(value: Any) -> Mapping[str, Any]:
    """Return the value if it is a mapping, and raise `InputError` otherwise."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a value for each name, found {describe(value)}")
    return value


def match_entry(pattern: re.Pattern[str], number: int, line: str, solver: str) -> re.Match[str]:
    """Match a line against a solver's pattern for a variable, and raise `InputError` if it does not fit."""
    match = pattern.fullmatch(line)
    if not match:
        raise InputError(f"line {number}: is not a variable as {solver} writes one: {describe(line)}")
    return match
