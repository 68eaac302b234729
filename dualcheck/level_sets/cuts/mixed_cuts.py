"""An outer approximation of {F ≥ p} for independent components, of which some are discrete and some continuous.

With the marginal cdfs Fᵢ, the constraint F(z) ≥ p reads Σ −log Fᵢ(zᵢ) ≤ −log p. Each term −log Fᵢ(zᵢ) is called a
"loss", and −log p the "budget". In the MILP, losses are counted as fractions of the budget, so they sum to at most 1.

A discrete component has a "ladder": its values from the p-quantile upward, the "rungs", with a binary for each step up
(the incremental formulation). The top rung stands for all higher values too, and has no loss. The loss of a continuous
component is convex if Fᵢ is logconcave, so its tangents bound it from below and its chords from above. The tangents are
the cuts, and the chords give feasible points. `laws.mixed` builds this approximation.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Protocol

import numpy as np

from ...certificates.linear import Bound
from ...certificates.rationals import Rational, Vector
from ...core.numbers import Point
from ...probability.ball_arithmetic import loss_budget
from ...probability.marginals.continuous_marginals import ContinuousMarginal
from ...probability.marginals.discrete_marginals import DiscreteMarginal
from ...probability.profile import Profile
from .outer_program import OuterProgram, PointSet

# Coefficients are rounded outward to multiples of 1/_GRID, which keeps their fractions short.
_GRID = 2**40
# The relative error that is allowed for in a discrete component's loss, for each kind of evidence of its cdf.
_LOSS_ERROR = {"exact": 1e-14, "enclosed": 1e-14, "estimated": 1e-8}
# A new ladder is extended until the loss is at most this fraction of the budget.
_FIRST_TOP_LOSS = 1e-3
# A continuous component gets its first tangents where its loss is each of these fractions of the budget.
_FIRST_TANGENT_LOSSES = (0.999, 0.7, 0.45, 0.3, 0.2, 0.1, 0.05, 0.02, 5e-3, 1e-3, 1e-5, 1e-8)
# The approximation is refined only if a solution understates a loss by this fraction of the budget or more.
_MIN_VIOLATION = 1e-9
# A ladder has at most this many steps.
_MAX_STEPS = 5_000


def _on_grid(value: float, *, up: bool) -> Fraction:
    """Round a value up or down to a multiple of 1/_GRID, and go one multiple further to cover float errors."""
    return Fraction(math.ceil(value * _GRID) + 1 if up else math.floor(value * _GRID) - 1, _GRID)


class ContinuousComponent(Protocol):
    """The part of a one-dimensional `ContinuousLaw` that the cuts use."""

    @property
    def spread(self) -> Sequence[Rational]: ...

    @property
    def ceiling(self) -> Sequence[Bound]: ...

    def logconcave(self, p: Fraction) -> bool: ...

    def profile_at(self, z: Point, effort: int, /) -> Profile: ...


class MixedCuts(OuterProgram):
    """The MILP relaxation of Σ −log Fᵢ(zᵢ) ≤ −log p.

    The constructor's three mappings have the index i of a component as their key. `continuous_laws` holds the same
    components as `continuous_marginals`, each as a distribution of dimension 1. `floor` lies below the level set.
    """

    def __init__(
        self,
        discrete_marginals: Mapping[int, DiscreteMarginal],
        continuous_marginals: Mapping[int, ContinuousMarginal],
        continuous_laws: Mapping[int, ContinuousComponent],
        floor: Point,
        p: Fraction,
    ) -> None:
        super().__init__(floor)
        self.discrete = discrete_marginals
        self.continuous = continuous_laws
        self.budget = loss_budget(p)
        self.convex = {i: law.logconcave(p) for i, law in self.continuous.items()}
        """For each continuous component, whether its loss is known to be convex."""
        self.losses = dict(zip(range(len(floor)), self.variables([0] * len(floor)), strict=True))
        """For each component, the variable for its loss."""
        self.row(dict.fromkeys(self.losses.values(), 1), None, _on_grid(1, up=True))

        self.heights = dict(zip(continuous_marginals, self.variables([0] * len(continuous_marginals)), strict=True))
        """For each continuous component, the variable for its height above the floor, in units of its spread."""
        self.profiles: dict[int, dict[Fraction, Profile]] = {i: {} for i in continuous_marginals}
        """For each continuous component, log Fᵢ and its derivative at each height that has been evaluated."""
        for i, law in self.continuous.items():
            self.steps[i] = {self.heights[i]: law.spread[0]}
            marginal = continuous_marginals[i]
            probabilities = [min(math.exp(-loss * self.budget), 1 - 1e-15) for loss in _FIRST_TANGENT_LOSSES]
            quantiles = [marginal.quantile(probability) for probability in probabilities]
            ceiling = [marginal.ceiling] if marginal.ceiling else []
            for z in (floor[i], *quantiles, *ceiling):
                self._add_tangent(i, Fraction(z - floor[i]) / law.spread[0])

        self.bottoms = {i: marginal.level(floor[i]) for i, marginal in self.discrete.items()}
        """For each discrete component, the level (the index in its support) of rung 0, the lowest of its ladder."""
        self.binaries: dict[int, list[int]] = {i: [] for i in self.discrete}
        """For each discrete component, its ladder's binaries. Binary k is 1 if the step up from rung k is taken."""
        self._loss_rows = {i: self.row({self.losses[i]: 1}, 0) for i in self.discrete}
        for i in self.discrete:
            self._extend_ladder(i, _FIRST_TOP_LOSS)

    def _rung_loss(self, i: int, rung: int, *, up: bool) -> Fraction:
        """Return an upper or a lower bound on the loss of discrete component i at a rung, relative to the budget."""
        marginal = self.discrete[i]
        loss = marginal.loss(self.bottoms[i] + rung) / self.budget
        if not loss:
            return Fraction(0)
        error = _LOSS_ERROR[marginal.evidence]
        return _on_grid(loss * (1 + error if up else 1 - error), up=up)

    def _extend_ladder(self, i: int, target_loss: float) -> bool:
        """Add rungs to ladder i until the one below its top loses at most `target_loss`. Return whether it grew.

        The ladder also ends at the top of the support, or after `_MAX_STEPS` steps. With the binaries w₀ ≥ w₁ ≥ …, the
        value vₖ of rung k and a lower bound ℓₖ on its loss, which is 0 for the top rung, the formulation is

            zᵢ = v₀ + Σ(vₖ₊₁ − vₖ)wₖ  and  lossᵢ + Σ(ℓₖ − ℓₖ₊₁)wₖ ≥ ℓ₀.
        """
        marginal, bottom, binaries = self.discrete[i], self.bottoms[i], self.binaries[i]
        steps_before = len(binaries)
        while len(binaries) < _MAX_STEPS:
            below_top = bottom + max(len(binaries) - 1, 0)
            loses_too_much = marginal.loss(below_top) > target_loss * self.budget
            if not loses_too_much or bottom + len(binaries) == marginal.last:
                break
            binaries += self.integer_variables([0], [1])
            if len(binaries) > 1:
                self.row({binaries[-2]: 1, binaries[-1]: -1}, 0)

        values = [marginal.value(bottom + rung) for rung in range(len(binaries) + 1)]
        self.steps[i] = {w: above - below for w, (below, above) in zip(binaries, pairwise(values), strict=True)}
        losses = [max(self._rung_loss(i, rung, up=False), Fraction(0)) for rung in range(len(binaries))]
        losses.append(Fraction(0))
        terms: dict[int, Rational] = {self.losses[i]: 1}
        for w, (below, above) in zip(binaries, pairwise(losses), strict=True):
            if below != above:
                terms[w] = below - above
        row = self._loss_rows[i]
        self.rows[row] = self.rows[row]._replace(terms=terms, lower=losses[0])
        return len(binaries) > steps_before

    def _rounded_height(self, i: int, height: Rational) -> Fraction:
        """Return the nearest nonnegative height on the grid, or the top of the support if `height` attains that."""
        law = self.continuous[i]
        spread, ceiling = law.spread[0], law.ceiling[0]
        exact = Fraction(max(height, 0))
        if ceiling is not None and self.origin[i] + spread * exact >= ceiling:
            return Fraction(ceiling - self.origin[i]) / spread
        return Fraction(round(exact * _GRID), _GRID)

    def _add_tangent(self, i: int, height: Rational, claimed_loss: float = -math.inf) -> bool:
        """Evaluate the loss of continuous component i at a height, and add its tangent if it cuts off `claimed_loss`.

        Return whether a cut was added. If the convex loss ℓ has the slope −s at the height a, its tangent is
        loss + s·h ≥ ℓ(a) + s·a, where h is the height variable. Since h and a are nonnegative, the cut stays valid with
        an upper bound on s on the left, and lower bounds on ℓ(a) and s on the right.
        """
        law = self.continuous[i]
        at = self._rounded_height(i, height)
        if at in self.profiles[i]:
            return False
        profile = self.profiles[i][at] = law.profile_at((self.origin[i] + law.spread[0] * at,), 0)
        if not (self.convex[i] and np.isfinite([profile.upper, *profile.gradient, *profile.gradient_error]).all()):
            return False
        slope_low = (profile.gradient[0] - profile.gradient_error[0]) / self.budget
        slope_high = (profile.gradient[0] + profile.gradient_error[0]) / self.budget
        loss_low = _on_grid(-profile.upper / self.budget * (1 - 1e-14), up=False)
        if loss_low < claimed_loss + _MIN_VIOLATION:
            return False
        slope = _on_grid(slope_high * (1 + 1e-14), up=True)
        bound = loss_low + Fraction(max(slope_low, 0) * (1 - 1e-14)) * at
        self.row({self.losses[i]: 1, self.heights[i]: slope}, Fraction(math.floor(bound * _GRID), _GRID))
        return True

    def _chosen_rung(self, i: int, values: Vector) -> int:
        """Return the rung of ladder i that a solution stands on. Binaries that were added after it count as 0."""
        return sum(values[w] > 0.5 for w in self.binaries[i] if w < len(values))

    def refine(self, values: Vector, *, integral: bool) -> bool:
        """Tighten the approximation wherever this solution understates a loss, and return whether it changed.

        A continuous component gets a tangent. A ladder is extended if the solution stands on its top rung, which is
        charged no loss, although the true loss there is not negligible.
        """
        changed = False
        for i, height in self.heights.items():
            changed |= self._add_tangent(i, values[height], float(values[self.losses[i]]))
        for i, binaries in self.binaries.items():
            top = len(binaries)
            if self._chosen_rung(i, values) == top:
                ignored_loss = self._rung_loss(i, top, up=False)
                if ignored_loss > _MIN_VIOLATION:
                    changed |= self._extend_ladder(i, float(ignored_loss) / 100)
        return changed

    def nearby(self, values: Vector) -> Iterator[PointSet]:
        """Yield sets that keep the discrete components of this solution, and leave the continuous ones to be chosen.

        The chords of a loss that is not convex may lie below it. So if there is such a component, a first set confines
        it to the heights that have been evaluated.
        """
        if not all(self.convex.values()):
            yield self._inner_approximation(values, all_chords=False)
        yield self._inner_approximation(values, all_chords=True)

    def _inner_approximation(self, values: Vector, *, all_chords: bool) -> PointSet:
        """Return the points with this solution's discrete components whose interpolated losses fit in the budget.

        Each continuous component is Σλⱼaⱼ over its evaluated heights aⱼ, with λ ≥ 0 and Σλⱼ = 1. It is charged the loss
        Σλⱼℓⱼ, where ℓⱼ is an upper bound on the loss at aⱼ. Unless `all_chords` is set, the λⱼ are binary for a
        component whose loss is not known to be convex.
        """
        inner = PointSet(self.origin)
        budget_left = _on_grid(1 - 1e-13, up=False)
        for i, marginal in self.discrete.items():
            rung = self._chosen_rung(i, values)
            inner.origin[i] = marginal.value(self.bottoms[i] + rung)
            budget_left -= self._rung_loss(i, rung, up=True)
        loss_terms: dict[int, Rational] = {}
        for i, profiles in self.profiles.items():
            # Heights at which Fᵢ may be 0 have no usable bound on their loss.
            loss_at = {
                height: _on_grid(-profile.lower / self.budget, up=True)
                for height, profile in profiles.items()
                if profile.lower > -1e9
            }
            count = len(loss_at)
            if all_chords or self.convex[i]:
                weights = inner.variables([0] * count)
            else:
                weights = inner.integer_variables([0] * count, [1] * count)
            inner.sum_to_one(weights)
            spread = self.continuous[i].spread[0]
            inner.steps[i] = {weight: spread * height for weight, height in zip(weights, loss_at, strict=True)}
            loss_terms.update(zip(weights, loss_at.values(), strict=True))
        inner.row(loss_terms, None, budget_left)
        return inner
