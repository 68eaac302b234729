"""The set {F ≥ p} of a continuous law, known by proved inner points and by cuts that allow for the cdf's error."""

import math
from fractions import Fraction

import numpy as np

from ...certificates.rationals import Vector
from ...core.floats import Floats, floats
from ...core.matrix import sparse
from ...laws.continuous.continuous_law import ContinuousLaw
from ...laws.continuous.surface import Surface
from ...probability.profile import Profile
from .regions import Halfspace, Region

_GRID = 2.0**44
_NEGLIGIBLE = 1e-11


class LevelSet(Region):
    complete = False

    def __init__(self, law: ContinuousLaw, p: Fraction) -> None:
        super().__init__([], law.evidence)
        self.law, self.surface, self.convex = law, Surface(law, p), law.logconcave(p)
        self.centre, self.spread, self.effort = law.centre, law.spread, 0
        self.box = [Halfspace({i: 1}, Fraction(low)) for i, low in enumerate(self.surface.bottom.tolist())]
        self.box += [Halfspace({i: -1}, -Fraction(top)) for i, top in enumerate(law.top.tolist()) if top < math.inf]
        self.halfspaces = list(self.box)
        self.tail = _NEGLIGIBLE * float(min(p, 1 - p))
        self.far: Floats = np.where(np.isinf(law.top), np.ceil(law.beyond(self.tail)), law.top)
        """Above this a component is as good as covered for certain."""
        self.learn(*self.surface.lift(self.surface.bottom + 0.5, 0))
        self.interior: Floats = self.clipped(self.t + 1)

    def clipped(self, t: Floats) -> Floats:
        inside: Floats = np.minimum(np.maximum(t, self.surface.bottom), self.far)
        return inside

    def locate(self, z: Vector) -> Floats:
        return self.clipped(self.law.standard(z))

    def direction(self, prices: Vector) -> Floats:
        """Prices on z as prices on t."""
        return np.array([float(price * spread) for price, spread in zip(prices, self.spread, strict=True)])

    def learn(self, t: Floats, profile: Profile) -> None:
        self.t, self.profile = t, profile
        if self.surface.holds(profile):
            self.include(self.surface.point(t))
        self.cut(t, profile.upper, profile.gradient - profile.gradient_error, profile.gradient + profile.gradient_error)

    def cut(self, t: Floats, upper: float, low: Floats, high: Floats) -> None:
        """Add the cut from log F(t′) ≤ upper + g·(t′ − t), where all that is known of g is low ≤ g ≤ high.

        Since t′ lies above the floor, g·(t′ − t) ≤ high·(t′ − t) + (high − low)·(t − floor). A coordinate that is far
        out is left out, at the price of its tail: with any slope at all, a free variable could empty the cut.
        """
        out = (t >= self.far) & np.isinf(self.law.top)
        low, high = np.where(out, 0.0, np.maximum(low, 0.0)), np.where(out, 0.0, np.maximum(high, 0.0))
        if not (self.convex and math.isfinite(upper) and 1e-290 < high.max() < math.inf):
            return
        size = high.max()
        normal = np.ceil(high / size * (1 + 1e-15) * _GRID) / _GRID
        level = self.surface.level + math.log1p(-out.sum() * self.tail / float(self.surface.p))
        terms = [
            *(normal * t),
            *((low / size - normal) * np.maximum(t - self.surface.bottom, 0)),
            level / size,
            -upper / size,
        ]
        rounding = 1e-14 * (sum(map(abs, terms)) + normal @ (1 + np.abs(self.surface.bottom)))
        if math.isfinite(rounding):
            self.halfspaces.append(
                Halfspace(sparse(map(Fraction, normal.tolist())), Fraction(math.fsum(terms) - rounding))
            )

    def separate(self, outer: Floats) -> None:
        """Step 3 of the supporting hyperplane method: touch the surface between this point and the interior one."""
        outer = self.clipped(outer)
        inward = np.where((outer >= self.far) & np.isinf(self.law.top), 0.0, self.interior - outer)
        self.learn(
            *(self.surface.crossing(outer, inward, self.effort, segment=True) or self.surface.lift(outer, self.effort))
        )

    def extend(self, prices: Vector) -> None:
        """Step 5 of the hybrid method: from the centre of the cheapest facet, follow the prices to the surface."""
        normal, worth = self.direction(prices), floats(prices)
        facet = sorted(self.points, key=lambda point: float(worth @ floats(point)))[: len(normal)]
        inner = np.mean([self.locate(point) for point in facet], axis=0)
        if normal.max() > 0 and (
            found := self.surface.crossing(self.clipped(inner), normal / normal.max(), self.effort)
        ):
            self.learn(*found)

    def noise(self, prices: Floats) -> tuple[float, float]:
        """How much of the gap the errors of the latest value, and of the latest gradient, account for."""
        profile = self.profile
        rate = prices.sum() / max(profile.gradient.sum(), 1e-300)
        reach = np.maximum(self.t - self.surface.bottom, 0)
        return rate * (profile.upper - profile.lower), rate * 2 * float(profile.gradient_error @ reach)

    def work_harder(self, steps: int = 1) -> bool:
        before, self.effort = self.effort, min(self.effort + steps, self.law.max_effort)
        return self.effort > before
