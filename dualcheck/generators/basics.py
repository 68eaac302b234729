"""Building blocks for the other generators: small exact numbers with no structure, and choices among fixed options.

This module also holds the `--size` of the current run, which scales the limits on dimensions and counts. The strategies
are cached, because building one for every case would cost more than drawing from it.
"""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from fractions import Fraction
from functools import cache
from typing import TypeVar

from hypothesis import strategies as st

from ..core.context import setting

T = TypeVar("T")
_size: ContextVar[int] = ContextVar("size", default=1)


def at_size(size: int) -> AbstractContextManager[None]:
    """Return a context in which cases are drawn at this `--size`."""
    return setting(_size, size)


def scaled_by_size(limit: int) -> int:
    """Return an upper limit on a dimension or a count, raised according to the `--size` of the run.

    Each step of the size above 1 adds half of `limit`, and at least 1. Call this while drawing, when the size is set.
    """
    return limit + (_size.get() - 1) * max(1, limit // 2)


@cache
def ratios(low: int, high: int, denominator: int) -> st.SearchStrategy[Fraction]:
    """Draw one of the fractions low/denominator, …, high/denominator.

    Parameters
    ----------
    low, high
        The smallest and the largest numerator.
    denominator
        The common denominator.

    Examples
    --------
    >>> from dualcheck import generators
    >>> from hypothesis import find
    >>> case = find(generators.ratios(1, 3, 4), lambda case: True)
    >>> case
    Fraction(1, 4)
    """
    return st.integers(low, high).map(lambda numerator: Fraction(numerator, denominator))


@cache
def among(*options: T) -> st.SearchStrategy[T]:
    """Draw one of the options. A repeated option is more likely, and the choice shrinks towards the first."""
    return st.sampled_from(options)


@cache
def weighted(**weights: int) -> st.SearchStrategy[str]:
    """Draw one of the keywords, with a probability in proportion to its weight. It shrinks towards the first."""
    return st.sampled_from([option for option, weight in weights.items() for _ in range(weight)])


@cache
def random_vectors(length: int, low: int = -3, high: int = 3) -> st.SearchStrategy[list[int]]:
    """Draw a list of independent integers from low to high. Each shrinks towards the value nearest 0."""
    if high - low > 100:
        return st.lists(st.integers(low, high), min_size=length, max_size=length)
    # One draw of bytes costs Hypothesis far less than a draw for each entry, and still shrinks entry by entry.
    simplest_first = sorted(range(low, high + 1), key=lambda value: (abs(value), value < 0))
    value_of_byte = [simplest_first[byte * len(simplest_first) // 256] for byte in range(256)]
    return st.binary(min_size=length, max_size=length).map(lambda drawn: [value_of_byte[byte] for byte in drawn])


@cache
def random_matrices(height: int, width: int, low: int = -3, high: int = 3) -> st.SearchStrategy[list[list[int]]]:
    """Draw a list of rows of independent integers from low to high."""
    return random_vectors(height * width, low, high).map(
        lambda flat: [flat[i * width : (i + 1) * width] for i in range(height)]
    )
