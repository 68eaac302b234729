"""A cut whose error is of second order in the error of the gradient.

An ordinary cut pays for an uncertain gradient all the way down to the floor. But f = log F is concave, so the gradient
g + Δₖ at t + dₖ also gives f(t′) ≤ f(t) + (g + Δₖ)·(t′ − t) + |Δₖ·dₖ|, and so does any mix of these. If the gradients
at t ± δeᵢ surround the wanted normal however their errors fall, some mix equals it exactly. Differences of gradients on
one sample are accurate even when the sample is small.
"""

import numpy as np

from ...core.clock import Clock
from ...laws.continuous.integration.qmc import error_bar
from .newton import Local


def sharpen(local: Local, clock: Clock) -> bool:
    """Add a cut at the latest point whose normal is the latest prices. Return whether that could be proved."""
    region, law, t, profile = local.region, local.law, local.t, local.profile
    gradient, error = profile.gradient, profile.gradient_error
    curved = np.flatnonzero((gradient > 1e-3 * gradient.max()) & (local.prices > 0) & (t + 0.3 < region.far))
    if profile.replicates is None or not curved.size or not region.convex:
        return False
    wanted = local.prices[curved] * gradient[curved].sum() / local.prices[curved].sum()
    square = np.ix_(curved, curved)

    def weights(changes: np.ndarray) -> np.ndarray:
        """A bound on the mix, were these the true changes of the gradient."""
        inverse = np.linalg.pinv(changes)
        bound: np.ndarray = np.abs(inverse @ (wanted - gradient[curved])) + np.abs(inverse) @ error[curved]
        return bound

    step = float(np.clip(2 * weights(local.curvature()[square]).sum(), 0.004, 0.3))
    effort = max(1, region.effort - (len(curved) // 2).bit_length())
    base = law.profile(t, effort, t).replicates
    middle, radius = np.zeros((2, law.dimension, law.dimension))
    for i in curved:
        clock.check()
        up, down = (law.profile(t + sign * step * np.eye(law.dimension)[i], effort, t).replicates for sign in (1, -1))
        if base is None or up is None or down is None:
            return False
        ahead, behind = base - up, down - base
        middle[:, i] = (ahead + behind).mean(axis=0) / 2
        radius[:, i] = np.abs((ahead - behind).mean(axis=0)) / 2 + np.maximum(error_bar(ahead), error_bar(behind))
    if np.linalg.cond(middle[square]) > 1e10:
        return False
    # With spectral radius below 1, every matrix within the radius is regular, and a series bounds the mix.
    leak = np.abs(np.linalg.inv(middle[square])) @ radius[square]
    if np.abs(np.linalg.eigvals(leak)).max() > 0.95:
        return False
    mix = np.linalg.solve(np.eye(len(curved)) - leak, weights(middle[square]))
    if mix.sum() > 1:
        return False
    largest = (np.abs(middle) + radius)[:, curved]
    doubt = error + largest @ mix
    low, high = gradient - doubt, gradient + doubt
    low[curved] = high[curved] = wanted
    region.cut(t, profile.upper + step * float(largest[curved].diagonal() @ mix), low, high)
    return True
