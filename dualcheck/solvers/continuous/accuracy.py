"""Deciding when an estimated cdf needs a larger sample, and when a sharper cut will do."""

import math
from enum import Enum, auto

from ...certificates.rationals import Vector
from ...core.clock import Clock
from .newton import Local, Newton
from .second_order_cut import sharpen

# Shares of the gap that is allowed. The cuts' own slack needs the rest, and more of it when the search is stuck.
_VALUE_SHARE = 0.6  # for the error of log F alone, which only a larger sample lowers
_TOTAL_SHARE, _TOTAL_SHARE_IF_STUCK = 0.8, 0.3  # for the errors of log F and of its gradient together
_GRADIENT_SHARE = 0.5  # above this, a cut of second order is cheaper than a larger sample

_DOUBLINGS_PER_HALVING = 1.1  # the error of quasi-Monte Carlo falls a little more slowly than 1/n
_MOST_DOUBLINGS = 3  # at once, since the point may yet move to where less is needed


class Remedy(Enum):
    NONE = auto()
    LARGER_SAMPLE = auto()
    SHARPER_CUT = auto()


class Accuracy:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._sharpened: set[tuple[Local, int]] = set()
        """A sharper cut is tried once for each side and each sample size."""

    def suit(self, newton: Newton, x: Vector, y: Vector, allowed: float, *, stuck: bool) -> Remedy:
        """Bring the error of each side within `allowed`, its share of the gap. x and y are the best solution."""
        remedy = Remedy.NONE
        total_share = _TOTAL_SHARE_IF_STUCK if stuck else _TOTAL_SHARE
        for local in newton.locals:
            region = local.region
            by_value, by_gradient = region.noise(local.prices)
            excess = by_value / (_VALUE_SHARE * allowed + 1e-300)
            if excess > 1 and region.work_harder(_doublings(excess)):
                remedy = Remedy.LARGER_SAMPLE
            elif region.law.max_effort and by_value + by_gradient > total_share * allowed:
                if (local, region.effort) not in self._sharpened and by_gradient > _GRADIENT_SHARE * allowed:
                    self._sharpened.add((local, region.effort))
                    newton.refresh(x, y)
                    if sharpen(local, self.clock):
                        return Remedy.SHARPER_CUT
                if region.work_harder():
                    remedy = Remedy.LARGER_SAMPLE
        return remedy


def _doublings(excess: float) -> int:
    return math.ceil(min(_MOST_DOUBLINGS, _DOUBLINGS_PER_HALVING * math.log2(excess)))
