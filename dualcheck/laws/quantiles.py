"""The quantile of each component, which is all that a level for each row asks of a law."""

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

_EFFORT = 3


class Corner(NamedTuple):
    """Each quantile lies between these."""

    low: Point
    high: Point
    evidence: Evidence


def check_levels(law: Law, levels: Sequence[Fraction]) -> None:
    for i, level in enumerate(levels):
        if level == 1 and law.highest(i) is None:
            raise InputError(f"1 needs a bounded law, but component {i + 1} of ξ has no highest value")


def corner_of(law: Law, levels: Sequence[Fraction]) -> Corner:
    low, high, kinds = zip(*(_quantile(law, i, level) for i, level in enumerate(levels)), strict=True)
    return Corner(low, high, weakest(kinds))


def _quantile(law: Law, i: int, p: Fraction) -> tuple[Rational, Rational, Evidence]:
    if p == 1 or (isinstance(law, ContinuousLaw) and not law.spread[i]):
        top = law.highest(i)
        assert top is not None
        return top, top, "estimated" if law.component(i).evidence == "estimated" and not law.discrete else "exact"
    own = law.component(i)
    if isinstance(own, DiscreteLaw):
        ((value,),) = own.efficient(p, MAX_POINTS, Clock())
        return value, value, own.evidence
    assert isinstance(own, ContinuousLaw)
    surface, effort = Surface(own, p), min(_EFFORT, own.max_effort)
    if (chance := own.cdf(surface.floor, 1e-3)).evidence == "exact" and chance.lower >= p:
        return surface.floor[0], surface.floor[0], "exact"
    t, _ = surface.lift(surface.bottom + 0.5, effort)
    for step in (4.0**k for k in range(-20, 3)):
        if (t - step <= surface.bottom).all():
            return surface.floor[0], surface.point(t)[0], own.evidence
        if own.profile(t - step, effort).upper < surface.level * (1 + 1e-15):
            return own.original(t - step)[0], surface.point(t)[0], own.evidence
    raise Undecided(f"the {brief(p)}-quantile of component {i + 1} could not be bounded")
