"""Converting the vectors and matrices that callers pass into exact numbers, with whatever labels they carry.

The constructors of models and distributions call these functions. An input may be a list, an array, a pandas object or
a table that has been read already. The labels are kept so that `core.labels.align` can line up the inputs.
"""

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
    """A list of vectors, one in each row. Unlike a table, it is never taken for one vector if it has one column."""


def _table(value: Any, *, as_weights: bool = False) -> Labelled[Any] | None:
    """Return a labelled input as it is and a nonempty pandas object as a table, or None for anything else."""
    if isinstance(value, Labelled):
        return value
    return read_table(value, as_weights=as_weights) if is_pandas(value) and not value.empty else None


def labelled_vector(value: Any, *, as_weights: bool = False) -> Labelled[Sequence[Any]]:
    """Return a labelled vector from a list, a Series, or a table of one row or one column.

    With `as_weights` the entries are probabilities, and are left as they were written instead of being made exact, so
    that `core.probabilities` can tell which of them may carry rounding errors.
    """
    table = _table(value, as_weights=as_weights)
    if table is None:
        entries = items(value, "a list of numbers") if as_weights else vector(value)
        return Labelled(entries, Axis(len(entries)))
    if table.columns.size == 1:
        # The name of the only number in a table may be either its row's label or its column's heading.
        is_single_cell = table.rows.size == 1 and getattr(value, "ndim", 2) == 2
        axis = Axis(1, [*table.rows.labels, *table.columns.labels]) if is_single_cell else table.rows
        return Labelled([entry for (entry,) in table.data], axis)
    if table.rows.size == 1:
        return Labelled(table.data[0], table.columns)
    raise InputError(f"is {table.rows.size} by {table.columns.size}, but one row or one column is needed")


def is_array_of_rows(value: Any) -> bool:
    """Return whether a value is a `Grid` or a two-dimensional NumPy array."""
    return isinstance(value, Grid) or (isinstance(value, np.ndarray) and value.ndim == 2)


def labelled_rows(value: Any) -> Labelled[Sequence[Point]]:
    """Return the rows of a table, a data frame, an array or a list of rows as exact numbers, with their labels.

    In a list of Series, the entries are aligned by label. The Series' names label the rows if each has its own.
    """
    if table := _table(value):
        return table
    listed = value if is_array_of_rows(value) else items(value, "a list of rows")
    if listed is value or not any(map(is_pandas, listed)):
        rows = exact_rows(listed)
        return Labelled(rows, Axis(len(rows)), Axis(len(rows[0]) if rows else 0))
    vectors = {f"row {number}": labelled_vector(row) for number, row in enumerate(listed, 1)}
    names, orders = align({key: row.rows for key, row in vectors.items()})
    rows = points([take(row.data, orders[key]) for key, row in vectors.items()])
    titles = [str(row.name) for row in listed if is_pandas(row) and row.ndim == 1 and row.name is not None]
    row_labels = titles if len(set(titles)) == len(rows) else []
    return Labelled(rows, Axis.of(len(rows), row_labels), Axis.of(len(rows[0]), names))


def labelled_matrix(value: Any) -> Labelled[Matrix]:
    """Return a labelled sparse matrix from a `Matrix`, a SciPy sparse matrix, or what `labelled_rows` takes."""
    if isinstance(value, Matrix) or hasattr(value, "tocsr"):
        matrix = Matrix.of(value)
        return Labelled(matrix, *map(Axis, matrix.shape))
    found = labelled_rows(value)
    matrix = found.data if isinstance(found.data, Matrix) else Matrix.of_rows(found.data)
    return Labelled(matrix, found.rows, found.columns)


def labelled_vectors(value: Any, *, scalars: bool = False) -> Labelled[Sequence[Point]]:
    """Return one vector, or a list of vectors, as labelled rows. Rows of totals are left out.

    A table of one column is one vector, unless `scalars` asks for each of its rows to be a vector of length 1.
    """
    if isinstance(value, Vectors):
        return value
    table = _table(value)
    if table is None:
        value = items(value, "a vector or a list of vectors")
        is_one_vector = not (value and is_list(value[0]))
    else:
        is_one_vector = table.columns.size == 1 and not (scalars and table.rows.size > 1)
    if is_one_vector:
        one = labelled_vector(table or value)
        found: Labelled[Sequence[Point]] = Labelled([tuple(one.data)], Axis(1), one.rows)
    else:
        found = labelled_rows(table or value)
    if not found.columns.size:
        raise InputError("is empty")
    rows = rows_without_totals(found)
    row_axis = Axis(len(rows)) if found.rows.totals else found.rows
    return Labelled(rows, row_axis, found.columns)


def labelled_as(rows: Sequence[Point], names: Sequence[str]) -> Labelled[Sequence[Point]]:
    """Return vectors that are already exact as a labelled input, with `names` as the labels of their entries."""
    return Vectors(rows, Axis(len(rows)), Axis.of(len(rows[0]), names))


def rows_without_totals(table: Labelled[Sequence[Point]]) -> Sequence[Point]:
    """Return a table's rows without its totals, giving a note for each total.

    This is for a table whose rows are aligned with no other input, since `align` otherwise decides about the totals.
    """
    alignment = align({"rows": table.rows})
    return take(table.data, alignment.orders["rows"])
