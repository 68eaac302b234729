"""Randomised quasi-Monte Carlo on fixed points, with error bars from independent randomisations."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ....core.clock import checkpoint
from ....core.floats import Floats
from ....probability.profile import Profile

REPLICATES = 16
MAX_EFFORT = 9
_STUDENT = 4.073  # the two-sided 99.9% point of Student's t with 15 degrees of freedom
_BASE = 64  # points in each randomisation at effort 0
_CHUNK = 256

_cache: dict[tuple[int, int], Floats] = {}


def sample_size(effort: int) -> int:
    return REPLICATES * _BASE << effort


def chunks(used: int, most: int, effort: int, seed: int, *, lattice: bool) -> Iterator[tuple[Floats, Floats | float]]:
    """Equal blocks of points in the open cube, a row for each dimension, with the logs of their weights.

    Column j belongs to randomisation j mod 16. `most` bounds `used` for this law, so that its rules share one set.
    """
    count = _BASE << effort
    if lattice:
        yield from _lattice(max(used, 1), count if used else _BASE, seed)
        return
    held = _cache.get((most, seed))
    if held is None or held.shape[1] < count:
        from scipy.stats import qmc

        if sum(points.size for points in list(_cache.values())) > 10**7:
            _cache.clear()
        held = np.empty((most, count, REPLICATES))
        for k in range(REPLICATES):
            checkpoint()
            held[:, :, k] = qmc.Sobol(most, rng=np.random.default_rng([seed, k])).random(count).T + 2.0**-31
        _cache[most, seed] = held
    for start in range(0, count, _CHUNK):
        checkpoint()
        yield held[:, start : min(start + _CHUNK, count)].reshape(most, -1), 0.0


def _lattice(dimension: int, count: int, seed: int) -> Iterator[tuple[Floats, Floats]]:
    """Shifted lattices, with Sidi's map to make the integrand periodic: far better if it is smooth and small."""
    shifts = np.random.default_rng(seed).random((dimension, 1, REPLICATES))
    generator = _korobov(dimension, count)[:, None, None]
    for start in range(0, count, _CHUNK):
        checkpoint()
        index = np.arange(start, min(start + _CHUNK, count))[:, None]
        v = ((generator * index % count / count + shifts) % 1).reshape(dimension, -1)
        u = np.clip(v - np.sin(2 * np.pi * v) / (2 * np.pi), 1e-16, 1 - 1e-16)
        yield u, np.log(2 * np.sin(np.pi * v) ** 2 + 1e-300).sum(axis=0)


@cache
def _korobov(dimension: int, count: int) -> NDArray[np.int64]:
    """Of some generators (1, a, a², …), the one with the least worst-case error for smooth periodic integrands."""

    def badness(generator: NDArray[np.int64]) -> float:
        checkpoint()
        x = generator[:, None] * np.arange(count) % count / count
        return float((1 + 2 * np.pi**2 * (x * x - x + 1 / 6)).prod(axis=0).mean())

    candidates = np.random.default_rng(0).integers(count // 2, size=100 if dimension > 1 else 1) | 1
    best: NDArray[np.int64] = min((a ** np.arange(dimension) % count for a in candidates), key=badness)
    return best


def by_replicate(values: Floats) -> Floats:
    """The mean over each randomisation, along the last axis."""
    count = values.shape[-1] // REPLICATES
    means: Floats = np.ones(count) @ values.reshape(*values.shape[:-1], count, REPLICATES) / count
    return means


def error_bar(replicates: Floats) -> Floats:
    bar: Floats = _STUDENT * replicates.std(axis=0, ddof=1) / math.sqrt(REPLICATES)
    return bar


def summarise(values: Floats, gradients: Floats, shift: float, unseen: float, unseen_slope: Floats | float) -> Profile:
    """The profile of log F from replicates of F·exp(−shift) and its gradient.

    `unseen` and `unseen_slope` allow for features too small for any replicate to have met.
    """
    mean = float(values.mean())
    error = float(error_bar(values)) + 1e-13 * abs(mean) * (1 + abs(shift)) + unseen
    if not mean > 0:
        return Profile.impossible(gradients.shape[1], shift + math.log(error) if error else -math.inf)
    gradient = gradients.mean(axis=0) / mean
    replicates = gradient + (gradients - values[:, None] * gradient) / mean
    value, relative = min(shift + math.log(mean), 0.0), error / mean
    lower = value + math.log1p(-relative) if relative < 1 else -math.inf
    slope_error = error_bar(replicates) + (1e-12 + unseen / mean) * np.abs(gradient) + unseen_slope / mean
    return Profile(value, lower, min(value + math.log1p(relative), 0.0), gradient, slope_error, replicates)
