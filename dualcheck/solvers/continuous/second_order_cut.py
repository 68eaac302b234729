"""A cut for a level set {F ≥ p} that is weakened only to second order by the error of the gradient of log F.

This is a special-case route for distributions in about ten or more dimensions whose cdf is estimated by sampling, such
as a normal distribution with general correlations. An ordinary cut (`LevelSet.cut`) is weakened by the gradient's error
times the distance to the floor, summed over all coordinates, which then keeps the bounds apart. `accuracy.py` tries
this cut in that case. Otherwise, or if this cut cannot be proved, ordinary cuts are used with a larger sample.

The function f = log F is concave. Let g be its gradient at t, and g + Δₖ its gradient at t + dₖ. Then for all t′,

    f(t′) ≤ f(t) + (g + Δₖ)·(t′ − t) + |Δₖ·dₖ|,

and any convex combination of these inequalities and the tangent at t holds too. If the gradients at the points t ± δeᵢ
surround the wanted normal whatever their errors are, some combination has exactly that normal. The cut then loses only
the terms |Δₖ·dₖ|, which are of order δ². The Δₖ are differences of gradients on one sample (common random numbers), so
they are accurate even when the sample is small.
"""

import numpy as np
from numpy.typing import NDArray

from ...core.clock import Clock
from ...core.floats import Floats
from ...laws.continuous.integration.qmc import error_bar
from .newton import LocalModel

# A coordinate takes part only if its entry of the gradient exceeds this fraction of the largest entry.
_MIN_RELATIVE_SLOPE = 1e-3
# The step δ lies between these two, in standard coordinates.
_MIN_STEP = 0.004
_MAX_STEP = 0.3


def sharpen(local: LocalModel, clock: Clock) -> bool:
    """Add a second-order cut at the latest point, with the latest dual values as its normal, if it can be proved.

    Return whether it could be proved. The normal is matched in the "active" coordinates, which have a noticeable slope,
    a positive dual value and room for a step up. In the others the slope stays uncertain, as in an ordinary cut.

    Let column i of the matrix M be the change of the gradient per step down in coordinate i. The weights w of the
    combination solve Mw = normal − g, where the sign of wᵢ chooses between t − δeᵢ and t + δeᵢ. All that is known of M
    is |M − M̂| ≤ R, with the midpoint M̂ and the radius R. So |w| ≤ b + |M̂⁻¹|R|w|, where b bounds |w| for M = M̂. If the
    spectral radius of |M̂⁻¹|R is below 1, every such M is nonsingular, and the Neumann series gives
    |w| ≤ (I − |M̂⁻¹|R)⁻¹b. This is the Bauer–Skeel bound. The combination is convex if Σ|wᵢ| ≤ 1.
    """
    region = local.region
    t, profile = local.t, local.profile
    gradient, error = profile.gradient, profile.gradient_error
    has_slope = gradient > _MIN_RELATIVE_SLOPE * gradient.max()
    active = np.flatnonzero(has_slope & (local.duals > 0) & (t + _MAX_STEP < region.far))
    if profile.replicates is None or not active.size or not region.convex:
        return False
    normal = local.duals[active] * gradient[active].sum() / local.duals[active].sum()
    active_block = np.ix_(active, active)

    def weight_bounds(changes: Floats) -> Floats:
        """Return b = |M⁻¹(normal − gradient)| + |M⁻¹|·error, which bounds |w| if M is exactly `changes`."""
        inverse = np.linalg.pinv(changes)
        bound: Floats = np.abs(inverse @ (normal - gradient[active])) + np.abs(inverse) @ error[active]
        return bound

    # M is about δ times the curvature, so this δ makes the weights sum to about 1/2.
    step = float(np.clip(2 * weight_bounds(local.curvature()[active_block]).sum(), _MIN_STEP, _MAX_STEP))
    changes = _gradient_changes(local, active, step, clock)
    if changes is None:
        return False
    midpoint, radius = changes
    if np.linalg.cond(midpoint[active_block]) > 1e10:
        return False
    relative_radius = np.abs(np.linalg.inv(midpoint[active_block])) @ radius[active_block]
    if np.abs(np.linalg.eigvals(relative_radius)).max() > 0.95:
        return False
    weights = np.linalg.solve(np.eye(len(active)) - relative_radius, weight_bounds(midpoint[active_block]))
    if weights.sum() > 1:
        return False

    largest_changes = (np.abs(midpoint) + radius)[:, active]
    slope_error = error + largest_changes @ weights
    low, high = gradient - slope_error, gradient + slope_error
    low[active] = high[active] = normal
    # This bounds Σ|wᵢ|·|Δᵢ·dᵢ|, where dᵢ = ±δeᵢ.
    second_order_term = step * float(largest_changes[active].diagonal() @ weights)
    region.cut(t, profile.upper + second_order_term, low, high)
    return True


def _gradient_changes(
    local: LocalModel, active: NDArray[np.intp], step: float, clock: Clock
) -> tuple[Floats, Floats] | None:
    """Return the midpoint and the radius of an interval matrix for the changes of g = ∇log F around the latest point t.

    For an active coordinate i, column i encloses both g(t) − g(t + step·eᵢ) and g(t − step·eᵢ) − g(t), with the error
    bars of their sample. The other columns are 0. Return None if some estimate has no replicates to give an error bar.
    """
    law, t = local.law, local.t
    # Each active coordinate takes two evaluations, so the sample is divided by about the number of those coordinates.
    effort = max(1, local.region.effort - (len(active) // 2).bit_length())
    # All evaluations have t as their anchor, which makes them share one integration rule.
    at_t = law.profile(t, effort, t).replicates
    midpoint, radius = np.zeros((2, law.dimension, law.dimension))
    for i in active:
        clock.check()
        above, below = (
            law.profile(t + sign * step * np.eye(law.dimension)[i], effort, t).replicates for sign in (1, -1)
        )
        if at_t is None or above is None or below is None:
            return None
        forward, backward = at_t - above, below - at_t
        sampling_error = np.maximum(error_bar(forward), error_bar(backward))
        midpoint[:, i] = (forward + backward).mean(axis=0) / 2
        radius[:, i] = np.abs((forward - backward).mean(axis=0)) / 2 + sampling_error
    return midpoint, radius
