"""The variables and the constraints of a result as pandas data frames.

pandas is optional, and is imported only when a frame is asked for.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np

from ..certificates.rationals import Rational
from ..core.numbers import approximate
from ..problems.named_results import RowReport


def frame_of_variables(variables: Mapping[str, Rational]) -> Any:
    """Return a data frame with a row for each variable, and its value as a float and as a fraction."""
    pandas = _pandas("variables_frame")
    frame = pandas.DataFrame(index=pandas.Index(list(variables), name="variable"))
    _add_numbers(frame, "value", list(variables.values()))
    return frame


def frame_of_constraints(reports: Sequence[RowReport]) -> Any:
    """Return a data frame with a row for each constraint. It has probabilities if there are individual levels."""
    pandas = _pandas("constraints_frame")
    frame = pandas.DataFrame(index=pandas.Index([report.name for report in reports], name="constraint"))
    _add_numbers(frame, "left_side", [report.level for report in reports])
    _add_numbers(frame, "slack", [report.slack for report in reports])
    _add_column(frame, "binding", [report.binding for report in reports], bool)
    _add_numbers(frame, "dual_value", [report.price for report in reports])
    if any(report.slack is None for report in reports):
        # Only a continuous distribution leaves a constraint without a slack, and its dual values are approximate.
        _add_column(frame, "dual_value_exact", [None] * len(reports), object)
    probabilities = [report.probability for report in reports]
    if any(probabilities):
        exact = [p.lower if p and p.evidence == "exact" and p.lower == p.upper else None for p in probabilities]
        _add_column(frame, "probability", [p.value if p else math.nan for p in probabilities], float)
        _add_column(frame, "probability_exact", exact, object)
        _add_column(frame, "probability_error", [p.error if p else math.nan for p in probabilities], float)
        _add_column(frame, "probability_evidence", [p and p.evidence for p in probabilities], object)
    return frame


def _pandas(method: str) -> Any:
    """Return the module pandas, or raise an `ImportError` that says that the named method needs it."""
    try:
        return import_module("pandas")
    except ModuleNotFoundError as error:
        if error.name != "pandas":
            raise
        raise ModuleNotFoundError(
            f"{method}() needs pandas, which is not installed; run `pip install pandas`, or read the result's "
            "`variables` and `rows` instead",
            name="pandas",
        ) from None


def _add_numbers(frame: Any, name: str, values: Sequence[Rational | None]) -> None:
    """Add a column of floats, with NaN for a missing number, and beside it a column of the same numbers exactly."""
    _add_column(frame, name, [math.nan if value is None else approximate(value) for value in values], float)
    _add_column(frame, f"{name}_exact", [None if value is None else Fraction(value) for value in values], object)


def _add_column(frame: Any, name: str, values: Sequence[object], dtype: type) -> None:
    """Set a column by position and with a fixed type, since names may repeat and a frame may have no rows."""
    frame[name] = np.array(values, dtype=dtype)
