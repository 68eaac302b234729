"""Gauss–Legendre rules."""

from functools import cache

import scipy

from ....core.floats import Floats


@cache
def legendre(count: int) -> tuple[Floats, Floats]:
    """The nodes and weights on [0, 1]."""
    nodes, weights = scipy.special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2
