"""The variables that a tool adds when it writes a model to a file, and that a user's solution therefore does not list.

Pyomo and Gurobi carry the objective's constant on a variable that is fixed at 1, and PuLP fills an empty objective with
one that is fixed at 0. GLPK, CPLEX and Gurobi write a ranged constraint as an equation with a bounded slack variable.
A variable counts as artificial only if it has both the name and the role that one of these tools gives it.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...certificates.linear import Row
from ...certificates.rationals import Rational, Terms, Vector, activity, simplest
from ...problems.violations import Requirements

# The fixed variables whose names no user would choose, so that they are never a misspelling.
PLACEHOLDERS = ("ONE_VAR_CONSTANT", "__dummy")
_FIXED_NAMES = (*PLACEHOLDERS, "Constant")
# GLPK numbers its slack variables. CPLEX and Gurobi name theirs after the constraint, which is the group.
_SLACK_NAME = re.compile(r"~r_\d+|(?:MPS_)?Rg(.+)")


class ArtificialVariable(NamedTuple):
    """A variable whose value follows from its bounds and, if it is a slack variable, from its equation."""

    column: int
    """The column that has the variable's coefficients."""
    lower: Rational
    upper: Rational
    equation: Row | None = None

    def value(self, point: Vector) -> Rational:
        """Return the variable's value, given a point at which it is still 0.

        A slack variable stays within its bounds, so that a violated range is reported under the constraint's name.
        """
        if self.equation is None:
            return self.lower
        terms, right_side, _ = self.equation
        assert right_side is not None
        needed = simplest(Fraction(right_side - activity(terms, point)) / terms[self.column])
        return min(max(needed, self.lower), self.upper)


def find_artificial(variables: Mapping[str, Terms], required: Requirements) -> dict[str, ArtificialVariable]:
    """Return the artificial variables by name, the fixed ones first, given the columns of each variable."""
    candidates = {
        max(columns, key=columns.__getitem__): name
        for name, columns in variables.items()
        if name in _FIXED_NAMES or _SLACK_NAME.fullmatch(name)
    }
    if not candidates:
        return {}
    rows_by_column = defaultdict(list)
    for row_name, row in (*required.rows, *required.bounds):
        for column in candidates.keys() & row.terms.keys():
            if row.terms[column]:
                rows_by_column[column].append((row_name, row))
    fixed, slacks = {}, {}
    for column, name in candidates.items():
        own_columns = variables[name].keys()
        rows = rows_by_column[column]
        lower, upper = _bounds(column, [row for _, row in rows if row.terms.keys() <= own_columns])
        if lower is None or upper is None:
            continue
        shared = [(row_name, row) for row_name, row in rows if not row.terms.keys() <= own_columns]
        if name in _FIXED_NAMES:
            if lower == upper:
                fixed[name] = ArtificialVariable(column, lower, upper)
        elif name not in required.integer and (equation := _equation_of_slack(name, shared)):
            slacks[name] = ArtificialVariable(column, lower, upper, equation)
    return fixed | slacks


def _bounds(column: int, rows: Sequence[Row]) -> tuple[Rational | None, Rational | None]:
    """Return the tightest bounds that rows with a single variable put on it. None stands for no bound."""
    lowers, uppers = [], []
    for terms, lower, upper in rows:
        coefficient = terms[column]
        if coefficient < 0:
            lower, upper = upper, lower
        if lower is not None:
            lowers.append(simplest(Fraction(lower) / coefficient))
        if upper is not None:
            uppers.append(simplest(Fraction(upper) / coefficient))
    return max(lowers, default=None), min(uppers, default=None)


def _equation_of_slack(name: str, rows: Sequence[tuple[str, Row]]) -> Row | None:
    """Return the equation whose slack variable has this name, or None if the rows that use it are anything else.

    The standard form of a chance-constrained model holds an equation as two inequalities under one name.
    """
    row_names = {row_name for row_name, _ in rows}
    slack = _SLACK_NAME.fullmatch(name)
    if slack is None or len(row_names) != 1 or (slack[1] and slack[1] not in row_names):
        return None
    lowers = {row.lower for _, row in rows} - {None}
    uppers = {row.upper for _, row in rows} - {None}
    if len(lowers) != 1 or lowers != uppers:
        return None
    right_side = lowers.pop()
    return Row(rows[0][1].terms, right_side, right_side)
