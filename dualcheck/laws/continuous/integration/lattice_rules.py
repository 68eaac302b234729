"""Randomly shifted rank-1 lattice rules, on which `normal.genz` integrates.

A rule with n points averages the integrand over the points frac(j·g/n + Δ) for j = 0, …, n − 1, where g is an integer
generating vector and the shift Δ is uniform on the unit cube. Each of several independent shifts gives an unbiased
estimate, called a replicate. The `effort` selects n, which roughly doubles with each step.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ....core.clock import checkpoint
from ....core.floats import Floats
from .qmc import REPLICATES

LEAST_EFFORT = -2
"""The effort of the smallest rule."""
# The number of points n in each replicate, for each effort from LEAST_EFFORT upward. Each n is a prime for which n − 1
# has only small factors, so that an FFT of length n − 1 is fast.
_PRIMES = (17, 31, 61, 127, 257, 541, 1009, 2017, 4051, 8191, 16381, 32401)
# One block holds at most this many points of each replicate.
_CHUNK = 256


def size_of(effort: int) -> int:
    """Return the number of points at this effort, in all replicates together."""
    return _PRIMES[effort - LEAST_EFFORT] * REPLICATES


def tent_points(dimension: int, effort: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield the points of the shifted lattices in blocks, with one row for each dimension and one column per point.

    Column j belongs to replicate j mod `REPLICATES`. Each coordinate x is mapped to 2·|x − round(x)|. This is the tent
    (or baker's) transformation, which keeps the points uniform and makes a smooth integrand periodic.
    """
    count = _PRIMES[effort - LEAST_EFFORT]
    # The first entries of a generating vector serve any lower dimension, so only a few lengths need to be cached.
    cached_length = 1 << max(dimension, 8).bit_length()
    generator = _generating_vector(count, cached_length)[:dimension, None]
    shifts = rng.random((dimension, 1, REPLICATES))
    for start in range(0, count, _CHUNK):
        checkpoint()
        indices = np.arange(start, min(start + _CHUNK, count))
        unshifted = generator * indices % count / count
        points = unshifted[:, :, None] + shifts
        points -= np.rint(points)
        yield 2 * np.abs(points).reshape(dimension, -1)


@cache
def _generating_vector(count: int, dimension: int) -> NDArray[np.int64]:
    """Return a generating vector g for a lattice with a prime number of points, n = `count`.

    This is the fast component-by-component construction of Nuyens and Cools. Each entry gₖ in turn is chosen, with the
    earlier ones fixed, to minimise the squared worst-case error for smooth periodic integrands,

        −1 + (1/n)·Σⱼ Πₖ (1 + γₖ·ω(frac(j·gₖ/n))),  where ω(x) = 2π²·(x² − x + 1/6).

    The weight γₖ says how much dimension k matters. If both j and the candidates for gₖ are listed as the powers of a
    primitive root modulo n, the errors of all candidates are a circular correlation, which an FFT computes.
    """
    powers = _powers_of_a_primitive_root(count)
    x = np.array(powers) / count
    kernel = 2 * np.pi**2 * (x * x - x + 1 / 6)
    spectrum = np.fft.rfft(kernel)
    product_so_far = np.ones(count - 1)
    chosen = []
    for k in range(dimension):
        # The candidates g and n − g have the same error, so the first half of them is enough.
        errors = np.fft.irfft(spectrum * np.fft.rfft(product_so_far).conj(), count - 1)[: count // 2]
        # All candidates for the first entry are equally good. Later, rounding keeps the FFT's noise from breaking ties.
        best = int(errors.round(9).argmin()) if k else 0
        weight = max(0.5 / (k + 1) ** 2, 0.002)
        product_so_far *= 1 + weight * np.roll(kernel, -best)
        chosen.append(powers[best])
    return np.array(chosen)


def _powers_of_a_primitive_root(prime: int) -> list[int]:
    """Return the powers 1, r, r², … modulo a prime, for the least r whose powers take every value 1, …, prime − 1."""
    cycles = (_powers(root, prime) for root in range(2, prime))
    return next(cycle for cycle in cycles if len(set(cycle)) == prime - 1)


def _powers(root: int, modulus: int) -> list[int]:
    """Return the first `modulus` − 1 powers of `root` modulo `modulus`, starting from 1."""
    powers = [1]
    for _ in range(modulus - 2):
        powers.append(powers[-1] * root % modulus)
    return powers
