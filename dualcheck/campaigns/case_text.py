"""Values of a case, as text for a worked example."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..certificates.linear import LinearProgram
from ..certificates.tree import IntegerProgram
from ..core.numbers import between, display
from ..probability.enclosure import Enclosure
from ..problems.solution import Solution

_DIGITS = (10, 20, 40, 80, 400)


def words(value: Any, digits: int = _DIGITS[0]) -> str:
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
        head = value.get("name") or value.get("kind")
        inside = ", ".join(f"{key}={words(item, digits)}" for key, item in value.items() if item is not head)
        return f"{head}({inside})" if head else inside
    if isinstance(value, list | tuple):
        return "(" + ", ".join(words(item, digits) for item in value) + ")"
    if hasattr(value, "spec"):
        return words(value.spec(), digits)
    return words(value.tolist(), digits) if hasattr(value, "tolist") else str(value)


def distinct_words(lines: Sequence[tuple[str, Any]]) -> list[tuple[str, str]]:
    """Each labelled value, with more digits where it would print like one that differs from it."""
    values = [value for _, value in lines]
    finest = [words(value, _DIGITS[-1]) for value in values]
    texts = [""] * len(values)
    unsettled = list(range(len(values)))
    for digits in _DIGITS:
        alike: dict[str, list[int]] = {}
        for k in unsettled:
            texts[k] = words(values[k], digits)
            alike.setdefault(texts[k].replace("≈", ""), []).append(k)
        unsettled = [k for group in alike.values() if len({finest[k] for k in group}) > 1 for k in group]
    return [(str(label), text) for (label, _), text in zip(lines, texts, strict=True)]


def parts(name: str, value: Any) -> list[tuple[str, str]]:
    """A case taken apart into labelled lines."""
    if isinstance(value, IntegerProgram):
        return [*program_lines(value.relaxation), ("whole", ", ".join(f"x{j + 1}" for j in value.integer))]
    if isinstance(value, LinearProgram):
        return program_lines(value)
    if hasattr(value, "blocks"):
        return [(key, words(item)) for key, item in value.spec().items()]
    if isinstance(value, Mapping) and not name:
        return [line for key, item in value.items() for line in parts(str(key), item)]
    return [(name or "case", words(value))]


def program_lines(lp: LinearProgram) -> list[tuple[str, str]]:
    def total(terms: Any) -> str:
        return " + ".join(f"{words(a)}·x{j + 1}" for j, a in sorted(terms) if a).replace("+ -", "- ") or "0"

    def between(text: str, low: Any, high: Any) -> str:
        if low is not None and low == high:
            return f"{text} = {words(low)}"
        if high is None:
            return f"{text} free" if low is None else f"{text} ≥ {words(low)}"
        return ("" if low is None else f"{words(low)} ≤ ") + f"{text} ≤ {words(high)}"

    rows = [(f"row {i}", between(total(terms.items()), low, high)) for i, (terms, low, high) in enumerate(lp.rows, 1)]
    bounds = ", ".join(
        between(f"x{j}", low, high) for j, (low, high) in enumerate(zip(lp.lower, lp.upper, strict=True), 1)
    )
    return [("maximise" if lp.maximize else "minimise", total(enumerate(lp.cost))), *rows, ("bounds", bounds)]
