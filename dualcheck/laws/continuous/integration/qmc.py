"""Randomised quasi-Monte Carlo (QMC): the points, and the error bars that every sampled cdf uses.

A point set is randomised several times independently. The mean of the integrand over one randomisation is an unbiased
estimate, called a replicate, and the spread of the replicates gives the error bar. The points depend only on the seed,
so repeated calls integrate on the same points. Each step of `effort` doubles their number.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ....core.clock import checkpoint
from ....core.floats import Floats
from ....probability.profile import Profile

REPLICATES = 16
"""The number of independent randomisations."""
MAX_EFFORT = 9
"""The largest effort, at which a sample has about 520,000 points."""
# The two-sided 99.9% quantile of Student's t distribution with REPLICATES − 1 = 15 degrees of freedom.
_STUDENT = 4.073
# The number of points in each replicate at effort 0.
_BASE_POINTS = 64
# One block holds at most this many points of each replicate.
_CHUNK = 256
# The cache of Sobol' points is emptied once it holds more than this many floats.
_MAX_CACHED_FLOATS = 10**7

# The Sobol' points for each pair (dimension, seed), as an array indexed by dimension, point and replicate.
_sobol_cache: dict[tuple[int, int], Floats] = {}


def sample_size(effort: int) -> int:
    """Return the number of points at this effort, in all replicates together."""
    return REPLICATES * _BASE_POINTS << effort


def chunks(
    dimension: int, max_dimension: int, effort: int, seed: int, *, lattice: bool
) -> Iterator[tuple[Floats, Floats | float]]:
    """Yield equally large blocks of points in the open unit cube, each with the logarithms of its points' weights.

    A block has one row for each dimension and one column per point. Column j belongs to replicate j mod `REPLICATES`.

    Parameters
    ----------
    dimension
        The number of rows that the caller reads. If it is 0, a lattice has the smallest size whatever the effort.
    max_dimension
        An upper bound on `dimension` over all integrals of one distribution. Sobol' points have this many rows, so that
        those integrals share one cached set.
    lattice
        If true, use a periodised lattice rule. Otherwise use scrambled Sobol' points, whose weights are all 1.
    """
    count = _BASE_POINTS << effort
    if lattice:
        yield from _periodised_lattice(max(dimension, 1), count if dimension else _BASE_POINTS, seed)
        return
    points = _sobol_points(max_dimension, count, seed)
    for start in range(0, count, _CHUNK):
        checkpoint()
        yield points[:, start : min(start + _CHUNK, count)].reshape(max_dimension, -1), 0.0


def _sobol_points(dimension: int, count: int, seed: int) -> Floats:
    """Return at least `count` scrambled Sobol' points per replicate, indexed by dimension, point and replicate."""
    points = _sobol_cache.get((dimension, seed))
    if points is None or points.shape[1] < count:
        # scipy.stats is slow to load, so it is imported only when it is needed.
        from scipy.stats import qmc

        if sum(cached.size for cached in list(_sobol_cache.values())) > _MAX_CACHED_FLOATS:
            _sobol_cache.clear()
        points = np.empty((dimension, count, REPLICATES))
        for k in range(REPLICATES):
            checkpoint()
            # SciPy's coordinates are multiples of 2⁻³⁰ and can be 0. Half a step keeps them inside the open cube.
            points[:, :, k] = qmc.Sobol(dimension, rng=np.random.default_rng([seed, k])).random(count).T + 2.0**-31
        _sobol_cache[dimension, seed] = points
    return points


def _periodised_lattice(dimension: int, count: int, seed: int) -> Iterator[tuple[Floats, Floats]]:
    """Yield blocks of points of randomly shifted lattices with `count` points each, and the logs of their weights.

    Each coordinate v is mapped to u = v − sin(2πv)/(2π), and the point is weighted by du/dv = 2·sin²(πv). This is
    Sidi's transformation, which makes the integrand periodic. For a smooth integrand in few dimensions, the result is
    far more accurate than with Sobol' points.
    """
    shifts = np.random.default_rng(seed).random((dimension, 1, REPLICATES))
    generator = _korobov_vector(dimension, count)[:, None, None]
    for start in range(0, count, _CHUNK):
        checkpoint()
        index = np.arange(start, min(start + _CHUNK, count))[:, None]
        v = ((generator * index % count / count + shifts) % 1).reshape(dimension, -1)
        u = np.clip(v - np.sin(2 * np.pi * v) / (2 * np.pi), 1e-16, 1 - 1e-16)
        log_weights = np.log(2 * np.sin(np.pi * v) ** 2 + 1e-300).sum(axis=0)
        yield u, log_weights


@cache
def _korobov_vector(dimension: int, count: int) -> NDArray[np.int64]:
    """Return a generating vector g = (1, a, a², …) mod n for a Korobov lattice with n = `count` points.

    Up to 100 random odd values of a are tried. The best one minimises the P₂ criterion, which is the squared worst-case
    error for smooth periodic integrands:

        P₂ = −1 + (1/n)·Σⱼ Πₖ (1 + 2π²·(x² − x + 1/6)),  where x = frac(j·gₖ/n).
    """

    def one_plus_p2(generator: NDArray[np.int64]) -> float:
        checkpoint()
        x = generator[:, None] * np.arange(count) % count / count
        return float((1 + 2 * np.pi**2 * (x * x - x + 1 / 6)).prod(axis=0).mean())

    # Since n is a power of two, a must be odd for each coordinate to take n distinct values.
    odd_numbers = np.random.default_rng(0).integers(count // 2, size=100 if dimension > 1 else 1) | 1
    candidates = (a ** np.arange(dimension) % count for a in odd_numbers)
    best: NDArray[np.int64] = min(candidates, key=one_plus_p2)
    return best


def by_replicate(values: Floats) -> Floats:
    """Return the mean of each replicate's values. Along the last axis, entry j belongs to replicate j mod 16."""
    count = values.shape[-1] // REPLICATES
    means: Floats = np.ones(count) @ values.reshape(*values.shape[:-1], count, REPLICATES) / count
    return means


def error_bar(replicates: Floats) -> Floats:
    """Return the half-width t·s/√R of Student's 99.9% confidence interval for the mean of the replicates.

    The R replicates lie along the first axis, s is their standard deviation, and t is Student's quantile.
    """
    bar: Floats = _STUDENT * replicates.std(axis=0, ddof=1) / math.sqrt(REPLICATES)
    return bar


def summarise(values: Floats, gradients: Floats, shift: float, unseen: float, unseen_slope: Floats | float) -> Profile:
    """Return the profile of log F, given replicates of the cdf F and of its gradient.

    If the replicates Vᵣ of F and Gᵣ of its gradient have the means V and G, the gradient of log F is estimated by the
    ratio g = G/V. Its error bar comes from the linearised replicates g + (Gᵣ − Vᵣ·g)/V (the delta method).

    Parameters
    ----------
    values, gradients
        The replicates Vᵣ, and a matrix with the rows Gᵣ.
    shift
        The logarithm of a common factor. All other arguments have been divided by exp(shift) to avoid underflow.
    unseen, unseen_slope
        Allowances that are added to the errors of F and of its gradient. They cover what the spread of the replicates
        cannot show, such as features of the integrand that are too small for any replicate to have met.
    """
    mean = float(values.mean())
    rounding = 1e-13 * abs(mean) * (1 + abs(shift))
    error = float(error_bar(values)) + rounding + unseen
    if not mean > 0:
        return Profile.impossible(gradients.shape[1], shift + math.log(error) if error else -math.inf)
    gradient = gradients.mean(axis=0) / mean
    replicates = gradient + (gradients - values[:, None] * gradient) / mean
    value = min(shift + math.log(mean), 0.0)
    relative_error = error / mean
    lower = value + math.log1p(-relative_error) if relative_error < 1 else -math.inf
    slope_error = error_bar(replicates) + (1e-12 + unseen / mean) * np.abs(gradient) + unseen_slope / mean
    upper = min(value + math.log1p(relative_error), 0.0)
    return Profile(value, lower, upper, gradient, slope_error, replicates)
