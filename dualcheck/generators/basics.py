"""Small exact numbers with no structure, and the size at which cases are drawn."""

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
    return setting(_size, size)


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
def among(*options: T) -> st.SearchStrategy[T]:
    """`sampled_from`, built once: a new strategy for every case would cost more than drawing from it."""
    return st.sampled_from(options)


@cache
def weighted(**weights: int) -> st.SearchStrategy[str]:
    """Draw one of the keywords, with a probability in proportion to its weight. It shrinks towards the first."""
    return st.sampled_from([option for option, weight in weights.items() for _ in range(weight)])


@cache
def random_vectors(length: int, low: int = -3, high: int = 3) -> st.SearchStrategy[list[int]]:
    """Draw independent integers from low to high. They shrink towards the one nearest 0."""
    if high - low > 100:
        return st.lists(st.integers(low, high), min_size=length, max_size=length)
    # One draw of bytes costs Hypothesis far less than a draw for each entry, and shrinks entry by entry all the same.
    simplest_first = sorted(range(low, high + 1), key=lambda value: (abs(value), value < 0))
    table = [simplest_first[byte * len(simplest_first) // 256] for byte in range(256)]
    return st.binary(min_size=length, max_size=length).map(lambda drawn: [table[byte] for byte in drawn])


@cache
def random_matrices(height: int, width: int, low: int = -3, high: int = 3) -> st.SearchStrategy[list[list[int]]]:
    """Draw a list of rows of independent integers from low to high."""
    return random_vectors(height * width, low, high).map(
        lambda flat: [flat[i * width : (i + 1) * width] for i in range(height)]
    )
