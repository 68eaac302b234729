"""Bounds on the marginal quantiles of a distribution, for models with individual chance constraints.

If each random constraint i has a probability level pᵢ of its own, then it only asks that its left-hand side be at least
the pᵢ-quantile of ξᵢ. The point of these quantiles is called the corner, and is all that such a `Model` needs of its
distribution.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..certificates.rationals import Rational
from ..core.clock import Clock
from ..core.errors import InputError, Undecided
from ..core.numbers import Point, brief
from ..probability.enclosure import Evidence, weakest
from .base import Law
from .continuous.continuous_law import ContinuousLaw
from .continuous.surface import Surface
from .discrete.discrete_law import MAX_POINTS, DiscreteLaw

# An estimated cdf is evaluated with this `effort`, which sets its sample size, or with its highest if that is lower.
_EFFORT = 3


class Corner(NamedTuple):
    """Bounds on the point of marginal quantiles: the quantile of component i lies between `low[i]` and `high[i]`."""

    low: Point
    high: Point
    evidence: Evidence


def check_levels(law: Law, levels: Sequence[Fraction]) -> None:
    """Raise `InputError` if a component has the probability level 1 but is unbounded above."""
    for i, level in enumerate(levels):
        if level == 1 and law.highest(i) is None:
            raise InputError(f"1 needs a bounded distribution, but component {i + 1} of ξ has no highest value")


def corner_of(law: Law, levels: Sequence[Fraction]) -> Corner:
    """Return bounds on the quantile of each component i for the probability `levels[i]`."""
    low, high, kinds = zip(*(_quantile(law, i, level) for i, level in enumerate(levels)), strict=True)
    return Corner(low, high, weakest(kinds))


def _quantile(law: Law, i: int, p: Fraction) -> tuple[Rational, Rational, Evidence]:
    """Return a lower and an upper bound on the p-quantile of component i, and the evidence for them."""
    # A continuous component with no spread is a constant, so its highest value is every quantile.
    if p == 1 or (isinstance(law, ContinuousLaw) and not law.spread[i]):
        top = law.highest(i)
        assert top is not None
        is_estimated = law.component(i).evidence == "estimated" and not law.discrete
        return top, top, "estimated" if is_estimated else "exact"
    marginal = law.component(i)
    if isinstance(marginal, DiscreteLaw):
        # In one dimension, the only p-efficient point is the p-quantile.
        ((value,),) = marginal.efficient(p, MAX_POINTS, Clock())
        return value, value, marginal.evidence
    assert isinstance(marginal, ContinuousLaw)
    return _continuous_quantile(marginal, i, p)


def _continuous_quantile(marginal: ContinuousLaw, i: int, p: Fraction) -> tuple[Rational, Rational, Evidence]:
    """Return a lower and an upper bound on the p-quantile of a continuous marginal, and the evidence for them.

    The upper bound is a point t at which F ≥ p has been shown. The lower bound is the first of the points t − 4ᵏ, for
    k = −20, …, 2 in standard coordinates, at which F < p is shown, or the marginal's floor if that is passed first. `i`
    is the component's index, for the error message.
    """
    surface = Surface(marginal, p)
    effort = min(_EFFORT, marginal.max_effort)
    at_floor = marginal.cdf(surface.floor, 1e-3)
    if at_floor.evidence == "exact" and at_floor.lower >= p:
        return surface.floor[0], surface.floor[0], "exact"
    t, _ = surface.lift(surface.bottom + 0.5, effort)
    for step in (4.0**k for k in range(-20, 3)):
        if (t - step <= surface.bottom).all():
            return surface.floor[0], surface.point(t)[0], marginal.evidence
        # The surface's level is log p, which is negative, so the factor lowers it by a margin for rounding.
        if marginal.profile(t - step, effort).upper < surface.level * (1 + 1e-15):
            return marginal.original(t - step)[0], surface.point(t)[0], marginal.evidence
    raise Undecided(f"the {brief(p)}-quantile of component {i + 1} could not be bounded")
