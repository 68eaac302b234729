"""Reading many plain numbers at once and exactly, without creating a Python object for each.

A "plain" number is an ordinary decimal such as -12.5 or 1e-3, with no thousands marks, units or fractions. Matrices and
tables come through here as a fast path, and become a `Grid`. Any other input falls back to `numbers.points`.
"""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .grid import INT64_LIMIT, Grid
from .numbers import Point, Unquoted, items, points

PLAIN = {mark: rf"-?+[0-9]{{1,40}}+(?:[{mark}][0-9]{{1,40}}+)?+(?:[eE][+-]?+[0-9]{{1,2}}+)?+" for mark in ".,"}
"""The regular expression of a plain number, for each decimal mark (point and comma)."""
_PLAIN_LINES = re.compile(rf"(?:{PLAIN['.']}\n)*+")
_FLOAT_DIGITS = 15
"""The most significant digits with which a decimal is certain to be what its nearest float prints as."""
_INT64_DIGITS = 18
"""The most digits with which an integer is certain to be below `INT64_LIMIT`."""
_MIN_BULK_CELLS = 200
"""The number of cells from which reading them together is quicker than reading them one by one."""


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pause the garbage collector, which would traverse millions of cells again and again, and free nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def exact_rows(value: Any) -> Sequence[Point]:
    """Convert nested lists, an array or a data frame to rows of exact numbers, or raise `InputError`.

    The numbers are those that `points` gives, but a large table of plain numbers is read at once, and is a `Grid`.
    """
    if isinstance(value, Grid):
        return value
    is_large_array = type(value) is np.ndarray and value.ndim == 2 and value.size >= _MIN_BULK_CELLS
    if is_large_array and (grid := _of_array(value)):
        return grid
    rows = items(value, "a list of rows")
    is_rectangular = rows and all(type(row) in (list, tuple) and len(row) == len(rows[0]) for row in rows)
    if is_rectangular and len(rows) * len(rows[0]) >= _MIN_BULK_CELLS:
        grid = _of_cells([*chain.from_iterable(rows)], len(rows))
        if grid:
            return grid
    # Reading the numbers one by one also names the place of any error.
    return points(rows)


def _of_array(array: NDArray[Any]) -> Grid | None:
    """Return a two-dimensional array of integers or doubles as a grid, or None if it cannot be read in bulk.

    A double means the decimal that it prints as. If some power of ten turns all the entries into integers of at most 15
    digits that divide back to the same doubles, those are the numerators. Otherwise the entries are printed and parsed.
    """
    if array.dtype.kind in "iu" and int(array.min()) > -INT64_LIMIT and int(array.max()) < INT64_LIMIT:
        return Grid(array.astype(np.int64))
    if array.dtype != np.float64:
        return None
    largest = float(np.abs(array).max())
    for places in range(_FLOAT_DIGITS + 1):
        scale = 10**places
        # The comparison is negated so that a NaN ends the search too.
        if not largest * scale < 10**_FLOAT_DIGITS:
            break
        # The first rows are tried alone, because they rule out most scales at little cost.
        if all((np.rint(part * scale) / scale == part).all() for part in (array[:20], array)):
            return Grid(np.rint(array * scale).astype(np.int64), scale)
    return _of_cells(array.ravel().tolist(), len(array))


def _of_cells(cells: list[Any], height: int) -> Grid | None:
    """Return cells that are listed row by row as a grid of `height` rows, or None unless all are plain numbers."""
    kinds = set(map(type, cells))
    if kinds == {int}:
        return Grid.of_integers(cells, height, 1)
    if not kinds <= {int, float, Decimal, Unquoted}:
        return None
    try:
        text = "\n".join(map(str, cells)) + "\n"
    except ValueError:  # An int has more digits than Python will print.
        return None
    if not _PLAIN_LINES.fullmatch(text):
        return None
    column = of_lines(text)
    return Grid(column.numerators.reshape(height, -1), column.scale)


def of_lines(text: str) -> Grid:
    """Parse lines that each hold one plain number and end in a newline, and return them as a grid of one column.

    The decimal mark must be a point. A number with d digits after the point and the exponent e is the integer of its
    digits over 10^(d − e). All the numbers are then brought to the largest of these denominators, or to 1.
    """
    codes = np.frombuffer(text.encode(), np.uint8)
    line_ends = np.flatnonzero(codes == ord("\n"))
    dots = np.flatnonzero(codes == ord("."))
    # In a plain number, only "E" and "e" have codes this high.
    exponent_marks = np.flatnonzero(codes >= ord("E"))
    mantissa_ends = line_ends.copy()
    places = np.zeros(len(line_ends), np.int64)  # This becomes d − e for each line.
    if exponent_marks.size:
        with_exponent = np.searchsorted(line_ends, exponent_marks)
        mantissa_ends[with_exponent] = exponent_marks
        places[with_exponent] = -np.array([*map(int, re.findall("[eE](.*)", text))])
        text = re.sub("[eE].*", "", text)
    with_dot = np.searchsorted(line_ends, dots)
    places[with_dot] += mantissa_ends[with_dot] - dots - 1

    most_places = max(int(places.max()), 0)
    shifts = most_places - places
    digits = text.replace(".", "")
    line_starts = np.concatenate([[0], line_ends[:-1] + 1])
    if (mantissa_ends - line_starts + shifts).max() <= _INT64_DIGITS:
        numerators = np.fromstring(digits, np.int64, sep="\n") * 10**shifts
    else:
        powers = np.array([10**k for k in range(int(shifts.max()) + 1)], object)
        numerators = np.array([*map(int, digits.split())], object) * powers[shifts]
    return Grid(numerators[:, None], 10**most_places)
