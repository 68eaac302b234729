"""Small exact numbers, and the size at which cases are drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cache
from typing import TypeVar

from hypothesis import strategies as st

T = TypeVar("T")
_size: ContextVar[int] = ContextVar("size", default=1)


@contextmanager
def at_size(size: int) -> Iterator[None]:
    token = _size.set(size)
    try:
        yield
    finally:
        _size.reset(token)


def grown(most: int) -> int:
    """An upper end for a dimension or a count, which rises with the `--size` of the run. Call it while drawing."""
    return most + (_size.get() - 1) * max(1, most // 2)


@cache
def ratios(low: int, high: int, denominator: int) -> st.SearchStrategy[Fraction]:
    """Fractions low/denominator, …, high/denominator.

    Parameters
    ----------
    low, high
        The least and the greatest numerator.
    denominator
        The common one.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.ratios(1, 3, 4), lambda case: True)
    >>> case
    Fraction(1, 4)
    """
    return st.integers(low, high).map(lambda top: Fraction(top, denominator))


@cache
def levels() -> st.SearchStrategy[Fraction]:
    """Probabilities with small denominators, so that ties with a cdf are common.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.levels(), lambda case: True)
    >>> case
    Fraction(1, 2)
    """
    tops = [
        (1, 2),
        (3, 4),
        (9, 10),
        (2, 3),
        (4, 5),
        (3, 5),
        (5, 6),
        (7, 8),
        (5, 8),
        (7, 10),
        (19, 20),
        (1, 3),
        (1, 4),
        (1, 10),
    ]
    return st.sampled_from([Fraction(*pair) for pair in tops])


@cache
def among(*options: T) -> st.SearchStrategy[T]:
    """`sampled_from`, built once: a new strategy for every case would cost more than drawing from it."""
    return st.sampled_from(options)


@cache
def vectors(length: int, low: int = -3, high: int = 3) -> st.SearchStrategy[list[int]]:
    """Whole numbers from low to high. They shrink towards the one nearest 0.

    Parameters
    ----------
    length
        The number of entries.
    low, high
        The range of each.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.vectors(2, 1, 5), lambda case: True)
    >>> case
    [1, 1]
    """
    if high - low > 100:
        return st.lists(st.integers(low, high), min_size=length, max_size=length)
    # One draw of bytes costs Hypothesis far less than a draw for each entry, and shrinks entry by entry all the same.
    simplest_first = sorted(range(low, high + 1), key=lambda value: (abs(value), value < 0))
    table = [simplest_first[byte * len(simplest_first) // 256] for byte in range(256)]
    return st.binary(min_size=length, max_size=length).map(lambda drawn: [table[byte] for byte in drawn])


@cache
def matrices(height: int, width: int, low: int = -3, high: int = 3) -> st.SearchStrategy[list[list[int]]]:
    """Lists of rows of whole numbers.

    Parameters
    ----------
    height, width
        The shape.
    low, high
        The range of each entry.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.matrices(2, 3), lambda case: True)
    >>> case
    [[0, 0, 0], [0, 0, 0]]
    """
    return vectors(height * width, low, high).map(
        lambda flat: [flat[i * width : (i + 1) * width] for i in range(height)]
    )
