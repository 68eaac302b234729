"""Formatting a case, and the values that were computed on it, as labelled lines of text.

The lines make up the worked examples on the pages of claims and of fuzzing findings, and the output of `replay`.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..certificates.linear import Bound, LinearProgram
from ..certificates.tree import IntegerProgram
from ..core.numbers import between, display
from ..probability.enclosure import Enclosure
from ..problems.solution import Solution

_DIGITS = (10, 20, 40, 80, 400)
"""The numbers of digits to print: the default first, and then those that are tried to tell close values apart."""


def format_value(value: Any, digits: int = _DIGITS[0]) -> str:
    """Return a value as one line of text, with `digits` significant digits for a number that is rounded.

    With the default `digits`, a float is printed as its repr. The text of a user's own distribution is saved with a
    case and compared on replay (see `own_laws.py`), so its form must stay the same.
    """
    if isinstance(value, bool | str) or value is None:
        return str(value)
    if isinstance(value, float) and math.isfinite(value):
        return repr(float(value)).removesuffix(".0") if digits == _DIGITS[0] else f"{value:.{digits}g}"
    if isinstance(value, int | Fraction | float):
        return display(value, digits)
    if isinstance(value, Enclosure):
        return value.spelled(digits)
    if isinstance(value, Solution):
        if value.lower == value.upper:
            return display(value.lower, digits)
        return f"{between(value.lower, value.upper, digits)} ({value.evidence})"
    if isinstance(value, Mapping):
        # The spec of a distribution is written like a call, such as poisson(mu=2).
        family = value.get("name") or value.get("kind")
        arguments = ", ".join(
            f"{key}={format_value(item, digits)}" for key, item in value.items() if item is not family
        )
        return f"{family}({arguments})" if family else arguments
    if isinstance(value, list | tuple):
        return "(" + ", ".join(format_value(item, digits) for item in value) + ")"
    if hasattr(value, "spec"):
        return format_value(value.spec(), digits)
    if hasattr(value, "tolist"):
        return format_value(value.tolist(), digits)
    return str(value)


def distinguishable_texts(lines: Sequence[tuple[str, Any]]) -> list[tuple[str, str]]:
    """Turn (label, value) lines into (label, text), with more digits where different values would look the same."""
    values = [value for _, value in lines]
    most_precise = [format_value(value, _DIGITS[-1]) for value in values]
    texts = [""] * len(values)
    ambiguous = list(range(len(values)))
    for digits in _DIGITS:
        lines_by_text: dict[str, list[int]] = {}
        for k in ambiguous:
            texts[k] = format_value(values[k], digits)
            lines_by_text.setdefault(texts[k].replace("≈", ""), []).append(k)
        ambiguous = []
        for lookalikes in lines_by_text.values():
            if len({most_precise[k] for k in lookalikes}) > 1:
                ambiguous += lookalikes
    return [(str(label), text) for (label, _), text in zip(lines, texts, strict=True)]


def parts(name: str, value: Any) -> list[tuple[str, str]]:
    """Split a case into (label, text) lines. `name` is the argument that holds the value, or "" for an entire case."""
    if isinstance(value, IntegerProgram):
        integer_variables = ", ".join(f"x{j + 1}" for j in value.integer)
        return [*_lp_lines(value.relaxation), ("integer", integer_variables)]
    if isinstance(value, LinearProgram):
        return _lp_lines(value)
    if hasattr(value, "blocks"):  # A model or a pair gets a line for each key of its spec.
        return [(key, format_value(item)) for key, item in value.spec().items()]
    if isinstance(value, Mapping) and not name:
        return [line for key, item in value.items() for line in parts(str(key), item)]
    return [(name or "case", format_value(value))]


def _lp_lines(lp: LinearProgram) -> list[tuple[str, str]]:
    """Return an LP as (label, text) lines: the objective, each constraint, and the bounds on the variables."""
    lines = [("maximise" if lp.maximize else "minimise", _linear_text(enumerate(lp.cost)))]
    for i, (terms, low, high) in enumerate(lp.rows, 1):
        lines.append((f"constraint {i}", _bounded_text(_linear_text(terms.items()), low, high)))
    variable_bounds = zip(lp.lower, lp.upper, strict=True)
    bounds = [_bounded_text(f"x{j}", low, high) for j, (low, high) in enumerate(variable_bounds, 1)]
    lines.append(("bounds", ", ".join(bounds)))
    return lines


def _linear_text(terms: Iterable[tuple[int, Any]]) -> str:
    """Return (index, coefficient) pairs as a linear expression such as "2·x1 - 3·x2", with x1 for the index 0."""
    products = [f"{format_value(coefficient)}·x{j + 1}" for j, coefficient in sorted(terms) if coefficient]
    return " + ".join(products).replace("+ -", "- ") or "0"


def _bounded_text(expression: str, low: Bound, high: Bound) -> str:
    """Return low ≤ expression ≤ high in its simplest form, where a bound of None is absent."""
    if low is None and high is None:
        return f"{expression} free"
    if low is None:
        return f"{expression} ≤ {format_value(high)}"
    if high is None:
        return f"{expression} ≥ {format_value(low)}"
    if low == high:
        return f"{expression} = {format_value(low)}"
    return f"{format_value(low)} ≤ {expression} ≤ {format_value(high)}"
