"""Enumeration of the p-efficient points of independent discrete components, for `DiscreteProduct`.

Call −log Fᵢ(zᵢ) the loss of coordinate i. A point z is feasible, F(z) ≥ p, when its losses sum to at most the budget
−log p. A step raises one coordinate to its next value, and the step's gain is the loss that it removes.

The search is a breadth-first branching on steps. It starts at the marginal p-quantiles, and always offers the next step
of the coordinate with the largest gain. Each partial point (one that is not yet feasible) for which that coordinate is
still open splits in two: one copy takes the step, and the other fixes the coordinate for good. A point is complete when
it first becomes feasible, and every minimal point arises in this way exactly once. A partial point is dropped when its
fixed coordinates alone lose too much, so the search ends by itself, with no cut-off in the tails. If the gains decrease
along each coordinate, as they do for logconcave distributions, every partial point leads to a p-efficient one.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.clock import Clock
from ...core.floats import Floats
from ...core.numbers import Point
from ...probability.ball_arithmetic import loss_budget
from ...probability.marginals.discrete_marginals import DiscreteMarginal, compare_product
from .point_output import as_points, too_many

Steps = NDArray[np.signedinteger[Any]]
"""Points as columns: entry (i, k) is the number of steps by which coordinate i of point k is above its p-quantile."""


def product_points(marginals: Sequence[DiscreteMarginal], p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
    """Return the p-efficient points of independent marginals, as they are found.

    The iterator raises `SizeLimit` if there are more than `limit` points, or if the search grows out of proportion to
    that limit.
    """
    return chain.from_iterable(_batches(marginals, p, limit, clock))


def _batches(marginals: Sequence[DiscreteMarginal], p: Fraction, limit: int, clock: Clock) -> Iterator[Iterable[Point]]:
    """Run the search, and yield the p-efficient points that each offered step completes as one batch."""
    search = _StepSearch(marginals, p)
    found = 0
    offers = 0
    done = search.start()
    while True:
        found += done.shape[1]
        # While the gains decrease, each partial point leads to a p-efficient point, so the search can give up sooner.
        crowded = search.steps.shape[1] > (2 if search.gains_decrease else 20) * limit
        if found > limit or crowded or offers > 10 * limit + 1000:
            raise too_many(limit)
        if done.size:
            yield as_points(search.values, done)
        if not search.steps.size:
            return
        clock.check()
        done = search.offer()
        offers += 1


class _StepSearch:
    """The state of the search: all partial points, which are advanced together as the columns of an array.

    Sums of losses are compared with the budget in floats, and exactly if they are within `margin` of it.
    """

    def __init__(self, marginals: Sequence[DiscreteMarginal], p: Fraction) -> None:
        self.marginals = marginals
        self.p = p
        self.budget = loss_budget(p)
        rigorous = all(marginal.evidence == "exact" for marginal in marginals)
        margin_per_loss = 1e-11 * self.budget + 1e-300 if rigorous else 1e-8 * (1 + self.budget)
        self.margin = margin_per_loss * len(marginals)

        # For each coordinate: the level of its p-quantile, and the values and losses from there up to its front.
        quantiles = {marginal: marginal.quantile(p) for marginal in set(marginals)}
        self.base = [quantiles[marginal] for marginal in marginals]
        self.values = [[m.value(level)] for m, level in zip(marginals, self.base, strict=True)]
        self.losses = [np.array([m.loss(level)]) for m, level in zip(marginals, self.base, strict=True)]
        # The front of a coordinate counts the steps offered in it so far. In a partial point, a coordinate is open if
        # it is at the front, and fixed if it is below.
        self.front = np.zeros(len(marginals), np.int32)
        # The gain of each coordinate's next step is −1 once the coordinate has no more steps to offer.
        self.gains = np.array([self._next_gain(i) for i in range(len(marginals))])
        # This stays true for as long as no step gains more than the one before it in the same coordinate.
        self.gains_decrease = True

        # For each partial point: its steps, the loss of its fixed coordinates, and the loss of all its coordinates.
        self.steps: Steps = np.zeros((len(marginals), 1), np.int8)
        self.fixed_loss: Floats = np.zeros(1)
        self.total_loss: Floats = np.array([sum(losses[0] for losses in self.losses)])

    def start(self) -> Steps:
        """Return the point of marginal quantiles if it is feasible, which ends the search, or else no points."""
        feasible = self._feasible(self.steps, self.total_loss)
        done = self.steps[:, feasible]
        self.steps = self.steps[:, ~feasible]
        return done

    def offer(self) -> Steps:
        """Offer the step with the largest gain to the partial points, and return the minimal points it completes."""
        i = int(self.gains.argmax())
        if self.front[i] == np.iinfo(self.steps.dtype).max:
            # The steps are stored in single bytes for as long as they fit, since those are quicker to copy.
            self.steps = self.steps.astype(np.int32)
        takers = np.flatnonzero(self.steps[i] == int(self.front[i]))
        if not takers.size:
            self.gains[i] = -1
            return self.steps[:, :0]

        # Each point in which coordinate i is open splits: a copy takes the step, and the original fixes the coordinate.
        moved = self.steps.take(takers, axis=1)
        moved[i] += 1
        moved_fixed_loss = self.fixed_loss[takers]
        loss_before = self.total_loss[takers]
        self.fixed_loss[takers] += self.losses[i][-1]
        gain = self._advance_front(i)
        loss_after = loss_before - gain

        # The search goes on with the originals that can still become feasible, and the copies that are not yet so.
        kept = self._survivors(takers)
        feasible = self._feasible(moved, loss_after)
        unfinished = np.flatnonzero(~feasible)
        done = np.flatnonzero(feasible)
        self.steps = np.concatenate([self.steps.take(kept, axis=1), moved.take(unfinished, axis=1)], axis=1)
        self.fixed_loss = np.concatenate([self.fixed_loss[kept], moved_fixed_loss[unfinished]])
        self.total_loss = np.concatenate([self.total_loss[kept], loss_after[unfinished]])

        # If the gains have only decreased, undoing any step adds at least as much loss as undoing this one. So where
        # this step was clearly needed, the completed points are minimal without a test.
        if self.gains_decrease and loss_before[done].min(initial=np.inf) > self.budget + 2 * self.margin:
            return moved.take(done, axis=1)
        return self._minimal(moved.take(done, axis=1), loss_after[done])

    def _advance_front(self, i: int) -> float:
        """Move the front of coordinate i up by one step, record its value and loss there, and return the gain."""
        gain: float = self.gains[i]
        self.front[i] += 1
        level = self.base[i] + int(self.front[i])
        self.values[i].append(self.marginals[i].value(level))
        self.losses[i] = np.append(self.losses[i], self.marginals[i].loss(level))
        self.gains[i] = self._next_gain(i)
        self.gains_decrease &= bool(self.gains[i] <= gain * (1 + 1e-12))
        return gain

    def _survivors(self, changed: NDArray[np.intp]) -> NDArray[np.intp]:
        """Return the indices of the partial points that can still become feasible.

        Only the points with the indices `changed`, which have just fixed a coordinate, need to be tested.
        """
        alive = np.ones(len(self.fixed_loss), bool)
        fixed_loss = self.fixed_loss[changed]
        alive[changed] = fixed_loss < self.budget
        for index in changed[np.abs(fixed_loss - self.budget) <= self.margin]:
            alive[index] = self._can_finish(self.steps[:, index])
        return np.flatnonzero(alive)

    def _next_gain(self, i: int) -> float:
        """Return the loss that the next step of coordinate i removes, or −1 if it is at the end of its support."""
        marginal = self.marginals[i]
        level = self.base[i] + int(self.front[i])
        return -1.0 if level == marginal.last else max(marginal.loss(level) - marginal.loss(level + 1), 0.0)

    def _exact_sign(self, steps: Steps, coordinates: Sequence[int]) -> int:
        """Return the sign of Πᵢ Fᵢ(zᵢ) − p for one point z, with the product taken over the given coordinates."""
        return compare_product([(self.marginals[i], self.base[i] + int(steps[i])) for i in coordinates], self.p)

    def _feasible(self, steps: Steps, total: Floats) -> NDArray[np.bool_]:
        """Return for each column of `steps` whether F ≥ p holds there. `total` has each point's sum of losses."""
        feasible = total < self.budget
        for index in np.flatnonzero(np.abs(total - self.budget) <= self.margin):
            feasible[index] = self._exact_sign(steps[:, index], range(len(steps))) >= 0
        return feasible

    def _can_finish(self, steps: Steps) -> bool:
        """Decide exactly whether raising the open coordinates of one partial point can make it feasible.

        It can if the product of the cdfs of the fixed coordinates exceeds p. If that product equals p, each open
        coordinate must reach a cdf of 1, which requires a bounded support.
        """
        is_open = steps == self.front
        sign = self._exact_sign(steps, np.flatnonzero(~is_open).tolist())
        if sign != 0:
            return sign > 0
        return all(self.marginals[i].last is not None for i in np.flatnonzero(is_open).tolist())

    def _minimal(self, steps: Steps, total: Floats) -> Steps:
        """Return those of the feasible points that become infeasible when any one coordinate is lowered by a step.

        `total` has each point's sum of losses.
        """
        minimal = np.ones(len(total), bool)
        for i, losses in enumerate(self.losses):
            # A coordinate at its p-quantile cannot be lowered, which an infinite loss expresses.
            lowered = np.where(steps[i] > 0, total + losses[steps[i] - 1] - losses[steps[i]], np.inf)
            maybe_feasible = np.flatnonzero(lowered <= self.budget + self.margin)
            below = steps[:, maybe_feasible]
            below[i] -= 1
            minimal[maybe_feasible[self._feasible(below, lowered[maybe_feasible])]] = False
        return steps.compress(minimal, axis=1)
