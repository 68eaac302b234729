"""Gauss–Legendre quadrature on [0, 1], for the normal Markov chains and for the nested quadrature of sums."""

from functools import cache

import scipy

from ....core.floats import Floats


@cache
def legendre(count: int) -> tuple[Floats, Floats]:
    """Return the nodes xᵢ and the weights wᵢ of the Gauss–Legendre rule with `count` nodes on [0, 1].

    The sum Σᵢ wᵢ·f(xᵢ) equals the integral of f over [0, 1] if f is a polynomial of degree below 2·`count`.
    """
    nodes, weights = scipy.special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2
