"""The inner and outer approximations of the level set {F ≥ p} of a continuous distribution with the cdf F.

Each inner point has a lower bound on F that is at least p. Each cut is a tangent plane of the concave function log F,
weakened to allow for the errors of its value and its gradient. `hybrid.py` and `newton.py` choose where to evaluate F.

Floating-point work is done in the distribution's standard coordinates t, where z = centre + spread·t. The "floor" is a
point below the entire level set, and the "surface" is {F = p}.
"""

import math
from fractions import Fraction

import numpy as np

from ...certificates.rationals import Vector
from ...core.floats import Floats, floats
from ...core.matrix import sparse
from ...laws.continuous.continuous_law import ContinuousLaw
from ...laws.continuous.surface import Surface
from ...probability.profile import Profile
from ..regions import Halfspace, Region

# The entries of a cut's normal are rounded up to multiples of 1/_GRID, which keeps the exact LPs' fractions short.
_GRID = 2.0**44
# An upper tail is negligible if its probability is at most this fraction of min(p, 1 − p).
_NEGLIGIBLE_TAIL = 1e-11


class LevelSet(Region):
    """The region of a continuous distribution. It gets cuts only if it is `convex`, that is, if log F is concave."""

    complete = False

    def __init__(self, law: ContinuousLaw, p: Fraction) -> None:
        super().__init__([], law.evidence)
        self.law = law
        self.surface = Surface(law, p)
        self.convex = law.logconcave(p)
        self.centre, self.spread = law.centre, law.spread
        self.effort = 0
        """The accuracy with which an estimated cdf is evaluated. Each step of effort doubles its sample."""
        self.box = [Halfspace({i: 1}, Fraction(low)) for i, low in enumerate(self.surface.bottom.tolist())]
        """The bounds on single coordinates: the floor, and the upper end of each support that has one."""
        self.box += [Halfspace({i: -1}, -Fraction(top)) for i, top in enumerate(law.top.tolist()) if top < math.inf]
        self.halfspaces = list(self.box)
        self.tail = _NEGLIGIBLE_TAIL * float(min(p, 1 - p))
        self.far: Floats = np.where(np.isinf(law.top), np.ceil(law.beyond(self.tail)), law.top)
        """For each component, the top of its support, or else a value that it exceeds with probability ≤ `tail`."""
        self.learn(*self.surface.lift(self.surface.bottom + 0.5, 0))
        self.interior: Floats = self.clipped(self.t + 1)
        """The point inside the level set towards which `separate` searches."""

    def clipped(self, t: Floats) -> Floats:
        """Return the nearest point to t in the box from the floor to `far`."""
        inside: Floats = np.minimum(np.maximum(t, self.surface.bottom), self.far)
        return inside

    def locate(self, z: Vector) -> Floats:
        """Return the standard coordinates of z, clipped to the box from the floor to `far`."""
        return self.clipped(self.law.standard(z))

    def standard_duals(self, dual_values: Vector) -> Floats:
        """Convert dual values per unit of z to dual values per unit of the standard coordinates t."""
        return np.array([float(dual * spread) for dual, spread in zip(dual_values, self.spread, strict=True)])

    def learn(self, t: Floats, profile: Profile) -> None:
        """Record an evaluation of log F at t: add its cut, and add t as an inner point if F(t) ≥ p is certain.

        The attributes `t` and `profile` hold the latest such evaluation.
        """
        self.t, self.profile = t, profile
        if self.surface.holds(profile):
            self.include(self.surface.point(t))
        self.cut(t, profile.upper, profile.gradient - profile.gradient_error, profile.gradient + profile.gradient_error)

    def cut(self, t: Floats, upper: float, low: Floats, high: Floats) -> None:
        """Add the cut that follows from log F(t′) ≤ upper + g·(t′ − t) for all t′, for some g with low ≤ g ≤ high.

        A point t′ of the level set lies above the floor, so g·(t′ − t) ≤ high·(t′ − t) + (high − low)·(t − floor).
        Together with log F(t′) ≥ log p, that gives the cut

            high·t′ ≥ high·t + (low − high)·(t − floor) + log p − upper.

        It is divided by the largest entry of `high`. Its normal is rounded up, and its right-hand side is lowered by a
        bound on the rounding error. No cut is added if log F is not known to be concave, if `high` is about 0, or if
        some number is not finite.

        An unbounded coordinate in which t is at or beyond `far` gets the slope 0, and p is lowered by `tail` to make up
        for that. With any positive slope, however small, a variable of no cost could satisfy the cut by growing.
        """
        is_far = (t >= self.far) & np.isinf(self.law.top)
        low = np.where(is_far, 0.0, np.maximum(low, 0.0))
        high = np.where(is_far, 0.0, np.maximum(high, 0.0))
        if not (self.convex and math.isfinite(upper) and 1e-290 < high.max() < math.inf):
            return
        size = high.max()
        normal = np.ceil(high / size * (1 + 1e-15) * _GRID) / _GRID
        # This is log(p − k·tail), where k is the number of far coordinates.
        level = self.surface.level + math.log1p(-is_far.sum() * self.tail / float(self.surface.p))
        terms = [
            *(normal * t),
            *((low / size - normal) * np.maximum(t - self.surface.bottom, 0)),
            level / size,
            -upper / size,
        ]
        rounding = 1e-14 * (sum(map(abs, terms)) + normal @ (1 + np.abs(self.surface.bottom)))
        if math.isfinite(rounding):
            bound = Fraction(math.fsum(terms) - rounding)
            self.halfspaces.append(Halfspace(sparse(map(Fraction, normal.tolist())), bound))

    def separate(self, outer: Floats) -> None:
        """Add a cut and an inner point where the segment from `outer` to the interior point crosses the surface.

        This is Step 3 of Veinott's supporting hyperplane method (Section 4.2). If no crossing is found on the segment,
        the surface is approached along the diagonal instead.
        """
        outer = self.clipped(outer)
        # Far coordinates stay where they are, so that the cut has the slope 0 in them.
        is_far = (outer >= self.far) & np.isinf(self.law.top)
        inward = np.where(is_far, 0.0, self.interior - outer)
        crossing = self.surface.crossing(outer, inward, self.effort, segment=True)
        t, profile = crossing or self.surface.lift(outer, self.effort)
        self.learn(t, profile)

    def extend(self, dual_values: Vector) -> None:
        """Add an inner point and a cut beyond the facet of the inner approximation that these dual values support.

        This is Step 5 of the hybrid method (Section 4.3). In r dimensions, the facet is taken to be spanned by the r
        known points z with the least dual_values·z. The new point is where the line through the facet's centre, in the
        direction of the dual values, crosses the surface.
        """
        normal = self.standard_duals(dual_values)
        float_duals = floats(dual_values)
        facet = sorted(self.points, key=lambda point: float(float_duals @ floats(point)))[: len(normal)]
        facet_centre = np.mean([self.locate(point) for point in facet], axis=0)
        if normal.max() > 0:
            crossing = self.surface.crossing(self.clipped(facet_centre), normal / normal.max(), self.effort)
            if crossing:
                self.learn(*crossing)

    def gap_from_errors(self, standard_duals: Floats) -> tuple[float, float]:
        """Estimate the parts of the optimality gap that are due to the errors of the latest log F and of its gradient.

        With the dual values π in standard coordinates, λ = Σπᵢ / Σ∇ᵢlog F estimates the multiplier of log F ≥ log p,
        which converts an error in log F to one in the objective. The first part is λ·(upper − lower bound on log F).
        The second is λ·2·gradient_error·(t − floor), by which `cut` weakens a tangent.
        """
        profile = self.profile
        multiplier = standard_duals.sum() / max(profile.gradient.sum(), 1e-300)
        above_floor = np.maximum(self.t - self.surface.bottom, 0)
        from_value = multiplier * (profile.upper - profile.lower)
        from_gradient = multiplier * 2 * float(profile.gradient_error @ above_floor)
        return from_value, from_gradient

    def raise_effort(self, doublings: int = 1) -> bool:
        """Double the cdf's sample this many times, up to the distribution's limit. Return whether the sample grew."""
        before = self.effort
        self.effort = min(self.effort + doublings, self.law.max_effort)
        return self.effort > before
