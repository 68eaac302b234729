"""A table of exact numbers, kept as one array of whole numbers over a common denominator."""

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

MACHINE = 2**62
_MOST_BITS = 400  # of a common denominator; past it, the fractions are kept as they are


class Grid(Sequence[Point]):
    """Row k is whole[k] / scale. The array has machine integers where they suffice, and Python's numbers otherwise."""

    def __init__(self, whole: NDArray[Any], scale: int = 1) -> None:
        self.whole, self.scale = whole, scale

    @staticmethod
    def of_rows(rows: Sequence[Vector]) -> Grid:
        """From numbers that are already exact."""
        if isinstance(rows, Grid):
            return rows
        cells, scale = list(chain.from_iterable(rows)), 1
        for denominator in {cell.denominator for cell in cells}:
            if (scale := math.lcm(scale, denominator)).bit_length() > _MOST_BITS:
                return Grid(np.array(cells, object).reshape(len(rows), -1))
        return Grid.of_whole([cell.numerator * (scale // cell.denominator) for cell in cells], len(rows), scale)

    @staticmethod
    def of_whole(cells: list[int], height: int, scale: int) -> Grid:
        fits = min(cells, default=0) > -MACHINE and max(cells, default=0) < MACHINE
        return Grid(np.array(cells, np.int64 if fits else object).reshape(height, len(cells) // max(height, 1)), scale)

    @staticmethod
    def stacked(parts: Sequence[Grid], axis: int) -> Grid:
        scale = math.lcm(*(part.scale for part in parts))
        return Grid(np.concatenate([part.times(scale // part.scale) for part in parts], axis), scale)

    def times(self, factor: int) -> NDArray[Any]:
        """The whole numbers times a factor, with no overflow."""
        return self.whole if factor == 1 else self.with_room(factor) * factor

    def with_room(self, factor: int) -> NDArray[Any]:
        """The whole numbers, in a type in which they can grow this many times."""
        fits = self.whole.dtype != object and int(np.abs(self.whole).max(initial=1)) * factor < MACHINE
        return self.whole if fits else self.whole.astype(object)

    @property
    def width(self) -> int:
        return int(self.whole.shape[1])

    def __len__(self) -> int:
        return len(self.whole)

    @overload
    def __getitem__(self, index: int) -> Point: ...

    @overload
    def __getitem__(self, index: slice) -> Grid: ...

    def __getitem__(self, index: int | slice) -> Point | Grid:
        return self.taken(index) if isinstance(index, slice) else tuple(self.values(self.whole[index]))

    def __iter__(self) -> Iterator[Point]:
        return iter(self.rows)

    @cached_property
    def rows(self) -> list[Point]:
        cells = iter(self.values(self.whole.ravel()))
        return list(zip(*[cells] * self.width, strict=True))

    def values(self, cells: NDArray[Any]) -> list[Rational]:
        """What these whole numbers stand for. Equal ones share one fraction."""
        listed: list[Rational] = cells.tolist()
        if self.scale == 1:
            return listed
        exactly = {cell: simplest(Fraction(cell, self.scale)) for cell in set(listed)}
        return [*map(exactly.__getitem__, listed)]

    def taken(self, rows: Any = slice(None), columns: Any = slice(None)) -> Grid:
        return Grid(self.whole[rows][:, columns], self.scale)

    def floats(self) -> NDArray[np.float64]:
        return np.array([[*map(approximate, row)] for row in self.rows])

    @cached_property
    def _has_fractions(self) -> bool:
        return Fraction in set(map(type, self.whole.ravel().tolist()))

    def at_most(self, z: Vector) -> NDArray[np.bool_]:
        """For each cell, whether it is at most the entry of z for its column."""
        limits: list[Rational] = [value * self.scale for value in z]
        if self.whole.dtype != object or not self._has_fractions:
            limits = [*map(math.floor, limits)]
        if self.whole.dtype != object:
            limits = [max(-MACHINE, min(limit, MACHINE)) for limit in limits]
        below: NDArray[np.bool_] = self.whole <= np.array(limits, self.whole.dtype)
        return below

    @cached_property
    def falling(self) -> NDArray[np.intp]:
        """A row for each column, which lists the table's rows from the highest value in it to the lowest."""
        return np.array([_falling(column) for column in np.ascontiguousarray(self.whole.T)])


def _falling(column: NDArray[Any]) -> NDArray[np.intp]:
    checkpoint()
    if column.dtype == object:
        # Floats sort far quicker, and are nearly always fine enough.
        order = np.argsort(-np.array([*map(approximate, column.tolist())]))
        if (column[order[:-1]] >= column[order[1:]]).all():
            return order
    return np.argsort(-column)
