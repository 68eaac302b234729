"""Randomised quasi-Monte Carlo: fixed scrambled Sobol points, and error bars from independent scramblings."""

import math
from collections.abc import Iterator

import numpy as np

from ..lp.highs import Floats
from .law import Profile

REPLICATES = 16
MAX_EFFORT = 9
_STUDENT = 4.073  # the two-sided 99.9% point of Student's t with 15 degrees of freedom
_BASE = 64  # points in each scrambling at effort 0
_CHUNK = 256

_cache: dict[tuple[int, int], Floats] = {}


def sample_size(effort: int) -> int:
    return REPLICATES * _BASE << effort


def chunks(dimension: int, effort: int, seed: int) -> Iterator[Floats]:
    """Equal blocks of points in the open cube, a row for each dimension. Column j is from scrambling j mod 16."""
    count, key = _BASE << effort, (max(dimension, 1), seed)
    held = _cache.get(key)
    if held is None or held.shape[1] < count:
        from scipy.stats import qmc

        if sum(points.size for points in _cache.values()) > 10**7:
            _cache.clear()
        held = np.empty((key[0], count, REPLICATES))
        for k in range(REPLICATES):
            held[:, :, k] = qmc.Sobol(key[0], rng=np.random.default_rng([seed, k])).random(count).T + 2.0**-31
        _cache[key] = held
    for start in range(0, count, _CHUNK):
        yield held[:, start : min(start + _CHUNK, count)].reshape(key[0], -1)


def by_replicate(values: Floats) -> Floats:
    """The mean over each scrambling, along the last axis."""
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
