"""Randomly shifted rank-1 lattice rules, built component by component (Nuyens and Cools)."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ....core.clock import checkpoint
from ....core.floats import Floats
from .qmc import REPLICATES

LEAST_EFFORT = -2
_PRIMES = (17, 31, 61, 127, 257, 541, 1009, 2017, 4051, 8191, 16381, 32401)
"""The points in each randomisation, from the least effort up. One less than each has small factors, for the FFT."""
_CHUNK = 256


def size_of(effort: int) -> int:
    return _PRIMES[effort - LEAST_EFFORT] * REPLICATES


def tent_points(dimension: int, effort: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Blocks of points, a row for each dimension. Column j belongs to randomisation j mod 16.

    Folding the cube like a tent makes a smooth integrand periodic.
    """
    count = _PRIMES[effort - LEAST_EFFORT]
    generator = _generator(count, 1 << max(dimension, 8).bit_length())[:dimension, None]
    shifts = rng.random((dimension, 1, REPLICATES))
    for start in range(0, count, _CHUNK):
        checkpoint()
        points = (generator * np.arange(start, min(start + _CHUNK, count)) % count / count)[:, :, None] + shifts
        points -= np.rint(points)
        yield 2 * np.abs(points).reshape(dimension, -1)


@cache
def _generator(count: int, dimension: int) -> NDArray[np.int64]:
    """Each entry in turn minimises the worst-case error. In the order of a primitive root's powers, that is an FFT."""
    powers = next(cycle for root in range(2, count) if len(set(cycle := _powers(root, count))) == count - 1)
    x = np.array(powers) / count
    kernel = 2 * np.pi**2 * (x * x - x + 1 / 6)
    spectrum, product, chosen = np.fft.rfft(kernel), np.ones(count - 1), []
    for k in range(dimension):
        errors = np.fft.irfft(spectrum * np.fft.rfft(product).conj(), count - 1)[: count // 2]
        best = int(errors.round(9).argmin()) if k else 0
        product *= 1 + max(0.5 / (k + 1) ** 2, 0.002) * np.roll(kernel, -best)
        chosen.append(powers[best])
    return np.array(chosen)


def _powers(root: int, modulus: int) -> list[int]:
    powers = [1]
    for _ in range(modulus - 2):
        powers.append(powers[-1] * root % modulus)
    return powers
