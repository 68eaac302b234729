"""What a continuous law offers: log F and its gradient, with error bounds."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb

from ...certificates.linear import Bound
from ...certificates.rationals import Rational, Vector
from ...core.errors import InputError
from ...core.floats import Floats
from ...core.input_types import VectorLike
from ...core.numbers import Point, approximate, rounded
from ...probability.ball_arithmetic import allowance, ends, precision
from ...probability.enclosure import Enclosure
from ...probability.profile import Profile
from ..base import Law, coarse_shares

FAR = 1e100
"""Standard coordinates are kept within this, so that their squares are finite."""
_HALVINGS = 6


class ContinuousLaw(Law):
    """A law with a continuous cdf.

    Floating-point work is done in standard coordinates t, where z = centre + spread·t holds exactly. A subclass sets
    `dimension`, `centre`, `spread`, `ceiling` and `evidence`, and writes the abstract methods.
    """

    centre: Point
    spread: Point
    ceiling: tuple[Bound, ...]
    """The upper end of each component's support."""
    discrete = False
    max_effort = 0

    @abstractmethod
    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        """Each step of effort doubles the sample. Calls that share an anchor share their integration rule."""

    @abstractmethod
    def logconcave(self, p: Fraction) -> bool:
        """Whether log F is known to be concave above `floor(p)`."""

    @abstractmethod
    def beyond(self, tail: float) -> Floats:
        """Standard coordinates that each component exceeds with probability at most `tail`."""

    def highest(self, i: int) -> Bound:
        return self.ceiling[i]

    def hessian(self, t: Floats) -> Floats | None:
        """That of log F, where it is cheaper than differences of gradients. It only steers a search."""
        return None

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """By Bonferroni's inequality, which needs no cdf."""
        tails = [0.999 * float((1 - p) * share) for share in coarse_shares(shares)]
        corners = {tail: self.beyond(tail) for tail in set(tails)}
        return self.original(np.minimum([corners[tail][i] for i, tail in enumerate(tails)], self.top))

    def lowered(self, point: Point, p: Fraction) -> Point:
        """Towards the floor, as far as a rough cdf can tell."""
        top, bottom = self.outward(point, up=False), self.outward(self.floor(p), up=False)
        for _ in range(_HALVINGS):
            if self.profile(middle := (top + bottom) / 2).lower >= -allowance(p) * (1 - 1e-12):
                top, point = middle, self.original(middle)
            else:
                bottom = middle
        return point

    def standard(self, z: Vector) -> Floats:
        triples = zip(z, self.centre, self.spread, strict=True)
        return np.array([approximate(Fraction(v - c) / s) if s else 0.0 for v, c, s in triples])

    def original(self, t: Floats) -> Point:
        return tuple(c + s * Fraction(v) for v, c, s in zip(t.tolist(), self.centre, self.spread, strict=True))

    @cached_property
    def top(self) -> Floats:
        """The ceiling in standard coordinates."""
        return self.outward(self.ceiling, up=True)

    def outward(self, corner: Sequence[Bound], *, up: bool) -> Floats:
        """A corner in standard coordinates, rounded up or down. None stands for no end."""
        t = np.zeros(self.dimension)
        for i, (value, centre, spread) in enumerate(zip(corner, self.centre, self.spread, strict=True)):
            if value is None:
                t[i] = math.inf if up else -math.inf
            elif spread:
                t[i] = rounded(Fraction(value - centre) / spread, up=up)
        return t

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        return self.enclosure(self._refined(self._point(z), tol))

    def enclosure(self, profile: Profile) -> Enclosure:
        with precision(64):
            low = ends(arb(profile.lower).exp())[0] if profile.lower > -math.inf else Fraction(0)
            high = ends(arb(min(profile.upper, 0)).exp())[1] if profile.upper > -math.inf else Fraction(0)
        return Enclosure(max(low, Fraction(0)), min(high, Fraction(1)), self.evidence)

    def log_cdf(self, z: VectorLike, tol: float = 1e-5) -> tuple[float, float]:
        """Bounds on log F(z). They stay useful far in the lower tail, where F itself underflows."""
        profile = self._refined(self._point(z), tol)
        return profile.lower, profile.upper

    def gradient(self, z: VectorLike, tol: float = 1e-5) -> tuple[Floats, Floats]:
        """The gradient of F at z, and a bound on the error of each entry."""
        profile = self._refined(self._point(z), tol)
        inverse = np.array([1 / float(s) if s else 0.0 for s in self.spread])
        if profile.value == -math.inf:
            return profile.gradient, profile.gradient_error
        value, low, high = math.exp(profile.value), math.exp(profile.lower), math.exp(profile.upper)
        error = high * profile.gradient_error + (high - low + 1e-15 * high) * np.abs(profile.gradient)
        return value * profile.gradient * inverse, error * inverse + math.ulp(0.0)  # a 0 may be an underflow

    def profile_at(self, z: Point, effort: int) -> Profile:
        """The profile at an exact point. F rises, so it lies between its values at the floats on either side."""
        below, above = (self.outward(z, up=up) for up in (False, True))
        high = self.profile(above.clip(-FAR, FAR), effort)
        if below.min() < -FAR:
            return Profile.impossible(self.dimension, high.upper)
        slip = np.abs(high.gradient) @ (above.clip(-FAR, FAR) - below.clip(-FAR, FAR))
        if high.value == -math.inf or slip < 1e-3 * (high.upper - high.lower):
            return replace(high, lower=high.lower - 2 * slip)
        return replace(high, lower=self.profile(below.clip(-FAR, FAR), effort).lower)

    def _refined(self, z: Point, tol: float) -> Profile:
        if any(v < c for v, c, s in zip(z, self.centre, self.spread, strict=True) if not s):
            return Profile.impossible(self.dimension)
        effort = 0
        while True:
            profile = self.profile_at(z, effort)
            error = (math.exp(profile.upper) - math.exp(profile.lower)) / 2
            if error <= tol or effort == self.max_effort:
                return profile
            effort = min(self.max_effort, effort + max(1, math.ceil(math.log2(error / max(tol, 1e-300)))))


def power_of_two(size: float) -> Rational:
    """A scale near the size that keeps rationals short."""
    if not (math.isfinite(size) and size >= 0):
        raise InputError("the law's spread is not finite in floating point; rescale it")
    return Fraction(2) ** round(math.log2(size)) if size else 0
