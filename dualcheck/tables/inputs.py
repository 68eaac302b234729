"""Vectors and matrices as callers give them, with whatever labels they carry."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.bulk_parsing import exact_rows
from ..core.errors import InputError
from ..core.grid import Grid
from ..core.labels import Axis, Labelled, align, take
from ..core.matrix import Matrix
from ..core.numbers import Point, is_list, items, points, vector
from .frames import is_pandas
from .table import read_table


class Vectors(Labelled[Sequence[Point]]):
    """A vector in each row, however short."""


def _table(value: Any, *, as_weights: bool = False) -> Labelled[Any] | None:
    """None for plain lists and arrays."""
    if isinstance(value, Labelled):
        return value
    return read_table(value, as_weights=as_weights) if is_pandas(value) and not value.empty else None


def labelled_vector(value: Any, *, as_weights: bool = False) -> Labelled[Sequence[Any]]:
    """From a list, a Series, or a table of one row or one column. Weights are left as they were written."""
    table = _table(value, as_weights=as_weights)
    if table is None:
        entries = items(value, "a list of numbers") if as_weights else vector(value)
        return Labelled(entries, Axis(len(entries)))
    if table.columns.size == 1:
        both = table.rows.size == 1 and getattr(value, "ndim", 2) == 2  # a lone number may be headed, or labelled
        axis = Axis(1, [*table.rows.labels, *table.columns.labels]) if both else table.rows
        return Labelled([entry for (entry,) in table.data], axis)
    if table.rows.size == 1:
        return Labelled(table.data[0], table.columns)
    raise InputError(f"is {table.rows.size} by {table.columns.size}, but one row or one column is needed")


def is_array_of_rows(value: Any) -> bool:
    return isinstance(value, Grid) or (isinstance(value, np.ndarray) and value.ndim == 2)


def labelled_rows(value: Any) -> Labelled[Sequence[Point]]:
    if table := _table(value):
        return table
    listed = value if is_array_of_rows(value) else items(value, "a list of rows")
    if listed is value or not any(map(is_pandas, listed)):
        rows = exact_rows(listed)
        return Labelled(rows, Axis(len(rows)), Axis(len(rows[0]) if rows else 0))
    each = {f"row {number}": labelled_vector(row) for number, row in enumerate(listed, 1)}
    names, orders = align({key: row.rows for key, row in each.items()})
    rows = points([take(row.data, orders[key]) for key, row in each.items()])
    titles = [str(row.name) for row in listed if is_pandas(row) and row.ndim == 1 and row.name is not None]
    unique = len(set(titles)) == len(rows)
    return Labelled(rows, Axis.of(len(rows), titles if unique else ()), Axis.of(len(rows[0]), names))


def labelled_matrix(value: Any) -> Labelled[Matrix]:
    if isinstance(value, Matrix) or hasattr(value, "tocsr"):
        matrix = Matrix.of(value)
        return Labelled(matrix, *map(Axis, matrix.shape))
    found = labelled_rows(value)
    return Labelled(
        found.data if isinstance(found.data, Matrix) else Matrix.of_rows(found.data), found.rows, found.columns
    )


def labelled_vectors(value: Any, *, scalars: bool = False) -> Labelled[Sequence[Point]]:
    """One vector, or a list of them. A table of one column is one vector, unless scalars are wanted."""
    if isinstance(value, Vectors):
        return value
    table = _table(value)
    if table is None:
        value = items(value, "a vector or a list of vectors")
        single = not (value and is_list(value[0]))
    else:
        single = table.columns.size == 1 and not (scalars and table.rows.size > 1)
    if single:
        one = labelled_vector(table or value)
        found: Labelled[Sequence[Point]] = Labelled([tuple(one.data)], Axis(1), one.rows)
    else:
        found = labelled_rows(table or value)
    if not found.columns.size:
        raise InputError("is empty")
    rows = rows_without_totals(found)
    return Labelled(rows, Axis(len(rows)) if found.rows.totals else found.rows, found.columns)


def labelled_as(rows: Sequence[Point], names: Sequence[str]) -> Labelled[Sequence[Point]]:
    """Vectors that are already exact, with names for their entries."""
    return Vectors(rows, Axis(len(rows)), Axis.of(len(rows[0]), names))


def rows_without_totals(table: Labelled[Sequence[Point]]) -> Sequence[Point]:
    """For a table whose rows meet no other input."""
    return take(table.data, align({"rows": table.rows}).orders["rows"])
