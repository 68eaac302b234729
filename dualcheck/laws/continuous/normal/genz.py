"""P(lower ≤ X ≤ upper) for standard normals with any regular correlation, by Genz's separation of variables.

Near 1, the complement is summed from the chances that variable i leaves its interval and no earlier one does. The
derivative by a bound is the density there, times the chance that the others are inside given that value. Each of these
terms has an order of variables, a sample size and random shifts of its own.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ....core.clock import checkpoint
from ....core.floats import Floats
from ....core.memo import Memo
from ....probability.profile import Profile
from ..integration import qmc
from ..integration.lattice_rules import LEAST_EFFORT, size_of, tent_points

_ROOT = math.sqrt(2 * math.pi)
_NEGLIGIBLE = 1e-15
_MOST_TAILS = 1.5  # if the tails sum to more, the terms cancel too much, and the rectangle is integrated as it is
_LEAST_CHANCE = 1e-3  # below it, an integrator that works in logs and tilts its sample does better
_PLAN_GRID = 4  # points whose bounds agree to a quarter share a plan
_WEAK_PIVOT = 0.1
_SKEW = 0.4  # a lattice rule's errors are skewed, so Student's interval is widened by this share
_DOUBLINGS_PER_HALVING = 0.8  # of a term's size: the best share of the sample, where the error falls like n^(-3/4)


class _First(Enum):
    """Where a term holds its first variable."""

    INSIDE = auto()
    BEYOND = auto()
    ON = auto()


class _Term(NamedTuple):
    first: _First
    uppers: NDArray[np.intp]
    """The side that bounds each variable from above. The first variable is negated if that is a lower side."""
    factor: Floats
    """The Cholesky factor in that order."""
    size: float
    """A rough guess at its value."""


class Rectangles:
    """The sides are the upper bounds, followed by minus the lower ones."""

    def __init__(self, correlation: Floats, seed: int, blur: float) -> None:
        """`blur` is an error in F that no sample can lower."""
        self.seed, self.size, self.blur = seed, len(correlation), blur
        self.signed = np.block([[correlation, -correlation], [-correlation, correlation]])
        self._value_terms = Memo(self._plan_value, 3)
        self._slope_terms = Memo(self._plan_slopes, 3)

    def profile(self, sides: Floats, guide: Floats, effort: int, *, slopes: bool) -> Profile | None:
        """The guide settles the plan. None if the probability is too small for this method."""
        key = tuple(np.round(guide * _PLAN_GRID) / _PLAN_GRID)
        if (terms := self._value_terms(key)) is None:
            return None
        replicates, unseen = self._integrals(terms, sides, effort)
        values = replicates[0] if terms[0].first is _First.INSIDE else 1 - replicates.sum(axis=0)
        gradients, missed = np.zeros((qmc.REPLICATES, len(sides))), np.zeros(len(sides))
        if slopes:
            terms = self._slope_terms(key)
            places = [term.uppers[0] for term in terms]
            replicates, missed[places] = self._integrals(terms, sides, effort - 1)
            gradients[:, places] = replicates.T
        doubt = math.hypot(*unseen) + _SKEW * float(qmc.error_bar(values)) + self.blur
        return qmc.summarise(values, gradients, 0.0, doubt, missed + _SKEW * qmc.error_bar(gradients))

    def _integrals(self, terms: list[_Term], sides: Floats, effort: int) -> tuple[Floats, Floats]:
        """Replicates of each term, and an allowance for what all of them could miss."""
        replicates, unseen = np.zeros((len(terms), qmc.REPLICATES)), np.full(len(terms), _NEGLIGIBLE)
        largest = max(term.size for term in terms)
        for number, term in enumerate(terms):
            if (most := _weight(term.first, sides[term.uppers[0]])) > _NEGLIGIBLE:
                fewer = round(_DOUBLINGS_PER_HALVING * math.log2(largest / term.size))
                own = max(effort - fewer, LEAST_EFFORT) if len(term.uppers) > 1 else LEAST_EFFORT
                rng = np.random.default_rng([self.seed, term.first.value, number])
                replicates[number] = most * _chance(term, *self._intervals(term.uppers, sides), own, rng)
                if term.factor.diagonal().min() < _WEAK_PIVOT:  # the integrand then has steps
                    unseen[number] += max(most / size_of(own) - float(qmc.error_bar(replicates[number])), 0.0)
                if len(term.uppers) > 1:  # it can change sharply at the edge of the cube
                    unseen[number] += most / size_of(own) ** 1.5
        return replicates, unseen

    def _intervals(self, uppers: NDArray[np.intp], sides: Floats) -> tuple[Floats, Floats]:
        return -sides[(uppers + self.size) % len(sides)], sides[uppers]

    def _plan_value(self, guide: tuple[float, ...]) -> list[_Term] | None:
        sides, n = np.array(guide), self.size
        tails = scipy.special.ndtr(-sides)
        if tails.sum() > _MOST_TAILS:
            whole = self._term(_First.INSIDE, np.arange(n), sides)
            return [whole] if whole.size > _LEAST_CHANCE else None
        # The likeliest to fail come first, as their terms have the fewest variables; then the least correlated.
        risk = np.round(np.log2(tails[:n] + tails[n:] + 1e-300))
        order = np.lexsort((np.abs(self.signed[:n]).sum(axis=1), -risk))
        return [
            self._term(_First.BEYOND, np.array([side, *order[:position]]), sides)
            for position, i in enumerate(order)
            for side in (i, n + i)
            if sides[side] < math.inf
        ]

    def _plan_slopes(self, guide: tuple[float, ...]) -> list[_Term]:
        sides, every = np.array(guide), np.arange(self.size)
        return [
            self._term(_First.ON, np.array([side, *np.delete(every, side % self.size)]), sides)
            for side in np.flatnonzero(sides < math.inf)
        ]

    def _term(self, first: _First, uppers: NDArray[np.intp], sides: Floats) -> _Term:
        """The next variable is always the likeliest to fail, if those before it take their expected values."""
        checkpoint()
        count, correlation = len(uppers), self.signed[np.ix_(uppers, uppers)]
        ends, size = np.array(self._intervals(uppers, sides)), _weight(first, sides[uppers[0]])
        factor, variance, order = np.zeros((count, count)), np.ones(count), list[int]()
        for k in range(count):
            sd = np.sqrt(np.maximum(variance, 1e-300))
            below, upto = scipy.special.ndtr(ends / sd)
            chances = upto - below
            chances[order] = 2
            if k or first is _First.INSIDE:
                i = int(chances.argmin())
                a, b = (max(-30.0, min(end / sd[i], 30.0)) for end in ends[:, i].tolist())
                mean = (math.exp(-a * a / 2) - math.exp(-b * b / 2)) / _ROOT / max(chances[i], 1e-300)
                expected, size = min(max(mean, a), b), size * (chances[i] if first is _First.INSIDE else 1)
            else:
                i, expected = 0, ends[1, 0] + (1 / (1 + abs(ends[1, 0])) if first is _First.BEYOND else 0)
            factor[:, k] = (correlation[i] - factor[:, :k] @ factor[i, :k]) / sd[i]
            factor[order, k] = 0
            order.append(i)
            ends -= factor[:, k] * expected
            variance -= factor[:, k] ** 2
        return _Term(first, uppers[order], factor[order], max(size, 1e-300))


def _weight(first: _First, bound: float) -> float:
    """The probability, or the density, that a term's condition on its first variable has."""
    if first is _First.BEYOND:
        return float(scipy.special.ndtr(-bound))
    return math.exp(-0.5 * min(abs(bound), 40) ** 2) / _ROOT if first is _First.ON else 1.0


def _chance(term: _Term, low: Floats, high: Floats, effort: int, rng: np.random.Generator) -> Floats:
    """Replicates, given that condition. Each variable is drawn inside its interval, whose probability is a factor."""
    count, pivots = len(low), term.factor.diagonal()
    weights, low, high = term.factor / pivots[:, None], low / pivots, high / pivots
    totals, pinned = np.zeros(qmc.REPLICATES), int(term.first is _First.ON)
    for uniform in tent_points(max(count - 1 - pinned, 1), effort, rng):
        drawn, product = np.empty((count, uniform.shape[1])), np.ones(uniform.shape[1])
        if term.first is _First.ON:
            drawn[0] = high[0]
        elif term.first is _First.BEYOND:
            drawn[0] = -scipy.special.ndtri(np.maximum(uniform[0] * scipy.special.ndtr(-high[0]), 1e-300))
        for k in range(term.first is not _First.INSIDE, count):
            centre = weights[k, :k] @ drawn[:k]
            mass, below = scipy.special.ndtr(high[k] - centre), 0.0
            if low[k] > -math.inf:
                below = scipy.special.ndtr(low[k] - centre)
                mass -= below
            product *= mass
            if k + 1 < count:
                level = uniform[k - pinned] * mass + below
                scipy.special.ndtri(
                    np.minimum(np.maximum(level, 1e-300, out=level), 1 - 1e-16, out=level), out=drawn[k]
                )
        totals += product.reshape(-1, qmc.REPLICATES).sum(axis=0)
    return totals * qmc.REPLICATES / size_of(effort)
