"""The base class of continuous distributions, which offer log F and its gradient with error bounds.

F(z) = P(ξ ≤ z) is the cdf. A subclass computes a `Profile` of log F at a point given in floats, and the continuous
solvers build their cuts from it. This class derives the cdf and its gradient at exact points from that one method.
"""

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
from ...probability.ball_arithmetic import ends, loss_budget, precision
from ...probability.enclosure import Enclosure
from ...probability.profile import Profile
from ..base import Law, coarse_shares

FAR = 1e100
"""The largest absolute value that a standard coordinate is given, so that its square is finite."""
# The number of bisection steps that `lowered` takes.
_HALVINGS = 6


class ContinuousLaw(Law):
    """A distribution with a continuous cdf.

    Floating-point work is done in standard coordinates t, where z = centre + spread·t holds exactly. A subclass sets
    `dimension`, `centre`, `spread`, `ceiling` and `evidence`, and implements the abstract methods. A component with
    the spread 0 is a constant, equal to its centre.
    """

    centre: Point
    """The point z at which all standard coordinates are 0."""
    spread: Point
    """The length in z of one unit of each standard coordinate. It should be of the order of the standard deviation."""
    ceiling: tuple[Bound, ...]
    """The upper end of each component's support, or None where it is unbounded above."""
    discrete = False
    max_effort = 0
    """The largest effort that `profile` accepts. It is 0 if more effort cannot improve the accuracy."""

    @abstractmethod
    def profile(self, t: Floats, effort: int = 0, anchor: Floats | None = None) -> Profile:
        """Return log F and its gradient at the standard coordinates t, with error bounds.

        Parameters
        ----------
        effort
            How much work to spend, from 0 to `max_effort`. Each step doubles the sample, or refines the quadrature.
        anchor
            The standard coordinates for which the integration rule is chosen, by default t. Calls that share an anchor
            share their rule, so the estimate does not jump between nearby points.
        """

    @abstractmethod
    def logconcave(self, p: Fraction) -> bool:
        """Return whether log F is known to be concave above `floor(p)`."""

    @abstractmethod
    def beyond(self, tail: float) -> Floats:
        """Return standard coordinates that each component exceeds with probability at most `tail`."""

    def highest(self, i: int) -> Bound:
        return self.ceiling[i]

    def hessian(self, t: Floats) -> Floats | None:
        """Return the Hessian of log F at the standard coordinates t, or None to leave it to the solver.

        It is worth giving only where it is cheaper than differences of gradients. It only steers a search, so it needs
        no error bound.
        """
        return None

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """Return a point z with F(z) ≥ p, by Bonferroni's inequality F(z) ≥ 1 − Σᵢ P(ξᵢ > zᵢ), which needs no cdf.

        The risk 1 − p, less a small margin, is divided among the components roughly in proportion to `shares`.
        """
        tails = [0.999 * float((1 - p) * share) for share in coarse_shares(shares)]
        corners = {tail: self.beyond(tail) for tail in set(tails)}
        t = [corners[tail][i] for i, tail in enumerate(tails)]
        return self.original(np.minimum(t, self.top))

    def lowered(self, point: Point, p: Fraction) -> Point:
        """Return a point with F ≥ p between `point` and `floor(p)`, by a few bisection steps with the least effort.

        `point` must have probability at least p, and is returned if no lower point is shown to have that too.
        """
        high = self.outward(point, up=False)
        low = self.outward(self.floor(p), up=False)
        log_p = -loss_budget(p)
        for _ in range(_HALVINGS):
            middle = (high + low) / 2
            if self.profile(middle).lower >= log_p * (1 - 1e-12):
                high = middle
                point = self.original(middle)
            else:
                low = middle
        return point

    def standard(self, z: Vector) -> Floats:
        """Return the standard coordinates (z − centre) / spread as floats, with 0 for a constant component."""
        triples = zip(z, self.centre, self.spread, strict=True)
        return np.array([approximate(Fraction(v - c) / s) if s else 0.0 for v, c, s in triples])

    def original(self, t: Floats) -> Point:
        """Return the exact point z = centre + spread·t for the standard coordinates t."""
        return tuple(c + s * Fraction(v) for v, c, s in zip(t.tolist(), self.centre, self.spread, strict=True))

    @cached_property
    def top(self) -> Floats:
        """The upper ends of the supports in standard coordinates, rounded up, and infinite where there is none."""
        return self.outward(self.ceiling, up=True)

    def outward(self, corner: Sequence[Bound], *, up: bool) -> Floats:
        """Return the standard coordinates of an exact point, each rounded to a float upward if `up`, and else downward.

        An entry of None stands for no bound, and becomes infinite in the direction of the rounding.
        """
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
        """Convert a profile's bounds on log F to rational bounds on F."""
        with precision(64):
            low = ends(arb(profile.lower).exp())[0] if profile.lower > -math.inf else Fraction(0)
            high = ends(arb(min(profile.upper, 0)).exp())[1] if profile.upper > -math.inf else Fraction(0)
        return Enclosure(max(low, Fraction(0)), min(high, Fraction(1)), self.evidence)

    def log_cdf(self, z: VectorLike, tol: float = 1e-5) -> tuple[float, float]:
        """Return a lower and an upper bound on log F(z). They stay useful far in the lower tail, where F underflows."""
        profile = self._refined(self._point(z), tol)
        return profile.lower, profile.upper

    def gradient(self, z: VectorLike, tol: float = 1e-5) -> tuple[Floats, Floats]:
        """Return the gradient of F at z, and a bound on the error of each entry.

        By the chain rule, ∂F/∂zᵢ = F·(∂log F/∂tᵢ) / spreadᵢ. `tol` is the error to aim for in F, not in the gradient.
        """
        profile = self._refined(self._point(z), tol)
        inverse_spread = np.array([1 / float(s) if s else 0.0 for s in self.spread])
        if profile.value == -math.inf:
            return profile.gradient, profile.gradient_error
        value, low, high = math.exp(profile.value), math.exp(profile.lower), math.exp(profile.upper)
        error = high * profile.gradient_error + (high - low + 1e-15 * high) * np.abs(profile.gradient)
        # An error of 0 may be an underflow, so the smallest positive float is added.
        return value * profile.gradient * inverse_spread, error * inverse_spread + math.ulp(0.0)

    def profile_at(self, z: Point, effort: int) -> Profile:
        """Return the profile at an exact point z, whose standard coordinates need not be floats.

        F is nondecreasing, so F(z) lies between the values of F at the nearest floats below and above z.
        """
        below = self.outward(z, up=False)
        above = self.outward(z, up=True).clip(-FAR, FAR)
        high = self.profile(above, effort)
        if below.min() < -FAR:
            return Profile.impossible(self.dimension, high.upper)
        below = below.clip(-FAR, FAR)
        rounding_effect = np.abs(high.gradient) @ (above - below)
        if high.value == -math.inf or rounding_effect < 1e-3 * (high.upper - high.lower):
            # The rounding is negligible beside the error, so twice its first-order effect replaces a second evaluation.
            return replace(high, lower=high.lower - 2 * rounding_effect)
        return replace(high, lower=self.profile(below, effort).lower)

    def _refined(self, z: Point, tol: float) -> Profile:
        """Return the profile at z, raising the effort until the error in F is at most `tol` or the effort runs out."""
        below_a_constant = any(v < c for v, c, s in zip(z, self.centre, self.spread, strict=True) if not s)
        if below_a_constant:
            return Profile.impossible(self.dimension)
        effort = 0
        while True:
            profile = self.profile_at(z, effort)
            error = (math.exp(profile.upper) - math.exp(profile.lower)) / 2
            if error <= tol or effort == self.max_effort:
                return profile
            # Each step of effort is expected to halve the error.
            halvings_needed = math.ceil(math.log2(error / max(tol, 1e-300)))
            effort = min(self.max_effort, effort + max(1, halvings_needed))


def power_of_two(size: float) -> Rational:
    """Return the power of two nearest to `size` on a log scale, or 0 for 0. As a scale, it keeps rationals short."""
    if not (math.isfinite(size) and size >= 0):
        raise InputError("the distribution's spread is not finite in floating point; rescale it")
    return Fraction(2) ** round(math.log2(size)) if size else 0
