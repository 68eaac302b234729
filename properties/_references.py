"""Reference cdfs of dependent continuous distributions, from formulas that dualcheck itself does not use.

The claim continuous-routes compares the library's cdfs and solutions with them. A distribution is given as its spec,
the dict of a model file. It is normal, or Dirichlet with integer parameters, or the running sums of gamma terms with
integer shapes and scale 1.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, combinations
from typing import Any

import numpy as np

# This is the 40-point Gauss–Legendre rule on [−1, 1].
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_CUTOFF = 7.5
"""The distance from the mean, in standard deviations, beyond which a normal density is not integrated."""


def reference_cdf(law: dict[str, Any], z: Sequence[float]) -> float:
    """Return P(ξ ≤ z) to about 1e-9, for the distributions that the claim continuous-routes draws."""
    if law["kind"] == "normal":
        return _normal_cdf(np.array(z) - np.array(law["mean"], float), np.array(law["cov"], float))
    if law["kind"] == "dirichlet":
        return _dirichlet_cdf(law["alpha"], z)
    return _running_gamma_cdf([marginal["a"] for marginal in law["marginals"]], z)


def bonferroni_point(law: dict[str, Any], p: float) -> list[float]:
    """Return the point z with P(ξᵢ > zᵢ) = (1 − p)/r for each of the r components, so that P(ξ ≤ z) ≥ p."""
    from scipy import stats

    if law["kind"] == "normal":
        marginals = stats.norm(np.array(law["mean"], float), np.sqrt(np.array(law["cov"], float).diagonal()))
    elif law["kind"] == "dirichlet":
        marginals = stats.beta(law["alpha"][:-1], sum(law["alpha"]) - np.array(law["alpha"][:-1]))
    else:
        marginals = stats.gamma(np.cumsum([marginal["a"] for marginal in law["marginals"]]))
    dimension = marginals.mean().size
    return list(marginals.isf((1 - p) / dimension).tolist())


def _normal_cdf(h: Any, cov: Any) -> float:
    """Return P(ξ ≤ h) for a normal ξ with mean 0 and the covariance `cov`, by nested Gauss–Legendre quadrature.

    Write ξ = Lw, with L the Cholesky factor and w independent standard normals. Given w₁, …, wₖ₋₁, the condition
    ξₖ ≤ hₖ is wₖ ≤ (hₖ − Σⱼ Lₖⱼwⱼ)/Lₖₖ, with the sum over j < k. Each wₖ in turn is integrated up to that limit, the
    last one in closed form.
    """
    from scipy.special import ndtr

    L = np.linalg.cholesky(cov)
    # For each combination of the nodes so far, `slack` has the row h − Lw, and `weights` has its probability weight.
    slack = h[None, :]
    weights = np.ones(1)
    for k in range(len(h) - 1):
        limit = np.clip(slack[:, k] / L[k, k], -_CUTOFF, _CUTOFF)[:, None]
        midpoint = (limit - _CUTOFF) / 2
        half_width = (limit + _CUTOFF) / 2
        w = midpoint + half_width * _NODES
        weights = (weights[:, None] * half_width * _WEIGHTS * np.exp(-w * w / 2) / math.sqrt(2 * math.pi)).ravel()
        slack = (slack[:, None, :] - w[:, :, None] * L[:, k]).reshape(-1, len(h))
    return float(weights @ ndtr(slack[:, -1] / L[-1, -1]))


def _dirichlet_cdf(alpha: Sequence[int], z: Sequence[float]) -> float:
    """Return P(ξ ≤ z) for a Dirichlet distribution with the integer parameters α, by inclusion–exclusion.

    The formula is P(ξ ≤ z) = 1 + Σ (−1)^|I| P(ξᵢ > zᵢ for all i in I), over the non-empty sets I of components. Drop
    n = Σα − 1 uniform points on [0, 1]. The term of I is the probability that disjoint intervals of the lengths zᵢ each
    hold fewer than αᵢ of the points. That is the multinomial sum Σₖ n!/(n − k)! · aₖ · (1 − Σzᵢ)ⁿ⁻ᵏ, where aₖ is the
    coefficient of tᵏ in the product, over i in I, of the series of exp(zᵢt) cut off after αᵢ terms.
    """
    if min(z) <= 0:
        return 0.0
    n = sum(alpha) - 1
    cdf = 1.0
    for size in range(1, len(z) + 1):
        for chosen in combinations(range(len(z)), size):
            uncovered = 1 - sum(z[i] for i in chosen)
            if uncovered > 0:
                series = np.ones(1)
                for i in chosen:
                    series = np.convolve(series, [z[i] ** k / math.factorial(k) for k in range(alpha[i])])
                terms = (math.perm(n, k) * a * uncovered ** (n - k) for k, a in enumerate(series))
                cdf += (-1) ** size * sum(terms)
    return cdf


def _running_gamma_cdf(shapes: Sequence[int], z: Sequence[float]) -> float:
    """Return P(ξ ≤ z), where ξₖ is the sum of the first k independent gamma terms with the integer shapes a₁, a₂, ….

    These sums are arrival times of a Poisson process of rate 1: ξₖ ≤ zₖ if and only if a₁ + … + aₖ arrivals have come
    by the time zₖ. The distribution of the number of arrivals is carried from each such deadline to the next, and the
    outcomes with too few arrivals are removed.
    """
    # The sums increase, so each must also meet the deadline of every later one.
    deadlines = list(accumulate(reversed(z), min))[::-1]
    if deadlines[0] <= 0:
        return 0.0
    needed = list(accumulate(shapes))
    most = needed[-1]
    # Entry k is the probability of k arrivals so far, with every deadline met. The last entry is for `most` or more.
    mass_by_count = np.eye(1, most + 1)[0]
    previous = 0.0
    for deadline, least in zip(deadlines, needed, strict=True):
        elapsed = deadline - previous
        new_arrivals = [math.exp(-elapsed) * elapsed**k / math.factorial(k) for k in range(most)]
        below_most = np.convolve(mass_by_count, new_arrivals)[:most]
        mass_by_count = np.append(below_most, mass_by_count.sum() - below_most.sum())
        mass_by_count[:least] = 0
        previous = deadline
    return float(mass_by_count.sum())
