"""Reading a solution that is in no solver's format: a list, a table, or a mapping from names to values."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...certificates.rationals import Rational
from ...core.errors import InputError, at
from ...core.labels import align, take
from ...core.numbers import approximate, vector
from ...tables.inputs import labelled_vector
from .given_solution import GivenSolution, as_mapping, values_by_name


def from_table(table: Any) -> GivenSolution:
    """Read a solution from a list, a Series, or a table of one row or one column. Labels are the variables' names."""
    labelled = labelled_vector(table)
    # Aligning a single axis with itself drops a row of totals.
    names, orders = align({"rows": labelled.rows})
    values = take(labelled.data, orders["rows"])
    if not names:
        return GivenSolution(x=values)
    return GivenSolution(values_by_name(("", name, value) for name, value in zip(names, values, strict=True)))


def from_plain_mapping(document: Mapping[str, Any]) -> GivenSolution:
    """Read lists or mappings under "x" and "y", or a value for each name, either directly or under "variables"."""
    if "x" in document and document["x"] is None:
        raise InputError("holds no solution: x is null")
    if isinstance(document.get("x"), Mapping):
        return from_plain_mapping({**document["x"], **as_mapping(document.get("y") or {})})
    # A single number under "x" is the value of a variable with that name, and is read below.
    if hasattr(document.get("x"), "__len__") and not isinstance(document["x"], str):
        return GivenSolution(x=_vector_under(document, "x"), y=_vector_under(document, "y"))
    values = as_mapping(document.get("variables", document))
    return GivenSolution(values_by_name(("", str(name), value) for name, value in values.items()))


def _vector_under(document: Mapping[str, Any], key: str) -> Sequence[Rational]:
    """Return the list of numbers under the key "x" or "y", which is empty if the key is missing.

    dualcheck's own results also hold the exact fractions, under "x_exact" and "y_exact". Those are returned instead,
    unless they disagree with the floats, which the user has then edited.
    """
    with at(key):
        values = () if document.get(key) is None else vector(document[key])
    with at(f"{key}_exact"):
        exact_values = vector(document.get(f"{key}_exact") or ())
    agree = list(map(approximate, exact_values)) == list(map(approximate, values))
    return exact_values if agree else values
