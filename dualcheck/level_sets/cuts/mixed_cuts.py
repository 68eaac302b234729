"""{F ≥ p} for independent components of both kinds: the losses −log Fᵢ may sum to −log p.

A discrete component climbs a ladder of binaries. The loss of a continuous one is convex, so its tangents bound it from
below, and its chords from above. Losses are counted as shares of −log p.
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
from ...probability.ball_arithmetic import allowance
from ...probability.marginals.continuous_marginals import ContinuousMarginal
from ...probability.marginals.discrete_marginals import DiscreteMarginal
from ...probability.profile import Profile
from .outer_program import OuterProgram, PointSet

_GRID = 2**40
_ROUNDING = {"exact": 1e-14, "enclosed": 1e-14, "estimated": 1e-8}  # allowed for in a discrete component's loss
_TOP_LOSS = 1e-3  # a ladder first ends where so little is lost, and its top stands for all above it
_FIRST_SHARES = (0.999, 0.7, 0.45, 0.3, 0.2, 0.1, 0.05, 0.02, 5e-3, 1e-3, 1e-5, 1e-8)
_VIOLATED = 1e-9
_MOST_RUNGS = 5_000


def _on_grid(value: float, *, up: bool) -> Fraction:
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
    def __init__(
        self,
        stepped: Mapping[int, DiscreteMarginal],
        smooth: Mapping[int, ContinuousMarginal],
        components: Mapping[int, ContinuousComponent],
        floor: Point,
        p: Fraction,
    ) -> None:
        super().__init__(floor)
        self.stepped, self.budget = stepped, allowance(p)
        self.smooth = components
        self.convex = {i: law.logconcave(p) for i, law in self.smooth.items()}
        self.losses = dict(zip(range(len(floor)), self.variables([0] * len(floor)), strict=True))
        self.row(dict.fromkeys(self.losses.values(), 1), None, _on_grid(1, up=True))
        self.heights = dict(zip(smooth, self.variables([0] * len(smooth)), strict=True))
        """Of each continuous component above its floor, in spreads."""
        self.known: dict[int, dict[Fraction, Profile]] = {i: {} for i in smooth}
        for i, law in self.smooth.items():
            self.steps[i] = {self.heights[i]: law.spread[0]}
            ends = [smooth[i].quantile(min(math.exp(-share * self.budget), 1 - 1e-15)) for share in _FIRST_SHARES]
            for z in (floor[i], *ends, *filter(None, [smooth[i].ceiling])):
                self._touch(i, Fraction(z - floor[i]) / law.spread[0])
        self.bottoms = {i: marginal.level(floor[i]) for i, marginal in stepped.items()}
        self.rungs: dict[int, list[int]] = {i: [] for i in stepped}
        self._loss_rows = {i: self.row({self.losses[i]: 1}, 0) for i in stepped}
        for i in stepped:
            self._lengthen(i, _TOP_LOSS)

    def _loss(self, i: int, rung: int, *, up: bool) -> Fraction:
        marginal = self.stepped[i]
        loss = marginal.loss(self.bottoms[i] + rung) / self.budget
        return _on_grid(loss * (1 + (1 if up else -1) * _ROUNDING[marginal.evidence]), up=up) if loss else Fraction(0)

    def _lengthen(self, i: int, down_to: float) -> bool:
        """Add rungs until one loses less than this. Return whether any was."""
        marginal, rungs, before = self.stepped[i], self.rungs[i], len(self.rungs[i])
        while (
            len(rungs) < _MOST_RUNGS and marginal.loss(self.bottoms[i] + max(len(rungs) - 1, 0)) > down_to * self.budget
        ):
            if self.bottoms[i] + len(rungs) == marginal.last:
                break
            rungs += self.whole([0], [1])
            if len(rungs) > 1:
                self.row({rungs[-2]: 1, rungs[-1]: -1}, 0)
        values = [marginal.value(self.bottoms[i] + k) for k in range(len(rungs) + 1)]
        losses = [*(max(self._loss(i, k, up=False), Fraction(0)) for k in range(len(rungs))), Fraction(0)]
        self.steps[i] = {rung: high - low for rung, (low, high) in zip(rungs, pairwise(values), strict=True)}
        gains = {rung: low - high for rung, (low, high) in zip(rungs, pairwise(losses), strict=True) if low != high}
        row = self._loss_rows[i]
        self.rows[row] = self.rows[row]._replace(terms={self.losses[i]: 1, **gains}, lower=losses[0])
        return len(rungs) > before

    def _touch(self, i: int, height: Rational, loss: float = -math.inf) -> bool:
        """Learn the loss at this height, and add its tangent if that cuts off `loss`."""
        law, exact = self.smooth[i], Fraction(max(height, 0))
        top = law.ceiling[0] is not None and self.origin[i] + law.spread[0] * exact >= law.ceiling[0]
        at = (
            Fraction((law.ceiling[0] or 0) - self.origin[i]) / law.spread[0]
            if top
            else Fraction(round(exact * _GRID), _GRID)
        )
        if at in self.known[i]:
            return False
        found = self.known[i][at] = law.profile_at((self.origin[i] + law.spread[0] * at,), 0)
        if not (self.convex[i] and np.isfinite([found.upper, *found.gradient, *found.gradient_error]).all()):
            return False
        least, steepest = ((found.gradient[0] + sign * found.gradient_error[0]) / self.budget for sign in (-1, 1))
        here = _on_grid(-found.upper / self.budget * (1 - 1e-14), up=False)
        if here < loss + _VIOLATED:
            return False
        slope, bound = _on_grid(steepest * (1 + 1e-14), up=True), here + Fraction(max(least, 0) * (1 - 1e-14)) * at
        self.row({self.losses[i]: 1, self.heights[i]: slope}, Fraction(math.floor(bound * _GRID), _GRID))
        return True

    def _climbed(self, i: int, values: Vector) -> int:
        return sum(values[rung] > 0.5 for rung in self.rungs[i] if rung < len(values))

    def refine(self, values: Vector, *, whole: bool) -> bool:
        changed = [self._touch(i, values[height], float(values[self.losses[i]])) for i, height in self.heights.items()]
        for i, rungs in self.rungs.items():
            if self._climbed(i, values) == len(rungs) and (left := self._loss(i, len(rungs), up=False)) > _VIOLATED:
                changed.append(self._lengthen(i, float(left) / 100))
        return any(changed)

    def nearby(self, values: Vector) -> Iterator[PointSet]:
        """With the discrete components as they are: mixes of the known points, and the best one known of each."""
        for mixing in {True} if all(self.convex.values()) else {True, False}:
            yield self._inner(values, mixing=mixing)

    def _inner(self, values: Vector, *, mixing: bool) -> PointSet:
        inner, left, spent = PointSet(self.origin), _on_grid(1 - 1e-13, up=False), dict[int, Rational]()
        for i, marginal in self.stepped.items():
            inner.origin[i] = marginal.value(self.bottoms[i] + self._climbed(i, values))
            left -= self._loss(i, self._climbed(i, values), up=True)
        for i, known in self.known.items():
            points = {
                at: _on_grid(-found.lower / self.budget, up=True) for at, found in known.items() if found.lower > -1e9
            }
            count = len(points)
            weights = (
                inner.variables([0] * count) if mixing or self.convex[i] else inner.whole([0] * count, [1] * count)
            )
            inner.sum_to_one(weights)
            inner.steps[i] = {weight: self.smooth[i].spread[0] * at for weight, at in zip(weights, points, strict=True)}
            spent |= zip(weights, points.values(), strict=True)
        inner.row(spent, None, left)
        return inner
