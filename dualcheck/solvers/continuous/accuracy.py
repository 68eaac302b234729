"""The choice of how accurately to evaluate a cdf that is estimated by sampling, during a solve with Newton steps.

The errors of log F and of its gradient weaken the cuts, and so keep the bounds apart. `hybrid.py` asks in each round
whether they are too large for the gap that it aims at. They are then reduced by a larger sample, or, more cheaply if
the gradient is the cause, by the cut of `second_order_cut.py`.
"""

import math
from enum import Enum, auto

from ...certificates.rationals import Vector
from ...core.clock import Clock
from .newton import LocalModel, Newton
from .second_order_cut import sharpen

# The next four constants are fractions of the allowed gap. The rest of that gap is left for the distance between the
# polyhedral approximations and the level set, which needs more room when the search is stuck.

# The error of log F alone may account for this much. Only a larger sample lowers it.
_VALUE_SHARE = 0.6
# The errors of log F and of its gradient together may account for this much.
_TOTAL_SHARE = 0.8
_TOTAL_SHARE_IF_STUCK = 0.3
# If the gradient's error accounts for more than this, a second-order cut is cheaper than a larger sample.
_GRADIENT_SHARE = 0.5

# Halving the error takes this many doublings of the sample, as quasi-Monte Carlo converges a little slower than 1/n.
_DOUBLINGS_PER_HALVING = 1.1
# The sample is doubled at most this many times at once, since the point may yet move to where less accuracy is needed.
_MAX_DOUBLINGS = 3


class Remedy(Enum):
    """What was done to reduce the effect of a cdf's error."""

    NONE = auto()
    LARGER_SAMPLE = auto()
    SECOND_ORDER_CUT = auto()


class Accuracy:
    """The control of the cdfs' accuracy in one search."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._cuts_tried: set[tuple[LocalModel, int]] = set()
        """The pairs (level set, effort) for which a second-order cut has been tried. Each gets one attempt."""

    def adjust(self, newton: Newton, x: Vector, y: Vector, allowed_gap: float, *, stuck: bool) -> Remedy:
        """Reduce the error of each continuous distribution if it is too large for `allowed_gap`, and say how.

        `allowed_gap` is each distribution's part of the gap that the search aims at. x and y are the best solution so
        far, and `stuck` says that the last round narrowed the gap only a little.
        """
        remedy = Remedy.NONE
        total_share = _TOTAL_SHARE_IF_STUCK if stuck else _TOTAL_SHARE
        for local in newton.local_models:
            region = local.region
            from_value, from_gradient = region.gap_from_errors(local.duals)
            excess = from_value / (_VALUE_SHARE * allowed_gap + 1e-300)
            if excess > 1 and region.raise_effort(_doublings(excess)):
                remedy = Remedy.LARGER_SAMPLE
            elif region.law.max_effort and from_value + from_gradient > total_share * allowed_gap:
                if (local, region.effort) not in self._cuts_tried and from_gradient > _GRADIENT_SHARE * allowed_gap:
                    self._cuts_tried.add((local, region.effort))
                    newton.refresh_duals(x, y)
                    if sharpen(local, self.clock):
                        return Remedy.SECOND_ORDER_CUT
                if region.raise_effort():
                    remedy = Remedy.LARGER_SAMPLE
        return remedy


def _doublings(excess: float) -> int:
    """Return how many times to double the sample when its error is too large by the factor `excess`."""
    return math.ceil(min(_MAX_DOUBLINGS, _DOUBLINGS_PER_HALVING * math.log2(excess)))
