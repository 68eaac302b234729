"""Reference cdfs of dependent continuous distributions, from formulas that dualcheck itself does not use."""

import math
from collections.abc import Sequence
from itertools import accumulate, combinations
from typing import Any

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_FAR = 7.5  # standard deviations


def reference_cdf(law: dict[str, Any], z: Sequence[float]) -> float:
    """Return P(ξ ≤ z) to about 1e-9, for the distributions that the claim continuous-routes draws."""
    if law["kind"] == "normal":
        return _normal(np.array(z) - np.array(law["mean"], float), np.array(law["cov"], float))
    if law["kind"] == "dirichlet":
        return _dirichlet(law["alpha"], z)
    return _running_gamma([marginal["a"] for marginal in law["marginals"]], z)


def bonferroni_point(law: dict[str, Any], p: float) -> list[float]:
    """Return the point at which each of the r components has the risk (1 − p)/r."""
    from scipy import stats

    if law["kind"] == "normal":
        marginals = stats.norm(np.array(law["mean"], float), np.sqrt(np.array(law["cov"], float).diagonal()))
    elif law["kind"] == "dirichlet":
        marginals = stats.beta(law["alpha"][:-1], sum(law["alpha"]) - np.array(law["alpha"][:-1]))
    else:
        marginals = stats.gamma(np.cumsum([marginal["a"] for marginal in law["marginals"]]))
    return list(marginals.isf((1 - p) / marginals.mean().size).tolist())


def _normal(h: Any, cov: Any) -> float:
    """Write ξ = Lw with independent w, and integrate over one wₖ after another by the Gauss–Legendre rule."""
    from scipy.special import ndtr

    L = np.linalg.cholesky(cov)
    room, weights = h[None, :], np.ones(1)
    for k in range(len(h) - 1):
        top = np.clip(room[:, k] / L[k, k], -_FAR, _FAR)[:, None]
        w = (top - _FAR) / 2 + (top + _FAR) / 2 * _NODES
        weights = (weights[:, None] * (top + _FAR) / 2 * _WEIGHTS * np.exp(-w * w / 2) / math.sqrt(2 * math.pi)).ravel()
        room = (room[:, None, :] - w[:, :, None] * L[:, k]).reshape(-1, len(h))
    return float(weights @ ndtr(room[:, -1] / L[-1, -1]))


def _dirichlet(alpha: Sequence[int], z: Sequence[float]) -> float:
    """By inclusion and exclusion, for integer parameters.

    Drop Σα − 1 uniform points on [0, 1]. The shares in a set all exceed their bounds as often as disjoint intervals of
    the lengths zᵢ each catch fewer than αᵢ of the points.
    """
    if min(z) <= 0:
        return 0.0
    points, cdf = sum(alpha) - 1, 1.0
    for size in range(1, len(z) + 1):
        for chosen in combinations(range(len(z)), size):
            if (rest := 1 - sum(z[i] for i in chosen)) > 0:
                series = np.ones(1)
                for i in chosen:
                    series = np.convolve(series, [z[i] ** k / math.factorial(k) for k in range(alpha[i])])
                terms = (math.perm(points, k) * each * rest ** (points - k) for k, each in enumerate(series))
                cdf += (-1) ** size * sum(terms)
    return cdf


def _running_gamma(shapes: Sequence[int], z: Sequence[float]) -> float:
    """For the running sums of gamma terms with integer shapes, which are arrival times of a Poisson process.

    The k-th sum is at most zₖ if and only if a₁ + … + aₖ arrivals have come by then.
    """
    times = list(accumulate(reversed(z), min))[::-1]  # a sum is below every later one, and so below its bound too
    if times[0] <= 0:
        return 0.0
    needed = list(accumulate(shapes))
    counts, now = np.eye(1, needed[-1] + 1)[0], 0.0  # the last entry stands for that many arrivals, or more
    for time, least in zip(times, needed, strict=True):
        arrivals = [math.exp(now - time) * (time - now) ** k / math.factorial(k) for k in range(needed[-1])]
        below = np.convolve(counts, arrivals)[: needed[-1]]
        counts, now = np.append(below, counts.sum() - below.sum()), time
        counts[:least] = 0
    return float(counts.sum())
