"""The p-efficient points of independent discrete components.

With loss = −log cdf, a point is feasible when its losses sum to at most −log p. Start at the marginal quantiles, and
offer the single steps up in order of falling gain. Each partial point either takes a step or fixes that coordinate for
good, and is complete when it first becomes feasible. Every minimal point arises so, once. A partial point is dropped
when its fixed coordinates alone lose too much, so the search ends by itself, with no cut-off in the tails. Where gains
fall along each coordinate, as for logconcave laws, every partial point leads to a p-efficient one.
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
from ...probability.ball_arithmetic import allowance
from ...probability.marginals.discrete_marginals import DiscreteMarginal, compare_product
from .point_output import as_points, too_many

Steps = NDArray[np.signedinteger[Any]]
"""How far each coordinate (first axis) of each partial point (second axis) stands above its quantile."""


def product_points(marginals: Sequence[DiscreteMarginal], p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
    return chain.from_iterable(_batches(marginals, p, limit, clock))


def _batches(marginals: Sequence[DiscreteMarginal], p: Fraction, limit: int, clock: Clock) -> Iterator[Iterable[Point]]:
    search, found, offers = _StepSearch(marginals, p), 0, 0
    done = search.start()
    while True:
        found += done.shape[1]
        # With falling gains each partial point promises a point of its own, so the refusal comes early.
        crowded = search.steps.shape[1] > (2 if search.orderly else 20) * limit
        if found > limit or crowded or offers > 10 * limit + 1000:
            raise too_many(limit)
        if done.size:
            yield as_points(search.values, done)
        if not search.steps.size:
            return
        clock.check()
        done, offers = search.offer(), offers + 1


class _StepSearch:
    def __init__(self, marginals: Sequence[DiscreteMarginal], p: Fraction) -> None:
        self.marginals, self.p, self.budget = marginals, p, allowance(p)
        rigorous = all(marginal.evidence == "exact" for marginal in marginals)
        self.margin = (1e-11 * self.budget + 1e-300 if rigorous else 1e-8 * (1 + self.budget)) * len(marginals)
        quantiles = {marginal: marginal.quantile(p) for marginal in set(marginals)}
        self.base = [quantiles[marginal] for marginal in marginals]
        self.values = [[m.value(level)] for m, level in zip(marginals, self.base, strict=True)]
        self.losses = [np.array([m.loss(level)]) for m, level in zip(marginals, self.base, strict=True)]
        self.front = np.zeros(len(marginals), np.int32)  # a coordinate below the front is fixed
        self.gains = np.array([self._gain(i) for i in range(len(marginals))])
        self.steps: Steps = np.zeros((len(marginals), 1), np.int8)
        self.fixed: Floats = np.zeros(1)
        self.total: Floats = np.array([sum(losses[0] for losses in self.losses)])
        self.orderly = True

    def start(self) -> Steps:
        feasible = self._feasible(self.steps, self.total)
        done, self.steps = self.steps[:, feasible], self.steps[:, ~feasible]
        return done

    def offer(self) -> Steps:
        """Offer the best step left, and return the points that it completes."""
        i = int(self.gains.argmax())
        if self.front[i] == np.iinfo(self.steps.dtype).max:
            self.steps = self.steps.astype(np.int32)  # bytes are quicker to move, while they suffice
        takers = np.flatnonzero(self.steps[i] == int(self.front[i]))
        if not takers.size:
            self.gains[i] = -1
            return self.steps[:, :0]
        moved, fixed, before = self.steps.take(takers, axis=1), self.fixed[takers], self.total[takers]
        self.fixed[takers] += self.losses[i][-1]
        self.front[i] += 1
        moved[i] += 1
        level, gain = self.base[i] + int(self.front[i]), self.gains[i]
        self.values[i].append(self.marginals[i].value(level))
        self.losses[i] = np.append(self.losses[i], self.marginals[i].loss(level))
        self.gains[i] = self._gain(i)
        self.orderly &= bool(self.gains[i] <= gain * (1 + 1e-12))

        alive, spent = np.ones(len(self.fixed), bool), self.fixed[takers]
        alive[takers] = spent < self.budget
        for index in takers[np.abs(spent - self.budget) <= self.margin]:
            alive[index] = self._can_finish(self.steps[:, index])
        total = before - gain
        feasible = self._feasible(moved, total)
        kept, going, done = np.flatnonzero(alive), np.flatnonzero(~feasible), np.flatnonzero(feasible)
        self.steps = np.concatenate([self.steps.take(kept, axis=1), moved.take(going, axis=1)], axis=1)
        self.fixed = np.concatenate([self.fixed[kept], fixed[going]])
        self.total = np.concatenate([self.total[kept], total[going]])
        # If gains have only fallen, undoing any step loses at least as much as undoing this one, which was needed.
        if self.orderly and before[done].min(initial=np.inf) > self.budget + 2 * self.margin:
            return moved.take(done, axis=1)
        return self._minimal(moved.take(done, axis=1), total[done])

    def _gain(self, i: int) -> float:
        marginal, level = self.marginals[i], self.base[i] + int(self.front[i])
        return -1.0 if level == marginal.last else max(marginal.loss(level) - marginal.loss(level + 1), 0.0)

    def _sign(self, steps: Steps, among: Sequence[int]) -> int:
        return compare_product([(self.marginals[i], self.base[i] + int(steps[i])) for i in among], self.p)

    def _feasible(self, steps: Steps, total: Floats) -> NDArray[np.bool_]:
        feasible = total < self.budget
        for index in np.flatnonzero(np.abs(total - self.budget) <= self.margin):
            feasible[index] = self._sign(steps[:, index], range(len(steps))) >= 0
        return feasible

    def _can_finish(self, steps: Steps) -> bool:
        """At a tie the open coordinates must reach probability 1, which takes a last value."""
        is_open = steps == self.front
        sign = self._sign(steps, np.flatnonzero(~is_open).tolist())
        return sign > 0 or (
            sign == 0 and all(self.marginals[i].last is not None for i in np.flatnonzero(is_open).tolist())
        )

    def _minimal(self, steps: Steps, total: Floats) -> Steps:
        minimal = np.ones(len(total), bool)
        for i, losses in enumerate(self.losses):
            lowered = np.where(steps[i] > 0, total + losses[steps[i] - 1] - losses[steps[i]], np.inf)
            doubtful = np.flatnonzero(lowered <= self.budget + self.margin)
            below = steps[:, doubtful]
            below[i] -= 1
            minimal[doubtful[self._feasible(below, lowered[doubtful])]] = False
        return steps.compress(minimal, axis=1)
