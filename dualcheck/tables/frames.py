"""A pandas DataFrame or Series as the cells of a table. pandas itself is never imported."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np

from ..core.errors import InputError
from .cells import Line, Stored, StoredSingle
from .layout import Layout, mostly_numeric


def is_pandas(value: object) -> bool:
    return hasattr(value, "iloc")


def layout_of(frame: Any) -> Layout:
    if frame.empty:
        raise InputError("is empty")
    if frame.ndim == 1:
        names, columns = ["" if frame.name is None else _label(frame.name)], [_cells(frame)]
    else:
        names, columns = [*map(_label, frame.columns)], [_cells(column) for _, column in frame.items()]
    body = [Line(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    return Layout(names, body, [*map(mostly_numeric, columns)], index=tuple(map(_label, frame.index)))


def _label(label: object) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _cells(column: Any) -> list[str]:
    if str(column.dtype).lower() == "float32":
        return [StoredSingle(value) if value == value else "" for value in column.astype("float32").to_numpy()]
    if str(column.dtype) in ("float64", "int64"):
        distinct, places = np.unique(column.to_numpy(), return_inverse=True)
        cells = [Stored(str(value).removesuffix(".0")) if value == value else "" for value in distinct.tolist()]
        return [*map(cells.__getitem__, places.tolist())]
    return ["" if missing else _cell(value) for value, missing in zip(column.tolist(), column.isna(), strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, float | int | Decimal | numbers.Real):
        return str(value).strip()
    return Stored(str(value).removesuffix(".0"))
