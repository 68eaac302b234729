"""F = P(lower ≤ X ≤ upper) for standard normal variables that form a Markov chain, with its gradient and Hessian.

This is a special-case route, for cumulative sums and first-order autoregressions, such as the inflow to date of a
reservoir. There Xₖ₊₁ = ρₖ·Xₖ + σₖ·εₖ, where σₖ = √(1 − ρₖ²) and the εₖ are independent standard normals, so F is a
sequence of one-dimensional integrals. A forward pass carries the density from each variable to the next on
Gauss–Legendre nodes, and a backward pass gives the derivatives (the forward–backward algorithm). For any other
correlations, a tiny F or too many nodes, `normal_group` turns to `genz` or `general_normal`.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ....core.clock import polled
from ....core.floats import Floats
from ....probability.profile import Profile
from ..integration.gauss_legendre import legendre

_SQRT_2PI = math.sqrt(2 * math.pi)
# Each interval is cut off at this many standard deviations, beyond which the probability is below 1e-17.
_CUTOFF = 8.6
# The coarse and the fine rule have this many nodes for each standard deviation σₖ of a step. They leave errors of about
# 1e-9 and 1e-14.
_COARSE_NODE_DENSITY = 2.3
_FINE_NODE_DENSITY = 2.9
# The method gives up if one variable needs more nodes than this.
_MAX_NODES = 900
# The method gives up on a smaller F than this, since its error is absolute and would swamp F.
_MIN_PROBABILITY = 1e-6


class NormalChain:
    """Standard normal variables that form a Markov chain when they are taken in the given `order`.

    The argument `bounds` of the methods holds the n upper bounds followed by the n negated lower bounds, in the
    original order of the variables. Derivatives are with respect to that vector. `mismatch` bounds the error in F from
    replacing the given correlations by those of an exact chain.
    """

    def __init__(self, correlation: Floats, order: list[int], mismatch: float) -> None:
        self.correlation = correlation
        self.order = order
        self.mismatch = mismatch
        self.links = correlation[order[:-1], order[1:]]
        """The correlation ρₖ between each variable of the chain and the next."""
        self.step_sds = np.sqrt((1 - self.links) * (1 + self.links))
        """The standard deviation σₖ = √(1 − ρₖ²) of the next variable, given variable k."""
        self.feature_widths = np.minimum([1, *self.step_sds], [*self.step_sds, 1])
        """The narrowest width that each variable's nodes must resolve: that of the step into it or out of it."""

    @staticmethod
    def found_in(correlation: Floats) -> NormalChain | None:
        """Return the chain that the variables form in some order, or None if they form none.

        In a chain, the correlation of variables i < j is the product ρᵢ·ρᵢ₊₁·…·ρⱼ₋₁ of the links between them. So the
        ends are the least correlated pair, and correlations weaken with the distance from an end. The given order is
        tried first, and then the order that this implies. A chain with a link within 1e-6 of ±1 is not accepted.
        """
        strength = np.abs(correlation)
        one_end = int(strength[0].argmin())
        other_end = int(strength[one_end].argmin())
        given_order = list(range(len(strength)))
        order_from_end = np.argsort(-strength[other_end], kind="stable").tolist()
        for order in (given_order, order_from_end):
            actual = correlation[np.ix_(order, order)]
            links = actual.diagonal(1)
            implied = np.eye(len(order))
            for i in range(len(links)):
                implied[i, i + 1 :] = np.cumprod(links[i:])
            deviations = np.abs(np.triu(actual - implied, 1))
            if deviations.max() < 1e-12 and np.abs(links).max() < 1 - 1e-6:
                # By Plackett's identity, |∂F/∂ρ| ≤ 2 / (π·√(1 − ρ²)) for each correlation ρ.
                max_rate = 2 / math.pi / math.sqrt(1 - np.abs(links).max() ** 2)
                mismatch = float(max_rate * (deviations.sum() + 1e-15 * len(order)))
                return NormalChain(correlation, order, mismatch)
        return None

    def profile(self, bounds: Floats) -> Profile | None:
        """Return log F and its gradient, or None if F is too small for this method or it would need too many nodes.

        The error is estimated as twice the difference between the fine and the coarse rule, plus allowances for
        rounding and for the mismatch.
        """
        fine = self._passes(bounds, _FINE_NODE_DENSITY)
        if fine is None:
            return None
        coarse = self._passes(bounds, _COARSE_NODE_DENSITY)
        if coarse is None or fine.value < _MIN_PROBABILITY:
            return None
        least_error = self.mismatch + 1e-14 * len(bounds)
        error = 2 * abs(fine.value - coarse.value) + least_error
        least_slope_error = least_error / self.step_sds.min() / 10
        slope_error = 2 * np.abs(fine.gradient - coarse.gradient) + error * fine.gradient + least_slope_error
        return Profile.of_floats(fine.value, error, fine.gradient, slope_error)

    def hessian(self, bounds: Floats) -> Floats | None:
        """Return the Hessian of log F, or None if F is too small for this method or it would need too many nodes.

        The formula is exact, so Newton's method needs no differences of gradients on these models. Write Fᵢ and Fᵢⱼ for
        the derivatives of F with respect to the bounds hᵢ and hⱼ. The mixed ones come from the coarse rule, and for any
        normal distribution they determine the diagonal:

            Fᵢᵢ = −hᵢ·Fᵢ − Σⱼ Sᵢⱼ·Fᵢⱼ over j ≠ i,  where S is the correlation matrix of (X, −X).

        The Hessian of log F then has the entries Fᵢⱼ/F − Fᵢ·Fⱼ/F².
        """
        passes = self._passes(bounds, _COARSE_NODE_DENSITY)
        if passes is None or passes.value < _MIN_PROBABILITY:
            return None
        second = passes.mixed_derivatives()
        slopes = passes.gradient
        signed = np.block([[self.correlation, -self.correlation], [-self.correlation, self.correlation]])
        second -= np.diag(bounds.clip(-_CUTOFF, _CUTOFF) * slopes + (signed * second).sum(axis=1))
        hessian: Floats = second / passes.value - np.outer(slopes, slopes) / passes.value**2
        return hessian

    def _passes(self, bounds: Floats, node_density: float) -> _Passes | None:
        """Run both passes with this density of nodes. Return None if an interval is empty or needs too many nodes."""
        high, negated_low = np.minimum(bounds.reshape(2, -1)[:, self.order], _CUTOFF)
        low = -negated_low
        if (high <= low).any():
            return None
        # The counts are rounded up to multiples of 8, so that few distinct rules have to be computed and cached.
        counts = 8 * np.ceil(node_density * ((high - low) / self.feature_widths + 3) / 8).astype(int)
        if counts.max() > _MAX_NODES:
            return None
        return _Passes(self, low, high, counts.tolist())


class _Passes:
    """The forward and the backward pass over a chain, with `counts[k]` nodes in the interval [low[k], high[k]].

    Let Kₖ(x, y) = φ((y − ρₖ·x)/σₖ)/σₖ be the transition density from Xₖ to Xₖ₊₁. With integrals over the intervals,

        forward:   f₀ = φ,         fₖ₊₁(y) = ∫ fₖ(x)·Kₖ(x, y) dx,
        backward:  g_last = 1,     gₖ(x) = ∫ Kₖ(x, y)·gₖ₊₁(y) dy.

    F is the integral of the last f, and its derivative with respect to a bound of Xₖ is fₖ·gₖ at that end of the
    interval. To get these values, the upper and the lower end are appended to each variable's nodes, with weight 0. So
    the slice [-2:] picks out the two ends.
    """

    def __init__(self, chain: NormalChain, low: Floats, high: Floats, counts: list[int]) -> None:
        nodes = []
        self.weights = []
        for a, b, count in zip(low, high, counts, strict=True):
            x, w = legendre(count)
            nodes.append(np.append(a + (b - a) * x, [b, a]))
            self.weights.append(np.append((b - a) * w, [0, 0]))
        self.transitions = [
            _transition_density(before, after, link, sd)
            for (before, after), link, sd in zip(polled(pairwise(nodes)), chain.links, chain.step_sds, strict=True)
        ]
        self.forward = [np.exp(-0.5 * nodes[0] ** 2) / _SQRT_2PI]
        """The density fₖ of each variable at its nodes, jointly with the earlier ones lying inside their intervals."""
        for transition, weights in zip(self.transitions, self.weights, strict=False):
            self.forward.append((self.forward[-1] * weights) @ transition)
        self.backward = [np.ones(len(nodes[-1]))]
        """The probability gₖ that the later variables lie inside their intervals, given variable k at each node."""
        for transition, weights in zip(self.transitions[::-1], self.weights[::-1], strict=False):
            self.backward.insert(0, transition @ (self.backward[0] * weights))
        self.value = float(self.forward[-1] @ self.weights[-1])
        """The probability F."""
        order = np.array(chain.order)
        # Entries 2k and 2k + 1 are the positions in the vector of bounds of the upper and lower end of variable k.
        self._positions = np.column_stack([order, order + len(nodes)]).ravel()
        at_ends = [f[-2:] * g[-2:] for f, g in zip(self.forward, self.backward, strict=True)]
        self.gradient = np.zeros(2 * len(nodes))
        """The gradient of F with respect to the upper bounds and the negated lower bounds."""
        self.gradient[self._positions] = np.ravel(at_ends)

    def mixed_derivatives(self) -> Floats:
        """Return the matrix of second derivatives of F with respect to bounds of two different variables.

        The entries for two bounds of the same variable are 0. For an end a of Xⱼ and an end b of a later Xₖ, the
        derivative is the joint density of Xⱼ = a and Xₖ = b with all other variables inside their intervals:

            fⱼ(a) · ∫…∫ Kⱼ(a, xⱼ₊₁)·…·Kₖ₋₁(xₖ₋₁, b) dxⱼ₊₁…dxₖ₋₁ · gₖ(b).

        So a further forward pass starts at each end of each variable, and all these passes advance together.
        """
        size = len(self.gradient)
        second = np.zeros((size, size))
        # `pinned` has a row for each end of each earlier variable. The row holds the forward density at the current
        # variable's nodes, with that earlier variable pinned at that end.
        pinned = np.zeros((0, len(self.weights[0])))
        for k, transition in enumerate(polled(self.transitions)):
            # The step from variable k to k + 1 advances the existing rows, and adds two rows for the ends of k.
            advanced = (pinned * self.weights[k]) @ transition
            started = self.forward[k][-2:, None] * transition[-2:]
            pinned = np.vstack([advanced, started])
            earlier_ends = self._positions[: 2 * k + 2]
            next_ends = self._positions[2 * k + 2 : 2 * k + 4]
            density_at_next_ends = pinned[:, -2:]
            later_inside = self.backward[k + 1][-2:]
            second[np.ix_(earlier_ends, next_ends)] = density_at_next_ends * later_inside
        return second + second.T


def _transition_density(before: Floats, after: Floats, link: float, sd: float) -> Floats:
    """Return the matrix of φ((y − link·x)/sd)/sd, with a row for each x in `before` and a column per y in `after`."""
    standardised = after / sd - (link / sd * before)[:, None]
    # The cap changes only negligible entries, and keeps them from underflowing.
    density: Floats = np.exp(-0.5 * np.minimum(np.square(standardised), 200)) / (sd * _SQRT_2PI)
    return density
