"""F = P(lower ≤ X ≤ upper) for standard normal variables, by Genz's separation of variables on lattice rules.

This is a special-case route, for general regular (nonsingular) correlations, and above all for two-sided constraints.
`normal_group` calls it where `plackett` and `markov_chain` do not apply. `general_normal` takes over for a singular
matrix, a small F, or one-sided constraints with one common factor.

The rectangle in n variables has 2n sides. Side i is Xᵢ ≤ upperᵢ and side n + i is −Xᵢ ≤ −lowerᵢ, and a vector `bounds`
holds these right-hand sides hₛ. F is integrated directly, unless it is near 1. Then it is a sum over first exceedances,

    F = 1 − Σₛ P(side s is violated, and the variables before its own are inside their intervals).

The derivatives are ∂F/∂hₛ = φ(hₛ)·P(the other variables are inside their intervals | side s holds with equality). Each
of these integrals is called a term, and has an order of variables, a sample size and random shifts of its own.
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

_SQRT_2PI = math.sqrt(2 * math.pi)
# A term that cannot exceed this value is skipped. Every term is allowed this much absolute error.
_NEGLIGIBLE = 1e-15
# If the probabilities of violating each side sum to more than this, subtracting the exceedances from 1 cancels too
# much, and the rectangle is integrated directly.
_MAX_TAIL_SUM = 1.5
# Below this guess at F, `general_normal` does better, since it works in logarithms and tilts its sample.
_MIN_PROBABILITY = 1e-3
# Bounds are rounded to this many steps per standard deviation to choose the terms, so that nearby points share them.
_PLAN_GRID = 4
# A diagonal entry of the Cholesky factor below this size makes the integrand close to a step function.
_WEAK_PIVOT = 0.1
# A lattice rule's errors are skewed, so Student's interval is widened by this fraction.
_SKEW = 0.4
# A term of half the size gets this many fewer doublings of its sample. That is the best allocation of the points if the
# error from N points falls like N^(−3/4).
_DOUBLINGS_PER_HALVING = 0.8


class _First(Enum):
    """The condition that a term puts on its first variable. The values of the members are part of the random seeds."""

    INSIDE = auto()
    """The variable lies inside its interval like all the others, so the term is F itself."""
    BEYOND = auto()
    """The variable violates its bound, so the term is a first exceedance."""
    ON = auto()
    """The variable equals its bound, so the term is a derivative of F."""


class _Term(NamedTuple):
    """The plan of one integral, in which every variable after the first must lie inside its interval."""

    first: _First
    sides: NDArray[np.intp]
    """For each variable in the order of integration, the side that bounds it from above.

    Only the first can be a side n + i, and the variable is then −Xᵢ.
    """
    cholesky: Floats
    """The Cholesky factor of the correlation matrix of the variables in that order."""
    rough_value: float
    """A rough guess at the integral, which decides its share of the sample."""


class Rectangles:
    """The integrator of rectangle probabilities for one regular correlation matrix."""

    def __init__(self, correlation: Floats, seed: int, rounding_error: float) -> None:
        """Prepare for this matrix. `rounding_error` is the error in F from its rounding, which no sample can reduce."""
        self.seed = seed
        self.size = len(correlation)
        self.rounding_error = rounding_error
        self.signed = np.block([[correlation, -correlation], [-correlation, correlation]])
        """The correlation matrix of (X, −X), which has a row and a column for each side."""
        self._value_terms = Memo(self._plan_value, 3)
        self._slope_terms = Memo(self._plan_slopes, 3)

    def profile(self, bounds: Floats, anchor: Floats, effort: int, *, slopes: bool) -> Profile | None:
        """Return log F and its gradient with respect to `bounds`, or None if F is too small for this method.

        The terms and their orders of variables are chosen for the bounds `anchor`, so calls that share an anchor use
        the same rule. If `slopes` is false, the gradient is not computed and is returned as zeros.
        """
        rounded_anchor = tuple(np.round(anchor * _PLAN_GRID) / _PLAN_GRID)
        value_terms = self._value_terms(rounded_anchor)
        if value_terms is None:
            return None
        replicates, unseen = self._integrate_terms(value_terms, bounds, effort)
        values = replicates[0] if value_terms[0].first is _First.INSIDE else 1 - replicates.sum(axis=0)
        gradients = np.zeros((qmc.REPLICATES, len(bounds)))
        unseen_slopes = np.zeros(len(bounds))
        if slopes:
            slope_terms = self._slope_terms(rounded_anchor)
            sides = [term.sides[0] for term in slope_terms]
            replicates, unseen_slopes[sides] = self._integrate_terms(slope_terms, bounds, effort - 1)
            gradients[:, sides] = replicates.T
        # The terms are sampled independently, so their allowances add in quadrature.
        extra_error = math.hypot(*unseen) + _SKEW * float(qmc.error_bar(values)) + self.rounding_error
        extra_slope_error = unseen_slopes + _SKEW * qmc.error_bar(gradients)
        return qmc.summarise(values, gradients, 0.0, extra_error, extra_slope_error)

    def _integrate_terms(self, terms: list[_Term], bounds: Floats, effort: int) -> tuple[Floats, Floats]:
        """Return a row of replicates for each term, and each term's allowance for what all its replicates could miss.

        The largest term is sampled at `effort`, and smaller terms at less.
        """
        replicates = np.zeros((len(terms), qmc.REPLICATES))
        unseen = np.full(len(terms), _NEGLIGIBLE)
        largest = max(term.rough_value for term in terms)
        for number, term in enumerate(terms):
            weight = _condition_weight(term.first, bounds[term.sides[0]])
            if weight > _NEGLIGIBLE:
                has_other_variables = len(term.sides) > 1
                fewer_doublings = round(_DOUBLINGS_PER_HALVING * math.log2(largest / term.rough_value))
                term_effort = max(effort - fewer_doublings, LEAST_EFFORT) if has_other_variables else LEAST_EFFORT
                rng = np.random.default_rng([self.seed, term.first.value, number])
                low, high = self._intervals(term.sides, bounds)
                replicates[number] = weight * _conditional_probability(term, low, high, term_effort, rng)
                points = size_of(term_effort)
                if term.cholesky.diagonal().min() < _WEAK_PIVOT:
                    # The integrand has steps, so the error bar is raised to at least the contribution of one point.
                    unseen[number] += max(weight / points - float(qmc.error_bar(replicates[number])), 0.0)
                if has_other_variables:
                    # The integrand can change sharply at the edge of the cube.
                    unseen[number] += weight / points**1.5
        return replicates, unseen

    def _intervals(self, sides: NDArray[np.intp], bounds: Floats) -> tuple[Floats, Floats]:
        """Return the lower and the upper ends of the intervals of the variables that these sides bound from above."""
        opposite_sides = (sides + self.size) % len(bounds)
        return -bounds[opposite_sides], bounds[sides]

    def _plan_value(self, anchor: tuple[float, ...]) -> list[_Term] | None:
        """Return the terms for F at the bounds `anchor`, or None if F is too small for this method.

        They are either one term for F itself, or one first exceedance for each side with a finite bound.
        """
        bounds = np.array(anchor)
        n = self.size
        tails = scipy.special.ndtr(-bounds)
        if tails.sum() > _MAX_TAIL_SUM:
            direct = self._plan_term(_First.INSIDE, np.arange(n), bounds)
            return [direct] if direct.rough_value > _MIN_PROBABILITY else None
        # The variables that are likeliest to leave their intervals come first, as the first terms have the fewest
        # variables. Among those whose risks round to the same power of two, the least correlated come first.
        log_risk = np.round(np.log2(tails[:n] + tails[n:] + 1e-300))
        total_correlation = np.abs(self.signed[:n]).sum(axis=1)
        order = np.lexsort((total_correlation, -log_risk))
        terms = []
        for position, i in enumerate(order):
            for side in (i, n + i):
                if bounds[side] < math.inf:
                    terms.append(self._plan_term(_First.BEYOND, np.array([side, *order[:position]]), bounds))
        return terms

    def _plan_slopes(self, anchor: tuple[float, ...]) -> list[_Term]:
        """Return a term for the derivative of F with respect to each finite bound, planned at the bounds `anchor`."""
        bounds = np.array(anchor)
        terms = []
        for side in np.flatnonzero(bounds < math.inf):
            other_variables = np.delete(np.arange(self.size), side % self.size)
            terms.append(self._plan_term(_First.ON, np.array([side, *other_variables]), bounds))
        return terms

    def _plan_term(self, first: _First, sides: NDArray[np.intp], bounds: Floats) -> _Term:
        """Order the variables that `sides` bound from above, and compute their Cholesky factor in that order.

        This is Genz's variable prioritisation, which reduces the variance. The next variable is always the one that is
        least likely to lie inside its interval, if those before it take their expected values. A variable that is
        beyond or on its bound stays first.
        """
        checkpoint()
        count = len(sides)
        correlation = self.signed[np.ix_(sides, sides)]
        # Given the variables placed so far, `ends` holds the intervals minus the conditional means, and `variance`
        # holds the conditional variances.
        ends = np.array(self._intervals(sides, bounds))
        variance = np.ones(count)
        rough_value = _condition_weight(first, bounds[sides[0]])
        cholesky = np.zeros((count, count))
        order: list[int] = []
        for k in range(count):
            sd = np.sqrt(np.maximum(variance, 1e-300))
            cdf_low, cdf_high = scipy.special.ndtr(ends / sd)
            masses = cdf_high - cdf_low
            masses[order] = 2  # This exceeds any probability, so no variable is chosen twice.
            if k or first is _First.INSIDE:
                i = int(masses.argmin())
                low, high = ends[:, i].tolist()
                expected = _truncated_mean(low / sd[i], high / sd[i], masses[i])
                if first is _First.INSIDE:
                    rough_value *= masses[i]
            else:
                i = 0
                bound = ends[1, 0]
                # A normal variable that exceeds h does so by roughly 1/(1 + |h|) on average.
                expected = bound + (1 / (1 + abs(bound)) if first is _First.BEYOND else 0)
            cholesky[:, k] = (correlation[i] - cholesky[:, :k] @ cholesky[i, :k]) / sd[i]
            cholesky[order, k] = 0
            order.append(i)
            ends -= cholesky[:, k] * expected
            variance -= cholesky[:, k] ** 2
        return _Term(first, sides[order], cholesky[order], max(rough_value, 1e-300))


def _truncated_mean(low: float, high: float, mass: float) -> float:
    """Return the mean (φ(low) − φ(high)) / mass of a standard normal variable, given that it lies in [low, high].

    `mass` is the probability of that interval. The result is kept inside the interval and within ±30, even if the mass
    has underflowed.
    """
    a = max(-30.0, min(low, 30.0))
    b = max(-30.0, min(high, 30.0))
    mean = (math.exp(-a * a / 2) - math.exp(-b * b / 2)) / _SQRT_2PI / max(mass, 1e-300)
    return min(max(mean, a), b)


def _condition_weight(first: _First, bound: float) -> float:
    """Return the factor that a term's condition on its first variable contributes, which the term cannot exceed.

    That is the probability Φ(−bound) for BEYOND, the density φ(bound) for ON, and 1 for INSIDE.
    """
    if first is _First.BEYOND:
        return float(scipy.special.ndtr(-bound))
    if first is _First.ON:
        return math.exp(-0.5 * min(abs(bound), 40) ** 2) / _SQRT_2PI
    return 1.0


def _conditional_probability(term: _Term, low: Floats, high: Floats, effort: int, rng: np.random.Generator) -> Floats:
    """Return replicates of the probability that a term's variables lie in [low, high], by separation of variables.

    If the first variable is beyond or on its bound, this is the probability for the others given that condition. Write
    X = C·ε with the Cholesky factor C and independent standard normals ε. Given the earlier ones, εₖ must lie between

        aₖ = (lowₖ − Σⱼ Cₖⱼ·εⱼ) / Cₖₖ  and  bₖ = (highₖ − Σⱼ Cₖⱼ·εⱼ) / Cₖₖ,  with sums over j < k.

    That interval has the mass mₖ = Φ(bₖ) − Φ(aₖ), and εₖ = Φ⁻¹(Φ(aₖ) + uₖ·mₖ) is drawn inside it. The probability is
    the mean of Πₖ mₖ over the lattice points u.
    """
    count = len(low)
    pivots = term.cholesky.diagonal()
    coefficients = term.cholesky / pivots[:, None]
    low, high = low / pivots, high / pivots
    first_inside = 0 if term.first is _First.INSIDE else 1
    # A variable that is fixed on its bound needs no uniform number, and nor does the last variable.
    fixed_count = int(term.first is _First.ON)
    dimension = max(count - 1 - fixed_count, 1)
    totals = np.zeros(qmc.REPLICATES)
    for uniform in tent_points(dimension, effort, rng):
        drawn = np.empty((count, uniform.shape[1]))
        product = np.ones(uniform.shape[1])
        if term.first is _First.ON:
            drawn[0] = high[0]
        elif term.first is _First.BEYOND:
            drawn[0] = -scipy.special.ndtri(np.maximum(uniform[0] * scipy.special.ndtr(-high[0]), 1e-300))
        for k in range(first_inside, count):
            centre = coefficients[k, :k] @ drawn[:k]
            mass = scipy.special.ndtr(high[k] - centre)
            cdf_low = 0.0
            if low[k] > -math.inf:
                cdf_low = scipy.special.ndtr(low[k] - centre)
                mass -= cdf_low
            product *= mass
            if k + 1 < count:
                level = uniform[k - fixed_count] * mass + cdf_low
                # The level must stay inside (0, 1) for a finite draw. This is the hot loop, so it is clipped in place.
                np.maximum(level, 1e-300, out=level)
                np.minimum(level, 1 - 1e-16, out=level)
                scipy.special.ndtri(level, out=drawn[k])
        totals += product.reshape(-1, qmc.REPLICATES).sum(axis=0)
    return totals * qmc.REPLICATES / size_of(effort)
