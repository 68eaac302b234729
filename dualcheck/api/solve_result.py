"""The `Result` that `solve` returns, and the forms in which it shows itself: JSON, text, tables and data frames."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

from ..certificates.rationals import Rational
from ..problems.named_results import RowReport
from ..problems.naming import VariableValues
from ..problems.solution import Solution, finite
from ..report import solution_pages
from ..report.comparison_page import list_comparison
from ..report.page import Page
from ..report.screen import screen_text
from ..solvers.analyses.approximations import Alternative
from .result_frames import frame_of_constraints, frame_of_variables

# The largest number of rows that a table shows on the screen.
SCREEN_ROWS = 20
# The JSON keys of a solution that are given for each level of the curve, and for each approximation that is compared.
_CURVE_KEYS = ("status", "value", "lower", "upper", "evidence", "unverified_bound")
_COMPARISON_KEYS = (*_CURVE_KEYS, "exact", "x", "y", "probability", "probability_error", "probability_evidence")


@dataclass(frozen=True, repr=False)
class Result(Solution):
    """The result of `solve`: a `Solution`, together with the user's names for the variables and constraints.

    Its value and bounds follow the user's objective sense: the optimum of a maximisation is reported as a maximum.
    Printing it gives the summary that `dualcheck solve` prints.
    """

    variables: dict[str, Rational] = field(default_factory=dict, repr=False)
    """The value of each variable, by name. It is empty if there is no solution. Variables that are named after the
    components of ξ can also be looked up as x1, x2, …."""
    rows: Sequence[RowReport] = field(default=(), repr=False)
    """The name, slack and dual value of each constraint, with the random constraints first."""
    curve: Sequence[tuple[Fraction, Solution]] = field(default=(), repr=False)
    """Pairs of a probability level p and the solution at that level, if `curve` was asked for."""
    comparison: Sequence[Alternative] = field(default=(), repr=False)
    """The joint solution and its individual, Bonferroni and product approximations, with `compare` or a report."""

    def to_json(self) -> dict[str, Any]:
        """Return the result as the plain data that `dualcheck solve --json` prints; see docs/solving.md."""
        # Scripts read the keys of "variables", so those do not depend on the labels of ξ.
        keyed = self.variables.by_alias() if isinstance(self.variables, VariableValues) else self.variables
        data = {
            **super().to_json(),
            "variables": {name: finite(value) for name, value in keyed.items()},
            "rows": [_constraint_json(row) for row in self.rows],
        }
        if list(keyed) != list(self.variables):
            data["variable_names"] = dict(zip(keyed, self.variables, strict=True))
        if self.curve:
            data["curve"] = [{"p": float(p), **_selected_json(solution, _CURVE_KEYS)} for p, solution in self.curve]
        if self.comparison:
            data["comparison"] = {
                name: _selected_json(solution, _COMPARISON_KEYS) | {"reaches_p": reaches_p}
                for name, solution, reaches_p in self.comparison
            }
        return data

    def variables_frame(self) -> Any:
        """Return the variables as a pandas DataFrame, indexed by name. This raises `ImportError` without pandas.

        The column `value` holds floats, and `value_exact` the same numbers as fractions. There are no rows if there is
        no solution.
        """
        return frame_of_variables(self.variables)

    def constraints_frame(self) -> Any:
        """Return the constraints as a pandas DataFrame, indexed by name. This raises `ImportError` without pandas.

        The columns are `left_side`, `slack`, `binding` and `dual_value`, and `probability` for individual chance
        constraints. Beside each column of floats is one of fractions, whose name ends in `_exact`; see docs/api.md.
        """
        return frame_of_constraints(self.rows)

    def page(self, most: int = SCREEN_ROWS) -> Page:
        """Return a page that describes the result, and lists up to `most` variables and `most` constraints."""
        page = Page()
        solution_pages.describe_solution(page, self)
        solution_pages.list_solution(page, self.variables, self.rows, most)
        if self.comparison:
            list_comparison(page, self.comparison)
        if self.curve:
            solution_pages.list_curve(page, self.curve)
        return page

    def __str__(self) -> str:
        return screen_text(self.page())

    def _repr_markdown_(self) -> str:
        return self.page().markdown()


def _selected_json(solution: Solution, keys: Sequence[str]) -> dict[str, Any]:
    """Return the JSON form of a solution, restricted to the given keys."""
    return {key: value for key, value in solution.to_json().items() if key in keys}


def _constraint_json(row: RowReport) -> dict[str, Any]:
    """Return the JSON form of one constraint, with its probability if it has a level of its own."""
    data = {"name": row.name, "slack": finite(row.slack), "binding": row.binding, "price": finite(row.price)}
    if row.probability:
        data["probability"] = row.probability.value
        data["probability_error"] = row.probability.error
        data["probability_evidence"] = row.probability.evidence
    return data


def as_result(solution: Solution, **result_fields: Any) -> Result:
    """Return a `Result` with all the fields of the solution, and with the given further fields."""
    return Result(**{item.name: getattr(solution, item.name) for item in fields(Solution)}, **result_fields)
