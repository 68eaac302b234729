"""A table of exact numbers, stored as one NumPy array of integer numerators over a common denominator.

Large scenario tables and matrices are kept in this form, so that they can be compared and sorted exactly at NumPy's
speed. `bulk_parsing.py` and the `tables` package build grids.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ..certificates.rationals import Rational, Vector, simplest
from .clock import checkpoint
from .numbers import Point, approximate

INT64_LIMIT = 2**62
"""The magnitude below which numerators are stored as int64."""
_MAX_DENOMINATOR_BITS = 400
"""The most bits in a common denominator. Past it, `Grid.of_rows` keeps the fractions as they are."""


class Grid(Sequence[Point]):
    """A sequence of rows of exact numbers, in which row k is whole[k] / scale.

    `numerators` is a two-dimensional array of numerators. Its dtype is int64 where that suffices, and otherwise object,
    for Python's integers. If a common denominator would be too long, it holds the fractions themselves and `scale` is
    1.
    """

    def __init__(self, numerators: NDArray[Any], scale: int = 1) -> None:
        self.numerators = numerators
        self.scale = scale

    @staticmethod
    def of_rows(rows: Sequence[Vector]) -> Grid:
        """Return the grid of rows whose numbers are already exact."""
        if isinstance(rows, Grid):
            return rows
        cells = list(chain.from_iterable(rows))
        scale = 1
        for denominator in {cell.denominator for cell in cells}:
            scale = math.lcm(scale, denominator)
            if scale.bit_length() > _MAX_DENOMINATOR_BITS:
                return Grid(np.array(cells, object).reshape(len(rows), -1))
        numerators = [cell.numerator * (scale // cell.denominator) for cell in cells]
        return Grid.of_integers(numerators, len(rows), scale)

    @staticmethod
    def of_integers(cells: list[int], height: int, scale: int) -> Grid:
        """Return a grid of `height` rows from its numerators, listed row by row, and their denominator `scale`."""
        fits = min(cells, default=0) > -INT64_LIMIT and max(cells, default=0) < INT64_LIMIT
        width = len(cells) // max(height, 1)
        return Grid(np.array(cells, np.int64 if fits else object).reshape(height, width), scale)

    @staticmethod
    def stacked(parts: Sequence[Grid], axis: int) -> Grid:
        """Join grids over their common denominator: one under another for axis 0, and side by side for axis 1."""
        scale = math.lcm(*(part.scale for part in parts))
        return Grid(np.concatenate([part.times(scale // part.scale) for part in parts], axis), scale)

    def times(self, factor: int) -> NDArray[Any]:
        """Return the numerators multiplied by a positive factor, without overflow."""
        return self.numerators if factor == 1 else self.with_room(factor) * factor

    def with_room(self, factor: int) -> NDArray[Any]:
        """Return the numerators in a dtype in which they can grow by this factor without overflow."""
        fits = self.numerators.dtype != object and int(np.abs(self.numerators).max(initial=1)) * factor < INT64_LIMIT
        return self.numerators if fits else self.numerators.astype(object)

    @property
    def width(self) -> int:
        return int(self.numerators.shape[1])

    def __len__(self) -> int:
        return len(self.numerators)

    @overload
    def __getitem__(self, index: int) -> Point: ...

    @overload
    def __getitem__(self, index: slice) -> Grid: ...

    def __getitem__(self, index: int | slice) -> Point | Grid:
        return self.taken(index) if isinstance(index, slice) else tuple(self.values(self.numerators[index]))

    def __iter__(self) -> Iterator[Point]:
        return iter(self.rows)

    @cached_property
    def rows(self) -> list[Point]:
        """All the rows, as tuples of exact numbers."""
        cells = iter(self.values(self.numerators.ravel()))
        # Zipping `width` references to one iterator cuts it into rows of that length.
        return list(zip(*[cells] * self.width, strict=True))

    def values(self, cells: NDArray[Any]) -> list[Rational]:
        """Return the exact numbers cell / scale for a flat array of numerators. Equal cells share one fraction."""
        numerators: list[Rational] = cells.tolist()
        if self.scale == 1:
            return numerators
        value_of = {cell: simplest(Fraction(cell, self.scale)) for cell in set(numerators)}
        return [*map(value_of.__getitem__, numerators)]

    def taken(self, rows: Any = slice(None), columns: Any = slice(None)) -> Grid:
        """Return the grid of the selected rows and columns. Each selection is a slice, a list of indices or a mask."""
        return Grid(self.numerators[rows][:, columns], self.scale)

    def floats(self) -> NDArray[np.float64]:
        """Return the table with each number rounded to the nearest float."""
        return np.array([[*map(approximate, row)] for row in self.rows])

    @cached_property
    def _has_fractions(self) -> bool:
        """True if the array holds fractions, and not only integers."""
        return Fraction in set(map(type, self.numerators.ravel().tolist()))

    def at_most(self, z: Vector) -> NDArray[np.bool_]:
        """Return a Boolean array that says, exactly, whether each cell is at most the entry of z for its column."""
        limits: list[Rational] = [value * self.scale for value in z]
        if self.numerators.dtype != object or not self._has_fractions:
            # An integer is at most a limit if and only if it is at most the limit's floor.
            limits = [*map(math.floor, limits)]
        if self.numerators.dtype != object:
            # Clipping makes the limits fit in int64, and changes no comparison with the smaller numerators.
            limits = [max(-INT64_LIMIT, min(limit, INT64_LIMIT)) for limit in limits]
        below: NDArray[np.bool_] = self.numerators <= np.array(limits, self.numerators.dtype)
        return below

    @cached_property
    def decreasing_order(self) -> NDArray[np.intp]:
        """An array whose row j lists the indices of the table's rows in decreasing order of their value in column j."""
        return np.array([_decreasing_order(column) for column in np.ascontiguousarray(self.numerators.T)])


def _decreasing_order(column: NDArray[Any]) -> NDArray[np.intp]:
    """Return the indices that sort a column exactly, from its highest value to its lowest."""
    checkpoint()
    if column.dtype == object:
        # Floats sort far quicker and nearly always give the right order, which is then confirmed exactly.
        order = np.argsort(-np.array([*map(approximate, column.tolist())]))
        if (column[order[:-1]] >= column[order[1:]]).all():
            return order
    return np.argsort(-column)
