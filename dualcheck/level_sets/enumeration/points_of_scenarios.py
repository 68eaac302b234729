"""The p-efficient points of a table of scenarios.

The search fixes one coordinate after another and keeps, as a bitset, the scenarios lost so far. A branch ends as soon
as some fixed coordinate no longer touches a surviving scenario, since it could then be lowered at no loss. So the work
follows the number of distinct affordable sets of lost scenarios, and not the volume of the grid.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Rational
from ...core.clock import Clock
from ...core.errors import SizeLimit
from ...core.numbers import Point
from .point_output import as_points, too_many

Bits = NDArray[np.uint64]
"""Words along the first axis, sets along the second."""
Ladder = list[tuple[Rational, list[int]]]
"""A column's values from the top down to its quantile, each with the scenarios that take it."""

_CHUNK_WORDS = 1 << 17
_MAX_TABLE_WORDS = 20_000_000
_WORK_PER_POINT = 10_000  # word operations allowed for each point of the limit
_PROBES = 64
_MARGIN = 3  # for the error of an estimate from so few


def minimal_points(
    ladders: list[Ladder], weights: Sequence[int], budget: int, limit: int, clock: Clock
) -> Iterator[Point]:
    """The minimal z for which the scenarios not below z weigh at most the budget, which is less than their total."""
    search = _ScenarioSearch(ladders, weights, budget, limit)
    stack = [iter([search.root()])]
    found = 0
    while stack:
        clock.check()
        if search.work > _allowed_work(limit):
            raise too_many(limit)
        batch = next(stack[-1], None)
        if batch is None:
            stack.pop()
        elif len(stack) < len(search.levels):
            stack.append(search.children(*batch))
        else:
            chosen = search.leaves(*batch)
            found += chosen.shape[1]
            if found > limit:
                raise too_many(limit)
            yield from as_points(search.levels, chosen) if chosen.size else ()


def _allowed_work(limit: int) -> int:
    return _WORK_PER_POINT * limit + 10**7


def out_of_reach(ladders: list[Ladder], weights: Sequence[int], budget: int, limit: int) -> bool:
    """Whether the search would very likely be given up. Knuth's estimate: follow a random few nodes at each depth."""
    try:
        search = _ScenarioSearch(ladders, weights, budget, limit)
    except SizeLimit:
        return True
    (lost, chosen), rng = search.root(), np.random.default_rng(0)
    stands_for, work = 1.0, 0.0
    for _ in ladders[1:]:
        search.work = 0
        if not (batches := list(search.children(lost, chosen))):
            return False
        lost, chosen = (np.concatenate(parts, axis=1) for parts in zip(*batches, strict=True))
        if (work := work + stands_for * search.work) > _MARGIN * _allowed_work(limit):
            return True
        if (count := lost.shape[1]) > _PROBES:
            followed = rng.choice(count, _PROBES, replace=False)
            lost, chosen, stands_for = lost[:, followed], chosen[:, followed], stands_for * count / _PROBES
    found: int = search.leaves(lost, chosen).shape[1]
    return found >= _PROBES / 8 and stands_for * found > _MARGIN * limit


class _ScenarioSearch:
    def __init__(self, ladders: list[Ladder], weights: Sequence[int], budget: int, limit: int) -> None:
        risky = sorted({k for steps in ladders for _, group in steps[:-1] for k in group})
        # Bit 0 is never lost. It stands at the foot of each ladder, below which no coordinate can go.
        bit = {k: index for index, k in enumerate(risky, 1)}
        self.words = len(risky) // 64 + 1
        if self.words * sum(map(len, ladders)) > _MAX_TABLE_WORDS:
            raise too_many(limit)
        self.levels = [[value for value, _ in steps] for steps in ladders]
        self.at, self.above = [], []
        for steps in ladders:
            at = np.zeros((self.words, len(steps)), np.uint64)
            members = [(bit[k], level) for level, (_, group) in enumerate(steps[:-1]) for k in group]
            bits, levels = np.array([*members, (0, len(steps) - 1)]).T
            np.bitwise_or.at(at, (bits // 64, levels), np.uint64(1) << (bits % 64).astype(np.uint64))
            self.at.append(at)
            self.above.append(np.bitwise_or.accumulate(at, axis=1) ^ at)
        self.weights, self.budget, self.work = [budget + 1, *(weights[k] for k in risky)], budget, 0
        self.table: Any = None
        if len(set(self.weights[1:])) > 1:
            padded = np.zeros(64 * self.words)
            padded[: len(self.weights)] = [min(weight, budget + 1) / (budget + 1) for weight in self.weights]
            self.table = (padded.reshape(-1, 8) @ ((np.arange(256) >> np.arange(8)[:, None]) & 1)).ravel()

    def root(self) -> tuple[Bits, NDArray[np.int32]]:
        return np.zeros((self.words, 1), np.uint64), np.zeros((0, 1), np.int32)

    def affordable(self, lost: Bits) -> NDArray[np.bool_]:
        self.work += lost.size
        if self.table is None:
            count = np.bitwise_count(lost).sum(axis=0, dtype=np.int32)
            few: NDArray[np.bool_] = (count <= self.budget // self.weights[-1]) & (lost[0] & np.uint64(1) == 0)
            return few
        self.work += 8 * lost.size
        octets = np.ascontiguousarray(lost.T, dtype="<u8").view(np.uint8)
        share = self.table[octets + 256 * np.arange(8 * self.words)].sum(axis=1)
        threshold = (2 * self.budget + 1) / (2 * self.budget + 2)  # halfway between two whole weights
        within: NDArray[np.bool_] = share < threshold
        for index in np.flatnonzero(np.abs(share - threshold) < 1e-11):
            members = np.flatnonzero(np.unpackbits(octets[index], bitorder="little"))
            within[index] = sum(self.weights[k] for k in members) <= self.budget
        return within

    def children(self, lost: Bits, chosen: NDArray[np.int32]) -> Iterator[tuple[Bits, NDArray[np.int32]]]:
        depth = len(chosen)
        counts = self._lowest(lost, depth) + 1
        ends = np.cumsum(counts)
        size = max(64, _CHUNK_WORDS // max(self.words, depth // 2))
        for start in range(0, int(ends[-1]), size):
            flat = np.arange(start, min(start + size, int(ends[-1])))
            parent = np.searchsorted(ends, flat, side="right")
            level = (flat - ends[parent] + counts[parent]).astype(np.int32)
            child = lost.take(parent, axis=1) | self.above[depth].take(level, axis=1)
            path = np.vstack([chosen.take(parent, axis=1), level])
            for j in range(depth, -1, -1):
                self.work += child.size + path.size
                touching = (self.at[j].take(path[j], axis=1) & ~child).any(axis=0)
                if not touching.all():
                    child, path = child.compress(touching, axis=1), path.compress(touching, axis=1)
            if child.size:
                yield child, path

    def leaves(self, lost: Bits, chosen: NDArray[np.int32]) -> NDArray[np.int32]:
        depth = len(chosen)
        level = self._lowest(lost, depth)
        lost, path = lost | self.above[depth].take(level, axis=1), np.vstack([chosen, level])
        for j in range(depth):
            minimal = ~self.affordable(lost | self.at[j].take(path[j], axis=1))
            lost, path = lost.compress(minimal, axis=1), path.compress(minimal, axis=1)
        return path

    def _lowest(self, lost: Bits, depth: int) -> NDArray[np.int32]:
        """The lowest level of this coordinate that each node can afford, by bisection."""
        above = self.above[depth]
        level = np.zeros(lost.shape[1], np.int32)
        for power in reversed(range((above.shape[1] - 1).bit_length())):
            trial = np.minimum(level + (1 << power), above.shape[1] - 1)
            level = np.where(self.affordable(lost | above.take(trial, axis=1)), trial, level)
        return level
