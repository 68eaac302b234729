"""Reading many plain numbers at once, exactly, with no object made for each."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .grid import MACHINE, Grid
from .numbers import Point, Unquoted, items, points

PLAIN = {mark: rf"-?+[0-9]{{1,40}}+(?:[{mark}][0-9]{{1,40}}+)?+(?:[eE][+-]?+[0-9]{{1,2}}+)?+" for mark in ".,"}
"""For each decimal mark, the pattern of a number as programs write it."""
_PLAIN_LINES = re.compile(rf"(?:{PLAIN['.']}\n)*+")
_FLOAT_DIGITS = 15  # a decimal with no more digits than this is the one that its nearest float prints as
_MACHINE_DIGITS = 18
_BULK = 200  # cells from which reading them together is quicker than one by one


@contextmanager
def uncollected() -> Iterator[None]:
    """The garbage collector would walk through millions of cells again and again, and find nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def exact_rows(value: Any) -> Sequence[Point]:
    """Like `points`, but a large table of plain numbers is read at once, and stays a `Grid`."""
    if isinstance(value, Grid):
        return value
    if type(value) is np.ndarray and value.ndim == 2 and value.size >= _BULK and (grid := of_array(value)):
        return grid
    rows = items(value, "a list of rows")
    regular = rows and all(type(row) in (list, tuple) and len(row) == len(rows[0]) for row in rows)
    if regular and len(rows) * len(rows[0]) >= _BULK and (grid := _of_cells([*chain.from_iterable(rows)], len(rows))):
        return grid
    return points(rows)  # which also names the place of any fault


def of_array(array: NDArray[Any]) -> Grid | None:
    if array.dtype.kind in "iu" and int(array.min()) > -MACHINE and int(array.max()) < MACHINE:
        return Grid(array.astype(np.int64))
    if array.dtype != np.float64:
        return None
    largest = float(np.abs(array).max())
    for scale in (10**places for places in range(_FLOAT_DIGITS + 1)):
        if not largest * scale < 10**_FLOAT_DIGITS:
            break
        if all((np.rint(part * scale) / scale == part).all() for part in (array[:20], array)):
            return Grid(np.rint(array * scale).astype(np.int64), scale)
    return _of_cells(array.ravel().tolist(), len(array))


def _of_cells(cells: list[Any], height: int) -> Grid | None:
    kinds = set(map(type, cells))
    if kinds == {int}:
        return Grid.of_whole(cells, height, 1)
    if not kinds <= {int, float, Decimal, Unquoted}:
        return None
    try:
        text = "\n".join(map(str, cells)) + "\n"
    except ValueError:  # an int with more digits than Python will print
        return None
    if not _PLAIN_LINES.fullmatch(text):
        return None
    column = of_lines(text)
    return Grid(column.whole.reshape(height, -1), column.scale)


def of_lines(text: str) -> Grid:
    """One column, from lines that each hold a plain number with a decimal point, and end in a newline."""
    codes = np.frombuffer(text.encode(), np.uint8)
    ends, dots = np.flatnonzero(codes == ord("\n")), np.flatnonzero(codes == ord("."))
    stops, places = ends.copy(), np.zeros(len(ends), np.int64)
    if (letters := np.flatnonzero(codes >= ord("E"))).size:
        lines = np.searchsorted(ends, letters)
        stops[lines], places[lines] = letters, -np.array([*map(int, re.findall("[eE](.*)", text))])
        text = re.sub("[eE].*", "", text)
    lines = np.searchsorted(ends, dots)
    places[lines] += stops[lines] - dots - 1
    most = max(int(places.max()), 0)
    shifts, digits = most - places, text.replace(".", "")
    if (stops - np.concatenate([[0], ends[:-1] + 1]) + shifts).max() <= _MACHINE_DIGITS:
        return Grid((np.fromstring(digits, np.int64, sep="\n") * 10**shifts)[:, None], 10**most)
    powers = np.array([10**k for k in range(int(shifts.max()) + 1)], object)
    return Grid((np.array([*map(int, digits.split())], object) * powers[shifts])[:, None], 10**most)
