"""What every source of a table is turned into: numbered lines of text cells."""

from typing import NamedTuple

from ..core.errors import SizeLimit

MAX_CELLS = 5_000_000
MAX_COLUMNS = 20_000


class Line(NamedTuple):
    number: int
    cells: list[str]


class Stored(str):
    """A number that a workbook or a data frame holds as one, so that its spelling is not in doubt."""

    __slots__ = ()


class StoredSingle(Stored):
    """The same, with the precision of a float32."""

    __slots__ = ()


class Unreadable(str):
    """A cell that stands for a value but does not hold it. The text says why."""

    __slots__ = ()


class UncomputedTotal(Unreadable):
    """A formula such as SUM, with no stored value."""

    __slots__ = ()


def counted(count: int, width: int) -> int:
    """The number of cells with one more row, if that is within the limits."""
    if count + width > MAX_CELLS or width > MAX_COLUMNS:
        raise SizeLimit(f"the table is past the limit of {MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns")
    return count + width
