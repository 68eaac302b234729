"""Small exact numbers, and the size at which cases are drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cache

from hypothesis import strategies as st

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
    """Fractions low/denominator, …, high/denominator."""
    return st.integers(low, high).map(lambda top: Fraction(top, denominator))


def levels() -> st.SearchStrategy[Fraction]:
    """Probabilities with small denominators, so that ties with a cdf are common."""
    tops = [(1, 2), (3, 4), (9, 10), (2, 3), (4, 5), (3, 5), (5, 6), (7, 8), (5, 8), (7, 10), (19, 20), (1, 3), (1, 4), (1, 10)]
    return st.sampled_from([Fraction(*pair) for pair in tops])


@cache
def vectors(length: int, low: int = -3, high: int = 3) -> st.SearchStrategy[list[int]]:
    return st.tuples(*[st.integers(low, high)] * length).map(list)


@cache
def matrices(height: int, width: int, low: int = -3, high: int = 3) -> st.SearchStrategy[list[list[int]]]:
    return vectors(height * width, low, high).map(lambda flat: [flat[i * width : (i + 1) * width] for i in range(height)])
