"""Numbered lines of text cells, the common form into which every source of a table is turned.

A cell is a string. The subclasses of `str` here record what a workbook or a data frame knows beyond the cell's text.
"""

from typing import NamedTuple

from ..core.errors import SizeLimit

MAX_CELLS = 5_000_000
MAX_COLUMNS = 20_000


class Line(NamedTuple):
    """One row of a table, with its line number in the source, counted from 1."""

    number: int
    cells: list[str]


class Stored(str):
    """A cell that a workbook or a data frame stores as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


class StoredSingle(Stored):
    """A stored number that has only the precision of a float32."""

    __slots__ = ()


class Unreadable(str):
    """A cell that stands for a value but does not hold it. Its text is the error message that says why."""

    __slots__ = ()


class UncomputedTotal(Unreadable):
    """A workbook cell with a formula such as SUM or AVERAGE, but with no stored value."""

    __slots__ = ()


def count_with_row(count: int, width: int) -> int:
    """Return the number of cells after adding a row of `width` cells to `count`. Raise `SizeLimit` past the limits."""
    if count + width > MAX_CELLS or width > MAX_COLUMNS:
        raise SizeLimit(f"the table is past the limit of {MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns")
    return count + width
