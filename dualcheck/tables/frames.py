"""Turning a pandas DataFrame or Series into the cells of a table, so that it is read by the same rules as a file.

pandas is optional, so it is never imported here: its objects are recognised by their attributes.
"""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np

from ..core.errors import InputError
from .cells import Line, Stored, StoredSingle
from .layout import Layout, mostly_numeric


def is_pandas(value: object) -> bool:
    """Return whether a value is a pandas DataFrame or Series."""
    return hasattr(value, "iloc")


def layout_of(frame: Any) -> Layout:
    """Return the layout of a DataFrame, or of a Series as one column. Raise `InputError` if it is empty."""
    if frame.empty:
        raise InputError("is empty")
    if frame.ndim == 1:
        names = ["" if frame.name is None else _label(frame.name)]
        columns = [_cells(frame)]
    else:
        names = [*map(_label, frame.columns)]
        columns = [_cells(column) for _, column in frame.items()]
    body = [Line(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    return Layout(names, body, [*map(mostly_numeric, columns)], index=tuple(map(_label, frame.index)))


def _label(label: object) -> str:
    """Return a row or column label as text, with the levels of a MultiIndex joined by spaces."""
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _cells(column: Any) -> list[str]:
    """Return the cells of a Series: each number as a `Stored` cell, each missing value as "", and the rest as text."""
    # The test value == value is false only for NaN, which marks a missing value.
    if str(column.dtype).lower() == "float32":
        return [StoredSingle(value) if value == value else "" for value in column.astype("float32").to_numpy()]
    if str(column.dtype) in ("float64", "int64"):
        # Printing a number is slow, so it is done once for each distinct value.
        distinct, positions = np.unique(column.to_numpy(), return_inverse=True)
        cells = [Stored(str(value).removesuffix(".0")) if value == value else "" for value in distinct.tolist()]
        return [*map(cells.__getitem__, positions.tolist())]
    return ["" if missing else _cell(value) for value, missing in zip(column.tolist(), column.isna(), strict=True)]


def _cell(value: object) -> str:
    """Return a value that is not missing as a cell: `Stored` for a number, and trimmed text for anything else."""
    if isinstance(value, bool) or not isinstance(value, float | int | Decimal | numbers.Real):
        return str(value).strip()
    return Stored(str(value).removesuffix(".0"))
